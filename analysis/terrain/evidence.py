"""What all the measurements together say of the terrain: what was seen, and what is not ruled out.

Only what was seen can fail a link. Every doubt counts against a pass. What the method cannot know at all is
an assumption, which the judge prints if the verdict depends on it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...configs.link import Link
from ...configs.quantities import TIME, format_quantity
from ..causes import Cause
from ..decibels import DB_PER_NEPER, to_db
from ..estimate import COVERAGE_FACTOR, Estimate
from ..path.budget import expected_gain_db
from ..path.geometry import delay_range
from ..results import RotationResults
from .model import Terrain
from .profile import FARTHEST_GROUND_S, USUAL_DELAYS_S, DelayProfile, Scatterers, Unexplained

ANY_DELAY_S = 0.1e-9, 10e-6
"""Up to a detour of 3 km. A longer delay does no more harm."""
AGREEMENT_COVERAGE = 3.0
"""Two results agree within 3u, since 2u would raise a false alarm on one good link in twenty."""
LOST_LEVEL_DB = 10.0
"""Budgets err by a few dB. A signal this much too weak may not have come by way of the mirror."""
_RADIOS_TILT_DB = 1.5
"""Across the channel. Radios and cables in good order tilt by less."""
_TILTING_RIPPLES = (0.1, 0.2, 0.5)
"""In the channel. An echo with fewer is a fade, and one with more bends the level too."""
_VISIBLE_RIPPLES = 0.8
"""In the span. With fewer, the radios' own flaws would pass for a strong echo."""
_CLEAR_RIPPLES = 2.7
"""In the span. Below this, the radios' parabola hides much of a patch."""
_FEW_LOOKS = 2.0
"""A patch with fewer shows its depth best in a fade, so that it tends to be found on its weak days."""
_WEAK_DAY = 6.3
"""A narrow patch's voltage lies this many times below its rms on one day in forty."""
_STILL_TERRAIN = "nothing moved during the sweep"
_STILL_LEVEL = "the level stood still during the sweep, since a path that sways or fades looks like terrain"


@dataclass(frozen=True)
class PossibleEcho:
    """An echo up to this strong, anywhere between two delays."""

    r: float
    shortest_s: float = ANY_DELAY_S[0]
    longest_s: float = ANY_DELAY_S[1]

    @classmethod
    def at(cls, r: float, delay_s: float) -> "PossibleEcho":
        return cls(r, abs(delay_s), abs(delay_s))


@dataclass(frozen=True)
class Doubt:
    """Any one of these echoes may be there."""

    cause: Cause
    echoes: tuple[PossibleEcho, ...]
    fades: bool = False
    """It may be diffuse, so that r is only its rms."""
    assumed_away: str = ""
    """If set, the doubt does not count. The verdict holds if this clause is true."""

    def at_most(self, ceiling: float) -> "Doubt":
        return replace(self, echoes=tuple(replace(echo, r=min(echo.r, ceiling)) for echo in self.echoes))

    def on_a_bad_day(self, time_share_percent: float) -> tuple[PossibleEcho, ...]:
        rise = _rise_on_a_bad_day(time_share_percent) if self.fades else 1
        return tuple(replace(echo, r=echo.r * math.sqrt(rise)) for echo in self.echoes)


def _rise_on_a_bad_day(time_share_percent: float) -> float:
    """By Rayleigh's law, a narrow patch has ln(100) times its mean power for 1 % of the time."""
    return max(-math.log(1 - time_share_percent / 100), 1)


@dataclass(frozen=True)
class Evidence:
    seen: Scatterers
    """Empty where the fit cannot be trusted."""
    doubts: tuple[Doubt, ...] = ()
    seen_only_if: tuple[str, ...] = ()
    """What a failure assumes."""
    profile: DelayProfile | None = None
    rotations: tuple[RotationResults, ...] = ()
    path_gain_db: Estimate | None = None
    """From feeder to feeder: the lowest that a step measured, or a surer one that agrees."""
    baseline_used: bool = False
    """Whether the cables' own ripple was taken out of every sweep."""
    receive_level_dbm: Estimate | None = None
    """In service, as the radio tells it: the lowest that a step found usual."""

    @classmethod
    def given(cls, terrain: Terrain) -> "Evidence":
        """For a prediction, in which nothing is in doubt."""
        return cls(Scatterers.exactly(terrain), baseline_used=True)

    @classmethod
    def gather(
        cls,
        link: Link,
        profile: DelayProfile | None,
        rotations: Sequence[RotationResults] = (),
        sweep_gains_db: Sequence[Estimate] = (),
        baseline_used: bool = False,
        receive_levels_dbm: Sequence[Estimate] = (),
    ) -> "Evidence":
        turned = max((one for one in rotations if one.turn_deg), key=_ceiling, default=None)
        is_trusted = profile is not None and not profile.poor_fit
        confirmed = profile is not None and turned is not None and _agree(turned, profile)
        if profile is None:
            doubts = [Doubt(Cause.UNPLACED if turned else Cause.NOT_MEASURED, (PossibleEcho(1.0),))]
        elif is_trusted:
            doubts = [
                *_beside_the_fit(link, profile, confirmed),
                *_blind_spots(link, profile, turned, confirmed),
            ]
        else:
            cause = Cause.UNSTEADY if _left_over(profile).unsteady else Cause.POOR_FIT
            doubts = [Doubt(cause, (PossibleEcho(_all_ripple(profile)),), fades=True)]
            doubts += _blind_spots(link, profile, turned, confirmed=False)
        doubts = [doubt.at_most(_ceiling(turned)) for doubt in doubts]
        doubts += _fading_echoes(profile, turned)
        gains_db = [*map(_path_gain_db, rotations), *sweep_gains_db]
        gain_db = min(gains_db, key=lambda gain: gain.value + gain.expanded, default=None)
        if level_shortfall_db(link, gain_db) >= LOST_LEVEL_DB:
            doubts.append(Doubt(Cause.LOW_LEVEL, (PossibleEcho(1.0),)))
        return cls(
            seen=_resolved(profile) if profile and is_trusted else Scatterers(echoes=()),
            doubts=tuple(doubt for doubt in doubts if doubt.echoes),
            seen_only_if=tuple(_seen_only_if(link, profile)) if profile and not confirmed else (),
            profile=profile,
            rotations=tuple(rotations),
            path_gain_db=gain_db,
            baseline_used=baseline_used,
            receive_level_dbm=min(receive_levels_dbm, key=lambda level: level.value, default=None),
        )

    @property
    def trusted(self) -> bool:
        return not (self.profile and self.profile.poor_fit)

    @property
    def measured(self) -> bool:
        """Whether any step looked at the terrain."""
        return all(doubt.cause is not Cause.NOT_MEASURED for doubt in self.doubts)


def wanted_delays_s(link: Link) -> tuple[float, float]:
    """Where the link's terrain is likely to lie. No verdict may assume these delays away."""
    ranges = [USUAL_DELAYS_S if one.c is None else delay_range(one) for one in link.passives]
    shortest_s, longest_s = zip(*ranges or [USUAL_DELAYS_S], strict=True)
    return min(*shortest_s, USUAL_DELAYS_S[0]), max(longest_s)


def level_shortfall_db(link: Link, path_gain_db: Estimate | None) -> float:
    """How far the receive level lies below the expected one; 0 if either is unknown."""
    expected_db = expected_gain_db(link)
    return 0.0 if expected_db is None or path_gain_db is None else expected_db - path_gain_db.value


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


def _agree(rotation: RotationResults, profile: DelayProfile) -> bool:
    """Whether P2 holds the terrain that the sweeps saw, and no more."""
    return bool(profile.r.value) and not rotation.upper_bound and not r_difference(rotation, profile)


def _ceiling(rotation: RotationResults | None) -> float:
    """P2 holds all of the terrain, at any delay, moving or not."""
    return min(rotation.r.value + rotation.r.expanded, 1.0) if rotation else 1.0


def _path_gain_db(rotation: RotationResults) -> Estimate:
    return Estimate(value=rotation.p1_dbm.value - rotation.transmit_level_dbm, u=rotation.p1_dbm.u)


def _left_over(profile: DelayProfile) -> Unexplained:
    if profile.unexplained is None:
        raise ValueError("this delay profile is from an earlier release; fit its sweeps again")
    return profile.unexplained


def _resolved(profile: DelayProfile) -> DelayProfile:
    """Without the patches that lie so near the main path that most of their power is guessed, not seen."""
    clear = (one for one in profile.patches if abs(one.centre_s.value) * profile.span_hz >= _CLEAR_RIPPLES)
    return profile.model_copy(update={"patches": tuple(clear)})


def _all_ripple(profile: DelayProfile) -> float:
    """A poor fit still tells how much ripple there is, though not from which delays."""
    fitted = profile.r.value + profile.r.expanded if profile.r.value else 0.0
    slow = [one.r.value for one in _left_over(profile).slow_ripples if one.delay_s * profile.span_hz >= 1]
    return math.hypot(fitted, profile.r_limit, _moving_r(_left_over(profile)), max(slow, default=0.0))


def _moving_r(left: Unexplained) -> float:
    return left.scatter_r if left.moving_r is None else left.moving_r


def _reach_s(profile: DelayProfile) -> float:
    """Readings between a sweep's steps carry it beyond the delays that the steps alone can tell."""
    return profile.max_delay_s if _left_over(profile).far_r is None else FARTHEST_GROUND_S


def _beside_the_fit(link: Link, profile: DelayProfile, confirmed: bool) -> Iterator[Doubt]:
    """What the sweeps show, or could hide, in the delays that they cover."""
    left = _left_over(profile)
    yield from _too_faint_to_list(link, profile)
    # P2 would have held any terrain that the readings averaged away.
    scatter_r = left.scatter_r if confirmed else _moving_r(left)
    changing = [PossibleEcho(scatter_r)] if scatter_r else []
    changing += [PossibleEcho.at(one.r.value, one.delay_s) for one in left.removed]
    yield Doubt(Cause.UNSTEADY if left.unsteady else Cause.SCATTER, tuple(changing), fades=True)
    seen = [
        PossibleEcho.at(one.r.value + one.r.expanded, one.delay_s)
        for one in left.slow_ripples
        if round(one.delay_s * profile.span_hz, 3) >= _VISIBLE_RIPPLES
        and one.r.value > AGREEMENT_COVERAGE * one.r.u
    ]
    near = (
        one.patch(level=COVERAGE_FACTOR) for one in profile.patches if one not in _resolved(profile).patches
    )
    seen += [PossibleEcho.at(one.r, max(one.start_s, one.stop_s, key=abs)) for one in near]
    # What is left of the path's changes in a quick pass is a slow ripple too.
    yield Doubt(Cause.UNSTEADY if left.removed else Cause.SLOW_RIPPLE, tuple(seen))
    width_hz = min(link.channel_width, profile.span_hz)
    if (tilt_db := abs(left.tilt_db) * width_hz / profile.span_hz) > _RADIOS_TILT_DB:
        # An echo with n ripples in the channel tilts it by up to 2r·sin(πn) nepers.
        tilting = (
            PossibleEcho.at(tilt_db / DB_PER_NEPER / (2 * math.sin(math.pi * n)), n / width_hz)
            for n in _TILTING_RIPPLES
        )
        yield Doubt(Cause.TILT, tuple(tilting))


def _too_faint_to_list(link: Link, profile: DelayProfile) -> Iterator[Doubt]:
    """One more echo, or a patch that is spread too thin to stand out at any delay."""
    faint = _between(profile.r_limit, profile.min_delay_s, _reach_s(profile))
    if not (hidden := _left_over(profile).hidden_patches):
        yield Doubt(Cause.FAINT_ECHO, faint)
        return
    # With eight looks a patch rises on a bad day by the root of Rayleigh's factor. Narrower ones stand out.
    rise = math.sqrt(_rise_on_a_bad_day(link.limits.time_share))
    wanted = next((one for one in hidden if one.longest_s >= wanted_delays_s(link)[1]), hidden[-1])
    near_r, far_r = (one.r * math.sqrt(rise) for one in (wanted, hidden[-1]))
    if near_r > profile.r_limit:
        faint += _between(near_r, profile.min_delay_s, wanted.longest_s)
    yield Doubt(Cause.FAINT_ECHO, faint)
    if (more := far_r**2 - max(near_r, profile.r_limit) ** 2) > 0:
        beyond = _between(math.sqrt(more), wanted.longest_s, hidden[-1].longest_s)
        yield Doubt(
            Cause.FAINT_ECHO, beyond, assumed_away=f"no faint patch lies beyond {_delay(wanted.longest_s, 2)}"
        )


def _blind_spots(
    link: Link, profile: DelayProfile, turned: RotationResults | None, confirmed: bool
) -> Iterator[Doubt]:
    """What the sweeps cannot see. Part of it counts, and the rest is assumed away."""
    left, (shortest_s, longest_s) = _left_over(profile), wanted_delays_s(link)
    unseen = math.sqrt(max(_ceiling(turned) ** 2 - profile.r.value**2, 0)) if turned else 1.0
    yield Doubt(Cause.TOO_SHORT, _wanted_but_short(profile, shortest_s)).at_most(unseen)
    if left.far_r:
        yield Doubt(Cause.TOO_LONG, _between(left.far_r, profile.max_delay_s, FARTHEST_GROUND_S))
    elif _reach_s(profile) < 0.99 * longest_s:
        yield Doubt(Cause.TOO_LONG, _between(1.0, profile.max_delay_s, longest_s))
    first_s = min(profile.min_delay_s, shortest_s)
    reaches_all = _reach_s(profile) >= FARTHEST_GROUND_S
    short = _between(unseen, ANY_DELAY_S[0], first_s)
    # An echo beyond the sweep's reach shows at a shorter delay, so even what was seen may lie there.
    long = () if reaches_all else _between(1.0, profile.max_delay_s, FARTHEST_GROUND_S)
    yield Doubt(Cause.TOO_LONG, short + long, assumed_away=_covered(link, profile))
    if left.stepped and left.moving_r is None and not confirmed:
        yield Doubt(Cause.SCATTER, (PossibleEcho(unseen),), fades=True, assumed_away=_STILL_TERRAIN)
    if turned is None or confirmed:
        return
    if left.quantity == "level" and left.stepped and left.moving_r is None:
        # A power meter can average away terrain that moves, and this sweep did not check for that.
        hidden = math.sqrt(max(unseen**2 - left.scatter_r**2, 0))
        yield Doubt(Cause.UNPLACED, (PossibleEcho(hidden),), fades=True)
    elif not turned.leak_limited:
        # The leak comes with the main path's own delay, where a sweep that is sharp in time does not look.
        yield Doubt(Cause.UNPLACED, short + long).at_most(unseen)


def _covered(link: Link, profile: DelayProfile) -> str:
    first_s = min(profile.min_delay_s, wanted_delays_s(link)[0])
    if _left_over(profile).moving_r is not None and _reach_s(profile) >= FARTHEST_GROUND_S:
        return f"no echo is shorter than {_delay(first_s, 2)}"
    return f"every echo lies between {_delay(first_s, 2)} and {_delay(profile.max_delay_s, 3)}"


def _seen_only_if(link: Link, profile: DelayProfile) -> Iterator[str]:
    """What could make the sweeps show more terrain than there is."""
    left = _left_over(profile)
    if left.stepped:
        yield _STILL_LEVEL
    # In group delay a ripple's height goes with the true delay, so an alias seems too strong.
    if left.quantity == "group_delay" and profile.max_delay_s < FARTHEST_GROUND_S:
        yield _covered(link, profile)


def _wanted_but_short(profile: DelayProfile, shortest_s: float) -> tuple[PossibleEcho, ...]:
    """Below the delays that it tells apart, a sweep still bounds an echo by the ripple it would leave."""
    if profile.min_delay_s <= 1.01 * shortest_s:
        return ()
    ripples = _left_over(profile).slow_ripples
    below = [index for index, one in enumerate(ripples) if one.delay_s <= shortest_s]
    if not below:
        return _between(1.0, shortest_s, profile.min_delay_s)
    return tuple(PossibleEcho.at(one.r.value + one.r.expanded, one.delay_s) for one in ripples[below[-1] :])


def _fading_echoes(profile: DelayProfile | None, turned: RotationResults | None) -> Iterator[Doubt]:
    """One day cannot tell a steady echo from a narrow patch that happens to be weak."""
    if profile is None:
        if turned and not turned.upper_bound:
            anywhere = (PossibleEcho(_WEAK_DAY * turned.r.value),)
            yield Doubt(Cause.FEW_LOOKS, anywhere, True, "the terrain is as steady as P2 was on the day")
        return
    in_patches = [echo.delay_s for echo in profile.bright_spots()]
    lone = [echo for echo in profile.echoes if not echo.steady and echo.delay_s.value not in in_patches]
    stronger = tuple(PossibleEcho.at(_WEAK_DAY * one.r.value, one.delay_s.value) for one in lone)
    subject = f"the echo at {_delay(lone[0].delay_s.value, 3)}" if len(lone) == 1 else "each separate echo"
    yield Doubt(Cause.FEW_LOOKS, stronger, True, f"{subject} is steady, and no narrow patch that fades")
    narrow = [one for one in _resolved(profile).patches if one.looks < _FEW_LOOKS]
    stronger = tuple(PossibleEcho.at(_WEAK_DAY * one.patch().r, one.centre_s.value) for one in narrow)
    yield Doubt(Cause.FEW_LOOKS, stronger, True, "no narrow patch of the terrain was in a deep fade")


def _between(r: float, shortest_s: float, longest_s: float) -> tuple[PossibleEcho, ...]:
    """None if there is no such delay."""
    ends_s = (min(max(end_s, ANY_DELAY_S[0]), ANY_DELAY_S[1]) for end_s in (shortest_s, longest_s))
    return (PossibleEcho(r, *ends_s),) if shortest_s < longest_s else ()


def describe(seen: Scatterers, doubts: Sequence[Doubt]) -> str:
    terrain = seen.terrain()
    parts = [f"r = {echo.r:#.3g} at {_delay(echo.delay_s, 4)}" for echo in terrain.echoes]
    parts += [
        f"diffuse terrain of r = {patch.r:#.2g} from {_delay(patch.start_s, 3)} to {_delay(patch.stop_s, 3)}"
        for patch in terrain.patches
    ]
    parts += [f"{doubt.cause}, up to r = {max(echo.r for echo in doubt.echoes):.2g}" for doubt in doubts]
    return "; ".join(parts) or "no echo"


def _delay(seconds: float, digits: int) -> str:
    return format_quantity(seconds, TIME, digits)
