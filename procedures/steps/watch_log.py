"""What a watch writes in the journal, and reads back from it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from typing import ClassVar

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.decibels import from_db, to_db
from ...analysis.estimation.fit import fit_looks, take_look
from ...analysis.estimation.stepped.quick_passes import from_passes
from ...analysis.watching import (
    DELAY_CELLS,
    ProfileOverTime,
    cell_delays,
    evenly_spread,
    is_kept,
    power_by_delay,
    share_of_sweeps,
)
from ...configs.sweep import Sweep
from ...records.journal import Reading, Value
from ..errors import StopError
from ..step import labelled
from ..toolkit.step_log import StepLog, sweep_in, sweep_values
from .ripple import PATH_GAIN

STRETCH, END = "stretch", "end"
_FURTHER_SWEEP, _SERIES = "further sweep", "series"
MONITOR_LEVEL = "monitor_level_dbm"
_FEWEST_CELLS_OF_SPAN = 64
_MOST_WARNINGS = 5
_FAINTEST = 1e-14


@dataclass
class WatchLog:
    """Logs one reading for each stretch of looks: its last sweep, and the mean picture of them all."""

    MOST_MISSED: ClassVar[int] = 20
    """It gives up after so many missed looks in a row, once they have also lasted `longest_fade_s`."""

    log: StepLog
    level_key: str
    longest_fade_s: float
    taken: int = 0
    missed: int = 0
    missed_in_a_row: int = 0
    elapsed_s: float = 0.0
    _longest_s: float = 0.0
    _looks: int = 0
    _power: Floats = field(default_factory=lambda: np.zeros(DELAY_CELLS))
    _level: float = 0.0
    _latest: Sequence[Sweep] = ()
    _series: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    _heard_s: float = 0.0
    _warnings: set[str] = field(default_factory=set)

    @property
    def has_heard(self) -> bool:
        """Since the last break."""
        return bool(self._latest)

    def take_up_earlier_looks(self, pause_s: float) -> None:
        """A break must not cost days of watching. A watch that reached its end is not continued."""
        broken = takewhile(lambda readings: not labelled(readings, END), self.log.earlier_attempts[::-1])
        earlier: list[Reading] = max(broken, key=len, default=[])
        # What follows the last stretch belongs to a look that was not logged whole.
        while earlier and earlier[-1].label != STRETCH:
            earlier = earlier[:-1]
        for reading in earlier:
            (self.log.add if reading.label == STRETCH else self.log.attach)(reading.label, **reading.values)
        for last in earlier[-1:]:
            self.taken, self.missed = int(last.number("index")) + 1, int(last.number("missed"))
            self.elapsed_s = self._heard_s = last.number("time_s") + pause_s
            self._longest_s = last.number("longest_delay_s")
            self.log.warn(f"The watch goes on after a break, and its {self.taken} earlier looks still count.")

    def miss(self, why: str) -> None:
        """A fade may cost some looks. Raises StopError at the first look, or if nothing is heard for long."""
        doubt = self.log.take_doubt()
        if not (self.has_heard or doubt):
            raise StopError(f"The first look could not be used. {why}")
        self._count_missed(doubt or why)

    def _count_missed(self, why: str) -> None:
        self.missed, self.missed_in_a_row = self.missed + 1, self.missed_in_a_row + 1
        if self.missed_in_a_row >= self.MOST_MISSED and self.elapsed_s - self._heard_s >= self.longest_fade_s:
            self.flush()
            raise StopError(f"{self.missed_in_a_row} looks in a row could not be used. {why}")
        self.warn_once(f"Some looks were missed. {why}")
        self.log.count()
        self.log.show(f"look missed, {self.missed} so far")

    def warn_once(self, text: str) -> None:
        if text not in self._warnings and len(self._warnings) < _MOST_WARNINGS:
            self._warnings.add(text)
            self.log.warn(text)

    def note(self, key: str, value: float) -> None:
        """A figure of this moment. It is kept even if the look is missed."""
        self._series.setdefault(key, []).append((self.elapsed_s, value))

    def add(self, sweeps: Sequence[Sweep], level_db: float, notes: Sequence[str]) -> None:
        """One look, which is several sweeps if the terrain moved during it. Raises CannotFitError."""
        sweeps = share_of_sweeps(sweeps, self.taken + 1)
        looks = [take_look(sweep) for sweep in from_passes(sweeps)]
        if doubt := self.log.take_doubt():
            self._count_missed(doubt)
            return
        self.missed_in_a_row, self._heard_s = 0, self.elapsed_s
        for note in notes:
            self.warn_once(note)
        if not self._longest_s:
            last_s = fit_looks(looks[:1]).profile.curve.delay_s[-1]
            self._longest_s = max(last_s, _FEWEST_CELLS_OF_SPAN / looks[0].span_hz)
        power = np.mean([power_by_delay(look, self._longest_s) for look in looks], axis=0)
        self._power += power
        self._level += from_db(level_db)
        self._looks, self._latest, self.taken = self._looks + 1, sweeps, self.taken + 1
        strongest_db, points = to_db(power.max() + _FAINTEST), []
        if is_kept(self.taken - 1):
            self.flush()
            points = [(self.elapsed_s / 60, strongest_db)]
        else:
            self.log.count()
        self.log.show(f"look {self.taken}: strongest echo {strongest_db:.1f} dB", "strongest echo", points)

    def flush(self) -> None:
        while self._series:
            key, points = self._series.popitem()
            times_s, values = zip(*points, strict=True)
            self.log.attach(_SERIES, time_s=times_s, **{key: values})
        if not self._looks:
            return
        level_db = 10 * np.log10(self._power / self._looks + _FAINTEST)
        stretch: dict[str, Value] = {
            "index": self.taken - 1,
            "looks": self._looks,
            "missed": self.missed,
            "time_s": self._heard_s,
            "longest_delay_s": self._longest_s,
            "profile_db": tuple(level_db.round(2).tolist()),
            self.level_key: to_db(self._level / self._looks),
        }
        self._looks, self._level, self._power = 0, 0.0, np.zeros(DELAY_CELLS)
        for sweep in self._latest[:-1]:
            self.log.attach(_FURTHER_SWEEP, index=self.taken - 1, **sweep_values(sweep))
        self.log.add(STRETCH, **stretch, **sweep_values(self._latest[-1]))


def counted_sweeps(readings: Sequence[Reading]) -> list[Sweep]:
    """Those that make the delay profile."""
    stretches, by_look = labelled(readings, STRETCH), defaultdict(list)
    for reading in (*labelled(readings, _FURTHER_SWEEP), *stretches):
        by_look[reading.number("index")].append(reading)
    looks = [by_look[stretches[place].number("index")] for place in _places(stretches)]
    return [sweep for look in looks for sweep in share_of_sweeps(list(map(sweep_in, look)), len(looks))]


def series_in(readings: Sequence[Reading], key: str) -> tuple[Floats, Floats]:
    """The times and the values of what was noted under that key."""
    parts = [one.values for one in labelled(readings, _SERIES) if key in one.values]
    times_s, values = (
        np.concatenate([[], *(np.array(part[name]) for part in parts)]) for name in ("time_s", key)
    )
    return times_s, values


def profile_over_time(readings: Sequence[Reading]) -> ProfileOverTime:
    """Of every look, in a column for each counted stretch."""
    stretches = labelled(readings, STRETCH)
    columns = [stretches[before + 1 : place + 1] for before, place in pairwise([-1, *_places(stretches)])]

    def mean_db(column: Sequence[Reading], key: str) -> Floats:
        powers = 10 ** (np.array([stretch.values[key] for stretch in column]) / 10)
        mean = np.average(powers, axis=0, weights=[stretch.number("looks") for stretch in column])
        return np.asarray(np.round(10 * np.log10(mean), 2))

    def levels(key: str) -> tuple[float, ...]:
        return tuple(float(mean_db(column, key)) for column in columns if key in column[0].values)

    return ProfileOverTime(
        time_s=tuple(column[-1].number("time_s") for column in columns),
        delay_s=tuple(cell_delays(stretches[0].number("longest_delay_s")).tolist()),
        level_db=tuple(tuple(mean_db(column, "profile_db").tolist()) for column in columns),
        path_gain_db=levels(PATH_GAIN),
        monitor_level_dbm=levels(MONITOR_LEVEL),
    )


def _places(stretches: Sequence[Reading]) -> list[int]:
    return evenly_spread([int(stretch.number("index")) for stretch in stretches])
