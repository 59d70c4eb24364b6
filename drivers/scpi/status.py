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


class StatusError(WireError):
    """A status register says that the last reading, output or zero is not valid."""

    def __init__(self, findings: Sequence[str]) -> None:
        super().__init__("no value", f"the instrument says that {' and that '.join(findings)}")
        self.is_overload = OVERLOAD in findings


@dataclass(frozen=True)
class Status:
    query: str
    """If it has several answers, a bit counts when it is set in any of them."""
    when: Occasion
    faults: Mapping[int, str]
    """What each bit means that spoils the result, by its number."""
    warnings: Mapping[int, str] = field(default_factory=dict)
    """The same for bits that do not."""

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


def condition_and_event(register: str) -> str:
    """The condition misses a fault that has passed, and the event one that has lasted since it was read."""
    return f"{register}:COND?;:{register}?"


@dataclass(frozen=True)
class StandingErrors(Status):
    """In place of a register, a list of the errors that hold now, each written as in the error queue."""

    when: Occasion = "output"
    faults: Mapping[int, str] = field(default_factory=dict)

    def read(self, answers: Sequence[str]) -> tuple[list[str], list[str]]:
        listed = [f"it has the error {printable(one)[:200]}" for one in answers if replies.error_code(one)]
        faults = [one for one in listed if re.search("level|ALC|unlock|protection|zero", one, re.IGNORECASE)]
        return faults, [one for one in listed if one not in faults]
