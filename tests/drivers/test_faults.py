"""Whatever happens on the wire, a run ends in the right numbers or in an error, with outputs off."""

import time
from functools import cache

import pytest
from driver_rig import ECHO, short_run, simulated_rig

from mirrorhop.configs.bench import ROLES
from mirrorhop.drivers.errors import InstrumentError, Interrupted

SCPI = ROLES[:5]
TRACES = ("group_delay", "noise_receiver")
READERS = ("power_meter", *TRACES)
RS = "rohde-schwarz"


@cache
def clean(maker="keysight"):
    with simulated_rig(maker=maker, **ECHO) as rig:
        return short_run(rig), list(rig.simulation.messages)


def strike(kind, roles, **more):
    return [{"role": role, "kind": kind, **more} for role in roles]


def assert_right(rig, maker="keysight"):
    assert short_run(rig) == pytest.approx(clean(maker)[0], abs=0.4)
    assert (rig.world.outputs_on(), rig.unsafe) == (set(), [])


def test_the_clean_run_finds_the_scene():
    found, _ = clean()
    assert (found["p1"], found["p2"], found["s21"]) == pytest.approx((-60, -100, -30), abs=0.15)


@pytest.mark.parametrize("maker", ["keysight", RS])
@pytest.mark.parametrize(
    ("kind", "roles"),
    [
        ("crlf", ROLES[:6]),
        ("double_lf", ROLES[:6]),
        ("trickle", READERS),
        ("pause", TRACES),
        ("odd_numbers", SCPI),
        ("odd_identity", ROLES[:6]),
        ("list_reading", ["power_meter"]),
        ("lf_in_block", TRACES),
        ("unterminated_block", TRACES),
        ("indefinite_block", TRACES),
    ],
)
def test_an_odd_way_of_answering_needs_no_retry(kind, roles, maker):
    faults = strike(kind, roles, for_good=True)
    for analyser in ({}, {"analyser_bandwidth": 0}):
        with simulated_rig(maker=maker, faults=faults, **analyser, **ECHO) as rig:
            assert_right(rig, maker)
            assert rig.simulation.struck
            assert rig.notes == []


BAD_READINGS = [
    *[(kind, role) for kind in ("no_value", "overload", "negative_overload") for role in READERS],
    *[(kind, role) for kind in ("empty_block", "short_trace") for role in TRACES],
]


@pytest.mark.parametrize(("kind", "role"), BAD_READINGS)
def test_a_bad_reading_is_repeated(kind, role):
    with simulated_rig(faults=strike(kind, [role]), **ECHO) as rig:
        assert_right(rig)
        assert len(rig.noted("retry")) == 1


@pytest.mark.parametrize(
    ("kind", "role", "cause"),
    [
        *[(kind, role, "no value|are due") for kind, role in BAD_READINGS],
        *[("clipped", role, "-222") for role in SCPI],
        *[("error", role, "-240") for role in SCPI],
        *[("endless_errors", role, "reports") for role in SCPI],
        ("zero_fails", "power_meter", "-231"),
        ("stops_short", "positioner", "last seen at azimuth 6.00°"),
    ],
)
def test_a_lasting_fault_is_an_error_and_everything_ends_safe(kind, role, cause):
    with simulated_rig(faults=strike(kind, [role], at=3, for_good=True), **ECHO) as rig:
        with pytest.raises(InstrumentError, match=cause) as caught:
            short_run(rig)
        assert (caught.value.role, caught.value.address) == (role, rig.station.address(role))
        assert caught.value.command
        assert (rig.world.outputs_on(), rig.unsafe) == (set(), [])


@pytest.mark.parametrize("kind", ["silent", "refuse"])
def test_a_lost_meter_leaves_the_others_safe(kind):
    faults = strike(kind, ["power_meter"], matching="READ?|IDN", at=2, for_good=True)
    with simulated_rig(faults=faults, timeout="0.3 s", **ECHO) as rig:
        with pytest.raises(InstrumentError, match=r"power_meter at .*READ\?"):
            short_run(rig)
        assert rig.world.outputs_on() == set()
        assert sum(rig.slept) <= 8 * 0.4


def test_a_snapped_setting_is_returned_as_it_was_read_back():
    with simulated_rig(faults=strike("snapped", SCPI, for_good=True), **ECHO) as rig:
        frequency_hz, level_dbm = rig.start().generator.tune(6_200_123_457), rig.generator.set_level(-3.27)
        rig.generator.set_output(True)
        carrier = rig.world.carrier()
        assert frequency_hz == carrier.frequency_hz != 6_200_123_457
        assert 10 ** (level_dbm / 10 - 3) == pytest.approx(carrier.watts)
        assert short_run(rig)["p1"] == pytest.approx(-60, abs=0.2)


def test_wild_points_in_a_spectrum_are_flagged_and_do_no_harm():
    with simulated_rig(faults=strike("wild_points", ["noise_receiver"]), analyser_bandwidth=0, **ECHO) as rig:
        assert_right(rig)
        assert "wild point" in rig.noted("warning")[0]


def test_negative_watts_are_a_reading():
    with simulated_rig(faults=strike("negative_watts", ["power_meter"])) as rig:
        assert rig.start().power_meter.read_watts(6.2e9, 1) < 0


@pytest.mark.parametrize(
    ("role", "matching"), [("power_meter", "READ?"), ("generator", "*OPC?;:STAT"), ("group_delay", "DATA?")]
)
def test_a_late_reply_is_repeated(role, matching):
    faults = strike(
        "late_reply", [role], matching=matching, duration="0.45 s" if role == "generator" else "60 s"
    )
    with simulated_rig(faults=faults, timeout="0.3 s", **ECHO) as rig:
        assert_right(rig)
        assert rig.noted("retry")


def test_a_restart_that_takes_a_while_is_waited_for():
    faults = strike("restart", ["generator"], matching="6201", duration="0.3 s")
    with simulated_rig(faults=faults, timeout="1 s", sleep=time.sleep, **ECHO) as rig:
        assert_right(rig)


def at_message(number, rig, act):
    rig.simulation.on_message = lambda *_: act() if len(rig.simulation.messages) == number else None


@pytest.mark.parametrize("kind", ["drop_after", "restart"])
def test_a_break_at_every_exchange_in_turn(kind):
    for number, (_, message) in enumerate(clean()[1], 1):
        with simulated_rig(**ECHO) as rig:
            at_message(number, rig, lambda: kind)
            assert_right(rig)
            assert rig.noted("retry"), message


def test_a_stop_at_every_exchange_in_turn():
    stopped = 0
    for number in range(1, len(clean()[1]) + 1):
        with simulated_rig(faults=strike("left_on", ["group_delay"]), **ECHO) as rig:
            at_message(number, rig, lambda rig=rig: setattr(rig.interrupts, "_reason", "Ctrl-C"))
            try:
                short_run(rig)
            except Interrupted:
                stopped += 1
            assert (rig.world.outputs_on(), rig.unsafe) == (set(), [])
    # Only the last reading's two lines and the teardown come too late to stop anything.
    last_reading = max(number for number, (_, text) in enumerate(clean()[1]) if b"FETC:WAV0" in text)
    assert stopped >= last_reading - 1
