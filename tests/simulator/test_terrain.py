"""Diffuse terrain against the theory's reference figures and closed forms."""

import csv
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from runs import NOTE, ROTATION, bench_in, procedure
from scipy.stats import binomtest
from simulated import CARRIER, db, simulated

from mirrorhop.configs.link import Link
from mirrorhop.configs.scene import Scene
from mirrorhop.simulator import baseband, pass_time
from mirrorhop.simulator.signals import Drive, LoopedWaveform, Waveform
from mirrorhop.simulator.world import World

HILLSIDE = {"level": -40, "from": 250e-9, "to": 450e-9}
CHANNEL = CARRIER + np.linspace(-15e6, 15e6, 301)
LONG_ENOUGH_S = 100


def world_of(channels=960, **scene):
    return World(Scene.model_validate(scene), Link(name="Test", carrier=CARRIER, channels=channels))


def load_with_gaps(world, random, points=2**15, load_db=0):
    """Leaves every other line or so empty. Returns those, and the mean power of a line."""
    system = world.link.system
    frequency = np.fft.rfftfreq(points, 1 / (8 * system.high_hz))
    filled = (frequency >= system.low_hz) & (frequency <= system.high_hz)
    filled[random.integers(2, size=points // 4) + np.arange(0, points // 2, 2)] = False
    samples = np.fft.irfft(filled * np.exp(2j * np.pi * random.random(len(frequency))))
    watts = 1e-3 * 10 ** ((-45 + system.conventional_load_dbm0 + load_db) / 10)
    drive = Drive(
        LoopedWaveform(Waveform(samples), 8 * system.high_hz), np.sqrt(75 * watts) / samples.std() * 125 / 75
    )
    world.drive = lambda: drive
    return ~filled[1:], watts * frequency[1] / (system.high_hz - system.low_hz)


def noise_on_many_days(rows, days, seed):
    """X/S, with a row for each day and a column for each of the reference rows' slots."""
    row, random, found = rows[0], np.random.default_rng(seed), []
    patch = {"level": row["level_db"], "from": row["from_ns"] * 1e-9, "to": row["to_ns"] * 1e-9}
    patch |= {"decay": row["decay_ns"] * 1e-9 or None, "changes_in": 1}
    world = world_of(row["channels"], patches=[patch], seed=seed)
    for day in range(days):
        if day % 5 == 0:
            empty, signal = load_with_gaps(world, random)
        world.clock.spend(LONG_ENOUGH_S)
        output = world.baseband_output()
        near = [abs(output.frequency_hz / (each["slot_khz"] * 1e3) - 1) < 0.03 for each in rows]
        found.append([output.watts[slot & empty[: len(slot)]].mean() / signal for slot in near])
    return np.array(found)


def reference_terrains():
    with (Path(__file__).parents[1] / "reference" / "terrain.csv").open(encoding="utf-8") as file:
        rows = [{key: float(value or 0) for key, value in row.items()} for row in csv.DictReader(file)]
    return [list(same) for _, same in groupby(rows, lambda row: (row["channels"], row["from_ns"]))]


def test_the_noise_of_a_patch_has_the_reference_mean_and_shares_of_the_time():
    days, errors, missed = 120, [], {50: [], 80: [], 99: []}
    for seed, rows in enumerate(reference_terrains()):
        for row, noise in zip(rows, noise_on_many_days(rows, days, seed).T, strict=True):
            error = noise.mean() / 10 ** (row["mean_noise_db"] / 10) - 1
            # One Gaussian squared is the widest that the noise can scatter.
            assert abs(error) < 3.5 * np.sqrt(2 / days), row
            errors.append(error)
        # One slot of each terrain, since the slots of one day are not independent.
        for share, misses in missed.items():
            misses.extend(-db(noise) < row[f"npr_{share}_db"])
    assert len(errors) == 24
    assert abs(np.mean(errors)) < 3 * np.sqrt(2 / len(missed[50]))
    for share, misses in missed.items():
        assert binomtest(int(sum(misses)), len(misses), 1 - share / 100).pvalue > 0.003, share


@pytest.mark.parametrize(("level", "delay", "load_db"), [(-40, 20e-9, 0), (-15, 100e-9, 6), (-40, 5e-6, 10)])
def test_many_echoes_give_the_noise_that_they_would_one_by_one(monkeypatch, level, delay, load_db):
    echoes = [{"level": level, "delay": delay * k, "phase": 50 * k} for k in (1, 1.3, 1.7)]
    noise = []
    for most in (0, 3):
        monkeypatch.setattr(baseband, "_MOST_ECHOES_ONE_BY_ONE", most)
        world = world_of(echoes=echoes)
        empty, _ = load_with_gaps(world, np.random.default_rng(1), load_db=load_db)
        noise.append(world.baseband_output().watts[:4000][empty[:4000]][:1800].reshape(18, -1).mean(axis=1))
    assert db(noise[0]) == pytest.approx(db(noise[1]), abs=0.02)


@pytest.mark.parametrize("frequency", [CHANNEL, np.geomspace(6.19e9, 6.21e9, 77), np.array([6.203e9])])
def test_200_echoes_add_as_vectors(frequency):
    random = np.random.default_rng(1)
    delays, phases = random.uniform(0, 2e-6, 200), random.uniform(-180, 180, 200)
    echoes = [{"level": -60, "delay": d, "phase": p} for d, p in zip(delays, phases, strict=True)]
    ratio = world_of(echoes=echoes).response(frequency) / world_of().response(frequency)
    turns = np.outer(frequency - CARRIER, delays) - phases / 360
    assert ratio == pytest.approx(1 + 1e-3 * np.exp(-2j * np.pi * turns).sum(axis=1), rel=2e-3)


def echoes_over_time(patch, apart_s, count):
    world, clear, found = world_of(patches=[patch]), world_of().response(CHANNEL), []
    for _ in range(count):
        found.append(world.response(CHANNEL) / clear * np.sqrt(1 + 1e-4) - 1)
        world.clock.spend(apart_s)
    return np.array(found)


def test_a_decaying_patch_has_its_level_and_its_profile():
    echoes = echoes_over_time(HILLSIDE | {"to": 3e-6, "decay": 250e-9, "changes_in": 1}, LONG_ENOUGH_S, 200)
    assert db(np.mean(abs(echoes) ** 2)) == pytest.approx(-40, abs=0.25)
    # The correlation across frequency is the profile's Fourier transform.
    turn = 2j * np.pi * 0.5e6
    correlation = np.mean(echoes[:, 5:] * echoes[:, :-5].conj()) / np.mean(abs(echoes) ** 2)
    assert correlation == pytest.approx(np.exp(-turn * 250e-9) / (1 + turn * 250e-9), abs=0.03)


@pytest.mark.parametrize("apart_s", [2, 10, 30])
def test_the_terrain_forgets_at_the_rate_given(apart_s):
    echoes = echoes_over_time(HILLSIDE | {"to": 1.25e-6, "changes_in": "10 s"}, apart_s, 150)
    correlation = np.mean(echoes[1:] * echoes[:-1].conj()) / np.mean(abs(echoes) ** 2)
    assert correlation == pytest.approx(np.exp(-apart_s / 10), abs=0.04)


def test_a_frozen_patch_stays_and_another_seed_is_another_day():
    first, later = echoes_over_time(HILLSIDE, 1e6, 2)
    assert np.array_equal(first, later)
    days = [world_of(patches=[HILLSIDE], seed=seed).response(CHANNEL) for seed in (1, 1, 2)]
    assert np.array_equal(days[0], days[1])
    assert np.std(days[2] / days[0]) > 0.005


def test_readings_and_waits_move_the_terrain_on():
    with simulated(patches=[HILLSIDE | {"changes_in": "1 h"}]) as bench:
        first, soon = bench.sweep()[1], bench.sweep()[1]
        assert bench.world.clock.now_s == pytest.approx(2 * 401 * (1 / 100 + 200e-6), rel=0.01)
        pass_time(bench.simulation.bench.patch_panel, 86_400)
        next_day = bench.sweep()[1]
        with pytest.raises(ConnectionError):
            pass_time(bench.simulation.bench.patch_panel, -1)
    assert np.std(soon / first) < 0.001
    assert np.std(next_day / first) > 0.005


def test_a_runs_waits_reach_the_simulated_clock(tmp_path):
    with bench_in(tmp_path) as bench:
        bench.run(procedure(tmp_path, [{"wait": "2 h"}]))
        assert bench.simulation.world.clock.now_s == pytest.approx(7200)


@pytest.mark.parametrize(("positioner", "turning_s"), [(True, 2 * 10 / 6), (False, 2 * 300)])
def test_recabling_zeroing_and_turning_reach_it_too(tmp_path, positioner, turning_s):
    with bench_in(tmp_path, scene={"positioner": positioner}) as bench:
        assert bench.run(procedure(tmp_path, [NOTE, ROTATION])).verdict == "pass"
        readings_s = bench.simulation.world.clock.now_s - (120 + 4 + turning_s)
    assert 0 < readings_s < 2
