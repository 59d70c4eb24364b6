"""Runs a record's procedure again, through the drivers, against its transcript."""

import shutil
from dataclasses import replace
from pathlib import Path

from ...configs.document import Source
from ...configs.errors import InputError
from ...drivers.errors import ReplayMismatchError
from ...drivers.transcript import TRAFFIC_REVISION, Player
from ...procedures.planning.plan import Plan
from ...procedures.planning.procedure import load_procedure
from ...procedures.planning.stored_inputs import (
    begin_run,
    copy_sittings,
    first_difference,
    new_record_id,
    stored_bench,
    stored_plan,
)
from ...procedures.running import Permissions, start_sitting
from ...records.annex import copy_annex, load_annex
from ...records.folder import SCENE_FILE, require_outside, require_record, transcript_file
from ...records.journal import Journal, Noted, SealedVerdict, SittingHistory
from ...records.model import RECORD_FILE, Note, Record, RecordReference, load_record
from ...records.seal import DATA_SEAL, run_faults, sha256_of
from ..control import Cancellation, Watcher
from .runs import default_folder
from .sitting import Caller, make_without_bench, run_sitting


def replay(
    folder: Path | str,
    *,
    out: Path | str | None = None,
    procedure: Path | str | None = None,
    watch: Watcher | None = None,
    cancel: Cancellation | None = None,
    reports: bool = True,
) -> Record:
    """Work a record out again. With `procedure`, that one is run instead, to see if it does the same.

    A record of another traffic revision is evaluated from its journal, and its traffic is not compared.
    """
    folder, caller = Path(folder), Caller(None, watch, cancel, reports=reports)
    require_record(folder)
    original = Journal.existing(folder)
    sittings = original.history.sittings
    comparable = all(sitting.started.traffic_revision == TRAFFIC_REVISION for sitting in sittings)
    revision = original.history.run.revision
    # The kept readings were taken with another link file, which may have asked for other traffic.
    comparable &= not (revision and revision.link_changed)
    plans, other = _plans(original), load_procedure(procedure) if procedure else None
    other = other and other.for_link(plans[0].link.value)
    if other and comparable:
        plans = [replace(plan, procedure=other) for plan in plans]
        if problems := plans[0].problems(simulated=True, replayed=True):
            raise InputError(*problems)
    players = [Player(folder / transcript_file(n)) for n in range(1, len(plans) + 1) if comparable]
    altered = run_faults(folder, original.history)
    record_id = new_record_id()
    target = Path(out or default_folder(record_id))
    require_outside(target)

    def fill(draft: Path) -> tuple[Plan, Journal]:
        journal = _begin(original, plans[0], draft, record_id, comparable, intact=not altered)
        if not comparable:
            copy_sittings(original, journal)
            if other and (difference := first_difference(plans[0].procedure, other)):
                _deny_verdict(journal, f"The procedure differs from the record. {difference}")
        for number, (sitting, plan, player) in enumerate(zip(sittings, plans, players, strict=False), 1):
            shutil.copyfile(folder / transcript_file(number), draft / transcript_file(number))
            if not _replay_sitting(plan, journal, sitting, player, caller):
                break
        if altered:
            _deny_verdict(journal, f"The replayed record is not as it was written ({'; '.join(altered)}).")
        _carry_annex(folder, journal)
        return plans[-1], journal

    return make_without_bench(target, fill, caller)


def _carry_annex(folder: Path, journal: Journal) -> None:
    if problems := load_annex(folder).problems:
        journal.add(Noted(note=Note(kind="warning", step=None, text=problems[0])))
    else:
        copy_annex(folder, journal.folder)


def _plans(original: Journal) -> list[Plan]:
    if not (sittings := original.history.sittings):
        raise InputError(f"{original.folder}: its run never reached an instrument")
    return [
        replace(
            stored_plan(original, stored_bench(original, number), sitting.finished_before),
            left_safe=number > 1 and sittings[number - 2].complete,
        )
        for number, sitting in enumerate(sittings, 1)
    ]


def _begin(
    original: Journal, plan: Plan, target: Path, record_id: str, comparable: bool, *, intact: bool
) -> Journal:
    run, folder = original.history.run, original.folder
    sealed = load_record(folder) if intact and (folder / RECORD_FILE).exists() else None
    return begin_run(
        target,
        plan,
        record_id=record_id,
        operator=run.operator,
        scene=Source.read(folder / SCENE_FILE) if SCENE_FILE in run.inputs else None,
        replay_of=RecordReference(id=run.id, digest=sha256_of(folder / DATA_SEAL) or ""),
        traffic_compared=comparable,
        revision=run.revision,
        readings_from=(sealed and sealed.readings_from) or original.history.sittings[0].started.time,
        sealed_verdict=SealedVerdict(verdict=sealed.verdict, limits=sealed.limits) if sealed else None,
    )


def _replay_sitting(
    plan: Plan, journal: Journal, sitting: SittingHistory, player: Player, caller: Caller
) -> bool:
    """Whether its traffic was the same."""
    started, repeats = sitting.started, tuple(review.repeat for review in sitting.reviews)
    permissions = Permissions(
        started.overdue_allowed, started.notes_confirmed_in_advance, started.day, started.mirror_vouched_for
    )
    start_sitting(plan, journal, permissions)
    run_sitting(plan, journal, replace(caller, permissions=permissions, repeats=repeats), player)
    try:
        player.finish()
    except ReplayMismatchError:
        return False
    return True


def _deny_verdict(journal: Journal, reason: str) -> None:
    """The replay shows what the readings give, but must not come out as a sealed pass."""
    if ended := journal.history.sittings[-1].ended:
        journal.add(ended.model_copy(update={"stop_reason": f"{ended.stop_reason or ''} {reason}".strip()}))
