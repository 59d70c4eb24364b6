"""What sources put out, and what receivers are given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Reconstruction = Literal["ideal", "flat", "smooth", "held"]


def watts(dbm: float) -> float:
    return 1e-3 * 10 ** (dbm / 10)


def harmonics(spacing_hz: float, count: int) -> Reals:
    return np.arange(1, count + 1, dtype=np.float64) * spacing_hz


@dataclass(frozen=True)
class Carrier:
    frequency_hz: float
    watts: float


@dataclass(frozen=True, eq=False)
class Waveform:
    """One period, with full scale at ±1."""

    samples: Reals

    @cached_property
    def peak_to_peak(self) -> float:
        """That of full scale, for a waveform that is flat."""
        return float(np.ptp(self.samples)) or 2.0

    @cached_property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.samples**2)))

    @cached_property
    def lines(self) -> Complexes:
        """The complex peak amplitude of each harmonic of the period, from the first."""
        return np.asarray(np.fft.rfft(self.samples)[1 : (len(self.samples) + 1) // 2] * 2 / len(self.samples))


@dataclass(frozen=True)
class Playback:
    """A waveform in a loop, at no particular level."""

    waveform: Waveform
    sample_rate_hz: float
    reconstruction: Reconstruction = "ideal"

    @property
    def spacing_hz(self) -> float:
        return self.sample_rate_hz / len(self.waveform.samples)

    def lines(self, up_to_hz: float) -> Complexes:
        """The waveform's lines, after the filter that follows the DAC."""
        lines = self.waveform.lines[: int(up_to_hz / self.spacing_hz)]
        share = np.arange(1, len(lines) + 1) / len(self.waveform.samples)
        match self.reconstruction:
            case "flat":
                return np.asarray(lines / np.sqrt(1 + (share / 0.27) ** 8))
            case "smooth":
                return np.asarray(lines * 0.5 ** (0.5 * (share / 0.13) ** 2))
            case "held":
                return np.asarray(lines * np.sinc(share))
        return lines


@dataclass(frozen=True)
class Drive:
    """What the noise source applies to the baseband port."""

    playback: Playback
    open_circuit_volts: float
    """At full scale, behind the source's 50 Ω."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Lines, in rising order, on a continuous noise."""

    frequency_hz: Reals = field(default_factory=lambda: np.zeros(0))
    watts: Reals = field(default_factory=lambda: np.zeros(0))
    spacing_hz: float = np.inf
    """A receiver whose filter holds several lines sees them as noise."""
    density: Callable[[Reals], Reals] = np.zeros_like
    """In W/Hz, against frequency."""
