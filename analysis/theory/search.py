"""Searches on the noise band: the worst channel, the worst delay and the largest echo allowed."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...configs.standards import FdmSystem
from .band import noise_band
from .echo import MAX_R, Echo
from .levels import Floats, noise_from_npr

_GRID_POINTS = 384
_HALF_CHANNEL_HZ = 2e3


def channel_frequencies(system: FdmSystem) -> Floats:
    """Rising frequencies across the noise band, the measuring slots among them."""
    along = np.linspace(0, 1, _GRID_POINTS)
    margin_hz = min(_HALF_CHANNEL_HZ, (system.high_hz - system.low_hz) / 4)
    low_hz, high_hz = system.low_hz + margin_hz, system.high_hz - margin_hz
    # Even steps could fall in time with a long echo's ripple and miss every crest.
    return np.union1d(np.round(low_hz + (high_hz - low_hz) * along * (2 + along) / 3), system.slots_hz)


def worst_channel(
    system: FdmSystem, echoes: Sequence[Echo], load_db: float = 0.0, *, first_order: bool = False
) -> tuple[float, float]:
    """The frequency in Hz at which the worst-phase X/S is greatest, and that X/S."""
    grid = channel_frequencies(system)
    noise = noise_band(system, echoes, grid, load_db, first_order=first_order).maximum[0]
    return float(grid[noise.argmax()]), float(noise.max())


def worst_delay(
    system: FdmSystem, r: float, slot_hz: float, shortest_s: float, longest_s: float, load_db: float = 0.0
) -> float:
    """The delay in that range at which the slot's worst-phase X/S is greatest."""
    delays = np.linspace(shortest_s, longest_s, 25)
    noise = [noise_band(system, [Echo(r, delay)], slot_hz, load_db).maximum[0, 0] for delay in delays]
    return float(delays[np.argmax(noise)])
