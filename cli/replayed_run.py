"""Runs a record's procedure again, through the drivers, against its transcript."""

import math
from dataclasses import replace
from pathlib import Path

from ..configs.document import Source
from ..configs.errors import InputError
from ..drivers.errors import ReplayMismatchError
from ..drivers.interrupts import Interrupts
from ..drivers.transcript import Player
from ..procedures.inputs import begin_run, new_record_id, stored_bench, stored_plan
from ..procedures.plan import Plan
from ..procedures.procedure import load_procedure
from ..procedures.sitting import Sitting
from ..procedures.surroundings import Permissions, Surroundings
from ..records.entries import SittingStarted
from ..records.folder import SCENE_FILE, require_record, transcript_file, write_whole
from ..records.journal import Journal
from ..records.model import RECORD_FILE, Record, RecordReference, load_record
from ..records.seal import DATA_SEAL, run_faults, sha256_of
from .conduct import Outcome, close
from .console import say
from .new_run import DEFAULT_PARENT, new_folder
from .signals import orderly_stop
from .terminal import Terminal


def replay_run(
    folder: Path, out: Path | None, procedure: str | None = None, *, reports: bool = True
) -> Outcome:
    """With `procedure`, that one is run instead, to see whether it sends the same traffic."""
    require_record(folder)
    original = Journal.existing(folder)
    plans = _plans(original, procedure)
    players = [Player(folder / transcript_file(number)) for number in range(1, len(plans) + 1)]
    altered = run_faults(folder, original.history)
    record_id = new_record_id()
    target = out or DEFAULT_PARENT / record_id
    if folder.resolve() in target.resolve().parents:
        raise InputError(
            f"{target}: lies inside the record, which would break its seal; choose another --out"
        )
    with orderly_stop() as interrupts, new_folder(target):
        journal = _begin(original, plans[0], target, record_id)
        for number, (sitting, plan, player) in enumerate(
            zip(original.history.sittings, plans, players, strict=True), 1
        ):
            write_whole(target / transcript_file(number), (folder / transcript_file(number)).read_bytes())
            if not _replay_sitting(plan, journal, sitting.started, player, interrupts):
                break
        if altered:
            _deny_verdict(journal, altered)
        outcome = close(plans[-1], journal, reports=reports)
    if (
        not altered
        and (folder / RECORD_FILE).exists()
        and not _same_judgement(load_record(folder), outcome.record)
    ):
        say("Warning: the replay's verdict or judged values differ from those in the record.")
    return outcome


def _plans(original: Journal, procedure: str | None) -> list[Plan]:
    plans = [
        stored_plan(original, stored_bench(original, number), sitting.started.first_step)
        for number, sitting in enumerate(original.history.sittings, 1)
    ]
    if not plans:
        raise InputError(f"{original.folder}: its run never reached an instrument")
    if procedure is None:
        return plans
    plans = [replace(plan, procedure=load_procedure(procedure)) for plan in plans]
    if problems := plans[0].problems(simulated=True, replayed=True):
        raise InputError(*problems)
    return plans


def _begin(original: Journal, plan: Plan, target: Path, record_id: str) -> Journal:
    run, folder = original.history.run, original.folder
    return begin_run(
        target,
        plan,
        record_id=record_id,
        operator=run.operator,
        scene=Source.read(folder / SCENE_FILE) if SCENE_FILE in run.inputs else None,
        replay_of=RecordReference(id=run.id, digest=sha256_of(folder / DATA_SEAL) or ""),
    )


def _replay_sitting(
    plan: Plan, journal: Journal, started: SittingStarted, player: Player, interrupts: Interrupts
) -> bool:
    """Whether its traffic was the same."""
    permissions = Permissions(started.overdue_allowed, started.notes_confirmed_in_advance, started.day)
    terminal = Terminal(interrupts, unattended=True)
    surroundings = Surroundings(terminal, lambda _seconds: None, interrupts, watchers=(terminal.watch,))
    Sitting(plan, journal, permissions, surroundings, player).run()
    terminal.clear()
    try:
        player.finish()
    except ReplayMismatchError:
        return False
    return True


def _deny_verdict(journal: Journal, altered: list[str]) -> None:
    """An altered record is replayed to show where it differs, but must not come out as a sealed pass."""
    if ended := journal.history.sittings[-1].ended:
        reason = f"The replayed record is not as it was written ({'; '.join(altered)})."
        journal.add(ended.model_copy(update={"stop_reason": f"{ended.stop_reason or ''} {reason}".strip()}))


def _same_judgement(original: Record, replayed: Record) -> bool:
    margins = [[limit.margin_db or 0.0 for limit in record.limits] for record in (original, replayed)]
    pairs = zip(*margins, strict=False)
    return original.verdict == replayed.verdict and all(math.isclose(a, b, abs_tol=0.01) for a, b in pairs)
