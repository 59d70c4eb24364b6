"""Terrain as a delay profile: separate echoes, and patches of many scatterers in no fixed phase relation."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..arrays import Floats
from ..decibels import DB_PER_FRACTION

MAX_R = 0.99
"""The strongest echo that the theory takes. Its series in r converges ever more slowly towards r = 1."""


@dataclass(frozen=True)
class Echo:
    """A weaker copy of the signal. Raises ValueError unless 0 ≤ r ≤ MAX_R and the delay is finite."""

    r: float
    """The voltage ratio to the main path."""
    delay_s: float
    """Negative for a ray that comes before the strongest."""

    def __post_init__(self) -> None:
        if not 0 <= self.r <= MAX_R:
            raise ValueError(f"an echo's r must lie from 0 to {MAX_R}, not at {self.r}")
        if not math.isfinite(self.delay_s):
            raise ValueError(f"an echo's delay must be a finite time, not {self.delay_s}")


@dataclass(frozen=True)
class Patch:
    """Diffuse terrain between two delays. Raises ValueError unless 0 ≤ r ≤ MAX_R and the delays rise."""

    r: float
    """Its rms voltage over the main path's."""
    start_s: float
    stop_s: float
    slope_db: float = 0.0
    """The power density at its end over that at its start."""

    def __post_init__(self) -> None:
        if not 0 <= self.r <= MAX_R:
            raise ValueError(f"a patch's r must lie from 0 to {MAX_R}, not at {self.r}")
        if not -math.inf < self.start_s <= self.stop_s < math.inf:
            raise ValueError(f"{self.start_s} s to {self.stop_s} s is not a range of delays")

    @classmethod
    def decaying(cls, r: float, start_s: float, stop_s: float, decay_s: float | None) -> "Patch":
        """A patch whose density falls by e in `decay_s`, or is flat if that is None."""
        return cls(r, start_s, stop_s, -DB_PER_FRACTION * (stop_s - start_s) / decay_s if decay_s else 0.0)

    def cells(self, span_hz: float) -> tuple[Floats, Floats]:
        """Delays and mean powers of independent scatterers that stand for the patch across that span."""
        width_s = self.stop_s - self.start_s
        count = cell_count(width_s * span_hz, self.slope_db / DB_PER_FRACTION)
        places, shares = patch_shape(count, self.slope_db / DB_PER_FRACTION)
        return self.start_s + (places + 0.5) * width_s, self.r**2 * shares

    def looks(self, span_hz: float) -> float:
        """The independent samples of the patch in one sweep: L = (∫P)² / ∬P(s)·P(t)·sinc²(B·(s − t))."""
        delays_s, powers = Patch(MAX_R, self.start_s, self.stop_s, self.slope_db).cells(2 * span_hz)
        overlap = np.sinc(span_hz * np.subtract.outer(delays_s, delays_s)) ** 2
        return float(powers.sum() ** 2 / (powers @ overlap @ powers))


@dataclass(frozen=True)
class Terrain:
    """Separate echoes and diffuse patches."""

    echoes: tuple[Echo, ...] = ()
    patches: tuple[Patch, ...] = ()

    def cells(self, span_hz: float) -> tuple[Floats, Floats]:
        """The cells of all patches; see `Patch.cells`."""
        delays_s, powers = np.hstack([np.empty((2, 0)), *(patch.cells(span_hz) for patch in self.patches)])
        return delays_s, powers

    def moments(self) -> tuple[float, float, float]:
        """Doswald's r and Δt, and the delay spread: √∫P, and the delay's mean and deviation under the profile
        P.
        """
        of_echoes = np.reshape([(echo.delay_s, echo.r**2) for echo in self.echoes], (-1, 2)).T
        delays_s, powers = np.hstack([of_echoes, self.cells(0.0)])
        if not powers.any():
            return 0.0, 0.0, 0.0
        mean_s = float(np.average(delays_s, weights=powers))
        return (
            math.sqrt(powers.sum()),
            mean_s,
            math.sqrt(np.average((delays_s - mean_s) ** 2, weights=powers)),
        )

    def scaled(self, by_db: float) -> "Terrain":
        gain = 10 ** (by_db / 20)
        return Terrain(
            tuple(replace(echo, r=min(echo.r * gain, MAX_R)) for echo in self.echoes),
            tuple(replace(patch, r=min(patch.r * gain, MAX_R)) for patch in self.patches),
        )

    def mean_echo(self) -> Echo:
        """The single echo that stands for the terrain in Doswald's paper."""
        r, mean_s, _ = self.moments()
        return Echo(min(r, MAX_R), mean_s)


def cell_count(ripples: float, tilt: float) -> int:
    """How many Gauss-Legendre nodes integrate over a patch that is `ripples` wide, in 1/span."""
    return math.ceil(1.7 * ripples + math.sqrt(abs(tilt))) + 4


def patch_shape(count: int, tilt: float) -> tuple[Floats, Floats]:
    """Places from -0.5 to 0.5, and their shares of a density that rises by the factor e^tilt across them."""
    places, weights = _rule(count)
    shares = weights * np.exp(tilt * places - abs(tilt) / 2)
    return places, shares / shares.sum()


@cache
def _rule(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return nodes / 2, weights
