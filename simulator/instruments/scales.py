"""The scales of instruments' values: the units of a power in 50 Ω, and steps that repeat in each decade."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..signals import Reals

_ABOVE_DBM = {"DBM": 0.0, "DBMV": 46.9897, "DBUV": 106.9897, "DBUVEMF": 113.0103}
_VOLTS_AT_50_OHMS = {"V": 1.0, "VEMF": 2.0}
_NOTHING_WATTS = 1e-33
"""Stands in for 0 W, which has no level in dB."""


def from_watts(watts: ArrayLike, unit: str) -> Reals:
    if unit == "W":
        return np.asarray(watts, dtype=np.float64)
    positive = np.maximum(watts, _NOTHING_WATTS)
    if unit in _VOLTS_AT_50_OHMS:
        return np.asarray(np.sqrt(50 * positive) * _VOLTS_AT_50_OHMS[unit])
    return np.asarray(10 * np.log10(positive) + 30 + _ABOVE_DBM[unit])


def to_dbm(value: float, unit: str) -> float:
    if unit in _ABOVE_DBM:
        return value - _ABOVE_DBM[unit]
    volts = min(max(value, 0), 1e6) / _VOLTS_AT_50_OHMS.get(unit, 1)
    return float(from_watts(value if unit == "W" else volts**2 / 50, "DBM"))


def from_dbm(dbm: float, unit: str) -> float:
    return dbm + _ABOVE_DBM[unit] if unit in _ABOVE_DBM else float(from_watts(1e-3 * 10 ** (dbm / 10), unit))


def _candidates(value: float, steps: tuple[float, ...]) -> list[float]:
    decade = math.floor(math.log10(value))
    return [float(f"{step}e{decade}") for step in (*steps, 10)]


def round_up_to(*steps: float) -> Callable[[float], float]:
    return lambda value: next(each for each in _candidates(value, steps) if each >= value * (1 - 1e-9))


def nearest_of(*steps: float) -> Callable[[float], float]:
    return lambda value: min(_candidates(value, steps), key=lambda each: abs(math.log(each / value)))
