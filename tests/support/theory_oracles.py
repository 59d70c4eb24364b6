"""Two slow, plain ways to the echo's noise that share no code with analysis.theory."""

import numpy as np
from scipy.special import roots_legendre


def decibels(ratio):
    return 10 * np.log10(ratio)


def density(system, frequency_hz, load_db):
    return (
        system.deviation_hz(load_db) ** 2 / (system.high_hz - system.low_hz) * system.emphasis(frequency_hz)
    )


def double_sum(system, r, delay_s, phase_rad, slot_hz, load_db, terms, span_s, step_s):
    """The double sum over k and l as it is written, on an even grid in τ."""
    width_hz = system.high_hz - system.low_hz
    nodes, weights = roots_legendre(int(2 * width_hz * (span_s + delay_s)) + 60)
    f = system.low_hz + width_hz * (nodes + 1) / 2
    lines = weights * width_hz / 2 * density(system, f, load_db) * (2 * np.sin(np.pi * f * delay_s) / f) ** 2
    tau = np.arange(0, span_s, step_s)
    psi = np.cos(2 * np.pi * np.outer(tau, f)) @ lines
    total = np.zeros_like(tau)
    for k, m in np.ndindex(terms, terms):
        k, m = k + 1, m + 1
        damping = (k * k + m * m) * psi[0] / 2
        for sign in (1, -1):
            x = sign * k * m * psi
            folded = np.exp(x - damping) - np.exp(-damping) * (1 + x)
            total += sign * (-r) ** (k + m) / (2 * k * m) * np.cos((k - sign * m) * phase_rad) * folded
    total[0] /= 2
    return (
        slot_hz**2
        / density(system, slot_hz, load_db)
        * 4
        * step_s
        * total
        @ np.cos(2 * np.pi * slot_hz * tau)
    )


class Waveform:
    """A Gaussian load, its echoes and a discriminator, in the time domain."""

    def __init__(self, system, delays_s, slot_hz, load_db=0.0, size=2**18, oversampling=10):
        generator = np.random.default_rng(1)
        f = np.fft.rfftfreq(size, 1 / (oversampling * system.high_hz))
        loaded = (f >= system.low_hz) & (f <= system.high_hz)
        phase = np.zeros(len(f), complex)
        amplitudes = np.sqrt(density(system, f[loaded], load_db) * f[1] / 2) * size / f[loaded]
        phase[loaded] = amplitudes * np.exp(2j * np.pi * generator.random(loaded.sum()))
        self._swings = np.array(
            [np.fft.irfft(phase * np.expm1(-2j * np.pi * f * delay)) for delay in delays_s]
        )
        self._phasors = np.exp(1j * self._swings)
        self._linear = np.linalg.pinv(self._swings.T)
        self._slot = np.abs(f - slot_hz) < 0.02 * system.high_hz
        self._signal = np.mean(np.abs(phase[self._slot]) ** 2)

    def noise(self, levels, phases_rad):
        error = np.angle(1 + (np.array(levels) * np.exp(1j * np.array(phases_rad))) @ self._phasors)
        # What is linear in the load is signal, and would not fall into an empty slot.
        error -= error.mean()
        error -= (self._linear @ error) @ self._swings
        return np.mean(np.abs(np.fft.rfft(error)[self._slot]) ** 2) / self._signal
