"""The one link that stands behind all the instruments, and its clock."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ..configs.bench import Cabling, Role
from ..configs.link import Link
from ..configs.scene import Scene, Timing
from . import path, traffic
from .baseband import Baseband
from .capture import Changing, baseband_captured, captured, passband_of, through_real_filter
from .ends import Ends, added_noise
from .filters import channel_filter
from .mirror import LIGHT_M_PER_S, Mirror, Plate
from .path import Terrain
from .signals import Capture, Carrier, Comb, Complexes, Drive, Loop, Reals, Spectrum, played_between, watts
from .wind import Wind

DEFAULT_TIMING = Timing()


class Clock:
    """Where instruments answer at once, it counts the time that all the work would have taken."""

    def __init__(self, *, real_time: bool) -> None:
        self._began = time.monotonic() if real_time else None
        self._spent_s = 0.0

    @property
    def now_s(self) -> float:
        return self._spent_s if self._began is None else time.monotonic() - self._began

    def spend(self, seconds: float) -> None:
        self._spent_s += seconds


_DEFAULT_PATH_DELAY_S = 83e-6
"""Of a 25 km path."""
_IF_HZ = 70e6
_AT_ONCE = {"settling": 0, "reading": 0, "zero": 0, "sweeps": False, "mode_change": 0, "turn": 0}
FIELD_S_PER_MB = (2.0, 0.25)
"""To an instrument, and from it."""
_MOMENTS_PER_CYCLE = 8
"""Of the fastest motion. A power reading is the mean of these."""
_MOST_MOMENTS = 256
"""Bounds the work for one reading. The mean of so many hides all but a sixteenth of the motion."""
_KNOTS_PER_CYCLE = 40
"""Of the fastest motion. A straight line between two knots errs by less than −45 dB of what moves."""
_NEIGHBOUR_LINES = 1000
_FIELD_TRAFFIC_DBM, _FIELD_MONITOR_LOSS_DB = 30.0, 20.0
_FEWEST_TAPS = 2048
"""Of the path as a filter for the traffic. The tails that so many cut off lie below −100 dB."""


def _near(frequency_hz: float, centre_hz: float) -> bool:
    return abs(frequency_hz - centre_hz) < centre_hz / 3


class World:
    """Sources plug themselves in, and receivers ask what arrives."""

    def __init__(self, scene: Scene, link: Link) -> None:
        self.scene = scene
        self.link = link
        self.in_the_field = scene.realism == "field"
        self.timing = scene.timing or Timing.model_validate(_AT_ONCE)
        self.clock = Clock(real_time=scene.timing is not None)
        self.lock = threading.Condition()
        self.cabling: Cabling = "link"
        self.in_service = True
        """Until the feeders are first opened for a test, and again once they are closed."""
        self.fade_db = 0.0
        self.polarisation_loss_db = 0.0
        plate = Plate(link) if self.in_the_field else None
        self.mirror = Mirror(scene.mirror, self.timing.turn, plate)
        self.outputs: dict[Role, Callable[[], bool]] = {}
        self.carrier: Callable[[], Carrier | None] = lambda: None
        self.loop: Callable[[], Loop | None] = lambda: None
        self.drive: Callable[[], Drive | None] = lambda: None
        self.intermediate_drive: Callable[[], Drive | None] = lambda: None
        self._terrain = Terrain(scene, link.channel_width)
        self._wind = Wind(scene)
        self._cables = path.Rays.of(scene.cable_echoes)
        self._ends = Ends(scene, link)
        self._ended = threading.Event()
        if plate and scene.from_the_field("received_power"):
            self._gain = math.sqrt(plate.path_gain)
        else:
            self._gain = self._gain_for(scene.received_power)

    def _gain_for(self, received_dbm: float) -> float:
        """The main ray's voltage gain that gives this mean across the channel, from 0 dBm."""
        channel = self.link.carrier + self.link.channel_width * np.linspace(-0.5, 0.5, 2001)
        rays = path.rays(1, self._terrain.fixed, self._cables)
        aligned = np.mean(np.abs(path.response(self.link, self.scene.radio, rays, channel)) ** 2)
        return math.sqrt(10 ** (received_dbm / 10) / max(aligned + self._terrain.diffuse_power, 1e-6))

    @cached_property
    def baseband(self) -> Baseband:
        return Baseband(self.scene, self.link)

    @property
    def _by_radios(self) -> bool:
        return self.cabling != "test_set"

    def outputs_on(self) -> set[Role]:
        """The roles whose output is switched on."""
        with self.lock:
            return {role for role, is_on in self.outputs.items() if is_on()}

    @property
    def mirror_azimuth_deg(self) -> float:
        """0 is aligned."""
        with self.lock:
            return self.mirror.bearing.real

    @property
    def path_delay_s(self) -> float:
        if self.cabling != "link":
            return 0.0
        if self.scene.path_delay is not None:
            return self.scene.path_delay
        return sum(self.link.legs_m) / LIGHT_M_PER_S or _DEFAULT_PATH_DELAY_S

    @property
    def _moving_hz(self) -> float:
        """How fast the path changes during a reading; 0 if it holds still."""
        return self._wind.fastest_hz if self.cabling == "link" else 0.0

    def _rays(self, at_s: float | None = None) -> path.Rays:
        """At one moment; or else only those that hold still, with the mirror at rest."""
        if self.cabling != "link":
            return path.rays(1, path.NO_ECHOES, self._cables)
        still = self._terrain.at(self.clock.now_s)
        if at_s is None or not self._moving_hz:
            return path.rays(self.mirror.gain(), still, self._cables)
        leaves = (path.Rays(one.gains(at_s), one.delays_s) for one in self._terrain.foliage)
        main = self.mirror.gain() * self._wind.sway.gain(at_s)
        rays = path.rays(main, path.Rays.joined([still, *leaves]), self._cables)
        return path.Rays(rays.gains * self._wind.scintillation.gain(at_s), rays.delays_s)

    def _fade(self) -> float:
        fade_db = self.fade_db + (self.scene.fading.depth if self.mirror.has_been_away else 0.0)
        fade_db += self.polarisation_loss_db
        return 10 ** (-min(max(fade_db, -100), 300) / 20) if self.cabling == "link" else 1.0

    def _filter(self, frequency_hz: Reals) -> Complexes | float:
        if (given := self.scene.radio.filter) is None:
            return 1.0
        return channel_filter(given, frequency_hz - self.link.carrier, drifted=self.cabling == "link")

    def _through_the_air(self, rays: path.Rays, frequency_hz: Reals) -> Complexes:
        """From the transmit feeder to the receive feeder."""
        shape = path.response(self.link, self.scene.radio, rays, frequency_hz) * self._filter(frequency_hz)
        delay = np.exp(-2j * np.pi * (frequency_hz - self.link.carrier) * self.path_delay_s)
        return np.asarray(self._gain * self._fade() * shape * delay)

    def _point_by_point(self, point_s: float, listening_s: float, frequency_hz: Reals) -> Complexes:
        """The same for a sweep that starts now. Each value is the mean over the end of its point's time."""
        still = self._through_the_air(self._rays(), frequency_hz)
        if not self._moving_hz:
            return still
        start_s = self.clock.now_s + point_s * np.arange(1, len(frequency_hz) + 1) - listening_s
        moved = self.mirror.gain() * (self._wind.sway.gains(start_s, listening_s) - 1)
        for leaves in self._terrain.foliage:
            moved += leaves.stepped(frequency_hz - self.link.carrier, start_s, listening_s)
        clear = self._through_the_air(path.rays(1, path.NO_ECHOES, self._cables), frequency_hz)
        return np.asarray((still + clear * moved) * self._wind.scintillation.gains(start_s, listening_s))

    def response(
        self, frequency_hz: Reals, power: float = 1e-3, point_s: float = 0.0, listening_s: float = 0.0
    ) -> Complexes:
        """S21 from the output of a network analyser, which sends `power`, to its input."""
        if self._by_radios:
            return self._ends.swept(partial(self._point_by_point, point_s, listening_s), frequency_hz, power)
        return np.full(len(frequency_hz), self._ends.voltage_gain(power), dtype=np.complex128)

    def _source(self) -> tuple[Comb, float] | None:
        """What is fed to the transmit connection: its lines for 1 W, and its power."""
        if loop := self.loop():
            return loop.shape, loop.watts
        if carrier := self.carrier():
            return Comb.tone(carrier.frequency_hz), carrier.watts
        if_hz, width_hz = self.scene.connections.transmit.intermediate, self.link.channel_width
        drive = self.intermediate_drive() or self.drive()
        if if_hz and drive and (played := played_between(drive.playback, if_hz - width_hz, if_hz + width_hz)):
            return played[0], played[1] * drive.open_circuit_volts**2
        return None

    def _arriving(self, random: np.random.Generator) -> Callable[[float], Comb] | None:
        """The source's signal at the far instrument, so many seconds from now."""
        if (source := self._source()) is None:
            return None
        sent, now_s = self._ends.sent(*source, by_radios=self._by_radios), self.clock.now_s
        flutter_db = random.normal(0, self.scene.fading.flutter) if self.cabling == "link" else 0

        def after(seconds: float) -> Comb:
            if not self._by_radios:
                return self._ends.delivered(sent, by_radios=False)
            air = self._through_the_air(self._rays(now_s + seconds), sent.frequency_hz)
            return self._ends.delivered(sent.times(air * 10 ** (flutter_db / 20)), by_radios=True)

        return after

    def _interfering(self) -> Comb | None:
        other = self.scene.interferer
        if other is None or self.cabling != "link":
            return None
        power = watts(other.power) * (self.mirror.gain() ** 2 if other.by_mirror else 1)
        count = _NEIGHBOUR_LINES if other.width else 1
        first_hz = self.link.carrier + other.offset - other.width / 2 * (1 - 1 / count)
        signal = Comb(first_hz, other.width / count, np.full(count, math.sqrt(power / count), np.complex128))
        return self._ends.delivered(signal.times(self._filter(signal.frequency_hz)), by_radios=True)

    def received(self, random: np.random.Generator, for_s: float = 0.0) -> Carrier | None:
        """The source's signal at the far instrument, with its mean power over the next `for_s`."""
        if (after := self._arriving(random)) is None:
            return None
        count = min(1 + int(for_s * self._moving_hz * _MOMENTS_PER_CYCLE), _MOST_MOMENTS)
        moments = [after(for_s * (index + 0.5) / count) for index in range(count)]
        return replace(moments[0].as_carrier(), watts=sum(one.watts for one in moments) / count)

    def interference_watts(self) -> float:
        """All of it, as a power sensor takes it in."""
        signal = self._interfering()
        return signal.watts if signal else 0.0

    def interfering_tone(self) -> Comb | None:
        signal = self._interfering()
        return signal if signal and not signal.spacing_hz else None

    def noise_at(self, frequency_hz: Reals) -> Reals:
        """In W/Hz at the far instrument: `received_noise`, and a neighbour's modulated carrier."""
        signal = self._interfering()
        neighbour = (
            signal.density(frequency_hz) if signal and signal.spacing_hz else np.zeros_like(frequency_hz)
        )
        return neighbour + self.received_noise

    @property
    def received_noise(self) -> float:
        """In W/Hz at the far instrument, beside its own."""
        return added_noise(self.scene.connections.receive)

    def hears_baseband(self, role: Role, centre_hz: float) -> bool:
        """A noise receiver is taken to be cabled to whatever it is tuned to."""
        if_hz = self.scene.connections.receive.intermediate or _IF_HZ
        return role == "noise_receiver" and not any(_near(centre_hz, hz) for hz in (self.link.carrier, if_hz))

    def capture(self, role: Role, capture: Capture, random: np.random.Generator) -> Complexes:
        """I/Q samples, in √W."""
        if self.hears_baseband(role, capture.centre_hz):
            samples = baseband_captured(capture, self.baseband_output(), random)
        else:
            signals = self._signals_in(capture, random)
            live = self._traffic_in(capture, random)
            samples = captured(capture, signals, self.noise_at, self._ends.wander, random, live)
        self.clock.spend(capture.samples / capture.sample_rate_hz)
        return samples

    def _in_analyser(self, capture: Capture, signal: Comb) -> Comb:
        return (
            through_real_filter(signal, capture, self.scene.analyser_ripple) if self.in_the_field else signal
        )

    @property
    def _traffic_watts(self) -> float:
        """At the transmit feeder. A test's source takes the transmitter's place."""
        if not self.in_service or self.cabling != "link" or self._source():
            return 0.0
        radio = self.link.modulation
        given = self.scene.traffic.power, radio.transmit_power if radio else None
        usual_dbm = _FIELD_TRAFFIC_DBM if self.in_the_field else self.link.transmit_level
        return watts(next((dbm for dbm in given if dbm is not None), usual_dbm))

    def traffic_at_modem(self, offset_hz: Reals) -> Complexes:
        """In √W, were it all at one offset from the carrier. A modem is made to undo its own filters."""
        main = self._gain * self._fade() * math.sqrt(self._traffic_watts)
        return np.asarray(main * self._rays(self.clock.now_s).at(offset_hz))

    def _traffic_in(self, capture: Capture, random: np.random.Generator) -> Complexes | None:
        """None if the link is out of service, or the analyser is tuned elsewhere."""
        rate_hz, given = capture.sample_rate_hz, self.scene.traffic
        carrier = self._ends.delivered(
            Comb(self.link.carrier, 1.0, np.ones(1, np.complex128)), by_radios=True
        )
        tuned_hz, sense = capture.centre_hz - carrier.first_hz, math.copysign(1, carrier.spacing_hz)
        if not self._traffic_watts or abs(tuned_hz) > rate_hz / 2 + self.link.channel_width:
            return None
        usual_loss_db = _FIELD_MONITOR_LOSS_DB if self.in_the_field else 0.0
        coupling = 10 ** (-(usual_loss_db if given.monitor_loss is None else given.monitor_loss) / 20)
        longest_s = float(self._rays(self.clock.now_s).delays_s.max())
        taps = _FEWEST_TAPS * math.ceil(max(4 * longest_s * rate_hz / _FEWEST_TAPS, 1))
        shown_hz = rate_hz * (np.arange(taps, dtype=np.float64) / taps - 0.5)
        offset_hz = sense * (tuned_hz + shown_hz)
        # Lines with the traffic's power find the response. They are sent early, by the path's own delay.
        lines = np.exp(2j * np.pi * offset_hz * self.path_delay_s) * math.sqrt(self._traffic_watts / taps)
        probe = Comb(self.link.carrier + offset_hz[0], sense * rate_hz / taps, np.asarray(lines * coupling))

        def response_at(sample: int) -> Complexes:
            air = self._through_the_air(self._rays(self.clock.now_s + sample / rate_hz), probe.frequency_hz)
            heard = self._in_analyser(capture, self._ends.delivered(probe.times(air), by_radios=True))
            return np.fft.ifftshift(heard.amplitudes * math.sqrt(taps) * passband_of(capture, shown_hz))

        sent = traffic.transmitted(self.link, given, tuned_hz, rate_hz, capture.samples + taps, random)
        straight_for = math.ceil(rate_hz / (_KNOTS_PER_CYCLE * self._moving_hz)) if self._moving_hz else 0
        return traffic.filtered(sent, response_at, capture.samples, straight_for)

    def _signals_in(self, capture: Capture, random: np.random.Generator) -> Iterator[Changing]:
        filtered = partial(self._in_analyser, capture)
        if after := self._arriving(random):
            straight_for_s = 1 / (_KNOTS_PER_CYCLE * self._moving_hz) if self._moving_hz else math.inf
            yield Changing(lambda seconds: filtered(after(seconds)), straight_for_s)
        if tone := self.interfering_tone():
            yield Changing(lambda _: filtered(tone))

    def baseband_output(self) -> Spectrum:
        """What the noise receiver is connected to."""
        if self._by_radios:
            rays = self._rays(self.clock.now_s)
            level = abs(rays.gains[0] * self._fade()) ** 2 if self.cabling == "link" else math.inf
            spectrum = self.baseband.demodulated(self.drive(), rays, level)
        else:
            spectrum = self.baseband.straight_through(self.drive())
        return self.baseband.at_instrument(spectrum, by_radios=self._by_radios)

    def transmitter_near(self, frequency_hz: float) -> Spectrum | None:
        """The radio's own modulated carrier or IF, if one lies near `frequency_hz`."""
        for centre_hz in (self.link.carrier, _IF_HZ):
            if _near(frequency_hz, centre_hz) and self._by_radios:
                return self.baseband.transmitted(self.drive(), centre_hz)
        return None

    def transfer_s(self, sent_bytes: int, returned_bytes: int) -> float:
        """How long a message to an instrument, or its reply, is on its way."""
        up, down = FIELD_S_PER_MB if self.in_the_field and self.scene.timing else (0.0, 0.0)
        up = up if self.timing.upload is None else self.timing.upload
        down = down if self.timing.download is None else self.timing.download
        return (up * sent_bytes + down * returned_bytes) / 1e6

    def wait(self, seconds: float) -> bool:
        """Release the lock for a while. Returns whether the simulation goes on."""
        if not self._ended.is_set():
            self.lock.wait(seconds)
        return not self._ended.is_set()

    def sleep(self, seconds: float) -> None:
        """For a caller without the lock. Cut short when the simulation ends."""
        if seconds:
            self._ended.wait(seconds)

    def end(self) -> None:
        self._ended.set()
        with self.lock:
            self.lock.notify_all()
