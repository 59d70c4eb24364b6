"""`verify`, `report`, `replay` and `resume` on records that already exist."""

import hashlib
import shutil
import socket

import pytest
from runs import (
    LINK,
    NOTE,
    ROTATION,
    SCENE,
    SWEEP,
    bench_in,
    mirrorhop,
    procedure,
    run_arguments,
    snapshot,
    write,
)

from mirrorhop.configs.scene import Fault

STEPS = [NOTE, ROTATION, SWEEP]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    with bench_in(folder) as bench:
        assert mirrorhop(*run_arguments(bench, STEPS, "passed"), "--yes").code == 0
        bench.simulation.inject(Fault(role="group_delay", kind="no_value", for_good=True))
        assert mirrorhop(*run_arguments(bench, STEPS, "aborted"), "--yes").code == 3
    return folder


@pytest.fixture
def passed(originals, tmp_path):
    return shutil.copytree(originals / "passed", tmp_path / "passed")


@pytest.fixture
def aborted(originals, tmp_path):
    return shutil.copytree(originals / "aborted", tmp_path / "aborted")


def test_verify_names_any_file_changed_removed_or_added(passed):
    for name, data in snapshot(passed).items():
        (passed / name).write_bytes(data + b"\n")
        changed = mirrorhop("verify", passed)
        (passed / name).unlink()
        removed = mirrorhop("verify", passed)
        (passed / name).write_bytes(data)
        assert (changed.code, f"changed: {name}" in changed.out) == (1, True)
        assert (removed.code, f"removed: {name}" in removed.out) == (1, True)
    assert mirrorhop("verify", passed).code == 0
    write(passed / "inputs/.hidden", "")
    assert "added: inputs/.hidden" in mirrorhop("verify", passed).out
    assert mirrorhop("verify", passed / "inputs").code == 2


def test_the_report_prints_the_digest_of_the_datas_sums(passed):
    listing = (passed / "data.sha256").read_bytes()
    for line in listing.decode().splitlines():
        digest, name = line.split("  ")
        assert hashlib.sha256((passed / name).read_bytes()).hexdigest() == digest
    assert hashlib.sha256(listing).hexdigest() in (passed / "report.html").read_text(encoding="utf-8")


def test_report_draws_again_and_leaves_the_data_alone(passed):
    data = {
        name: content
        for name, content in snapshot(passed).items()
        if not name.startswith(("report", "junit"))
    }
    (passed / "report.pdf").unlink()
    write(passed / "report.html", "forged")
    assert mirrorhop("report", passed).code == 0
    assert mirrorhop("verify", passed).code == 0
    assert snapshot(passed).items() >= data.items()


@pytest.mark.parametrize("command", [["report"], ["resume", "--yes"]])
@pytest.mark.parametrize(
    "name", ["readings/02-rotation.csv", "record.json", "journal.jsonl", "inputs/link.yaml"]
)
def test_an_altered_file_is_never_sealed_again(aborted, command, name):
    (aborted / name).write_bytes((aborted / name).read_bytes().replace(b"5", b"6"))
    before = snapshot(aborted)
    refused = mirrorhop(*command, aborted)
    assert (refused.code, name.split("/")[-1] in refused.err) == (2, True)
    assert snapshot(aborted) == before


@pytest.mark.usefixtures("undrawn")
def test_removing_the_seals_does_not_launder_an_altered_result(passed):
    true_record = (passed / "record.json").read_bytes()
    (passed / "record.json").write_bytes(true_record.replace(b'"pass"', b'"fail"'))
    for seal in passed.glob("*.sha256"):
        seal.unlink()
    assert mirrorhop("report", passed).code == 2
    assert mirrorhop("resume", passed).code == 0
    assert (passed / "record.json").read_bytes() == true_record


def test_resuming_a_finished_run_changes_nothing(passed):
    before = snapshot(passed)
    assert mirrorhop("resume", passed).code == 0
    assert snapshot(passed) == before


@pytest.mark.usefixtures("undrawn")
def test_resume_takes_another_bench(aborted, tmp_path):
    with bench_in(tmp_path, scene={"maker": "rohde-schwarz"}) as bench:
        record = mirrorhop("resume", aborted, "--bench", bench.bench_file, "--yes", "--json").json
    analysers = [one["driver"] for one in record["instruments"] if one["role"] == "group_delay"]
    assert (record["verdict"], analysers) == ("pass", ["keysight-pna", "rs-znb"])


@pytest.mark.usefixtures("undrawn")
def test_a_simulated_run_resumes_on_its_own_scene(tmp_path):
    scene = write(
        tmp_path / "scene.yaml", SCENE | {"faults": [{"role": "positioner", "kind": "stops_short"}]}
    )
    files = [procedure(tmp_path, STEPS), "--link", write(tmp_path / "link.yaml", LINK), "--simulate", scene]
    assert mirrorhop("run", *files, "--out", tmp_path / "out").code == 3
    assert mirrorhop("resume", tmp_path / "out").code == 0


@pytest.mark.parametrize(("name", "code"), [("passed", 0), ("aborted", 3)])
@pytest.mark.usefixtures("undrawn")
def test_a_replay_needs_no_network_and_gives_the_same_results(originals, tmp_path, monkeypatch, name, code):
    monkeypatch.setattr(socket, "socket", None)
    replayed = mirrorhop("replay", originals / name, "--out", tmp_path / "again", "--json")
    original = mirrorhop("resume", originals / "passed", "--json").json
    assert (replayed.code, replayed.json["replayed"]) == (code, True)
    assert len(replayed.json["steps"]) >= 2
    assert name == "aborted" or replayed.json["steps"] == original["steps"]
    assert "differ" not in replayed.err


@pytest.mark.usefixtures("undrawn")
def test_a_replay_names_the_first_difference(passed, tmp_path):
    changed = procedure(tmp_path, [NOTE, ROTATION, {"group_delay": {"points": 301}}])
    replayed = mirrorhop("replay", passed, "--procedure", changed, "--out", tmp_path / "again")
    assert replayed.code == 3
    assert all(part in replayed.err for part in ("transcript.jsonl:", "POIN 201", "POIN 301"))


@pytest.mark.usefixtures("undrawn")
def test_an_altered_transcript_cannot_be_replayed_into_a_pass(passed, tmp_path):
    transcript = passed / "transcript.jsonl"
    transcript.write_bytes(transcript.read_bytes().replace(b"E-10;", b"E-11;"))
    replayed = mirrorhop("replay", passed, "--out", tmp_path / "again")
    assert (replayed.code, "changed: transcript.jsonl" in replayed.err) == (3, True)
