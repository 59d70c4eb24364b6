"""The cross-polar discrimination (XPD) of a hop that uses two polarisations."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated

from ...analysis.decibels import DB_PER_FRACTION, to_db
from ...analysis.estimate import Estimate, Result
from ...analysis.judging.advice import limit_advice
from ...analysis.judging.figure import Bound
from ...analysis.judging.limits import LimitOutcome
from ...configs.bench import InstrumentTerms, Role
from ...configs.fields import Count, Flag, Measured
from ...configs.link import XPD, Limits
from ...configs.quantities import RATIO
from ...drivers.capability import Needs
from ...records.content import Content, Facts, Headline, Metric, format_estimate
from ...records.journal import Reading
from ...records.model import Record
from ..errors import StopError
from ..parameters import ChannelStep
from ..step import BY_HAND_S, Duties, Effort, ParameterProblem, labelled
from ..toolkit import Bench, RunEvidence, Setup, StepLog
from ..toolkit.manual_actions import Question
from .power_readings import (
    carrier_duties,
    least_floor_readings,
    points_across,
    power_reader,
    power_scan,
    reading_effort,
)
from .reading import ask_decibels

_TITLE = Limits.declared()["xpd_min"].title
_QUESTION = Question("The cross-polar discrimination in dB, as the radio or the riggers read it", "35 dB")
_TO_CROSS = (
    "Have the other polarisation taken out of service too, with its transmitter off. "
    "Then, at the receiver, move the test cable to its feeder."
)
_TO_OWN = "At the receiver, put the test cable back on the feeder of the polarisation under test."
_AVERAGES = 4
_MOVING_A_CABLE_S = 60.0
_TWO_FEEDERS_DB = 0.3
"""The standard uncertainty from the feeders' unequal losses, and from making the connection again."""
_LEAST_DROP_DB = 3.0
_BOUND_MISSES = 0.00135


class CrossPolarResults(Result):
    xpd_db: Estimate
    bound: Bound = None
    """"lower": the other polarisation was not clearly above the meter's floor."""
    typed: bool


class CrossPolar(ChannelStep):
    """Measure the cross-polar discrimination at the receiver's two feeders, or have it typed."""

    kind = "cross_polar"
    default_title = _TITLE
    reads_a_loop = True
    axes = ("Frequency (MHz)", "Power (dBm)")

    points: Annotated[int, Count(1, 1001)] = 5
    typed: Flag = False
    """The operator is asked for the figure, and nothing is measured."""
    xpd: Annotated[float, XPD] | None = None
    """The figure itself, if it is known beforehand."""
    uncertainty: Annotated[float, Measured(RATIO, 0, 10)] = 0.5
    """The standard uncertainty of a figure that is typed or given."""

    @property
    def _is_measured(self) -> bool:
        return not self.typed and self.xpd is None

    @property
    def roles(self) -> tuple[Role, ...]:  # type: ignore[override]
        return ("generator", "power_meter") if self._is_measured else ()

    @property
    def asks_operator(self) -> bool:  # type: ignore[override]
        return self.xpd is None

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        return super().problems(setup) if self._is_measured else iter(())

    def needs(self, setup: Setup) -> Needs:
        return super().needs(setup) if self._is_measured else iter(())

    def describe(self, setup: Setup) -> list[str]:
        if self._is_measured:
            return [f"at each of the receiver's two feeders: {self.coverage(setup, self.points)}"]
        return ["typed by the operator" if self.xpd is None else f"{self.xpd:g} dB, from the procedure"]

    def duties(self, setup: Setup) -> Duties:
        if self._is_measured:
            frequencies = points_across(setup, self.span_hz(setup), self.points)
            yield from carrier_duties(setup, self.level_dbm(setup), frequencies, "the level at each feeder")

    def effort(self, setup: Setup) -> Effort:
        if not self._is_measured:
            return Effort.idle(BY_HAND_S)
        floors = max(self.points, least_floor_readings(setup))
        return Effort.idle(2 * _MOVING_A_CABLE_S, 0) + reading_effort(
            setup, _AVERAGES, 2 * self.points, 2 * floors
        )

    def measure(self, bench: Bench, log: StepLog) -> None:
        if self._is_measured:
            self._read_both_feeders(bench, log)
        elif self.xpd is None:
            if (xpd_db := ask_decibels(bench, _QUESTION, XPD)) is None:
                raise StopError("No cross-polar discrimination was typed.")
            log.add("typed", xpd_db=xpd_db)

    def _read_both_feeders(self, bench: Bench, log: StepLog) -> None:
        reader = power_reader(bench, log, self, _AVERAGES)
        frequencies = points_across(bench.setup, self.span_hz(bench.setup), self.points)
        if log.earlier_attempts:
            _move_cable(bench, crossed=False)
        bench.generator.set_level(self.level_dbm(bench.setup))
        reader.floor("co-polar", frequencies)
        reader.power("co-polar", frequencies)
        if not power_scan(log.readings, "co-polar").is_above_floor(bench.terms):
            raise StopError("The receive level is at the meter's floor. Check the cables and the alignment.")
        _move_cable(bench, crossed=True)
        reader.floor("cross-polar", frequencies)
        reader.power("cross-polar", frequencies)
        _move_cable(bench, crossed=False)
        log.review()
        if _measured(log.readings, bench.terms).xpd_db.value < _LEAST_DROP_DB:
            raise StopError(
                f"The other polarisation is not even {_LEAST_DROP_DB:g} dB weaker. The cable was not moved, "
                "the feeders are exchanged, or the signal is too close to the meter's floor."
            )

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> CrossPolarResults:
        if self._is_measured:
            return _measured(readings, evidence.terms)
        xpd_db = labelled(readings, "typed")[-1].number("xpd_db") if self.xpd is None else self.xpd
        return CrossPolarResults(xpd_db=Estimate(value=xpd_db, u=self.uncertainty), typed=True)

    def limits(self, results: CrossPolarResults, evidence: RunEvidence) -> Iterator[LimitOutcome]:
        if (level_db := evidence.link.limits.xpd_min) is None:
            return
        outcome = evidence.at_least("xpd_min", _TITLE, results.xpd_db, level_db, "dB", results.bound)
        if results.bound and outcome.outcome == "pass":
            clause = "The meter was connected to the other polarisation's feeder, where it heard nothing."
            outcome = outcome.model_copy(update={"holds_if": (clause,)})
        yield outcome

    def advice(self, limit: LimitOutcome, results: CrossPolarResults, evidence: RunEvidence) -> Iterator[str]:
        yield from limit_advice(limit, {})
        if not results.bound:
            yield (
                "Turn the receiving dish's feed until the other polarisation is weakest. A mirror whose legs "
                "slope turns the polarisation, so the feed need not end up upright."
            )

    def report(self, results: CrossPolarResults, record: Record) -> Iterator[Content]:
        meaning = "The cross-polar discrimination is how much weaker the signal is on the other polarisation."
        text = format_estimate(results.xpd_db, "dB", bound=results.bound)
        yield Headline(_TITLE, text, meaning=meaning, limit="xpd_min")
        yield Metric("xpd_db", _TITLE, results.xpd_db, "dB", bound=results.bound)
        source = "Typed, and not measured by this run" if results.typed else "Measured at the two feeders"
        yield Facts([(_TITLE, text), ("Source", source)])


def _move_cable(bench: Bench, crossed: bool) -> None:
    bench.operator.instruct(_TO_CROSS if crossed else _TO_OWN)
    bench.manual_actions.feeder_changed(crossed)


def _measured(readings: Sequence[Reading], terms: InstrumentTerms) -> CrossPolarResults:
    """The ratio of the two mean powers, since the whole channel interferes with the whole channel."""
    own, other = power_scan(readings, "co-polar"), power_scan(readings, "cross-polar")
    u_db = math.hypot(terms.sensor_linearity, _TWO_FEEDERS_DB, own.noise_db)
    drift_w = other.floor_uncertainty_w(terms)
    if not other.is_above_floor(terms):
        most_w = max(other.mean_w, 0) + max(other.noise_limit_w(_BOUND_MISSES), other.floor_size_w)
        bound = Estimate(value=to_db(own.mean_w) - to_db(most_w + 3 * drift_w), u=u_db)
        return CrossPolarResults(xpd_db=bound, bound="lower", typed=False)
    scatter_w = max(float(other.net_w.std()) / math.sqrt(len(other.net_w)), other.noise_w)
    u_db = math.hypot(u_db, DB_PER_FRACTION * math.hypot(scatter_w, drift_w) / other.mean_w)
    return CrossPolarResults(xpd_db=Estimate(value=to_db(own.mean_w / other.mean_w), u=u_db), typed=False)
