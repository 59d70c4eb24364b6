"""The level that the passives deliver, by Huygens' wavelets.

The path is taken as two flat cuts, one across and one upright, with true distances and a dish as the strip
that it looks like from the side. The budget in `analysis` works on whole apertures, with Fresnel's phases.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..configs.link import Link, RadioPath, Reflector
from ..configs.route import SPEED_OF_LIGHT_M_S, Dish

# These stand in for what the link file leaves out.
USUAL_SIZE_M = 6.0, 4.0
USUAL_SURVEY = Reflector(a=20e3, b=5e3, c=60, alpha=30)
_USUAL_PATH = RadioPath(transmit_gain=43, receive_gain=43, losses=4)

_TAPER = 1 - 10 ** (-10 / 20)
"""How far a dish's field falls from its centre to its rim."""
_WAVELETS = 64, 1500
"""The fewest and the most across an aperture."""


def path_gain(link: Link) -> float:
    """In power, from feeder to feeder."""
    path, passives = link.path or _USUAL_PATH, link.passives or (USUAL_SURVEY,)
    wavelength_m, (start, end) = SPEED_OF_LIGHT_M_S / link.carrier, path.dishes(link.carrier)
    gain = 10 ** (-(path.losses + sum(one.losses for one in passives)) / 10)
    mirrors: list[tuple[float, float]] = []
    legs_m = [passives[0].a]
    for passive in passives:
        if passive.gains:
            receiving, sending = (Dish.of(link.carrier, gain_db) for gain_db in passive.gains)
            gain *= _between(start, mirrors, receiving, legs_m, wavelength_m)
            start, mirrors, legs_m = sending, [], []
        else:
            width_m, height_m = passive.width or USUAL_SIZE_M[0], passive.height or USUAL_SIZE_M[1]
            mirrors.append((width_m * max(math.cos(math.radians(passive.alpha)), 1e-6), height_m))
        legs_m.append(passive.b)
    return gain * _between(start, mirrors, end, legs_m, wavelength_m)


def _between(
    start: Dish,
    mirrors: Sequence[tuple[float, float]],
    end: Dish,
    legs_m: Sequence[float],
    wavelength_m: float,
) -> float:
    across, upright = (
        _cut(
            (start.diameter_m, *(sides[side] for sides in mirrors), end.diameter_m),
            tuple(legs_m),
            wavelength_m,
        )
        for side in (0, 1)
    )
    antennas = 10 ** ((start.gain_db + end.gain_db) / 10)
    return antennas * (wavelength_m**2 / (4 * math.pi) * across * upright) ** 2


@lru_cache(maxsize=64)
def _cut(sizes_m: tuple[float, ...], legs_m: tuple[float, ...], wavelength_m: float) -> float:
    """The field that the last strip gathers from the first, in two dimensions."""
    count = int(np.clip(6 * max(sizes_m) ** 2 / (wavelength_m * min(legs_m)), *_WAVELETS))
    places = np.linspace(-1, 1, 2 * count + 1)[1::2]
    half_chord = np.sqrt(1 - places**2)
    strip = half_chord * (1 - _TAPER * (places**2 + half_chord**2 / 3))
    strip /= strip.sum()
    sources = strip.astype(complex)
    for from_m, to_m, leg_m in zip(sizes_m, sizes_m[1:], legs_m, strict=False):
        distance_m = np.hypot(leg_m, np.subtract.outer(places * to_m / 2, places * from_m / 2))
        field = (
            np.exp(-2j * math.pi * distance_m / wavelength_m) / np.sqrt(wavelength_m * distance_m)
        ) @ sources
        sources = field * to_m / count
    return float(abs(field @ strip))
