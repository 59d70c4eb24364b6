"""Real processes, stopped in the ways that happen at a site."""

import errno
import os
import signal
import sys
import threading

import pytest
from runs import bench_in, mirrorhop, run_arguments, snapshot, spawn

from mirrorhop.records.journal import Journal
from mirrorhop.records.model import load_record

pytestmark = pytest.mark.usefixtures("undrawn")

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def bench(tmp_path):
    with bench_in(tmp_path) as bench:
        yield bench


def stopped_at(bench, moment, stop):
    """Start a run, and call `stop` with its process when `moment` first holds."""
    reached, carry_on = threading.Event(), threading.Event()

    def on_message(role, message):
        if not reached.is_set() and moment(bench.simulation.world):
            reached.set()
            carry_on.wait(60)

    bench.simulation.on_message = on_message
    process = spawn(*run_arguments(bench), "--yes")
    try:
        assert reached.wait(120)
        stop(process)
    finally:
        carry_on.set()
    process.communicate(timeout=120)
    return process.returncode


def reading_p2(world):
    return "generator" in world.outputs_on() and world.mirror_azimuth_deg == 10


def loaded(world):
    return "noise_source" in world.outputs_on()


def assert_resumes(bench, folder):
    resumed = mirrorhop("resume", folder, "--yes", "--json")
    results = {step["kind"]: step["results"] for step in resumed.json["steps"]}
    assert resumed.code == 0
    assert results["rotation"]["r"]["value"] == pytest.approx(0.01, rel=0.03)
    assert len(resumed.json["sittings"]) == 2
    assert (bench.simulation.world.outputs_on(), bench.simulation.world.mirror_azimuth_deg) == (set(), 0)
    assert mirrorhop("verify", folder).code == 0
    replayed = mirrorhop("replay", folder, "--out", folder.with_name("replayed"), "--json")
    assert (replayed.code, replayed.json["steps"]) == (0, resumed.json["steps"])
    return resumed


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_reaches_the_safe_state_however_often_it_comes(bench, tmp_path, name):
    def insist(process):
        bench.simulation.on_message = lambda *_: process.send_signal(getattr(signal, name))
        process.send_signal(getattr(signal, name))

    assert stopped_at(bench, loaded, insist) == 3
    record = load_record(tmp_path / "out")
    assert bench.simulation.world.outputs_on() == set()
    assert [step.kind for step in record.steps] == ["note", "rotation", "group_delay"]
    assert [state.safe for state in record.sittings[0].teardown] == [True] * 4
    assert "Restore the traffic." in record.still_to_do


def test_after_a_kill_resume_makes_safe_and_finds_the_way_back_for_the_mirror(bench, tmp_path):
    stopped_at(bench, reading_p2, lambda process: (process.kill(), process.wait()))
    assert bench.simulation.world.outputs_on() == {"generator"}
    with (tmp_path / "out/journal.jsonl").open("ab") as journal:
        journal.write(b'{"entry":{"time":"20\0\0\0')  # As a power cut leaves it.
    assert "MAY STILL BE ON" in mirrorhop("resume", tmp_path / "out").err
    resumed = assert_resumes(bench, tmp_path / "out")
    assert resumed.json["sittings"][0]["teardown"] is None
    rows = (tmp_path / "out/readings/02-rotation.csv").read_text(encoding="utf-8-sig")
    assert rows.count(",1,aligned,") == rows.count(",2,aligned,") == 3


def test_a_killed_run_gets_a_report_and_resumes_without_repeating_finished_steps(bench, tmp_path):
    stopped_at(bench, loaded, lambda process: (process.kill(), process.wait()))
    assert mirrorhop("verify", tmp_path / "out").code == 1
    assert mirrorhop("report", tmp_path / "out").code == 0
    assert "MAY STILL BE ON" in load_record(tmp_path / "out").still_to_do[0]
    bench.simulation.messages.clear()
    assert_resumes(bench, tmp_path / "out")
    assert not any(
        message.startswith(b"P ") or b"SDATA" in message for _, message in bench.simulation.messages
    )


def test_an_altered_reading_shows_even_without_a_seal(bench, tmp_path):
    stopped_at(bench, loaded, lambda process: (process.kill(), process.wait()))
    journal = tmp_path / "out/journal.jsonl"
    journal.write_bytes(journal.read_bytes().replace(b"e-10", b"e-11", 1))
    for command in (["resume", "--yes"], ["report"]):
        refused = mirrorhop(*command, tmp_path / "out")
        assert (refused.code, "was changed" in refused.err) == (2, True)


def test_two_runs_cannot_share_a_folder_and_the_page_grows_meanwhile(bench, tmp_path):
    def meddle(process):
        before = snapshot(tmp_path / "out")
        for command in (run_arguments(bench), ["resume", tmp_path / "out"]):
            refused = mirrorhop(*command, "--yes")
            assert (refused.code, "in use" in refused.err) == (2, True)
        assert snapshot(tmp_path / "out") == before
        assert all(part in before["report.html"] for part in (b"refresh", b"<svg", b"P1/P2 rotation"))

    assert stopped_at(bench, loaded, meddle) == 0


@pytest.mark.parametrize("room", [25, 45])
def test_a_full_disk_stops_safely_and_resumes(bench, tmp_path, monkeypatch, room):
    real_fsync, calls = os.fsync, []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) > room:
            raise OSError(errno.ENOSPC, "No space left on device")
        real_fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        full = mirrorhop(*run_arguments(bench), "--yes")
    assert (full.code, "No space left" in full.err) == (3, True)
    assert bench.simulation.world.outputs_on() == set()
    assert any(attempt.readings for attempt in Journal(tmp_path / "out").history.attempts)
    assert_resumes(bench, tmp_path / "out")
