"""Takes the ripple of cables and radios, as a back-to-back sweep shows it, out of a sweep of the path."""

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


def reference_problem(
    reference: Sweep, quantity: SweepQuantity, start_hz: float, stop_hz: float
) -> str | None:
    """Why `reference` cannot serve for a sweep of `quantity` from `start_hz` to `stop_hz`; None if it can."""
    try:
        _overlap(reference, quantity, *sorted((start_hz, stop_hz)))
    except CannotFitError as error:
        return str(error)
    return None


def without_reference(trace: Trace, reference: Sweep) -> Trace:
    """`trace` less the reference. Raises CannotFitError.

    The reference's fitted model moves exactly to another grid, quantity or aperture. Its residual is
    interpolated and subtracted too, so what the model missed goes with it, and its noise counts.
    """
    frequency_hz = trace.grid.frequency_hz
    search = explain(_overlap(reference, trace.quantity, frequency_hz[0], frequency_hz[-1]))
    source, count = search.trace, len(trace.rows)
    x = source.grid.place(frequency_hz)
    ratio = trace.grid.span_hz / source.grid.span_hz
    target = replace(source, quantity=trace.quantity, aperture=trace.aperture * ratio)
    rows = target.ripple(search.best.echoes, x)[0]
    step = ratio / trace.grid.steps
    if trace.quantity == "group_delay" and source.quantity == "s21":
        width = max(target.aperture, step)
        below, above = (_remainder(search, 1, x + side * width / 2, step) for side in (-1, 1))
        rows += (below - above) / (2 * np.pi * width)
    else:
        rows += [_remainder(search, row, x, step) for row in range(count)]
    scale = ratio if trace.quantity == "group_delay" else 1.0
    resolution = trace.resolution
    if trace.quantity != "group_delay" or source.quantity == "group_delay":
        resolution = resolution + scale * np.median(source.resolution[:count], axis=1, keepdims=True)
    return replace(trace, rows=trace.rows - scale * rows, resolution=resolution)


def _remainder(search: Search, row: int, x: Floats, step: float) -> Floats:
    """All of the reference's `row` but its echoes, at points `x` that are `step` apart."""
    source, kept = search.trace, search.solver.weights[0] > 0
    radio = legval(2 * x, search.radio()[row][-(3 + row + search.best.extra_degrees) :])
    residual = (source.rows - search.fitted())[row, kept]
    # Where the reference has several points to a step, all of them are used.
    count = int(np.clip(round(step * source.grid.steps), 1, 64))
    shifts = (np.arange(count) - (count - 1) / 2) / count * step
    return np.asarray(
        radio + sum(np.interp(x + shift, source.grid.x[kept], residual) for shift in shifts) / count
    )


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
    part = replace(reference, frequency_hz=frequency_hz[inside], values=np.asarray(reference.values)[inside])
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
