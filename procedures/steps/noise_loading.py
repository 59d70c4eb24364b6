"""The measuring half of a load scan, whether across the link or back to back."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Annotated, cast

from ...analysis.estimate import Estimate
from ...analysis.links.fm.readings import SlotLevels, average_db
from ...configs.fields import Count, Measured
from ...configs.link import slot_problem
from ...configs.quantities import FREQUENCY, RATIO
from ...configs.standards import slot_name
from ...drivers.capability import Capability, Needs, Playback
from ...drivers.noise import NoiseLoad, Notch, notches_for
from ...drivers.roles import UPLOAD_S_PER_BYTE, NoiseReceiver
from ...drivers.runtime.sheet import Subject
from ...records.journal import Reading
from ..errors import StopError
from ..parameters import Repeat, Series, TypedLimit, out_of_range, thinned_loads
from ..step import BY_HAND_S, Duties, Effort, ParameterProblem, labelled
from ..toolkit.bench import Bench, Setup
from ..toolkit.step_log import OFF_SCALE, StepLog

_USUAL_POINTS = 2**19
_WIDE_BAND_HZ = 4.5e6
_WIDE_BAND_POINTS = 15 * 2**16
"""Just under the million points that the smallest generators hold."""
_LEAST_SIGNAL_OVER_IDLE_DB = 1.0
_LOAD_TOLERANCE_DB = 0.1


class NoiseLoading(TypedLimit):
    sized_by = "loads"
    roles = ("noise_source", "noise_receiver")
    axes = ("Load (dB)", "NPR (dB)")

    loads: Annotated[tuple[float, ...], Series(Measured(RATIO, -40, 20))] = tuple(map(float, range(-10, 7)))
    """Relative to conventional load."""
    slots: Annotated[tuple[float, ...], Series(Measured(FREQUENCY, 1e3, 30e6))] = ()
    """Absent: the link's measuring slots."""
    repeat: Repeat = Repeat(until=0.1)
    """For each slot, idle and at conventional load: the readings that the verdict rests on."""
    repeat_other_loads: Repeat = Repeat(until=0.25, at_most=4)
    waveform_points: Annotated[int, Count(2**12, 2**22)] | None = None
    """Absent: 524288, or 983040 above 960 channels. Four times as many halve the lines' uncertainty."""

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        cap = setup.link.caps.load
        if cap is not None and max(self.loads) > cap:
            yield "loads", f"{max(self.loads):+g} dB is above the link's cap of {cap:+g} dB"
        if problem := slot_problem(setup.link.system, self.slots):
            yield "slots", problem
        levels = [self._level_dbm(setup, load) for load in self.loads]
        yield from out_of_range(setup, "noise_source", "loads", "level_dbm", *levels)
        yield from out_of_range(setup, "noise_source", "waveform_points", "points", self._load(setup).points)

    def needs(self, setup: Setup) -> Needs:
        levels = [self._level_dbm(setup, load) for load in self._loads(setup)]
        noise = Playback(self._load(setup), setup.baseband.impedance)
        yield "noise_source", Capability(level_dbm=(min(levels), max(levels)), playback=noise)

    def describe(self, setup: Setup) -> list[str]:
        slots = ", ".join(slot_name(notch.centre_hz) for notch in self._load(setup).notches)
        loads = self._loads(setup)
        return [
            f"idle noise, then {len(loads)} loads from {min(loads):+g} to {max(loads):+g} dB "
            f"(up to {self._level_dbm(setup, max(loads)):.1f} dBm at the port), in the slots at {slots}"
        ]

    def duties(self, setup: Setup) -> Duties:
        load, loads = self._load(setup), self._loads(setup)
        slots = ", ".join(slot_name(notch.centre_hz) for notch in load.notches)
        if setup.by_hand("noise_source"):
            gain_db = setup.port("noise_source").gain_db
            levels = ", ".join(f"{self._level_dbm(setup, one) - gain_db:.2f}" for one in loads)
            yield (
                "transmitter",
                f"Noise from {slot_name(load.low_hz)} to {slot_name(load.high_hz)} into "
                f"{setup.baseband.impedance:g} Ω, with filters at {slots}. On call: {levels} dBm.",
            )
        if setup.by_hand("noise_receiver"):
            what = "the NPR" if _shows_npr(setup) else "the level with the filter out and in"
            yield (
                "receiver",
                f"In the slots at {slots}: {what} at {len(loads)} loads, and the idle noise.",
            )

    def effort(self, setup: Setup) -> Effort:
        load, loads = self._load(setup), self._loads(setup)
        if setup.by_hand("noise_receiver"):
            readings = len(load.notches) * (len(loads) + 1)
            return Effort.idle(BY_HAND_S * (2 * readings - len(load.notches)), readings)
        effort = Effort(2 * load.points * UPLOAD_S_PER_BYTE + len(loads) * setup.pace.round_trip, 0)
        if setup.by_hand("noise_source"):
            effort = Effort.idle(BY_HAND_S * len(loads), 0)
        receiver = cast(type[NoiseReceiver], setup.drivers["noise_receiver"])
        costs = [receiver.slot_cost(setup.entries["noise_receiver"], setup.pace, one) for one in load.notches]
        for cost in costs:
            # An idle reading is of the slot alone, which has half of a loaded one's variance.
            readings = self.repeat.expected(cost.u_db / math.sqrt(2))
            readings += sum(self._repeat_at(load_db).expected(cost.u_db) for load_db in loads)
            effort += Effort(readings * cost.seconds, readings)
        return effort + Effort(max(cost.first_s for cost in costs), 0)

    def measure(self, bench: Bench, log: StepLog) -> None:
        load = self._load(bench.setup)
        if _shows_npr(bench.setup):
            self._measure_ratios(bench, log, load)
            return
        idle_db = max(self._read_idle(bench, log, notch) for notch in load.notches)
        for load_db in self._loads(bench.setup):
            self._play(bench, log, load, load_db)
            signal_db = max(self._read_loaded(bench, log, load, notch, load_db) for notch in load.notches)
            if signal_db < idle_db + _LEAST_SIGNAL_OVER_IDLE_DB:
                raise StopError("The noise receiver does not see the load. Check the baseband cables.")

    def _measure_ratios(self, bench: Bench, log: StepLog, load: NoiseLoad) -> None:
        """The set is zeroed for each reading, so a slot's idle noise is read on the zero of its last."""
        loads = self._loads(bench.setup)
        for load_db, notch in product(loads, load.notches):
            self._play(bench, log, load, load_db)
            place = {"slot_hz": notch.centre_hz, "load_db": load_db}
            npr_db, u_db = bench.noise_receiver.read_npr(notch, loaded=True)
            log.add(
                "loaded", **place, npr_db=npr_db, u_db=u_db, lines=bench.noise_source.lines_in(load, notch)
            )
            _show_npr(log, notch, load_db, npr_db)
            if load_db == loads[-1]:
                bench.noise_source.make_safe()
                log.about(Subject())
                npr_db, u_db = bench.noise_receiver.read_npr(notch, loaded=False)
                log.add("idle", **place, npr_db=npr_db, u_db=u_db)

    def _play(self, bench: Bench, log: StepLog, load: NoiseLoad, load_db: float) -> None:
        log.about(Subject(f"load {load_db:+g} dB", load_db=load_db))
        asked = self._level_dbm(bench.setup, load_db)
        played = bench.noise_source.play_noise(load, asked, bench.setup.baseband.impedance)
        if abs(played - asked) > _LOAD_TOLERANCE_DB:
            raise StopError(f"The noise source plays {played:.2f} dBm, not the {asked:.2f} dBm asked for.")

    def _loads(self, setup: Setup) -> tuple[float, ...]:
        """By hand, each slot is read once idle and twice for each load: with its filter out, and in."""
        loads = self.loads
        if self.most_typed is not None and setup.by_hand("noise_receiver"):
            loads = thinned_loads(loads, (self.most_typed // len(self._load(setup).notches) - 1) // 2)
        if not _shows_npr(setup):
            return loads
        conventional = min(loads, key=abs)
        return (*(one for one in loads if one != conventional), conventional)

    def _load(self, setup: Setup) -> NoiseLoad:
        system = setup.link.system
        notches = notches_for(system.low_hz, system.high_hz, sorted(self.slots or system.slots_hz))
        usual = _USUAL_POINTS if system.high_hz < _WIDE_BAND_HZ else _WIDE_BAND_POINTS
        return NoiseLoad(system.low_hz, system.high_hz, notches, self.waveform_points or usual)

    def _level_dbm(self, setup: Setup, load_db: float) -> float:
        return setup.baseband.input_level + setup.link.system.conventional_load_dbm0 + load_db

    def _repeat_at(self, load_db: float) -> Repeat:
        return self.repeat_other_loads if load_db else self.repeat

    def _read_idle(self, bench: Bench, log: StepLog, notch: Notch) -> float:
        levels: list[Estimate] = []
        while not _is_enough(bench, levels, self.repeat):
            reading = bench.noise_receiver.read_slot(notch, loaded=False)
            log.add("idle", slot_hz=notch.centre_hz, slot_db=reading.slot_db, u_db=reading.u_db)
            levels.append(Estimate(value=reading.slot_db, u=reading.u_db))
        log.show(f"idle noise at {slot_name(notch.centre_hz)}")
        return average_db(levels).value

    def _read_loaded(
        self, bench: Bench, log: StepLog, load: NoiseLoad, notch: Notch, load_db: float
    ) -> float:
        levels: list[Estimate] = []
        while not _is_enough(bench, levels, self._repeat_at(load_db)):
            reading = bench.noise_receiver.read_slot(notch, loaded=True)
            log.add(
                "loaded",
                slot_hz=notch.centre_hz,
                load_db=load_db,
                slot_db=reading.slot_db,
                signal_db=reading.signal_db,
                u_db=reading.u_db,
                lines=bench.noise_source.lines_in(load, notch),
            )
            levels.append(Estimate(value=reading.slot_db, u=reading.u_db))
        signal_db = log.readings[-1].number("signal_db")
        _show_npr(log, notch, load_db, signal_db - average_db(levels).value)
        return signal_db


def _shows_npr(setup: Setup) -> bool:
    return bool(setup.manual_option("noise_receiver", "reads") == "npr")


def _show_npr(log: StepLog, notch: Notch, load_db: float, npr_db: float) -> None:
    slot = slot_name(notch.centre_hz)
    log.show(f"NPR {npr_db:.1f} dB at {slot}, load {load_db:+g} dB", slot, [(load_db, npr_db)])


def _is_enough(bench: Bench, levels: Sequence[Estimate], repeat: Repeat) -> bool:
    if not levels:
        return False
    return bench.noise_receiver.by_hand or repeat.is_enough(len(levels), average_db(levels).u)


def slot_levels(readings: Sequence[Reading]) -> list[SlotLevels]:
    """A load scan's readings, with the repeats averaged."""
    idle: dict[float, list[Reading]] = defaultdict(list)
    loaded: dict[tuple[float, float], list[Reading]] = defaultdict(list)
    for reading in labelled(readings, "idle"):
        idle[reading.number("slot_hz")].append(reading)
    for reading in labelled(readings, "loaded"):
        loaded[reading.number("slot_hz"), reading.number("load_db")].append(reading)
    return [
        SlotLevels(
            slot_hz=slot_hz,
            load_db=load_db,
            signal_db=_average(repeats, "signal_db").value,
            notch=_average(repeats, "slot_db"),
            idle=_average(idle[slot_hz], "slot_db"),
            lines=None if repeats[0].values["lines"] is None else repeats[0].number("lines"),
            off_scale=any(reading.values.get(OFF_SCALE) for reading in repeats),
        )
        for (slot_hz, load_db), repeats in sorted(loaded.items())
    ]


def _average(repeats: Sequence[Reading], name: str) -> Estimate:
    return average_db(
        [Estimate(value=_level_db(reading, name), u=reading.number("u_db")) for reading in repeats]
    )


def _level_db(reading: Reading, name: str) -> float:
    """Where only the NPR was read, levels are against the signal at conventional load."""
    if "npr_db" not in reading.values:
        return reading.number(name)
    return reading.number("load_db") - (reading.number("npr_db") if name == "slot_db" else 0.0)
