"""Format 1 with traffic revision 3: a run in service with the radio, and the job sheet's link file.

The record is a simulated run on an echo of -32 dB at 600 ns. Never write these files again.
"""

import json
import shutil
from pathlib import Path

import pytest

from mirrorhop import api
from mirrorhop.drivers.transcript import TRAFFIC_REVISION

STORED = Path(__file__).with_name("format-1-traffic-3")


@pytest.mark.usefixtures("undrawn")
def test_it_loads_whole_and_new_reports_keep_its_digest(tmp_path):
    folder = shutil.copytree(STORED / "in-service", tmp_path / "in-service")
    stored, before = json.loads((folder / "record.json").read_bytes()), api.verify(folder)
    loaded = api.report(folder).model_dump(mode="json")
    assert [key for key in stored if key not in loaded] == []
    assert (bool(before), api.verify(folder).digest) == (True, before.digest)


def test_a_replay_finds_the_echo(tmp_path):
    """This fails if a driver sends something else and TRAFFIC_REVISION was not raised."""
    again = api.replay(STORED / "in-service", out=tmp_path / "again", reports=False)
    assert (again.verdict, again.traffic_compared) == ("pass", TRAFFIC_REVISION == 3), again.summary
    (echo,) = again.terrain.echoes
    assert echo.r.value == pytest.approx(10 ** (-32 / 20), abs=echo.r.expanded)


@pytest.mark.parametrize("starter", ["starter", "digital"])
@pytest.mark.parametrize(("keyword", "file"), [("bench", "bench.yaml"), ("simulate", "scene.yaml")])
def test_the_starter_files_make_a_plan(starter, keyword, file):
    folder = STORED / starter
    assert api.dry_run(folder / "procedure.yaml", link=folder / "link.yaml", **{keyword: folder / file}).steps
