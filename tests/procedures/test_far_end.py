"""With no network between the ends: the far end loops the waveform, and the analyser does the rest."""

import numpy as np
import pytest
from runs import SERVICE, bench_in, echo, edit_bench, procedure

from mirrorhop import api
from mirrorhop.analysis.results import RotationResults, ServiceResults
from mirrorhop.analysis.signals import chirp
from mirrorhop.analysis.signals.loop_power import power_and_floor, repeating_power, share_of_power
from mirrorhop.configs.iq import IqSamples

CABLE = {"note": {"cable": ["generator", "power_meter"], "connect": "link"}}
ROTATION = {"rotation": {"turn": "20 deg", "points": 9, "repeat": {"at_most": 1}}}
SWEEP = {"group_delay": {"points": 401, "spare_looks": False}}
MIRROR = {"a": "20 km", "b": "5 km", "alpha": "30 deg", "width": "12 m", "height": "7 m"}
SCENE = {
    "realism": "field",
    "received_power": "-60 dBm",
    "drivers": {"generator": "far-end"},
    "connections": {"receive": {"amplifier": "30 dB", "noise_figure": "3 dB"}},
}


def banded(level_db, spur_phase=None, moving=False):
    """A loop at a carrier offset of 37 kHz, under noise of power 1."""
    waveform, random = chirp(30e6, 401), np.random.default_rng(3)
    samples = np.tile(waveform.samples, 400)
    time_s = np.arange(len(samples)) / waveform.sample_rate_hz
    gain = np.sqrt(2) * np.cos(2 * np.pi * time_s / time_s[-1]) if moving else 1
    samples = 10 ** (level_db / 20) * gain * samples * np.exp(2j * np.pi * 37e3 * time_s)
    samples += random.normal(size=2 * len(samples)).view(complex) / np.sqrt(2)
    if spur_phase is not None:
        samples += np.exp(2j * np.pi * (37e3 + spur_phase / waveform.seconds) * time_s)
    centres = np.linspace(-12e6, 12e6, 9)
    found = repeating_power(IqSamples(samples, waveform.sample_rate_hz), waveform.seconds, 0, centres, 2.5e6)
    return power_and_floor(found / share_of_power(waveform, centres, 2.5e6)[:, None])


@pytest.mark.parametrize("moving", [False, True], ids=["still", "with no mean"])
def test_a_loop_below_the_noise_is_read_with_no_floor(moving):
    power, floor = banded(-10, moving=moving)
    assert power.mean() == pytest.approx(0.1, rel=0.04)
    assert np.abs(floor).max() < 0.015


def test_noise_alone_reads_as_its_floor_and_a_spur_cancels_nothing():
    power, floor = banded(-200)
    assert abs(power.mean()) < 3 * floor.std() / np.sqrt(len(floor)) * np.sqrt(2)
    assert banded(-10, spur_phase=0.5)[0].min() > 0.08


class Crew(api.Operator):
    """Notes each prompt, and whether the far end was on at the time."""

    present = True

    def __init__(self, world, refuses=None):
        self.world, self.refuses, self.heard = world, refuses, []

    def _hear(self, text):
        self.heard.append((text, "generator" in self.world.outputs_on()))
        if self.refuses and self.refuses in text:
            raise api.Interrupted("No.")

    confirm = permit = instruct = _hear

    def when(self, words):
        return [was_on for text, was_on in self.heard if words in text]


def run_with_crew(bench, steps, refuses=None):
    crew, folder = Crew(bench.simulation.world, refuses), bench.bench_file.parent
    files = {"link": bench.link_file, "bench": bench.bench_file, "out": folder / "run"}
    return api.run(procedure(folder, steps), **files, operator=crew, reports=False), crew


def test_one_start_gives_level_p2_and_sweep_and_the_source_is_off_before_the_cables(tmp_path):
    link = {"reflector": MIRROR, "limits": {"echo_max": "-30 dB"}}
    with bench_in(tmp_path, link, SCENE | {"echoes": [echo(-35, 350)]}) as bench:
        record, crew = run_with_crew(bench, [CABLE, ROTATION, CABLE, SWEEP, CABLE, SERVICE])
        assert bench.simulation.world.outputs_on() == set()
    (rotation,), (service,) = record.results(RotationResults), record.results(ServiceResults)
    assert (record.verdict, rotation.upper_bound) == ("pass", False)
    assert (rotation.p1_dbm.value, service.final_level_dbm.value) == pytest.approx((-60, -60), abs=0.2)
    assert abs(rotation.echo_db.value + 35) < rotation.echo_db.expanded < 1.5
    assert record.terrain.echoes[0].delay_s.value == pytest.approx(350e-9, rel=0.01)
    assert (crew.when("Loop the"), crew.when("output off")) == ([False], [True])
    assert (len(crew.when("nobody is on the structure")), crew.when("Remove the test cables")) == (2, [False])
    assert api.replay(tmp_path / "run", out=tmp_path / "again", reports=False).verdict == "pass"


def test_a_narrow_analyser_at_an_inverted_if_and_a_source_of_one_rate(tmp_path):
    connections = {"receive": {"intermediate": "140 MHz", "inverted": True}}
    scene = SCENE | {"received_power": "-30 dBm", "connections": connections, "analyser_bandwidth": "10 MHz"}
    with bench_in(tmp_path, {"reflector": MIRROR | {"max_turn": "0 deg"}}, scene) as bench:
        edit_bench(bench, "generator", {"options": {"sample_rate": "61.44 MHz"}})
        record, crew = run_with_crew(bench, [ROTATION, {"note": "Change the cable."}, SERVICE])
    assert record.results(RotationResults)[0].p1_dbm.value == pytest.approx(-30, abs=0.3)
    assert (crew.when("Change the cable"), crew.when("at 61.44 MHz")) == ([False], [False, False])


@pytest.mark.parametrize(("refuses", "is_off"), [("nobody is on the structure", True), ("output off", False)])
def test_a_refused_turn_moves_nothing_and_a_source_left_on_is_named(tmp_path, refuses, is_off):
    link = {"reflector": MIRROR | ({} if is_off else {"max_turn": "0 deg"})}
    with bench_in(tmp_path, link, SCENE) as bench:
        record, _ = run_with_crew(bench, [ROTATION], refuses)
        world = bench.simulation.world
        assert (world.mirror_azimuth_deg, not world.outputs_on()) == (0, is_off)
        assert "generator: switch its output off by hand" in api.safe(bench.bench_file).messages
    assert record.verdict == "aborted"
    assert any("MAY STILL BE ON" in item for item in record.still_to_do) != is_off


@pytest.mark.parametrize(
    ("steps", "problem"), [(["amplitude_ripple"], "needs a carrier"), ([SWEEP], "--yes cannot stand in")]
)
def test_what_a_loop_cannot_do_is_refused_beforehand(tmp_path, steps, problem):
    with bench_in(tmp_path, None, SCENE) as bench, pytest.raises(api.InputError, match=problem):
        api.run(procedure(tmp_path, steps), link=bench.link_file, bench=bench.bench_file, yes=True)
