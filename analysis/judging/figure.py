"""A figure that a limit judges: its value, its range and its budget."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from ..causes import Cause
from ..estimate import COVERAGE_FACTOR, Budget, Estimate

Bound = Literal["upper", "lower"] | None


@dataclass(frozen=True)
class Figure:
    """Any of its numbers may be infinite, as where no power is enough or nothing bounds an echo."""

    higher_is_better: bool
    best: float
    """The good end of its range, for about 95 % coverage. Only this can fail a link."""
    likeliest: float
    worst_seen: float
    """The bad end of the range, were nothing in doubt."""
    feared: float
    """The likeliest, with all that is in doubt."""
    worst: float
    """The bad end of the range. Only this can pass a link."""
    stated: Estimate | None
    """What is printed. Its U reaches to the bad end."""
    bound: Bound = None
    terms: Mapping[str, float] = field(default_factory=dict)
    """The budget of `stated`."""
    doubt: Cause | None = None
    """The one that could do most harm."""
    assumptions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """For each clause, what `best` and `worst` become if it is false."""
    trusted: bool = True
    title: str = ""
    """In place of the limit's own."""
    context: str = ""
    """A sentence that leads the reason."""
    close_by: "Figure | None" = None
    """The less certain figure that widened its uncertainty."""
    lopsided: bool = False
    """A ± would misstate it, so it is printed as `likeliest` with its range."""

    @classmethod
    def of(
        cls,
        value: Estimate,
        higher_is_better: bool,
        bound: Bound = None,
        terms: Mapping[str, float] | None = None,
    ) -> "Figure":
        """A plain result. A bound can show that a limit is met, or that it is missed, but never both."""
        up = 1 if higher_is_better else -1
        best, worst = value.value + up * value.expanded, value.value - up * value.expanded
        figure = cls(
            higher_is_better, best, value.value, worst, value.value, worst, value, bound, terms or {}
        )
        if figure.may_be_better:
            return replace(figure, best=up * math.inf, likeliest=up * math.inf)
        return replace(figure, feared=-up * math.inf, worst=-up * math.inf) if bound else figure

    @property
    def may_be_better(self) -> bool:
        """Whether it is stated as a bound on the safe side."""
        return self.bound == ("lower" if self.higher_is_better else "upper")

    @property
    def range(self) -> tuple[float | None, float | None]:
        """Low and high. None stands for no end."""
        low, high = (end if math.isfinite(end) else None for end in sorted((self.best, self.worst)))
        return low, high

    def margin(self, value: float, level: float) -> float:
        """Positive on the good side of `level`."""
        return value - level if self.higher_is_better else level - value

    def budget(self, quantity: str) -> Budget:
        return Budget(quantity=quantity, unit="dB", terms={cause: u for cause, u in self.terms.items() if u})


def worst_of(figures: Sequence[Figure]) -> Figure:
    """The lowest of several NPRs, say, with an uncertainty that reaches as low as any of theirs."""
    up = 1 if figures[0].higher_is_better else -1

    def lowest(values: Iterable[float]) -> float:
        return up * min(up * value for value in values)

    lead = min(figures, key=lambda one: up * (one.stated.value if one.stated else one.likeliest))
    least_sure = min([lead, *figures], key=lambda one: up * one.worst)
    assumptions = {}
    for clause in (clause for one in figures for clause in one.assumptions):
        bests, worsts = zip(
            *(one.assumptions.get(clause, (one.best, one.worst)) for one in figures), strict=True
        )
        assumptions[clause] = lowest(bests), lowest(worsts)
    joined = replace(
        lead,
        best=lowest(one.best for one in figures),
        likeliest=lowest(one.likeliest for one in figures),
        worst_seen=lowest(one.worst_seen for one in figures),
        feared=lowest(one.feared for one in figures),
        worst=least_sure.worst,
        doubt=least_sure.doubt,
        assumptions=assumptions,
        trusted=all(one.trusted for one in figures),
    )
    if lead.stated is None or least_sure is lead:
        return joined
    if math.isinf(least_sure.worst):
        return replace(joined, bound="upper" if up > 0 else "lower")
    u = abs(lead.stated.value - least_sure.worst) / COVERAGE_FACTOR
    terms = {**lead.terms, Cause.CLOSE_BY: math.sqrt(max(u**2 - lead.stated.u**2, 0))}
    return replace(joined, stated=Estimate(value=lead.stated.value, u=u), terms=terms, close_by=least_sure)
