"""Firmware as its manuals and its users describe it."""

import time

import numpy as np
import pytest
from driver_rig import ECHO, SHORT_LOAD, short_run, simulated_rig
from scripted import EPM, MXG, XSA, Parrot, scripted

from mirrorhop.configs.bench import ROLES
from mirrorhop.configs.scene import Fault
from mirrorhop.drivers.capability import Capability, Playback
from mirrorhop.drivers.errors import InstrumentError
from mirrorhop.drivers.noise import NoiseLoad

SCPI = ROLES[:5]
RS = "rohde-schwarz"
makers = pytest.mark.parametrize("maker", ["keysight", RS])
NOTCH = SHORT_LOAD.notches[0]


def always(kind, *roles, **more):
    return [{"role": role, "kind": kind, "for_good": True, **more} for role in roles]


def assert_the_scene_is_found(rig):
    found = short_run(rig)
    assert (found["p1"], found["p2"], found["s21"]) == pytest.approx((-60, -100, -30), abs=0.15)
    assert (rig.world.outputs_on(), rig.unsafe) == (set(), [])


def transmit(rig, level_dbm=0):
    rig.start().generator.set_level(level_dbm)
    rig.generator.tune(6.2e9)
    rig.generator.set_output(True)


def dbm(rig):
    return 10 * np.log10(rig.power_meter.read_watts(6.2e9, 16)) + 30


def sent_to(rig, role):
    return [line.decode("latin-1") for to, line in rig.simulation.messages if to == role]


@makers
@pytest.mark.parametrize("kinds", ["late_settings gateway", "line_per_answer", "bare_errors"])
def test_a_harmless_habit_needs_no_retry(kinds, maker):
    faults = [fault for kind in kinds.split() for fault in always(kind, *SCPI)]
    with simulated_rig(maker=maker, faults=faults, **ECHO) as rig:
        assert_the_scene_is_found(rig)
        assert rig.simulation.struck
        assert rig.notes == []
        assert max(len(line) for _, line in rig.simulation.messages if b"#" not in line) < 255


def test_queries_that_fill_more_than_a_line_take_another_round_trip():
    commands = {f"{name}_query": f"{name * 14}?" for name in ("frequency", "averages")}
    meter = Parrot(EPM, **{"frequency" * 14 + "?": b"6e9", "averages" * 14 + "?": b"4", "READ?": b"1e-6"})
    with scripted("power_meter", "keysight-epm", meter, commands=commands) as (rig, server):
        assert rig.start().power_meter.read_watts(6e9, 4) == 1e-6
        assert max(map(len, server.received)) < 255
        assert rig.notes == []


def test_an_error_written_without_a_comma_still_stops_the_run():
    with (
        simulated_rig(
            faults=always("bare_errors", "generator") + always("line_per_answer", "generator")
        ) as rig,
        pytest.raises(InstrumentError, match="-222 Data Out Of Range"),
    ):
        rig.start().generator.set_level(25)


@makers
def test_an_overloaded_noise_receiver_gets_more_attenuation_and_the_step_is_taken_again(maker):
    with simulated_rig(maker=maker, **ECHO) as rig:
        rig.start().noise_source.play_noise(SHORT_LOAD, -30, 75)
        true = rig.noise_receiver.read_slot(NOTCH, loaded=True)
        rig.simulation.inject(Fault(role="noise_receiver", kind="input_overload", depth=15, for_good=True))
        found = rig.noise_receiver.read_slot(NOTCH, loaded=True)
        assert (found.signal_db, found.slot_db) == pytest.approx((true.signal_db, true.slot_db), abs=0.6)
        assert rig.noise_receiver.settings()["attenuation"] == "30"
        assert "raised to 30 dB" in rig.noted("warning")[-1]
        assert len(rig.noted("doubt")) == 1


@pytest.mark.parametrize("driver", ["keysight-xsa", "rs-fsw"])
def test_a_strong_carrier_is_not_read_compressed(driver):
    with simulated_rig(drivers={"power_meter": driver}, received_power=12) as rig:
        transmit(rig)
        assert dbm(rig) == pytest.approx(12, abs=0.2)
        assert rig.noted("doubt") == [], "no reading was handed over before it"


@makers
def test_an_overload_that_has_passed_costs_one_more_sweep_and_no_attenuation(maker):
    with simulated_rig(maker=maker, faults=[{"role": "noise_receiver", "kind": "input_overload"}]) as rig:
        rig.start().noise_receiver.read_slot(NOTCH, loaded=False)
        assert sum("WAV0?" in line or "MEM?" in line for line in sent_to(rig, "noise_receiver")) == 2
        assert rig.noise_receiver.settings()["attenuation"] == "10"


def test_an_overload_told_in_the_error_queue_is_no_reading_either():
    analyser = Parrot(XSA, **{"TRAC:DATA? TRACE1": b"#41608" + np.full(201, -80.0).tobytes()})
    with scripted("power_meter", "keysight-xsa", analyser) as (rig, server):
        overload = b'+70,"Input Overload;ADC over range - DETECTED"'

        def complain(message, _):
            if b"TRACE1" in message and analyser.values[b"SENS:POW:ATT"] == b"10":
                analyser.errors.append(overload)

        server.twist = complain
        rig.start().power_meter.read_watts(6e9, 1)
        assert rig.power_meter.settings()["attenuation"] == "20"


@makers
@pytest.mark.parametrize(
    ("kind", "role", "cause"),
    [
        ("input_overload", "noise_receiver", "overloaded even with 70 dB"),
        ("input_overload", "power_meter", "reading is corrupt"),
        ("unlevelled", "generator", "unlevel"),
        ("unlevelled", "group_delay", "unlevelled"),
        ("zero_fails", "power_meter", "(?i)zero (error|failed)"),
    ],
)
def test_what_the_status_disowns_is_never_a_reading(kind, role, cause, maker):
    with simulated_rig(maker=maker, faults=always(kind, role, depth=90), **ECHO) as rig:
        with pytest.raises(InstrumentError, match=cause) as caught:
            short_run(rig)
        assert (caught.value.role, rig.world.outputs_on()) == (role, set())


def test_a_zero_that_fails_once_is_repeated():
    with simulated_rig(maker=RS, faults=[{"role": "power_meter", "kind": "zero_fails"}]) as rig:
        rig.start().power_meter.zero()
        assert "zero failed" in rig.noted("retry")[0]


@makers
def test_an_output_found_unlevelled_after_a_reading_casts_doubt_on_it(maker):
    with simulated_rig(maker=maker) as rig:
        transmit(rig)
        dbm(rig)
        rig.simulation.inject(Fault(role="generator", kind="unlevelled"))
        rig.generator.make_safe()
        assert "unlevel" in rig.noted("doubt")[0]
        assert rig.world.outputs_on() == set()


def test_a_sensor_that_asks_for_a_zero_is_mentioned_once():
    meter = Parrot(b"ROHDE&SCHWARZ,NRP8S,1,2", **{"FETCH?": b"1e-6", "STAT:QUES:POW:COND?": b"32"})
    with scripted("power_meter", "rs-nrp", meter) as (rig, _):
        assert [rig.start().power_meter.read_watts(6e9, 1) for _ in range(2)] == [1e-6, 1e-6]
        (warning,) = rig.noted("warning")
        assert "needs a new zero" in warning


def test_a_model_without_its_registers_runs_with_a_warning_though_it_refuses_by_silence():
    faults = always("unknown_command", "noise_receiver", matching="STAT:QUES|CAL:AUTO")
    with simulated_rig(faults=faults, timeout="0.1 s", **ECHO) as rig:
        rig.start().noise_receiver.read_slot(NOTCH, loaded=False)
        assert ["cannot say that its input is overloaded" in one for one in rig.noted("warning")] == [
            True
        ] * 2


@makers
def test_notices_and_verified_conflicts_are_warnings(maker):
    faults = [*always("notice", "noise_receiver", matching="WAV0|DATA:MEM")]
    faults += always("conflict", "generator", matching="FREQ 6|STAT 1") + always(
        "conflict", "power_meter", matching="FREQ 6"
    )
    with simulated_rig(maker=maker, faults=faults, **ECHO) as rig:
        assert_the_scene_is_found(rig)
        assert [kind for kind, _ in rig.notes] == ["warning"] * 4


def test_a_conflict_that_changed_another_setting_is_not_harmless():
    parrot = Parrot(MXG)
    with scripted("generator", "keysight-mxg", parrot) as (rig, server):
        rig.start().generator.set_level(10)

        def lower_the_level(message, _):
            if b"SOUR:FREQ 2" in message:
                parrot.values[b"SOUR:POW"] = b"9.5"
                parrot.errors.append(b'-221,"Settings conflict"')

        server.twist = lower_the_level
        parrot.answers[b"SOUR:POW?"] = iter(lambda: b"9.5", None)
        rig.generator.tune(20e9)
        assert "level has changed to 9.5" in rig.noted("retry")[0]
        assert rig.generator.settings()["level"] == "9.5"


@pytest.mark.parametrize(
    "entry", [b'-221,"Settings conflict"', b'+42,"RF Alignment Failure - DETECTED"', b'+77,"Unheard of"']
)
def test_an_error_that_cannot_be_verified_away_still_stops_the_run(entry):
    meter = Parrot(EPM, **{"READ?": b"1e-6"})
    with scripted("power_meter", "keysight-epm", meter) as (rig, server):
        server.twist = lambda message, _: b"READ?" in message and meter.errors.append(entry)
        with pytest.raises(InstrumentError, match=entry.decode().lstrip("+")):
            rig.start().power_meter.read_watts(6e9, 1)


@makers
def test_the_local_key_spoils_nothing(maker):
    presses = {"power_meter": "READ?|FETCH?", "group_delay": "SDAT", "noise_receiver": "WAV0?|MEM?"}
    faults = [{"role": role, "kind": "local_key", "matching": text} for role, text in presses.items()]
    with simulated_rig(maker=maker, faults=faults, **ECHO) as rig:
        assert_the_scene_is_found(rig)
        assert "-213" in rig.noted("retry")[0]
        assert len(rig.simulation.struck) == len(faults)


def test_a_generator_with_no_modulation_works():
    with simulated_rig(faults=always("unknown_command", "generator", matching="OUTP:MOD"), **ECHO) as rig:
        assert_the_scene_is_found(rig)
        assert rig.noted("retry") == []


def test_an_offset_table_that_outlives_the_reset_is_switched_off():
    with simulated_rig(faults=[{"role": "power_meter", "kind": "left_over"}]) as rig:
        transmit(rig)
        assert dbm(rig) == pytest.approx(-30, abs=0.15)


@pytest.mark.parametrize(
    ("model", "sent", "unsent"), [(b"U2000A", "TYPE EXT", "CSET2"), (b"E4418B", "CSET2", "TYPE")]
)
def test_only_a_usb_sensor_is_told_to_zero_externally(model, sent, unsent):
    with scripted("power_meter", "keysight-epm", Parrot(b"Agilent,%b,1,2" % model)) as (rig, server):
        rig.start().power_meter.zero()
        before_the_zero = "".join(server.received).partition("ZERO:AUTO")[0]
        assert (sent in before_the_zero, unsent in before_the_zero) == (True, False)


@pytest.mark.parametrize(
    "fault",
    [
        {"kind": "late_reply", "matching": "*RST", "duration": "0.7 s"},
        {"kind": "late_reply", "matching": "*IDN?", "duration": "0.6 s"},
        {"kind": "slow_fft", "duration": "0.7 s"},
    ],
)
def test_what_is_known_to_be_slow_gets_its_own_time(fault):
    faults = always(fault.pop("kind"), "noise_receiver", **fault)
    options = {"noise_receiver": {"coupling": "dc", "max_sweep_time": "0.1 s"}}
    with simulated_rig(maker=RS, faults=faults, timeout="0.3 s", timing={}, options=options) as rig:
        rig.noise_receiver.read_slot(NOTCH, loaded=False)
        assert rig.simulation.struck
        assert rig.notes == []


def test_an_alignment_that_is_under_way_is_waited_for_and_then_suspended_until_the_end():
    faults = [{"role": "noise_receiver", "kind": "alignment", "duration": "1.2 s"}]
    faults += always("alignment", "noise_receiver", matching="WAV0?")
    with simulated_rig(faults=faults, timeout="0.2 s", sleep=time.sleep) as rig:
        rig.noise_receiver.read_slot(NOTCH, loaded=False)
        assert len(rig.simulation.struck) == 1
        rig.station.close()
        settings = [line for line in sent_to(rig, "noise_receiver") if "CAL:AUTO " in line]
        assert settings == [":CAL:AUTO OFF", ":CAL:AUTO ON"]


def test_an_alignment_that_cannot_be_given_back_is_mentioned():
    with simulated_rig() as rig:
        rig.noise_receiver.prepare()
        rig.simulation.inject(Fault(role="noise_receiver", kind="refuse"))
        rig.station.close()
        assert "send it CAL:AUTO ON" in rig.noted("warning")[0]


@pytest.mark.parametrize(
    "faults",
    [always("dc_only", "noise_receiver"), always("unknown_command", "noise_receiver", matching="COUP")],
)
@pytest.mark.parametrize("coupling", [{}, {"coupling": "ac"}, {"coupling": "dc"}])
def test_an_input_that_is_not_known_to_be_ac_coupled_is_used_only_if_dc_was_asked_for(faults, coupling):
    with simulated_rig(maker=RS, faults=faults, timeout="0.1 s", options={"noise_receiver": coupling}) as rig:
        unmet = list(rig.noise_receiver.unmet([]))
        if coupling == {"coupling": "dc"}:
            assert unmet == []
            assert rig.noise_receiver.read_slot(NOTCH, loaded=False).slot_db < -100
        else:
            assert "coupling: dc" in unmet[0]
            with pytest.raises(InstrumentError, match="would destroy"):
                rig.noise_receiver.read_slot(NOTCH, loaded=False)
        assert not any("is AC-coupled" in text for _, text in rig.notes)


@pytest.mark.parametrize(
    "greeting", [b"Welcome to Agilent's 33500-Series, SCPI, port 5024", b"\xff\xfb\x01", b"33500> "]
)
def test_the_telnet_port_is_named(greeting):
    with scripted("generator", "keysight-mxg", lambda _: greeting + b"\r\n") as (rig, server):
        with pytest.raises(InstrumentError, match=r"telnet port \(5024.*5025"):
            rig.generator.identify()
        assert server.received == ["*IDN?"]


def playing(load, lowest_dbm, highest_dbm):
    return Capability(level_dbm=(lowest_dbm, highest_dbm), playback=Playback(load, 75))


@pytest.mark.parametrize(
    ("role", "need", "cause"),
    [
        ("noise_source", playing(NoiseLoad(60e3, 4100e3, (), 2**20), -30, -30), "holds 1000000"),
        # A sine wave of 1.2 mVpp in 75 Ω is −56.2 dBm, and one of 12 Vpp is +23.8 dBm.
        ("noise_source", playing(None, -60, -30), "pad of at least 4 dB"),
        ("noise_source", playing(None, -30, 25), "amplifier of at least 2 dB"),
        ("noise_source", playing(None, -56.1, 23.7), None),
        ("generator", Capability(level_dbm=(-30, 0)), "needs -30 dBm, but this N5183B reaches from -20 dBm"),
        ("generator", Capability(frequency_hz=(6e9, 41e9)), "needs 41 GHz"),
        ("group_delay", Capability(frequency_hz=(6e9, 27e9)), "to 26.5 GHz"),
        ("noise_receiver", Capability(frequency_hz=(70e3, 27e9)), "to 26.5 GHz"),
        ("generator", Capability(level_dbm=(-20, 19)), None),
    ],
)
def test_a_model_says_what_it_cannot_do_without_being_reset(role, need, cause):
    with simulated_rig() as rig:
        unmet = list(rig.station.instruments[role].unmet([need]))
        assert [cause in one for one in unmet] == ([True] if cause else [])
        assert all("?" in command for line in sent_to(rig, role) for command in line.split(";"))


def test_limits_that_a_last_users_offset_shifts_are_believed_only_after_the_reset():
    need = Capability(level_dbm=(0, 22))
    with simulated_rig(faults=[{"role": "generator", "kind": "left_over"}]) as rig:
        assert list(rig.generator.unmet([need])) == []
        assert "checked only by a run" in rig.noted("warning")[0]
        assert "to 19 dBm" in next(rig.start().generator.unmet([need]))


def test_a_memory_option_is_taken_into_account():
    source = Parrot(b"Agilent,33522B,1,2", **{"*OPT?": b'"0,MEM,SEC"'})
    with scripted("noise_source", "keysight-33600", source) as (rig, _):
        need = playing(NoiseLoad(60e3, 4100e3, (), 2**20), -30, -30)
        assert list(rig.noise_source.unmet([need])) == []
