"""What sources put out, and what receivers are given."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Literal, Self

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
class Comb:
    """A periodic radio signal as evenly spaced lines, in √W. The spacing is negative after an inversion."""

    first_hz: float
    spacing_hz: float
    amplitudes: Complexes

    @classmethod
    def tone(cls, frequency_hz: float, power: float = 1.0) -> Self:
        return cls(frequency_hz, 0.0, np.sqrt([power], dtype=np.complex128))

    @cached_property
    def frequency_hz(self) -> Reals:
        return self.first_hz + self.spacing_hz * np.arange(len(self.amplitudes), dtype=np.float64)

    @cached_property
    def watts(self) -> float:
        return float(np.vdot(self.amplitudes, self.amplitudes).real)

    def times(self, gain: float | Reals | Complexes) -> Self:
        return replace(self, amplitudes=self.amplitudes * gain)

    def density(self, frequency_hz: Reals) -> Reals:
        """In W/Hz, where the lines stand for a band of noise."""
        order = np.argsort(self.frequency_hz)
        each = np.abs(self.amplitudes[order]) ** 2 / abs(self.spacing_hz)
        return np.asarray(np.interp(frequency_hz, self.frequency_hz[order], each, left=0, right=0))

    def as_carrier(self) -> Carrier:
        """All the power, at the middle of it."""
        middle_hz = np.average(
            self.frequency_hz, weights=np.abs(self.amplitudes) ** 2 if self.watts else None
        )
        return Carrier(float(middle_hz), self.watts)


@dataclass(frozen=True, eq=False)
class IqWaveform:
    """One period, at any scale."""

    samples: Complexes


@dataclass(frozen=True)
class Loop:
    """What a vector generator puts out."""

    waveform: IqWaveform
    sample_rate_hz: float
    centre_hz: float
    watts: float

    @property
    def shape(self) -> Comb:
        """Its lines, for 1 W."""
        return _looped(self.waveform, self.sample_rate_hz, self.centre_hz)


@lru_cache(maxsize=4)
def _looped(waveform: IqWaveform, sample_rate_hz: float, centre_hz: float) -> Comb:
    count = len(waveform.samples)
    lines = np.fft.fftshift(np.fft.fft(waveform.samples))
    # The filter after the DACs is flat to 0.4 of the sample rate, and shut at half of it.
    share = np.fft.fftshift(np.fft.fftfreq(count))
    passed = np.cos(np.pi / 2 * np.clip(10 * np.abs(share) - 4, 0, 1)) ** 2
    amplitudes = lines * passed / (np.linalg.norm(lines) or 1)
    return Comb(centre_hz + float(share[0]) * sample_rate_hz, sample_rate_hz / count, amplitudes)


@dataclass(frozen=True)
class Capture:
    """How a signal analyser is set to take I/Q samples."""

    centre_hz: float
    sample_rate_hz: float
    bandwidth_hz: float
    samples: int
    noise_w_per_hz: float
    """Its own, at its input."""
    coupling_corner_hz: float = 0.0
    """Above 0 if it is AC-coupled."""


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
class LoopedWaveform:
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


@lru_cache(maxsize=4)
def played_between(playback: LoopedWaveform, low_hz: float, high_hz: float) -> tuple[Comb, float] | None:
    """The lines in a band, for 1 W, and the power that 1 V of open-circuit full scale gives them in 50 Ω."""
    skipped = max(int(low_hz / playback.spacing_hz), 0)
    peak_volts = playback.lines(high_hz)[skipped:] / 2
    signal = Comb((skipped + 1) * playback.spacing_hz, playback.spacing_hz, peak_volts / np.sqrt(2 * 50))
    return (signal.times(signal.watts**-0.5), signal.watts) if signal.watts else None


@dataclass(frozen=True)
class Drive:
    """What the noise source applies to the baseband port."""

    playback: LoopedWaveform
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

    def amplified(self, gain: float, added_w_per_hz: float) -> Self:
        if gain == 1 and not added_w_per_hz:
            return self
        return replace(
            self, watts=self.watts * gain, density=lambda hz: self.density(hz) * gain + added_w_per_hz
        )
