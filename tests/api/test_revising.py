"""A new record from an old one."""

import hashlib
import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader
from runs import (
    LINK,
    NOTE,
    ROTATION,
    SCENE,
    SERVICE,
    SWEEP,
    bench_in,
    echo,
    edit_bench,
    limit,
    mirrorhop,
    procedure,
    snapshot,
    write,
)

from mirrorhop import api
from mirrorhop.analysis.results import RippleResults, RotationResults

STORED = Path(__file__).parents[1] / "stored/format-1"
STEPS = [NOTE, ROTATION, SWEEP, SERVICE]


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A rotation and a sweep on an echo of -40 dB at 350 ns."""
    folder = tmp_path_factory.mktemp("first")
    files = {"link": write(folder / "link.yaml", LINK), "simulate": write(folder / "scene.yaml", SCENE)}
    api.run(procedure(folder, STEPS), **files, out=folder / "record", reports=False)
    return folder / "record"


def revise(folder, tmp_path, link=None, out="new", **options):
    file = link and write(tmp_path / "corrected.yaml", link if isinstance(link, str) else LINK | link)
    return api.revise(folder, link=file, out=tmp_path / out, reports=False, **options)


def test_one_step_is_taken_again_and_the_mirror_stays_still(first, tmp_path):
    before, old = snapshot(first), api.load_record(first)
    with bench_in(tmp_path, scene={"echoes": [echo(-40, 600)]}) as bench:
        heard = []
        bench.simulation.on_message = lambda role, message: heard.append((role, message))
        revised = mirrorhop(
            "revise",
            first,
            "--redo",
            "group-delay",
            "--bench",
            bench.bench_file,
            "--yes",
            "--out",
            tmp_path / "new",
        )
        assert bench.simulation.world.outputs_on() == set()
    new = api.load_record(tmp_path / "new")
    assert (revised.code, snapshot(first)) == (0, before)
    assert not [
        message for role, message in heard if role == "positioner" and message.lstrip(b"+").startswith(b"P ")
    ]
    assert new.results(RotationResults) == old.results(RotationResults)
    assert new.results(RippleResults)[0].echoes[0].delay_s.value == pytest.approx(600e-9, rel=0.01)
    assert (new.revision.kept, new.revision.taken_again, new.still_to_do) == ((1, 2), (3, 4), ())
    said = [revised.err.index(text) for text in ("Test hop", "Connect the cables.", "Provisional verdict")]
    assert said == sorted(said)
    page_one = " ".join(PdfReader(tmp_path / "new/report.pdf").pages[0].extract_text().split())
    assert new.revision.of.digest == hashlib.sha256((first / "data.sha256").read_bytes()).hexdigest()
    assert new.revision.of.digest in page_one.replace(" ", "")
    assert ("Kept: P1/P2 rotation" in page_one, "Taken again: Group-delay sweep" in page_one) == (True, True)
    assert api.verify(tmp_path / "new")
    again = api.replay(tmp_path / "new", out=tmp_path / "again", reports=False)
    assert (again.traffic_compared, again.steps) == (True, new.steps)


@pytest.mark.usefixtures("undrawn")
def test_a_revision_keeps_the_annex_names_both_testers_and_needs_only_its_instruments(first, tmp_path):
    copy = shutil.copytree(first, tmp_path / "copy")
    api.annotate(copy, remarks=["Cable 2 was kinked."])
    with bench_in(tmp_path) as bench:
        edit_bench(bench, "positioner", {"driver": "manual"})
        options = {"redo": "group", "bench": bench.bench_file, "yes": True}
        revise(copy, tmp_path, out="second", tested_by="Day shift", **options)
        new = revise(tmp_path / "second", tmp_path, tested_by="Night shift", **options)
    assert (new.verdict, new.operator, new.revision.kept) == ("pass", "Day shift, Night shift", (1, 2))
    assert "positioner" not in {state.role for state in new.sittings[-1].teardown}
    assert snapshot(tmp_path / "new/annex") == snapshot(copy / "annex")
    assert api.replay(tmp_path / "new", out=tmp_path / "again", reports=False).verdict == "pass"


def test_a_corrected_limit_is_judged_with_no_bench(first, tmp_path, monkeypatch):
    monkeypatch.setattr("socket.socket", None)
    new = revise(first, tmp_path, {"limits": {"echo_max": "-45 dB"}, "carrier": "6200 MHz"})
    assert (new.verdict, limit(new, "echo_max").margin) == ("fail", pytest.approx(-5, abs=0.3))
    assert {
        "The link's limits.echo_max was -35 dB, and is now -45 dB.",
        "The link's limits.npr_min was 38 dB, and is now not given.",
        "The verdict is now fail; the sealed record says pass.",
    } < set(new.revision.changes)
    assert not any("carrier" in change for change in new.revision.changes)
    again = api.replay(tmp_path / "new", out=tmp_path / "again", reports=False)
    assert (again.verdict, again.traffic_compared) == ("fail", False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"link": {"carrier": "7 GHz"}},
            r"corrected.yaml:\d+: carrier: differs .* --redo 2 --redo 3 --redo 4",
        ),
        ({"link": {"carrier": "7 GHz"}, "redo": 3}, "carrier: differs .* with --redo 2$"),
        ({"link": {"channel_width": "40 MHz"}}, "channel_width: differs"),
        ({"redo": "rotatoin"}, 'no step "rotatoin"; did you mean "?rotation'),
        ({"redo": [9]}, "they run from 1 to 4"),
    ],
)
def test_what_would_be_untrue_is_refused_before_anything_is_written(first, tmp_path, options, message):
    with pytest.raises(api.InputError, match=message):
        revise(first, tmp_path, **options)
    assert not (tmp_path / "new").exists()


def test_a_load_scan_is_not_passed_on_to_other_radios(tmp_path):
    text = (STORED / "typed/inputs/link.yaml").read_text(encoding="utf-8")
    assert revise(STORED / "typed", tmp_path, f"{text}\nradios: TX 1\n", out="named").link.radios == "TX 1"
    with pytest.raises(api.InputError, match="radios: differs"):
        revise(tmp_path / "named", tmp_path, f"{text}\nradios: TX 2\n")


def test_the_advice_of_a_refusal_works(first, tmp_path):
    assert revise(first, tmp_path, {"carrier": "7 GHz"}, redo=[2, 3, 4]).link.carrier_hz == 7e9


def test_an_altered_record_and_a_place_inside_it_are_refused(first, tmp_path):
    copy = shutil.copytree(first, tmp_path / "copy")
    with pytest.raises(api.InputError, match="would break its seal"):
        revise(copy, tmp_path, out="copy/inside")
    write(copy / "inputs/link.yaml", LINK | {"name": "Another"})
    with pytest.raises(api.InputError, match="not as it was written"):
        revise(copy, tmp_path)


def test_a_revision_that_stops_keeps_no_stale_reading_and_resumes(first, tmp_path):
    cancel = api.Cancellation()
    cancel.cancel()
    stopped = revise(first, tmp_path, redo="group_delay", cancel=cancel)
    assert (stopped.verdict, [step.number for step in stopped.steps]) == ("aborted", [1, 2])
    resumed = api.resume(tmp_path / "new", reports=False)
    assert (resumed.verdict, len(resumed.steps), resumed.revision.of.id) == (
        "pass",
        4,
        api.load_record(first).id,
    )


@pytest.mark.parametrize(
    ("change", "refused"), [("channels: 1800", True), ("channels: 960\npre_emphasis: no", False)]
)
@pytest.mark.usefixtures("undrawn")
def test_a_stored_load_scan_stands_a_corrected_radio_but_not_another_load(tmp_path, change, refused):
    text = (STORED / "typed/inputs/link.yaml").read_text(encoding="utf-8").replace("channels: 960", change)
    finished = mirrorhop(
        "revise", STORED / "typed", "--link", write(tmp_path / "link.yaml", text), "--out", tmp_path / "new"
    )
    assert (finished.code == 2, "would make the kept readings untrue" in finished.err) == (refused, refused)


def test_a_sweep_that_is_taken_again_drops_the_spare_looks_through_the_bad_cable(tmp_path):
    sounder = SCENE | {"drivers": {"group_delay": "sounder"}}
    bad = write(tmp_path / "bad.yaml", sounder | {"cable_echoes": [echo(-34, 120)]})
    link, steps = write(tmp_path / "link.yaml", LINK), procedure(tmp_path, STEPS)
    old = api.run(steps, link=link, simulate=bad, out=tmp_path / "old", reports=False)
    assert (old.terrain.sweeps, len(old.terrain.echoes)) == (3, 2)
    new = revise(tmp_path / "old", tmp_path, redo=["group_delay"], simulate=write(bad, sounder))
    assert (new.terrain.sweeps, new.terrain.patches) == (2, ())
    assert [one.delay_s.value for one in new.terrain.echoes] == pytest.approx([350e-9], rel=0.01)
