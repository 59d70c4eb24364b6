"""Moving terrain, an unsteady path, a neighbour and real filters, against closed forms."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.signal import welch
from scipy.special import erf, eval_chebyt
from simulated import CARRIER, db, simulated

from mirrorhop.configs.link import Link
from mirrorhop.configs.scene import Scene
from mirrorhop.simulator.signals import Capture, Carrier, IqWaveform, Loop
from mirrorhop.simulator.world import World

FOLIAGE = {"level": -40, "from": 250e-9, "to": 450e-9, "doppler": 10}
FLAT = {"delay_slope": 0, "delay_parabola": 0, "tilt": 0}
CHANNEL = CARRIER + np.linspace(-15e6, 15e6, 301)
NEIGHBOUR = {"power": -30, "offset": 16.5e6, "width": 7e6}


def world_of(radio=None, **scene):
    """The main path arrives with a gain of 1."""
    scene |= {"received_power": 0, "path_delay": 0, "radio": FLAT | (radio or {})}
    return World(Scene.model_validate(scene), Link(name="Test", carrier=CARRIER, channels=960))


def at_the_carrier(world, apart_s, listening_s=0.0, count=4000):
    return world.response(np.full(count, CARRIER), point_s=apart_s, listening_s=listening_s)


def left_by_a_mean(doppler_hz, seconds):
    """The share of the power that a mean keeps of a process whose correlation is Gaussian."""
    x = math.sqrt(2) * math.pi * doppler_hz * seconds
    return math.sqrt(math.pi) * erf(x) / x - (1 - math.exp(-(x**2))) / x**2


def test_leaves_have_their_level_and_a_gaussian_correlation_within_a_sweep():
    echo = at_the_carrier(world_of(patches=[FOLIAGE]), 0.01) - 1
    power = np.mean(abs(echo) ** 2)
    assert db(power) == pytest.approx(-40, abs=0.8)
    for lag in (1, 2, 5):
        expected = math.exp(-2 * (math.pi * 10 * 0.01 * lag) ** 2)
        assert abs(np.mean(echo[lag:] * echo[:-lag].conj())) / power == pytest.approx(expected, abs=0.12)


def test_listening_for_longer_hides_leaves_from_a_network_analyser():
    worlds = [world_of(patches=[FOLIAGE], seed=seed) for seed in range(12)]
    power = np.mean([abs(at_the_carrier(world, 0.2, 0.2, 100) - 1) ** 2 for world in worlds])
    assert db(power) == pytest.approx(-40 + db(left_by_a_mean(10, 0.2)), abs=0.7)


@pytest.mark.parametrize("reading_s", [0.002, 0.2])
def test_a_longer_power_reading_hides_their_ripple(reading_s):
    readings = []
    for seed in range(8):
        world = world_of(patches=[FOLIAGE], seed=seed)
        world.carrier = lambda: Carrier(CARRIER, 1.0)
        for _ in range(25):
            readings.append(world.received(np.random.default_rng(1), reading_s).watts)
            world.clock.spend(1)
    assert db(np.var(readings) / 2) == pytest.approx(-40 + db(left_by_a_mean(10, reading_s)), abs=1.2)


def test_a_capture_follows_the_path_that_a_sweep_would_see_at_each_moment():
    moving = {"patches": [FOLIAGE | {"doppler": 300}], "mirror": {"sway": {"level": 0.5, "frequency": 50}}}
    period, rate_hz, periods = 64, 8e6, 400
    waveform = IqWaveform(np.exp(1j * np.pi * np.arange(period) ** 2 / period))
    world, probe = world_of(**moving), world_of(**moving)
    world.loop = lambda: Loop(waveform, rate_hz, CARRIER, 1.0)
    capture = Capture(CARRIER, rate_hz, 0.8 * rate_hz, period * periods, 0.0)
    samples = np.concatenate([world.capture("power_meter", capture, np.random.default_rng(1)) for _ in "ab"])
    lines = np.fft.fft(samples.reshape(-1, period))
    period_s = period / rate_hz
    for line in (-20, 0, 13):
        frequency_hz = np.full(len(lines), CARRIER + line / period_s)
        ratio = lines[:, line] / probe.response(frequency_hz, point_s=period_s, listening_s=period_s)
        assert np.std(lines[:, line]) > 0.005 * abs(lines[0, line])
        assert np.std(ratio) < 3e-4 * abs(ratio[0])


def test_sway_has_its_rms_and_its_resonance():
    sway = {"level": 0.05, "phase": 3, "frequency": 2}
    gain = at_the_carrier(world_of(mirror={"sway": sway}), 0.05)
    assert np.std(db(abs(gain) ** 2)) == pytest.approx(0.05, rel=0.1)
    assert np.std(np.angle(gain, deg=True)) == pytest.approx(3, rel=0.1)
    frequency_hz, density = welch(abs(gain), fs=20, nperseg=100)
    assert frequency_hz[np.argmax(density)] == pytest.approx(2, abs=0.21)


def test_scintillation_has_its_rms_and_kolmogorovs_tail():
    world = world_of(fading={"scintillation": {"level": 0.3, "frequency": 0.5}})
    gain = at_the_carrier(world, 3)
    assert np.std(db(abs(gain) ** 2)) == pytest.approx(0.3, rel=0.1)
    assert np.std(np.angle(gain)) == pytest.approx(0.3 / 8.686, rel=0.1)
    frequency_hz, density = welch(abs(at_the_carrier(world, 0.03)), fs=1 / 0.03, nperseg=500)
    low, high = (density[(frequency_hz >= f) & (frequency_hz < 2 * f)].sum() for f in (1, 2))
    assert high / low == pytest.approx(2 ** (-5 / 3), rel=0.3)


def test_sway_spares_the_echoes_and_scintillation_does_not():
    unsteady = {"level": 1, "frequency": 5}

    def echo_in(**scene):
        echoes = [{"level": -40, "delay": 0}]
        with_echo, without = (
            at_the_carrier(world_of(**scene, echoes=e), 0.1, count=200) for e in (echoes, [])
        )
        return 1.01 * with_echo - without

    assert echo_in(mirror={"sway": unsteady}) == pytest.approx(0.01)
    assert np.std(db(abs(echo_in(fading={"scintillation": unsteady})) ** 2)) == pytest.approx(1, rel=0.2)


def test_nothing_moves_back_to_back():
    world = world_of(patches=[FOLIAGE], mirror={"sway": {"level": 1}}, fading={"scintillation": {"level": 1}})
    world.cabling = "radios"
    assert np.ptp(abs(at_the_carrier(world, 0.1, count=50))) < 1e-12


def test_the_instruments_see_the_wind():
    with simulated(fading={"scintillation": {"level": 0.3, "frequency": 5}}) as bench:
        assert np.std(db(abs(bench.sweep()[1]) ** 2)) == pytest.approx(0.3, rel=0.3)


def test_a_neighbour_fills_its_band_and_no_more():
    world = world_of(interferer=NEIGHBOUR)
    world.in_service = False
    samples = world.capture("power_meter", Capture(CARRIER, 60e6, 48e6, 2**15, 0.0), np.random.default_rng(1))
    power, offset_hz = abs(np.fft.fft(samples, norm="forward")) ** 2, np.fft.fftfreq(2**15, 1 / 60e6)
    inside = (offset_hz >= 13e6) & (offset_hz <= 20e6)
    assert db(power[inside].sum()) + 30 == pytest.approx(-30, abs=0.2)
    assert power[~inside].sum() < 1e-6 * power[inside].sum()
    assert world.interference_watts() == pytest.approx(1e-6)


def test_a_chebyshev_filter_has_the_textbook_loss():
    world = world_of({"filter": {"kind": "chebyshev", "width": 36e6, "poles": 7, "ripple": 0.2}})
    if_hz = np.linspace(45e6, 100e6, 221)
    prototype = (if_hz - 52e6 * 88e6 / if_hz) / 36e6
    loss_db = db(1 + (10**0.02 - 1) * eval_chebyt(7, prototype) ** 2)
    s21 = world.response(CARRIER + if_hz - 70e6)
    assert -db(abs(s21) ** 2) == pytest.approx(loss_db, abs=1e-6)
    assert np.all(np.diff(np.unwrap(np.angle(s21))) < 0)


def test_a_saw_filter_has_its_edges_its_ripple_and_its_triple_transit():
    saw = {"kind": "saw", "width": 36e6, "ripple": 0.4, "delay": 1e-6}
    clean = world_of({"filter": saw | {"triple_transit": -150}})
    assert db(abs(clean.response(CARRIER + np.array([-18e6, 18e6]))) ** 2) == pytest.approx(-6.02, abs=0.1)
    passband = CARRIER + np.linspace(-17e6, 17e6, 1001)
    assert np.ptp(db(abs(clean.response(passband)) ** 2)) == pytest.approx(0.4, rel=0.3)
    ratio = world_of({"filter": saw | {"triple_transit": -45}}).response(CHANNEL) / clean.response(CHANNEL)
    assert db(abs(np.mean((ratio - 1) * np.exp(2j * np.pi * CHANNEL * 2e-6))) ** 2) == pytest.approx(
        -45, abs=0.1
    )


@pytest.mark.parametrize("kind", ["chebyshev", "saw"])
def test_a_filter_has_drifted_on_the_link_but_not_in_the_baseline(kind):
    world = world_of({"filter": {"kind": kind, "width": 36e6, "drift": -66e3}})
    if_hz = np.linspace(50e6, 90e6, 161)
    on_the_link = world.response(CARRIER - 70e6 + if_hz * (1 - 66e3 / 70e6))
    world.cabling = "radios"
    assert on_the_link == pytest.approx(world.response(CARRIER - 70e6 + if_hz), abs=1e-6)


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        ({"patches": [FOLIAGE | {"changes_in": 1}]}, "leave out"),
        ({"radio": {"filter": {"kind": "saw", "width": 36e6, "poles": 5}}}, "means nothing for a saw"),
        ({"radio": {"filter": {"kind": "chebyshev", "width": 150e6}}}, "below 0 Hz"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(scene, message):
    with pytest.raises(ValidationError, match=message):
        Scene.model_validate(scene)
