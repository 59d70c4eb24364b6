"""Numbers and units as people type them.

General unit libraries read `mhz` as millihertz and know neither dBr nor dBm0. Here the expected kind of
quantity settles what a unit means, so letter case never matters.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from .errors import quoted

_DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-") | {"\u2019": "'"})
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}(?P<mark>[ ',._])\d{3}(?:(?P=mark)\d{3})*)([.,]\d+)?", re.ASCII)
MAX_TYPED_LENGTH = 100
"""Far longer than any number. It bounds the time that the patterns can take."""


def tidy(typed: str) -> str:
    """`typed` with look-alike signs and spaces replaced by the plain ones."""
    # NFKC would turn 10³ into 103.
    safe = re.sub("[²³¹\u2070-\u2079]", "^", typed.replace("º", "°").replace("˚", "°"))
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", safe).translate(_DASHES))
    return " ".join(text.split())


def parse_number(typed: str) -> float:
    """A finite number with a decimal point or comma and any grouping of thousands. Raises ValueError."""
    return float(_plain(typed))


def _plain(typed: str) -> str:
    text = re.sub(r"^([+-]) ", r"\1", tidy(typed[: MAX_TYPED_LENGTH + 1]).lower())
    grouped = _GROUPED.fullmatch(text)
    if grouped:
        whole, mark, decimals = grouped[1], grouped["mark"], grouped[3] or ""
        lone_mark = whole.count(mark) == 1 and not decimals
        if lone_mark and mark == ",":
            raise ValueError(
                f"the comma in {quoted(typed)} is ambiguous; "
                f"write {whole.replace(',', '')} or {whole.replace(',', '.')}"
            )
        if not (lone_mark and mark == ".") and not decimals.startswith(mark):
            text = whole.replace(mark, "") + decimals
    text = text.replace(",", ".")
    if len(typed) > MAX_TYPED_LENGTH or not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError(f"{quoted(typed)} is not a number")
    return text


def parse_whole_number(typed: str) -> int:
    """A whole number, always decimal: 010 is ten. Raises ValueError."""
    if re.fullmatch(r"[+-]? ?[1-9]\d{0,2}\.\d{3}", tidy(typed)):
        raise ValueError(f"the point in {quoted(typed)} is ambiguous; write the number without it")
    number = parse_number(typed)
    if not number.is_integer():
        raise ValueError(f"{quoted(typed)} is not a whole number")
    # A float would round a long seed.
    return int(Decimal(_plain(typed))) if abs(number) >= 2**53 else int(number)


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of quantity. Values are held in the unit whose factor is 1."""

    name: str
    example: str
    units: Mapping[str, float]
    """The units that values are printed in, smallest first."""
    also: Mapping[str, float]
    """Further spellings that are understood."""

    def __deepcopy__(self, memo: object) -> "Kind":
        """Kinds are told apart by identity."""
        return self

    def factor(self, unit: str) -> float | None:
        """What one `unit` is in the held unit; None if it is not a unit of this kind."""
        spellings = {_fold(name): factor for name, factor in {**self.units, **self.also}.items()}
        return spellings.get(_fold(unit))


FREQUENCY = Kind("frequency", "6.2 GHz", {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}, {})
SYMBOL_RATE = Kind(
    "symbol rate",
    "25 MBd",
    {"Bd": 1, "kBd": 1e3, "MBd": 1e6},
    {"baud": 1, "kbaud": 1e3, "Mbaud": 1e6, "ksym/s": 1e3, "Msym/s": 1e6, "MSps": 1e6},
)
TIME = Kind(
    "time",
    "350 ns",
    {"ps": 1e-12, "ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1},
    {"nsec": 1e-9, "usec": 1e-6, "msec": 1e-3, "sec": 1, "second": 1, "seconds": 1}
    | {"min": 60, "minute": 60, "minutes": 60, "h": 3600, "hour": 3600, "hours": 3600}
    | {"d": 86_400, "day": 86_400, "days": 86_400},
)
_FOOT_M, _INCH_M, _MILE_M = 0.3048, 0.0254, 1609.344
FEET_AND_MILES = Kind(
    "length",
    "20 ft",
    {"ft": _FOOT_M, "mi": _MILE_M},
    {"foot": _FOOT_M, "feet": _FOOT_M, "in": _INCH_M, '"': _INCH_M, "mile": _MILE_M, "miles": _MILE_M},
)
LENGTH = Kind(
    "length",
    "60 m",
    {"m": 1, "km": 1e3},
    {"mm": 1e-3, "cm": 1e-2, "metres": 1, "meters": 1, **FEET_AND_MILES.units, **FEET_AND_MILES.also},
)
ANGLE = Kind("angle", "30 deg", {"deg": 1}, {"°": 1, "degree": 1, "degrees": 1, "rad": 180 / math.pi})
RATIO = Kind("ratio", "-40 dB", {"dB": 1}, {"dBc": 1})
ANTENNA_GAIN = Kind("gain", "43 dB", {"dB": 1}, {"dBi": 1})
POWER = Kind("power level", "-30 dBm", {"dBm": 1}, {})
RELATIVE_LEVEL = Kind("relative level", "-45 dBr", {"dBr": 1}, {})
LOAD_LEVEL = Kind("load level", "14.8 dBm0", {"dBm0": 1}, {})
IMPEDANCE = Kind("impedance", "75 ohm", {"ohm": 1}, {"ohms": 1, "Ω": 1})
PERCENT = Kind("percentage", "20 %", {"%": 1}, {"percent": 1})
KINDS = (FREQUENCY, TIME, LENGTH, ANGLE, RATIO, POWER, RELATIVE_LEVEL, LOAD_LEVEL, IMPEDANCE, PERCENT)

_WATTS = {"w": 1.0, "mw": 1e-3, "uw": 1e-6, "nw": 1e-9, "pw": 1e-12}
NUMBER_THEN_UNIT = re.compile(r"([-+\d.,][-+\d.,'_ ]*(?:[eE][-+]?\d+)?) ?(.*)")
_FEET_AND_INCHES = re.compile(r"([\d.,]+) ?(?:['′]|ft)(?:[ -]{0,3}([\d.,]+) ?(?:[\"”]|''|′′|in))?")
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"{_PART} ?(?:°|deg|degrees)?(?:(?<!\d)[ :-]?|[ :-]|$)"
    rf"(?:{_PART} ?['′]?(?:(?<!\d)[ :-]?|[ :-]|$)(?:{_PART} ?(?:[\"”]|''|′′)?)?)?"
)


def sexagesimal_degrees(text: str) -> float | None:
    """Degrees, with minutes and seconds if any, as in `38 14 46.3` or `68°24'`. None for anything else."""
    match = _SEXAGESIMAL.fullmatch(text)
    parts = [float(part.replace(",", ".")) for part in match.groups() if part] if match else []
    if not parts or any(part >= 60 for part in parts[1:]) or not all(map(float.is_integer, parts[:-1])):
        return None
    return float(sum(part / 60**place for place, part in enumerate(parts)))


def is_in_feet_or_miles(typed: str) -> bool:
    text = tidy(typed[:MAX_TYPED_LENGTH]).lower()
    parts = NUMBER_THEN_UNIT.fullmatch(text)
    return bool(_FEET_AND_INCHES.fullmatch(text) or (parts and FEET_AND_MILES.factor(parts[2])))


def _in_two_units(text: str, kind: Kind) -> float | None:
    """Feet and inches, or degrees and minutes."""
    if kind is LENGTH and (parts := _FEET_AND_INCHES.fullmatch(text.lower())):
        inches = 12 * Decimal(_plain(parts[1])) + Decimal(_plain(parts[2] or "0"))
        return float(inches * Decimal(repr(_INCH_M)))
    return sexagesimal_degrees(text) if kind is ANGLE and re.search(r"° ?\d", text) else None


def _fold(unit: str) -> str:
    return tidy(unit).lower().replace("μ", "u")


def parse_quantity(typed: str, kind: Kind, usual: tuple[float, float] = (-math.inf, math.inf)) -> float:
    """The value of text such as `350 ns`, in the kind's held unit. Raises ValueError with the cause.

    The `usual` range only guides the advice on a missing unit.
    """
    parts = NUMBER_THEN_UNIT.fullmatch(tidy(typed)) if len(typed) <= MAX_TYPED_LENGTH else None
    if not parts:
        raise ValueError(f'{quoted(typed)} is not a number with a unit; write it like "{kind.example}"')
    if (whole := _in_two_units(parts[0], kind)) is not None and math.isfinite(whole):
        return whole
    digits, unit = parts[1].strip(), parts[2]
    number = parse_number(digits)
    if not unit:
        raise ValueError(f'{quoted(typed)} has no unit; write "{digits} {_likely_unit(number, kind, usual)}"')
    if kind is POWER and _fold(unit) in _WATTS:
        if number <= 0:
            raise ValueError(f"{quoted(typed)} has no level in dBm; a power in watts must be above zero")
        return 10 * (math.log10(number) + math.log10(_WATTS[_fold(unit)])) + 30
    factor = kind.factor(unit)
    if factor is None:
        other = next((other.name for other in KINDS if other.factor(unit) is not None), None)
        cause = f"has the wrong kind of unit ({other}, not {kind.name})" if other else "has an unknown unit"
        raise ValueError(f"{quoted(typed)} {cause}; use {', '.join(kind.units)}")
    # In decimal, 0.35 µs and 350 ns are the same float.
    value = float(Decimal(repr(number)) * Decimal(repr(factor)))
    if not math.isfinite(value):
        raise ValueError(f"{quoted(typed)} is too large")
    return value


def _likely_unit(number: float, kind: Kind, usual: tuple[float, float]) -> str:
    fitting = [unit for unit, factor in kind.units.items() if usual[0] <= number * factor <= usual[1]]
    customary = _customary_unit(number, kind)
    return customary if customary in fitting or not fitting else fitting[-1]


def _customary_unit(number: float, kind: Kind) -> str:
    if kind is FREQUENCY:
        return "Hz" if number >= 1e5 else "MHz" if number >= 100 else "GHz"
    return "s" if kind is TIME and number < 1e-3 else kind.example.split()[1]


def format_quantity(value: float, kind: Kind, digits: int = 6) -> str:
    """`value` in the largest unit that leaves it at 1 or more, such as `2.438 MHz`."""
    units = list(kind.units.items())
    fitting = [(unit, factor) for unit, factor in units if factor <= (abs(value) * (1 + 1e-12) or 1)]
    unit, factor = fitting[-1] if fitting else units[0]
    return f"{float(f'{value / factor:.{digits}g}') + 0:.12g} {unit}"


_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}
_PREFIXED = re.compile(r"([pnuμmk]?)([VAW]|Pa|bar)")
_UNIT = re.compile(r"[^\d\s][^,;:]{0,11}")
_LARGEST = 1e15
"""A float holds whole numbers exactly up to about here."""


@dataclass(frozen=True)
class AnyQuantity:
    number: float
    unit: str
    """Empty for a bare number."""

    @classmethod
    def parse(cls, typed: str) -> "AnyQuantity":
        """Raises ValueError with the cause."""
        parts = NUMBER_THEN_UNIT.fullmatch(tidy(typed)) if len(typed) <= MAX_TYPED_LENGTH else None
        if not parts or (parts[2] and not _UNIT.fullmatch(parts[2])):
            raise ValueError(f'{quoted(typed)} is not a number with a unit, such as "2.5 V"')
        if not abs(number := parse_number(parts[1].strip())) <= _LARGEST:
            raise ValueError(f"{quoted(typed)} is too large")
        known = (unit for kind in KINDS for unit in kind.units if tidy(unit).lower() == parts[2].lower())
        return cls(number, next(known, parts[2]))

    def to(self, unit: str) -> float:
        """The number in `unit`. Raises ValueError if that is of another kind."""
        if self.unit == unit:
            return self.number
        own, other = _PREFIXED.fullmatch(self.unit), _PREFIXED.fullmatch(unit)
        if own and other and own[2] == other[2]:
            return self.number * _PREFIXES[own[1]] / _PREFIXES[other[1]]
        if other and self.unit == other[0].lower():
            return self.number
        for kind in KINDS:
            if factor := kind.factor(unit):
                return parse_quantity(f"{self.number:.15e} {self.unit}", kind) / factor
        raise ValueError(f"needs the unit {unit}" if unit else "needs a bare number")
