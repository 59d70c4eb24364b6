"""Keysight MXG, EXG and PSG signal generators. The vector models among them can loop a waveform."""

from ...configs.iq import IqSamples
from ..capability import Capability, TypicalLevels
from ..scpi.commands import Commands
from ..scpi.generator import LIMIT_QUERIES, VectorGenerator, keysight_block
from ..scpi.session import Setpoint
from ..scpi.status import UNLEVELLED, Status

_LOOPING = {
    "upload": 'MMEM:DATA "WFM1:{name}",{block}',
    "waveform": 'RAD:ARB:WAV "WFM1:{value}"',
    "sample_rate": "RAD:ARB:SCL:RATE {value}",
    "scale": "RAD:ARB:RSC {value}",
    "playing": "RAD:ARB:STAT {value}",
    "iq_modulation": "OUTP:MOD {value}",
}
_SCALE_PERCENT = 70
"""Leaves room for the overshoot of the generator's interpolation."""


class KeysightMxg(VectorGenerator):
    models = r"N51[678]\d[AB]|E82[4-6]7[CD]|E8663[BD]"
    capability = Capability(
        frequency_hz=(9e3, 70e9),
        level_dbm=(-144, 30),
        typical=(TypicalLevels(floor_dbm=-20, max_level_dbm=19),),
    )
    commands = Commands(
        setup={"reset": "*RST"},
        optional={"modulation": "OUTP:MOD OFF"},
        work={
            "frequency": "SOUR:FREQ {value}",
            "level": "SOUR:POW {value}",
            "output": "OUTP:STAT {value}",
            **_LOOPING,
        },
        only_for=dict.fromkeys([*_LOOPING, "fastest_rate"], r"N51[78]2[AB]|N5166B|E8267"),
        if_supported={**LIMIT_QUERIES, "fastest_rate": "RAD:ARB:SCL:RATE? MAX"},
        status={
            "power_status": Status(
                "STAT:QUES:POW:COND?",
                "output",
                {1: UNLEVELLED, 0: "its reverse power protection has tripped"},
                latched=(0,),
            )
        },
    )

    def encoded(self, waveform: IqSamples) -> bytes:
        return keysight_block(waveform)

    def loop_setpoints(self, waveform: IqSamples) -> list[Setpoint]:
        return [
            Setpoint("sample_rate", round(waveform.sample_rate_hz, 3), relative=1e-6),
            Setpoint("scale", _SCALE_PERCENT),
        ]
