"""The forecast for a digital link."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..analysis.links.qam import theory as digital
from ..analysis.modulations import (
    NO_POWER,
    ModulationCost,
    assumptions,
    clear_fade_margin_db,
    modulation_costs,
    no_margin,
    out_of_reach,
)
from ..analysis.path.geometry import Survey
from ..analysis.terrain.model import Echo, Terrain
from ..configs.link import Link
from .forecast_wording import allowed_echo, describe_terrain, duration

_SURVEY_POINTS = 17


@dataclass(frozen=True)
class DigitalForecast:
    link: Link
    terrain: Terrain
    survey: Survey | None
    range_s: tuple[float, float] | None
    """Where the echo may lie whose largest size is wanted. None: anywhere."""

    @property
    def _has_terrain(self) -> bool:
        return bool(self.terrain.echoes or self.terrain.patches)

    @cached_property
    def _delays_s(self) -> list[float]:
        if self.range_s is None:
            return []
        # Beyond the equaliser, an echo does most harm at a whole number of symbols.
        rate = self.link.radio.symbol_rate
        whole_s = max(math.floor(self.range_s[1] * rate) / rate, self.range_s[0])
        return sorted({whole_s, *np.linspace(*self.range_s, _SURVEY_POINTS).tolist()})

    @cached_property
    def _costs(self) -> dict[int, ModulationCost]:
        return {cost.qam: cost for cost in modulation_costs(self.link, self.terrain, self._delays_s)}

    @property
    def _own(self) -> ModulationCost:
        return self._costs[self.link.radio.qam]

    @property
    def _highest_qam(self) -> int | None:
        limit_db = self.link.limits.threshold_loss_max
        return max((qam for qam, cost in self._costs.items() if cost.is_allowed(limit_db)), default=None)

    @property
    def _fade_margin_db(self) -> float | None:
        clear_db, loss_db = clear_fade_margin_db(self.link), self._own.threshold_loss_db
        return None if clear_db is None or loss_db is None else clear_db - loss_db

    @cached_property
    def _worst_in_survey(self) -> tuple[float, float | None] | None:
        if not (self.survey and self.terrain.echoes):
            return None
        radio, r = self.link.radio, self.terrain.echoes[0].r
        left, delay_s = min(
            (digital.headroom(radio, radio.snr_db, Terrain((Echo(r, delay_s),))), delay_s)
            for delay_s in self._delays_s
        )
        return delay_s, digital.loss_db(left)

    def figures(self) -> dict[str, object]:
        found: dict[str, object] = {"qam": self._own.qam, "largest_r": self._own.largest_r}
        if self._has_terrain:
            loss_db = self._own.threshold_loss_db
            found |= {"threshold_loss_db": loss_db, "reachable": loss_db is not None}
            found["highest_qam"] = self._highest_qam
        if self._worst_in_survey:
            found["worst_delay"] = dict(
                zip(("delay_s", "threshold_loss_db"), self._worst_in_survey, strict=True)
            )
        if clear_fade_margin_db(self.link) is not None:
            found["fade_margin_db"] = self._fade_margin_db
        unknown = None if self._has_terrain else {"threshold_loss_db"}
        found["modulations"] = [cost.model_dump(exclude=unknown) for cost in self._costs.values()]
        return found | {"assumptions": assumptions(self.link)}

    def lines(self) -> list[str]:
        radio, limits = self.link.radio, self.link.limits
        lines = [radio.description, *describe_terrain(self.terrain, self.survey), ""]
        if self._has_terrain:
            case = (
                f"for {limits.time_share:g} % of the time" if self.terrain.patches else "at the worst phase"
            )
            lines.append(f"Threshold loss {case}: {_loss(self._own.threshold_loss_db)}")
            if worst := self._worst_in_survey:
                lines.append(f"At the survey's worst delay, {duration(worst[0], 3)}: {_loss(worst[1])}")
            highest = f"{self._highest_qam}-QAM" if self._highest_qam else "none"
            lines.append(f"Highest modulation that the terrain allows: {highest}")
        if self._fade_margin_db is not None:
            state = "left" if self._has_terrain else "with no echo"
            lines.append(f"Fade margin {state}: {self._fade_margin_db:.1f} dB")
        lines += [""] * bool(lines[-1]) + self._table()
        return lines + [f"Assumed: {text}." for text in assumptions(self.link)]

    def _table(self) -> list[str]:
        def row(qam: object, snr: str, loss: str, echo: str) -> str:
            return f"{qam:>6}  {snr:19}{f'{loss:>18}  ' if self._has_terrain else ''}{echo}"

        limit_db = self.link.limits.threshold_loss_max
        goal = "that power can overcome" if limit_db is None else f"for a loss of {limit_db:g} dB"
        where = "the survey's worst delay" if self.survey else "this delay" if self.range_s else "any delay"
        return [row("QAM", "needs", "threshold loss", f"largest echo {goal}, at {where}")] + [
            row(
                qam,
                f"{cost.required_snr_db:4.1f} dB{' (typical)' * cost.typical}",
                _loss(cost.threshold_loss_db),
                allowed_echo(cost.largest_r),
            )
            for qam, cost in self._costs.items()
        ]

    def warnings(self) -> list[str]:
        own, limit_db, margin_db = self._own, self.link.limits.threshold_loss_max, self._fade_margin_db
        if own.threshold_loss_db is None:
            return [out_of_reach(own.qam)]
        found = []
        if not own.is_allowed(limit_db):
            found.append(
                f"The threshold loss of {own.threshold_loss_db:.2f} dB misses the limit of {limit_db:g} dB."
            )
        if margin_db is not None and margin_db <= 0:
            found.append(no_margin(self.link, margin_db))
        return found


def _loss(loss_db: float | None) -> str:
    return NO_POWER if loss_db is None else f"{round(loss_db, 2) + 0:.2f} dB"
