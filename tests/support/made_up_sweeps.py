"""Sweeps from the closed forms, sharing no code with the estimator."""

from dataclasses import replace

import numpy as np

from mirrorhop.configs.sweep import Sweep

CARRIER_HZ = 6.2e9
EXAMPLE = (0.01, 350e-9, 1.0)
"""An echo is r, delay in seconds, and phase in radians at the carrier."""
USUAL_NOISE = {"s21": 1e-3, "group_delay": 0.5e-9, "level": 0.01}


def channel(points=401, span_hz=30e6):
    return CARRIER_HZ + np.linspace(-span_hz / 2, span_hz / 2, points)


def echo_response(frequency_hz, echoes, main=1):
    offset = frequency_hz - CARRIER_HZ
    terms = (r * np.exp(1j * (phase - 2 * np.pi * offset * delay)) for r, delay, phase in echoes)
    return sum(terms, np.full(len(offset), main, complex))


def group_delay(frequency_hz, echoes, aperture_hz=0.0):
    if aperture_hz:
        below, above = (echo_response(frequency_hz + side * aperture_hz / 2, echoes) for side in (-1, 1))
        return np.angle(below / above) / (2 * np.pi * aperture_hz)
    weighted = echo_response(frequency_hz, [(r * delay, delay, phase) for r, delay, phase in echoes], 0)
    return (weighted / echo_response(frequency_hz, echoes)).real


def made_up(
    quantity, echoes=(EXAMPLE,), frequency_hz=None, noise=None, seed=0, path_s=83.4e-6, aperture_hz=0.0
):
    """A sweep through a radio with tilt and curvature in both level and group delay."""
    frequency_hz = channel() if frequency_hz is None else frequency_hz
    random = np.random.default_rng(seed)
    noise = USUAL_NOISE[quantity] if noise is None else noise
    offset = frequency_hz - CARRIER_HZ
    u = offset / 15e6
    level_db = -30 + 0.3 * u - 0.5 * u**2
    if quantity == "group_delay":
        values = 120e-9 + 6e-9 * u + 12e-9 * u**2 + group_delay(frequency_hz, echoes, aperture_hz)
    elif quantity == "level":
        values = level_db + 20 * np.log10(np.abs(echo_response(frequency_hz, echoes)))
    else:
        turns = offset * path_s + 15e6 * (3e-9 * u**2 + 4e-9 * u**3)
        values = 10 ** (level_db / 20) * np.exp(-2j * np.pi * turns) * echo_response(frequency_hz, echoes)
        noise *= 10 ** (-30 / 20)
        values += 1j * noise * random.standard_normal(len(u))
    return Sweep(frequency_hz, values + noise * random.standard_normal(len(u)), quantity, aperture_hz)


def analyser_trace(echoes, seed):
    """An analyser's group delay is a difference of noisy phases, so its noise is far from white."""
    sweep = made_up("s21", echoes, channel(411), seed=seed, path_s=0)
    phase, aperture_hz = np.unwrap(np.angle(sweep.values)), sweep.frequency_hz[10] - sweep.frequency_hz[0]
    delays = (phase[:-10] - phase[10:]) / (2 * np.pi * aperture_hz)
    return Sweep(sweep.frequency_hz[5:-5], delays, "group_delay", aperture_hz)


def smoothed_trace(echoes, seed):
    noise = np.convolve(np.random.default_rng(seed).normal(0, 0.01, 405), np.ones(5) / 5, "valid")
    sweep = made_up("level", echoes, noise=0)
    return replace(sweep, values=sweep.values + noise)


def fading_trace(echoes, seed):
    random = np.random.default_rng(seed)
    sweep = made_up("level", echoes, noise=0.001, seed=random)
    return replace(sweep, values=sweep.values + random.normal(0, 0.001, 401).cumsum())


def slightly_fading_trace(echoes, seed):
    """The drift exceeds the white noise only below six ripples, so it is hard to prove."""
    random = np.random.default_rng(seed)
    sweep = made_up("level", echoes, seed=random)
    return replace(sweep, values=sweep.values + random.normal(0, 0.001, 401).cumsum())


COLOURED_TRACES = (analyser_trace, smoothed_trace, fading_trace, slightly_fading_trace)


def cramer_rao(quantity, echo, frequency_hz):
    """The least rms error of r and of the delay at the usual noise, from the whole model's Fisher matrix."""

    def clean(numbers):
        return made_up(quantity, [numbers], frequency_hz, noise=0, path_s=0).values

    nudges = np.diag([1e-6, 1e-12, 1e-4])
    columns = [(clean(echo + nudge) - clean(echo - nudge)) / 2 for nudge in nudges]
    powers = [((frequency_hz - CARRIER_HZ) / 15e6) ** power for power in range(4)]
    noise = USUAL_NOISE[quantity]
    if quantity == "s21":
        columns += [clean(echo) * term for term in [*powers[:3], *(1j * power for power in powers)]]
        noise *= 10 ** (-30 / 20)
    else:
        columns += powers[:3]
    slopes = np.array(columns)
    sizes = np.linalg.norm(slopes, axis=1)
    slopes /= sizes[:, None]
    variances = np.diag(np.linalg.inv((slopes @ slopes.conj().T).real))
    return (noise * np.sqrt(variances) / sizes)[:2] * np.diag(nudges)[:2]


def assert_found(fit, echoes, r_within=0.05, delay_within=0.02):
    """The fit lists exactly `echoes`, in their order."""
    assert len(fit.echoes) == len(echoes), fit.echoes
    np.testing.assert_allclose([echo.r.value for echo in fit.echoes], [echo[0] for echo in echoes], r_within)
    delays = [echo.delay_s.value for echo in fit.echoes]
    np.testing.assert_allclose(delays, [echo[1] for echo in echoes], delay_within)
