"""What each column of a table holds, from its header, the settings above it and the units in its cells.

For a table without units, values of --columns are suggested. The user picks one; none is ever assumed.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...configs.errors import InputError, quoted
from ...configs.quantities import FREQUENCY, format_quantity
from .cells import (
    AmbiguousMarkError,
    Heading,
    decimal_marks,
    looks_like_number,
    read_cell,
    rough_number,
    split_unit,
    unit_named,
)
from .tables import FileTable
from .traces import DECIMAL_MARKS, AmbiguousFileError, Options, Suggestion

MIN_SPAN_IN_HERTZ = 1e6
"""Frequencies without a unit that span this much are hertz: in kilohertz they would span a gigahertz."""
_SAMPLE = 200
"""This many cells are enough to tell what a column holds."""


@dataclass(frozen=True, eq=False)
class FileColumn:
    table: FileTable
    index: int
    heading: Heading
    note: str = ""
    """What was assumed about it."""

    @cached_property
    def sample(self) -> NDArray[np.float64]:
        """Some of its numbers, from its whole length."""
        numbers = np.array([rough_number(cell) for cell in self.table.cells(self.index, _SAMPLE)])
        return np.asarray(numbers[np.abs(numbers) < 1e30], float)

    @property
    def is_blank(self) -> bool:
        if len(self.sample) and np.ptp(self.sample) > 0:
            return False
        return not len(self.sample) or len(set(self.table.cells(self.index))) == 1 < len(self.table.rows)

    @property
    def is_monotonic(self) -> bool:
        steps = np.sign(np.diff(self.sample))
        return bool(len(self.sample) and self.sample.min() >= 0 and abs(steps.sum()) >= 0.9 * len(steps))

    @property
    def name(self) -> str:
        return quoted(self.heading.text) if self.heading.text else f"{self.index + 1}"

    def read(self, decimal: str | None) -> NDArray[np.float64]:
        """In hertz, seconds or radians where it holds those, and NaN where missing. Raises InputError."""
        table, cells = self.table, self.table.cells(self.index)
        proven = {DECIMAL_MARKS[decimal]} if decimal else decimal_marks(table.cells(self.index, 1000))
        marks = proven or decimal_marks(cell for _, row in table.rows[:200] for cell in row)
        # Where nothing else tells, a point is a decimal point, and so is a comma between semicolons.
        marks = marks or ({",", "."} if table.separator == ";" else {"."})
        may_group = bool(proven) or table.separator == ","
        beside = table.cells(self.index + 1) if _unit_beside(table, self.index) else [""] * len(cells)
        numbers = []
        for (line, _), cell, neighbour in zip(table.rows, cells, beside, strict=True):
            text, unit = split_unit(cell)
            own = "," if "," in text else "."
            try:
                number = read_cell(text, own if own in marks else None, may_group)
                factor = self._factor(unit or unit_named(neighbour))
            except ValueError as error:
                problem = f"{table.source}:{line}: column {self.name}: {error}"
                if not isinstance(error, AmbiguousMarkError):
                    raise InputError(problem) from None
                raise AmbiguousFileError(problem, _marks_for(text)) from None
            numbers.append(number * factor if abs(number) < 1e30 else np.nan)
        return np.array(numbers, float)

    def _factor(self, unit: Heading | None) -> float:
        if unit is None:
            return self.heading.factor
        if unit.role != self.heading.role:
            raise ValueError(f"{quoted(unit.text)} is not a unit of this column")
        if unit.role == "watts":
            return {"w": 1e3, "uw": 1e-3, "nw": 1e-6, "pw": 1e-9}.get(unit.unit, 1.0)
        return unit.factor


def columns_of(table: FileTable, typed: str | None) -> list[FileColumn]:
    """`typed` is the value of --columns, which overrules the file. Raises InputError."""
    own = _own_columns(table)
    if typed is None:
        return own
    columns = [FileColumn(table, index, heading) for index, heading in enumerate(_typed_headings(typed))]
    for index, (column, stated) in enumerate(zip(columns, own, strict=False)):
        told, said = ((one.heading.role, one.heading.factor) for one in (column, stated))
        if told[0] and said[0] and told != said and not stated.note:
            note = (
                f"Column {index + 1} is read as {column.heading.unit}, as --columns says, "
                f"but the file says {stated.heading.unit}."
            )
            columns[index] = replace(column, note=note)
    return columns


def width_of(table: FileTable) -> int:
    """The number of columns up to the last that holds a number."""
    width = 0
    for _, cells in table.rows:
        while any(map(looks_like_number, cells[width:])):
            width += 1
    return width


def likely_frequency(columns: list[FileColumn]) -> FileColumn | None:
    """The column that is called so, or else the largest of those that only rise or fall."""
    named = [
        one
        for one in columns
        if one.heading.role == "frequency" or (one.heading.names_frequency and (one.sample >= 0).all())
    ]
    rising = [one for one in columns if one.heading.role is None and one.is_monotonic and not one.is_blank]
    return next(
        (one for one in named if len(one.sample)), max(rising, key=lambda one: one.sample.max(), default=None)
    )


def _own_columns(table: FileTable) -> list[FileColumn]:
    settings = table.settings
    names = settings.listed("names") or table.names
    has_units = settings.level_unit or any(_cell_unit(table, index) for index in range(len(table.rows[0][1])))
    # A header that names too few columns is a fault, unless their units are known without it.
    width = max(len(names), width_of(table)) if has_units or not names else len(names)
    columns = []
    for index, name in enumerate([*names, *[""] * width][:width]):
        heading, unit = Heading.of(name), _cell_unit(table, index)
        columns.append(FileColumn(table, index, heading.in_unit(unit) if unit else heading))
    frequency = None if settings.is_not_against_frequency else likely_frequency(columns)
    if frequency is None:
        return columns
    return [
        _as_frequency(column, bool(has_units))
        if column is frequency or column.heading.names_frequency
        else _as_reading(column, named=bool(table.names), others=columns)
        for column in columns
    ]


def _as_frequency(column: FileColumn, others_have_units: bool) -> FileColumn:
    # A column out of order may be the wrong one, so it is given no unit that it does not state.
    if column.heading.role or not column.is_monotonic:
        return column
    if unit := column.table.settings.frequency_unit(float(column.sample[0])):
        return replace(column, heading=column.heading.in_unit(unit))
    if (column.heading.names_frequency or others_have_units) and np.ptp(column.sample) >= MIN_SPAN_IN_HERTZ:
        note = "The file gives no unit for its frequencies. By their size, they are taken as hertz."
        return replace(column, heading=column.heading.in_unit(Heading.of("Hz")), note=note)
    return column


def _as_reading(column: FileColumn, named: bool, others: list[FileColumn]) -> FileColumn:
    settings, heading = column.table.settings, column.heading
    parameter = heading.parameter or settings.stated.get("parameter", "").upper() or None
    # The settings' unit is not that of a spare column beside readings which state their own.
    stated = named and any(one.heading.role not in (None, "frequency") for one in others)
    if heading.role is None and len(column.sample) and settings.level_unit and not stated:
        heading = heading.in_unit(settings.level_unit)
    return replace(column, heading=replace(heading, parameter=parameter))


def _cell_unit(table: FileTable, index: int) -> Heading | None:
    """The unit that follows the column's numbers, in their cell or the next."""
    cell = table.middle_row[index:][:1]
    return (split_unit(cell[0])[1] or _unit_beside(table, index)) if cell else None


def _unit_beside(table: FileTable, index: int) -> Heading | None:
    pair = table.middle_row[index:][:2]
    return unit_named(pair[1]) if len(pair) == 2 and looks_like_number(pair[0]) else None


def _typed_headings(columns: str) -> list[Heading]:
    headings = [Heading.of(name.strip()) for name in re.split("[,;]", columns)]
    for heading in headings:
        if heading.role is None and heading.text not in ("", "-"):
            raise InputError(
                f"--columns: {quoted(heading.text)} names no unit that is known; write one for each column, "
                "from Hz, kHz, MHz, GHz, s, us, ns, dB, mW, lin, deg, rad, re and im, or - to skip it"
            )
    return headings


def _marks_for(cell: str) -> list[Suggestion]:
    own = "comma" if "," in cell else "point"
    meanings = {own: cell.replace(",", "."), "point" if own == "comma" else "comma": re.sub("[.,]", "", cell)}
    return [Suggestion(Options(decimal=mark), f"if it means {meaning}") for mark, meaning in meanings.items()]


_MEANINGS = {
    "dB": "a level in dB",
    "lin": "a linear magnitude",
    "deg": "a phase in degrees",
    "s": "a group delay in seconds",
    "ns": "a group delay in ns",
    "re,im": "real and imaginary parts",
    "dB,deg": "a level in dB and a phase in degrees",
    "lin,deg": "a linear magnitude and a phase in degrees",
}


def columns_option(columns: list[FileColumn], units: dict[int, str]) -> Options:
    """The --columns that gives `units` to the columns with those indices, and skips the rest."""
    width = max(width_of(columns[0].table), max(units) + 1)
    return Options(columns=",".join(units.get(index, "-") for index in range(width)))


def column_suggestions(columns: list[FileColumn]) -> Iterator[Suggestion]:
    """The likeliest first."""
    frequency = likely_frequency(columns)
    # Advice that took the row numbers or the levels for frequencies would work, and give a wrong delay.
    if frequency is None or not len(frequency.sample) or not _may_be_frequency(frequency):
        return
    unit = frequency.heading.unit if frequency.heading.role == "frequency" else _frequency_unit(frequency)
    start = format_quantity(float(frequency.sample.min()) * Heading.of(unit).factor, FREQUENCY, 4)
    readings = [
        column
        for column in columns
        if column is not frequency
        and column.heading.role != "frequency"
        and not column.heading.names_frequency
    ]
    readings = [one for one in readings if not one.is_blank and not _counts_rows(one)] or readings
    guesses = [((one,), guess) for one in readings if len(one.sample) for guess in _units_of(one)]
    if len(readings) == 2 and (pair := _units_of_pair(*readings)):
        guesses.insert(0, (tuple(readings), pair))  # type: ignore[arg-type]
    for used, guess in guesses:
        units = dict(zip((one.index for one in used), guess.split(","), strict=True))
        meaning = _MEANINGS.get(guess, f"readings in {guess}")
        which = f" in column {used[0].index + 1}" if len(readings) > len(used) else ""
        yield Suggestion(
            columns_option(columns, {frequency.index: unit} | units), f"for {meaning}{which}, from {start} up"
        )


def _frequency_unit(column: FileColumn) -> str:
    """The one that makes the span that of a radio channel."""
    span = np.ptp(column.sample)
    if span >= MIN_SPAN_IN_HERTZ:
        return "Hz"
    if span >= 5e3:
        return "kHz"
    return "GHz" if span < 1 and column.sample.max() < 50 else "MHz"


def _may_be_frequency(column: FileColumn) -> bool:
    numbers_rows = _counts_rows(column) and column.sample[-1] <= len(column.table.rows)
    steps = np.sign(np.diff(column.sample))
    if column.sample.min() < 0:
        return bool(abs(steps.sum()) == len(steps))
    return column.heading.names_frequency or not numbers_rows


def _counts_rows(column: FileColumn) -> bool:
    return column.is_monotonic and column.sample[0] in (0, 1) and not np.any(column.sample % 1)


def _units_of(column: FileColumn) -> list[str]:
    if column.heading.role in ("delay", "db", "watts", "phase"):
        return [column.heading.unit]
    low, middle, high = np.percentile(column.sample, [0, 50, 100])
    if max(-low, high) < 1e-3:
        return ["s", "lin"] if low > 0 else ["s"]
    if _is_phase(column) and low < -90:
        return ["deg", "ns"]
    if middle < 0 or re.search("trace|ampl|level|power|gain|loss", column.heading.text, re.IGNORECASE):
        return ["dB", "ns"]
    return ["lin", "dB", "ns"] if low > 0 and high <= 1 else ["ns", "dB"]


def _units_of_pair(first: FileColumn, second: FileColumn) -> str | None:
    if not (len(first.sample) and len(second.sample)):
        return None
    if _is_phase(second):
        return "lin,deg" if 0 < first.sample.min() <= first.sample.max() <= 1 else "dB,deg"
    small = all(np.abs(one.sample).max() < 2 for one in (first, second))
    return (
        "re,im" if small and any(one.sample.min() < 0 < one.sample.max() for one in (first, second)) else None
    )


def _is_phase(column: FileColumn) -> bool:
    return bool(np.ptp(column.sample) > 90 and np.abs(column.sample).max() <= 360)
