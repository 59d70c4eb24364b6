"""The exact messages, against instruments that only remember what they are told."""

import re
import socket
from types import SimpleNamespace

import numpy as np
import pytest
from scripted import AWG, EPM, MXG, PNA, HislipServer, Parrot, block, scripted

from mirrorhop.drivers.bus import visa
from mirrorhop.drivers.errors import InstrumentError
from mirrorhop.drivers.noise import NoiseLoad, Notch
from mirrorhop.drivers.roles import Identity, SweepRequest

REQUEST = SweepRequest(6.185e9, 6.215e9, 3, -5, 1e3, 1e-4)
LOAD = NoiseLoad(60e3, 4100e3, (Notch(2438e3, 40e3),), points=4096)


def bodies(messages):
    """What each round trip sent, without its checks."""
    exchanges = re.findall(r"(?:[^?\n]*\n)*.*\?.*", "\n".join(messages))
    return [re.sub(r";?(:SYST:ERR\?|\*ESR\?)", "", one).strip() for one in exchanges]


def pna(data, catalogue=b'"CH1_S11_1,S11"'):
    return Parrot(
        PNA, **{"CALC1:PAR:CAT:EXT?": catalogue, "SENS1:SWE:TIME?": b"0.01", "CALC1:DATA? SDATA": data}
    )


def test_a_generator_takes_one_round_trip_for_each_change_and_none_for_no_change():
    with scripted("generator", "keysight-mxg", Parrot(MXG)) as (rig, server):
        assert rig.generator.identify() == Identity("Agilent Technologies", "N5183B", "MY123", "B.01.96")
        rig.generator.prepare()
        for _ in range(2):
            assert rig.generator.tune(6_200_000_001) == 6_200_000_001
            assert rig.generator.set_level(-3.5) == -3.5
            rig.generator.set_output(True)
        rig.make_safe()
        rig.make_safe()
        assert server.received == [
            "*IDN?",
            "*CLS;:OUTP:STAT 0;*RST;*OPC?;:SYST:ERR?;*ESR?",
            "*OPC?;:OUTP:STAT?;*ESR?;:SYST:ERR?",
            ":OUTP:MOD OFF",
            ":SOUR:FREQ? MIN;:SOUR:FREQ? MAX;:SOUR:POW? MIN;:SOUR:POW? MAX;:SOUR:FREQ:OFFS?;:SOUR:POW:OFFS?;"
            ":UNIT:POW?;:STAT:QUES:POW:COND?;:SYST:ERR?;*ESR?",
            ":SOUR:FREQ 6200000001",
            ":SOUR:FREQ?;*OPC?;:OUTP:STAT?;*ESR?;:SYST:ERR?",
            ":SOUR:POW -3.5",
            ":SOUR:POW?;*OPC?;:OUTP:STAT?;:SYST:ERR?;*ESR?",
            ":SOUR:FREQ?;:SOUR:POW?;:OUTP:STAT?;*ESR?;:SYST:ERR?",
            ":OUTP:STAT 1",
            "*OPC?;:STAT:QUES:POW:COND?;:OUTP:STAT?;:SYST:ERR?;*ESR?",
            ":OUTP:STAT 0",
            ":OUTP:STAT?;*ESR?;:SYST:ERR?",
            ":OUTP:STAT 0",
            ":OUTP:STAT?;:SYST:ERR?;*ESR?",
        ]
        assert rig.generator.settings()["frequency"] == "6200000001"
        assert rig.notes == []


def test_a_reading_shares_its_round_trip_with_its_settings():
    with scripted("power_meter", "keysight-epm", Parrot(EPM, **{"READ?": b"-2.5E-013"})) as (rig, server):
        rig.start()
        assert rig.power_meter.read_watts(6.2e9, 4) == -2.5e-13
        rig.power_meter.read_watts(6.2e9, 4)
        rig.make_safe()
        assert bodies(server.received)[4:] == [
            ":SENS:FREQ 6200000000;:SENS:AVER:COUN 4\n"
            ":SENS:FREQ?;:SENS:AVER:COUN?;:READ?;:STAT:QUES:POW:COND?",
            ":READ?;:STAT:QUES:POW:COND?",
        ]


def test_a_network_analyser_is_not_reset_and_transmits_only_once_its_settings_are_confirmed():
    s21 = np.array([1 + 2j, 3 - 4j, -5 + 6j])
    with scripted("group_delay", "keysight-pna", pna(block(s21.astype("<c16").tobytes()))) as (rig, server):
        rig.start()
        sweep = rig.group_delay.sweep(REQUEST)
        rig.group_delay.sweep(REQUEST)
        assert sweep.values.tolist() == s21.tolist()
        assert sweep.frequency_hz.tolist() == [6.185e9, 6.2e9, 6.215e9]
        assert not any("*RST" in message or "PRES" in message for message in server.received)
        settings, on, first, second = bodies(server.received)[-4:]
        assert ":SENS1:SWE:DWEL 0.0001;:SOUR1:POW -5\n" in settings
        assert on == ":OUTP 1\n*OPC?;:OUTP?"
        status = ":STAT:QUES:INT:HARD:COND?;:STAT:QUES:INT:HARD?"
        assert first == second == f":SENS1:SWE:MODE SING;*OPC?;{status};:OUTP?;:CALC1:DATA? SDATA"


@pytest.mark.parametrize(
    ("catalogue", "expected"),
    [
        (b'"NO CATALOG"', ":CALC1:PAR:EXT 'Mirrorhop1','S21';:CALC1:PAR:SEL 'Mirrorhop1'"),
        (b'"a,S11,Mirrorhop1,S21"', ":CALC1:PAR:SEL 'Mirrorhop1'"),
        (b'"Mirrorhop1,S11"', ":CALC1:PAR:EXT 'Mirrorhop2','S21';:CALC1:PAR:SEL 'Mirrorhop2'"),
    ],
)
def test_a_trace_is_used_again_only_if_it_still_measures_s21(catalogue, expected):
    with scripted("group_delay", "keysight-pna", pna(block(bytes(48)), catalogue)) as (rig, server):
        rig.start().group_delay.sweep(REQUEST)
        assert f"{expected};:OUTP?" in bodies(server.received)


def test_between_loads_only_the_amplitude_changes():
    with scripted("noise_source", "keysight-33600", Parrot(AWG)) as (rig, server):
        rig.start().noise_source.play_noise(LOAD, -30, 75)
        upload, settings, on = bodies(server.received)[4:]
        assert upload == ":SOUR1:DATA:VOL:CLE;:SOUR1:DATA:ARB:DAC NOISE001,<8192 bytes>;*OPC?;:OUTP1?"
        assert settings.index(":OUTP1:LOAD 75") < settings.index(":SOUR1:VOLT ")
        assert on == ":OUTP1 1\n*OPC?;:OUTP1?"
        assert rig.noise_source.play_noise(LOAD, -24, 75) == pytest.approx(-24, abs=0.005)
        (change,) = bodies(server.received)[7:]
        assert re.fullmatch(r":SOUR1:VOLT [\d.]+\n:SOUR1:VOLT\?;\*OPC\?;:OUTP1\?", change)


def test_a_tone_has_the_voltage_of_its_level_and_the_noise_is_not_uploaded_again_after_it():
    parrot = Parrot(AWG)
    with scripted("noise_source", "keysight-33600", parrot) as (rig, server):
        rig.start().noise_source.play_noise(LOAD, -30, 50)
        rig.noise_source.play_tone(1e6, 0, 50)
        assert parrot.values[b"SOUR1:VOLT"] == b"0.6325"
        _still_on, off, tone, _read_back, _on = bodies(server.received)[7:]
        assert ":OUTP1 0" in off
        assert ":SOUR1:FUNC SIN" in tone
        rig.noise_source.play_noise(LOAD, -30, 50)
        assert sum("ARB:DAC" in message for message in server.received) == 1


def test_memory_is_cleared_only_when_the_next_waveform_does_not_fit():
    loads = [NoiseLoad(60e3, 300e3, (), points=400_000, seed=seed) for seed in range(3)]
    with scripted("noise_source", "keysight-33600", Parrot(AWG)) as (rig, server):
        for load in [loads[0], loads[1], loads[0], loads[2]]:
            rig.noise_source.play_noise(load, -30, 75)
        uploads = [message for message in server.received if "ARB:DAC" in message]
        assert ["VOL:CLE" in message for message in uploads] == [True, False, True]
        assert sum(":SOUR1:FUNC:ARB NOISE" in message for message in server.received) == 4


def test_a_bench_file_replaces_commands_and_adds_a_model():
    commands = {"frequency": "FREQ:CW {value} HZ", "frequency_query": "FREQ:NOW?", "modulation": ""}
    parrot = Parrot(b"Anritsu,MG3692C,1,2", **{"FREQ:NOW?": b"7e9"})
    with scripted("generator", "keysight-mxg", parrot, commands=commands, model="mg3692c") as (rig, server):
        assert rig.start().generator.tune(7e9) == 7e9
        assert "MOD" not in "".join(server.received)
        assert bodies(server.received)[4:] == [":FREQ:CW 7000000000 HZ\n:FREQ:NOW?;*OPC?;:OUTP:STAT?"]


@pytest.mark.parametrize(
    "identity",
    [b"HEWLETT-PACKARD,E8257D,1,2", b"Keysight \xb5,N5183B\xff,MY\xff1,\x01B", b" a , n5173b , c , d "],
)
def test_identity_goes_by_the_model(identity):
    with scripted("generator", "keysight-mxg", Parrot(identity)) as (rig, _):
        found = rig.generator.identify()
        assert (found.model + found.serial + found.firmware).isprintable()
        assert not found.simulated


def test_the_wrong_kind_of_instrument_is_sent_nothing_more():
    with scripted("generator", "keysight-mxg", Parrot(EPM)) as (rig, server):
        for call in (rig.generator.identify, rig.generator.prepare, rig.make_safe):
            with pytest.raises(InstrumentError, match="N1914A, not a signal generator"):
                call()
        assert server.received == ["*IDN?"]


def test_a_command_that_some_models_lack_is_only_a_warning():
    parrot = Parrot(b"Rohde&Schwarz,SMB100A,1/2,3")
    with scripted("generator", "rs-smb", parrot) as (rig, server):
        server.twist = lambda message, _: b"MOD:ALL" in message and parrot.errors.append(b'-113,"Undefined"')
        assert rig.start().generator.tune(1e9) == 1e9
        (warning,) = rig.noted("warning")
        assert "modulation was left as it is" in warning


def test_nagles_algorithm_is_off():
    with scripted("generator", "keysight-mxg", Parrot(MXG)) as (rig, _):
        own = rig.start().generator.hookup.port._socket
        assert own.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_bus_that_is_no_socket_carries_blocks_with_line_feeds():
    data = (b"\n" * 7 + b"\x3f") * 6
    with scripted("group_delay", "keysight-pna", pna(block(data)), HislipServer) as (rig, server):
        rig.start()
        for _ in range(2):
            assert rig.group_delay.sweep(REQUEST).values.tobytes() == data
        rig.make_safe()
        assert (server.clears, rig.notes) == (1, [])


def test_on_a_bus_a_restart_shows_in_the_status_register_and_is_mended():
    parrot = Parrot(MXG)
    with scripted("generator", "keysight-mxg", parrot, HislipServer) as (rig, server):
        rig.start().generator.set_level(-7)
        rig.generator.set_output(True)
        parrot.restart()
        rig.generator.tune(6e9)
        assert (parrot.values[b"SOUR:POW"], parrot.values[b"OUTP:STAT"]) == (b"-7", b"1")
        assert bodies(server.received)[-1].startswith(":OUTP:STAT 1\n")
        assert "restarted" in rig.noted("retry")[0]
        assert rig.noted("warning") == []


def test_on_a_bus_a_timeout_is_followed_by_a_device_clear():
    meter = Parrot(EPM, **{"READ?": b"1e-6"})
    with scripted("power_meter", "keysight-epm", meter, HislipServer, timeout="0.4 s") as (rig, server):
        server.once("READ?", lambda *_: None)
        assert rig.start().power_meter.read_watts(6e9, 1) == 1e-6
        assert server.clears == 2
        assert "no reply within" in rig.noted("retry")[0]


def test_on_a_bus_a_reply_needs_no_line_feed():
    parrot = Parrot(MXG)
    with scripted("generator", "keysight-mxg", lambda message: parrot(message)[:-1], HislipServer) as (
        rig,
        _,
    ):
        assert rig.start().generator.tune(6e9) == 6e9
        assert rig.notes == []


def test_a_socket_works_through_plain_visa_calls_as_with_a_vendors_library(monkeypatch):
    monkeypatch.setattr(visa, "socket", SimpleNamespace(socket=type("Hidden", (), {})))
    data = (b"\n" * 7 + b"\x3f") * 6
    parrot = pna(block(data))

    def no_line_feed_after_a_block(message):
        return parrot(message)[: -1 if b"DATA?" in message else None]

    with scripted("group_delay", "keysight-pna", no_line_feed_after_a_block) as (rig, _):
        for _ in range(2):
            assert rig.start().group_delay.sweep(REQUEST).values.tobytes() == data
        assert (rig.group_delay.hookup.port._socket, rig.notes) == (None, [])
