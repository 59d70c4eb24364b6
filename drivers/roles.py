"""One interface for each role on the bench. Steps know these, and never a model.

Every method either does what it says, checked against the instrument, or raises InstrumentError.
"""

# mypy: disable-error-code="type-abstract"
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ..configs.bench import InstrumentEntry, Pace, Role
from ..configs.fields import Measured
from ..configs.iq import IqSamples, Summary
from ..configs.quantities import POWER
from ..configs.sweep import RippleCount, Sweep
from .capability import Capability, Range, Setting
from .noise import NoiseLoad, Notch


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str
    firmware: str
    simulated: bool = False


class Instrument(ABC):
    """A driver. Making one touches nothing."""

    by_hand: ClassVar[bool] = False
    """Whether the operator sets and reads it."""
    transmits: ClassVar[bool] = False
    """Whether it has an output, which the runner switches off after each step."""
    stays_on: ClassVar[bool] = False
    """Switching it takes a call to the far end, so it stays on from one step that uses it to the next."""
    kind: ClassVar[str] = "instrument"
    """What messages call it, such as "signal generator"."""
    capability: ClassVar[Capability] = Capability()
    ranges: ClassVar[Mapping[Setting, Range]] = {}
    """A short way to declare only the ranges of `capability`."""

    @classmethod
    def full_capability(cls) -> Capability:
        """`capability`, with its `ranges` and what follows from the driver's interfaces."""
        ranges: dict[str, Any] = {str(name): limits for name, limits in cls.ranges.items()}
        return replace(
            cls.capability,
            **ranges,
            loop_rate_hz=math.inf if issubclass(cls, LoopSource) else 0.0,
            capture_width_hz=math.inf if issubclass(cls, IqReceiver) else 0.0,
            selective=issubclass(cls, SelectiveMeter),
            two_site=issubclass(cls, TwoSiteAnalyser),
        )

    @abstractmethod
    def identify(self) -> Identity:
        """Connect and say what is there, changing no setting. The wrong kind of instrument is an error."""

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        """A sentence for each way in which this model falls short. Nothing is switched on or moved."""
        return iter(())

    def trials(self) -> Iterator[Callable[[], object]]:
        """Sample operations that between them use the driver's commands, for `check --exercise`.

        None may move the mirror or switch an output on. A SCPI driver's session holds its output off.
        """
        return iter(())

    @abstractmethod
    def prepare(self) -> None:
        """Set everything that matters, whatever the last user left. Any output ends up off."""

    @abstractmethod
    def make_safe(self) -> None:
        """Switch any output off, or stop any movement, and confirm it. Reconnects if need be."""

    def protect_input(self) -> None:  # noqa: B027
        """After each step, undo any setting that would let the next cabling harm the instrument."""

    @abstractmethod
    def settings(self) -> Mapping[str, str]:
        """The settings in force, for the record. Asks the instrument nothing."""

    @abstractmethod
    def close(self) -> None:
        """Close the connection. Never raises."""


class Generator(Instrument):
    transmits = True

    @abstractmethod
    def tune(self, frequency_hz: float) -> float:
        """Go to a frequency and let it settle. Returns the frequency read back."""

    @abstractmethod
    def set_level(self, level_dbm: float) -> float:
        """Returns the level read back."""

    @abstractmethod
    def set_output(self, on: bool) -> None: ...


class PowerMeter(Instrument):
    @classmethod
    def reading_seconds(cls, entry: InstrumentEntry, pace: Pace, averages: int) -> float:
        """About how long `read_watts` takes, for the dry run."""
        return pace.round_trip + averages * pace.reading

    @abstractmethod
    def zero(self) -> None:
        """Zero the sensor. The transmitter is off."""

    @abstractmethod
    def read_watts(self, frequency_hz: float, averages: int) -> float:
        """One fresh reading. Near the floor it can be negative."""


@dataclass(frozen=True)
class SweepRequest:
    start_hz: float
    stop_hz: float
    points: int
    level_dbm: float
    bandwidth_hz: float
    dwell_s: float
    """The wait at each point, for the signal to cross the path."""
    looks: int = 1
    """At least so many are wanted of terrain that moves. Only the sounder can gather them."""


class GroupDelayAnalyser(Instrument):
    transmits = True

    @abstractmethod
    def sweep(self, request: SweepRequest) -> Sweep:
        """Transmit, take one fresh sweep and return it whole. The output stays on until `make_safe`."""

    def sweep_or_count(self, request: SweepRequest) -> Sweep | RippleCount:
        """Like `sweep`, for a step that can also use what a person reads off a screen."""
        return self.sweep(request)


class NoiseSource(Instrument):
    transmits = True

    @abstractmethod
    def play_noise(self, load: NoiseLoad, level_dbm: float, impedance_ohm: float) -> float:
        """Put notched noise of that total power into the port. Returns the level read back."""

    @abstractmethod
    def play_tone(self, frequency_hz: float, level_dbm: float, impedance_ohm: float) -> float:
        """Put a sine wave into the port. Returns the level read back."""

    @abstractmethod
    def lines_in(self, load: NoiseLoad, notch: Notch) -> float | None:
        """How many spectral lines the measured part of a notch holds; None for true noise."""


@dataclass(frozen=True)
class SlotReading:
    """Densities in dB, against any reference that the receiver keeps from reading to reading."""

    slot_db: float
    """In the notch."""
    signal_db: float | None
    """What the slot would carry without the notch; None with the load off."""
    u_db: float
    """The standard uncertainty from the reading's own scatter, which repeating reduces."""


@dataclass(frozen=True)
class SlotCost:
    """What to expect of one `read_slot` with the load on."""

    seconds: float
    u_db: float
    first_s: float = 0.0
    """What the first reading of a scan takes besides."""


class NoiseReceiver(Instrument):
    @classmethod
    def slot_cost(cls, entry: InstrumentEntry, pace: Pace, notch: Notch) -> SlotCost:
        """For the dry run."""
        return SlotCost(2.6, 0.2)

    def read_npr(self, notch: Notch, loaded: bool) -> tuple[float, float]:
        """Of a set that shows the NPR alone: that, and its standard uncertainty.

        With the load off, it is the idle noise's, against the signal of the last reading.
        """
        raise NotImplementedError

    @abstractmethod
    def read_slot(self, notch: Notch, loaded: bool) -> SlotReading:
        """One fresh reading of a measuring slot."""

    @abstractmethod
    def read_carrier_dbm(self, frequency_hz: float, tone_hz: float) -> float:
        """The level of a carrier alone, without its sidebands `tone_hz` away."""


@dataclass(frozen=True)
class Bearing:
    azimuth_deg: float
    elevation_deg: float

    def __str__(self) -> str:
        return f"azimuth {self.azimuth_deg + 0.0:.2f}°, elevation {self.elevation_deg + 0.0:.2f}°"

    def apart_deg(self, other: "Bearing") -> float:
        azimuth = math.remainder(self.azimuth_deg - other.azimuth_deg, 360)
        return max(abs(azimuth), abs(self.elevation_deg - other.elevation_deg))


class Positioner(Instrument):
    """It turns only as far as `interlock.Interlock` has announced."""

    @property
    def jitter_deg(self) -> float:
        """How far two readings of a mirror that stands still may differ."""
        return 0.5

    def room_deg(self, aligned: Bearing) -> tuple[float, float]:
        """How far its stops let it turn from `aligned`: downwards in azimuth, so negative, and upwards."""
        return -math.inf, math.inf

    def trials(self) -> Iterator[Callable[[], object]]:
        yield lambda: (bearing := self.position()) and self.room_deg(bearing)

    @abstractmethod
    def position(self) -> Bearing | None:
        """Where the mirror stands; None if only the operator knows."""

    @abstractmethod
    def turn(self, aligned: Bearing | None, by_deg: float) -> None:
        """Turn to `by_deg` in azimuth from `aligned`, and wait until the mirror is there. 0 aligns it."""


RECEIVE_LEVEL = Measured(POWER, -98, -10)
"""Radios show -99 dBm or less for no signal. No receiver works above the top, so that is a wrong scale."""


@dataclass(frozen=True)
class RadioReading:
    level_dbm: float
    mer_db: float | None
    """None if this radio does not tell it."""


class Radio(Instrument):
    """The link's own receiver, in service. It is only read."""

    kind = "radio"

    @abstractmethod
    def read(self) -> RadioReading:
        """What it shows now. No answer, and no signal, are each an InstrumentError."""


# What some instruments can do besides their role: capture I/Q, find a carrier, or loop a waveform.

REFERENCE_ERROR = 50e-6
"""The most by which the two ends of a hop are taken to disagree on a frequency."""


@dataclass(frozen=True)
class CaptureRequest:
    centre_hz: float
    bandwidth_hz: float
    """At most the receiver's widest. The receiver chooses the sample rate."""
    seconds: float


class IqReceiver(ABC):
    @abstractmethod
    def widest_capture_hz(self) -> float:
        """0 if this model cannot capture. It may have to change its mode to find out, which takes seconds."""

    @abstractmethod
    def capture(self, request: CaptureRequest, summarise: Callable[[IqSamples], Summary]) -> Summary:
        """What `summarise` makes of one fresh capture, whose samples are in √W.

        The transcript keeps that in place of the samples, so a replay returns it and calls nothing.
        """


class SelectiveMeter(ABC):
    """A power meter that listens only near the frequency that it is given."""

    @abstractmethod
    def find_carrier(
        self, frequency_hz: float, reach_hz: float, as_before: bool = False, spread_hz: float = 0.0
    ) -> bool:
        """Look for a strong carrier within `reach_hz`, and allow for its offset in all further readings.

        At the other frequencies that will be read, the offset may differ by `spread_hz`.
        With `as_before`, the readings since the last search are put in doubt if the carrier has drifted.
        """


class LoopSource(ABC):
    @property
    def fixed_rate_hz(self) -> float | None:
        """The one sample rate that it can play, if it is not free to choose."""
        return None

    @abstractmethod
    def play_loop(self, waveform: IqSamples, level_dbm: float) -> float:
        """Send `waveform` over and over, round its centre frequency. Returns the level read back.

        The output stays on until the source is made safe or is given something else to send.
        """


def trial_waveform(centre_hz: float) -> IqSamples:
    """A tone just off the centre, with which to try a source's commands."""
    return IqSamples(np.exp(2j * np.pi * np.arange(1024) / 64), 16e6, centre_hz)


class TwoSiteAnalyser(Instrument):
    """Fills the role group_delay with a source and a receiver. The procedures work its sweep out."""

    @abstractmethod
    def stop(self) -> None:
        """Switch its source off, unless it `stays_on`. On any other exit, its own role makes it safe."""

    @property
    @abstractmethod
    def source(self) -> LoopSource: ...

    @property
    @abstractmethod
    def receiver(self) -> IqReceiver: ...

    @property
    @abstractmethod
    def wanted_r_noise(self) -> float:
        """It stops listening once the noise leaves no more than this standard uncertainty in an echo's r."""

    @property
    @abstractmethod
    def longest_listening_s(self) -> float | None:
        """For one sweep, at all tunings together. None leaves that to the procedure."""


# How long instruments usually take. These serve the dry run, and never a timeout.
MODE_CHANGE_S = 3.0
"""Of a signal analyser, between sweeping and I/Q capture."""
ANALYSER_OVERHEAD_S = 0.025
"""Retuning and working out the result, for each sweep or capture."""
UPLOAD_S_PER_BYTE = 2e-6
_DOWNLOAD_S_PER_BYTE = 0.25e-6
_BYTES_PER_HZ_AND_S = 10
"""A sample takes 8 bytes, and the sample rate is 1.25 times the bandwidth."""


def capture_seconds(request: CaptureRequest, pace: Pace) -> float:
    """Tuning, listening and fetching the samples."""
    fetching_s = request.seconds * request.bandwidth_hz * _BYTES_PER_HZ_AND_S * _DOWNLOAD_S_PER_BYTE
    return pace.round_trip + ANALYSER_OVERHEAD_S + request.seconds + fetching_s


INTERFACES: dict[Role, tuple[type[Instrument], ...]] = {
    "generator": (Generator,),
    "power_meter": (PowerMeter,),
    "group_delay": (GroupDelayAnalyser, TwoSiteAnalyser),
    "noise_source": (NoiseSource,),
    "noise_receiver": (NoiseReceiver,),
    "positioner": (Positioner,),
    "radio": (Radio,),
}
"""A driver fills a role if it derives from one of these."""
TRANSMITTERS = tuple(role for role, interfaces in INTERFACES.items() if interfaces[0].transmits)
