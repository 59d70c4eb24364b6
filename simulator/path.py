"""The radio path as rays: fixed echoes, patches of scatterers that change with time, and their response."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from ..configs.link import Link
from ..configs.scene import Echo, Patch, Radio, Scene
from .signals import Complexes, Reals
from .wind import Leaves

_NEGLIGIBLE = 1e-7
"""Of the strongest ray's voltage. At −140 dB, a ray lies below every floor."""
_EVEN_TO_HZ = 1e-3
"""Frequencies this close to a grid take the faster way. Even at 1 ms, that errs by 6 µrad."""


@dataclass(frozen=True, eq=False)
class Rays:
    gains: Complexes
    """At the link's carrier."""
    delays_s: Reals
    """Behind the main path."""

    @classmethod
    def of(cls, echoes: Sequence[Echo]) -> Self:
        levels, phases, delays_s = np.reshape([(e.level, e.phase, e.delay) for e in echoes], (-1, 3)).T
        return cls(10 ** (levels / 20) * np.exp(1j * np.radians(phases)), delays_s)

    @classmethod
    def joined(cls, parts: Sequence["Rays"]) -> Self:
        return cls(
            np.concatenate([one.gains for one in parts]), np.concatenate([one.delays_s for one in parts])
        )

    @cached_property
    def key(self) -> bytes:
        """The same for the same rays."""
        return self.gains.tobytes() + self.delays_s.tobytes()

    def at(self, offset_hz: Reals) -> Complexes:
        """Their sum, at each offset from the carrier."""
        count = len(offset_hz)
        step_hz = float(offset_hz[-1] - offset_hz[0]) / max(count - 1, 1)
        if np.abs(offset_hz - offset_hz[0] - step_hz * np.arange(count)).max() < _EVEN_TO_HZ:
            return self.on_grid(float(offset_hz[0]), step_hz, count)
        parts = np.array_split(offset_hz, 1 + count * len(self.gains) // 2**20)
        return np.asarray(np.concatenate([self._turns(part) @ self.gains for part in parts]))

    def on_grid(self, first_hz: float, step_hz: float, count: int) -> Complexes:
        """At evenly spaced offsets. Laid out in rows, these need only 2·√count phase factors for each ray."""
        across = math.isqrt(count - 1) + 1
        row = step_hz * np.arange(across, dtype=np.float64)
        starts = self._turns(first_hz + across * row) * self.gains
        return np.asarray((starts @ self._turns(row).T).ravel()[:count])

    def _turns(self, offset_hz: Reals) -> Complexes:
        return np.asarray(np.exp(-2j * np.pi * np.outer(offset_hz, self.delays_s)))


NO_ECHOES = Rays.of(())


@lru_cache(maxsize=4)
def rays(main_gain: complex, terrain: Rays, cables: Rays) -> Rays:
    """Every way through the path and then the cables, strongest first."""
    gains = np.outer(np.append(main_gain, terrain.gains), np.append(1, cables.gains)).ravel()
    delays_s = np.add.outer(np.append(0, terrain.delays_s), np.append(0, cables.delays_s)).ravel()
    order = np.argsort(-np.abs(gains), kind="stable")
    order = order[np.abs(gains[order]) >= _NEGLIGIBLE * abs(gains[order[0]])]
    return Rays(gains[order], delays_s[order])


def response(link: Link, radio: Radio, paths: Rays, frequency_hz: Reals) -> Complexes:
    """The voltage gain of the rays and the radios together, without the main path's own loss and delay."""
    offset_hz = frequency_hz - link.carrier
    total = paths.at(offset_hz)
    across = offset_hz / link.channel_width
    # The integral of a group delay of slope·x + parabola·(2x)², with x from −½ to ½ across the channel.
    cycles = link.channel_width * (
        radio.delay_slope * across**2 / 2 + radio.delay_parabola * across**3 * 4 / 3
    )
    tilt = 10 ** (np.clip(radio.tilt * across, -10, 10) / 20)
    # Antennas and waveguide pass a band far wider than any sweep, but not a frequency sent in the wrong unit.
    band = 1 / (1 + (offset_hz / max(0.3 * link.carrier, 2 * link.channel_width)) ** 20)
    return np.asarray(total * tilt * band * np.exp(-2j * np.pi * cycles))


_WIDEST_CELL_S = 5e-9
_CELLS_PER_RESOLUTION = 4
"""Evenly spaced scatterers repeat across frequency, so they lie much closer than the channel can resolve."""
_MOST_CELLS = 4000
"""Bounds the work for one patch. It covers the widest, 20 µs, at 5 ns."""
_STEPS_PER_CHANGE = 50
"""Readings that fall within one step see the same terrain, and share the work of computing it."""
_FIRST_STREAM = 100
"""The random streams below this one belong to the instruments."""


def _cells(patch: Patch, cell_s: float) -> tuple[Reals, Reals]:
    """The delay and the rms gain of each of a patch's scatterers."""
    width_s = patch.to - patch.start
    count = min(max(math.ceil(round(width_s / cell_s, 6)), 1), _MOST_CELLS)
    depth_s = width_s * np.arange(count) / count
    profile = np.exp(-depth_s / (patch.decay or math.inf))
    rms = np.sqrt(profile / profile.sum() * 10 ** (patch.level / 10))
    return patch.start + depth_s + width_s / count / 2, rms


class _Scatterers:
    """One for each cell of a patch, each a complex Gaussian whose correlation in time decays as e^(−t/T)."""

    def __init__(self, patch: Patch, cell_s: float, random: np.random.Generator) -> None:
        self.delays_s, self._rms = _cells(patch, cell_s)
        self._step_s = (patch.changes_in or math.inf) / _STEPS_PER_CHANGE
        self._random = random
        self._step = 0
        self.gains = self._drawn()

    def _drawn(self) -> Complexes:
        real, imaginary = self._random.normal(size=(2, len(self._rms)))
        return np.asarray(self._rms * (real + 1j * imaginary) / math.sqrt(2))

    def move_on(self, now_s: float) -> bool:
        """Returns whether anything changed."""
        steps = int(now_s / self._step_s) - self._step
        if steps > 0:
            kept = math.exp(-steps / _STEPS_PER_CHANGE)
            self.gains = kept * self.gains + math.sqrt(1 - kept**2) * self._drawn()
            self._step += steps
        return steps > 0


class Terrain:
    def __init__(self, scene: Scene, channel_width_hz: float) -> None:
        cell_s = min(_WIDEST_CELL_S, 1 / (_CELLS_PER_RESOLUTION * channel_width_hz))
        self.fixed = Rays.of(scene.echoes)
        self.diffuse_power = sum(10 ** (patch.level / 10) for patch in scene.patches)
        """The patches' mean over all time, against the main path."""
        self._patches: list[_Scatterers] = []
        self.foliage: list[Leaves] = []
        for stream, patch in enumerate(scene.patches, _FIRST_STREAM):
            random = np.random.default_rng([scene.seed, stream])
            if patch.doppler:
                self.foliage.append(Leaves(*_cells(patch, cell_s), patch.doppler, random))
            else:
                self._patches.append(_Scatterers(patch, cell_s, random))
        self._rays: Rays | None = None

    def at(self, now_s: float) -> Rays:
        """The echoes that hold still during a reading. Time never runs backwards."""
        moved = [patch.move_on(now_s) for patch in self._patches]
        if self._rays is None or any(moved):
            self._rays = Rays.joined([self.fixed, *(Rays(one.gains, one.delays_s) for one in self._patches)])
        return self._rays
