"""Stands in for the instruments and the operator, from a transcript."""

import json
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NoReturn, TypeVar

from ...configs.errors import InputError
from ...configs.iq import Summary
from ...configs.sweep import Sweep
from ..bus.port import Message, Port, Reply, WireError
from ..errors import InstrumentError, Interrupted, Interrupts, ReplayMismatchError
from ..runtime.context import Condenser, Context
from . import events
from .events import Event

CUT_SHORT = "the transcript ends here: the recorded run was cut short"
_BATCH_BYTES = 2**20

Content = TypeVar("Content")


class Player:
    """Answers the real drivers as the bench did, faults included. A damaged file raises InputError."""

    def __init__(self, path: Path) -> None:
        self._path = path
        # The first pass finds any damage before anything is replayed.
        self._last_line, last = next(iter(deque(_read(path), maxlen=1)), (0, {}))
        self._complete = "end" in last
        self._rest = (line for line in islice(_read(path), 1, None) if not line[1].keys() & {"told", "end"})
        self._ahead = next(self._rest, None)
        self._line = 1
        self._interrupts = Interrupts()
        self._mismatch: ReplayMismatchError | None = None

    def attach(self, context: Context) -> Context:
        """`context` with nobody asked, no file read and no time spent."""
        self._interrupts = context.interrupts
        return replace(
            context,
            operator=_PlayedOperator(self),
            read_sweep=self._read_sweep,
            sleep=lambda _: None,
            condenser=_PlayedCondenser(self),
        )

    def tap(self, port: Port, address: str) -> Port:
        return _PlayedPort(self, port.role, address)

    def checkpoint(self) -> None:
        """Stop where the recorded run stopped."""
        self._interrupts.check()
        while self._ahead and "stop" in self._ahead[1]:
            reason = self._advance()[1]["stop"]
            if not self._interrupts.is_shielded:
                raise Interrupted(reason)

    def finish(self) -> None:
        """Raise ReplayMismatchError if the replay differed, or left traffic unplayed."""
        if self._mismatch:
            raise self._mismatch
        while self._ahead:
            line, event = self._advance()
            if "stop" not in event:
                self._line = line
                self._differ(event, "nothing more")

    def take(self, actual: Event, fits: Callable[[Event], bool], address: str = "") -> Event:
        """The next event, which must fit what the replay does. A recorded fault happens again."""
        if self._mismatch:
            raise self._mismatch
        self.checkpoint()
        if not self._ahead:
            self._run_out(actual, address)
        self._line, event = self._advance()
        if event.get("role") != actual.get("role") or not fits(event):
            self._differ(event, _describe(actual))
        _raise_fault(event)
        return event

    def fail_as_recorded(self, role: str, during: str) -> None:
        event = self._ahead[1] if self._ahead else {}
        if (event.get("role"), event.get("during")) == (role, during):
            _raise_fault(self._advance()[1])

    def content(self, read: Callable[[Event], Content], event: Event) -> Content:
        try:
            return read(event)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{self._path}:{self._line}: is damaged") from error

    def _advance(self) -> tuple[int, Event]:
        assert self._ahead
        line, self._ahead = self._ahead, next(self._rest, None)
        return line

    def _run_out(self, actual: Event, address: str) -> NoReturn:
        if self._complete:
            self._line = self._last_line
            self._differ({}, _describe(actual))
        if self._interrupts.is_shielded and "role" in actual:
            raise InstrumentError(actual["role"], address, "", CUT_SHORT)
        raise Interrupted(CUT_SHORT)

    def _differ(self, expected: Event, actual: str) -> NoReturn:
        self._mismatch = ReplayMismatchError(
            f"{self._path}:{self._line}: the transcript has {_describe(expected)}, "
            f"but the replay has {actual}"
        )
        raise self._mismatch

    def _read_sweep(self, path: Path) -> Sweep:
        event = self.take({"trace": str(path)}, lambda event: "trace" in event)
        if "problems" in event:
            raise InputError(*event["problems"])
        return self.content(events.trace_in, event)


def _lines(path: Path) -> Iterator[bytes]:
    """A batch at a time, since days of watching leave gigabytes. The file is not held open in between."""
    start = 0
    while True:
        try:
            with path.open("rb") as file:
                file.seek(start)
                batch = file.readlines(_BATCH_BYTES)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from error
        if not batch:
            return
        start += sum(map(len, batch))
        # A line without its line feed was torn by a kill.
        yield from (line for line in batch if line.endswith(b"\n"))


def _read(path: Path) -> Iterator[tuple[int, Event]]:
    for number, line in enumerate(_lines(path), 1):
        try:
            event = json.loads(line)
        except (ValueError, RecursionError):
            event = None
        if not isinstance(event, dict):
            raise InputError(f"{path}:{number}: is damaged, or not a line of a transcript")
        if number == 1 and event.get("format") != events.FORMAT:
            raise InputError(
                f"{path}:1: is not a transcript of format {events.FORMAT}; a newer version may read it"
            )
        yield number, event


def _raise_fault(event: Event) -> None:
    if event.get("fault") == "interrupted":
        raise Interrupted(event.get("cause", ""))
    if "fault" in event:
        raise WireError(event["fault"], event.get("cause", ""))


def _describe(event: Event) -> str:
    role = event.get("role")
    if "send" in event:
        upload = f" with the upload {json.dumps(event['upload'])}" if "upload" in event else ""
        return f"the message {event['send']!r} to the {role}{upload}"
    if "open" in event:
        return f"a new connection to the {role}"
    if role:
        return f"a reply from the {role}"
    if "condensed" in event:
        return "the summary of a capture"
    if "prompt" in event:
        return f"the prompt ({event['prompt']}) {event.get('text')!r}"
    return f"the saved trace {event['trace']!r}" if "trace" in event else "nothing more"


class _PlayedPort:
    def __init__(self, player: Player, role: str, address: str) -> None:
        self.role = role
        self._player = player
        self._address = address

    def open(self) -> None:
        self._take({"open": self._address}, lambda event: "open" in event)
        self._player.fail_as_recorded(self.role, "open")

    def send(self, message: Message) -> None:
        actual = events.sent(message)
        self._take(actual, lambda event: all(event.get(key) == actual.get(key) for key in ("send", "upload")))
        self._player.fail_as_recorded(self.role, "send")

    def receive(self, busy_s: float = 0.0, block_bytes: int = 0) -> Reply:
        event = self._take({}, lambda event: "reply" in event or event.get("during") == "reply")
        return self._player.content(lambda found: events.reply_in(found, block_bytes), event)

    def check_alive(self) -> None:
        self._player.fail_as_recorded(self.role, "idle")

    def close(self) -> None:
        """Nothing is open."""

    def _take(self, actual: Event, fits: Callable[[Event], bool]) -> Event:
        return self._player.take({"role": self.role, **actual}, fits, self._address)


class _PlayedCondenser(Condenser):
    def __init__(self, player: Player) -> None:
        self._player = player

    def condense(self, summarise: Callable[[], Summary]) -> Summary:
        event = self._player.take({"condensed": {}}, lambda event: "condensed" in event)
        return self._player.content(events.summary_in, event)


class _PlayedOperator:
    """Prompts are matched by kind, so that their wording can improve."""

    def __init__(self, player: Player) -> None:
        self._player = player

    def tell(self, text: str) -> None:
        """Nothing that is said of the bench is true of a replay."""

    def confirm(self, text: str) -> None:
        self._take("confirm", text)

    def permit(self, text: str) -> None:
        self._take("permit", text)

    def instruct(self, text: str) -> None:
        self._take("instruct", text)

    def ask(self, question: str) -> str:
        return str(self._take("ask", question).get("answer", ""))

    def _take(self, kind: str, text: str) -> Event:
        return self._player.take({"prompt": kind, "text": text}, lambda event: event.get("prompt") == kind)
