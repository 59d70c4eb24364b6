"""The Rohde & Schwarz ZNB network analyser."""

from typing import ClassVar

import numpy as np

from ..scpi.instrument import RohdeSchwarz, command
from ..scpi.settings import Choice, Integer, Number, Switch
from ..scpi.syntax import ScpiError, read_choice, read_flag, read_number, read_string
from .network_analyser import NetworkAnalyser, TraceSetup, of_trace
from .scales import round_up_to


class Znb(NetworkAnalyser, RohdeSchwarz):
    identity = "Rohde-Schwarz,{model}-4Port,{serial},2.70"
    models: ClassVar = {"ZNB8": 8.5e9, "ZNB20": 20e9, "ZNB40": 40e9}
    settles_at_line_end = True
    lowest_hz = 9e3
    first_trace = ("Trc1", "S21")
    left_over = (
        "FORM REAL,32;:FORM:BORD NORM;:TRIG:SOUR MAN;:SENS:SWE:TYPE LOG;:SENS:AVER:COUN 16;STAT ON;"
        ":CALC:FORM PHAS;SMO ON"
    )

    bandwidth = Number(
        "[SENSe#]:BANDwidth|BWIDth[:RESolution]", 10e3, 1, 1e6, "HZ", round_up_to(1, 1.5, 2, 3, 5, 7)
    )
    generation = Choice("[SENSe#]:SWEep:GENeration", "STEPped|ANALog")
    byte_order = Choice("FORMat:BORDer", "SWAPped|NORMal")
    trigger = Choice("TRIGger#[:SEQuence]:SOURce", "IMMediate|MANual|EXTernal|MULTiple")
    continuous = Switch("INITiate#:CONTinuous", True)
    sweeps = Integer("[SENSe#]:SWEep:COUNt", 1, 1, 100_000)
    aperture = of_trace(Integer("CALCulate#:GDAPerture:SCOunt", 10, 1, 10_000), "aperture_steps")
    port_delay = Number("[SENSe#]:CORRection:EDELay<4>[:TIME]", 0, -1, 1, "S")
    step = Number("[SENSe#]:SWEep:STEP", 1e6, 0, lambda self: self.top_hz, "HZ").via(
        lambda self: self.span / max(self.points - 1, 1),
        lambda self, hz: self.set_ends(self.start, min(self.start + hz * (self.points - 1), self.top_hz)),
    )
    active = Integer("INSTrument:NSELect", 1, 1, 32).via(
        lambda self: self.active_channel, lambda self, number: setattr(self, "active_channel", number)
    )
    inert_settings = (
        Choice("[SENSe#]:AVERage:MODE", "AUTO|FLATten|REDuce|MOVing"),
        Choice("[SENSe#]:SWEep:DWELl:IPOint", "ALL|FIRSt"),
        Choice("INITiate#[:IMMediate]:SCOPe", "ALL|SINGle"),
        Choice("SYSTem:DISPlay:UPDate", "OFF|ON|ONCE|0|1"),
        Choice("[SENSe#]:ROSCillator[:SOURce]", "INTernal|EXTernal"),
        Number("[SENSe#]:ROSCillator:EXTernal:FREQuency", 10e6, 1e6, 20e6, "HZ"),
        Switch("CONFigure:CHANnel#:MEASure[:STATe]", True),
        Switch("CALCulate#:MATH:STATe"),
        Choice("CALCulate#:MATH:FUNCtion", "NORMal|ADD|SUBTract|MULTiply|DIVide"),
        Switch("SYSTem:ERRor:DISPlay"),
    )
    inert_commands = (
        "DISPlay[:WINDow<32>]:TRACe<100>:FEED|EFEed",
        "DISPlay[:WINDow<32>]:TRACe<100>:Y[:SCALe]:AUTO",
        "DISPlay:LAYout DISPlay:LAYout:GRID",
    )
    fixed_replies: ClassVar = {
        "*OPT": "0",
        "INSTrument:PORT:COUNt": "4",
    }

    def reset(self) -> None:
        super().reset()
        self._armed: set[int] = set()
        self._group: list[str] = []

    def delay_removed_s(self, trace: TraceSetup, raw: bool) -> float:
        return self.port_delay * trace.parameter.count("1")

    @command("INITiate#[:IMMediate][:DUMMy] INITiate#[:IMMediate]:ALL")
    def _initiate(self) -> None:
        if self.continuous:
            raise ScpiError(-213)
        self._armed.add(self.channel)
        if self.trigger == "IMM":
            self._trigger()

    @command("*TRG")
    def _trigger(self) -> None:
        while self._armed:
            self.channel = self._armed.pop()
            self.sweep(self.sweeps)

    @command("INITiate:CONTinuous:ALL")
    def _all_continuous(self, on: str) -> None:
        for channel in range(1, self.channels + 1):
            self.channel = channel
            self.continuous = read_flag(on)

    @command("CALCulate#:PARameter:SDEFine")
    def _define(self, name: str, parameter: str) -> None:
        self.s_parameter(parameter)
        self.remove(*(trace for trace in self.traces if trace.name == read_string(name)))
        self.select(self.define(read_string(name), parameter))

    @command("CALCulate#:PARameter:MEASure")
    def _modify(self, name: str, parameter: str) -> None:
        self.named(name).parameter = self.s_parameter(parameter)

    @command("CALCulate#:PARameter:MEASure?")
    def _parameter(self, name: str) -> str:
        return f"'{self.named(name).parameter}'"

    @command("CALCulate#:PARameter:SELect")
    def _select(self, name: str) -> None:
        self.select(self.named(name))

    @command("CALCulate#:PARameter:SELect?")
    def _selected(self) -> str:
        return f"'{self.trace.name}'"

    @command("CALCulate#:PARameter:CATalog?")
    def _catalogue(self) -> str:
        return _listed([f"{trace.name},{trace.parameter}" for trace in self.channel_traces])

    @command("CONFigure:TRACe:CATalog?")
    def _all_traces(self) -> str:
        return _listed([f"{trace.number},{trace.name}" for trace in self.traces])

    @command("CONFigure:CHANnel#:CATalog?")
    def _channels(self) -> str:
        return _listed(
            [f"{number},Ch{number}" for number in sorted({trace.channel for trace in self.traces})]
        )

    @command("CONFigure:CHANnel#[:STATe]")
    def _switch_channel(self, on: str) -> None:
        if not read_flag(on):
            self.remove(*self.channel_traces)

    @command("CALCulate#:DATA:STIMulus?")
    def _stimulus(self) -> str | bytes:
        return self.values(self.frequencies())

    @command("CALCulate#:DATA:TRACe?")
    def _data_by_name(self, name: str, kind: str) -> str | bytes:
        self.channel = self.named(name).channel
        return self.trace_data(self.named(name), kind)

    @command("CALCulate#:PARameter:DEFine:SGRoup")
    def _define_group(self, *ports: str) -> None:
        numbers = [round(read_number(port)) for port in ports]
        self._group = [self.s_parameter(f"S{to}{source}") for to in numbers for source in numbers]

    @command("CALCulate#:DATA:SGRoup?")
    def _group_data(self, kind: str) -> str | bytes:
        read_choice(kind, "SDATa")
        if not self._group:
            raise self.refuse("no S-parameter group is defined")
        return self.values(np.concatenate([self.measured(each) for each in self._group]).view(np.float64))


def _listed(entries: list[str]) -> str:
    return f"'{','.join(entries)}'"
