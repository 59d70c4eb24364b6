"""The noise against delay, from a fit's residual. An aperture, smoothing or drift each shape it."""

from dataclasses import dataclass

import numpy as np

from .grid import Floats
from .solver import Solution, Solver
from .spectrum import MEDIAN_OF_CHI2, Spectrum

_FIRST_BLOCK_CELLS = 10
_DEEPEST_NULL = 0.2


@dataclass(frozen=True, eq=False)
class Noise:
    variance: Floats
    """At each of the spectrum's delays."""
    freedom: Floats
    """The degrees of freedom behind each variance."""
    white: bool

    def needed_gain(self, threshold: float) -> Floats:
        """The gain that is as unlikely as a χ² of `threshold`, given that the variance is an estimate."""
        return self.variance * self.freedom * np.expm1(threshold / self.freedom)


def noise_of(solver: Solver, solution: Solution, spectrum: Spectrum, backwards: bool) -> Noise:
    """White, unless the residual proves otherwise."""
    ones = np.ones(len(spectrum.delays))
    variance, freedom = (
        solver.variance(solution),
        max(solver.freedom(len(solution.echoes), solution.extra), 1),
    )
    if solver.only_rounding(solution):
        return Noise(variance * ones, freedom * ones, white=True)
    comb = _aperture_comb(solver, solution, spectrum.delays)
    shape = ones if comb is None else comb
    if blocks := _by_blocks(spectrum, spectrum.scan(solution.residual, backwards).gain / shape):
        # The nulls of a comb pull a block's median down, which must not lower its crests.
        least = 0 if comb is None else variance * (comb > 1)
        return Noise(np.maximum(blocks.variance, least) * shape, blocks.freedom, white=False)
    return Noise(variance * shape, freedom * ones / (1 if comb is None else 2), white=comb is None)


def _aperture_comb(solver: Solver, solution: Solution, delays: Floats) -> Floats | None:
    """An analyser's group delay is a difference of phases, so its noise repeats, inverted, an aperture on."""
    if solver.trace.quantity != "group_delay":
        return None
    residual = solution.residual[0]
    count = len(residual)
    products = np.fft.irfft(np.abs(np.fft.rfft(residual, 2 * count)) ** 2)[: count // 4 + 1]
    lag = int(np.argmin(products))
    correlation = products[lag] / products[0]
    if correlation > -max(0.2, 3.7 / np.sqrt(count)):
        return None
    turns = lag * delays / solver.trace.grid.steps
    return np.maximum(1 + 2 * max(correlation, -0.5) * np.cos(2 * np.pi * turns), _DEEPEST_NULL)


def _by_blocks(spectrum: Spectrum, gain: Floats) -> Noise | None:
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
    return Noise(np.exp(level), 1.5 * np.interp(places, centres, cells), white=False)


def _blocks(count: int, spacing: float) -> list[slice]:
    """Narrow blocks at short delays, where the noise changes fastest, and wider ones beyond."""
    width = _FIRST_BLOCK_CELLS / spacing
    widest = max(count / 24, 2 * width)
    edges = [0]
    while count - edges[-1] >= 1.7 * width:
        edges.append(edges[-1] + int(width))
        width = min(1.4 * width, widest)
    return [slice(start, stop) for start, stop in zip(edges, [*edges[1:], count], strict=True)]
