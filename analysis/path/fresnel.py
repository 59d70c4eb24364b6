"""The loss between two dishes by way of plane mirrors, in the far field and the near field alike.

The field is carried from each aperture to the next by the Fresnel integral,

    E₂(u, v) = 1/(λd) · ∬ E₁(x, y) · e^(−jπ((u − x)² + (v − y)²)/(λd)) dx dy.

Its kernel parts into x and y, so each leg is two matrix products.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats

_EDGE_OF_DISH = 10 ** (-10 / 20)
"""The usual taper of a dish's field."""
_FEWEST_SAMPLES = 48
"""Across an aperture. Fewer would not draw a disc well."""
_SAMPLES_PER_CYCLE = 4
_MOST_SAMPLES = 1024
"""More would take seconds."""
_STEEPEST_RAY = 0.5
"""From one aperture's edge to the opposite edge of the next. The integral holds only near the axis."""


@dataclass(frozen=True)
class Aperture:
    """As its legs see it, so a mirror's width is shortened by cos α."""

    width_m: float
    height_m: float


@lru_cache(maxsize=64)
def isotropic_loss_db(
    wavelength_m: float, apertures: tuple[Aperture, ...], legs_m: tuple[float, ...]
) -> float | None:
    """The outer apertures are the dishes, whose gains are not included. None if a leg is too short."""
    across = _sample([one.width_m for one in apertures], legs_m, wavelength_m)
    up = _sample([one.height_m for one in apertures], legs_m, wavelength_m)
    if across is None or up is None:
        return None
    field = _dish_weights(len(across[0]), len(up[0])).astype(complex)
    for index, leg_m in enumerate(legs_m):
        if index:
            field *= apertures[index].width_m * apertures[index].height_m / field.size
        zone_m2 = wavelength_m * leg_m
        along_x, along_y = (
            np.exp(-1j * math.pi * np.subtract.outer(axis[index + 1], axis[index]) ** 2 / zone_m2)
            for axis in (across, up)
        )
        field = along_x @ field @ along_y.T / zone_m2
    received = abs(np.sum(field * _dish_weights(*field.shape)))
    return -20 * math.log10(wavelength_m**2 / (4 * math.pi) * received)


def _sample(sizes_m: list[float], legs_m: tuple[float, ...], wavelength_m: float) -> list[Floats] | None:
    """Places along one side of each aperture, close enough to follow the phase of both its legs."""
    slopes = [0.0, *((sizes_m[n] + sizes_m[n + 1]) / 2 / leg_m for n, leg_m in enumerate(legs_m)), 0.0]
    cycles = [size_m * (slopes[n] + slopes[n + 1]) / wavelength_m for n, size_m in enumerate(sizes_m)]
    counts = [max(math.ceil(_SAMPLES_PER_CYCLE * one), _FEWEST_SAMPLES) for one in cycles]
    if max(counts) > _MOST_SAMPLES or max(slopes) > _STEEPEST_RAY:
        return None
    return [size_m / 2 * _midpoints(count) for size_m, count in zip(sizes_m, counts, strict=True)]


def _midpoints(count: int) -> Floats:
    """From -1 to 1."""
    return (2 * np.arange(count, dtype=np.float64) + 1) / count - 1


def _dish_weights(columns: int, rows: int) -> Floats:
    """A disc with a parabolic taper. They sum to 1, so that a plane wave is received as it is."""
    radius_squared = np.add.outer(_midpoints(columns) ** 2, _midpoints(rows) ** 2)
    weights = np.where(radius_squared <= 1, 1 - (1 - _EDGE_OF_DISH) * radius_squared, 0.0)
    return np.asarray(weights / weights.sum())
