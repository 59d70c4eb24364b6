"""The waveform that the sounder sends, and the line spectrum of any looped waveform."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...configs.iq import IqSamples
from ..arrays import Complexes
from .periods import NoLoopError

FEWEST_LINES = 16
"""A waveform or a capture with fewer lines is refused as too narrow."""
POINTS = (101, 4001)
"""The fewest and the most lines of a chirp."""
OVERSAMPLING = (1.1, 100)
"""Less leaves a source's filter no room beyond the span. More is most likely a wrong unit."""
_USUAL_OVERSAMPLING = 1.6
"""The sample rate over the span, unless a rate is given."""
_GRANULE = 16
"""Some generators play only lengths that are a multiple of this."""
_FLYBACK = 1 / 48
"""The fraction of the period that the way back down takes."""
_DWELL = 0.6
"""The sweep rests a little at each end, or the outermost lines would be 6 dB down."""
_STEADY_ENVELOPE = 0.02
"""As an rms. Compression does next to nothing to a waveform that varies less."""


def chirp(span_hz: float, points: int, sample_rate_hz: float | None = None) -> IqSamples:
    """One period of a sweep up across `span_hz` and quickly back, whose spectrum has `points` lines in it.

    Its envelope is constant. Its frequency never jumps, so a filter ahead of a limiter distorts it no more
    than it distorts a carrier. The way back separates a carrier offset from a delay, which a plain chirp
    cannot do.
    """
    steps = 2 * math.ceil((points - 1) / 2)
    oversampling = sample_rate_hz / span_hz if sample_rate_hz else _USUAL_OVERSAMPLING
    count = _GRANULE * math.ceil(oversampling * steps / _GRANULE - 1e-9)
    sample_rate_hz = sample_rate_hz or span_hz * count / steps
    ramp = np.interp((np.arange(count) + 0.5) / count, [0, 1 - _FLYBACK, 1], [-0.5, 0.5, -0.5])
    frequency = np.clip(ramp * (1 + _DWELL / math.sqrt(steps)), -0.5, 0.5)
    cycles = np.cumsum(frequency - frequency.mean()) * span_hz / sample_rate_hz
    return IqSamples(np.exp(2j * np.pi * cycles), sample_rate_hz, bandwidth_hz=span_hz)


@dataclass(frozen=True, eq=False)
class Lines:
    """The amplitudes of a looped waveform's lines, for a total power of 1. Line 0 lies at its centre."""

    first: int
    """The number of the lowest line."""
    amplitude: Complexes
    spacing_hz: float
    typical_power: float
    """The typical power of a line that carries the signal."""
    reach: float
    """No line further than this from line 0 is used."""
    samples: float
    """In one period of the waveform's file."""

    @classmethod
    def of(cls, waveform: IqSamples) -> Self:
        """Raises NoLoopError."""
        count = len(waveform.samples)
        if count < FEWEST_LINES or not np.any(waveform.samples):
            raise NoLoopError(f"the waveform that was sent is empty, or has under {FEWEST_LINES} samples")
        amplitude = np.fft.fftshift(np.fft.fft(waveform.samples.astype(np.complex128)))
        amplitude /= np.linalg.norm(amplitude)
        # A residual carrier or a pilot must not pass for the level of the rest.
        power = np.minimum(np.abs(amplitude) ** 2, np.sort(np.abs(amplitude))[-FEWEST_LINES // 2] ** 2)
        typical = float(np.sum(power**2) / max(np.sum(power), 1e-300))
        present = np.flatnonzero(power > 1e-3 * typical)
        if len(present) < FEWEST_LINES or typical * count < 1e-3:
            raise NoLoopError(
                f"the waveform that was sent is not wideband: it has under {FEWEST_LINES} lines"
            )
        # A file that holds several periods has a line only in every nth bin.
        repeats = int(np.gcd.reduce(np.diff(present)))
        start = int(present[0]) % repeats
        spacing_hz = repeats * waveform.sample_rate_hz / count
        reach = (waveform.bandwidth_hz or math.inf) / 2 / spacing_hz + 1e-6
        return cls(
            (start - count // 2) // repeats,
            amplitude[start::repeats],
            spacing_hz,
            typical,
            reach,
            count / repeats,
        )

    def at(self, line: NDArray[np.int64]) -> Complexes:
        """The amplitudes of these lines; 0 for those that the waveform lacks."""
        index = line - self.first
        inside = (index >= 0) & (index < len(self.amplitude))
        return np.asarray(np.where(inside, self.amplitude.take(index, mode="clip"), 0))

    @cached_property
    def inverted(self) -> "Lines":
        """As they arrive through a mixer whose oscillator lies above the signal."""
        first = -(self.first + len(self.amplitude) - 1)
        return replace(self, first=first, amplitude=self.amplitude[::-1].conj())

    @cached_property
    def cubed(self) -> "Lines | None":
        """The lines of x·|x|², which compression adds. None if the envelope is constant."""
        count = len(self.amplitude)
        signal = np.fft.ifft(self.amplitude, 2 * count, norm="forward")
        if np.std(np.abs(signal)) < _STEADY_ENVELOPE:
            return None
        return replace(self, amplitude=np.fft.fft(signal * np.abs(signal) ** 2, norm="forward")[:count])
