"""Traces that are saved as readings alone, with their frequencies stated once in the settings above."""

import math
import re
from itertools import groupby

import numpy as np

from ...configs.errors import InputError
from ...configs.quantities import FREQUENCY, format_quantity
from .cells import Heading, unit_named
from .tables import MIN_ROWS, FileTable, NumberedLine, Settings, setting_in

_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
_READING = re.compile(rf"\s*({_NUMBER}|nan|[-+]?inf)[\s,;]*", re.IGNORECASE)
_FREQUENCY = re.compile(rf"({_NUMBER})[\s,;\"]*([kmg]?hz)?", re.IGNORECASE)
_STEP = re.compile(r"\W*x ?(?:delta|step|increment)[\s,;:=\"]+(\d.*?)[\s,;\"]*", re.IGNORECASE)
_LOGARITHMIC = re.compile(
    r"\W*(?:x|freq\w*|sweep)[ _-]?(?:axis)?[ _-]?(?:scal\w+|spacing|type)?\W+log", re.IGNORECASE
)


def single_column_tables(source: str, lines: list[str], sheet: str = "") -> list[FileTable]:
    """A table for each run of lines that hold one number. Raises InputError."""
    tables: list[FileTable] = []
    settings, above = Settings(), list[str]()
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip(" \t,;"))
    for is_reading, group in groupby(filled, lambda line: _READING.fullmatch(line[1]) is not None):
        run = list(group)
        if not is_reading or len(run) < MIN_ROWS:
            above += [text for _, text in run]
            continue
        settings = settings.for_next_trace().after(above)
        if any(map(_LOGARITHMIC.match, above)):
            raise InputError(f"{source}: the sweep is logarithmic; save it with a column of frequencies")
        tables.append(_table(source, sheet, settings, above, run))
        above = []
    if tables:
        after = filter(_READING.fullmatch, above)
        if next(after, None) and "points" not in settings.stated:
            raise InputError(f"{source}:{tables[-1].rows[-1][0] + 1}: is not a number, among the readings")
    return tables


def _table(
    source: str, sheet: str, settings: Settings, above: list[str], run: list[NumberedLine]
) -> FileTable:
    place = f"{source}:{run[0][0]}"
    start, stop = (_hertz(settings.stated.get(key, ""), settings) for key in ("start", "stop"))
    step = _hertz(next((found[1] for found in map(_STEP.fullmatch, above) if found), ""), settings)
    points = int(settings.stated.get("points", 0))
    # One reading too few would move every frequency after it, and with them the delay.
    if points and points != len(run):
        raise InputError(
            f"{place}: {len(run)} readings follow where {points} are announced, "
            "so their frequencies are unknown; save the trace again"
        )
    if not points or math.isnan(stop):
        stop = start + step * (len(run) - 1)
    last = above[-1] if above else ""
    may_begin_earlier = any(map(_READING.fullmatch, above[-2:])) or (
        re.search(r"\d\.\d", last) and not (setting_in(last) or _STEP.fullmatch(last))
    )
    if not stop > start and _are_frequencies(run):
        raise InputError(f"{place}: holds frequencies but no readings; save it again with the trace's column")
    if not stop > start or (may_begin_earlier and not points):
        raise InputError(
            f"{place}: the readings have no frequencies; add a column of them, or lines above such as "
            f'"Start Frequency: 55 MHz", "Stop Frequency: 85 MHz" and "Points: {len(run)}"'
        )
    rows = [
        (number, [f"{hertz:.3f}", text.strip(" \t,;")])
        for (number, text), hertz in zip(run, np.linspace(start, stop, len(run)), strict=True)
    ]
    name = (
        "" if setting_in(last) or _STEP.fullmatch(last) or not Heading.of(last).role else last.strip(' \t,;"')
    )
    ends = " to ".join(format_quantity(end, FREQUENCY, 9) for end in (start, stop))
    note = f"The file lists no frequencies. By its settings, they are taken in even steps from {ends}."
    return FileTable(source, sheet, ",", ["Frequency (Hz)", name], settings, rows, note=note)


def _are_frequencies(run: list[NumberedLine]) -> bool:
    """Even steps, which a trace's readings never make."""
    steps = np.diff([float(text.strip(" \t,;")) for _, text in run])
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.02, atol=0))


def _hertz(text: str, settings: Settings) -> float:
    """NaN unless `text` is a frequency, with its own unit or that of the axis."""
    found = _FREQUENCY.fullmatch(text)
    unit = found and unit_named(found[2] or settings.stated.get("x_unit", ""))
    return float(found[1]) * unit.factor if found and unit and unit.role == "frequency" else math.nan
