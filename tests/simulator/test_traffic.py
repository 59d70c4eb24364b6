"""The link's live traffic, and its radio's own figures, against closed forms."""

import numpy as np
import pytest
from scipy.signal import welch

from mirrorhop.configs.link import Link
from mirrorhop.configs.scene import Scene
from mirrorhop.simulator import Simulation, recable
from mirrorhop.simulator.radio import RadioAgent
from mirrorhop.simulator.signals import Capture
from mirrorhop.simulator.world import World

RADIO = {"qam": 1024, "symbol_rate": 25e6, "equaliser": {"before": 6, "after": 6}, "threshold": -61}
QAM = Link.model_validate({"name": "Test", "carrier": 6.2e9, "modulation": RADIO})
FM = Link.model_validate({"name": "Test", "carrier": 6.2e9, "channels": 960})
FLAT = {"delay_slope": 0, "delay_parabola": 0, "tilt": 0}
RATE = 40e6


def world_of(link, **scene):
    return World(Scene.model_validate({"radio": FLAT} | scene), link)


def heard(world, centre_hz=6.2e9, samples=2**18, rate_hz=RATE):
    capture = Capture(centre_hz, rate_hz, 0.8 * rate_hz, samples, 1e-22)
    return world.capture("power_meter", capture, np.random.default_rng(1))


def spectrum(samples, points=512, rate_hz=RATE):
    return map(np.fft.fftshift, welch(samples, rate_hz, nperseg=points, detrend=False, return_onesided=False))


def dbm(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2)) + 30


@pytest.mark.parametrize(
    ("connection", "centre_hz", "rate_hz", "sense"),
    [
        ({}, 6.2e9, RATE, 1),
        ({"intermediate": 140e6, "inverted": True}, 140e6, RATE, -1),
        ({}, 6.2e9, 25e6, 1),
    ],
)
def test_qam_bears_the_echos_ripple_at_rf_at_if_and_in_a_narrow_capture(
    connection, centre_hz, rate_hz, sense
):
    echo, plain = {"level": -20, "delay": 350e-9, "phase": 60}, {"pilot_every": 0, "frame": 10**5}
    world = world_of(QAM, echoes=[echo], traffic=plain, connections={"receive": connection})
    offset_hz, density = spectrum(heard(world, centre_hz, rate_hz=rate_hz), rate_hz=rate_hz)
    top = (np.abs(offset_hz) < 9.5e6) & (np.abs(offset_hz) > 0.2e6)
    turns = np.exp(2j * np.pi * sense * offset_hz[top] * 350e-9)
    fitted = np.linalg.lstsq(np.c_[turns.real, turns.imag, np.ones(top.sum())], np.log(density[top]) / 2)[0]
    assert fitted[0] + 1j * fitted[1] == pytest.approx(0.1 * np.exp(1j * np.pi / 3), abs=0.006)
    assert np.exp(2 * fitted[2]) == pytest.approx(1e-6 / 25e6, rel=0.12)


def test_pilots_and_frames_are_lines_and_a_neighbour_lies_beside_the_skirt():
    neighbour = {"power": -30, "offset": 28e6, "width": 26e6}
    offset_hz, density = spectrum(heard(world_of(QAM, interferer=neighbour)), 2**13)

    def near(frequency_hz, reach_hz):
        return density[np.abs(offset_hz - frequency_hz) < reach_hz] / (1e-6 / 25e6)

    # One symbol in 32 puts 1/32² of the power into each line, and Hann's window is 1.5 bins wide.
    assert near(25e6 / 32, 3e3).max() == pytest.approx(1 + 25e6 / 32**2 / (1.5 * RATE / 2**13), rel=0.3)
    assert near(12.5e6, 0.1e6).mean() == pytest.approx(0.5, rel=0.15)
    assert near(14.5e6, 0.3e6).mean() < 1e-4
    assert near(15.6e6, 0.3e6).mean() == pytest.approx(25 / 26, rel=0.1)


def test_power_control_steps_the_level_and_the_monitor_port_lies_below_the_feeder():
    world = world_of(QAM, traffic={"power_control": 6, "monitor_loss": 20, "power": 5})
    levels = [dbm(part) for part in np.split(heard(world, samples=2**18, rate_hz=8e6), 8)]
    assert 1 < np.ptp(levels) < 6.2
    # The capture passes 7.8 of the 25 MHz.
    assert levels == pytest.approx([-50.1] * 8, abs=3.2)


def test_fm_has_the_systems_deviation_and_only_an_echo_gives_it_an_envelope():
    link = FM.model_copy(update={"pre_emphasis": False})
    clean = heard(world_of(link), samples=2**16, rate_hz=60e6)
    deviation_hz = np.angle(clean[1:] * clean[:-1].conj()).std() * 60e6 / (2 * np.pi)
    assert deviation_hz == pytest.approx(200e3 * 10 ** (14.82 / 20), rel=0.03)
    assert dbm(clean) == pytest.approx(-30, abs=0.01)
    assert np.log(np.abs(clean)).std() < 1e-3
    late = heard(world_of(link, echoes=[{"level": -40, "delay": 20e-6}]), samples=2**16)
    assert np.log(np.abs(late)).std() == pytest.approx(0.01 / np.sqrt(2), rel=0.05)


def test_foliage_moves_within_a_capture():
    leaves = {"level": -20, "from": 2e-6, "to": 3e-6, "doppler": 200}
    samples = heard(world_of(FM, patches=[leaves]), samples=2**19)
    envelope = np.log(np.abs(samples[100:]) / 1e-3)
    echoes = [part.mean() for part in np.array_split(envelope * samples[:-100] / samples[100:], 8)]
    assert np.std(echoes) > np.abs(np.mean(echoes))


def test_the_traffic_stops_when_the_feeders_are_opened():
    with Simulation(Scene(), QAM) as simulation:
        levels = []
        for cabling in ("link", "monitor"):
            recable(simulation.bench.patch_panel, cabling)
            levels.append(dbm(heard(simulation.world, samples=2**12)))
    assert levels[0] < -100
    assert levels[1] == pytest.approx(-30, abs=1)


@pytest.mark.parametrize(("symbols", "echo_noise"), [(20, 1e-4), (2, 0)])
def test_the_radios_mer_holds_thermal_noise_its_own_and_the_echo_beyond_its_equaliser(symbols, echo_noise):
    world = world_of(QAM, received_power=-50, echoes=[{"level": -40, "delay": symbols / 25e6}])
    thermal = 10 ** ((-61 - 33 + 50) / 10)
    expected_db = -10 * np.log10(thermal + 10**-4.5 + echo_noise)
    assert RadioAgent("radio", world).shown() == pytest.approx((-50, expected_db), abs=0.1)
