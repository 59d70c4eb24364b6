"""S21 of a path from captures of a looped waveform, with no clock, trigger or reference between the ends."""

from .lines import POINTS, Lines, chirp
from .looks import Looks, Tunings
from .part import Part, measure_parts, parts_in, summary_of
from .periods import NoLoopError
from .planning import plan_captures, strongest_echo
from .sounding import Sounding, piece_samples, sound

__all__ = [
    "POINTS",
    "Lines",
    "Looks",
    "NoLoopError",
    "Part",
    "Sounding",
    "Tunings",
    "chirp",
    "measure_parts",
    "parts_in",
    "piece_samples",
    "plan_captures",
    "sound",
    "strongest_echo",
    "summary_of",
]
