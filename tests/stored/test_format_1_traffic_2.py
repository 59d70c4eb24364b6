"""Format 1 with traffic revision 2: a hop, the sounder, a watch, a revision and an annex.

The record is a simulated run on a patch of -43 dB from 250 to 450 ns. Never write these files again.
"""

import json
import shutil
from pathlib import Path

import pytest

from mirrorhop import api
from mirrorhop.drivers.transcript import TRAFFIC_REVISION

STORED = Path(__file__).with_name("format-1-traffic-2")


def test_it_loads_whole_and_new_reports_keep_its_digest(tmp_path):
    folder = shutil.copytree(STORED / "revised", tmp_path / "revised")
    stored, before = json.loads((folder / "record.json").read_bytes()), api.verify(folder)
    loaded = api.report(folder).model_dump(mode="json")
    assert [key for key in stored if key not in loaded] == []
    assert (bool(before), api.verify(folder).digest) == (True, before.digest)
    assert "Light rain" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_replay_finds_the_patch(tmp_path):
    """This fails if a driver sends something else and TRAFFIC_REVISION was not raised."""
    again = api.replay(STORED / "revised", out=tmp_path / "again", reports=False)
    assert (again.verdict, again.traffic_compared) == ("inconclusive", TRAFFIC_REVISION == 2), again.summary
    level = again.terrain.level_db()
    assert level.value == pytest.approx(-43, abs=level.expanded)


def test_it_has_its_row_in_the_hop():
    summary = api.hop(STORED / "hop.yaml", STORED / "revised")
    assert [bool(channel.counted) for channel in summary.channels] == [False, True]


@pytest.mark.parametrize("starter", ["starter", "digital"])
@pytest.mark.parametrize(("keyword", "file"), [("bench", "bench.yaml"), ("simulate", "scene.yaml")])
def test_the_starter_files_make_a_plan(starter, keyword, file):
    folder = STORED / starter
    assert api.dry_run(folder / "procedure.yaml", link=folder / "link.yaml", **{keyword: folder / file}).steps
