"""From the traces of a file, in any format, to the one sweep that is fitted.

Options settle what the file leaves open, and an error suggests only options that were tried and worked.
A note tells of every reading that is left out.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...configs.errors import InputError, quoted, suggestion
from ...configs.quantities import FREQUENCY, format_quantity
from ...configs.sweep import MAX_SWEEP_POINTS, Sweep, parameter_name, transmission_sweep

DECIMAL_MARKS = {"point": ".", "comma": ","}
_MAX_SUGGESTIONS = 6
"""Each costs a trial reading of the file, and a longer list would not be read."""


@dataclass(frozen=True)
class Options:
    columns: str | None = None
    parameter: str | None = None
    decimal: str | None = None
    trace: int | None = None

    def checked(self) -> "Options":
        """Raises InputError."""
        if self.decimal is not None and self.decimal.lower() not in DECIMAL_MARKS:
            raise InputError(
                f"--decimal: {quoted(self.decimal)} is unknown; {suggestion(self.decimal, DECIMAL_MARKS)}"
            )
        parameter = None if self.parameter is None else parameter_name(self.parameter)
        return replace(self, parameter=parameter, decimal=self.decimal and self.decimal.lower())

    def given(self) -> dict[str, str | int]:
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def __or__(self, other: "Options") -> "Options":
        return replace(self, **other.given())  # type: ignore[arg-type]

    def __str__(self) -> str:
        return " ".join(
            f'--{name} "{value}"' if name == "columns" else f"--{name} {value}"
            for name, value in self.given().items()
        )


@dataclass(frozen=True)
class Suggestion:
    options: Options
    purpose: str
    """Follows the options in a message, as in "for a level"."""


class AmbiguousFileError(InputError):
    """The file can be read once the user says which of the `suggestions` is right."""

    def __init__(self, problem: str, suggestions: Iterable[Suggestion]) -> None:
        super().__init__(problem)
        self.suggestions = list(islice(suggestions, _MAX_SUGGESTIONS))


def read_or_advise(read: Callable[[Options], Sweep], options: Options) -> Sweep:
    """The sweep, or an InputError that names only options with which the file was read."""
    try:
        return read(options)
    except AmbiguousFileError as question:
        obstacles: list[InputError] = []
        working = _working(read, options, question.suggestions, obstacles, depth=3)
        if not working:
            raise InputError(*dict.fromkeys(map(str, [question, *obstacles[:1]]))) from None
        advice = [f"{suggested.options} {suggested.purpose}" for suggested in working]
        ending = f" {advice[0]}" if len(advice) == 1 else " one of these:\n  " + "\n  ".join(advice)
        raise InputError(f"{question}; give{ending}") from None


def _working(
    read: Callable[[Options], Sweep],
    options: Options,
    suggestions: list[Suggestion],
    obstacles: list[InputError],
    depth: int,
) -> list[Suggestion]:
    """The suggestions that work. One that raises a second question is combined with its answers."""
    working: list[Suggestion] = []
    for suggested in suggestions:
        tried = options | suggested.options
        if tried == options or len(working) >= _MAX_SUGGESTIONS:
            continue
        try:
            read(tried)
            working.append(suggested)
        except AmbiguousFileError as question:
            answers = _working(read, tried, question.suggestions, obstacles, depth - 1) if depth > 1 else []
            working += [
                Suggestion(suggested.options | answer.options, f"{suggested.purpose}, {answer.purpose}")
                for answer in answers
            ]
        except InputError as obstacle:
            obstacles.append(obstacle)
    return working[:_MAX_SUGGESTIONS]


SavedQuantity = Literal["s21", "group_delay", "level", "phase"]
PairForm = Literal["ri", "ma", "db"]


@dataclass(frozen=True, eq=False)
class Readings:
    """A trace in the file's order, with its missing and repeated readings."""

    frequency_hz: NDArray[np.float64]
    values: NDArray[Any]
    """As in a Sweep. A phase is in radians."""
    quantity: SavedQuantity
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class SavedTrace:
    label: str
    parameter: str | None
    read: Callable[[], Readings]
    rank: int = 0
    """Lower for a trace that tells more: S21 before a level."""
    blank: bool = False
    """The same value throughout, as an analyser saves a trace that is switched off."""


def complex_values(first: NDArray[np.float64], second: NDArray[np.float64], form: PairForm) -> NDArray[Any]:
    """Pairs as real and imaginary part, magnitude and degrees, or decibels and degrees."""
    if form == "ri":
        return first + 1j * second
    return np.asarray((10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second)))


def choose_trace(
    path: Path, traces: list[SavedTrace], options: Options
) -> tuple[SavedTrace, tuple[str, ...]]:
    """The trace to fit, and a note if it had rivals. Raises InputError."""
    numbered = _numbered(_of_parameter(path, traces, options.parameter))
    live = {number: trace for number, trace in numbered.items() if not trace.blank} or numbered
    if options.trace is not None:
        if options.trace not in numbered:
            raise AmbiguousFileError(f"{path}: has no trace {options.trace}", _by_number(live))
        return numbered[options.trace], ()
    rank = min(trace.rank for trace in live.values())
    best = {number: trace for number, trace in live.items() if trace.rank == rank}
    if len(best) > 1:
        raise AmbiguousFileError(f"{path}: holds {len(best)} sweeps that could be fitted", _by_number(best))
    ((number, chosen),) = best.items()
    others = [f"--trace {other} fits {trace.label}" for other, trace in live.items() if other != number]
    return chosen, (f"Fitted {chosen.label}; {'; '.join(others[:3])}.",) if others else ()


def _of_parameter(path: Path, traces: list[SavedTrace], parameter: str | None) -> list[SavedTrace]:
    present = sorted({trace.parameter for trace in traces if trace.parameter})
    through = [name for name in present if name[1] != name[2]]
    wanted = parameter or (through[0] if len(through) == 1 else "S21")
    for name in (wanted,) if parameter and present else (wanted, None):
        if found := [trace for trace in traces if trace.parameter == name]:
            return found
    if not present:
        raise InputError(f"{path}: holds no trace to fit")
    raise AmbiguousFileError(
        f"{path}: holds {', '.join(present[:16])} but no {wanted}",
        (
            Suggestion(Options(parameter=name), "if that trace is the path's transmission")
            for name in through or present
        ),
    )


def _numbered(traces: list[SavedTrace]) -> dict[int, SavedTrace]:
    """By the numbers that the file gives them, if it does, and else in their order."""
    own = [re.search(r"\b(?:trace|trc) ?(\d{1,4})(?!\d)", trace.label, re.IGNORECASE) for trace in traces]
    numbered = {int(number[1]): trace for number, trace in zip(own, traces, strict=True) if number}
    return numbered if len(numbered) == len(traces) else dict(enumerate(traces, 1))


def _by_number(traces: dict[int, SavedTrace]) -> list[Suggestion]:
    return [Suggestion(Options(trace=number), f"for {trace.label}") for number, trace in traces.items()]


_STEP_TOLERANCE = 0.02
"""Steps this close to the usual one count as even, since saved frequencies are rounded."""
_MIN_EVEN_SHARE = 0.7
"""Gaps are allowed, but a sweep with fewer even steps is segmented or logarithmic."""


def to_sweep(path: Path, readings: Readings, aperture_hz: float) -> Sweep:
    """Raises InputError."""
    readings = _without_repeats(_without_missing(path, readings))
    frequency_hz, values, notes = readings.frequency_hz, readings.values, readings.notes
    if readings.quantity == "phase":
        return _delay_from_phase(path, readings)
    if readings.quantity == "s21":
        return replace(transmission_sweep(frequency_hz, values), notes=notes)
    if readings.quantity == "level":
        return Sweep(frequency_hz, values, "level", notes=notes)
    if (typical := np.median(np.abs(values))) > 0.5:
        raise InputError(f"{path}: a group delay of {typical:.3g} s cannot be right; check the column's unit")
    return Sweep(frequency_hz, values, "group_delay", aperture_hz, notes)


def _without_missing(path: Path, readings: Readings) -> Readings:
    # Instruments write 9.91e37 for a missing reading.
    placed = np.abs(readings.frequency_hz) < 1e30
    present = placed & (np.abs(readings.values) < 1e20)
    if readings.quantity == "s21":
        present &= readings.values != 0
    if not present.any():
        raise InputError(f"{path}: holds no readings of the trace to fit: they are all missing or zero")
    if present.sum() > MAX_SWEEP_POINTS:
        raise InputError(f"{path}: has more than the limit of {MAX_SWEEP_POINTS} points")
    if present.all():
        return readings
    gaps_hz = readings.frequency_hz[placed & ~present]
    first = f", the first at {format_quantity(float(gaps_hz[0]), FREQUENCY, 7)}" if len(gaps_hz) else ""
    note = f"Rows with a missing reading were left out: {np.sum(~present)} of {len(present)}{first}."
    return Readings(
        readings.frequency_hz[present], readings.values[present], readings.quantity, (*readings.notes, note)
    )


def _without_repeats(readings: Readings) -> Readings:
    """By rising frequency, with the mean of the readings at each."""
    frequency_hz, first, place, counts = np.unique(
        readings.frequency_hz, return_index=True, return_inverse=True, return_counts=True
    )
    values = readings.values[first]
    if counts.max() == 1:
        return replace(readings, frequency_hz=frequency_hz, values=values)
    # Level and phase are averaged apart, so that a phase that drifts cancels nothing.
    is_s21 = readings.quantity == "s21"
    offsets = np.log(readings.values / values[place]) if is_s21 else readings.values - values[place]
    if readings.quantity == "phase":
        offsets = np.angle(np.exp(1j * offsets))
    mean = np.zeros_like(values)
    np.add.at(mean, place, offsets / counts[place])
    note = (
        f"Readings at the same frequency were averaged: {len(place)} rows hold {len(values)} frequencies. "
        "If they are separate sweeps, save each on its own, as averaging weakens an echo that has changed."
    )
    values = values * np.exp(mean) if is_s21 else values + mean
    return Readings(frequency_hz, values, readings.quantity, (*readings.notes, note))


def _delay_from_phase(path: Path, readings: Readings) -> Sweep:
    """The group delay between neighbouring points, whose aperture is the step."""
    from ...analysis.estimation.grid import last_digit

    gaps_hz = np.diff(readings.frequency_hz)
    usual = np.abs(gaps_hz / np.median(gaps_hz) - 1) < _STEP_TOLERANCE if len(gaps_hz) else gaps_hz > 0
    if not usual.any() or usual.mean() < _MIN_EVEN_SHARE:
        raise InputError(f"{path}: a phase alone is fitted only in even steps; save the level with it")
    step_hz = float(gaps_hz[usual].mean())
    turns = np.exp(-1j * np.diff(readings.values)[usual])
    # A long path turns the phase by any amount in each step, so the ripple is taken about the mean turn.
    radians = np.angle(turns.sum()) + np.angle(turns * turns.sum().conj())
    note = "The file holds phase alone, so the group delay between neighbouring points is fitted."
    if not usual.all():
        note += f" Uneven steps were left out: {np.sum(~usual)} of {len(usual)}."
    middle_hz = (readings.frequency_hz[:-1] + gaps_hz / 2)[usual]
    # A difference of two rounded readings can be out by twice as much as one.
    rounding = 2 * np.radians(last_digit(np.degrees(readings.values), 1.0))
    seconds = 1 / (2 * np.pi * step_hz)
    return Sweep(
        middle_hz, radians * seconds, "group_delay", step_hz, (*readings.notes, note), rounding * seconds
    )
