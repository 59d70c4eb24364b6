"""Reads the parameters of a command."""

import math
import re
from decimal import Decimal

from .errors import ScpiError
from .headers import short_form, spellings

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([A-Za-z]*)", re.ASCII)
_PREFIXES = {"": 0, "G": 9, "MA": 6, "K": 3, "M": -3, "U": -6, "N": -9, "P": -12}
_UNITS_WITH_M_FOR_MEGA = ("HZ", "OHM")


def split_number(typed: str) -> tuple[Decimal, str]:
    """The number, and its suffix in capitals."""
    found = _NUMBER.fullmatch(typed) if len(typed) < 300 else None
    if not found:
        raise ScpiError(-104)
    return Decimal(found[1]), found[2].upper()


def read_number(typed: str, unit: str = "") -> float:
    """A number in `unit`, which may follow it with a prefix."""
    number, suffix = split_number(typed)
    prefix = suffix.removesuffix(unit)
    if suffix and (not unit or prefix == suffix or prefix not in _PREFIXES):
        raise ScpiError(-131)
    value = float(number.scaleb(6 if prefix == "M" and unit in _UNITS_WITH_M_FOR_MEGA else _PREFIXES[prefix]))
    if not math.isfinite(value):
        raise ScpiError(-222)
    return value


def read_flag(typed: str) -> bool:
    if typed[:1].isalpha():
        return read_choice(typed, "ON|OFF") == "ON"
    return round(read_number(typed)) != 0


def find_choice(typed: str, choices: str) -> str | None:
    """The short form of the one of `choices`, as in `NORMal|SWAPped`, that was typed."""
    return next((short_form(each) for each in choices.split("|") if typed.upper() in spellings(each)), None)


def read_choice(typed: str, choices: str) -> str:
    if (found := find_choice(typed, choices)) is None:
        raise ScpiError(-224)
    return found


def read_string(typed: str) -> str:
    if len(typed) < 2 or typed[0] not in "'\"" or typed[-1] != typed[0]:
        raise ScpiError(-151)
    return typed[1:-1].replace(typed[0] * 2, typed[0])


def read_name(typed: str) -> str:
    """A string whose quotes may be left out."""
    return read_string(typed) if typed.startswith(("'", '"')) else typed


def in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
