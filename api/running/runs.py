"""`run`, `demo` and `dry_run`: a new run from its files."""

import logging
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ...analysis.path.budget import describe_budget
from ...configs.errors import InputError
from ...configs.link import link_title
from ...drivers.runtime.sites import SITES, Site, site_name
from ...procedures.planning.levels import review_levels
from ...procedures.planning.plan import Plan
from ...procedures.planning.stored_inputs import begin_run, new_record_id
from ...procedures.running import Permissions
from ...procedures.step import only_listens
from ...records.model import Record
from ..control import Cancellation, Operator, Watcher
from ..loading import RunFiles, has_real_levels, planned
from ..mirror_memory import MirrorMemory
from ..preparation import EXAMPLES
from .sitting import Caller, make_on_bench, taking_bench

_MAX_NAME_LENGTH = 200
"""Room for several names. Anything longer was pasted by mistake."""


def default_folder(record_id: str) -> Path:
    """Where a record goes when no `out` is given."""
    return Path("runs", record_id)


def run(
    procedure: Path | str,
    *,
    link: Path | str,
    rf_channel: str | None = None,
    bench: Path | str | None = None,
    simulate: Path | str | None = None,
    baseline: Path | str | None = None,
    out: Path | str | None = None,
    tested_by: str = "",
    operator: Operator | None = None,
    watch: Watcher | None = None,
    cancel: Cancellation | None = None,
    yes: bool = False,
    allow_overdue: bool = False,
    reports: bool = True,
) -> Record:
    """Run a procedure on a `bench`, or `simulate` a scene. A fault or a cancellation gives an aborted record.

    Raises InputError before any instrument is touched, or WriteError once the bench is safe.
    """
    caller = Caller(operator, watch, cancel, Permissions(allow_overdue, yes), reports)
    return start_run(RunFiles(procedure, link, bench, simulate, baseline, rf_channel), out, caller, tested_by)


def demo(
    *,
    out: Path | str | None = None,
    operator: Operator | None = None,
    watch: Watcher | None = None,
    cancel: Cancellation | None = None,
) -> Record:
    """The acceptance procedure on the example link and a simulated bench."""
    files = RunFiles("acceptance", EXAMPLES / "link.yaml", scene=EXAMPLES / "scene.yaml")
    return start_run(files, out, Caller(operator, watch, cancel, reviews=False))


def checked_name(tested_by: str) -> str:
    name = " ".join(tested_by.split())
    if not name.isprintable() or len(name) > _MAX_NAME_LENGTH:
        raise InputError(f"--operator: needs plain text of up to {_MAX_NAME_LENGTH} characters")
    return name


def start_run(files: RunFiles, out: Path | str | None, caller: Caller, tested_by: str = "") -> Record:
    record_id, name = new_record_id(), checked_name(tested_by)
    folder = Path(out or default_folder(record_id))
    with ExitStack() as stack:
        plan, scene = stack.enter_context(
            planned(files, caller.permissions, simulated=caller.scene is not None)
        )
        caller = replace(caller, scene=scene.value) if scene else caller
        caller = stack.enter_context(taking_bench(plan, folder, caller))
        caller.require_answers(plan)
        real_levels = has_real_levels(caller.scene)
        for caution in review_levels(plan.setup, plan.procedure.steps, real_levels=real_levels):
            logging.getLogger(__name__).warning("%s", caution.text)
        begin = partial(
            begin_run,
            plan=plan,
            record_id=record_id,
            operator=name or plan.link.value.operator,
            scene=scene.source if scene else None,
        )
        return make_on_bench(folder, plan, begin, caller)


@dataclass(frozen=True)
class PlannedStep:
    kind: str
    title: str
    details: list[str]
    duration_s: float
    instruments_s: float = 0.0
    """The part of the duration that is neither the operator's work nor a wait."""


@dataclass(frozen=True)
class PlannedRun:
    procedure: str
    link: str
    steps: list[PlannedStep]
    outage_s: float
    budget: list[str]
    """The path budget in words, if the link file gives one."""
    warnings: list[str]
    """What speaks against the test at these levels, and what to change."""
    sites: dict[str, list[str]] = field(default_factory=dict)
    """If anything is worked by hand, what there is to do at each site, by its name."""

    @property
    def duration_s(self) -> float:
        return sum(step.duration_s for step in self.steps)

    @property
    def instruments_s(self) -> float:
        return sum(step.instruments_s for step in self.steps)


def dry_run(
    procedure: Path | str,
    *,
    link: Path | str,
    rf_channel: str | None = None,
    bench: Path | str | None = None,
    simulate: Path | str | None = None,
    baseline: Path | str | None = None,
    allow_overdue: bool = False,
) -> PlannedRun:
    """What `run` would do with these files, and how long it would take. Raises InputError."""

    files = RunFiles(procedure, link, bench, simulate, baseline, rf_channel)
    with planned(files, Permissions(allow_overdue)) as (plan, _):
        steps = []
        for step in plan.procedure.steps:
            details, effort = step.describe(plan.setup), step.effort(plan.setup)
            steps.append(
                PlannedStep(step.kind, step.heading, details, effort.seconds, effort.seconds - effort.idle_s)
            )
    out_of_service = [
        one for one, step in zip(steps, plan.procedure.steps, strict=True) if not step.in_service
    ]
    outage_s = 0.0 if only_listens(plan.procedure.steps) else sum(one.duration_s for one in out_of_service)
    hop = plan.link.value
    warnings = [str(left) for left in MirrorMemory(plan.bench).left_away().values()]
    warnings += [caution.text for caution in review_levels(plan.setup, plan.procedure.steps)]
    title, budget = link_title(hop), describe_budget(hop)
    return PlannedRun(plan.procedure.name, title, steps, outage_s, budget, warnings, _duties_by_site(plan))


def _duties_by_site(plan: Plan) -> dict[str, list[str]]:
    duties: dict[Site, list[str]] = {site: [] for site in SITES}
    for number, step in enumerate(plan.procedure.steps if plan.setup.by_hand(*plan.roles) else (), 1):
        for site, duty in step.duties(plan.setup):
            duties[site].append(f"Step {number}: {duty}")
    return {site_name(plan.setup.sites, site): listed for site, listed in duties.items() if listed}
