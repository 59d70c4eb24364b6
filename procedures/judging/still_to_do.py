"""What a run leaves undone of the return to service."""

from collections.abc import Iterator, Sequence

from ...records.journal import History
from ..step import Step, labelled
from ..steps.return_to_service import RESTORING, ReturnToService
from ..toolkit.safe_state import hazard


def still_to_do(steps: Sequence[Step], history: History) -> Iterator[str]:
    ended = history.sittings[-1].ended
    if ended is None:
        yield "ANY OUTPUT MAY STILL BE ON. Switch off generator, network analyser and noise source."
    else:
        yield from (hazard(state) for state in ended.teardown if not state.safe)
    if history.mirror and history.mirror.away:
        yield f"Turn the mirror back to its aligned position. {ended.mirror if ended else ''}".strip()
    yield from _restoring(steps, history)


def _restoring(steps: Sequence[Step], history: History) -> list[str]:
    on_the_link = [(number, step) for number, step in enumerate(steps, 1) if step.roles and step.on_the_link]
    if not on_the_link:
        return []
    number, last = on_the_link[-1]
    if not isinstance(last, ReturnToService):
        return list(RESTORING)
    readings = next((attempt.readings for attempt in history.attempts[::-1] if attempt.step == number), [])
    confirmed = len(labelled(readings, "confirmed"))
    level = [] if confirmed or number in history.finished_steps else ["Check the final receive level."]
    return [*level, *last.checklist[confirmed:]]
