"""The delay profile of terrain that is no short list of echoes."""

from dataclasses import replace

import numpy as np
import pytest
from made_up_sweeps import CARRIER_HZ, analyser_trace, channel, fading_trace, group_delay, made_up
from made_up_terrain import Hillside, sweep_of

from mirrorhop.analysis.ripple import estimate_profile, fit_echoes, fit_looks, in_series, take_look
from mirrorhop.configs.sweep import Sweep

FLAT = Hillside.of((-40, 250e-9, 450e-9, "flat"))
SPREAD_S = 200e-9 / np.sqrt(12)
QUANTITIES = ("s21", "group_delay", "level")


def profile_of(sweeps):
    return estimate_profile([take_look(sweep) for sweep in sweeps])


def days(hillside, count, random, quantity="group_delay"):
    return [sweep_of(hillside.day(random), random, quantity) for _ in range(count)]


def holds(estimate, truth):
    return abs(estimate.value - truth) <= estimate.expanded


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_twelve_days_give_the_papers_figures_and_the_spread(quantity):
    profile = profile_of(days(FLAT, 12, np.random.default_rng(1), quantity))
    assert not profile.echoes
    assert holds(profile.r, 0.01)
    assert profile.mean_delay_s.value == pytest.approx(350e-9, abs=20e-9)
    assert profile.delay_spread_s.value == pytest.approx(SPREAD_S, rel=0.15)
    # 4.34/√(12 sweeps × 7 looks)
    assert profile.level_db().u == pytest.approx(0.47, rel=0.3)


def test_one_sweep_holds_one_plus_span_times_width_looks():
    profiles = [profile_of([sweep]) for sweep in days(FLAT, 7, np.random.default_rng(2))]
    assert np.median([profile.looks for profile in profiles]) == pytest.approx(7, abs=1.5)
    assert sum(holds(profile.r, 0.01) for profile in profiles) >= 6


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_patch_is_not_explained_by_large_echoes_that_cancel(seed):
    random = np.random.default_rng(seed)
    fit = fit_echoes(days(Hillside.of((-40, 320e-9, 380e-9, "flat")), 1, random, "s21")[0])
    assert fit.profile.patches
    assert sum(echo.r.value**2 for echo in fit.echoes) < 0.02**2


def test_a_rock_face_stands_out_of_the_hillside():
    hillside = Hillside.of((-42, 200e-9, 600e-9, "decaying"), echoes=[(0.01, 1.1e-6)])
    profile = profile_of(days(hillside, 1, np.random.default_rng(3), "s21"))
    assert profile.echoes[0].r.value == pytest.approx(0.01, rel=0.02)
    assert profile.echoes[0].delay_s.value == pytest.approx(1.1e-6, rel=0.002)
    assert holds(profile.patches[0].level_db, -42)


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_one_clean_echo_has_no_diffuse_part_however_many_the_sweeps(quantity):
    sweeps = [made_up(quantity, [(0.01, 350e-9, seed)], seed=seed) for seed in range(4)]
    for profile in profile_of(sweeps[:1]), profile_of(sweeps):
        assert (len(profile.echoes), profile.patches, profile.looks) == (1, (), None)
        assert profile.r.value == pytest.approx(0.01, rel=0.04)


def test_sweeps_of_one_frozen_day_count_once():
    random = np.random.default_rng(4)
    day = FLAT.day(random)
    sweeps = [sweep_of(day, random, quantity) for quantity in ("group_delay", "level") * 4]
    alone, together = profile_of(sweeps[:1]), profile_of(sweeps)
    assert together.sweeps == 8
    assert together.independent_sweeps < 1.2
    assert together.level_db().u > 0.9 * alone.level_db().u


def test_neighbouring_channels_are_fresh_looks_even_on_a_frozen_day():
    random = np.random.default_rng(5)
    day = FLAT.day(random)
    sweeps = [sweep_of(day, random, "group_delay", offset_hz=index * 40e6) for index in range(4)]
    assert profile_of(sweeps).independent_sweeps > 3


def test_the_order_of_the_sweeps_changes_nothing():
    random = np.random.default_rng(6)
    sweeps = [*days(FLAT, 2, random), *days(FLAT, 1, random, "level")]
    assert profile_of(sweeps) == profile_of(sweeps[::-1])


def test_an_echo_that_fades_across_the_span_is_found():
    frequency_hz = channel(121)
    echo = np.linspace(0.01, 0.0005, 121) * np.exp(-2j * np.pi * (frequency_hz - CARRIER_HZ) * 150e-9)
    noise = np.random.default_rng(7).normal(0, 1e-3, (121, 2)) @ [1, 1j]
    fit = fit_echoes(Sweep(frequency_hz, 1 + echo + noise, "s21"))
    assert fit.echoes[0].delay_s.value == pytest.approx(150e-9, rel=0.05)


def test_a_ray_before_the_strongest_has_a_negative_delay():
    (ray,) = fit_echoes(made_up("s21", [(1.4, 350e-9, 1.0)], channel(121))).echoes
    assert (ray.r.value, ray.delay_s.value) == pytest.approx((1 / 1.4, -350e-9), rel=0.005)


def test_ground_narrower_than_any_patch_is_not_taken_for_weaker():
    random, rock = np.random.default_rng(5), Hillside.of((-40, 400e-9, 402e-9, "flat"))
    days = [rock.day(random) for _ in range(12)]
    found = fit_looks([take_look(sweep_of(day, random, points=201)) for day in days]).profile
    powers = [abs(sum(r * np.exp(1j * phase) for r, _, phase in day)) ** 2 for day in days]
    assert found.level_db().value == pytest.approx(10 * np.log10(np.mean(powers)), abs=1)


def test_a_narrow_patch_that_fades_slowly_gives_few_looks():
    random, rock = np.random.default_rng(6), Hillside.of((-40, 400e-9, 404e-9, "flat"))
    first, last = (np.array([(r * np.exp(1j * phase), t) for r, t, phase in rock.day(random)]) for _ in "ab")
    looks = []
    for angle in np.linspace(0, np.pi, 16):
        gains = first[:, 0] * np.cos(angle) + last[:, 0] * np.sin(angle)
        day = zip(abs(gains), first[:, 1].real, np.angle(gains), strict=True)
        looks.append(take_look(sweep_of(day, random, points=201)))
    # All sixteen are mixtures of just two days.
    assert fit_looks(in_series(looks)).profile.independent_sweeps < 4


@pytest.mark.parametrize(("trace", "seed"), [(analyser_trace, 197), (fading_trace, 30), (fading_trace, 176)])
def test_neither_drift_nor_the_apertures_null_is_a_patch(trace, seed):
    assert fit_echoes(trace([], seed)).profile.patches == ()


@pytest.mark.parametrize(("different_days", "least", "most"), [(24, 15, 24), (1, 1, 1.3)])
def test_noisy_looks_count_as_often_as_their_terrain_changed(different_days, least, most):
    """The noise is that of 45 ms of QAM traffic. It makes unrelated days agree more by chance."""
    random, offset_hz = np.random.default_rng(2), np.linspace(-11e6, 11e6, 81)
    sweeps = []
    for day in [FLAT.day(random) for _ in range(different_days)] * (24 // different_days):
        ripple = sum(r * np.cos(2 * np.pi * offset_hz * delay_s - phase) for r, delay_s, phase in day)
        sweeps.append(Sweep(CARRIER_HZ + offset_hz, 8.686 * (ripple + random.normal(0, 0.0066, 81)), "level"))
    profile = profile_of(sweeps)
    assert profile.patches
    assert least <= profile.independent_sweeps <= most


@pytest.mark.parametrize("seed", [0, 1])
def test_a_bump_in_one_noisy_look_of_many_is_no_patch(seed):
    random, echo = np.random.default_rng(seed), (0.03, 350e-9, 1.0)
    days = [[echo]] * 15 + [[echo, (0.008, 2e-6, 1.0), (0.008, 2.04e-6, 2.0)]]
    sweeps = [made_up("level", day, channel(201), noise=0.2, seed=random) for day in days]
    profile = profile_of(sweeps)
    assert (len(profile.echoes), profile.patches, profile.independent_sweeps) == (1, (), 16)


def test_what_a_strong_patch_leaves_in_a_quiet_sweep_is_no_curve_of_the_radio():
    random = np.random.default_rng(6)
    day = Hillside.of((-31, 50e-9, 250e-9, "flat")).day(random)
    assert fit_echoes(made_up("s21", day, noise=1e-5, seed=random)).conclusive


def test_faint_hum_at_the_apertures_null_is_no_strong_terrain():
    sweep, random = made_up("group_delay", aperture_hz=330e3), np.random.default_rng(0)
    hum = [(4e-5, delay_s, random.uniform(0, 7)) for delay_s in np.linspace(2.6e-6, 3.5e-6, 40)]
    fit = fit_echoes(replace(sweep, values=sweep.values + group_delay(sweep.frequency_hz, hum)))
    assert fit.profile.r.value == pytest.approx(0.01, rel=0.25)
