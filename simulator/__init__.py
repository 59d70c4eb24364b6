"""One simulated link, and instruments that look at it over TCP."""

from .simulation import Simulation, pass_time, recable, turn_mirror

__all__ = ["Simulation", "pass_time", "recable", "turn_mirror"]
