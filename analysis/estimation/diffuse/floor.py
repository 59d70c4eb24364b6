"""Tells the instrument's noise from the terrain in what sharp echoes leave of a sweep."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from ..search import Search
from ..solver import solve
from ..trace import Trace

FAINTEST_POWER, FAINTEST_SHARE = 1e-7, 3e-4
"""A patch below either has no bearing on the noise; the instruments' own flaws are as large."""
_FEWEST_CELLS = 12
_CELLS_PER_BIN = 2.0
"""The taper ties this many cells of a periodogram together."""
_FLAGGING_GAIN = 8.0
_EDGE_PENALTY, _CELL_PENALTY = 3.0, 0.45
"""In nats: what it costs to call a stretch above the floor terrain."""
_COLOURED_NOISE_PENALTY = 7.0
_BINS_COMPARED = 240
_LARGEST_DRIFT_R = 0.02
"""Slow wiggles that would amount to a stronger echo than this are never put down to noise."""
_FAR_DELAY, _MAX_FAR_RISE = 100, 10
"""Far out, power that is up to so many times the floor over a wide stretch is the instruments' own."""

Stretch = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Floor:
    """The variance of one weighted reading, as it shows at each delay. Delays are in ripples per span."""

    delays: Floats
    variance: Floats
    unexplained: list[Stretch]
    """The stretches of delay, early ones too, in which sharp echoes leave more than that."""
    occupied: list[Stretch]
    """Those in which the sweep itself holds more. Empty where a few sharp echoes explain all."""

    @classmethod
    def of(cls, search: Search, ripple: Floats, residual: Floats, least: float) -> "Floor":
        """`ripple` is the weighted sweep less its parabola. No variance is taken to be below `least`."""
        solver, delays = search.solver, search.spectrum().delays
        white = np.full(len(delays), max(solver.variance(search.best), least))
        if search.trace.grid.steps < 2 * _FEWEST_CELLS or (
            solver.only_rounding(search.best) and not search.crowded
        ):
            return cls(delays, white, [], [])
        left = periodogram(search, residual)
        if not search.crowded:
            quietest = _Comparison(search, left).likeliest(np.ones((1, len(delays))))
            if not _stretches(
                search, left, _raised_at_long_delays(search, left, np.maximum(quietest, least))
            ):
                return cls(delays, white, [], [])
        whole = periodogram(search, ripple)
        variance = np.maximum(_Comparison(search, whole).likeliest(_shapes(search.trace, delays)), least)
        variance = _raised_at_long_delays(search, left, variance)
        return cls(delays, variance, _stretches(search, left, variance), _stretches(search, whole, variance))

    def at(self, delays: Floats) -> Floats:
        return np.asarray(np.interp(np.abs(delays), self.delays, self.variance))


def taper(x: Floats) -> Floats:
    """Its side lobes fall so fast that terrain 60 dB above the noise leaves the floor clear 5 cells away."""
    return np.asarray(np.cos(np.pi * np.clip(x, -0.5, 0.5)) ** 3 + 1e-9)


def periodogram(search: Search, weighted: Floats) -> list[Floats]:
    """Late and, for S21, early power at the spectrum's delays. White noise gives its variance."""
    window, sizes = taper(search.trace.grid.x), search.solver.weights.max(axis=1)
    rows = weighted / sizes[:, None] * window
    # The parabola that fits the whole span is not quite the one that fits under the taper.
    for row, basis in zip(rows, search.solver.bases(0), strict=True):
        tapered = basis * window
        row -= solve(tapered @ tapered.T, tapered @ row) @ tapered
    sides = [rows[0] + side * 1j * rows[1:].sum(axis=0) for side in (1, -1)[: len(rows)]]
    scale = np.sum(window**2) * np.sum(sizes**-2.0)
    return [np.abs(search.spectrum().transform(side)) ** 2 / scale + 1e-100 for side in sides]


class _Comparison:
    """Whittle's likelihood of shapes of noise, where any stretch above the floor may be terrain."""

    def __init__(self, search: Search, sides: list[Floats]) -> None:
        delays, spacing = search.spectrum().delays, search.spectrum().spacing
        bins = np.flatnonzero((delays > 2.5) & (delays < search.trace.grid.steps / 2))[:: round(1 / spacing)]
        near, far = bins[: _BINS_COMPARED // 2], bins[_BINS_COMPARED // 2 :]
        bins = np.append(near, far[:: 2 * len(far) // _BINS_COMPARED + 1])
        energy = np.sum(search.solver.weights**2) * np.maximum(search.trace.sensitivity(delays) ** 2, 0.1)
        self._as_echo = 4 * spacing / energy * ((delays > 2.5) & (delays < 20))
        self._bins = np.tile(bins, len(sides))
        self._power = np.concatenate([power[bins] for power in sides])
        self._local = np.concatenate([_running_mean(power, 5 / spacing)[bins] for power in sides])

    def likeliest(self, shapes: Floats) -> Floats:
        """The best of `shapes` (rows, the first of them white), at its best level."""
        at_bins = shapes[:, self._bins]
        ratio, local = self._power / at_bins, self._local / at_bins
        level = np.quantile(local, 0.15, axis=1, keepdims=True) / 0.5
        for _ in range(3):
            quiet = local < 4 * level
            level = np.sum(ratio * quiet, axis=1, keepdims=True) / quiet.sum(axis=1, keepdims=True)
        as_noise = np.log(level * at_bins) + ratio / level
        as_terrain = np.log(self._local) + self._power / self._local + _CELL_PENALTY
        costs = as_noise.sum(axis=1) + _cheapest_path(np.where(local > level, as_terrain - as_noise, 1e3))
        costs[level[:, 0] * ((shapes - 1) @ self._as_echo) > _LARGEST_DRIFT_R**2] = np.inf
        best = int(np.argmin(costs + _COLOURED_NOISE_PENALTY * (np.arange(len(shapes)) > 0)))
        return np.asarray(level[best] * shapes[best])


def _cheapest_path(surcharges: Floats) -> Floats:
    """For each row, the least sum of surcharges and edge prices for the stretches called terrain."""
    outside, inside = np.zeros(len(surcharges)), np.full(len(surcharges), _EDGE_PENALTY)
    for surcharge in surcharges.T if len(surcharges) > 1 else ():
        outside, inside = (
            np.minimum(outside, inside + _EDGE_PENALTY),
            np.minimum(inside, outside + _EDGE_PENALTY) + surcharge,
        )
    return np.asarray(np.minimum(outside, inside + _EDGE_PENALTY))


def _raised_at_long_delays(search: Search, sides: list[Floats], variance: Floats) -> Floats:
    """A filter ahead of a limiter spreads a chirp's fly-back over all delays, most at half its period."""
    delays, steps = search.spectrum().delays, search.trace.grid.steps
    ratio = _running_mean(
        np.minimum(sides[0] / variance, _MAX_FAR_RISE), steps / 16 / search.spectrum().spacing
    )
    return np.where(delays > max(steps / 4, _FAR_DELAY), variance * np.maximum(ratio, 1), variance)


def _stretches(search: Search, sides: list[Floats], variance: Floats) -> list[Stretch]:
    delays, spacing = search.spectrum().delays, search.spectrum().spacing
    late, *early = (_flagged(power / variance, spacing) for power in sides)
    before = [run for flags in early for run in _runs(flags & (delays < search.trace.longest_lead), delays)]
    return _runs(late, delays) + [(-stop, -start) for start, stop in before]


def _shapes(trace: Trace, delays: Floats) -> Floats:
    """White noise; then with drift, with smoothing, and with the comb of an analyser's aperture."""
    steps = trace.grid.steps
    turn = np.pi * np.maximum(delays, 0.5) / steps
    walk = (np.pi / steps / np.sin(turn)) ** 2
    shapes = [np.ones(len(delays)), *(1 + height * walk for height in 2.0 ** np.arange(4, 30))]
    for points in (2, 3, 5, 7, 9, 11, 15, 21):
        if steps / points > _FEWEST_CELLS:
            smoothed = (np.sin(points * turn) / (points * np.sin(turn))) ** 2
            shapes += [1 + height * smoothed for height in (3, 30, 300)]
    if trace.quantity == "group_delay":
        stated = max(round(trace.aperture * steps), 1)
        lags = {*range(1, min(steps // 8, 32) + 1), stated}
        shapes += [1 + height * np.sin(stated * turn) ** 2 for height in (400, 1e4)]
        shapes += [1 + height * np.sin(lag * turn) ** 2 for lag in sorted(lags) for height in (4, 40)]
    return np.array(shapes)


def _flagged(ratio: Floats, spacing: float) -> Flags:
    """Where the power, or its mean over some width, is too far above the floor to be noise."""
    flags = np.zeros(len(ratio), bool)
    for cells in (0.1, 2, 5, 12, 30):
        mean = np.maximum(_running_mean(np.where(flags, 1, ratio), cells / spacing), 1)
        flags |= (1 + cells / _CELLS_PER_BIN) * (mean - 1 - np.log(mean)) > _FLAGGING_GAIN
    return flags


def _running_mean(values: Floats, width: float) -> Floats:
    half = min(int(width / 2), len(values) - 1)
    return np.convolve(np.pad(values, half, "reflect"), np.full(2 * half + 1, 1 / (2 * half + 1)), "valid")


def _runs(flags: Flags, delays: Floats) -> list[Stretch]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [(float(delays[first]), float(delays[after - 1])) for first, after in edges]
