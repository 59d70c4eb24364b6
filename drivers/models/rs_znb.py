"""Rohde & Schwarz ZNB, ZNA and ZVA network analysers, on channel 1."""

from ..capability import Capability, TypicalLevels
from ..scpi.commands import Commands
from ..scpi.network_analyser import ScpiNetworkAnalyser
from ..scpi.status import OVERLOAD, UNLEVELLED, Status, condition_and_event


class RsZnb(ScpiNetworkAnalyser):
    models = r"Z[NV][AB]"
    capability = Capability(
        frequency_hz=(9e3, 70e9),
        level_dbm=(-120, 30),
        points=(2, 100_001),
        typical=(TypicalLevels(floor_dbm=-124, max_level_dbm=13),),
    )
    commands = Commands(
        setup={
            "hold": "INIT1:CONT OFF",
            "trigger": "TRIG1:SEQ:SOUR IMM",
            "sweep_type": "SENS1:SWE:TYPE LIN",
            "averaging": "SENS1:AVER:STAT OFF",
            "format": "FORM REAL,64",
            "byte_order": "FORM:BORD SWAP",
        },
        optional={"hold_all": "INIT:CONT:ALL OFF", "one_sweep": "SENS1:SWE:COUN 1"},
        if_supported={"frequency_limits": "SENS1:FREQ:STAR? MIN;:SENS1:FREQ:STOP? MAX"},
        status={
            "hardware_status": Status(
                condition_and_event("STAT:QUES:INT:HARD"),
                "reading",
                {2: UNLEVELLED, 3: OVERLOAD},
                {1: "it is not locked to its frequency reference"},
            )
        },
        work={
            "traces": "CALC1:PAR:CAT?",
            "define_trace": "CALC1:PAR:SDEF '{name}','S21'",
            "select_trace": "CALC1:PAR:SEL '{name}'",
            "start": "SENS1:FREQ:STAR {value}",
            "stop": "SENS1:FREQ:STOP {value}",
            "points": "SENS1:SWE:POIN {value}",
            "bandwidth": "SENS1:BAND {value}",
            "dwell": "SENS1:SWE:DWEL {value}",
            "level": "SOUR1:POW {value}",
            "output": "OUTP1 {value}",
            "sweep_time": "SENS1:SWE:TIME?",
            "sweep": "INIT1:IMM",
            "data": "CALC1:DATA? SDAT",
        },
    )
