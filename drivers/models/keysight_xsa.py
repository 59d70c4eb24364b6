"""Keysight X-series signal analysers."""

from typing import ClassVar

from ..scpi.commands import Commands
from ..scpi.spectrum_analyser import AnalyserAsNoiseReceiver, AnalyserAsPowerMeter, ScpiSpectrumAnalyser


class _KeysightXsa(ScpiSpectrumAnalyser):
    models = r"N90[0-4]\d[AB]"
    ranges: ClassVar = {"frequency_hz": (2, 110e9)}
    trace_dtype = "<f8"
    noise_bandwidth_per_rbw = 1.056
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
        },
    )


class KeysightXsaReceiver(_KeysightXsa, AnalyserAsNoiseReceiver):
    pass


class KeysightXsaMeter(_KeysightXsa, AnalyserAsPowerMeter):
    pass


DRIVERS = (KeysightXsaReceiver, KeysightXsaMeter)
