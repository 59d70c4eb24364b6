"""Keysight X-series signal analysers."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from ..bus.port import WireError
from ..capability import Capability, TypicalLevels
from ..roles import CaptureRequest
from ..scpi import replies
from ..scpi.commands import Commands
from ..scpi.connection import Request
from ..scpi.iq_analyser import IQ_OPTIONS, MOST_SAMPLES, CapturingNoiseReceiver, IqAnalyser, Shape
from ..scpi.session import COARSE_STEPS, Setpoint, stepped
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
_PRESELECTED_FROM_HZ = 3.6e9
_PRESELECTOR_STAYS = (
    "its preselector cannot be bypassed without option MPB, and above 3.6 GHz its ripple may pass for "
    "terrain; take a back-to-back baseline, or capture at the receiver's IF"
)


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
            "corrections": "SENS:CORR:CSET:ALL OFF",
        },
        if_supported={
            "frequency_limits": "SENS:FREQ:STAR? MIN;:SENS:FREQ:STOP? MAX",
            "auto_alignment": "CAL:AUTO {value}",
            "modes": "INST:CAT?",
            "options": "*OPT?",
        },
        status={
            "input_status": Status(
                condition_and_event("STAT:QUES:INT"), "reading", {4: OVERLOAD, 5: OVERLOAD}
            ),
            # Bits 9 and 10 only describe the set-up, such as an input without attenuation.
            "power_status": Status("STAT:QUES:POW:COND?", "reading", {6: OVERLOAD}),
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
            "microwave_path": "SENS:POW:MW:PATH {value}",
            "iq_time": "WAV:SWE:TIME {value}",
            "iq_text_format": "FORM ASC",
            "iq_facts": "FETC:WAV1?",
            "iq_data": "FETC:WAV0?",
        },
        slow={"iq_reset": 20.0},
    )

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        yield from super().unmet(needs)
        captured = [need.frequency_hz for need in needs if need.capture_width_hz]
        is_preselected = any(band and band[1] > _PRESELECTED_FROM_HZ for band in captured)
        if is_preselected and "MPB" not in "".join(self.session.supported.get("options", ["MPB"])).upper():
            self.session.warn_once(_PRESELECTOR_STAYS)

    def highest_reference_dbm(self) -> float:
        assert self.session.identity
        is_cxa_or_exa = self.session.identity.model.upper().startswith(("N9000", "N9010"))
        return 23.0 if is_cxa_or_exa else super().highest_reference_dbm()

    def _has_iq_mode(self) -> bool:
        return "BASIC" in "".join(self.session.supported.get("modes", ["BASIC"])).upper()

    def _ask_widest_hz(self) -> float:
        response = self.session.try_exchange(Request([self.command("iq_widest")]))
        return replies.number(response.fields[0]) if response else _STANDARD_BANDWIDTH_HZ

    def _capture_setpoints(self, request: CaptureRequest) -> list[Setpoint]:
        if self.session.try_to_set("iq_filter", "FLAT") != "FLAT":
            self.session.warn_once("its I/Q filter cannot be made flat, so a capture falls off at its edges")
        if (
            request.centre_hz > _PRESELECTED_FROM_HZ
            and self.session.try_to_set("microwave_path", "MPB") != "MPB"
        ):
            self.session.warn_once(_PRESELECTOR_STAYS)
        return [
            *(one for one in self.input_setpoints() if one.name == "attenuation"),
            Setpoint("iq_bandwidth", round(request.bandwidth_hz), relative=COARSE_STEPS),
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
