"""Turns the journal's readings into each finished step's results, limits and cross-checks."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, get_type_hints

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from ...analysis.advice import cross_check_advice
from ...analysis.estimate import Result
from ...analysis.estimation.fit import JointProfile
from ...analysis.judging.limits import CrossCheck, LimitOutcome, conclude
from ...analysis.results import RippleResults
from ...analysis.terrain.profile import DelayProfile
from ...analysis.verdict import untested_limits
from ...configs.bench import InstrumentTerms
from ...records.journal import Journal, Reading
from ...records.model import TYPED_KINDS, Note, StepRecord
from ..errors import unexpected
from ..planning.plan import Plan
from ..planning.stored_inputs import stored_bench
from ..step import Step, labelled
from ..toolkit.evidence import Evidence, Found


class Evaluation:
    """Evaluates each step when its results are first asked for, so that no order need be declared."""

    def __init__(self, plan: Plan, journal: Journal, *, with_unfinished: bool = False) -> None:
        """`with_unfinished` also counts the step that was begun last, if it keeps its readings."""
        self._link, self._baseline = plan.link.value, plan.baseline.record if plan.baseline else None
        self._history, self._attempts = journal.history, journal.history.finished_steps
        for last in journal.history.attempts[-1:] if with_unfinished else ():
            if last.readings and plan.procedure.steps[last.step - 1].keeps_its_readings:
                self._attempts = dict(sorted({**self._attempts, last.step: last}.items()))
        self._steps = {number: plan.procedure.steps[number - 1] for number in self._attempts}
        self._terms = cache(lambda sitting: stored_bench(journal, sitting).value.uncertainty)
        self._under_way: list[int] = []
        self._claimed: set[str] = set()
        self.joint = JointProfile()
        self.results: dict[int, Any] = {}
        """By step number, as the step returned them."""
        self.steps: dict[int, StepRecord] = {}
        self.terrain: DelayProfile | None = None
        """Of every sweep together, once the steps are judged."""
        self.warnings: list[Note] = []
        self.failed_steps: list[int] = []
        """Those whose readings gave no result, or could not be judged."""

    def own(self, kind: type[Found]) -> list[Found]:
        for number, step in self._steps.items():
            declared = _result_type(type(step))
            if (declared is None or issubclass(declared, kind)) and not self._must_wait(number):
                self._evaluate(number)
        return [result for _, result in sorted(self.results.items()) if isinstance(result, kind)]

    @property
    def terms_used(self) -> list[InstrumentTerms]:
        return [self._terms(attempt.sitting) for attempt in self._attempts.values()]

    def judge(self) -> tuple[tuple[LimitOutcome, ...], tuple[CrossCheck, ...]]:
        for number in self._steps:
            self._evaluate(number)
        limits: list[tuple[int, LimitOutcome]] = []
        checks: list[CrossCheck] = []
        for number, results in sorted(self.results.items()):
            step, evidence = self._steps[number], self._evidence(number)
            with self._spoiling_no_other(number, "The results of this step could not be judged"):
                self.terrain = self.joint.profile() if isinstance(results, RippleResults) else self.terrain
                limits += [
                    (number, LimitOutcome.model_validate(one)) for one in step.limits(results, evidence)
                ]
                checks += map(CrossCheck.model_validate, step.cross_checks(results, evidence))
        judged = [limit for _, limit in limits]
        outcomes = conclude(judged, untested_limits(self._link), checks, self._link.decision_rule)
        steps = {(limit.name, limit.value): number for number, limit in limits}
        advised = (self._advised(one, steps.get((one.name, one.value)), checks) for one in outcomes)
        return tuple(advised), tuple(checks)

    def _advised(self, limit: LimitOutcome, number: int | None, checks: list[CrossCheck]) -> LimitOutcome:
        if number is None or limit.outcome not in ("fail", "inconclusive"):
            return limit
        advice = list(cross_check_advice(limit, checks))
        try:
            advice += map(
                str, self._steps[number].advice(limit, self.results[number], self._evidence(number))
            )
        except Exception as error:  # The verdict stands without it.
            self._warn(number, f"No advice could be worked out for {limit.name}: {unexpected(error)}")
        return limit.model_copy(update={"advice": tuple(advice)})

    def _must_wait(self, number: int) -> bool:
        """Steps that give one type of result are evaluated in their order."""
        declared = _result_type(type(self._steps[number]))
        return any(
            busy <= number and _result_type(type(self._steps[busy])) is declared for busy in self._under_way
        )

    def _evaluate(self, number: int) -> None:
        if number in self.results or number in self.failed_steps:
            return
        step = self._steps[number]
        self._under_way.append(number)
        with self._spoiling_no_other(number, "The readings of this step gave no result"):
            results = step.evaluate(self._attempts[number].readings, self._evidence(number))
            self.steps[number] = _step_record(number, step, results)
            self.results[number] = results
        self._under_way.pop()

    def _evidence(self, number: int) -> Evidence:
        terms = self._terms(self._attempts[number].sitting)
        warn, claim = partial(self._warn, number), partial(self._claim, number)
        return Evidence(self._link, terms, self._baseline, warn, self.own, self.joint, claim)

    def _claim(self, number: int, label: str) -> list[Reading]:
        if label in self._claimed:
            return []
        self._claimed.add(label)
        # Whatever spoilt a step, such as a bad cable, spoilt what other steps had read for it too.
        fresh = self._history.attempts_since_withdrawal(number)
        counted = [attempt for attempt in fresh if self._attempts.get(attempt.step) is attempt]
        return [one for attempt in counted for one in labelled(attempt.readings, label)]

    def _warn(self, number: int, text: str) -> None:
        self.warnings.append(Note(kind="warning", step=number, text=text))

    @contextmanager
    def _spoiling_no_other(self, number: int, failure: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failed_steps.append(number)
            explained = unexpected(error)
            self._warn(number, f"{failure}: {error if isinstance(error, ValueError) else explained}")


@cache
def _result_type(step: type[Step]) -> type[Result] | None:
    """What the annotation of `evaluate` promises, if it names one type."""
    with suppress(NameError):
        declared = get_type_hints(step.evaluate).get("return")
        if isinstance(declared, type) and issubclass(declared, Result):
            return declared
    return None


def _step_record(number: int, step: Step, results: Any) -> StepRecord:
    fields = {"number": number, "title": step.heading, "kind": step.kind, "results": results}
    if step.kind not in TYPED_KINDS:
        types = [
            one.__name__ for one in type(results).__mro__ if issubclass(one, Result) and one is not Result
        ]
        fields |= {"results": to_jsonable_python(results), "result_types": types}
    return _step_records().validate_python(fields)


@cache
def _step_records() -> TypeAdapter[StepRecord]:
    return TypeAdapter(StepRecord)
