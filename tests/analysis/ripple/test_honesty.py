"""What the fit says when there is no echo, or when the sweep cannot tell."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_sweeps import COLOURED_TRACES, EXAMPLE, assert_found, channel, made_up

from mirrorhop.analysis.ripple import CannotFitError, display_curve, fit_echoes
from mirrorhop.configs.sweep import Sweep

every_quantity = pytest.mark.parametrize("quantity", ["s21", "group_delay", "level"])


def test_noise_is_seldom_an_echo():
    fits = [fit_echoes(made_up("level", [], channel(121), seed=seed)) for seed in range(200)]
    assert sum(bool(fit.echoes) for fit in fits) <= 2
    assert all(fit.conclusive for fit in fits)
    # One reading's noise is an r of 0.00115, and 121 of them average it to 0.00015.
    assert 0.0005 < np.median([fit.r_limit for fit in fits]) < 0.0015


@pytest.mark.parametrize(("quantity", "r"), [("s21", 3e-4), ("group_delay", 3e-3), ("level", 6e-4)])
def test_an_echo_that_is_missed_lies_under_the_bound(quantity, r):
    random = np.random.default_rng(3)
    echoes = [(r, random.uniform(45e-9, 120e-9), random.uniform(0, 7)) for _ in range(25)]
    fits = [fit_echoes(made_up(quantity, [echo], channel(121), seed=random)) for echo in echoes]
    missed = [
        fit for fit, echo in zip(fits, echoes, strict=True) if not fit.echoes and fit.min_delay_s < echo[1]
    ]
    assert len(missed) >= 10
    assert min(fit.r_limit for fit in missed) > r


@pytest.mark.parametrize("trace", COLOURED_TRACES)
def test_coloured_noise_is_no_echo_and_hides_none(trace):
    assert sum(bool(fit_echoes(trace([], seed)).echoes) for seed in range(10)) <= 1
    fit = fit_echoes(trace([EXAMPLE], 0))
    assert_found(fit, [EXAMPLE])
    assert not fit.poor_fit


@every_quantity
@pytest.mark.parametrize("noise", [0, None])
def test_a_narrow_sweep_says_so_and_what_would_do(quantity, noise):
    fit = fit_echoes(made_up(quantity, frequency_hz=channel(201, 2e6), noise=noise))
    assert (fit.echoes, fit.conclusive) == ((), False)
    assert fit.min_delay_s > 500e-9
    assert "too narrow" in fit.warnings[0]
    assert "30 MHz" in fit.warnings[0]


def test_a_coarse_sweep_says_so_and_what_would_do():
    fit = fit_echoes(made_up("level", [(0.01, 800e-9, 0)], channel(31)))
    assert_found(fit, [(0.01, 1 / 1e6 - 800e-9, 0)], 0.1)
    assert not fit.conclusive
    assert fit.max_delay_s <= 500e-9
    assert "too coarse" in fit.warnings[0]
    assert "200 kHz" in fit.warnings[0]


def test_the_wanted_delays_set_what_is_too_coarse():
    assert fit_echoes(made_up("level", frequency_hz=channel(31)), wanted_delays_s=(100e-9, 400e-9)).conclusive


def test_two_points_to_a_ripple_leave_r_open():
    fit = fit_echoes(made_up("level", [(0.01, 2e-6, 1.0)], channel(121)))
    assert abs(fit.echoes[0].r.value - 0.01) < fit.echoes[0].r.expanded
    assert "finer steps" in fit.warnings[0]


def test_an_echo_in_the_apertures_null_is_outside_the_claim():
    fit = fit_echoes(made_up("group_delay", [(0.03, 1e-6, 0)], aperture_hz=1e6))
    assert (fit.echoes, fit.conclusive) == ((), False)
    assert fit.max_delay_s < 1e-6
    assert "aperture of 1 MHz" in fit.warnings[0]


def test_a_sweep_of_noise_alone_is_not_conclusive():
    assert not fit_echoes(made_up("s21", noise=5)).conclusive


def test_a_range_switch_in_the_level_is_a_poor_fit_and_no_strong_echo():
    sweep = made_up("level", [])
    fit = fit_echoes(replace(sweep, values=sweep.values + 0.3 * (np.arange(401) > 150)))
    assert fit.poor_fit
    assert not fit.conclusive
    assert all(echo.r.value < 0.01 for echo in fit.echoes)


@pytest.mark.parametrize(
    ("sweep", "reason"),
    [
        (made_up("s21", frequency_hz=channel(11)), "too few points"),
        (Sweep(np.full(50, 7e7), np.zeros(50), "level"), "1 frequency"),
        (Sweep(channel(), np.zeros(401, complex), "s21"), "too few points"),
        (Sweep(channel(), np.zeros(400), "level"), "one value for each"),
        (made_up("group_delay", aperture_hz=20e6), "aperture"),
        (Sweep(channel(200_002), np.zeros(200_002), "level"), "limit"),
    ],
)
def test_an_unusable_sweep_is_refused_with_the_reason(sweep, reason):
    with pytest.raises(CannotFitError, match=reason):
        fit_echoes(sweep)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.floats(0, 1e11), st.floats(-2, 2), st.floats(-2, 2)), min_size=12, max_size=50),
    st.sampled_from(["s21", "group_delay", "level"]),
    st.booleans(),
)
@pytest.mark.filterwarnings("error")
def test_any_numbers_give_a_result_or_a_reason(points, quantity, even):
    frequency_hz, real, imaginary = np.array(points).T
    values = real + 1j * imaginary if quantity == "s21" else real
    sweep = Sweep(channel(len(values)) if even else frequency_hz, values, quantity)
    assert np.isfinite(display_curve(sweep)[1]).all()
    with suppress(CannotFitError):
        fit = fit_echoes(sweep)
        assert 0 < fit.r_limit <= 1
        assert 0 < fit.min_delay_s <= fit.max_delay_s
        assert all(0 < echo.r.value < 1 for echo in fit.echoes)
