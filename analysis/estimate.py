"""A value with its uncertainty, and the budget behind it."""

import math
from collections.abc import Mapping

from pydantic import BaseModel, ConfigDict

COVERAGE_FACTOR = 2.0


class Result(BaseModel):
    """Something that a record holds. It never holds NaN or infinity."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


class Estimate(Result):
    value: float
    u: float
    """The standard uncertainty."""

    @property
    def expanded(self) -> float:
        """The expanded uncertainty U, for about 95 % coverage."""
        return COVERAGE_FACTOR * self.u


class EchoEstimate(Result):
    r: Estimate
    """The voltage ratio to the main path."""
    delay_s: Estimate
    """Negative for a ray that comes before the strongest."""
    diffuse: bool = False
    """Set for a peak of diffuse terrain, which stands for the power near it and moves from day to day."""
    steady: bool = False
    """Its phase was seen to move while its strength held, so it is no narrow patch."""


class UnlistedEcho(Result):
    """Echo power that a fit saw but did not list. Only records without a delay profile hold any."""

    r: float
    shortest_s: float
    longest_s: float


class Budget(Result):
    """Independent contributions to one result's standard uncertainty."""

    quantity: str
    unit: str
    terms: Mapping[str, float]
    """Standard uncertainties in `unit`, by cause."""

    @property
    def combined(self) -> float:
        return math.hypot(*self.terms.values())
