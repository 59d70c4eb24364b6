"""The noise of a sweep against delay. The search, the findings and the diffuse fit all use this one model.

The weights make the noise of all points alike. What remains is white, plus any of drift, smoothing, an
analyser's aperture and a chirp's fly-back. Each of those has a spectrum of known shape, whose height is
fitted to the tapered periodogram by Whittle's likelihood. A stretch of delay that stands above them may be
terrain, and is left out. Delays are in cells, and costs in nats.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats
from .periodogram import CELLS_PER_SAMPLE, Periodogram, running_mean
from .trace import Trace

FEWEST_CELLS = 12
"""It takes about this many cells to measure a floor, or to see a lobe of its shape."""
_FIRST_CELL = 2.5
"""At shorter delays, the radio's parabola has taken part of the noise out of the periodogram."""
_NEAR_BINS = 120
"""Limits the time. The shortest delays are compared cell by cell, and as many again are spread beyond."""
_LOCAL_CELLS = 5
"""The width of the taper's main lobe. Terrain is taken to be level across it."""

_SMOOTHING_POINTS = (2, 3, 5, 7, 9, 11, 15, 21)
"""Their lobes also fit a path that fades and comes back."""
_LONGEST_APERTURE = 32
"""In steps, for an aperture that the sweep does not state."""
_HEIGHTS = 5.0 ** np.arange(9)
"""Of a source's crest, over the white noise."""
_FINER_HEIGHTS = 5.0 ** np.linspace(-1, 1, 15)
"""Factors that fill the gaps in _HEIGHTS."""
_MOST_SOURCES = 3
"""Limits the time. No sweep has been seen to need more."""

_SOURCE_PENALTY = 7.0
"""White noise gains so much from one of the sources in about 1 sweep in 100."""
_WALK_PENALTY = 1.0
"""Far lower, since a drift too slight to prove can still make a false short echo."""
_UNSEEN_CROSSOVER = 3.5
"""A drift that exceeds white noise only at shorter delays than this hardly ever shows under the taper."""
_HARMLESS_R = 0.002
"""Terrain of -54 dB fails hardly any link, so little is lost if it is taken for noise."""
_HARMFUL_PENALTY = 20.0
"""Added for a source that would be stronger as terrain. It is what a patch some 20 cells deep must pay."""
_STRETCH_PENALTY = 10.0
"""For each stretch of terrain: the logarithm of the ways to place its two ends among some 200 cells."""
_CELL_PENALTY = 0.5
"""For each cell of terrain. Its level is fitted locally, and a fitted parameter gains half a nat."""
_FREEDOM = 30
"""The degrees of freedom behind the height of a source, which is good to some 25 %."""


@dataclass(frozen=True, eq=False)
class Noise:
    """The variance of one weighted reading, as it shows at each delay."""

    delays: Floats
    variance: Floats
    """As a least-squares fit meets it. That has no taper, so noise leaks in from other delays."""
    floor: Floats
    """The same for the noisier row. Terrain must stand above this."""
    spectra: Floats
    """Of each row, with no leak: at even steps from no delay to half of the grid's steps."""
    coloured: bool = False
    """If not, a search takes its noise to be white."""
    cost: float = 0.0
    """Of its fit to the periodogram."""

    @classmethod
    def white(cls, trace: Trace, delays: Floats, variance: float) -> "Noise":
        level = np.full(len(delays), variance)
        return cls(delays, level, level, np.full((len(trace.rows), trace.grid.steps + 1), variance))

    @classmethod
    def fitted(cls, trace: Trace, periodogram: Periodogram) -> "Noise":
        # Phase may drift where the level does not, so each row has its own sources.
        rows = [_RowNoise(trace, periodogram, row) for row in range(len(trace.rows))]
        steps, delays = trace.grid.steps, periodogram.delays
        half_cells = np.arange(steps + 1) / 2
        spectra = np.array([row.spectrum(np.pi * half_cells / steps) for row in rows])
        leaked = [np.interp(np.minimum(delays, steps - delays), half_cells, _leaked(one)) for one in spectra]
        return cls(
            delays,
            variance=np.average(leaked, axis=0, weights=periodogram.row_weights**2),
            floor=np.max(leaked, axis=0),
            spectra=spectra,
            coloured=any(row.heights for row in rows),
            cost=sum(row.cost for row in rows),
        )

    def raised(self, factor: float, least: float) -> "Noise":
        """So many times as strong, and nowhere below `least`."""
        variance, floor, spectra = (
            np.maximum(factor * one, least) for one in (self.variance, self.floor, self.spectra)
        )
        return replace(self, variance=variance, floor=floor, spectra=spectra)

    def covariance_of(self, sums: Floats) -> Floats:
        """Of sums of the weighted readings, whose factors are indexed by sum, row and point."""
        points, covariance = sums.shape[-1], np.zeros((len(sums), len(sums)))
        for row, spectrum in enumerate(self.spectra):
            power = np.interp(np.linspace(0, 1, points + 1), np.linspace(0, 1, len(spectrum)), spectrum)
            # Each delay but the first and the last stands for its negative too.
            power[1:-1] *= 2
            transforms = np.fft.rfft(sums[:, row], 2 * points, norm="ortho") * np.sqrt(power)
            covariance += transforms.view(float) @ transforms.view(float).T
        return covariance

    def unseen_drift(self, trace: Trace, delay: float) -> float:
        """The rms of the drift that white noise does not rule out at a delay, over that of the noise."""
        return _UNSEEN_CROSSOVER / abs(delay) if trace.may_drift and not self.coloured else 0.0

    def min_gain(self, delays: Floats, threshold: float) -> Floats:
        """The gain that is as unlikely as a χ² of `threshold`, given that the heights are estimates."""
        white = self.variance.min()
        coloured = np.interp(np.abs(delays), self.delays, self.variance) - white
        return np.asarray(white * threshold + coloured * _FREEDOM * np.expm1(threshold / _FREEDOM))


def _leaked(spectrum: Floats) -> Floats:
    """A spectrum in half cells, as a sweep with no taper sees it: fewer pairs of points have a long lag."""
    lags_in_spans = 2 * np.fft.fftfreq(2 * len(spectrum) - 2)
    return np.fft.rfft(np.fft.irfft(spectrum) * (1 - np.abs(lags_in_spans))).real


Source = Callable[[Floats], Floats]
"""The spectrum of one cause of noise, with a crest of about 1, against π times the delay over the steps."""


def _drift(turn: Floats, cell: float) -> Floats:
    """A random walk, which levels off below half a ripple in the span."""
    corner = cell / 2
    return np.asarray((corner**2 + (_FIRST_CELL * cell) ** 2) / (corner**2 + np.sin(turn) ** 2))


def _moving_average(turn: Floats, points: int) -> Floats:
    return np.asarray((np.sinc(points * turn / np.pi) / np.sinc(turn / np.pi)) ** 2)


def _gaussian_filter(turn: Floats, points: int) -> Floats:
    """As a spectrum analyser's, with the rms width of a moving average of so many points."""
    return np.exp(-((points * turn) ** 2) / 3)


def _aperture(turn: Floats, lag: int) -> Floats:
    """A group delay is a difference of two phases, so its noise recurs, inverted, one aperture later."""
    return np.sin(lag * turn) ** 2


def _fly_back(turn: Floats) -> Floats:
    """A filter ahead of a limiter leaves a copy of a chirp's fly-back.

    Its delay runs through the whole period from one end of the span to the other. So the periodogram
    shows the square of the taper.
    """
    return np.sin(turn) ** 6


def _possible_sources(trace: Trace) -> dict[Source, float]:
    """Each with its penalty."""
    steps = trace.grid.steps
    sources: list[Source] = []
    for points in _SMOOTHING_POINTS:
        if steps / points > FEWEST_CELLS:
            sources += [partial(_moving_average, points=points), partial(_gaussian_filter, points=points)]
    if trace.quantity == "group_delay":
        unstated = range(1, min(steps // FEWEST_CELLS, _LONGEST_APERTURE) + 1)
        lags = {*unstated, max(round(trace.aperture * steps), 1)}
        sources += [partial(_aperture, lag=lag) for lag in sorted(lags)]
    if trace.quantity == "s21":
        sources.append(_fly_back)
    return {partial(_drift, cell=np.pi / steps): _WALK_PENALTY} | dict.fromkeys(sources, _SOURCE_PENALTY)


class _RowNoise:
    """The likeliest noise of one row. Sources are added one at a time, while each earns its penalty."""

    def __init__(self, trace: Trace, periodogram: Periodogram, row: int) -> None:
        steps, delays, powers = trace.grid.steps, periodogram.delays, periodogram.of_rows()
        bins = np.flatnonzero((delays > _FIRST_CELL) & (delays < steps / 2))[:: round(1 / delays[1])]
        near, far = bins[:_NEAR_BINS], bins[_NEAR_BINS:]
        bins = np.append(near, far[:: len(far) // _NEAR_BINS + 1])
        local = np.array([running_mean(power, _LOCAL_CELLS / delays[1])[bins] for power in powers])
        self._power, self._local = powers[row, bins], local[row]
        peaks = np.outer(periodogram.unit_heights, np.abs(trace.sensitivity(delays[bins])).clip(1)) ** 2
        as_r_squared = np.gradient(delays[bins]) / (CELLS_PER_SAMPLE * peaks)
        self._as_r_squared = as_r_squared[row]
        self._most_terrain = np.min(local * as_r_squared, axis=0)
        """Terrain moves level and phase alike, so the quieter of the two bounds it."""
        self.heights: dict[Source, float] = {}
        """Of each source, over the white noise."""
        self._fit(_possible_sources(trace), np.pi * delays[bins] / steps)

    def spectrum(self, turns: Floats) -> Floats:
        total = np.ones(len(turns))
        for source, height in self.heights.items():
            shape = source(turns)
            # Only the taper hides a fly-back at short delays.
            total += height * (shape.clip(shape.mean()) if source is _fly_back else shape)
        return self._white * total

    def _fit(self, penalties: dict[Source, float], turns: Floats) -> None:
        sources, shape, paid = list(penalties), np.ones(len(turns)), 0.0
        shapes = np.array([source(turns) for source in sources])
        trials = (shapes[:, None] * _HEIGHTS[:, None]).reshape(-1, len(turns))
        for count in range(_MOST_SOURCES + 1):
            costs, levels = self._costs(np.vstack([shape, shape + trials]))
            self.cost, self._white = float(costs[0]) + paid, float(levels[0])
            as_terrain = np.minimum(levels[1:, None] * trials * self._as_r_squared, self._most_terrain)
            harmful = as_terrain.sum(axis=1) > _HARMLESS_R**2
            due = np.repeat(list(penalties.values()), len(_HEIGHTS)) + np.where(harmful, _HARMFUL_PENALTY, 0)
            best = int(np.argmin(costs[1:] + due))
            if costs[1 + best] + due[best] > costs[0] or count == _MOST_SOURCES:
                return
            index, step = divmod(best, len(_HEIGHTS))
            finer = _HEIGHTS[step] * _FINER_HEIGHTS
            height = finer[np.argmin(self._costs(shape + finer[:, None] * shapes[index])[0])]
            self.heights[sources[index]] = self.heights.get(sources[index], 0) + height
            shape, paid = shape + height * shapes[index], paid + due[best]

    def _costs(self, shapes: Floats) -> tuple[Floats, Floats]:
        """For each of `shapes` (rows), the cost at its best level, and that level."""
        ratio, local = self._power / shapes, self._local / shapes
        # Terrain may fill most of the delays, so the level starts from the quietest. In noise, some 15 % of
        # the local means lie below half of the true one, and hardly any above four times it.
        level = 2 * np.sort(local)[:, [int(0.15 * shapes.shape[1])]]
        for _ in range(3):
            quiet = local < 4 * level
            level = np.sum(ratio * quiet, axis=1, keepdims=True) / quiet.sum(axis=1, keepdims=True)
        as_noise = np.log(level * shapes) + ratio / level
        as_terrain = np.log(self._local) + self._power / self._local
        terrain_costs = np.where(local > level, as_terrain - as_noise, 0) + _CELL_PENALTY
        return as_noise.sum(axis=1) + _best_split_cost(terrain_costs), level[:, 0]


def _best_split_cost(terrain_costs: Floats) -> Floats:
    """For each row, the least cost of dividing the bins into noise and terrain (Viterbi's algorithm).

    A bin of terrain adds its entry in `terrain_costs`, and each stretch adds _STRETCH_PENALTY.
    """
    outside, inside = np.zeros(len(terrain_costs)), np.full(len(terrain_costs), np.inf)
    for terrain_cost in terrain_costs.T.copy():
        inside = np.minimum(inside, outside + _STRETCH_PENALTY) + terrain_cost
        outside = np.minimum(outside, inside)
    return outside
