"""Conversions between noise over signal (X/S), NPR, a channel's S/N and pW0p."""

import math
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .....configs.standards import FdmSystem
from ....arrays import Floats
from ....decibels import DB_PER_FRACTION

CHANNEL_WIDTH_HZ = 3100.0
PSOPHOMETRIC_WEIGHTING_DB = 2.5
_PICOWATT_BELOW_MILLIWATT_DB = 90.0

Values = TypeVar("Values", float, Floats)
"""A number gives a number, and an array an array."""


def npr_db(noise: Values) -> Values:
    """The noise power ratio that a test set reads: NPR = 10·log((S + X)/X). Infinite for no noise."""
    with np.errstate(divide="ignore", over="ignore"):
        return _like(noise, DB_PER_FRACTION * np.log1p(np.divide(1.0, noise)))


def noise_from_npr(npr_db: Values) -> Values:
    """X/S = 1/(10^(NPR/10) − 1). Infinite for an NPR of 0 dB."""
    with np.errstate(divide="ignore", over="ignore"):
        return _like(npr_db, 1 / np.expm1(np.divide(npr_db, DB_PER_FRACTION)))


def channel_snr_db(system: FdmSystem, npr_db: Values, load_db: float = 0.0, weighted: bool = False) -> Values:
    """A telephone channel's test tone over its noise: S/N = NPR + 10·log(noise band / 3.1 kHz) − L.

    L is the actual load in dBm0. Psophometric weighting adds 2.5 dB.
    """
    return npr_db + _snr_above_npr_db(system, load_db, weighted)


def npr_from_snr(system: FdmSystem, snr_db: Values, load_db: float = 0.0, weighted: bool = False) -> Values:
    """The inverse of `channel_snr_db`."""
    return snr_db - _snr_above_npr_db(system, load_db, weighted)


def noise_pw0p(system: FdmSystem, npr_db: Values, load_db: float = 0.0) -> Values:
    """A channel's weighted noise at zero relative level: 10^((90 − weighted S/N)/10) pW0p."""
    snr_db = channel_snr_db(system, npr_db, load_db, weighted=True)
    return _like(npr_db, np.power(10.0, (_PICOWATT_BELOW_MILLIWATT_DB - snr_db) / 10))


def npr_from_pw0p(system: FdmSystem, pw0p: Values, load_db: float = 0.0) -> Values:
    """The inverse of `noise_pw0p`."""
    with np.errstate(divide="ignore"):
        snr_db = _like(pw0p, _PICOWATT_BELOW_MILLIWATT_DB - 10 * np.log10(pw0p))
    return npr_from_snr(system, snr_db, load_db, weighted=True)


def thermal_shape(system: FdmSystem, frequency_hz: ArrayLike) -> Floats:
    """How thermal X/S varies across the baseband: f² over the pre-emphasis, in Hz². Use it in ratios."""
    return np.asarray(frequency_hz, dtype=np.float64) ** 2 / system.emphasis(frequency_hz)


def _like(given: Values, result: Any) -> Values:
    """`result` as a number if `given` is one, and otherwise as an array."""
    return cast(Values, result if np.ndim(given) else float(result))


def _snr_above_npr_db(system: FdmSystem, load_db: float, weighted: bool) -> float:
    bandwidths_db = 10 * math.log10((system.high_hz - system.low_hz) / CHANNEL_WIDTH_HZ)
    weighting_db = PSOPHOMETRIC_WEIGHTING_DB if weighted else 0.0
    return bandwidths_db - (system.conventional_load_dbm0 + load_db) + weighting_db
