"""Notched noise as a waveform that loops without a seam."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .noise_load import NoiseLoad, Notch

FULL_SCALE = 32767
_OVERSAMPLING = 8
"""Keeps the band far below the corner of the output filter, at 27 % of the sample rate."""


@dataclass(frozen=True)
class Waveform:
    codes: bytes
    """Little-endian 16-bit samples. The highest peak just reaches full scale, so none is clipped."""
    rms: float
    """As a share of full scale."""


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
    samples = np.fft.irfft(spectrum, load.points)
    codes = np.rint(samples * (FULL_SCALE / np.abs(samples).max())).astype(np.int64)
    return Waveform(codes.astype("<i2").tobytes(), math.sqrt(int(codes @ codes) / load.points) / FULL_SCALE)
