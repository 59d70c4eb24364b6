"""Rohde & Schwarz SMW200A and SMBV100 vector signal generators, on their first path."""

from dataclasses import replace

from ...configs.iq import IqSamples
from ..scpi.generator import VectorGenerator, wv_file
from ..scpi.status import StandingErrors
from .rs_smb import RsSmb


class RsSmw(VectorGenerator):
    models = r"SMW200A|SMBV100[AB]|SMM100A"
    capability = RsSmb.capability
    commands = replace(
        RsSmb.commands,
        work={
            **RsSmb.commands.work,
            "upload": "MMEM:DATA '/var/user/{name}.wv',{block}",
            "waveform": "SOUR:BB:ARB:WAV:SEL '/var/user/{value}.wv'",
            "playing": "SOUR:BB:ARB:STAT {value}",
            "iq_modulation": "SOUR:IQ:STAT {value}",
        },
        status={"standing_errors": StandingErrors("SYST:ERR:STAT?", other_query="SYST:SERR?")},
    )

    def encoded(self, waveform: IqSamples) -> bytes:
        return wv_file(waveform)
