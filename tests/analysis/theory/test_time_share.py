"""The noise of diffuse terrain, against the reference figures and closed forms."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from mirrorhop.analysis.links.fm.theory.time_share import quantiles
from mirrorhop.analysis.theory import (
    Echo,
    Patch,
    Terrain,
    noise_at_phase,
    noise_band,
    noise_for_share,
    npr_db,
)
from mirrorhop.configs.standards import standard_system

REFERENCE = Path(__file__).parents[2] / "reference" / "terrain.csv"
ROWS = list(csv.DictReader(REFERENCE.read_text(encoding="utf-8").splitlines()))
SYSTEM = standard_system(960)
SHARES = np.array([0.5, 0.8, 0.99, 0.999])


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[:6]))
def test_the_reference_figures_are_met(row):
    start_s, stop_s, decay_s = (float(row[key] or 0) * 1e-9 for key in ("from_ns", "to_ns", "decay_ns"))
    patch = Patch.decaying(10 ** (float(row["level_db"]) / 20), start_s, stop_s, decay_s)
    system, slot_hz = standard_system(int(row["channels"])), float(row["slot_khz"]) * 1e3
    expected = [float(row[f"npr_{share}_db"]) for share in (50, 80, 99, 99.9)]
    found = npr_db(noise_for_share(system, Terrain(patches=(patch,)), slot_hz)[:, 0])
    np.testing.assert_allclose(found, expected, atol=0.1)


@pytest.mark.parametrize(("freedom", "shift"), [(1, 0), (2, 0), (30, 0), (1, 3), (4, 50)])
def test_quantiles_are_those_of_chi_squared(freedom, shift):
    truth = stats.ncx2(freedom, freedom * shift**2) if shift else stats.chi2(freedom)
    found = quantiles(np.ones(freedom), np.full(freedom, float(shift)), SHARES) + freedom * shift**2
    np.testing.assert_allclose(found, truth.ppf(SHARES), rtol=0.01)


@pytest.mark.parametrize("load_db", [-20, 0, 10])
@pytest.mark.parametrize("delay_s", [30e-9, 350e-9, -350e-9, 3e-6])
def test_a_patch_of_no_width_is_an_echo_with_a_rayleigh_amplitude(delay_s, load_db):
    even, odd = (
        noise_at_phase(SYSTEM, Echo(0.01, abs(delay_s)), phase, SYSTEM.slots_hz, load_db, first_order=True)[0]
        for phase in (np.pi / 2, 0)
    )
    draws = np.random.default_rng(1).standard_normal((400_000, 2)) ** 2 / 2 @ [even, odd]
    terrain = Terrain(patches=(Patch(0.01, delay_s, delay_s),))
    found = noise_for_share(SYSTEM, terrain, SYSTEM.slots_hz, 0.99, load_db)[0]
    np.testing.assert_allclose(10 * np.log10(found / np.quantile(draws, 0.99, axis=0)), 0, atol=0.1)


def test_an_echo_keeps_its_worst_phase_and_adds_to_a_patch_in_voltage():
    echo = Echo(0.01, 100e-9)
    worst = noise_band(SYSTEM, [echo], 3886e3).maximum[0, 0]
    assert noise_for_share(SYSTEM, Terrain((echo,)), 3886e3)[:, 0] == pytest.approx([worst] * 4)
    both = Terrain((echo,), (Patch(0.001, 100e-9, 100e-9),))
    voltage = 1 + 0.1 * stats.norm.ppf(0.99) / np.sqrt(2)
    assert noise_for_share(SYSTEM, both, 3886e3, 0.99)[0, 0] == pytest.approx(worst * voltage**2, rel=0.01)


def test_very_deep_terrain_goes_on_smoothly_from_less_deep():
    shallow, deep = (
        npr_db(noise_for_share(SYSTEM, Terrain(patches=(Patch(0.01, 1e-6, stop_s),)), 2438e3, 0.99))
        for stop_s in (3.7e-6, 4.1e-6)
    )
    assert deep == pytest.approx(shallow, abs=0.2)


def test_moments_and_looks_of_a_flat_patch():
    patch = Patch(0.01, 250e-9, 450e-9)
    assert Terrain(patches=(patch,)).moments() == pytest.approx((0.01, 350e-9, 200e-9 / np.sqrt(12)))
    assert patch.looks(30e6) == pytest.approx(1 + 30e6 * 200e-9, abs=0.5)
    assert Patch.decaying(0.01, 100e-9, 1100e-9, 250e-9).looks(30e6) == pytest.approx(15, abs=0.6)


def test_an_early_ray_costs_what_a_late_one_does():
    early, late = (noise_band(SYSTEM, [Echo(0.3, side * 350e-9)], SYSTEM.slots_hz) for side in (-1, 1))
    np.testing.assert_allclose(early.maximum, late.maximum)


@pytest.mark.parametrize("freedom", [2, 6, 40])
def test_the_lucky_days_follow_chi_squared(freedom):
    shares = np.array([1e-4, 0.01, 0.09])
    found = quantiles(np.ones(freedom), np.zeros(freedom), shares)
    np.testing.assert_allclose(10 * np.log10(found / stats.chi2.ppf(shares, freedom)), 0, atol=0.3)
