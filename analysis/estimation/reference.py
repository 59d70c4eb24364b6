"""Takes the ripple of cables and radios, as a back-to-back sweep shows it, out of a sweep of the path."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial.legendre import legval

from ...configs.quantities import FREQUENCY, format_quantity
from ...configs.sweep import Sweep, SweepQuantity
from ..arrays import Floats
from .result import CannotFitError
from .search import Search, explain
from .trace import Trace

_NAMES = {"s21": "S21", "group_delay": "group delay", "level": "level"}
_LARGEST_SHIFT_HZ = 400e3
"""A SAW filter at 140 MHz moves by 94 ppm/K, so this far in 30 K."""
_SHIFTS_TRIED = 17
"""Close enough to find the valley of a filter's ripple at up to 5 µs."""
_NO_DRIFT = np.zeros(2)
"""A drift is the shift at the centre in hertz, and how much more the top has moved than the bottom."""
_AS_GOOD = 1.2
"""In variance. Two fits of some hundred points differ so much by chance."""


def reference_problem(
    reference: Sweep, quantity: SweepQuantity, start_hz: float, stop_hz: float
) -> str | None:
    """Why `reference` cannot serve for a sweep of `quantity` from `start_hz` to `stop_hz`; None if it can."""
    try:
        _overlap(reference, quantity, *sorted((start_hz, stop_hz)))
    except CannotFitError as error:
        return str(error)
    return None


def explain_with_reference(trace: Trace, reference: Sweep) -> tuple[Search, float, float]:
    """The search of `trace` less the reference, the noise that this adds, and the shift in hertz.

    A filter's response moves in frequency as it warms. So the reference is shifted, if the sweep then needs
    fewer echoes or degrees. Raises CannotFitError.
    """
    frequency_hz = trace.grid.frequency_hz
    baseline = _Baseline(
        explain(_overlap(reference, trace.quantity, frequency_hz[0], frequency_hz[-1])), trace
    )
    plain = explain(baseline.taken_out(_NO_DRIFT))
    drift = baseline.likeliest_drift(plain)
    if drift is not None and _is_simpler(shifted := explain(baseline.taken_out(drift)), plain):
        return shifted, baseline.noise(drift), float(drift[0])
    return plain, baseline.noise(_NO_DRIFT), 0.0


def _is_simpler(one: Search, other: Search) -> bool:
    """By an echo's worth. A shift that only trades one ripple for another may be swallowing terrain."""
    own, others = (way.solver.penalty(len(way.best.echoes), way.best.extra_degrees) for way in (one, other))
    fits = one.solver.variance(one.best) < _AS_GOOD * other.solver.variance(other.best)
    return fits and own + one.solver.penalty(1, 0) <= others


class _Baseline:
    """A reference sweep at the points of a trace.

    Its fitted model moves exactly to another grid, quantity or aperture. Its residual is interpolated and
    subtracted too, so what the model missed goes with it.
    """

    def __init__(self, search: Search, trace: Trace) -> None:
        self._search, self._trace, self._source = search, trace, search.trace
        self._ratio = trace.grid.span_hz / search.trace.grid.span_hz
        self._step = self._ratio / trace.grid.steps
        self._scale = self._ratio if trace.quantity == "group_delay" else 1.0
        self._target = replace(search.trace, quantity=trace.quantity, aperture=trace.aperture * self._ratio)
        self._radio = [
            terms[-(3 + row + search.best.extra_degrees) :] for row, terms in enumerate(search.radio())
        ]

    def taken_out(self, drift: Floats) -> Trace:
        trace, source, resolution = self._trace, self._source, self._trace.resolution
        if trace.quantity != "group_delay" or source.quantity == "group_delay":
            own = np.median(source.resolution[: len(trace.rows)], axis=1, keepdims=True)
            resolution = resolution + self._scale * own
        rows = trace.rows - self._model(drift) - self._residual(drift)
        precision = np.minimum(
            trace.precision, np.interp(self._places(drift), source.grid.x, source.precision)
        )
        return replace(trace, rows=rows, resolution=resolution, precision=precision)

    def noise(self, drift: Floats) -> float:
        """From the differences between neighbours, since ripple that the model missed is no noise."""
        differences = np.diff(self._residual(drift)) / np.sqrt(2)
        return self._trace.scatter_as_r(np.mean(differences**2, axis=1))

    def likeliest_drift(self, plain: Search) -> Floats | None:
        """That which leaves the least ripple. None unless it leaves clearly less than no drift."""
        from scipy.optimize import least_squares

        solver = plain.solver
        # The terrain would pull the fit. Its echoes are those at delays where the reference has none.
        own = np.abs(self._search.best.echoes[:, 2]) * self._ratio
        is_terrain = (np.abs(np.abs(plain.best.echoes[:, 2:]) - own) > 1).all(axis=1)
        rows = self._trace.rows - self._trace.ripple(plain.best.echoes[is_terrain])[0]

        def ripple(drift: Floats) -> Floats:
            return solver.project((rows - self._model(drift)) * solver.weights, 0).ravel()

        def in_kilohertz(drift: Floats) -> Floats:
            return ripple(1e3 * drift)

        shifts_hz = np.linspace(-_LARGEST_SHIFT_HZ, _LARGEST_SHIFT_HZ, _SHIFTS_TRIED)
        near = np.array(
            [shifts_hz[np.argmin([np.sum(ripple(np.array([one, 0])) ** 2) for one in shifts_hz])], 0]
        )
        best = least_squares(in_kilohertz, near / 1e3, gtol=None, max_nfev=12)
        gain = (np.sum(ripple(_NO_DRIFT) ** 2) - 2 * best.cost) / solver.variance(plain.best)
        return (
            1e3 * best.x
            if gain > solver.threshold and np.abs(1e3 * best.x).max() <= _LARGEST_SHIFT_HZ
            else None
        )

    def _places(self, drift: Floats) -> Floats:
        grid = self._trace.grid
        return self._source.grid.place(grid.frequency_hz - drift[0] - drift[1] * grid.x)

    def _model(self, drift: Floats) -> Floats:
        x = self._places(drift)
        radio = self._as_trace(lambda row, at: np.asarray(legval(2 * at, self._radio[row]), float), x)
        return np.asarray(self._scale * self._target.ripple(self._search.best.echoes, x)[0] + radio)

    def _residual(self, drift: Floats) -> Floats:
        source, kept = self._source, self._search.solver.weights[0] > 0
        residual = (source.rows - self._search.fitted())[:, kept]
        # Where the reference has several points to a step, all of them are used.
        count = int(np.clip(round(self._step * source.grid.steps), 1, 64))
        offsets = (np.arange(count) - (count - 1) / 2) / count * self._step

        def averaged(row: int, at: Floats) -> Floats:
            return np.asarray(
                np.interp(at + offsets[:, None], source.grid.x[kept], residual[row]).mean(axis=0)
            )

        return self._as_trace(averaged, self._places(drift))

    def _as_trace(self, row_at: Callable[[int, Floats], Floats], x: Floats) -> Floats:
        """Rows of the reference, in the trace's quantity and units."""
        if self._trace.quantity == "group_delay" and self._source.quantity == "s21":
            width = max(self._target.aperture, self._step)
            rows = [(row_at(1, x - width / 2) - row_at(1, x + width / 2)) / (2 * np.pi * width)]
        else:
            rows = [row_at(row, x) for row in range(len(self._trace.rows))]
        return self._scale * np.array(rows)


def _overlap(reference: Sweep, quantity: SweepQuantity, start_hz: float, stop_hz: float) -> Trace:
    """The part of the reference that lies across the sweep."""
    if reference.quantity not in ("s21", quantity):
        raise CannotFitError(
            f"the reference sweep holds {_NAMES[reference.quantity]}, which cannot correct a sweep of "
            f"{_NAMES[quantity]}; measure both in the same way"
        )
    whole = _trace(reference, "the reference sweep is of no use").grid
    first, last = whole.frequency_hz[0], whole.frequency_hz[-1]
    if first > start_hz + whole.step_hz / 2 or last < stop_hz - whole.step_hz / 2:
        raise CannotFitError(
            f"the reference sweep covers {_range(first, last)}, not all of {_range(start_hz, stop_hz)}"
        )
    frequency_hz = np.asarray(reference.frequency_hz)
    inside = (frequency_hz > start_hz - whole.step_hz) & (frequency_hz < stop_hz + whole.step_hz)
    part = replace(reference, frequency_hz=frequency_hz, values=np.asarray(reference.values)).at(inside)
    trace = _trace(part, f"the reference sweep is too coarse for {_range(start_hz, stop_hz)}")
    edges = np.concatenate([[start_hz], trace.grid.frequency_hz, [stop_hz]])
    hole = int(np.argmax(np.diff(edges)))
    if edges[hole + 1] - edges[hole] > (stop_hz - start_hz) / 4:
        raise CannotFitError(
            f"the reference sweep has no readings from {_range(edges[hole], edges[hole + 1])}"
        )
    return trace


def _trace(sweep: Sweep, complaint: str) -> Trace:
    try:
        return Trace.of(sweep)
    except CannotFitError as error:
        raise CannotFitError(f"{complaint}: {error}") from None


def _range(start_hz: float, stop_hz: float) -> str:
    return f"{format_quantity(start_hz, FREQUENCY, 7)} to {format_quantity(stop_hz, FREQUENCY, 7)}"
