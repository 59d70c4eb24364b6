"""The one judge. A run, a watch, `assess` and `predict` differ in their evidence, and in nothing after it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...configs.link import Link
from ..terrain.evidence import Evidence
from .advice import looks_remedy, terrain_advice, uncertainty_advice
from .cost import Cost
from .cross_checks import terrain_checks
from .echo_level import echo_cost
from .figure import Figure
from .limits import CrossCheck, LimitOutcome, conclude, hold_to, is_held_back
from .receive_level import level_cost


@dataclass(frozen=True)
class Judgement:
    limits: tuple[LimitOutcome, ...]
    """Those that the evidence bears on."""
    cross_checks: tuple[CrossCheck, ...]


def judge(
    link: Link, evidence: Evidence, costs: Sequence[Cost], baseline_option: str = "--baseline"
) -> Judgement:
    """Hold each figure of `costs`, the terrain's own level and the receive level to the link's limits.

    `baseline_option` is how the user's command takes a back-to-back sweep.
    """
    declared, levels, rule = link.limits.declared(), link.limits.levels(), link.decision_rule
    checks, outcomes = tuple(terrain_checks(link, evidence)), []
    for cost in (*costs, echo_cost(link, evidence), level_cost(link, evidence)):
        for name, figure in cost.figures.items():
            limit = declared[name]
            level = levels.get(name, limit.implied)
            # A limit that the file does not set is mentioned only where it may be missed.
            if level is None or (name not in levels and figure.margin(figure.worst_seen, level) >= 0):
                continue
            outcome = hold_to(name, limit.title, figure, level, limit.unit, rule)
            if outcome.outcome != "pass":
                advice = _advice(outcome, figure, cost, link, evidence, baseline_option)
                outcome = outcome.model_copy(update={"advice": tuple(advice)})
            outcomes.append(outcome)
    return Judgement(conclude(outcomes, [], checks, rule), checks)


def untested_limits(link: Link) -> list[LimitOutcome]:
    """Each limit of the link, as it stands until something judges it."""
    declared = link.limits.declared()
    return [
        LimitOutcome(
            name=name,
            title=declared[name].title,
            unit=declared[name].unit,
            minimum=declared[name].minimum,
            limit=level,
            value=None,
            margin=None,
            outcome="not_tested",
            reason=f"No {declared[name].rests_on} was finished.",
        )
        for name, level in link.limits.levels().items()
    ]


def _advice(
    limit: LimitOutcome, figure: Figure, cost: Cost, link: Link, evidence: Evidence, baseline_option: str
) -> Iterator[str]:
    if figure.doubt and is_held_back(figure, limit.limit):
        yield f"The largest doubt is {figure.doubt}. {figure.doubt.remedy}"
        return
    if not figure.may_be_better:
        remedies = {**cost.remedies, **looks_remedy(limit, figure.terms, evidence.profile)}
        yield from uncertainty_advice(
            limit, figure.terms, remedies, figure.close_by.terms if figure.close_by else None
        )
    yield from cost.how_to_mend(limit)
    if limit.name not in cost.beyond_terrain and figure.margin(figure.likeliest, limit.limit) < 0:
        placed = evidence.profile if evidence.trusted else None
        yield from terrain_advice(link, placed, evidence.baseline_used, baseline_option)
