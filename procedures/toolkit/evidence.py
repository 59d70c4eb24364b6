"""What a step's readings are evaluated and judged with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from ...analysis.estimate import Estimate, Result
from ...analysis.estimation.fit import JointProfile
from ...analysis.judging.cost import Cost
from ...analysis.judging.figure import Bound, Figure
from ...analysis.judging.limits import LimitOutcome, hold_to
from ...analysis.results import RippleResults, RotationResults
from ...analysis.terrain.evidence import Evidence
from ...analysis.terrain.profile import DelayProfile
from ...configs.bench import InstrumentTerms
from ...configs.link import Link
from ...records.journal import Reading
from ...records.model import Record

Found = TypeVar("Found", bound=Result)


class FindResults(Protocol):
    def __call__(self, kind: type[Found]) -> list[Found]: ...


@dataclass(frozen=True)
class RunEvidence:
    """The whole run, as one step sees it. Steps call it `evidence`."""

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

    submit: Callable[[Cost], None]
    """Hands the judge what the terrain costs, as this step worked it out."""
    forecast: Callable[[Evidence], Cost]
    """What that terrain costs the link, with nothing else measured."""

    def terrain(self) -> DelayProfile | None:
        """What every sweep of the run shows together. A sweeping step cannot ask this as it is evaluated."""
        self.own(RippleResults)
        return self.joint.profile()

    def of_terrain(self) -> Evidence:
        """What every rotation and sweep of the run says of it."""
        return gather(self.link, self.terrain(), self.own(RotationResults), self.own(RippleResults))

    def latest(self, kind: type[Found]) -> Found | None:
        return next(reversed(self.own(kind)), None)

    def references(self, kind: type[Found]) -> list[Found]:
        """Back-to-back results: this run's before the baseline's, and the latest first."""
        return [*(self.baseline.results(kind) if self.baseline else ()), *self.own(kind)][::-1]

    def at_least(
        self, name: str, title: str, value: Estimate, limit: float, unit: str, bound: Bound = None
    ) -> LimitOutcome:
        """Hold `value` to a minimum, under the link's decision rule."""
        return hold_to(name, title, Figure.of(value, True, bound), limit, unit, self.link.decision_rule)

    def at_most(
        self, name: str, title: str, value: Estimate, limit: float, unit: str, bound: Bound = None
    ) -> LimitOutcome:
        """Hold `value` to a maximum, under the link's decision rule."""
        return hold_to(name, title, Figure.of(value, False, bound), limit, unit, self.link.decision_rule)


def gather(
    link: Link,
    profile: DelayProfile | None,
    rotations: Sequence[RotationResults],
    sweeps: Sequence[RippleResults],
) -> Evidence:
    gains_db = [sweep.path_gain_db for sweep in sweeps if sweep.path_gain_db]
    levels_dbm = [sweep.receive_level_dbm for sweep in sweeps if sweep.receive_level_dbm]
    baseline_used = all(sweep.baseline_used for sweep in sweeps)
    return Evidence.gather(link, profile, rotations, gains_db, baseline_used, levels_dbm)
