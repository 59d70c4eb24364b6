"""Rohde & Schwarz SMB100 and SMA100 signal generators."""

from ..capability import Capability, TypicalLevels
from ..scpi.commands import Commands
from ..scpi.generator import LIMIT_QUERIES, ScpiGenerator
from ..scpi.status import StandingErrors


class RsSmb(ScpiGenerator):
    models = r"SM[AB]100[AB]"
    capability = Capability(
        frequency_hz=(8e3, 72e9),
        level_dbm=(-145, 36),
        typical=(TypicalLevels(floor_dbm=-120, max_level_dbm=18),),
    )
    commands = Commands(
        setup={"reset": "*RST"},
        optional={"modulation": "SOUR:MOD:ALL:STAT OFF"},
        work={"frequency": "SOUR:FREQ {value}", "level": "SOUR:POW {value}", "output": "OUTP:STAT {value}"},
        if_supported=LIMIT_QUERIES,
        status={"standing_errors": StandingErrors("SYST:SERR?", other_query="SYST:ERR:STAT?")},
    )
