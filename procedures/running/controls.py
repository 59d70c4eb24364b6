"""What a sitting is given besides its plan, and the operator's review before the link returns to service."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date

from ...drivers.errors import Interrupts
from ...drivers.runtime.context import Operator
from ...records.journal import Journal
from ...records.model import Record
from ...records.progress import Progress
from ..judging.assembly import assemble
from ..planning.plan import Plan
from ..toolkit.manual_actions import ManualActions


@dataclass(frozen=True)
class Provisional:
    record: Record
    """The steps finished so far, with their verdict and cross-checks."""
    repeatable: dict[int, str]
    """The titles of the steps that can be taken again now, by number."""
    unattended: bool = False
    """The run was started with --yes or --simulate, so a terminal asks nothing."""


def review_points(plan: Plan) -> set[int]:
    """The steps before which to pause: each return to service, or the notes that lead up to it."""
    steps, points = plan.procedure.steps, set()
    for number in plan.to_take:
        measuring = [n for n, earlier in enumerate(steps[: number - 1], 1) if earlier.roles]
        if measuring and steps[number - 1].restores_service:
            points.add(min(n for n in plan.to_take if n > measuring[-1]))
    return points


def provisional(plan: Plan, journal: Journal) -> Provisional:
    finished = {number: plan.procedure.steps[number - 1] for number in journal.history.finished_steps}
    repeatable = {
        number: step.heading
        for number, step in finished.items()
        if step.roles and set(plan.roles_of(step)) <= set(plan.roles) and not step.restores_service
    }
    return Provisional(assemble(plan, journal, provisional=True), repeatable)


@dataclass(frozen=True)
class Permissions:
    overdue_allowed: bool = False
    notes_confirmed_in_advance: bool = False
    day: date = field(default_factory=date.today)
    mirror_vouched_for: bool = False
    """The operator says that a mirror which another run left turned away is aligned again."""


@dataclass(frozen=True)
class Controls:
    """All that a sitting meets besides its instruments."""

    operator: Operator
    sleep: Callable[[float], None]
    interrupts: Interrupts = field(default_factory=Interrupts)
    manual_actions: ManualActions = field(default_factory=ManualActions)
    watchers: Sequence[Callable[[Progress], None]] = ()
    review: Callable[[Callable[[], Provisional]], int | None] | None = None
    """Given the means to work out the provisional verdict, names a step to take again, or None."""
    clock: Callable[[], float] = time.monotonic
    """In seconds. It moves on during a `sleep`, even one that takes no time."""
