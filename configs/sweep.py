"""A sweep across frequency, whether an instrument took it or a file held it."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

SweepQuantity = Literal["s21", "group_delay", "level"]

MAX_SWEEP_POINTS = 200_001


@dataclass(frozen=True, eq=False)
class Sweep:
    frequency_hz: NDArray[np.float64]
    values: NDArray[Any]
    """Complex for s21, seconds for group_delay, dB for level."""
    quantity: SweepQuantity
    aperture_hz: float = 0.0
    """The width over which a group delay was averaged."""
