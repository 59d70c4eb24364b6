"""Reads a saved sweep, whatever its format."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...configs.errors import InputError, quoted
from ...configs.fields import Measured
from ...configs.quantities import FREQUENCY
from ...configs.sweep import MAX_SWEEP_POINTS, Sweep
from ...configs.text import decode_text, read_bytes
from .capture import read_capture
from .citifile import citifile_traces, is_citifile
from .columns import width_of
from .delimited import table_traces
from .iq import is_capture
from .single_column import single_column_tables
from .tables import MIN_ROWS, FileTable, find_tables
from .touchstone import is_touchstone, touchstone_traces
from .traces import Options, Readings, SavedTrace, choose_trace, read_or_advise, to_sweep
from .workbook import is_workbook, sheets

# Room for the longest sweep, even where each point takes several lines.
MAX_FILE_BYTES = 64 * 2**20
MAX_LINES = 5 * MAX_SWEEP_POINTS
MAX_LINE_LENGTH = 20_000
_CAPTURE_OPTIONS = ("sent", "sample-rate", "centre", "datatype")
_TYPED_OPTION = re.compile(r"\s+--(columns|parameter|decimal|trace|sent|sample-rate|centre|datatype)[\s=]+")


def read_sweep(
    path: Path,
    *,
    aperture_hz: float = 0.0,
    columns: str | None = None,
    parameter: str | None = None,
    decimal: str | None = None,
    trace: int | None = None,
    sent: Path | str | None = None,
    sample_rate_hz: float | None = None,
    centre_hz: float | None = None,
    datatype: str | None = None,
) -> Sweep:
    """The sweep in a Touchstone file, CITIfile, table or workbook, by rising frequency.

    `aperture_hz` is the width over which a group delay was averaged. `columns` stands in for a table's
    header, as in "MHz,ns". `parameter` picks another S-parameter than S21, and `trace` one of several
    traces. `decimal` is "point" or "comma", for a table whose numbers leave that open. The sweep's `notes`
    say what was assumed or left out. Raises InputError.

    An I/Q capture needs `sent`, the waveform that was looped. A rate, a centre or a `datatype` overrules
    what its file states.
    """
    path = Path(path)
    if is_capture(path):
        return read_capture(path, None if sent is None else Path(sent), sample_rate_hz, centre_hz, datatype)
    options = Options(columns, parameter, decimal, trace).checked()

    def read(options: Options) -> Sweep:
        chosen, notes = choose_trace(path, traces(options), options)
        readings = chosen.read()
        return to_sweep(path, replace(readings, notes=notes + readings.notes), aperture_hz)

    with np.errstate(all="ignore"):
        traces = _parsed(path)
        return read_or_advise(read, options)


def read_typed_sweep(answer: Path) -> Sweep:
    """The sweep in a file that was named at a prompt, where any options follow the name."""
    name, *words = (part.strip().strip("\"'") for part in _TYPED_OPTION.split(str(answer)))
    given = dict(zip(words[::2], words[1::2], strict=True))
    trace = given.get("trace")
    # The bench file may have added --sent, for whichever file is named.
    refuse_unused([option for option in given if option != "sent"], [Path(name)])
    if trace is not None and not re.fullmatch("[0-9]{1,6}", trace):
        raise InputError(f"--trace: {quoted(trace)} is not the number of a trace")
    return read_sweep(
        Path(name) if given else answer,
        columns=given.get("columns"),
        parameter=given.get("parameter"),
        decimal=given.get("decimal"),
        trace=None if trace is None else int(trace),
        sent=given.get("sent"),
        sample_rate_hz=_typed_frequency(given, "sample-rate"),
        centre_hz=_typed_frequency(given, "centre"),
        datatype=given.get("datatype"),
    )


def takes(path: Path | None, option: str) -> bool:
    """Whether the option can mean something for that file, or for a sweep that is in no file."""
    return (option in _CAPTURE_OPTIONS) == (path is not None and is_capture(path))


def refuse_unused(options: Iterable[str], paths: Sequence[Path | None]) -> None:
    """Raises InputError for each option that none of the files can use."""
    unused = [option for option in options if not any(takes(path, option) for path in paths)]
    if unused:
        kinds = {True: "an I/Q capture", False: "a saved sweep"}
        raise InputError(
            *(
                f"--{one}: applies only to {kinds[one in _CAPTURE_OPTIONS]}, and none was named"
                for one in unused
            )
        )


def _typed_frequency(given: dict[str, str], option: str) -> float | None:
    try:
        return Measured(FREQUENCY, 1e3, 1e12).read(given[option]) if option in given else None
    except ValueError as error:
        raise InputError(f"--{option}: {error}") from None


def _parsed(path: Path) -> Callable[[Options], list[SavedTrace]]:
    """Parses the file once, so that trying options on it is cheap."""
    data = read_bytes(path, MAX_FILE_BYTES)
    if is_workbook(data):
        tables = [
            table
            for name, lines in sheets(path, data, MAX_LINES).items()
            for table in _tables(f"{path}[{name}]", _checked(path, lines), sheet=name)
        ]
        return partial(table_traces, path, tables)
    text = decode_text(path, data, padded=True).text
    if not text.strip():
        raise InputError(f"{path}: is empty")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: has more than the limit of {MAX_LINES} lines")
    lines = _checked(path, text.split("\n"))
    if is_citifile(lines):
        traces = citifile_traces(path, lines)
    elif is_touchstone(path, lines):
        traces = touchstone_traces(path, lines)
    else:
        return partial(table_traces, path, _tables(str(path), lines))
    return partial(_self_described, traces)


def _self_described(traces: list[SavedTrace], options: Options) -> list[SavedTrace]:
    """Says so if options were given that only a table needs."""
    notes = tuple(
        f"--{name} is not used: this file states that itself."
        for name in options.given()
        if name in ("columns", "decimal")
    )

    def noted(trace: SavedTrace) -> Readings:
        readings = trace.read()
        return replace(readings, notes=readings.notes + notes)

    return [replace(trace, read=partial(noted, trace)) for trace in traces]


def _tables(source: str, lines: list[str], sheet: str = "") -> list[FileTable]:
    tables = find_tables(source, lines, sheet)
    if any(len(table.rows) >= MIN_ROWS and width_of(table) > 1 for table in tables):
        return tables
    return single_column_tables(source, lines, sheet) or tables


def _checked(path: Path, lines: list[str]) -> list[str]:
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"{path}:{number}: is longer than the limit of {MAX_LINE_LENGTH} characters; "
                "a sweep has a row for each frequency"
            )
    return lines
