"""Compares results that were reached in independent ways, and names the likely cause when they differ."""

from collections.abc import Iterator
from dataclasses import astuple

from ...configs.link import Link, Reflector
from ...configs.quantities import TIME, format_quantity
from ..digits import format_bound, format_estimate
from ..path.geometry import Survey
from ..results import RotationResults, ServiceResults
from ..terrain.evidence import LOST_LEVEL_DB, Evidence, level_shortfall_db, r_difference
from ..terrain.profile import DelayProfile
from .limits import CrossCheck


def terrain_checks(link: Link, evidence: Evidence) -> Iterator[CrossCheck]:
    """Those that the evidence holds in itself. What they show is among its doubts already."""
    if check := _check_level(link, evidence):
        yield check
    if evidence.profile is None or not evidence.trusted:
        return
    for rotation in evidence.rotations:
        if rotation.turn_deg:
            yield _check_r(rotation, evidence.profile, evidence.baseline_used)
    if link.survey and (check := _check_geometry(link.survey, evidence.profile)):
        yield check


def _check_r(rotation: RotationResults, profile: DelayProfile, baseline_used: bool) -> CrossCheck:
    turned = (
        f"r {format_bound(rotation.r.value, 'upper')}"
        if rotation.upper_bound
        else f"r = {format_estimate(rotation.r)}"
    )
    rippled = (
        f"r = {format_estimate(profile.r)}"
        if profile.r.value
        else f"r {format_bound(profile.r_limit, 'upper')}"
    )
    finding = f"The rotation gives {turned}, the ripple {rippled}."
    difference = r_difference(rotation, profile)
    saw_more = difference > 0 and not rotation.upper_bound
    if saw_more:
        finding += (
            " Likely causes: the mirror was not turned far enough and leaks through its side lobes, or an"
            f" echo lies outside the delays that the sweep resolves ({_time(profile.min_delay_s)} to"
            f" {_time(profile.max_delay_s)})."
        )
    elif difference < 0:
        finding += (
            " Likely causes: the cabling changed since the baseline, or an echo arrives by the mirror."
            if baseline_used
            else " Likely cause: an echo in a feeder or test cable. Take a back-to-back run as the baseline."
        )
    elif rotation.leak_limited:
        finding += " The rotation's bound holds the mirror's leak, so the ripple's figure is the terrain's."
    title = "r from rotation against r from ripple"
    undermines = ("echo_max",) if difference < 0 else ()
    return CrossCheck(
        title=title, agrees=not (saw_more or undermines), finding=finding, undermines=undermines
    )


def _check_geometry(reflector: Reflector, profile: DelayProfile) -> CrossCheck | None:
    if not profile.r.value:
        return None
    surveyed, shortest, longest = astuple(Survey.of(reflector))
    parts = [(echo.r.value, echo.delay_s, "") for echo in profile.echoes]
    parts += [(found.patch().r, found.mean_delay_s(), "a patch about ") for found in profile.patches]
    parts.sort(key=lambda part: -part[0])
    matches = [shortest - delay.expanded <= delay.value <= longest + delay.expanded for _, delay, _ in parts]
    finding = (
        f"The ripple gives {parts[0][2]}{_time(parts[0][1].value)}, "
        f"the survey's geometry {_time(surveyed)} ({_time(shortest)} to {_time(longest)})."
    )
    aliased = not any(matches) and surveyed > profile.max_delay_s
    if aliased:
        finding += " Likely cause: the sweep is too coarse for that delay, and shows its alias."
    elif not any(matches):
        finding += " Likely causes: the echo comes from other ground or from a cable, or c or alpha is wrong."
    elif not matches[0]:
        finding += " A weaker echo matches the survey; the strongest comes from other ground or from a cable."
    return CrossCheck(title="Δt from ripple against geometry", agrees=matches[0], finding=finding)


def _check_level(link: Link, evidence: Evidence) -> CrossCheck | None:
    """A budget is too rough for the link's tolerance, so it shows only a signal that is all but lost."""
    difference = -level_shortfall_db(link, evidence.path_gain_db)
    if evidence.path_gain_db is None or (link.expected_p1 is None and difference > -LOST_LEVEL_DB):
        return None
    tolerance_db = min(link.expected_p1_tolerance, LOST_LEVEL_DB)
    sent_dbm = evidence.rotations[-1].transmit_level_dbm if evidence.rotations else link.transmit_level
    p1_dbm, agrees = sent_dbm + evidence.path_gain_db.value, abs(difference) <= tolerance_db
    finding = (
        f"P1 is {p1_dbm:.1f} dBm; {p1_dbm - difference:.1f} dBm was expected, within {tolerance_db:g} dB."
    )
    if not agrees and difference < 0:
        finding += " Likely cause: the mirror or an antenna started misaligned, which also makes r too high."
    elif not agrees:
        finding += " Likely causes: the meter is behind an amplifier, or the path calculation is wrong."
    return CrossCheck(title="P1 against the path calculation", agrees=agrees, finding=finding)


def check_final_level(link: Link, service: ServiceResults) -> CrossCheck | None:
    if service.change_db is None:
        return None
    side = "below" if service.change_db < 0 else "above"
    agrees = abs(service.change_db) <= service.tolerance_db
    finding = f"The final receive level is {abs(service.change_db):.2f} dB {side} P1."
    if not agrees:
        finding += " Likely causes: the mirror has moved, a connector is loose, or the path is fading."
    # Against a main path that has fallen, the terrain is stronger than it was measured.
    undermines = tuple(link.limits.declared()) if not agrees and service.change_db < 0 else ()
    return CrossCheck(
        title="Final receive level against P1", agrees=agrees, finding=finding, undermines=undermines
    )


def _time(seconds: float) -> str:
    return format_quantity(seconds, TIME, 3)
