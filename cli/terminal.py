"""The operator at a terminal: prompts, and a line that shows how far the run has come."""

import textwrap
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ..api import Interrupted, Operator, Progress, Provisional
from ..api.control import GO_ON
from ..records.folder import LIVE_FILE
from ..records.reports import describe_limit, headline_results
from .console import ROOM_TO_TYPE, say, wrap_to_terminal
from .keyboard import Keyboard, has_terminal

if TYPE_CHECKING:
    pass

_REFRESH_S = 0.1
"""Faster updates of the status line could not be read."""
_LOG_EVERY_S = 10.0
"""Where the output is a file, each update is a new line, so they are rarer."""
_STOP = ("n", "no", "q", "quit", "stop")


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60} min"


class Terminal(Operator):
    def __init__(self) -> None:
        self.present = has_terminal()
        self._console = Console(stderr=True, highlight=False)
        self._keyboard = Keyboard()
        self._line: Live | None = None
        self._step = 0
        self._shown_at = 0.0

    def tell(self, text: str) -> None:
        self.clear()
        say(wrap_to_terminal(text))

    def confirm(self, text: str) -> None:
        self._wait_for(GO_ON, text, "Press Enter to go on, or Ctrl-C to stop")

    def permit(self, text: str) -> None:
        self._wait_for(("yes",), text, "Type yes to move the mirror, or no to stop")

    def instruct(self, text: str) -> None:
        self._wait_for(GO_ON, text, "Press Enter when it is done")

    def ask(self, question: str) -> str:
        return self._prompt(question.rstrip(": "), enter_suffices="Enter" in question)

    def review(self, provisional: "Provisional") -> int | None:
        self.tell("\n".join(review_lines(provisional)))
        self._step = -1
        while provisional.repeatable and not provisional.unattended:
            answer = self._prompt(repeat_question(provisional), enter_suffices=True).lower()
            if answer in map(str, provisional.repeatable):
                return int(answer)
            # "No" declines the repeat, not the return to service.
            if answer in ("", "n", "no", "ok", "done"):
                break
        return None

    def _wait_for(self, words: tuple[str, ...], text: str, how: str) -> None:
        """Anything else, such as a reading that was typed too early, is asked again."""
        while (answer := self._prompt(f"{text}\n{how}", enter_suffices="" in words).lower()) not in words:
            if answer in _STOP:
                raise Interrupted("The operator declined to go on.")

    def _prompt(self, text: str, *, enter_suffices: bool) -> str:
        self.clear()
        prompt = f"{wrap_to_terminal(textwrap.indent(text, '  ') + ':', ROOM_TO_TYPE)} "
        answer = self._keyboard.answer(prompt, enter_suffices=enter_suffices)
        if answer is None:
            raise Interrupted("Nobody could answer a prompt: the terminal was closed.")
        return answer

    def watch(self, progress: Progress) -> None:
        now = time.monotonic()
        if not self._step and not progress.replayed:
            mark = " (SIMULATED)" if progress.simulated else ""
            self.tell(f"{progress.procedure_name}: {progress.link_name}{mark}")
            say(f"Live page: {(progress.folder / LIVE_FILE).resolve().as_uri()}")
        if progress.step_number != self._step:
            self._step, self._shown_at = progress.step_number, now
            self.tell(f"[{progress.step_number}/{progress.step_count}] {progress.step_title}")
        elif now - self._shown_at >= (_REFRESH_S if self._console.is_terminal else _LOG_EVERY_S):
            self._shown_at = now
            self._show(f"  {progress.latest}; about {duration(progress.seconds_left)} left")

    def _show(self, status: str) -> None:
        if not self._console.is_terminal:
            say(status)
            return
        # rich ends the program when its pipe breaks. Here the hang-up's signal decides that.
        with suppress(OSError, SystemExit):
            if self._line is None:
                self._line = Live(
                    console=self._console,
                    auto_refresh=False,
                    transient=True,
                    redirect_stdout=False,
                    redirect_stderr=False,
                )
                self._line.start()
            self._line.update(Text(status, no_wrap=True, overflow="ellipsis"), refresh=True)

    def clear(self) -> None:
        """Take the status line away."""
        line, self._line = self._line, None
        with suppress(OSError, SystemExit):
            if line:
                line.stop()


def review_lines(provisional: Provisional) -> list[str]:
    record = provisional.record
    lines = [f"{label}: {text}" for label, text in headline_results(record)]
    lines += map(describe_limit, record.limits)
    lines += [
        f"Agrees: {check.title}." if check.agrees else f"DISAGREES: {check.title}. {check.finding}"
        for check in record.cross_checks
    ]
    lines += dict.fromkeys(f"Warning: {note.text}" for note in record.notes if note.kind == "warning")
    lines += [f"Provisional verdict: {record.verdict.upper()}. {record.summary}"]
    lines += dict.fromkeys(text for limit in record.limits for text in limit.advice)
    return ["", "Before the link goes back into service:", *(f"  {line}" for line in lines), ""]


def repeat_question(provisional: Provisional) -> str:
    choices = [f"{number:>3}  {title}" for number, title in provisional.repeatable.items()]
    offer = "To take a step again, type its number. To return the link to service, press Enter"
    return "\n".join([*choices, offer])
