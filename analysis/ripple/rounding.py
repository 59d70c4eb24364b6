"""Finds how coarsely readings were rounded. Rounding makes patterns, and they must not pass for echoes."""

import numpy as np

from .grid import Complexes, Floats

DB_PER_NEPER = 20 / np.log(10)
_DIGITS_TRIED = 10
_ENOUGH_VALUES = 8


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
