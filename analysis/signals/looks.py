"""Gathers the blocks of all captures, and averages them only as far as they agree. The rest are looks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from ...configs.sweep import Motion
from .delays import NOTABLE_R, Cells, Delays, Series, blocks_of, least_detectable, resampled, within
from .joining import aligned, averaged, equalised, merged, shared
from .part import MOST_LOOKS, Part

_MOST_KEPT = 128
"""Blocks at one tuning. More are averaged or thinned out, which keeps the memory flat."""
_FEWEST_THAT_HIDE = 4
"""The mean of fewer blocks keeps a third of what moves, so the bound on further echoes covers that."""
_PATCH_CELLS = 5
_BY_CHANCE = 1.3
"""As a power of the loss. Unrelated blocks may happen to cancel by more than usual."""
_CLEARLY = 3.0
"""In standard uncertainties."""
_FEWEST_TO_COMPARE = 64
"""Lines. An overlap with fewer has too few cells to tell terrain from noise."""


@dataclass(frozen=True, eq=False)
class Looks:
    mean: Part
    """Of all that was captured, across all tunings."""
    each: list[Part]
    """Only the mean, if nothing moved."""
    motion: Motion | None
    hidden_r: float
    """Terrain of up to this r may have moved, and so been averaged away."""
    draws_per_look: float = 1.0
    """The independent samples of the moving terrain that one look holds."""


@dataclass
class Tunings:
    """The blocks at each tuning, in the order of time."""

    parts: dict[float, list[Part]] = field(default_factory=dict)

    def add(self, parts: Sequence[Part]) -> None:
        for part in parts:
            kept = self.parts.setdefault(part.centre_hz, [])
            kept.append(part)
            if len(kept) > _MOST_KEPT:
                pairs = [kept[block] for block in blocks_of(len(kept), 2)]
                is_moving = _Comparison(kept).size == 1
                kept[:] = [pair[0] if is_moving else averaged(pair) for pair in pairs]

    def looks(self) -> Looks:
        """Raises NoLoopError."""
        compared = [_Comparison(self.parts[centre_hz]) for centre_hz in sorted(self.parts)]
        moving = [one for one in compared if one.size < len(one.parts)]
        if not moving:
            means = equalised([one.mean for one in compared])
            hidden_r = max(min(one.hidden_r for one in compared), _between_tunings(means))
            return Looks(mean := merged(means), [mean], None, hidden_r)
        # One tuning may have been visited once more than the others.
        counts = sorted(len(one.parts) // one.size for one in moving)
        count, size = min(counts[(len(counts) - 1) // 2], MOST_LOOKS), min(one.size for one in moving)
        blocks, mean = _equalised_blocks([one.blocks(size, count) for one in compared])
        cells = np.any([resampled(one.moving, len(mean.line)) > 0 for one in moving], axis=0)
        power = float(np.mean([one.power for one in moving]))
        motion = _motion([part for one in compared for part in one.parts], power)
        each = _stitched(blocks, mean, cells)
        return Looks(mean, each, motion, 0.0, _draws(each, cells))


class _Comparison:
    """Of blocks with each other, on the lines that they share."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.mean = averaged(parts)
        self.parts = [aligned(part, self.mean) for part in parts]
        self.size, self.power, self.hidden_r = len(parts), 0.0, 0.0
        if len(parts) == 1:
            return
        line = reduce(np.intersect1d, (part.line for part in parts))
        mean, *own = (part.at(np.isin(part.line, line)) for part in (self.mean, *self.parts))
        delays = Delays(line, mean.response, mean.variance)
        white = np.array([delays.noise(part.variance) for part in own])
        weight = np.median(white) / white
        noise = np.median(white) * np.mean(
            [resampled(part.noise_by_delay, delays.cells) for part in own], axis=0
        )
        series = Series(delays.departures(np.array([part.response for part in own])), weight, noise)
        self.moving = moving = series.moving_cells()
        self.size = series.agreeing(moving, delays.ripple(mean.response))
        """How many blocks in a row agree."""
        worth = weight.sum() ** 2 / np.sum(weight**2)
        self.power = max(series.variance(moving), 0) / (1 - 1 / worth)
        """Of the terrain that moves."""
        if worth >= _FEWEST_THAT_HIDE:
            self.hidden_r = math.sqrt(_PATCH_CELLS * (least_detectable(len(parts)) - 1) / np.mean(1 / white))

    def blocks(self, size: int, count: int) -> list[Part]:
        """So many, evenly spread. If there are fewer, they are repeated."""
        groups = blocks_of(len(self.parts), size)
        return [merged(self.parts[groups[index * len(groups) // count]]) for index in range(count)]


def _equalised_blocks(blocks: Sequence[Sequence[Part]]) -> tuple[list[list[Part]], Part]:
    """The blocks of each tuning without the receiver's filter, and the mean of them all."""
    means = []
    for parts in blocks:
        # A long block has no more to say of the mean than a short one, since the terrain moves on.
        levels = np.array([np.median(part.variance) for part in parts])
        alike = zip(parts, np.mean(levels) / levels, strict=True)
        means.append(merged([replace(part, variance=part.variance * factor) for part, factor in alike]))
    corrected = equalised(means)

    def like(part: Part, before: Part, after: Part) -> Part:
        gain = (after.response / before.response)[shared(before, part)[0]]
        return replace(part, response=part.response * gain, variance=part.variance * np.abs(gain) ** 2)

    each = zip(blocks, means, corrected, strict=True)
    return [[like(part, *pair) for part in parts] for parts, *pair in each], merged(corrected)


def _between_tunings(means: Sequence[Part]) -> float:
    """The r of what differs where tunings overlap. With one visit to each, only that shows terrain move."""
    worst = 0.0
    for one, other in pairwise(means):
        if len((lines := shared(one, other))[0]) >= _FEWEST_TO_COMPARE:
            overlap = _Comparison([one.at(lines[0]), other.at(lines[1])])
            worst = max(worst, overlap.power if overlap.size == 1 else 0.0)
    return math.sqrt(worst) if worst > NOTABLE_R**2 else 0.0


def _stitched(blocks: Sequence[Sequence[Part]], mean: Part, moving: Cells) -> list[Part]:
    """A look across all tunings from one block at each.

    The terrain differs between them, so each fades into the next. Their sum loses part of what moves; that
    is measured at the delays that move, and made good.
    """
    from scipy.ndimage import gaussian_filter1d

    shape = len(blocks[0]), len(mean.line)
    total, squares, power, variance = np.zeros((4, *shape))
    departure, terrain = np.zeros((2, *shape), complex)
    for at_tuning in blocks:
        for look, part in enumerate(at_tuning):
            at = look, shared(mean, part)[0]
            weight = np.sin(np.pi * (np.arange(len(part.line)) + 0.5) / len(part.line)) ** 2
            # Its own gain, phase and delay are no terrain.
            own = mean.response[at[1], None] * np.vander(part.line - part.line.mean(), 2)
            fitted = np.linalg.lstsq(own * weight[:, None], part.response * weight, rcond=None)[0]
            apart = part.response - own @ fitted
            gated = within(moving, part.line, apart)
            total[at] += weight
            squares[at] += weight**2
            departure[at] += weight * apart
            terrain[at] += weight * gated
            power[at] += weight * (np.abs(gated) ** 2 - moving.mean() * part.variance)
            variance[at] += weight**2 * part.variance
    covered = np.flatnonzero(total.min(axis=0) > 0)
    total, mean = total[:, covered], mean.at(covered)
    variance = variance[:, covered] / total**2
    before, after = (
        gaussian_filter1d(np.mean(one, axis=0), shape[1] / 16)
        for one in (
            power[:, covered] / total,
            np.abs(terrain[:, covered] / total) ** 2 - moving.mean() * variance,
        )
    )
    if_unrelated = np.mean(total**2 / squares[:, covered], axis=0)
    gain = np.sqrt(np.clip(before / np.maximum(after, 1e-100), 1, if_unrelated**_BY_CHANCE))
    mean = replace(mean, flaws=replace(mean.flaws, false_echo=blocks[0][0].flaws.false_echo))
    return [
        replace(mean, response=mean.response + gain * apart, variance=gain**2 * own)
        for apart, own in zip(departure[:, covered] / total, variance, strict=True)
    ]


def _draws(each: Sequence[Part], moving: Cells) -> float:
    """The number of cells that the moving terrain would fill if it were even."""
    spread = np.zeros((len(each), int(np.ptp(each[0].line)) + 1), complex)
    spread[:, each[0].line - each[0].line[0]] = [part.response for part in each]
    power = np.var(np.fft.ifft(spread), axis=0)[resampled(moving, spread.shape[1]) > 0]
    return float(power.sum() ** 2 / (np.sum(power**2) + 1e-100)) or 1.0


def _motion(parts: Sequence[Part], power: float) -> Motion:
    """|dH/dt|² is the power that moves, times (2π × the rms width of its Doppler spectrum)²."""
    # The blocks of one capture share its figure, which must count only once.
    speeds, each_u = np.transpose(sorted({(part.speed, part.speed_u) for part in parts}))
    speed, u = np.average(speeds, weights=each_u**-2.0), np.sum(each_u**-2.0) ** -0.5
    at_most = bool(speed < _CLEARLY * u)
    speed = max(speed, 0) + _CLEARLY * u if at_most else speed
    return Motion(math.sqrt(power), math.sqrt(speed / power) / (2 * math.pi), at_most)
