"""The noise of a measured delay profile: at the worst phase, or for a share of the time if diffuse."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....configs.link import Link
from ...arrays import Floats
from ...decibels import to_db
from ...terrain.model import Terrain
from ...terrain.profile import Scatterers
from .theory.band import coherent_noise, noise_band
from .theory.time_share import REPORTED_SHARES, noise_for_share

_LOAD_STEP_DB = 5.0
"""The patches' noise is worked out so far apart. It bends so gently that a spline does between."""
_NO_NOISE = 1e-30
_RARE_PEAK = 2.0
"""A patch's voltage exceeds its rms by this factor for 2 % of the time."""


@dataclass(frozen=True)
class Band:
    least: Floats
    most: Floats
    """Patches pass either edge for the rest of the link's time share."""
    by_share: Floats
    """For each of REPORTED_SHARES (first axis); empty unless the terrain is diffuse."""


class TerrainNoise:
    """X/S for each load (rows) and frequency (columns)."""

    def __init__(self, link: Link, found: Scatterers) -> None:
        self._system, self._found, self._share = link.system, found, link.limits.time_share / 100
        self.terrain = found.terrain()
        self.diffuse = bool(found.patches)

    def band(self, frequencies_hz: Sequence[float], loads_db: Sequence[float]) -> Band:
        separate = noise_band(self._system, self.terrain.echoes, frequencies_hz, loads_db)
        if not self.diffuse:
            return Band(separate.minimum, separate.maximum, np.empty((0, *separate.maximum.shape)))
        shares = [1 - self._share, self._share, *REPORTED_SHARES]
        least, most, *reported = self._for_shares(frequencies_hz, loads_db, shares)
        # The shares hold the separate echoes at their worst phase. At another, a patch may cancel them.
        return Band(np.zeros_like(least) if self.terrain.echoes else least, most, np.array(reported))

    def most(self, frequencies_hz: Sequence[float], loads_db: Sequence[float]) -> Floats:
        """What the limit judges."""
        if not self.diffuse:
            return noise_band(self._system, self.terrain.echoes, frequencies_hz, loads_db).maximum
        return np.asarray(self._for_shares(frequencies_hz, loads_db, [self._share])[0])

    def mean_echo_band(
        self, frequencies_hz: Sequence[float], loads_db: Sequence[float]
    ) -> tuple[Floats, Floats]:
        """The paper's least and most, with one echo standing for all the terrain."""
        band = noise_band(self._system, [self.terrain.mean_echo()], frequencies_hz, loads_db)
        return band.minimum, band.maximum

    def coherent(self, slots_hz: Sequence[float], most: Floats) -> Floats:
        """The part of the `most` at conventional load that can add to the radios' distortion in voltage."""
        if not self.diffuse:
            return coherent_noise(self._system, self.terrain.echoes, slots_hz)
        mean = [self.terrain.mean_echo()]
        share = coherent_noise(self._system, mean, slots_hz) / (
            self.mean_echo_band(slots_hz, [0])[1][0] + _NO_NOISE
        )
        return np.asarray(np.minimum(share, 1) * most)

    def _for_shares(
        self,
        frequencies_hz: Sequence[float],
        loads_db: Sequence[float],
        shares: Sequence[float],
    ) -> Floats:
        from scipy.interpolate import CubicSpline

        loads = np.asarray(loads_db, dtype=np.float64)
        steps = np.arange(np.floor(loads.min() / _LOAD_STEP_DB), np.ceil(loads.max() / _LOAD_STEP_DB) + 1)
        nodes = _LOAD_STEP_DB * steps if len(steps) < len(loads) and len(steps) > 3 else loads
        noise = np.stack(
            [noise_for_share(self._system, self.terrain, frequencies_hz, shares, load) for load in nodes],
            axis=1,
        )
        if nodes is loads:
            return noise
        return np.asarray(np.exp(CubicSpline(nodes, np.log(noise + _NO_NOISE), axis=1)(loads)))


def gain_swing_db(terrain: Terrain) -> float:
    """The most by which echoes change the baseband's gain, and so the signal that NPR is taken against."""
    reach = sum(echo.r for echo in terrain.echoes) + _RARE_PEAK * math.hypot(*(p.r for p in terrain.patches))
    return -2 * to_db(max(1 - 2 * reach, 0.1))
