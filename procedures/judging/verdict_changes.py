"""Says where today's judgement of some readings differs from the one that was sealed with them."""

from collections.abc import Iterator, Sequence

from ...analysis.judging.limits import LimitOutcome
from ...records.journal import SealedVerdict
from ...records.model import Verdict
from ...records.reports.wording import difference_unit

_SAME_MARGIN = 0.01


def verdict_changes(sealed: SealedVerdict, verdict: Verdict, limits: Sequence[LimitOutcome]) -> Iterator[str]:
    if verdict != sealed.verdict:
        yield f"The verdict is now {verdict}; the sealed record says {sealed.verdict}."
    earlier = {limit.name: limit for limit in sealed.limits}
    for now in limits:
        then = earlier.get(now.name)
        if then and (then.outcome != now.outcome or _moved(then, now)):
            yield f"{now.title}: now {_standing(now)}; the sealed record says {_standing(then)}."


def _moved(then: LimitOutcome, now: LimitOutcome) -> bool:
    return abs((then.margin or 0.0) - (now.margin or 0.0)) > _SAME_MARGIN


def _standing(limit: LimitOutcome) -> str:
    margin = (
        "" if limit.margin is None else f", with a margin of {limit.margin:+.2f}{difference_unit(limit.unit)}"
    )
    return limit.outcome.replace("_", " ") + margin
