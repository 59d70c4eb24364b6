"""The readings that the operator types during one step: how slips are noticed, and how they are corrected."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

_ENDS_IN_A_NUMBER = re.compile(r"(?<!dBm)\d$", re.IGNORECASE)
# A typed reading is queried, never refused, if it breaks one of these. Each is wider than real readings
# scatter, and narrower than the usual slips: a wrong tens digit, a lost sign, the source left on or off.
_CLEAR_OF_FLOOR_DB = 10.0
_HIGHEST_LIKELY_FLOOR_DBM = -45.0
_FLOOR_SPREAD_DB = 8.0
_LEAST_DROP_DB = 3.0
_REPEATS_WITHIN_DB = 2.5
_NEXT_SLOT_DB = 7.0
"""Beyond the square of the slots' frequencies, with which thermal and echo noise rise."""
_DB_PER_DB_OF_LOAD = {"signal": (1.0, 1.0), "slot": (0.0, 3.0), "npr": (1.0, -2.0)}
"""How a reading follows the load: with thermal noise alone, and with intermodulation of third order."""
_IF_ZEROED = ". If the set is zeroed at each load, stop, give it options: {reads: npr}, and resume"

ReadingKind = Literal["power", "idle", "signal", "slot", "npr", "idle_npr", "carrier", "screen"]


class OffScale(float):
    """The end of an instrument's scale. The true power or noise is less than this stands for."""


@dataclass(frozen=True)
class Subject:
    """What a step says of the readings that it is about to ask for."""

    name: str = ""
    """Such as "P2, mirror turned away"."""
    series: str = ""
    """Powers of one series lie close together."""
    spread_db: float = 5.0
    is_weak: bool = False
    """Whether it lies well below the strongest power of the step."""
    load_db: float = 0.0


@dataclass(frozen=True)
class ReadingPrompt:
    kind: ReadingKind
    what: str
    frequency_hz: float
    unit: str
    """That of a bare number."""
    hint: str
    read: Callable[[str], float]
    """Gives watts for a power, and otherwise decibels. Raises ValueError."""
    key: str = ""
    """Under which steps log it."""

    def with_unit(self, answer: str) -> str:
        return f"{answer} {self.unit}" if self.unit and _ENDS_IN_A_NUMBER.search(answer) else answer


@dataclass
class TypedReading:
    number: int
    subject: Subject
    question: ReadingPrompt
    transmitting: bool | None
    text: str = ""
    value: float = math.nan
    replaced: list[str] = field(default_factory=list)
    """What was typed before."""
    handed_over: bool = False
    """Whether the step has the value."""
    amend: Callable[[float], None] | None = None
    """Corrects the step's log."""

    @property
    def label(self) -> str:
        state = {True: "transmitter ON", False: "transmitter OFF", None: ""}[self.transmitting]
        context = ", ".join(part for part in (self.subject.name, state) if part)
        return f"{context[:1].upper()}{context[1:]}. {self.question.what}" if context else self.question.what

    def __str__(self) -> str:
        before = f" (first typed as {', then '.join(self.replaced)})" if self.replaced else ""
        return f"{self.label}: {self.text}{before}"

    @property
    def level_db(self) -> float:
        if self.question.kind != "power":
            return self.value
        return 10 * math.log10(self.value) + 30 if self.value > 0 else -math.inf

    def beside(self, other: "TypedReading") -> str:
        gap_db = self.level_db - other.level_db
        distance = f"{abs(gap_db):.1f} dB" if math.isfinite(gap_db) else "far"
        side = "above" if gap_db > 0 else "below"
        return f"{self.text} is {distance} {side} the {other.text} of reading {other.number}"


def suspected_slip(reading: TypedReading, earlier: Sequence[TypedReading]) -> str | None:
    """Why the reading looks like a typing slip; None if it does not."""
    if reading.question.kind == "power":
        is_faint = reading.transmitting is False or reading.subject.is_weak
        if reading.transmitting is None or (is_faint and isinstance(reading.value, OffScale)):
            return None
        powers = [one for one in earlier if one.question.kind == "power"]
        return (
            _slip_in_floor(reading, powers)
            if reading.transmitting is False
            else _slip_in_power(reading, powers)
        )
    return None if reading.question.kind in ("carrier", "screen") else _slip_in_slot(reading, earlier)


def _same(one: float, other: float | None) -> bool:
    return one == other and isinstance(one, OffScale) == isinstance(other, OffScale)


def _gap_db(one: TypedReading, other: TypedReading) -> float:
    return 0.0 if one.level_db == other.level_db else abs(one.level_db - other.level_db)


def _strongest(readings: Sequence[TypedReading], transmitting: bool) -> TypedReading | None:
    alike = [one for one in readings if one.transmitting is transmitting]
    return max(alike, key=lambda one: one.level_db, default=None)


def _slip_in_floor(reading: TypedReading, earlier: Sequence[TypedReading]) -> str | None:
    """A floor may scatter far downwards, so only a high one is suspect."""
    highest, p1 = _strongest(earlier, False), _strongest(earlier, True)
    if highest and reading.level_db < highest.level_db + _REPEATS_WITHIN_DB:
        return None
    if p1 and reading.level_db > p1.level_db - _CLEAR_OF_FLOOR_DB:
        return f"The transmitter is off, yet {reading.beside(p1)}, when it was on"
    if reading.level_db > _HIGHEST_LIKELY_FLOOR_DBM:
        return f"The transmitter is off, and {reading.text} is high for a meter's floor"
    if highest and _FLOOR_SPREAD_DB < _gap_db(highest, reading) < math.inf:
        return reading.beside(highest)
    return None


def _slip_in_power(reading: TypedReading, earlier: Sequence[TypedReading]) -> str | None:
    subject = reading.subject
    alike = [one for one in earlier if one.transmitting is not False and one.subject.series == subject.series]
    alike = [one for one in alike if not isinstance(one.value, OffScale)]
    if alike:
        nearest = min(alike, key=lambda one: _gap_db(one, reading))
        levels = [one.level_db for one in alike if math.isfinite(one.level_db)] or [0.0]
        allowed_db = max(subject.spread_db, max(levels) - min(levels))
        return reading.beside(nearest) if _gap_db(nearest, reading) > allowed_db else None
    p1, floor = _strongest(earlier, True), _strongest(earlier, False)
    if subject.is_weak and p1 and reading.level_db > p1.level_db - _LEAST_DROP_DB:
        return f"It should be far weaker now, yet {reading.beside(p1)}"
    if not subject.is_weak and floor and reading.level_db < floor.level_db + _CLEAR_OF_FLOOR_DB:
        return f"The transmitter is on, yet {reading.beside(floor)}, when it was off"
    return None


def _slip_in_slot(reading: TypedReading, earlier: Sequence[TypedReading]) -> str | None:
    """Compare it with the same slot at the nearest load, or else with the slot before it."""
    kind = reading.question.kind
    alike = [one for one in earlier if one.question.kind == kind]
    in_slot = [one for one in earlier if one.question.frequency_hz == reading.question.frequency_hz]
    for idle in in_slot:
        if (
            kind == "slot"
            and idle.question.kind == "idle"
            and reading.value < idle.value - _REPEATS_WITHIN_DB
        ):
            return f"{reading.beside(idle)}, when the noise was off"
    if kind == "idle_npr":
        is_noisier = in_slot and reading.value < in_slot[-1].value - _REPEATS_WITHIN_DB
        return f"The noise is off, yet {reading.beside(in_slot[-1])}, when it was on" if is_noisier else None
    if same := [one for one in reversed(in_slot) if one.question.kind == kind]:
        before = min(same, key=lambda one: abs(one.subject.load_db - reading.subject.load_db))
        step_db = reading.subject.load_db - before.subject.load_db
        rises_db = [step_db * slope for slope in _DB_PER_DB_OF_LOAD.get(kind, (0.0,))]
        change_db = reading.value - before.value
        if min(rises_db) - _REPEATS_WITHIN_DB <= change_db <= max(rises_db) + _REPEATS_WITHIN_DB:
            return None
        zeroed = _IF_ZEROED if kind == "signal" and not change_db else ""
        return f"{reading.beside(before)}, in the same slot with {step_db:+g} dB of load since{zeroed}"
    if not alike:
        return None
    apart_db = abs(20 * math.log10(reading.question.frequency_hz / alike[-1].question.frequency_hz))
    allowed_db = _NEXT_SLOT_DB + (0.0 if kind == "signal" else apart_db)
    return (
        f"{reading.beside(alike[-1])}, in the slot before"
        if _gap_db(alike[-1], reading) > allowed_db
        else None
    )


MAX_WRONG_ANSWERS = 20
"""Ends a run whose answers come from a script that has gone wrong."""
_ALL_RIGHT = ("", "y", "yes", "ok", "done")


class Desk(Protocol):
    """Where readings are typed."""

    def ask_once(self, question: str) -> str: ...

    def tell(self, text: str) -> None: ...

    def write_down(self, text: str) -> None:
        """Put a typed reading in the record."""

    def refusal(self, cause: str) -> Exception: ...


@dataclass
class Sheet:
    """At any prompt, `back` corrects the last reading and `list` any of them."""

    subject: Subject = field(default_factory=Subject)
    """What the step is reading now."""
    is_transmitting: Callable[[], bool | None] = lambda: None
    readings: list[TypedReading] = field(default_factory=list)
    _desk: Desk | None = None
    _reviewed: int = 0

    def begin_step(self) -> None:
        self.subject, self.readings, self._reviewed = Subject(), [], 0

    def take(self, desk: Desk, question: ReadingPrompt) -> TypedReading:
        """Ask until an answer can be used. One that looks like a slip must be typed twice."""
        self._desk = desk
        if not self.readings:
            desk.tell('Type "back" to correct the last reading, or "list" to see them all.')
        transmitting = self.is_transmitting() if question.kind == "power" else None
        reading = TypedReading(len(self.readings) + 1, self.subject, question, transmitting)
        prompt, queried = f"{reading.label} ({question.hint})", None
        while True:
            text = _answer(desk, prompt, question, {"back": self._back, "list": self._correct_any})
            confirmed = _same(question.read(text), queried)
            if queried is not None and not confirmed:
                reading.replaced.append(reading.text)
            reading.text, reading.value = text, question.read(text)
            if confirmed or not (reason := suspected_slip(reading, self.readings)):
                break
            desk.tell(f"Is that right? {reason}.")
            prompt, queried = f"{reading.label} (type it again to keep it, or the right value)", reading.value
        self.readings.append(reading)
        desk.write_down(f"{reading} (queried, and confirmed)" if confirmed else str(reading))
        return reading

    def review(self) -> None:
        """Show the readings, if there are new ones, and let the operator correct them."""
        if self._desk and len(self.readings) > self._reviewed:
            self._correct_any(self._desk)
            self._reviewed = len(self.readings)

    def _back(self, desk: Desk) -> None:
        for reading in reversed(self.readings):
            if self._correct(desk, reading, ', or "back" for the one before') != "back":
                return
        desk.tell("There is no earlier reading in this step.")

    def _correct_any(self, desk: Desk) -> None:
        wrong = 0
        by_number = {str(reading.number): reading for reading in self.readings}
        while wrong < MAX_WRONG_ANSWERS:
            if not wrong:
                lines = (f"{one.number:>4}  {one}" for one in self.readings)
                desk.tell("\n".join(["The readings typed in this step:", *lines]))
            answer = desk.ask_once("Press Enter if these are right, or type the number of one to correct")
            if answer.lower() in _ALL_RIGHT:
                return
            number = str(len(self.readings)) if answer.lower() == "back" else answer
            wrong = 0 if number in by_number else wrong + 1
            if number in by_number:
                self._correct(desk, by_number[number], "")
        raise desk.refusal(f"{MAX_WRONG_ANSWERS} answers in a row could not be used")

    def _correct(self, desk: Desk, reading: TypedReading, more: str) -> str:
        """Returns the answer."""
        if reading.handed_over and reading.amend is None:
            desk.tell(
                f"The step has already worked with reading {reading.number}. To take the step again, "
                "stop with Ctrl-C and resume."
            )
            return ""
        prompt = f"{reading}. Type the right value (Enter keeps it{more})"
        answer = _answer(desk, prompt, reading.question, {"": None, "back": None})
        if answer not in ("", "back") and not _same(reading.question.read(answer), reading.value):
            reading.replaced.append(reading.text)
            reading.text = answer
            desk.write_down(f"Corrected: {reading}")
            self._read_again(desk, reading.number)
        return answer

    def _read_again(self, desk: Desk, number: int) -> None:
        """The next one too, since a slot that was typed as a ratio rests on the reading before it."""
        for reading in self.readings[number - 1 : number + 1]:
            try:
                value = reading.question.read(reading.text)
            except ValueError as error:
                desk.tell(f"Now check reading {reading.number}: {error}")
                continue
            if not _same(value, reading.value):
                reading.value = value
                if reading.amend:
                    reading.amend(value)


def _answer(
    desk: Desk, prompt: str, question: ReadingPrompt, words: dict[str, Callable[[Desk], None] | None]
) -> str:
    """A usable answer, with its unit; or one of the `words` that has no action."""
    for _ in range(MAX_WRONG_ANSWERS):
        answer = desk.ask_once(prompt)
        if answer.lower() in words:
            if (action := words[answer.lower()]) is None:
                return answer.lower()
            action(desk)
            continue
        text = question.with_unit(answer)
        try:
            question.read(text)
        except ValueError as error:
            desk.tell(f"That cannot be used: {error}")
            continue
        if text != answer:
            desk.tell(f"Taken as {text}.")
        return text
    raise desk.refusal(f"{MAX_WRONG_ANSWERS} answers in a row could not be used")
