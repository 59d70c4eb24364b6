"""Faults that need every byte scripted. test_faults.py has those that the simulator plays."""

import socket
import threading
import time
from itertools import chain, count, repeat

import pytest
from driver_rig import bench_of, rig_on
from scripted import AWG, EPM, MXG, Parrot, hang_up, ignore, scripted

from mirrorhop.drivers.errors import InstrumentError, Interrupted
from mirrorhop.drivers.noise import NoiseLoad

NEVER = "600 s"
"""A timeout that a test would not outlast, where nothing should wait for it."""


def counting_meter():
    return Parrot(EPM, **{"READ?": (b"%de-6" % number for number in count(1))})


def test_a_reply_that_comes_twice_is_not_the_next_answer_however_late_the_copy():
    meter = counting_meter()
    with scripted("power_meter", "keysight-epm", meter) as (rig, server):
        sent = [b""]

        def repeat_the_last_reply_first(message, client):
            sent.append(meter(message))
            client.sendall(sent[-2] + sent[-1])
            return True

        server.twist = repeat_the_last_reply_first
        rig.start()
        assert [rig.power_meter.read_watts(6e9, 1) for _ in range(4)] == [1e-6, 2e-6, 3e-6, 4e-6]
        assert server.connections == 1


def test_a_second_answer_to_one_question_is_not_the_next_answer():
    meter = counting_meter()
    with scripted("power_meter", "keysight-epm", meter) as (rig, server):
        rig.start().power_meter.read_watts(6e9, 1)
        server.once("READ?", lambda message, client: client.sendall(meter(message) + meter(message)))
        assert rig.power_meter.read_watts(6e9, 1) == 2e-6
        assert rig.power_meter.read_watts(6e9, 1) > 3e-6


def test_a_late_reply_that_follows_onto_the_new_connection_is_discarded():
    meter = counting_meter()
    with scripted("power_meter", "keysight-epm", meter, timeout="0.3 s") as (rig, server):

        def hold_back(question, _):
            late = meter(question)
            server.once("*IDN?", lambda message, client: client.sendall(late + meter(message)))

        rig.start()
        server.once("READ?", hold_back)
        assert rig.power_meter.read_watts(6e9, 1) == 2e-6


@pytest.mark.parametrize(
    "bad",
    [b"", b"nan", b"-INF", b"1e999", b"9.91E37", b"1_0e-6", b"1e-6 W", b"1,5e-6", b"\xb5", b"-30.2", b"1;2"],
)
def test_garbage_is_never_a_reading(bad):
    meter = Parrot(EPM, **{"READ?": chain([bad, b"2e-6"], repeat(bad))})
    with scripted("power_meter", "keysight-epm", meter) as (rig, server):
        assert rig.start().power_meter.read_watts(6e9, 1) == 2e-6
        assert len(rig.noted("retry")) == 1
        with pytest.raises(InstrumentError) as caught:
            rig.power_meter.read_watts(6e9, 1)
        error = caught.value
        assert (error.role, error.address, error.command) == ("power_meter", server.address, ":READ?")


def test_a_closed_connection_is_noticed_without_waiting_for_the_timeout():
    with scripted("power_meter", "keysight-epm", counting_meter(), timeout=NEVER) as (rig, server):
        server.once("READ?", hang_up)
        assert rig.start().power_meter.read_watts(6e9, 1) == 1e-6
        assert "closed the connection" in rig.noted("retry")[0]


def test_a_silent_instrument_is_tried_three_times_and_the_error_names_the_timeout():
    with scripted("generator", "keysight-mxg", Parrot(MXG), timeout="0.2 s") as (rig, server):
        rig.start()
        server.twist = ignore
        with pytest.raises(
            InstrumentError, match=r"SOUR:FREQ.*no reply within 0\.2 s.*0\.6 s.*raise its timeout"
        ):
            rig.generator.tune(6e9)
        assert server.received[-3:] == [":SOUR:FREQ?;*OPC?;:OUTP:STAT?;*ESR?;:SYST:ERR?", "*IDN?", "*IDN?"]


def test_endless_blank_lines_are_silence():
    def babble(_, client):
        while not server.ended.wait(0.005):
            client.sendall(b"\r\n")

    with scripted("generator", "keysight-mxg", Parrot(MXG), timeout="0.05 s") as (rig, server):
        server.twist = babble
        with pytest.raises(InstrumentError, match="no reply"):
            rig.generator.identify()


def test_an_upload_that_nobody_takes_does_not_hang():
    parrot = Parrot(AWG)
    with scripted("noise_source", "keysight-33600", parrot, timeout="0.1 s") as (rig, server):

        def stop_reading_after_the_set_up(message, client):
            client.sendall(parrot(message))
            return b"*OPT?" not in message or server.ended.wait()

        server.twist = stop_reading_after_the_set_up
        own = rig.start().noise_source.hookup.port._socket
        own.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 16384)
        server.twist = None
        rig.noise_source.play_noise(NoiseLoad(60e3, 300e3, ()), -30, 75)
        assert "takes no data" in rig.noted("retry")[0]


def test_a_port_that_refuses_from_the_start_fails_at_once():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET"
        with rig_on(bench_of(generator={"driver": "keysight-mxg", "address": address})) as rig:
            with pytest.raises(InstrumentError, match=f"generator at {address}.*connect"):
                rig.generator.identify()
            assert rig.slept == []


def test_an_unknown_command_that_silences_its_message_is_named():
    parrot = Parrot(MXG)
    with scripted("generator", "keysight-mxg", parrot, timeout="0.2 s") as (rig, server):
        server.once("SOUR:FREQ?;", lambda *_: parrot.errors.append(b'-113,"Undefined header; SOUR:FREQ, x"'))
        with pytest.raises(InstrumentError, match="-113") as caught:
            rig.start().generator.tune(6e9)
        assert caught.value.command.startswith(":SOUR:FREQ 6000000000")


def test_a_setting_that_is_clipped_without_an_error_is_refused():
    with scripted("generator", "keysight-mxg", Parrot(MXG, **{"SOUR:POW?": b"-20"})) as (rig, _):
        with pytest.raises(InstrumentError, match="level was set to -40 but reads back as '-20'"):
            rig.start().generator.set_level(-40)
        assert "level" not in rig.generator.settings()


def test_another_instrument_at_the_address_is_left_alone():
    parrot = Parrot(MXG)
    with scripted("generator", "keysight-mxg", parrot) as (rig, server):
        rig.start()
        parrot.identity = MXG.replace(b"MY123", b"MY999")
        server.once("SOUR:FREQ?", hang_up)
        for call in (lambda: rig.generator.tune(6e9), rig.make_safe):
            with pytest.raises(InstrumentError, match="MY999 in place of N5183B MY123"):
                call()
        assert server.received[-2:] == [":SOUR:FREQ?;*OPC?;:OUTP:STAT?;*ESR?;:SYST:ERR?", "*IDN?"]


def test_an_output_that_something_else_switched_off_stops_the_run():
    parrot = Parrot(MXG)
    with scripted("generator", "keysight-mxg", parrot) as (rig, _):
        rig.start().generator.set_output(True)
        parrot.values[b"OUTP:STAT"] = b"0"
        with pytest.raises(InstrumentError, match="may lack the signal"):
            rig.generator.set_output(False)


def test_make_safe_needs_no_prepare_and_no_empty_error_queue():
    parrot = Parrot(MXG, **{"SYST:ERR?": b'-350,"Queue overflow"'})
    with scripted("generator", "keysight-mxg", parrot) as (rig, server):
        rig.make_safe()
        assert server.received == ["*IDN?", ":OUTP:STAT 0", ":OUTP:STAT?;:SYST:ERR?;*ESR?"]


def test_make_safe_says_so_when_the_output_stays_on():
    stuck = Parrot(MXG, **{"OUTP:STAT?": b"1"})
    with (
        scripted("generator", "keysight-mxg", stuck) as (rig, _),
        pytest.raises(InstrumentError, match="stays on"),
    ):
        rig.make_safe()


def test_make_safe_tells_an_instrument_that_listens_but_no_longer_answers():
    parrot = Parrot(MXG)
    with scripted("generator", "keysight-mxg", parrot, timeout="0.2 s") as (rig, server):
        rig.start().generator.set_output(True)
        server.once(
            "OUTP:STAT 0", lambda m, c: (setattr(server, "respond", lambda m: parrot(m)[:0]), hang_up(m, c))
        )
        with pytest.raises(InstrumentError):
            rig.make_safe()
        assert parrot.values[b"OUTP:STAT"] == b"0"


def test_a_command_still_queued_on_the_old_connection_cannot_leave_the_output_on():
    parrot, safe = Parrot(MXG), threading.Event()
    with scripted("generator", "keysight-mxg", parrot, timeout="0.2 s") as (rig, server):

        def obey_much_later(message, _):
            safe.wait(10)
            parrot(message)

        rig.start()
        server.once("OUTP:STAT 1", obey_much_later)
        rig.generator.set_output(True)
        rig.make_safe()
        rig.station.close()
        safe.set()
        server.wait_until_clients_are_served()
        assert server.received[-1] == ":OUTP:STAT 0;*IDN?"
        assert parrot.values[b"OUTP:STAT"] == b"0"


def test_a_stop_cuts_a_wait_short_and_the_teardown_takes_a_fresh_connection(monkeypatch):
    import select

    parrot, real_select = Parrot(MXG), select.select
    with scripted("generator", "keysight-mxg", parrot, timeout=NEVER) as (rig, server):

        def signal_while_blocked(readers, writers, errors, timeout=None):
            if timeout and parrot.values[b"OUTP:STAT"] == b"1":
                rig.interrupts.request("Ctrl-C")
            return real_select(readers, writers, errors, timeout)

        rig.start()
        server.once("*OPC?;:STAT", ignore)
        monkeypatch.setattr(select, "select", signal_while_blocked)
        with pytest.raises(Interrupted):
            rig.generator.set_output(True)
        rig.make_safe()
        assert (server.connections, parrot.values[b"OUTP:STAT"]) == (2, b"0")


def test_a_stop_waits_for_a_reading_that_has_arrived(monkeypatch):
    with scripted("power_meter", "keysight-epm", counting_meter()) as (rig, server):
        port = rig.start().power_meter.hookup.port
        send = port.send

        def stop_once_answered(message):
            send(message)
            while not port._socket.recv(4096, socket.MSG_PEEK).endswith(b"\n"):
                time.sleep(0.001)
            rig.interrupts.request("Ctrl-C")

        monkeypatch.setattr(port, "send", stop_once_answered)
        assert rig.power_meter.read_watts(6e9, 1) == 1e-6
        with pytest.raises(Interrupted):
            rig.power_meter.read_watts(6e9, 1)
        assert sum("READ?" in message for message in server.received) == 1
