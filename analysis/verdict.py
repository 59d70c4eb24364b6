"""Judges results against the link's limits (decision rules of ILAC-G8:09/2019, section 4.2)."""

from collections.abc import Sequence

from ..configs.link import DecisionRule, Link
from ..configs.standards import slot_name
from .decibels import DB_PER_FRACTION, to_db
from .echo_evidence import total_r
from .estimate import Estimate
from .results import LimitOutcome, NprScanResults, Outcome, RippleResults, RotationResults

_WORST_FIRST: tuple[Outcome, ...] = ("fail", "inconclusive", "pass")
_NPR_TITLE = "NPR at the worst echo phase"
_ECHO_TITLE = "Echo level P2/P1"


def decide(margin: float, expanded_uncertainty: float, rule: DecisionRule) -> Outcome:
    """The outcome for a value that clears its limit by `margin`."""
    if margin >= (0 if rule == "simple" else expanded_uncertainty):
        return "pass"
    return "inconclusive" if rule == "guarded" and margin >= -expanded_uncertainty else "fail"


def overall(limits: Sequence[LimitOutcome]) -> Outcome:
    outcomes = {limit.outcome for limit in limits}
    return next((outcome for outcome in _WORST_FIRST if outcome in outcomes), "pass")


def judge(
    link: Link,
    rotations: Sequence[RotationResults],
    ripples: Sequence[RippleResults],
    scans: Sequence[NprScanResults],
) -> tuple[LimitOutcome, ...]:
    """One outcome for each limit that the link has. Of repeated measurements, the worst counts."""
    rule, outcomes = link.decision_rule, []
    if (npr_min := link.limits.npr_min) is not None:
        untested = _untested("npr_min", _NPR_TITLE, npr_min, "No NPR scan was finished.")
        outcomes.append(min((_judge_npr(scan, npr_min, rule) for scan in scans), key=_rank, default=untested))
    if (echo_max := link.limits.echo_max) is not None:
        untested = _untested("echo_max", _ECHO_TITLE, echo_max, "No rotation was finished.")
        judged = [_judge_echo(rotation, echo_max, rule) for rotation in rotations]
        if all(limit.bound and limit.outcome != "pass" for limit in judged):
            judged += _failures_by_ripple(ripples, echo_max)
        outcomes.append(min(judged, key=_rank, default=untested))
    return tuple(outcomes)


def _rank(limit: LimitOutcome) -> tuple[int, float]:
    return _WORST_FIRST.index(overall([limit])), limit.margin_db or 0.0


def _untested(name: str, title: str, limit_db: float, reason: str) -> LimitOutcome:
    values = {"name": name, "title": title, "limit_db": limit_db, "value_db": None, "margin_db": None}
    return LimitOutcome.model_validate(values | {"outcome": "not_tested", "reason": reason})


def _plain_reason(margin: float, value: Estimate, outcome: Outcome) -> str:
    if abs(margin) < value.expanded:
        consequence = {
            "pass": "The simple decision rule accepts that.",
            "fail": "This decision rule does not accept that.",
            "inconclusive": f"That is a conditional {'pass' if margin >= 0 else 'fail'}.",
        }
        side = "meets" if margin >= 0 else "misses"
        return f"It {side} the limit by less than its expanded uncertainty. {consequence[outcome]}"
    return f"It {'clears' if margin >= 0 else 'misses'} the limit by more than its expanded uncertainty."


def _unproven(rule: DecisionRule) -> Outcome:
    """The outcome when the data neither shows that a limit is met nor that it is missed."""
    return "fail" if rule == "guard_band" else "inconclusive"


def _judge_echo(rotation: RotationResults, limit_db: float, rule: DecisionRule) -> LimitOutcome:
    value = rotation.echo_db
    margin = limit_db - value.value
    outcome = decide(margin, value.expanded, rule)
    reason = _plain_reason(margin, value, outcome)
    if rotation.upper_bound and outcome == "pass":
        reason = "P2 is at the meter's floor, and even its upper bound meets the limit."
    elif rotation.upper_bound:
        outcome = _unproven(rule)
        reason = (
            "P2 is at the meter's floor, and its upper bound does not clear the limit. "
            "Transmit more, or use a spectrum analyser as the power meter."
        )
    return LimitOutcome(
        name="echo_max",
        title=_ECHO_TITLE,
        limit_db=limit_db,
        value_db=value,
        bound="upper" if rotation.upper_bound else None,
        margin_db=margin,
        outcome=outcome,
        reason=reason,
    )


def _failures_by_ripple(ripples: Sequence[RippleResults], limit_db: float) -> list[LimitOutcome]:
    """A sweep misses the shortest delays, so it can fail the limit on the echo, but never pass it."""
    failures = []
    for r in (total_r(ripple.echoes) for ripple in ripples if ripple.echoes and not ripple.poor_fit):
        value = Estimate(value=to_db(r.value**2), u=2 * DB_PER_FRACTION * r.u / r.value)
        if decide(limit_db - value.value, value.expanded, "guarded") == "fail":
            failures.append(
                LimitOutcome(
                    name="echo_max",
                    title=_ECHO_TITLE,
                    limit_db=limit_db,
                    value_db=value,
                    margin_db=limit_db - value.value,
                    outcome="fail",
                    reason="No rotation gave a value, but the echoes in the ripple alone miss the limit.",
                )
            )
    return failures


def _judge_npr(scan: NprScanResults, limit_db: float, rule: DecisionRule) -> LimitOutcome:
    def outcome_of(value: Estimate) -> Outcome:
        return decide(value.value - limit_db, value.expanded, rule)

    value = scan.worst_case_db
    margin = value.value - limit_db
    outcome = outcome_of(value)
    slot = slot_name(scan.worst_slot_hz)
    reason = f"The worst slot is at {slot}. {_plain_reason(margin, value, outcome)}"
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
        outcome = _unproven(rule)
        reason = (
            "This is today's NPR alone. The worst echo phase needs r and Δt: run the acceptance procedure."
        )
    elif outcome != "pass" and test_set_limited:
        outcome = _unproven(rule)
        reason = (
            f"At {slot} the reading is within 3 dB of the test set's own NPR, so it is only a lower bound."
        )
    elif outcome != "pass" and scan.echo_bounded and not established_failure:
        outcome = _unproven(rule)
        reason = f"An echo that the sweep could not place might break the limit ({scan.basis})."
    elif margin < 0 <= today - limit_db:
        reason += (
            f" Today's lowest NPR, {today:.1f} dB, meets the limit only because of today's echo phase, "
            "which the weather will move."
        )
    return LimitOutcome(
        name="npr_min",
        title=_NPR_TITLE,
        limit_db=limit_db,
        value_db=value,
        bound="upper" if not scan.echo_known else "lower" if scan.echo_bounded or test_set_limited else None,
        margin_db=margin,
        outcome=outcome,
        reason=reason,
    )
