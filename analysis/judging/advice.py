"""What to do about a limit that failed or is inconclusive, in sentences for the operator."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ...configs.quantities import FREQUENCY, format_quantity
from ..causes import Cause
from ..estimate import COVERAGE_FACTOR
from ..terrain.profile import DelayProfile
from .limits import CrossCheck, LimitOutcome, is_missed

_UNKNOWN_CAUSE = "Take the step again with that cause reduced."
_MOST_SWEEPS = 1000
_WIDEST_HZ = 500e6
_HOW = (
    "Looks count only if the terrain changes between them. Run the watch procedure, or sweep on other days "
    "or in neighbouring channels and give the records to the assess command."
)


def limit_advice(
    limit: LimitOutcome, terms: Mapping[str, float], remedies: Mapping[str, str] | None = None
) -> Iterator[str]:
    """For any step's limit. `terms` are its budget, and `remedies` say how to shrink the step's own."""
    if limit.value is None or limit.margin is None:
        return
    if limit.bound and not is_missed(limit):
        yield f"{limit.title} is only a bound. Measure it with more range, so that it becomes a value."
        return
    yield from uncertainty_advice(limit, terms, remedies)
    if limit.margin < 0:
        change = "rise" if limit.minimum else "fall"
        needed = amount(limit.value.expanded - limit.margin, limit.unit)
        yield f"{limit.title} must {change} by {needed} to clear its limit by the uncertainty."


def uncertainty_advice(
    limit: LimitOutcome,
    terms: Mapping[str, float],
    remedies: Mapping[str, str] | None = None,
    close_by: Mapping[str, float] | None = None,
) -> Iterator[str]:
    """For a value within its uncertainty of the limit: the largest term, and how to shrink it."""
    value, margin = limit.value, limit.margin
    if value is None or margin is None or not abs(margin) <= value.expanded > 0:
        return
    if not terms:
        yield (
            f"The uncertainty of the {mid_sentence(limit.title)} is that of the reading itself. "
            "Measure it again with a better instrument, or with more repeats."
        )
        return
    cause, u = _largest(terms)
    named = f"“{cause}”, with {100 * (u / value.u) ** 2:.0f} % of the variance."
    if cause == Cause.CLOSE_BY and close_by:
        cause = _largest(close_by)[0]
        named += f" Its own largest term is “{cause}”."
    known = Cause.named(cause)
    remedy = (remedies or {}).get(cause) or (known.remedy if known else _UNKNOWN_CAUSE)
    if COVERAGE_FACTOR * math.sqrt(max(value.u**2 - u**2, 0)) > abs(margin):
        remedy += " That alone will not settle a value so close to its limit."
    yield f"The largest term of the uncertainty of the {mid_sentence(limit.title)} is {named} {remedy}"


def _largest(terms: Mapping[str, float]) -> tuple[str, float]:
    return max(terms.items(), key=lambda term: abs(term[1]))


def cross_check_advice(limit: LimitOutcome, checks: Sequence[CrossCheck]) -> Iterator[str]:
    for check in checks:
        if not check.agrees and limit.name in check.undermines:
            yield f"Find out why the cross-check “{check.title}” disagrees, then take its steps again."


def mid_sentence(title: str) -> str:
    """A title with its first letter in lower case, unless that begins an abbreviation such as NPR."""
    return title[:1].lower() + title[1:] if title[1:2].islower() else title


def amount(difference: float, unit: str) -> str:
    """Rounded up: to 0.1 dB, or else to two digits."""
    in_db = unit.startswith("dB")
    places = 1 if in_db or difference <= 0 else 1 - math.floor(math.log10(difference))
    rounded = math.ceil(round(difference * 10**places, 6)) / 10**places
    return f"{rounded:.{max(places, 0)}f} {'dB' if in_db else unit}".rstrip()


def fall_advice(limit: LimitOutcome, to_meet_db: float, to_clear_db: float) -> str:
    """How far the echo must fall to reach the limit, and to clear it by the uncertainty."""
    to_meet, to_clear = amount(to_meet_db, "dB"), amount(to_clear_db, "dB")
    name = f"the limit on {mid_sentence(limit.title)}"
    if to_meet_db <= 0:
        return f"An echo weaker by {to_clear} would clear {name} by a safe margin."
    return f"The echo must fall by {to_meet} to meet {name}, and by {to_clear} for a clear margin."


def looks_remedy(
    limit: LimitOutcome, terms: Mapping[str, float], profile: DelayProfile | None
) -> dict[str, str]:
    """The remedy for the term of few looks, with figures. They hold if the value stays where it is."""
    value, margin, u = limit.value, limit.margin, terms.get(Cause.FEW_LOOKS)
    if profile is None or not profile.looks or value is None or not margin or not u:
        return {}
    room = (margin / COVERAGE_FACTOR) ** 2 - (value.u**2 - u**2)
    times = u**2 / room if room > 0 else math.inf
    held = f"The sweeps hold {profile.looks:.1f} independent looks."
    if (more := profile.independent_sweeps * (times - 1)) > _MOST_SWEEPS:
        return {
            Cause.FEW_LOOKS: f"{held} More would narrow it, and may move the value clear of the limit. {_HOW}"
        }
    sweeps = max(math.ceil(more), 1)
    cure = f"{sweeps} more sweep{'s' * (sweeps > 1)} like {'these' if profile.sweeps > 1 else 'this one'}"
    if span_hz := _span_for(profile, times):
        cure += f", or a span of {format_quantity(span_hz, FREQUENCY, 2)} in place of "
        cure += format_quantity(profile.span_hz, FREQUENCY, 3)
    needed = math.ceil(profile.looks * times)
    return {Cause.FEW_LOOKS: f"{held} About {needed} would settle it: {cure}. {_HOW}"}


def _span_for(profile: DelayProfile, times: float) -> float | None:
    """The span that holds so many times the looks at the strongest patch, if a radio could pass it."""
    patch, span_hz = profile.patches[0].patch(), profile.span_hz
    needed = times * patch.looks(span_hz)
    while (span_hz := 1.1 * span_hz) <= _WIDEST_HZ:
        if patch.looks(span_hz) >= needed:
            return span_hz
    return None
