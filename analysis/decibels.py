"""Conversions between power and decibels."""

import math

DB_PER_FRACTION = 10 / math.log(10)
"""A small fractional change in a power is this many dB."""
DB_PER_NEPER = 20 / math.log(10)
"""A neper is a factor of e in voltage."""

_LEAST_POWER = 1e-30


def to_db(power_ratio: float) -> float:
    """Finite even for nothing, since a record holds no infinity."""
    return 10 * math.log10(max(power_ratio, _LEAST_POWER))


def from_db(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def to_dbm(watts: float) -> float:
    return to_db(watts) + 30
