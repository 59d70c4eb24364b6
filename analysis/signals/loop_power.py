"""The power of a looped waveform in parts of its band, read while its source stays on.

What repeats after one period is signal, and noise does not repeat. So a capture's correlation with itself, a
period later, is the signal's power with no floor under it. That needs no lock on the carrier, and it holds
all of the terrain: nothing moves much within a period.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...configs.iq import IqSamples
from ..arrays import Complexes, Floats

_BEYOND_NOISE = 5.0
"""In standard deviations. No signal has a power this far below zero."""


def repeating_power(
    capture: IqSamples, period_s: float, origin_hz: float, centres_hz: Sequence[float], width_hz: float
) -> Complexes:
    """For each band (rows) and each half of the capture (columns), in watts.

    All are turned by one phase, which tells how far the waveform's centre lies from `origin_hz`.
    """
    from scipy import fft

    count, lag = len(capture.samples) // 2, period_s * capture.sample_rate_hz
    length = fft.next_fast_len(count + math.ceil(lag))
    spectra = np.abs(fft.fft(capture.samples[: 2 * count].reshape(2, count), length)) ** 2
    offset_hz = capture.centre_hz - origin_hz + fft.fftfreq(length, 1 / capture.sample_rate_hz)
    sums = []
    for centre_hz in centres_hz:
        from_centre_hz = offset_hz + origin_hz - centre_hz
        band = np.flatnonzero(np.abs(from_centre_hz) < width_hz / 2)
        turned = _weights(from_centre_hz[band], width_hz) * np.exp(2j * np.pi * offset_hz[band] * period_s)
        sums.append(spectra[:, band] @ turned)
    return np.asarray(np.array(sums) / (length * (count - lag)))


def _weights(from_centre_hz: Floats, width_hz: float) -> Floats:
    """A band with sharp edges would ring for longer than a period, and so make its noise repeat."""
    return np.asarray(np.cos(np.pi * np.clip(from_centre_hz / width_hz, -0.5, 0.5)) ** 2)


def power_and_floor(repeating: Complexes) -> tuple[Floats, Floats]:
    """Each band's power, and a reading of its noise alone, such as a zeroed sensor would give."""
    whole = repeating.mean(axis=1)
    # Each band has one vote, so that a spur in one cannot set the phase.
    turn = np.exp(-1j * np.angle(np.sum(np.exp(1j * np.angle(whole)))))
    power = (whole * turn).real
    # Power that comes and goes is in phase, and an error of the phase is the same in both halves.
    floor = ((repeating[:, 0] - repeating[:, 1]) / 2 * turn).imag
    # A spur repeats too, at a phase of its own. It may add to the terrain, but must not cancel it.
    is_spur = power < -_BEYOND_NOISE * np.sqrt(np.mean(floor**2))
    return np.where(is_spur, np.abs(whole), power), floor


def share_of_power(waveform: IqSamples, offsets_hz: Floats, width_hz: float) -> Floats:
    """How much of the waveform's power lies in each band, by its offset from the centre."""
    power = np.abs(np.fft.fft(waveform.samples)) ** 2
    line_hz = np.fft.fftfreq(len(power), 1 / waveform.sample_rate_hz)
    return np.asarray(_weights(np.subtract.outer(offsets_hz, line_hz), width_hz) @ power / power.sum())
