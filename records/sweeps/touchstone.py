"""Touchstone 1 and 2.

scikit-rf interprets the data. It gets a cleaned copy of the text, because it names no line for a fault,
reads the option line by position, and takes a falling sweep for noise parameters.
"""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...configs.errors import InputError, quoted
from ...configs.numbers import tidy
from ...configs.sweep import MAX_SWEEP_POINTS, Sweep

MAX_PORTS = 9
_EXTENSION = re.compile(r"\.s(\d{1,3})p", re.IGNORECASE | re.ASCII)
_OPTION_LINE = re.compile(r"#\s*[kmg]?hz\s+s\s+(ri|ma|db)\b|\[version\]", re.IGNORECASE)
_OPTIONS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "ri", "db"))
"""The first of each is the default."""
_NOISE_COLUMNS = 5

Row = tuple[int, list[float]]


def is_touchstone(path: Path, lines: list[str]) -> bool:
    named = _EXTENSION.fullmatch(path.suffix) or path.suffix.lower() == ".ts"
    return bool(named) or any(_OPTION_LINE.match(line.strip()) for line in lines[:200])


def read_touchstone(path: Path, lines: list[str], parameter: str | None) -> Sweep:
    from skrf.io.touchstone import Touchstone

    content = _Content(path)
    for number, line in enumerate(lines, 1):
        content.add(number, line.partition("!")[0])
    ports = content.ports()
    to_port, from_port = (int(digit) for digit in (parameter or "S21")[1:])
    if max(to_port, from_port) > ports:
        advice = "; if its one trace is the path's transmission, give --parameter S11" if ports == 1 else ""
        raise InputError(f"{path}: a {ports}-port file holds no {parameter or 'S21'}{advice}")
    clean = io.StringIO(content.as_version_2(ports))
    clean.name = "sweep.ts"
    frequency_hz, matrices = Touchstone(clean).get_sparameter_arrays()
    return Sweep(np.asarray(frequency_hz), np.asarray(matrices[:, to_port - 1, from_port - 1]), "s21")


@dataclass
class _Content:
    path: Path
    options: str | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    in_data: bool = True

    def add(self, number: int, line: str) -> None:
        line = (line if line.isascii() else tidy(line)).strip().lower()
        if line.startswith("#"):
            self.options = self.options or self._option_line(number, line)
        elif line.startswith("["):
            keyword, _, value = line[1:].partition("]")
            keyword = " ".join(keyword.split())
            self.keywords[keyword] = value.strip()
            self.in_data = keyword == "network data"
        elif line and self.in_data:
            self.rows.append((number, self._numbers(number, line)))

    def ports(self) -> int:
        if self.options is None:
            raise InputError(
                f'{self.path}: has no option line, such as "# MHz S DB R 50", so its units are unknown'
            )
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

    def as_version_2(self, ports: int) -> str:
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
        head = ["[Version] 2.0", f"# {self.options} r 50", f"[Number of Ports] {ports}"]
        head += [
            f"[Two-Port Data Order] {order if layout == 'full' else '12_21'}",
            f"[Matrix Format] {layout}",
        ]
        return "\n".join([*head, "[Network Data]", *(" ".join(map(repr, point)) for point in points)])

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

    def _option_line(self, number: int, line: str) -> str:
        words = re.sub(r"\br(\s*[\d.,e+]+)+", " ", line[1:]).split()
        for word in words:
            if not any(word in choices for choices in _OPTIONS):
                raise InputError(
                    f"{self.path}:{number}: {quoted(word)} does not belong "
                    'in an option line such as "# MHz S DB R 50"'
                )
        unit, kind, form = (
            next((word for word in words if word in choices), choices[0]) for choices in _OPTIONS
        )
        if kind != "s":
            raise InputError(f"{self.path}:{number}: holds {kind.upper()}-parameters; save S-parameters")
        return f"{unit} s {form}"

    def _numbers(self, number: int, line: str) -> list[float]:
        # Touchstone groups no thousands, so a comma is a separator beside points and a decimal mark without.
        numbers = []
        for word in line.replace(",", " " if "." in line else ".").replace(";", " ").split():
            try:
                numbers.append(float(word))
            except ValueError:
                raise InputError(
                    f'{self.path}:{number}: {quoted(word)} is not a number; a comment begins with "!"'
                ) from None
        if not numbers:
            raise InputError(f"{self.path}:{number}: {quoted(line)} holds no numbers")
        return numbers
