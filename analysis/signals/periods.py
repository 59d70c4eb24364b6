"""Finds the period of a looped waveform in a capture, and averages the periods in step."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...configs.iq import IqSamples
from ...configs.quantities import TIME, format_quantity
from ..arrays import Complexes, Floats

MAX_CLOCK_ERROR = 300e-6
_FEWEST_PERIODS = 2
_SIGNIFICANT = 16.0
"""In power, over noise alone. One lag in ten million reaches it by chance."""
_FINE = 32
_TAPS = 24
_PHASE_SNR = 100.0
"""Periods are pooled until their common phase is known this well."""


class NoLoopError(ValueError):
    """A capture does not hold the waveform that was sent. The message says why."""


@dataclass(frozen=True, eq=False)
class MeanPeriod:
    """The mean period's lines, by rising frequency. Line 0 lies `offset_hz` from the capture's centre."""

    line: NDArray[np.int64]
    amplitude: Complexes
    image: Complexes
    """What each line would hold of a mirror image of the capture."""
    scatter: Complexes
    """A row for each of some periods: how it differs from the mean, scaled to the mean's own noise."""
    offset_hz: float
    spacing_hz: float
    """By the receiver's clock."""
    periods: int
    periods_left_out: int


def mean_period(capture: IqSamples, period_s: float) -> MeanPeriod:
    """Raises NoLoopError."""
    from scipy import fft

    nominal = period_s * capture.sample_rate_hz
    if len(capture.samples) < _FEWEST_PERIODS * nominal - 1:
        lasts, each = (format_quantity(s, TIME, 3) for s in (capture.seconds, period_s))
        raise NoLoopError(f"the capture lasts {lasts}, and needs {_FEWEST_PERIODS} periods of {each} or more")
    samples = capture.samples.astype(np.complex128)
    samples -= samples.mean()
    spectrum = fft.fft(samples, fft.next_fast_len(int(1.5 * len(samples)) + 2 * _TAPS))
    period, turn = _repetition(
        spectrum, len(samples), nominal, capture.clean_width_hz / capture.sample_rate_hz
    )
    rows = _in_rows(spectrum, period, int((len(samples) + 1) / period))
    place = np.arange(rows.shape[1]) / rows.shape[1]
    steady = np.outer(np.exp(-1j * turn * np.arange(len(rows))), np.exp(-1j * turn * place))
    wander, good = _follow_phase(rows * steady)
    unwinding = steady[good] * np.exp(-1j * wander[good])
    aligned = rows[good] * unwinding
    mean, image = aligned.mean(axis=0), (rows[good].conj() * unwinding).mean(axis=0)
    spacing_hz = capture.sample_rate_hz / period
    offset_hz = turn / (2 * np.pi) * spacing_hz
    line = np.arange(len(place)) - len(place) // 2
    line = line[np.abs(line * spacing_hz + offset_hz) <= capture.clean_width_hz / 2]
    scatter = fft.fft(aligned[:: len(aligned) // 32 + 1] - mean, norm="forward")[:, line]
    return MeanPeriod(
        line,
        fft.fft(mean, norm="forward")[line],
        fft.fft(image, norm="forward")[line],
        np.asarray(scatter / math.sqrt(max(len(aligned) - 1, 1)), np.complex128),
        offset_hz,
        spacing_hz,
        len(aligned),
        len(rows) - len(aligned),
    )


def _repetition(spectrum: Complexes, count: int, nominal: float, clean_share: float) -> tuple[float, float]:
    """The period in samples, and the carrier's turn in one period, from ever longer lags of the capture."""
    from scipy import fft

    power = np.abs(spectrum) ** 2 * (np.abs(fft.fftfreq(len(spectrum))) <= clean_share / 2)
    # A spur repeats at every lag, so no frequency may count for more than the strongest lines do.
    strongest = min(64, len(power) // 4)
    power = np.minimum(power, np.partition(power, -strongest)[-strongest])
    correlation = fft.ifft(power)
    by_chance = abs(correlation[0]) ** 2 / (count * clean_share)
    period, turn, periods, reach = nominal, 0.0, 1, MAX_CLOCK_ERROR * nominal + 1
    while periods == 1 or periods * period <= count / 2:
        lag, peak = _peak(correlation, periods * period, reach)
        if not abs(peak) ** 2 > _SIGNIFICANT * by_chance * (1 - lag / count):
            if periods > 1:
                break
            raise NoLoopError(
                "nothing in the capture repeats with the period of the waveform that was sent; "
                "check that the source was playing it, the frequency, and both sample rates"
            )
        turn += float(np.angle(peak * np.exp(-1j * turn * periods))) / periods
        period, periods, reach = lag / periods, 2 * periods, 1.0
    return period, turn


def _peak(correlation: Complexes, near: float, reach: float) -> tuple[float, complex]:
    """The lag and value of the highest point within `reach` of `near`, between the samples."""
    whole = np.arange(round(near - reach), round(near + reach) + 1)
    best = int(whole[np.argmax(np.abs(correlation.take(whole, mode="wrap")))])
    taps = best + np.arange(-_TAPS, _TAPS + 1)

    def between(lag: Floats) -> Complexes:
        distance = lag[:, None] - taps
        kernel = np.sinc(distance) * np.exp(-0.5 * (4 * distance / _TAPS) ** 2)
        return np.asarray(kernel @ correlation.take(taps, mode="wrap"))

    lag = float(best)
    for width in (1, 1 / _FINE, 1 / _FINE**2):
        trials = lag + np.linspace(-width, width, 2 * _FINE + 1)
        values = between(trials)
        lag, peak = float(trials[np.argmax(np.abs(values))]), complex(values[np.argmax(np.abs(values))])
    return lag, peak


def _in_rows(spectrum: Complexes, period: float, periods: int) -> Complexes:
    """The capture, sampled again so that each period fills one row exactly."""
    from scipy import fft
    from scipy.signal import ZoomFFT

    size, columns = len(spectrum), fft.next_fast_len(math.ceil(period))
    count, step = periods * columns, period / columns
    # The inverse transform at any spacing of instants is a zoomed transform of the conjugate spectrum.
    zoomed = ZoomFFT(size, [0, count * step], count, fs=size)(fft.fftshift(spectrum).conj()).conj()
    lowest = -2j * np.pi * (size // 2) / size * step
    shift = np.outer(np.exp(lowest * columns * np.arange(periods)), np.exp(lowest * np.arange(columns)))
    return np.asarray(zoomed.reshape(periods, columns) * shift / size)


def _follow_phase(rows: Complexes) -> tuple[Floats, NDArray[np.bool_]]:
    """The oscillators' phase at each sample, and the periods that are in step with most others."""
    from scipy.ndimage import uniform_filter1d

    template = rows.mean(axis=0)
    for _ in range(6):
        gain = rows @ template.conj()
        template = gain.conj() @ rows
        template /= np.linalg.norm(template)
    gain = rows @ template.conj()
    signal = float(np.mean(np.abs(gain) ** 2))
    noise = max(np.linalg.norm(rows) ** 2 / len(rows) - signal, 0) / rows.shape[1]
    gain = uniform_filter1d(gain, 2 * min(int(_PHASE_SNR * noise / signal / 2), len(rows)) + 1)
    # After samples were lost, or before the source began, periods do not match the template.
    size = np.abs(gain)
    typical = np.median(size[size >= size.max() / 2])
    good = size > 0.9 * typical - 4 * math.sqrt(min(noise, signal / _PHASE_SNR))
    middles, phase = np.flatnonzero(good) + 0.5, np.unwrap(np.angle(gain[good]))
    wander = np.interp(np.arange(rows.size) / rows.shape[1], middles, phase)
    return wander.reshape(rows.shape), good
