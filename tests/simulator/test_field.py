"""Field realism, and I/Q signals between the ends, against published figures and closed forms."""

import time

import numpy as np
import pytest
from simulated import CARRIER, db, simulated

from mirrorhop.configs.link import Link
from mirrorhop.configs.scene import Scene
from mirrorhop.simulator.signals import Capture, Carrier, Drive, IqWaveform, Loop, LoopedWaveform, Waveform
from mirrorhop.simulator.world import World

WAVELENGTH = 299_792_458 / CARRIER
SURVEY = {"a": 20e3, "b": 5e3, "c": 60, "alpha": 30}
FLAT_RADIO = {"delay_slope": 0, "delay_parabola": 0, "tilt": 0}
STEADY = {"transmit_ppm": 0, "receive_ppm": 0, "radios_ppm": 0, "phase_noise": -200}
ECHO = {"level": -30, "delay": 400e-9}
RATE, PERIOD = 40e6, 2000
CHIRP = np.exp(1j * np.pi * 0.7 * (np.arange(PERIOD) - PERIOD / 2) ** 2 / PERIOD)


def world_of(link=None, **scene):
    hop = Link.model_validate({"name": "Test", "channels": 960, "carrier": CARRIER} | (link or {}))
    return World(Scene.model_validate({"radio": FLAT_RADIO} | scene), hop)


def gain_db(world):
    return db(abs(world.response(np.array([world.link.carrier]))[0]) ** 2)


def capture(world, centre=CARRIER, samples=PERIOD, rate=RATE, noise=0.0, role="power_meter", seed=1):
    return world.capture(role, Capture(centre, rate, 0.8 * rate, samples, noise), np.random.default_rng(seed))


def frequency_of(samples, rate):
    return np.polyfit(np.arange(len(samples)) / rate, np.unwrap(np.angle(samples)), 1)[0] / (2 * np.pi)


def echoes_in(samples):
    """In dB against the strongest ray, for each 25 ns after it."""
    offset = np.fft.fftfreq(PERIOD)
    window = np.cos(np.pi * offset / 0.6) ** 4 * (abs(offset) < 0.3)
    profile = abs(np.fft.ifft(np.fft.fft(samples) / np.fft.fft(CHIRP) * window, 16 * PERIOD)) ** 2
    return db(np.roll(profile, -profile.argmax())[::16] / profile.max())


def test_the_path_has_the_published_gain_of_a_reflector():
    """6.725 GHz, 30 by 40 ft and 55° give 112.1 dB (udel.edu/~mm/passive)."""
    mirror = {"a": 60e3, "b": 50e3, "c": 60, "alpha": 55, "width": "40 ft", "height": "30 ft"}
    link = {
        "carrier": 6.725e9,
        "reflector": mirror,
        "path": {"transmit_gain": 40, "receive_gain": 41, "losses": 3},
    }
    legs_db = sum(92.45 + 20 * np.log10(6.725 * km) for km in (60, 50))
    assert gain_db(world_of(link, realism="field")) == pytest.approx(78 + 112.1 - legs_db, abs=0.1)


def test_a_link_with_no_budget_is_a_usual_hop_and_a_given_level_stands():
    assert gain_db(world_of(realism="field")) == pytest.approx(-70, abs=4)
    assert gain_db(world_of(realism="field", received_power=-30)) == pytest.approx(-30)


def test_a_large_mirror_close_by_is_no_better_than_a_straight_path():
    link = {"reflector": SURVEY | {"b": 20, "width": 60, "height": 60}}
    straight_db = 82 + 20 * np.log10(WAVELENGTH / (4 * np.pi * 20_020))
    assert gain_db(world_of(link, realism="field")) == pytest.approx(straight_db, abs=0.3)


def test_the_side_lobes_follow_the_mirrors_size():
    """A 6 m panel at 7 GHz and 45° is 99.06 wavelengths wide. Its 6th side lobe is near 2°, its 34th 10°."""
    mirror = {"a": 30e3, "b": 30e3, "c": 60, "alpha": 45, "width": 6, "height": 4}
    world = world_of({"carrier": 7e9, "reflector": mirror}, realism="field")
    aligned = gain_db(world)

    def leak_db(turn):
        world.mirror.place(turn)
        return gain_db(world) - aligned

    assert leak_db(np.degrees(0.886 / 99.06) / 4) == pytest.approx(-3, abs=0.1)
    for lobe in (6, 34):
        crest = np.arcsin((lobe + 0.5) / (2 * 99.06))
        envelope_db = -20 * np.log10(np.pi * 99.06 * np.sin(2 * crest))
        assert leak_db(np.degrees(crest)) == pytest.approx(envelope_db, abs=0.5)
    assert leak_db(90) == pytest.approx(-db(4 * np.pi * 24 * np.sqrt(0.5) / 0.04283**2), abs=0.01)


def test_connections_are_played_and_passed_on_to_the_bench_file():
    connections = {
        "transmit": {"amplifier": 35, "cable_loss": 2, "max_output": 36},
        "receive": {"pad": 6},
        "baseband_input": {"pad": 20},
        "baseband_output": {"cable_loss": 1},
    }
    port = {"input_level": -45, "impedance": 75, "output_level": -20}
    with simulated({"baseband": port}, connections=connections, radio=FLAT_RADIO) as bench:
        assert bench.simulation.bench.connections == bench.world.scene.connections
        for level, at_feeder in ((0, 33), (10, 36)):
            bench.transmit(level=level)
            assert bench.dbm() == pytest.approx(at_feeder - 30 - 6, abs=0.03)
        assert db(abs(bench.sweep()[1]) ** 2) == pytest.approx(33 - 30 - 6, abs=0.01)
        bench.upload(2e6, 40e3)
        bench.load(20)
        density_dbm = db(bench.slot(2e6, 40e3)[1] / (1e3 * 1.0645))
    assert density_dbm == pytest.approx(-20 - 1 - 15 + db(960) - db(4000e3), abs=0.05)


def test_a_capture_holds_the_power_the_echo_and_the_noise():
    world = world_of(echoes=[ECHO])
    world.loop = lambda: Loop(IqWaveform(CHIRP), RATE, CARRIER, 1e-3)
    samples = capture(world)
    assert db(np.mean(abs(samples) ** 2)) + 30 == pytest.approx(-30, abs=0.02)
    assert echoes_in(samples)[-16] < -60
    assert echoes_in(samples)[16] == pytest.approx(-30, abs=0.05)
    world.loop, world.in_service = lambda: None, False
    spectrum = abs(np.fft.fft(capture(world, samples=40_000, noise=1e-18))) ** 2 / 40_000 / RATE
    assert db(spectrum[:16_000].mean()) == pytest.approx(-180, abs=0.1)
    assert world.clock.now_s == pytest.approx(42_000 / RATE)


def test_separate_references_shift_the_carrier_and_stretch_the_clock():
    world = world_of(references={"transmit_ppm": 12, "receive_ppm": -8})
    for offset in (0, 10e6):
        tone = IqWaveform(np.exp(2j * np.pi * offset / RATE * np.arange(PERIOD)))
        world.loop = lambda tone=tone: Loop(tone, RATE, CARRIER, 1e-3)
        seen = frequency_of(capture(world, samples=20_000), RATE)
        assert seen == pytest.approx((CARRIER + offset) * 1.000012 / 0.999992 - CARRIER, abs=0.01)


def test_in_the_field_the_references_differ_and_have_phase_noise():
    world = world_of(realism="field")
    world.carrier = lambda: Carrier(CARRIER, 1e-3)
    samples = capture(world, samples=100_000, rate=1e6)
    assert 100 < abs(frequency_of(samples, 1e6)) < 4e-6 * CARRIER
    phase = np.unwrap(np.angle(samples))
    phase -= np.polyval(np.polyfit(np.arange(len(phase)), phase, 1), np.arange(len(phase)))
    density = abs(np.fft.fft(phase * np.hanning(len(phase)))) ** 2 / np.sum(np.hanning(len(phase)) ** 2) / 1e6
    assert db(density[800:1200].mean()) == pytest.approx(-90, abs=1)


@pytest.mark.parametrize(("realism", "deepest_dip"), [("ideal", 0.5), ("field", 1.0)])
def test_in_the_field_the_transmitter_limits(realism, deepest_dip):
    world = world_of(realism=realism, references=STEADY, analyser_ripple=0)
    swelling = IqWaveform(3 + np.cos(2 * np.pi * np.arange(PERIOD) / 100))
    world.loop = lambda: Loop(swelling, RATE, CARRIER, 1e-3)
    envelope = abs(capture(world))
    assert envelope.min() / envelope.max() == pytest.approx(deepest_dip, abs=0.002)


def test_in_the_field_the_analysers_filter_has_a_ripple_of_its_own():
    world = world_of(realism="field", references=STEADY, analyser_ripple=0.2)
    world.carrier = lambda: Carrier(CARRIER, 1e-3)
    crest, trough = (db(abs(capture(world, CARRIER + off, 10)[0]) ** 2) for off in (0, 0.5 / 83e-9))
    assert crest - trough == pytest.approx(0.4 + 0.1 * (6.02 / 16) ** 2, abs=0.01)


@pytest.mark.parametrize("inverted", [False, True])
def test_a_waveform_generator_sounds_at_if_and_an_inversion_turns_the_spectrum_round(inverted):
    connections = {
        "transmit": {"intermediate": 70e6},
        "receive": {"intermediate": 140e6, "inverted": inverted},
    }
    world = world_of(echoes=[ECHO], connections=connections)
    time_s = np.arange(8 * PERIOD) / (8 * RATE)
    chirp = np.exp(1j * np.pi * 0.7 * (time_s * RATE - PERIOD / 2) ** 2 / PERIOD)
    playback = LoopedWaveform(Waveform((chirp * np.exp(2j * np.pi * 70e6 * time_s)).real), 8 * RATE)
    world.drive = lambda: Drive(playback, 2 * np.sqrt(2 * 50e-3))
    samples = capture(world, 140e6)
    assert db(np.mean(abs(samples) ** 2)) + 30 == pytest.approx(-30, abs=0.05)
    assert echoes_in(samples.conj() if inverted else samples)[16] == pytest.approx(-30, abs=0.1)


def test_at_if_the_radios_filters_and_oscillators_count():
    at_if = {"intermediate": 70e6}
    world = world_of(connections={"transmit": at_if, "receive": at_if}, references={"radios_ppm": 3})
    world.carrier = lambda: Carrier(71e6, 1e-3)
    assert world.received(np.random.default_rng(1)).frequency_hz == pytest.approx(71e6 + 18_600, abs=0.01)
    assert db(abs(world.response(np.array([70e6, 91e6]))) ** 2) == pytest.approx([-30, -36.02], abs=0.01)


def test_transfers_take_their_time():
    with simulated(timing={"upload": 1}) as bench:
        began = time.monotonic()
        bench.upload(2e6, 40e3, points=2**16)
        assert time.monotonic() - began > 2**17 / 1e6
    assert world_of(realism="field", timing={}).transfer_s(10**6, 4 * 10**6) == 3
    assert world_of(realism="field").transfer_s(10**6, 10**6) == world_of(timing={}).transfer_s(10**6, 0) == 0


def test_in_the_field_a_good_sensor_scatters_by_125_pw():
    with simulated(realism="field", drivers={"power_meter": "keysight-epm"}) as bench:
        assert np.std([bench.watts(averages=4) for _ in range(200)]) == pytest.approx(125e-12, rel=0.15)


@pytest.mark.parametrize("maker", ["keysight", "rohde-schwarz"])
def test_in_the_field_the_test_set_reads_some_44_db_at_the_input_ports_level(maker):
    """The load is −96.2 dBm/Hz, and the analyser's floor −150 dBm/Hz before its 10 dB of attenuation."""
    with simulated(realism="field", maker=maker) as bench:
        bench.upload(2e6, 40e3)
        bench.load()
        assert bench.npr(2e6, 40e3) == pytest.approx(43.8 + 0.1, abs=0.15)
