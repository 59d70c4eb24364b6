"""What the server needs of anything that it serves."""

import numpy as np

from ..configs.bench import ROLES, Role
from .faults import Faults
from .world import World


class Device:
    """Its methods are called with the world's lock held."""

    def __init__(self, role: Role, world: World) -> None:
        self.role = role
        self.world = world
        self.random = np.random.default_rng([world.scene.seed, ROLES.index(role)])
        self.faults = Faults()
        """Those that may strike the message in hand."""

    @staticmethod
    def message_end(data: bytearray) -> int:
        return data.find(b"\n")

    def execute(self, message: bytes) -> bytes:
        """Carry out one message. Returns the reply with its terminator, or nothing."""
        raise NotImplementedError

    def restart(self) -> None:
        """Lose power, and come back."""

    def leave_untidy(self) -> None:
        """Take on settings and errors that would spoil a careless measurement."""

    def switch_on(self) -> None:
        """Switch the output on, if there is one."""
