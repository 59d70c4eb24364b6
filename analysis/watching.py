"""A long series of looks at the terrain: which to keep, when to stop, and its picture over time."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from ..configs.sweep import Sweep
from .arrays import Floats
from .estimate import Result
from .estimation.diffuse.look import Look
from .judging.limits import LimitOutcome
from .links.fm.kind import NprForecast
from .links.qam.own_figures import RadioResults
from .links.qam.results import ThresholdLossResults
from .results import RippleResults

MOST_LOOKS = 64
"""In one profile. So many independent ones leave half a decibel, even of a patch that is one look wide."""
DELAY_CELLS = 96
_OVERSAMPLING = 8
_SETTLED_MARGIN = 1.5
"""In expanded uncertainties. A limit that is tested again and again is cleared by chance more often."""
EARLIEST_PASS = 0.1
"""Of the watch's time. Until it has moved, a narrow patch in a fade looks like a weak and steady echo."""
_LOOKS_BETWEEN_VERDICTS = 1.5
_UNITS = ((86_400, "d"), (3600, "h"), (60, "min"), (1, "s"))


class ProfileOverTime(Result):
    time_s: tuple[float, ...]
    """Since the watch began, without any breaks."""
    delay_s: tuple[float, ...]
    level_db: tuple[tuple[float, ...], ...]
    """For each time, the mean power at each delay since the time before, against the main path."""
    path_gain_db: tuple[float, ...]
    """From feeder to feeder, over the same stretches. Empty in service."""
    monitor_level_dbm: tuple[float, ...] = ()
    """In service, the traffic's power at the monitor port, which says nothing of the path's gain."""


class WatchResults(RippleResults):
    ended: Literal["settled", "time_up"]
    watched_s: float
    looks_taken: int
    looks_missed: int
    """Further ones, at which the signal did not arrive or the sweep could not be used."""
    over_time: ProfileOverTime
    conclusive: bool
    """False if the sweeps may have missed an echo."""
    npr: NprForecast | None
    """What the terrain costs an FM link."""
    digital: ThresholdLossResults | None = None
    """What it costs a digital one."""


class ListenResults(WatchResults):
    rests_on: str
    """What a verdict from it can claim, in words."""
    radio: RadioResults | None
    """None if the bench has none, or it never gave a reading."""


def time_unit(seconds: float) -> tuple[int, str]:
    """The seconds and the name of the unit in which such a time reads best."""
    return next((unit for unit in _UNITS if seconds >= 2 * unit[0]), _UNITS[-1])


def is_kept(index: int) -> bool:
    """All of the first looks, then every second, every fourth and so on, so that days of them stay few."""
    return index % (1 << (index // MOST_LOOKS).bit_length()) == 0


def count_kept(looks: int) -> int:
    """About how many of so many looks are kept."""
    return min(looks, MOST_LOOKS) + round(MOST_LOOKS / 2 * math.log2(max(looks / MOST_LOOKS, 1)))


def evenly_spread(indices: Sequence[int]) -> list[int]:
    """The places in `indices` of at most MOST_LOOKS of them, among which no time counts more than another."""
    wanted = np.linspace(indices[0], indices[-1], MOST_LOOKS)
    return sorted({int(place) for place in np.abs(np.subtract.outer(wanted, indices)).argmin(axis=1)})


def share_of_sweeps(sweeps: Sequence[Sweep], among: int) -> list[Sweep]:
    """Of one look's sweeps, its share `among` so many looks, evenly spread."""
    count = min(max(MOST_LOOKS // among, 1), len(sweeps))
    return [sweeps[place * len(sweeps) // count] for place in range(count)]


def next_verdict(looks: int) -> int:
    """The number of looks at which to judge again. Every further try is a chance of a lucky pass."""
    return math.ceil(looks * _LOOKS_BETWEEN_VERDICTS)


def is_settled(limits: Iterable[LimitOutcome], share_of_time: float) -> bool:
    """Whether one limit is clearly missed, or all that were tested are clearly met."""

    def is_clear(limit: LimitOutcome) -> bool:
        return bool(limit.value and abs(limit.margin or 0) >= _SETTLED_MARGIN * limit.value.expanded)

    def is_missed(limit: LimitOutcome) -> bool:
        """A failure has no margin where no power is enough."""
        return limit.outcome == "fail" and (limit.margin is None or (limit.margin < 0 and is_clear(limit)))

    tested = [limit for limit in limits if limit.outcome != "not_tested"]
    if any(is_missed(limit) for limit in tested):
        return True
    met = all(limit.outcome == "pass" and is_clear(limit) for limit in tested)
    return bool(tested) and met and share_of_time >= EARLIEST_PASS


def cell_delays(longest_s: float) -> Floats:
    return (np.arange(DELAY_CELLS) + 0.5) * longest_s / DELAY_CELLS


def power_by_delay(look: Look, longest_s: float) -> Floats:
    """The highest in each cell, so that a sharp echo cannot fall between two."""
    count = DELAY_CELLS * _OVERSAMPLING
    fine = look.seen((np.arange(count) + 0.5) * longest_s / count)
    return np.asarray(fine.reshape(DELAY_CELLS, _OVERSAMPLING).max(axis=1))
