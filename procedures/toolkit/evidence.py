"""What a step's readings are evaluated and judged with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from ...analysis.estimate import Estimate, Result
from ...analysis.estimation.fit import JointProfile
from ...analysis.judging.limits import Bound, LimitOutcome, judge_limit
from ...analysis.results import RippleResults, RotationResults
from ...analysis.terrain.evidence import EchoEvidence, weigh_evidence
from ...analysis.terrain.profile import DelayProfile
from ...configs.bench import InstrumentTerms
from ...configs.link import Link
from ...records.journal import Reading
from ...records.model import Record

Found = TypeVar("Found", bound=Result)


class FindResults(Protocol):
    def __call__(self, kind: type[Found]) -> list[Found]: ...


@dataclass(frozen=True)
class Evidence:
    link: Link
    terms: InstrumentTerms
    baseline: Record | None
    warn: Callable[[str], None]
    own: FindResults
    """This run's results of a type, in the procedure's order, whether they come before this step or after.

    While a step is being evaluated, it sees only the earlier results of the type that it gives itself.
    """
    joint: JointProfile
    """Where a sweeping step hands in its looks at the terrain."""
    claim: Callable[[str], list[Reading]]
    """The readings of that label from all finished steps, for the first step that asks.

    If that step was taken again, those from before are left out.
    """

    def terrain(self) -> DelayProfile | None:
        """What every sweep of the run shows together. A sweeping step cannot ask this as it is evaluated."""
        self.own(RippleResults)
        return self.joint.profile()

    def echoes(self) -> EchoEvidence:
        """The terrain that was seen, and the echoes that rotation and sweeps do not rule out."""
        return weigh_evidence(self.latest(RotationResults), self.terrain(), self.link)

    def baseline_used(self) -> bool:
        """Whether the cables' own ripple was taken out of every sweep."""
        return all(sweep.baseline_used for sweep in self.own(RippleResults))

    def latest(self, kind: type[Found]) -> Found | None:
        return next(reversed(self.own(kind)), None)

    def references(self, kind: type[Found]) -> list[Found]:
        """Back-to-back results: this run's before the baseline's, and the latest first."""
        return [*(self.baseline.results(kind) if self.baseline else ()), *self.own(kind)][::-1]

    def at_least(
        self, name: str, title: str, value: Estimate, limit: float, unit: str, bound: Bound = None
    ) -> LimitOutcome:
        """Hold `value` to a minimum, under the link's decision rule."""
        return judge_limit(
            name, title, value, limit, unit, self.link.decision_rule, minimum=True, bound=bound
        )

    def at_most(
        self, name: str, title: str, value: Estimate, limit: float, unit: str, bound: Bound = None
    ) -> LimitOutcome:
        """Hold `value` to a maximum, under the link's decision rule."""
        return judge_limit(
            name, title, value, limit, unit, self.link.decision_rule, minimum=False, bound=bound
        )
