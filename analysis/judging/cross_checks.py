"""Compares results that were reached in independent ways, and names the likely cause when they differ."""

import math

from ...configs.link import Link, Reflector
from ...configs.quantities import TIME, format_quantity
from ...configs.standards import slot_name
from ..path.geometry import delay_range, geometric_delay
from ..results import NprPoint, NprScanResults, RotationResults, ServiceResults
from ..terrain.evidence import AGREEMENT_COVERAGE, gain_swing_db, r_difference
from ..terrain.profile import DelayProfile
from .limits import CrossCheck

_FROM_THE_PROFILE = ("npr_min", "threshold_loss_max")
_BAND_U_DB = 0.2
"""The band's own uncertainty, from r and the idle noise."""


def check_r(rotation: RotationResults, profile: DelayProfile, baseline_used: bool) -> CrossCheck:
    turned = f"r {'≤' if rotation.upper_bound else '='} {rotation.r.value:#.3g}"
    rippled = f"r = {profile.r.value:#.3g}" if profile.r.value else f"r ≤ {profile.r_limit:.2g}"
    finding = f"The rotation gives {turned}, the ripple {rippled}."
    difference = r_difference(rotation, profile)
    undermines: tuple[str, ...] = ()
    if difference > 0 and not rotation.upper_bound:
        undermines = _FROM_THE_PROFILE
        finding += (
            " Likely causes: the mirror was not turned far enough and leaks through its side lobes, or an"
            f" echo lies outside the delays that the sweep resolves ({_time(profile.min_delay_s)} to"
            f" {_time(profile.max_delay_s)})."
        )
    elif difference < 0:
        undermines = ("echo_max",)
        finding += (
            " Likely causes: the cabling changed since the baseline, or an echo arrives by the mirror."
            if baseline_used
            else " Likely cause: an echo in a feeder or test cable. Take a back-to-back run as the baseline."
        )
    elif rotation.leak_limited:
        finding += " The rotation's bound holds the mirror's leak, so the ripple's figure is the terrain's."
    title = "r from rotation against r from ripple"
    return CrossCheck(title=title, agrees=not undermines, finding=finding, undermines=undermines)


def check_geometry(reflector: Reflector, profile: DelayProfile) -> CrossCheck | None:
    if not profile.r.value:
        return None
    shortest, longest = delay_range(reflector)
    surveyed = geometric_delay(reflector.a, reflector.b, reflector.c, reflector.alpha)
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
    return CrossCheck(
        title="Δt from ripple against geometry",
        agrees=matches[0],
        finding=finding,
        undermines=_FROM_THE_PROFILE if aliased else (),
    )


def check_band(
    scan: NprScanResults, profile: DelayProfile | None, radios_known: bool, limit_db: float | None
) -> CrossCheck | None:
    if not scan.echo_known:
        return None

    swing_db = gain_swing_db(profile.terrain()) if profile else 0.0
    band_u_db = math.hypot(_BAND_U_DB, profile.level_db().u if profile and profile.patches else 0.0)

    def beyond(point: NprPoint, distance_db: float) -> bool:
        return distance_db > swing_db + AGREEMENT_COVERAGE * math.hypot(point.npr_db.u, band_u_db)

    below = [p for p in scan.points if not p.lower_bound and beyond(p, p.band_db[0] - p.npr_db.value)]
    # Diffuse terrain has no best case: on a lucky day its noise all but cancels in a slot.
    above = [p for p in scan.points if not scan.shares_percent and beyond(p, p.npr_db.value - p.band_db[1])]
    findings = []
    if below:
        radios = "the radios distort more than stated" if radios_known else "the radios' own distortion"
        findings.append(
            f"{_extent(below, 0, 'below')} That noise is not explained by the echo, and counts against the "
            f"limit. Likely causes: {radios}, too high a load or deviation, or an echo that the sweep missed."
        )
    if above:
        findings.append(
            f"{_extent(above, 1, 'above')} Likely causes: too low a load or deviation, radios better than "
            "stated, or ripple that came from a test cable."
        )
    place = "in or above" if scan.shares_percent else "in"
    finding = (
        " ".join(findings) or f"All {len(scan.points)} points lie {place} the band, within their uncertainty."
    )
    # Radios of unknown NPR explain such noise, unless the echo's worst on top of it could break the limit.
    unsafe = any(p.load_db == 0 and (radios_known or _breaks_limit_together(p, limit_db)) for p in below)
    return CrossCheck(
        title="Measured NPR against the band",
        agrees=not findings,
        finding=finding,
        undermines=("npr_min",) if unsafe else (),
    )


def _breaks_limit_together(point: NprPoint, limit_db: float | None) -> bool:
    """Whether today's noise and the band's worst, added in voltage, would."""
    voltage = sum(10 ** (-npr / 20) for npr in (point.npr_db.value, point.band_db[0]))
    return limit_db is not None and voltage > 10 ** (-limit_db / 20)


def _extent(points: list[NprPoint], edge: int, side: str) -> str:
    far = max(points, key=lambda point: abs(point.npr_db.value - point.band_db[edge]))
    return (
        f"{len(points)} of the points lie {side} the band, by up to "
        f"{abs(far.npr_db.value - far.band_db[edge]):.1f} dB "
        f"({slot_name(far.slot_hz)}, load {far.load_db:+g} dB)."
    )


def check_p1(link: Link, rotation: RotationResults) -> CrossCheck | None:
    if link.expected_p1 is None:
        return None
    expected = link.expected_p1 + rotation.transmit_level_dbm - link.transmit_level
    difference = rotation.p1_dbm.value - expected
    agrees = abs(difference) <= link.expected_p1_tolerance
    finding = (
        f"P1 is {rotation.p1_dbm.value:.1f} dBm; {expected:.1f} dBm was expected, "
        f"within {link.expected_p1_tolerance:g} dB."
    )
    if not agrees and difference < 0:
        finding += " Likely cause: the mirror or an antenna started misaligned, which also makes r too high."
    elif not agrees:
        finding += " Likely causes: the meter is behind an amplifier, or the path calculation is wrong."
    return CrossCheck(title="P1 against the path calculation", agrees=agrees, finding=finding)


def check_final_level(service: ServiceResults) -> CrossCheck | None:
    if service.change_db is None:
        return None
    side = "below" if service.change_db < 0 else "above"
    agrees = abs(service.change_db) <= service.tolerance_db
    finding = f"The final receive level is {abs(service.change_db):.2f} dB {side} P1."
    if not agrees:
        finding += " Likely causes: the mirror has moved, a connector is loose, or the path is fading."
    # Against a main path that has fallen, the terrain is stronger than it was measured.
    undermines = ("echo_max", *_FROM_THE_PROFILE) if not agrees and service.change_db < 0 else ()
    return CrossCheck(
        title="Final receive level against P1", agrees=agrees, finding=finding, undermines=undermines
    )


def worst_channel_warning(link: Link, scan: NprScanResults) -> str | None:
    channel, limit = scan.worst_channel, link.limits.npr_min
    if channel is None or limit is None or channel.npr_db >= limit:
        return None
    share = scan.time_share_percent
    when = "at the worst echo phase" if share is None else f"or less for {100 - share:.3g} % of the time"
    # Rounded down, as in the scan's own section.
    npr_db = math.floor(10 * channel.npr_db) / 10
    return (
        f"The worst channel of the baseband, near {slot_name(round(channel.frequency_hz, -4))}, is "
        f"predicted to fall to {npr_db:.1f} dB NPR {when}. That misses the limit of "
        f"{limit:g} dB, which is judged in the measuring slots alone."
    )


def _time(seconds: float) -> str:
    return format_quantity(seconds, TIME, 3)
