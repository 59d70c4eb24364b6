"""SCPI as an instrument sees it: syntax, headers, parameters and the error queue."""

from .instrument import RohdeSchwarz, ScpiInstrument, command
from .settings import Choice, Integer, Number, Register, Setting, Settings, String, Switch
from .syntax import ScpiError

__all__ = [
    "Choice",
    "Integer",
    "Number",
    "Register",
    "RohdeSchwarz",
    "ScpiError",
    "ScpiInstrument",
    "Setting",
    "Settings",
    "String",
    "Switch",
    "command",
]
