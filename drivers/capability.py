"""What a procedure will ask of an instrument, so that the model at hand can object before the outage."""

from dataclasses import dataclass
from typing import Literal

from ..configs.bench import Role
from .noise import NoiseLoad


@dataclass(frozen=True)
class Need:
    """A driver checks the kinds that it knows, and passes over the rest."""

    role: Role


@dataclass(frozen=True)
class Span(Need):
    """A setting must reach from `low` to `high`."""

    quantity: Literal["frequency_hz", "level_dbm", "points"]
    low: float
    high: float


@dataclass(frozen=True)
class Playback(Need):
    """A signal must go into a baseband port, at each level from the lowest to the highest."""

    load: NoiseLoad | None
    """None for a sine wave."""
    lowest_dbm: float
    highest_dbm: float
    impedance_ohm: float


@dataclass(frozen=True)
class Turn(Need):
    """The mirror must turn this far from where it stands."""

    degrees: float


@dataclass(frozen=True)
class Loop(Need):
    """A source must loop a waveform of so many I/Q samples."""

    samples: int
    sample_rate_hz: float = 0.0


@dataclass(frozen=True)
class IqCapture(Need):
    """An analyser must capture I/Q samples."""

    edges_hz: tuple[float, ...] = ()
    """Of the band, at the analyser."""
    least_width_hz: float = 0.0
