"""Reads generator and power meter across the channel, and gathers those readings again."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.decibels import to_dbm
from ...analysis.terrain.rotation import PowerScan, channel_points
from ...configs.bench import Role
from ...configs.quantities import FREQUENCY, format_quantity
from ...drivers.roles import REFERENCE_ERROR, PowerMeter, SelectiveMeter
from ...drivers.runtime.sheet import Subject
from ...records.journal import Reading
from ..parameters import ChannelStep
from ..step import BY_HAND_S, Duties, Effort, labelled
from ..toolkit.bench import Bench, Setup
from ..toolkit.step_log import OFF_SCALE, StepLog
from .loop_readings import LoopReader, loop_effort

_SETTLING_S = 0.005
_SEARCH_S = 0.15
_SEARCH_EXCHANGES = 8
_STILL_STRONG = 0.1
"""Of the strongest reading. A weaker carrier is not searched for, since noise might be taken for it."""
_FLOORS_THAT_TELL_SCATTER = 3
"""Fewer are taken only of a broadband meter that is read by eye."""
_AFTER_A_PASS = ("turned", "realigned", "cross-polar")
"""By hand, these start at whichever end of the channel the pass before them stopped."""
_GRID_STEPS_APART = 8
"""Rounded frequencies lie about this many steps of their last digit apart, so their steps stay uneven."""
_SUBJECTS = {
    "aligned": Subject("P1, mirror aligned", "P1", 2.0),
    "turning": Subject("mirror turning away", "turning", math.inf, is_weak=True),
    "turned": Subject("P2, mirror turned away", "P2", is_weak=True),
    "realigned": Subject("P1 again, mirror back", "P1", 2.0),
    "co-polar": Subject("own polarisation", "co-polar", 2.0),
    "cross-polar": Subject("other polarisation", "cross-polar", is_weak=True),
    "level": Subject("level sweep", "level", 0.5),
    "final": Subject("final level", "final", 2.0),
}


def has_one_floor(setup: Setup) -> bool:
    """A broadband meter's floor is the same at every frequency, and one look shows how high it goes."""
    return bool(setup.manual_option("power_meter", "band") == "broad")


def least_floor_readings(setup: Setup, under_weak_signal: bool = False) -> int:
    """Their scatter decides whether there is a signal."""
    if has_one_floor(setup):
        return 2 if under_weak_signal else 1
    return _FLOORS_THAT_TELL_SCATTER if setup.by_hand("generator", "power_meter") else 5


def points_across(setup: Setup, span_hz: float, count: int) -> Floats:
    """Frequencies for averaging across the channel. For a generator that is set by hand they are round."""
    points = channel_points(setup.link.carrier, span_hz, count)
    if not setup.by_hand("generator"):
        return points
    port = setup.port("generator")
    digits = -math.floor(math.log10(span_hz / count / _GRID_STEPS_APART))
    return np.asarray(port.on_link(port.at_instrument(points).round(max(digits, -6))))


def carrier_duties(setup: Setup, level_dbm: float, frequencies_hz: Iterable[float], readings: str) -> Duties:
    """`readings` says what is read at those frequencies."""
    frequencies = list(frequencies_hz)

    def listed(role: Role) -> str:
        return ", ".join(
            format_quantity(round(setup.port(role).at_instrument(one)), FREQUENCY, 12) for one in frequencies
        )

    if setup.by_hand("generator"):
        level = f"{level_dbm - setup.port('generator').gain_db:.2f} dBm"
        yield (
            "transmitter",
            f"Signal generator at {level}, with no modulation. On call: {listed('generator')}.",
        )
    if setup.by_hand("power_meter"):
        yield (
            "receiver",
            f"Power meter: the floor, with the transmitter off, and {readings} at {listed('power_meter')}.",
        )


def reading_seconds(setup: Setup, averages: int) -> float:
    """How long the meter listens for one reading."""
    meter = cast(type[PowerMeter], setup.drivers["power_meter"])
    return round(
        meter.reading_seconds(setup.entries["power_meter"], setup.pace, averages) - setup.pace.round_trip, 6
    )


def reading_effort(setup: Setup, averages: int, powers: int, floors: int) -> Effort:
    """Of one PowerReader that takes so many readings with the transmitter on, and off."""
    readings, pace = powers + floors, setup.pace
    if setup.loops_at_far_end:
        return loop_effort(setup, powers)
    if setup.by_hand("generator", "power_meter"):
        return Effort.idle(readings * BY_HAND_S, readings)
    seconds = readings * (pace.round_trip + reading_seconds(setup, averages))
    searching_s = (
        2 * (_SEARCH_S + _SEARCH_EXCHANGES * pace.round_trip) * setup.capability("power_meter").selective
    )
    return Effort(seconds + powers * (pace.round_trip + _SETTLING_S) + searching_s, readings)


@dataclass
class PowerReader:
    bench: Bench
    log: StepLog
    averages: int
    _carrier_found: bool | None = None
    _strongest_w: float = 0.0
    _tuned_hz: float | None = None

    def floor(self, label: str, frequencies_hz: Iterable[float]) -> None:
        """With the transmitter off. The first call is made with the mirror aligned."""
        if self._carrier_found is None:
            setup, frequencies_hz = self.bench.setup, list(frequencies_hz)
            furthest_hz = max(abs(frequency - setup.link.carrier) for frequency in frequencies_hz)
            # The floor must be read in the band that the carrier will be read in.
            can_search = setup.capability("power_meter").selective and not setup.by_hand("generator")
            self._carrier_found = can_search and self._find_carrier(furthest_hz)
        self.bench.generator.set_output(False)
        subject, frequencies = _subject(label), list(frequencies_hz)
        self.log.about(Subject(f"floor for {subject.name}"))
        least = least_floor_readings(self.bench.setup, subject.is_weak)
        frequencies *= math.ceil(least / len(frequencies))
        for frequency in frequencies[:least] if has_one_floor(self.bench.setup) else frequencies:
            watts = self._read(f"{label} floor", float(frequency))
            self.log.show(f"{label}: floor {watts:.3g} W")

    def power(self, label: str, frequencies_hz: Iterable[float], **also: float) -> list[float]:
        """The transmitter is on only while this reads, so never while the mirror moves."""
        powers: list[float] = []
        self.log.about(_subject(label))
        order = list(frequencies_hz)
        if label in _AFTER_A_PASS and self.bench.setup.by_hand("generator") and order[-1] == self._tuned_hz:
            order.reverse()  # That saves a call.
        self._tuned_hz = order[-1]
        for asked in order:
            frequency = self.bench.generator.tune(float(asked))
            if not powers:
                self.bench.generator.set_output(True)
            powers.append(self._read(label, frequency, **also))
            level = [(frequency / 1e6, to_dbm(powers[-1]))] if powers[-1] > 0 else []
            self.log.show(f"{label}: {level[0][1]:.2f} dBm" if level else f"{label}: no signal", label, level)
        self._strongest_w = max(self._strongest_w, *powers)
        if self._carrier_found and max(powers) > _STILL_STRONG * self._strongest_w:
            self._find_carrier(as_before=True)
        self.bench.generator.set_output(False)
        return powers

    def _find_carrier(self, furthest_hz: float = 0.0, as_before: bool = False) -> bool:
        """An analyser listens in a few kilohertz, and the two ends' references differ by far more."""
        carrier_hz = self.bench.generator.tune(self.bench.setup.link.carrier)
        self.bench.generator.set_output(True)
        return cast(SelectiveMeter, self.bench.power_meter).find_carrier(
            carrier_hz, REFERENCE_ERROR * carrier_hz, as_before, REFERENCE_ERROR * furthest_hz
        )

    def _read(self, label: str, frequency_hz: float, **also: float) -> float:
        watts = self.bench.power_meter.read_watts(frequency_hz, self.averages)
        self.log.add(label, frequency_hz=frequency_hz, power_w=watts, **also)
        return watts


Reader = PowerReader | LoopReader


def power_reader(bench: Bench, log: StepLog, step: ChannelStep, averages: int) -> Reader:
    return LoopReader(bench, log, step) if bench.setup.loops_at_far_end else PowerReader(bench, log, averages)


def _subject(label: str) -> Subject:
    return _SUBJECTS.get(label, Subject(label, label))


def power_scan(readings: Sequence[Reading], label: str, points: int | None = None) -> PowerScan:
    """The readings of `label` and its floor, as rounds of `points`; by default as one round."""
    powers, floors = labelled(readings, label), labelled(readings, f"{label} floor")
    if label == "realigned" and not floors:
        floors = labelled(readings, "aligned floor")
    if label in _AFTER_A_PASS and len(powers) == (points or len(powers)):
        powers.sort(key=lambda reading: reading.number("frequency_hz"))
    power_w = np.array([_watts(reading) for reading in powers]).reshape(-1, points or len(powers))
    floor_w = np.array([_watts(reading) for reading in floors])
    return PowerScan(
        frequency_hz=np.array([reading.number("frequency_hz") for reading in powers[: power_w.shape[1]]]),
        power_w=power_w,
        floor_w=floor_w.reshape(power_w.shape) if floor_w.size == power_w.size else floor_w,
        power_unread_w=_unread_w(powers),
        floor_unread_w=_unread_w(floors),
        floor_is_peak=len(floors) < _FLOORS_THAT_TELL_SCATTER,
    )


def _watts(reading: Reading) -> float:
    return reading.number("power_w") / (2 if reading.values.get(OFF_SCALE) else 1)


def _unread_w(readings: Sequence[Reading]) -> float:
    return sum(_watts(one) / len(readings) for one in readings if one.values.get(OFF_SCALE))
