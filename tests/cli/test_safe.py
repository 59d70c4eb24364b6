"""`safe` switches off all that it can reach."""

import socket

import pytest
from driver_rig import rig_on, simulated_rig
from runs import NOTE, SWEEP, bench_in, mirrorhop, procedure, write
from scripted import MXG, Parrot, Server, hang_up

from mirrorhop import api

pytestmark = pytest.mark.usefixtures("undrawn")

BENCH = """\
instruments:
  power_meter:
    driver: keysight-epm
    address: "{power_meter}"
    calibration_due: 2031-06-30
  generator: {{driver: keysight-mxg, address: "{generator}"}}  # driver: manual
  noise_source:
    driver: keysight-33600
    address: {noise_source}
"""


@pytest.fixture(scope="module")
def rig():
    with simulated_rig() as simulated:
        yield simulated


def safe_with(rig, tmp_path, sound, slipped):
    with rig_on(rig.bench) as user:
        user.generator.set_output(True)
        user.noise_source.play_tone(1e6, -30, 75)
    assert rig.world.outputs_on() == {"generator", "noise_source"}
    text = BENCH.format(**{role: entry.address for role, entry in rig.bench.entries.items()})
    assert sound in text
    return mirrorhop("safe", "--bench", write(tmp_path / "bench.yaml", text.replace(sound, slipped, 1)))


@pytest.mark.parametrize(
    ("sound", "slipped"),
    [
        ("2031-06-30", "31.02.2031"),
        ("    calibration_due", "\tcalibration_due"),
        ("driver: keysight-mxg,", "driver: keysight-mxg, timeout: 5,"),
        ("driver: keysight-mxg,", "driver: keysight-mxg, commands: {levle: X},"),
        ("keysight-mxg", "keysigt-mxg"),
        ("generator:", "generatr:"),
        ("noise_source:", "generator:"),
        ("}  #", "  #"),
        ("instruments:", "visa_library: '@none'\ninstruments:"),
        ("instruments:", "instrumets:"),
    ],
)
def test_a_slip_in_the_bench_file_keeps_nothing_on(rig, tmp_path, sound, slipped):
    result = safe_with(rig, tmp_path, sound, slipped)
    assert (result.code, rig.world.outputs_on()) == (0, set())
    assert "Warning: " in result.out
    assert "bench.yaml:" in result.out


def test_what_cannot_be_reached_is_named(rig, tmp_path):
    result = safe_with(rig, tmp_path, "address: TCPIP::", "address: TCPIP:")
    assert (result.code, rig.world.outputs_on()) == (3, {"noise_source"})
    assert "NOISE SOURCE'S OUTPUT MAY STILL BE ON" in result.out


def test_a_file_that_names_no_instrument_says_so(tmp_path):
    result = mirrorhop("safe", "--bench", write(tmp_path / "bench.yaml", "name: A link\n"))
    assert result.code == 2
    assert "Nothing was switched off" in result.err


def test_a_busy_port_is_waited_for_beside_a_silent_one(tmp_path):
    parrot = Parrot(MXG)
    with Server(parrot) as busy, socket.create_server(("127.0.0.1", 0)) as silent:
        busy.twist = lambda message, client: busy.connections < 4 and not hang_up(message, client)
        entries = {
            "generator": ("keysight-mxg", busy.address),
            "noise_source": ("keysight-33600", f"TCPIP::127.0.0.1::{silent.getsockname()[1]}::SOCKET"),
        }
        instruments = {
            role: {"driver": driver, "address": address, "timeout": "0.2 s"}
            for role, (driver, address) in entries.items()
        }
        result = mirrorhop("safe", "--bench", write(tmp_path / "bench.yaml", {"instruments": instruments}))
    assert parrot.values[b"OUTP:STAT"] == b"0"
    assert result.code == 3
    assert "generator: output off" in result.out


def test_a_run_that_would_switch_on_again_is_named(tmp_path):
    class AtTheNote(api.Operator):
        def confirm(self, text):
            during.append(api.safe(bench.bench_file))

    during = []
    with bench_in(tmp_path) as bench:
        files = {"link": bench.link_file, "bench": bench.bench_file, "out": tmp_path / "out"}
        api.run(procedure(tmp_path, [NOTE, SWEEP]), **files, operator=AtTheNote(), reports=False)
        assert api.safe(bench.bench_file).safe
    assert (during[0].safe, "MOVE AGAIN (generator, " in during[0].messages[-1]) == (False, True)
