"""Repeated readings of one response, seen by delay: how far they agree, and what moves between them.

Each delay cell is taken on its own. Terrain fills only a few, where a change stands far above the noise.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from ..arrays import Complexes, Floats

Cells = NDArray[np.bool_]

NOTABLE_R = 3e-4
"""At -70 dB, no echo harms any link."""
_HANN_CELLS = 1.5
"""Hann's window spreads an echo's power over so many."""
_RADIOS_DEGREE = 3
_WIDTHS = (5, 21)
"""In cells: of an echo, and of a wide patch."""
_FALSE_ALARM = 1e-7
"""For each cell. A capture has thousands, and is tested at several lengths of block."""
_NOISE_ALLOWANCE = 1.5
"""The noise of a cell is itself an estimate."""
_LOSS_ALLOWED = 0.03
"""Of the terrain's power, by averaging. That is 0.13 dB."""


def delay_turn(line: NDArray[np.int64], values: Complexes) -> float:
    """The turn of the phase from one line to the next that the strongest delay in `values` makes."""
    from scipy import fft

    spread = np.zeros(fft.next_fast_len(8 * int(line[-1] - line[0] + 1)), np.complex128)
    spread[line - line[0]] = values
    size = np.abs(fft.fft(spread))
    best = int(np.argmax(size))
    below, peak, above = size.take([best - 1, best, best + 1], mode="wrap")
    return float(2 * np.pi * (best + (above - below) / (2 * (2 * peak - below - above))) / len(spread))


class Delays:
    """The cells of a response whose phase has no slope. Powers are shares of the whole response's."""

    def __init__(self, line: NDArray[np.int64], mean: Complexes, variance: Floats) -> None:
        from scipy import fft

        self._place, self._mean = line - line[0], mean
        self._extent = int(self._place[-1]) + 1
        self.cells: int = fft.next_fast_len(self._extent)
        self._x = 2 * (self._place + 0.5) / self._extent - 1
        # A noisy line must not swamp the cells, and a quiet one must not leave a step in the window.
        self._window = np.cos(np.pi / 2 * self._x) ** 2 * np.minimum(np.quantile(variance, 0.6) / variance, 1)
        self._window /= math.sqrt(self.cells * np.sum(np.abs(self._window * mean) ** 2))
        self.from_main = np.abs(fft.fftfreq(self.cells)) * self._extent
        """How far each cell lies from the main path, in ripples across the lines."""

    def noise(self, variance: Floats) -> float:
        """What white noise puts in each cell, from its variance on each line."""
        return float(np.sum(self._window**2 * variance))

    def departures(self, rows: Complexes) -> Complexes:
        """How each row differs from the mean, but for its own gain, phase, tilt and delay."""
        from scipy import fft

        own = np.linalg.qr((self._window * self._mean)[:, None] * legvander(self._x, 1))[0]
        rows = (rows - self._mean) * self._window
        spread = np.zeros((len(rows), self.cells), np.complex64)
        spread[:, self._place] = rows - (rows @ own.conj()) @ own.T
        return np.asarray(fft.ifft(spread, norm="forward"))

    def ripple(self, values: Complexes) -> Complexes:
        """The cells of `values`, less the main path and the radios' smooth response."""
        from scipy import fft

        columns = legvander(self._x, _RADIOS_DEGREE)
        smooth = np.linalg.lstsq(columns * self._window[:, None], values * self._window, rcond=None)[0]
        bridged = np.interp(np.arange(self._extent), self._place, (values - columns @ smooth) * self._window)
        return np.asarray(fft.ifft(bridged, self.cells, norm="forward"))

    def as_echo(self, power: float) -> float:
        """The r of an echo whose highest cell holds that power."""
        return math.sqrt(_HANN_CELLS * power)


def smoothed(power: Floats, cells: int = _WIDTHS[0]) -> Floats:
    from scipy.ndimage import uniform_filter1d

    return np.asarray(uniform_filter1d(np.asarray(power, float), cells, mode="wrap"))


def resampled(by_delay: Floats | Cells, cells: int) -> Floats:
    return np.asarray(np.interp(np.arange(cells) / cells, np.arange(len(by_delay)) / len(by_delay), by_delay))


def within(cells: Cells, line: NDArray[np.int64], values: Complexes) -> Complexes:
    """The part of `values` that lies at those delays."""
    from scipy import fft

    spread = np.zeros(fft.next_fast_len(2 * int(line[-1] - line[0] + 1)), np.complex128)
    spread[line - line[0]] = values
    return np.asarray(fft.fft(fft.ifft(spread) * (resampled(cells, len(spread)) > 0.5))[line - line[0]])


def least_detectable(rows: int, cells: int = _WIDTHS[0]) -> float:
    """The power, over one row's noise, from which a scatter between so many rows is told from that noise."""
    from scipy.special import gammainccinv

    # Under Hann's window, two neighbouring cells are worth about one.
    freedom = (rows - 1) * (cells + 1) / 2
    return float(_NOISE_ALLOWANCE * gammainccinv(freedom, _FALSE_ALARM) / freedom)


@dataclass(frozen=True, eq=False)
class Series:
    """Readings in the order of time."""

    departures: Complexes
    weight: Floats
    """Of each reading."""
    noise: Floats
    """In each cell of a reading whose weight is 1."""

    def in_blocks(self, size: int) -> "Series":
        starts = np.array([block.start for block in blocks_of(len(self.weight), size)])
        weight = np.add.reduceat(self.weight, starts)
        sums = np.add.reduceat(self.departures * self.weight[:, None].astype(np.float32), starts)
        return Series(np.asarray(sums / weight[:, None].astype(np.float32), sums.dtype), weight, self.noise)

    def scatter(self) -> Floats:
        """The weighted sum of squares about the mean, in each cell."""
        apart = self.departures - (self.weight / self.weight.sum()).astype(np.float32) @ self.departures
        return np.asarray(self.weight @ (apart.real**2 + apart.imag**2))

    def moving_cells(self) -> Cells:
        """Those that scatter by more than noise, between single readings or between blocks of them."""
        moving, series = np.zeros(len(self.noise), bool), self
        while (rows := len(series.weight)) > 1:
            over_noise = series.scatter() / (rows - 1) / self.noise
            # A spur or a mirror image changes too, but at all delays alike.
            over_noise /= max(float(np.median(smoothed(over_noise))), 1)
            for cells in _WIDTHS:
                moving |= smoothed(over_noise, cells) > least_detectable(rows, cells)
            series = series.in_blocks(2) if rows > 3 else series.in_blocks(rows)
        return moving

    def variance(self, cells: Cells) -> float:
        """The power that averaging all readings would lose in those cells."""
        excess = self.scatter()[cells] - (len(self.weight) - 1) * self.noise[cells]
        return float(excess.sum() / self.weight.sum())

    def agreeing(self, moving: Cells, steady: Complexes) -> int:
        """How many readings in a row may be averaged. `steady` holds the cells of their mean."""
        rows, whole = len(self.weight), self.variance(moving)
        allowed = max(_LOSS_ALLOWED * (whole + np.sum(np.abs(steady[moving]) ** 2)), NOTABLE_R**2)
        if whole <= allowed:
            return rows
        size = 1
        while 4 * size <= rows and whole - self.in_blocks(2 * size).variance(moving) <= allowed:
            size *= 2
        return size

    def change(self, cells: Cells, size: int) -> tuple[float, float]:
        """The power of the change between blocks of that size, over their distance², and its uncertainty."""
        blocks = self.in_blocks(size)
        noise = self.noise[cells] * np.mean(1 / blocks.weight[1:] + 1 / blocks.weight[:-1])
        power = np.mean(np.abs(np.diff(blocks.departures[:, cells], axis=0)) ** 2, axis=0)
        u = math.sqrt(2 * np.sum(noise**2) / (len(blocks.weight) - 1))
        distance = len(self.weight) / len(blocks.weight)
        return float(np.sum(power - noise)) / distance**2, u / distance**2


def blocks_of(count: int, size: int) -> list[slice]:
    """Even blocks of about that size."""
    ends = np.linspace(0, count, max(count // size, 1) + 1).round().astype(int).tolist()
    return list(map(slice, ends[:-1], ends[1:]))
