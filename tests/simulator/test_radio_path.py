"""Power readings and sweeps against closed forms."""

import numpy as np
import pytest
from simulated import CARRIER, MAKERS, db, simulated

from mirrorhop.simulator import recable, turn_mirror

ECHO = {"level": -40, "delay": 350e-9, "phase": 60}
FLAT = {"delay_slope": 0, "delay_parabola": 0, "tilt": 0}
CHANNEL = CARRIER + np.linspace(-15e6, 15e6, 41)
makers = pytest.mark.parametrize("maker", MAKERS)


def across_channel(bench):
    powers = []
    for frequency in CHANNEL:
        bench.transmit(frequency)
        powers.append(bench.watts(frequency))
    return np.array(powers)


@makers
@pytest.mark.parametrize("level", [-40, -10])
def test_p1_is_the_scenes_received_power(maker, level):
    with simulated(maker=maker, received_power=-37, echoes=[ECHO | {"level": level}]) as bench:
        assert db(across_channel(bench).mean()) + 30 == pytest.approx(-37, abs=0.1)


@makers
def test_rotation_gives_r(maker):
    with simulated(maker=maker, echoes=[ECHO | {"level": -50}]) as bench:
        floor = np.mean([bench.watts() for _ in range(10)])
        p1 = across_channel(bench).mean()
        bench.turn(5)
        p2 = across_channel(bench).mean()
    assert db(floor) + 30 == pytest.approx(-90, abs=0.3)
    assert np.sqrt((p2 - floor) / p1) == pytest.approx(10**-2.5, rel=0.01)


def test_the_main_path_is_gone_5_degrees_off():
    with simulated(meter_floor=-200) as bench:
        bench.transmit()
        bench.turn(0.5)
        assert bench.dbm() == pytest.approx(-33, abs=0.05)
        bench.turn(-5)
        assert abs(bench.watts()) < 1e-6 * 10**-11


def test_side_lobes_fall_with_the_angle():
    with simulated(mirror={"side_lobes": -35}) as bench:
        bench.transmit()
        for azimuth, expected in ((5, -65), (10, -74)):
            bench.turn(azimuth)
            assert bench.dbm() == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize(
    ("scene", "expected"),
    [
        ({"mirror": {"misaligned_at_start": 6}}, [-36, -70, -36]),
        ({"mirror": {"misaligned_on_return": 3}}, [-30, -70, -33]),
        ({"fading": {"depth": 4}}, [-30, -74, -34]),
    ],
)
def test_misalignment_takes_from_the_main_path_and_fading_from_all(scene, expected):
    with simulated(echoes=[ECHO | {"phase": 90}], meter_floor=-120, **scene) as bench:
        bench.transmit()
        levels = []
        for azimuth in (0, 10, 0):
            turn_mirror(bench.simulation.bench.patch_panel, azimuth)
            levels.append(bench.dbm())
    assert levels == pytest.approx(expected, abs=0.03)


def test_flutter_scatters_the_readings():
    with simulated(fading={"flutter": 0.5}) as bench:
        bench.transmit()
        assert np.std([bench.dbm() for _ in range(200)]) == pytest.approx(0.5, rel=0.15)


@pytest.mark.parametrize(("by_mirror", "turned_dbm"), [(True, -90), (False, -60)])
def test_an_interferer_raises_the_floor(by_mirror, turned_dbm):
    with simulated(interferer={"power": -60, "by_mirror": by_mirror}) as bench:
        assert bench.dbm() == pytest.approx(-60, abs=0.05)
        bench.turn(10)
        assert bench.dbm() == pytest.approx(turned_dbm, abs=0.8)


@makers
def test_sensor_noise_falls_with_averaging(maker):
    with simulated(maker=maker) as bench:
        single, averaged = (np.array([bench.watts(averages=count) for _ in range(300)]) for count in (1, 16))
    assert single.min() < 0
    assert (single.std(), averaged.std()) == pytest.approx((0.5e-12, 0.125e-12), rel=0.15)


def test_the_same_seed_gives_the_same_readings_whatever_the_others_do():
    def reading(seed, sweep_first):
        with simulated(seed=seed) as bench:
            if sweep_first:
                bench.sweep()
            return bench.watts()

    assert reading(1, False) == reading(1, True) != reading(2, False)


def test_level_ripple_has_the_echos_phase_and_period():
    with simulated(echoes=[ECHO], radio=FLAT) as bench:
        level_db = db(across_channel(bench)) + 60
    angle = 2 * np.pi * (CHANNEL - CARRIER) * 350e-9 - np.radians(60)
    assert level_db == pytest.approx(8.686 * 0.01 * np.cos(angle), abs=0.025)


@makers
def test_an_analyser_as_power_meter_sees_below_the_sensors_floor(maker):
    driver = "keysight-xsa" if maker == "keysight" else "rs-fsw"
    with simulated(maker=maker, drivers={"power_meter": driver}, received_power=-100) as bench:
        bench.transmit(CARRIER + 2e3)
        frequency, power = bench.trace(CARRIER, 20e3, 1e3, role="power_meter")
    assert frequency[power.argmax()] == pytest.approx(CARRIER + 2e3, abs=200)
    assert db(power[200 + 40]) == pytest.approx(-100, abs=0.3)


@makers
def test_s21_is_the_echo_on_a_long_path(maker):
    link = {"reflector": {"a": 20e3, "b": 5e3, "c": 60, "alpha": 30}}
    with simulated(link, maker=maker, echoes=[ECHO], radio=FLAT) as bench:
        frequency, s21 = bench.sweep()
    offset = frequency - CARRIER
    expected = 1 + 0.01 * np.exp(-1j * (2 * np.pi * offset * 350e-9 - np.radians(60)))
    expected *= 10**-1.5 * np.exp(-2j * np.pi * offset * 25e3 / 299_792_458)
    assert np.abs(s21 / expected - 1).max() < 1e-3


@pytest.mark.parametrize(
    ("maker", "aperture"), [("keysight", "GDEL:POIN 11"), ("rohde-schwarz", "GDAP:SCO 10")]
)
def test_group_delay_holds_radio_ripple_and_aperture(maker, aperture):
    with simulated(maker=maker, echoes=[ECHO], path_delay=1e-6) as bench:
        frequency, _ = bench.sweep(f"CALC:FORM GDEL;{aperture}", bandwidth=1)
        delay = np.frombuffer(bench.group_delay.block("CALC:DATA? FDATA"))
    across = (frequency - CARRIER) / 30e6
    ripple = 3.5e-9 * np.sinc(750e3 * 350e-9) * np.cos(2 * np.pi * 30e6 * across * 350e-9 - np.radians(60))
    expected = 1e-6 + 12e-9 * across + 15e-9 * (2 * across) ** 2 + ripple
    assert delay[5:-5] == pytest.approx(expected[5:-5], abs=0.08e-9)


def test_analyser_noise_follows_bandwidth_and_level():
    with simulated(radio=FLAT, received_power=-60) as bench:
        usual, wide, weak = (
            np.abs(bench.sweep(points=2001, bandwidth=bandwidth, level=level)[1]).std()
            for bandwidth, level in ((100, 0), (10e3, 0), (100, -20))
        )
    assert (wide / usual, weak / usual) == pytest.approx((10, 10), rel=0.1)


@makers
@pytest.mark.parametrize("setting", ["SENS:SWE:GEN ANAL", "SENS:SWE:DWEL 0", "OUTP 0"])
def test_a_sweep_that_does_not_wait_for_the_path_loses_the_signal(maker, setting):
    with simulated(maker=maker) as bench:
        waiting, hasty = (
            db(np.mean(abs(bench.sweep(each, bandwidth=100e3)[1]) ** 2)) for each in ("", setting)
        )
    assert waiting == pytest.approx(-30, abs=0.05)
    assert hasty < -40


def test_back_to_back_keeps_only_the_cables_echo():
    cable = {"level": -30, "delay": 100e-9}
    with simulated(echoes=[ECHO], cable_echoes=[cable], radio=FLAT) as bench:
        recable(bench.simulation.bench.patch_panel, "radios")
        bench.turn(10)
        frequency, s21 = bench.sweep()
        recable(bench.simulation.bench.patch_panel, "test_set")
        assert bench.sweep()[1] == pytest.approx(1, abs=1e-3)
    shape = s21 / (1 + 10**-1.5 * np.exp(-2j * np.pi * (frequency - CARRIER) * 100e-9))
    assert np.abs(shape / shape.mean() - 1).max() < 1e-3
