"""Complex samples, whether an instrument captured them, a source plays them or a file held them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Summary = dict[str, NDArray[Any]]
"""What is kept of a capture, once its samples have been evaluated."""

CLEAN_SHARE = 0.8
"""The share of the sample rate that a receiver's filters usually leave flat and free of aliases."""


@dataclass(frozen=True, eq=False)
class IqSamples:
    samples: NDArray[np.complexfloating[Any, Any]]
    """An analyser's are in √W, so that their squared size is the power."""
    sample_rate_hz: float
    centre_hz: float = 0.0
    bandwidth_hz: float | None = None
    """The width that can be trusted, if it is known."""
    start_s: float = 0.0
    """When the first sample was taken, counted from the start of its recording."""

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.sample_rate_hz

    @property
    def clean_width_hz(self) -> float:
        return self.bandwidth_hz or CLEAN_SHARE * self.sample_rate_hz

    def blocks(self, most_samples: int) -> Iterator["IqSamples"]:
        """Of even length."""
        start_s = self.start_s
        for samples in np.array_split(self.samples, max(math.ceil(len(self.samples) / most_samples), 1)):
            yield replace(self, samples=samples, start_s=start_s)
            start_s += len(samples) / self.sample_rate_hz
