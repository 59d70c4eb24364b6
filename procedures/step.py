"""What every kind of step has. A step is its parameters, as the procedure file gives them."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import JsonValue
from pydantic_core import to_jsonable_python

from ..analysis.estimate import Result
from ..analysis.judging.advice import limit_advice
from ..analysis.judging.limits import CrossCheck, LimitOutcome
from ..configs.bench import Role
from ..configs.fields import Section, Text
from ..configs.link import Link
from ..drivers.capability import Needs
from ..drivers.runtime.sites import Site
from ..records.content import Content, plain_facts
from ..records.journal import Reading
from ..records.model import Record
from .toolkit.bench import Bench, Setup
from .toolkit.evidence import RunEvidence
from .toolkit.step_log import StepLog

ParameterProblem = tuple[str, str]
"""A parameter's key, or "" for the whole step, and what is wrong."""

Duties = Iterator[tuple[Site, str]]
"""What people must do by hand, each at their site."""

BY_HAND_S = 20.0
"""What one setting or reading is taken to cost when the operator does it."""


@dataclass(frozen=True)
class Effort:
    """An estimate, for the dry run and for the time left."""

    seconds: float
    readings: int = 1
    idle_s: float = 0.0
    """The part of `seconds` in which the instruments wait, for the operator or the clock."""

    @classmethod
    def idle(cls, seconds: float, readings: int = 1) -> "Effort":
        return cls(seconds, readings, seconds)

    def __add__(self, other: "Effort") -> "Effort":
        return Effort(
            self.seconds + other.seconds, self.readings + other.readings, self.idle_s + other.idle_s
        )


class Step(Section):
    kind: ClassVar[str]
    """The step's key in a procedure file."""
    default_title: ClassVar[str]
    roles: ClassVar[tuple[Role, ...]] = ()
    short_form: ClassVar[str | None] = None
    """The parameter that `kind: value` sets."""
    axes: ClassVar[tuple[str, str]] = ("", "")
    """The labels of its chart on the live page."""
    needs_confirmation: ClassVar[bool] = False
    asks_operator: ClassVar[bool] = False
    """It has an answer typed, so it is refused where nobody is present."""
    on_the_link: ClassVar[bool] = True
    """Whether its instruments take the link out of service. Back to back, they do not."""
    in_service: ClassVar[bool] = False
    """It works while the link carries traffic, so it switches nothing on and adds nothing to the outage."""
    restores_service: ClassVar[bool] = False
    """Before such a step, the operator sees the provisional verdict and may repeat an earlier one."""
    uses_other_results: ClassVar[bool] = False
    """A step may set it, to no effect: results are worked out when they are first asked for."""
    forecasts_cost: ClassVar[bool] = False
    """Its looks are judged by what the terrain costs the link, unless another step has measured that."""
    keeps_its_readings: ClassVar[bool] = False
    """Each stands alone, so neither a break nor a doubt about a later one takes it away."""

    title: Text = ""
    """What progress and report call this step."""

    @property
    def heading(self) -> str:
        return self.title or self.default_title

    def suited_to(self, link: Link) -> "Step":
        """The step as it is taken on that link."""
        return self

    def roles_on(self, setup: Setup) -> tuple[Role, ...]:
        """`roles`, for a step that picks them by what the bench has."""
        return self.roles

    def wrong_link(self, link: Link) -> str | None:
        """Why this step means nothing on that kind of link."""
        if "noise_source" in self.roles and link.channels is None:
            kind = link.KINDS[link.kind]
            return f"loads an FM baseband, and {link.name} is a {kind} link; run acceptance-digital"
        return None

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        """Why this step cannot run on this link and bench."""
        return iter(())

    def cautions(self, setup: Setup) -> Iterator[str]:
        """What will limit its results on this link, though it can run. Shown before the outage."""
        return iter(())

    def needs(self, setup: Setup) -> Needs:
        """What it will ask of its instruments, at the link's ports. Each model is asked before the outage."""
        return iter(())

    def describe(self, setup: Setup) -> list[str]:
        """What it will do, for the dry run."""
        return []

    def duties(self, setup: Setup) -> Duties:
        """For the lists that the dry run prints, one for each site."""
        return iter(())

    def effort(self, setup: Setup) -> Effort:
        return Effort(seconds=1.0)

    @abstractmethod
    def measure(self, bench: Bench, log: StepLog) -> None:
        """Work the instruments and log each reading. The runner switches the outputs off afterwards."""

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> Result | dict[str, JsonValue]:
        """The step's results. Other steps find them by their class, which the annotation should name."""
        return {}

    def limits(self, results: Any, evidence: RunEvidence) -> Iterable[LimitOutcome]:
        """Use `evidence.at_least` and `at_most`. By default, any outcome among the results counts."""
        return [one for one in (results, *dict(results).values()) if isinstance(one, LimitOutcome)]

    def cross_checks(self, results: Any, evidence: RunEvidence) -> Iterable[CrossCheck]:
        """Set the results against those that were reached in another way."""
        return ()

    def advice(self, limit: LimitOutcome, results: Any, evidence: RunEvidence) -> Iterable[str]:
        """What to do about one of its limits that failed or is inconclusive, in whole sentences."""
        budgets = getattr(results, "budgets", ())
        own = [budget for budget in budgets if budget.quantity == limit.title or len(budgets) == 1]
        return limit_advice(limit, own[0].terms if own else {})

    def report(self, results: Any, record: Record) -> Iterable[Content]:
        """What the reports show of the results. It is stored in the record."""
        return [plain_facts(to_jsonable_python(results))] if results else []


def only_listens(steps: Sequence[Step]) -> bool:
    """Whether a run of these leaves the link in service throughout."""
    working = [step for step in steps if step.roles]
    return bool(working) and all(step.in_service for step in working)


def labelled(readings: Sequence[Reading], label: str) -> list[Reading]:
    return [reading for reading in readings if reading.label == label]
