"""The Rohde & Schwarz FSW spectrum analyser."""

from typing import ClassVar

import numpy as np

from ..scpi.instrument import RohdeSchwarz, command
from ..scpi.settings import Choice, Integer, Number, Switch
from ..scpi.syntax import read_choice, read_name
from ..signals import Reals
from .scales import nearest_of
from .spectrum_analyser import MOST_SAMPLES, IqMode, SpectrumAnalyser

_BANDWIDTHS = nearest_of(1, 2, 3, 5)
_PROCESSING_S = 0.02
_SLOW_FFT_S = 20.0
_PRESELECTED_FROM_HZ = 8e9
_INPUT_DISCONNECTED = 1 << 3
_ISOLATION = 1e-4
_BAND_POWER = "CALCulate<1>:MARKer<1>:FUNCtion:BPOWer"


class Fsw(IqMode, RohdeSchwarz):
    identity = "Rohde&Schwarz,{model},1331.5003K26/{serial},4.80"
    models: ClassVar = {"FSW-26": 26.5e9, "FSW-50": 50e9, "FSW-85": 85e9}
    detectors: ClassVar = {
        "APE": "peak",
        "POS": "peak",
        "NEG": "pit",
        "SAMP": "sample",
        "RMS": "rms",
        "AVER": "voltage",
    }
    left_over = (
        "FORM REAL,64;:CALC:UNIT:POW DBUV;:DISP:TRAC:Y:RLEV:OFFS 10;:FREQ:OFFS 10 kHz;"
        ":DET POS;:DISP:TRAC:MODE MAXH;:SWE:COUN 10;:INIT:CONT ON;:TRIG:SOUR EXT;:INP:ATT 50"
    )

    watts_per_square_volt = 1 / 50
    only_in_iq_mode = r"\bIQ:"
    only_when_sweeping = r"^:?(SENS\w*:)?(BAND|BWID|DET)|^:?TRAC\w*(:DATA)?\?"

    iq_rate = Number("TRACe<1>:IQ:SRATe", 32e6, 100, 10e9, "HZ")
    iq_length = Integer("TRACe<1>:IQ:RLENgth", 1001, 1, MOST_SAMPLES)
    iq_order = Choice("TRACe<1>:IQ:DATA:FORMat", "IQBLock|IQPair")
    resolution = Number("[SENSe]:BANDwidth|BWIDth[:RESolution]", 3e6, 1, 10e6, "HZ", _BANDWIDTHS).automatic(
        SpectrumAnalyser.auto_resolution, lambda self: _BANDWIDTHS(min(max(self.span / 100, 1), 3e6))
    )
    points = Integer("[SENSe]:SWEep[:WINDow<1>]:POINts", 1001, 101, 100_001)
    auto_attenuation = Switch("INPut<1>:ATTenuation:AUTO", True)
    attenuation = Number("INPut<1>:ATTenuation", 10, 0, 79, "DB", round).automatic(
        auto_attenuation, lambda _: 10
    )
    attenuation.then(SpectrumAnalyser.follow_attenuation)
    preselector = Switch("INPut<1>:FILTer:YIG[:STATe]", True)
    preamplifier = Switch("INPut<1>:GAIN:STATe")
    auto_detector = Switch("[SENSe][:WINDow<1>]:DETector<6>[:FUNCtion]:AUTO", True)
    detector_name = Choice(
        "[SENSe][:WINDow<1>]:DETector<6>[:FUNCtion]", "APEak|POSitive|NEGative|SAMPle|RMS|AVERage"
    ).automatic(auto_detector, lambda _: "APE")
    average_type = Choice("[SENSe]:AVERage<1>:TYPE", "VIDeo|LINear|POWer")
    trace_mode = Choice("DISPlay[:WINDow<1>]:TRACe<6>:MODE", "WRITe|AVERage|MAXHold|MINHold|VIEW|BLANk")
    averaging = Switch("[SENSe]:AVERage<1>[:STATe<6>]").via(
        lambda self: self.trace_mode == "AVER",
        lambda self, on: setattr(self, "trace_mode", "AVER" if on else "WRIT"),
    )
    sweep_count = Integer("[SENSe]:SWEep|AVERage:COUNt", 0, 0, 200_000)
    unit = Choice("CALCulate<1>:UNIT:POWer UNIT<1>:POWer", "DBM|DBMV|DBUV|V|W")
    marker_band = Number(f"{_BAND_POWER}:SPAN", 0, 0, 85e9, "HZ")
    marker_mode = Choice(f"{_BAND_POWER}:MODE", "POWer|DENSity")
    inert_settings = (
        Switch(f"{_BAND_POWER}[:STATe]"),
        Switch("CALCulate<1>:MARKer<1>:FUNCtion:NOISe[:STATe]"),
        Choice("[SENSe]:BANDwidth|BWIDth[:RESolution]:TYPE", "NORMal|CFILter|RRC|P5"),
        Choice("[SENSe]:SWEep:TYPE", "AUTO|SWEep|FFT"),
        Choice("[SENSe]:SWEep:OPTimize", "AUTO|SPEed|DYNamic"),
        Switch("[SENSe]:SWEep:EGATe"),
        Switch("[SENSe]:POWer:NCORrection"),
        Switch("[SENSe]:CORRection:TRANsducer[:STATe]"),
        Switch("DISPlay[:WINDow<1>]:TRACe<6>:SMOothing[:STATe]"),
        Switch("DISPlay[:WINDow<1>]:TRACe<6>[:STATe]", True),
        Switch("CALCulate<1>:MATH:STATe"),
        Choice("INPut<1>:IMPedance", "50|75"),
        Choice("INPut<1>:SELect", "RF"),
        Switch("SYSTem:DISPlay:UPDate"),
        Choice("DISPlay:FORMat", "SINGle|SPLit"),
    )
    fixed_replies: ClassVar = {
        "*OPT": "B24",
        "INSTrument[:SELect]": "SAN",
        "INSTrument:LIST": "'SANALYZER','Spectrum'",
    }

    def reset(self) -> None:
        super().reset()
        self.change_mode(iq=False)

    def capture_shape(self) -> tuple[float, float, int]:
        return self.iq_rate, min(0.8 * self.iq_rate, self.world.scene.analyser_bandwidth), self.iq_length

    @command("INSTrument:CREate[:NEW]")
    def _create_channel(self, kind: str, name: str) -> None:
        read_choice(kind, "IQ")
        read_name(name)
        self.change_mode(iq=True)
        self.continuous = self.auto_attenuation = True
        self.chosen_coupling = "AC"

    @command("TRACe<1>:IQ:BWIDth?")
    def _usable_bandwidth(self) -> str:
        return self.number(self.capture_shape()[1])

    @command("TRACe<1>:IQ:DATA:MEMory?")
    def _samples(self) -> str | bytes:
        return self.values(self.pairs() if self.iq_order == "IQP" else self.pairs().T)

    def big_endian(self) -> bool:
        return False

    def show_overload(self, is_overloaded: bool) -> None:
        self.power_status = int(is_overloaded) | self.power_status & _INPUT_DISCONNECTED

    def before_message(self) -> None:
        super().before_message()
        if self.faults.take("input_protection"):
            self.power_status |= _INPUT_DISCONNECTED

    @command("INPut<1>:ATTenuation:PROTection:RESet")
    def _reconnect_input(self) -> None:
        self.power_status &= ~_INPUT_DISCONNECTED

    def input_response(self, frequency_hz: Reals) -> Reals | None:
        return np.full(len(frequency_hz), _ISOLATION) if self.power_status & _INPUT_DISCONNECTED else None

    def is_preselected(self, centre_hz: float) -> bool:
        return self.preselector and centre_hz > _PRESELECTED_FROM_HZ

    def sweep_duration_s(self) -> float:
        slow = self.faults.take("slow_fft")
        processing_s = (slow.duration or _SLOW_FFT_S) if slow else _PROCESSING_S
        return super().sweep_duration_s() + processing_s

    @command("[SENSe]:SWEep:DURation?")
    def _duration(self) -> str:
        return self.number(self.sweep_duration_s())

    def sweeps(self) -> int:
        return max(self.sweep_count, 1)

    @command("INSTrument[:SELect]")
    def _select(self, name: str) -> None:
        read_choice(read_name(name), "SANalyzer|SPECTRUM")

    @command("TRACe<1>[:DATA]:X?")
    def _trace_frequencies(self, name: str) -> str | bytes:
        read_choice(name, "TRACE1")
        return self.values(self.frequencies())

    @command("CALCulate<1>:MARKer<1>:Y?")
    def _marker(self) -> str:
        return self.marker()

    @command(f"{_BAND_POWER}:RESult?")
    def _band_power(self) -> str:
        return self.marker(self.marker_band or 0.05 * self.span, density=self.marker_mode == "DENS")

    @command("CALCulate<1>:MARKer<1>:FUNCtion:NOISe:RESult?")
    def _noise_marker(self) -> str:
        return self.marker(5 * self.span / self.points, density=True)
