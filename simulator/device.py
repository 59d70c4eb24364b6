"""What the server needs of an instrument, and which faults strike which of its messages."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..configs.bench import ROLES, Role
from ..configs.scene import Fault, FaultKind
from .world import World

_MATCHED_BYTES = 2000
"""At each end of a message; the middle of a long one is a waveform."""


@dataclass
class PlannedFault:
    fault: Fault
    seen: int = 0
    struck: int = 0

    def is_due(self, message: bytes) -> bool:
        """Count `message`, and say whether the fault may strike it."""
        if self.fault.matching:
            text = (message[:_MATCHED_BYTES] + b"\n" + message[-_MATCHED_BYTES:]).decode("latin-1").upper()
            if not any(part.strip() in text for part in self.fault.matching.upper().split("|")):
                return False
        self.seen += 1
        return self.seen >= self.fault.at and (self.fault.for_good or self.struck < self.fault.count)


class Faults:
    """The faults that may strike one message. A fault is used up only if it has something to act on."""

    def __init__(self, waiting: Iterable[PlannedFault] = (), log: list[Fault] | None = None) -> None:
        self._waiting = {planned.fault.kind: planned for planned in waiting}
        self._taken: set[FaultKind] = set()
        self._log = [] if log is None else log

    def waiting(self, kind: FaultKind) -> bool:
        return kind in self._waiting

    def take_for(self, kind: FaultKind, header: str) -> Fault | None:
        """Like `take`, for a fault that strikes only the commands that it matches."""
        planned = self._waiting.get(kind)
        parts = planned.fault.matching.upper().split("|") if planned else []
        return self.take(kind) if any(part.strip() in header for part in parts) else None

    def take(self, kind: FaultKind) -> Fault | None:
        """The fault of this kind, if there is one. The caller must now make it happen."""
        planned = self._waiting.get(kind)
        if planned and kind not in self._taken:
            self._taken.add(kind)
            planned.struck += 1
            self._log.append(planned.fault)
        return planned.fault if planned else None


class Device:
    """Its methods are called with the world's lock held."""

    def __init__(self, role: Role, world: World) -> None:
        self.role = role
        self.world = world
        self.random = np.random.default_rng([world.scene.seed, ROLES.index(role)])
        self.faults = Faults()
        """Those that may strike the current message."""

    @staticmethod
    def message_end(data: bytearray) -> int:
        return data.find(b"\n")

    def execute(self, message: bytes) -> bytes:
        """Carry out one message. Returns the reply with its terminator, or nothing."""
        raise NotImplementedError

    def restart(self) -> None:
        """Lose power, and come back."""

    def apply_left_overs(self) -> None:
        """Take on settings and errors that would spoil a careless measurement."""

    def switch_on(self) -> None:
        """Switch the output on, if there is one."""
