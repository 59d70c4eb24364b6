"""Each source of noise is told from terrain, and terrain from it."""

from dataclasses import replace

import numpy as np
import pytest
from made_up_captures import capture
from made_up_sweeps import (
    EXAMPLE,
    analyser_trace,
    assert_found,
    channel,
    fading_trace,
    made_up,
    slightly_fading_trace,
    smoothed_trace,
)
from made_up_terrain import Hillside, sweep_of
from scipy.signal import lfilter

from mirrorhop.analysis.ripple import fit_echoes, take_look
from mirrorhop.analysis.signals import chirp, sound
from mirrorhop.configs.sweep import KnownErrors

NEPERS_PER_DB = np.log(10) / 20
CELLS = np.array([10.0, 25, 55])


def with_noise(noise_db, echoes=()):
    sweep = made_up("level", echoes, noise=0.001, seed=99)
    return replace(sweep, values=sweep.values + noise_db)


def noise_at(sweep, cells):
    noise = take_look(sweep).search.noise()
    return np.interp(cells, noise.delays, noise.variance)


def test_smoothing_is_measured_as_its_closed_form():
    turn = np.pi * CELLS / 400
    expected = (0.01 * NEPERS_PER_DB * np.sin(5 * turn) / (5 * np.sin(turn))) ** 2
    np.testing.assert_allclose(noise_at(smoothed_trace([], 1), CELLS), expected, rtol=0.5)


def test_the_apertures_comb_is_measured_even_if_the_aperture_is_not_stated():
    # The difference of two phases of 1 mrad, ten steps of 400 apart, in ripples.
    cells = np.array([20.0, 60, 100])
    expected = (2 * 1e-3 * 400 / (2 * np.pi * 10)) ** 2
    sweep = replace(analyser_trace([], 1), aperture_hz=0.0)
    np.testing.assert_allclose(noise_at(sweep, cells), expected, rtol=0.3)
    assert noise_at(sweep, 40) < expected / 10


def test_an_echo_is_found_in_the_quiet_where_white_noise_would_hide_it():
    echo = (1.5e-4, 5e-6, 1.0)
    assert_found(fit_echoes(fading_trace([echo], 1)), [echo], 0.2)


def test_a_drift_too_slight_to_prove_makes_no_echo():
    assert not any(
        take_look(slightly_fading_trace([], seed)).search.best.echoes.size for seed in (12, 14, 15)
    )


@pytest.mark.parametrize("seed", [20038, 20125, 20305])
def test_a_slow_ripple_that_an_unseen_drift_could_make_is_bounded_and_not_listed(seed):
    sweep = slightly_fading_trace([], seed)
    fit = fit_echoes(sweep)
    assert fit.echoes == ()
    # Nothing drifts within a capture, so there the same ripple is an echo.
    (echo,) = fit_echoes(replace(sweep, errors=KnownErrors(moving=0.0))).echoes
    assert fit.r_limit > echo.r.value


def test_the_noisy_ends_of_an_analysers_group_delay_make_no_patch():
    for seed in (8, 14, 15):
        echo = (0.01, 100e-9, np.random.default_rng(seed).uniform(0, 6.28))
        fit = fit_echoes(analyser_trace([echo], seed))
        assert fit.profile.patches == ()
        assert_found(fit, [echo])


def test_a_path_that_fades_and_comes_back_is_no_terrain():
    fades_db = lfilter([1], [1, -0.85], np.random.default_rng(1).normal(0, 0.003, 401))
    assert fit_echoes(with_noise(fades_db)).echoes == ()


def test_a_gaussian_filter_makes_no_terrain():
    kernel = np.exp(-(np.arange(-12, 13) ** 2) / 18) / 7.5
    smooth_db = np.convolve(np.random.default_rng(1).normal(0, 0.02, 425), kernel, "valid")
    assert_found(fit_echoes(with_noise(smooth_db, [EXAMPLE])), [EXAMPLE])


def test_a_drift_of_the_phase_alone_is_no_terrain():
    for seed in (7, 10):
        random = np.random.default_rng(seed)
        sweep = made_up("s21", [], seed=random)
        drifting = sweep.values * np.exp(1j * random.normal(0, 1e-3, 401).cumsum())
        assert fit_echoes(replace(sweep, values=drifting)).echoes == ()


def test_a_chirps_fly_back_is_no_terrain():
    waveform = chirp(30e6, 801)
    sweep = sound([capture(waveform, limited=True, seconds=1e-3, snr_db=60)], waveform).sweep
    assert not take_look(sweep).unexplained
    assert_found(fit_echoes(sweep), [EXAMPLE])


def test_terrain_that_falls_away_like_drift_is_still_terrain():
    hillside = Hillside.of((-42, 60e-9, 900e-9, "decaying"))
    for seed in range(2):
        random = np.random.default_rng(seed)
        assert not take_look(sweep_of(hillside.day(random), random, "level")).search.noise().coloured


def test_the_uncertainty_holds_in_smoothed_noise():
    fits = [fit_echoes(smoothed_trace([EXAMPLE], seed)).echoes[0] for seed in range(3)]
    # At ten ripples the average of five has hardly lowered the noise of 0.01 dB.
    expected = 0.01 * NEPERS_PER_DB * np.sqrt(2 / 401)
    assert np.median([echo.r.u for echo in fits]) == pytest.approx(expected, rel=0.15)


def test_a_gap_does_not_scatter_a_strong_echo_into_the_noise():
    sweep = made_up("level", [(0.05, 200e-9, 1.0)], np.delete(channel(), np.s_[170:230]))
    np.testing.assert_allclose(noise_at(sweep, CELLS), (0.01 * NEPERS_PER_DB) ** 2, rtol=0.2)
    look, far_s = take_look(sweep), np.linspace(0.5e-6, 1e-6, 50)
    assert look.seen(far_s).mean() < 3 * look.noise(far_s).mean()
