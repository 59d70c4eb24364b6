"""One simulated link, and instruments that look at it over TCP."""

from .patch_panel import recable, turn_mirror
from .simulation import Simulation

__all__ = ["Simulation", "recable", "turn_mirror"]
