"""The forecast for a digital link."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....configs.link import Link
from ...path.geometry import Survey
from ...terrain.model import Echo, Terrain
from ..wording import allowed_echo, describe_terrain, duration
from . import theory as digital
from .margin import assumptions, clear_margin_db, no_margin
from .results import NO_POWER, ModulationLoss, ThresholdLossResults, out_of_reach

_SURVEY_POINTS = 17


@dataclass(frozen=True)
class DigitalForecast:
    link: Link
    terrain: Terrain
    results: ThresholdLossResults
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
    def _largest_r(self) -> dict[int, float]:
        radio, limit_db = self.link.radio, self.link.limits.threshold_loss_max
        return {
            one.qam: digital.largest_echo(radio, one.required_snr_db, self._delays_s, limit_db)
            if self._delays_s
            else one.largest_r
            for one in self.results.modulations
        }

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
        results = self.results
        found: dict[str, object] = {"qam": results.qam, "largest_r": self._largest_r[results.qam]}
        if self._has_terrain:
            found |= {"threshold_loss_db": results.own.likeliest_db, "reachable": results.reachable}
            found["highest_qam"] = results.highest_qam
        if self._worst_in_survey:
            found["worst_delay"] = dict(
                zip(("delay_s", "threshold_loss_db"), self._worst_in_survey, strict=True)
            )
        if clear_margin_db(self.link):
            found["fade_margin_db"] = results.fade_margin_db
        found["modulations"] = list(map(self._figures_of, results.modulations))
        return found | {"assumptions": assumptions(self.link)}

    def _figures_of(self, loss: ModulationLoss) -> dict[str, object]:
        found = loss.model_dump(include={"qam", "required_snr_db", "typical", "listed"})
        if self._has_terrain:
            found["threshold_loss_db"] = loss.likeliest_db
        return found | {"largest_r": self._largest_r[loss.qam]}

    def lines(self) -> list[str]:
        radio, limits = self.link.radio, self.link.limits
        lines = [radio.description, *describe_terrain(self.terrain, self.survey), ""]
        if self._has_terrain:
            case = (
                f"for {limits.time_share:g} % of the time" if self.terrain.patches else "at the worst phase"
            )
            lines.append(f"Threshold loss {case}: {_loss(self.results.own.likeliest_db)}")
            if worst := self._worst_in_survey:
                lines.append(f"At the survey's worst delay, {duration(worst[0], 3)}: {_loss(worst[1])}")
            lines.append(f"Highest modulation that the terrain allows: {self.results.highest or 'none'}")
        if self.results.fade_margin_db is not None:
            state = "left" if self._has_terrain else "with no echo"
            lines.append(f"Fade margin {state}: {self.results.fade_margin_db:.1f} dB")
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
                cost.qam,
                f"{cost.required_snr_db:4.1f} dB{' (typical)' * cost.typical}",
                _loss(cost.likeliest_db),
                allowed_echo(self._largest_r[cost.qam]),
            )
            for cost in self.results.listed
        ]

    def warnings(self) -> list[str]:
        own, margin_db = self.results.own, self.results.fade_margin_db
        if own.likeliest_db is None:
            return [out_of_reach(own.qam)]
        found = []
        if own.outcome != "pass":
            limit_db = self.results.threshold_loss_max_db
            found.append(
                f"The threshold loss of {own.likeliest_db:.2f} dB misses the limit of {limit_db:g} dB."
            )
        if margin_db is not None and margin_db <= 0:
            found.append(no_margin(self.link, margin_db))
        return found


def _loss(loss_db: float | None) -> str:
    return NO_POWER if loss_db is None else f"{round(loss_db, 2) + 0:.2f} dB"
