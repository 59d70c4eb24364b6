"""Takes up a stored run again: to finish it, or to draw its reports."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..configs.bench import BenchFile
from ..configs.document import Document
from ..configs.errors import InputError
from ..configs.link import load_link
from ..configs.scene import Scene, load_scene
from ..procedures.closing import draw_reports, reopen
from ..procedures.inputs import stored_bench, stored_plan
from ..procedures.plan import Plan
from ..procedures.surroundings import Permissions
from ..records.folder import LINK_FILE, SCENE_FILE, claimed, require_record
from ..records.journal import Journal
from ..records.seal import is_sealed, load_sealed, refuse_altered, run_faults, verify
from .conduct import Outcome, close, require_answers, sit
from .console import say
from .signals import orderly_stop
from .simulated import simulated_bench


def _checked_journal(folder: Path) -> Journal:
    journal = Journal.existing(folder)
    refuse_altered(folder, run_faults(folder, journal.history))
    return journal


def _last_plan(journal: Journal) -> Plan:
    if not journal.history.sittings:
        raise InputError(f"{journal.folder}: its run never reached an instrument; resume it with --bench")
    return stored_plan(
        journal, stored_bench(journal, len(journal.history.sittings)), journal.history.next_step
    )


def resume_run(
    folder: Path,
    bench: Path | None,
    permissions: Permissions,
    *,
    reports: bool = True,
    scene: Scene | None = None,
) -> Outcome:
    require_record(folder)
    with orderly_stop() as interrupts, claimed(folder), ExitStack() as stack:
        journal = _checked_journal(folder)
        history = journal.history
        if history.complete:
            return _already_finished(journal)
        if history.run.replay_of:
            raise InputError(f"{folder}: is a replay; resume the record that it was made from")
        if bench:
            document = Document.load(bench, BenchFile)
        elif SCENE_FILE in history.run.inputs:
            # A run is resumed once its fault is mended.
            scene = load_scene(folder / SCENE_FILE).model_copy(update={"faults": ()})
            document = stack.enter_context(simulated_bench(scene, load_link(folder / LINK_FILE)))
        else:
            document = _last_plan(journal).bench
        plan = stored_plan(journal, document, history.next_step)
        _require_runnable(plan, journal, permissions, simulated=scene is not None)
        overridden = any(sitting.started.overdue_allowed for sitting in history.sittings)
        permissions = replace(permissions, overdue_allowed=permissions.overdue_allowed or overridden)
        try:
            reopen(folder)
            sit(plan, journal, permissions, interrupts, scene)
        except OSError as error:
            raise InputError(f"{folder}: cannot be written to: {error.strerror or error}") from None
        return close(plan, journal, reports=reports)


def _require_runnable(plan: Plan, journal: Journal, permissions: Permissions, *, simulated: bool) -> None:
    try:
        if problems := plan.problems(simulated=simulated):
            raise InputError(*problems)
        if not simulated:
            require_answers(plan, yes=permissions.notes_confirmed_in_advance)
    except InputError as error:
        if simulated or all(sitting.ended for sitting in journal.history.sittings[-1:]):
            raise
        warning = (
            "THE RUN WAS CUT OFF: AN OUTPUT MAY STILL BE ON. Switch off with: mirrorhop safe --bench FILE"
        )
        raise InputError(*error.problems, warning) from None


def _already_finished(journal: Journal) -> Outcome:
    folder = journal.folder
    if not is_sealed(folder):
        return close(_last_plan(journal), journal)
    say("This run is already finished. Nothing was measured.")
    record, digest = load_sealed(folder)
    if any(fault.startswith("removed") for fault in verify(folder)):
        draw_reports(record, digest, folder)
    return Outcome(record, folder)


def redraw(folder: Path) -> Outcome:
    """Draw the reports again. A run that was cut off gets its record first, as an aborted one."""
    require_record(folder)
    with claimed(folder):
        if not is_sealed(folder):
            journal = _checked_journal(folder)
            if journal.history.sittings and journal.history.sittings[-1].ended:
                raise InputError(
                    f"{folder}: has no seal; check its journal and seal it with: mirrorhop resume"
                )
            return close(_last_plan(journal), journal)
        record, digest = load_sealed(folder)
        _checked_journal(folder)
        try:
            draw_reports(record, digest, folder)
        except OSError as error:
            return Outcome(record, folder, str(error))
        return Outcome(record, folder)
