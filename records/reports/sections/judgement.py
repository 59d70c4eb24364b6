"""How far the results can be trusted, and how they were judged."""

from collections.abc import Iterator

from ....analysis.causes import ASSUMED, Cause
from ....analysis.digits import fixed, significant
from ....analysis.estimate import COVERAGE_FACTOR, Budget
from ....configs.link import DecisionRule
from ...content import NOTHING, Column, Facts, Paragraph, Subheading, Table, Uncertainty
from ...model import Record, StepRecord
from ..view import Block, Section
from ..wording import RULE_NAMES, conditions, describe_limit, short_summary, verdict

RULES: dict[DecisionRule, str] = {
    "guarded": "A result passes if it clears its limit by at least its expanded uncertainty U, and fails if "
    "it misses the limit by more than U. In between it is inconclusive.",
    "guard_band": "A result passes only if it clears its limit by at least its expanded uncertainty U. "
    "Otherwise it fails. The risk of a false pass is under 2.5 %.",
    "simple": "A result passes if its value meets the limit, whatever its uncertainty. "
    "At the limit, the risk of a false pass reaches 50 %.",
}


def judgement_sections(record: Record) -> Iterator[Section]:
    if budgets := list(_budgets(record)):
        lead = Paragraph(
            "The causes are taken as independent and added in quadrature. "
            "The share is each one's part of the combined variance. "
            "A cause marked “default” rests on a typical figure, because the bench file gave none. "
            "One marked “assumed” rests on an allowance that is built into the method."
        )
        yield Section("Uncertainty budgets", [lead, *budgets])
    if not record.is_baseline:
        yield Section("Decision rule and verdict", [_decision(record)])


def _budgets(record: Record) -> Iterator[Block]:
    default_keys = {term.key for term in record.instrument_terms if term.default}
    for step in record.steps:
        for budget in (item.budget for item in step.shown(Uncertainty)):
            if budget.quantity.lower() == Cause.CLOSE_BY:
                yield from _close_by(budget, step, default_keys)
                continue
            yield Subheading(f"{budget.quantity} (step {step.number})")
            yield _budget_table(budget, default_keys)


def _close_by(budget: Budget, step: StepRecord, default_keys: set[str]) -> Iterator[Block]:
    twin = next(one.budget for one in step.shown(Uncertainty) if one.budget.terms == budget.terms)
    where = "follows" if twin.quantity == budget.quantity else f"is “{twin.quantity}”, above"
    yield Paragraph(
        f"“{budget.quantity}” is a measured or calculated NPR that lies nearly as low as the worst case, "
        f"but is less certain. The worst case's uncertainty is widened to cover it. Its budget {where}."
    )
    if twin.quantity == budget.quantity:
        yield _budget_table(budget, default_keys)


def _budget_table(budget: Budget, default_keys: set[str]) -> Table:
    unit, scale = ("ns", 1e9) if budget.unit == "s" else (budget.unit, 1.0)
    combined = budget.combined
    # Every row ends at the same place, one beyond the combined uncertainty's second digit.
    places = len(significant(combined * scale, 3).partition(".")[2])
    rows = [
        (cause + _origin(cause, default_keys), fixed(u * scale, places), _share(u, combined))
        for cause, u in sorted(budget.terms.items(), key=lambda term: -abs(term[1]))
    ]
    rows.append(("Combined standard uncertainty u", fixed(combined * scale, places), ""))
    rows.append(
        ("Expanded uncertainty U = 2u", fixed(COVERAGE_FACTOR * combined * scale, places, "upper"), "")
    )
    title = f"Standard uncertainty ({unit})" if unit else "Standard uncertainty"
    columns = [Column("Cause", 3), Column(title, 1.6, numeric=True), Column("Share", 0.7, numeric=True)]
    return Table(columns, rows, [len(rows) - 1])


def _origin(cause: str, default_keys: set[str]) -> str:
    known = Cause.named(cause)
    if known and known.rests_on in default_keys:
        return " (default)"
    return " (assumed)" if known and known.rests_on == ASSUMED else ""


def _share(u: float, combined: float) -> str:
    return f"{100 * (u / combined) ** 2:.0f} %" if combined else NOTHING


def _decision(record: Record) -> Facts:
    rule = record.decision_rule
    rows = [
        ("Rule", f"{RULE_NAMES[rule].capitalize()}, fixed before measuring. {RULES[rule]}"),
        ("Specification", record.link.specification or "The limits in the link file"),
        *(
            (f"Limit {limit.name}", "\n".join([describe_limit(limit), limit.reason, *conditions([limit])]))
            for limit in record.limits
        ),
        ("Verdict", f"{verdict(record)}. {short_summary(record)}"),
        (
            "Rounding",
            "Limits are judged before rounding. Uncertainties are rounded up, and bounds outwards. "
            "A value close to its limit gets the further digits that show on which side it lies. "
            "A positive margin is on the good side.",
        ),
    ]
    return Facts(rows)
