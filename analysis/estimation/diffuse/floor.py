"""The noise floor of a sweep against delay, and the stretches of delay in which terrain stands above it."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from ..search import Search
from ..solver import solve
from ..trace import Trace

FAINTEST_POWER = 1e-7
"""A patch of less than -70 dB adds no noise that matters, and the instruments' own flaws are as large."""
FAINTEST_SHARE = 3e-4
"""The same holds for a patch with less than this fraction of the terrain's power."""
_FEWEST_CELLS = 12
"""It takes about this many cells of noise to measure a floor."""
_CELLS_PER_BIN = 2.0
"""The taper correlates this many cells of a periodogram, so that they count as one."""
_FLAGGING_GAIN = 8.0
"""In nats. Power above the floor is flagged where it is this much likelier as terrain than as noise."""
_EDGE_PENALTY = 3.0
"""In nats, for each end of a stretch that is called terrain."""
_CELL_PENALTY = 0.45
"""In nats, for each cell in such a stretch. Its level is fitted locally, so it would otherwise always win."""
_COLOURED_NOISE_PENALTY = 7.0
"""In nats. By this much a coloured noise shape must beat white noise."""
_BINS_COMPARED = 240
"""Limits the time for a long sweep. Half of them are the shortest delays, and the rest are spread out."""
_LARGEST_DRIFT_R = 0.02
"""Slow wiggles that would amount to a stronger echo than this are never put down to noise."""
_FAR_DELAY = 100
"""In cells. Beyond it, the floor may be raised to meet a broad rise in the power."""
_MAX_FAR_RISE = 10
"""Such a rise is put down to the instruments up to this many times the floor."""


Stretch = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Floor:
    """The variance of one weighted reading, as it shows at each delay. Delays are in ripples per span."""

    delays: Floats
    variance: Floats
    unexplained: list[Stretch]
    """The stretches of delay, negative ones too, in which the separate echoes leave more than the floor."""
    occupied: list[Stretch]
    """Those in which the sweep itself holds more. Empty if a few separate echoes explain everything."""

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
            quietest = _WhittleFit(search, left).likeliest(np.ones((1, len(delays))))
            quietest = _raised_at_long_delays(search, left, np.maximum(quietest, least))
            if not _stretches(search, left, quietest):
                return cls(delays, white, [], [])
        whole = periodogram(search, ripple)
        variance = np.maximum(
            _WhittleFit(search, whole).likeliest(_noise_shapes(search.trace, delays)), least
        )
        variance = _raised_at_long_delays(search, left, variance)
        return cls(delays, variance, _stretches(search, left, variance), _stretches(search, whole, variance))

    def at(self, delays: Floats) -> Floats:
        return np.asarray(np.interp(np.abs(delays), self.delays, self.variance))


def taper(x: Floats) -> Floats:
    """The window. Its side lobes fall so fast that terrain 60 dB above the noise is gone 5 cells away."""
    return np.asarray(np.cos(np.pi * np.clip(x, -0.5, 0.5)) ** 3 + 1e-9)


def periodogram(search: Search, weighted: Floats) -> list[Floats]:
    """The power at the spectrum's delays and, for S21, at their negatives. White noise gives its variance."""
    window, sizes = taper(search.trace.grid.x), search.solver.weights.max(axis=1)
    rows = weighted / sizes[:, None] * window
    # The parabola that fits the whole span is not quite the one that fits under the taper.
    for row, basis in zip(rows, search.solver.bases(0), strict=True):
        tapered = basis * window
        row -= solve(tapered @ tapered.T, tapered @ row) @ tapered
    signals = [rows[0]] if len(rows) == 1 else [rows[0] + 1j * rows[1], rows[0] - 1j * rows[1]]
    scale = np.sum(window**2) * np.sum(sizes**-2.0)
    return [np.abs(search.spectrum().transform(signal)) ** 2 / scale + 1e-100 for signal in signals]


class _WhittleFit:
    """Fits shapes of noise to a periodogram by Whittle's likelihood.

    Any stretch above them may be terrain.
    """

    def __init__(self, search: Search, periodograms: list[Floats]) -> None:
        delays, spacing = search.spectrum().delays, search.spectrum().spacing
        bins = np.flatnonzero((delays > 2.5) & (delays < search.trace.grid.steps / 2))[:: round(1 / spacing)]
        near, far = bins[: _BINS_COMPARED // 2], bins[_BINS_COMPARED // 2 :]
        bins = np.append(near, far[:: 2 * len(far) // _BINS_COMPARED + 1])
        energy = np.sum(search.solver.weights**2) * np.maximum(search.trace.sensitivity(delays) ** 2, 0.1)
        self._as_echo = np.where((delays > 2.5) & (delays < 20), 4 * spacing / energy, 0)
        self._bins = np.tile(bins, len(periodograms))
        self._power = np.concatenate([power[bins] for power in periodograms])
        self._local = np.concatenate([_running_mean(power, 5 / spacing)[bins] for power in periodograms])

    def likeliest(self, shapes: Floats) -> Floats:
        """The best of `shapes` (rows, the first of them white), at its best level."""
        at_bins = shapes[:, self._bins]
        ratio, local = self._power / at_bins, self._local / at_bins
        level = np.quantile(local, 0.15, axis=1, keepdims=True) / 0.5
        for _ in range(3):
            quiet = local < 4 * level
            level = np.sum(ratio * quiet, axis=1, keepdims=True) / quiet.sum(axis=1, keepdims=True)
        if len(shapes) == 1:
            return np.asarray(level[0] * shapes[0])
        as_noise = np.log(level * at_bins) + ratio / level
        as_terrain = np.log(self._local) + self._power / self._local + _CELL_PENALTY
        costs = as_noise.sum(axis=1) + _best_split_cost(np.where(local > level, as_terrain - as_noise, 1e3))
        costs[level[:, 0] * ((shapes - 1) @ self._as_echo) > _LARGEST_DRIFT_R**2] = np.inf
        costs[1:] += _COLOURED_NOISE_PENALTY
        best = int(np.argmin(costs))
        return np.asarray(level[best] * shapes[best])


def _best_split_cost(terrain_costs: Floats) -> Floats:
    """For each row, the least cost of dividing the bins into noise and terrain (Viterbi's algorithm).

    A bin of terrain adds its entry in `terrain_costs`, and each end of a stretch adds _EDGE_PENALTY.
    """
    outside, inside = np.zeros(len(terrain_costs)), np.full(len(terrain_costs), _EDGE_PENALTY)
    for terrain_cost in terrain_costs.T:
        outside, inside = (
            np.minimum(outside, inside + _EDGE_PENALTY),
            np.minimum(inside, outside + _EDGE_PENALTY) + terrain_cost,
        )
    return np.asarray(np.minimum(outside, inside + _EDGE_PENALTY))


def _raised_at_long_delays(search: Search, periodograms: list[Floats], variance: Floats) -> Floats:
    """`variance`, raised to meet any broad rise of the power at long delays.

    A filter ahead of a limiter spreads a chirp's fly-back over all delays, most of it at half the chirp's
    period. That is no terrain.
    """
    delays, steps = search.spectrum().delays, search.trace.grid.steps
    width = steps / 16 / search.spectrum().spacing
    ratio = _running_mean(np.minimum(periodograms[0] / variance, _MAX_FAR_RISE), width)
    return np.where(delays > max(steps / 4, _FAR_DELAY), variance * np.maximum(ratio, 1), variance)


def _stretches(search: Search, periodograms: list[Floats], variance: Floats) -> list[Stretch]:
    """The stretches of delay in which the periodogram stands clear of `variance`."""
    delays, spacing = search.spectrum().delays, search.spectrum().spacing
    late, *early = (_flagged(power / variance, spacing) for power in periodograms)
    before = [run for flags in early for run in _runs(flags & (delays < search.trace.longest_lead), delays)]
    return _runs(late, delays) + [(-stop, -start) for start, stop in before]


def _noise_shapes(trace: Trace, delays: Floats) -> Floats:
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
    """The first and the last delay of each run of set flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [(float(delays[first]), float(delays[after - 1])) for first, after in edges]
