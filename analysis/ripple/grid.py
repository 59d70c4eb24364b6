"""A sweep's frequencies, scaled so that the span is 1. A delay is then a number of ripples in the span."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]

# Keeps the search in proportion to the points when they come in tight clusters.
_MAX_STEPS_PER_POINT = 4


@dataclass(frozen=True, eq=False)
class Grid:
    frequency_hz: Floats
    x: Floats
    """From -0.5 to 0.5."""
    steps: int
    """How many of the usual step make up the span."""
    offsets: Floats | None
    """How far each point lies from an even grid, in steps. None if the points follow no such grid."""

    @classmethod
    def of(cls, frequency_hz: Floats) -> "Grid":
        """The grid of rising frequencies."""
        position = (frequency_hz - frequency_hz[0]) / (frequency_hz[-1] - frequency_hz[0])
        gaps = np.diff(position)
        gaps = gaps[gaps > 0]
        usual = max(float(np.median(gaps)), 1 / (_MAX_STEPS_PER_POINT * len(position)))
        # Counting gap by gap is not misled by frequencies that were rounded.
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
        """True also if points are missing."""
        return self.offsets is not None and bool(np.abs(self.offsets).max() < 1e-8)

    def place(self, frequency_hz: Floats) -> Floats:
        """Other frequencies on this grid's scale."""
        return np.asarray((frequency_hz - self.frequency_hz[0]) / self.span_hz - 0.5)
