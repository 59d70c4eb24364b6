"""The transcript of a run's traffic and prompts: written on a bench, and played back with none."""

from .player import Player
from .recorder import Recorder

__all__ = ["Player", "Recorder"]
