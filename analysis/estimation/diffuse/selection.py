"""Decides which echoes and patches there are.

`propose` makes a first profile from what each sweep's search found. `Selection` then tries changes to it, and
keeps those that gain more likelihood than their penalty. Delays are in cells.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...arrays import Floats
from ..findings import APERTURE_REACH
from ..periodogram import Stretch
from ..solver import shortest_delay, strengths
from .likelihood import Likelihood
from .look import Look
from .shapes import Line, RadioCurve, Shape, Spread
from .view import NODES_PER_CELL

FAINTEST_POWER = 1e-7
"""A patch of less than -70 dB adds no noise that matters, and the instruments' own flaws are as large."""
_ECHO_HALF_WIDTH = 1.4
"""The stretch on each side of a separate echo that is taken to belong to it."""
_LONGEST_FADE = 2.5
"""A gap this wide can be a fade within one patch."""
_MARGIN = 2.5
"""A shape may move this far beyond the stretch in which it was proposed."""
_MAX_CELLS = 150
"""Limits the time for a fit. Weaker stretches beyond this total are left to the bound on further echoes."""
_MAX_STRETCHES = 16

_REFIT_DISTANCE = 3.0
"""Shapes within this distance of a change are fitted again with it."""
_RESOLVED = 1.0
"""Two echoes closer than one cell cannot be resolved, so they must be a patch."""
_CLOSE = 2.5
"""Two echoes closer than this bear _CLOSE_ECHO_PENALTY."""
_CLOSE_ECHO_PENALTY = 3.0
"""Echoes that lie close together are more often one patch than two rock faces."""
_PATCH_PENALTY = 2
"""An isolated patch must gain this much more than an isolated echo."""
_MIN_EXPECTED_GAIN = 2.5
"""More detail in a patch is tried only where it is expected to gain this much."""
_MAX_TRIALS = 40
_QUICK_SIZE = 200
"""A view of more values than this gets fewer trials, since their time grows steeply with its size."""

Change = tuple[Sequence[Shape], Sequence[Shape]]
"""The shapes to remove, and those to add."""


@dataclass(frozen=True, eq=False)
class Proposal:
    zones: list[Stretch]
    shapes: list[Shape]
    sharp: Floats
    """The delays and powers (rows) of the echoes that the searches found."""


def propose(looks: Sequence[Look], unit_hz: float) -> Proposal:
    sharp, broad = _sharp_echoes(looks, unit_hz), _broad_stretches(looks, unit_hz)
    found = _merged(
        [
            *_merged(broad, _LONGEST_FADE),
            *((delay - _ECHO_HALF_WIDTH, delay + _ECHO_HALF_WIDTH) for delay in sharp[0]),
        ]
    )
    shortest = shortest_delay(0)
    allowed = [(max(start, shortest), stop) for start, stop in found]
    if any(look.trace.longest_lead for look in looks):
        allowed += [(start, min(stop, -shortest)) for start, stop in found]
    stretches = _strongest(looks, unit_hz, [(start, stop) for start, stop in allowed if stop - start > 0.5])
    stretches = [
        ((start, stop), power)
        for (start, stop), power in stretches
        if power > FAINTEST_POWER / 3 or np.any((sharp[0] >= start) & (sharp[0] <= stop))
    ]
    zones = _merged(
        [
            (max(start - _MARGIN, shortest), stop + _MARGIN)
            if start > 0
            else (start - _MARGIN, min(stop + _MARGIN, -shortest))
            for (start, stop), _ in stretches
        ]
    )
    shapes: list[Shape] = []
    for (start, stop), power in stretches:
        zone = next(zone for zone in zones if zone[0] <= start and stop <= zone[1])
        inside = sharp[:, (sharp[0] >= start) & (sharp[0] <= stop)]
        if inside.shape[1] == 1 and not any(low < stop and start < high for low, high in broad):
            shapes.append(Line.at(inside[0, 0], inside[1, 0], zone))
        else:
            trim = min(1.5, (stop - start) / 3)
            shapes.append(Spread.over(start + trim, stop - trim, power, zone))
    if shapes and (extra_degrees := max(look.search.best.extra_degrees for look in looks)):
        reach = _radio_reach(extra_degrees) + _MARGIN
        shapes.append(RadioCurve(np.array([np.log(max(map(_radio_power, looks))), 1.2]), (-reach, reach)))
    return Proposal(zones, shapes, sharp)


def _sharp_echoes(looks: Sequence[Look], unit_hz: float) -> Floats:
    """An echo that several sweeps found counts once."""
    kept = np.empty((0, 2))
    for look in looks:
        echoes = look.search.best.echoes
        own = np.column_stack([echoes[:, 2] * unit_hz / look.span_hz, strengths(echoes) ** 2])
        kept = np.vstack([kept, own[(np.abs(own[:, :1] - kept[:, 0]) > 0.3).all(axis=1)]])
    return kept.T


def _broad_stretches(looks: Sequence[Look], unit_hz: float) -> list[Stretch]:
    """Where separate echoes left power unexplained, or the radio's polynomial may have absorbed terrain."""
    stretches = []
    for look in looks:
        extra_degrees, scale = look.search.best.extra_degrees, unit_hz / look.span_hz
        reach = _radio_reach(extra_degrees)
        absorbed = [(0.0, reach)] if extra_degrees > 1 else []
        echoes, unexplained = look.search.best.echoes[:, 2], look.unexplained
        busy = [
            (start, stop)
            for start, stop in look.occupied
            if np.sum((echoes > start) & (echoes < stop)) > 1
            or any(low < stop and start < high for low, high in unexplained)
            or (absorbed and -reach < stop < 0)
        ]
        # Beyond the aperture's first null, the least noise would pass for strong terrain.
        seen = [one for one in busy + unexplained + absorbed if one[0] * look.trace.aperture < APERTURE_REACH]
        stretches += [(start * scale, stop * scale) for start, stop in seen]
    return stretches


def _radio_reach(extra_degrees: int) -> float:
    """A polynomial of degree n follows up to n/π ripples."""
    return (extra_degrees + 3) / np.pi + 1


def _radio_power(look: Look) -> float:
    solver = look.search.solver
    beyond_parabola = solver.project(look.rows * solver.weights, 0)
    return float(np.mean((beyond_parabola - solver.project(beyond_parabola, 2)) ** 2)) + 1e-12


def _merged(stretches: Sequence[Stretch], gap: float = 0.0) -> list[Stretch]:
    merged: list[Stretch] = []
    for start, stop in sorted(stretches):
        if merged and start <= merged[-1][1] + gap:
            merged[-1] = merged[-1][0], max(stop, merged[-1][1])
        else:
            merged.append((start, stop))
    return merged


def _strongest(
    looks: Sequence[Look], unit_hz: float, stretches: Sequence[Stretch]
) -> list[tuple[Stretch, float]]:
    """The stretches with the most power, each with that power, up to the limits on their number and width."""
    weighed = []
    for start, stop in stretches:
        delays = np.linspace(start, stop, int(4 * (stop - start)) + 2)
        power = np.mean([look.seen(delays / unit_hz) for look in looks], axis=0)
        weighed.append((float(power.mean() * (stop - start) / 1.7), delays, power))
    kept, room = [], float(_MAX_CELLS)
    for total, delays, power in sorted(weighed, key=lambda entry: -entry[0])[:_MAX_STRETCHES]:
        if room < 2 * _MARGIN:
            break
        count = min(len(delays), int(4 * room))
        first = int(np.argmax(np.convolve(power, np.ones(count), "valid")))
        kept.append(((float(delays[first]), float(delays[first + count - 1])), total))
        room -= count / 4 + _MARGIN
    return kept


class Selection:
    def __init__(
        self, likelihood: Likelihood, shapes: Sequence[Shape], sharp: Floats, min_gain: float
    ) -> None:
        """`sharp` holds echoes worth trying.

        An isolated shape must raise the log-likelihood by `min_gain`.
        """
        self._likelihood, self._sharp, self._min_gain = likelihood, sharp, min_gain
        self.shapes, cost = likelihood.fit(shapes, [])
        self._score = cost + _penalty(self.shapes)

    def improve(self) -> list[Shape]:
        tried: set[tuple[type, int, int]] = set()
        size = max((len(view.data) for view in self._likelihood.views), default=0)
        trials, most = 0, _MAX_TRIALS * min(_QUICK_SIZE / max(size, 1), 1) ** 2
        while trials < most and (waiting := [s for s in self.shapes if _identity(s) not in tried]):
            shape = max(waiting, key=lambda shape: shape.power)
            tried.add(_identity(shape))
            best = self._score - 0.1, self.shapes
            for change in self._changes(shape):
                trials += 1
                best = min(best, self._with(change, best[0]), key=lambda rival: rival[0])
            if best[1] is not self.shapes:
                self._score, self.shapes = best
                tried.discard(_identity(shape))
        return self.without_needless()

    def without_needless(self) -> list[Shape]:
        for shape in sorted(self.shapes, key=lambda shape: shape.power):
            if shape in self.shapes and self._is_needless(shape):
                self.shapes.remove(shape)
        return self.shapes

    def _with(self, change: Change, to_beat: float) -> tuple[float, list[Shape]]:
        """The score and the shapes after the change."""
        removed, added = change
        others = [shape for shape in self.shapes if shape not in removed]
        near = [
            shape
            for shape in others
            if any(shape.gap_to(new) < _REFIT_DISTANCE for new in [*removed, *added])
        ]
        far = [shape for shape in others if shape not in near]
        fixed_cost = _penalty(far) + sum(
            float(shape.prior_precision @ shape.parameters**2) / 2 for shape in far
        )
        least_penalty = sum(shape.base_penalty + 1 for shape in [*near, *added])
        fitted, cost = self._likelihood.fit([*near, *added], far, to_beat - fixed_cost - least_penalty)
        return cost + fixed_cost + _penalty(far + fitted) - _penalty(far), far + fitted

    def _changes(self, shape: Shape) -> Iterator[Change]:
        if isinstance(shape, RadioCurve):
            return
        gain = self._gain(shape)
        if gain < 4 * shape.penalty or any(s.gap_to(shape) < 1 for s in self.shapes if s is not shape):
            yield [shape], []
        if gain < 1:
            return
        if isinstance(shape, Line):
            yield [shape], [Spread.over(shape.delay - 0.3, shape.delay + 0.3, shape.power, shape.zone)]
        elif isinstance(shape, Spread):
            yield from self._as_echoes(shape)
            yield from self._joined(shape)
            yield from self._in_more_detail(shape)

    def _as_echoes(self, patch: Spread) -> Iterator[Change]:
        start, stop = patch.extent
        if patch.width < 1.5:
            yield [patch], [Line.at((start + stop) / 2, patch.power, patch.zone)]
        inside = self._sharp[:, (self._sharp[0] > start - 0.7) & (self._sharp[0] < stop + 0.7)]
        if inside.size and patch.width >= _RESOLVED and np.all(np.diff(np.sort(inside[0])) > _RESOLVED):
            yield [patch], [Line.at(delay, power, patch.zone) for delay, power in inside.T]

    def _joined(self, patch: Spread) -> Iterator[Change]:
        for other in self.shapes:
            if (
                isinstance(other, Spread)
                and other.zone == patch.zone
                and other.power < patch.power
                and other.gap_to(patch) < 2
            ):
                ends = [*patch.extent, *other.extent]
                yield (
                    [patch, other],
                    [Spread.over(min(ends), max(ends), patch.power + other.power, patch.zone)],
                )

    def _in_more_detail(self, patch: Spread) -> Iterator[Change]:
        """An echo, a denser stretch or a gap, wherever the patch explains the sweeps worst."""
        (start, stop), zone, count = patch.extent, patch.zone, self._likelihood.weights.sum()
        delays = np.arange(max(start - 1.5, zone[0]), min(stop + 1.5, zone[1]), 0.5 / NODES_PER_CELL)
        ratio, powers = self._likelihood.probe(self.shapes, delays)
        thinner = patch.moved(np.array([-1.0, 0, 0, 0]))
        peak = int(np.argmax(ratio))
        if 0.5 < patch.width < 8 or count * _variance_gain(ratio[peak]) > _MIN_EXPECTED_GAIN:
            yield [patch], [thinner, Line.at(delays[peak], min(powers[peak], patch.power), zone)]
        first, last = np.triu_indices(len(delays), 1)
        sums, width = np.append(0, np.cumsum(ratio)), delays[last] - delays[first]
        mean = (sums[last + 1] - sums[first]) / (last + 1 - first)
        expected_gain = count * width * _variance_gain(mean)
        low, high = delays[first], delays[last]
        inside = (low > start + 0.3) & (high < stop - 0.3)
        gap = np.argmax(np.where((mean < 1) & inside, expected_gain, 0))
        if expected_gain[gap] > _MIN_EXPECTED_GAIN / 2 and inside[gap]:
            ends = (start, low[gap] + 0.3), (high[gap] - 0.3, stop)
            yield [patch], [Spread.over(begin, end, patch.power / 2, zone) for begin, end in ends]
        dense = np.argmax(np.where(mean > 1, expected_gain, 0))
        if expected_gain[dense] > _MIN_EXPECTED_GAIN:
            power = min(width[dense] * powers[first[dense] : last[dense]].mean(), patch.power)
            yield [patch], [thinner, Spread.over(low[dense], high[dense], power, zone)]

    def _gain(self, shape: Shape) -> float:
        """How much `shape` raises the log-likelihood, with the others held as they are."""
        likelihood = self._likelihood
        without = likelihood.covariances([other for other in self.shapes if other is not shape])
        return likelihood.cost(without) - likelihood.cost(likelihood.covariances([shape], without))

    def _is_needless(self, shape: Shape) -> bool:
        terrain = [other for other in self.shapes if not isinstance(other, RadioCurve)]
        if shape not in terrain:
            return False
        is_patch = isinstance(shape, Spread)
        if is_patch and shape.power < FAINTEST_POWER:
            return True
        if any(
            isinstance(s, Spread) and s is not shape and s.gap_to(shape) < _REFIT_DISTANCE for s in terrain
        ):
            return False
        radio = [other for other in self.shapes if other not in terrain]
        without = self._likelihood.fit(radio, [other for other in terrain if other is not shape])[1]
        gain = without - self._likelihood.cost(self._likelihood.covariances(self.shapes))
        return gain < (self._min_gain + _PATCH_PENALTY if is_patch else self._min_gain)


def _penalty(shapes: Sequence[Shape]) -> float:
    delays = sorted(shape.delay for shape in shapes if isinstance(shape, Line))
    gaps = [later - earlier for earlier, later in pairwise(delays)]
    closeness = sum(np.inf if gap < _RESOLVED else _CLOSE_ECHO_PENALTY for gap in gaps if gap < _CLOSE)
    return float(sum(shape.penalty for shape in shapes) + closeness)


def _variance_gain(ratio: Floats) -> Floats:
    """The nats gained from one independent sample whose variance is `ratio` times the expected one."""
    return np.asarray(ratio - 1 - np.log(ratio))


def _identity(shape: Shape) -> tuple[type, int, int]:
    """A key that stays the same when a later fit moves the shape only a little."""
    return type(shape), round(shape.extent[0]), round(shape.extent[1])
