"""The terrain's own level, which `echo_max` judges on any kind of link."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ...configs.link import Link
from ..causes import Cause
from ..decibels import from_db
from ..results import RotationResults
from ..terrain.evidence import Doubt, Evidence, r_difference, wanted_delays_s
from ..terrain.profile import MORE_THAN_ONE_DAY, DelayProfile
from .advice import amount, fall_advice
from .cost import Cost, Harm
from .figure import Figure, worst_of
from .limits import LimitOutcome, decide

_RESOLVED_RIPPLES = 1.2
"""In the span. A slower ripple tells too little of its echo's size to count towards the level."""


def echo_cost(link: Link, evidence: Evidence) -> Cost:
    level_db = link.limits.echo_max
    figure = None if level_db is None else _figure(link, evidence, level_db)
    if figure is None:
        return Cost({})
    # Power in P2 that no sweep has placed stays, whichever part is removed.
    unplaced = max(from_db(figure.best) - evidence.seen.terrain().moments()[0] ** 2, 0)
    return Cost(
        {"echo_max": figure},
        how_to_mend=_how_to_mend,
        on_terrain={"echo_max": lambda terrain: _level_db(terrain.moments()[0] ** 2 + unplaced)},
    )


def _figure(link: Link, evidence: Evidence, level_db: float) -> Figure | None:
    """P2 holds echoes of every delay, and a sweep does not.

    So sweeps can fail the limit, but they pass it only where the mirror allows no rotation, or beside one
    that agrees with them and had fewer looks.
    """
    rotations, profile = evidence.rotations, evidence.profile
    by_rotation = worst_of([_by_rotation(one, evidence) for one in rotations]) if rotations else None
    if profile is None:
        given = evidence.seen.terrain().moments()[0] ** 2
        return Harm(given, {}, {}).figure(_level_db, higher_is_better=False) if given else by_rotation
    by_sweeps = _by_sweeps(link, evidence, profile)
    if rotations and evidence.trusted and all(_has_fewer_looks(one, profile) for one in rotations):
        return replace(
            by_sweeps,
            context=f"P2 is one day's view of diffuse terrain, so r is that of {profile.sweeps} sweeps.",
        )
    if by_rotation and (
        not by_rotation.may_be_better or decide(by_rotation, level_db, link.decision_rule) == "pass"
    ):
        return by_rotation
    if link.is_fixed or any(one.leak_limited for one in rotations):
        why = "is fixed" if link.is_fixed else "cannot be turned far enough"
        context = f"The mirror {why}, so r is that of the delay profile."
        return replace(by_sweeps, context=context, title="Echo level" if link.is_fixed else "")
    if by_sweeps.margin(by_sweeps.best, level_db) < 0:
        return replace(by_sweeps, context="No rotation gave a value, so r is that of the ripple alone.")
    return by_rotation


def _by_rotation(rotation: RotationResults, evidence: Evidence) -> Figure:
    power, terms = from_db(rotation.echo_db.value), rotation.budgets[0].terms
    # P2 leaves nothing in doubt but the main path, and the days on which it was not read.
    doubts = {one: _power(one) for one in evidence.doubts if one.cause in (Cause.LOW_LEVEL, Cause.FEW_LOOKS)}
    if not rotation.upper_bound:
        return Harm(power, terms, doubts).figure(_level_db, higher_is_better=False)
    if any(not doubt.assumed_away for doubt in doubts):
        return Harm(0.0, {}, doubts).figure(_level_db, higher_is_better=False)
    source = "may be the mirror's own leak" if rotation.leak_limited else "is at the meter's floor"
    return replace(Figure.of(rotation.echo_db, False, "upper", terms), context=f"P2 {source}.")


def _by_sweeps(link: Link, evidence: Evidence, profile: DelayProfile) -> Figure:
    shortest_s = min(_RESOLVED_RIPPLES / profile.span_hz, wanted_delays_s(link)[0])
    doubts = {
        doubt: _power(doubt, 0.0 if doubt.assumed_away or doubt.cause is Cause.TOO_SHORT else shortest_s)
        for doubt in evidence.doubts
    }
    power, terms = evidence.seen.terrain().moments()[0] ** 2, evidence.seen.level_budget().terms
    harm = Harm(power, terms, doubts, seen_only_if=evidence.seen_only_if, trusted=evidence.trusted)
    return harm.figure(_level_db, higher_is_better=False)


def _power(doubt: Doubt, shortest_s: float = 0.0) -> float:
    r = max((echo.r for echo in doubt.echoes if echo.longest_s >= shortest_s), default=0.0)
    return r**2 if r < 1 else math.inf


def _level_db(power: float) -> float:
    return 10 * math.log10(power) if power else -math.inf


def _has_fewer_looks(rotation: RotationResults, profile: DelayProfile) -> bool:
    return (
        bool(profile.patches)
        and profile.independent_sweeps >= MORE_THAN_ONE_DAY
        and not rotation.upper_bound
        and profile.level_db().u < rotation.echo_db.u
        and not r_difference(rotation, profile)
    )


def _how_to_mend(limit: LimitOutcome) -> Iterator[str]:
    if limit.value is None or limit.margin is None:
        return
    to_clear_db = limit.value.expanded - limit.margin
    if limit.bound == "upper":
        yield (
            f"The bound on the echo must fall by {amount(to_clear_db, 'dB')}. Where the meter's "
            "floor sets it, "
            "transmit that much more, or read P2 with a spectrum analyser. Where the mirror's leak "
            "does, turn the "
            "mirror further, or take r from a sweep's delay profile."
        )
    else:
        yield fall_advice(limit, -limit.margin, to_clear_db)
