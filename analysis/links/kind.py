"""What every kind of link must say for itself. The rest of a verdict is the same for all."""

import importlib
import math
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from ...configs.link import Link
from ..arrays import Floats
from ..judging.cost import Cost, Harm
from ..path.geometry import Survey
from ..terrain.evidence import Doubt, Evidence, PossibleEcho
from ..terrain.model import Terrain

_UNBOUNDED_R = 0.9
"""An echo this strong can all but cancel the signal."""


@dataclass(frozen=True)
class ForecastRequest:
    terrain: Terrain
    survey: Survey | None
    range_s: tuple[float, float] | None
    """Where the echo may lie whose largest size is wanted."""
    slot_hz: float | None = None
    load_db: float = 0.0
    first_order: bool = False
    """These three are for FM links."""


@dataclass(frozen=True)
class Forecast:
    figures: dict[str, object]
    """What `predict --json` prints."""
    lines: list[str]
    warnings: list[str]


class LinkKind(ABC):
    """A subclass in any module of this package is found by its key."""

    key: ClassVar[str]
    """The key of the link file that makes a link of this kind: one of `Link.KINDS`."""

    def __init__(self, link: Link) -> None:
        self.link = link

    @abstractmethod
    def harm(self, terrains: Sequence[Terrain]) -> Floats:
        """For each terrain (rows) and case (columns), such as a slot. It adds up over a terrain's parts."""

    @abstractmethod
    def worst_harm(self, echo: PossibleEcho) -> Floats:
        """For each case, that of one echo at its worst phase, and at the worst delay that it may have."""

    @abstractmethod
    def cost(self, evidence: Evidence) -> Cost:
        """Turn `weigh(evidence)` into figures."""

    def forecast(self, request: ForecastRequest, cost: Cost) -> Forecast:
        """What `predict` shows beside the limits."""
        return Forecast({}, [], [])

    def weigh(self, evidence: Evidence, other: Floats | float = 0.0) -> list[Harm]:
        """The harm in each case, on top of `other`."""
        others = np.asarray(other)

        def total_db(terrains: Sequence[Terrain]) -> Floats:
            return np.asarray(10 * np.log10(self.rough_harm(terrains) + others + 1e-30))

        seen = self.harm([evidence.seen.terrain()])[0]
        terms = evidence.seen.propagate(total_db)[1] if evidence.seen.variations() else {}
        doubts = {doubt: self._harm_of(doubt) for doubt in evidence.doubts}
        return [
            Harm(
                float(seen[case]),
                {cause: float(u[case]) for cause, u in terms.items()},
                {doubt: float(np.broadcast_to(harm, seen.shape)[case]) for doubt, harm in doubts.items()},
                float(np.broadcast_to(others, seen.shape)[case]),
                evidence.seen_only_if,
                evidence.trusted,
            )
            for case in range(len(seen))
        ]

    def rough_harm(self, terrains: Sequence[Terrain]) -> Floats:
        """For the uncertainty, which needs many terrains and only how they differ."""
        return self.harm(terrains)

    def _harm_of(self, doubt: Doubt) -> Floats | float:
        echoes = doubt.on_a_bad_day(self.link.limits.time_share)
        if any(echo.r >= _UNBOUNDED_R for echo in echoes):
            return math.inf
        return np.asarray(np.max([self.worst_harm(echo) for echo in echoes], axis=0))


def kind_of(link: Link) -> LinkKind:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}{'.kind' if module.ispkg else ''}")
    return next(kind for kind in LinkKind.__subclasses__() if kind.key == link.kind)(link)
