"""The watch: one look after another, until the verdict is settled or the time is up."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Literal

import numpy as np

from ...analysis.decibels import to_db
from ...analysis.estimation.result import CannotFitError
from ...analysis.links.fm.kind import NprForecast
from ...analysis.links.qam.results import ThresholdLossResults
from ...analysis.results import RippleResults
from ...analysis.watching import (
    ProfileOverTime,
    WatchResults,
    count_kept,
    is_settled,
    next_verdict,
    time_unit,
)
from ...configs.fields import Count, Measured
from ...configs.quantities import TIME
from ...configs.sweep import Sweep
from ...records.content import NANO, Content, Facts, HeatMap, Panel, Plot, Trace
from ...records.cost_report import cost_report
from ...records.journal import Reading
from ...records.model import Record
from ..errors import StopError
from ..step import Effort, ParameterProblem, labelled
from ..toolkit.bench import Bench, Setup
from ..toolkit.evidence import RunEvidence, gather
from ..toolkit.step_log import StepLog
from ..toolkit.two_site_sweep import UnheardError
from .group_delay import AnalyserSweep
from .ripple import PATH_GAIN, EchoSearch, TerrainStep
from .watch_log import END, STRETCH, WatchLog, counted_sweeps, profile_over_time

DAY_S = 86_400
_BYTES_PER_POINT = 130, 230
"""Of every look in the transcript, and of a kept one in the journal and the readings."""
_RANGE_DB = 30
_LEAST_GAIN_RANGE_DB = 2


class RepeatedLooks(TerrainStep):
    """One look after another, until the verdict is settled or the time is up."""

    short_form = "time"
    keeps_its_readings = True
    forecasts_cost = True
    axes = ("Time (min)", "Strongest echo (dB)")
    level_key: ClassVar[str]
    """What the level of its looks is called in the journal."""
    longest_fade_s: ClassVar[float]
    """It gives up once it has heard nothing for so long."""

    time: Annotated[float, Measured(TIME, 1, 90 * DAY_S)] = 1800.0
    """The longest that it lasts."""
    pause: Annotated[float, Measured(TIME, 1, DAY_S)] = 30.0
    """Between two looks. Any source is off meanwhile."""
    until: Literal["settled", "time_up"] = "settled"
    at_least: Annotated[int, Count(1, 1_000_000)] = 5
    """The looks that it takes before the verdict can count as settled."""

    @abstractmethod
    def look(self, bench: Bench, watch: WatchLog) -> None:
        """Add a look to `watch`, or tell it why one was missed."""

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        yield from super().problems(setup)
        if self.pause > self.time:
            yield "pause", "is longer than the time, which leaves a single look"

    def schedule(self) -> str:
        sooner = ", or until the verdict is settled" if self.until == "settled" else ""
        return f"after each pause of {in_words(self.pause)}, for {in_words(self.time)}{sooner}"

    def measure(self, bench: Bench, log: StepLog) -> None:
        watch = WatchLog(log, self.level_key, self.longest_fade_s)
        watch.take_up_earlier_looks(self.pause)
        began_s = bench.now_s() - watch.elapsed_s
        due, ended = max(self.at_least, watch.taken + 1), "time_up"
        while True:
            self.look(bench, watch)
            if self.until == "settled" and watch.taken >= due:
                due = next_verdict(watch.taken)
                watch.flush()
                if bench.recorded(lambda: is_settled(log.limits_so_far(), watch.elapsed_s / self.time)):
                    ended = "settled"
                    break
            if (next_s := round(bench.now_s() - began_s + self.pause, 1)) > self.time:
                break
            bench.wait(self.pause)
            watch.elapsed_s = next_s
        if not watch.taken:
            raise StopError("No look of the watch could be used.")
        watch.flush()
        log.add(END, ended=ended, missed=watch.missed)

    def sweeps_from(self, readings: Sequence[Reading]) -> Sequence[Sweep]:
        return counted_sweeps(readings)

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> WatchResults:
        ripple, conclusive = self.fitted(self.sweeps_from(readings), readings, evidence)
        last, end = (
            labelled(readings, STRETCH)[-1],
            [one for one in readings if one.label in (STRETCH, END)][-1],
        )
        cost = evidence.forecast(gather(evidence.link, ripple.profile, [], [ripple])).results
        return WatchResults(
            **dict(ripple),
            ended="settled" if end.values.get("ended") == "settled" else "time_up",
            watched_s=last.number("time_s"),
            looks_taken=int(last.number("index")) + 1,
            looks_missed=int(end.number("missed")),
            over_time=profile_over_time(readings),
            conclusive=conclusive,
            npr=cost if isinstance(cost, NprForecast) else None,
            digital=cost if isinstance(cost, ThresholdLossResults) else None,
        )

    def report(self, results: RippleResults, record: Record) -> Iterator[Content]:
        assert isinstance(results, WatchResults)
        yield from watch_report(results)
        yield from super().report(results, record)


class Watch(RepeatedLooks, AnalyserSweep, EchoSearch):
    """Sweep again and again, for minutes or days, to see terrain that changes from many sides."""

    kind = "watch"
    default_title = "Watch"
    level_key = PATH_GAIN
    longest_fade_s = 3600.0

    points: Annotated[int, Count(101, 4001)] = 801
    """The longest delay that a look can tell is half of points/span."""

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        yield from super().problems(setup)
        if setup.by_hand("group_delay"):
            yield "", "needs a group_delay that is not worked by hand; save sweeps and give them to assess"

    def describe(self, setup: Setup) -> list[str]:
        each, kept = _BYTES_PER_POINT
        size = self.points * (each * self._most_looks + kept * count_kept(self._most_looks))
        return [
            *super().describe(setup),
            f"TRANSMITS AGAIN {self.schedule()}",
            f"up to {self._most_looks} looks, which take some {math.ceil(size / 1e6)} MB of the disk",
        ]

    def effort(self, setup: Setup) -> Effort:
        return Effort(self.time + super().effort(setup).seconds, self._most_looks)

    def look(self, bench: Bench, watch: WatchLog) -> None:
        try:
            sweep = self.take_sweep(bench)
            bench.group_delay.make_safe()
            watch.add([sweep], to_db(np.mean(np.abs(sweep.values) ** 2)), sweep.notes)
        except (UnheardError, CannotFitError) as error:
            watch.miss(str(error))

    @property
    def _most_looks(self) -> int:
        return int(self.time // self.pause) + 1


def in_words(seconds: float) -> str:
    size, name = time_unit(seconds)
    return f"{seconds / size:.3g} {name}"


def watch_report(watch: WatchResults) -> Iterator[Content]:
    why = "the verdict was settled" if watch.ended == "settled" else "its time was up"
    looks = f"{watch.looks_taken} taken"
    if watch.profile and watch.profile.sweeps < watch.looks_taken:
        looks += f", of which {watch.profile.sweeps}, evenly spread, make the delay profile"
    if watch.looks_missed:
        looks += f"; {watch.looks_missed} more were missed, as in a fade"
    rows = [("Watched", f"{in_words(watch.watched_s)}, until {why}"), ("Looks", looks)]
    yield Facts(rows)
    yield from cost_report(watch.npr or watch.digital)
    if len(watch.over_time.time_s) > 1:
        yield _plot(watch.over_time, watch.min_delay_s)


def _plot(series: ProfileOverTime, shortest_s: float) -> Plot:
    size, unit = time_unit(series.time_s[-1])
    times, delays_s = np.array(series.time_s) / size, np.array(series.delay_s)
    told = delays_s >= min(shortest_s, delays_s[-2])
    levels = np.array(series.level_db).T[told]
    top_db, gain = float(np.ceil(levels.max())), np.array(series.path_gain_db or series.monitor_level_dbm)
    picture = HeatMap(
        "Echo (dB)", times, delays_s[told] * NANO, levels.tolist(), (top_db - _RANGE_DB, top_db)
    )
    margin_db = max(_LEAST_GAIN_RANGE_DB - np.ptp(gain), 0.2 * np.ptp(gain)) / 2
    return Plot(
        "The delay profile over time, against the main path. Streaks are terrain that stood still, and "
        "speckle is terrain that changed. The cables' own echoes are included.",
        [
            Panel("", "Delay (ns)", [picture], height=2.6),
            Panel(
                f"Time ({unit})",
                "Path gain (dB)" if series.path_gain_db else "Monitor (dBm)",
                [Trace("", times, gain, marker="dot", weight=0.8)],
                height=0.9,
                y_range=(gain.min() - margin_db, gain.max() + margin_db),
            ),
        ],
        name="watch",
        use="report",
    )
