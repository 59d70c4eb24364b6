"""The radio path as rays, and its response across frequency."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..configs.link import Link
from ..configs.scene import Echo, Radio
from .signals import Complexes, Reals

_NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class Ray:
    gain: complex
    """At the link's carrier."""
    delay_s: float
    """Behind the main path."""


def rays(main_gain: float, terrain: Iterable[Echo], cables: Iterable[Echo]) -> tuple[Ray, ...]:
    """Every way through the path and then the cables, strongest first."""
    found = [
        Ray(outside.gain * inside.gain, outside.delay_s + inside.delay_s)
        for outside in (Ray(main_gain, 0), *map(_ray, terrain))
        for inside in (Ray(1, 0), *map(_ray, cables))
    ]
    found.sort(key=lambda ray: -abs(ray.gain))
    return tuple(ray for ray in found if abs(ray.gain) >= _NEGLIGIBLE * abs(found[0].gain))


def _ray(echo: Echo) -> Ray:
    return Ray(cmath.rect(10 ** (echo.level / 20), math.radians(echo.phase)), echo.delay)


def response(link: Link, radio: Radio, paths: Iterable[Ray], frequency_hz: Reals) -> Complexes:
    """The voltage gain of the rays and the radios together, without the main path's own loss and delay."""
    offset_hz = frequency_hz - link.carrier
    total = sum(ray.gain * np.exp(-2j * np.pi * offset_hz * ray.delay_s) for ray in paths)
    across = offset_hz / link.channel_width
    # The integral of a group delay of slope·x + parabola·(2x)², with x from −½ to ½ across the channel.
    cycles = link.channel_width * (
        radio.delay_slope * across**2 / 2 + radio.delay_parabola * across**3 * 4 / 3
    )
    tilt = 10 ** (np.clip(radio.tilt * across, -10, 10) / 20)
    # Antennas and waveguide pass a band far wider than any sweep, but not a frequency sent in the wrong unit.
    band = 1 / (1 + (offset_hz / max(0.3 * link.carrier, 2 * link.channel_width)) ** 20)
    return np.asarray(total * tilt * band * np.exp(-2j * np.pi * cycles))
