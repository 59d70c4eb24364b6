"""From the noise receiver's readings to NPR, with its uncertainty."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....configs.bench import InstrumentTerms
from ...causes import Cause
from ...decibels import DB_PER_FRACTION, from_db, to_db
from ...estimate import Estimate
from ...results import NprReferenceResults, ReferenceNpr
from .theory.levels import noise_from_npr, npr_db

ASSUMED_TEST_SET_NPR_DB = 75.0
"""Without a figure for the test set nothing is corrected, but noise up to this level may be its own."""

_TEST_SET_STABILITY = 0.3
_LEAST_NPR_DB = 0.01
_NOTCH_EFFECT_DB = 0.15
"""The rms change in an echo's noise that the notches cause, over the standard systems and delays."""


@dataclass(frozen=True)
class SlotLevels:
    """The averaged readings of one slot at one load, in dB."""

    slot_hz: float
    load_db: float
    signal_db: float
    notch: Estimate
    idle: Estimate
    lines: float | None
    off_scale: bool = False
    """The noise in the notch lay below what the receiver can show."""


@dataclass(frozen=True)
class SlotNoise:
    """The noise in one slot at one load, as X/S."""

    slot_hz: float
    load_db: float
    noise: float
    thermal: float
    thermal_u_db: float
    lower_bound: bool
    terms: Mapping[str, float]

    @property
    def npr(self) -> Estimate:
        return Estimate(value=float(npr_db(self.noise)), u=math.hypot(*self.terms.values()))


def average_db(levels: Sequence[Estimate]) -> Estimate:
    """The mean in power. Its uncertainty is the readings' own, or their scatter if that is larger."""
    count = len(levels)
    own = math.hypot(*(level.u for level in levels)) / count
    scatter = float(np.std([level.value for level in levels], ddof=1)) / math.sqrt(count) if count > 1 else 0
    return Estimate(value=to_db(sum(from_db(level.value) for level in levels) / count), u=max(own, scatter))


def distortion(reference: NprReferenceResults, slot_hz: float, load_db: float) -> tuple[float, float]:
    """The least and most X/S that a back-to-back scan allows at this slot and load, without its idle noise.

    Beyond the loads that it covered, distortion changes by 1 to 2 dB for each dB.
    """
    nearest = min((point.slot_hz for point in reference.points), key=lambda slot: abs(slot - slot_hz))
    points = sorted((p for p in reference.points if p.slot_hz == nearest), key=lambda point: point.load_db)
    loads = [point.load_db for point in points]
    levels = [to_db(float(noise_from_npr(p.npr_db.value) - noise_from_npr(p.idle_db))) for p in points]
    covered = min(max(load_db, loads[0]), loads[-1])
    return scaled_distortion(from_db(float(np.interp(covered, loads, levels))), load_db - covered)


def scaled_distortion(noise: float, change_db: float) -> tuple[float, float]:
    """The least and most that distortion of second or third order becomes when the load changes."""
    second, third = noise * from_db(change_db), noise * from_db(2 * change_db)
    return min(second, third), max(second, third)


def slot_noises(
    levels: Sequence[SlotLevels], terms: InstrumentTerms, test_set: NprReferenceResults | None
) -> list[SlotNoise]:
    """Each reading as X/S, corrected for the test set's own noise where that is known."""
    return [
        _slot_noise(point, _load_slope(point, levels), terms, _test_set_noise(point, terms, test_set))
        for point in levels
    ]


def reference_points(
    levels: Sequence[SlotLevels], terms: InstrumentTerms, test_set: NprReferenceResults | None, *, own: bool
) -> tuple[ReferenceNpr, ...]:
    """A back-to-back scan. `own` says that it is of the test set itself, which nothing then corrects."""
    noises = (
        [_slot_noise(point, _load_slope(point, levels), terms, 0.0) for point in levels]
        if own
        else slot_noises(levels, terms, test_set)
    )
    return tuple(
        ReferenceNpr(
            slot_hz=noise.slot_hz,
            load_db=noise.load_db,
            npr_db=noise.npr,
            lower_bound=noise.lower_bound,
            idle_db=float(npr_db(noise.thermal)),
        )
        for noise in noises
    )


def _test_set_noise(
    point: SlotLevels, terms: InstrumentTerms, test_set: NprReferenceResults | None
) -> float | None:
    # Noise that the test set could not show is not known to be its own.
    if test_set and not any(one.lower_bound for one in test_set.points):
        return distortion(test_set, point.slot_hz, point.load_db)[0]
    return (
        None if terms.test_set_npr is None else float(noise_from_npr(max(terms.test_set_npr, _LEAST_NPR_DB)))
    )


def _load_slope(point: SlotLevels, levels: Sequence[SlotLevels]) -> float:
    """How many dB the NPR moves for each dB of load, from the scan itself."""
    near = [p for p in levels if p.slot_hz == point.slot_hz and 0 < abs(p.load_db - point.load_db) <= 3]
    rises = [(p.load_db - point.load_db, _raw_npr_db(p) - _raw_npr_db(point)) for p in near]
    if not rises:
        return 2.0
    return min(abs(sum(x * y for x, y in rises) / sum(x * x for x, _ in rises)), 2.0)


def _raw_npr_db(point: SlotLevels) -> float:
    return max(point.signal_db - point.notch.value, _LEAST_NPR_DB)


def _slot_noise(point: SlotLevels, slope: float, terms: InstrumentTerms, test_set: float | None) -> SlotNoise:
    read = float(noise_from_npr(_raw_npr_db(point)))
    idle_share = from_db(point.idle.value - point.notch.value)
    noise, lower_bound = read, point.off_scale
    if test_set is None:
        test_set_share = min(from_db(-ASSUMED_TEST_SET_NPR_DB) / read, 1) / math.sqrt(3)
    else:
        lower_bound |= read < 2 * test_set
        noise = read if lower_bound else read - test_set
        test_set_share = 0 if lower_bound else _TEST_SET_STABILITY * test_set / noise
    # Only the intermodulation has lines; the idle noise is true noise.
    lines_db = DB_PER_FRACTION / math.sqrt(max(point.lines, 1)) * max(1 - idle_share, 0) if point.lines else 0
    return SlotNoise(
        slot_hz=point.slot_hz,
        load_db=point.load_db,
        noise=noise,
        thermal=read * idle_share,
        thermal_u_db=math.hypot(point.idle.u, terms.receiver_linearity),
        lower_bound=lower_bound,
        terms={
            Cause.READING_NOISE: point.notch.u * read / noise,
            Cause.SLOT_LINES: lines_db * read / noise,
            Cause.NOTCHES: _NOTCH_EFFECT_DB * max(1 - idle_share, 0),
            Cause.RECEIVER_LINEARITY: terms.receiver_linearity,
            Cause.LOAD_LEVEL: terms.load_level * slope,
            Cause.TEST_SET: DB_PER_FRACTION * test_set_share,
        },
    )
