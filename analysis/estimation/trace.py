"""A sweep in the form in which it is fitted, and the ripple that echoes leave in it.

With x the frequency in spans and t a delay in ripples per span, echoes multiply the response by
H = 1 + Σ a·exp(-j2πxt), where a = r·exp(jγ0). A level shows Re ln H, S21 shows Im ln H too, and a group delay
is the slope of Im ln H across the aperture. The radio adds a polynomial to each.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legvander

from ...configs.sweep import MAX_SWEEP_POINTS, Sweep, SweepQuantity
from ..arrays import Complexes, Flags, Floats
from ..decibels import DB_PER_NEPER
from .grid import Grid, last_digit, s21_rounding
from .phase import against_strongest_ray, unwrapped_phase
from .result import CannotFitError

MIN_POINTS = 12
SIGMA_PER_MEDIAN = 1.4826
"""The standard deviation of Gaussian noise over its median absolute value."""
MAX_EXTRA_DEGREE = 16
"""The most polynomial degrees that the radio's response may have beyond a parabola."""
_FINEST_RIPPLE = 1e-6
"""A ripple below that of a -120 dB echo is taken for rounding error."""
_EARLY_SHARE = 0.1
"""S21 repeats in delay every 1/step. This fraction of that range is read as rays before the strongest."""
_LARGEST_READING = {"s21": 1e15, "level": 1000.0, "group_delay": 1.0}
"""In each quantity's own unit. Anything larger is an instrument's mark for a missing reading."""
_POINTS_AT_ONCE = 4000
"""Keeps the memory small for a sweep of many points."""
_QUIET_SHARE = 0.25
"""This fraction of the points, the quietest, count alike. A noise that was measured can be low by chance."""
_LEAST_PRECISION = 0.1
"""A noisier point is left out. It would count for under 1 %, and could upset the unwrapping."""

_JUMP_OVER_NOISE = 8.0
"""A jump is at least this many standard deviations of the change from point to point."""
_JUMP_OVER_NEIGHBOURS = 4.0
"""It is also this many times the changes beside it, which a steep ripple is not."""
_NEIGHBOURS = 3
"""The changes on each side that a jump is compared with."""
_LONGEST_BURST = 12
"""A jump that returns within this many points is a run of outliers."""


@dataclass(frozen=True, eq=False)
class Trace:
    grid: Grid
    quantity: SweepQuantity
    rows: Floats
    """One row of level in nepers or of group delay in ripples; for S21, one of level and one of phase."""
    resolution: Floats
    """The most that rounding can have changed each value in `rows`."""
    precision: Floats
    """The noise of the quiet points over that of each point. All ones unless the sweep states its noise."""
    aperture: float
    """Of a group delay, as a fraction of the span."""
    linear: bool = False
    """Set where strong rays can null S21. The rows then hold Re and Im of H − 1, in place of ln H."""
    may_drift: bool = False
    """Its level was read point by point, and nothing checked that the path stood still meanwhile."""

    @classmethod
    def of(cls, sweep: Sweep) -> "Trace":
        """Raises CannotFitError."""
        frequency_hz, values, precision = _usable_points(sweep)
        grid, plain = Grid.of(frequency_hz), None
        if sweep.quantity == "s21":
            if (plain := against_strongest_ray(grid, values)) is None:
                rows = np.array([np.log(np.abs(values)), unwrapped_phase(grid, values)])
            else:
                rows = np.array([plain.real - 1, plain.imag])
            rounding = s21_rounding(values)
        else:
            is_level = sweep.quantity == "level"
            scale = 1 / DB_PER_NEPER if is_level else grid.span_hz
            rows = values.real[None] * scale
            step = max(last_digit(values.real, 1.0 if is_level else 1e-9), sweep.resolution)
            rounding = np.full(rows.shape, step * scale)
        aperture = sweep.aperture_hz / grid.span_hz if sweep.quantity == "group_delay" else 0.0
        if not 0 <= aperture < 0.5:
            raise CannotFitError("the aperture must lie between zero and half of the sweep's span")
        # A true derivative is treated as a difference across a negligible aperture.
        aperture = max(aperture, 1e-4 / grid.steps)
        resolution = np.maximum(rounding / 2, _FINEST_RIPPLE)
        may_drift = (
            sweep.quantity != "group_delay" and sweep.errors.moving is None and not sweep.errors.checks
        )
        return cls(grid, sweep.quantity, rows, resolution, precision, aperture, plain is not None, may_drift)

    @property
    def longest_delay(self) -> float:
        """A longer delay aliases to a shorter one.

        S21 reaches further, as its phase tells t from steps - t.
        """
        return (1 - _EARLY_SHARE) * self.grid.steps if self.quantity == "s21" else self.grid.steps / 2

    @property
    def longest_lead(self) -> float:
        """How far a ray can be seen to come before the strongest. Only S21 tells early from late."""
        return _EARLY_SHARE * self.grid.steps if self.quantity == "s21" else 0.0

    @property
    def max_extra_degree(self) -> int:
        """The most degrees beyond a parabola that the radio's response may have in this sweep."""
        return min(MAX_EXTRA_DEGREE, len(self.grid.x) // 8)

    @cached_property
    def smooth_terms(self) -> list[Floats]:
        """For each row, the polynomials (columns) of the radio's response, by rising degree."""
        terms = [legvander(2 * self.grid.x, 2 + row + self.max_extra_degree) for row in range(len(self.rows))]
        if self.quantity == "s21" and self.grid.offsets is not None and not self.grid.exactly_even:
            # The rounding of the frequencies, times the path's delay, leaves a pattern in the phase.
            terms[1] = np.column_stack([self.grid.offsets, terms[1]])
        return [np.asarray(columns, float) for columns in terms]

    def stated_weights(self) -> Floats:
        """For each value in `rows`, from the noise that the sweep states."""
        return np.tile(self.precision, (len(self.rows), 1))

    def sensitivity(self, delay: Floats) -> Floats:
        """The amplitude of a weak echo's ripple, divided by the echo's r."""
        return (
            delay * np.sinc(self.aperture * delay) if self.quantity == "group_delay" else np.ones_like(delay)
        )

    def scatter_as_r(self, variances: Floats) -> float:
        """The terrain that would scatter the rows so much, if it changed from each reading to the next."""
        if self.quantity == "group_delay":
            return float(2 * np.pi * max(self.aperture, 1 / self.grid.steps) * np.sqrt(variances[0]))
        # Terrain moves level and phase alike, so the quieter of the two bounds it.
        return float(np.sqrt(2 * variances.min()))

    def weak_ripples(self, delays: Floats, points: slice = slice(None)) -> Complexes:
        """Indexed by row, point and delay. A weak echo a adds the real part of a times this to `rows`."""
        turns = np.exp(-2j * np.pi * np.outer(self.grid.x[points], delays)) * self.sensitivity(delays)
        return np.array([turns, -1j * turns][: len(self.rows)])

    def first_order(self, delays: Floats, amplitudes: Complexes) -> Floats:
        """The ripple that weak scatterers leave in the rows."""
        starts = range(0, len(self.grid.x), _POINTS_AT_ONCE)
        parts = (self.weak_ripples(delays, slice(start, start + _POINTS_AT_ONCE)) for start in starts)
        return np.hstack([(ripples @ amplitudes).real for ripples in parts])

    def harmonics(self, echoes: Floats) -> Floats:
        """What `echoes` add beyond the first order."""
        return self.ripple(echoes)[0] - self.first_order(echoes[:, 2], echoes[:, 0] + 1j * echoes[:, 1])

    def ripple(self, echoes: Floats, x: Floats | None = None) -> tuple[Floats, Floats]:
        """What echoes (rows of Re a, Im a, t) add to `rows`, and its derivative by each parameter."""
        x = self.grid.x if x is None else x
        if self.quantity == "group_delay":
            below, slopes_below = _response(echoes, x - self.aperture / 2)
            above, slopes_above = _response(echoes, x + self.aperture / 2)
            width = 2 * np.pi * self.aperture
            return np.angle(below / above)[None] / width, (slopes_below - slopes_above).imag[:, None] / width
        response, slopes = _response(echoes, x)
        if self.linear:
            slopes *= response
            return np.array([response.real - 1, response.imag]), np.stack([slopes.real, slopes.imag], axis=1)
        level = np.log(np.abs(response))
        if self.quantity == "level":
            return level[None], slopes.real[:, None]
        return np.array([level, np.angle(response)]), np.stack([slopes.real, slopes.imag], axis=1)


def _response(echoes: Floats, x: Floats) -> tuple[Complexes, Complexes]:
    """H, and the derivatives of ln H."""
    amplitudes = echoes[:, :1] + 1j * echoes[:, 1:2]
    turns = np.exp(-2j * np.pi * echoes[:, 2:] * x)
    response = 1 + (amplitudes * turns).sum(axis=0)
    turns /= response
    slopes = np.stack([turns, 1j * turns, -2j * np.pi * x * amplitudes * turns], axis=1)
    return response, slopes.reshape(-1, len(x))


def _usable_points(sweep: Sweep) -> tuple[Floats, Complexes, Floats]:
    """The points that hold a reading, by rising frequency, and the precision of each."""
    frequency_hz, values = np.asarray(sweep.frequency_hz, float), np.asarray(sweep.values, complex)
    if frequency_hz.ndim != 1 or frequency_hz.shape != values.shape:
        raise CannotFitError("the sweep does not hold one value for each frequency")
    if len(values) > MAX_SWEEP_POINTS:
        raise CannotFitError(f"the sweep has {len(values)} points; the limit is {MAX_SWEEP_POINTS}")
    # Instruments mark a missing reading with a huge number, such as 9.91e37.
    usable = (np.abs(frequency_hz) < 1e15) & (np.abs(values) < _LARGEST_READING[sweep.quantity])
    if sweep.quantity == "s21":
        usable &= np.abs(values) > 1 / _LARGEST_READING["s21"]
    precision = _precision(sweep.point_noise, usable)
    usable &= precision >= _LEAST_PRECISION
    count = len(np.unique(np.round(frequency_hz[usable], 3)))
    if count < MIN_POINTS:
        raise CannotFitError(
            f"too few points to fit: the sweep has readings at {count} "
            f"{'frequency' if count == 1 else 'frequencies'}, and a fit needs {MIN_POINTS} or more"
        )
    order = np.argsort(frequency_hz[usable], kind="stable")
    return frequency_hz[usable][order], values[usable][order], precision[usable][order]


def _precision(point_noise: Floats | None, usable: Flags) -> Floats:
    if point_noise is None or not usable.any():
        return np.ones(len(usable))
    noise = np.asarray(point_noise, float)
    if noise.shape != usable.shape or np.any(noise < 0):
        raise CannotFitError("the sweep's point_noise must hold one rms value, 0 or more, for each frequency")
    # A point whose noise is not a number counts as very noisy.
    noise = np.nan_to_num(noise, nan=np.inf).clip(1e-100, 1e100)
    return np.asarray(np.minimum(np.quantile(noise[usable], _QUIET_SHARE) / noise, 1))


def jump_hz(trace: Trace) -> float | None:
    """The frequency of the largest lasting jump between two points, if there is one."""
    gaps = np.maximum(np.diff(trace.grid.x) * trace.grid.steps, 1)
    for row, resolution in zip(trace.rows, trace.resolution, strict=True):
        changes = np.diff(row) / gaps
        changes = (changes - np.median(changes)) * np.minimum(trace.precision[1:], trace.precision[:-1])
        usual = max(SIGMA_PER_MEDIAN * np.median(np.abs(changes)), 2 * np.median(resolution))
        at = int(np.argmax(np.abs(changes)))
        if not _LONGEST_BURST <= at < len(changes) - _LONGEST_BURST:
            continue
        shares = changes[at - _LONGEST_BURST : at + _LONGEST_BURST + 1] / (changes[at] or 1)
        beside = np.delete(np.abs(shares), _LONGEST_BURST)[_LONGEST_BURST - _NEIGHBOURS :][: 2 * _NEIGHBOURS]
        if (
            abs(changes[at]) > _JUMP_OVER_NOISE * usual
            and beside.max() < 1 / _JUMP_OVER_NEIGHBOURS
            and shares.min() > -0.5
        ):
            return float(trace.grid.frequency_hz[at : at + 2].mean())
    return None
