"""The one judge. A run, a watch, `assess` and `predict` differ in their evidence, and in nothing after it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...configs.link import Link
from ..terrain.evidence import Evidence
from .advice import looks_remedy, uncertainty_advice
from .cost import Cost
from .cross_checks import terrain_checks
from .echo_level import echo_cost
from .figure import Figure
from .limits import CrossCheck, LimitOutcome, TerrainPart, conclude, hold_to, is_held_back
from .ranking import place_advice, rank_parts, removal_advice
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
                outcome = outcome.model_copy(
                    update={"terrain_parts": _parts(outcome, figure, cost, link, evidence)}
                )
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
    if _is_terrain_to_blame(limit, figure, cost):
        yield from _terrain_advice(limit, link, evidence, baseline_option)


def _is_terrain_to_blame(limit: LimitOutcome, figure: Figure, cost: Cost) -> bool:
    return limit.name not in cost.beyond_terrain and figure.margin(figure.likeliest, limit.limit) < 0


def _parts(
    limit: LimitOutcome, figure: Figure, cost: Cost, link: Link, evidence: Evidence
) -> tuple[TerrainPart, ...]:
    if not _is_terrain_to_blame(limit, figure, cost) or limit.name not in cost.on_terrain:
        return ()
    return rank_parts(link, evidence.seen.terrain(), limit, cost.on_terrain[limit.name])


def _terrain_advice(
    limit: LimitOutcome, link: Link, evidence: Evidence, baseline_option: str
) -> Iterator[str]:
    if not (evidence.seen.echoes or evidence.seen.patches):
        is_swept = evidence.profile and evidence.trusted
        how = "Sweep a wider span with more points" if is_swept else "Run the group-delay procedure"
        yield f"No sweep has placed the echo. {how} to find where the terrain lies."
        return
    if limit.terrain_parts:
        yield from removal_advice(limit)
        yield from place_advice(link, limit.terrain_parts)
    yield "Screen the ground that echoes, or keep the antennas' beams off it."
    if not evidence.baseline_used:
        yield (
            "A feeder or test cable can echo too. "
            f"Rule that out with a back-to-back sweep as {baseline_option}."
        )
