"""What a driver is given: its port, the operator, the clock and the link's caps."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol

from ...configs.bench import InstrumentEntry, Role
from ...configs.iq import IqSamples, Summary
from ...configs.route import Places
from ...configs.sweep import Sweep
from ..bus.port import Port
from ..errors import Interrupts
from ..roles import Instrument
from .caps import BenchCaps
from .sheet import Sheet


class Condenser:
    """Keeps megabytes of samples out of a transcript. This base class serves when there is no transcript."""

    def bulk(self) -> AbstractContextManager[None]:
        """A block that arrives within it is recorded by its length and digest, and replayed as zeros."""
        return nullcontext()

    def condense(self, summarise: Callable[[], Summary]) -> Summary:
        """Call `summarise`. Its result or its WireError is recorded, and a replay returns that instead."""
        return summarise()


NoteKind = Literal["retry", "typed", "warning", "doubt"]
"""A doubt says that readings which were already handed over may be wrong."""


class Operator(Protocol):
    """The person at the bench. A question that cannot be answered raises Interrupted."""

    def tell(self, text: str) -> None:
        """Show `text` and go on."""

    def confirm(self, text: str) -> None:
        """Show a note and wait for its confirmation, which --yes gives."""

    def permit(self, text: str) -> None:
        """Announce a move of the mirror, and wait for permission. No stray key may give it; --yes does."""

    def instruct(self, text: str) -> None:
        """Have something done by hand and wait until it is. --yes never answers it."""

    def ask(self, question: str) -> str:
        """Have an answer typed. --yes never answers it."""


@dataclass(frozen=True)
class Context:
    operator: Operator
    note: Callable[[NoteKind, str], None]
    """Puts a sentence in the record."""
    read_sweep: Callable[[Path], Sweep]
    """Reads a saved trace, or raises InputError."""
    sleep: Callable[[float], None] = time.sleep
    """The one clock that every wait goes through."""
    interrupts: Interrupts = field(default_factory=Interrupts)
    caps: BenchCaps = field(default_factory=BenchCaps)
    condenser: Condenser = field(default_factory=Condenser)
    sheet: Sheet = field(default_factory=Sheet)
    sites: Places = field(default_factory=Places)
    looped: Callable[[IqSamples | None, float], None] = lambda waveform, level_dbm: None
    """Told when somebody has started a loop by hand, or stopped it. Only a simulator needs to know."""


@dataclass(frozen=True)
class Hookup:
    """One role's place on the bench."""

    role: Role
    entry: InstrumentEntry
    context: Context
    port: Port
    checkpoint: Callable[[], None]
    """Raises Interrupted if the run is to stop here. Call it just before an exchange or a prompt."""
    shared: dict[str, Any] = field(default_factory=dict)
    """The same dictionary for all roles at one address."""
    sources: list[Callable[[], bool]] = field(default_factory=list)
    """The same list for the whole bench. Each restores a signal if it has lapsed, and says whether it had."""
    borrowed: tuple[Instrument, ...] = ()
    """The instruments in the driver's `borrowed_roles`."""

    @property
    def place(self) -> str:
        """What an error calls the instrument's address."""
        return self.entry.address or "manual"

    def pause(self, seconds: float) -> None:
        with self.context.interrupts.waiting():
            self.context.sleep(seconds)
