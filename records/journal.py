"""The journal: an append-only file from which everything else in a record follows.

Here are its kinds of entry, the history that they add up to, and the file itself. Each line ends in a hash
of itself and all lines before it, so an altered reading shows even in a run that was never sealed.
"""

import hashlib
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter, ValidationError

from ..analysis.estimate import Result
from ..analysis.judging.limits import LimitOutcome
from ..configs.errors import InputError
from .folder import JOURNAL_FILE
from .model import (
    InstrumentInfo,
    Note,
    Predecessor,
    RecordReference,
    ResolvedStep,
    Revision,
    SafeState,
    Verdict,
)
from .replacing import as_input_error, retry_while_open, sync_folder

Value = float | str | tuple[float, ...] | None


def now() -> datetime:
    return datetime.now().astimezone()


class _Timed(Result):
    time: datetime = Field(default_factory=now)


class SealedVerdict(Result):
    """What an earlier record concluded from the same readings."""

    verdict: Verdict
    limits: tuple[LimitOutcome, ...]


class RunStarted(_Timed):
    event: Literal["run_started"] = "run_started"
    format: Literal[1] = 1
    id: str
    operator: str
    inputs: dict[str, str]
    """The SHA-256 of each stored input, by its path in the folder."""
    baseline: RecordReference | None = None
    replay_of: RecordReference | None = None
    steps: tuple[ResolvedStep, ...] = ()
    """Empty in a record of traffic revision 1."""
    traffic_compared: bool | None = None
    sealed_verdict: SealedVerdict | None = None
    revision: Revision | None = None
    rf_channel: str | None = None
    readings_from: datetime | None = None
    """Of a replay, whose own entries have the time of the replay."""
    software: dict[str, str] = Field(default_factory=dict)


class SittingStarted(_Timed):
    event: Literal["sitting_started"] = "sitting_started"
    first_step: int
    bench_sha256: str
    day: date
    """The day against which calibration dates are judged."""
    overdue_allowed: bool
    notes_confirmed_in_advance: bool
    software: dict[str, str]
    traffic_revision: int = 1
    redo: tuple[int, ...] = ()
    """Finished steps that no longer count, because they are to be taken again."""
    mirror_vouched_for: bool = False


class Identified(_Timed):
    event: Literal["identified"] = "identified"
    instrument: InstrumentInfo


class StepStarted(_Timed):
    event: Literal["step_started"] = "step_started"
    step: int


class Reading(_Timed):
    event: Literal["reading"] = "reading"
    label: str
    values: dict[str, Value]
    """A trace is a tuple of numbers."""

    def number(self, name: str) -> float:
        value = self.values[name]
        if not isinstance(value, float):
            raise TypeError(f"{name} of a {self.label} reading is not a number")
        return value


class Corrected(_Timed):
    """The operator has mended a slip in a typed reading."""

    event: Literal["corrected"] = "corrected"
    reading: int
    """Its place among the readings of this attempt, from 0."""
    values: dict[str, Value]


class StepFinished(_Timed):
    event: Literal["step_finished"] = "step_finished"
    settings: dict[str, dict[str, str]]


class Reviewed(_Timed):
    """The operator has seen the provisional verdict."""

    event: Literal["reviewed"] = "reviewed"
    repeat: int | None
    """The step that they chose to take again."""


class MirrorState(_Timed):
    """Written before the mirror leaves its aligned position, and again once it is back."""

    event: Literal["mirror"] = "mirror"
    away: bool
    aligned_deg: tuple[float, float] | None
    """Azimuth and elevation; None for a mirror that is turned by hand."""


class Noted(_Timed):
    event: Literal["note"] = "note"
    note: Note


class SittingEnded(_Timed):
    event: Literal["sitting_ended"] = "sitting_ended"
    stop_reason: str | None
    teardown: tuple[SafeState, ...]
    mirror: str
    transcript_sha256: str | None


Entry = Annotated[
    RunStarted
    | SittingStarted
    | Identified
    | StepStarted
    | Reading
    | Corrected
    | StepFinished
    | Reviewed
    | MirrorState
    | Noted
    | SittingEnded,
    Field(discriminator="event"),
]


_SUPERSEDED = "Of readings that no longer count: "


@dataclass
class Attempt:
    """One go at a step. A step that was interrupted has several, and the last one counts."""

    step: int
    sitting: int
    readings: list[Reading] = field(default_factory=list)
    finished: StepFinished | None = None

    def correct(self, entry: Corrected) -> None:
        typed = self.readings[entry.reading]
        self.readings[entry.reading] = typed.model_copy(update={"values": typed.values | entry.values})


@dataclass
class SittingHistory:
    started: SittingStarted
    last_heard: datetime
    finished_before: frozenset[int]
    ended: SittingEnded | None = None
    reviews: list[Reviewed] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        """Whether it reached the end of the procedure and left everything safe."""
        ended = self.ended
        return ended is not None and ended.stop_reason is None and all(state.safe for state in ended.teardown)


class History:
    def __init__(self) -> None:
        self._run: RunStarted | None = None
        self.entries: list[Entry] = []
        self.sittings: list[SittingHistory] = []
        self.attempts: list[Attempt] = []
        self.instruments: list[InstrumentInfo] = []
        self.notes: list[Note] = []
        self._withdrawn: set[int] = set()
        self._attempts_when_withdrawn: dict[int, int] = {}
        self.mirror: MirrorState | None = None

    def add(self, entry: Entry) -> None:  # noqa: C901
        self.entries.append(entry)
        match entry:
            case RunStarted():
                self._run = entry
            case SittingStarted():
                self._withdraw(*entry.redo)
                self.sittings.append(SittingHistory(entry, entry.time, frozenset(self.finished_steps)))
            case Identified() if entry.instrument not in self.instruments:
                self.instruments.append(entry.instrument)
            case Reviewed():
                self.sittings[-1].reviews.append(entry)
                self._withdraw(*filter(None, [entry.repeat]))
            case StepStarted():
                self._withdrawn.discard(entry.step)
                self.attempts.append(Attempt(entry.step, len(self.sittings)))
            case Reading():
                self.attempts[-1].readings.append(entry)
            case Corrected():
                self.attempts[-1].correct(entry)
            case StepFinished():
                self.attempts[-1].finished = entry
            case MirrorState():
                self.mirror = entry
            case Noted():
                self.notes.append(entry.note)
            case SittingEnded():
                self.sittings[-1].ended = entry
        if self.sittings:
            self.sittings[-1].last_heard = entry.time

    def attempts_since_withdrawal(self, step: int) -> list[Attempt]:
        """Of any step, since `step` was last chosen to be taken again; all of them if it never was."""
        return self.attempts[self._attempts_when_withdrawn.get(step, 0) :]

    def _withdraw(self, *steps: int) -> None:
        """These are to be taken again, so neither their readings nor their notes describe the result."""
        self._withdrawn.update(steps)
        self._attempts_when_withdrawn |= dict.fromkeys(steps, len(self.attempts))
        for index, note in enumerate(self.notes):
            if note.step in steps and not note.text.startswith(_SUPERSEDED):
                self.notes[index] = note.model_copy(update={"text": _SUPERSEDED + note.text})

    @property
    def begun(self) -> bool:
        return self._run is not None

    @property
    def run(self) -> RunStarted:
        if self._run is None:
            raise LookupError("the journal is empty")
        return self._run

    @property
    def finished_steps(self) -> dict[int, Attempt]:
        latest = {attempt.step: attempt for attempt in self.attempts}
        return {
            step: attempt
            for step, attempt in sorted(latest.items())
            if attempt.finished and step not in self._withdrawn
        }

    @property
    def predecessors(self) -> tuple[Predecessor, ...]:
        """The records from which a revision descends. One of release 0.1.0 knows only the last."""
        revision, then = self.run.revision, self.run.sealed_verdict
        if revision and then and not revision.chain:
            return (Predecessor(**dict(revision.of), **dict(then)),)
        return revision.chain if revision else ()

    def times_of(self, steps: Iterable[int]) -> set[datetime]:
        """When the readings were taken that count for these finished steps."""
        finished = self.finished_steps
        return {reading.time for step in steps for reading in finished[step].readings}

    @property
    def complete(self) -> bool:
        return bool(self.sittings) and self.sittings[-1].complete


_CHAINED_LINE = re.compile(rb'\{"entry":(.*),"chain":"([0-9a-f]{64})"\}')


@cache
def _entries() -> TypeAdapter[Entry]:
    return TypeAdapter(Entry)


def _next_hash(chain: bytes, entry: bytes) -> bytes:
    return hashlib.sha256(chain + entry).hexdigest().encode()


class Journal:
    """The journal in `folder`, read and checked if there is one. Raises InputError."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.history = History()
        self.on_mirror: Callable[[MirrorState], None] = lambda state: None
        self._chain = b""
        self._valid_bytes = 0
        self._unwritten = b""
        self._is_torn = False
        if self._path.exists():
            self._read()

    @property
    def _path(self) -> Path:
        return self.folder / JOURNAL_FILE

    @classmethod
    def existing(cls, folder: Path) -> "Journal":
        journal = cls(folder)
        if not journal.history.begun:
            raise InputError(f"{journal._path}: is missing or empty; start a new run in another folder")
        return journal

    def add(self, *entries: Entry) -> None:
        """Put `entries` on the disk. After an OSError they are kept, and written along with the next."""
        for entry in entries:
            text = entry.model_dump_json().encode()
            self._chain = _next_hash(self._chain, text)
            self._unwritten += b'{"entry":%s,"chain":"%s"}\n' % (text, self._chain)
            self.history.add(entry)
        self.flush()

    def flush(self) -> None:
        if not (self._unwritten or self._is_torn):
            return
        with retry_while_open(self._path, lambda: self._path.open("ab")) as file:
            if file.tell() != self._valid_bytes:
                # A full disk or a power cut left part of a line.
                file.truncate(self._valid_bytes)
            file.write(self._unwritten)
            file.flush()
            os.fsync(file.fileno())
        if not self._valid_bytes:
            sync_folder(self.folder)
        self._valid_bytes += len(self._unwritten)
        self._unwritten, self._is_torn = b"", False

    def _read(self) -> None:
        with as_input_error(f"{self._path}: cannot be read"):
            *whole_lines, torn = self._path.read_bytes().split(b"\n")
        self._is_torn = bool(torn)
        for number, line in enumerate(whole_lines, 1):
            parts = _CHAINED_LINE.fullmatch(line)
            if not parts or parts[2] != _next_hash(self._chain, parts[1]):
                raise InputError(f"{self._path}:{number}: was changed after it was written")
            try:
                self.history.add(_entries().validate_json(parts[1]))
            except ValidationError:
                raise InputError(f"{self._path}:{number}: needs a newer mirrorhop") from None
            self._chain = parts[2]
            self._valid_bytes += len(line) + 1
