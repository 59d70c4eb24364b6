"""`resume`, `report` and `annotate`: more work on a record in its own folder."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...configs.bench import BenchFile
from ...configs.document import Document
from ...configs.errors import InputError
from ...configs.scene import load_scene
from ...procedures.judging import draw_reports, require_closed, with_content
from ...procedures.planning.plan import Plan
from ...procedures.planning.stored_inputs import stored_bench, stored_link, stored_plan
from ...procedures.running import Permissions, start_sitting
from ...procedures.step import only_listens
from ...records import seal
from ...records.annex import add_to_annex
from ...records.folder import SCENE_FILE, claimed, require_record
from ...records.journal import Journal
from ...records.model import Record
from ...records.replacing import UnsettledError
from ...records.reports import ReportError
from ...records.reports.writing import on_paper, paper_named
from ...records.seal import is_sealed, load_sealed, refuse_altered, run_faults
from ..control import Cancellation, Operator, Watcher
from ..simulated import simulated_bench
from ..types import WriteError
from .sitting import Caller, finish_record, redraw, run_sitting, taking_bench, writing_to

_log = logging.getLogger(__name__)


def checked_journal(folder: Path) -> Journal:
    journal = Journal.existing(folder)
    refuse_altered(folder, run_faults(folder, journal.history))
    return journal


def last_plan(journal: Journal) -> Plan:
    if not journal.history.sittings:
        raise InputError(f"{journal.folder}: its run never reached an instrument; resume it with --bench")
    return stored_plan(
        journal, stored_bench(journal, len(journal.history.sittings)), journal.history.finished_steps
    )


def resume(
    folder: Path | str,
    *,
    bench: Path | str | None = None,
    operator: Operator | None = None,
    watch: Watcher | None = None,
    cancel: Cancellation | None = None,
    yes: bool = False,
    allow_overdue: bool = False,
    reports: bool = True,
) -> Record:
    """Make the bench safe and finish an interrupted run; by default on its own bench or scene."""
    return resume_run(
        Path(folder), bench, Caller(operator, watch, cancel, Permissions(allow_overdue, yes), reports)
    )


def resume_run(folder: Path, bench: Path | str | None, caller: Caller) -> Record:
    require_record(folder)
    with claimed(folder), ExitStack() as stack:
        journal = checked_journal(folder)
        history = journal.history
        if history.complete:
            return _already_finished(journal, caller)
        if history.run.replay_of:
            raise InputError(f"{folder}: is a replay; resume the record that it was made from")
        if bench:
            document = Document.load(bench, BenchFile)
        elif SCENE_FILE in history.run.inputs:
            # A run is resumed once its fault is mended.
            scene = load_scene(folder / SCENE_FILE).model_copy(update={"faults": ()})
            document = stack.enter_context(simulated_bench(scene, stored_link(journal).value))
            caller = replace(caller, scene=scene)
        else:
            document = last_plan(journal).bench
        plan = stored_plan(journal, document, history.finished_steps)
        caller = stack.enter_context(taking_bench(plan, folder, caller, history.mirror))
        _require_runnable(plan, journal, caller)
        if any(sitting.started.overdue_allowed for sitting in history.sittings):
            caller = replace(caller, permissions=replace(caller.permissions, overdue_allowed=True))
        with writing_to(folder):
            start_sitting(plan, journal, caller.permissions)
            run_sitting(plan, journal, caller)
        return finish_record(plan, journal, caller)


def _require_runnable(plan: Plan, journal: Journal, caller: Caller) -> None:
    try:
        if problems := plan.problems(simulated=caller.scene is not None):
            raise InputError(*problems)
        caller.require_answers(plan)
        require_closed(journal.folder)
    except InputError as error:
        if caller.scene or only_listens(plan.procedure.steps):
            raise
        if all(sitting.ended for sitting in journal.history.sittings[-1:]):
            raise
        warning = (
            "THE RUN WAS CUT OFF: AN OUTPUT MAY STILL BE ON. Switch off with: mirrorhop safe --bench FILE"
        )
        raise InputError(*error.problems, warning) from None


def _already_finished(journal: Journal, caller: Caller) -> Record:
    folder = journal.folder
    if not is_sealed(folder):
        return finish_record(last_plan(journal), journal, caller)
    _log.warning("This run is already finished. Nothing was measured.")
    record, digest = load_sealed(folder)
    faults = seal.verify(folder)
    if not seal.standing_reports(folder) or any(
        fault.startswith(("removed", "outdated")) for fault in faults
    ):
        redraw(record, digest, folder)
    return with_content(record)


def report(folder: Path | str, *, paper: str | None = None) -> Record:
    """Check a record's data and draw its reports again. A run that was cut off gets an aborted record."""
    folder, size = Path(folder), paper_named(paper)
    require_record(folder)
    with claimed(folder):
        if not is_sealed(folder):
            journal = checked_journal(folder)
            if journal.history.sittings and journal.history.sittings[-1].ended:
                raise InputError(
                    f"{folder}: is not sealed; check its journal and seal it with: mirrorhop resume"
                )
            finish_record(last_plan(journal), journal, Caller(reports=False))
        record, digest = load_sealed(folder)
        checked_journal(folder)
        redraw(on_paper(record, size), digest, folder)
        return record


def annotate(
    folder: Path | str,
    *,
    weather: str = "",
    remarks: Sequence[str] = (),
    photos: Mapping[Path | str, str] | Sequence[Path | str] = (),
) -> Record:
    """Add to a sealed record and draw its reports again. The data and its digest stay as they are.

    `photos` are files, or files with their captions. Raises InputError.
    """
    folder = Path(folder)
    texts = [text.strip() for text in ([remarks] if isinstance(remarks, str) else remarks) if text.strip()]
    files = [photos] if isinstance(photos, str | Path) else photos
    captioned = [(Path(file), files[file].strip() if isinstance(files, Mapping) else "") for file in files]
    if not (weather.strip() or texts or captioned):
        raise InputError("there is nothing to add; give --weather, --remark or --photo")
    require_record(folder)
    with claimed(folder):
        record, digest = load_sealed(folder)
        add = partial(add_to_annex, weather=weather.strip(), remarks=texts, photos=captioned)
        with writing_to(folder):
            try:
                draw_reports(record, digest, folder, add)
            except (ReportError, UnsettledError) as error:
                raise WriteError(f"{error}\nThe additions are kept. Do not repeat them.", record) from error
    return record
