"""S21 taken behind a limiter or an AGC has lost its level ripple. Fitted as a whole, it would halve r."""

from dataclasses import replace

import numpy as np

from ...configs.sweep import Sweep
from .search import NO_ECHOES, Search
from .solver import Solver
from .spectrum import MEDIAN_OF_CHI2
from .trace import MIN_POINTS, Trace

NOTE = (
    "The level lacks the ripple that the phase shows, as it would behind a limiter or AGC, "
    "so only the phase is fitted."
)
_LEAST_LEVEL_SHARE = 0.7
"""An echo ripples level and phase equally. Below this ratio, something has flattened the level."""
_HIGHEST_EXTRA_DEGREE = 4
"""A higher degree could absorb the ripple."""


def level_lacks_ripple(search: Search, delay: float | None = None) -> bool:
    """Whether the ripple at `delay`, or else the phase's strongest, is clearly smaller in the level."""
    trace = search.trace
    if trace.quantity != "s21" or trace.linear or len(trace.grid.x) < 3 * MIN_POINTS:
        return False
    # Only under even weights does an echo leave the same ripple in both rows.
    solver = Solver(trace, np.sign(search.solver.weights) * trace.precision)
    extra_degrees = min(search.best.extra_degrees, _HIGHEST_EXTRA_DEGREE)
    spectrum, ripple = solver.spectrum(extra_degrees), solver.evaluate(NO_ECHOES, extra_degrees).residual
    level, phase = (np.abs(spectrum.scan(ripple * alone[:, None]).match) for alone in np.eye(2))
    noise = np.hypot(np.median(level), np.median(phase)) / np.sqrt(MEDIAN_OF_CHI2)
    peak = np.argmax(phase) if delay is None else np.argmin(np.abs(spectrum.delays - delay))
    return bool(level[peak] + 4 * noise < _LEAST_LEVEL_SHARE * phase[peak])


def phase_alone(trace: Trace) -> Trace:
    """The group delay between neighbouring points of S21. Raises CannotFitError."""
    grid = trace.grid
    gaps = np.diff(grid.x)
    usual = np.abs(gaps * grid.steps - 1) < 0.5
    delay_s = -np.diff(trace.rows[1])[usual] / (2 * np.pi * gaps[usual] * grid.span_hz)
    middle_hz = (grid.frequency_hz[1:] + grid.frequency_hz[:-1])[usual] / 2
    noise = np.hypot(1 / trace.precision[1:], 1 / trace.precision[:-1])[usual]
    delays = Trace.of(Sweep(middle_hz, delay_s, "group_delay", grid.step_hz, point_noise=noise))
    rounding = np.median(trace.resolution[1]) * delays.grid.steps / np.pi
    return replace(delays, resolution=np.maximum(delays.resolution, rounding))
