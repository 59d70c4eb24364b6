"""Interpolates smooth functions that are known at whole numbers only."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats


def lagrange_weights(positions: Floats, points: int) -> tuple[NDArray[np.intp], Floats]:
    """For each position (rows), the nearest `points` whole numbers and their weights. `points` is even."""
    neighbours, coefficients = _polynomials(points)
    lower, fraction = np.divmod(positions, 1)
    return lower.astype(np.intp)[:, None] + neighbours, fraction[:, None] ** np.arange(points) @ coefficients


@cache
def _polynomials(points: int) -> tuple[NDArray[np.intp], Floats]:
    neighbours = np.arange(1 - points // 2, 1 + points // 2)
    return neighbours, np.asarray(np.linalg.inv(np.vander(neighbours, increasing=True)), np.float64)
