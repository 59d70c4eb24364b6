import numpy as np
import pytest
from driver_rig import Rig, bench_of

from mirrorhop.configs.sweep import Sweep
from mirrorhop.drivers.errors import InstrumentError, Interrupted
from mirrorhop.drivers.noise import NoiseLoad, Notch
from mirrorhop.drivers.roles import SlotReading, SweepRequest
from mirrorhop.drivers.runtime.interlock import Interlock

NOTCH = Notch(2438e3, 40e3)
LOAD = NoiseLoad(60e3, 4100e3, (NOTCH,))
REQUEST = SweepRequest(6.185e9, 6.215e9, 201, 0, 1e3, 1e-4)


def by_hand(role, *answers, traces=None, **entry):
    return Rig(bench_of(**{role: {"driver": "manual", **entry}}), answers=answers, traces=traces)


@pytest.mark.parametrize(
    ("answer", "watts"),
    [
        ("-30 dBm", 1e-6),
        (" −30,0dbm ", 1e-6),
        ("1 µW", 1e-6),
        ("1uw", 1e-6),
        ("0,5 mW", 5e-4),
        ("1e-6 W", 1e-6),
        ("-0.3 pW", -3e-13),
        ("0 nW", 0),
    ],
)
def test_a_power_is_read_as_people_type_it(answer, watts):
    rig = by_hand("power_meter", answer)
    assert rig.power_meter.read_watts(6.2e9, 1) == pytest.approx(watts, rel=1e-12, abs=0)
    assert rig.noted("typed") == [f"Power at 6.2 GHz: {answer.strip()}"]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("30", 'did you mean "-30 dBm"'),
        ("30 dBm", 'did you mean "-30 dBm"'),
        ("-30 dB", "wrong kind of unit"),
        ("-60 dBW", "unknown unit"),
        ("1,248 nW", "ambiguous"),
        ("5 W", "outside the range"),
        ("nan W", "not a number"),
        ("", "not a number"),
    ],
)
def test_a_wrong_power_is_asked_again_with_the_cause(answer, cause):
    rig = by_hand("power_meter", answer, "-40 dBm")
    assert rig.power_meter.read_watts(6.2e9, 1) == pytest.approx(1e-7)
    assert cause in rig.person.said("tell")[-1]
    assert len(rig.noted("typed")) == 1


def test_endless_wrong_answers_end_the_run():
    with pytest.raises(InstrumentError, match="20 answers"):
        by_hand("power_meter", *["y"] * 100).power_meter.read_watts(6.2e9, 1)


def test_a_white_noise_test_set_is_read_with_its_filter_out_and_in():
    answers = ["-40 dBm0", "-30 dB", "-92,5 dB", "-40 dB", "52 dB", "NPR 52 dB", "-101 dBm"]
    rig = by_hand("noise_receiver", *answers, options={"scatter": "0.5 dB"})
    assert rig.noise_receiver.read_slot(NOTCH, loaded=True) == SlotReading(-92.5, -40, 0.5)
    assert rig.noise_receiver.read_slot(NOTCH, loaded=True) == SlotReading(-92, -40, 0.5)
    assert rig.noise_receiver.read_slot(NOTCH, loaded=False) == SlotReading(-101, None, 0.5)
    assert sum("cannot be used" in text for text in rig.person.said("tell")) == 2


def test_the_operator_is_told_only_what_changes():
    rig = by_hand("noise_source")
    for level_dbm in (-30, -30, -28):
        assert rig.noise_source.play_noise(LOAD, level_dbm, 75) == level_dbm
    first, second = rig.person.said("instruct")
    assert "60 kHz to 4.1 MHz with band-stop filters at 2.438 MHz, -30.00 dBm into 75 Ω" in first
    assert second == "At the transmitter: Set the noise source's level to -28.00 dBm into 75 Ω."
    assert rig.noise_source.lines_in(LOAD, NOTCH) is None


def test_a_transmitter_is_switched_off_only_if_it_may_be_on():
    rig = by_hand("generator", model="HP 8672A", serial="17")
    assert (rig.generator.identify().model, rig.generator.identify().serial) == ("HP 8672A", "17")
    rig.make_safe()
    rig.make_safe()
    assert rig.person.said("instruct") == ["At the transmitter: Switch the signal generator's output off."]
    assert rig.generator.tune(6_200_000_001) == 6_200_000_001
    rig.generator.set_level(-3)
    rig.generator.set_output(True)
    _, call = rig.person.said("instruct")
    assert "frequency to 6.200000001 GHz and its level to -3.00 dBm. Switch" in call
    rig.make_safe()
    rig.person.present = False
    with pytest.raises(Interrupted):
        rig.generator.set_output(True)
    with pytest.raises(InstrumentError, match="nobody confirmed"):
        rig.make_safe()


def test_a_saved_trace_is_asked_for_until_one_will_do():
    def sweep(span_hz):
        return Sweep(70e6 + np.linspace(-0.5, 0.5, 50) * span_hz, np.zeros(50), "group_delay")

    traces = {"narrow.csv": sweep(3e6), "my trace.csv": sweep(30e6)}
    answers = ["", "gone.csv", "narrow.csv", '"my trace.csv"']
    rig = by_hand("group_delay", *answers, traces=traces, options={"aperture": "555 kHz"})
    assert rig.group_delay.sweep(REQUEST).aperture_hz == 555e3
    assert "spans 3 MHz, but 30 MHz" in rig.person.said("tell")[2]


def test_an_absent_positioner_is_the_operator():
    rig = Rig(bench_of(), roles=["positioner"]).start()
    assert rig.positioner.position() is None
    Interlock(rig.positioner).announce_turn(10)
    rig.positioner.turn(None, 10)
    rig.positioner.turn(None, 0)
    rig.make_safe()
    away, back = rig.person.said("instruct")
    assert "+10°" in away
    assert "back to its aligned position" in back
