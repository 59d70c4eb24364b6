"""Keysight EPM power meters and U2000 sensors, on channel A."""

from ..capability import Capability, TypicalLevels
from ..scpi.commands import Commands
from ..scpi.power_meter import ScpiPowerMeter, sensor_status


class KeysightEpm(ScpiPowerMeter):
    models = r"N191[34][AB]|E441[89][AB]|U200\d[ABH]"
    capability = Capability(
        frequency_hz=(9e3, 120e9),
        typical=(
            TypicalLevels(floor_dbm=-60, max_level_dbm=20, models=r"U200"),
            TypicalLevels(floor_dbm=-70, max_level_dbm=20),
        ),
    )
    max_averages = 1024
    commands = Commands(
        setup={
            "reset": "*RST",
            "single": "INIT:CONT OFF",
            "trigger": "TRIG:SOUR IMM",
            "unit": "UNIT:POW W",
            "format": "FORM ASC",
            "fixed_averaging": "SENS:AVER:COUN:AUTO 0",
            "averaging": "SENS:AVER:STAT 1",
        },
        optional={"offset_table": "SENS:CORR:CSET2:STAT OFF", "external_zero": "CAL:ZERO:TYPE EXT"},
        only_for={"offset_table": "[EN]", "external_zero": "U2"},
        status=sensor_status(),
        work={
            "frequency": "SENS:FREQ {value}",
            "averages": "SENS:AVER:COUN {value}",
            "zero": "CAL:ZERO:AUTO ONCE",
            "read": "READ?",
        },
    )
