"""Screens that are drawn from the closed form, and read as an imperfect eye would."""

import numpy as np
import pytest
from scipy.signal import find_peaks

from mirrorhop.analysis.estimation.counting import fit_count, with_counts
from mirrorhop.configs.sweep import RippleCount

SPAN_HZ, APERTURE_HZ, RESOLUTION_S = 30e6, 555.6e3, 0.3e-9
HERTZ = np.linspace(-0.5, 0.5, 3001) * SPAN_HZ


def screen(echoes):
    """The difference in phase between the test tone's two sidebands."""

    def response(hertz):
        return 1 + sum(r * np.exp(1j * (phase - 2 * np.pi * hertz * delay)) for r, delay, phase in echoes)

    turn = np.angle(response(HERTZ - APERTURE_HZ / 2) / response(HERTZ + APERTURE_HZ / 2))
    return turn / (2 * np.pi * APERTURE_HZ)


def read(trace, random=None):
    """With `random`, heights are 4 % off, crests misplaced, and one count in ten is out by one."""
    error = random.normal if random else lambda _, __: 0.0
    crests, troughs = (find_peaks(side * trace, prominence=RESOLUTION_S)[0] for side in (1, -1))
    scale = 1 + error(0, 0.04)
    band, *heights = (
        round(scale * height / 0.2e-9) * 0.2e-9
        for height in (np.ptp(trace), *np.abs(np.diff(trace[np.sort([*crests, *troughs])])))
    )
    if (ripples := len(crests) - 1) < 1:
        return RippleCount(SPAN_HZ, APERTURE_HZ, RESOLUTION_S, band, 0)
    period = np.ptp(HERTZ[crests]) / ripples
    first, last = (HERTZ[crest] + error(0, 0.08) * period for crest in crests[[0, -1]])
    ripples += int(random is not None and ripples > 3 and random.random() < 0.1)
    return RippleCount(SPAN_HZ, APERTURE_HZ, RESOLUTION_S, band, ripples, first, last, min(heights))


@pytest.mark.parametrize(("r", "delay_s"), [(0.01, 350e-9), (0.003, 1.2e-6), (0.1, 120e-9)])
def test_a_clean_screen_gives_the_echo(r, delay_s):
    (echo,) = fit_count(read(screen([(r, delay_s, 1.0)]))).echoes
    assert (echo.r.value, echo.delay_s.value) == pytest.approx((r, delay_s), rel=0.04)


def test_the_uncertainty_covers_one_echo():
    random, covered = np.random.default_rng(1), []
    for _ in range(150):
        r, delay_s = 10 ** random.uniform(-2.3, -1.2), random.uniform(110e-9, 1.4e-6)
        (echo,) = fit_count(read(screen([(r, delay_s, random.uniform(0, 7))]), random)).echoes
        covered.append(
            [
                abs(echo.r.value - r) <= echo.r.expanded,
                abs(echo.delay_s.value - delay_s) <= echo.delay_s.expanded,
            ]
        )
    assert (np.mean(covered, axis=0) >= 0.93).all()


def test_a_second_echo_is_never_ruled_out():
    """Echoes closer than 1/span look like one, on a screen as in any sweep, so these lie further apart."""
    random = np.random.default_rng(2)
    for _ in range(150):
        delays_s = random.choice(np.arange(110e-9, 1.55e-6, 40e-9), 2, replace=False)
        echoes = [(10 ** random.uniform(-3, -1.5), delay_s, random.uniform(0, 7)) for delay_s in delays_s]
        fit = fit_count(read(screen(echoes), random))
        for r, delay_s, _ in echoes:
            listed = [one for one in fit.echoes if abs(one.delay_s.value - delay_s) <= 3 * one.delay_s.u]
            slow = [one.r.expanded for one in fit.profile.unexplained.slow_ripples if one.delay_s <= delay_s]
            bound = fit.r_limit if delay_s >= fit.min_delay_s else slow[-1]
            assert r <= max([bound, *(one.r.value + 3 * one.r.u for one in listed)]), echoes


def test_a_ripple_near_the_apertures_null_is_no_weak_echo():
    fit = fit_count(read(screen([(0.05, 1.77e-6, 0.0)])))
    assert (fit.poor_fit, fit.echoes) == (True, ())
    assert fit.r_limit >= 0.05


def test_an_echo_that_only_one_count_saw_stays_in_doubt():
    near, far = (fit_count(read(screen([echo]))) for echo in [(0.02, 200e-9, 0.0), (0.01, 900e-9, 0.0)])
    both = with_counts(None, [far, near])
    assert (both.echoes, near.r_limit < 0.01 < both.profile.r_limit) == (near.echoes, True)
    assert with_counts(near, [near]) == near
