"""What terrain costs an FM link: noise in its measuring slots, as X/S."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ....configs.link import Link
from ....configs.standards import FdmSystem, slot_name
from ...arrays import Floats
from ...causes import Cause
from ...decibels import DB_PER_FRACTION
from ...digits import fixed
from ...estimate import Budget, Estimate, Result
from ...judging.advice import fall_advice
from ...judging.cost import Cost, Harm
from ...judging.figure import Figure, worst_of
from ...judging.limits import LimitOutcome
from ...results import NprReferenceResults
from ...terrain.evidence import ANY_DELAY_S, Evidence, PossibleEcho
from ...terrain.model import Echo, Terrain
from ..kind import Forecast, ForecastRequest, LinkKind
from .forecast import forecast_noise
from .noise import TerrainNoise, gain_swing_db
from .readings import distortion, scaled_distortion
from .theory.band import noise_band
from .theory.levels import noise_from_npr, npr_db
from .theory.search import worst_delay
from .theory.time_share import REPORTED_SHARES, noise_of_each

_EQUIPMENT_U_DB = 0.5
_USUAL_R = 0.01
"""The worst delay hardly depends on r."""
_FORECAST = "It is worked out from the terrain and any stated NPR of the radios, without thermal noise."
_FALLS_DB = np.arange(0, 60, 0.1)
_DEVIATION_CUTS_DB = np.arange(0, 11)
"""Beyond 10 dB, few radios could make up the baseband's gain."""
_AFTER_BASELINE: dict[str, str] = {
    Cause.IN_STEP: "It falls only with the radios' own distortion, which the baseline has measured. "
    "Align the radios for a better NPR, and measure them back to back again."
}


class SlotForecast(Result):
    slot_hz: float
    npr_db: Estimate
    by_share_db: tuple[float, ...]
    """On diffuse terrain, the NPR that is met for each of shares_percent of the time."""


class NprForecast(Result):
    """At conventional load, from the terrain and any equipment_npr. Thermal noise comes on top."""

    npr_db: Estimate
    """Of the worst slot: at the worst phase, or for the time share where the terrain is diffuse."""
    lower_bound: bool
    """Little or no terrain was seen, so npr_db is that of the most which is not ruled out."""
    upper_bound: bool = False
    """An echo of any strength could have gone unseen, so the NPR may be far lower."""
    worst_slot_hz: float
    time_share_percent: float | None
    shares_percent: tuple[float, ...]
    slots: tuple[SlotForecast, ...]
    budget: Budget


class FmLink(LinkKind):
    key = "channels"

    def __init__(
        self, link: Link, slots_hz: Sequence[float] = (), radios: NprReferenceResults | None = None
    ) -> None:
        """`radios` were measured back to back, and stand in for the link's equipment_npr."""
        super().__init__(link)
        self.system, self.radios = link.system, radios
        self.slots_hz = list(slots_hz or self.system.slots_hz)

    def harm(self, terrains: Sequence[Terrain]) -> Floats:
        return noise_of_each(self.system, terrains, self.slots_hz, self.link.limits.time_share / 100)[:, 0]

    def worst_harm(self, echo: PossibleEcho) -> Floats:
        return np.asarray(self.worst_noise(echo, self.slots_hz, [0])[0])

    def worst_noise(
        self, echo: PossibleEcho, frequencies_hz: Sequence[float], loads_db: Sequence[float]
    ) -> Floats:
        """For each load (rows) and frequency (columns), at the delays that are worst for the slots."""
        delays_s = {
            _worst_delay(self.system, slot, echo.shortest_s, echo.longest_s) for slot in self.slots_hz
        }
        bands = [
            noise_band(self.system, [Echo(echo.r, delay_s)], frequencies_hz, loads_db) for delay_s in delays_s
        ]
        return np.asarray(np.max([band.maximum for band in bands], axis=0))

    def equipment(self, frequencies_hz: Sequence[float], loads_db: Sequence[float]) -> tuple[Floats, Floats]:
        """The radios' least and most distortion, for each load (rows) and frequency (columns)."""
        ends = np.array([[self._equipment_at(f, load) for f in frequencies_hz] for load in loads_db])
        return ends[..., 0], ends[..., 1]

    def _equipment_at(self, frequency_hz: float, load_db: float) -> tuple[float, float]:
        if self.radios:
            return distortion(self.radios, frequency_hz, load_db)
        if self.link.equipment_npr is None:
            return 0.0, 0.0
        # The one figure stands for every slot, and its order is unknown.
        return scaled_distortion(float(noise_from_npr(max(self.link.equipment_npr, 0.01))), load_db)

    def slot_harms(
        self, evidence: Evidence, thermal: Floats, thermal_u_db: Floats | float = 0.0, load_u_db: float = 0.0
    ) -> list[Harm]:
        """At conventional load, with the thermal noise and the radios' distortion."""
        equipment, seen = self.equipment(self.slots_hz, [0])[1][0], TerrainNoise(self.link, evidence.seen)
        harms = self.weigh(evidence, thermal + equipment)
        echo = np.array([harm.seen for harm in harms])
        doubted = np.array([sum(filter(math.isfinite, harm.counted.values())) for harm in harms])
        total = np.maximum(thermal + equipment + echo, 1e-30)
        at_more_load = seen.most(self.slots_hz, [load_u_db])[0] if load_u_db else echo
        by_load = (at_more_load - echo) * DB_PER_FRACTION + (2 * equipment - thermal) * load_u_db
        coherent = seen.coherent(self.slots_hz, echo) if equipment.any() else 0.0
        in_step = 2 * np.sqrt((coherent + doubted) * equipment) / total
        terms = {
            Cause.THERMAL: thermal_u_db * thermal / total,
            Cause.BASEBAND_GAIN: gain_swing_db(seen.terrain) / 2 * thermal / total,
            Cause.RADIOS: _EQUIPMENT_U_DB * equipment / total,
            # Half the largest rise, so that the guard band covers all of it.
            Cause.IN_STEP: DB_PER_FRACTION * np.log1p(in_step) / 2,
            Cause.LOAD_LEVEL: np.abs(by_load) / total,
        }
        return [
            replace(harm, terms_db={**harm.terms_db, **{cause: float(u[slot]) for cause, u in terms.items()}})
            for slot, harm in enumerate(harms)
        ]

    def nprs(self, harms: Sequence[Harm]) -> list[Figure]:
        """For each slot. All are bounds, or none is."""

        def npr_of(noise: float) -> float:
            return float(npr_db(noise)) if math.isfinite(noise) else -math.inf

        as_bound = max(harms, key=lambda harm: harm.seen + sum(harm.counted.values())).is_mostly_doubt
        return [
            in_slot(harm.figure(npr_of, True, as_bound), slot)
            for harm, slot in zip(harms, self.slots_hz, strict=True)
        ]

    def cost(self, evidence: Evidence) -> Cost:
        harms = self.slot_harms(evidence, np.zeros(len(self.slots_hz)))
        figures = self.nprs(harms)
        worst = worst_of(figures)
        is_diffuse = bool(evidence.seen.patches)
        by_share = np.empty((0, len(harms)))
        if is_diffuse:
            by_share = noise_of_each(self.system, [evidence.seen.terrain()], self.slots_hz, REPORTED_SHARES)[
                0
            ]
        results = NprForecast(
            npr_db=stated(worst),
            lower_bound=worst.may_be_better or worst.stated is None,
            upper_bound=worst.bound == "upper",
            worst_slot_hz=self.slots_hz[lowest_slot(figures)],
            time_share_percent=self.link.limits.time_share if is_diffuse else None,
            shares_percent=shares_percent(is_diffuse),
            slots=tuple(
                SlotForecast(
                    slot_hz=slot_hz, npr_db=stated(figure), by_share_db=tuple(npr_db(noise + harm.other))
                )
                for slot_hz, figure, harm, noise in zip(
                    self.slots_hz, figures, harms, by_share.T, strict=True
                )
            ),
            budget=worst.budget("Worst-case NPR"),
        )
        parts = [
            SlotParts(slot, stated(one), harm.seen, harm.other)
            for slot, one, harm in zip(self.slots_hz, figures, harms, strict=True)
        ]
        return self.cost_of(replace(worst, context=f"{worst.context} {_FORECAST}"), results, parts, evidence)

    def forecast(self, request: ForecastRequest, cost: Cost) -> Forecast:
        return forecast_noise(self.system, request, self.link.limits)

    def cost_of(
        self, worst: Figure, results: Result, slots: Sequence["SlotParts"], evidence: Evidence
    ) -> Cost:
        limit_db, noisiest = self.link.limits.npr_min, max(slots, key=lambda slot: slot.rest)
        is_hopeless = limit_db is not None and any(
            math.isinf(slot.fall_db(limit_db, guarded=True)) for slot in slots
        )

        def how_to_mend(limit: LimitOutcome) -> Iterator[str]:
            if worst.may_be_better:
                yield "The largest doubt is the test set's own noise. Check its levels, or use a better one."
            elif is_hopeless:
                yield noisiest.why_no_fall_helps()
            else:
                to_meet_db, to_clear_db = (
                    max(slot.fall_db(limit.limit, guarded=guarded) for slot in slots)
                    for guarded in (False, True)
                )
                yield fall_advice(limit, to_meet_db, to_clear_db)
            if worst.likeliest < limit.limit and not worst.may_be_better:
                yield from self._less_deviation(limit, slots, TerrainNoise(self.link, evidence.seen))

        def npr_on(terrain: Terrain) -> float:
            noise = float(np.max(self.harm([terrain])[0] + [slot.rest for slot in slots]))
            return float(npr_db(noise)) if noise else math.inf

        title = f"NPR for {self.link.limits.time_share:g} % of the time" if evidence.seen.patches else ""
        return Cost(
            {"npr_min": replace(worst, title=title)},
            results,
            how_to_mend,
            beyond_terrain=["npr_min"] if is_hopeless and noisiest.echo < noisiest.rest else [],
            remedies=_AFTER_BASELINE if self.radios else {},
            on_terrain={"npr_min": npr_on},
        )

    def _less_deviation(
        self, limit: LimitOutcome, slots: Sequence["SlotParts"], seen: TerrainNoise
    ) -> Iterator[str]:
        """Less deviation acts as less load does: the distortion falls, and the thermal noise rises."""
        loads_db = [-float(cut_db) for cut_db in _DEVIATION_CUTS_DB]
        distorted = seen.most(self.slots_hz, loads_db) + self.equipment(self.slots_hz, loads_db)[1]
        # Noise with no known source is taken to rise as the thermal noise does, which is the cautious case.
        idle = np.outer(10 ** (_DEVIATION_CUTS_DB / 10), [slot.thermal + slot.unexplained for slot in slots])
        if not (distorted + idle).any():
            return
        nprs_db = npr_db((distorted + idle).max(axis=1))
        enough = nprs_db >= limit.limit + (limit.value.expanded if limit.value else 0.0)
        chosen = int(enough.argmax() if enough.any() else nprs_db.argmax())
        if not chosen:
            if not any(slot.unexplained for slot in slots):
                yield "Less deviation would not help, since the thermal noise would rise by more."
            return
        cut_db, result_db = _DEVIATION_CUTS_DB[chosen], float(nprs_db[chosen])
        tone = slot_name(round(self.system.test_tone_deviation_hz * 10 ** (-cut_db / 20), -3))
        outcome = "meets the limit" if result_db >= limit.limit else "still misses the limit"
        if result_db >= limit.limit and not enough.any():
            outcome += ", though too narrowly for a pass"
        unknown = (
            "" if idle.any() else f" The thermal noise, which is not counted here, rises by {cut_db} dB."
        )
        yield (
            f"With {cut_db} dB less deviation, {tone} rms for the test tone, the NPR would be about "
            f"{fixed(result_db, 1, 'lower')} dB, which {outcome}.{unknown}"
        )


@dataclass(frozen=True)
class SlotParts:
    """A slot's worst case at conventional load, split into what the echo causes and what it does not."""

    slot_hz: float
    npr_db: Estimate
    echo: float
    radios: float
    thermal: float = 0.0
    unexplained: float = 0.0

    @property
    def rest(self) -> float:
        return self.thermal + self.radios + self.unexplained

    def fall_db(self, limit_db: float, *, guarded: bool) -> float:
        """The least fall that is enough, or infinity. The echo's noise is taken to go with its power."""
        echo = self.echo * 10 ** (-_FALLS_DB / 10) + 1e-30
        # As the echo falls towards the radios' distortion, their adding in voltage widens the uncertainty.
        in_step = 10 * np.log10(1 + 2 * np.sqrt(echo * self.radios) / (echo + self.rest))
        guard = np.sqrt(self.npr_db.expanded**2 + np.maximum(in_step**2 - in_step[0] ** 2, 0))
        enough = npr_db(self.rest + echo) - (guard if guarded else 0) >= limit_db
        return float(_FALLS_DB[enough.argmax()]) if enough.any() else math.inf

    def why_no_fall_helps(self) -> str:
        _, remedy = max(
            (self.thermal, "Most of that noise is thermal: raise the receive level."),
            (self.radios, "Most of that noise is the radios' own distortion: align or replace them."),
            (self.unexplained, "Most of that noise has no known source: measure the radios back to back."),
        )
        return (
            "A weaker echo alone will not do. With no echo at all, the NPR at "
            f"{slot_name(self.slot_hz)} would be {npr_db(self.rest):.1f} dB. {remedy}"
        )


def in_slot(figure: Figure, slot_hz: float) -> Figure:
    return replace(figure, context=f"The worst slot is at {slot_name(slot_hz)}." if figure.stated else "")


def stated(figure: Figure) -> Estimate:
    """An NPR of which nothing is known is at least 0 dB."""
    return figure.stated or Estimate(value=0, u=0)


def lowest_slot(figures: Sequence[Figure]) -> int:
    return int(np.argmin([figure.stated.value if figure.stated else math.inf for figure in figures]))


def shares_percent(is_diffuse: bool) -> tuple[float, ...]:
    return tuple(round(100 * share, 6) for share in REPORTED_SHARES) if is_diffuse else ()


@lru_cache(maxsize=256)
def _worst_delay(system: FdmSystem, slot_hz: float, shortest_s: float, longest_s: float) -> float:
    if shortest_s == longest_s:
        return longest_s
    if (shortest_s, longest_s) != ANY_DELAY_S and shortest_s <= (
        worst_s := _worst_delay(system, slot_hz, *ANY_DELAY_S)
    ) <= longest_s:
        return worst_s
    return worst_delay(system, _USUAL_R, slot_hz, shortest_s, longest_s)
