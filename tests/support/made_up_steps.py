"""Stepped sweeps in the order, and at the pace, in which the shipped steps take them.

A `response` gives the path's gain for frequencies, each at its own time.
"""

from dataclasses import replace

import numpy as np
from made_up_sweeps import channel, made_up

from mirrorhop.analysis.estimation.stepped.quick_passes import from_passes, quick_points
from mirrorhop.analysis.estimation.stepped.shuffled import from_shuffled, probe_count, shuffled_hz
from mirrorhop.configs.scene import Scene
from mirrorhop.simulator.wind import Wind

POINT_S = 1.2e-3
BETWEEN_PASSES_S = 0.08


def unsteady(response, random, sway_db=0.0, scintillation_db=0.0):
    """With the simulator's sway and scintillation, at 0.3 to 3 Hz."""
    frequency = 0.3 * 10 ** random.uniform()
    scene = {
        "seed": int(random.integers(2**31)),
        "mirror": {"sway": {"level": sway_db, "frequency": frequency} if sway_db else None},
        "fading": {
            "scintillation": {"level": scintillation_db, "frequency": frequency} if scintillation_db else None
        },
    }
    wind = Wind(Scene.model_validate(scene))

    def changing(frequency_hz, times_s):
        swayed = response(frequency_hz, times_s) + wind.sway.gains(times_s, 0) - 1
        return swayed * wind.scintillation.gains(times_s, 0)

    return changing


def passes_of(response, random, points=1601, span_hz=30e6):
    sweeps, now_s = [], 0.0
    for count in (points, *[quick_points(points)] * 2):
        sweeps.append(made_up("s21", [], channel(count, span_hz), seed=random))
        sweeps[-1].values[:] *= response(sweeps[-1].frequency_hz, now_s + POINT_S * np.arange(count))
        now_s += POINT_S * count + BETWEEN_PASSES_S
    return replace(sweeps[0], quick_passes=tuple(one.values for one in sweeps[1:]), reading_s=1e-3)


def by_network_analyser(response, random, points=1601, span_hz=30e6):
    return from_passes([passes_of(response, random, points, span_hz)])[0]


def by_power_meter(response, random, points=301, reading_s=0.2):
    """A fifth of the time goes between the readings."""
    first_hz, last_hz = channel(2)
    frequency_hz = shuffled_hz(first_hz, last_hz, points, probe_count(points, last_hz - first_hz))
    starts_s = 1.25 * reading_s * np.arange(len(frequency_hz))
    moments = 1 + int(100 * reading_s)
    powers = [
        np.abs(response(frequency_hz, starts_s + reading_s * (index + 0.5) / moments)) ** 2
        for index in range(moments)
    ]
    readings = made_up("level", [], frequency_hz, seed=random)
    level_db = readings.values + 10 * np.log10(np.mean(powers, axis=0))
    return from_shuffled(replace(readings, values=level_db), points, reading_s)
