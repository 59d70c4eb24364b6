"""What an instrument can do. Its driver declares that, and a step says what it needs in the same terms."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from ..configs.bench import Role
from .noise import NoiseLoad

Setting = Literal["frequency_hz", "level_dbm", "points"]
Range = tuple[float, float]
"""The lowest value and the highest."""


@dataclass(frozen=True)
class TypicalLevels:
    """Those of an ordinary model, from its data sheet. They lead to advice, and never refuse a procedure."""

    floor_dbm: float | None = None
    """The least that it sends or reads. An analyser's holds in 1 Hz, without attenuation."""
    max_level_dbm: float | None = None
    """The most that it sends, or reads accurately."""
    baseband_floor_dbm: float | None = None
    models: str = ""
    """A regular expression for the start of the models to which they apply."""


@dataclass(frozen=True)
class Playback:
    """A signal for a baseband port."""

    load: NoiseLoad | None
    """None for a sine wave."""
    impedance_ohm: float


@dataclass(frozen=True)
class Capability:
    """What is left out is not limited by a driver, or not needed by a step.

    A driver gives the ranges of its family's widest model, and a procedure that exceeds them is refused at
    once. The model on the bench is asked before the outage, through `Instrument.unmet`.
    """

    frequency_hz: Range | None = None
    level_dbm: Range | None = None
    points: Range | None = None
    """Of a sweep or a waveform."""
    typical: tuple[TypicalLevels, ...] = ()
    """The first that matches the model counts."""
    playback: Playback | None = None
    turn_deg: float | None = None
    """How far the mirror turns from where it stands."""

    # A driver need not declare the rest, which follows from the interfaces that it implements.
    loop_rate_hz: float = 0.0
    """The sample rate at which it loops an I/Q waveform."""
    capture_width_hz: float = 0.0
    """The bandwidth of its I/Q captures."""
    selective: bool = False
    """As a power meter, it reads only a narrow band."""
    two_site: bool = False
    """It sweeps with a looped chirp and I/Q captures, so its two ends need no cable between them."""


Needs = Iterator[tuple[Role, Capability]]
"""What a step will ask of each role, at the link's ports."""


def loop_samples(needs: Iterable[Capability]) -> int:
    """The length of the first waveform that is to be looped; 0 if none is."""
    return next((int(need.points[1]) for need in needs if need.loop_rate_hz and need.points), 0)
