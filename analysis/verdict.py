"""Judges the rotation, the ripple and the NPR scan against the link's limits."""

from collections.abc import Sequence

from ..configs.link import DecisionRule, Link
from ..configs.quantities import TIME, format_quantity
from ..configs.standards import slot_name
from .decibels import to_db
from .estimate import COVERAGE_FACTOR, Budget, Estimate
from .judging.limits import LimitOutcome, Outcome, decide, judge_limit, plain_reason, unproven
from .results import NprScanResults, RotationResults
from .terrain.evidence import r_difference, sees_the_ground
from .terrain.profile import MORE_THAN_ONE_DAY, UNSEEN, DelayProfile

_NPR_TITLE = "NPR at the worst echo phase"
_ECHO_TITLE = "Echo level P2/P1"
_LINK_LIMITS = {
    "npr_min": (_NPR_TITLE, "No NPR scan was finished."),
    "echo_max": (_ECHO_TITLE, "No rotation was finished."),
}


def untested_limits(link: Link) -> list[LimitOutcome]:
    """Each limit of the link, as it stands until a step judges it."""
    outcomes = []
    for name, limit in link.limits:
        if limit is not None and name.endswith(("_min", "_max")):
            title, reason = _LINK_LIMITS.get(
                name, (name[:-4].replace("_", " ").capitalize(), "No step judged it.")
            )
            outcomes.append(
                LimitOutcome(
                    name=name,
                    title=title,
                    minimum=name.endswith("_min"),
                    limit=limit,
                    value=None,
                    margin=None,
                    outcome="not_tested",
                    reason=reason,
                )
            )
    return outcomes


def judge_echo(rotation: RotationResults, limit_db: float, rule: DecisionRule) -> LimitOutcome:
    if not rotation.upper_bound:
        return judge_limit("echo_max", _ECHO_TITLE, rotation.echo_db, limit_db, "dB", rule, minimum=False)
    judged = judge_limit(
        "echo_max", _ECHO_TITLE, rotation.echo_db, limit_db, "dB", rule, minimum=False, bound="upper"
    )
    cause, cure = (
        (
            "P2 may be the mirror's own leak",
            "Turn the mirror further, or take r from a sweep's delay profile.",
        )
        if rotation.leak_limited
        else ("P2 is at the meter's floor", "Transmit more, or use a spectrum analyser as the power meter.")
    )
    if judged.outcome == "pass":
        return judged.but("pass", f"{cause}, and even its upper bound meets the limit.")
    return judged.but(unproven(rule), f"{cause}, and its upper bound does not clear the limit. {cure}")


def judge_echo_by_profile(
    profile: DelayProfile | None, rotations: Sequence[RotationResults], link: Link
) -> LimitOutcome | None:
    """Sweeps miss the shortest delays. So they pass the limit only beside a rotation that agrees with them
    and had fewer looks, or where the mirror allows no rotation."""
    limit_db, rule = link.limits.echo_max, link.decision_rule
    if limit_db is None or profile is None or profile.poor_fit:
        return None
    if rotations and all(_has_fewer_looks(one, profile) for one in rotations):
        source = f"P2 is one day's view of diffuse terrain, so r is that of {profile.sweeps} sweeps"
        return _judge_in_place_of_rotation(profile, source, limit_db, rule)
    if any(not one.upper_bound or judge_echo(one, limit_db, rule).outcome == "pass" for one in rotations):
        return None
    fixed = link.reflector is not None and link.reflector.max_turn == 0
    if (fixed or any(one.leak_limited for one in rotations)) and sees_the_ground(profile, link):
        source = "The mirror cannot be turned far enough, so r is that of the delay profile"
        return _judge_in_place_of_rotation(profile, source, limit_db, rule)
    if not profile.r.value:
        return None
    judged = judge_limit(
        "echo_max", _ECHO_TITLE, profile.level_db(), limit_db, "dB", "guarded", minimum=False
    )
    reason = "No rotation gave a value, but the echoes in the ripple alone miss the limit."
    return judged.but("fail", reason) if judged.outcome == "fail" else None


def _has_fewer_looks(rotation: RotationResults, profile: DelayProfile) -> bool:
    return (
        bool(profile.patches)
        and profile.independent_sweeps >= MORE_THAN_ONE_DAY
        and not rotation.upper_bound
        and profile.level_db().u < rotation.echo_db.u
        and not r_difference(rotation, profile)
    )


def profile_level(profile: DelayProfile) -> tuple[Estimate, Budget]:
    """The profile's r in dB, as echo_max judges it. With nothing found it is an upper bound."""
    budget = profile.level_budget()
    if not profile.r.value:
        return Estimate(value=to_db(profile.r_limit**2), u=0), budget
    unseen_db = to_db(1 + (profile.r_limit / profile.r.value) ** 2)
    budget = budget.model_copy(update={"terms": {**budget.terms, UNSEEN: unseen_db / COVERAGE_FACTOR}})
    return Estimate(value=to_db(profile.r.value**2), u=budget.combined), budget


def _judge_in_place_of_rotation(
    profile: DelayProfile, source: str, limit_db: float, rule: DecisionRule
) -> LimitOutcome:
    value, bound = profile_level(profile)[0], not profile.r.value
    judged = judge_limit(
        "echo_max", _ECHO_TITLE, value, limit_db, "dB", rule, minimum=False, bound="upper" if bound else None
    )
    delays = " to ".join(format_quantity(s, TIME, 3) for s in (profile.min_delay_s, profile.max_delay_s))
    return judged.model_copy(update={"reason": f"{source}, from {delays}. {judged.reason}"})


def npr_title(time_share_percent: float | None) -> str:
    return _NPR_TITLE if time_share_percent is None else f"NPR for {time_share_percent:g} % of the time"


def judge_npr(scan: NprScanResults, limit_db: float, rule: DecisionRule) -> LimitOutcome:
    def outcome_of(value: Estimate) -> Outcome:
        return decide(value.value - limit_db, value.expanded, rule)

    value = scan.worst_case_db
    margin = value.value - limit_db
    outcome = outcome_of(value)
    slot = slot_name(scan.worst_slot_hz)
    reason = f"The worst slot is at {slot}. {plain_reason(margin, value, outcome)}"
    today = min(summary.measured_db.value for summary in scan.slots)
    test_set_limited = (
        any(
            point.lower_bound
            for point in scan.points
            if (point.slot_hz, point.load_db) == (scan.worst_slot_hz, 0)
        )
        and value.value >= today
    )
    established_failure = outcome_of(scan.established_db) == "fail"
    if not scan.echo_known and not established_failure:
        outcome = unproven(rule)
        reason = (
            "This is today's NPR alone. The worst echo phase needs r and Δt: run the acceptance procedure."
        )
    elif outcome != "pass" and test_set_limited:
        outcome = unproven(rule)
        reason = (
            f"At {slot} the reading is within 3 dB of the test set's own NPR, so it is only a lower bound."
        )
    elif outcome != "pass" and scan.echo_bounded and not established_failure:
        outcome = unproven(rule)
        reason = f"An echo that the sweep could not place might break the limit ({scan.basis})."
    elif margin < 0 <= today - limit_db:
        reason += (
            f" Today's lowest NPR, {today:.1f} dB, meets the limit only because of today's echo phase, "
            "which the weather will move."
        )
    return LimitOutcome(
        name="npr_min",
        title=npr_title(scan.time_share_percent),
        minimum=True,
        limit=limit_db,
        value=value,
        bound="upper" if not scan.echo_known else "lower" if scan.echo_bounded or test_set_limited else None,
        margin=margin,
        outcome=outcome,
        reason=reason,
    )
