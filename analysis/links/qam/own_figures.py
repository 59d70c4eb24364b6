"""What a digital radio tells of itself in service, beside what its terrain allows."""

import numpy as np

from ....configs.link import Link
from ...arrays import Floats
from ...estimate import Estimate, Result
from ...terrain.evidence import Evidence
from .margin import terrain_mer_db

Series = tuple[Floats, Floats]
"""Times in seconds, and a value for each."""

_LEVEL_U_DB = 1.0
"""A radio's level meter is taken to be good to ±2 dB."""
_MOST_POINTS = 200


class RadioResults(Result):
    """Each series has at most 200 points. Each is the worst of its stretch of time, so no fade is lost."""

    readings: int
    usual_level_dbm: Estimate
    """The median, on which the fade margin rests."""
    threshold_dbm: float
    level_time_s: tuple[float, ...]
    level_dbm: tuple[float, ...]
    usual_mer_db: float | None
    required_snr_db: float
    mer_time_s: tuple[float, ...]
    mer_db: tuple[float, ...]
    terrain_mer_db: tuple[float, float] | None
    """The lowest and highest MER that the terrain alone allows. None if no terrain was seen."""
    allowed_mer_db: tuple[tuple[float, float], ...]
    """The same at each of level_time_s, with thermal noise and any equipment_mer. Empty after a poor fit."""


def usual_level_dbm(levels_dbm: Floats) -> Estimate | None:
    return Estimate(value=float(np.median(levels_dbm)), u=_LEVEL_U_DB) if len(levels_dbm) else None


def _worst_of_each_stretch(series: Series) -> Series:
    times_s, values = series
    stretches = np.array_split(np.arange(len(values)), _MOST_POINTS)
    places = [stretch[values[stretch].argmin()] for stretch in stretches if len(stretch)]
    return times_s[places], values[places]


def radio_results(link: Link, evidence: Evidence, levels: Series, mers: Series) -> RadioResults:
    radio, usual_dbm = link.radio, usual_level_dbm(levels[1])
    assert usual_dbm
    (level_time_s, level_dbm), (mer_time_s, mer_db) = map(_worst_of_each_stretch, (levels, mers))
    terrain_db = terrain_mer_db(link, evidence)
    others = 10 ** ((radio.threshold_dbm - radio.snr_db - level_dbm) / 10)
    others += 10 ** (-radio.equipment_mer / 10) if radio.equipment_mer else 0.0
    allowed_db = -10 * np.log10(np.add.outer(others, 10 ** (-np.array(terrain_db) / 10)))
    return RadioResults(
        readings=len(levels[1]),
        usual_level_dbm=usual_dbm,
        threshold_dbm=radio.threshold_dbm,
        level_time_s=level_time_s.tolist(),
        level_dbm=level_dbm.tolist(),
        usual_mer_db=float(np.median(mers[1])) if len(mer_db) else None,
        required_snr_db=radio.snr_db,
        mer_time_s=mer_time_s.tolist(),
        mer_db=mer_db.tolist(),
        terrain_mer_db=terrain_db if evidence.seen.echoes or evidence.seen.patches else None,
        allowed_mer_db=allowed_db.round(2).tolist() if evidence.trusted else (),
    )
