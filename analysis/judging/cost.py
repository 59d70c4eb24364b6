"""What terrain costs a link: from the harm that it does to the figures that limits judge."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..decibels import from_db
from ..estimate import COVERAGE_FACTOR, Estimate, Result
from ..terrain.evidence import Doubt
from ..terrain.model import Terrain
from .figure import Bound, Figure
from .limits import LimitOutcome

_MOSTLY_DOUBT = 10.0
"""Where the doubts could do this many times the harm of what was seen, the figure is given as a bound."""


@dataclass(frozen=True)
class Cost:
    """What a link's terrain costs it."""

    figures: Mapping[str, Figure]
    """By the limit that judges each."""
    results: Result | None = None
    """For the record and the reports."""
    how_to_mend: Callable[[LimitOutcome], Iterable[str]] = lambda limit: ()
    """How far the terrain must fall to meet a limit, and what else would do."""
    beyond_terrain: Collection[str] = ()
    """The limits that even no echo at all would not meet."""
    remedies: Mapping[str, str] = field(default_factory=dict)
    """In place of those of the causes."""
    on_terrain: Mapping[str, Callable[[Terrain], float]] = field(default_factory=dict)
    """By limit, its figure's likeliest value on other terrain, with all else as it is. It ranks the parts."""


@dataclass(frozen=True)
class Harm:
    """What terrain does to a link, in a measure that adds up over its parts, such as a noise power."""

    seen: float
    terms_db: Mapping[str, float]
    """The standard uncertainties of `seen` and `other` together."""
    doubts: Mapping[Doubt, float]
    """The most that each could add."""
    other: float = 0.0
    """What is there with no terrain at all."""
    seen_only_if: Sequence[str] = ()
    trusted: bool = True

    @property
    def counted(self) -> dict[Doubt, float]:
        return {doubt: harm for doubt, harm in self.doubts.items() if not doubt.assumed_away}

    @property
    def expanded_db(self) -> float:
        return COVERAGE_FACTOR * math.hypot(*self.terms_db.values())

    @property
    def is_mostly_doubt(self) -> bool:
        return sum(self.counted.values()) > _MOSTLY_DOUBT * self.seen

    def figure(
        self, figure_of: Callable[[float], float], higher_is_better: bool, as_bound: bool | None = None
    ) -> Figure:
        """Harm is known to a factor, so a figure that is no logarithm of it gets a lopsided range.

        It is stated `as_bound` if it is mostly doubt, unless the caller decides that for several alike.
        """
        total, factor, counted = self.seen + self.other, from_db(self.expanded_db), self.counted
        doubted = sum(counted.values())
        best, likeliest, worst_seen, feared, worst = map(
            figure_of, (total / factor, total, total * factor, total + doubted, total * factor + doubted)
        )
        assumptions = dict.fromkeys(self.seen_only_if, (figure_of(self.other / factor), worst))
        for doubt, harm in self.doubts.items():
            if doubt.assumed_away:
                best_if_false = assumptions.get(doubt.assumed_away, (best, worst))[0]
                assumptions[doubt.assumed_away] = best_if_false, figure_of(total * factor + doubted + harm)
        figure = Figure(
            *(higher_is_better, best, likeliest, worst_seen, feared, worst, None),
            doubt=max(counted, key=counted.__getitem__).cause if doubted else None,
            assumptions=assumptions,
            trusted=self.trusted,
        )
        return self._stated(figure, doubted, self.is_mostly_doubt if as_bound is None else as_bound)

    def _stated(self, figure: Figure, doubted: float, is_bound: bool) -> Figure:
        safe_side: Bound = "lower" if figure.higher_is_better else "upper"
        open_side: Bound = "upper" if figure.higher_is_better else "lower"
        if math.isfinite(figure.worst):
            value, end, bound = (
                (figure.feared, figure.worst, safe_side)
                if is_bound
                else (figure.likeliest, figure.worst, None)
            )
        elif math.isfinite(figure.worst_seen):
            value, end, bound = figure.likeliest, figure.worst_seen, open_side
        elif math.isfinite(figure.best):
            value, end, bound = figure.best, figure.best, open_side
        else:
            return figure
        u = abs(end - value) / COVERAGE_FACTOR
        u_seen = u if bound else abs(figure.worst_seen - value) / COVERAGE_FACTOR
        whole_db = self.expanded_db / COVERAGE_FACTOR or 1.0
        terms = {cause: u_seen * term / whole_db for cause, term in self.terms_db.items()}
        if u > u_seen:
            for one, harm in self.counted.items():
                share = math.sqrt((u**2 - u_seen**2) * harm / doubted)
                terms[one.cause] = math.hypot(terms.get(one.cause, 0.0), share)
        return replace(figure, stated=Estimate(value=value, u=u), bound=bound, terms=terms)
