"""Keysight X-series signal analysers."""

from collections.abc import Sequence
from typing import ClassVar

from ..bus.port import WireError
from ..capability import Capability, TypicalLevels
from ..roles import CaptureRequest
from ..scpi import replies
from ..scpi.commands import Commands
from ..scpi.connection import Request
from ..scpi.iq_analyser import IQ_OPTIONS, MOST_SAMPLES, CapturingNoiseReceiver, IqAnalyser, Shape
from ..scpi.session import Setpoint, stepped
from ..scpi.spectrum_analyser import AnalyserAsPowerMeter
from ..scpi.status import OVERLOAD, Status, condition_and_event

_IQ_SETUP = {
    "iq_reset": "*RST",
    "iq_measurement": "CONF:WAV",
    "iq_single": "INIT:CONT OFF",
    "iq_averaging": "WAV:AVER:STAT OFF",
    "iq_trigger": "TRIG:WAV:SOUR IMM",
    "iq_format": "FORM REAL,32",
    "iq_byte_order": "FORM:BORD SWAP",
}
_STANDARD_BANDWIDTH_HZ = 10e6
"""Assumed for a model that does not state its widest capture."""


class _KeysightXsa(IqAnalyser):
    models = r"N90[0-4]\d[AB]"
    capability = Capability(
        frequency_hz=(2, 110e9),
        typical=(TypicalLevels(floor_dbm=-145, max_level_dbm=20, baseband_floor_dbm=-150),),
    )
    trace_dtype = "<f8"
    noise_bandwidth_per_rbw = 1.056
    watts_per_square_volt = 1 / 100
    """Its samples are peak volts across 50 Ω."""
    iq_setup = tuple(_IQ_SETUP)
    commands = Commands(
        setup={
            "mode": "INST:SEL SA",
            "reset": "*RST",
            "measurement": "CONF:SAN",
            "single": "INIT:CONT OFF",
            "detector": "SENS:DET:TRAC AVER",
            "average_type": "SENS:AVER:TYPE RMS",
            "unit": "UNIT:POW DBM",
            "format": "FORM REAL,64",
            "byte_order": "FORM:BORD SWAP",
        },
        optional={
            "swept": "SENS:SWE:TYPE SWE",
            "ac_coupling": "INP:COUP AC",
            "external_gain": "SENS:CORR:SA:GAIN 0",
        },
        if_supported={
            "frequency_limits": "SENS:FREQ:STAR? MIN;:SENS:FREQ:STOP? MAX",
            "auto_alignment": "CAL:AUTO {value}",
            "modes": "INST:CAT?",
        },
        status={
            "input_status": Status(
                condition_and_event("STAT:QUES:INT"), "reading", {4: OVERLOAD, 5: OVERLOAD}
            ),
            # Its bits differ by model. Whichever is set, the levels are not to be trusted.
            "power_status": Status("STAT:QUES:POW:COND?", "reading", dict.fromkeys(range(15), OVERLOAD)),
        },
        work={
            "coupling": "INP:COUP {value}",
            "centre": "SENS:FREQ:CENT {value}",
            "span": "SENS:FREQ:SPAN {value}",
            "resolution": "SENS:BAND:RES {value}",
            "video": "SENS:BAND:VID {value}",
            "points": "SENS:SWE:POIN {value}",
            "attenuation": "SENS:POW:ATT {value}",
            "reference_level": "DISP:WIND:TRAC:Y:RLEV {value}",
            "sweep_time": "SENS:SWE:TIME {value}",
            "sweep": "INIT:IMM",
            "data": "TRAC:DATA? TRACE1",
            "iq_mode": "INST:SEL BASIC",
            **_IQ_SETUP,
            "iq_widest": "WAV:DIF:BAND? MAX",
            "iq_bandwidth": "WAV:DIF:BAND {value}",
            "iq_filter": "WAV:DIF:FILT:TYPE {value}",
            "iq_time": "WAV:SWE:TIME {value}",
            "iq_text_format": "FORM ASC",
            "iq_facts": "FETC:WAV1?",
            "iq_data": "FETC:WAV0?",
        },
        slow={"iq_reset": 20.0},
    )

    def _has_iq_mode(self) -> bool:
        return "BASIC" in "".join(self.session.supported.get("modes", ["BASIC"])).upper()

    def _ask_widest_hz(self) -> float:
        response = self.session.try_exchange(Request([self.command("iq_widest")]))
        return replies.number(response.fields[0]) if response else _STANDARD_BANDWIDTH_HZ

    def _capture_setpoints(self, request: CaptureRequest) -> list[Setpoint]:
        if self.session.try_to_set("iq_filter", "FLAT") != "FLAT":
            self.session.warn_once("its I/Q filter cannot be made flat, so a capture falls off at its edges")
        return [
            *(one for one in self.input_setpoints() if one.name == "attenuation"),
            Setpoint("iq_bandwidth", round(request.bandwidth_hz), relative=0.01),
            stepped("iq_time", request.seconds),
        ]

    def _shape(self, values: Sequence[Setpoint], request: CaptureRequest) -> Shape:
        # Some models answer the query of the sample rate with the bandwidth, so a capture has to tell.
        # The facts come as text, since the length of their list differs by model.
        self.session.exchange(Request([self.command("iq_text_format")]))
        trial = Request(
            [self.command("sweep"), "*OPC?", self.command("iq_facts")], busy_s=self.longest_capture_s(request)
        )
        facts = self.session.apply(values, trial).fields[-1].split(",")
        self.session.exchange(Request([self.command("iq_format")]))
        interval_s, samples = (replies.number(facts[0]), replies.number(facts[3])) if facts[3:] else (0, 0)
        bandwidth_hz = self.session.number("iq_bandwidth")
        if not (0 < interval_s * bandwidth_hz <= 1.01 and 1 <= samples <= 8 * MOST_SAMPLES):
            raise WireError("garbled", "the capture's sample interval or length makes no sense")
        return Shape(1 / interval_s, bandwidth_hz, round(samples))


class KeysightXsaReceiver(_KeysightXsa, CapturingNoiseReceiver):
    options: ClassVar = CapturingNoiseReceiver.options


class KeysightXsaMeter(_KeysightXsa, AnalyserAsPowerMeter):
    options: ClassVar = {**AnalyserAsPowerMeter.options, **IQ_OPTIONS}
