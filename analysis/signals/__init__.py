"""S21 of a path from captures of a looped waveform, with no clock, trigger or reference between the ends."""

from .joining import averaged, joined
from .lines import POINTS, Lines, chirp
from .part import Part, measure_part
from .periods import NoLoopError
from .planning import plan_captures, strongest_echo
from .sounding import Sounding, piece_samples, sound

__all__ = [
    "POINTS",
    "Lines",
    "NoLoopError",
    "Part",
    "Sounding",
    "averaged",
    "chirp",
    "joined",
    "measure_part",
    "piece_samples",
    "plan_captures",
    "sound",
    "strongest_echo",
]
