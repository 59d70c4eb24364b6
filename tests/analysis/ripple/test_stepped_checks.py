"""Stepped sweeps must tell a change in time from a ripple, and a far echo from a near one."""

import numpy as np
import pytest
from made_up_steps import by_network_analyser, by_power_meter, passes_of, unsteady
from made_up_sweeps import CARRIER_HZ, channel, made_up
from made_up_terrain import Hillside, Wind

from mirrorhop.analysis.causes import Cause
from mirrorhop.analysis.estimation.fit import fit_echoes
from mirrorhop.analysis.estimation.stepped.quick_passes import from_passes, quick_points
from mirrorhop.analysis.estimation.stepped.shuffled import probe_count, shuffled_hz
from mirrorhop.analysis.terrain.evidence import Evidence
from mirrorhop.configs.link import Link

LINK = Link(name="Test", carrier=CARRIER_HZ, channels=960)
WEAK = 10 ** (-50 / 20)


def echoes(*pairs):
    def response(frequency_hz, _times_s):
        return 1 + sum(
            r * np.exp(-2j * np.pi * (frequency_hz - CARRIER_HZ) * delay_s + 1j) for r, delay_s in pairs
        )

    return response


def by_quick_meter(response, random):
    return by_power_meter(response, random, reading_s=0.01)


def doubts(profile, cause):
    counted = [doubt for doubt in Evidence.gather(LINK, profile).doubts if not doubt.assumed_away]
    return [echo for doubt in counted if doubt.cause is cause for echo in doubt.echoes]


@pytest.mark.parametrize("way", [by_network_analyser, by_quick_meter])
@pytest.mark.parametrize("wind", [{"sway_db": 0.05}, {"scintillation_db": 0.3}])
def test_an_unsteady_path_makes_up_no_terrain_and_hides_no_weak_echo(way, wind):
    for seed in range(3):
        random = np.random.default_rng(seed)
        profile = fit_echoes(way(unsteady(echoes((WEAK, 350e-9)), random, **wind), random)).profile
        (echo,) = profile.echoes
        assert not profile.patches
        assert echo.delay_s.value == pytest.approx(350e-9, abs=5e-9)
        assert echo.r.value == pytest.approx(WEAK, abs=3 * echo.r.u)


def test_a_slow_meter_cannot_follow_scintillation_and_blames_the_path():
    random = np.random.default_rng(1)
    sweep = by_power_meter(unsteady(echoes((WEAK, 350e-9)), random, scintillation_db=0.3), random)
    profile = fit_echoes(sweep).profile
    assert not (profile.echoes)
    assert not (profile.patches)
    assert profile.r.expanded > WEAK
    assert doubts(profile, Cause.UNSTEADY)[0].r > 0.01


@pytest.mark.parametrize("way", [by_network_analyser, by_quick_meter])
def test_a_steady_sweep_assumes_only_no_faint_far_patch_and_no_echo_too_short(way):
    fit = fit_echoes(way(echoes((0.01, 350e-9)), np.random.default_rng(1)))
    evidence = Evidence.gather(LINK, fit.profile)
    assumed = [
        doubt.assumed_away
        for doubt in evidence.doubts
        if doubt.assumed_away and doubt.cause is not Cause.FEW_LOOKS
    ]
    assert [text[:23] for text in assumed] == ["no faint patch lies bey", "no echo is shorter than"]
    assert fit.profile.unexplained.hidden_patches[-1].r < WEAK / 3
    assert not (evidence.seen_only_if)
    assert not (fit.warnings)


def test_a_steady_sweep_is_fitted_as_it_was_read():
    passes = passes_of(echoes((0.01, 350e-9)), np.random.default_rng(1))
    assert np.array_equal(from_passes([passes])[0].values, passes.values)


def test_the_looks_of_a_watch_all_have_the_same_steps():
    random, still = np.random.default_rng(1), echoes((0.01, 350e-9))
    calm, rough = (passes_of(unsteady(still, random, scintillation_db=db), random, 801) for db in (0, 1))
    assert [len(one.values) for one in from_passes([calm, rough, calm])] == [801] * 3
    assert [len(one.values) for one in from_passes([rough, calm, rough])] == [57] * 3


def test_foliage_is_not_smeared_over_other_delays():
    random = np.random.default_rng(1)
    foliage = Wind(Hillside.of((-44, 850e-9, 950e-9, "flat")), 3, random)
    (patch,) = fit_echoes(by_network_analyser(foliage.response, random)).profile.patches
    assert patch.centre_s.value == pytest.approx(900e-9, abs=50e-9)
    assert patch.width_s.value < 200e-9


def test_foliage_that_a_quick_pass_catches_in_a_fade_stays_in_doubt():
    random = np.random.default_rng(1)
    foliage = Wind(Hillside.of((-40, 850e-9, 950e-9, "flat")), 5, random).response

    def faded_after_the_sweep(frequency_hz, times_s):
        return 1 + (foliage(frequency_hz, times_s) - 1) * (0.3 if times_s[0] else 1)

    profile = fit_echoes(by_network_analyser(faded_after_the_sweep, random)).profile
    assert profile.r.value < 0.005
    assert doubts(profile, Cause.UNSTEADY)[0].r == pytest.approx(0.01, rel=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_foliage_that_a_quick_pass_folds_onto_both_sides_is_listed_or_in_doubt(seed):
    """The 56 steps of a watch's quick pass repeat in delay every 1867 ns."""
    random = np.random.default_rng(seed)
    foliage = Wind(Hillside.of((-46, 700e-9, 1170e-9, "flat")), 3, random)
    profile = fit_echoes(by_network_analyser(foliage.response, random, 801)).profile
    doubted = max(echo.r for echo in doubts(profile, Cause.UNSTEADY))
    assert np.hypot(profile.r.value, doubted) > 0.7 * 10 ** (-46 / 20)


def test_wild_points_are_not_taken_for_wind():
    passes = passes_of(echoes((0.01, 350e-9)), np.random.default_rng(1))
    passes.quick_passes[0][[20, 57, 90]] *= 3
    assert not from_passes([passes])[0].errors.checks.unsteady


@pytest.mark.parametrize(
    ("way", "delay_s"),
    [
        (by_quick_meter, 6.3e-6),
        (by_quick_meter, 10.75e-6),
        (by_quick_meter, 18.2e-6),
        (lambda response, random: by_network_analyser(response, random, 801, 60e6), 14.1e-6),
        (lambda response, random: by_network_analyser(unsteady(response, random, 0, 0.3), random), 9e-6),
    ],
)
def test_a_far_echo_is_placed_beside_a_near_one(way, delay_s):
    fit = fit_echoes(way(echoes((0.01, delay_s), (0.005, 350e-9)), np.random.default_rng(1)))
    assert [echo.delay_s.value for echo in fit.echoes] == pytest.approx([delay_s, 350e-9], abs=5e-9)
    assert fit.profile.echoes == fit.echoes
    assert any("between the steps placed it" in text for text in fit.warnings)


@pytest.mark.parametrize("far_s", [9.65e-6, 10.35e-6])
def test_two_echoes_that_fold_onto_one_delay_leave_its_strength_uncertain(far_s):
    sweep = by_quick_meter(echoes((0.01, far_s), (WEAK, 350e-9)), np.random.default_rng(1))
    (echo,) = fit_echoes(sweep).echoes
    assert echo.delay_s.value == pytest.approx(far_s, abs=5e-9)
    assert abs(echo.r.value - 0.01) < echo.r.expanded


def test_a_far_patch_is_placed_with_its_peaks():
    random = np.random.default_rng(1)
    fit = fit_echoes(
        by_quick_meter(Wind(Hillside.of((-42, 8e-6, 8.3e-6, "flat")), 0, random).response, random)
    )
    (patch,) = fit.profile.patches
    assert patch.centre_s.value == pytest.approx(8.15e-6, abs=60e-9)
    assert [peak.delay_s.value for peak in fit.echoes] == pytest.approx(
        [8.15e-6] * len(fit.echoes), abs=0.2e-6
    )


@pytest.mark.parametrize("delay_s", [10e-6, 10.01e-6, 15e-6])
def test_a_far_echo_that_the_steps_cannot_show_is_seen_or_in_doubt(delay_s):
    profile = fit_echoes(by_quick_meter(echoes((0.01, delay_s)), np.random.default_rng(1))).profile
    far = [echo.r.value for echo in profile.echoes if echo.delay_s.value > 4e-6]
    assert np.hypot.reduce([*far, *(echo.r for echo in doubts(profile, Cause.TOO_LONG))]) >= 0.0095


@pytest.mark.parametrize("doppler_hz", [1, 30])
def test_foliage_that_a_slow_meter_averages_away_stays_in_doubt(doppler_hz):
    random = np.random.default_rng(1)
    foliage = Wind(Hillside.of((-40, 250e-9, 450e-9, "flat")), doppler_hz, random)
    (doubt,) = doubts(fit_echoes(by_power_meter(foliage.response, random)).profile, Cause.SCATTER)
    assert doubt.r > 0.009


def test_a_saved_sweep_keeps_its_conditions():
    evidence = Evidence.gather(LINK, fit_echoes(made_up("level", frequency_hz=channel(301))).profile)
    assert evidence.seen_only_if
    assert "nothing moved during the sweep" in [doubt.assumed_away for doubt in evidence.doubts]


@pytest.mark.parametrize("points", [21, 83, 84, 301, 670, 801, 1601, 10_001])
def test_the_checks_add_under_a_sixth_to_the_points_and_miss_no_step(points):
    probes = probe_count(points, 30e6)
    assert max(probes, 2 * quick_points(points)) < points / 6
    read_hz = shuffled_hz(0, 30e6, points, probes)
    assert len(set(read_hz)) == points + probes
    assert set(np.linspace(0, 30e6, points).round()) <= set(read_hz)
