"""The message syntax and status model that all the instruments share."""

import re
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated import MAKERS, simulated

from mirrorhop.configs.bench import SIMULATED_SERIAL
from mirrorhop.configs.link import Link
from mirrorhop.configs.scene import Scene
from mirrorhop.simulator.instruments import MODELS
from mirrorhop.simulator.instruments.spectrum_analyser import IqMode
from mirrorhop.simulator.scpi.instrument import handlers
from mirrorhop.simulator.world import World

ROLES = ("generator", "power_meter", "group_delay", "noise_source", "noise_receiver")
SCPI_MODELS = [name for name in MODELS if name != "rotctld"]


@pytest.fixture
def bench():
    with simulated() as running:
        yield running


@pytest.mark.parametrize(
    "message",
    [
        "FREQ 6200000001",
        ":SOURce1:FREQuency:CW 6.200000001E+009",
        "sour:freq:fix 6200.000001 MHZ",
        "  freq\t+6.200000001ghz ;\r",
        "FREQ:MODE CW;*CLS;CW 6200000.001kHz",
        "POW 0;FREQ .6200000001e10",
    ],
)
def test_every_form_of_a_command_is_understood(bench, message):
    bench.generator.set(message)
    assert bench.generator.number("FREQ?") == 6_200_000_001


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("FREQU 1e9", -113),
        ("FREQ1 1e9", -113),
        ("SENS:FREQ 1e9", -113),
        ("FREQ:MODE CW;POW 0", -113),
        ("*IDN", -113),
        ("NOTHING?", -113),
        ("SOUR2:FREQ 1e9", -114),
        ("FREQ", -109),
        ("FREQ 1e9,2e9", -108),
        ("*RST 1", -108),
        ("FREQ fast", -104),
        ("FREQ 1 dBm", -131),
        ("FREQ 1 G", -131),
        ("FREQ 1e999", -222),
        ("OUTP maybe", -224),
        ("FREQ #3abc", -161),
    ],
)
def test_mistakes_go_to_the_error_queue(bench, message, code):
    assert bench.generator.error(message) == code
    assert bench.generator.ask("SYST:ERR?") == '+0,"No error"'


@pytest.mark.parametrize(("maker", "kept_dbm"), [("keysight", 19), ("rohde-schwarz", 5)])
def test_out_of_range_is_clipped_or_refused(maker, kept_dbm):
    with simulated(maker=maker) as bench:
        level, error = bench.generator.ask("POW 5;POW 50\n:POW?;:SYST:ERR?").split(";", 1)
    assert (float(level), error[:4]) == (kept_dbm, "-222")


def test_limits_have_names(bench):
    assert bench.generator.number("POW MAX;POW?") == 19
    assert bench.generator.number("FREQ? MIN") == 9e3


def test_the_queue_is_first_in_first_out_and_overflows(bench):
    bench.generator.write("FREQ;" + ":WRONG;" * 40)
    codes = [int(bench.generator.ask("SYST:ERR?").split(",")[0]) for _ in range(31)]
    assert codes == [-109, *[-113] * 28, -350, 0]


def test_status_registers(bench):
    ask = bench.generator.ask
    assert ask("*ESR?;*STB?") == "+0;+0"
    assert ask("*ESE 32;WRONG;*STB?;*ESR?;*ESR?") == "+36;+32;+0"
    assert ask("POW 99;*OPC;*ESR?") == "+17"
    assert ask("*CLS;*STB?;:SYST:ERR?") == '+0;+0,"No error"'


def test_a_block_may_hold_anything_and_commands_may_follow_it(bench):
    data = b"\n;,\"#19\n'\r\n\x00;\n\n\x00"
    reply = bench.noise_source.ask(b"DATA:ARB:DAC odd,#216" + data + b";:DATA:ATTR:POIN? odd;:SYST:ERR?")
    assert reply == '+8;+0,"No error"'


def test_a_message_may_arrive_in_pieces(bench):
    for byte in b"DATA:ARB:DAC slow,#216" + b"\n" * 16:
        bench.noise_source.socket.sendall(bytes([byte]))
        time.sleep(0.001)
    assert bench.noise_source.ask(";:DATA:ATTR:POIN? slow") == "+8"


def test_a_string_may_hold_separators(bench):
    assert bench.noise_source.ask("DISP:TEXT 'a;b,#15 it''s';TEXT?") == '"a;b,#15 it\'s"'


@pytest.mark.parametrize("maker", MAKERS)
def test_every_identity_says_simulated(maker):
    with simulated(maker=maker) as bench:
        assert all(SIMULATED_SERIAL in getattr(bench, role).ask("*IDN?").split(",")[2] for role in ROLES)
        assert SIMULATED_SERIAL in bench.positioner.ask("_")


def alone(name):
    return MODELS[name]("noise_receiver", World(Scene(), Link(name="Test", channels=960, carrier=6.2e9)))


def typed(pattern):
    """The longest form of a header."""
    nodes = pattern.split()[0].replace("[", "").replace("]", "").split(":")
    return ":".join(node.split("|")[0].split("<")[0].rstrip("#") for node in nodes)


@pytest.mark.parametrize("name", SCPI_MODELS)
def test_every_setting_takes_back_what_it_answers(name):
    instrument = alone(name)
    headers = [
        each.header for each in handlers(type(instrument)) if getattr(each.call, "__name__", "") == "read"
    ]
    assert len(headers) > 20
    for header in map(typed, headers):
        if isinstance(instrument, IqMode):
            instrument.change_mode(bool(re.search(instrument.only_in_iq_mode, header.upper())))
        value = instrument.execute(f"{header}?".encode()).strip()
        again = instrument.execute(
            f"{header} ".encode() + value + f";:{header}?;:SYST:ERR?".encode().replace(b":*", b"*")
        )
        assert again.startswith(value + b";"), header
        assert (b"not found" if header.endswith("WAVeform:SELect") else b"No error") in again, header


@pytest.mark.parametrize("name", SCPI_MODELS)
def test_the_last_user_sent_only_real_commands(name):
    instrument = alone(name)
    assert b"No error" in instrument.execute(instrument.left_over.encode() + b";:SYST:ERR?")


NUMBERS = ["0", "1", "2", "-1", "1e-3", "1e6", "6.2 GHz", "1e300", "MIN", "MAX"]
WORDS = ["ON", "ONCE", "a", "S21", "ARB", "TRACE1", "FDATA", "REAL", "DBM", "W", "GDEL", "LOG"]
PARAMETERS = st.sampled_from([*NUMBERS, *WORDS, "'a'", "#14abcd", "#0", "'", ""])


@pytest.mark.parametrize("name", SCPI_MODELS)
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_no_run_of_commands_breaks_an_instrument(name, data):
    instrument = alone(name)
    for handler in data.draw(st.lists(st.sampled_from(handlers(type(instrument))), min_size=10, max_size=30)):
        parameters = ",".join(data.draw(st.lists(PARAMETERS, max_size=2)))
        instrument.execute(f"{typed(handler.header)}{'?' * handler.query} {parameters}".encode())
    instrument.execute(data.draw(st.binary(max_size=30)))
    assert SIMULATED_SERIAL.encode() in instrument.execute(b"*IDN?")
