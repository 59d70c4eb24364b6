"""Advice that holds for any step's limit, from the limit's own figures and its uncertainty budget."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ..estimate import COVERAGE_FACTOR, Budget
from ..judging.limits import CrossCheck, LimitOutcome
from .causes import CAUSES

_UNKNOWN_CAUSE = "Take the step again with that cause reduced."


def limit_advice(
    limit: LimitOutcome, budgets: Sequence[Budget] = (), remedies: Mapping[str, str] | None = None
) -> Iterator[str]:
    """`remedies` say how to shrink terms of the budget that are the step's own."""
    if limit.value is None or limit.margin is None:
        return
    if limit.bound and not is_missed(limit):
        yield f"{limit.title} is only a bound. Measure it with more range, so that it becomes a value."
        return
    yield from uncertainty_advice(limit, budgets, remedies)
    if limit.margin < 0:
        change = "rise" if limit.minimum else "fall"
        needed = amount(limit.value.expanded - limit.margin, limit.unit)
        yield f"{limit.title} must {change} by {needed} to clear its limit by the uncertainty."


def is_missed(limit: LimitOutcome) -> bool:
    """Whether it misses the limit beyond doubt, whatever the decision rule makes of the doubtful cases."""
    may_be_better = limit.bound == ("lower" if limit.minimum else "upper")
    return bool(limit.value and limit.margin and limit.margin < -limit.value.expanded and not may_be_better)


def uncertainty_advice(
    limit: LimitOutcome, budgets: Sequence[Budget], remedies: Mapping[str, str] | None = None
) -> Iterator[str]:
    """For a value within its uncertainty of the limit: the largest term, and how to shrink it."""
    value, margin = limit.value, limit.margin
    if value is None or margin is None or not abs(margin) <= value.expanded > 0:
        return
    budget = next((one for one in budgets if math.isclose(one.combined, value.u, rel_tol=1e-6)), None)
    if budget is None:
        yield (
            f"The uncertainty for {limit.name} is that of the reading itself. "
            "Measure it again with a better instrument, or with more repeats."
        )
        return
    cause, u = _largest_term(budget)
    named = f"“{cause}”, with {100 * (u / value.u) ** 2:.0f} % of the variance."
    if detail := next((one for one in budgets if one.quantity.lower() == cause.lower()), None):
        cause = _largest_term(detail)[0]
        named += f" Its own largest term is “{cause}”."
    remedy = (remedies or {}).get(cause) or (CAUSES[cause].remedy if cause in CAUSES else _UNKNOWN_CAUSE)
    rest = COVERAGE_FACTOR * math.sqrt(max(value.u**2 - u**2, 0))
    caveat = " That alone will not settle a value so close to its limit." * (rest > abs(margin))
    yield f"The largest term of the uncertainty for {limit.name} is {named} {remedy}{caveat}"


def _largest_term(budget: Budget) -> tuple[str, float]:
    return max(budget.terms.items(), key=lambda term: abs(term[1]))


def cross_check_advice(limit: LimitOutcome, checks: Sequence[CrossCheck]) -> Iterator[str]:
    for check in checks:
        if not check.agrees and limit.name in check.undermines:
            yield f"Find out why the cross-check “{check.title}” disagrees, then take its steps again."


def amount(difference: float, unit: str) -> str:
    """Rounded up: to 0.1 dB, or else to two digits."""
    in_db = unit.startswith("dB")
    places = 1 if in_db or difference <= 0 else 1 - math.floor(math.log10(difference))
    rounded = math.ceil(round(difference * 10**places, 6)) / 10**places
    return f"{rounded:.{max(places, 0)}f} {'dB' if in_db else unit}".rstrip()
