"""A power meter's sweep, read in a shuffled order and with a few probes between its even steps.

In that order a drift of the path looks like noise across frequency, and a ripple looks like noise in time.
So each can be found beside the other.
"""

import random
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....configs.sweep import Checks, Sweep
from ...arrays import Floats
from ...decibels import DB_PER_NEPER
from ...terrain.profile import FARTHEST_GROUND_S
from ..grid import Grid
from .steps import KERNEL_STEPS, NEGLIGIBLE_R, RADIO_DEGREE, ROUNDS, between_steps, tamed

_STEPS_PER_PROBE = 7
"""Probes then add a seventh to a level sweep's time."""
_FEWEST_PROBES = 12
"""Fewer could not tell a fold even for a plain echo, and would only leave it in doubt."""
_LAGS = 6
"""The readings on each side, in time, that tell how the path stood during one."""
_PLAIN_RIPPLE = 5.0
"""In medians, which is 3.4 standard deviations: noise reaches it in one cosine in a thousand."""
_FALSE_DRIFT = 1e-3
"""How often a steady path may be called unsteady."""
_LEAST_DRIFT = 0.25
"""Of the variance that is left. Taking out less would gain under 1 dB."""


def probe_count(points: int, span_hz: float) -> int:
    """How many readings a level sweep takes between its steps."""
    count = points // _STEPS_PER_PROBE
    folds = (points - 1) / 2 / span_hz < FARTHEST_GROUND_S
    return count if folds and count >= _FEWEST_PROBES else 0


def shuffled_hz(start_hz: float, stop_hz: float, points: int, probes: int) -> Floats:
    """The even steps and the probes, in the order in which they are read. It is the same in every run."""
    # Python keeps this sequence from release to release, as a replay needs; NumPy's generators do not.
    chance = random.Random(points)

    def order(count: int) -> NDArray[np.intp]:
        return np.argsort([chance.random() for _ in range(count)])

    after = np.linspace(KERNEL_STEPS, points - 2 - KERNEL_STEPS, probes).round()
    places = np.append(np.arange(points), after + np.linspace(0.05, 0.95, probes)[order(probes)])
    return np.asarray(start_hz + (stop_hz - start_hz) * places / (points - 1)).round()[order(len(places))]


def from_shuffled(readings: Sweep, points: int, reading_s: float) -> Sweep:
    """The sweep of the even steps, less the path's drift. `readings` holds levels, in the order of time."""
    frequency_hz = readings.frequency_hz
    places = (frequency_hz - frequency_hz.min()) / np.ptp(frequency_hz) * (points - 1)
    steps = _nearest(places, np.arange(points, dtype=float))
    probes = np.setdiff1d(np.arange(len(places)), steps)
    drift_db = _drift_db(readings.values, places, steps)
    level_db = readings.values - drift_db
    checks = Checks(reading_s, unsteady=bool(drift_db.any()))
    if len(probes):
        grid = Grid.of(frequency_hz[steps])
        misses_db = (
            level_db[probes] - between_steps(grid, level_db[steps], frequency_hz[probes], "level").real
        )
        checks = replace(checks, probes=(frequency_hz[probes], misses_db / DB_PER_NEPER))
    return Sweep(
        frequency_hz[steps], level_db[steps], "level", errors=replace(readings.errors, checks=checks)
    )


def _nearest(values: Floats, wanted: Floats) -> NDArray[np.intp]:
    """The index of the value that is nearest to each of `wanted`."""
    order = np.argsort(values)
    return np.asarray(order[np.rint(np.interp(wanted, values[order], np.arange(len(values)))).astype(int)])


def _drift_db(level_db: Floats, places: Floats, steps: NDArray[np.intp]) -> Floats:
    """The path's level during each reading, told from those before and after it; zeros if it was steady.

    A reading has no part in its own correction. So no ripple is lost, and moving terrain stays as scatter.
    """
    from scipy.special import fdtri

    count = len(level_db)
    index, lags = np.arange(count)[:, None], np.arange(1, min(_LAGS, count // 16) + 1)
    # At the ends, the neighbour on the other side stands in for the missing one.
    before = np.where(index >= lags, index - lags, index + lags)
    after = np.where(index + lags < count, index + lags, index - lags)
    drift_db = np.zeros(count)
    for _ in range(ROUNDS):
        left = level_db - _plain_ripples((level_db - drift_db)[steps], places)
        left = tamed(left - np.median(left))
        left -= left.mean()
        neighbours = left[before] + left[after]
        drift_db = neighbours @ np.linalg.lstsq(neighbours, left, rcond=None)[0]
    # Each pair of neighbours counts twice, once from each side.
    explained, unexplained = drift_db @ drift_db / (2 * len(lags)), np.mean((left - drift_db) ** 2)
    is_real = explained > fdtri(len(lags), count - len(lags), 1 - _FALSE_DRIFT) * unexplained
    matters = np.var(drift_db) > max(_LEAST_DRIFT * unexplained, (NEGLIGIBLE_R * DB_PER_NEPER) ** 2)
    return drift_db if is_real and matters else np.zeros(count)


def _plain_ripples(values: Floats, places: Floats) -> Floats:
    """The radio's response and the ripples that stand clear of the noise, at any places among even steps."""
    from scipy.fft import dct

    count = len(values)
    radio = np.polynomial.Legendre.fit(np.arange(count), values, RADIO_DEGREE)
    sizes = dct(values - radio(np.arange(count))) / count
    plain = np.flatnonzero(np.abs(sizes) > _PLAIN_RIPPLE * np.median(np.abs(sizes)))
    return np.asarray(radio(places) + np.cos(np.pi / count * np.outer(places + 0.5, plain)) @ sizes[plain])
