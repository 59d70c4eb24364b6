"""What a watch writes in the journal, and reads back from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.decibels import to_db
from ...analysis.estimation.diffuse.look import Look
from ...analysis.estimation.fit import fit_looks
from ...analysis.watching import (
    DELAY_CELLS,
    ProfileOverTime,
    cell_delays,
    evenly_spread,
    is_kept,
    power_by_delay,
)
from ...configs.sweep import Sweep
from ...records.journal import Reading, Value
from ..errors import StopError
from ..step import labelled
from ..toolkit.step_log import StepLog, sweep_values

STRETCH, END = "stretch", "end"
_FEWEST_CELLS_OF_SPAN = 64
_LONGEST_FADE = 20, 3600.0
"""A watch is given up after so many missed looks in a row, once they have also lasted so many seconds."""
_MOST_WARNINGS = 5
_FAINTEST = 1e-14


@dataclass
class WatchLog:
    """Logs one reading for each stretch of looks: its last sweep, and the mean picture of them all."""

    log: StepLog
    taken: int = 0
    missed: int = 0
    elapsed_s: float = 0.0
    _longest_s: float = 0.0
    _looks: int = 0
    _power: Floats = field(default_factory=lambda: np.zeros(DELAY_CELLS))
    _gain: float = 0.0
    _latest: Sweep | None = None
    _missed_in_a_row: int = 0
    _heard_s: float = 0.0
    _warnings: set[str] = field(default_factory=set)

    @property
    def has_heard(self) -> bool:
        """Since the last break."""
        return self._latest is not None

    def take_up_earlier_looks(self, pause_s: float) -> None:
        """A break must not cost days of watching. A watch that reached its end is not continued."""
        broken = takewhile(lambda readings: not labelled(readings, END), self.log.earlier_attempts[::-1])
        stretches: list[Reading] = max(broken, key=len, default=[])
        for stretch in stretches:
            self.log.add(STRETCH, **stretch.values)
        for last in stretches[-1:]:
            self.taken, self.missed = int(last.number("index")) + 1, int(last.number("missed"))
            self.elapsed_s = self._heard_s = last.number("time_s") + pause_s
            self._longest_s = last.number("longest_delay_s")
            self.log.warn(f"The watch goes on after a break, and its {self.taken} earlier looks still count.")

    def miss(self, why: str) -> None:
        """Raises StopError if nothing has been heard for long."""
        self.missed, self._missed_in_a_row = self.missed + 1, self._missed_in_a_row + 1
        looks, seconds = _LONGEST_FADE
        if self._missed_in_a_row >= looks and self.elapsed_s - self._heard_s >= seconds:
            self.flush()
            raise StopError(f"{self._missed_in_a_row} looks in a row could not be used. {why}")
        self._warn_once(f"Some looks were missed. {why}")
        self.log.count()
        self.log.show(f"look missed, {self.missed} so far")

    def _warn_once(self, text: str) -> None:
        if text not in self._warnings and len(self._warnings) < _MOST_WARNINGS:
            self._warnings.add(text)
            self.log.warn(text)

    def add(self, sweep: Sweep, look: Look) -> None:
        self._missed_in_a_row, self._heard_s = 0, self.elapsed_s
        for note in sweep.notes:
            self._warn_once(note)
        if not self._longest_s:
            last_s = fit_looks([look]).profile.curve.delay_s[-1]
            self._longest_s = max(last_s, _FEWEST_CELLS_OF_SPAN / look.span_hz)
        power = power_by_delay(look, self._longest_s)
        self._power += power
        self._gain += float(np.mean(np.abs(sweep.values) ** 2))
        self._looks, self._latest, self.taken = self._looks + 1, sweep, self.taken + 1
        strongest_db, points = to_db(power.max() + _FAINTEST), []
        if is_kept(self.taken - 1):
            self.flush()
            points = [(self.elapsed_s / 60, strongest_db)]
        else:
            self.log.count()
        self.log.show(f"look {self.taken}: strongest echo {strongest_db:.1f} dB", "strongest echo", points)

    def flush(self) -> None:
        if not (self._looks and self._latest):
            return
        level_db = 10 * np.log10(self._power / self._looks + _FAINTEST)
        stretch: dict[str, Value] = {
            "index": self.taken - 1,
            "looks": self._looks,
            "missed": self.missed,
            "time_s": self._heard_s,
            "longest_delay_s": self._longest_s,
            "profile_db": tuple(level_db.round(2).tolist()),
            "path_gain_db": to_db(self._gain / self._looks),
        }
        self._looks, self._gain, self._power = 0, 0.0, np.zeros(DELAY_CELLS)
        self.log.add(STRETCH, **stretch, **sweep_values(self._latest))


def counted_stretches(readings: Sequence[Reading]) -> list[Reading]:
    """Those whose sweeps make the delay profile."""
    stretches = labelled(readings, STRETCH)
    return [stretches[place] for place in _places(stretches)]


def profile_over_time(readings: Sequence[Reading]) -> ProfileOverTime:
    """Of every look, in a column for each counted stretch."""
    stretches = labelled(readings, STRETCH)
    columns = [stretches[before + 1 : place + 1] for before, place in pairwise([-1, *_places(stretches)])]

    def mean_db(column: Sequence[Reading], key: str) -> Floats:
        powers = 10 ** (np.array([stretch.values[key] for stretch in column]) / 10)
        mean = np.average(powers, axis=0, weights=[stretch.number("looks") for stretch in column])
        return np.asarray(np.round(10 * np.log10(mean), 2))

    return ProfileOverTime(
        time_s=tuple(column[-1].number("time_s") for column in columns),
        delay_s=tuple(cell_delays(stretches[0].number("longest_delay_s")).tolist()),
        level_db=tuple(tuple(mean_db(column, "profile_db").tolist()) for column in columns),
        path_gain_db=tuple(float(mean_db(column, "path_gain_db")) for column in columns),
    )


def _places(stretches: Sequence[Reading]) -> list[int]:
    return evenly_spread([int(stretch.number("index")) for stretch in stretches])
