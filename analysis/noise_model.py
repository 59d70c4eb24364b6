"""The load curve: thermal noise, the radios' distortion and the echoes' band, as X/S."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..configs.link import Link
from .arrays import Floats
from .decibels import DB_PER_FRACTION
from .links.fm.readings import distortion, scaled_distortion
from .links.fm.theory.band import noise_band
from .links.fm.theory.levels import noise_from_npr
from .links.fm.theory.search import worst_delay
from .results import NprReferenceResults
from .terrain.evidence import EchoEvidence, PossibleEcho, gain_swing_db
from .terrain.model import MAX_R, Echo
from .terrain_noise import TerrainNoise

_NEGLIGIBLE_SHARE = 0.005
_EQUIPMENT_U_DB = 0.5


@dataclass(frozen=True)
class Spread:
    """Noise for each load (rows) and frequency (columns)."""

    least: Floats
    most: Floats


class NoiseModel:
    """Everything but the thermal noise, which each reading brings with it."""

    def __init__(
        self,
        link: Link,
        evidence: EchoEvidence,
        radios: NprReferenceResults | None,
        slots_hz: Sequence[float],
        measured_noise: float,
    ) -> None:
        """Possible echoes that are negligible beside `measured_noise` are left out."""
        self._link = link
        self._system = link.system
        self._radios = radios
        self.seen = TerrainNoise(link, evidence.seen)
        # At no delay does an echo's X/S much exceed r², so most bounds need no search.
        self.possible = [echo for echo in evidence.possible if echo.r**2 > _NEGLIGIBLE_SHARE * measured_noise]
        self._worst_cases = [self._at_worst_delays(echo, slots_hz) for echo in self.possible]

    def _at_worst_delays(self, echo: PossibleEcho, slots_hz: Sequence[float]) -> list[Echo]:
        r = min(echo.r, MAX_R)
        delays = {worst_delay(self._system, r, slot, *span) for slot in slots_hz for span in echo.delays_s}
        return [Echo(r, delay) for delay in sorted(delays)]

    def possible_echoes(self, frequencies_hz: Sequence[float], loads_db: Sequence[float]) -> Floats:
        """The most that the echoes which were not ruled out could add."""
        total = np.zeros((len(loads_db), len(frequencies_hz)))
        for possible, candidates in zip(self.possible, self._worst_cases, strict=True):
            bands = [noise_band(self._system, [echo], frequencies_hz, loads_db) for echo in candidates]
            most = np.max([band.maximum for band in bands], axis=0)
            total += (
                np.maximum(most - self.seen.most(frequencies_hz, loads_db), 0) if possible.aliased else most
            )
        return total

    def equipment(self, frequencies_hz: Sequence[float], loads_db: Sequence[float]) -> Spread:
        ends = np.array([[self._equipment_at(f, load) for f in frequencies_hz] for load in loads_db])
        return Spread(ends[..., 0], ends[..., 1])

    def _equipment_at(self, frequency_hz: float, load_db: float) -> tuple[float, float]:
        if self._radios:
            return distortion(self._radios, frequency_hz, load_db)
        if self._link.equipment_npr is None:
            return 0.0, 0.0
        # The one figure stands for every slot, and its order is unknown.
        return scaled_distortion(float(noise_from_npr(max(self._link.equipment_npr, 0.01))), load_db)

    def worst_case_terms(
        self,
        slots: Sequence[float],
        thermal: Floats,
        thermal_u_db: Floats,
        load_u_db: float,
        possible: Floats,
    ) -> list[dict[str, float]]:
        """For each slot, the budget in dB of thermal + equipment + the terrain's most + `possible`."""
        echo, at_more_load = self.seen.most(slots, [0, load_u_db])
        equipment = self.equipment(slots, [0]).most[0]
        total = thermal + equipment + echo + possible
        by_load = (at_more_load - echo) * DB_PER_FRACTION + (2 * equipment - thermal) * load_u_db
        in_step = 2 * np.sqrt((self.seen.coherent(slots) + possible) * equipment) / total
        terms = {
            **self.seen.terms_db(slots, total - echo),
            "thermal noise": thermal_u_db * thermal / total,
            "echo's effect on the baseband gain": gain_swing_db(self.seen.terrain) / 2 * thermal / total,
            "radios' NPR": _EQUIPMENT_U_DB * equipment / total,
            # Half the largest rise, so that the guard band covers all of it.
            "echo and radios adding in voltage": DB_PER_FRACTION * np.log1p(in_step) / 2,
            "load level": np.abs(by_load) / total,
        }
        return [{cause: float(u[index]) for cause, u in terms.items()} for index in range(len(slots))]
