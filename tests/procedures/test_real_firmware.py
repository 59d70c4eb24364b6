"""Whole runs on instruments with limits and habits of their own."""

import pytest
from runs import NOTE, ROTATION, SCAN, SWEEP, bench_in, edit_bench, mirrorhop, procedure, run, run_arguments

from mirrorhop.analysis.results import NprScanResults
from mirrorhop.configs.scene import Fault
from mirrorhop.records.journal import Journal

pytestmark = pytest.mark.usefixtures("undrawn")

WEAK_PORT = {"baseband": {"input_level": "-80 dBr", "impedance": "75 ohm"}}
LIGHT_SCAN = {"npr_scan": SCAN["npr_scan"] | {"loads": ["-4 dB", "0 dB"]}}
DC_ONLY = {"faults": [{"role": "noise_receiver", "kind": "dc_only", "for_good": True}]}
SOUNDER = {"drivers": {"group_delay": "sounder"}}
# A sine wave of 1 mVpp in 50 Ω is −56.02 dBm.
FAINT_IF = {
    "drivers": {"generator": "keysight-33600"},
    "connections": {"transmit": {"intermediate": "70 MHz", "amplifier": "60 dB"}},
}
CRAMPED = {"rotator": {"min_azimuth": "-3 deg", "max_azimuth": "3 deg"}}


@pytest.mark.parametrize(
    ("step", "link", "scene", "cause"),
    [
        ({"npr_scan": {"loads": "0 dB", "waveform_points": 2**21}}, {}, {}, "33522B holds 1000000"),
        (LIGHT_SCAN, WEAK_PORT, {}, "fit a pad"),
        (SCAN, {}, DC_ONLY, "stays DC-coupled"),
        (ROTATION, {"transmit_level": "-25 dBm"}, {}, "N5183B reaches from -20 dBm"),
        (ROTATION, {}, CRAMPED, "10°"),
        (SWEEP, {"channel_width": "80 MHz"}, SOUNDER, "E8267D plays 100"),
        ({"group_delay": {"span": "70 MHz"}}, {"carrier": "26.47 GHz"}, SOUNDER, "N9020A reaches"),
        (ROTATION, {}, FAINT_IF, "fit a pad of at least 4 dB"),
    ],
)
def test_a_model_that_falls_short_is_found_by_check_and_before_the_first_note(
    tmp_path, step, link, scene, cause
):
    with bench_in(tmp_path, link, scene) as bench:
        edit_bench(bench, "noise_receiver", {"options": {"coupling": "ac"}})
        _, *files = run_arguments(bench, [NOTE, step])[:-2]
        checked = mirrorhop("check", *files)
        assert (checked.code, cause in " ".join(checked.err.split())) == (2, True), checked.err
        record = bench.run(files[0])
        assert (record.verdict, cause in record.summary) == ("aborted", True)
        assert Journal(bench.folder).history.attempts == []


def test_a_pad_in_the_bench_file_mends_a_level_that_is_too_low(tmp_path):
    with bench_in(tmp_path, WEAK_PORT, {"connections": {"baseband_input": {"pad": "30 dB"}}}) as bench:
        assert mirrorhop("check", *run_arguments(bench, [LIGHT_SCAN])[1:-2]).code == 0


def test_an_overload_in_the_middle_of_a_scan_leaves_the_npr_right(tmp_path):
    steps = [{"npr_scan": {"loads": "0 dB", "slots": "3886 kHz", "waveform_points": 2**15}}]
    (true,) = run(tmp_path / "calm", steps).results(NprScanResults)[0].points
    with bench_in(tmp_path) as bench:

        def overload_once_loaded(role, line):
            if role == "noise_source" and line == b":OUTP1 1":
                bench.simulation.on_message = None
                bench.simulation.inject(
                    Fault(role="noise_receiver", kind="input_overload", depth=9, for_good=True)
                )

        bench.simulation.on_message = overload_once_loaded
        record = bench.run(procedure(tmp_path, steps))
        assert len(Journal(bench.folder).history.attempts) == 2
        assert bench.replay().steps == record.steps
    (found,) = record.results(NprScanResults)[0].points
    assert found.npr_db.value == pytest.approx(true.npr_db.value, abs=0.4)


def test_the_telnet_port_is_named_and_raises_no_false_alarm(tmp_path):
    with bench_in(
        tmp_path, scene={"faults": [{"role": "generator", "kind": "telnet", "for_good": True}]}
    ) as bench:
        finished = mirrorhop(*run_arguments(bench), "--yes")
    assert (finished.code, "5025" in finished.err, "MAY STILL BE ON" in finished.err) == (3, True, False)
