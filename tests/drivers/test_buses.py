"""Each bus gives what a plain socket gives."""

import os
import time
from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

import pytest
import yaml
from driver_rig import ECHO, SHORT_LOAD, bench_of, rig_on, short_run, simulated_rig
from gateways import serial_gateway, usb_bus, vxi11_gateway
from pyvisa.resources import MessageBasedResource
from runs import NOTE, ROTATION, SCAN, bench_in, edit_bench, procedure
from scripted import MXG, Parrot, hang_up, scripted

from mirrorhop.configs.scene import Fault
from mirrorhop.drivers.bench.station import bench_problems
from mirrorhop.drivers.bus.address import upload_problem
from mirrorhop.drivers.bus.port import Framer
from mirrorhop.drivers.bus.visa import VisaPort
from mirrorhop.drivers.roles import CaptureRequest, SweepRequest

pytestmark = pytest.mark.filterwarnings("ignore:.*xdrlib:DeprecationWarning")

STEPS = [NOTE, ROTATION, {"group_delay": {"points": 1601}}, SCAN]


def results(folder, reroute=None):
    with bench_in(folder) as bench:
        entries = yaml.safe_load(bench.bench_file.read_text(encoding="utf-8"))["instruments"]
        for role, entry in entries.items():
            if reroute and role != "positioner" and "address" in entry:
                edit_bench(bench, role, {"address": reroute(entry["address"])})
        record = bench.run(procedure(folder, STEPS))
        assert bench.simulation.world.outputs_on() == set()
    assert [note.text for note in record.notes if note.kind == "retry"] == []
    return record.verdict, [step.results for step in record.steps]


@pytest.fixture(scope="module")
def by_socket(tmp_path_factory):
    found = results(tmp_path_factory.mktemp("socket"))
    assert len(found[1]) == len(STEPS)
    return found


def test_a_run_over_vxi11(tmp_path, by_socket):
    pytest.importorskip("vxi11")
    with ExitStack() as gateways:
        assert results(tmp_path, lambda address: gateways.enter_context(vxi11_gateway(address))) == by_socket


def test_a_run_over_usb(tmp_path, by_socket):
    pytest.importorskip("usb")
    with usb_bus() as bus:
        assert results(tmp_path, bus.plug_in) == by_socket
        assert bus.longest_reply > 20480


def rerouted(rig, role, address, **keys):
    return rig_on(bench_of(**{role: {"driver": rig.bench.entries[role].driver, "address": address, **keys}}))


@pytest.mark.parametrize("kind", ["drop", "late_reply", "restart"])
def test_vxi11_recovers(kind):
    pytest.importorskip("vxi11")
    with (
        simulated_rig() as simulated,
        vxi11_gateway(simulated.bench.entries["generator"].address) as address,
        rerouted(simulated, "generator", address, timeout="0.3 s") as rig,
    ):
        rig.start().generator.set_level(-7)
        rig.generator.set_output(True)
        simulated.simulation.inject(
            Fault(role="generator", kind=kind, matching="FREQ", duration=0.5 * (kind == "late_reply"))
        )
        assert rig.generator.tune(6.21e9) == 6.21e9
        carrier = simulated.world.carrier()
        assert (carrier.frequency_hz, carrier.watts) == pytest.approx((6.21e9, 10**-3.7))
        assert rig.noted("retry")


def test_each_piece_of_a_long_capture_over_vxi11_has_its_whole_timeout():
    pytest.importorskip("vxi11")
    timeouts_ms = []

    def slowly(timeout_ms):
        timeouts_ms.append(timeout_ms)
        time.sleep(0.004)

    with (
        simulated_rig() as simulated,
        vxi11_gateway(simulated.bench.entries["noise_receiver"].address, slowly) as address,
        rerouted(simulated, "noise_receiver", address) as rig,
    ):
        request = CaptureRequest(6.2e9, 8e6, 0.05)
        samples = rig.start().noise_receiver.capture(request, lambda taken: {"all": taken.samples})["all"]
    assert (len(samples), rig.noted("retry")) == (500_001, [])
    assert len(timeouts_ms) > 4e6 / 16384
    assert min(timeouts_ms) > 4500


def test_an_end_of_message_puts_no_line_feed_into_a_block():
    framer = Framer()
    for piece in (b"0;#16ab", b"cde"):
        framer.add(piece)
        assert framer.take(6) is None
        framer.end_message()
    framer.add(b"f")
    assert framer.take(6).block == b"abcdef"


def test_a_vendors_library_gets_an_upload_in_chunks():
    """With pyvisa-py's socket hidden, the calls are those that any other library gets."""
    write_raw = MessageBasedResource.write_raw

    def as_ni_visa(resource, data):
        if len(data) > 46_000:
            raise TimeoutError
        return write_raw(resource, data)

    with simulated_rig(**ECHO) as rig:
        expected = short_run(rig)
    with (
        patch.object(VisaPort, "_interface", lambda _: None),
        patch.object(MessageBasedResource, "write_raw", as_ni_visa),
        simulated_rig(**ECHO) as rig,
    ):
        assert short_run(rig) == expected
        rig.noise_source.play_noise(replace(SHORT_LOAD, points=2**16), -30, 75)
        assert rig.noted("retry") == []


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_port_runs_at_its_baud_rate():
    pytest.importorskip("serial")
    import termios

    request = SweepRequest(6.185e9, 6.215e9, 201, 0, 100, 2e-4)
    with simulated_rig(**ECHO) as simulated:
        expected = simulated.start().group_delay.sweep(request)
    with (
        simulated_rig(**ECHO) as simulated,
        serial_gateway(simulated.bench.entries["group_delay"].address) as (address, terminal),
        rerouted(simulated, "group_delay", address, baud_rate=57600) as rig,
    ):
        assert (rig.start().group_delay.sweep(request).values == expected.values).all()
        assert termios.tcgetattr(terminal)[4] == termios.B57600
    assert "serial port cannot carry" in upload_problem(address, 2**20)
    assert upload_problem("USB0::0x0957::0x0001::MY1::INSTR", 2**20) is None


@pytest.mark.parametrize(
    ("entry", "advice"),
    [
        ({"address": "PRLGX-TCPIP0::192.168.1.9::INTFC"}, "Prologix adapters do not work"),
        ({"address": "RSNRP::0x0095::104015::INSTR"}, '"USB0::0x0AAD::0x0095::104015::INSTR"'),
        ({"address": "COM3"}, '"ASRL3::INSTR"'),
        ({"address": "GPIB0::13::INSTR", "baud_rate": 9600}, "only a serial port"),
    ],
)
def test_an_address_that_cannot_work_says_what_does(entry, advice):
    [(_, problem)] = bench_problems(bench_of(power_meter={"driver": "rs-nrp", **entry}))
    assert advice in problem


@pytest.mark.parametrize("timeout", ["0.2 s", "5 s"])
def test_a_port_that_stays_taken_for_two_seconds_is_waited_for(timeout):
    parrot = Parrot(MXG)
    with scripted("generator", "keysight-mxg", parrot, timeout=timeout) as (rig, server):
        rig.start().generator.set_output(True)
        server.twist = lambda message, client: sum(rig.slept) < 2 and not hang_up(message, client)
        assert rig.generator.tune(6e9) == 6e9
        assert len(rig.noted("retry")) == 2
        rig.slept.clear()
        rig.make_safe()
        assert sum(rig.slept) >= 2
        assert parrot.values[b"OUTP:STAT"] == b"0"
