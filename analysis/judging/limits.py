"""Holds any result to any limit (decision rules of ILAC-G8:09/2019, section 4.2)."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from pydantic import ConfigDict, computed_field, model_validator

from ...configs.link import DecisionRule
from ..estimate import Estimate, Result

Outcome = Literal["pass", "fail", "inconclusive"]
Bound = Literal["upper", "lower"] | None

_WORST_FIRST: tuple[Outcome, ...] = ("fail", "inconclusive", "pass")
_ADDED_KEYS = ("minimum", "limit", "value", "margin")


def _optional_added_keys(schema: dict[str, Any]) -> None:
    schema["required"] = [key for key in schema["required"] if key not in _ADDED_KEYS]


class LimitOutcome(Result):
    """The keys that end in _db repeat the figures of a limit in dB, and are null for any other unit."""

    model_config = ConfigDict(json_schema_extra=_optional_added_keys)

    name: str
    title: str
    unit: str = "dB"
    minimum: bool
    """Whether the value must be at least the limit, rather than at most."""
    limit: float
    value: Estimate | None
    bound: Bound = None
    """Set when the value is only a bound."""
    margin: float | None
    """Positive on the good side of the limit."""
    outcome: Outcome | Literal["not_tested"]
    reason: str
    advice: tuple[str, ...] = ()
    """What to do about a limit that is not passed."""

    @model_validator(mode="before")
    @classmethod
    def _from_decibel_keys(cls, given: Any) -> Any:
        """The first records have those keys alone."""
        if not isinstance(given, dict) or "limit" in given or "limit_db" not in given:
            return given
        figures = {key: given.get(f"{key}_db") for key in ("limit", "value", "margin")}
        return {"minimum": str(given.get("name")).endswith("_min")} | figures | given

    @computed_field  # type: ignore[prop-decorator]
    @property
    def limit_db(self) -> float | None:
        return self.limit if self.unit == "dB" else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def value_db(self) -> Estimate | None:
        return self.value if self.unit == "dB" else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def margin_db(self) -> float | None:
        return self.margin if self.unit == "dB" else None

    def but(self, outcome: Outcome, reason: str) -> "LimitOutcome":
        return self.model_copy(update={"outcome": outcome, "reason": reason})


class CrossCheck(Result):
    title: str
    agrees: bool
    finding: str
    """The figures compared and, if they disagree, the likely cause."""
    undermines: tuple[str, ...] = ()
    """The limits whose values may be too good because it disagrees. None of them can pass."""


def decide(margin: float, expanded_uncertainty: float, rule: DecisionRule) -> Outcome:
    """The outcome for a value that clears its limit by `margin`."""
    if margin >= (0 if rule == "simple" else expanded_uncertainty):
        return "pass"
    return "inconclusive" if rule == "guarded" and margin >= -expanded_uncertainty else "fail"


def unproven(rule: DecisionRule) -> Outcome:
    """The outcome when the data neither shows that a limit is met nor that it is missed."""
    return "fail" if rule == "guard_band" else "inconclusive"


def judge_limit(
    name: str,
    title: str,
    value: Estimate,
    limit: float,
    unit: str,
    rule: DecisionRule,
    *,
    minimum: bool,
    bound: Bound = None,
) -> LimitOutcome:
    """A bound can show that a limit is met, or that it is missed, but never both."""
    margin = value.value - limit if minimum else limit - value.value
    outcome = decide(margin, value.expanded, rule)
    reason = plain_reason(margin, value, outcome)
    if bound and outcome != ("pass" if (bound == "lower") == minimum else "fail"):
        outcome, reason = unproven(rule), "The result is only a bound, which leaves the limit open."
    return LimitOutcome(
        name=name,
        title=title,
        unit=unit,
        minimum=minimum,
        limit=limit,
        value=value,
        bound=bound,
        margin=margin,
        outcome=outcome,
        reason=reason,
    )


def plain_reason(margin: float, value: Estimate, outcome: Outcome) -> str:
    if abs(margin) < value.expanded:
        consequence = {
            "pass": "The simple decision rule accepts that.",
            "fail": "This decision rule does not accept that.",
            "inconclusive": "The true value may lie on either side.",
        }
        side = "inside" if margin >= 0 else "outside"
        return f"It lies {side} the limit by less than its expanded uncertainty. {consequence[outcome]}"
    return f"It {'clears' if margin >= 0 else 'misses'} the limit by more than its expanded uncertainty."


def overall(limits: Iterable[LimitOutcome]) -> Outcome:
    outcomes = {limit.outcome for limit in limits}
    return next((outcome for outcome in _WORST_FIRST if outcome in outcomes), "pass")


def conclude(
    judged: Sequence[LimitOutcome],
    untested: Sequence[LimitOutcome],
    checks: Sequence[CrossCheck],
    rule: DecisionRule,
) -> tuple[LimitOutcome, ...]:
    """One outcome for each name, those of `untested` first. Of repeated measurements, the worst counts."""
    outcomes = {limit.name: limit for limit in untested}
    for name in dict.fromkeys(limit.name for limit in judged):
        worst = min((limit for limit in judged if limit.name == name), key=_rank)
        against = [check for check in checks if not check.agrees and name in check.undermines]
        if against and worst.outcome == "pass":
            doubt = "The value meets the limit, but a cross-check shows that it may be too good."
            worst = worst.but(unproven(rule), f"{doubt} {against[0].finding}")
        outcomes[name] = worst
    return tuple(outcomes.values())


def _rank(limit: LimitOutcome) -> tuple[int, float]:
    return _WORST_FIRST.index(overall([limit])), limit.margin or 0.0
