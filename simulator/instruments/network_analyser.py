"""What both makers' vector network analysers share. Port 1 feeds the link and port 2 receives it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, TypeVar

import numpy as np

from ...configs.bench import Role
from ..scpi.instrument import command
from ..scpi.replies import spoil_trace, wild_points
from ..scpi.settings import Choice, Integer, Number, Register, Setting, Settings, Switch
from ..scpi.syntax import ScpiError, read_choice, read_name
from ..signals import Complexes, Reals, watts
from ..world import World
from .subsystems import DataFormat, FrequencyRange, Output, Triggering

# A typical analyser's receiver noise, its trace noise relative to the signal, and its time to retune.
_NOISE_DBM_PER_HZ = -128.0
_TRACE_NOISE_AT_1_HZ = 2e-6
_RETUNING_S = 5e-6


@dataclass(frozen=True)
class Stimulus:
    frequency_hz: Reals
    level_dbm: float
    transmitting: bool
    bandwidth_hz: float
    stepped: bool
    point_s: float
    """From one point to the next. The receiver listens for the last 1/bandwidth of it."""


def measure_s21(world: World, stimulus: Stimulus, random: np.random.Generator) -> Complexes:
    signal = _received(world, stimulus)
    if not stimulus.transmitting:
        signal = np.zeros_like(signal)
    world.clock.spend(stimulus.point_s * len(signal))
    density = (
        watts(_NOISE_DBM_PER_HZ - stimulus.level_dbm) / 1e-3 + (_TRACE_NOISE_AT_1_HZ * np.abs(signal)) ** 2
    )
    density += world.noise_at(stimulus.frequency_hz) / watts(stimulus.level_dbm)
    real, imaginary = random.normal(size=(2, len(signal))) * np.sqrt(density * stimulus.bandwidth_hz / 2)
    return np.asarray(signal + real + 1j * imaginary)


def _received(world: World, stimulus: Stimulus) -> Complexes:
    """The receiver is tuned to what the source sends now, but hears what it sent a path's delay ago."""
    frequency_hz, delay_s = stimulus.frequency_hz, world.path_delay_s
    listening_s = 1 / stimulus.bandwidth_hz
    response = partial(
        world.response, power=watts(stimulus.level_dbm), point_s=stimulus.point_s, listening_s=listening_s
    )
    step_hz = np.diff(frequency_hz, prepend=2 * frequency_hz[0] - frequency_hz[min(1, len(frequency_hz) - 1)])
    if not stimulus.stepped:
        lag_hz = step_hz * delay_s / stimulus.point_s
        return np.asarray(response(frequency_hz - lag_hz) * np.sinc(lag_hz / stimulus.bandwidth_hz))
    stale_s = min(max(delay_s - (stimulus.point_s - listening_s), 0), listening_s)
    fresh = response(frequency_hz) * (1 - stale_s / listening_s)
    if not stale_s:
        return fresh
    lag_hz = step_hz * np.ceil(delay_s / stimulus.point_s)
    stale = response(frequency_hz - lag_hz) * np.sinc(lag_hz * stale_s) * stale_s / listening_s
    return np.asarray(fresh + stale)


def formatted(values: Complexes, frequency_hz: Reals, form: str, aperture_steps: int) -> Reals:
    """A row for each point. `form` is SCPI's short name of a format."""
    size = np.maximum(np.abs(values), 1e-10)
    columns: dict[str, Callable[[], list[Reals]]] = {
        "MLOG": lambda: [20 * np.log10(size)],
        "MLIN": lambda: [size],
        "PHAS": lambda: [np.angle(values, deg=True)],
        "UPH": lambda: [np.degrees(np.unwrap(np.angle(values)))],
        "REAL": lambda: [values.real],
        "IMAG": lambda: [values.imag],
        "SWR": lambda: [(1 + size) / np.maximum(1 - size, 1e-10)],
        "GDEL": lambda: [_group_delay(values, frequency_hz, aperture_steps)],
    }
    return np.column_stack(columns[form]() if form in columns else [values.real, values.imag])


def _group_delay(values: Complexes, frequency_hz: Reals, steps: int) -> Reals:
    """The aperture shrinks at the ends, and an odd count of steps lies half a step low."""
    phase, index = np.unwrap(np.angle(values)), np.arange(len(values))
    low = np.clip(index - (steps + 1) // 2, 0, max(len(values) - 2, 0))
    high = np.clip(index + steps // 2, min(1, len(values) - 1), len(values) - 1)
    width_hz = frequency_hz[high] - frequency_hz[low]
    return np.asarray((phase[low] - phase[high]) / (2 * np.pi * np.where(width_hz, width_hz, np.inf)))


def smoothed(points: Reals, aperture_points: int) -> Reals:
    """A moving mean, whose window narrows towards the ends."""
    index = np.arange(len(points))
    half = np.minimum(aperture_points // 2, np.minimum(index, index[::-1]))
    sums = np.cumsum(np.vstack([np.zeros(points.shape[1]), points]), axis=0)
    return np.asarray((sums[index + half + 1] - sums[index - half]) / (2 * half + 1)[:, None])


_MATCH = 0.05
"""The reflection at each port."""
_MOST_SWEEPS_PLAYED = 64
"""Further sweeps of an average take their time but are not computed, which keeps a run quick."""
Declared = TypeVar("Declared", bound=Setting[Any])


@dataclass
class TraceSetup:
    name: str
    parameter: str
    channel: int
    number: int
    form: str = "MLOG"
    aperture_steps: int = 10
    smoothing: bool = False
    smoothing_percent: float = 1.5
    delay_s: float = 0.0


def of_trace(setting: Declared, field: str) -> Declared:
    """Make `setting` that of the selected trace."""
    return setting.via(
        lambda self: getattr(self.trace, field), lambda self, value: setattr(self.trace, field, value)
    )


@dataclass(frozen=True)
class _Swept:
    s21: Complexes
    stimulus: Stimulus
    sweeps: int
    """How many are in the average."""


class NetworkAnalyser(FrequencyRange, DataFormat, Output, Triggering):
    channels = 32
    first_trace: ClassVar[tuple[str, str]]

    output = Switch("OUTPut<32>[:STATe]", True)
    level = Number("SOURce#:POWer<4>[:LEVel][:IMMediate][:AMPLitude]", -10, -60, 20, "DBM")
    points = Integer("[SENSe#]:SWEep:POINts", 201, 1, 100_001)
    bandwidth: Number
    sweep_type = Choice("[SENSe#]:SWEep:TYPE", "LINear|LOGarithmic|POWer|CW|SEGMent|POINt")
    generation: Choice
    fixed_hz = Number(
        "[SENSe#]:FREQuency:CW|FIXed", 1e9, lambda self: self.lowest_hz, lambda self: self.top_hz, "HZ"
    )
    dwell = Number("[SENSe#]:SWEep:DWELl", 0, 0, 20, "S")
    auto_time = Switch("[SENSe#]:SWEep:TIME:AUTO", True)
    sweep_time = Number("[SENSe#]:SWEep:TIME", 0, 0, 86400, "S").automatic(
        auto_time, lambda self: self.shortest_s()
    )
    averaging = Switch("[SENSe#]:AVERage[:STATe]")
    averages = Integer("[SENSe#]:AVERage:COUNt", 1, 1, 65536)
    trigger: Choice
    hardware_status = Register("STATus:QUEStionable:INTegrity:HARDware")
    form = of_trace(
        Choice(
            "CALCulate#:FORMat", "MLOGarithmic|MLINear|PHASe|UPHase|REAL|IMAGinary|SWR|GDELay|POLar|SMITh"
        ),
        "form",
    )
    smoothing = of_trace(Switch("CALCulate#:SMOothing[:STATe]"), "smoothing")
    smoothing_percent = of_trace(Number("CALCulate#:SMOothing:APERture", 1.5, 0.05, 100), "smoothing_percent")
    inert_settings: ClassVar[Settings] = (
        Switch("[SENSe#]:CORRection[:STATe]"),
        Switch("CALCulate#:TRANsform:TIME:STATe"),
        Switch("CALCulate#:FILTer[:GATE]:TIME:STATe"),
        Switch("DISPlay:WINDow<32>[:STATe]", True),
    )

    def __init__(self, role: Role, world: World) -> None:
        super().__init__(role, world)
        # A reset switches the output on, as it does on the real ones; the bench is found with it off.
        self.output = False

    @command("SYSTem:PRESet")
    def reset(self) -> None:
        super().reset()
        self.traces = [TraceSetup(*self.first_trace, channel=1, number=1)]
        self.selected = {1: self.traces[0]}
        self.active_channel = 1
        self._swept: dict[int, _Swept] = {}
        self._shown_while_busy: _Swept | None = None

    def refuse(self, reason: str) -> ScpiError:
        """The error for a trace that is missing, or is there already."""
        return ScpiError(-221, reason)

    @property
    def trace(self) -> TraceSetup:
        if self.channel not in self.selected:
            raise self.refuse("no trace is selected")
        return self.selected[self.channel]

    @property
    def channel_traces(self) -> list[TraceSetup]:
        return [trace for trace in self.traces if trace.channel == self.channel]

    def named(self, typed: str) -> TraceSetup:
        for trace in self.traces:
            if trace.name == read_name(typed):
                return trace
        raise self.refuse("no trace has that name")

    def define(self, name: str, parameter: str) -> TraceSetup:
        number = min(set(range(1, len(self.traces) + 2)) - {trace.number for trace in self.traces})
        self.traces.append(TraceSetup(name, self.s_parameter(parameter), self.channel, number))
        return self.traces[-1]

    def s_parameter(self, typed: str) -> str:
        if not re.fullmatch("S[1-4][1-4]", parameter := read_name(typed).upper().replace("_", "")):
            raise ScpiError(-224)
        return parameter

    def select(self, trace: TraceSetup) -> None:
        self.selected[trace.channel], self.active_channel = trace, trace.channel

    def remove(self, *traces: TraceSetup) -> None:
        self.traces = [trace for trace in self.traces if trace not in traces]
        self.selected = {channel: trace for channel, trace in self.selected.items() if trace not in traces}

    @command("CALCulate#:PARameter:DELete[:NAME]")
    def _delete(self, name: str) -> None:
        self.remove(self.named(name))

    @command("CALCulate#:PARameter:DELete:ALL")
    def _delete_all(self) -> None:
        self.remove(*self.traces)

    def frequencies(self) -> Reals:
        if self.sweep_type in ("LIN", "SEGM"):
            return np.linspace(self.start, self.stop, self.points)
        if self.sweep_type == "LOG":
            return np.asarray(np.geomspace(self.start, self.stop, self.points))
        return np.full(self.points, self.fixed_hz)

    def shortest_s(self) -> float:
        dwell_s = self.dwell if self.generation == "STEP" else 0.0
        return self.points * (1 / self.bandwidth + dwell_s + _RETUNING_S)

    def sweep(self, count: int = 1) -> None:
        seconds = max(self.sweep_time, self.shortest_s())
        stepped = self.generation == "STEP"
        self.hardware_status = 4 if self.output and self.faults.take("unlevelled") else 0
        stimulus = Stimulus(
            self.frequencies(), self.level, self.output, self.bandwidth, stepped, seconds / self.points
        )
        swept = self._shown_while_busy = self._swept.get(self.channel)
        for _ in range(min(count, _MOST_SWEEPS_PLAYED)):
            s21, sweeps = measure_s21(self.world, stimulus, self.random), 1
            if (
                self.averaging
                and swept
                and np.array_equal(swept.stimulus.frequency_hz, stimulus.frequency_hz)
            ):
                sweeps = min(swept.sweeps + 1, self.averages)
                s21 = swept.s21 + (s21 - swept.s21) / sweeps
            swept = self._swept[self.channel] = _Swept(s21, stimulus, sweeps)
        self.occupy_for_sweep(seconds * count)

    @command("[SENSe#]:AVERage:CLEar")
    def _restart_average(self) -> None:
        if swept := self._swept.get(self.channel):
            self._swept[self.channel] = _Swept(swept.s21, swept.stimulus, 0)

    def measured(self, parameter: str) -> Complexes:
        """The last sweep that ended, however old it is."""
        if self.continuous and self.trigger == "IMM":
            self.sweep()
            self.abort()
        if parameter != "S21":
            return np.full(self.points, _MATCH if parameter[1] == parameter[2] else 0, dtype=np.complex128)
        swept = self._shown_while_busy if self.busy else self._swept.get(self.channel)
        s21 = np.resize(swept.s21 if swept else 0j, self.points)
        factors = wild_points(self.points, self.faults, self.random)
        return np.asarray(s21 * factors * np.exp(1j * np.log(factors)))

    def trace_data(self, trace: TraceSetup, kind: str) -> str | bytes:
        raw = read_choice(kind, "FDATa|SDATa") == "SDAT"
        values, frequency_hz = self.measured(trace.parameter), self.frequencies()
        values = values * np.exp(2j * np.pi * frequency_hz * self.delay_removed_s(trace, raw))
        points = formatted(values, frequency_hz, "POL" if raw else trace.form, trace.aperture_steps)
        if trace.smoothing and not raw:
            points = smoothed(points, round(self.points * trace.smoothing_percent / 100))
        return self.values(spoil_trace(points, self.faults))

    def delay_removed_s(self, trace: TraceSetup, raw: bool) -> float:
        raise NotImplementedError

    @command("CALCulate#:DATA?")
    def _data(self, kind: str) -> str | bytes:
        return self.trace_data(self.trace, kind)
