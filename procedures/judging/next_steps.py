"""What the operator should do about a verdict."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ...configs.link import Link
from ...records.journal import History
from ...records.model import Record
from ..step import Step, labelled, only_listens
from ..steps.return_to_service import ReturnToService, restoring
from ..toolkit.safe_state import hazard


def next_steps(record: Record) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_sentences(record)))


def _sentences(record: Record) -> Iterator[str]:
    if record.verdict == "aborted":
        if not record.replayed:
            yield "Mend what stopped the run, then finish it with “mirrorhop resume” on the record's folder."
        return
    # A failure comes first, since shrinking another limit's uncertainty would not change it.
    for outcome in ("fail", "inconclusive"):
        # Each limit's own finding first, and then what they have in common.
        texts = [text for limit in record.limits if limit.outcome == outcome for text in limit.advice]
        yield from reversed(dict.fromkeys(reversed(texts)))
    if record.verdict == "fail":
        yield "When the cause is mended, run the procedure again. “mirrorhop compare” shows what was gained."
    elif record.verdict == "inconclusive":
        if all(limit.outcome != "inconclusive" for limit in record.limits):
            yield "The warnings say why a step gave no result. Mend that, then use “mirrorhop revise --redo”."
        elif not record.replayed:
            yield (
                "“mirrorhop revise” adds a --baseline or repeats a step with --redo, and keeps the other "
                "readings. A change to the procedure needs a new run."
            )
        yield "Do not accept the link on this record: it does not show that the limits are met."
    elif record.is_baseline:
        yield "Give this record's folder as --baseline when you test the link with these radios and cables."
    else:
        yield _after_pass(record)


def _after_pass(record: Record) -> str:
    if not record.limits:
        return "To accept the link, give it limits in the link file, and run an acceptance procedure."
    if untested := [limit.name for limit in record.limits if limit.outcome == "not_tested"]:
        return f"To accept the link, run a procedure that also tests {' and '.join(untested)}."
    if record.simulated:
        return "This was a rehearsal. To accept the link, run the procedure on real instruments."
    if record.replayed:
        return "Sign the report of the record that was replayed, not this one."
    return "Sign page one. Before that, “mirrorhop annotate” can add the weather, remarks and photos."


def still_to_do(link: Link, steps: Sequence[Step], history: History) -> Iterator[str]:
    if only_listens(steps):
        return
    ended = history.sittings[-1].ended
    if ended is None:
        yield "ANY OUTPUT MAY STILL BE ON. Switch off generator, network analyser and noise source."
    else:
        yield from (hazard(state) for state in ended.teardown if not state.safe)
    if history.mirror and history.mirror.away:
        yield f"Turn the mirror back to its aligned position. {ended.mirror if ended else ''}".strip()
    yield from _restoring(link, steps, history)


def _restoring(link: Link, steps: Sequence[Step], history: History) -> list[str]:
    on_the_link = [(number, step) for number, step in enumerate(steps, 1) if step.roles and step.on_the_link]
    if not on_the_link:
        return []
    number, last = on_the_link[-1]
    if not isinstance(last, ReturnToService):
        return list(restoring(link))
    readings = next((attempt.readings for attempt in history.attempts[::-1] if attempt.step == number), [])
    confirmed = [reading.values["item"] for reading in labelled(readings, "confirmed")]
    level = [] if confirmed or number in history.finished_steps else ["Check the final receive level."]
    return [*level, *(Counter(last.checklist) - Counter(map(str, confirmed))).elements()]
