"""The Keysight X-series signal analyser, in its swept spectrum and its I/Q mode."""

import time
from typing import ClassVar

import numpy as np

from ...configs.bench import Role
from ..scpi.instrument import command
from ..scpi.settings import Choice, Integer, Number, Register, Switch
from ..scpi.syntax import ScpiError
from ..signals import Reals
from ..world import World
from .scales import nearest_of
from .spectrum_analyser import MOST_SAMPLES, Detector, IqMode, SpectrumAnalyser

_E24 = nearest_of(
    *(1, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2, 2.2, 2.4, 2.7, 3),
    *(3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6, 6.2, 6.8, 7.5, 8.2, 9.1),
)
_ALIGNMENT_S = 30.0
_PRESELECTED_FROM_HZ = 3.6e9
_COARSE_BANDWIDTHS = nearest_of(1, 2, 3, 5, 8)
# What the last user's correction table holds: a cable's loss, and the ripple of its mismatch.
_TABLE_DB, _TABLE_RIPPLE_DB, _TABLE_PERIOD_HZ = 2.0, 0.3, 5e6
# The bits of STAT:QUES:POW that describe the set-up.
_FULL_BYPASS, _INPUT_CAUTION = 1 << 9, 1 << 10
_AVERAGE_DETECTORS: dict[str, Detector] = {"RMS": "rms", "LOG": "log", "SCAL": "voltage"}


class Xsa(IqMode):
    identity = "Agilent Technologies,{model},{serial},A.13.15"
    models: ClassVar = {"N9020A": 26.5e9, "N9030A": 50e9}
    number_format = "+.11E"
    detectors: ClassVar = {"NORM": "peak", "POS": "peak", "SAMP": "sample", "NEG": "pit"}
    left_over = (
        "FORM REAL,32;:FORM:BORD NORM;:UNIT:POW DBUV;:DISP:WIND:TRAC:Y:RLEV:OFFS 10;:FREQ:OFFS 10 kHz;"
        ":DET:TRAC POS;:AVER:TYPE LOG;:TRAC:TYPE MAXH;:INIT:CONT ON;:TRIG:SOUR EXT1;:POW:ATT 50;"
        ":CORR:CSET:ALL ON"
    )

    watts_per_square_volt = 1 / 100
    only_in_iq_mode = r"\bWAV"
    only_when_sweeping = r"\bSAN|^:?(SENS\w*:)?(BAND|BWID|SWE|DET|AVER)|^:?(TRAC|CALC|DISP\w*:WIND)"

    mode = Choice("INSTrument[:SELect]", "SA|BASIC").via(
        lambda self: "BASIC" if self.in_iq_mode else "SA",
        lambda self, name: self.change_mode(name == "BASIC"),
    )
    """A reset leaves it as it is."""
    iq_bandwidth = Number(
        "[SENSe]:WAVeform:DIF:BANDwidth", 100e3, 10, lambda self: self.world.scene.analyser_bandwidth, "HZ"
    ).then(lambda self: self.round_iq_bandwidth())
    iq_filter = Choice("[SENSe]:WAVeform:DIF:FILTer:TYPE", "GAUSsian|FLATtop")
    iq_time = Number("[SENSe]:WAVeform:SWEep:TIME", 2e-3, 1e-6, 100, "S")
    resolution = Number("[SENSe]:BANDwidth|BWIDth[:RESolution]", 3e6, 1, 8e6, "HZ", _E24).automatic(
        SpectrumAnalyser.auto_resolution, lambda self: _E24(min(max(self.span / 106, 1), 3e6))
    )
    points = Integer("[SENSe]:SWEep:POINts", 1001, 1, 40_001)
    auto_attenuation = Switch("[SENSe]:POWer[:RF]:ATTenuation:AUTO", True)
    attenuation = Number(
        "[SENSe]:POWer[:RF]:ATTenuation", 10, 0, 70, "DB", lambda db: 2 * round(db / 2)
    ).automatic(auto_attenuation, lambda _: 10)
    attenuation.then(SpectrumAnalyser.follow_attenuation)
    microwave_path = Choice("[SENSe]:POWer[:RF]:MW:PATH", "STD|LNPath|MPBypass|FULL").then(
        lambda self: self.require_bypass_option()
    )
    corrections = Switch("[SENSe]:CORRection:CSET:ALL[:STATe]").via(
        lambda self: self.table_is_on, lambda self, on: setattr(self, "table_is_on", on)
    )
    preamplifier = Switch("[SENSe]:POWer[:RF]:GAIN[:STATe]")
    auto_detector = Switch("[SENSe]:DETector:TRACe<6>:AUTO", True)
    detector_name = Choice(
        "[SENSe]:DETector:TRACe<6> [SENSe]:DETector[:FUNCtion]", "NORMal|AVERage|POSitive|SAMPle|NEGative"
    ).automatic(auto_detector, lambda self: "NORM" if self.marker_function == "OFF" else "AVER")
    auto_average_type = Switch("[SENSe]:AVERage:TYPE:AUTO", True)
    average_type = Choice("[SENSe]:AVERage:TYPE", "LOG|RMS|SCALar").automatic(
        auto_average_type, lambda self: "RMS" if self.detector_name == "AVER" else "LOG"
    )
    trace_mode = Choice("TRACe<6>:TYPE", "WRITe|AVERage|MAXHold|MINHold").then(
        lambda self: setattr(self, "update", True)
    )
    update = Switch("TRACe<6>:UPDate[:STATe]", True)
    older_trace_mode = Choice("TRACe<6>:MODE", "WRITe|MAXHold|MINHold|VIEW|BLANk").via(
        lambda self: self.trace_mode.replace("AVER", "WRIT") if self.update else "VIEW",
        lambda self, mode: self.set_mode(mode),
    )
    averaging = Switch("[SENSe]:AVERage[:STATe]").via(
        lambda self: self.trace_mode == "AVER", lambda self, on: self.set_averaging(on)
    )
    averages = Integer("[SENSe]:AVERage:COUNt", 100, 1, 10_000)
    unit = Choice("UNIT:POWer", "DBM|DBMV|DBUV|V|W")
    byte_order = Choice("FORMat:BORDer", "NORMal|SWAPped")
    external_gain = Number("[SENSe]:CORRection:SA[:RF]:GAIN", 0, -120, 120, "DB")
    marker_function = Choice("CALCulate:MARKer<12>:FUNCtion", "OFF|NOISe|BPOWer|BDENsity")
    marker_band = Number("CALCulate:MARKer<12>:FUNCtion:BAND:SPAN", 0, 0, 50e9, "HZ")
    alignment = Choice("CALibration:AUTO", "ON|PARTial|OFF|ALERt").via(
        lambda self: self.alignment_mode, lambda self, mode: setattr(self, "alignment_mode", mode)
    )
    alignment_mode = "ON"
    """A reset and a restart leave it as it is."""
    _aligning_until = 0.0
    integrity_status = Register("STATus:QUEStionable:INTegrity")
    inert_settings = (
        Switch("[SENSe]:WAVeform:AVERage[:STATe]"),
        Choice("TRIGger:WAVeform[:SEQuence]:SOURce", "IMMediate"),
        Integer("INSTrument:NSELect", 1, 1, 1),
        Choice("[SENSe]:POWer[:RF]:GAIN:BAND", "LOW|FULL"),
        Choice("[SENSe]:BANDwidth|BWIDth:TYPE", "DB3|DB6|IMPulse|NOISe"),
        Choice("[SENSe]:BANDwidth|BWIDth:SHAPe", "GAUSsian|FLATtop"),
        Choice("[SENSe]:SWEep:TYPE", "SWEep|FFT"),
        Switch("[SENSe]:SWEep:TYPE:AUTO", True),
        Switch("[SENSe]:SWEep:EGATe[:STATe]"),
        Switch("[SENSe]:CORRection:NOISe:FLOor"),
        Choice("[SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]", "50|75"),
        Choice("[SENSe]:FEED", "RF"),
        Choice("CALCulate:MARKer<12>:MODE", "OFF|POSition|DELTa|FIXed"),
        Switch("TRACe<6>:DISPlay[:STATe]", True),
        Switch("DISPlay:ENABle", True),
    )
    inert_commands = ("CONFigure:SANalyzer:NDEFault", "[SENSe]:AVERage:CLEar")
    fixed_replies: ClassVar = {
        "CONFigure:CATalog": '"SAN"',
        "CONFigure": "SAN",
    }

    def __init__(self, role: Role, world: World) -> None:
        super().__init__(role, world)
        self.table_is_on = world.in_the_field
        """A reset and a restart leave it as it is."""

    @command("*OPT?")
    def _options(self) -> str:
        return '"526,P26"' if self.faults.take("no_bypass") else '"526,P26,MPB"'

    def require_bypass_option(self) -> None:
        if self.microwave_path != "STD" and self.faults.take("no_bypass"):
            self.microwave_path = "STD"
            raise ScpiError(-241, "option not installed")

    def round_iq_bandwidth(self) -> None:
        if self.faults.take("coarse_iq"):
            self.iq_bandwidth = min(
                _COARSE_BANDWIDTHS(self.iq_bandwidth), self.world.scene.analyser_bandwidth
            )

    def top_reference_dbm(self) -> float:
        return 23.0 if self.model.startswith(("N9000", "N9010")) else super().top_reference_dbm()

    def is_preselected(self, centre_hz: float) -> bool:
        return self.microwave_path in ("STD", "LNP") and centre_hz > _PRESELECTED_FROM_HZ

    def input_response(self, frequency_hz: Reals) -> Reals | None:
        if not self.table_is_on:
            return None
        table_db = _TABLE_DB + _TABLE_RIPPLE_DB * np.cos(2 * np.pi * frequency_hz / _TABLE_PERIOD_HZ)
        return np.asarray(10 ** (table_db / 20))

    def before_message(self) -> None:
        super().before_message()
        is_bypassed = self.microwave_path == "FULL"
        self.power_status = (_FULL_BYPASS if is_bypassed else 0) | (0 if self.attenuation else _INPUT_CAUTION)
        faults = self.faults
        if self.alignment_mode == "ON" and (alignment := faults.take("alignment")):
            self._aligning_until = time.monotonic() + (alignment.duration or _ALIGNMENT_S)
        while (left_s := self._aligning_until - time.monotonic()) > 0 and self.world.wait(left_s):
            self.faults = faults

    def show_overload(self, is_overloaded: bool) -> None:
        self.integrity_status = 16 if is_overloaded else 0

    def sweeps(self) -> int:
        return 1 if self.trace_mode == "WRIT" else self.averages

    def updating(self) -> bool:
        return self.update

    def detector(self) -> Detector:
        return _AVERAGE_DETECTORS[self.average_type] if self.detector_name == "AVER" else super().detector()

    def correction_db(self) -> float:
        return self.level_offset - self.external_gain

    def set_mode(self, mode: str) -> None:
        self.update = mode not in ("VIEW", "BLAN")
        if self.update:
            self.trace_mode = mode

    def set_averaging(self, on: bool) -> None:
        if on or self.trace_mode == "AVER":
            self.trace_mode = "AVER" if on else "WRIT"

    @command("CONFigure:SANalyzer")
    def _configure(self) -> None:
        """Preset the measurement, but not the input, the offsets or the data format."""
        self.auto_resolution = self.auto_video = self.auto_time = self.auto_attenuation = True
        self.auto_detector = self.auto_average_type = self.update = True
        self.trace_mode, self.marker_function, self.points = "WRIT", "OFF", 1001

    @command("INITiate:SANalyzer")
    def _initiate(self) -> None:
        self.initiate()

    @command("FETCh:SANalyzer1?")
    def _fetch(self) -> str | bytes:
        self.wait()
        return self.values(self.trace_points())

    @command("READ:SANalyzer1?")
    def _read(self) -> str | bytes:
        self.initiate()
        return self._fetch()

    @command("INSTrument:CATalog?")
    def _modes(self) -> str:
        return '"SA 1,BASIC 8"' if self.world.scene.analyser_bandwidth else '"SA 1"'

    def capture_shape(self) -> tuple[float, float, int]:
        rate_hz = self.iq_bandwidth * (1.25 if self.iq_filter == "FLAT" else 4)
        return rate_hz, self.iq_bandwidth, min(int(rate_hz * self.iq_time) + 1, MOST_SAMPLES)

    @command("CONFigure:WAVeform")
    def _configure_waveform(self) -> None:
        self.iq_bandwidth, self.iq_filter, self.iq_time = 100e3, "GAUS", 2e-3

    @command("[SENSe]:WAVeform:SRATe?")
    def _sample_rate(self) -> str:
        """As on older firmware, this is really the bandwidth."""
        return self.number(self.iq_bandwidth)

    @command("FETCh:WAVeform0?")
    def _fetch_samples(self) -> str | bytes:
        return self.values(self.pairs())

    @command("READ:WAVeform0?")
    def _read_samples(self) -> str | bytes:
        self.initiate()
        return self._fetch_samples()

    @command("FETCh:WAVeform1?")
    def _fetch_facts(self) -> str | bytes:
        power = np.abs(self.volts()) ** 2 * self.watts_per_square_volt
        mean, most, least = 10 * np.log10([power.mean(), power.max(), power.min()]) + 30
        interval_s = 1 / self.capture_shape()[0]
        return self.values(np.array([interval_s, mean, mean, len(power), most - mean, most, least]))

    def restart(self) -> None:
        self.in_iq_mode = False
        super().restart()

    @command("CALCulate:MARKer<1>:Y?")
    def _marker(self) -> str:
        if self.marker_function == "OFF":
            return self.marker()
        return self.marker(self.marker_band or 0.05 * self.span, density=self.marker_function != "BPOW")
