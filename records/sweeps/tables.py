"""Finds the tables in delimited text: the separator, the rows, and the header and settings above them."""

import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace

from ...configs.errors import InputError
from .cells import Heading, looks_like_number, rough_number, split_unit, unit_named

_GAP = r"[\s,;:=\"]+"
_PATTERNS = {
    key: re.compile(rf"[!#%\s\"]*(?:{pattern})", re.IGNORECASE)
    for key, pattern in {
        "x_unit": rf"(?:freq(?:uency)?|x(?:[ -]?axis)?)[ _-]?units?{_GAP}(?P<value>[^\s,;\"]+)",
        "y_unit": rf"(?:(?:data|y(?:[ -]?axis)?|ampl(?:itude)?|level|trace)[ _-]?|trace data:\()?units?{_GAP}"
        r"(?P<value>[^\s,;\")]+)",
        "names": r"(?<=[!\s])DATA (?P<value>freq.*)",
        "format": rf"(?:trace )?format{_GAP}(?P<value>[^,;\"]+)",
        "parameter": rf"(?:meas(?:urement)?(?: type)?|(?:s-?)?parameter){_GAP}(?P<value>S[1-9][1-9])\b",
        "start": rf"(?:x ?start|start(?:[ _]freq(?:uency)?)?){_GAP}(?P<value>\d.*)",
        "stop": rf"(?:x ?stop|stop(?:[ _]freq(?:uency)?)?){_GAP}(?P<value>\d.*)",
        "points": rf"(?:values|(?:num(?:ber)?(?: of)? ?|sweep )?points){_GAP}(?P<value>\d{{1,7}})[\s,;\"]*$",
        "reference": rf"ref(?:erence)?[ _.]*(?:level)?{_GAP}[-+\d.,e]+[\s,;\"]*(?P<value>db\w*)",
        "mode": rf"(?:detector|trace (?:mode|type)){_GAP}(?P<value>[a-z].*)",
        "trace_names": rf"trace name{_GAP}(?P<value>\w.*)",
        "trace": r"(?:begin )?(?P<value>(?:trace|scan|frame)[ ,;]?(?:-?\d+|[a-f]))\b",
    }.items()
}
_UNIT_AFTER_TRACE = re.compile(r"[^,;]*[,;]{2}(db[^,;]*)", re.IGNORECASE)
_FORMAT_UNITS = {"logmag": "dB", "linmag": "lin", "phase": "deg", "groupdelay": "s", "delay": "s"}
"""The units in which network analysers save each display format."""
_OF_ONE_TRACE = ("names", "format", "parameter", "points", "mode", "trace_names", "trace")


def setting_in(line: str) -> tuple[str, str] | None:
    """The key and value, if `line` is a setting that bears on the readings."""
    line = unicodedata.normalize("NFKC", line[:400])
    for key, pattern in _PATTERNS.items():
        if found := pattern.match(line):
            return key, found["value"].strip(' \t,;"')
    return None


@dataclass(frozen=True)
class Settings:
    stated: dict[str, str] = field(default_factory=dict)

    def after(self, lines: list[str]) -> "Settings":
        """These settings, with what `lines` add or change."""
        stated = dict(self.stated)
        for line in lines:
            if setting := setting_in(line):
                stated[setting[0]] = setting[1]
                if setting[0] == "trace" and (unit := _UNIT_AFTER_TRACE.match(line)):
                    stated["y_unit"] = unit[1]
        return Settings(stated)

    def for_next_trace(self) -> "Settings":
        """Units and the span are stated once for all traces."""
        return replace(self, stated={k: v for k, v in self.stated.items() if k not in _OF_ONE_TRACE})

    def listed(self, key: str) -> list[str]:
        """A setting that has a value for each column."""
        return [word.strip() for word in re.split("[,;\t]", self.stated[key])] if key in self.stated else []

    @property
    def level_unit(self) -> Heading | None:
        """The unit of the readings."""
        shown = re.sub("[^a-z]", "", self.stated.get("format", "").lower())
        if "y_unit" in self.stated:
            unit = self.stated["y_unit"]
            return unit_named("lin" if re.fullmatch("[muμ]?V|Volts?", unit) else unit)
        if shown in _FORMAT_UNITS:
            return unit_named(_FORMAT_UNITS[shown])
        return None if shown else unit_named(self.stated.get("reference", ""))

    def frequency_unit(self, first: float) -> Heading | None:
        """The unit of a column of frequencies that begins with `first`."""
        if unit := unit_named(self.stated.get("x_unit", "")):
            return unit if unit.role == "frequency" else None
        start = re.match(r"([\d.,e+]+?)[\s,;\"]*([kmg]?hz)", self.stated.get("start", ""), re.IGNORECASE)
        if not start or not (stated := split_unit(start[1] + start[2])[1]):
            return None
        start_hz = rough_number(start[1]) * stated.factor
        units = (Heading.of(name) for name in ("Hz", "kHz", "MHz", "GHz"))
        return next((unit for unit in units if abs(first * unit.factor - start_hz) < 0.01 * start_hz), None)

    @property
    def is_not_against_frequency(self) -> bool:
        """As in zero span, where the first column is time."""
        unit = unit_named(self.stated.get("x_unit", ""))
        return unit is not None and unit.role != "frequency"


SEPARATORS = "\t;|, "
COMMENT = ("!", "#", "%", "//")
_SPREADSHEET_ERROR = re.compile(r"\s*#(N/[AV]|[A-Z/0]+[!?]|#{2,})\s*[,;\t]")
_SAMPLE_LINES = 100
"""Spread over the file, these are enough to find its separator."""
_POLAR_PAIR = re.compile(r"\t\(([^(),]+dB),([-+.\deE]+)[^(),]{0,2}\)")
_GROUPED = re.compile(r"[-+]?\d{1,3}( \d{3})+([.,]\d+)?")
_POINT_LABEL = re.compile(r"^(P_\d+) ?=")


@dataclass(frozen=True)
class Layout:
    separator: str
    first_number: int
    """The column of a row's first number. A setting has a word there."""

    @classmethod
    def of(cls, lines: list[str]) -> "Layout":
        """The separator gives the most rows of numbers, and the fewest other cells among them."""
        filled = [line for line in lines if line.strip()]
        sample = [line[:1000] for line in filled[:: len(filled) // _SAMPLE_LINES + 1]]

        def rows(separator: str) -> list[list[str]]:
            return [cells for line in sample if _has_two_numbers(cells := _cells(line, separator))]

        def merit(separator: str) -> tuple[int, int]:
            found = rows(separator)
            others = sum(_is_other(cell, separator) for cells in found for cell in cells)
            # A line of settings that happens to split into numbers must not decide.
            quarters = round(4 * len(found) / max(len(sample), 1)) + bool(found)
            return quarters, -round(others / max(len(found), 1))

        separator = max(SEPARATORS, key=merit)
        firsts = Counter([*map(looks_like_number, cells)].index(True) for cells in rows(separator))
        usual = [column for column, count in firsts.items() if 3 * count >= max(firsts.values())]
        # A column of remarks or marker numbers before the readings is filled only here and there.
        return cls(separator, max(usual, key=lambda column: (firsts[column], -column), default=0))

    def cells(self, line: str) -> list[str]:
        """A comment has none."""
        return _cells(line, self.separator)

    def is_row(self, cells: list[str]) -> bool:
        return _has_two_numbers(cells) and any(map(looks_like_number, cells[self.first_number :][:1]))

    def header(self, lines: list[str], width: int) -> list[str]:
        """The names of the columns, if `lines` hold them, even with another separator than the rows have."""
        found = _best_header([_names(line, self.separator, width) for line in lines])
        for separator in SEPARATORS.replace(self.separator, ""):
            if _units_named(found) < 2:
                rows = [_names(line, separator, width) for line in lines[-2:]]
                other = _best_header([names for names in rows if len(names) == width])
                found = other if _units_named(other) == 2 else found
        return found


def _best_header(rows: list[list[str]]) -> list[str]:
    found: list[str] = []
    for index, names in enumerate(rows):
        if any(map(looks_like_number, names)):
            continue
        above = rows[index - 1] if index else []
        if any(names) and all(unit_named(name) or not name for name in names) and len(above) == len(names):
            names = [
                f"{name} ({unit})" if name and unit else name or unit
                for name, unit in zip(above, names, strict=True)
            ]
        # A comment below the header may also speak of frequency, but is less likely to fit the columns.
        names_frequency = any(Heading.of(name).names_frequency for name in names)
        if sum(map(bool, names)) >= 2 and names_frequency and _units_named(names) >= _units_named(found):
            found = names
    return found


def _units_named(names: list[str]) -> int:
    return min(sum(Heading.of(name).role is not None for name in names), 2)


def _names(line: str, separator: str, width: int) -> list[str]:
    line = line.lstrip("!#%/ ")
    if separator != " " or '"' in line:
        return _split(line, separator)
    # Names with spaces in them end at a wider gap, or at their unit's bracket.
    ways = (re.split(gap, line.strip()) for gap in (r"\s{2,}|\t", r"(?<=[)\]])\s+", r"\s+(?![(\[])"))
    return next((names for names in ways if len(names) == width), line.split())


def _is_other(cell: str, separator: str) -> bool:
    spaced = " " in cell and not (separator in "\t;|" and _GROUPED.fullmatch(cell))
    return spaced or not looks_like_number(cell or "0") or cell.endswith(",")


def _has_two_numbers(cells: list[str]) -> bool:
    numbers = filter(looks_like_number, cells)
    return next(numbers, None) is not None and next(numbers, None) is not None


def _cells(line: str, separator: str) -> list[str]:
    if line.lstrip().startswith(COMMENT) and not _SPREADSHEET_ERROR.match(line):
        return []
    if line.startswith("P_"):  # Anritsu's P_0=-20.1 , 55.0 MHz
        line = _POINT_LABEL.sub(r"\1,", line)
    elif "(" in line:  # LTspice's (-20dB,45°)
        line = _POLAR_PAIR.sub(r"\t\1\t\2deg", line)
    return _split(line, separator)


def _split(line: str, separator: str) -> list[str]:
    if '"' in line:
        line = line.strip() if separator == " " else line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip().lstrip("'").rstrip("'") for cell in cells]


# Far beyond any instrument's export. They bound the time that a wrong file can take.
MAX_HEADERS = 1000
MAX_COLUMNS = 1000
MIN_ROWS = 12
"""The fewest that can be fitted. Beside a longer table, fewer rows are markers or settings."""
_HEADER_REACH = 30
"""A header is sought in this many lines above the rows, since comments may follow it."""

Row = tuple[int, list[str]]
"""A line's number and cells."""
NumberedLine = tuple[int, str]


@dataclass(eq=False)
class FileTable:
    source: str
    """The file, and the sheet if it has sheets."""
    sheet: str
    separator: str
    names: list[str]
    """Empty if the table has no header."""
    settings: Settings
    rows: list[Row]
    stray_lines: list[NumberedLine] = field(default_factory=list)
    """Lines among the rows, or next to them, that may have been meant as readings."""
    note: str = ""
    """What was assumed in making it."""

    def cells(self, column: int, most: int | None = None) -> list[str]:
        """A column's cells, or about `most` of them from its whole length."""
        rows = self.rows[:: len(self.rows) // most + 1] if most else self.rows
        return [cells[column] if column < len(cells) else "" for _, cells in rows]

    @property
    def middle_row(self) -> list[str]:
        return self.rows[len(self.rows) // 2][1]

    @property
    def lines(self) -> str:
        sheet = f" of {self.sheet}" if self.sheet else ""
        return f"lines {self.rows[0][0]} to {self.rows[-1][0]}{sheet}"


def find_tables(source: str, lines: list[str], sheet: str = "") -> list[FileTable]:
    """Raises InputError."""
    layout = Layout.of(lines)
    tables: list[FileTable] = []
    settings, headers = Settings(), 0
    runs, closing = _runs(source, lines, layout)
    for between, rows in runs:
        texts = [text for _, text in between]
        names = _header(texts[-_HEADER_REACH:], layout, rows[0][1])
        if tables and not _begins_table(tables[-1], texts, names, rows):
            _continue(tables[-1], between, rows, layout, repeats_header=bool(names))
            headers += bool(names)
        else:
            if tables:
                tables[-1].stray_lines += _adjoining(between, tables[-1], layout)
                if len(tables[-1].rows) >= MIN_ROWS:
                    settings = settings.for_next_trace()
                    names = names or _inherited_names(tables[-1], texts, rows)
            settings = settings.after(texts)
            tables.append(FileTable(source, sheet, layout.separator, names, settings, rows))
            tables[-1].stray_lines += _adjoining(between[::-1], tables[-1], layout)
            headers += 1
        if headers > MAX_HEADERS:
            raise InputError(f"{source}: has more than the limit of {MAX_HEADERS} header rows")
    if tables:
        tables[-1].stray_lines += [line for line in closing if _may_be_reading(line[1], tables[-1], layout)]
    return tables


def _runs(
    source: str, lines: list[str], layout: Layout
) -> tuple[list[tuple[list[NumberedLine], list[Row]]], list[NumberedLine]]:
    """Each unbroken run of rows with the lines above it, and the lines after the last."""
    runs: list[tuple[list[NumberedLine], list[Row]]] = []
    between: list[NumberedLine] = []
    for number, line in enumerate(lines, 1):
        cells = layout.cells(line)
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{source}:{number}: has more than the limit of {MAX_COLUMNS} columns")
        if not layout.is_row(cells):
            if line.strip(SEPARATORS + '"'):
                between.append((number, line))
            continue
        if between or not runs:
            runs.append((between, []))
            between = []
        runs[-1][1].append((number, cells))
    return runs, between


def _header(lines: list[str], layout: Layout, first_row: list[str]) -> list[str]:
    keys = [(setting_in(line) or ("",))[0] for line in lines]
    # A header too may begin with "Trace 1".
    kept = [line for line, key in zip(lines, keys, strict=True) if key in ("", "trace")]
    names = layout.header(kept, len(first_row))
    # An analyser that counts its points has no header: this one belongs to an empty list of markers.
    return [] if "points" in keys and len(_lower_names(names)) > len(first_row) else names


def _begins_table(last: FileTable, between: list[str], names: list[str], rows: list[Row]) -> bool:
    """Whether `rows` are another table than `last`, and not the rest of it."""
    if names and _lower_names(names) != _lower_names(last.names):
        return True
    for text in between:
        key = (setting_in(text) or ("",))[0]
        if key == "names" or (key and not text.startswith(COMMENT)) or text.upper().startswith("BEGIN"):
            return True
    # The same three frequencies again: the sweep starts over.
    before, after = ([*zip(*(cells for _, cells in run[:3]), strict=False)] for run in (last.rows, rows))
    return any(len(set(old)) == 3 and old == new for old, new in zip(before, after, strict=False))


def _inherited_names(last: FileTable, between: list[str], rows: list[Row]) -> list[str]:
    """One header can serve several sweeps, unless the settings between them change what is read."""
    changed = Settings().after(between).stated.keys() & {"x_unit", "y_unit", "format", "parameter", "names"}
    return [] if changed or len(rows[0][1]) != len(last.rows[0][1]) else last.names


def _lower_names(names: list[str]) -> list[str]:
    return [name.lower() for name in names if name]


def _continue(
    table: FileTable, between: list[NumberedLine], rows: list[Row], layout: Layout, repeats_header: bool
) -> None:
    for number, text in between:
        cells = layout.cells(text)
        # A row with one number lacks a reading or holds a slip, and the column's reader tells which.
        if len(cells) > 1 and any(map(looks_like_number, cells)):
            table.rows.append((number, cells))
        elif cells and (not repeats_header or _may_be_reading(text, table, layout)):
            table.stray_lines.append((number, text))
    table.rows += rows


def _adjoining(lines: list[NumberedLine], table: FileTable, layout: Layout) -> list[NumberedLine]:
    """Those of `lines`, from the first on, that may be readings of `table`."""
    found = []
    for number, text in lines:
        if _may_be_reading(text, table, layout):
            found.append((number, text))
        elif layout.cells(text):
            break
    return found


def _may_be_reading(text: str, table: FileTable, layout: Layout) -> bool:
    cells = [cell for cell in layout.cells(text) if cell]
    if not cells or setting_in(text) or _lower_names(cells) == _lower_names(table.names):
        return False
    return any(map(looks_like_number, cells)) or sum(bool(re.match(r"\W?\d", cell)) for cell in cells) > 1
