"""The traces in tables: which columns belong together, and what they make."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...configs.errors import InputError, quoted
from ...configs.sweep import MAX_SWEEP_POINTS
from .cells import ColumnRole, Heading, looks_like_number
from .columns import FileColumn, column_suggestions, columns_of, columns_option, width_of
from .tables import MIN_ROWS, FileTable
from .traces import AmbiguousFileError, Options, Readings, SavedQuantity, SavedTrace, Suggestion

_FORMS: tuple[tuple[SavedQuantity, tuple[ColumnRole, ...]], ...] = (
    ("s21", ("real", "imaginary")),
    ("s21", ("db", "phase")),
    ("s21", ("magnitude", "phase")),
    ("group_delay", ("delay",)),
    ("level", ("db",)),
    ("level", ("magnitude",)),
    ("level", ("watts",)),
    ("phase", ("phase",)),
)
"""The columns that make a sweep, the most telling first."""


@dataclass(frozen=True, eq=False)
class _Series:
    """A column of readings, with its frequencies."""

    values: FileColumn
    frequency: FileColumn
    all_columns: list[FileColumn]


def table_traces(path: Path, tables: list[FileTable], options: Options) -> list[SavedTrace]:
    """Raises InputError."""
    if not tables:
        raise InputError(
            f"{path}: holds no rows of two or more numbers; a sweep has a header such as "
            '"Frequency (MHz),Group delay (ns)", then a row for each frequency'
        )
    # Numbers above the first header are settings, not readings.
    kept = [table for table in tables if len(table.rows) >= MIN_ROWS]
    kept = kept or [table for table in tables if table.names] or tables
    short = [table for table in tables if all(table is not other for other in kept)]
    free = [series for table in kept for series in _series(columns_of(table, options.columns))]
    unread = [table for table in kept if all(series.values.table is not table for series in free)]
    traces = []
    for rank, (quantity, roles) in enumerate(_FORMS):
        for group in _groups(free, roles):
            free = [series for series in free if series not in group]
            read = partial(_readings, group, quantity, options.decimal, short, unread)
            first = group[0].values
            blank = all(series.values.is_blank for series in group)
            priority = 2 * rank + _holds_troughs(first)
            trace = SavedTrace(_label(first, len(kept) > 1), first.heading.parameter, read, priority, blank)
            traces.append(((kept.index(first.table), first.index), trace))
    if not traces:
        raise _unknown_columns(path, max(kept, key=lambda table: len(table.rows)), options)
    return [trace for _, trace in sorted(traces, key=lambda entry: entry[0])]


def _holds_troughs(column: FileColumn) -> bool:
    """The auto-peak detector saves one trace as two columns: each point's highest, then its lowest level."""
    mode = re.sub("[^a-z]", "", column.table.settings.stated.get("mode", "").lower())
    return mode == "autopeak" and column.index == 2 and width_of(column.table) == 3


def _series(columns: list[FileColumn]) -> list[_Series]:
    frequencies = [column for column in columns if column.heading.role == "frequency"]
    readings = [column for column in columns if column.heading.role not in (None, "frequency")]
    if not (frequencies and readings):
        return []
    frequencies = [column for column in frequencies if not column.is_blank] or frequencies
    # Some analysers repeat the frequency before each trace.
    if len({re.sub(r"\d", "", column.heading.text) for column in frequencies}) > 1:
        units = {column.index: column.heading.unit for column in readings}
        raise AmbiguousFileError(
            f"{columns[0].table.source}: the frequency could be column "
            + " or ".join(column.name for column in frequencies[:8]),
            (
                Suggestion(columns_option(columns, units | {one.index: one.heading.unit}), f"for {one.name}")
                for one in frequencies
            ),
        )
    return [
        _Series(
            column, ([one for one in frequencies if one.index < column.index] or frequencies[:1])[-1], columns
        )
        for column in readings
    ]


def _groups(free: list[_Series], roles: tuple[ColumnRole, ...]) -> list[list[_Series]]:
    """The series that have `roles`. Two make a pair if they are neighbours, or have no other partner."""
    firsts, *others = ([one for one in free if one.values.heading.role == role] for role in roles)
    if not others:
        return [[series] for series in firsts]
    groups = []
    for second in others[0]:
        partners = [first for first in firsts if _belong_together(first, second)]
        beside = [
            first
            for first in partners
            if first.values.table is second.values.table and first.values.index == second.values.index - 1
        ]
        if not partners:
            continue
        alternating = len(partners) == sum(_belong_together(partners[0], one) for one in others[0])
        if len(partners) == 1 and (alternating or beside):
            groups.append([partners[0], second])
        elif beside and alternating:
            groups.append([beside[0], second])
    return groups


def _belong_together(first: _Series, second: _Series) -> bool:
    parameter = first.values.heading.parameter
    if parameter != second.values.heading.parameter:
        return False
    if first.frequency is second.frequency:
        return True
    one, other = first.frequency, second.frequency
    same_trace = one.table is other.table or parameter is not None
    return same_trace and one.table.cells(one.index) == other.table.cells(other.index)


def _label(column: FileColumn, among_tables: bool) -> str:
    settings = column.table.settings
    words = [settings.stated.get("trace", ""), column.heading.text]
    for key in ("trace_names", "format", "mode"):
        listed = settings.listed(key)
        words += listed if len(listed) == 1 else listed[max(column.index - 1, 0) :][:1]
    name = ", ".join(word for word in words if word and word != column.heading.unit)
    place = f"column {column.index + 1}" + (f", {column.table.lines}" if among_tables else "")
    return f"{quoted(name)} ({place})" if name else place


def _unknown_columns(path: Path, table: FileTable, options: Options) -> InputError:
    if table.settings.is_not_against_frequency:
        return InputError(f"{path}: is not a sweep across frequency; was the analyser in zero span?")
    own = columns_of(table, None)
    columns = [*own, *(FileColumn(table, index, Heading("")) for index in range(len(own), width_of(table)))]
    names = ", ".join(quoted(name) for name in (options.columns or "").split(",") if name)
    names = names or ", ".join(quoted(name) for name in table.names[:8] if name)
    seen = (
        f"{names} are not a frequency and a group delay, level or S21 with units"
        if names
        else "no header names them"
    )
    suggestions = list(column_suggestions(columns))
    if not suggestions:
        seen += "; no column looks like a frequency, so this may not be a sweep"
    return AmbiguousFileError(f"{path}: the columns and their units are unknown: {seen}", suggestions)


def _readings(
    group: list[_Series],
    quantity: SavedQuantity,
    decimal: str | None,
    short: list[FileTable],
    unread: list[FileTable],
) -> Readings:
    notes = [column.note for series in group for column in (series.frequency, series.values) if column.note]
    for series in group:
        _check_rows(series, group)
        notes += _left_out(series.values.table, short, unread)
    frequency_hz = group[0].frequency.read(decimal)
    role, (first, *second) = group[0].values.heading.role, (series.values.read(decimal) for series in group)
    if role in ("magnitude", "watts") and np.count_nonzero(first < 0) > len(first) / 2:
        raise AmbiguousFileError(
            f"{group[0].values.table.source}: a linear magnitude or power cannot be negative",
            [Suggestion(_columns_option_for(group, {group[0].values.index: "dB"}), "if it is in dB")],
        )
    if role == "real":
        values = first + 1j * second[0]
    elif second:
        values = (10 ** (first / 20) if role == "db" else first) * np.exp(1j * second[0])
    elif role in ("magnitude", "watts"):
        values = (20 if role == "magnitude" else 10) * np.log10(first)
    else:
        values = first
    return Readings(frequency_hz, values, quantity, tuple(dict.fromkeys(notes)))


def _columns_option_for(group: list[_Series], changes: dict[int, str]) -> Options:
    """The --columns for the columns of `group`."""
    used = [group[0].frequency, *(series.values for series in group)]
    units = {column.index: column.heading.unit for column in used if column.table is used[0].table}
    return columns_option(group[0].all_columns, units | changes)


def _check_rows(series: _Series, group: list[_Series]) -> None:
    table, width = series.values.table, len(series.all_columns)
    if len(table.rows) > MAX_SWEEP_POINTS:
        raise InputError(f"{table.source}: has more than the limit of {MAX_SWEEP_POINTS} points")
    for number, cells in table.rows:
        if any(map(looks_like_number, cells[width:])):
            problem = f"{table.source}:{number}: has {len(cells)} cells, but only {width} columns are named"
            # Skipping the spare cells would cut a number with a decimal comma in two.
            if table.separator == "," and any(cell.isdigit() for cell in cells[2:]):
                raise InputError(f"{problem}; with decimal commas, separate the columns by semicolons")
            raise AmbiguousFileError(
                problem, [Suggestion(_columns_option_for(group, {}), "to skip the others")]
            )
        if table.separator == " " and 1 < len(cells) < width:
            raise InputError(
                f"{table.source}:{number}: has {len(cells)} of the {width} columns, and spaces hide which"
            )


def _left_out(table: FileTable, short: list[FileTable], unread: list[FileTable]) -> list[str]:
    """Notes on whatever may be readings but is not fitted."""
    notes = [table.note] if table.note else []
    if stray_lines := sorted(table.stray_lines):
        more = (
            f" So were {len(stray_lines) - 1} more, up to line {stray_lines[-1][0]}."
            if len(stray_lines) > 1
            else ""
        )
        number, text = stray_lines[0]
        notes.append(f"Line {number} is not a reading, and was left out: {quoted(text)}.{more}")
    alike = [other for other in short if other.source == table.source and _alike(other, table)]
    notes += [
        f"The numbers in {other.lines} stand apart from the sweep, and were left out." for other in alike[:3]
    ]
    notes += [f"The table in {other.lines} has no known units, and was left out." for other in unread[:3]]
    announced = int(table.settings.stated.get("points", 0))
    if announced > len(table.rows):
        notes.append(
            f"The file announces {announced} points but holds {len(table.rows)}. It may be cut short."
        )
    return notes


def _alike(other: FileTable, table: FileTable) -> bool:
    """Whether a few rows could belong to `table`: not if they stand above its header or its units."""
    above = other.rows[0][0] < table.rows[0][0]
    introduced = (table.names and not other.names) or (
        table.settings.level_unit and not other.settings.level_unit
    )
    differently_named = other.names and other.names != table.names
    return not (above and introduced) and not differently_named and width_of(other) == width_of(table)
