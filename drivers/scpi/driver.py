"""The base of every SCPI driver."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import ClassVar

from ...configs.quantities import FREQUENCY, POWER, format_quantity
from ..capability import Capability, Range, Setting
from ..hookup import Driver, Problem
from ..roles import Identity
from ..runtime.context import Hookup
from ..runtime.conversation import Outcome
from . import replies
from .commands import Commands
from .session import Session

# For `check --exercise`: values that nearly every model accepts.
_TRIAL_HZ = 1e9
_TRIAL_DBM = -20.0
_AT_IF = ". It can work at the radio's IF instead: give its connection in the bench file an intermediate"
_LIMITS = {"frequency_hz": ("frequency_limits", FREQUENCY), "level_dbm": ("level_limits", POWER)}


class ScpiDriver(Driver):
    models: ClassVar[str]
    """A regular expression for the start of the model in the identity, in upper case."""
    commands: ClassVar[Commands]
    """With a setting named `output`, the instrument is a transmitter."""

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        if "session" not in hookup.shared:
            hookup.shared["session"] = Session(hookup, self.commands, self.models, self.kind)
        self.session: Session = hookup.shared["session"]

    @classmethod
    def command_problems(cls, overrides: Mapping[str, str]) -> Iterator[Problem]:
        return cls.commands.problems(overrides)

    def command(self, name: str, /, **values: str) -> str:
        return self.session.commands.fill(name, **values)

    def with_retries(self, operation: Callable[[], Outcome]) -> Outcome:
        return self.session.with_retries(self.hookup.role, operation)

    def measure(self, operation: Callable[[], Outcome]) -> Outcome:
        return self.with_signal(lambda: self.with_retries(operation))

    def identify(self) -> Identity:
        return self.session.identify(self.hookup.role)

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        self.session.inquire(self.hookup.role, lambda: None)
        yield from self.session.latched_faults()
        for need in needs:
            for quantity in _LIMITS:
                if needed := getattr(need, quantity):
                    yield from self._beyond_stated_limits(quantity, needed)

    def _beyond_stated_limits(self, quantity: str, needed: Range) -> Iterator[str]:
        (name, kind), limits, (low, high) = _LIMITS[quantity], self._stated_limits(quantity), needed
        if limits and self._shows_true_values() and not limits[0] <= low <= high <= limits[1]:
            asked = low if low < limits[0] else high
            wanted, least, most = (format_quantity(one, kind) for one in (asked, *limits))
            at_if = _AT_IF if quantity == "frequency_hz" and high > limits[1] else ""
            yield (
                f"the procedure needs {wanted}, but this {self.identify().model} reaches from {least} "
                f'to {most} (if that is not so, give it commands: {{{name}: ""}}){at_if}'
            )

    def _stated_limits(self, quantity: str) -> list[float] | None:
        return replies.numbers_or_none(self.session.supported.get(_LIMITS[quantity][0], []))

    def trial_value(self, quantity: Setting) -> float:
        """A frequency or level that the model can take. It lies well inside the family's range."""
        low, high = getattr(self.full_capability(), quantity) or (-math.inf, math.inf)
        usual = min(_TRIAL_HZ, high / 10) if quantity == "frequency_hz" else _TRIAL_DBM
        low, high = self._stated_limits(quantity) or (low, high)
        return float(min(max(usual, low), high))

    def _shows_true_values(self) -> bool:
        """Whether no offset or unit of the last user's shifts the limits that the instrument states."""
        return True

    def prepare(self) -> None:
        self.with_retries(lambda: self.session.switch(False))

    def make_safe(self) -> None:
        if "output" in self.commands.work:
            self.session.switch_off_now(self.hookup.role)

    def settings(self) -> Mapping[str, str]:
        setup = self.session.commands.setup if self.session.setup_count else {}
        return {**setup, **self.session.in_force}

    def close(self) -> None:
        self.session.release()
