"""How the caller controls a run: who answers its prompts, who watches it, and how it is cancelled."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

from ..drivers.errors import Interrupted, Interrupts
from ..records.progress import Progress
from .record_log import log_event

if TYPE_CHECKING:
    from ..procedures.running.controls import Provisional

Watcher = Callable[[Progress], None]
Answer = TypeVar("Answer")

GO_ON = ("", "y", "yes", "ok", "done")
"""The answers that confirm a note. A move of the mirror takes only "yes"."""
_log = logging.getLogger(__name__)


class Operator:
    """The person at the bench. Override what yours can answer; any other prompt stops the run.

    To decline a prompt, raise Interrupted, or return False.
    """

    present = True
    """If not, a run that would prompt is refused before it starts."""

    def tell(self, text: str) -> None:
        """Show `text` and go on."""

    def confirm(self, text: str) -> None:
        """Show a note, such as how to recable, and return once it is confirmed."""
        raise _unanswered(text)

    def permit(self, text: str) -> None:
        """Announce a move of the mirror, and return once nobody is on the structure."""
        raise _unanswered(text)

    def instruct(self, text: str) -> None:
        """Have something done by hand, and return once it is."""
        raise _unanswered(text)

    def ask(self, question: str) -> str:
        """Return a typed answer, such as "-30.2 dBm"."""
        raise _unanswered(question)

    def review(self, provisional: "Provisional") -> int | None:
        """Before the link goes back into service: return the number of a step to take again, or None."""
        return None


def overrides(operator: Operator, prompt: str) -> bool:
    """Whether the operator overrides that method."""
    return getattr(getattr(operator, prompt), "__func__", None) is not getattr(Operator, prompt)


def _unanswered(prompt: str) -> Interrupted:
    return Interrupted(f"Nobody could answer this prompt: {prompt}")


class Cancellation:
    """Stops the run that it was given to, from any thread or from a signal handler."""

    def __init__(self) -> None:
        self.interrupts = Interrupts()

    def cancel(self, reason: str = "Cancelled.") -> None:
        self.interrupts.request(reason)


@dataclass(frozen=True)
class Prompter:
    """Passes prompts to the caller's operator. An error there must not prevent the safe state."""

    operator: Operator
    interrupts: Interrupts
    yes: bool = False
    """Notes and the positioner's moves are confirmed in advance."""
    simulated: bool = False
    """The person is simulated too, and does as told."""

    def tell(self, text: str) -> None:
        log_event(text.strip())
        try:
            self.operator.tell(text)
        except Exception:
            _log.exception("The operator could not be told: %s", text)

    def confirm(self, text: str) -> None:
        self._confirm(self.operator.confirm, text, GO_ON)

    def permit(self, text: str) -> None:
        self._confirm(self.operator.permit, text, ("yes",))

    def instruct(self, text: str) -> None:
        if not self.simulated:
            self._require_consent(self.operator.instruct, text, GO_ON)

    def ask(self, question: str) -> str:
        can_type = self.operator.present and overrides(self.operator, "ask")
        if getattr(question, "optional", False) and (self.simulated or self.yes or not can_type):
            return ""
        typical = getattr(question, "typical", None) if self.simulated else None
        if typical == "":
            raise Interrupted(f"A simulated operator needs the step's typical value to answer: {question}")
        return str(typical or self._wait_for_answer(self.operator.ask, question))

    def review(self, work_out: Callable[[], "Provisional"]) -> int | None:
        # Working out the verdict adds seconds to the outage, so skip it if nobody will read it.
        if not overrides(self.operator, "review"):
            return None
        provisional = replace(work_out(), unattended=self.yes or self.simulated)
        with self.interrupts.waiting():
            repeat = self.operator.review(provisional)
        if repeat is not None and repeat not in provisional.repeatable:
            raise Interrupted(f"Step {repeat} cannot be taken again now.")
        return repeat

    def _confirm(self, prompt: Callable[[str], object], text: str, words: tuple[str, ...]) -> None:
        if self.simulated:
            return
        if self.yes:
            self.tell(f"  {text}")
        else:
            self._require_consent(prompt, text, words)

    def _require_consent(self, prompt: Callable[[str], object], text: str, words: tuple[str, ...]) -> None:
        """Check the answer: a script may return the result of a dialog, or a coroutine that never ran."""
        answer = self._wait_for_answer(prompt, text)
        if not (answer is None or answer is True or str(answer).strip().lower() in words):
            raise Interrupted(f"The operator answered {answer!r}, which is no consent, to: {text}")

    def _wait_for_answer(self, prompt: Callable[[str], Answer], text: str) -> Answer:
        with self.interrupts.waiting():
            return prompt(text)
