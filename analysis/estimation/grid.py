"""How finely a sweep was sampled: its grid of frequencies, and the digits to which its values were rounded.

The grid is scaled so that the span is 1. A delay is then the number of ripples that it makes in the span.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats
from ..decibels import DB_PER_NEPER

_MAX_STEPS_PER_POINT = 4
"""Keeps the search in proportion to the number of points when they come in tight clusters."""
_DIGITS_TRIED = 10
"""Significant digits. Rounding finer than this is far below any instrument's noise."""
_ENOUGH_VALUES = 8
"""Fewer values than this could all end in a zero by chance."""


@dataclass(frozen=True, eq=False)
class Grid:
    frequency_hz: Floats
    x: Floats
    """Each point's place in the span, from -0.5 to 0.5."""
    steps: int
    """The span divided by the usual step between points."""
    offsets: Floats | None
    """How far each point lies from an even grid, in steps. None if the points follow no such grid."""

    @classmethod
    def of(cls, frequency_hz: Floats) -> "Grid":
        """The grid of rising frequencies."""
        position = (frequency_hz - frequency_hz[0]) / (frequency_hz[-1] - frequency_hz[0])
        gaps = np.diff(position)
        gaps = gaps[gaps > 0]
        usual = max(float(np.median(gaps)), 1 / (_MAX_STEPS_PER_POINT * len(position)))
        # The steps are counted gap by gap, because errors in rounded frequencies would add up over the span.
        steps = max(int(np.rint(gaps / usual).sum()), 1)
        offsets = position * steps - np.rint(position * steps)
        if np.abs(offsets).max() < 0.05:
            return cls(frequency_hz, position - 0.5, steps, offsets)
        return cls(frequency_hz, position - 0.5, max(round(1 / usual), 1), None)

    @property
    def span_hz(self) -> float:
        return float(self.frequency_hz[-1] - self.frequency_hz[0])

    @property
    def step_hz(self) -> float:
        return self.span_hz / self.steps

    @property
    def exactly_even(self) -> bool:
        """Whether every point lies exactly on an even grid. Some of the grid's points may be missing."""
        return self.offsets is not None and bool(np.abs(self.offsets).max() < 1e-8)

    def place(self, frequency_hz: Floats) -> Floats:
        """Where other frequencies lie on the scale of `x`."""
        return np.asarray((frequency_hz - self.frequency_hz[0]) / self.span_hz - 0.5)


def last_digit(values: Floats, coarsest: float) -> float:
    """The step to which `values` were rounded, at most `coarsest`; 0 if they show none."""
    sizes = np.unique(np.abs(values))
    if len(sizes) == 1:
        # A constant does not show how many of its zeros were printed.
        coarsest /= 100
    if sizes[-1] < 1e-100:
        return coarsest
    decade = 10 ** np.floor(np.log10(sizes[-1]))
    # With a fixed number of significant digits, the largest values are the coarsest.
    if np.count_nonzero(sizes >= decade) >= _ENOUGH_VALUES:
        sizes = sizes[sizes >= decade]
    for step in decade / 10.0 ** np.arange(_DIGITS_TRIED):
        if np.abs(sizes / step - np.rint(sizes / step)).max() < 1e-4:
            return float(min(step, coarsest))
    single = sizes.astype(np.float32)
    return float(np.spacing(single[-1])) if np.array_equal(single, sizes) else 0.0


def s21_rounding(s21: Complexes) -> Floats:
    """The rounding steps of each point's log magnitude and phase, in whichever form they were saved."""
    size = np.abs(s21)
    typical = float(np.median(size))
    cartesian = last_digit(np.concatenate([s21.real, s21.imag]), typical / 100) / size
    in_db = last_digit(DB_PER_NEPER * np.log(size), 0.1) / DB_PER_NEPER
    magnitude = np.maximum(last_digit(size, typical / 100) / size, in_db)
    phase = np.radians(last_digit(np.angle(s21, deg=True), 1.0))
    return np.maximum(cartesian, [magnitude, np.full(len(s21), phase)])
