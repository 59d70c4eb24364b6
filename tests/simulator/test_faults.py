"""Each fault shows on the wire as it does on a real bench, and at the point chosen."""

import time

import numpy as np
import pytest
from simulated import simulated

from mirrorhop.configs.scene import Fault

READ = "UNIT:POW W;:READ?"
TRACE = "FORM REAL,64;:FORM:BORD SWAP;:SWE:POIN 100;:TRAC? TRACE1"


def faulty(role, kind, **more):
    return simulated(faults=[{"role": role, "kind": kind, **more}])


def dropped(client, message="*OPC?"):
    try:
        return client.raw(message) == b""
    except ConnectionError:
        return True


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("crlf", b"1\r\n1\n"), ("double_lf", b"1\n\n1\n"), ("odd_numbers", b"+1\n1\n")]
    + [(kind, b"1\n1\n") for kind in ("trickle", "pause")],
)
def test_the_form_of_a_reply(kind, expected):
    with faulty("generator", kind) as bench:
        bench.generator.write("*OPC?\n*OPC?")
        assert bench.generator.file.read(len(expected)) == expected
        assert [fault.kind for fault in bench.simulation.struck] == [kind]


def test_a_pause_comes_inside_the_reply():
    with faulty("generator", "pause", duration=600) as bench:
        bench.generator.write("*OPC?;*OPC?")
        assert bench.generator.socket.recv(1000) == b"1;"


def test_odd_but_valid_replies():
    with faulty("generator", "odd_numbers") as bench:
        assert bench.generator.ask("FREQ 400 kHz;FREQ?;:SYST:ERR?") == '+4.0000000000000E+005;+0,"No error"'
    with faulty("generator", "odd_identity") as bench:
        assert b"SIMULATED\xb5\xff" in bench.generator.raw("*IDN?")
    with simulated(maker="rohde-schwarz", faults=[{"role": "power_meter", "kind": "odd_numbers"}]) as bench:
        assert bench.power_meter.ask("*IDN?;*OPC?").endswith(",02.40.23032501;+1")
    with faulty("power_meter", "list_reading") as bench:
        bench.transmit()
        assert bench.power_meter.text_values(READ) == pytest.approx([1e-6, 0, 0], rel=0.05)


@pytest.mark.parametrize(
    ("kind", "head", "size", "tail"),
    [
        ("unterminated_block", b"#3800", 800, b""),
        ("indefinite_block", b"#0", 800, b"\n"),
        ("empty_block", b"#10", 0, b"\n"),
        ("short_trace", b"#3600", 600, b"\n"),
    ],
)
def test_the_form_of_a_block(kind, head, size, tail):
    with faulty("noise_receiver", kind) as bench:
        client = bench.noise_receiver
        client.write(f"*CLS\n{TRACE}\n*OPC?")
        assert client.file.read(len(head)) == head
        assert np.all(np.frombuffer(client.file.read(size)) < 0)
        assert client.file.read(len(tail) + 2) == tail + b"1\n"


def test_lf_bytes_leave_the_values_alone():
    with simulated() as sound, faulty("noise_receiver", "lf_in_block") as bench:
        data = bench.noise_receiver.block(TRACE)
        assert np.frombuffer(data) == pytest.approx(
            np.frombuffer(sound.noise_receiver.block(TRACE)), rel=1e-12
        )
    assert data.count(b"\n") >= 100


def test_wild_points_are_few():
    with faulty("group_delay", "wild_points") as bench:
        size = abs(bench.sweep(points=1601)[1])
    assert np.sum(size > 2 * np.median(size)) == 5


@pytest.mark.parametrize(
    ("kind", "value"), [("no_value", 9.91e37), ("overload", 9.9e37), ("negative_overload", -9.9e37)]
)
def test_stand_ins_for_a_reading_leave_no_error(kind, value):
    with faulty("power_meter", kind) as bench:
        bench.power_meter.set("INIT:CONT OFF")
        assert bench.power_meter.number(READ) == value
        assert bench.power_meter.error("") == 0
        assert abs(bench.power_meter.number(READ)) < 1e-11
        bench.simulation.inject(Fault(role="group_delay", kind=kind))
        assert complex(value, value) in bench.sweep()[1]


def test_negative_watts_wait_for_a_reading_near_the_floor():
    with faulty("power_meter", "negative_watts") as bench:
        bench.transmit()
        assert bench.watts() > 0
        bench.generator.set("OUTP 0")
        assert bench.watts() < 0 < bench.watts()


@pytest.mark.parametrize(("kind", "level", "code"), [("clipped", -1.9, "-222"), ("snapped", 1, "+0")])
def test_a_setting_is_not_taken_as_sent(kind, level, code):
    with faulty("generator", kind) as bench:
        read_back, error = bench.generator.ask("POW 1.1;POW?;:SYST:ERR?").split(";", 1)
        bench.generator.set("FREQ 6.2 GHz;OUTP 1")
        assert (float(read_back), error.split(",")[0]) == (level, code)
        assert bench.dbm() == pytest.approx(-30 + level, abs=0.03)


def test_errors():
    with faulty("generator", "error") as bench:
        assert [bench.generator.error("POW 0") for _ in range(2)] == [-240, 0]
    with faulty("generator", "endless_errors", for_good=True) as bench:
        assert {bench.generator.error("*CLS") for _ in range(100)} == {-310}
    with faulty("power_meter", "zero_fails") as bench:
        assert [bench.power_meter.error("CAL:ZERO:AUTO ONCE") for _ in range(2)] == [-231, 0]


def test_the_last_user_left_settings_errors_and_an_output():
    with simulated(
        faults=[{"role": "generator", "kind": kind} for kind in ("left_over", "left_on")]
    ) as bench:
        assert bench.world.outputs_on() == {"generator"}
        assert bench.generator.ask("UNIT:POW?;:SYST:ERR?").startswith("DBUV;-113")
        bench.generator.set("*RST;*CLS")
        bench.transmit()
        assert bench.dbm() == pytest.approx(-30, abs=0.03)


def test_a_late_reply_comes_before_the_next_and_holds_up_no_other_client():
    with faulty("generator", "late_reply", duration=0.05) as bench:
        bench.generator.write("*IDN?")
        assert bench.generator.ask("*OPC?").startswith("Agilent")
    with faulty("generator", "late_reply", duration=600, matching="*IDN?") as bench:
        bench.generator.write("*IDN?")
        assert bench.connect("generator").ask("*OPC?") == "1"


@pytest.mark.parametrize(("kind", "output"), [("drop", "0"), ("drop_after", "1")])
def test_a_drop_comes_before_or_after_the_command(kind, output):
    with faulty("generator", kind) as bench:
        assert dropped(bench.generator, "OUTP 1;OUTP?")
        assert bench.connect("generator").ask("OUTP?") == output


def test_a_restart_loses_settings_and_every_client():
    with faulty("generator", "restart", matching="*opc?") as bench:
        other = bench.connect("generator")
        other.set("POW 3;OUTP 1")
        assert dropped(bench.generator)
        assert dropped(other, "*IDN?")
        assert bench.connect("generator").ask("*ESR?;OUTP?") == "+128;0"


def test_a_port_refuses_from_the_start_or_from_a_message_on():
    with faulty("generator", "refuse") as bench, pytest.raises(ConnectionRefusedError):
        bench.connect("generator")
    with faulty("generator", "refuse", at=2) as bench:
        assert [dropped(bench.generator), dropped(bench.generator)] == [False, True]
        with pytest.raises(ConnectionRefusedError):
            bench.connect("generator")
        assert bench.power_meter.ask("*OPC?") == "1"


@pytest.mark.parametrize("kind", ["refuse", "restart"])
def test_a_port_can_come_back(kind):
    with faulty("generator", kind, duration=0.03, matching="*OPC?") as bench:
        assert dropped(bench.generator)
        for _ in range(2000):
            try:
                client = bench.connect("generator")
                break
            except ConnectionRefusedError:
                time.sleep(0.01)
        assert client.ask("*OPC?") == "1"


def test_a_silent_instrument_does_nothing():
    with faulty("generator", "silent") as bench:
        bench.generator.write("OUTP 1;*IDN?")
        assert bench.generator.ask("OUTP?") == "0"


def test_the_positioner_fails_or_stops_short():
    with faulty("positioner", "positioner_error", count=2) as bench:
        assert [bench.positioner.ask(line) for line in ("p", "P 10 0")] == ["RPRT -5"] * 2
        assert bench.azimuth() == 0
    with faulty("positioner", "stops_short") as bench:
        assert [*bench.turn(10), bench.azimuth()] == [3, 6, 6]


def test_a_fade_sets_in_at_the_chosen_reading_and_stays():
    with faulty("power_meter", "fade", at=2, matching="FETC", depth=5) as bench:
        bench.transmit()
        assert [bench.dbm() for _ in range(3)] == pytest.approx([-30, -35, -35], abs=0.03)


@pytest.mark.parametrize(
    ("when", "expected"),
    [
        ({"at": 3}, [3]),
        ({"at": 2, "count": 3}, [2, 3, 4]),
        ({"at": 5, "for_good": True}, [5, 6]),
        ({"at": 2, "matching": "outp?"}, [4]),
        ({"matching": "*OPC? | nothing", "for_good": True}, [1, 3, 5]),
    ],
)
def test_the_point_at_which_a_fault_strikes(when, expected):
    with faulty("generator", "crlf", **when) as bench:
        bench.power_meter.ask("*OPC?")
        replies = [bench.generator.raw(message) for message in ["*OPC?", "OUTP?"] * 3]
    assert [number for number, reply in enumerate(replies, 1) if b"\r" in reply] == expected
