import math

import numpy as np
import pytest
from made_up_terrain import Hillside, rotation_of, sweep_of

from mirrorhop.analysis.ripple import fit_echoes
from mirrorhop.analysis.terrain.rotation import PowerScan, allow_for_looks, channel_points, evaluate_rotation
from mirrorhop.configs.bench import InstrumentTerms

CARRIER = 6.2e9
POINTS = channel_points(CARRIER, 30e6, 25)


def measured(r, delay, phase, floor=0.0, noise=0.0, seed=0, points=POINTS):
    """A rotation of the closed form P1 = |1 + r·e^(jx)|², P2 = r²."""
    random = np.random.default_rng(seed)

    def scan(power):
        jitter = noise * random.standard_normal((2, 1, len(points)))
        return PowerScan(points, power + floor + jitter[0], floor + jitter[1])

    p1 = 1e-6 * np.abs(1 + r * np.exp(1j * (2 * np.pi * (points - CARRIER) * delay - phase))) ** 2
    scans = scan(p1), scan(np.full(len(points), 1e-6 * r**2)), scan(p1)
    return evaluate_rotation(*scans, InstrumentTerms(), turn_deg=10, transmit_level_dbm=0)


def test_no_delay_lines_up_with_the_points():
    r = 10 ** (-25 / 20)
    delays = np.arange(100e-9, 3e-6, 7e-9)
    errors = [measured(r, delay, phase).r.value / r - 1 for delay in delays for phase in (0, 1.6)]
    # Even steps would be off by r, 5.6 %, wherever the step is a whole number of ripples.
    assert np.abs(errors).max() < 0.025


@pytest.mark.parametrize("phase", [0, math.pi])
def test_a_delay_too_short_to_average_is_in_the_uncertainty(phase):
    r = measured(0.1, 3e-9, phase).r
    assert 0.005 < abs(r.value - 0.1) < r.expanded


def test_a_strong_echos_own_power_is_taken_out_of_p1():
    assert measured(0.3, 350e-9, 1).r.value == pytest.approx(0.3, rel=0.015)


def test_a_strong_echos_ripple_is_not_mistaken_for_one_too_short_to_average():
    # A ripple of 2r/(1 + r²) has an rms of 0.39, which 400 points average to 0.02, or 0.085 dB.
    (budget,) = measured(0.3, 3e-6, 1, points=channel_points(CARRIER, 30e6, 400)).budgets
    assert budget.terms["echo left in the average of P1"] == pytest.approx(0.085, abs=0.02)


def test_the_floor_is_subtracted_in_watts():
    assert measured(0.01, 350e-9, 1, floor=0.5e-10).p2_dbm.value == pytest.approx(-70, abs=1e-6)


def test_the_uncertainty_covers_a_zeroed_sensors_noise():
    results = [measured(0.01, 350e-9, 1, noise=3e-11, seed=seed).r for seed in range(400)]
    assert 0.92 <= np.mean([abs(r.value - 0.01) <= r.expanded for r in results]) <= 0.98


def test_a_bound_holds_when_readings_are_negative():
    results = [measured(0.002, 350e-9, 1, noise=3e-11, seed=seed) for seed in range(200)]
    assert all(result.upper_bound for result in results)
    assert np.mean([result.r.value >= 0.002 for result in results]) >= 0.99


@pytest.mark.parametrize("floor_readings", [2, 3, 5])
def test_noise_does_not_pass_for_a_signal_however_few_readings_tell_its_scatter(floor_readings):
    noise = 1e-12 * np.random.default_rng(1).standard_normal((3000, 5 + floor_readings))
    scans = (PowerScan(POINTS[:5], row[None, :5], row[5:]) for row in noise)
    # One in 10,000 is allowed. Five times the scatter as read would let 1 in 18 pass with two readings.
    assert sum(scan.is_above_floor(InstrumentTerms()) for scan in scans) <= 2


@pytest.mark.parametrize("points", [3, 25])
def test_on_diffuse_terrain_the_uncertainty_holds_the_mean_level_without_a_sweep(points):
    random, held = np.random.default_rng(7), []
    for _ in range(200):
        hillside = Hillside.random(random)
        level = allow_for_looks(rotation_of(hillside.day(random), points), None).echo_db
        held.append(abs(level.value - 20 * np.log10(hillside.terrain().moments()[0])) <= level.expanded)
    assert 0.91 <= np.mean(held) <= 0.99


@pytest.mark.parametrize("swept", [False, True])
def test_on_diffuse_terrain_a_bound_holds_the_mean_level(swept):
    random, held = np.random.default_rng(8), []
    for _ in range(20 if swept else 200):
        hillside = Hillside.random(random)
        day = hillside.day(random)
        bound = rotation_of(day, 25).model_copy(update={"upper_bound": True, "leak_limited": True})
        profile = fit_echoes(sweep_of(day, random, points=201)).profile if swept else None
        level = allow_for_looks(bound, profile).echo_db
        held.append(level.value >= 20 * np.log10(hillside.terrain().moments()[0]))
    # Today's P2 alone lies below the mean on more than half of the days.
    assert np.mean(held) >= 0.9


def test_one_echo_needs_no_allowance_for_looks():
    rotation = measured(0.01, 350e-9, 1, noise=1e-12)
    assert allow_for_looks(rotation, None) == rotation
