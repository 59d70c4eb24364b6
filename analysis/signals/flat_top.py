"""The ripple on the spectrum of QAM traffic, which is scrambled and so would be flat but for the echoes."""

import math
from dataclasses import dataclass

import numpy as np

from ...configs.iq import IqSamples
from ..arrays import Flags, Floats

POINT_SPACING_HZ = 24e3
"""Such points tell delays up to 20 µs, beyond any ground."""
BINS_PER_POINT = 8
"""The spectrum is first taken so much finer, to resolve the lines of pilots and frames."""
_SIGMA_PER_MEDIAN = 1.4826
_LINE_SIGMAS = 6.0
"""A bin so far from its neighbours is a line. The bins of a short capture are skewed, and reach 5σ."""
_NEIGHBOURS = 33
"""Several times the width of a line."""
_COMB_SIGMAS = 4.5
"""Noise alone passes this at one lag in 10⁸."""
_WHOLE_PERIOD = 0.7
"""Of the highest correlation. Lower peaks are the side lobes of the pattern that repeats."""
_TRIALS_PER_LAG = 6
_FINER_FOR_FRAMES = 8
"""Such bins resolve frames of up to 1 ms, which is 26,000 symbols at 25 MBd."""
_OUTLINE_POINTS = 200
_SKIRT_DB = 6.0
_EDGE_MARGIN = 1.1
"""On the skirt's width, since an echo's ripple moves the two points that it is taken from."""
_NARROWEST_TOP = 0.25
"""Of the width between the half-power points. No link has so large a roll-off, and FM has no flat top."""


class NoTrafficError(ValueError):
    """A capture or a trace holds no traffic that shows echoes. The message says why."""


def fine_bins(sample_rate_hz: float) -> int:
    from scipy.fft import next_fast_len

    return BINS_PER_POINT * 2 * next_fast_len(math.ceil(sample_rate_hz / POINT_SPACING_HZ / 2))


def block_spectra(capture: IqSamples, block_s: float, finer: int = 1) -> tuple[Floats, float]:
    """The power in each fine bin (columns) of each block (rows), and the time that a block stands for."""
    from scipy import fft

    size = finer * fine_bins(capture.sample_rate_hz)
    window = np.sin(np.pi * np.arange(size) / size).astype(np.float32) ** 2
    segments = np.lib.stride_tricks.sliding_window_view(capture.samples, size)[:: size // 2]
    blocks = np.array_split(segments, max(min(round(capture.seconds / block_s), len(segments)), 1))
    powers = [np.mean(np.abs(fft.fft(block * window, overwrite_x=True)) ** 2, axis=0) for block in blocks]
    spectra = np.fft.fftshift(np.array(powers, float), axes=1) / (size * np.sum(window**2))
    return spectra, len(segments) * size / 2 / capture.sample_rate_hz / len(blocks)


@dataclass(frozen=True)
class FlatTop:
    """Where a spectrum is flat, as places from 0 to 1 across it."""

    start: float
    stop: float
    floor: float
    """The noise under it, in the spectrum's unit. 0 if the spectrum shows none."""
    has_skirt: bool
    """Without one, noise alone would look the same."""
    lowest: float
    """The spectrum's weakest part, as a share of the top. The noise is no more than that."""

    @classmethod
    def of(cls, power: Floats, clean_share: float = 1.0) -> "FlatTop":
        """Of the signal nearest to the middle. Raises NoTrafficError."""
        from scipy.ndimage import median_filter

        # The ends, beyond the receiver's clean width, may hold its own skirts and aliases.
        places = np.linspace(0.5 - clean_share / 2, 0.5 + clean_share / 2, _OUTLINE_POINTS + 1)
        edges = np.round(places * len(power)).astype(int)
        half = max(len(power) // _OUTLINE_POINTS // 2, 2)
        medians = [np.median(power[max(edge - half, 0) : edge + half + 1]) for edge in edges]
        outline = median_filter(np.array(medians), 3, mode="nearest")
        middle = _middle_of_signal(outline)
        near = outline[max(middle - 10, 0) : middle + 11]
        level = float(np.median(near))
        is_floor = outline < 1.2 * outline.min()
        has_floor = is_floor.sum() >= 5 and outline.min() < level * 10 ** (-_SKIRT_DB / 10)
        floor = float(np.median(outline[is_floor])) if has_floor else 0.0
        (low, low_half), (high, high_half) = (
            _flat_reach((side - floor) / (level - floor)) for side in (outline[middle::-1], outline[middle:])
        )
        if low + high < _NARROWEST_TOP * (low_half + high_half) or low + high < 5:
            raise NoTrafficError(
                "its spectrum has no flat top, as QAM has; FM can be read only from an I/Q capture "
                "that holds no other signal"
            )
        start, stop = np.interp([middle - low, middle + high], np.arange(len(places)), places)
        has_skirt = low < low_half or high < high_half
        return cls(float(start), float(stop), floor, has_skirt, float(outline.min() / level))

    def among(self, count: int) -> slice:
        return slice(math.ceil(self.start * count), math.floor(self.stop * count))


def _middle_of_signal(outline: Floats) -> int:
    """Of the widest stretch of signal that holds the middle, or else of the widest."""
    from scipy.ndimage import label

    # Neighbours may be far stronger, so the signal is whatever stands clear of the weakest part.
    clear = outline > min(outline.min() * 10 ** (_SKIRT_DB / 10), np.max(outline) / 4)
    runs, _ = label(clear)
    if runs[len(outline) // 2] and outline[len(outline) // 2] > np.median(outline[clear]) / 30:
        start = len(outline) // 2
    else:
        start = int(np.mean(np.flatnonzero(runs == np.argmax(np.bincount(runs)[1:]) + 1)))
    runs, _ = label((outline > outline[start] / 2) & (outline < 2 * outline[start]))
    return int(np.mean(np.flatnonzero(runs == runs[start])))


def _flat_reach(side: Floats) -> tuple[float, float]:
    """How many points from the first are flat, and how many lie above half of the level.

    A raised cosine falls from 1 to 0.854 in the same distance as from there to 0.5.
    """
    beyond = np.flatnonzero((side < 0.5) | (side > 2))
    if not len(beyond):
        return len(side) - 1.0, len(side) - 1.0
    end = int(beyond[0])
    if side[end] > 2:
        # A stronger neighbour's skirt rises before ours has fallen by half.
        end = int(np.flatnonzero(side[:end] < 1.05)[-1])
        return end * 2 / 3, float(end)
    half = end - (0.5 - side[end]) / (side[end - 1] - side[end])
    shoulder = side[:end] / np.median(side[end // 2 : end])
    last = int(np.flatnonzero(shoulder >= 0.854)[-1])
    knee = last + (shoulder[last] - 0.854) / (
        shoulder[last] - (shoulder[last + 1] if last + 1 < end else side[end])
    )
    return float(half - 2 * _EDGE_MARGIN * (half - knee)), float(half)


def lines_in(power: Floats) -> Flags:
    """The bins of pilots, spurs and the notch at a receiver's own frequency, with their neighbours."""
    from scipy.ndimage import binary_dilation, median_filter

    departure = np.log(power / median_filter(power, _NEIGHBOURS, mode="mirror"))
    sigma = _SIGMA_PER_MEDIAN * np.median(np.abs(departure))
    return np.asarray(binary_dilation(np.abs(departure) > _LINE_SIGMAS * sigma + 1e-6))


def bridged(power: Floats, is_line: Flags, width: int = _NEIGHBOURS) -> Floats:
    """With each line replaced by the mean of the bins round it. Works along the last axis."""
    from scipy.ndimage import uniform_filter1d

    clear = uniform_filter1d((~is_line).astype(float), width)
    usual = uniform_filter1d(np.where(is_line, 0, power), width) / np.maximum(clear, 1 / width)
    # Long delays ripple within the neighbours, so they lose the share that is bridged.
    kept = uniform_filter1d((~is_line).astype(float), len(is_line) // 16)
    return np.asarray(usual + np.where(is_line, 0, power - usual) / np.maximum(kept, 0.25))


def without_comb(power: Floats, top: slice, finer: int = 1) -> tuple[Floats, float]:
    """Without lines that are each too weak to see, as a frame's preamble makes; and the rise of the noise.

    What repeats is correlated at every multiple of its period, and an echo only at its own short delay. So
    the long lags show the comb, and weights that cancel it there cancel it at the echoes' delays too.
    """
    count, level = len(power), power[top].mean()
    ripple = np.zeros(count)
    ripple[top] = (power[top] / level - 1) * np.hanning(top.stop - top.start)
    fine = _TRIALS_PER_LAG
    correlation = np.fft.rfft(ripple, fine * count)
    lags = np.arange(len(correlation)) / (fine * count)
    size = np.abs(correlation) / _window_correlation(lags)
    far = (lags > 1 / (finer * BINS_PER_POINT)) & (lags < 0.4)
    noise = np.median(size[far]) / math.sqrt(math.log(2))
    is_peak = far & (size >= np.roll(size, 1)) & (size > np.roll(size, -1))
    peaks = np.flatnonzero(is_peak & (size > max(_COMB_SIGMAS * noise, _WHOLE_PERIOD * size[far].max())))
    if not len(peaks):
        return power, 1.0
    seen = _window_correlation(lags[peaks])
    notches = np.zeros(len(correlation), complex)
    notches[peaks] = seen / np.sum(seen**2) * np.exp(1j * np.angle(correlation[peaks]))
    weights = 1 - np.fft.irfft(notches, fine * count)[:count] * fine * count / 2
    cleaned = power.copy()
    cleaned[top] = level + (power[top] - level) * weights[top]
    return cleaned, math.sqrt(1 + 0.5 / np.sum(seen**2))


def without_long_frames(capture: IqSamples, power: Floats, is_line: Flags) -> tuple[Floats, float]:
    """`without_comb` for the capture's spectrum `power`, with frames too long for its bins to resolve."""
    finer, count = _FINER_FOR_FRAMES, len(power)
    if len(capture.samples) < 2 * finer * count:
        return power, 1.0
    top = FlatTop.of(power, capture.clean_width_hz / capture.sample_rate_hz)
    sharp = block_spectra(capture, capture.seconds, finer)[0][0]
    sharp = bridged(sharp / sharp.mean(), np.roll(is_line.repeat(finer), -finer // 2), finer * _NEIGHBOURS)
    sharp, noise_rise = without_comb(sharp, top.among(len(sharp)), finer)
    if noise_rise == 1:
        return power, 1.0
    lags = np.arange(count // 2 + 1) / count
    as_if_coarse = _window_correlation(lags) / _window_correlation(lags / finer)
    return np.fft.irfft(np.fft.rfft(sharp)[: len(lags)] * as_if_coarse, count) / finer, noise_rise


def as_points(power: Floats) -> Floats:
    """From fine bins to points, along the last axis. Each delay that they tell keeps its whole ripple."""
    count = power.shape[-1] // BINS_PER_POINT
    correlation = np.fft.rfft(power)[..., : count // 2 + 1]
    lags = np.arange(count // 2 + 1) / power.shape[-1]
    return np.asarray(np.fft.irfft(correlation / _window_correlation(lags), count) / BINS_PER_POINT)


def _window_correlation(lags: Floats) -> Floats:
    """Of a Hann window with itself, for lags in lengths of it."""
    turn = 2 * np.pi * lags
    return np.asarray((1 - lags) * (2 + np.cos(turn)) / 3 + np.sin(turn) / (2 * np.pi))
