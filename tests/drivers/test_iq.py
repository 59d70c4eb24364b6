"""Captures, loops and the narrow-band meter, on both makers' simulated instruments."""

import json
from dataclasses import replace

import numpy as np
import pytest
from driver_rig import SHORT_LOAD, bench_of, rig_on, simulated_rig

from mirrorhop.configs.iq import IqSamples
from mirrorhop.configs.scene import Fault
from mirrorhop.drivers.bench.station import bench_problems
from mirrorhop.drivers.capability import Capability
from mirrorhop.drivers.errors import InstrumentError
from mirrorhop.drivers.roles import CaptureRequest
from mirrorhop.drivers.runtime.caps import BenchCaps, LevelCap
from mirrorhop.drivers.transcript import Player, Recorder

MAKERS = pytest.mark.parametrize("maker", ["keysight", "rohde-schwarz"])
SOUNDER = {"drivers": {"group_delay": "sounder"}, "positioner": False}
TONE = IqSamples(np.exp(2j * np.pi * np.arange(256) / 16), 16e6, 6.2e9)
"""1 MHz above the centre, so that a swap of I and Q or of the bytes shows."""
LISTEN = CaptureRequest(6.2e9, 8e6, 1e-3)


def tone_in(capture):
    turn = np.angle(np.vdot(capture.samples[:-1], capture.samples[1:]))
    dbm = 10 * np.log10(np.mean(np.abs(capture.samples) ** 2)) + 30
    return {"tone": np.array([turn / (2 * np.pi) * capture.sample_rate_hz / 1e6, dbm])}


@MAKERS
def test_a_loop_and_then_a_carrier_arrive_at_their_frequency_and_level(maker):
    with simulated_rig(maker=maker, **SOUNDER) as rig:
        rig.start().generator.play_loop(TONE, -3)
        assert rig.power_meter.capture(LISTEN, tone_in)["tone"] == pytest.approx([1, -33], abs=0.1)
        rig.generator.set_level(-6)
        rig.generator.tune(6.198e9)
        assert not rig.world.outputs_on()
        rig.generator.set_output(True)
        assert rig.power_meter.read_watts(6.198e9, 4) == pytest.approx(10**-6.6, rel=0.05)
        assert rig.power_meter.capture(LISTEN, tone_in)["tone"] == pytest.approx([-2, -36], abs=0.1)
        assert rig.notes == []


def test_one_waveform_generator_serves_at_if_and_at_baseband():
    at_if = {"intermediate": "70 MHz"}
    scene = {"drivers": {"group_delay": "sounder", "generator": "keysight-33600"}}
    with simulated_rig(connections={"transmit": at_if, "receive": at_if}, **scene) as separate:
        entries = separate.bench.entries
        with rig_on(bench_of(**entries | {"noise_source": entries["generator"]})) as rig:
            for _ in range(2):
                rig.noise_source.play_noise(SHORT_LOAD, -30, 75)
                rig.generator.play_loop(replace(TONE, centre_hz=70e6), -3)
                heard = rig.power_meter.capture(replace(LISTEN, centre_hz=70e6), tone_in)["tone"]
                assert heard == pytest.approx([1, -33], abs=0.15)
            rig.generator.set_level(-6)
            rig.generator.tune(68e6)
            rig.generator.set_output(True)
            assert rig.power_meter.read_watts(68e6, 4) == pytest.approx(10**-6.6, rel=0.05)


@MAKERS
@pytest.mark.parametrize(("has", "allowed", "widest"), [(10, 99, 10), (40, 25, 25), (0, 99, 0)])
def test_the_widest_capture_is_the_models_or_the_options(maker, has, allowed, widest):
    options = {"power_meter": {"iq_bandwidth": f"{allowed} MHz"}}
    with simulated_rig(options=options, maker=maker, analyser_bandwidth=f"{has} MHz", **SOUNDER) as rig:
        assert rig.start().power_meter.widest_capture_hz() == widest * 1e6
        assert rig.power_meter.read_watts(6.2e9, 1) > 0


def test_instruments_that_cannot_sound_say_so_before_the_outage():
    with simulated_rig(analyser_bandwidth="0 Hz") as rig:
        assert "N5183B has none" in next(
            rig.generator.unmet([Capability(points=(2560, 2560), loop_rate_hz=48e6)])
        )
        assert "no I/Q mode" in next(rig.noise_receiver.unmet([Capability(capture_width_hz=1e6)]))
    problems = bench_problems(bench_of(group_delay={"driver": "sounder"}, generator={"driver": "manual"}))
    assert [text.split(" with")[0] for _, text in problems] == ["the sounder sends", "the sounder receives"]


def test_a_loop_is_held_to_the_cap():
    caps = BenchCaps(LevelCap("caps.transmit_level", 0))
    with simulated_rig(**SOUNDER) as free, rig_on(free.bench, caps=caps) as rig:
        with pytest.raises(InstrumentError, match="so it was not sent"):
            rig.group_delay.source.play_loop(TONE, 5)
        assert not free.world.outputs_on()


@MAKERS
@pytest.mark.parametrize("kind", ["no_value", "short_trace", "restart", "indefinite_block"])
def test_a_spoilt_capture_is_taken_again_and_replays_without_its_samples(tmp_path, maker, kind):
    def listen(rig):
        rig.start().generator.play_loop(TONE, 0)
        return [rig.power_meter.capture(LISTEN, tone_in)["tone"].tolist() for _ in range(2)]

    recorder = Recorder(path := tmp_path / "transcript.jsonl")
    with simulated_rig(recorder, maker=maker, **SOUNDER) as rig:
        matching = "WAV0" if maker == "keysight" else "MEM"
        rig.simulation.inject(
            Fault.model_validate({"role": "power_meter", "kind": kind, "matching": matching})
        )
        heard = listen(rig)
        assert rig.simulation.struck
    recorder.close()
    assert heard[0] == pytest.approx([1, -30], abs=0.1)
    events = [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]
    assert sum(event["bulk"]["bytes"] for event in events if "bulk" in event) > 4 * path.stat().st_size
    with rig_on(rig.bench, player := Player(path)) as again:
        assert listen(again) == heard
    player.finish()


@MAKERS
def test_a_meter_that_has_found_the_carrier_reads_far_below_a_sensors_floor(maker):
    references = {"transmit_ppm": 10, "receive_ppm": -10}
    with simulated_rig(maker=maker, realism="field", received_power="-70 dBm", references=references) as rig:
        rig.start().generator.set_level(0)
        rig.generator.tune(6.2e9)
        assert not rig.power_meter.find_carrier(6.2e9, 300e3)
        rig.generator.set_output(True)
        assert rig.power_meter.find_carrier(6.2e9, 300e3)
        rig.generator.set_level(-25)
        assert 10 * np.log10(rig.power_meter.read_watts(6.2e9, 16)) + 30 == pytest.approx(-95, abs=1)
        rig.generator.set_level(0)
        rig.generator.tune(6.2e9 + 2e3)
        rig.power_meter.find_carrier(6.2e9, 300e3, as_before=True)
        assert "the carrier has drifted by 2 kHz" in rig.noted("doubt")[0]
