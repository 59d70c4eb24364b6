"""How likely the sweeps are under a profile, and the parameters that make them likeliest."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from ...arrays import Floats
from ..solver import solve
from .shapes import Shape
from .view import View

_DERIVATIVE_STEP = 1e-5
_TOLERANCE = 0.03
"""In nats. A fit ends when a step gains less than this."""
_MAX_ITERATIONS = 30


class Likelihood:
    def __init__(self, views: Sequence[View], weights: Floats) -> None:
        """`weights` says how much each look counts."""
        self.views, self.weights = views, weights
        self._counts = [float(weights[view.members].sum()) for view in views]
        self._data = [view.data * np.sqrt(weights[view.members]) for view in views]

    def covariances(self, shapes: Sequence[Shape], under: Sequence[Floats] | None = None) -> list[Floats]:
        """For each view, the covariance of `shapes` added to `under`, which is the noise unless given."""
        under = [view.noise for view in self.views] if under is None else under
        factors = [[shape.factor(view) for shape in shapes] for view in self.views]
        return [sum((f @ f.T for f in own), base) for base, own in zip(under, factors, strict=True)]

    def cost(self, covariances: Sequence[Floats]) -> float:
        """Minus the logarithm of the likelihood."""
        from scipy.linalg import solve_triangular

        total = 0.0
        for covariance, count, data in zip(covariances, self._counts, self._data, strict=True):
            root = _cholesky(covariance)
            white = solve_triangular(root, data, lower=True, check_finite=False)
            total += count * np.log(np.diag(root)).sum() + np.sum(white**2) / 2
        return total

    def fit(
        self, free: Sequence[Shape], fixed: Sequence[Shape], to_beat: float = np.inf
    ) -> tuple[list[Shape], float]:
        """The likeliest `free` shapes, with their penalties set, and their cost. By Fisher scoring.

        It gives up once it is plainly not going to reach the cost `to_beat`.
        """
        under, shapes = self.covariances(fixed), list(free)
        if not shapes:
            return [], self.cost(under)
        prior_precision = np.concatenate([shape.prior_precision for shape in shapes])

        def cost_of(trial: Sequence[Shape]) -> float:
            prior = float(prior_precision @ _parameters(trial) ** 2) / 2
            return self.cost(self.covariances(trial, under)) + prior

        cost = cost_of(shapes)
        for iteration in range(_MAX_ITERATIONS):
            gradient, information = self._gradient_and_information(shapes, under)
            step = _step(
                shapes,
                gradient + prior_precision * _parameters(shapes),
                information + np.diag(prior_precision),
            )
            before = cost
            for stride in (1, 0.4, 0.12, 0.03):
                if (trial_cost := cost_of(trial := _moved(shapes, stride * step))) < cost:
                    # Where the profile is too wide or too strong, scoring takes steps that are far too short.
                    while (
                        stride >= 1
                        and (further_cost := cost_of(further := _moved(trial, stride * step))) < trial_cost
                    ):
                        trial, trial_cost, stride = further, further_cost, 2 * stride
                    shapes, cost = trial, trial_cost
                    break
            if before - cost < _TOLERANCE or (iteration > 1 and cost - to_beat > 2 + 6 * (before - cost)):
                break
        return _with_penalties(shapes, information), cost

    def probe(self, shapes: Sequence[Shape], delays: Floats) -> tuple[Floats, Floats]:
        """At each delay, the power found over that expected, and the power of an echo that would give it."""
        found, expected = np.zeros((2, len(delays)))
        for view, covariance, count, data in zip(
            self.views, self.covariances(shapes), self._counts, self._data, strict=True
        ):
            white = whitener(covariance)
            ripples = white @ view.ripples(delays)
            found += np.sum(np.abs(ripples.T @ (white @ data)) ** 2, axis=1)
            expected += count * np.sum(np.abs(ripples) ** 2, axis=0)
        expected += 1e-30
        return found / expected + 1e-9, 4 * sum(self._counts) * found / expected**2

    def _gradient_and_information(
        self, shapes: Sequence[Shape], under: Sequence[Floats]
    ) -> tuple[Floats, Floats]:
        """The cost's gradient, and the Fisher matrix."""
        size = len(_parameters(shapes))
        gradient, information = np.zeros(size), np.zeros((size, size))
        for view, base, count, data in zip(self.views, under, self._counts, self._data, strict=True):
            factors = [shape.factor(view) for shape in shapes]
            white = whitener(sum((factor @ factor.T for factor in factors), base))
            left = white @ data
            slopes = np.empty((size, len(left), len(left)))
            for shape, factor, place in zip(shapes, factors, _places(shapes), strict=True):
                whitened = white @ factor
                offsets = _DERIVATIVE_STEP * np.eye(len(shape.parameters))
                for slope, offset in zip(slopes[place], offsets, strict=True):
                    half = white @ ((shape.factor(view, offset) - factor) / _DERIVATIVE_STEP) @ whitened.T
                    np.add(half, half.T, out=slope)
            flat = slopes.reshape(size, -1)
            gradient += flat @ (count * np.eye(len(left)) - left @ left.T).ravel() / 2
            information += count / 2 * (flat @ flat.T)
        return gradient, information


def whitener(covariance: Floats) -> Floats:
    """W, such that W·covariance·Wᵀ is the unit matrix."""
    from scipy.linalg import solve_triangular

    return np.asarray(
        solve_triangular(_cholesky(covariance), np.eye(len(covariance)), lower=True, check_finite=False)
    )


def _cholesky(covariance: Floats) -> Floats:
    # A wild trial can be so far above the noise that rounding would make it indefinite.
    return np.asarray(np.linalg.cholesky(covariance + 1e-13 * covariance.trace() * np.eye(len(covariance))))


def _parameters(shapes: Sequence[Shape]) -> Floats:
    return np.concatenate([shape.parameters for shape in shapes])


def _places(shapes: Sequence[Shape]) -> list[slice]:
    """Where each shape's parameters lie in the vector of all of them."""
    ends = accumulate(len(shape.parameters) for shape in shapes)
    return [slice(end - len(shape.parameters), end) for shape, end in zip(shapes, ends, strict=True)]


def _moved(shapes: Sequence[Shape], step: Floats) -> list[Shape]:
    return [shape.moved(step[place]) for shape, place in zip(shapes, _places(shapes), strict=True)]


def _step(shapes: Sequence[Shape], gradient: Floats, information: Floats) -> Floats:
    """The scoring step, damped to the shapes' `max_steps`. Parameters that stand at a bound do not move."""
    max_steps = np.concatenate([shape.max_steps for shape in shapes])
    downhill = -1e-6 * np.sign(gradient)
    # A bound can tie a shape's parameters together, so each is tried alone.
    free = np.array(
        [
            (shape.moved(alone).parameters - shape.parameters) @ alone > 1e-13
            for shape, place in zip(shapes, _places(shapes), strict=True)
            for alone in np.diag(downhill[place])
        ]
    )
    step, damping = np.zeros(len(gradient)), 0.05
    if not free.any():
        return step
    for _ in range(40):
        curvature = information + np.diag(damping / max_steps**2)
        step[free] = -solve(curvature[np.ix_(free, free)], gradient[free])
        if np.all(np.abs(step) <= max_steps):
            break
        damping *= 4
    return np.clip(step, -max_steps, max_steps)


def _with_penalties(shapes: Sequence[Shape], information: Floats) -> list[Shape]:
    """Set each penalty to the Occam factor: the log of how far the data narrows the prior (Laplace)."""
    widths = np.concatenate([shape.prior_widths for shape in shapes])
    posterior = np.eye(len(widths)) + information * np.outer(widths, widths)
    covariance = solve(posterior, np.eye(len(widths))) * np.outer(widths, widths)
    return [
        replace(
            shape,
            penalty=shape.base_penalty + np.linalg.slogdet(posterior[place, place])[1] / 2,
            information=solve(covariance[place, place], np.eye(len(shape.parameters))),
        )
        for shape, place in zip(shapes, _places(shapes), strict=True)
    ]
