"""The noise as a function of delay. An aperture, smoothing and drift each make it differ from white noise.

Fading during a sweep makes slow wiggles, and so does smoothing. The few wiggles that a span holds look much
like a short echo. So short echoes and the radio's degree are tested against the likeliest of a family of
noise spectra. Those are diagonal in the cosine transform of the readings, so each likelihood takes only a few
sums.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from .solver import Solution, Solver
from .spectrum import MEDIAN_OF_CHI2, Spectrum

NEAR_DRIFT = 12
"""Up to this many ripples, an echo has too few neighbours in the spectrum to estimate its noise from."""
_FIRST_BLOCK_CELLS = 10
"""The width of the first block of delays whose median gives the noise."""
_DEEPEST_NULL = 0.2
"""The least noise that is assumed in the null of an aperture's comb, over the mean."""
_PARAMETER_PENALTY = 4.0
"""In χ², for each parameter of a noise spectrum."""
_DEGREE_PENALTY = 3.0
"""In χ², on top of the solver's. The degree was chosen from the same data, so it has absorbed some drift."""
_SHORT_ECHO_PENALTY = 8.0
"""Likewise for each short echo."""
_CORNERS = (8.0, 32.0, 256.0)
"""In ripples per span."""
_HEIGHTS = 3.0 ** np.arange(1, 11)
"""Of the coloured noise, over the white."""
_COSINES_AT_ONCE = 2048
"""Keeps the memory small for a sweep of many points."""


@dataclass(frozen=True, eq=False)
class Noise:
    variance: Floats
    """At each of the spectrum's delays."""
    freedom: Floats
    """The degrees of freedom behind each variance."""
    white: bool

    def min_gain(self, threshold: float) -> Floats:
        """The gain that is as unlikely as a χ² of `threshold`, given that the variance is an estimate."""
        return self.variance * self.freedom * np.expm1(threshold / self.freedom)


def noise_of(solver: Solver, solution: Solution, spectrum: Spectrum, backwards: bool) -> Noise:
    """The noise at each delay. It is taken to be white unless the residual shows otherwise."""
    ones = np.ones(len(spectrum.delays))
    variance = solver.variance(solution)
    freedom = max(solver.freedom(len(solution.echoes), solution.extra_degrees), 1)
    if solver.only_rounding(solution):
        return Noise(variance * ones, freedom * ones, white=True)
    comb = _aperture_comb(solver, solution, spectrum.delays)
    shape = ones if comb is None else comb
    if blocks := _by_blocks(spectrum, spectrum.scan(solution.residual, backwards).gain / shape):
        # The nulls of a comb pull a block's median down, which must not lower its crests.
        least = 0 if comb is None else np.where(comb > 1, variance, 0)
        return Noise(np.maximum(blocks.variance, least) * shape, blocks.freedom, white=False)
    return Noise(variance * shape, freedom * ones / (1 if comb is None else 2), white=comb is None)


def _aperture_comb(solver: Solver, solution: Solution, delays: Floats) -> Floats | None:
    """The shape of the noise against delay if the residual shows an aperture's comb; otherwise None.

    An analyser's group delay is a difference of two phases, so its noise recurs, inverted, one aperture
    later.
    """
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
    """The noise from the medians of blocks of delays.

    None if they differ no more than white noise's would.
    """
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


@dataclass(frozen=True)
class NoiseSpectrum:
    """White noise plus `height` times as much below `corner` ripples, or above them if `rising`.

    With no corner, the added noise is a random walk.
    """

    height: float = 0.0
    corner: float = 0.0
    rising: bool = False

    def shape(self, ripples: Floats) -> Floats:
        if not self.corner:
            return np.asarray(1 + self.height / np.maximum(ripples, 0.5) ** 2)
        share = 1 / (1 + (ripples / self.corner) ** 2)
        return np.asarray(1 + self.height * (1 - share if self.rising else share))

    @property
    def penalty(self) -> float:
        return _PARAMETER_PENALTY * int(np.count_nonzero([self.height, self.corner]))


_FAMILY = (
    NoiseSpectrum(),
    *(NoiseSpectrum(height) for height in 2.5 ** np.arange(2, 20)),
    *(
        NoiseSpectrum(height, corner, rising)
        for height in _HEIGHTS
        for corner in _CORNERS
        for rising in (False, True)
    ),
)


@dataclass(frozen=True)
class NoiseFit:
    """The degree of the radio's response and the noise spectra that suit a sweep best."""

    cost: float
    """-2 ln of the likelihood, plus the penalty of each echo, degree and parameter."""
    extra_degrees: int
    spectra: tuple[NoiseSpectrum, ...]
    """For each row."""
    variances: tuple[float, ...]
    """Of each row's white part."""

    @property
    def white(self) -> bool:
        return not any(spectrum.height for spectrum in self.spectra)

    def drift(self, ripples: Floats) -> Floats | None:
        """The variance against delay if a row holds a random walk."""
        if not any(spectrum.height and not spectrum.corner for spectrum in self.spectra):
            return None
        # The jump between the ends of a walk leaks as much again into an unwindowed fit.
        shapes = [2 * spectrum.shape(ripples) - 1 for spectrum in self.spectra]
        return np.asarray(np.array(self.variances) @ shapes / len(shapes))


class NoiseSpectra:
    """Compares fits of one sweep under every noise spectrum of the family."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._kept = solver.weights[0] > 0
        self._readings = int(np.count_nonzero(self._kept))
        self._bases = [
            _cosines(basis[:, self._kept]) for basis in solver.bases(solver.trace.max_extra_degree)
        ]
        log_determinants = sum(
            -np.log(_inverse_shapes(block.start, block.stop)).sum(axis=1)
            for block in _cosine_blocks(self._readings)
        )
        self._overheads = log_determinants + np.array([spectrum.penalty for spectrum in _FAMILY])
        self._whiteners = [
            np.linalg.inv(np.linalg.cholesky(_weighted_products(basis, basis) + 1e-13 * np.eye(len(basis))))
            for basis in self._bases
        ]
        """For each row, a matrix for each spectrum that makes the radio's terms orthonormal under it."""

    def likeliest(self, solution: Solution) -> NoiseFit:
        """The best degree and noise spectra for the echoes of `solution`."""
        solver, count = self._solver, len(solution.echoes)
        plain = solver.evaluate(solution.echoes, 0)
        # Where noise rises with delay, a fit that assumed white noise is poor, so short echoes may shift.
        free = solver.project(plain.slopes[np.repeat(np.abs(solution.echoes[:, 2]) < NEAR_DRIFT, 3)], 0)
        columns = np.concatenate([free, plain.residual[None]])[..., self._kept]
        misfits = np.array([self._misfits(row, _cosines(columns[:, row])) for row in range(len(self._bases))])
        degrees = np.arange(solver.trace.max_extra_degree + 1)
        misfits[:, 0] = np.maximum(misfits[:, 0], solver.rounding[:, None])
        readings = self._readings
        costs = readings * np.log(misfits) + self._overheads[:, None]
        # Rounding is white at worst, and no spectrum is needed to explain it.
        costs[:, 1:] = np.maximum(
            costs[:, 1:], readings * np.log(solver.rounding)[:, None, None] + _PARAMETER_PENALTY
        )
        totals = costs.min(axis=1).sum(axis=0) + [
            solver.penalty(count, extra_degrees) * plain.residual.size for extra_degrees in degrees.tolist()
        ]
        totals += _DEGREE_PENALTY * degrees + _SHORT_ECHO_PENALTY * len(free) / 3
        extra_degrees = int(np.argmin(totals))
        chosen = costs[:, :, extra_degrees].argmin(axis=1)
        variances = tuple(
            float(misfits[row, index, extra_degrees]) / readings for row, index in enumerate(chosen)
        )
        return NoiseFit(
            float(totals[extra_degrees]), extra_degrees, tuple(_FAMILY[index] for index in chosen), variances
        )

    def _misfits(self, row: int, columns: Floats) -> Floats:
        """For each spectrum and degree, the misfit of the last column by the polynomial and the other
        columns.
        """
        sizes = np.linalg.norm(columns, axis=1) + 1e-100
        columns = columns / sizes[:, None]
        products = _weighted_products(columns, columns)
        shares = self._whiteners[row] @ _weighted_products(self._bases[row], columns)
        explained = np.einsum("cdi,cdj->cdij", shares, shares).cumsum(axis=1)
        left = products[:, None] - explained[:, -1 - self._solver.trace.max_extra_degree :]
        misfits = np.maximum(left[..., -1, -1], 1e-14)
        left += 1e-14 * np.eye(len(columns))
        shifted = 1 / np.abs(np.linalg.inv(left)[..., -1, -1])
        # Fitted columns would empty the quiet end of a rising spectrum, and so seem to confirm it. The
        # restricted likelihood (REML) corrects for that.
        pivots = -2 * np.log(self._whiteners[row].diagonal(axis1=1, axis2=2))
        volumes = pivots.cumsum(axis=1)[:, -left.shape[1] :] + np.linalg.slogdet(left[..., :-1, :-1])[1]
        fitted = np.arange(pivots.shape[1])[-left.shape[1] :] + len(columns)
        correction = np.maximum(volumes - volumes[0] + fitted * np.log(shifted[0] / shifted), 0)
        rising = np.array([[spectrum.rising] for spectrum in _FAMILY])
        corrected = shifted * np.exp(correction / columns.shape[1])
        return np.asarray(sizes[-1] ** 2 * np.where(rising, corrected, misfits))


def _weighted_products(left: Floats, right: Floats) -> Floats:
    """left·rightᵀ for each spectrum (first axis), with each cosine weighted by the inverse of its noise."""
    products = np.zeros((len(_FAMILY), len(left) * len(right)))
    for block in _cosine_blocks(left.shape[1]):
        pairs = left[:, None, block] * right[None, :, block]
        products += _inverse_shapes(block.start, block.stop) @ pairs.reshape(products.shape[1], -1).T
    return products.reshape(len(_FAMILY), len(left), len(right))


def _cosine_blocks(count: int) -> list[slice]:
    return [slice(start, min(start + _COSINES_AT_ONCE, count)) for start in range(0, count, _COSINES_AT_ONCE)]


@lru_cache(maxsize=8)
def _inverse_shapes(first: int, stop: int) -> Floats:
    """One over each spectrum (rows) at these cosines. The nth cosine makes n/2 ripples in the span."""
    ripples = np.arange(first, stop) / 2
    return 1 / np.array([spectrum.shape(ripples) for spectrum in _FAMILY])


def _cosines(rows: Floats) -> Floats:
    from scipy.fft import dct

    return np.asarray(dct(rows, norm="ortho"))
