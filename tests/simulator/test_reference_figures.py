"""The time-domain link against the theory's reference figures, with which it shares no code."""

import csv
from pathlib import Path

import numpy as np
import pytest
from simulated import CARRIER, db, simulated

from mirrorhop.configs.link import Link
from mirrorhop.configs.scene import Scene
from mirrorhop.simulator import recable
from mirrorhop.simulator.signals import Drive, LoopedWaveform, Waveform
from mirrorhop.simulator.world import World


def cases(name, columns):
    """Each figure above the floor of a 16-bit waveform, and the arguments that should give it."""
    with (Path(__file__).parents[1] / "reference" / name).open(encoding="utf-8") as file:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    found = []
    for row in rows:
        link = {"channels": row["channels"], "pre_emphasis": bool(row["pre_emphasis"])}
        for column, phase in columns.items():
            echo = {
                "level": 20 * np.log10(row["r"]),
                "delay": row["delay_ns"] * 1e-9,
                "phase": row.get("phase_deg", phase),
            }
            found.append((row[column], (link, echo, row["slot_hz"], row.get("load_db", 0))))
    return [case for case in found if case[0] > -80]


FIRST_ORDER = cases("first_order.csv", {"even_db": 90, "odd_db": 0})
ALL_ORDERS = cases("all_orders.csv", {"all_orders_db": None})


def between_the_lines(link, echo, slot, load_db, seed=1, points=2**17):
    """X/S in empty lines strewn over the whole band, and its standard deviation.

    The theory is for a slot of no width. A real notch also takes away some of the third-order noise in it.
    """
    world = World(Scene(echoes=[echo]), Link(name="Test", carrier=CARRIER, **link))
    system, random = world.link.system, np.random.default_rng(seed)
    frequency = np.fft.rfftfreq(points, 1 / (8 * system.high_hz))
    filled = (frequency >= system.low_hz) & (frequency <= system.high_hz)
    filled[random.integers(2, size=points // 4) + np.arange(0, points // 2, 2)] = False
    samples = np.fft.irfft(filled * np.exp(2j * np.pi * random.random(len(frequency))))
    samples = np.round(samples / abs(samples).max() * 32767) / 32767
    watts = 1e-3 * 10 ** ((-45 + system.conventional_load_dbm0 + load_db) / 10)
    volts = np.sqrt(75 * watts) / samples.std() * 125 / 75
    world.drive = lambda: Drive(LoopedWaveform(Waveform(samples), 8 * system.high_hz), volts)
    output = world.baseband_output()
    # The noise ripples across the baseband with a period of 1/delay, which the window must not smear.
    near = abs(output.frequency_hz - slot) < min(0.015 * slot, 0.05 / echo["delay"]) + 3e3
    empty = output.watts[near & ~filled[1 : len(near) + 1]]
    return db(empty.mean() / (watts * frequency[1] / (system.high_hz - system.low_hz))), 4.34 / np.sqrt(
        len(empty)
    )


def in_a_notch(link, echo, slot, load_db, points=2**17):
    """X/S, and its standard deviation, through the instruments.

    S is the signal as sent. A strong echo also changes the baseband's gain, which the theory leaves out.
    """
    with simulated(link, echoes=[echo]) as bench:
        system = bench.world.link.system
        width = min(0.01 * (system.high_hz - system.low_hz), slot - system.low_hz)
        ratios = []
        for seed in (1, 2, 3):
            bench.upload(slot, width, points, seed)
            bench.load(load_db)
            recable(bench.simulation.bench.patch_panel, "test_set")
            signal = bench.slot(slot, width)[1]
            recable(bench.simulation.bench.patch_panel, "link")
            ratios.append(bench.slot(slot, width)[0] / signal)
    lines = len(ratios) * 0.7 * width / (8 * system.high_hz / points)
    return db(np.mean(ratios)), 4.34 / np.sqrt(lines)


@pytest.mark.parametrize("figures", [FIRST_ORDER, ALL_ORDERS], ids=["first order", "all orders"])
def test_every_figure_is_met_within_sampling_noise(figures):
    errors = []
    for seed, (expected_db, arguments) in enumerate(figures):
        measured_db, u_db = between_the_lines(*arguments, seed)
        assert measured_db == pytest.approx(expected_db, abs=3.5 * u_db), arguments
        errors.append((measured_db - expected_db) / u_db)
    assert len(errors) >= 20
    assert abs(np.mean(errors)) < 3 / np.sqrt(len(errors))


def test_a_spread_of_figures_is_met_through_the_instruments():
    short = [case for case in FIRST_ORDER if case[1][1]["delay"] < 200e-9]
    for expected_db, arguments in ALL_ORDERS + short[::2]:
        measured_db, u_db = in_a_notch(*arguments)
        assert measured_db == pytest.approx(expected_db, abs=3 * u_db), arguments


def test_a_wide_deviation_is_not_aliased():
    """With a long delay the echo's beat is Gaussian in frequency, √2 times as wide as the deviation."""
    link, slot = {"channels": 60, "pre_emphasis": False}, 270e3
    measured_db, u_db = between_the_lines(link, {"level": -40, "delay": 200e-6}, slot, 10)
    deviation = 200e3 * 10 ** ((-1 + 4 * np.log10(60) + 10) / 20)
    beat = np.exp(-(slot**2) / (4 * deviation**2)) / (2 * np.sqrt(np.pi) * deviation)
    assert measured_db == pytest.approx(db(1e-4 * slot**2 * beat / (deviation**2 / 240e3)), abs=3 * u_db)
