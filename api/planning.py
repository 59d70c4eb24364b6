"""What can be known before anyone goes to the site."""

from dataclasses import dataclass
from pathlib import Path

from ..configs.errors import InputError
from ..configs.link import Link
from ..configs.standards import FdmSystem

_CHART_FORMATS = (".pdf", ".png", ".svg")
_FAINTEST_R = 1e-6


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
    from ..analysis.path_review import describe_budget
    from ..configs.link import link_title
    from ..procedures.planning.levels import review_levels
    from ..procedures.running import Permissions
    from .loading import RunFiles, planned

    files = RunFiles(procedure, link, bench, simulate, baseline, rf_channel)
    with planned(files, Permissions(allow_overdue)) as (plan, _):
        steps = []
        for step in plan.procedure.steps:
            details, effort = step.describe(plan.setup), step.effort(plan.setup)
            steps.append(
                PlannedStep(step.kind, step.heading, details, effort.seconds, effort.seconds - effort.idle_s)
            )
    outage_s = sum(step.duration_s for step in steps)
    hop = plan.link.value
    warnings = [caution.text for caution in review_levels(hop, plan.bench.value, plan.procedure.steps)]
    return PlannedRun(plan.procedure.name, link_title(hop), steps, outage_s, describe_budget(hop), warnings)


def charts(
    system: FdmSystem,
    out: Path | str,
    *,
    r: float = 0.01,
    slot_hz: float | None = None,
    first_order: bool = False,
    link: Link | None = None,
) -> None:
    """Draw a system's design charts into a PDF, PNG or SVG file. Raises InputError.

    With `link`, its delay by the survey and its limit are marked, and the default slot is its worst.
    """
    out = Path(out)
    if r < _FAINTEST_R:
        raise InputError("--r: an echo below -120 dB leaves nothing to draw")
    if out.suffix.lower() not in _CHART_FORMATS:
        raise InputError(f"--out: {out} must be a file whose name ends in {', '.join(_CHART_FORMATS)}")

    from ..records.reports.plots.design_charts import design_charts

    figure = design_charts(system, r, slot_hz, first_order=first_order, link=link)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(out, dpi=150)
    except OSError as error:
        raise InputError(f"--out: {out} cannot be written: {error.strerror}") from None
