"""What rotation and sweeps together say about the echoes: those that were seen, and those not ruled out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...configs.link import Link
from ...configs.quantities import TIME, format_quantity
from ..decibels import to_db
from ..path.geometry import delay_range
from ..results import RotationResults
from .model import Terrain
from .profile import DelayProfile, Scatterers

SHORTEST_DELAY_S = 0.1e-9
LONGEST_DELAY_S = 10e-6
"""A detour of 3 km. The noise of a longer delay is no worse."""

AGREEMENT_COVERAGE = 3.0
"""Cross-checks allow 3u, since 2u would raise a false alarm on one good link in twenty."""

_SWEEP_ALONE_RESOLVES_S, _SWEEP_ALONE_REACHES_S = 100e-9, 1.98e-6
_RARE_PEAK = 2.0
"""A patch's voltage exceeds its rms by this factor for 2 % of the time."""


@dataclass(frozen=True)
class PossibleEcho:
    """An echo up to this strong may lie anywhere in these ranges of delay."""

    r: float
    delays_s: tuple[tuple[float, float], ...]
    aliased: bool = False
    """It would be the seen terrain itself, which too coarse a sweep showed at a shorter delay."""


@dataclass(frozen=True)
class EchoEvidence:
    seen: Scatterers
    possible: tuple[PossibleEcho, ...]
    complete: bool
    """False if an echo of any strength could have gone unnoticed."""


def gain_swing_db(terrain: Terrain) -> float:
    """The most by which echoes change the baseband's gain, and so the signal that NPR is taken against."""
    reach = sum(echo.r for echo in terrain.echoes) + _RARE_PEAK * math.hypot(*(p.r for p in terrain.patches))
    return -2 * to_db(max(1 - 2 * reach, 0.1))


def r_difference(rotation: RotationResults, profile: DelayProfile) -> float:
    """The rotation's r less the profile's, or 0 if they agree."""
    if not profile.r.value:
        difference = max(rotation.r.value - profile.r_limit, 0)
        return difference if difference > AGREEMENT_COVERAGE * rotation.r.u else 0.0
    difference = rotation.r.value - profile.r.value
    if difference > 0:
        difference = max(rotation.r.value - math.hypot(profile.r.value, profile.r_limit), 0)
    # Few looks make the errors large, and then only those in dB are even.
    apart_db = abs(to_db((1 - difference / rotation.r.value) ** 2)) if difference else 0.0
    allowed_db = AGREEMENT_COVERAGE * math.hypot(rotation.echo_db.u, profile.level_db().u)
    return difference if apart_db > allowed_db else 0.0


def sees_the_ground(profile: DelayProfile, link: Link) -> bool:
    """Whether the sweep can stand in for a rotation: it fits, and resolves the survey's delays."""
    shortest, longest = delay_range(link.reflector) if link.reflector else (math.inf, 0.0)
    resolved = (
        profile.min_delay_s <= min(shortest, _SWEEP_ALONE_RESOLVES_S) and longest <= profile.max_delay_s
    )
    return resolved and not profile.poor_fit


def weigh_evidence(
    rotation: RotationResults | None, profile: DelayProfile | None, link: Link
) -> EchoEvidence:
    # The mirror's leak is no echo, so its bound counts only where no sweep can take its place.
    if rotation and rotation.leak_limited and profile and sees_the_ground(profile, link):
        rotation = None
    any_delay = ((SHORTEST_DELAY_S, LONGEST_DELAY_S),)
    ceiling = min(rotation.r.value + rotation.r.expanded, 1.0) if rotation else 1.0
    if profile is None:
        unplaced = (PossibleEcho(ceiling, any_delay),) if rotation else ()
        return EchoEvidence(Scatterers(echoes=()), unplaced, rotation is not None)

    shortest = min(max(profile.min_delay_s, SHORTEST_DELAY_S), LONGEST_DELAY_S)
    longest = min(max(profile.max_delay_s, shortest), LONGEST_DELAY_S)
    possible = [PossibleEcho(min(profile.r_limit, ceiling), ((shortest, longest),))]
    farthest = delay_range(link.reflector)[1] if link.reflector else _SWEEP_ALONE_REACHES_S
    if profile.r.value and longest < farthest:
        possible.append(PossibleEcho(profile.r.value, ((longest, farthest),), aliased=True))
    if rotation and (rotation.upper_bound or not profile.r.value or r_difference(rotation, profile) > 0):
        unseen = math.sqrt(max(ceiling**2 - profile.r.value**2, 0))
        blind = ((SHORTEST_DELAY_S, shortest), (longest, LONGEST_DELAY_S))
        delays = any_delay if profile.poor_fit else tuple(span for span in blind if span[0] < span[1])
        possible.append(PossibleEcho(unseen, delays))
    return EchoEvidence(
        profile,
        tuple(echo for echo in possible if echo.delays_s),
        complete=rotation is not None or shortest <= _SWEEP_ALONE_RESOLVES_S,
    )


def describe_evidence(seen: Scatterers, possible: Sequence[PossibleEcho]) -> str:
    terrain = seen.terrain()
    parts = [f"r = {echo.r:#.3g} at {_delay(echo.delay_s)}" for echo in terrain.echoes]
    parts += [
        f"diffuse terrain of r = {patch.r:#.2g} from {_delay(patch.start_s, 3)} to {_delay(patch.stop_s, 3)}"
        for patch in terrain.patches
    ]
    for echo in possible:
        ranges = " or ".join(
            f"{_delay(shortest)} to {_delay(longest)}" for shortest, longest in echo.delays_s
        )
        what = (
            "or the same, as the sweep is coarse,"
            if echo.aliased
            else f"an echo of up to r = {echo.r:.2g}, which is not ruled out,"
        )
        parts.append(f"{what} at the worst delay from {ranges}")
    return "; ".join(parts) or "no echo"


def _delay(seconds: float, digits: int = 4) -> str:
    return format_quantity(seconds, TIME, digits)
