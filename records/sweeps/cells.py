"""The text of one cell: a heading such as `Group delay (ns)` or `re:Trc2_S21`, or a number.

The decimal mark is decided for a whole column, not cell by cell.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from ...configs.errors import quoted
from ...configs.quantities import FREQUENCY, TIME, parse_number, tidy

ColumnRole = Literal["frequency", "delay", "db", "watts", "magnitude", "phase", "real", "imaginary"]

_UNITS: dict[str, tuple[ColumnRole, float]] = {
    **{unit.lower(): ("frequency", factor) for unit, factor in FREQUENCY.units.items()},
    **{unit.replace("µ", "u"): ("delay", factor) for unit, factor in TIME.units.items()},
    **{unit: ("delay", factor) for unit, factor in TIME.also.items() if "sec" in unit},
    **dict.fromkeys(("db", "dbm", "dbc", "dbw", "dbr", "dbv", "dbuv", "dbmv", "logmag", "mlog"), ("db", 1.0)),
    **dict.fromkeys(("dbua", "dbma", "dbpw", "dbfs", "dbuvpermeter", "dbuapermeter"), ("db", 1.0)),
    **dict.fromkeys(("w", "mw", "uw", "nw", "pw"), ("watts", 1.0)),
    **dict.fromkeys(("deg", "degree", "degrees", "grad", "°", "ang"), ("phase", math.pi / 180)),
    **dict.fromkeys(("rad", "radians"), ("phase", 1.0)),
    **dict.fromkeys(("re", "real"), ("real", 1.0)),
    **dict.fromkeys(("im", "imag", "imaginary"), ("imaginary", 1.0)),
    **dict.fromkeys(("lin", "linear", "linmag", "mlin"), ("magnitude", 1.0)),
}
_SPELLING = {unit.lower(): unit for unit in ("Hz", "kHz", "MHz", "GHz", "dB", "dBm", "mW")} | {"°": "deg"}
_WORD = re.compile(r"s[1-9][1-9](?!\d)|°|[^\W\d_]+?(?=s[1-9][1-9])|[^\W\d_]+")
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_FREQUENCY_NAME = re.compile(r"fr[eé][qck].*|f|stimulus")
_DELAY_NAME = re.compile(r"delay|laufzeit|gd|group|retard|ritardo|tau")
_NOT_A_READING = {"time", "timestamp", "elapsed", "zeit", "dwell", "aperture", "bandwidth", "rbw", "ifbw"}
_NOT_A_READING |= {"span", "step", "uncertainty", "limit", "temperature", "temp"}


@dataclass(frozen=True)
class Heading:
    text: str
    role: ColumnRole | None = None
    """None if the heading gives no unit that is understood."""
    factor: float = 1.0
    """To hertz, seconds or radians."""
    parameter: str | None = None
    names_frequency: bool = False
    unit: str = ""
    """A word that --columns reads as this role and factor."""

    @classmethod
    def of(cls, text: str) -> "Heading":
        words = _words(text)
        parameter = next((word.upper() for word in words if re.fullmatch(r"s\d\d", word)), None)
        named = any(_FREQUENCY_NAME.fullmatch(word) for word in words)
        if _NOT_A_READING.intersection(words) and not _DELAY_NAME.search(" ".join(words)):
            return cls(text)
        # A unit in brackets counts before one among the words, and a late word before an early one.
        bracketed = _words(" ".join(_BRACKETED.findall(tidy(text))))
        for word in [*reversed(bracketed), *reversed(words)]:
            if word in _UNITS and (word not in ("s", "w") or word in bracketed or word == words[-1]):
                role, factor = _UNITS[word]
                return cls(text, role, factor, parameter, role == "frequency", _SPELLING.get(word, word))
        # Analysers write S21(MAG) or mag:Trc1_S21 for a linear magnitude; a person's "Magnitude" may be dB.
        if "mag" in words and parameter:
            return cls(text, "magnitude", 1.0, parameter, unit="lin")
        return cls(text, None, 1.0, parameter, named)

    def in_unit(self, unit: "Heading") -> "Heading":
        """This heading with a unit that is stated elsewhere."""
        return replace(self, role=unit.role, factor=unit.factor, unit=unit.unit)


@lru_cache(maxsize=1024)
def unit_named(text: str) -> Heading | None:
    """The unit, if `text` is one and nothing else."""
    words = _words(text)
    if len(words) == 1 and words[0] in _UNITS and not any(letter.isdigit() for letter in text):
        return Heading.of(text)
    return None


def _words(text: str) -> list[str]:
    # A µ that a wrong code page has mangled must not leave a plain "s" behind.
    text = re.sub(r"(?:Â?µ|[μæ?\ufffd])(?=[sSWV])", "u", text[:200])
    text = re.sub(r"\blog[ _.]*mag(nitude)?", "logmag", tidy(text).lower().replace("μ", "u"))
    # A density or a field strength ripples as a level does.
    words = _WORD.findall(re.sub(r"(db[a-z]{0,2}) ?/ ?(hz|m)\b", r"\1", text))
    return [
        part for word in words for part in re.sub(r"^(freq(?:uency)?)([kmg]?hz)$", r"\1 \2", word).split()
    ]


_NUMBER_LIKE = re.compile(r"[-+]? ?[.,]?\d[\d.,' ]{0,60}(?:[eE][-+]?\d+)?")
_WITH_UNIT = re.compile(rf"({_NUMBER_LIKE.pattern}) ?([^\d\s.,]{{1,12}})")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED_TWICE = re.compile(r"\d([.,])\d{3}\1\d{3}")
_MISSING = re.compile(r"|-+|\?|[-+]?(nan|inf|infinity)|#?n/?[av]|null|none|#[a-z/0]+[!?]", re.IGNORECASE)
_OTHER = {".": ",", ",": "."}


class AmbiguousMarkError(ValueError):
    """A number such as 1,234, in a column that does not show its decimal mark."""


def looks_like_number(cell: str) -> bool:
    """True also for a number with its unit."""
    return _NUMBER_LIKE.fullmatch(_plain(cell)) is not None or split_unit(cell)[1] is not None


def split_unit(cell: str) -> tuple[str, Heading | None]:
    """A cell such as `55.25 MHz` as its number and its unit. Any other cell stays whole."""
    if cell[-1:].isdigit() or not (parts := _WITH_UNIT.fullmatch(_plain(cell))):
        return cell, None
    unit = unit_named(parts[2])
    return (parts[1].strip(), unit) if unit else (cell, None)


def rough_number(cell: str) -> float:
    """A cell's number, or NaN: good for telling columns apart, but not for readings."""
    number = split_unit(cell)[0]
    try:
        return read_cell(number, "," if "," in number else ".", True)
    except ValueError:
        return math.nan


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that `cells` prove, unlike 1,234 or 1.234, which could be thousands."""
    marks = set()
    for cell, _ in map(split_unit, cells):
        if not looks_like_number(cell) or _EITHER_WAY.fullmatch(_plain(cell)):
            continue
        if grouped := _GROUPED_TWICE.search(cell):
            marks.add(_OTHER[grouped[1]])
        elif (last := max(cell.rfind("."), cell.rfind(","))) >= 0:
            marks.add(cell[last])
    return marks


def read_cell(cell: str, mark: str | None, may_group: bool) -> float:
    """A cell's number, or NaN for a missing reading. Raises ValueError.

    `mark` is the decimal mark, if known, and `may_group` says whether the other one can separate thousands.
    """
    cell = _plain(cell)
    if either := _EITHER_WAY.fullmatch(cell):
        if either[1] == mark:
            return float(cell.replace(",", "."))
        if not may_group:
            raise AmbiguousMarkError(
                f"{quoted(cell)} is ambiguous, as the mark may separate decimals or thousands"
            )
        return float(cell.replace(either[1], ""))
    if _MISSING.fullmatch(cell):
        return math.nan
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return parse_number(cell)


def _plain(cell: str) -> str:
    return cell if cell.isascii() else tidy(cell)
