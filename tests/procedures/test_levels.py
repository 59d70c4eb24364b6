"""Amplifiers and pads in a run, and the advice on levels before it."""

import pytest
from runs import LINK, ROTATION, SCAN, SWEEP, bench_in, mirrorhop, procedure, write

from mirrorhop import api
from mirrorhop.api.preparation import EXAMPLES
from mirrorhop.configs.bench import BenchFile
from mirrorhop.configs.link import Link
from mirrorhop.procedures.planning.levels import review_levels
from mirrorhop.procedures.toolkit import Setup

pytestmark = pytest.mark.usefixtures("undrawn")

HOP = {
    "reflector": {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg", "width": "6 m", "height": "4 m"},
    "path": {"transmit_gain": "43 dB", "receive_gain": "43 dB", "losses": "4 dB"},
}
STRONG = {"transmit_level": "35 dBm"}
AMPLIFIED = {"transmit": {"amplifier": "37 dB", "cable_loss": "2 dB"}}


def bench_of(connections=None, **drivers):
    entries = {
        role: {"address": f"TCPIP::127.0.0.1::{port}::SOCKET"}
        | (one if isinstance(one, dict) else {"driver": one})
        for port, (role, one) in enumerate(drivers.items(), 5025)
    }
    return {"instruments": entries, "connections": connections or {}}


def advice(bench, **link):
    found = review_levels(
        Setup.of(Link.model_validate(LINK | HOP | link), BenchFile.model_validate(bench)), []
    )
    return " ".join(caution.text for caution in found)


def test_levels_and_readings_hold_at_the_links_ports(tmp_path):
    connections = AMPLIFIED | {"receive": {"pad": "20 dB"}, "baseband_input": {"pad": "20 dB"}}
    link = STRONG | {"caps": {"transmit_level": "35 dBm", "load": "0 dB"}}
    scene = {"connections": connections, "received_power": "-50 dBm"}
    with bench_in(tmp_path, link, scene) as bench:
        record = bench.run(procedure(tmp_path, [ROTATION, SWEEP, SCAN]))
    rotation, _, scan = (step.results for step in record.steps)
    assert record.verdict == "pass"
    assert rotation.transmit_level_dbm == 35
    assert rotation.p1_dbm.value == pytest.approx(-15, abs=0.3)
    # The reference figure for this echo at 90° and conventional load.
    npr_db = scan.points[-1].npr_db
    assert abs(npr_db.value - 45.53) < npr_db.expanded


def test_a_sensor_cannot_read_the_example_hop_and_an_analyser_behind_the_transmitter_can():
    told = advice(bench_of(generator="keysight-mxg", power_meter="keysight-epm"))
    assert all(
        words in told for words in ("P1 will be -74 dBm", "stop at P1", "49 dB more", "spectrum analyser")
    )
    assert advice(bench_of(AMPLIFIED, generator="keysight-mxg", power_meter="keysight-xsa"), **STRONG) == ""


@pytest.mark.parametrize(
    ("bench", "link", "words"),
    [
        (bench_of(generator="keysight-mxg"), STRONG, "Add 16 dB of gain"),
        (bench_of(generator={"driver": "keysight-mxg", "max_level": "25 dBm"}), STRONG, "Add 10 dB of gain"),
        (bench_of(AMPLIFIED, generator="keysight-mxg"), {}, "Add a pad of 15 dB"),
        (
            bench_of({"transmit": {"amplifier": "35 dB", "max_output": "1 W"}}, generator="rs-smb"),
            STRONG,
            "30 dBm",
        ),
        (bench_of({"receive": {"amplifier": "70 dB"}}, power_meter="rs-nrp"), STRONG, "pad of at least 9 dB"),
        (bench_of(power_meter={"driver": "rs-nrp", "model": "NRP40T"}), STRONG, "floor is about -35 dBm"),
        (bench_of(group_delay="keysight-pna"), {}, "this path is 25 km long"),
        (bench_of(group_delay="rs-znb"), {}, "the sweep needs -68 dBm"),
        # -96 dBm/Hz at the port, against -150 dBm/Hz behind 10 dB.
        (bench_of(noise_receiver="keysight-xsa"), {}, "an NPR of about 42 dB"),
        (bench_of(noise_source="keysight-33600"), {"baseband": {"input_level": -60, "impedance": 75}}, "pad"),
    ],
)
def test_says_what_to_change(bench, link, words):
    assert words in advice(bench, **link)


@pytest.mark.parametrize(
    ("bench", "link"),
    [
        (bench_of(noise_receiver="rs-fsw"), {"baseband": LINK["baseband"] | {"output_level": "-25 dBr"}}),
        (bench_of({"baseband_output": {"amplifier": "20 dB"}}, noise_receiver="rs-fsw"), {}),
        (bench_of(noise_receiver={"driver": "rs-fsw", "options": {"attenuation": "0 dB"}}), {}),
    ],
)
def test_following_the_advice_ends_it(bench, link):
    assert advice(bench, **link) == ""


def test_the_dry_run_holds_each_step_to_its_own_level_and_spares_those_back_to_back(tmp_path):
    files = {
        "link": write(tmp_path / "link.yaml", LINK | HOP),
        "bench": write(tmp_path / "bench.yaml", bench_of(group_delay="keysight-pna")),
    }
    plan = api.dry_run(procedure(tmp_path, [{"group_delay": {"level": "-10 dBm"}}]), **files)
    assert "P1 will be -84 dBm" in plan.warnings[-1]
    assert any("-73.6 dBm" in line for line in plan.budget)
    assert api.dry_run(procedure(tmp_path, [{"reference_sweep": {}}]), **files).warnings == []


def test_check_prints_the_budget_and_refuses_a_meter_that_would_lose_p1(tmp_path):
    with bench_in(tmp_path, HOP, {"maker": "rohde-schwarz"}) as bench:
        files = ["--link", bench.link_file, "--bench", bench.bench_file]
        weak, unused = mirrorhop("check", "rotation", *files), mirrorhop("check", "npr", *files)
        write(
            bench.link_file,
            LINK
            | HOP
            | {"transmit_level": "15 dBm", "path": {"transmit_gain": "60 dB", "receive_gain": "60 dB"}},
        )
        bounded = mirrorhop("check", *files)
    assert (weak.code, unused.code, bounded.code) == (2, 0, 0)
    # The sensor says that it is a thermal one, which the bench file does not.
    assert all(words in weak.err for words in ("-73.6 dBm", "floor is about -35 dBm", "stop at P1"))
    assert all(words in bounded.err for words in ("Warning: ", "upper bound", "network analyser"))


def test_check_warns_of_values_that_cannot_be_with_no_bench(tmp_path):
    checked = mirrorhop("check", "--link", write(tmp_path / "link.yaml", LINK | {"expected_p1": "3 dBm"}))
    assert checked.code == 0
    assert "cannot amplify" in checked.err


@pytest.mark.parametrize(("points", "warned"), [(201, True), (401, False)])
def test_a_chirp_that_a_limiter_would_distort_is_warned_of(tmp_path, points, warned):
    steps = procedure(tmp_path, [{"group_delay": {"points": points}}])
    files = ["--link", EXAMPLES / "link.yaml", "--bench", EXAMPLES / "bench.yaml"]
    assert ("401 points or more" in mirrorhop("run", steps, *files, "--dry-run").out) == warned


def test_the_sweeps_noise_is_that_of_the_analyser_which_the_sounder_uses():
    def sweep_is_too_noisy(receiver):
        bench = bench_of(
            generator="rs-smw",
            power_meter="rs-fsw",
            noise_receiver={"driver": "rs-fsw", "floor": "-60 dBm"},
            group_delay={"driver": "sounder", "address": "", "options": {"receiver": receiver}},
        )
        return "the sweep needs" in advice(bench, transmit_level="18 dBm")

    assert sweep_is_too_noisy("noise_receiver")
    assert not sweep_is_too_noisy("power_meter")
