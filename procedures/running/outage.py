"""Stops a run from using a link that may be back in service, until the operator has been told."""

from collections.abc import Sequence

from ...drivers.runtime.context import Operator
from ...records.journal import History
from ..step import Step, labelled
from ..steps.note import OperatorNote

_RESTORED = "This record has put the link back into service, wholly or in part. Take it out of service again."
_LOCKED = "Unlock the mirror, which is going to move."
_PERHAPS_RESTORED = "If the link has been put back into service since the break, take it out again."
_PERHAPS_LOCKED = "If the mirror has been locked since the break, unlock it."


def _is_on_the_link(step: Step) -> bool:
    return bool(step.roles and step.on_the_link)


class Outage:
    def __init__(self, steps: Sequence[Step], history: History, operator: Operator) -> None:
        self._operator = operator
        behind = [one for one in history.attempts if _is_on_the_link(steps[one.step - 1])]
        self._is_certain = False
        """Whether the link is known to be back in service."""
        if behind and steps[behind[-1].step - 1].restores_service:
            self._is_certain = bool(behind[-1].finished or labelled(behind[-1].readings, "confirmed"))
        # The record of a run that stopped tells its operator to restore the link.
        self._in_service = self._locked = bool(behind)

    def before(self, ahead: Sequence[Step]) -> None:
        """`ahead` begins with the step that is about to be taken."""
        if not (_is_on_the_link(ahead[0]) or isinstance(ahead[0], OperatorNote)):
            return
        take_out = self._in_service and any(map(_is_on_the_link, ahead))
        unlock = self._locked and any("positioner" in step.roles for step in ahead)
        sentences = []
        if take_out:
            sentences.append(_RESTORED if self._is_certain else _PERHAPS_RESTORED)
            self._in_service = False
        if unlock:
            sentences.append(_LOCKED if self._is_certain else _PERHAPS_LOCKED)
            self._locked = False
        if sentences:
            say = self._operator.confirm if self._is_certain else self._operator.tell
            say(" ".join(sentences))

    def after(self, step: Step) -> None:
        if step.restores_service:
            self._in_service = self._locked = self._is_certain = True
