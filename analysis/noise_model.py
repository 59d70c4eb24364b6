"""The load curve: thermal noise, the radios' distortion and the echoes' band, as X/S."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..configs.link import Link
from .decibels import DB_PER_FRACTION, to_db
from .echo_evidence import EchoEvidence, PossibleEcho, gain_swing_db
from .npr_readings import SlotNoise, distortion, scaled_distortion
from .results import NprReferenceResults
from .theory import MAX_R, Echo, coherent_noise, noise_band, noise_from_npr, worst_delay

Array = NDArray[np.float64]

_NEGLIGIBLE_SHARE = 0.005
_EQUIPMENT_U_DB = 0.5


@dataclass(frozen=True)
class Spread:
    """Noise for each load (rows) and frequency (columns)."""

    least: Array
    most: Array


class NoiseModel:
    """Everything but the thermal noise, which each reading brings with it."""

    def __init__(
        self,
        link: Link,
        evidence: EchoEvidence,
        radios: NprReferenceResults | None,
        conventional: Sequence[SlotNoise],
    ) -> None:
        self._link = link
        self._system = link.system
        self._radios = radios
        self._estimates, self._may_cancel = evidence.seen, evidence.may_cancel
        self._seen = [Echo(min(e.r.value, MAX_R), e.delay_s.value) for e in evidence.seen]
        # At no delay does an echo's X/S much exceed r², so most bounds need no search.
        worst = max(slot.noise for slot in conventional)
        self.possible = [echo for echo in evidence.possible if echo.r**2 > _NEGLIGIBLE_SHARE * worst]
        slots = [slot.slot_hz for slot in conventional]
        self._worst_cases = [self._at_worst_delays(echo, slots) for echo in self.possible]

    def _at_worst_delays(self, echo: PossibleEcho, slots_hz: Sequence[float]) -> list[Echo]:
        r = min(echo.r, MAX_R)
        delays = {worst_delay(self._system, r, slot, *span) for slot in slots_hz for span in echo.delays_s}
        return [Echo(r, delay) for delay in sorted(delays)]

    def seen_echoes(self, frequencies_hz: Sequence[float], loads_db: Sequence[float]) -> Spread:
        band = noise_band(self._system, self._seen, frequencies_hz, loads_db)
        return Spread(np.zeros_like(band.minimum) if self._may_cancel else band.minimum, band.maximum)

    def possible_echoes(self, frequencies_hz: Sequence[float], loads_db: Sequence[float]) -> Array:
        """The most that the echoes which were not ruled out could add."""
        total = np.zeros((len(loads_db), len(frequencies_hz)))
        for candidates in self._worst_cases:
            bands = [noise_band(self._system, [echo], frequencies_hz, loads_db) for echo in candidates]
            total += np.max([band.maximum for band in bands], axis=0)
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

    def worst_phase_terms(self, slot: SlotNoise, load_u_db: float, possible: float) -> dict[str, float]:
        """The uncertainty budget, in dB, of thermal + equipment + the echoes' maximum + `possible`."""

        def echo_noise(echoes: Sequence[Echo], load_db: float = 0.0) -> float:
            return float(noise_band(self._system, echoes, [slot.slot_hz], [load_db]).maximum[0, 0])

        echo = echo_noise(self._seen)
        equipment = self._equipment_at(slot.slot_hz, 0.0)[1]
        total = slot.thermal + equipment + echo + possible
        by_r, by_delay = [], []
        for index, (seen, estimate) in enumerate(zip(self._seen, self._estimates, strict=True)):
            others = self._seen[:index] + self._seen[index + 1 :]
            weaker = replace(seen, r=max(seen.r - estimate.r.u, 0))
            later = replace(seen, delay_s=seen.delay_s + estimate.delay_s.u)
            by_r.append(echo_noise([*others, weaker]) - echo)
            by_delay.append(echo_noise([*others, later]) - echo)
        by_load = (echo_noise(self._seen, load_u_db) - echo) * DB_PER_FRACTION
        by_load += (2 * equipment - slot.thermal) * load_u_db
        coherent = float(coherent_noise(self._system, self._seen, [slot.slot_hz])[0]) + possible
        return {
            "echo's r": DB_PER_FRACTION * math.hypot(*by_r) / total,
            "echo's delay": DB_PER_FRACTION * math.hypot(*by_delay) / total,
            "thermal noise": slot.thermal_u_db * slot.thermal / total,
            "echo's effect on the baseband gain": gain_swing_db(self._estimates) / 2 * slot.thermal / total,
            "radios' NPR": _EQUIPMENT_U_DB * equipment / total,
            # Half the largest rise, so that the guard band covers all of it.
            "echo and radios adding in voltage": to_db(1 + 2 * math.sqrt(coherent * equipment) / total) / 2,
            "load level": abs(by_load) / total,
        }
