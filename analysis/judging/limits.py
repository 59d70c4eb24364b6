"""Holds any result to any limit (decision rules of ILAC-G8:09/2019, section 4.2)."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

from pydantic import ConfigDict, computed_field, model_validator

from ...configs.link import DecisionRule
from ..estimate import Estimate, Result
from ..path.ground import Place
from .figure import Bound, Figure

Outcome = Literal["pass", "fail", "inconclusive"]

_WORST_FIRST: tuple[Outcome, ...] = ("fail", "inconclusive", "pass")
_ONLY_A_BOUND = "The result is only a bound, which leaves the limit open."
_ADDED_KEYS = ("minimum", "limit", "value", "margin")


def _optional_added_keys(schema: dict[str, Any]) -> None:
    schema["required"] = [key for key in schema["required"] if key not in _ADDED_KEYS]


class LopsidedValue(Result):
    """The likeliest value, and its range for about 95 % coverage. None stands for no end."""

    likeliest: float
    low: float | None
    high: float | None


class Outlook(Result):
    """The likeliest value of a limit's figure on other terrain. It is a forecast, and passes nothing."""

    value: float | None
    """Null where it has no end, as when no power is enough, or no echo is left to have a level."""
    meets_limit: bool


class TerrainPart(Result):
    """One echo or diffuse patch, and what would be gained if it were gone."""

    level_db: float
    delay_s: tuple[float, float]
    """The shortest and the longest, which are equal for a separate echo."""
    if_gone: Outlook
    in_turn: Outlook
    """If the parts that rank above it were gone too."""
    places: tuple[Place, ...] = ()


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
    lopsided: LopsidedValue | None = None
    """Set where a ± would misstate the value. The reports print this in its place."""
    margin: float | None
    """Positive on the good side of the limit."""
    outcome: Outcome | Literal["not_tested"]
    reason: str
    advice: tuple[str, ...] = ()
    """What to do about a limit that is not passed."""
    holds_if: tuple[str, ...] = ()
    """What the outcome assumes, and the measurement could not check."""
    terrain_parts: tuple[TerrainPart, ...] = ()
    """Where the terrain makes it miss its limit: the parts, with the one that costs most first."""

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
        return self.model_copy(update={"outcome": outcome, "reason": reason, "holds_if": ()})


class CrossCheck(Result):
    title: str
    agrees: bool
    finding: str
    """The figures compared and, if they disagree, the likely cause."""
    undermines: tuple[str, ...] = ()
    """The limits whose values may be too good because it disagrees. None of them can pass."""


def decide(figure: Figure, level: float, rule: DecisionRule) -> Outcome:
    """A pass needs all that is in doubt to meet the level. A failure needs what was seen to miss it."""
    good_end, bad_end = (figure.likeliest, figure.feared) if rule == "simple" else (figure.best, figure.worst)
    if figure.margin(bad_end, level) >= 0:
        return "pass"
    if figure.margin(good_end, level) < 0:
        return "fail"
    return unproven(rule) if figure.trusted else "inconclusive"


def unproven(rule: DecisionRule) -> Outcome:
    """The outcome when the data neither shows that a limit is met nor that it is missed."""
    return "fail" if rule == "guard_band" else "inconclusive"


def hold_to(
    name: str, title: str, figure: Figure, level: float, unit: str, rule: DecisionRule
) -> LimitOutcome:
    outcome, (low, high) = decide(figure, level, rule), figure.range
    return LimitOutcome(
        name=name,
        title=figure.title or title,
        unit=unit,
        minimum=figure.higher_is_better,
        limit=level,
        value=figure.stated,
        bound=figure.bound,
        lopsided=LopsidedValue(likeliest=figure.likeliest, low=low, high=high) if figure.lopsided else None,
        margin=figure.margin(figure.stated.value, level) if figure.stated else None,
        outcome=outcome,
        reason=f"{figure.context} {_reason(figure, level, unit, outcome)}".strip(),
        holds_if=tuple(_assumed(figure, level, outcome)),
    )


def is_held_back(figure: Figure, level: float) -> bool:
    """Whether it is a doubt, and not what was seen, that keeps the figure from a pass."""
    if (
        figure.doubt is None
        or figure.margin(figure.worst, level) >= 0
        or figure.margin(figure.best, level) < 0
    ):
        return False
    return figure.margin(figure.worst_seen, level) >= 0 or figure.may_be_better or not figure.trusted


def _reason(figure: Figure, level: float, unit: str, outcome: Outcome) -> str:
    value, (low, high) = figure.stated, figure.range
    is_clear = figure.margin(figure.worst, level) >= 0 or figure.margin(figure.best, level) < 0
    side = {"pass": "inside", "fail": "outside"}.get(outcome)
    if is_held_back(figure, level) and outcome != "pass":
        return f"The limit is left open by {figure.doubt}."
    if value is None:
        return ""
    if figure.lopsided:
        return f"All of its range lies {side} the limit." if is_clear else "The limit lies within its range."
    if figure.may_be_better:
        return "Even its bound meets the limit." if outcome == "pass" else _ONLY_A_BOUND
    if figure.bound and not is_clear:
        return _ONLY_A_BOUND
    margin = figure.margin(value.value, level)
    if is_clear and abs(margin) >= value.expanded:
        return f"It {'clears' if margin >= 0 else 'misses'} the limit by more than its expanded uncertainty."
    if is_clear:
        ends = " to ".join("no end" if end is None else f"{end:.2f} {unit}" for end in (low, high))
        return f"Its uncertainty is lopsided. All of its range, from {ends}, lies {side} the limit."
    consequence = {
        "pass": "The simple decision rule accepts that.",
        "fail": "This decision rule does not accept that.",
        "inconclusive": "The true value may lie on either side.",
    }
    lies = "inside" if margin >= 0 else "outside"
    return f"It lies {lies} the limit by less than its expanded uncertainty. {consequence[outcome]}"


def _assumed(figure: Figure, level: float, outcome: Outcome) -> Iterator[str]:
    """Those of the figure's assumptions without which the outcome could be another."""
    for clause, (best, worst) in figure.assumptions.items():
        could_miss = worst != figure.worst and figure.margin(worst, level) < 0
        could_meet = best != figure.best and figure.margin(best, level) >= 0
        if (outcome == "pass" and could_miss) or (outcome == "fail" and could_meet):
            yield f"{clause[0].upper()}{clause[1:]}."


def is_missed(limit: LimitOutcome) -> bool:
    """Whether it misses the limit beyond doubt, whatever the decision rule makes of the doubtful cases."""
    may_be_better = limit.bound == ("lower" if limit.minimum else "upper")
    return bool(limit.value and limit.margin and limit.margin < -limit.value.expanded and not may_be_better)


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
