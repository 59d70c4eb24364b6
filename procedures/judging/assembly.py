"""Builds the record from a run's journal and stored inputs, and from nothing else."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...analysis.judging.limits import CrossCheck, LimitOutcome, overall
from ...drivers.transcript import TRAFFIC_REVISION
from ...records.folder import PROCEDURE_FILE, SCENE_FILE
from ...records.journal import History, Journal, SittingHistory
from ...records.model import Note, ProcedureInfo, Record, Revision, Sitting, Verdict
from ..planning.plan import Plan
from ..planning.stored_inputs import resolved
from .evaluation import Evaluation
from .next_steps import next_steps
from .premises import instrument_terms, link_info
from .presentation import with_content
from .still_to_do import still_to_do
from .unfinished import unfinished_steps
from .verdict_changes import verdict_changes

_NOTHING_JUDGED = "The procedure ran to its end, but judged no limit. This is no acceptance of the link."
_BASELINE = "The equipment was measured back to back. This is no acceptance of the link."
CUT_OFF = "The run was cut off, as by a kill or a power cut, before it could make the bench safe."


def assemble(plan: Plan, journal: Journal, *, provisional: bool = False) -> Record:
    """A `provisional` record judges the steps finished so far, while the sitting goes on."""
    history, link, procedure = journal.history, plan.link.value, plan.procedure
    run, finished, last = history.run, history.finished_steps, history.sittings[-1].started
    evaluation = Evaluation(plan, journal)
    limits, checks = evaluation.judge()
    verdict, summary = _conclude(limits, checks, evaluation.failed_steps)
    if not provisional and (reason := _stop_reason(history.sittings[-1])):
        verdict, summary = "aborted", reason
    simulated = SCENE_FILE in run.inputs or any(instrument.simulated for instrument in history.instruments)
    notes = [*history.notes, *_sitting_notes(history, simulated), *evaluation.warnings]
    traffic = min(sitting.started.traffic_revision for sitting in history.sittings)
    if run.traffic_compared is False:
        summary += " The traffic was not compared."
        notes.append(Note(kind="warning", step=None, text=_why_not_compared(traffic)))
    changes = tuple(verdict_changes(run.sealed_verdict, verdict, limits)) if run.sealed_verdict else ()
    if run.replay_of:
        notes += [Note(kind="warning", step=None, text=text) for text in changes]
    record = Record(
        format=1,
        verdict=verdict,
        simulated=simulated,
        replayed=run.replay_of is not None,
        id=run.id,
        summary=summary,
        link=link_info(link),
        operator=run.operator,
        decision_rule=link.decision_rule,
        limits=limits,
        cross_checks=checks,
        steps=tuple(step for _, step in sorted(evaluation.steps.items())),
        terrain=evaluation.terrain,
        notes=tuple(notes),
        still_to_do=tuple(still_to_do(procedure.steps, history)),
        sittings=tuple(map(_sitting, history.sittings)),
        instruments=tuple(history.instruments),
        settings={n: a.finished.settings for n, a in finished.items() if a.finished and a.finished.settings},
        procedure=ProcedureInfo(
            name=procedure.name,
            version=procedure.version,
            description=procedure.description,
            sha256=run.inputs[PROCEDURE_FILE],
            unfinished=tuple(step.heading for n, step in enumerate(procedure.steps, 1) if n not in finished),
            steps=resolved(procedure),
        ),
        software=run.software if run.time > last.time and run.software else last.software,
        baseline=run.baseline,
        replay_of=run.replay_of,
        traffic_revision=traffic,
        revision=_revision(history, () if run.replay_of else changes),
        traffic_compared=run.traffic_compared,
        instrument_terms=instrument_terms(evaluation.terms_used),
        unfinished_steps=tuple(unfinished_steps(procedure.steps, history)),
    )
    summary = summary.replace(_NOTHING_JUDGED, _BASELINE) if record.is_baseline else summary
    record = record.model_copy(update={"summary": summary, "next_steps": next_steps(record)})
    return with_content(
        record, {n: (procedure.steps[n - 1], results) for n, results in evaluation.results.items()}
    )


def _revision(history: History, verdict_changes: tuple[str, ...]) -> Revision | None:
    if not (revision := history.run.revision):
        return None
    is_kept = {n: one.sitting <= revision.earlier_sittings for n, one in history.finished_steps.items()}
    found = {
        "kept": tuple(number for number in is_kept if is_kept[number]),
        "taken_again": tuple(number for number in is_kept if not is_kept[number]),
        "changes": revision.changes + verdict_changes,
    }
    return revision.model_copy(update=found)


def _why_not_compared(traffic_revision: int) -> str:
    cause = f"the record has traffic revision {traffic_revision}, and this release has {TRAFFIC_REVISION}"
    if traffic_revision == TRAFFIC_REVISION:
        cause = "the record was revised under another link file"
    return f"The traffic was not compared: {cause}. Its readings were evaluated again with today's analysis."


def _stop_reason(sitting: SittingHistory) -> str | None:
    if sitting.ended is None:
        return CUT_OFF
    unsafe = "; ".join(state.detail for state in sitting.ended.teardown if not state.safe)
    return sitting.ended.stop_reason or (f"The bench could not be made safe: {unsafe}" if unsafe else None)


def _conclude(
    limits: Sequence[LimitOutcome], checks: Sequence[CrossCheck], failed_steps: Sequence[int]
) -> tuple[Verdict, str]:
    verdict = overall(limits)
    judged = [limit for limit in limits if limit.outcome != "not_tested"]
    sentences = [f"{limit.title}: {limit.reason}" for limit in judged if limit.outcome == verdict != "pass"]
    if failed_steps:
        verdict = "inconclusive" if verdict == "pass" else verdict
        sentences.append(f"The readings of step {', '.join(map(str, sorted(failed_steps)))} gave no result.")
    elif not judged:
        sentences.append(_NOTHING_JUDGED)
    elif verdict == "pass":
        whole = len(judged) == len(limits)
        sentences.append("Every limit is met." if whole else "The limit that this procedure tests is met.")
    if disagreeing := [check.title for check in checks if not check.agrees]:
        sentences.append(f"Cross-checks that disagree: {'; '.join(disagreeing)}.")
    return verdict, " ".join(sentences)


def _sitting_notes(history: History, simulated: bool) -> Iterator[Note]:
    for before, after in pairwise(history.sittings):
        if reason := _stop_reason(before):
            text = f"Resumed at step {after.started.first_step} after a break: {reason}"
            yield Note(kind="break", step=None, text=text)
    if not simulated and any(sitting.started.notes_confirmed_in_advance for sitting in history.sittings):
        text = "Notes, mirror moves and checklist items were confirmed in advance by --yes, not one by one."
        yield Note(kind="override", step=None, text=text)


def _sitting(sitting: SittingHistory) -> Sitting:
    return Sitting(
        started=sitting.started.time.replace(microsecond=0),
        ended=sitting.last_heard.replace(microsecond=0),
        stop_reason=_stop_reason(sitting),
        teardown=sitting.ended.teardown if sitting.ended else None,
        mirror=sitting.ended.mirror if sitting.ended else "",
    )
