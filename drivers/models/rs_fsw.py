"""Rohde & Schwarz FSW and FSV spectrum analysers."""

from collections.abc import Sequence
from typing import ClassVar

from ...configs.iq import CLEAN_SHARE
from ..capability import Capability, TypicalLevels
from ..roles import CaptureRequest
from ..scpi import replies
from ..scpi.commands import Commands
from ..scpi.connection import Request
from ..scpi.iq_analyser import IQ_OPTIONS, CapturingNoiseReceiver, IqAnalyser, Shape
from ..scpi.session import COARSE_STEPS, Setpoint
from ..scpi.spectrum_analyser import AnalyserAsPowerMeter
from ..scpi.status import OVERLOAD, Status, condition_and_event

_IQ_SETUP = {"iq_single": "INIT:CONT OFF", "iq_format": "FORM REAL,32", "iq_order": "TRAC:IQ:DATA:FORM IQP"}
_STANDARD_RATE_HZ = 45e6
"""Assumed for a model that does not state its fastest sample rate."""
_FASTEST_USEFUL_HZ = 200e6
"""It captures 160 MHz, which is wider than a radio channel."""
_TRIPPED = (
    "its input protection has tripped, and the input stays disconnected; take the strong signal away, "
    "fit a pad, and then send it INP:ATT:PROT:RES"
)


class _RsFsw(IqAnalyser):
    models = r"FS[WV]"
    capability = Capability(
        frequency_hz=(2, 90e9),
        typical=(TypicalLevels(floor_dbm=-145, max_level_dbm=20, baseband_floor_dbm=-150),),
    )
    trace_dtype = "<f4"
    noise_bandwidth_per_rbw = 1.065
    watts_per_square_volt = 1 / 50
    iq_setup = tuple(_IQ_SETUP)
    commands = Commands(
        setup={
            "reset": "*RST",
            "single": "INIT:CONT OFF",
            "detector": "DET RMS",
            "unit": "CALC:UNIT:POW DBM",
            "format": "FORM REAL,32",
        },
        if_supported={
            "frequency_limits": "FREQ:STAR? MIN;:FREQ:STOP? MAX",
            "sweep_duration": "SWE:DUR?",
        },
        status={
            "power_status": Status(
                condition_and_event("STAT:QUES:POW"),
                "reading",
                {0: OVERLOAD, 2: OVERLOAD, 3: _TRIPPED},
                latched=(3,),
            )
        },
        work={
            "coupling": "INP:COUP {value}",
            "centre": "FREQ:CENT {value}",
            "span": "FREQ:SPAN {value}",
            "resolution": "BAND {value}",
            "video": "BAND:VID {value}",
            "points": "SWE:POIN {value}",
            "attenuation": "INP:ATT {value}",
            "reference_level": "DISP:WIND:TRAC:Y:RLEV {value}",
            "sweep_time": "SWE:TIME {value}",
            "sweep": "INIT",
            "data": "TRAC? TRACE1",
            "iq_mode": "INST:CRE:NEW IQ,'IQ Analyzer'",
            "older_iq_mode": "TRAC:IQ:STAT ON",
            **_IQ_SETUP,
            "preselector": "INP:FILT:YIG:STAT {value}",
            "iq_fastest": "TRAC:IQ:SRAT? MAX",
            "iq_rate": "TRAC:IQ:SRAT {value}",
            "iq_length": "TRAC:IQ:RLEN {value}",
            "iq_bandwidth": "TRAC:IQ:BWID?",
            "iq_data": "TRAC:IQ:DATA:MEM?",
        },
        only_for={"iq_mode": r"FSW|FSVA?30\d\d", "older_iq_mode": r"FSV(?!A?30\d\d)"},
    )

    def _has_iq_mode(self) -> bool:
        return True

    def _ask_widest_hz(self) -> float:
        # The rate can be raised far beyond what the installed options pass, so the bandwidth is read back.
        response = self.session.try_exchange(Request([self.command("iq_fastest")]))
        rate_hz = (
            min(replies.number(response.fields[0]), _FASTEST_USEFUL_HZ) if response else _STANDARD_RATE_HZ
        )
        return self._bandwidth_hz([Setpoint("iq_rate", rate_hz, relative=0.01)])

    def _capture_setpoints(self, request: CaptureRequest) -> list[Setpoint]:
        # The preselector's ripple would pass for an echo.
        self.session.try_to_set("preselector", "0")
        rate_hz = round(request.bandwidth_hz / CLEAN_SHARE)
        return [
            *self.input_setpoints(),
            Setpoint("iq_rate", rate_hz, relative=COARSE_STEPS),
            Setpoint("iq_length", max(round(rate_hz * request.seconds), 1)),
        ]

    def _shape(self, values: Sequence[Setpoint], request: CaptureRequest) -> Shape:
        bandwidth_hz = self._bandwidth_hz(values)
        return Shape(self.session.number("iq_rate"), bandwidth_hz, round(self.session.number("iq_length")))

    def _bandwidth_hz(self, values: Sequence[Setpoint]) -> float:
        return replies.number(self.session.apply(values, Request([self.command("iq_bandwidth")])).fields[-1])


class RsFswReceiver(_RsFsw, CapturingNoiseReceiver):
    options: ClassVar = CapturingNoiseReceiver.options


class RsFswMeter(_RsFsw, AnalyserAsPowerMeter):
    options: ClassVar = {**AnalyserAsPowerMeter.options, **IQ_OPTIONS}
