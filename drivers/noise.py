"""The notched noise of a noise-loading test: its band, its notches, and a waveform that loops seamlessly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_NOTCH_SHARE_OF_BAND = 0.01
"""Each notch then takes only 0.04 dB from the load."""
_MIN_NOTCH_HZ = 3.1e3
"""One telephone channel."""
# A long echo's noise comes from narrow parts of the band, the lowest above all. Wider notches take so much
# out of those that the NPR reads several dB too high. So a notch is limited in three ways.
_MAX_NOTCH_HZ = 45e3
_NOTCH_SHARE_OF_SLOT = 0.03
_LOW_NOTCH_HZ = 8e3


@dataclass(frozen=True)
class Notch:
    """A gap in the noise. Beside it, the noise is unbroken for half its width on either side."""

    centre_hz: float
    width_hz: float

    @property
    def measured_width_hz(self) -> float:
        """The middle of the gap, which the skirts of the receiver's filter do not reach."""
        return 0.7 * self.width_hz


@dataclass(frozen=True)
class NoiseLoad:
    low_hz: float
    high_hz: float
    notches: tuple[Notch, ...]
    points: int = 2**19
    """The length of the waveform, for a source that plays one."""
    seed: int = 1


def notches_for(low_hz: float, high_hz: float, slots_hz: Sequence[float]) -> tuple[Notch, ...]:
    """A notch for each slot: wide, to hold many lines, but not so wide that it changes the load."""
    in_band = min(max(_NOTCH_SHARE_OF_BAND * (high_hz - low_hz), _MIN_NOTCH_HZ), _MAX_NOTCH_HZ)
    notches = []
    for slot in slots_hz:
        widest = min(in_band, max(_NOTCH_SHARE_OF_SLOT * slot, _LOW_NOTCH_HZ))
        to_neighbours = [abs(other - slot) / 2 for other in slots_hz if other != slot]
        notches.append(Notch(slot, round(min(widest, slot - low_hz, high_hz - slot, *to_neighbours), -2)))
    return tuple(notches)


FULL_SCALE = 32767
_OVERSAMPLING = 8
"""Keeps the band far below the corner of the output filter, at 27 % of the sample rate."""
_ANGLES = 1024
"""How many common phase shifts are tried, within half a turn."""
_PEAK_SEARCH_SHARE = 0.5
"""Samples whose envelope has less than this share of the highest power are not searched for a peak."""


@dataclass(frozen=True)
class Waveform:
    codes: bytes
    """Little-endian 16-bit samples. The highest peak just reaches full scale, so none is clipped."""
    rms: float
    """As a share of half the peak-to-peak value."""


def sample_rate_hz(load: NoiseLoad) -> int:
    """Rounded up to two digits."""
    least = math.ceil(_OVERSAMPLING * load.high_hz)
    step: int = 10 ** (len(str(least)) - 2)
    return -(-least // step) * step


def _line_frequencies(load: NoiseLoad) -> NDArray[np.float64]:
    return np.arange(load.points // 2 + 1, dtype=np.float64) * sample_rate_hz(load) / load.points


def lines_in(load: NoiseLoad, notch: Notch) -> int:
    """How many lines of the looped waveform's spectrum fall in the measured part of `notch`."""
    return int(
        np.count_nonzero(np.abs(_line_frequencies(load) - notch.centre_hz) <= notch.measured_width_hz / 2)
    )


@lru_cache(maxsize=8)
def synthesise(load: NoiseLoad) -> Waveform:
    """Lines of equal amplitude and random phase: Gaussian in time, and exactly flat in frequency."""
    frequencies = _line_frequencies(load)
    loaded = (frequencies >= load.low_hz) & (frequencies <= load.high_hz)
    for notch in load.notches:
        loaded &= np.abs(frequencies - notch.centre_hz) > notch.width_hz / 2
    # NumPy promises a bit generator's raw stream for good, but not the distributions that it draws from it.
    raw = np.random.PCG64(load.seed).random_raw(int(loaded.sum()))
    spectrum = np.zeros(frequencies.size, np.complex128)
    spectrum[loaded] = np.exp(2j * np.pi * ((raw >> np.uint64(11)) / 2.0**53))
    samples = _with_equal_peaks(np.fft.irfft(spectrum, load.points), np.fft.irfft(1j * spectrum, load.points))
    codes = np.rint(samples * (FULL_SCALE / np.abs(samples).max())).astype(np.int64)
    peak = (int(codes.max()) - int(codes.min())) / 2
    return Waveform(codes.astype("<i2").tobytes(), math.sqrt(int(codes @ codes) / load.points) / peak)


def _with_equal_peaks(samples: NDArray[np.float64], quadrature: NDArray[np.float64]) -> NDArray[np.float64]:
    """Turn all the lines' phases together until the highest and the lowest peak match.

    Half a turn swaps the two, so there is such an angle. It then makes no difference whether a generator's
    amplitude means its full scale or the waveform's own extent, and the waveform needs no offset.
    """
    envelope = samples**2 + quadrature**2
    tall = envelope > _PEAK_SEARCH_SHARE * envelope.max()
    angles = np.pi * np.arange(_ANGLES) / _ANGLES
    turned = np.outer(np.cos(angles), samples[tall]) + np.outer(np.sin(angles), quadrature[tall])
    best = float(angles[np.argmin(np.abs(turned.max(axis=1) + turned.min(axis=1)))])
    return math.cos(best) * samples + math.sin(best) * quadrature
