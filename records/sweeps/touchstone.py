"""Touchstone 1 and 2, and the liberties that instruments take with them."""

import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ...configs.errors import InputError, quoted
from ...configs.quantities import tidy
from ...configs.sweep import MAX_SWEEP_POINTS
from .traces import PairForm, Readings, SavedTrace, complex_values

MAX_PORTS = 9
"""A name such as S21 has one digit for each port."""
_EXTENSION = re.compile(r"\.s(\d{1,3})p", re.IGNORECASE | re.ASCII)
_OPTION_LINE = re.compile(r"#\s*[kmg]?hz\s+s\s+(ri|ma|db)\b|\[version\]", re.IGNORECASE)
_HERTZ = {"ghz": 1e9, "hz": 1.0, "khz": 1e3, "mhz": 1e6}
_OPTIONS = (tuple(_HERTZ), ("s", "y", "z", "g", "h"), ("ma", "ri", "db"))
"""The first of each is the default."""
_REFERENCE = re.compile(r"\br[\s(]*[\d.][-+\d.,eij()\s]*(?![a-z])")
_NOISE_COLUMNS = 5

_NumberRow = tuple[int, list[float]]
Ports = tuple[int, int]
"""To and from."""


def is_touchstone(path: Path, lines: list[str]) -> bool:
    named = _EXTENSION.fullmatch(path.suffix) or path.suffix.lower() == ".ts"
    return bool(named) or any(_OPTION_LINE.match(line.strip()) for line in lines[:200])


def touchstone_traces(path: Path, lines: list[str]) -> list[SavedTrace]:
    """One for each S-parameter. Raises InputError."""
    content = _Content(path)
    for number, line in enumerate(lines, 1):
        content.add(number, line.partition("!")[0])
    hertz, form = content.options()
    points, pairs = content.matrices()

    def read(pair: int) -> Readings:
        values = complex_values(points[:, 1 + 2 * pair], points[:, 2 + 2 * pair], form)
        return Readings(points[:, 0] * hertz, values, "s21", tuple(content.notes))

    names = {f"S{to_port}{from_port}": pair for (to_port, from_port), pair in pairs.items()}
    return [SavedTrace(name, name, partial(read, pair)) for name, pair in names.items()]


def numbers_in(path: Path, number: int, line: str) -> list[float]:
    """Raises InputError."""
    # No thousands are grouped here, so a comma is a separator beside points and a decimal mark without.
    numbers = []
    for word in line.replace(",", " " if "." in line else ".").replace(";", " ").split():
        try:
            numbers.append(float(word))
        except ValueError:
            raise InputError(
                f'{path}:{number}: {quoted(word)} is not a number; a comment begins with "!"'
            ) from None
    if not numbers:
        raise InputError(f"{path}:{number}: {quoted(line)} holds no numbers")
    return numbers


@dataclass
class _Content:
    path: Path
    hash_lines: list[tuple[int, str]] = field(default_factory=list)
    keywords: dict[str, str] = field(default_factory=dict)
    rows: list[_NumberRow] = field(default_factory=list)
    in_data: bool = True
    notes: list[str] = field(default_factory=list)

    def add(self, number: int, line: str) -> None:
        line = (line if line.isascii() else tidy(line)).strip().lower()
        if line.startswith("#"):
            self.hash_lines.append((number, line[1:]))
        elif line.startswith("["):
            keyword, _, value = line[1:].partition("]")
            keyword = " ".join(keyword.split())
            self.keywords[keyword] = value.strip()
            self.in_data = keyword == "network data"
        elif line and self.in_data:
            self.rows.append((number, numbers_in(self.path, number, line)))

    def options(self) -> tuple[float, PairForm]:
        """The unit of frequency in hertz, and the form of the pairs."""
        if not self.hash_lines:
            raise InputError(
                f'{self.path}: has no option line, such as "# MHz S DB R 50", so its units are unknown'
            )
        # Some programs begin their comments with "#" too, so the line with the most options counts.
        number, line = max(self.hash_lines, key=lambda entry: _option_line_score(entry[1]))
        words = _option_words(line)
        if stray := [word for word in words if not _is_option(word)]:
            raise InputError(
                f"{self.path}:{number}: {quoted(stray[0])} does not belong "
                'in an option line such as "# MHz S DB R 50"'
            )
        unit, kind, form = (
            next((word for word in words if word in choices), choices[0]) for choices in _OPTIONS
        )
        if kind != "s":
            raise InputError(f"{self.path}:{number}: holds {kind.upper()}-parameters; save S-parameters")
        for other, text in self.hash_lines:
            if _OPTION_LINE.match(f"#{text}") and not {unit, form} <= set(text.split()):
                raise InputError(f"{self.path}:{other}: contradicts the option line in line {number}")
        if "j" in line:
            self.notes.append(
                "The reference impedance is complex. The S-parameters are fitted as they stand."
            )
        return _HERTZ[unit], cast(PairForm, form)

    def matrices(self) -> tuple[NDArray[np.float64], dict[Ports, int]]:
        """A row of numbers for each frequency, and which of its pairs each S-parameter is."""
        ports = self._ports()
        if ports == 1 and all(len(values) == 5 for _, values in self.rows):
            self.notes.append("This one-port file has five columns. They are read as S11 and then S21.")
            return np.array([values for _, values in self.rows]), {(1, 1): 0, (2, 1): 1}
        layout = self.keywords.get("matrix format", "full")
        order = self.keywords.get("two-port data order", "21_12")
        if layout not in ("full", "lower", "upper") or order not in ("21_12", "12_21"):
            raise InputError(f"{self.path}: has an unknown [Matrix Format] or [Two-Port Data Order]")
        if "mixed-mode order" in self.keywords:
            raise InputError(f"{self.path}: holds mixed-mode parameters; save single-ended S-parameters")
        points = self._points(1 + (2 * ports**2 if layout == "full" else ports * (ports + 1)), ports)
        stated = self.keywords.get("number of frequencies", str(len(points)))
        if stated.lstrip("0") != str(len(points)):
            raise InputError(
                f"{self.path}: holds {len(points)} frequencies, "
                f"but [Number of Frequencies] says {quoted(stated)}"
            )
        return np.array(points), _pairs(ports, layout, order)

    def _ports(self) -> int:
        if not self.rows:
            missing = " after a [Network Data] line" if self.keywords else ""
            raise InputError(f"{self.path}: holds no data{missing}")
        named = _EXTENSION.fullmatch(self.path.suffix)
        guessed = {3: "1", 9: "2"}.get(len(self.rows[0][1]), "")
        stated = self.keywords.get("number of ports", named[1] if named else guessed)
        if not re.fullmatch(f"0*[1-{MAX_PORTS}]", stated):
            raise InputError(
                f"{self.path}: needs a number of ports from 1 to {MAX_PORTS}, "
                "in an extension such as .s2p or a [Number of Ports] line"
            )
        return int(stated[-1])

    def _points(self, size: int, ports: int) -> list[list[float]]:
        """The numbers of each frequency, which may run over several lines."""
        points: list[list[float]] = []
        first_line = 0
        for index, (number, values) in enumerate(self.rows):
            if points and len(points[-1]) < size:
                if len(points[-1]) + len(values) > size:
                    break
                points[-1] += values
            elif ports == 2 and points and self._noise_begins(index, points[-1][0]):
                self.notes.append(f"The noise parameters from line {number} on were passed over.")
                break
            else:
                points.append(list(values))
                first_line = number
                if len(values) > size:
                    break
            if len(points) > MAX_SWEEP_POINTS:
                raise InputError(f"{self.path}: has more than the limit of {MAX_SWEEP_POINTS} points")
        if len(points[-1]) != size:
            raise InputError(
                f"{self.path}:{first_line}: has {len(points[-1])} numbers, where each frequency of a "
                f"{ports}-port file has {size}"
            )
        return points

    def _noise_begins(self, index: int, last_frequency: float) -> bool:
        rest = (self.rows[later][1] for later in range(index, len(self.rows)))
        return self.rows[index][1][0] <= last_frequency and all(len(row) == _NOISE_COLUMNS for row in rest)


def _pairs(ports: int, layout: str, order: str) -> dict[Ports, int]:
    """_NumberRow by row, but for the full two-port matrix in its usual order. Half a matrix is symmetric."""
    saved = [
        (row, column)
        for row in range(1, ports + 1)
        for column in range(row if layout == "upper" else 1, (row if layout == "lower" else ports) + 1)
    ]
    direct = {place: pair for pair, place in enumerate(saved)}
    mirrored = {(column, row): pair for (row, column), pair in direct.items()}
    return mirrored if (ports, layout, order) == (2, "full", "21_12") else mirrored | direct


def _option_words(line: str) -> list[str]:
    return _REFERENCE.sub(" ", line).split()


def _is_option(word: str) -> bool:
    return any(word in choices for choices in _OPTIONS)


def _option_line_score(line: str) -> tuple[bool, int]:
    """How much a line that begins with "#" is like an option line."""
    words = _option_words(line)
    known = sum(map(_is_option, words))
    return known > len(words) / 2, known - len(words) if known <= len(words) / 2 else known
