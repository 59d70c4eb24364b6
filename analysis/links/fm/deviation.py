"""The modulator's deviation, from the tone level at which the carrier vanishes."""

import math
from collections.abc import Sequence

import numpy as np

from ....configs.standards import FdmSystem
from ...estimate import Budget, Estimate

FIRST_NULL = 2.404825557695773
"""The modulation index at the first zero of J0."""

SEARCH_RANGE_DB = 20.0


def null_tone_hz(system: FdmSystem) -> float:
    """The tone that nulls the carrier near 0 dBm0, moved up into the baseband if it lies below."""
    return round(max(math.sqrt(2) * system.test_tone_deviation_hz / FIRST_NULL, 1.1 * system.low_hz), -2)


def null_level_dbm0(system: FdmSystem, tone_hz: float) -> float:
    """The level at which a modulator of nominal sensitivity nulls the carrier."""
    peak_at_0_dbm0 = system.test_tone_deviation_hz * math.sqrt(2 * float(system.emphasis(tone_hz)))
    return 20 * math.log10(FIRST_NULL * tone_hz / peak_at_0_dbm0)


def deviation_error(
    offsets_db: Sequence[float], carrier_dbc: Sequence[float], level_u_db: float
) -> tuple[Estimate, Budget]:
    """The deviation over its nominal value in dB, by fitting |J0(β)| to the carrier.

    `offsets_db` are the tone's levels over the nominal null, and `carrier_dbc` the carrier at each over the
    unmodulated one.
    """
    from scipy.special import j0, j1

    errors = np.linspace(-SEARCH_RANGE_DB, SEARCH_RANGE_DB, 20_001)
    index = FIRST_NULL * 10 ** (np.add.outer(errors, offsets_db) / 20)
    misfit = ((np.abs(j0(index)) - 10 ** (np.asarray(carrier_dbc) / 20)) ** 2).sum(axis=1)
    best = int(misfit.argmin())
    slope_per_db = j1(index[best]) * index[best] * math.log(10) / 20
    fit_u = math.sqrt(misfit[best] / (len(offsets_db) - 1) / (slope_per_db @ slope_per_db))
    budget = Budget(
        quantity="Deviation", unit="dB", terms={"fit of the null": fit_u, "tone level": level_u_db}
    )
    return Estimate(value=float(errors[best]), u=budget.combined), budget
