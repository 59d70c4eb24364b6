"""The watch: one sweep after another, until the verdict is settled or the time is up."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from ...analysis.advice import threshold_loss_advice
from ...analysis.advice.looks import looks_remedy
from ...analysis.assessment import forecast_npr, judge_forecast
from ...analysis.digital_link import ThresholdLossResults, forecast_digital_link, judge_digital_link
from ...analysis.estimation.fit import take_look
from ...analysis.estimation.result import CannotFitError
from ...analysis.judging.limits import LimitOutcome
from ...analysis.results import NprScanResults, RippleResults
from ...analysis.terrain.profile import DelayProfile
from ...analysis.terrain.watching import WatchResults, count_kept, is_settled, next_verdict
from ...configs.fields import Count, Measured
from ...configs.quantities import TIME
from ...configs.sweep import Sweep
from ...records.content import Content
from ...records.journal import Reading
from ...records.model import Record
from ..errors import StopError
from ..step import Effort, ParameterProblem, labelled
from ..toolkit.bench import Bench, Setup
from ..toolkit.evidence import Evidence
from ..toolkit.step_log import StepLog, sweep_in
from ..toolkit.two_site_sweep import UnheardError
from .group_delay import AnalyserSweep
from .ripple import EchoSearch
from .watch_log import END, STRETCH, WatchLog, counted_stretches, profile_over_time
from .watch_report import in_words, watch_report

_DAY_S = 86_400
_BYTES_PER_POINT = 130, 230
"""Of every look in the transcript, and of a kept one in the journal and the readings."""
_FORECAST = "It is worked out from the terrain and any equipment_npr, without thermal noise."


class Watch(AnalyserSweep, EchoSearch):
    """Sweep again and again, for minutes or days, to see terrain that changes from many sides."""

    kind = "watch"
    default_title = "Watch"
    short_form = "time"
    keeps_its_readings = True
    axes = ("Time (min)", "Strongest echo (dB)")

    time: Annotated[float, Measured(TIME, 1, 90 * _DAY_S)] = 1800.0
    """The longest that it lasts."""
    pause: Annotated[float, Measured(TIME, 1, _DAY_S)] = 30.0
    """Between two looks, with the source off."""
    until: Literal["settled", "time_up"] = "settled"
    at_least: Annotated[int, Count(1, 1_000_000)] = 5
    """The looks that it takes before the verdict can count as settled."""
    points: Annotated[int, Count(101, 4001)] = 801
    """The longest delay that a look can tell is half of points/span."""

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        yield from super().problems(setup)
        if setup.by_hand("group_delay"):
            yield "", "needs a group_delay that is not worked by hand; save sweeps and give them to assess"
        if self.pause > self.time:
            yield "pause", "is longer than the time, which leaves a single look"

    def describe(self, setup: Setup) -> list[str]:
        sooner = ", or until the verdict is settled" if self.until == "settled" else ""
        each, kept = _BYTES_PER_POINT
        size = self.points * (each * self._most_looks + kept * count_kept(self._most_looks))
        return [
            *super().describe(setup),
            f"TRANSMITS AGAIN after each pause of {in_words(self.pause)}, for {in_words(self.time)}{sooner}",
            f"up to {self._most_looks} looks, which take some {math.ceil(size / 1e6)} MB of the disk",
        ]

    def effort(self, setup: Setup) -> Effort:
        return Effort(self.time + super().effort(setup).seconds, self._most_looks)

    def measure(self, bench: Bench, log: StepLog) -> None:
        watch = WatchLog(log)
        watch.take_up_earlier_looks(self.pause)
        began_s = bench.now_s() - watch.elapsed_s
        due, ended = max(self.at_least, watch.taken + 1), "time_up"
        while True:
            self._look(bench, watch)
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

    def _look(self, bench: Bench, watch: WatchLog) -> None:
        """A fade may cost some looks. If the first fails, the bench is at fault."""
        analyser = bench.group_delay
        try:
            sweep = analyser.sweep(self.request(bench.setup))
            analyser.make_safe()
            look = take_look(sweep)
        except (UnheardError, CannotFitError) as error:
            doubt = watch.log.take_doubt()
            if not (watch.has_heard or doubt):
                raise StopError(f"The first look could not be used. {error}") from None
            watch.miss(doubt or str(error))
            return
        if doubt := watch.log.take_doubt():
            watch.miss(doubt)
        else:
            watch.add(sweep, look)

    def sweeps_from(self, readings: Sequence[Reading]) -> Sequence[Sweep]:
        return [sweep_in(stretch) for stretch in counted_stretches(readings)]

    def evaluate(self, readings: Sequence[Reading], evidence: Evidence) -> WatchResults:
        ripple, conclusive = self.fitted(self.sweeps_from(readings), evidence)
        last, end = labelled(readings, STRETCH)[-1], readings[-1]
        is_fm = evidence.link.modulation is None
        return WatchResults(
            **dict(ripple),
            ended="settled" if end.values.get("ended") == "settled" else "time_up",
            watched_s=last.number("time_s"),
            looks_taken=int(last.number("index")) + 1,
            looks_missed=int(end.number("missed")),
            over_time=profile_over_time(readings),
            conclusive=conclusive,
            npr=forecast_npr(ripple.profile, evidence.link) if is_fm and ripple.profile else None,
        )

    def limits(self, results: RippleResults, evidence: Evidence) -> Iterator[LimitOutcome]:
        yield from super().limits(results, evidence)
        terrain, link = evidence.terrain(), evidence.link
        # An NPR scan or a threshold_loss step knows more, and judges with these looks.
        if terrain is None or any([evidence.own(NprScanResults), evidence.own(ThresholdLossResults)]):
            return
        if link.modulation:
            yield from filter(None, [judge_digital_link(_digital_forecast(terrain, evidence), link)])
        elif link.limits.npr_min is not None and (
            judged := judge_forecast(forecast_npr(terrain, link), link, _is_conclusive(evidence))
        ):
            yield judged.model_copy(update={"reason": f"{judged.reason} {_FORECAST}"})

    def advice(self, limit: LimitOutcome, results: RippleResults, evidence: Evidence) -> Iterator[str]:
        terrain, link = evidence.terrain(), evidence.link
        if limit.name == "threshold_loss_max" and terrain:
            forecast = _digital_forecast(terrain, evidence)
            yield from threshold_loss_advice(limit, forecast, link, terrain, evidence.baseline_used())
        elif limit.name != "npr_min":
            yield from super().advice(limit, results, evidence)
        elif limit.outcome == "inconclusive" and terrain:
            yield from looks_remedy(limit, [forecast_npr(terrain, link).budget], terrain).values()

    def report(self, results: RippleResults, record: Record) -> Iterator[Content]:
        assert isinstance(results, WatchResults)
        yield from watch_report(results)
        yield from super().report(results, record)

    @property
    def _most_looks(self) -> int:
        return int(self.time // self.pause) + 1


def _is_conclusive(evidence: Evidence) -> bool:
    return any(one.conclusive for one in evidence.own(WatchResults))


def _digital_forecast(terrain: DelayProfile, evidence: Evidence) -> ThresholdLossResults:
    return forecast_digital_link(evidence.link, terrain, _is_conclusive(evidence))
