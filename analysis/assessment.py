"""What a measured delay profile costs an FM link, worked out at the desk."""

import math

import numpy as np

from ..configs.link import Link
from ..configs.standards import slot_name
from .decibels import to_db
from .estimate import COVERAGE_FACTOR, Budget, Estimate, Result
from .judging.limits import LimitOutcome, judge_limit, unproven
from .links.fm.theory.levels import npr_db
from .links.fm.theory.time_share import REPORTED_SHARES
from .noise_model import NoiseModel
from .terrain.evidence import weigh_evidence
from .terrain.profile import UNSEEN, DelayProfile
from .verdict import npr_title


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
    """No echo was found, so npr_db is that of the strongest which the sweeps could have missed."""
    worst_slot_hz: float
    time_share_percent: float | None
    shares_percent: tuple[float, ...]
    slots: tuple[SlotForecast, ...]
    budget: Budget


def forecast_npr(profile: DelayProfile, link: Link) -> NprForecast:
    slots, found = list(link.system.slots_hz), bool(profile.r.value)
    model = NoiseModel(link, weigh_evidence(None, profile, link), None, slots, 0.0)
    band, equipment = model.seen.band(slots, [0]), model.equipment(slots, [0]).most[0]
    possible, nothing = model.possible_echoes(slots, [0])[0], np.zeros(len(slots))
    noise = band.most[0] + equipment + (nothing if found else possible)
    budgets = model.worst_case_terms(slots, nothing, nothing, 0.0, nothing if found else possible)
    for terms, unseen, total in zip(budgets, possible * found, noise, strict=True):
        terms[UNSEEN] = to_db(1 + unseen / total) / COVERAGE_FACTOR
    forecasts = [
        SlotForecast(
            slot_hz=slot,
            npr_db=Estimate(value=float(npr_db(noise[index])), u=math.hypot(*budgets[index].values())),
            by_share_db=tuple(float(npr_db(share[0, index] + equipment[index])) for share in band.by_share),
        )
        for index, slot in enumerate(slots)
    ]
    worst = int(noise.argmax())
    return NprForecast(
        npr_db=forecasts[worst].npr_db,
        lower_bound=not found,
        worst_slot_hz=slots[worst],
        time_share_percent=link.limits.time_share if profile.patches else None,
        shares_percent=tuple(round(100 * share, 6) for share in REPORTED_SHARES if profile.patches),
        slots=tuple(forecasts),
        budget=Budget(
            quantity="Worst-case NPR", unit="dB", terms={k: u for k, u in budgets[worst].items() if u}
        ),
    )


def judge_forecast(forecast: NprForecast, link: Link, conclusive: bool) -> LimitOutcome | None:
    """Sweeps that are not `conclusive` may have missed an echo, so they cannot pass the limit."""
    if link.limits.npr_min is None:
        return None
    judged = judge_limit(
        "npr_min",
        npr_title(forecast.time_share_percent),
        forecast.npr_db,
        link.limits.npr_min,
        "dB",
        link.decision_rule,
        minimum=True,
        bound="lower" if forecast.lower_bound else None,
    )
    if judged.outcome == "pass" and not conclusive:
        return judged.but(
            unproven(link.decision_rule), "It meets the limit, but the sweeps may miss an echo."
        )
    return judged.model_copy(
        update={"reason": f"The worst slot is at {slot_name(forecast.worst_slot_hz)}. {judged.reason}"}
    )
