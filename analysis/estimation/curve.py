"""A sweep as it is plotted, and the ripple count that a person would take from the plot."""

import numpy as np

from ...configs.sweep import Network, Sweep, as_sweep
from ..arrays import Floats
from ..decibels import DB_PER_NEPER
from .result import CannotFitError, CurveQuantity, RippleCurve
from .search import Search
from .solver import Solver, first_weights
from .trace import Trace

MAX_CURVE_POINTS = 2000
"""More would only make records and plots larger."""
_FEWEST_RIPPLES_SHOWN = 8
"""Sets the widest aperture with which S21 is shown as group delay."""


def display_curve(sweep: Sweep | Network) -> tuple[Floats, Floats, CurveQuantity]:
    """Frequencies, values and their quantity, ready to plot: level in dB, or group delay in seconds.

    S21 becomes a group delay about its mean. A sweep that has only just begun gives what there is to show.
    """
    sweep = as_sweep(sweep)
    try:
        trace = Trace.of(sweep)
    except CannotFitError:
        if sweep.quantity == "s21":
            return np.empty(0), np.empty(0), "group_delay"
        return np.asarray(sweep.frequency_hz, float), np.asarray(sweep.values, float), sweep.quantity
    frequency_hz, values = _shown(trace, trace.rows, _strongest_ripple(trace))
    kept = _thinned(len(values))
    return frequency_hz[kept], values[kept], _quantity(trace)


def count_ripples(sweep: Sweep | Network) -> float:
    """The delay in seconds from counting ripples, Δt = n/(fB - fA) (22); 0 if there is no whole ripple.

    Like a count by eye, it takes any ripple for an echo. Raises CannotFitError.
    """
    trace = Trace.of(as_sweep(sweep))
    frequency_hz, values = _shown(trace, trace.rows, _strongest_ripple(trace))
    x = trace.grid.place(frequency_hz)
    ripple = values - np.polyval(np.polyfit(x, values, 2), x)
    # Only a swing from well below the mean to well above it counts, so that noise adds no crossings.
    clear = np.flatnonzero(np.abs(ripple) > max(0.7 * np.std(ripple), 1e-9 * np.abs(values).max()))
    swings = np.flatnonzero(np.diff(np.sign(ripple[clear])))
    before, after = clear[swings], clear[swings + 1]
    share = ripple[before] / (ripple[before] - ripple[after])
    crossings = frequency_hz[before] + share * (frequency_hz[after] - frequency_hz[before])
    ripples = (len(crossings) - 1) // 2
    return float(ripples / (crossings[2 * ripples] - crossings[0])) if ripples > 0 else 0.0


def fitted_curve(search: Search, trace: Trace, longest_echo: float) -> RippleCurve:
    """The sweep and its fit. `search` ran on `trace` less the diffuse ripple, which is added back here."""
    fitted = search.fitted() + trace.rows - search.trace.rows
    left_out = search.solver.weights[0] == 0
    # An outlier in the phase would spread across the whole aperture.
    rows = np.where(left_out, fitted, trace.rows) if trace.quantity == "s21" else trace.rows
    frequency_hz, measured = _shown(trace, rows, longest_echo)
    model = _shown(trace, fitted, longest_echo)[1]
    outliers = np.searchsorted(frequency_hz, trace.grid.frequency_hz[left_out]).clip(max=len(measured) - 1)
    outliers = np.unique(outliers[_thinned(len(outliers), 100)])
    kept = np.union1d(_thinned(len(measured)), outliers)
    return RippleCurve(
        quantity=_quantity(trace),
        frequency_hz=tuple(frequency_hz[kept].tolist()),
        measured=tuple(measured[kept].tolist()),
        fitted=tuple(model[kept].tolist()),
        outliers=tuple(np.searchsorted(kept, outliers).tolist()),
    )


def _quantity(trace: Trace) -> CurveQuantity:
    return "level" if trace.quantity == "level" else "group_delay"


def _thinned(count: int, most: int = MAX_CURVE_POINTS) -> np.typing.NDArray[np.int64]:
    return np.arange(0, count, max(-(-count // most), 1))


def _strongest_ripple(trace: Trace) -> float:
    """The delay of the highest peak, if that is more than noise. Only S21 needs it, for its aperture."""
    if trace.quantity != "s21":
        return 0.0
    solver = Solver(trace, first_weights(trace))
    plain, spectrum = solver.evaluate(np.empty((0, 3)), 0), solver.spectrum(0)
    gain = spectrum.scan(plain.residual).gain * spectrum.clear
    if gain.max() > solver.threshold * solver.variance(plain):
        return float(spectrum.delays[np.argmax(gain)])
    return 0.0


def _shown(trace: Trace, rows: Floats, delay: float) -> tuple[Floats, Floats]:
    """Frequencies and values in the user's units. For S21, the aperture keeps 95 % of a ripple at `delay`."""
    grid = trace.grid
    if trace.quantity != "s21":
        return grid.frequency_hz, rows[0] * (DB_PER_NEPER if trace.quantity == "level" else 1 / grid.span_hz)
    width = max(int(min(grid.steps, len(grid.x)) / (8 * max(delay, _FEWEST_RIPPLES_SHOWN))), 1)
    # The slope between the means of two adjoining blocks is far quieter than that between two points.
    phase = np.unwrap(np.arctan2(rows[1], 1 + rows[0])) if trace.linear else rows[1]
    x, phase = (np.convolve(values, np.full(width, 1 / width), "valid") for values in (grid.x, phase))
    run, fall = x[width:] - x[:-width], phase[:-width] - phase[width:]
    # A slope taken across a wide gap was not measured there.
    apart = (run > 1e-12) & (run <= 4 * np.median(run))
    middle = (x[width:] + x[:-width])[apart] / 2
    delay_s = fall[apart] / run[apart] / (2 * np.pi * grid.span_hz)
    return grid.frequency_hz[0] + (middle + 0.5) * grid.span_hz, delay_s
