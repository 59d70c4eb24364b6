"""Runs the manual: each page's commands and examples, in order, in a folder of starter files."""

import doctest
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from runs import mirrorhop, write

from mirrorhop import api
from mirrorhop.api.preparation import schemas
from mirrorhop.cli.main import app
from mirrorhop.configs.bench import BenchFile, InstrumentEntry, InstrumentTerms
from mirrorhop.configs.link import Link
from mirrorhop.configs.scene import Scene
from mirrorhop.procedures.planning.procedure import SHIPPED_KINDS, shipped_procedures

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
BLOCK = re.compile(r"^( *)```(\w+)\n(.*?)^\1```", re.DOTALL | re.MULTILINE)
DRAWN = ("docs/walk-through.md", "docs/how-to/digital.md", "docs/how-to/records.md", "docs/how-to/running.md")
"""These pages draw their reports in full. The others' runs would draw the same kinds of figure again."""


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    return [(found[2], re.sub(f"(?m)^{found[1]}", "", found[3])) for found in BLOCK.finditer(text_of(page))]


def run_console(block, running):
    """A line of three dots stands for any output. A simulator serves until the page ends."""
    for command, shown in re.findall(r"^\$ mirrorhop (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        name, *rest = shlex.split(command)
        if name == "simulate":
            options = {
                key[2:].replace("-", "_"): value for key, value in zip(rest[1::2], rest[2::2], strict=True)
            }
            running.enter_context(api.simulate(rest[0], **options))
            continue
        # The reader presses Enter; here nobody does.
        finished = mirrorhop(name, *rest, *["--yes"] * (name in ("run", "revise")))
        assert finished.code == (4 if "Verdict: INCONCLUSIVE" in shown else 0), (command, finished.err)
        if shown.startswith("...\n"):
            assert all(part in finished.out + finished.err for part in shown.split("...\n")), finished.out
        else:
            assert not shown or finished.out == shown, command


def run_python(page, block):
    if block.startswith(">>>"):
        example = doctest.DocTestParser().get_doctest(block, {}, page, page, 0)
        assert doctest.DocTestRunner().run(example).failed == 0
    elif block.startswith("# test_"):
        write(Path("test_example.py"), block)
        subprocess.run([sys.executable, "-m", "pytest", "-q", "test_example.py"], check=True)
    else:
        exec(compile(block, page, "exec"), {"__name__": "example"})


@pytest.mark.parametrize(
    "page", [page for page in PAGES if {"console", "python"} & dict(blocks(page)).keys()]
)
def test_a_pages_examples_work(page, tmp_path, monkeypatch, request):
    if page not in DRAWN:
        request.getfixturevalue("undrawn")
    monkeypatch.chdir(tmp_path)
    assert mirrorhop("init", ".").code == 0
    with ExitStack() as running:
        simulation = running.enter_context(api.simulate("scene.yaml", link="link.yaml"))
        write(Path("bench.yaml"), simulation.bench_yaml())
        for language, block in blocks(page):
            if language == "console":
                run_console(block, running)
            elif language == "python":
                run_python(page, block)
            elif named := re.match(r"# ([\w-]+\.yaml)\n", block):
                write(Path(named[1]), block)


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]


def test_the_manual_names_every_command_procedure_step_and_key():
    manual = "".join(map(text_of, PAGES))
    formats = (Link, BenchFile, InstrumentEntry, InstrumentTerms, Scene, *SHIPPED_KINDS.values())
    words = [*shipped_procedures(), *SHIPPED_KINDS, *(key for one in formats for key in one.model_fields)]
    assert [word for word in words if not re.search(f"`{word}[`.:]", manual)] == []
    commands = [command.callback.__name__ for command in app.registered_commands]
    assert [command for command in commands if f"mirrorhop {command}" not in manual] == []


def test_the_published_schema_is_the_records():
    assert (ROOT / "docs/record.schema.json").read_text(encoding="utf-8") == schemas()["record.schema.json"]


def test_the_help_of_run_names_every_shipped_procedure():
    named = re.split(r"[\s,.]+", re.sub(r"-\n\s*", "-", mirrorhop("run", "--help").out))
    assert [name for name in shipped_procedures() if name not in named] == []


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if page != "README.md" and f"({page})" not in text_of("README.md")] == []
