"""From a plan to a journal."""

from .controls import Controls, Permissions, Provisional
from .sequencer import Sequencer, start_sitting

__all__ = ["Controls", "Permissions", "Provisional", "Sequencer", "start_sitting"]
