"""Where a step writes its readings and shows its progress."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

import numpy as np

from ...analysis.judging.limits import LimitOutcome
from ...configs.sweep import KnownErrors, Motion, Sweep, SweepQuantity
from ...drivers.runtime.sheet import OffScale, Sheet, Subject, TypedReading
from ...records.journal import Corrected, Journal, Noted, Reading, Value
from ...records.model import Note
from ...records.progress import Chart, Progress
from ..errors import DoubtError
from .evidence import FindResults

_SLOWEST_PACE = 3.0
"""One long pause at a prompt must not make the time left absurd."""


class Monitor:
    def __init__(
        self,
        progress: Progress,
        step_seconds: Mapping[int, float],
        watchers: Sequence[Callable[[Progress], None]],
    ) -> None:
        self.progress = progress
        self._step_seconds = step_seconds
        """Of the steps that this sitting is to take, by number."""
        self._watchers = watchers
        self._began = time.monotonic()
        self._axes = ("", "")
        self._readings = 0
        self._expected_readings = 1

    def start_step(self, number: int, title: str, axes: tuple[str, str], expected_readings: int) -> None:
        self._axes, self._readings, self._expected_readings = axes, 0, max(expected_readings, 1)
        self.progress.step_number, self.progress.step_title = number, title
        self.progress.charts.pop(number, None)
        self.show("")

    def count_reading(self) -> None:
        self._readings += 1

    def show(self, latest: str, series: str = "", points: Iterable[tuple[float, float]] = ()) -> None:
        progress = self.progress
        progress.latest, progress.seconds_left = latest, self._seconds_left()
        if series:
            chart = progress.charts.setdefault(progress.step_number, Chart(progress.step_title, *self._axes))
            chart.series.setdefault(series, []).extend(points)
        for watcher in self._watchers:
            watcher(progress)

    def _seconds_left(self) -> float:
        """The estimate for what is left, at the pace that the run has kept so far."""
        planned, number = self._step_seconds, self.progress.step_number
        done = sum(seconds for earlier, seconds in planned.items() if earlier < number)
        done += planned.get(number, 0.0) * min(self._readings / self._expected_readings, 1)
        pace = min((time.monotonic() - self._began) / done, _SLOWEST_PACE) if done else 1.0
        return (sum(planned.values()) - done) * pace


OFF_SCALE = "off_scale"
"""Set in a reading that is only the end of the instrument's scale."""


class StepLog:
    def __init__(
        self,
        journal: Journal,
        monitor: Monitor,
        doubts: list[str],
        results: FindResults,
        sheet: Sheet | None = None,
        limits_so_far: Callable[[], Sequence[LimitOutcome]] = tuple,
    ) -> None:
        """`doubts` grows when a driver doubts earlier readings."""
        self.results = results
        """Those of a type from the steps finished so far, as in `log.results(RotationResults)`."""
        self.limits_so_far = limits_so_far
        """How the run would be judged now. This step counts if it `keeps_its_readings`."""
        self._doubts = doubts
        self._journal = journal
        self._sheet = sheet or Sheet()
        self._typed_before = 0
        self._monitor = monitor
        self._attempt = journal.history.attempts[-1]

    @property
    def readings(self) -> list[Reading]:
        """Those of this attempt so far."""
        return self._attempt.readings

    @property
    def earlier_attempts(self) -> list[list[Reading]]:
        """The readings of this step from before each break."""
        earlier = self._journal.history.attempts[:-1]
        return [attempt.readings for attempt in earlier if attempt.step == self._attempt.step]

    def add(self, label: str, **values: Value) -> None:
        """Put a reading on the disk. Keys end in their unit."""
        if any(isinstance(typed.value, OffScale) for typed in self._sheet.readings[self._typed_before :]):
            values[OFF_SCALE] = 1
        self._journal.add(Reading(label=label, values=values))
        self._link_typed(values)
        self._monitor.count_reading()
        if self._doubts:
            raise DoubtError

    def attach(self, label: str, **values: Value) -> None:
        """Put on the disk what goes with a reading, and so is not counted for the time left."""
        self._journal.add(Reading(label=label, values=values))

    def take_doubt(self) -> str | None:
        """Why a driver doubts what was read since the last call. The step itself must leave that out."""
        doubt = next(iter(self._doubts), None)
        self._doubts.clear()
        return doubt

    def count(self) -> None:
        """Count a reading that is not kept, for the time left."""
        self._monitor.count_reading()

    def _link_typed(self, values: dict[str, Value]) -> None:
        """Find where each reading that was typed since the last entry went, so that it can be corrected."""
        fresh, self._typed_before = self._sheet.readings[self._typed_before :], len(self._sheet.readings)
        for typed in fresh:
            kind = typed.question.kind
            same = [key for key, value in values.items() if value == typed.value]
            usual = typed.question.key
            logged = values.get(usual)
            if usual in same or len(same) == 1:
                key, scale = usual if usual in same else same[0], 1.0
            elif kind == "power" and len(fresh) == 1 and isinstance(logged, float) and typed.value:
                # The bench's amplifier or pad has been allowed for.
                key, scale = usual, logged / typed.value
            else:
                continue
            typed.amend = partial(self._amend, len(self.readings) - 1, key, scale, fresh)

    def _amend(self, index: int, key: str, scale: float, typed: list[TypedReading], value: float) -> None:
        """`typed` is all that went into that reading."""
        values: dict[str, Value] = {key: scale * value}
        is_off_scale = any(isinstance(one.value, OffScale) for one in typed)
        if is_off_scale or OFF_SCALE in self.readings[index].values:
            values[OFF_SCALE] = int(is_off_scale)
        self._journal.add(Corrected(reading=index, values=values))

    def about(self, subject: Subject) -> None:
        """Say what the next readings are, for the prompts and the record if they are typed."""
        self._sheet.subject = subject

    def review(self) -> None:
        """Let the operator correct what they have typed. Call it before judging the readings."""
        self._sheet.review()

    def show(self, latest: str, series: str = "", points: Iterable[tuple[float, float]] = ()) -> None:
        """Tell the operator the latest reading, and add points to the live page's chart."""
        self._monitor.show(latest, series, points)

    def warn(self, text: str) -> None:
        self._journal.add(Noted(note=Note(kind="warning", step=self._attempt.step, text=text)))


_COLUMNS: dict[SweepQuantity, str] = {"s21": "real", "group_delay": "group_delay_s", "level": "level_db"}
READING_TIME = "reading_time"
"""In seconds. Named by their units, it and the quick passes would be sweeps to `fit`."""
_QUICK_PASSES = ("quick_1", "quick_2")


def sweep_values(sweep: Sweep) -> dict[str, Value]:
    columns = {"frequency_hz": sweep.frequency_hz, _COLUMNS[sweep.quantity]: sweep.values.real}
    if sweep.quantity == "s21":
        columns["imaginary"] = sweep.values.imag
    if sweep.point_noise is not None:
        columns["point_noise"] = sweep.point_noise
    for name, values in zip(_QUICK_PASSES, sweep.quick_passes, strict=False):
        columns |= {f"{name}_i": values.real, f"{name}_q": values.imag}
    if sweep.later_values:
        columns["later_pairs"] = np.concatenate(sweep.later_values).view(float)
    motion = asdict(sweep.motion) if sweep.motion else {}
    known = asdict(sweep.errors) if sweep.errors.moving is not None else {}
    errors = {f"{key}_r": r for key, r in known.items() if r is not None}
    if sweep.quick_passes:
        errors[READING_TIME] = sweep.reading_s
    return {
        "aperture_hz": sweep.aperture_hz,
        **errors,
        **{f"motion_{key}": float(value) for key, value in motion.items()},
        **{key: tuple(one.tolist()) for key, one in columns.items()},
    }


def sweep_in(reading: Reading) -> Sweep:
    quantity = next(name for name, key in _COLUMNS.items() if key in reading.values)
    values = np.array(reading.values[_COLUMNS[quantity]])
    if quantity == "s21":
        values = values + 1j * np.array(reading.values["imaginary"])
    known = [one.name for one in fields(KnownErrors) if f"{one.name}_r" in reading.values]
    stored: dict[str, Any] = {key: reading.number(f"{key}_r") for key in known}
    errors = KnownErrors(**stored)
    frequency_hz = np.array(reading.values["frequency_hz"])
    noise = np.array(reading.values["point_noise"]) if "point_noise" in reading.values else None
    sweep = Sweep(
        frequency_hz, values, quantity, reading.number("aperture_hz"), errors=errors, point_noise=noise
    )
    if "motion_r" in reading.values:
        r, doppler_hz, at_most = (reading.number(f"motion_{one.name}") for one in fields(Motion))
        later = np.array(reading.values.get("later_pairs", ()), float).view(complex).reshape(-1, len(values))
        sweep = replace(sweep, later_values=tuple(later), motion=Motion(r, doppler_hz, bool(at_most)))
    if READING_TIME not in reading.values:
        return sweep
    quick = tuple(
        np.array(reading.values[f"{name}_i"]) + 1j * np.array(reading.values[f"{name}_q"])
        for name in _QUICK_PASSES
    )
    return replace(sweep, quick_passes=quick, reading_s=reading.number(READING_TIME))
