"""Rohde & Schwarz SMB100 and SMA100 signal generators."""

from typing import ClassVar

from ..scpi.commands import Commands
from ..scpi.generator import ScpiGenerator


class RsSmb(ScpiGenerator):
    models = r"SM[AB]100[AB]"
    ranges: ClassVar = {"frequency_hz": (8e3, 72e9), "level_dbm": (-145, 36)}
    commands = Commands(
        setup={"reset": "*RST"},
        optional={"modulation": "SOUR:MOD:ALL:STAT OFF"},
        work={"frequency": "SOUR:FREQ {value}", "level": "SOUR:POW {value}", "output": "OUTP:STAT {value}"},
    )


DRIVERS = (RsSmb,)
