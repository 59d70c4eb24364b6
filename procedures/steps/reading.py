"""One reading, from an instrument or from the operator, held to limits. It needs no Python."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, Self, cast

from pydantic import model_validator

from ...analysis.decibels import to_dbm
from ...analysis.estimate import Estimate, Result
from ...analysis.judging.figure import Bound
from ...analysis.judging.limits import LimitOutcome
from ...configs.bench import Role
from ...configs.fields import Measured, Text, fold_name, problem_at
from ...configs.quantities import NUMBER_THEN_UNIT, AnyQuantity
from ...drivers.capability import Needs
from ...drivers.roles import Positioner
from ...drivers.runtime.interlock import Interlock
from ...records.content import Content, Facts, Headline, Metric, format_estimate
from ...records.journal import Reading
from ...records.model import Record
from ..errors import StopError
from ..parameters import RadioFrequencyStep
from ..step import BY_HAND_S, Duties, Effort, ParameterProblem
from ..toolkit import Bench, RunEvidence, Setup, StepLog
from ..toolkit.manual_actions import Question
from ..toolkit.step_log import OFF_SCALE
from .power_readings import PowerReader, carrier_duties, least_floor_readings, power_scan

Quantity = Literal["receive_level", "power", "azimuth", "elevation"]

_SOURCES: dict[Quantity, tuple[tuple[Role, ...], str]] = {
    "receive_level": (("generator", "power_meter"), "dBm"),
    "power": (("power_meter",), "dBm"),
    "azimuth": (("positioner",), "deg"),
    "elevation": (("positioner",), "deg"),
}
_AVERAGES = 16
_BOUND_MISSES = 0.00135
_LEAST_WATTS = 1e-18
_MOST_TRIES = 20


def ask_decibels(bench: Bench, question: Question, allowed: Measured) -> float | None:
    """None if an optional question is left open, or no answer is understood."""
    for _ in range(_MOST_TRIES):
        if not (answer := bench.operator.ask(question).strip()) and question.optional:
            break
        parts = NUMBER_THEN_UNIT.fullmatch(answer)
        try:
            return allowed.read(f"{answer} dB" if parts and not parts[2] else answer)
        except ValueError as error:
            bench.operator.tell(f"  Not understood: {error}.")
    return None


class SingleReading(Result):
    value: Estimate
    unit: str
    bound: Bound = None


class LimitedReading(RadioFrequencyStep):
    """Read one quantity from an instrument, or ask the operator for it, and hold it to limits."""

    kind = "reading"
    default_title = "Reading"

    read: Quantity | None = None
    """What an instrument is to read. receive_level switches the generator on; power does not."""
    ask: Text = ""
    """The question to the operator, in place of read."""
    at_least: Text = ""
    at_most: Text = ""
    uncertainty: Text = ""
    """The standard uncertainty. A power gets the bench's sensor_calibration as well."""
    typical: Text = ""
    """What the operator answers in a simulated run."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.read) == bool(self.ask):
            raise problem_at("read", "give either read, for an instrument, or ask, for the operator")
        if not self.title:
            raise problem_at("title", "is missing; it names the result and its limits")
        if not (self.read or self.at_least or self.at_most or self.typical):
            raise problem_at("ask", "needs at_least, at_most or typical, whose unit the answer is taken in")
        for key in ("at_least", "at_most", "typical", "uncertainty"):
            try:
                number = self._number(key)
            except ValueError as error:
                raise problem_at(key, str(error)) from None
            if key == "uncertainty" and number is not None and number < 0:
                raise problem_at(key, "cannot be negative")
        low, high = self._number("at_least"), self._number("at_most")
        if low is not None and high is not None and low > high:
            raise problem_at("at_most", "lies below at_least")
        return self

    @property
    def roles(self) -> tuple[Role, ...]:  # type: ignore[override]
        return _SOURCES[self.read][0] if self.read else ()

    @property
    def on_the_link(self) -> bool:  # type: ignore[override]
        return "generator" in self.roles

    @property
    def asks_operator(self) -> bool:  # type: ignore[override]
        return bool(self.ask)

    @property
    def unit(self) -> str:
        if self.read:
            return _SOURCES[self.read][1]
        return AnyQuantity.parse(self.at_least or self.at_most or self.typical).unit

    def _number(self, key: str) -> float | None:
        unit = "dB" if key == "uncertainty" and self.unit.startswith("dB") else self.unit
        return AnyQuantity.parse(typed).to(unit) if (typed := getattr(self, key)) else None

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        if self.on_the_link:
            yield from super().problems(setup)
        if "positioner" in self.roles and setup.by_hand("positioner"):
            yield "read", "needs a positioner that reports its bearing; for a mirror turned by hand, use ask"

    def needs(self, setup: Setup) -> Needs:
        return super().needs(setup) if self.on_the_link else iter(())

    def describe(self, setup: Setup) -> list[str]:
        limits = {"at least": self.at_least, "at most": self.at_most}
        asked = self.ask or f"{self.read}".replace("_", " ")
        return [", ".join([asked, *(f"{side} {limit}" for side, limit in limits.items() if limit)])]

    def duties(self, setup: Setup) -> Duties:
        if self.on_the_link:
            yield from carrier_duties(setup, self.level_dbm(setup), [setup.link.carrier], "the level")

    def effort(self, setup: Setup) -> Effort:
        readings = 1 + least_floor_readings(setup) * self.on_the_link
        if self.ask or setup.by_hand(*self.roles):
            return Effort.idle(readings * BY_HAND_S, readings)
        return Effort(readings * 1.0, readings)

    def measure(self, bench: Bench, log: StepLog) -> None:
        carrier = bench.setup.link.carrier
        if self.ask:
            self._ask(bench, log)
        elif self.read in ("azimuth", "elevation"):
            bearing = Interlock(cast(Positioner, bench.instruments["positioner"])).bearing()
            log.add("bearing", value=getattr(bearing, f"{self.read}_deg"), unit=self.unit)
        elif self.on_the_link:
            bench.generator.set_level(self.level_dbm(bench.setup))
            reader = PowerReader(bench, log, _AVERAGES)
            reader.floor("power", [carrier])
            reader.power("power", [carrier])
        else:
            log.add("power", power_w=bench.power_meter.read_watts(carrier, _AVERAGES))

    def _ask(self, bench: Bench, log: StepLog) -> None:
        question = Question(f"{self.ask} ({self.unit})" if self.unit else self.ask, self.typical)
        for _ in range(_MOST_TRIES):
            answer = bench.operator.ask(question)
            try:
                typed = AnyQuantity.parse(answer)
                value = typed.to(self.unit) if typed.unit else typed.number
            except ValueError as error:
                bench.operator.tell(f"  Not understood: {error}.")
                continue
            log.add("typed", value=value, unit=self.unit, answer=answer)
            bench.operator.tell(f"  Taken as {value:g} {self.unit}".rstrip() + ".")
            return
        raise StopError(f"None of {_MOST_TRIES} answers to this question was understood: {question}")

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> SingleReading:
        last, u = readings[-1], self._number("uncertainty") or 0.0
        if last.label != "power":
            return SingleReading(value=Estimate(value=last.number("value"), u=u), unit=self.unit)
        u = math.hypot(u, evidence.terms.sensor_calibration)
        if not self.on_the_link:
            if last.number("power_w") < _LEAST_WATTS:
                raise ValueError("the meter reads no power")
            level = Estimate(value=to_dbm(last.number("power_w")), u=u)
            return SingleReading(
                value=level, unit=self.unit, bound="upper" if last.values.get(OFF_SCALE) else None
            )
        scan = power_scan(readings, "power")
        if scan.is_above_floor(evidence.terms):
            level = Estimate(value=to_dbm(scan.mean_w), u=math.hypot(u, scan.noise_db))
            return SingleReading(value=level, unit=self.unit)
        most_w = max(scan.mean_w, 0) + max(scan.noise_limit_w(_BOUND_MISSES), scan.floor_size_w, _LEAST_WATTS)
        most_w += scan.power_unread_w
        return SingleReading(value=Estimate(value=to_dbm(most_w), u=u), unit=self.unit, bound="upper")

    def limits(self, results: SingleReading, evidence: RunEvidence) -> Iterator[LimitOutcome]:
        for key, end, judge in (("at_least", "min", evidence.at_least), ("at_most", "max", evidence.at_most)):
            if (limit := self._number(key)) is not None:
                name = f"reading_{fold_name(self.title)}_{end}"
                yield judge(name, self.title, results.value, limit, results.unit, results.bound)

    def report(self, results: SingleReading, record: Record) -> Iterator[Content]:
        text = format_estimate(results.value, results.unit, bound=results.bound)
        source = (
            f"Typed by the operator. {self.ask}" if self.ask else f"The {self.roles[-1]}".replace("_", " ")
        )
        stated = [("Uncertainty", "None was stated, so none is allowed for.")] * (not results.value.u)
        yield Facts([(self.title, text), ("Source", source), *stated])
        yield Metric(
            fold_name(f"{self.title} {results.unit}"),
            self.title,
            results.value,
            results.unit,
            bound=results.bound,
        )
        if not (self.at_least or self.at_most):
            yield Headline(self.title, text)
