"""The parts of a delay profile, with their numbers to fit. Delays are in cells; powers are logarithms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ...terrain.model import cell_count, patch_shape
from ..grid import Floats
from .view import View

NARROWEST = 0.2
"""The least width of a patch."""
_SKIRT_DELAYS, _SKIRT_SHARE = np.array([0, -0.35, 0.35]), 5e-4
"""An echo may change by some 2 % across the span, as antennas make it, and still count as separate."""
_WEAKEST, _STRONGEST = -30.0, 0.0
_PLACE_PRIOR = 5.0


@dataclass(frozen=True, eq=False)
class Shape(ABC):
    numbers: Floats
    zone: tuple[float, float]
    """The delays to which it is kept."""
    price: float = 0.0
    """In nats: what it must gain in likelihood to be worth its numbers. Set by a fit."""
    information: Floats | None = None
    """Of its numbers, with those of its neighbours unknown. Set by a fit."""

    base_price: ClassVar[float]

    def moved(self, step: Floats) -> Self:
        return replace(self, numbers=self._allowed(self.numbers + step))

    @property
    def power(self) -> float:
        return float(np.exp(self.numbers[0]))

    @property
    def pull(self) -> Floats:
        """The precision of a prior that draws each number towards zero."""
        return np.zeros(len(self.numbers))

    @property
    @abstractmethod
    def extent(self) -> tuple[float, float]: ...

    @property
    @abstractmethod
    def prior_widths(self) -> Floats:
        """How far each number could have lain from where it does."""

    @property
    @abstractmethod
    def strides(self) -> Floats:
        """The longest step in each number that a linear model can be trusted for."""

    @abstractmethod
    def factor(self, view: View, nudge: Floats | float = 0.0) -> Floats:
        """F, such that it adds the covariance F·Fᵀ, with `nudge` added to its numbers."""

    @abstractmethod
    def _allowed(self, numbers: Floats) -> Floats: ...

    def gap_to(self, other: "Shape") -> float:
        return max(self.extent[0] - other.extent[1], other.extent[0] - self.extent[1])


@dataclass(frozen=True, eq=False)
class Line(Shape):
    """A separate echo: power and delay."""

    skirt: float = 0.0
    """The power on either side of it. It is not fitted, or a huge echo could pass for a patch."""

    base_price = 2.0

    @classmethod
    def at(cls, delay: float, power: float, zone: tuple[float, float]) -> Self:
        return cls(np.array([np.log(power + 1e-30), delay]), zone, skirt=_SKIRT_SHARE * power).moved(
            np.zeros(2)
        )

    @property
    def delay(self) -> float:
        return float(self.numbers[1])

    @property
    def extent(self) -> tuple[float, float]:
        return self.delay, self.delay

    @property
    def prior_widths(self) -> Floats:
        return np.array([2.5, _PLACE_PRIOR])

    @property
    def strides(self) -> Floats:
        return np.array([2.5, 0.25])

    def factor(self, view: View, nudge: Floats | float = 0.0) -> Floats:
        log_power, delay = self.numbers + nudge
        return view.factor(delay + _SKIRT_DELAYS, np.array([np.exp(log_power), self.skirt, self.skirt]))

    def _allowed(self, numbers: Floats) -> Floats:
        return np.clip(numbers, [_WEAKEST, self.zone[0]], [_STRONGEST, self.zone[1]])


class Spread(Shape):
    """A diffuse patch: power, centre, width, and the logarithm of its density's rise across that width."""

    base_price = 3.0

    @classmethod
    def over(cls, start: float, stop: float, power: float, zone: tuple[float, float]) -> Self:
        numbers = np.array([np.log(power + 1e-30), (start + stop) / 2, stop - start, 0.0])
        return cls(numbers, zone).moved(np.zeros(4))

    @property
    def width(self) -> float:
        return float(self.numbers[2])

    @property
    def extent(self) -> tuple[float, float]:
        return self.numbers[1] - self.width / 2, self.numbers[1] + self.width / 2

    @property
    def prior_widths(self) -> Floats:
        # A narrow patch shows too little for its slope to be worth fitting.
        return np.array([2.5, _PLACE_PRIOR, 1.5 * self.width, np.clip(self.width / 4, 0.5, 4)])

    @property
    def pull(self) -> Floats:
        return np.array([0, 0, 0, self.prior_widths[3] ** -2])

    @property
    def strides(self) -> Floats:
        return np.array([2.5, 0.5, min(1.0, self.width), 2.0])

    def cells(self, nudge: Floats | float = 0.0, spans: float = 1.0) -> tuple[Floats, Floats]:
        """The delays and powers of scatterers that stand for it across so many spans."""
        log_power, centre, width, tilt = self.numbers + nudge
        places, shares = patch_shape(cell_count(self.width * spans, self.numbers[3]), tilt)
        return centre + width * places, np.exp(log_power) * shares

    def factor(self, view: View, nudge: Floats | float = 0.0) -> Floats:
        return view.factor(*self.cells(nudge))

    def _allowed(self, numbers: Floats) -> Floats:
        log_power, centre, width, tilt = numbers
        low, high = self.zone
        half = max(width, NARROWEST) / 2
        start = min(max(centre - half, low), high - NARROWEST)
        stop = max(min(centre + half, high), start + NARROWEST)
        power = min(max(log_power, _WEAKEST), _STRONGEST)
        return np.array([power, (start + stop) / 2, stop - start, min(max(tilt, -12), 12)])


class RadioCurve(Shape):
    """The radio beyond its parabola: the power of the next degree, and the fall from each to the next."""

    base_price = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return self.zone

    @property
    def prior_widths(self) -> Floats:
        return np.array([2.5, 1.0])

    @property
    def strides(self) -> Floats:
        return np.array([2.5, 0.4])

    def factor(self, view: View, nudge: Floats | float = 0.0) -> Floats:
        log_power, fall = self.numbers + nudge
        return np.asarray(view.radio * np.exp((log_power - fall * view.radio_degrees) / 2))

    def _allowed(self, numbers: Floats) -> Floats:
        return np.clip(numbers, [_WEAKEST, 0.5], [10, 5])
