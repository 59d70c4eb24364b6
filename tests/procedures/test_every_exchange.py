"""A short acceptance run, disturbed at each of its exchanges in turn."""

import json
import signal
import threading
from itertools import pairwise
from types import SimpleNamespace

import pytest
from runs import NOTE, SERVICE, bench_in, procedure

from mirrorhop.analysis.results import RippleResults, RotationResults
from mirrorhop.records.journal import Journal
from mirrorhop.records.seal import verify

PARTS = {
    "mirror": [NOTE, {"rotation": {"points": 1, "turn": "10 deg", "repeat": {"at_most": 1}}}, SERVICE],
    "noise": [
        NOTE,
        {"group_delay": {"points": 101}},
        {"npr_scan": {"loads": "0 dB", "slots": "3886 kHz", "waveform_points": 2**14}},
    ],
}
"""Each disturbance costs a whole run, so two short runs cover the exchanges faster than a long one."""
FAULTS = ("drop", "drop_after", "restart")
"""They take turns at the exchanges. With --thorough, each exchange meets them all."""
SHARES = 2
"""The exchanges are dealt out to this many tests, so that they can run side by side."""


@pytest.fixture(scope="module", params=PARTS)
def part(request, tmp_path_factory):
    folder, steps = tmp_path_factory.mktemp("undisturbed"), PARTS[request.param]
    with bench_in(folder) as bench:
        assert bench.run(procedure(folder, steps)).verdict == "pass"
        # Settings go ahead of their queries in the same exchange, unanswered.
        sent = bench.simulation.messages
    ends = [number for number, (role, line) in enumerate(sent) if role == "positioner" or b"?" in line[-40:]]
    starts = [0, *(number + 1 for number in ends[:-1])]
    kept = [(start, end) for start, end in zip(starts, ends, strict=True) if not amid_repeats(sent, end)]
    assert len(kept) > 25
    return SimpleNamespace(steps=steps, starts=[start for start, _ in kept], ends=[end for _, end in kept])


def amid_repeats(sent, number):
    """Of equal readings in a row, the first and the last stand for all. The closing queries swap places."""
    around = [(role, frozenset(line.split(b";"))) for role, line in sent[number - 1 : number + 2]]
    return len(around) == 3 and len(set(around)) == 1 and around[0][0] != "positioner"


def disturbed_run(bench, steps, exchange, disturb):
    """Run, with `disturb` called as the message of that number arrives."""
    simulation, called = bench.simulation, []

    def on_message(role, message):
        if len(simulation.messages) > exchange and not called:
            called.append(role)
            return disturb()
        return None

    simulation.on_message = on_message
    record = bench.run(procedure(bench.bench_file.parent, steps))
    assert called
    assert simulation.world.outputs_on() == set()
    assert all(state.safe for state in record.sittings[0].teardown)
    return record


def power_readings_received(folder):
    lines = [json.loads(line) for line in (folder / "transcript.jsonl").read_bytes().splitlines()]
    meter = [line for line in lines if line.get("role") == "power_meter"]
    return sum("READ?" in asked.get("send", "") and "reply" in then for asked, then in pairwise(meter))


def readings(folder):
    return [reading for attempt in Journal(folder).history.attempts for reading in attempt.readings]


def finish_and_check(bench, record):
    kept = readings(bench.folder)
    assert sum("power_w" in reading.values for reading in kept) == power_readings_received(bench.folder)
    if record.verdict == "aborted":
        finished_before = record.steps
        record = bench.resume()
        assert record.steps[: len(finished_before)] == finished_before
        assert any(note.kind == "break" for note in record.notes)
    assert readings(bench.folder)[: len(kept)] == kept
    assert record.verdict == "pass"
    (found,) = record.results(RotationResults) or record.results(RippleResults)[0].echoes
    assert found.r.value == pytest.approx(0.01, rel=0.03)
    for ripple in record.results(RippleResults):
        assert ripple.echoes[0].delay_s.value == pytest.approx(350e-9, rel=0.01)
    assert bench.simulation.world.outputs_on() == set()
    assert bench.simulation.world.mirror_azimuth_deg == 0
    assert verify(bench.folder) == ["removed: reports.sha256"]
    assert bench.replay().steps == record.steps


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_connection_at_every_exchange(tmp_path, part, fault, pytestconfig):
    exchanges = part.ends if fault == "drop_after" else part.starts
    if not pytestconfig.getoption("thorough"):
        exchanges = exchanges[FAULTS.index(fault) :: len(FAULTS)]
    for exchange in exchanges:
        with bench_in(tmp_path / str(exchange)) as bench:
            record = disturbed_run(bench, part.steps, exchange, lambda: fault)
            assert record.verdict == "pass", (exchange, record.summary)
            finish_and_check(bench, record)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
@pytest.mark.parametrize("share", range(SHARES))
def test_ctrl_c_at_every_exchange(tmp_path, part, share):
    main_thread, aborted = threading.main_thread().ident, 0
    assert threading.get_ident() == main_thread
    for exchange in part.starts[share::SHARES]:
        with bench_in(tmp_path / str(exchange)) as bench:
            record = disturbed_run(
                bench, part.steps, exchange, lambda: signal.pthread_kill(main_thread, signal.SIGINT)
            )
            aborted += record.verdict == "aborted"
            finish_and_check(bench, record)
    # Only a Ctrl-C during the last teardown lets the run finish.
    assert aborted >= len(part.starts) // SHARES - 2
