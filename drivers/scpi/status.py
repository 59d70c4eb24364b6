"""The registers in which an instrument says that a reading, its output or a zero cannot be trusted."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..bus.port import WireError
from ..runtime.conversation import garbled, printable
from . import replies

Occasion = Literal["reading", "output", "zero"]
"""After each reading; in each message while the output is on; after a zero."""

OVERLOAD = "its input is overloaded"
UNLEVELLED = "its output is unlevelled; lower the level, and check the cable and what it feeds"
_HIGHEST_STATUS = 65535
_SPOILING = re.compile(r"\b((un)?level|ALC\b|unlock|protection|zero)", re.IGNORECASE)


class StatusError(WireError):
    """A status register says that the last reading, output or zero is not valid."""

    def __init__(self, findings: Sequence[str]) -> None:
        super().__init__("no value", f"the instrument says that {' and that '.join(findings)}")
        self.is_overload = set(findings) == {OVERLOAD}
        """Whether more attenuation is all that it takes."""


@dataclass(frozen=True)
class Status:
    query: str
    """If it has several answers, a bit counts when it is set in any of them."""
    when: Occasion
    faults: Mapping[int, str]
    """What each bit means that spoils the result, by its number."""
    warnings: Mapping[int, str] = field(default_factory=dict)
    """The same for bits that do not."""
    latched: tuple[int, ...] = ()
    """The faults that stay until somebody clears them, so that they can be found before a run."""
    other_query: str = ""
    """Asked instead if the model refuses `query`."""

    def read(self, answers: Sequence[str]) -> tuple[list[str], list[str]]:
        """The faults and the warnings that `answers` hold."""
        bits = 0
        for answer in answers:
            number = replies.number(answer)
            if not (number.is_integer() and 0 <= number <= _HIGHEST_STATUS):
                raise garbled(answer, "a status register")
            bits |= int(number)
        faults, warnings = (
            [meaning for bit, meaning in meanings.items() if bits >> bit & 1]
            for meanings in (self.faults, self.warnings)
        )
        return faults, warnings

    def latched_faults(self, answers: Sequence[str]) -> list[str]:
        """Of the answers only the first counts, which is the condition."""
        held = self.read(answers[:1])[0] if self.latched and replies.numbers_or_none(answers[:1]) else []
        return [self.faults[bit] for bit in self.latched if self.faults[bit] in held]


def condition_and_event(register: str) -> str:
    """The condition misses a fault that has passed, and the event one that has lasted since it was read."""
    return f"{register}:COND?;:{register}?"


@dataclass(frozen=True)
class StandingErrors(Status):
    """In place of a register, a list of the errors that hold now, each written as in the error queue."""

    when: Occasion = "output"
    faults: Mapping[int, str] = field(default_factory=dict)

    def read(self, answers: Sequence[str]) -> tuple[list[str], list[str]]:
        faults: list[str] = []
        warnings: list[str] = []
        for errors in filter(replies.error_code, answers):
            findings = faults if _SPOILING.search(errors) else warnings
            findings.append(f"it has the error {printable(errors)[:200]}")
        return faults, warnings
