"""The numbers in a table's cells. The decimal mark is decided for a column, not cell by cell."""

import math
import re
from collections.abc import Iterable

from ...configs.errors import quoted
from ...configs.quantities import parse_number, tidy
from .headings import Heading, unit_named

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
