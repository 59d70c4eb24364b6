"""The floors and limits of typical instruments, for planning a test before any is connected.

A driver's `ranges` are those of its family's widest model, and refuse a procedure. These are those of an
ordinary model, and only advise. A bench file's `floor` and `max_level` replace them.
"""

import re
from dataclasses import dataclass, replace
from typing import Literal

from ...configs.bench import InstrumentEntry, Role
from ...configs.fields import fold_name
from .catalogue import find_driver


@dataclass(frozen=True)
class Rating:
    kind: Literal["source", "waveform generator", "sensor", "analyser", "network analyser", "unknown"]
    floor_dbm: float | None = None
    """The least that it sends or reads. An analyser's holds in 1 Hz, without attenuation."""
    max_level_dbm: float | None = None
    """The most that it sends, or reads true."""
    baseband_floor_dbm: float | None = None


_ANALYSER = Rating("analyser", -145, 20, baseband_floor_dbm=-150)
_NETWORK_ANALYSER = Rating("network analyser", -124, 13)
_RATINGS = (
    # The driver, the models among its own, and their rating. The first match counts.
    ("keysight-mxg", "", Rating("source", -20, 19)),
    ("rs-smb", "", Rating("source", -120, 18)),
    ("rs-smw", "", Rating("source", -120, 18)),
    ("keysight-33600", "", Rating("waveform generator")),
    ("keysight-epm", r"U200", Rating("sensor", -60, 20)),
    ("keysight-epm", "", Rating("sensor", -70, 20)),
    ("rs-nrp", r"NRP\d+T", Rating("sensor", -35, 20)),
    ("rs-nrp", "", Rating("sensor", -70, 23)),
    ("keysight-xsa", "", _ANALYSER),
    ("rs-fsw", "", _ANALYSER),
    ("keysight-pna", "", _NETWORK_ANALYSER),
    ("rs-znb", "", _NETWORK_ANALYSER),
)


def rating(entry: InstrumentEntry, model: str = "") -> Rating:
    """`model` is what the instrument calls itself, if it has been asked."""
    matches = (
        rated
        for driver, models, rated in _RATINGS
        if fold_name(driver) == fold_name(entry.driver) and re.match(models, (model or entry.model).upper())
    )
    found = next(matches, Rating("unknown"))
    if entry.floor is not None:
        found = replace(found, floor_dbm=entry.floor, baseband_floor_dbm=entry.floor)
    return found if entry.max_level is None else replace(found, max_level_dbm=entry.max_level)


def option(entry: InstrumentEntry, role: Role, name: str) -> float | None:
    """A driver's numerical option as the bench file leaves it; None if it has no such option."""
    known = find_driver(entry.driver, role).options.get(name)
    value = known and (known.read(entry.options[name]) if name in entry.options else known.default)
    return float(value) if isinstance(value, int | float) else None
