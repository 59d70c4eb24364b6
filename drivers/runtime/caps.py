"""The link's caps on level and turn, which every driver obeys whatever a step asks."""

import math
from dataclasses import dataclass
from typing import Self

from ...configs.bench import BenchFile
from ...configs.link import SIMULATED_BASEBAND, Link


@dataclass(frozen=True)
class LevelCap:
    key: str
    at_link_dbm: float = math.inf
    gain_db: float = 0.0
    """From the source to the link's port."""

    def excess(self, source_dbm: float, allowed_db: float) -> str | None:
        """Why a source must not send that level, if it must not."""
        if source_dbm + self.gain_db <= self.at_link_dbm + allowed_db:
            return None
        return (
            f"{source_dbm + self.gain_db:.2f} dBm at the link's port is above the "
            f"{self.at_link_dbm:.2f} dBm that the link's {self.key} allows"
        )


@dataclass(frozen=True)
class BenchCaps:
    transmit: LevelCap = LevelCap("caps.transmit_level")
    load: LevelCap = LevelCap("caps.load")
    turn_deg: float = 180.0

    @classmethod
    def of(cls, link: Link, bench: BenchFile) -> Self:
        transmit_dbm = math.inf if link.caps.transmit_level is None else link.caps.transmit_level
        load_dbm = math.inf
        if link.caps.load is not None and link.channels is not None:
            port = link.baseband or SIMULATED_BASEBAND
            load_dbm = port.input_level + link.system.conventional_load_dbm0 + link.caps.load
        max_turn = link.reflector.max_turn if link.reflector else None
        return cls(
            LevelCap(cls.transmit.key, transmit_dbm, bench.connections.transmit.gain_db),
            LevelCap(cls.load.key, load_dbm, bench.connections.baseband_input.gain_db),
            cls.turn_deg if max_turn is None else max_turn,
        )
