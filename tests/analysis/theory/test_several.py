from itertools import product

import numpy as np
import pytest
from theory_oracles import Waveform, decibels

from mirrorhop.analysis.links.fm.theory.phases import least_over_phases
from mirrorhop.analysis.theory import Echo, noise_band
from mirrorhop.configs.standards import standard_system

SYSTEM = standard_system(960)
SLOT = 2438e3


def band(*echoes, load_db=0.0, first_order=False):
    found = noise_band(SYSTEM, [Echo(*echo) for echo in echoes], SLOT, load_db, first_order=first_order)
    return np.array([found.minimum.item(), found.maximum.item()])


@pytest.mark.parametrize("count", [2, 5, 7])
def test_equal_delays_add_in_voltage_and_can_cancel(count):
    least, most = band(*[(0.04, 100e-9)] * count)
    assert most == pytest.approx(band((0.04 * count, 100e-9))[1], rel=1e-4)
    assert least < 1e-9 * most


def test_equal_delays_leave_the_difference_at_best():
    both = band((0.03, 350e-9), (0.01, 350e-9), first_order=True)
    assert both[0] == pytest.approx(band((0.02, 350e-9), first_order=True)[0], rel=1e-4)


def test_far_apart_under_heavy_load_they_add_in_power():
    one, other = (0.01, 3e-6), (0.005, 9e-6)
    expected = band(one, load_db=10) + band(other, load_db=10)
    assert decibels(band(one, other, load_db=10)) == pytest.approx(decibels(expected), abs=0.01)


def test_an_echo_of_next_to_no_delay_changes_the_main_path():
    least, most = band((0.3, 1e-12), (0.01, 350e-9))
    expected = [band((0.01 / 1.3, 350e-9))[0], band((0.01 / 0.7, 350e-9))[1]]
    assert decibels([least, most]) == pytest.approx(decibels(expected), abs=0.01)


def test_a_faint_second_echo_changes_nothing():
    assert band((0.3, 100e-9), (1e-7, 700e-9)) == pytest.approx(band((0.3, 100e-9)), rel=1e-3)


@pytest.mark.parametrize(
    ("levels", "delays_ns"),
    [
        ((0.01, 0.01), (350, 450)),
        ((0.01, 0.005), (100, 1000)),
        ((0.056, 0.056), (100, 350)),
        ((0.1, 0.1), (350, 1000)),
    ],
)
def test_two_echoes_agree_with_the_time_domain(levels, delays_ns):
    delays_s = np.array(delays_ns) * 1e-9
    waveform = Waveform(SYSTEM, delays_s, SLOT, size=2**17)
    eighths = np.arange(8) * np.pi / 4
    measured = [waveform.noise(levels, phases) for phases in product(eighths[:5], eighths)]
    found = band(*zip(levels, delays_s, strict=True))
    # 520 lines in the slot read to ±0.2 dB.
    assert decibels(found) == pytest.approx(decibels([min(measured), max(measured)]), abs=0.5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_search_over_phases_is_as_good_as_a_fine_grid(sign):
    factors = np.random.default_rng(2).normal(size=(60, 2, 3, 3))
    forms = sign * factors @ factors.swapaxes(2, 3)
    grid = np.indices((24, 48, 48)).reshape(3, -1).T * np.pi / 24
    parts = np.stack([np.sin(grid), np.cos(grid)], axis=1)
    on_grid = np.einsum("bpij,gpi,gpj->bg", forms, parts, parts, optimize=True).min(axis=1)
    found = least_over_phases(forms)
    assert np.all(found <= on_grid + 1e-5)
    assert found == pytest.approx(on_grid, abs=0.15)
