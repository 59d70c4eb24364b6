"""Finds the tables in a delimited text file: the separator, each header and the rows under it."""

import csv
import re
from dataclasses import dataclass, field
from pathlib import Path

from ...configs.errors import InputError
from .cells import looks_like_number
from .headings import Heading, is_unit

_SEPARATORS = "\t;|, "
_COMMENT = ("!", "#", "%", "//")
MAX_HEADERS = 1000
MAX_COLUMNS = 1000
_SAMPLE_LINES = 100
_HEADER_REACH = 30
_NAMES_NOTE = re.compile(r"!\s*DATA (?!UNIT)(.*)", re.IGNORECASE)
_UNIT_NOTE = re.compile(r"[!\s\"]*(FREQ UNIT|x-Unit|DATA UNIT|y-Unit)[\s;,\"]+([^\s;,\"]+)", re.IGNORECASE)

Row = tuple[int, list[str]]
"""A line's number and cells."""


@dataclass
class Table:
    separator: str
    headings: list[Heading]
    """Empty if the table has no header."""
    rows: list[Row] = field(default_factory=list)


def find_tables(path: Path, lines: list[str]) -> list[Table]:
    """Titles, comments, empty rows and repeated headers are passed over."""
    separator = _separator(lines)
    tables: list[Table] = []
    between: list[tuple[int, str]] = []
    headers = 0
    for number, line in enumerate(lines, 1):
        cells = _data_cells(line, separator)
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{path}:{number}: has more than the limit of {MAX_COLUMNS} columns")
        if not _is_data(cells):
            if line.strip(_SEPARATORS + '"'):
                between.append((number, line))
            continue
        if between or not tables:
            headers += _continue_after(between, tables, separator, len(cells))
            if headers > MAX_HEADERS:
                raise InputError(f"{path}: has more than the limit of {MAX_HEADERS} header rows")
            between = []
        tables[-1].rows.append((number, cells))
    # Numbers above the first header are settings, not readings.
    return [table for table in tables if table.headings] or tables


def _continue_after(between: list[tuple[int, str]], tables: list[Table], separator: str, width: int) -> bool:
    """Begin a new table if the lines `between` two rows of numbers hold a new header. True for any."""
    texts = [line for _, line in between[-_HEADER_REACH:]]
    headings = [Heading.of(name) for name in _header(texts, separator, width)]
    begins = any(line.upper().startswith("BEGIN") for line in texts)
    if not tables or (headings and (begins or headings != tables[-1].headings)):
        tables.append(Table(separator, headings))
        return True
    # A row with one number lacks a reading or holds a slip, and the column's reader tells which.
    rows = ((number, _data_cells(line, separator)) for number, line in between)
    tables[-1].rows += [row for row in rows if len(row[1]) > 1 and any(map(looks_like_number, row[1]))]
    return bool(headings)


def _header(lines: list[str], separator: str, width: int) -> list[str]:
    if noted := _header_from_notes(lines, width):
        return noted
    rows = [_names(line, separator, width) for line in lines]
    found: list[str] = []
    for index, names in enumerate(rows):
        if sum(map(bool, names)) < 2 or any(map(looks_like_number, names)):
            continue
        if index and all(is_unit(name) or not name for name in names) and len(rows[index - 1]) == len(names):
            names = [f"{name} ({unit})" for name, unit in zip(rows[index - 1], names, strict=True)]
        # A comment below the header may also speak of frequency, but is less likely to fit the columns.
        if any(Heading.of(name).names_frequency for name in names) and _merit(names) >= _merit(found):
            found = names
    return found


def _merit(names: list[str]) -> int:
    return min(sum(Heading.of(name).role is not None for name in names), 2)


def _header_from_notes(lines: list[str], width: int) -> list[str]:
    """A FieldFox, and a Rohde & Schwarz spectrum analyser, state the units on lines of their own."""
    units = {note[1][0].upper() in "FX": note[2] for line in lines if (note := _UNIT_NOTE.match(line))}
    if len(units) < 2:
        return []
    names = next((note[1].split(",") for line in lines if (note := _NAMES_NOTE.match(line))), [""] * width)
    return [
        f"{name.strip()} ({units[index == 0]})"
        for index, name in enumerate(names[: 2 if not names[0] else None])
    ]


def _names(line: str, separator: str, width: int) -> list[str]:
    line = line.lstrip("!#%/ ")
    if separator != " " or '"' in line:
        return _split(line, separator)
    # Names with spaces in them end at a wider gap, or at their unit's bracket.
    ways = (re.split(gap, line.strip()) for gap in (r"\s{2,}|\t", r"(?<=[)\]])\s+", r"\s+(?![(\[])"))
    return next((names for names in ways if len(names) == width), line.split())


def _separator(lines: list[str]) -> str:
    """The one that gives the most rows of numbers, and the fewest other cells among them."""
    sample = [line for line in lines[:: len(lines) // _SAMPLE_LINES + 1] if line.strip()] or lines[
        :_SAMPLE_LINES
    ]

    def merit(separator: str) -> tuple[int, int]:
        rows = [cells for line in sample if _is_data(cells := _data_cells(line[:1000], separator))]
        others = sum(" " in cell or not looks_like_number(cell or "0") for cells in rows for cell in cells)
        # A line of settings that happens to split into numbers must not decide.
        return round(4 * len(rows) / len(sample)) + bool(rows), -round(others / max(len(rows), 1))

    return max(_SEPARATORS, key=merit)


def _is_data(cells: list[str]) -> bool:
    numbers = filter(looks_like_number, cells)
    return next(numbers, None) is not None and next(numbers, None) is not None


def _data_cells(line: str, separator: str) -> list[str]:
    return [] if line.lstrip().startswith(_COMMENT) else _split(line, separator)


def _split(line: str, separator: str) -> list[str]:
    if '"' in line:
        line = line.strip() if separator == " " else line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip().lstrip("'").rstrip("'") for cell in cells]
