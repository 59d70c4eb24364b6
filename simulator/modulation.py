"""Frequency modulation, echoes and the discriminator, in the time domain.

A looped waveform is periodic, so delaying and integrating it are exact on its lines. All that is not linear
is done sample by sample.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .path import Ray
from .signals import Complexes, Reals, harmonics

MAX_SAMPLES = 2**22


class Modulation:
    """A periodic deviation of the carrier. `deviation_hz` holds the complex peak of each harmonic."""

    def __init__(self, deviation_hz: Complexes, spacing_hz: float) -> None:
        self.frequency_hz = harmonics(spacing_hz, len(deviation_hz))
        self._spacing_hz = spacing_hz
        self._deviation_hz = deviation_hz
        self._power = np.abs(deviation_hz) ** 2 / 2
        cumulative = np.cumsum(self._power)
        self._top_hz = float(self.frequency_hz[np.searchsorted(cumulative, 0.9999 * cumulative[-1])])
        self._rms_hz = math.sqrt(cumulative[-1])
        self._lags: dict[float, tuple[float, NDArray[np.float32]]] = {}
        self._spreads: dict[float, float] = {}

    def _samples(self, rate_hz: float, lines: int) -> int:
        wanted = min(max(rate_hz / self._spacing_hz, 2 * lines + 2, 64), MAX_SAMPLES)
        return int(2 ** math.ceil(math.log2(wanted)))

    def _in_time(self, deviation_hz: Complexes, samples: int) -> Reals:
        """The phase that these lines of deviation give."""
        phase = deviation_hz / (1j * self.frequency_hz)
        return np.fft.irfft(np.concatenate([[0], phase]) * (samples / 2), samples)

    def _delayed(self, delay_s: float) -> Complexes:
        return np.asarray(np.exp(-2j * np.pi * self.frequency_hz * delay_s))

    def _spread_hz(self, lag_s: float) -> float:
        """The rms difference in frequency between the carrier and a late copy of it."""
        if lag_s not in self._spreads:
            share = 4 * np.sin(np.pi * self.frequency_hz * lag_s) ** 2
            self._spreads[lag_s] = math.sqrt(np.sum(self._power * share))
        return self._spreads[lag_s]

    def _phase_difference(self, lag_s: float, samples: int) -> NDArray[np.float32]:
        if self._lags.get(lag_s, (0,))[0] != samples:
            # Single precision errs by a share of the echo, not of the signal, and is several times faster.
            difference = self._in_time(self._deviation_hz * (self._delayed(lag_s) - 1), samples)
            self._lags[lag_s] = samples, difference.astype(np.float32)
        return self._lags[lag_s][1]

    def discriminated(self, scale: float, rays: Sequence[Ray], lines: int) -> Complexes:
        """The first `lines` harmonics of the received frequency, at `scale` times the deviation."""
        received = np.zeros(lines, dtype=np.complex128)
        received[: len(self._deviation_hz)] = scale * self._deviation_hz
        main, *echoes = rays
        if not echoes or not main.gain:
            return received
        echoes = [Ray(echo.gain / main.gain, echo.delay_s - main.delay_s) for echo in echoes]
        # A strong echo's harmonics count too, and each is wider than the last.
        widening = 1 if abs(echoes[0].gain) < 0.1 else 2
        spread_hz = scale * widening * max(self._spread_hz(echo.delay_s) for echo in echoes)
        samples = self._samples(4 * self._top_hz + 5 * spread_hz, lines)
        in_phase, quadrature = np.ones(samples, np.float32), np.zeros(samples, np.float32)
        for echo in echoes:
            angle = self._phase_difference(echo.delay_s, samples) * np.float32(scale)
            angle += np.float32(np.angle(echo.gain))
            in_phase += np.float32(abs(echo.gain)) * np.cos(angle)
            quadrature += np.float32(abs(echo.gain)) * np.sin(angle)
        error = np.arctan2(quadrature, in_phase)
        if sum(abs(echo.gain) for echo in echoes) >= 1:
            error = np.unwrap(error)
        phase = np.fft.rfft(error - error.mean())[1 : lines + 1]
        return np.asarray(received + phase * (2j / samples) * harmonics(self._spacing_hz, lines))

    def sidebands(self, scale: float) -> tuple[Reals, Reals]:
        """Each line of the modulated carrier: its offset, and its share of the power."""
        samples = self._samples(16 * (self._top_hz + scale * self._rms_hz), len(self._deviation_hz))
        carrier = np.exp(1j * scale * self._in_time(self._deviation_hz, samples))
        shares = np.abs(np.fft.fftshift(np.fft.fft(carrier)) / samples) ** 2
        return (np.arange(samples, dtype=np.float64) - samples // 2) * self._spacing_hz, shares
