"""The Keysight PNA N522xB network analyser."""

from typing import ClassVar

import numpy as np

from ..scpi.instrument import command
from ..scpi.replies import with_long_exponent
from ..scpi.settings import Choice, Integer, Number, Switch
from ..scpi.syntax import ScpiError, in_quotes, read_name, read_number, read_string
from .network_analyser import NetworkAnalyser, TraceSetup, of_trace
from .scales import round_up_to


class Pna(NetworkAnalyser):
    identity = "Keysight Technologies,{model},{serial},A.09.80.20"
    models: ClassVar = {"N5222B": 26.5e9, "N5224B": 43.5e9, "N5227B": 67e9}
    lowest_hz = 10e6
    first_trace = ("CH1_S11_1", "S11")
    left_over = (
        "FORM REAL,32;:FORM:BORD NORM;:TRIG:SOUR MAN;:SENS:SWE:TYPE LOG;GEN ANAL;:SENS:AVER:COUN 16;STAT ON;"
        ":CALC:FORM PHAS;SMO ON;:CALC:CORR:EDEL:TIME 1 us"
    )

    bandwidth = Number(
        "[SENSe#]:BANDwidth|BWIDth[:RESolution]", 100e3, 1, 15e6, "HZ", round_up_to(1, 1.5, 2, 3, 5, 7)
    )
    generation = Choice("[SENSe#]:SWEep:GENeration", "ANALog|STEPped")
    byte_order = Choice("FORMat:BORDer", "NORMal|SWAPped")
    trigger = Choice("TRIGger[:SEQuence]:SOURce", "IMMediate|MANual|EXTernal")
    mode = Choice("[SENSe#]:SWEep:MODE", "CONTinuous|HOLD|GROups|SINGle").then(
        lambda self: self.triggered("IMM")
    )
    continuous = Switch("INITiate#:CONTinuous").via(
        lambda self: self.mode == "CONT", lambda self, on: setattr(self, "mode", "CONT" if on else "HOLD")
    )
    groups = Integer("[SENSe#]:SWEep:GROups:COUNt", 1, 1, 2_000_000)
    aperture = Integer("CALCulate#:GDELay:POINts", 11, 2, 100_001).via(
        lambda self: self.trace.aperture_steps + 1,
        lambda self, points: setattr(self.trace, "aperture_steps", points - 1),
    )
    electrical_delay = of_trace(Number("CALCulate#:CORRection:EDELay[:TIME]", 0, -10, 10, "S"), "delay_s")
    inert_settings = (
        Choice("[SENSe#]:AVERage:MODE", "SWEep|POINt"),
        Switch("[SENSe#]:SWEep:DWELl:AUTO", True),
        Number("[SENSe#]:SWEep:DWELl:SDELay", 0, 0, 20, "S"),
        Choice("[SENSe#]:SWEep:TRIGger:MODE", "CHANnel|SWEep|POINt|TRACe"),
        Switch("[SENSe#]:BANDwidth|BWIDth:TRACk", True),
        Switch("[SENSe#]:FOM[:STATe]"),
        Switch("[SENSe#]:CORRection:EXTension[:STATe]"),
        Choice("TRIGger[:SEQuence]:SCOPe", "ALL|CURRent"),
        Choice("CALCulate#:MATH:FUNCtion", "NORMal|ADD|SUBTract|MULTiply|DIVide"),
        Number("CALCulate#:OFFSet:MAGNitude", 0, -200, 200, "DB"),
        Number("CALCulate#:OFFSet:PHASe CALCulate#:CORRection:OFFSet:PHASe", 0, -360, 360, "DEG"),
        Switch("SOURce#:POWer<4>:COUPle", True),
        Choice("SOURce#:POWer<4>:MODE", "AUTO|ON|OFF"),
        Switch("SOURce#:POWer<4>[:LEVel]:SLOPe:STATe"),
        Switch("SOURce#:POWer<4>:ATTenuation:AUTO", True),
        Switch("DISPlay:ENABle", True),
        Switch("DISPlay[:WINDow<32>]:TRACe<100>[:STATe]", True),
        Choice("MMEMory:STORe:TRACe:FORMat:SNP", "AUTO|MA|DB|RI"),
    )
    inert_commands = (
        "DISPlay:WINDow<32>:TRACe<100>:FEED",
        "DISPlay:WINDow<32>:TRACe<100>:DELete",
        "DISPlay:WINDow<32>:TRACe<100>:Y[:SCALe]:AUTO",
    )
    fixed_replies: ClassVar = {"*OPT": '"200"', "SYSTem:CAPability:HARDware:PORTs:COUNt": "+2"}

    def number(self, value: float) -> str:
        return with_long_exponent(value, 11)

    def delay_removed_s(self, trace: TraceSetup, raw: bool) -> float:
        return 0.0 if raw else trace.delay_s

    def triggered(self, source: str) -> None:
        if self.mode in ("SING", "GRO") and source == self.trigger:
            self.sweep(self.groups if self.mode == "GRO" else 1)
            self.mode = "HOLD"

    @command("INITiate#[:IMMediate]")
    def _initiate(self) -> None:
        if self.trigger == "EXT" or (self.continuous and self.trigger == "IMM"):
            raise ScpiError(-213)
        if self.mode in ("SING", "GRO"):
            self.triggered(self.trigger)
        else:
            self.sweep()

    @command("SYSTem:CHANnels:HOLD")
    def _hold_all(self) -> None:
        for channel in range(1, self.channels + 1):
            self.channel = channel
            self.mode = "HOLD"

    @command("SYSTem:FPReset")
    def _preset_without_traces(self) -> None:
        self.reset()
        self.remove(*self.traces)

    @command("CALCulate#:PARameter[:DEFine]:EXTended CALCulate#:PARameter[:DEFine]")
    def _define(self, name: str, parameter: str) -> None:
        if any(trace.name == read_string(name) for trace in self.traces):
            raise self.refuse("duplicate measurement name")
        self.define(read_string(name), parameter)

    @command("CALCulate#:PARameter:MODify[:EXTended]")
    def _modify(self, parameter: str) -> None:
        self.trace.parameter = self.s_parameter(parameter)

    @command("CALCulate#:PARameter:SELect")
    def _select(self, name: str, fast: str = "") -> None:
        self.select(self.named(name))

    @command("CALCulate#:PARameter:SELect?")
    def _selected(self) -> str:
        return in_quotes(self.trace.name if self.channel in self.selected else "")

    @command("CALCulate#:PARameter:MNUMber[:SELect]")
    def _select_by_number(self, number: str, fast: str = "") -> None:
        found = [trace for trace in self.channel_traces if trace.number == read_number(number)]
        if not found:
            raise self.refuse("no measurement has that number")
        self.select(found[0])

    @command("CALCulate#:PARameter:MNUMber[:SELect]?")
    def _selected_number(self) -> str:
        return self.integer(self.trace.number)

    @command("CALCulate#:PARameter:CATalog[:EXTended]?")
    def _catalogue(self) -> str:
        return in_quotes(
            ",".join(f"{each.name},{each.parameter}" for each in self.channel_traces) or "NO CATALOG"
        )

    @command("SYSTem:MEASurement:CATalog? DISPlay:WINDow<32>:CATalog?")
    def _numbers(self, channel: str = "") -> str:
        traces = [trace for trace in self.traces if not channel or trace.channel == read_number(channel)]
        return in_quotes(",".join(str(trace.number) for trace in traces) or "EMPTY")

    @command("SYSTem:CHANnels:CATalog?")
    def _channels(self) -> str:
        return in_quotes(",".join(map(str, sorted({trace.channel for trace in self.traces}))))

    @command("SYSTem:ACTive:CHANnel?")
    def _active_channel(self) -> str:
        return self.integer(self.active_channel)

    @command("SYSTem:ACTive:MEASurement?")
    def _active_measurement(self) -> str:
        self.channel = self.active_channel
        return self._selected()

    @command("SYSTem:ERRor:COUNt?")
    def _error_count(self) -> str:
        return self.integer(self.errors_waiting())

    @command("CALCulate#:X[:VALues]? [SENSe#]:X[:VALues]?")
    def _stimulus(self) -> str | bytes:
        return self.values(self.frequencies())

    @command("CALCulate#:DATA:SNP:PORTs?")
    def _touchstone(self, ports: str) -> str | bytes:
        """Always as real and imaginary parts."""
        numbers = read_name(ports).replace(",", " ").split()
        columns = [self.measured(self.s_parameter(f"S{to}{source}")) for source in numbers for to in numbers]
        parts = [part for column in columns for part in (column.real, column.imag)]
        return self.values(np.array([self.frequencies(), *parts]))
