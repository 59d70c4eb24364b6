import numpy as np
import pytest

from mirrorhop.analysis import theory
from mirrorhop.configs.link import Reflector
from mirrorhop.configs.standards import standard_system

SYSTEM = standard_system(960)
LIGHT = 299_792_458


def test_the_phase_error_is_the_angle_of_the_sum():
    phases = np.linspace(-4, 4, 17)
    assert theory.phase_error(0.7, phases) == pytest.approx(np.angle(1 + 0.7 * np.exp(1j * phases)))


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_harmonics_agree_with_a_demodulated_tone(order):
    r, delay_s, tone_hz, deviation_hz, phase = 1e-5, 350e-9, 1e6, 1.5e6, 1.0
    t = np.arange(256) / 256 / tone_hz
    sent, late = (deviation_hz / tone_hz * np.sin(2 * np.pi * tone_hz * (t - lag)) for lag in (0, delay_s))
    received = sent + np.angle(1 + r * np.exp(1j * (phase + late - sent)))
    frequency = np.abs(np.fft.rfft(received)) * np.arange(129)
    found = theory.harmonic_ratio(theory.Echo(r, delay_s), order, tone_hz, deviation_hz, phase)
    assert found == pytest.approx(frequency[order] / frequency[1], rel=1e-3)


@pytest.mark.parametrize("phase", [None, 0.4, 2.5])
def test_the_short_delay_harmonics_are_the_limit(phase):
    echo = theory.Echo(0.01, 1e-9)
    general = [theory.harmonic_ratio(echo, order, 1e6, 2e6, phase) for order in (2, 3)]
    assert theory.short_delay_harmonics(echo, 1e6, 2e6, phase) == pytest.approx(general, rel=1e-4)


def test_the_fundamental_is_no_harmonic():
    with pytest.raises(ValueError, match="order 2"):
        theory.harmonic_ratio(theory.Echo(0.01, 1e-9), 1, 1e6, 2e6)


@pytest.mark.parametrize("alpha_deg", [0, 30, 90])
def test_the_geometric_delay_agrees_with_coordinates(alpha_deg):
    alpha = np.radians(alpha_deg)
    one, other, ground = 2000 * np.exp(1j * alpha), 500 * np.exp(-1j * alpha), -60
    detour_m = abs(one - ground) + abs(other - ground) - 2500
    assert theory.geometric_delay(2000, 500, 60, alpha_deg) * LIGHT == pytest.approx(detour_m)


@pytest.mark.parametrize(
    ("tolerances", "detours_m"),
    [
        ({}, (48, 72)),
        ({"c_tolerance": 10}, (50, 70)),
        ({"c_tolerance": 100}, (0, 160)),
        ({"alpha_tolerance": 60}, (0, 120)),
        ({"c_tolerance": 10, "alpha_tolerance": 15}, (25.88, 98.99)),
    ],
)
def test_the_range_of_delays_between_far_antennas(tolerances, detours_m):
    """Far from both antennas, the detour is 2·c·cos α."""
    reflector = Reflector(a=500e3, b=500e3, c=60, alpha=60, **tolerances)
    assert np.array(theory.delay_range(reflector)) * LIGHT == pytest.approx(detours_m, abs=0.05)


def test_counting_ripples():
    assert theory.ripple_delay(10.5, 6215e6, 6185e6) * 1e9 == pytest.approx(350)
    with pytest.raises(ValueError, match="different"):
        theory.ripple_delay(1, 6e9, 6e9)


def test_npr_counts_the_noise_with_the_signal():
    noise, npr_db = np.array([1, 1 / 99, 0]), np.array([3.0103, 20, np.inf])
    assert theory.npr_db(noise) == pytest.approx(npr_db)
    assert theory.noise_from_npr(npr_db) == pytest.approx(noise)
    assert theory.noise_from_npr(0.0) == np.inf


def test_fifty_decibels_of_npr_on_960_channels():
    assert theory.noise_pw0p(SYSTEM, 50.0) == pytest.approx(131, abs=0.5)
    assert theory.channel_snr_db(SYSTEM, 50.0) == pytest.approx(50 + 31.15 - 14.82, abs=0.01)
    assert theory.channel_snr_db(SYSTEM, 50.0, 3, weighted=True) == pytest.approx(66.33 - 3 + 2.5, abs=0.01)
    assert theory.npr_from_pw0p(SYSTEM, 262.0, 3.01) == pytest.approx(50, abs=0.01)
    assert theory.npr_from_snr(SYSTEM, 66.33) == pytest.approx(50, abs=0.01)


def test_thermal_noise_goes_as_frequency_squared_over_the_pre_emphasis():
    flat = theory.thermal_shape(standard_system(960, pre_emphasis=False), [60e3, 4188e3])
    assert flat[1] / flat[0] == pytest.approx((4188 / 60) ** 2)
    assert 10 * np.log10(flat / theory.thermal_shape(SYSTEM, [60e3, 4188e3])) == pytest.approx(
        [-4, 4], abs=0.05
    )
