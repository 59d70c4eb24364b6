"""Sweeps that one guard of the estimator each must get right: steep filters, and strong or slow echoes."""

from dataclasses import replace

import numpy as np
import pytest
from made_up_sweeps import CARRIER_HZ, USUAL_NOISE, assert_found, channel, fading_trace, made_up
from made_up_terrain import Hillside
from scipy.signal import cheb1ap

from mirrorhop.analysis.ripple import fit_echoes


def sweep_of(quantity, echoes, seed, noise_share=1.0):
    return made_up(quantity, echoes, channel(201), noise=noise_share * USUAL_NOISE[quantity], seed=seed)


def behind_chebyshev(sweep, poles, width_hz, ripple_db):
    to_poles = 2j * (sweep.frequency_hz[:, None] - CARRIER_HZ) / width_hz - cheb1ap(poles, ripple_db)[1]
    if sweep.quantity == "s21":
        return replace(sweep, values=sweep.values / to_poles.prod(axis=1))
    if sweep.quantity == "level":
        return replace(sweep, values=sweep.values - 20 * np.log10(np.abs(to_poles.prod(axis=1))))
    return replace(sweep, values=sweep.values + (1 / to_poles).real.sum(axis=1) / (np.pi * width_hz))


def test_a_slow_echo_is_found_although_a_high_degree_could_stand_in_for_it():
    echo = (0.3, 56e-9, 3.7)
    assert_found(fit_echoes(sweep_of("level", [echo], 52)), [echo])


def test_the_dips_of_a_very_strong_echo_are_no_outliers():
    echo = (0.97, 437e-9, 2.9)
    assert_found(fit_echoes(sweep_of("group_delay", [echo], 68, 0.1)), [echo])


def test_the_skirt_of_a_strong_echo_is_no_drift():
    echo = (0.97, 266e-9, 0.1)
    assert_found(fit_echoes(sweep_of("level", [echo], 53, 0.1)), [echo])


def test_a_short_echo_with_quiet_beside_it_is_no_drift():
    echo = (0.0017, 100e-9, 1.0)
    assert_found(fit_echoes(made_up("level", [echo], channel(121), noise=0.005)), [echo], 0.15)


def test_a_well_measured_echo_is_listed_just_below_the_delays_that_a_filter_leaves():
    echo = (0.03, 125e-9, 1.0)
    fit = fit_echoes(behind_chebyshev(sweep_of("level", [echo], 0, 0.2), 7, 30e6, 0.01))
    assert fit.min_delay_s > 130e-9
    assert_found(fit, [echo])


def test_an_echo_that_drift_hid_from_the_search_is_listed():
    echo = (0.01, 100e-9, 6.5)
    assert_found(fit_echoes(fading_trace([echo], 5)), [echo])


@pytest.mark.parametrize(
    ("quantity", "seed", "noise_share", "shape"),
    [
        pytest.param("level", 40, 1, (5, 28e6, 0.01), id="edges that look like drift"),
        pytest.param("s21", 75, 1, (5, 36e6, 0.1), id="an echo that the polynomial cancels"),
        pytest.param("group_delay", 45, 0.1, (7, 36e6, 0.01), id="the harmonics of such an echo"),
    ],
)
def test_a_steep_filter_is_no_echo(quantity, seed, noise_share, shape):
    assert fit_echoes(behind_chebyshev(sweep_of(quantity, [], seed, noise_share), *shape)).echoes == ()


def test_what_a_steep_filter_leaves_beyond_the_highest_degree_is_no_echo():
    fit = fit_echoes(behind_chebyshev(sweep_of("group_delay", [(0.1, 87e-9, 5.5)], 66), 7, 32e6, 0.1))
    assert (fit.echoes, fit.conclusive) == ((), False)


def test_a_strong_echo_too_slow_to_fit_makes_the_fit_poor():
    assert fit_echoes(sweep_of("level", [(0.8, 35e-9, 6.0)], 82, 0.1)).poor_fit


def test_more_outliers_than_can_be_left_out_make_the_fit_poor():
    sweep = made_up("level")
    sweep.values[np.random.default_rng(1).choice(401, 39, replace=False)] += 1
    assert fit_echoes(sweep).poor_fit


@pytest.mark.parametrize(
    ("echoes", "level_db"), [([], -75), ([(0.1, 2e-6, 1.0)], -58)], ids=["by itself", "beside an echo"]
)
def test_a_patch_too_faint_to_matter_is_not_listed(echoes, level_db):
    day = Hillside.of((level_db, 400e-9, 480e-9, "flat")).day(np.random.default_rng(1))
    fit = fit_echoes(made_up("level", [*echoes, *day], channel(201), noise=1e-4))
    assert fit.profile.patches == ()
