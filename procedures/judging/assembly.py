"""Builds the record from a run's journal and stored inputs, and from nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import TypeAdapter

from ...analysis.judging.limits import CrossCheck, LimitOutcome, overall
from ...drivers.transcript import TRAFFIC_REVISION
from ...records.content import Content, Paragraph, Uncertainty, plain_facts
from ...records.folder import PROCEDURE_FILE, SCENE_FILE
from ...records.journal import History, Journal, SealedVerdict, SittingHistory
from ...records.model import Note, OtherRecord, ProcedureInfo, Record, Revision, Sitting, StepRecord, Verdict
from ...records.reports.wording import difference_unit
from ..errors import unexpected
from ..planning.plan import Plan
from ..planning.procedure import SHIPPED_KINDS
from ..planning.stored_inputs import resolved, software
from ..step import Step
from .evaluation import Evaluation
from .next_steps import next_steps, still_to_do
from .premises import instrument_terms, link_info
from .unfinished import unfinished_steps

_NOTHING_JUDGED = "The procedure ran to its end, but judged no limit. This is no acceptance of the link."
_BASELINE = "The equipment was measured back to back. This is no acceptance of the link."
CUT_OFF = "The run was cut off, as by a kill or a power cut, before it could make the bench safe."


def assemble(plan: Plan, journal: Journal, *, provisional: bool = False) -> Record:
    """A `provisional` record judges the steps finished so far, while the sitting goes on."""
    history, link, procedure = journal.history, plan.link.value, plan.procedure
    run, finished = history.run, history.finished_steps
    evaluation = Evaluation(plan, journal)
    limits, checks = evaluation.judge()
    verdict, summary = _conclude(limits, checks, evaluation.failed_steps)
    if not provisional and (reason := _stop_reason(history.sittings[-1])):
        verdict, summary = "aborted", reason
    simulated = SCENE_FILE in run.inputs or any(instrument.simulated for instrument in history.instruments)
    notes = [*history.notes, *_sitting_notes(history, simulated), *evaluation.warnings]
    if plan.baseline and (doubt := plan.baseline.other_instruments(history.instruments)):
        notes.append(Note(kind="warning", step=None, text=doubt))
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
        still_to_do=tuple(still_to_do(link, procedure.steps, history)),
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
        software=software(),
        baseline=run.baseline,
        replay_of=run.replay_of,
        traffic_revision=traffic,
        revision=_revision(history, () if run.replay_of else changes),
        traffic_compared=run.traffic_compared,
        instrument_terms=instrument_terms(evaluation.terms_used),
        unfinished_steps=tuple(unfinished_steps(procedure.steps, history)),
    )
    summary = summary.replace(_NOTHING_JUDGED, _BASELINE) if record.is_baseline else summary
    oldest = run.readings_from or min(history.times_of(record.judged_steps), default=None)
    record = record.model_copy(
        update={"summary": summary, "next_steps": next_steps(record), "readings_from": oldest}
    )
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
        tested = f"{'The' if len(judged) == 1 else 'Every'} limit that this procedure tests"
        sentences.append(f"{'Every limit' if len(judged) == len(limits) else tested} is met.")
    if disagreeing := [check.title for check in checks if not check.agrees]:
        sentences.append(f"Cross-checks that disagree: {'; '.join(disagreeing)}.")
    return verdict, " ".join(sentences)


def _sitting_notes(history: History, simulated: bool) -> Iterator[Note]:
    for before, after in pairwise(history.sittings):
        if reason := _stop_reason(before):
            text = f"Resumed at step {after.started.first_step} after a break: {reason}"
            yield Note(kind="break", step=None, text=text)
    if any(sitting.started.mirror_vouched_for for sitting in history.sittings):
        text = "An earlier run had left the mirror turned away. The operator said that it was aligned again."
        yield Note(kind="override", step=None, text=text)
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


def with_content(record: Record, made: Mapping[int, tuple[Step, Any]] | None = None) -> Record:
    """`made` holds each step and its results by number. The first records hold no content, and need none."""
    steps = [
        step
        if step.content is not None
        else step.model_copy(update={"content": _content(step, record, made or {})})
        for step in record.steps
    ]
    return record.model_copy(update={"steps": tuple(steps)})


def _content(stored: StepRecord, record: Record, made: Mapping[int, tuple[Step, Any]]) -> tuple[Content, ...]:
    if stored.number in made:
        step, results = made[stored.number]
    elif isinstance(stored, OtherRecord) and stored.kind not in SHIPPED_KINDS:
        return (plain_facts(stored.results),) if stored.results else ()
    else:
        step, results = SHIPPED_KINDS[stored.kind].model_construct(), stored.results
    content: list[Content] = []
    try:
        for item in step.report(results, record):
            content.append(_items().validate_python(item))
        content += map(Uncertainty, getattr(results, "budgets", ()))
    except Exception as error:  # The verdict stands without the display.
        content.append(Paragraph(f"The rest of this step cannot be shown. {unexpected(error)}", alert=True))
    return tuple(content)


@cache
def _items() -> TypeAdapter[Content]:
    return TypeAdapter(Content)


_SAME_MARGIN = 0.01


def verdict_changes(sealed: SealedVerdict, verdict: Verdict, limits: Sequence[LimitOutcome]) -> Iterator[str]:
    if verdict != sealed.verdict:
        yield f"The verdict is now {verdict}; the sealed record says {sealed.verdict}."
    earlier = {limit.name: limit for limit in sealed.limits}
    for now in limits:
        then = earlier.get(now.name)
        if then and (then.outcome != now.outcome or _moved(then, now)):
            yield f"{now.title}: now {_standing(now)}; the sealed record says {_standing(then)}."


def _moved(then: LimitOutcome, now: LimitOutcome) -> bool:
    return abs((then.margin or 0.0) - (now.margin or 0.0)) > _SAME_MARGIN


def _standing(limit: LimitOutcome) -> str:
    margin = (
        "" if limit.margin is None else f", with a margin of {limit.margin:+.2f}{difference_unit(limit.unit)}"
    )
    return limit.outcome.replace("_", " ") + margin
