"""Rohde & Schwarz NRP power sensors."""

from ..capability import Capability, TypicalLevels
from ..scpi.commands import Commands
from ..scpi.power_meter import ScpiPowerMeter, sensor_status
from ..scpi.status import StandingErrors


class RsNrp(ScpiPowerMeter):
    models = r"NRP"
    capability = Capability(
        frequency_hz=(0, 170e9),
        typical=(
            TypicalLevels(floor_dbm=-35, max_level_dbm=20, models=r"NRP\d+T"),
            TypicalLevels(floor_dbm=-70, max_level_dbm=23),
        ),
    )
    max_averages = 65536
    commands = Commands(
        setup={
            "reset": "*RST",
            "single": "INIT:CONT OFF",
            "trigger": "TRIG:SOUR IMM",
            "function": 'SENS:FUNC "POW:AVG"',
            "unit": "UNIT:POW W",
            "format": "FORMAT ASCII",
            "fixed_averaging": "SENS:AVER:COUN:AUTO OFF",
            "averaging": "SENS:AVER:STAT ON",
            "fresh_average": "SENS:AVER:TCON REP",
        },
        status=sensor_status() | {"standing_errors": StandingErrors("SYST:SERR?", "zero")},
        work={
            "frequency": "SENS:FREQ {value}",
            "averages": "SENS:AVER:COUN {value}",
            "zero": "CAL:ZERO:AUTO ONCE",
            "read": "INIT:IMM;*WAI;:FETCH?",
        },
    )
