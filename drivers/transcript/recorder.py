"""Writes the transcript."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...configs.errors import InputError
from ...configs.iq import Summary
from ...configs.sweep import Sweep
from ..bus.port import Message, Port, Reply, WireError
from ..errors import Interrupts
from ..runtime.context import Condenser, Context, Operator
from . import events
from .events import Event


class Recorder:
    """Appends a line for everything that passes between a run and the world. One file holds one sitting.

    The first failure to write raises OSError, except on the way to the safe state. After it nothing more is
    written, so the transcript reads as one that was cut short.
    """

    def __init__(self, path: Path, keep: int = 1024) -> None:
        """An upload of more than `keep` bytes is recorded by its length and digest alone."""
        self.keep = keep
        self._file = path.open("ab", buffering=0)
        self._interrupts = Interrupts()
        self._began = time.monotonic()
        self._silent = False
        self.in_bulk = False
        if not self._file.tell():
            self.write({"format": events.FORMAT})

    def attach(self, context: Context) -> Context:
        """`context` with its prompts and saved traces recorded."""
        self._interrupts = context.interrupts
        operator = _RecordedOperator(self, context.operator)
        read_sweep = partial(self._read_sweep, context.read_sweep)
        return replace(context, operator=operator, read_sweep=read_sweep, condenser=_RecordedCondenser(self))

    def tap(self, port: Port, address: str) -> Port:
        return _RecordedPort(self, port, address)

    def checkpoint(self) -> None:
        self._interrupts.check()

    def write(self, event: Event) -> None:
        line = json.dumps({"t": round(time.monotonic() - self._began, 4), **event}, ensure_ascii=False)
        # A lone surrogate, as from a mistyped console, becomes its JSON escape.
        rest = memoryview(f"{line}\n".encode(errors="backslashreplace"))
        with self._failing_once():
            while rest and not self._silent:
                rest = rest[self._file.write(rest) :]

    def sync(self) -> None:
        """Put what was written on the disk itself."""
        with self._failing_once():
            if not self._silent:
                os.fsync(self._file.fileno())

    def mark_stop(self, reason: str) -> None:
        """Note that the run stops here for a reason that is no instrument's. Never raises."""
        with suppress(OSError):
            self.write({"stop": reason})

    def close(self) -> None:
        """Mark the transcript as complete. Never raises."""
        with suppress(OSError):
            self.write({"end": True})
            self.sync()
        self._silent = True
        with suppress(OSError):
            self._file.close()

    @contextmanager
    def _failing_once(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            self._silent = True
            if not self._interrupts.is_shielded:
                raise

    @contextmanager
    def failures(self, who: Event) -> Iterator[None]:
        """Record whatever ends the enclosed call early."""
        try:
            yield
        except WireError as fault:
            self.write({**who, "fault": fault.kind, "cause": str(fault)})
            raise
        except InputError as error:
            self.write({**who, "problems": error.problems})
            raise
        except BaseException as stop:
            with suppress(OSError):
                self.write({**who, "fault": "interrupted", "cause": str(stop) or type(stop).__name__})
            raise

    def _read_sweep(self, read: Callable[[Path], Sweep], path: Path) -> Sweep:
        who = {"trace": str(path)}
        with self.failures(who):
            sweep = read(path)
        self.write(who | events.trace_read(sweep))
        return sweep


class _RecordedPort:
    def __init__(self, recorder: Recorder, port: Port, address: str) -> None:
        self.role = port.role
        self._recorder = recorder
        self._port = port
        self._address = address

    def open(self) -> None:
        self._recorder.write({"role": self.role, "open": self._address})
        with self._recorder.failures({"role": self.role, "during": "open"}):
            self._port.open()

    def send(self, message: Message) -> None:
        self._recorder.write({"role": self.role, **events.sent(message, self._recorder.keep)})
        with self._recorder.failures({"role": self.role, "during": "send"}):
            self._port.send(message)

    def receive(self, busy_s: float = 0.0, block_bytes: int = 0) -> Reply:
        with self._recorder.failures({"role": self.role, "during": "reply"}):
            reply = self._port.receive(busy_s, block_bytes)
        self._recorder.write({"role": self.role, **events.replied(reply, self._recorder.in_bulk)})
        return reply

    def check_alive(self) -> None:
        with self._recorder.failures({"role": self.role, "during": "idle"}):
            self._port.check_alive()

    def close(self) -> None:
        self._port.close()


class _RecordedCondenser(Condenser):
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder

    @contextmanager
    def bulk(self) -> Iterator[None]:
        self._recorder.in_bulk = True
        try:
            yield
        finally:
            self._recorder.in_bulk = False

    def condense(self, summarise: Callable[[], Summary]) -> Summary:
        with self._recorder.failures({"condensed": {}}):
            summary = summarise()
        self._recorder.write(events.condensed(summary))
        return summary


class _RecordedOperator:
    def __init__(self, recorder: Recorder, operator: Operator) -> None:
        self._recorder = recorder
        self._operator = operator

    def tell(self, text: str) -> None:
        self._operator.tell(text)
        self._recorder.write({"told": text})

    def confirm(self, text: str) -> None:
        self._prompt("confirm", text, self._operator.confirm)

    def permit(self, text: str) -> None:
        # A caller's operator need not tell a move from any other note.
        self._prompt("permit", text, getattr(self._operator, "permit", self._operator.confirm))

    def instruct(self, text: str) -> None:
        self._prompt("instruct", text, self._operator.instruct)

    def ask(self, question: str) -> str:
        return self._prompt("ask", question, self._operator.ask) or ""

    def _prompt(self, kind: str, text: str, put: Callable[[str], str | None]) -> str | None:
        who = {"prompt": kind, "text": text}
        with self._recorder.failures(who):
            answer = put(text)
        self._recorder.write(who | ({"answer": answer} if kind == "ask" else {}))
        return answer
