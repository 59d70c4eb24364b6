import re
from pathlib import Path

import pytest

from mirrorhop.configs.bench import ROLES, load_bench
from mirrorhop.drivers.bench.catalogue import BUILT_IN, find_driver
from mirrorhop.drivers.bench.station import bench_problems

DOCS = Path(__file__).parents[2] / "docs/reference"


def classes(name):
    for role in ROLES:
        try:
            yield find_driver(name, role)
        except ValueError:
            continue


@pytest.mark.parametrize(
    "name", [name for name in BUILT_IN if name not in ("manual", "far-end", "rotctld", "sounder", "snmp")]
)
def test_every_command_is_listed_with_a_source(name):
    section = (
        (DOCS / "instrument-commands.md")
        .read_text(encoding="utf-8")
        .split(f"## {name}\n")[1]
        .split("\n## ")[0]
    )
    commands = next(classes(name)).commands
    listed = dict(re.findall(r"^\| `(\w+)` \| `(.+?)` \| [\w-]+ \| .+ \|$", section, re.MULTILINE))
    derived = [name for name in commands.by_name() if name == "error" or name.endswith("_query")]
    assert listed == {name: text for name, text in commands.by_name().items() if name not in derived}


def test_the_manual_names_every_option_and_its_benches_are_valid(tmp_path):
    page = (DOCS / "instruments.md").read_text(encoding="utf-8")
    options = {option for name in BUILT_IN for driver in classes(name) for option in driver.options}
    assert [word for word in [*BUILT_IN, *options] if f"`{word}`" not in page] == []
    benches = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    assert benches
    for text in benches:
        (tmp_path / "bench.yaml").write_text(text, encoding="utf-8")
        assert bench_problems(load_bench(tmp_path / "bench.yaml")) == []
