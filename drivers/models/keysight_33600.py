"""Keysight 33500B and 33600A waveform generators, on channel 1."""

import re

from ..capability import Capability
from ..scpi.commands import Commands
from ..scpi.waveform_generator import IfGenerator, ScpiWaveformGenerator, WaveformPlayer


class _Keysight33600(WaveformPlayer):
    models = r"33[56][12][12][AB]"
    # The top level is that of noise whose peaks just fit into 10 Vpp.
    capability = Capability(frequency_hz=(1, 120e6), level_dbm=(-70, 13), points=(32, 64_000_000))
    commands = Commands(
        setup={
            "reset": "*RST",
            "byte_order": "FORM:BORD SWAP",
            "unit": "SOUR1:VOLT:UNIT VPP",
            "offset": "SOUR1:VOLT:OFFS 0",
        },
        work={
            "clear_memory": "SOUR1:DATA:VOL:CLE",
            "upload": "SOUR1:DATA:ARB:DAC {name},{block}",
            "waveform": "SOUR1:FUNC:ARB {value}",
            "function": "SOUR1:FUNC {value}",
            "sample_rate": "SOUR1:FUNC:ARB:SRAT {value}",
            "filter": "SOUR1:FUNC:ARB:FILT {value}",
            "frequency": "SOUR1:FREQ {value}",
            "load": "OUTP1:LOAD {value}",
            "amplitude": "SOUR1:VOLT {value}",
            "output": "OUTP1 {value}",
        },
        if_supported={"options": "*OPT?"},
    )

    def memory_points(self) -> int:
        standard, extended = (4, 64) if self.identify().model.startswith("336") else (1, 16)
        options = "".join(self.session.supported.get("options", []))
        return 1_000_000 * (extended if re.search(r"MEM|\b002\b", options) else standard)


class Keysight33600(_Keysight33600, ScpiWaveformGenerator):
    pass


class Keysight33600AtIf(_Keysight33600, IfGenerator):
    def highest_hz(self) -> float:
        model = self.identify().model
        return 120e6 if model.startswith("3362") else 80e6 if model.startswith("336") else 30e6
