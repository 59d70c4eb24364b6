"""The Keysight 33522B waveform generator, whose commands the 33600A shares. Channel 1 feeds the link."""

import math
import re
from functools import cache
from typing import Any, ClassVar

import numpy as np

from ...configs.bench import Role
from ..scpi.instrument import ScpiInstrument, command
from ..scpi.settings import Choice, Integer, Number, String, Switch
from ..scpi.syntax import Block, ScpiError, find_choice, in_quotes, read_name, read_number, split_number
from ..signals import Drive, LoopedWaveform, Reals, Reconstruction, Waveform
from ..world import World
from .subsystems import Output

_FULL_SCALE = 32767
_MEMORY_POINTS = 1_000_000
_FEWEST_POINTS = 8
_BUILT_IN = "INT:\\BUILTIN\\EXP_RISE.ARB"


@cache
def built_in(function: str) -> Waveform:
    turn = np.arange(1024) / 1024
    match function:
        case "SIN":
            return Waveform(np.sin(2 * np.pi * np.arange(8) / 8))
        case "SQU" | "PULS":
            return Waveform(np.where(turn < 0.5, 1.0, -1.0))
        case "RAMP":
            return Waveform(np.linspace(-1, 1, len(turn)))
        case "TRI":
            return Waveform(1 - 4 * np.abs(turn - 0.5))
        case "NOIS" | "PRBS":
            return Waveform(np.clip(np.random.default_rng(0).normal(0, 0.3, 2**16), -1, 1))
    return Waveform(np.expm1(5 * turn) / np.expm1(5))


class WaveformMemory(ScpiInstrument):
    byte_order = Choice("FORMat:BORDer", "NORMal|SWAPped")
    chosen = String("[SOURce#]:FUNCtion:ARBitrary", _BUILT_IN).via(
        lambda self: self.names.get(self.channel, _BUILT_IN), lambda self, name: self.choose(name.upper())
    )

    def reset(self) -> None:
        super().reset()
        self.names: dict[int, str] = {}
        self._memories: dict[int, dict[str, Waveform]] = {1: {}, 2: {}}

    @property
    def _memory(self) -> dict[str, Waveform]:
        return self._memories[self.channel]

    @property
    def arbitrary(self) -> Waveform:
        return self._memory.get(self.chosen) or built_in("ARB")

    def choose(self, name: str) -> None:
        if name not in (*self._memory, _BUILT_IN):
            raise ScpiError(785, "Specified arb waveform does not exist")
        self.names[self.channel] = name

    @command("[SOURce#]:DATA:ARBitrary<1>:DAC")
    def _store_codes(self, name: str, first: str, *rest: str) -> None:
        self._store(name, self._points((first, *rest), "i2"))

    @command("[SOURce#]:DATA:ARBitrary<1>")
    def _store_values(self, name: str, first: str, *rest: str) -> None:
        self._store(name, self._points((first, *rest), "f4") * _FULL_SCALE)

    def _points(self, typed: tuple[str, ...], binary: str) -> Reals:
        if not isinstance(typed[0], Block):
            return np.array([read_number(each) for each in typed])
        kind = np.dtype(binary).newbyteorder(">" if self.byte_order == "NORM" else "<")
        if len(typed) > 1 or len(typed[0].data) % kind.itemsize:
            raise ScpiError(-161)
        return np.frombuffer(typed[0].data, kind).astype(np.float64)

    def _store(self, typed_name: str, codes: Reals) -> None:
        name = read_name(typed_name).upper()
        if not re.fullmatch(r"[A-Z]\w{0,11}", name, re.ASCII):
            raise ScpiError(-224, "arb name")
        if name in self._memory:
            raise ScpiError(786, "Specified arb waveform already exists")
        if len(codes) > self._free_points():
            raise ScpiError(781, "Not enough memory to store new arb waveform")
        if len(codes) < _FEWEST_POINTS or not np.all(np.abs(codes) <= _FULL_SCALE):
            raise ScpiError(-222)
        self._memory[name] = Waveform(np.round(codes) / _FULL_SCALE)

    def _free_points(self) -> int:
        return _MEMORY_POINTS - sum(len(each.samples) for each in self._memory.values())

    @command("[SOURce#]:DATA:VOLatile:CLEar")
    def _clear_memory(self) -> None:
        self._memory.clear()
        self.names.pop(self.channel, None)

    @command("[SOURce#]:DATA:VOLatile:CATalog?")
    def _catalogue(self) -> str:
        return ",".join(map(in_quotes, (_BUILT_IN, *self._memory)))

    @command("[SOURce#]:DATA:VOLatile:FREE?")
    def _free(self) -> str:
        return self.integer(self._free_points())

    def _samples(self, name: str) -> Reals:
        if name and read_name(name).upper() not in self._memory:
            raise ScpiError(785, "Specified arb waveform does not exist")
        return (self._memory[read_name(name).upper()] if name else self.arbitrary).samples

    @command("[SOURce#]:DATA:ATTRibute:POINts? [SOURce#]:FUNCtion:ARBitrary:POINts?")
    def _length(self, name: str = "") -> str:
        return self.integer(len(self._samples(name)))

    @command("[SOURce#]:DATA:ATTRibute:CFACtor?")
    def _crest_factor(self, name: str = "") -> str:
        samples = self._samples(name)
        return self.number(np.abs(samples).max() / (np.sqrt(np.mean(samples**2)) or 1))

    @command("[SOURce#]:DATA:ATTRibute:PTPeak?")
    def _peak_to_peak(self, name: str = "") -> str:
        return self.number(np.ptp(self._samples(name)) / 2)

    @command("[SOURce#]:DATA:ATTRibute:AVERage?")
    def _mean(self, name: str = "") -> str:
        return self.number(self._samples(name).mean())


_OPEN = 9.9e37
"""SCPI's infinity, for a load of high impedance."""
_FILTERS: dict[str, Reconstruction] = {"NORM": "flat", "STEP": "smooth", "OFF": "held"}
_MODULATED_RATE = 1.1
"""Stands in for a sweep or an angle modulation: either takes the notches away from their slots."""


class _Load(Number):
    def parse(self, instrument: Any, typed: str) -> float:
        infinite = find_choice(typed, "INFinity") or (
            typed[:1].isdigit() and read_number(typed, "OHM") >= _OPEN
        )
        return _OPEN if infinite else super().parse(instrument, typed)


class _Amplitude(Number):
    """Held in Vpp, and typed and shown in the channel's unit."""

    def from_text(self, instrument: Any, typed: str) -> float:
        suffix = split_number(typed)[1]
        unit = next((unit for unit in ("VPP", "VRMS", "DBM") if suffix.endswith(unit)), None)
        value = read_number(typed, unit or "V")
        match unit or instrument.unit:
            case "VRMS":
                return float(value / instrument.rms_per_vpp())
            case "DBM":
                volts = math.sqrt(1e-3 * 10 ** (min(value, 100) / 10) * instrument.load)
                return float(volts / instrument.rms_per_vpp())
        return value

    def format(self, instrument: Any, value: float) -> str:
        if instrument.unit != "VPP":
            value *= instrument.rms_per_vpp()
        if instrument.unit == "DBM":
            value = 10 * math.log10(value**2 / instrument.load) + 30
        return str(instrument.number(value))


def _volts(header: str) -> Number:
    return Number(header, 0, lambda self: -10 * self.divider(), lambda self: 10 * self.divider(), "V")


class WaveformGenerator(WaveformMemory, Output):
    identity = "Agilent Technologies,{model},{serial},5.02-1.19-2.00-58-00"
    models: ClassVar = {"33522B": 30e6}
    fastest_hz = 250e6
    channels = 2
    number_format = "+.15E"
    left_over = (
        "OUTP1:LOAD INF;:VOLT:UNIT VRMS;:VOLT:OFFS 1;:FUNC SQU;:FUNC:ARB:FILT STEP;"
        ":FORM:BORD NORM;:BURS:STAT ON"
    )

    output = Switch("OUTPut#[:STATe]")
    load = _Load("OUTPut#:LOAD", 50, 1, 10e3, "OHM")
    function = Choice("[SOURce#]:FUNCtion", "SINusoid|SQUare|TRIangle|RAMP|PULSe|PRBS|NOISe|ARBitrary|DC")
    frequency = Number("[SOURce#]:FREQuency", 1e3, 1e-6, lambda self: self.top_hz, "HZ")
    sample_rate = Number("[SOURce#]:FUNCtion:ARBitrary:SRATe", 40e3, 1e-6, lambda self: self.fastest_hz, "HZ")
    filter = Choice("[SOURce#]:FUNCtion:ARBitrary:FILTer", "STEP|NORMal|OFF")
    noise_bandwidth = Number("[SOURce#]:FUNCtion:NOISe:BANDwidth|BWIDth", 100e3, 1e-3, 30e6, "HZ")
    unit = Choice("[SOURce#]:VOLTage:UNIT", "VPP|VRMS|DBM")
    # From the waveform's own lowest point to its highest, whether or not those are the DAC's limits.
    # The load setting changes only what is shown, so the amplitude is held as that across an open circuit.
    amplitude = _Amplitude(
        "[SOURce#]:VOLTage[:LEVel][:IMMediate][:AMPLitude]",
        0.1,
        lambda self: 0.002 * self.divider(),
        lambda self: 10 * self.waveform().peak_to_peak * self.divider(),
    ).via(
        lambda self: self.open_vpp[self.channel] * self.divider(),
        lambda self, vpp: self.open_vpp.update({self.channel: vpp / self.divider()}),
    )
    offset = _volts("[SOURce#]:VOLTage:OFFSet")
    high = _volts("[SOURce#]:VOLTage:HIGH").via(
        lambda self: self.offset + self.amplitude / 2, lambda self, volts: self.set_levels(self.low, volts)
    )
    low = _volts("[SOURce#]:VOLTage:LOW").via(
        lambda self: self.offset - self.amplitude / 2, lambda self, volts: self.set_levels(volts, self.high)
    )
    burst = Switch("[SOURce#]:BURSt:STATe")
    am = Switch("[SOURce#]:AM:STATe")
    fm = Switch("[SOURce#]:FM:STATe")
    pm = Switch("[SOURce#]:PM:STATe")
    fsk = Switch("[SOURce#]:FSKey:STATe")
    frequency_mode = Choice("[SOURce#]:FREQuency:MODE", "CW|FIXed|SWEep|LIST")
    sweeping = Switch("[SOURce#]:SWEep:STATe").via(
        lambda self: self.frequency_mode == "SWE",
        lambda self, on: setattr(self, "frequency_mode", "SWE" if on else "CW"),
    )
    inert_settings = (
        *(Switch(f"[SOURce#]:{name}:STATe") for name in ("BPSK", "PWM", "SUM")),
        *(Switch(f"[SOURce#]:{name}:COUPle[:STATe]") for name in ("FREQuency", "VOLTage", "RATE")),
        Choice("[SOURce#]:TRACk", "OFF|ON|INVerted"),
        Choice("[SOURce#]:COMBine:FEED", "NONE|CH1|CH2"),
        Switch("[SOURce#]:VOLTage:RANGe:AUTO", True),
        Switch("[SOURce#]:VOLTage:LIMit:STATe"),
        Number("[SOURce#]:PHASe", 0, -360, 360, "DEG"),
        Number("[SOURce#]:FUNCtion:SQUare:DCYCle", 50, 0.01, 99.99),
        Number("[SOURce#]:FUNCtion:RAMP:SYMMetry", 100, 0, 100),
        Number("[SOURce#]:FUNCtion:PULSe:WIDTh", 1e-4, 16e-9, 1e6, "S"),
        Choice("[SOURce#]:FUNCtion:ARBitrary:ADVance", "SRATe|TRIGger"),
        Choice("[SOURce#]:BURSt:MODE", "TRIGgered|GATed"),
        Number("[SOURce#]:BURSt:NCYCles", 1, 1, 1e8),
        Number("[SOURce#]:BURSt:PHASe", 0, -360, 360, "DEG"),
        Number("[SOURce#]:BURSt:INTernal:PERiod", 0.01, 1e-6, 8000, "S"),
        Choice("[SOURce#]:BURSt:GATE:POLarity", "NORMal|INVerted"),
        Choice("OUTPut#:MODE", "NORMal|GATed"),
        Choice("OUTPut#:POLarity", "NORMal|INVerted"),
        Switch("OUTPut:SYNC", True),
        Choice("OUTPut:SYNC:SOURce", "CH1|CH2"),
        Switch("OUTPut:TRIGger"),
        Choice("TRIGger#:SOURce", "IMMediate|EXTernal|TIMer|BUS"),
        Choice("TRIGger#:SLOPe", "POSitive|NEGative"),
        Integer("TRIGger#:COUNt", 1, 1, 1_000_000),
        Number("TRIGger#:DELay", 0, 0, 1000, "S"),
        Number("TRIGger#:TIMer", 1, 1e-6, 8000, "S"),
        Switch("DISPlay", True),
        String("DISPlay:TEXT", ""),
    )
    inert_commands = (
        "ABORt",
        "*TRG",
        "SYSTem:BEEPer[:IMMediate]",
        "DISPlay:TEXT:CLEar",
        "[SOURce#]:PHASe:SYNChronize",
    )
    fixed_replies: ClassVar = {"*OPT": '"0"'}

    def __init__(self, role: Role, world: World) -> None:
        super().__init__(role, world)
        if role == "generator":
            world.intermediate_drive = self._drive
        else:
            world.drive = self._drive

    def reset(self) -> None:
        super().reset()
        self.open_vpp = {1: 0.2, 2: 0.2}

    def divider(self) -> float:
        return self.load / (self.load + 50)

    def set_levels(self, low: float, high: float) -> None:
        if high <= low:
            raise ScpiError(-221, "high level must be above low level")
        self.amplitude, self.offset = high - low, (high + low) / 2

    def waveform(self) -> Waveform:
        return self.arbitrary if self.function == "ARB" else built_in(self.function)

    def rms_per_vpp(self) -> float:
        return self.waveform().rms / self.waveform().peak_to_peak or 0.5

    def _drive(self) -> Drive | None:
        # The port passes no DC, and between bursts there is nothing else.
        if not self.output or self.function == "DC" or self.burst:
            return None
        waveform = self.waveform()
        rates = {"ARB": self.sample_rate, "NOIS": 2 * self.noise_bandwidth}
        rate_hz = rates.get(self.function, self.frequency * len(waveform.samples))
        if self.fm or self.pm or self.fsk or self.frequency_mode in ("SWE", "LIST"):
            rate_hz *= _MODULATED_RATE
        playback = LoopedWaveform(
            waveform, rate_hz, _FILTERS[self.filter] if self.function == "ARB" else "ideal"
        )
        return Drive(playback, self._true_open_vpp() / waveform.peak_to_peak * (0.5 if self.am else 1))

    def _true_open_vpp(self) -> float:
        """In the field it errs by half of the specified 1 % and 1 mVpp, which is 2 mVpp with no load."""
        return self.open_vpp[1] * 1.005 + 1e-3 if self.world.in_the_field else self.open_vpp[1]

    def _apply(self, function: str, first: Number, parameters: tuple[str, ...]) -> None:
        if len(parameters) > 3:
            raise ScpiError(-108)
        self.function = function
        settings = first, WaveformGenerator.amplitude, WaveformGenerator.offset
        for setting, typed in zip(settings, parameters, strict=False):
            setting.write(self, typed)
        self.burst = self.am = self.fm = self.pm = self.fsk = self.sweeping = False
        self.output = True

    @command("[SOURce#]:APPLy:SINusoid")
    def _apply_sine(self, *parameters: str) -> None:
        self._apply("SIN", WaveformGenerator.frequency, parameters)

    @command("[SOURce#]:APPLy:ARBitrary")
    def _apply_arbitrary(self, *parameters: str) -> None:
        self._apply("ARB", WaveformGenerator.sample_rate, parameters)


class FastWaveformGenerator(WaveformGenerator):
    """The 33622A, which reaches a radio's IF."""

    models: ClassVar = {"33622A": 120e6}
    fastest_hz = 1e9
