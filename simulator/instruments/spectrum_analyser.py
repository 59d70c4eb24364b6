"""What both makers' spectrum analysers share: resolution filter, detectors, sweeps and I/Q mode."""

import math
import re
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ...configs.bench import Pace
from ..scpi.instrument import command
from ..scpi.replies import spoil_reading, spoil_trace, wild_points
from ..scpi.settings import Choice, Integer, Number, Register, Settings, Switch
from ..scpi.syntax import Command, ScpiError, read_choice
from ..signals import Capture, Complexes, Reals, Spectrum, watts
from ..world import DEFAULT_TIMING, FIELD_S_PER_MB
from .scales import from_watts
from .subsystems import DataFormat, FrequencyRange, Triggering

Detector = Literal["rms", "voltage", "log", "sample", "peak", "pit"]

NOISE_BANDWIDTH = math.sqrt(math.pi / math.log(16))
"""Of a Gaussian filter, over its 3 dB width."""
_REACH = 8.0
"""In standard deviations of the filter; it is 139 dB down there."""
# What each average makes of Gaussian noise, over its power: π/4, and e to the minus Euler's constant.
_BIAS = {"voltage": math.pi / 4, "log": math.exp(-np.euler_gamma)}


@dataclass(frozen=True)
class Scan:
    frequency_hz: Reals
    resolution_hz: float
    video_hz: float
    seconds: float
    detector: Detector

    @property
    def step_hz(self) -> float:
        return float(self.frequency_hz[-1] - self.frequency_hz[0]) / max(len(self.frequency_hz) - 1, 1)


def mean_powers(spectrum: Spectrum, scan: Scan) -> tuple[Reals, Reals]:
    """At each point, the watts that are steady and the watts that behave as noise."""
    lines = _filtered_lines(spectrum, scan)
    noise = spectrum.density(scan.frequency_hz) * scan.resolution_hz * NOISE_BANDWIDTH
    if spectrum.spacing_hz < scan.resolution_hz / 2:
        return np.zeros_like(lines), lines + noise
    return lines, noise


def _filtered_lines(spectrum: Spectrum, scan: Scan) -> Reals:
    points, step_hz = scan.frequency_hz, scan.step_hz
    sigma_hz = scan.resolution_hz * NOISE_BANDWIDTH / math.sqrt(2 * math.pi)
    reach_hz = _REACH * sigma_hz + step_hz / 2
    near = slice(*np.searchsorted(spectrum.frequency_hz, [points[0] - reach_hz, points[-1] + reach_hz]))
    line_hz, watts = spectrum.frequency_hz[near], spectrum.watts[near]
    if not len(line_hz):
        return np.zeros(len(points))
    if spectrum.spacing_hz < sigma_hz / 16:
        line_hz, watts = _merged(line_hz, watts, sigma_hz / 8)
    if not step_hz:
        return np.full(len(points), np.sum(watts * np.exp(-0.5 * ((line_hz - points[0]) / sigma_hz) ** 2)))
    width = min(int(2 * reach_hz / step_hz) + 2, len(points))
    first = np.clip(np.ceil((line_hz - reach_hz - points[0]) / step_hz), 0, len(points) - width).astype(int)
    touched = first[:, None] + np.arange(width)
    distance = np.abs(points[touched] - line_hz[:, None]) / sigma_hz
    noise_like = spectrum.spacing_hz < scan.resolution_hz / 2
    passed = _passed(distance, step_hz / 2 / sigma_hz, "rms" if noise_like else scan.detector)
    return np.asarray(
        np.bincount(touched.ravel(), (passed * watts[:, None]).ravel(), len(points)), np.float64
    )


def _merged(line_hz: Reals, watts: Reals, cell_hz: float) -> tuple[Reals, Reals]:
    """Lines much closer than the filter can tell, joined at their centre of power."""
    cell = ((line_hz - line_hz[0]) / cell_hz).astype(int)
    total = np.bincount(cell, watts)
    filled = total > 0
    return np.bincount(cell, watts * line_hz)[filled] / total[filled], np.asarray(total[filled], np.float64)


def _passed(distance: Reals, half_bucket: float, detector: Detector) -> Reals:
    """The share of a line that a point shows, as the filter sweeps across the point's bucket."""
    from scipy.special import ndtr

    if detector == "peak":
        distance = np.maximum(distance - half_bucket, 0)
    elif detector == "pit":
        distance = distance + half_bucket
    elif detector != "sample" and half_bucket > 1e-3:
        area = ndtr(half_bucket - distance) - ndtr(-half_bucket - distance)
        return np.asarray(area * math.sqrt(math.pi / 2) / half_bucket)
    return np.exp(-0.5 * distance**2)


def detect(steady: Reals, noise: Reals, scan: Scan, random: np.random.Generator) -> Reals:
    """One sweep, in watts. The filter gives one independent sample in 1/RBW."""
    samples = scan.resolution_hz * scan.seconds / len(noise)
    detector, averaged = scan.detector, max(samples, 1.0)
    if detector == "peak":
        noise = noise * (math.log(averaged) + 1 / (2 * averaged) + np.euler_gamma)
        averaged = 1 + math.log(averaged) ** 2
    elif detector == "pit":
        noise, averaged = noise / averaged, 1.0
    elif detector == "sample":
        averaged = max(scan.resolution_hz / scan.video_hz, 1.0)
        detector = "log" if averaged > 1 else detector
    noise = noise * _BIAS.get(detector, 1.0) ** (1 - 1 / averaged)
    # Neighbouring points share a sample if the sweep is faster than the filter.
    draw = (np.arange(len(noise)) * min(samples, 1.0)).astype(int)
    along = random.normal(size=draw[-1] + 1)[draw]
    across = random.chisquare(2 * averaged - 1, size=draw[-1] + 1)[draw]
    each = noise / (2 * averaged)
    return np.asarray((np.sqrt(steady) + np.sqrt(each) * along) ** 2 + each * across)


_FLOOR_DBM_PER_HZ = -155.0
_FIELD_FLOOR_DBM_PER_HZ = -150.0
_BASEBAND_FLOOR_DB = -110.0
"""Against the noise load's density at conventional load. Every floor rises with the attenuation."""
_PREAMPLIFIER_DB = 10.0
_COUPLING_CORNER_HZ = 1e6
_MOST_SWEEPS_PLAYED = 100
"""Further sweeps of an average take their time but are not computed, which keeps a run quick."""
_MOST_AT_MIXER_DBM = -5.0
"""Above this it compresses. The figure is the simulator's own, and from no data sheet."""
_REFERENCE_AT_MIXER_DBM = -10
"""The reference level, less the attenuation, is never higher."""
_USUAL_ATTENUATION_DB = 10
_DISTORTION_AT_OVERLOAD = 1e-4
"""Against the strongest point of the trace. It grows with the square of the excess."""


class SpectrumAnalyser(FrequencyRange, DataFormat, Triggering):
    lowest_hz = 0.0
    detectors: ClassVar[dict[str, Detector]]

    auto_resolution = Switch("[SENSe]:BANDwidth|BWIDth[:RESolution]:AUTO", True)
    resolution: Number
    auto_video = Switch("[SENSe]:BANDwidth|BWIDth:VIDeo:AUTO", True)
    video = Number("[SENSe]:BANDwidth|BWIDth:VIDeo", 3e6, 1, 50e6, "HZ").automatic(
        auto_video, lambda self: self.resolution
    )
    points: Integer
    auto_time = Switch("[SENSe]:SWEep:TIME:AUTO", True)
    sweep_time = Number("[SENSe]:SWEep:TIME", 1e-3, 1e-6, 4000, "S").automatic(
        auto_time,
        lambda self: min(max(2.5 * self.span / self.resolution**2, 2 / self.resolution, 1e-3), 4000),
    )
    attenuation: Number
    auto_attenuation: Switch
    preamplifier: Switch
    detector_name: Choice
    trace_mode: Choice
    average_type: Choice
    continuous = Switch("INITiate<1>:CONTinuous", True)
    trigger = Choice("TRIGger[:SEQuence]:SOURce", "IMMediate|EXTernal|EXT1|EXT2|VIDeo|LINE|RFBurst|IFPower")
    coupling = Choice("INPut<1>:COUPling", "AC|DC").via(
        lambda self: "DC" if self.faults.take("dc_only") else self.chosen_coupling,
        lambda self, chosen: self.couple(chosen),
    )
    power_status = Register("STATus:QUEStionable:POWer")
    unit: Choice
    frequency_offset = Number("[SENSe]:FREQuency:OFFSet", 0, -100e9, 100e9, "HZ")
    level_offset = Number("DISPlay[:WINDow<1>]:TRACe<1>:Y[:SCALe]:RLEVel:OFFSet", 0, -200, 200, "DB")
    reference_level = Number(
        "DISPlay[:WINDow<1>]:TRACe<1>:Y[:SCALe]:RLEVel [SENSe]:POWer:RLEVel",
        0,
        -170,
        lambda self: self.highest_reference_dbm(),
        "DBM",
    )
    """It changes no reading."""
    marker_hz = Number("CALCulate<1>:MARKer<12>:X", 1e9, -100e9, 200e9, "HZ")
    inert_settings: ClassVar[Settings] = (
        Choice("DISPlay[:WINDow<1>]:TRACe<1>:Y[:SCALe]:SPACing", "LOGarithmic|LINear"),
        Switch("CALCulate<1>:MARKer<12>[:STATe]"),
    )
    inert_commands: ClassVar[tuple[str, ...]] = ("CALCulate<1>:MARKer<12>:AOFF",)

    @command("SYSTem:PRESet")
    def reset(self) -> None:
        super().reset()
        self._trace = self._shown_while_busy = np.zeros(1)
        self.chosen_coupling = "AC"

    def couple(self, chosen: str) -> None:
        if chosen == "AC" and self.faults.take("dc_only"):
            raise ScpiError(-224)
        self.chosen_coupling = chosen

    def top_reference_dbm(self) -> float:
        """With any attenuation."""
        return 30.0

    def highest_reference_dbm(self) -> float:
        allowed_dbm = math.inf if self.auto_attenuation else _REFERENCE_AT_MIXER_DBM + self.attenuation
        return min(allowed_dbm, self.top_reference_dbm()) + self.level_offset

    def follow_attenuation(self) -> None:
        self.reference_level = min(self.reference_level, self.highest_reference_dbm())

    def input_response(self, frequency_hz: Reals) -> Reals | None:
        """The voltage gain at each frequency, in either mode; None if it is 1 throughout."""
        return None

    def show_overload(self, is_overloaded: bool) -> None:
        """Set the maker's status bit, which is all that tells of it."""
        raise NotImplementedError

    def _input_loss_db(self) -> float:
        return self.attenuation - (_PREAMPLIFIER_DB if self.preamplifier else 0.0)

    def overload(self, input_watts: float) -> float:
        """How many times too much power the mixer gets; 1 if it is not overloaded."""
        if strong := self.faults.take("input_overload"):
            input_watts += watts(_MOST_AT_MIXER_DBM + _USUAL_ATTENUATION_DB + strong.depth)
        excess = max(input_watts / watts(_MOST_AT_MIXER_DBM + self._input_loss_db()), 1.0)
        self.show_overload(excess > 1)
        return excess

    def sweep_duration_s(self) -> float:
        return self.sweep_time * self.sweeps()

    def sweeps(self) -> int:
        """How many a single measurement takes."""
        raise NotImplementedError

    def updating(self) -> bool:
        return self.trace_mode not in ("VIEW", "BLAN")

    def detector(self) -> Detector:
        return self.detectors[self.detector_name]

    def correction_db(self) -> float:
        return self.level_offset

    def frequency_shift_hz(self) -> float:
        return self.frequency_offset

    def frequencies(self) -> Reals:
        return np.linspace(self.start, self.stop, self.points)

    def noise_density(self, centre_hz: float | None = None) -> float:
        """Its own, in W/Hz, where it is tuned."""
        if self.world.in_the_field:
            floor = watts(_FIELD_FLOOR_DBM_PER_HZ)
        elif self.world.hears_baseband(self.role, self.centre if centre_hz is None else centre_hz):
            floor = self.world.baseband.conventional_density * 10 ** (_BASEBAND_FLOOR_DB / 10)
        else:
            floor = watts(_FLOOR_DBM_PER_HZ)
        return floor * 10 ** (self._input_loss_db() / 10)

    def _input(self, centre_hz: float) -> Spectrum:
        """What is connected."""
        world = self.world
        if self.role != "power_meter":
            return world.transmitter_near(centre_hz) or world.baseband_output()
        in_filter = self.resolution / max(self.span, self.resolution)
        tone = world.interfering_tone()
        signal = world.received(self.random, self.sweep_time * self.sweeps() * in_filter)
        present = filter(None, (signal, tone.as_carrier() if tone else None))
        lines = np.array(sorted((each.frequency_hz, each.watts) for each in present)).reshape(-1, 2)
        return Spectrum(lines[:, 0], lines[:, 1], density=world.noise_at)

    def _sweep(self) -> None:
        frequency_hz = self.frequencies() - self.frequency_offset
        scan = Scan(frequency_hz, self.resolution, self.video, self.sweep_time, self.detector())
        centre_hz = self.centre - self.frequency_offset
        spectrum = self._input(centre_hz)
        steady, noise = mean_powers(spectrum, scan)
        if (excess := self.overload(float(spectrum.watts.sum()))) > 1:
            noise = noise + np.max(steady + noise) * min(_DISTORTION_AT_OVERLOAD * excess**2, 0.1)
            steady, noise = steady / excess**0.5, noise / excess**0.5
        if self.coupling == "AC":
            passed = frequency_hz**2 / (frequency_hz**2 + _COUPLING_CORNER_HZ**2)
            steady, noise = steady * passed, noise * passed
        noise = noise + self.noise_density(centre_hz) * self.resolution * NOISE_BANDWIDTH
        if (gain := self.input_response(frequency_hz)) is not None:
            steady, noise = steady * gain**2, noise * gain**2
        count = 1 if self.trace_mode == "WRIT" else min(self.sweeps(), _MOST_SWEEPS_PLAYED)
        self.world.clock.spend(self.sweep_time * self.sweeps())
        self._shown_while_busy = self._trace
        if self.updating():
            self._trace = self._combine(
                np.array([detect(steady, noise, scan, self.random) for _ in range(count)])
            )

    def _combine(self, sweeps: Reals) -> Reals:
        if self.trace_mode in ("MAXH", "MINH"):
            return np.asarray(sweeps.max(axis=0) if self.trace_mode == "MAXH" else sweeps.min(axis=0))
        if self.average_type in ("LOG", "VID"):
            return np.asarray(np.exp(np.log(sweeps).mean(axis=0)))
        return np.asarray(sweeps.mean(axis=0))

    @command("INITiate<1>[:IMMediate] INITiate<1>:RESTart|CONMeas")
    def initiate(self) -> None:
        if self.trigger == "IMM":
            self._sweep()
            self.occupy_for_sweep(self.sweep_duration_s())

    def trace_watts(self) -> Reals:
        """The last sweep that ended, however old it is."""
        if self.continuous and self.trigger == "IMM":
            self._sweep()
        trace = self._shown_while_busy if self.busy else self._trace
        return np.asarray(np.resize(trace, self.points) * 10 ** (self.correction_db() / 10))

    def trace_points(self) -> Reals:
        """A row for each point: its frequency and its level."""
        power = self.trace_watts() * wild_points(self.points, self.faults, self.random) ** 4
        levels = spoil_trace(from_watts(power, self.unit), self.faults)
        return np.column_stack([self.frequencies()[: len(levels)], levels])

    @command("TRACe<1>[:DATA]?")
    def _trace_data(self, name: str) -> str | bytes:
        read_choice(name, "TRACE1")
        return self.values(self.trace_points()[:, 1])

    @command("CALCulate<1>:MARKer<1>:MAXimum[:PEAK]")
    def _marker_to_peak(self) -> None:
        self.marker_hz = float(self.frequencies()[np.argmax(self.trace_watts())])

    def marker(self, band_hz: float | None = None, density: bool = False) -> str:
        """The level at the marker, or the power in a band round it."""
        trace, distance_hz = self.trace_watts(), np.abs(self.frequencies() - self.marker_hz)
        if band_hz is None:
            power = trace[np.argmin(distance_hz)]
        else:
            inside = distance_hz <= max(band_hz / 2, distance_hz.min())
            power = trace[inside].mean() / (self.resolution * NOISE_BANDWIDTH) * (1 if density else band_hz)
        return self.number(spoil_reading(float(from_watts(power, self.unit)), self.faults))


MOST_SAMPLES = 4_000_000
"""The memory of an analyser without options."""
_PRESELECTOR_R = 0.073
"""Gives the 0.45 dB rms of a data sheet."""
_PRESELECTOR_DELAY_S = 60e-9
"""The simulator's own figure: two ripples in a channel."""


class IqMode(SpectrumAnalyser):
    watts_per_square_volt: ClassVar[float]
    only_in_iq_mode: ClassVar[str]
    """A regular expression for headers, in capitals. In the other mode they are undefined."""
    only_when_sweeping: ClassVar[str]

    in_iq_mode = False

    def is_preselected(self, centre_hz: float) -> bool:
        raise NotImplementedError

    def _shaped(self, samples: Complexes, capture: Capture) -> Complexes:
        """By the input's response and the preselector, which lands a little differently at each tuning."""
        offset_hz = np.fft.fftfreq(len(samples), 1 / capture.sample_rate_hz)
        gain: Reals | Complexes | None = self.input_response(capture.centre_hz + offset_hz)
        if self.world.in_the_field and self.is_preselected(capture.centre_hz):
            turns = offset_hz * _PRESELECTOR_DELAY_S + self.random.random()
            gain = (1 if gain is None else gain) * (1 + _PRESELECTOR_R * np.exp(-2j * np.pi * turns))
        return samples if gain is None else np.fft.ifft(np.fft.fft(samples) * gain)

    def reset(self) -> None:
        super().reset()
        self._volts: Complexes | None = None

    def capture_shape(self) -> tuple[float, float, int]:
        """The sample rate, the bandwidth and the number of samples."""
        raise NotImplementedError

    def change_mode(self, iq: bool) -> None:
        if iq and not self.world.scene.analyser_bandwidth:
            raise ScpiError(-224, "mode not available")
        if iq != self.in_iq_mode:
            self.in_iq_mode = iq
            self.world.clock.spend(DEFAULT_TIMING.mode_change)
            self.occupy(self.world.timing.mode_change)
            # It reads no further command meanwhile, so not even *RST cuts this short.
            self.wait()

    def _call(self, typed: Command) -> str | bytes | None:
        foreign = self.only_when_sweeping if self.in_iq_mode else self.only_in_iq_mode
        if re.search(foreign, typed.header.upper()):
            raise ScpiError(-113, typed.header)
        return super()._call(typed)

    def initiate(self) -> None:
        if not self.in_iq_mode:
            super().initiate()
            return
        rate_hz, bandwidth_hz, count = self.capture_shape()
        corner_hz = _COUPLING_CORNER_HZ if self.coupling == "AC" else 0.0
        centre_hz = self.centre - self.frequency_offset
        capture = Capture(centre_hz, rate_hz, bandwidth_hz, count, self.noise_density(centre_hz), corner_hz)
        samples = self._shaped(self.world.capture(self.role, capture, self.random), capture)
        power = float(np.mean(np.abs(samples) ** 2))
        if (excess := self.overload(self.input_watts(centre_hz, power))) > 1:
            most = math.sqrt(power / excess)
            samples = np.clip(samples.view(np.float64), -most, most).view(np.complex128)
        self._volts = samples * math.sqrt(10 ** (self.correction_db() / 10) / self.watts_per_square_volt)
        self.occupy_for_sweep(count / rate_hz)

    def input_watts(self, centre_hz: float, in_band: float) -> float:
        """The mixer gets the whole noise load, however narrow the capture."""
        if self.world.hears_baseband(self.role, centre_hz):
            return float(self.world.baseband_output().watts.sum())
        return in_band

    def volts(self) -> Complexes:
        """Of the last capture."""
        self.wait()
        if self._volts is None:
            raise ScpiError(-230)
        return self._volts

    def pairs(self) -> Reals:
        """A row of I and Q for each sample."""
        volts = self.volts()
        # The terrain moves on while the samples cross the network, eight bytes each.
        self.world.clock.spend(Pace().round_trip + 8e-6 * len(volts) * FIELD_S_PER_MB[1])
        return spoil_trace(volts.view(np.float64).reshape(-1, 2), self.faults)
