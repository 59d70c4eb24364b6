"""What to do about a digital link's threshold loss."""

from collections.abc import Iterator

from ...configs.link import Link
from ..digital_link import ThresholdLossResults, fall_needed_db
from ..judging.limits import LimitOutcome
from ..terrain.profile import FEW_LOOKS, DelayProfile
from ..threshold_loss import NOT_RULED_OUT
from .causes import CAUSES
from .echoes import fall_advice
from .general import uncertainty_advice
from .looks import looks_remedy
from .terrain import terrain_advice


def threshold_loss_advice(
    limit: LimitOutcome,
    results: ThresholdLossResults,
    link: Link,
    profile: DelayProfile | None,
    baseline_used: bool,
) -> Iterator[str]:
    if profile is None:
        yield "Run acceptance-digital. Its sweep measures r and Δt, which give the threshold loss."
        return
    if results.own.outcome == "pass":
        return
    if results.highest_qam:
        yield f"As it is, the link meets {limit.name} up to {results.highest_qam}-QAM."
    if not profile.r.value:
        yield f"The doubt is an echo that the sweep could not rule out. {CAUSES[NOT_RULED_OUT].remedy}"
        return
    low_db = results.own.range_db[0]
    if low_db is not None and low_db < limit.limit:
        if limit.bound:
            yield CAUSES[FEW_LOOKS if profile.patches else NOT_RULED_OUT].remedy
        else:
            yield from uncertainty_advice(
                limit, results.budgets, looks_remedy(limit, results.budgets, profile)
            )
    to_meet_db = fall_needed_db(link, profile.terrain(), limit.limit)
    if (to_clear_db := to_meet_db + results.own.echo_uncertainty_db) > 0:
        yield fall_advice(limit, to_meet_db, to_clear_db)
    if limit.outcome == "fail":
        yield from terrain_advice(link, profile, baseline_used)
