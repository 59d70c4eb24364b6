"""Conversions between power and decibels."""

import math

DB_PER_FRACTION = 10 / math.log(10)
"""A power that changes by a small fraction x changes by x times this many dB."""
DB_PER_NEPER = 20 / math.log(10)
"""A neper is a factor of e in voltage."""

_LEAST_POWER = 1e-30


def to_db(power_ratio: float) -> float:
    """Finite even for zero, because a record cannot hold an infinity."""
    return 10 * math.log10(max(power_ratio, _LEAST_POWER))


def from_db(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def to_dbm(watts: float) -> float:
    return to_db(watts) + 30
