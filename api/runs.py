"""Starts a run from its files."""

import logging
from dataclasses import replace
from pathlib import Path

from ..configs.errors import InputError
from ..procedures.planning.levels import review_levels
from ..procedures.planning.stored_inputs import begin_run, new_record_id
from ..procedures.running import Permissions
from ..records.model import Record
from .control import Cancellation, Operator, Watcher
from .loading import RunFiles, has_real_levels, planned
from .sitting import Caller, close, new_folder, sit
from .starter import EXAMPLES

_MAX_NAME_LENGTH = 200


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
    with planned(files, caller.permissions, simulated=caller.scene is not None) as (plan, scene):
        caller = replace(caller, scene=scene.value) if scene else caller
        caller.require_answers(plan)
        real_bench = plan.bench.value if has_real_levels(caller.scene) else None
        for caution in review_levels(plan.link.value, real_bench, plan.procedure.steps):
            logging.getLogger(__name__).warning("%s", caution.text)
        with new_folder(folder):
            journal = begin_run(
                folder,
                plan,
                record_id=record_id,
                operator=name or plan.link.value.operator,
                scene=scene.source if scene else None,
            )
            sit(plan, journal, caller)
            return close(plan, journal, caller)
