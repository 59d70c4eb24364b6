"""Reads generator and power meter across the channel, and gathers those readings again."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ...analysis.decibels import to_dbm
from ...analysis.terrain.rotation import PowerScan
from ...drivers.roles import REFERENCE_ERROR, PowerMeter, SelectiveMeter
from ...drivers.runtime.sheet import Subject
from ...records.journal import Reading
from ..step import BY_HAND_S, Effort, labelled
from ..toolkit.bench import Bench, Setup
from ..toolkit.step_log import StepLog

_SETTLING_S = 0.005
_SEARCH_S = 0.15
_SEARCH_EXCHANGES = 8
_STILL_STRONG = 0.1
"""Of the strongest reading. A weaker carrier is not searched for, since noise might be taken for it."""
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


def least_floor_readings(setup: Setup) -> int:
    """Their scatter decides whether there is a signal, so one will not do."""
    return 3 if setup.by_hand("generator", "power_meter") else 5


def reading_effort(setup: Setup, averages: int, powers: int, floors: int) -> Effort:
    """Of one PowerReader that takes so many readings with the transmitter on, and off."""
    readings, pace = powers + floors, setup.pace
    if setup.by_hand("generator", "power_meter"):
        return Effort.idle(readings * BY_HAND_S, readings)
    meter = cast(type[PowerMeter], setup.drivers["power_meter"])
    seconds = readings * meter.reading_seconds(setup.entries["power_meter"], pace, averages)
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
        for frequency in frequencies * math.ceil(least_floor_readings(self.bench.setup) / len(frequencies)):
            watts = self._read(f"{label} floor", float(frequency))
            self.log.show(f"{label}: floor {watts:.3g} W")

    def power(self, label: str, frequencies_hz: Iterable[float], **also: float) -> list[float]:
        """The transmitter is on only while this reads, so never while the mirror moves."""
        powers: list[float] = []
        self.log.about(_subject(label))
        for asked in frequencies_hz:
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


def _subject(label: str) -> Subject:
    return _SUBJECTS.get(label, Subject(label, label))


def power_scan(readings: Sequence[Reading], label: str, points: int | None = None) -> PowerScan:
    """The readings of `label` and its floor, as rounds of `points`; by default as one round."""
    powers, floors = labelled(readings, label), labelled(readings, f"{label} floor")
    power_w = np.array([reading.number("power_w") for reading in powers]).reshape(-1, points or len(powers))
    floor_w = np.array([reading.number("power_w") for reading in floors])
    return PowerScan(
        frequency_hz=np.array([reading.number("frequency_hz") for reading in powers[: power_w.shape[1]]]),
        power_w=power_w,
        floor_w=floor_w.reshape(power_w.shape) if floor_w.size == power_w.size else floor_w,
    )
