"""Makes a new record from an old one, which stays whole."""

import logging
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ...configs.bench import BenchFile
from ...configs.document import Document
from ...configs.errors import InputError
from ...configs.link import Link, pick_channel
from ...configs.scene import Scene
from ...procedures.planning import Baseline, Plan
from ...procedures.planning.revision import new_revision, steps_to_redo, untrue_readings
from ...procedures.planning.stored_inputs import begin_run, copy_sittings, new_record_id
from ...procedures.running import Permissions
from ...records.annex import copy_annex
from ...records.folder import SCENE_FILE, require_outside
from ...records.journal import Journal, SealedVerdict
from ...records.model import Record
from ...records.seal import checked_annex, load_sealed, refuse_altered
from ..control import Cancellation, Operator, Watcher
from ..loading import ONE_BENCH
from ..simulated import simulated_bench
from .runs import checked_name, default_folder
from .sitting import Caller, make_on_bench, make_without_bench, taking_bench
from .stored import checked_journal, last_plan

_log = logging.getLogger(__name__)


def revise(
    folder: Path | str,
    *,
    redo: Iterable[int | str] | int | str = (),
    link: Path | str | None = None,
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
    """Take the steps in `redo` again, by kind or number, and judge all readings under today's analysis.

    Each file that is not given is the old record's own. Raises as `run` does.
    """
    folder, caller = Path(folder), Caller(operator, watch, cancel, Permissions(allow_overdue, yes), reports)
    sealed, digest = load_sealed(folder)
    original = checked_journal(folder)
    refuse_altered(folder, checked_annex(folder)[1])
    if sealed.replayed:
        raise InputError(f"{folder}: is a replay; revise the record that it was made from")
    if bench and simulate:
        raise InputError(ONE_BENCH)
    record_id, names = new_record_id(), [*sealed.operator.split(", "), checked_name(tested_by)]
    target = Path(out or default_folder(record_id))
    require_outside(target)

    before = last_plan(original)
    again = steps_to_redo(before.procedure.steps, [redo] if isinstance(redo, int | str) else redo)
    plan = _corrected(
        replace(before, finished=before.finished - again, left_safe=original.history.complete), link, baseline
    )
    if problems := untrue_readings(plan, before.link.value) or _baseline_problems(plan, sealed):
        raise InputError(*problems)
    if not again and (bench or simulate):
        _log.warning("No step is taken again, since none was named with --redo, so no bench is used.")
    own_scene = folder / SCENE_FILE if SCENE_FILE in original.history.run.inputs else None
    scene_file = simulate if again and simulate else own_scene
    scene = Document.load(scene_file, Scene) if scene_file else None

    with ExitStack() as stack:
        if again and bench:
            plan = replace(plan, bench=Document.load(bench, BenchFile))
        elif again and scene:
            # The old scene's faults are taken as mended.
            played = scene.value if simulate else scene.value.model_copy(update={"faults": ()})
            plan = replace(plan, bench=stack.enter_context(simulated_bench(played, plan.link.value)))
            caller = replace(caller, scene=played)

        def begin(draft: Path) -> Journal:
            journal = begin_run(
                draft,
                plan,
                record_id=record_id,
                operator=", ".join(dict.fromkeys(filter(None, names))),
                scene=scene.source if scene else None,
                sealed_verdict=SealedVerdict(verdict=sealed.verdict, limits=sealed.limits),
                revision=new_revision(original.history, sealed, digest, before, plan),
            )
            copy_sittings(original, journal)
            copy_annex(folder, draft)
            return journal

        if not again:
            return make_without_bench(target, lambda draft: (plan, begin(draft)), caller)
        _require_runnable(plan, caller)
        caller = stack.enter_context(taking_bench(plan, target, caller, original.history.mirror))
        return make_on_bench(target, plan, begin, caller)


def _corrected(plan: Plan, link: Path | str | None, baseline: Path | str | None) -> Plan:
    if link:
        file, channel = Document.load(link, Link), plan.link.value.rf_channel
        # A record from before the file listed its RF channels belongs to the one on its carrier.
        same = [one.name for one in file.value.rf_channels if one.carrier == plan.link.value.carrier]
        name = same[0] if len(same) == 1 else None
        if channel and file.value.rf_channels:
            name = channel.name
        plan = replace(plan, link=pick_channel(file, name))
    return replace(plan, baseline=Baseline.load(Path(baseline))) if baseline else plan


def _baseline_problems(plan: Plan, sealed: Record) -> list[str]:
    if plan.baseline is None:
        return []
    if plan.baseline.record.simulated and not sealed.simulated:
        return [f"{plan.baseline.path}: is a simulated record, but these readings are real"]
    return plan.baseline.problems(plan.link.value)


def _require_runnable(plan: Plan, caller: Caller) -> None:
    permissions = caller.permissions
    overdue = [] if permissions.overdue_allowed else plan.overdue_problems(permissions.day)
    if problems := plan.problems(simulated=caller.scene is not None) + overdue:
        raise InputError(*problems)
    caller.require_answers(plan)
