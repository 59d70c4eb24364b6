"""Keeps a run from taking up a link that has been given back to its traffic."""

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
        self._is_certain = any(
            steps[last.step - 1].restores_service and (last.finished or labelled(last.readings, "confirmed"))
            for last in behind[-1:]
        )
        # The record of a run that stopped tells its operator to restore the link.
        self._in_service = self._locked = bool(behind)

    def before(self, ahead: Sequence[Step]) -> None:
        """`ahead` begins with the step that is about to be taken."""
        if not (_is_on_the_link(ahead[0]) or isinstance(ahead[0], OperatorNote)):
            return
        take_out = self._in_service and any(map(_is_on_the_link, ahead))
        unlock = self._locked and any("positioner" in step.roles for step in ahead)
        if take_out or unlock:
            if self._is_certain:
                self._operator.confirm(" ".join([_RESTORED] * take_out + [_LOCKED] * unlock))
            else:
                self._operator.tell(" ".join([_PERHAPS_RESTORED] * take_out + [_PERHAPS_LOCKED] * unlock))
        self._in_service &= not take_out
        self._locked &= not unlock

    def after(self, step: Step) -> None:
        if step.restores_service:
            self._in_service = self._locked = self._is_certain = True
