"""The parts of a delay profile, and their parameters.

Delays are in cells; powers are fitted as logarithms.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ...arrays import Floats
from ...terrain.model import cell_count, patch_shape
from .view import View

NARROWEST = 0.2
"""The least width of a patch, in cells."""
_SKIRT_DELAYS = np.array([0, -0.35, 0.35])
"""An echo, and a faint skirt on either side of it."""
_SKIRT_SHARE = 5e-4
"""With this skirt, an echo may change by some 2 % across the span, as antennas make it, and stay separate."""
_MIN_LOG_POWER = -30.0
"""That is -130 dB."""
_MAX_LOG_POWER = 0.0
"""As strong as the main path."""
_DELAY_PRIOR = 5.0
"""In cells: the width of the prior for a shape's delay."""


@dataclass(frozen=True, eq=False)
class Shape(ABC):
    parameters: Floats
    zone: tuple[float, float]
    """The delays to which it is kept."""
    penalty: float = 0.0
    """In nats: the gain in likelihood that justifies its parameters. Set by a fit."""
    information: Floats | None = None
    """The Fisher matrix of its parameters, with those of its neighbours unknown. Set by a fit."""

    base_penalty: ClassVar[float]

    def moved(self, step: Floats) -> Self:
        return replace(self, parameters=self._constrained(self.parameters + step))

    @property
    def power(self) -> float:
        return float(np.exp(self.parameters[0]))

    @property
    def prior_precision(self) -> Floats:
        """The precision of a prior that draws each parameter towards zero."""
        return np.zeros(len(self.parameters))

    @property
    @abstractmethod
    def extent(self) -> tuple[float, float]: ...

    @property
    @abstractmethod
    def prior_widths(self) -> Floats:
        """How far each parameter could have lain from where it does."""

    @property
    @abstractmethod
    def max_steps(self) -> Floats:
        """The longest step in each parameter for which a linear model can be trusted."""

    @abstractmethod
    def factor(self, view: View, offset: Floats | float = 0.0) -> Floats:
        """F, such that the shape adds the covariance F·Fᵀ, with `offset` added to its parameters."""

    @abstractmethod
    def _constrained(self, parameters: Floats) -> Floats: ...

    def gap_to(self, other: "Shape") -> float:
        return max(self.extent[0] - other.extent[1], other.extent[0] - self.extent[1])


@dataclass(frozen=True, eq=False)
class Line(Shape):
    """A separate echo: power and delay."""

    skirt: float = 0.0
    """The power on either side of it. It is not fitted, or a huge echo could pass for a patch."""

    base_penalty = 2.0

    @classmethod
    def at(cls, delay: float, power: float, zone: tuple[float, float]) -> Self:
        parameters = np.array([np.log(power + 1e-30), delay])
        return cls(parameters, zone, skirt=_SKIRT_SHARE * power).moved(np.zeros(2))

    @property
    def delay(self) -> float:
        return float(self.parameters[1])

    @property
    def extent(self) -> tuple[float, float]:
        return self.delay, self.delay

    @property
    def prior_widths(self) -> Floats:
        return np.array([2.5, _DELAY_PRIOR])

    @property
    def max_steps(self) -> Floats:
        return np.array([2.5, 0.25])

    def factor(self, view: View, offset: Floats | float = 0.0) -> Floats:
        log_power, delay = self.parameters + offset
        return view.factor(delay + _SKIRT_DELAYS, np.array([np.exp(log_power), self.skirt, self.skirt]))

    def _constrained(self, parameters: Floats) -> Floats:
        return np.clip(parameters, [_MIN_LOG_POWER, self.zone[0]], [_MAX_LOG_POWER, self.zone[1]])


class Spread(Shape):
    """A diffuse patch: power, centre, width, and the logarithm of its density's rise across that width."""

    base_penalty = 3.0

    @classmethod
    def over(cls, start: float, stop: float, power: float, zone: tuple[float, float]) -> Self:
        parameters = np.array([np.log(power + 1e-30), (start + stop) / 2, stop - start, 0.0])
        return cls(parameters, zone).moved(np.zeros(4))

    @property
    def width(self) -> float:
        return float(self.parameters[2])

    @property
    def extent(self) -> tuple[float, float]:
        return self.parameters[1] - self.width / 2, self.parameters[1] + self.width / 2

    @property
    def prior_widths(self) -> Floats:
        # A narrow patch shows too little for its slope to be worth fitting.
        return np.array([2.5, _DELAY_PRIOR, 1.5 * self.width, np.clip(self.width / 4, 0.5, 4)])

    @property
    def prior_precision(self) -> Floats:
        return np.array([0, 0, 0, self.prior_widths[3] ** -2])

    @property
    def max_steps(self) -> Floats:
        return np.array([2.5, 0.5, min(1.0, self.width), 2.0])

    def cells(self, offset: Floats | float = 0.0, spans: float = 1.0) -> tuple[Floats, Floats]:
        """The delays and powers of scatterers that stand for the patch, across a band of `spans` spans."""
        log_power, centre, width, tilt = self.parameters + offset
        places, shares = patch_shape(cell_count(self.width * spans, self.parameters[3]), tilt)
        return centre + width * places, np.exp(log_power) * shares

    def factor(self, view: View, offset: Floats | float = 0.0) -> Floats:
        return view.factor(*self.cells(offset))

    def _constrained(self, parameters: Floats) -> Floats:
        log_power, centre, width, tilt = parameters
        low, high = self.zone
        half = max(width, NARROWEST) / 2
        start = min(max(centre - half, low), high - NARROWEST)
        stop = max(min(centre + half, high), start + NARROWEST)
        power = min(max(log_power, _MIN_LOG_POWER), _MAX_LOG_POWER)
        return np.array([power, (start + stop) / 2, stop - start, min(max(tilt, -12), 12)])


class RadioCurve(Shape):
    """The radio beyond its parabola: the power of the next degree, and the fall from each to the next."""

    base_penalty = 0.0

    @property
    def extent(self) -> tuple[float, float]:
        return self.zone

    @property
    def prior_widths(self) -> Floats:
        return np.array([2.5, 1.0])

    @property
    def max_steps(self) -> Floats:
        return np.array([2.5, 0.4])

    def factor(self, view: View, offset: Floats | float = 0.0) -> Floats:
        log_power, fall = self.parameters + offset
        return np.asarray(view.radio * np.exp((log_power - fall * view.radio_degrees) / 2))

    def _constrained(self, parameters: Floats) -> Floats:
        return np.clip(parameters, [_MIN_LOG_POWER, 0.5], [10, 5])
