"""Reads a saved sweep, whatever its format."""

import re
from pathlib import Path

import numpy as np

from ...configs.errors import InputError, quoted
from ...configs.sweep import MAX_SWEEP_POINTS, Sweep
from ...configs.text import read_text
from .delimited import read_delimited
from .touchstone import is_touchstone, read_touchstone

MAX_FILE_BYTES = 64 * 2**20
MAX_LINES = 5 * MAX_SWEEP_POINTS
MAX_LINE_LENGTH = 20_000


def read_sweep(
    path: Path,
    *,
    aperture_hz: float = 0.0,
    columns: str | None = None,
    parameter: str | None = None,
    decimal: str | None = None,
) -> Sweep:
    """The sweep in a Touchstone or CSV file, by rising frequency and without its missing readings.

    `aperture_hz` is the width over which a group delay was averaged. `columns` stands in for a CSV file's
    header, as in "MHz,ns". `parameter` picks another S-parameter than S21. `decimal` is "point" or "comma",
    for a CSV file whose numbers leave that open. Raises InputError.
    """
    path = Path(path)
    if parameter is not None:
        if not re.fullmatch(r"[sS][1-9][1-9]", parameter.strip()):
            raise InputError(f"--parameter: {quoted(parameter)} is not an S-parameter; write it like S21")
        parameter = parameter.strip().upper()
    lines = _lines(path)
    with np.errstate(all="ignore"):
        if is_touchstone(path, lines):
            sweep = read_touchstone(path, lines, parameter)
        else:
            sweep = read_delimited(path, lines, columns, parameter, decimal)
        return _tidied(path, sweep, aperture_hz)


def _lines(path: Path) -> list[str]:
    text = read_text(path, MAX_FILE_BYTES).text
    if not text.strip():
        raise InputError(f"{path}: is empty")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: has more than the limit of {MAX_LINES} lines")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"{path}:{number}: is longer than the limit of {MAX_LINE_LENGTH} characters; "
                "a sweep has a row for each frequency"
            )
    return lines


def _tidied(path: Path, sweep: Sweep, aperture_hz: float) -> Sweep:
    # Instruments write 9.91e37 for a missing reading.
    present = (np.abs(sweep.frequency_hz) < 1e30) & (np.abs(sweep.values) < 1e20)
    if sweep.quantity == "s21":
        present &= sweep.values != 0
    if not present.any():
        raise InputError(f"{path}: holds no readings of the trace to fit: they are all missing or zero")
    if present.sum() > MAX_SWEEP_POINTS:
        raise InputError(f"{path}: has more than the limit of {MAX_SWEEP_POINTS} points")
    order = np.flatnonzero(present)[np.argsort(sweep.frequency_hz[present], kind="stable")]
    frequency_hz, values = sweep.frequency_hz[order], sweep.values[order]
    if sweep.quantity == "group_delay":
        if (typical := np.median(np.abs(values))) > 0.5:
            raise InputError(
                f"{path}: a group delay of {typical:.3g} s cannot be right; check the column's unit"
            )
        return Sweep(frequency_hz, values, "group_delay", aperture_hz)
    if sweep.quantity == "s21" and not values.imag.any():
        # A scalar analyser fills the phase column with zeros.
        return Sweep(frequency_hz, 20 * np.log10(np.abs(values)), "level")
    return Sweep(frequency_hz, values, sweep.quantity)
