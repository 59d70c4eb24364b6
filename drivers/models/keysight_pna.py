"""Keysight PNA network analysers, on channel 1."""

from ..capability import Capability, TypicalLevels
from ..scpi.commands import Commands
from ..scpi.network_analyser import ScpiNetworkAnalyser
from ..scpi.status import UNLEVELLED, Status, condition_and_event


class KeysightPna(ScpiNetworkAnalyser):
    models = r"N52[2-4]\d[ABC]|E836\d[ABC]"
    capability = Capability(
        frequency_hz=(300e3, 70e9),
        level_dbm=(-95, 30),
        points=(2, 100_001),
        typical=(TypicalLevels(floor_dbm=-124, max_level_dbm=13),),
    )
    commands = Commands(
        setup={
            "hold": "SENS1:SWE:MODE HOLD",
            "trigger": "TRIG:SOUR IMM",
            "sweep_type": "SENS1:SWE:TYPE LIN",
            "stepped": "SENS1:SWE:GEN STEP",
            "averaging": "SENS1:AVER OFF",
            "format": "FORM REAL,64",
            "byte_order": "FORM:BORD SWAP",
        },
        optional={"hold_all": "SYST:CHAN:HOLD"},
        if_supported={"frequency_limits": "SENS1:FREQ:STAR? MIN;:SENS1:FREQ:STOP? MAX"},
        status={
            "hardware_status": Status(
                condition_and_event("STAT:QUES:INT:HARD"),
                "reading",
                {2: UNLEVELLED, 1: "its source has lost its phase lock"},
            )
        },
        work={
            "traces": "CALC1:PAR:CAT:EXT?",
            "define_trace": "CALC1:PAR:EXT '{name}','S21'",
            "select_trace": "CALC1:PAR:SEL '{name}'",
            "start": "SENS1:FREQ:STAR {value}",
            "stop": "SENS1:FREQ:STOP {value}",
            "points": "SENS1:SWE:POIN {value}",
            "bandwidth": "SENS1:BAND {value}",
            "dwell": "SENS1:SWE:DWEL {value}",
            "level": "SOUR1:POW {value}",
            "output": "OUTP {value}",
            "sweep_time": "SENS1:SWE:TIME?",
            "sweep": "SENS1:SWE:MODE SING",
            "data": "CALC1:DATA? SDATA",
        },
    )
