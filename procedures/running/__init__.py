"""From a plan to a journal."""

from .controls import Controls, Permissions, Provisional
from .sequencer import Sequencer

__all__ = ["Controls", "Permissions", "Provisional", "Sequencer"]
