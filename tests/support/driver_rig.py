"""Drivers with a scripted operator, and a record of their notes."""

from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from mirrorhop.configs.bench import BenchFile
from mirrorhop.configs.errors import InputError
from mirrorhop.configs.link import Link
from mirrorhop.configs.scene import Scene
from mirrorhop.drivers.bench.station import Station
from mirrorhop.drivers.errors import InstrumentError, Interrupted
from mirrorhop.drivers.noise import NoiseLoad, Notch
from mirrorhop.drivers.roles import SweepRequest
from mirrorhop.drivers.runtime.caps import BenchCaps
from mirrorhop.drivers.runtime.context import Context
from mirrorhop.drivers.runtime.interlock import Interlock
from mirrorhop.drivers.transcript import Recorder
from mirrorhop.simulator import Simulation


@dataclass
class Person:
    answers: list = field(default_factory=list)
    heard: list = field(default_factory=list)
    present: bool = True

    def tell(self, text):
        self.heard.append(("tell", text))

    def confirm(self, text):
        self.heard.append(("confirm", text))

    def permit(self, text):
        self.heard.append(("permit", text))

    def instruct(self, text):
        self.heard.append(("instruct", text))
        if not self.present:
            raise Interrupted("the terminal was closed")

    def ask(self, question):
        self.heard.append(("ask", question))
        if not self.answers:
            raise Interrupted("the terminal was closed")
        return self.answers.pop(0)

    def said(self, kind):
        return [text for one, text in self.heard if one == kind]


class Rig:
    """A station. Its instruments are attributes, by role."""

    def __init__(self, bench, transcript=None, *, answers=(), traces=None, sleep=None, roles=None, caps=None):
        self.person = Person(list(answers))
        self.transcript = transcript
        self.notes = []
        self.slept = []
        self._traces = traces or {}
        context = Context(
            self.person,
            lambda *note: self.notes.append(note),
            self._read,
            sleep or self.slept.append,
            caps=caps or BenchCaps(),
        )
        self.interrupts = context.interrupts
        self.station = Station(bench, roles or bench.entries, context, transcript)
        self.__dict__.update(self.station.instruments)

    def _read(self, path):
        if path.name not in self._traces:
            raise InputError(f"{path}: no such file")
        return self._traces[path.name]

    def noted(self, kind):
        return [text for one, text in self.notes if one == kind]

    def start(self):
        for instrument in self.station.instruments.values():
            instrument.identify()
        for instrument in self.station.instruments.values():
            instrument.prepare()
        return self

    def make_safe(self):
        with self.interrupts.shielded():
            for instrument in self.station.instruments.values():
                instrument.make_safe()


def bench_of(**entries):
    return BenchFile.model_validate({"instruments": entries})


@contextmanager
def rig_on(bench, *args, **kwargs):
    rig = Rig(bench, *args, **kwargs)
    try:
        yield rig
    finally:
        rig.station.close()


@contextmanager
def simulated_rig(transcript=None, options=None, sleep=None, **scene):
    """Every driver, on a simulated 960-channel link. `options` holds each role's options."""
    link = Link.model_validate({"name": "Test", "channels": 960, "carrier": 6.2e9})
    with Simulation(Scene.model_validate(scene), link) as simulation:
        chosen = {"noise_receiver": {"coupling": "dc"}} | (options or {})
        entries = {
            role: entry.model_copy(update={"options": chosen.get(role, {})})
            for role, entry in simulation.bench.entries.items()
        }
        with rig_on(bench_of(**entries), transcript, sleep=sleep) as rig:
            rig.simulation, rig.world, rig.bench = simulation, simulation.world, bench_of(**entries)
            yield rig


SHORT_LOAD = NoiseLoad(60e3, 4100e3, (Notch(2438e3, 40e3),), points=2**14)
ECHO = {"echoes": [{"level": "-40 dB", "delay": "350 ns", "phase": "90 deg"}], "thermal_npr": "60 dB"}


def short_run(rig):
    """A little of everything that a run does. Returns what it measured; all of it is in dB."""
    try:
        rig.start().power_meter.zero()
        rig.generator.set_level(0)
        rig.generator.tune(6.2e9)
        rig.generator.set_output(True)
        found = {"p1": rig.power_meter.read_watts(6.2e9, 16)}
        aligned = Interlock(rig.positioner).announce_turn(10).aligned
        rig.positioner.turn(aligned, 10)
        rig.generator.tune(6.201e9)
        found["p2"] = rig.power_meter.read_watts(6.201e9, 16)
        rig.positioner.turn(aligned, 0)
        rig.generator.make_safe()
        sweep = rig.group_delay.sweep(SweepRequest(6.185e9, 6.215e9, 41, 0, 100, 2e-4))
        assert len(sweep.values) == len(sweep.frequency_hz) == 41
        found["s21"] = np.median(np.abs(sweep.values) ** 2)
        rig.group_delay.make_safe()
        rig.noise_source.play_noise(SHORT_LOAD, -33, 75)
        rig.noise_source.play_noise(SHORT_LOAD, -30, 75)
        slot = rig.noise_receiver.read_slot(SHORT_LOAD.notches[0], loaded=True)
        return {name: 10 * np.log10(power) for name, power in found.items()} | {
            "signal": slot.signal_db,
            "slot": slot.slot_db,
        }
    except Interrupted as stop:
        if isinstance(rig.transcript, Recorder):
            rig.transcript.mark_stop(str(stop))
        raise
    finally:
        rig.unsafe = []
        with rig.interrupts.shielded():
            for role, instrument in rig.station.instruments.items():
                try:
                    instrument.make_safe()
                except InstrumentError:
                    rig.unsafe.append(role)
