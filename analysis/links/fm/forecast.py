"""The forecasts for an FDM-FM link: of separate echoes, and of diffuse terrain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....configs.link import Limits
from ....configs.standards import FdmSystem
from ...path.geometry import Survey
from ...terrain.model import Echo, Terrain
from ..kind import Forecast, ForecastRequest
from ..wording import allowed_echo, describe_terrain, duration, echo_level, kilohertz
from .theory.band import noise_band
from .theory.levels import channel_snr_db, noise_pw0p, npr_db
from .theory.search import channel_frequencies, largest_echo, worst_channel, worst_delay
from .theory.time_share import REPORTED_SHARES, noise_for_share

_ECHO_NOISE_ALONE = "This is echo noise alone. Thermal and equipment noise come on top."
_PLANNING_R = 0.01
_PLANNING_CHANNELS = 8
_STRONG_TOGETHER = 0.2
NO_NOISE = 1e-30
"""Stands for no noise at all, which JSON cannot hold in dB."""


def forecast_noise(system: FdmSystem, request: ForecastRequest, limits: Limits) -> Forecast:
    slot_hz = request.slot_hz or system.slots_hz[-1]
    case = FmCase(system, request.terrain, slot_hz, request.load_db, request.first_order, limits.npr_min)
    found = (
        PatchForecast(case, limits.time_share)
        if request.terrain.patches
        else EchoForecast(case, request.survey, request.range_s)
    )
    return Forecast(found.figures(), found.lines(), found.warnings())


@dataclass(frozen=True)
class Prediction:
    """Noise as X/S. All but `best` hold for the worst phase."""

    best: float
    worst: float
    by_measuring_slot: dict[float, float]
    worst_channel_hz: float
    worst_channel: float


@dataclass(frozen=True)
class Allowance:
    """The largest r that an NPR limit allows."""

    in_measuring_slots: float
    in_every_channel: float


def predict_noise(
    system: FdmSystem, echoes: Sequence[Echo], slot_hz: float, load_db: float, first_order: bool
) -> Prediction:
    band = noise_band(system, echoes, [slot_hz, *system.slots_hz], load_db, first_order=first_order)
    worst, *in_slots = band.maximum[0].tolist()
    channel_hz, in_channel = worst_channel(system, echoes, load_db, first_order=first_order)
    if worst > in_channel:
        channel_hz, in_channel = slot_hz, worst
    by_slot = dict(zip(system.slots_hz, in_slots, strict=True))
    return Prediction(float(band.minimum[0, 0]), worst, by_slot, channel_hz, in_channel)


def worst_in_survey(
    system: FdmSystem, r: float, survey: Survey, slot_hz: float, load_db: float, first_order: bool
) -> tuple[float, float]:
    """The survey's worst delay for the slot, and the worst-phase X/S there."""
    delay_s = worst_delay(system, r, slot_hz, survey.shortest_s, survey.longest_s, load_db)
    band = noise_band(system, [Echo(r, delay_s)], slot_hz, load_db, first_order=first_order)
    return delay_s, float(band.maximum[0, 0])


def allowance(
    system: FdmSystem, shortest_s: float, longest_s: float, limit_db: float, load_db: float, first_order: bool
) -> Allowance:
    """The allowance for one echo at the worst delay in a range."""
    channels = channel_frequencies(system)

    def worst_delays(slots_hz: Sequence[float]) -> set[float]:
        if shortest_s == longest_s:
            return {longest_s}
        return {worst_delay(system, _PLANNING_R, slot, shortest_s, longest_s, load_db) for slot in slots_hz}

    def largest(delays_s: set[float], slots_hz: Sequence[float]) -> float:
        return min(
            largest_echo(system, delay, limit_db, slots_hz, load_db, first_order=first_order)
            for delay in delays_s
        )

    for_slots = worst_delays(system.slots_hz)
    for_channels = for_slots | worst_delays(channels[:: -len(channels) // _PLANNING_CHANNELS].tolist())
    return Allowance(largest(for_slots, system.slots_hz), largest(for_channels, channels.tolist()))


@dataclass(frozen=True)
class FmCase:
    system: FdmSystem
    terrain: Terrain
    slot_hz: float
    load_db: float
    first_order: bool
    limit_db: float | None

    @property
    def heading(self) -> str:
        load = f"{self.load_db:+g} dB on conventional load" if self.load_db else "conventional load"
        emphasis = "with" if self.system.pre_emphasis else "without"
        return f"{self.system.channels} channels {emphasis} pre-emphasis, {load}"

    def figures(self, noise: float) -> dict[str, float]:
        npr = _npr_db(noise)
        return {
            "max_db": _decibels(noise),
            "npr_db": npr,
            "snr_db": channel_snr_db(self.system, npr, self.load_db),
            "noise_pw0p": noise_pw0p(self.system, npr, self.load_db) if noise > NO_NOISE else 0.0,
        }

    def missed_limit(self, where: str, noise: float) -> list[str]:
        if self.limit_db is None or _npr_db(noise) >= self.limit_db:
            return []
        return [
            f"{where} has an NPR of {_npr_db(noise):.2f} dB, which misses the limit of {self.limit_db:g} dB."
        ]


@dataclass(frozen=True)
class EchoForecast:
    case: FmCase
    survey: Survey | None
    range_s: tuple[float, float] | None
    """Where the echo may lie whose largest size is wanted."""

    @cached_property
    def _noise(self) -> Prediction | None:
        case = self.case
        if not case.terrain.echoes:
            return None
        return predict_noise(case.system, case.terrain.echoes, case.slot_hz, case.load_db, case.first_order)

    @cached_property
    def _allowance(self) -> Allowance | None:
        case = self.case
        if case.limit_db is None or self.range_s is None:
            return None
        return allowance(case.system, *self.range_s, case.limit_db, case.load_db, case.first_order)

    @cached_property
    def _worst_delay(self) -> tuple[float, float] | None:
        case = self.case
        if not (self.survey and case.terrain.echoes):
            return None
        r = case.terrain.echoes[0].r
        return worst_in_survey(case.system, r, self.survey, case.slot_hz, case.load_db, case.first_order)

    def figures(self) -> dict[str, object]:
        found: dict[str, object] = {}
        figures_of = self.case.figures
        if noise := self._noise:
            found |= {
                "max_db": _decibels(noise.worst),
                "min_db": _decibels(noise.best),
                "slot_hz": self.case.slot_hz,
                **figures_of(noise.worst),
                "worst_channel": {"frequency_hz": noise.worst_channel_hz} | figures_of(noise.worst_channel),
            }
        if self._worst_delay:
            found["worst_delay"] = {"delay_s": self._worst_delay[0]} | figures_of(self._worst_delay[1])
        if allowed := self._allowance:
            found |= {
                "largest_r": allowed.in_measuring_slots,
                "largest_r_every_channel": allowed.in_every_channel,
            }
        return found

    def lines(self) -> list[str]:
        case, echoes = self.case, self.case.terrain.echoes
        lines = [f"{case.heading}, {'first order' if case.first_order else 'all orders'} in r"]
        lines += describe_terrain(case.terrain, self.survey)
        if self._noise:
            lines += ["", *self._table(self._noise)]
        if allowed := self._allowance:
            lines += [
                "",
                f"Largest echo for an NPR of {case.limit_db:g} dB, at the worst phase"
                f"{' and the worst delay of the survey' if self.survey else ''}:",
                f"  in the measuring slots  {allowed_echo(allowed.in_measuring_slots)}",
                f"  in every channel        {allowed_echo(allowed.in_every_channel)}",
            ]
        if len(echoes) > 1 and sum(echo.r for echo in echoes) > _STRONG_TOGETHER and not case.first_order:
            lines += ["", "For several echoes this strong, the higher orders in r are only estimated."]
        if self._noise or self._allowance:
            lines += ["", _ECHO_NOISE_ALONE]
        return lines

    def warnings(self) -> list[str]:
        if not self._noise:
            return []
        where = f"At the worst phase the channel at {kilohertz(self._noise.worst_channel_hz)}"
        return self.case.missed_limit(where, self._noise.worst_channel)

    def _table(self, noise: Prediction) -> list[str]:
        slot_hz = self.case.slot_hz
        rows = [(slot_hz, "worst phase", noise.worst), (slot_hz, "best phase", noise.best)]
        if self._worst_delay:
            rows.append((slot_hz, f"worst delay, {duration(self._worst_delay[0], 3)}", self._worst_delay[1]))
        rows += [(f, "worst phase", x) for f, x in noise.by_measuring_slot.items() if f != slot_hz]
        if noise.worst_channel > NO_NOISE:
            rows.append((noise.worst_channel_hz, "worst channel", noise.worst_channel))
        lines = [f"{'':33}{'X/S dB':>9}{'NPR dB':>9}{'S/N dB':>9}{'pW0p':>11}"]
        for frequency_hz, case, x in rows:
            cells = "  no noise"
            if x > NO_NOISE:
                level, npr, snr, pw0p = self.case.figures(x).values()
                cells = f"{level:9.2f}{npr:9.2f}{snr:9.2f}{float(f'{pw0p:.3g}'):11.9g}"
            lines.append(f"{kilohertz(frequency_hz):>10}  {case:21}{cells}")
        return lines


class PatchForecast:
    """The noise for shares of the time, beside the paper's band for one mean echo."""

    def __init__(self, case: FmCase, time_share_percent: float) -> None:
        self._case, self._share = case, time_share_percent
        self._slots_hz = list(dict.fromkeys([case.slot_hz, *case.system.slots_hz]))
        self._shares = sorted({time_share_percent, *(round(100 * share, 6) for share in REPORTED_SHARES)})
        shares = np.array([*self._shares, 100 - time_share_percent]) / 100
        *rows, on_good_days = noise_for_share(
            case.system, case.terrain, self._slots_hz, shares, case.load_db
        ).tolist()
        self._noise: dict[float, list[float]] = dict(zip(self._shares, rows, strict=True))
        self._least: float = on_good_days[0]
        mean_echo = [case.terrain.mean_echo()]
        band = noise_band(case.system, mean_echo, self._slots_hz, case.load_db, first_order=case.first_order)
        self._band = list(zip(band.maximum[0].tolist(), band.minimum[0].tolist(), strict=True))

    def figures(self) -> dict[str, object]:
        r, delay_s, spread_s = self._case.terrain.moments()
        worst, best = map(_decibels, self._band[0])
        return {
            **self._case.figures(self._noise[self._share][0]),
            "min_db": _decibels(self._least),
            "slot_hz": self._case.slot_hz,
            "time_share_percent": self._share,
            "by_share": [
                {"slot_hz": slot_hz, "time_share_percent": share, "npr_db": _npr_db(row[column])}
                for column, slot_hz in enumerate(self._slots_hz)
                for share, row in self._noise.items()
            ],
            "mean_echo": {"r": r, "delay_s": delay_s, "spread_s": spread_s, "max_db": worst, "min_db": best},
        }

    def lines(self) -> list[str]:
        r, delay_s, spread_s = self._case.terrain.moments()
        width = 9 * len(self._shares)
        lines = [
            self._case.heading,
            *describe_terrain(self._case.terrain, None),
            f"Mean echo: {echo_level(r)} at {duration(delay_s)}, with a spread of {duration(spread_s, 3)}",
            "",
            f"{'NPR, dB':10}{'met for this share of the time':>{width}}{'mean echo, by phase':>23}",
            f"{'':10}{''.join(f'{share:7g} %' for share in self._shares)}{'worst':>14}{'best':>9}",
        ]
        for column, slot_hz in enumerate(self._slots_hz):
            met = "".join(_npr_cell(row[column]) for row in self._noise.values())
            lines.append(f"{kilohertz(slot_hz):>10}{met}{'':5}{''.join(map(_npr_cell, self._band[column]))}")
        return [*lines, "", f"{_ECHO_NOISE_ALONE} Patches count to first order in r."]

    def warnings(self) -> list[str]:
        noise, slot_hz = max(zip(self._noise[self._share], self._slots_hz, strict=True))
        where = f"For {self._share:g} % of the time the slot at {kilohertz(slot_hz)}"
        return self._case.missed_limit(where, noise)


def _decibels(noise: float) -> float:
    return 10 * math.log10(max(noise, NO_NOISE))


def _npr_db(noise: float) -> float:
    return npr_db(max(noise, NO_NOISE))


def _npr_cell(noise: float) -> str:
    return f"{_npr_db(noise):9.2f}" if noise > NO_NOISE else " no noise"
