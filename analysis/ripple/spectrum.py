"""What one more weak echo would explain, at every delay at once, and how much of that is noise."""

from dataclasses import dataclass

import numpy as np

from .grid import Complexes, Flags, Floats
from .solver import Solver

_TRIALS_PER_CELL = 4
_BINS_PER_UNEVEN_STEP = 8
_LEAST_VISIBLE = 0.1
MEDIAN_OF_CHI2 = 2 * np.log(2)
_FIRST_BLOCK_CELLS = 10


@dataclass(frozen=True, eq=False)
class Scan:
    amplitude: Complexes
    """The best-fitting ripple at each trial delay."""
    gain: Floats
    """The misfit that it removes. For white noise this is the variance times a χ² of two degrees."""


class Spectrum:
    """A least-squares periodogram by FFT, exact for gaps, weights and the share that the radio's response takes.

    A ripple a leaves the misfit mean·|a|² + Re(a²·conj(skew)) once that response is projected out.
    """

    def __init__(self, solver: Solver, extra: int) -> None:
        self._weights = solver.weights
        trace, grid = solver.trace, solver.trace.grid
        bins = grid.steps * (_BINS_PER_UNEVEN_STEP if grid.offsets is None else 1)
        self._bin = np.rint((grid.x + 0.5) * bins).astype(int)
        self._size = _fast_size(_TRIALS_PER_CELL * bins)
        self.spacing = bins / self._size
        self._trials = np.arange(int(trace.longest_delay / self.spacing) + 1)
        self.delays: Floats = self._trials * self.spacing
        self._centring = np.exp(-1j * np.pi * self.delays)

        power = self._weights**2
        self._mean = np.full(len(self.delays), power.sum() / 2)
        self._skew = self._transform(power[0] - power[1:].sum(axis=0), 2) / 2
        for row, basis in enumerate(solver.bases(extra)):
            for term in basis:
                share = self._transform(term * self._weights[row]) * 1j**row
                self._mean -= np.abs(share) ** 2 / 2
                self._skew -= share**2 / 2
        self.weakest: Floats = np.maximum(self._mean - np.abs(self._skew), 1e-9 * power.sum())
        """The misfit that a unit ripple leaves at its least visible phase."""
        self.visibility: Floats = self.weakest / (power.sum() / 2)
        self.clear: Flags = self.visibility >= _LEAST_VISIBLE
        """The delays that can be told from the radio's response and from their own aliases."""
        self._mean = self.weakest + np.abs(self._skew)

    def scan(self, residual: Floats, backwards: bool = False) -> Scan:
        """`backwards` looks at negative delays, where S21 shows the same noise but no echoes."""
        weighted = residual * self._weights
        match = self._transform(weighted[0] + (-1j if backwards else 1j) * weighted[1:].sum(axis=0))
        amplitude = (self._mean * match - self._skew * match.conj()) / (
            self._mean**2 - np.abs(self._skew) ** 2
        )
        return Scan(amplitude, (amplitude * match.conj()).real)

    def _transform(self, values: Floats | Complexes, multiple: int = 1) -> Complexes:
        """Σ values·exp(j2πxt) at `multiple` times each trial delay."""
        binned = np.zeros(self._size, complex)
        np.add.at(binned, self._bin, values.astype(complex))
        sums = np.fft.ifft(binned, norm="forward")[multiple * self._trials % self._size]
        return np.asarray(sums * self._centring**multiple)


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise against delay. Drift crowds it at short delays, and an aperture or smoothing shapes it."""

    variance: Floats
    freedom: Floats
    """The degrees of freedom behind each variance."""
    white: bool

    @classmethod
    def flat(cls, spectrum: Spectrum, variance: float, freedom: int) -> "Noise":
        ones = np.ones(len(spectrum.delays))
        return cls(variance * ones, max(freedom, 1) * ones, white=True)

    @classmethod
    def shaped(cls, spectrum: Spectrum, gain: Floats) -> "Noise | None":
        """From the medians of blocks of delays. None if they differ no more than white noise's would."""
        delays, gain = spectrum.delays[spectrum.clear], gain[spectrum.clear] + 1e-100
        blocks = _blocks(len(delays), spectrum.spacing)
        if len(blocks) < 2:
            return None
        cells = np.array([block.stop - block.start for block in blocks]) * spectrum.spacing
        levels = np.log([np.median(gain[block]) / MEDIAN_OF_CHI2 for block in blocks])
        departure = (levels - np.log(np.median(gain) / MEDIAN_OF_CHI2)) * np.sqrt(cells) / 1.2
        if np.sum(departure**2) < len(blocks) + 5 * np.sqrt(2 * len(blocks)) + 3:
            return None
        centres = np.log([np.median(delays[block]) for block in blocks])
        places = np.log(np.maximum(spectrum.delays, delays[0]))
        # Drift goes on rising below the first block's centre.
        rise = np.clip((levels[0] - levels[1]) / (centres[1] - centres[0]), 0, 2)
        level = np.interp(places, centres, levels) + rise * np.maximum(centres[0] - places, 0)
        return cls(np.exp(level), 1.5 * np.interp(places, centres, cells), white=False)

    def needed_gain(self, threshold: float) -> Floats:
        """The gain that is as unlikely as a χ² of `threshold`, given that the variance is an estimate."""
        return self.variance * self.freedom * np.expm1(threshold / self.freedom)


def _blocks(count: int, spacing: float) -> list[slice]:
    """Narrow blocks at short delays, where the noise changes fastest, and wider ones beyond."""
    width = _FIRST_BLOCK_CELLS / spacing
    widest = max(count / 24, 2 * width)
    edges = [0]
    while count - edges[-1] >= 1.7 * width:
        edges.append(edges[-1] + int(width))
        width = min(1.4 * width, widest)
    return [slice(start, stop) for start, stop in zip(edges, [*edges[1:], count], strict=True)]


def _fast_size(least: int) -> int:
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27))
