"""A record outlives a change to what drivers send, and to the steps' defaults."""

import shutil
from pathlib import Path
from typing import Annotated

import pytest
from runs import ROTATION, bench_in, mirrorhop, procedure, write

from mirrorhop import api
from mirrorhop.configs.fields import Count
from mirrorhop.drivers.models import keysight_mxg, rs_smb
from mirrorhop.drivers.transcript import TRAFFIC_REVISION
from mirrorhop.procedures.planning.procedure import SHIPPED_KINDS

pytestmark = pytest.mark.usefixtures("undrawn")

STORED = Path(__file__).with_name("format-1")


def change_default(monkeypatch, kind, default):
    class Changed(SHIPPED_KINDS[kind]):
        averages: Annotated[int, Count(1, 1024)] = default

    monkeypatch.setitem(SHIPPED_KINDS, kind, Changed)


def test_an_older_record_is_evaluated_again_and_says_so(tmp_path):
    replayed = mirrorhop("replay", STORED / "typed", "--out", tmp_path / "again", "--json")
    assert (replayed.json["traffic_revision"], replayed.json["traffic_compared"]) == (1, False)
    assert "The traffic was not compared" in replayed.err
    assert mirrorhop("verify", tmp_path / "again").code == 0


@pytest.mark.parametrize(
    ("name", "verdict"),
    [("baseline", "pass"), ("resumed", "pass"), ("typed", "pass"), ("aborted", "aborted")],
)
def test_a_stored_record_outlives_a_change_to_a_drivers_command(tmp_path, monkeypatch, name, verdict):
    for driver in (keysight_mxg.KeysightMxg, rs_smb.RsSmb):
        monkeypatch.setitem(driver.commands.work, "output", "OUTPUT:STATE {value}")
    folder = shutil.copytree(STORED / name, tmp_path / name)
    assert api.verify(folder)
    assert api.replay(folder, out=tmp_path / "again", reports=False).verdict == verdict
    assert api.resume(folder, reports=False).verdict == "pass"
    if verdict == "aborted":
        assert "OUTPUT:STATE" in (folder / "transcript-2.jsonl").read_text(encoding="utf-8")


def test_todays_analysis_sets_the_verdict_and_names_the_sealed_one(tmp_path, monkeypatch):
    monkeypatch.setattr("mirrorhop.analysis.judging.limits.decide", lambda *_: "fail")
    replayed = mirrorhop("replay", STORED / "typed", "--out", tmp_path / "again")
    assert replayed.code == 1
    assert "The verdict is now fail; the sealed record says pass." in replayed.out


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("points: '61'", "points: '63'", "In step 6 (reference_amplitude), points was 61, and is now 63."),
        (
            "- reference_amplitude:\n    points: '61'",
            "",
            "was reference_amplitude, and is now absent.",
        ),
    ],
)
def test_another_procedure_is_compared_by_its_resolved_steps(tmp_path, old, new, said):
    text = (STORED / "baseline/inputs/procedure.yaml").read_text(encoding="utf-8")
    edited = write(tmp_path / "edited.yaml", text.replace("Join the", "Link the").replace(old, new))
    replayed = mirrorhop("replay", STORED / "baseline", "--procedure", edited, "--out", tmp_path / "again")
    assert replayed.code == 3
    assert said in replayed.err


def test_an_older_record_resumes_with_the_defaults_of_its_day(tmp_path, monkeypatch):
    change_default(monkeypatch, "rotation", 16)
    resumed = mirrorhop("resume", shutil.copytree(STORED / "aborted", tmp_path / "aborted"), "--json").json
    rotation, scan = (resumed["procedure"]["steps"][index]["parameters"] for index in (1, 3))
    assert (rotation["averages"], rotation["turn"], rotation["points"]) == (4, [5, 10, 20], 7)
    assert scan["repeat"].items() >= {"until": None, "at_most": 2}.items()


def test_a_new_record_replays_its_traffic_after_a_default_changed(tmp_path, monkeypatch):
    with bench_in(tmp_path) as bench:
        change_default(monkeypatch, "rotation", 2)
        record = bench.run(procedure(tmp_path, [ROTATION]))
        change_default(monkeypatch, "rotation", 16)
        again = bench.replay()
    assert (again.traffic_revision, again.traffic_compared) == (TRAFFIC_REVISION, True)
    assert (again.verdict, again.steps) == (record.verdict, record.steps)
