"""CSV and other delimited text: picks the columns to fit and reads them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...configs.errors import InputError, quoted, suggestion
from ...configs.sweep import MAX_SWEEP_POINTS, Sweep, SweepQuantity
from .cells import decimal_marks, looks_like_number, read_cell
from .headings import Heading, Role
from .tables import Row, Table, find_tables

_FORMS: tuple[tuple[SweepQuantity, tuple[Role, ...]], ...] = (
    ("s21", ("real", "imaginary")),
    ("s21", ("db", "phase")),
    ("s21", ("magnitude", "phase")),
    ("group_delay", ("delay",)),
    ("level", ("db",)),
    ("level", ("magnitude",)),
    ("level", ("watts",)),
)
"""The columns that make a sweep, the most telling first."""
_MARKS = {"point": ".", "comma": ","}
_EXAMPLE = '--columns "MHz,ns" for group delay or "Hz,dB" for level, with "-" for a column to skip'


@dataclass(frozen=True)
class _Choice:
    table: Table
    quantity: SweepQuantity
    columns: list[int]
    """The frequency's, then those of the values."""


def read_delimited(
    path: Path, lines: list[str], columns: str | None, parameter: str | None, decimal: str | None
) -> Sweep:
    if decimal is not None and decimal.lower() not in _MARKS:
        raise InputError(f"--decimal: {quoted(decimal)} is unknown; {suggestion(decimal, _MARKS)}")
    tables = find_tables(path, lines)
    if not tables:
        raise InputError(
            f"{path}: holds no rows of two or more numbers; a sweep has a header such as "
            '"Frequency (MHz),Group delay (ns)", then two numbers, without units, for each frequency'
        )
    if columns is not None:
        for table in tables:
            table.headings = _typed_headings(columns)
    choice = _choose(path, tables, parameter)
    rows = _checked_rows(path, choice)
    mark = _MARKS[decimal.lower()] if decimal else None
    frequency_hz, *values = (_column(path, choice, rows, index, mark) for index in choice.columns)
    first = choice.table.headings[choice.columns[1]].role
    return Sweep(frequency_hz, _combined(path, first, values), choice.quantity)


def _typed_headings(columns: str) -> list[Heading]:
    headings = [Heading.of(name.strip()) for name in re.split("[,;]", columns)]
    for heading in headings:
        if heading.role is None and heading.text not in ("", "-"):
            raise InputError(
                f"--columns: {quoted(heading.text)} names no unit that is known; write {_EXAMPLE}"
            )
    return headings


def _choose(path: Path, tables: list[Table], parameter: str | None) -> _Choice:
    present = sorted(
        {heading.parameter for table in tables for heading in table.headings if heading.parameter}
    )
    through = [name for name in present if name[1] != name[2]]
    wanted = parameter or (through[0] if len(through) == 1 else "S21")
    for label in (wanted, None) if not (parameter and present) else (wanted,):
        for quantity, roles in _FORMS:
            choices = [choice for table in tables if (choice := _match(path, table, label, quantity, roles))]
            if len(choices) > 1:
                raise InputError(
                    f"{path}: holds {len(choices)} sweeps that could be fitted; save each on its own"
                )
            if choices:
                return choices[0]
    if present and wanted not in present:
        raise InputError(f"{path}: holds {', '.join(present)} but no {wanted}; choose one with --parameter")
    names = ", ".join(quoted(heading.text) for heading in tables[0].headings[:8] if heading.text)
    seen = (
        f"{names} are not a frequency and a group delay, level or S21 with units"
        if names
        else "no header names them"
    )
    raise InputError(f"{path}: the columns and their units are unknown: {seen}; give {_EXAMPLE}")


def _match(
    path: Path, table: Table, label: str | None, quantity: SweepQuantity, roles: tuple[Role, ...]
) -> _Choice | None:
    numbered = list(enumerate(table.headings))
    found = [[index for index, heading in numbered if heading.role == "frequency"]]
    for role in roles:
        found.append(
            [index for index, heading in numbered if (heading.role, heading.parameter) == (role, label)]
        )
    if not all(found):
        return None
    # Some analysers repeat the frequency before each trace.
    if len({table.headings[index].text for index in found[0]}) == 1:
        found[0] = [index for index in found[0] if index < found[1][0]][-1:] or found[0][:1]
    for indices in found:
        if len(indices) > 1:
            names = " or ".join(quoted(table.headings[index].text) for index in indices[:8])
            raise InputError(f"{path}: the column to fit could be {names}; choose with {_EXAMPLE}")
    return _Choice(table, quantity, [indices[0] for indices in found])


def _checked_rows(path: Path, choice: _Choice) -> list[Row]:
    rows, width = list(choice.table.rows), len(choice.table.headings)
    # A last row such as "Mean" has no frequency.
    while rows and not any(map(looks_like_number, rows[-1][1][choice.columns[0] :][:1])):
        rows.pop()
    if len(rows) > MAX_SWEEP_POINTS:
        raise InputError(f"{path}: has more than the limit of {MAX_SWEEP_POINTS} points")
    for number, cells in rows:
        if any(map(looks_like_number, cells[width:])):
            hint = "with decimal commas, separate the columns by semicolons; or " * (
                choice.table.separator == ","
            )
            raise InputError(
                f"{path}:{number}: has {len(cells)} cells, but only {width} columns are named; "
                f'{hint}name them all with --columns, with "-" for one to skip'
            )
        if choice.table.separator == " " and 1 < len(cells) < width:
            raise InputError(
                f"{path}:{number}: has {len(cells)} of the {width} columns, and spaces do not say which"
            )
    return rows


def _column(
    path: Path, choice: _Choice, rows: list[Row], index: int, mark: str | None
) -> NDArray[np.float64]:
    cells = [row[index] if index < len(row) else "" for _, row in rows]
    proven = {mark} if mark else decimal_marks(cells[:: len(cells) // 1000 + 1])
    separator = choice.table.separator
    marks = proven or decimal_marks(cell for _, row in rows[:200] for cell in row)
    if not marks:
        marks = {",", "."} if separator == ";" else {"."}
    # Where nothing else tells, a point is a decimal point, and so is a comma between semicolons.
    heading, numbers = choice.table.headings[index], []
    for (number, _), cell in zip(rows, cells, strict=True):
        own = "," if "," in cell else "."
        try:
            numbers.append(read_cell(cell, own if own in marks else None, bool(proven) or separator == ","))
        except ValueError as error:
            raise InputError(f"{path}:{number}: column {quoted(heading.text)}: {error}") from None
    values = np.array(numbers, float)
    return np.where(np.abs(values) < 1e30, values, np.nan) * heading.factor


def _combined(path: Path, first: Role | None, values: list[NDArray[np.float64]]) -> NDArray[np.generic]:
    """The sweep's values from one or two columns, of which the first has the role `first`."""
    if first == "real":
        return values[0] + 1j * values[1]
    if first in ("magnitude", "watts") and np.count_nonzero(values[0] < 0) > len(values[0]) / 2:
        raise InputError(
            f"{path}: a linear magnitude or power cannot be negative; if it is dB, say so with --columns"
        )
    if len(values) == 2:
        return np.asarray((10 ** (values[0] / 20) if first == "db" else values[0]) * np.exp(1j * values[1]))
    if first in ("magnitude", "watts"):
        return (20 if first == "magnitude" else 10) * np.log10(values[0])
    return values[0]
