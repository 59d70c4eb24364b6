"""What `predict` prints, as text or as JSON. Imported only when the command runs."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property

from ...analysis import theory
from ...analysis.theory.echo import SPEED_OF_LIGHT_M_S
from ...analysis.theory.prediction import (
    Allowance,
    Prediction,
    Survey,
    allowance,
    predict_noise,
    worst_in_survey,
)
from ...configs.quantities import LENGTH, TIME, format_quantity
from ...configs.standards import FdmSystem

_STRONG_TOGETHER = 0.2
NO_NOISE = 1e-30
"""Stands for no noise at all, which JSON cannot hold in dB."""


@dataclass(frozen=True)
class Outlook:
    system: FdmSystem
    echoes: list[theory.Echo]
    delays_s: list[float]
    survey: Survey | None
    slot_hz: float
    load_db: float
    first_order: bool
    limit_db: float | None

    @cached_property
    def _noise(self) -> Prediction | None:
        if not self.echoes:
            return None
        return predict_noise(self.system, self.echoes, self.slot_hz, self.load_db, self.first_order)

    @cached_property
    def _allowance(self) -> Allowance | None:
        if self.limit_db is None or len(self.delays_s) != 1:
            return None
        shortest_s, longest_s = (
            (self.survey.shortest_s, self.survey.longest_s) if self.survey else self.delays_s * 2
        )
        return allowance(self.system, shortest_s, longest_s, self.limit_db, self.load_db, self.first_order)

    @cached_property
    def _worst_delay(self) -> tuple[float, float] | None:
        if not (self.survey and self.echoes):
            return None
        r = self.echoes[0].r
        return worst_in_survey(self.system, r, self.survey, self.slot_hz, self.load_db, self.first_order)

    def as_json(self) -> dict[str, object]:
        found: dict[str, object] = {}
        if noise := self._noise:
            found |= {
                "max_db": _decibels(noise.worst),
                "min_db": _decibels(noise.best),
                "slot_hz": self.slot_hz,
                **self._figures(noise.worst),
                "worst_channel": {"frequency_hz": noise.worst_channel_hz}
                | self._figures(noise.worst_channel),
            }
        if self.survey:
            found["survey"] = asdict(self.survey)
        if self._worst_delay:
            found["worst_delay"] = {"delay_s": self._worst_delay[0]} | self._figures(self._worst_delay[1])
        if allowed := self._allowance:
            found |= {
                "largest_r": allowed.in_measuring_slots,
                "largest_r_every_channel": allowed.in_every_channel,
            }
        return found

    def as_lines(self) -> list[str]:
        load = f"{self.load_db:+g} dB on conventional load" if self.load_db else "conventional load"
        emphasis = "with" if self.system.pre_emphasis else "without"
        lines = [
            f"{self.system.channels} channels {emphasis} pre-emphasis, "
            f"{load}, {'first order' if self.first_order else 'all orders'} in r"
        ]
        if survey := self.survey:
            detour = format_quantity(survey.delay_s * SPEED_OF_LIGHT_M_S, LENGTH, 3)
            spread = f"{_time(survey.shortest_s, 3)} to {_time(survey.longest_s, 3)}"
            lines.append(f"Survey: a detour of {detour}, so a delay of {_time(survey.delay_s)} ({spread})")
        lines += [f"Echo: {_level(echo.r)} at {_time(echo.delay_s)}" for echo in self.echoes]
        if self._noise:
            lines += ["", *self._table(self._noise)]
        if allowed := self._allowance:
            lines += [
                "",
                f"Largest echo for an NPR of {self.limit_db:g} dB, at the worst phase"
                f"{' and the worst delay of the survey' if self.survey else ''}:",
                f"  in the measuring slots  {_allowed(allowed.in_measuring_slots)}",
                f"  in every channel        {_allowed(allowed.in_every_channel)}",
            ]
        together = sum(echo.r for echo in self.echoes)
        if len(self.echoes) > 1 and together > _STRONG_TOGETHER and not self.first_order:
            lines += ["", "For several echoes this strong, the higher orders in r are only estimated."]
        if self._noise or self._allowance:
            lines += ["", "This is echo noise alone. Thermal and equipment noise come on top."]
        return lines

    def warning(self) -> str | None:
        if not self._noise or self.limit_db is None:
            return None
        npr_db = theory.npr_db(self._noise.worst_channel)
        if npr_db >= self.limit_db:
            return None
        return (
            f"Warning: at the worst phase the channel at {_kilohertz(self._noise.worst_channel_hz)} "
            f"has an NPR of {npr_db:.2f} dB, which misses the limit of {self.limit_db:g} dB."
        )

    def _table(self, noise: Prediction) -> list[str]:
        rows = [(self.slot_hz, "worst phase", noise.worst), (self.slot_hz, "best phase", noise.best)]
        if self._worst_delay:
            rows.append(
                (self.slot_hz, f"worst delay, {_time(self._worst_delay[0], 3)}", self._worst_delay[1])
            )
        rows += [(f, "worst phase", x) for f, x in noise.by_measuring_slot.items() if f != self.slot_hz]
        if noise.worst_channel > NO_NOISE:
            rows.append((noise.worst_channel_hz, "worst channel", noise.worst_channel))
        lines = [f"{'':33}{'X/S dB':>9}{'NPR dB':>9}{'S/N dB':>9}{'pW0p':>11}"]
        for frequency_hz, case, x in rows:
            cells = "  no noise"
            if x > NO_NOISE:
                level, npr, snr, pw0p = self._figures(x).values()
                cells = f"{level:9.2f}{npr:9.2f}{snr:9.2f}{float(f'{pw0p:.3g}'):11.9g}"
            lines.append(f"{_kilohertz(frequency_hz):>10}  {case:21}{cells}")
        return lines

    def _figures(self, noise: float) -> dict[str, float]:
        npr_db = theory.npr_db(max(noise, NO_NOISE))
        return {
            "max_db": _decibels(noise),
            "npr_db": npr_db,
            "snr_db": theory.channel_snr_db(self.system, npr_db, self.load_db),
            "noise_pw0p": theory.noise_pw0p(self.system, npr_db, self.load_db) if noise > NO_NOISE else 0.0,
        }


def _decibels(noise: float) -> float:
    return 10 * math.log10(max(noise, NO_NOISE))


def _level(r: float) -> str:
    return f"r = {r:.3g} ({20 * math.log10(r):.1f} dB)" if r else "r = 0"


def _allowed(r: float) -> str:
    return f"any, up to r = {r:g}" if r >= theory.MAX_R else _level(r)


def _time(seconds: float, digits: int = 4) -> str:
    return format_quantity(seconds, TIME, digits)


def _kilohertz(frequency_hz: float) -> str:
    return f"{frequency_hz / 1e3:.0f} kHz"
