"""Interference, and points that were left out, cost only their own lines."""

from dataclasses import replace

import numpy as np
import pytest
from made_up_sweeps import EXAMPLE, USUAL_NOISE, assert_found, channel, made_up
from made_up_terrain import Hillside, sweep_of

from mirrorhop.analysis.ripple import CannotFitError, fit_echoes

POINTS = np.arange(401)
LINES = {
    "at the edge": POINTS > 310,
    "in the middle": (POINTS > 160) & (POINTS < 250),
    "every eighth": POINTS % 8 == 3,
}
every_place = pytest.mark.parametrize("place", LINES)


def interfered(sweep, lines, times, seed=0):
    """With `times` the usual noise on those lines."""
    usual = USUAL_NOISE[sweep.quantity] * (10 ** (-30 / 20) if sweep.quantity == "s21" else 1)
    added = np.random.default_rng(seed).normal(0, usual * np.sqrt(times**2 - 1), (2, 401)) * lines
    values = sweep.values + (added[0] + 1j * added[1] if sweep.quantity == "s21" else added[0])
    return replace(sweep, values=values, point_noise=usual * np.where(lines, times, 1))


@every_place
@pytest.mark.parametrize(
    ("quantity", "times"), [("s21", 8), ("s21", 2000), ("level", 8), ("group_delay", 50)]
)
def test_interference_costs_only_its_own_lines(quantity, times, place):
    clean = made_up(quantity, seed=2)
    fit = fit_echoes(interfered(clean, LINES[place], times))
    assert_found(fit, [EXAMPLE])
    assert (fit.warnings, fit.profile.patches) == ((), ())
    sigma = {"s21": 1e-3 / np.sqrt(2), "level": 0.01 / 8.686, "group_delay": 0.5 / 350}[quantity]
    assert fit.echoes[0].r.u == pytest.approx(sigma * np.sqrt(2 / np.sum(~LINES[place])), rel=0.15)


@every_place
@pytest.mark.parametrize("quantity", ["s21", "level"])
def test_a_hillside_is_found_beside_missing_points(quantity, place):
    random = np.random.default_rng(2)
    whole = sweep_of(Hillside.of((-40, 250e-9, 450e-9, "flat")).day(random), random, quantity, 401)
    fit = fit_echoes(whole.at(~LINES[place]))
    assert fit.conclusive
    assert abs(fit.profile.r.value - 0.01) < fit.profile.r.expanded
    assert fit.profile.mean_delay_s.value == pytest.approx(350e-9, abs=50e-9)


def test_the_noisy_lines_of_a_reference_count_for_little():
    reference = interfered(made_up("level", [], seed=1), LINES["in the middle"], 8)
    fit = fit_echoes(made_up("level"), reference)
    assert_found(fit, [EXAMPLE])
    assert fit.warnings == ()


def test_a_point_that_states_no_noise_does_not_pin_the_fit():
    noise = np.where(POINTS == 77, 0, 0.01)
    assert fit_echoes(replace(made_up("level"), point_noise=noise)) == fit_echoes(made_up("level"))


@pytest.mark.parametrize("noise", [np.ones(400), -np.ones(401)])
def test_unusable_point_noise_is_refused(noise):
    with pytest.raises(CannotFitError, match="point_noise"):
        fit_echoes(replace(made_up("level", frequency_hz=channel()), point_noise=noise))
