"""Turns the journal's readings into each finished step's results, limits and cross-checks."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, get_type_hints

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from ...analysis.estimate import Result
from ...analysis.estimation.fit import JointProfile
from ...analysis.judging.advice import cross_check_advice
from ...analysis.judging.cost import Cost
from ...analysis.judging.judge import Judgement, judge, untested_limits
from ...analysis.judging.limits import CrossCheck, LimitOutcome, conclude
from ...analysis.links.kind import kind_of
from ...analysis.terrain.evidence import Evidence
from ...analysis.terrain.profile import DelayProfile
from ...configs.bench import InstrumentTerms
from ...records.journal import Journal, Reading
from ...records.model import TYPED_KINDS, Note, StepRecord
from ..errors import unexpected
from ..planning.plan import Plan
from ..planning.stored_inputs import stored_bench
from ..step import Step, labelled
from ..toolkit.evidence import Found, RunEvidence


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
        self._costs: dict[int, Cost] = {}
        self._last_forecast: tuple[Evidence, Cost] | None = None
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
        """The terrain's limits and cross-checks, and those that steps bring of their own."""
        for number in self._steps:
            self._evaluate(number)
        terrain = self._judge_terrain()
        limits, checks = list(terrain.limits), list(terrain.cross_checks)
        for number, results in sorted(self.results.items()):
            step, evidence = self._steps[number], self._evidence(number)
            with self._isolate_failure(number, "The results of this step could not be judged"):
                own = map(LimitOutcome.model_validate, step.limits(results, evidence))
                limits += [self._with_steps_advice(limit, number) for limit in own]
                checks += map(CrossCheck.model_validate, step.cross_checks(results, evidence))
        outcomes = conclude(limits, untested_limits(self._link), checks, self._link.decision_rule)
        return tuple(_with_advice_on_checks(limit, checks) for limit in outcomes), tuple(checks)

    def _judge_terrain(self) -> Judgement:
        if not self.results:
            return Judgement((), ())
        last = max(self.results)
        with self._isolate_failure(last, "The terrain could not be judged"):
            evidence = self._evidence(last).of_terrain()
            self.terrain = evidence.profile
            costs = [cost for number, cost in self._costs.items() if number in self.results]
            # A step that measured the cost knows more than a forecast, and has used the same looks.
            if not costs and any(self._steps[number].forecasts_cost for number in self.results):
                costs = [self._forecast(evidence)]
            return judge(self._link, evidence, costs)
        return Judgement((), ())

    def _forecast(self, evidence: Evidence) -> Cost:
        """A watch and the judge mostly ask for the same."""
        if self._last_forecast is None or self._last_forecast[0] != evidence:
            self._last_forecast = evidence, kind_of(self._link).cost(evidence)
        return self._last_forecast[1]

    def _with_steps_advice(self, limit: LimitOutcome, number: int) -> LimitOutcome:
        if limit.outcome not in ("fail", "inconclusive"):
            return limit
        try:
            advice = tuple(
                map(str, self._steps[number].advice(limit, self.results[number], self._evidence(number)))
            )
        except Exception as error:  # The verdict stands without it.
            self._warn(number, f"No advice could be worked out for {limit.name}: {unexpected(error)}")
            return limit
        return limit.model_copy(update={"advice": advice})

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
        with self._isolate_failure(number, "The readings of this step gave no result"):
            results = step.evaluate(self._attempts[number].readings, self._evidence(number))
            self.steps[number] = _step_record(number, step, results)
            self.results[number] = results
        self._under_way.pop()

    def _evidence(self, number: int) -> RunEvidence:
        terms = self._terms(self._attempts[number].sitting)
        warn, claim = partial(self._warn, number), partial(self._claim, number)
        submit = partial(self._costs.__setitem__, number)
        return RunEvidence(
            self._link, terms, self._baseline, warn, self.own, self.joint, claim, submit, self._forecast
        )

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
    def _isolate_failure(self, number: int, failure: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failed_steps.append(number)
            explained = unexpected(error)
            self._warn(number, f"{failure}: {error if isinstance(error, ValueError) else explained}")


def _with_advice_on_checks(limit: LimitOutcome, checks: list[CrossCheck]) -> LimitOutcome:
    if limit.outcome not in ("fail", "inconclusive"):
        return limit
    return limit.model_copy(update={"advice": (*cross_check_advice(limit, checks), *limit.advice)})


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
