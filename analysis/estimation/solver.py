"""Weighted least squares for a given number of echoes, and the weights that leave out outliers.

The radio's polynomial is projected out exactly. The misfit is the weighted sum of the squared residuals.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Flags, Floats
from .noise import Noise
from .spectrum import Spectrum
from .trace import SIGMA_PER_MEDIAN, Trace

FALSE_ALARM = 0.002
"""The chance that white noise alone yields an echo."""
MAX_FITTED_R = 0.995
"""Just below 1, where an echo would cancel the main path and the level's logarithm would be infinite."""
_CLOSEST_ECHOES = 0.25
"""In cells. Echoes are kept this far apart, because two at one delay would make the equations singular."""
_SHORTEST_DELAY = 0.8
"""In cells. A slower ripple looks like the radio's parabola."""
_RIPPLES_PER_DEGREE = 0.24
"""A polynomial follows this many ripples for each degree so closely that the two cannot be told apart."""
_FIRST_DEGREE_PENALTY = {1: 11.0, 2: 14.0}
"""The fall in χ² that justifies a degree beyond the parabola, for a trace of one row or of two.

Noise alone gives it once in 1000 sweeps.
"""
_NEXT_DEGREE_PENALTY = {1: 7.0, 2: 11.0}
"""Lower, because a radio that is no parabola is likely to need several degrees."""
_MAX_ITERATIONS = 20

_NEIGHBOURS = 5
"""The points on each side in the running median. A longer burst of outliers would move the median."""
_MAX_OUTLIER_SHARE = 0.1
"""At most this fraction of the points is left out."""
_MAX_ROW_IMBALANCE = 100
"""The most by which level may outweigh phase, or phase level."""


def detection_threshold(cells: float) -> float:
    """The χ² that the highest noise peak in `cells` resolution cells exceeds with the chance FALSE_ALARM.

    By Rice's formula for level crossings, that chance is cells·√z·exp(-z), with z half of χ².
    """
    z = np.log(max(cells, 1) / FALSE_ALARM)
    return float(2 * z + np.log(z + np.log(z) / 2))


def shortest_delay(extra_degrees: int) -> float:
    """The shortest echo that can be fitted beside a radio response of that degree."""
    return max(_SHORTEST_DELAY, _RIPPLES_PER_DEGREE * (2 + extra_degrees))


def strengths(echoes: Floats) -> Floats:
    """The r of each echo."""
    return np.hypot(echoes[:, 0], echoes[:, 1])


@dataclass(frozen=True, eq=False)
class Solution:
    echoes: Floats
    """Rows of Re a, Im a and t."""
    extra_degrees: int
    """The radio's degrees beyond a parabola."""
    ripple: Floats
    """What the echoes add to the trace's rows."""
    residual: Floats
    """Weighted, in the shape of the trace's rows."""
    slopes: Floats
    """The ripple's weighted derivatives, before the polynomial is projected out."""
    cost: float
    """Grows with the misfit, and with the penalty of each echo and degree."""


class Solver:
    def __init__(self, trace: Trace, weights: Floats, noise: Noise | None = None) -> None:
        """Without a `noise` that is coloured, the noise is white and as large as the misfit shows."""
        self.trace = trace
        self.weights = weights
        self._coloured = noise if noise and noise.coloured else None
        self._spectra: dict[int, Spectrum] = {}
        self._bases = [
            np.linalg.qr(terms * row[:, None])[0].T.copy()
            for terms, row in zip(trace.smooth_terms, weights, strict=True)
        ]
        self.rounding = np.sum((weights * trace.resolution) ** 2, axis=1)
        """For each row, the misfit that the rounding of its values can leave."""
        self._readings = int(np.count_nonzero(weights))
        self._parabola_terms = sum(len(basis) for basis in self.bases(0))
        self.threshold = detection_threshold(trace.longest_delay + trace.longest_lead)
        later = [_NEXT_DEGREE_PENALTY[len(weights)]] * (trace.max_extra_degree - 1)
        self._degree_penalties = np.array([_FIRST_DEGREE_PENALTY[len(weights)], *later])
        if self._coloured:
            terms = np.stack([basis[-trace.max_extra_degree :] for basis in self._bases], axis=1)
            variances = np.diag(self._coloured.covariance_of(terms))
            self._degree_gains = self._degree_penalties * variances / len(weights)

    def bases(self, extra_degrees: int) -> list[Floats]:
        """For each row, orthonormal rows that span the radio's weighted response."""
        return [basis[: len(basis) - self.trace.max_extra_degree + extra_degrees] for basis in self._bases]

    def spectrum(self, extra_degrees: int) -> Spectrum:
        if extra_degrees not in self._spectra:
            self._spectra[extra_degrees] = Spectrum(self.trace, self.weights, self.bases(extra_degrees))
        return self._spectra[extra_degrees]

    def project(self, weighted: Floats, extra_degrees: int) -> Floats:
        """`weighted` less the part that the radio's response can explain.

        Its last two axes are the trace's.
        """
        left = weighted.copy()
        for row, basis in enumerate(self.bases(extra_degrees)):
            left[..., row, :] -= (weighted[..., row, :] @ basis.T) @ basis
        return left

    def freedom(self, echo_count: int, extra_degrees: int) -> int:
        """The degrees of freedom that a model of this size leaves."""
        radio_terms = self._parabola_terms + len(self._bases) * extra_degrees
        return self._readings - 3 * echo_count - radio_terms

    def penalty(self, echo_count: int, extra_degrees: int) -> float:
        """How far the log of the misfit must fall to justify a model of this size."""
        chi_squared = echo_count * self.threshold + float(self._degree_penalties[:extra_degrees].sum())
        return chi_squared / max(self.freedom(echo_count, extra_degrees), 0.1)

    def variance(self, solution: Solution) -> float:
        """The variance of one weighted reading, if the noise is white."""
        freedom = self.freedom(len(solution.echoes), solution.extra_degrees)
        return self._misfit(solution.residual) / max(freedom, 1)

    def min_gain(self, solution: Solution, delays: Floats) -> Floats:
        """The fall in the misfit that justifies an echo at each delay."""
        if self._coloured:
            return self._coloured.min_gain(delays, self.threshold)
        return np.full(len(delays), self.threshold * self.variance(solution))

    def only_rounding(self, solution: Solution) -> bool:
        """Whether the rounding of the values can explain the whole residual."""
        return bool(np.all(np.sum(solution.residual**2, axis=1) <= self.rounding))

    def evaluate(self, echoes: Floats, extra_degrees: int) -> Solution:
        ripple, slopes = self.trace.ripple(echoes)
        residual = self.project((self.trace.rows - ripple) * self.weights, extra_degrees)
        cost = self._cost(self._misfit(residual), echoes, extra_degrees)
        return Solution(echoes, extra_degrees, ripple, residual, slopes * self.weights, cost)

    def information(self, solution: Solution) -> Floats:
        """The Fisher matrix of the echoes' parameters at unit variance, with the radio's response unknown
        too.
        """
        slopes = self.project(solution.slopes, solution.extra_degrees).reshape(
            solution.echoes.size, self.weights.size
        )
        return slopes @ slopes.T

    def refine_with_degree(self, echoes: Floats, extra_degrees: int) -> Solution:
        """The best fit near `echoes`, with the radio's degree chosen anew."""
        best = self.refine(echoes, extra_degrees)
        for _ in range(3):
            degree = self._promising_degree(best)
            if degree == best.extra_degrees or (other := self.refine(best.echoes, degree)).cost >= best.cost:
                break
            best = other
        return best

    def refine(self, echoes: Floats, extra_degrees: int) -> Solution:
        """Levenberg-Marquardt, kept to echoes that are weaker than the main path and distinct."""
        best, damping = self.evaluate(self._constrained(echoes.copy(), extra_degrees), extra_degrees), 1e-6
        if not len(echoes):
            return best
        for _ in range(_MAX_ITERATIONS):
            misfit = np.sum(best.residual**2)
            curvature = self.information(best)
            gradient = best.slopes.reshape(len(curvature), -1) @ best.residual.ravel()
            while True:
                step = solve(curvature, gradient, damping)
                # A step that gains so little χ² moves no parameter by more than 1 % of its uncertainty.
                if step @ gradient < 1e-4 * misfit / self._readings or damping > 1e4:
                    return best
                moved = self._constrained(best.echoes + step.reshape(-1, 3), extra_degrees)
                trial = self.evaluate(moved, extra_degrees)
                gain = misfit - np.sum(trial.residual**2)
                if gain > 0:
                    break
                damping = max(10 * damping, 1e-3)
            best, damping = trial, damping / 10
            # Damped steps that gain little are crawling along a valley: the model does not suit the data.
            crawling = damping > 1e-5 and gain < 1e-3 * misfit
            if crawling or gain < 0.002 / self._readings * misfit:
                break
        return best

    def _constrained(self, echoes: Floats, extra_degrees: int) -> Floats:
        """Move `echoes`, in place, to allowed strengths and delays."""
        echoes[:, :2] *= MAX_FITTED_R / np.maximum(strengths(echoes), MAX_FITTED_R)[:, None]
        early = echoes[:, 2] < (-_SHORTEST_DELAY / 2 if self.trace.longest_lead else -np.inf)
        for chosen, side, longest in (
            (early, -1, self.trace.longest_lead),
            (~early, 1, self.trace.longest_delay),
        ):
            if not chosen.any():
                continue
            order = np.flatnonzero(chosen)[np.argsort(side * echoes[chosen, 2])]
            room = _CLOSEST_ECHOES * np.arange(len(order))
            delays = np.clip(side * echoes[order, 2], shortest_delay(extra_degrees), longest)
            echoes[order, 2] = side * (np.maximum.accumulate(delays - room) + room)
        return echoes

    def _misfit(self, residual: Floats) -> float:
        # Nothing is gained by explaining a file's rounding.
        return float(np.maximum(np.sum(residual**2, axis=1), self.rounding).sum())

    def _cost(self, misfit: float, echoes: Floats, extra_degrees: int) -> float:
        if not (noise := self._coloured):
            return float(np.log(misfit)) + self.penalty(len(echoes), extra_degrees)
        # Each echo and degree must stand clear of the noise at its own delay.
        penalty = (
            noise.min_gain(echoes[:, 2], self.threshold).sum() + self._degree_gains[:extra_degrees].sum()
        )
        return float((misfit + penalty) / noise.variance.mean())

    def _promising_degree(self, solution: Solution) -> int:
        """The degree with the lowest cost, were the model linear about `solution`."""
        top = self.trace.max_extra_degree
        unexplained = (self.trace.rows - solution.ripple) * self.weights
        columns = np.concatenate([solution.slopes, unexplained[None]])
        left = self.project(columns, top).reshape(len(columns), -1)
        # Each degree that is left out gives back its share of the products, from the highest degree down.
        shares = np.stack(
            [basis[::-1][:top] @ columns[:, row].T for row, basis in enumerate(self._bases)], axis=-1
        )
        products = np.concatenate([[left @ left.T], shares @ shares.swapaxes(1, 2)]).cumsum(axis=0)
        gradients = products[:, -1, :-1]
        misfits = products[:, -1, -1] - np.sum(gradients * solve(products[:, :-1, :-1], gradients), axis=1)
        degrees = range(top, -1, -1)
        costs = [
            self._cost(misfit, solution.echoes, degree)
            for misfit, degree in zip(np.maximum(misfits, self.rounding.sum()), degrees, strict=True)
        ]
        return degrees[int(np.argmin(costs))]


def solve(curvature: Floats, right: Floats, damping: float = 1e-12) -> Floats:
    """Solve normal equations whose unknowns differ widely in scale, and may be close to dependent.

    `right` is a vector or a matrix. Leading axes of both arguments stack several problems.
    """
    scale = 1 / np.sqrt(curvature.diagonal(axis1=-2, axis2=-1) + 1e-100)[..., None]
    balanced = curvature * (scale * scale.swapaxes(-1, -2)) + max(damping, 1e-12) * np.eye(scale.shape[-2])
    columns = right if right.ndim == curvature.ndim else right[..., None]
    return np.asarray(np.linalg.solve(balanced, columns * scale) * scale).reshape(right.shape)


def first_weights(trace: Trace) -> Floats:
    """Weights that need no model, so that gross outliers cannot steer the first fit."""
    smooth, weights = _running_median(trace.rows), trace.stated_weights()
    spread = np.median(
        np.abs(trace.rows - np.median(trace.rows, axis=1, keepdims=True)), axis=1, keepdims=True
    )
    wild = np.abs(trace.rows - smooth) * weights / (10 * spread + trace.resolution)
    weights[:, _outliers(wild.max(axis=0))] = 0
    return weights


def weights_for(trace: Trace, residual: Floats) -> Floats:
    """Better weights, given a fit that leaves the unweighted `residual`. Outliers get none."""
    weights = trace.stated_weights()
    if trace.quantity == "s21" and not trace.linear:
        # The receiver's noise is constant, so that of the logarithm grows as the signal falls.
        level = trace.rows[0] - residual[0] + _running_median(residual)[0]
        weights *= np.exp(np.clip(level - np.median(level), -7, 7))
    scaled, finest = residual * weights, trace.resolution * weights
    sigma = np.maximum(SIGMA_PER_MEDIAN * np.median(np.abs(scaled), axis=1, keepdims=True), finest)
    # A run of large residuals is the model's fault, not an outlier.
    spike = np.minimum(np.abs(scaled), 1.3 * np.abs(scaled - _running_median(scaled)))
    # Gaussian noise passes this many σ anywhere in the sweep with a chance below 1 in 100.
    outliers = _outliers((spike / sigma).max(axis=0) / np.sqrt(2 * np.log(100 * residual.size)))
    weights[:, outliers] = 0
    # Phase is often noisier than level.
    noise = np.sqrt(np.mean(np.maximum(scaled**2, finest**2)[:, ~outliers], axis=1, keepdims=True))
    return np.asarray(weights * np.maximum(noise.min() / noise, 1 / _MAX_ROW_IMBALANCE))


def _outliers(excess: Floats) -> Flags:
    """Where `excess` is above 1, at no more than _MAX_OUTLIER_SHARE of the points."""
    return np.asarray(excess > max(1.0, np.quantile(excess, 1 - _MAX_OUTLIER_SHARE, method="higher")))


def _running_median(rows: Floats) -> Floats:
    # scipy.ndimage would give the same, but importing it slows the start of every fit.
    padded = np.pad(rows, ((0, 0), (_NEIGHBOURS, _NEIGHBOURS)), mode="reflect")
    return np.sort(sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=1))[..., _NEIGHBOURS]
