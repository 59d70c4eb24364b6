"""CITIfile, as network analysers and circuit simulators write it."""

import math
import re
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from ...configs.errors import InputError, quoted
from ...configs.sweep import MAX_SWEEP_POINTS
from .touchstone import numbers_in
from .traces import PairForm, Readings, SavedTrace, complex_values

MAX_SWEEPS = 1000
"""Variables multiply, so a small file could otherwise announce millions of sweeps."""
_FORMS: dict[str, PairForm] = {"RI": "ri", "MA": "ma", "MAGANGLE": "ma", "DB": "db", "DBANGLE": "db"}
_S_PARAMETER = re.compile(r"S(?:\[?([1-9]),?([1-9])\]?)?")

_Lines = list[tuple[int, str]]
"""The lines between a BEGIN and its END, with their numbers."""


def is_citifile(lines: list[str]) -> bool:
    return any(line.lstrip().upper().startswith("CITIFILE") for line in lines[:200])


@dataclass
class _Package:
    name: str = ""
    variables: list[tuple[str, int]] = field(default_factory=list)
    """Each one's name and number of values. The last changes fastest."""
    arrays: list[tuple[str, str]] = field(default_factory=list)
    """Each one's name and format."""
    lists: list[_Lines] = field(default_factory=list)
    blocks: list[_Lines] = field(default_factory=list)


def citifile_traces(path: Path, lines: list[str]) -> list[SavedTrace]:
    """Raises InputError."""
    traces = [trace for package in _packages(path, lines) for trace in _traces(path, package)]
    if not traces:
        raise InputError(f"{path}: this CITIfile holds no S-parameters against frequency")
    return traces


def _packages(path: Path, lines: list[str]) -> list[_Package]:
    packages = [_Package()]
    block: _Lines | None = None
    for number, line in enumerate(lines, 1):
        keyword, *words = line.upper().split() or ["#"]
        if keyword.startswith(("#", "!", "COMMENT")):
            continue
        if keyword in ("END", "VAR_LIST_END", "SEG_LIST_END"):
            block = None
        elif block is not None:
            block.append((number, line.strip()))
        elif keyword in ("BEGIN", "VAR_LIST_BEGIN", "SEG_LIST_BEGIN"):
            block = []
            (packages[-1].blocks if keyword == "BEGIN" else packages[-1].lists).append(block)
        elif keyword == "CITIFILE":
            packages.append(_Package())
        else:
            _declare(f"{path}:{number}", packages[-1], keyword, words)
    return packages


def _declare(where: str, package: _Package, keyword: str, words: list[str]) -> None:
    if keyword == "NAME":
        package.name = " ".join(words)
    elif keyword == "VAR":
        if len(words) != 3 or not re.fullmatch("0*[1-9][0-9]{0,6}", words[2]):
            raise InputError(f'{where}: is not a line such as "VAR FREQ MAG 201"')
        package.variables.append((words[0], int(words[2])))
    elif keyword == "DATA":
        if len(words) < 2:
            raise InputError(f'{where}: is not a line such as "DATA S[2,1] RI"')
        package.arrays.append(("".join(words[:-1]), words[-1]))


def _traces(path: Path, package: _Package) -> list[SavedTrace]:
    names = [name for name, _ in package.variables]
    axis = next((index for index, name in enumerate(names) if name.startswith("FREQ")), None)
    if axis is None:
        return []
    if len(package.lists) != len(names):
        raise InputError(f"{path}: does not list its frequencies, so the sweep cannot be placed")
    if len(package.blocks) != len(package.arrays):
        raise InputError(
            f"{path}: names {len(package.arrays)} DATA arrays but holds {len(package.blocks)}; "
            "it may be cut short"
        )
    values = [_listed(path, *pair) for pair in zip(package.lists, package.variables, strict=True)]
    others = [index for index in range(len(names)) if index != axis]
    if math.prod(len(values[index]) for index in others) > MAX_SWEEPS:
        raise InputError(f"{path}: has more than the limit of {MAX_SWEEPS} sweeps")
    traces = []
    for (name, form), block in zip(package.arrays, package.blocks, strict=True):
        if not (ports := _S_PARAMETER.fullmatch(name)):
            continue
        for place in product(*(range(len(values[index])) for index in others)):
            settings = [
                f"{names[index]} = {values[index][at]:g}" for index, at in zip(others, place, strict=True)
            ]
            read = partial(_readings, path, block, form, values, axis, place)
            label = quoted(", ".join([f"{package.name} {name}".strip(), *settings]))
            traces.append(SavedTrace(label, f"S{ports[1]}{ports[2]}" if ports[1] else None, read))
    return traces


def _listed(path: Path, block: _Lines, variable: tuple[str, int]) -> list[float]:
    values: list[float] = []
    for number, line in block:
        if not line.upper().startswith("SEG"):
            values += numbers_in(path, number, line)
            continue
        segment = numbers_in(path, number, line[3:])
        if len(segment) != 3 or not 1 <= segment[2] <= MAX_SWEEP_POINTS - len(values):
            raise InputError(
                f'{path}:{number}: is not "SEG start stop points" with up to {MAX_SWEEP_POINTS} points'
            )
        values += np.linspace(segment[0], segment[1], int(segment[2])).tolist()
    if len(values) != variable[1]:
        raise InputError(
            f"{path}: lists {len(values)} values of {quoted(variable[0])}, but announces {variable[1]}"
        )
    return values


def _readings(
    path: Path, block: _Lines, form: str, values: list[list[float]], axis: int, place: tuple[int, ...]
) -> Readings:
    shape = [len(listed) for listed in values]
    if form not in (*_FORMS, "MAG"):
        raise InputError(f"{path}: holds data in the format {quoted(form)}; save it as RI")
    if len(block) != math.prod(shape):
        raise InputError(f"{path}: holds {len(block)} readings where {math.prod(shape)} are announced")
    pairs = []
    for number, line in block:
        pair = numbers_in(path, number, line.replace(",", " "))
        if len(pair) != 2 and not (len(pair) == 1 and form in ("MAG", "DB")):
            raise InputError(f"{path}:{number}: {quoted(line)} is not a pair of numbers")
        pairs.append([*pair, 0.0][:2])
    first, second = np.array(pairs).T
    s21 = complex_values(first, second, _FORMS.get(form, "ma")).reshape(shape)
    return Readings(np.array(values[axis]), np.moveaxis(s21, axis, -1)[place], "s21")
