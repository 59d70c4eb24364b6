"""A network analyser's sweep, followed by two quick passes whose steps do not line up with its own.

Where the passes differ from the sweep, the path has changed or an echo has folded. A quick pass squeezes
the path's changes into the shortest delays, so on an unsteady path it takes the sweep's place.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial.legendre import legvander

from ....configs.sweep import Checks, Sweep
from ...arrays import Complexes, Flags, Floats
from ...terrain.profile import FARTHEST_GROUND_S
from ..result import CannotFitError
from ..trace import Trace
from .steps import KERNEL_STEPS, NEGLIGIBLE_R, RADIO_DEGREE, ROUNDS, WILD, between_steps, tamed

_STEPS_PER_QUICK_STEP = 14.382
"""Two passes add a seventh to the time. The golden fraction spreads their points evenly between the steps."""
_MOST_QUICK_STEPS = 223
"""More would only make the pass slower. A prime does not divide the sweep's own steps."""
_FEWEST_QUICK_POINTS = 48
"""A quick pass that is coarser cannot take the sweep's place: it would fold the usual terrain."""
_UNSTEADY_OVER_NOISE = 3.5, 1.4
"""At the worst delay, and over all of them. Noise on both sides of 0 passes either about as seldom."""
_PLAIN_CHANGE = 12.0
"""In power, over the noise. Noise gets there in one of a hundred cells about as seldom again."""
_BLURRING_CHANGE = 0.3
"""Of the terrain's power. That is a Doppler spread of 0.4 Hz, which smears a sweep of 2 s by one cell."""
_ONE_SIDED = 5.0
"""In power. The main path's changes are seldom so much stronger on one side of 0 than about the other."""
CLEAR_OF_CHANGES = 3.0
"""In power. What the path's changes make up is seldom so far above the difference of two passes."""
TAPER_CELLS = 1.5
"""Hann's taper counts the power of each cell this many times."""
SLOW_CELLS = 3
"""The radio's polynomial hides much of a ripple that is slower."""
_SLOWEST_RISE = 6.0
"""In power, from there to half the delay, by Kolmogorov's law."""
_FREE = 1e3
"""A variance so many times what the data holds leaves that part of it as it is."""
_LEAKAGE = 1e-3
"""Of the highest peak. The taper leaks less than this to the other side of delay 0."""


def quick_points(points: int) -> int:
    """Of each of the two passes that follow a network analyser's sweep; 0 if it is too short for any."""
    count = min(round((points - 1) / _STEPS_PER_QUICK_STEP), _MOST_QUICK_STEPS) + 1
    return count if count >= _FEWEST_QUICK_POINTS else 0


def from_passes(series: Sequence[Sweep]) -> list[Sweep]:
    """The sweep to fit for each. On an unsteady path that is a quick pass, which the changes spoil far less.

    All are treated alike, since coarse and fine steps would show a far echo at different delays.
    """
    compared = [_Comparison.of(sweep) for sweep in series]
    unsteady = [one.unsteady for one in compared if one]
    by_quick_pass = 2 * sum(unsteady) > len(unsteady)
    return [one.sweep(by_quick_pass) if one else sweep for sweep, one in zip(series, compared, strict=True)]


class _Comparison:
    """Of a sweep and its quick passes, as ln S21: level in nepers, and phase as the imaginary part."""

    def __init__(self, sweeps: Sequence[Sweep], traces: Sequence[Trace]) -> None:
        self._sweeps = sweeps
        self._fine, self._coarse = traces[0].grid, traces[1].grid
        self._slow, self._first, self._second = (one.rows[0] + 1j * one.rows[1] for one in traces)
        foretold = between_steps(self._fine, self._slow, self._coarse.frequency_hz, "s21")
        self._misses = (self._first + self._second) / 2 - foretold
        self._changes = _power_by_delay(_tamed_difference(self._misses))
        usual = np.median(_power_by_delay(self._slow)) / math.log(2) * len(self._slow) / len(self._first)
        self._noise = max(float(usual), NEGLIGIBLE_R**2)
        """In each cell of a quick pass."""
        # The mean of two passes brings half of the sweep's own noise again.
        noise = max(1.5 * self._noise, _LEAKAGE * self._changes.max())
        both, (at_worst, over_all) = np.minimum(*_sides(self._changes, 3)) / noise, _UNSTEADY_OVER_NOISE
        self._between_passes = _power_by_delay(_tamed_difference(self._second - self._first))
        self.unsteady = bool(both.max() > at_worst or both.mean() > over_all) or self._is_blurred()

    def _is_blurred(self) -> bool:
        """Whether terrain changed even between the quick passes. The slow sweep then smears its delays."""
        peak = int(np.argmax(self._between_passes))
        around = np.arange(peak - 2, peak + 3) % len(self._between_passes)
        changed, held = (
            self._between_passes[around],
            _power_by_delay((self._first + self._second) / 2)[around],
        )
        is_real = changed.max() > _PLAIN_CHANGE * 2 * self._noise
        return bool(is_real and changed.sum() > _BLURRING_CHANGE * held.sum())

    @classmethod
    def of(cls, slow: Sweep) -> "_Comparison | None":
        """None without quick passes, or where lost points or a null would spoil the interpolation."""
        if not slow.quick_passes:
            return None
        frequency_hz = np.linspace(slow.frequency_hz[0], slow.frequency_hz[-1], len(slow.quick_passes[0]))
        sweeps = [
            replace(slow, quick_passes=()),
            *(Sweep(frequency_hz, one, "s21") for one in slow.quick_passes),
        ]
        try:
            traces = [Trace.of(sweep) for sweep in sweeps]
        except CannotFitError:
            return None
        whole = all(len(one.grid.x) == len(sweep.values) for one, sweep in zip(traces, sweeps, strict=True))
        return cls(sweeps, traces) if whole and not any(one.linear for one in traces) else None

    def _missed_r(self, snapshot: Complexes) -> float:
        """A quick pass may catch moving terrain in a fade. The slow sweep holds its mean power."""
        weaker, stronger = np.sort(
            np.maximum(_sides(self._between_passes, 1) - 4 * self._noise, 0).sum(axis=1)
        )
        if not (self._is_blurred() and stronger > _ONE_SIDED * weaker):
            return 0.0
        slow, quick = (np.mean(np.abs(_tamed_difference(one)) ** 2) for one in (self._slow, snapshot))
        return math.sqrt(max(slow - quick, 0))

    def sweep(self, by_quick_pass: bool) -> Sweep:
        missed_r = 0.0
        if by_quick_pass:
            sweep, grid, probes = self._sweeps[1], self._coarse, self._fine
            removed = _changes_in(self._first, _made_up(self._between_passes), self._noise)
            sweep = replace(sweep, values=sweep.values * np.exp(-removed))
            missed_r = self._missed_r(self._first - removed)
            removed_r = _from_each_delay_up(_power_by_delay(removed))
            misses = self._slow - between_steps(grid, self._first, probes.frequency_hz, "s21")
            changes = self._between_passes
        else:
            sweep, grid, probes = self._sweeps[0], self._fine, self._coarse
            misses, changes, removed_r = self._misses, self._changes, None
        checks = Checks(
            self._sweeps[0].reading_s, self.unsteady or by_quick_pass, _made_up(changes), removed_r
        )
        checks = replace(checks, missed_r=missed_r)
        if Trace.of(sweep).longest_delay / grid.span_hz < FARTHEST_GROUND_S:
            inside = np.abs(probes.x) < 0.5 - KERNEL_STEPS / grid.steps
            misses = _less_radio(misses[inside], probes.x[inside], np.ones(np.count_nonzero(inside)))
            checks = replace(checks, probes=(probes.frequency_hz[inside], misses.real))
        return replace(sweep, errors=replace(sweep.errors, checks=checks))


def _less_radio(values: Complexes, x: Floats, weights: Floats) -> Complexes:
    terms = legvander(2 * x, RADIO_DEGREE)
    return np.asarray(
        values - terms @ np.linalg.lstsq(terms * weights[:, None], values * weights, rcond=None)[0]
    )


def _tamed_difference(values: Complexes) -> Complexes:
    """Less its polynomial, which wild readings must not bend."""
    x, weights = np.linspace(-0.5, 0.5, len(values)), np.ones(len(values))
    for _ in range(ROUNDS):
        left = _less_radio(values, x, weights)
        weights = (np.abs(left) <= WILD * np.median(np.abs(left))).astype(float)
    return tamed(left)


def _power_by_delay(values: Complexes) -> Floats:
    """Of even steps, as the r² of an echo, for each whole number of ripples in the order of an FFT."""
    x = np.linspace(-0.5, 0.5, len(values))
    taper = np.cos(np.pi * x) ** 2
    return np.asarray(
        np.abs(np.fft.ifft((_less_radio(values, x, taper) * taper)[:-1]) / taper[:-1].mean()) ** 2
    )


def _sides(power: Floats, cells: int) -> Floats:
    """From delay 0 up, the mean power of so many cells about each delay, and about its negative.

    A main path that changes shows on both sides alike. Terrain that changes shows on one side only.
    """
    from scipy.ndimage import uniform_filter1d

    # The last cells are left out, since the two sides meet there.
    half = np.arange(len(power) // 2 - 2)
    return np.asarray(np.abs(uniform_filter1d(power[np.array([half, -half])], cells, mode="mirror")))


def _from_each_delay_up(removed: Floats) -> Floats:
    """The r of the terrain that may have been removed as the path's changes.

    Near delay 0 only one side can be terrain. Further out, terrain that the coarse steps fold fills both.
    """
    near = _sides(removed, 1).max(axis=0)[: len(removed) // 4]
    far = removed[len(near) : len(removed) - len(near) + 1].sum()
    power = np.append(near, [0.0] * (len(removed) // 2 - len(near)) + [far])
    return np.asarray(np.sqrt(np.cumsum(power[::-1])[::-1] / TAPER_CELLS))


def _made_up(changes: Floats) -> Floats:
    """All that changed at each delay, unless it is so one-sided that it must be terrain."""
    power = np.minimum(_sides(changes, 3).max(axis=0), _ONE_SIDED * _sides(changes, 7).min(axis=0))
    # The polynomial has taken the slowest changes out of the difference, but they are the largest.
    power[:SLOW_CELLS] = _SLOWEST_RISE * power[: SLOW_CELLS + 1].max()
    return np.asarray(power)


def _changes_in(values: Complexes, made_up: Floats, noise: float) -> Complexes:
    """What to take from a quick pass to bring the path's changes down to its white noise, as the fit assumes.

    The radio's response, and ripples that stand clear of the changes, are left whole.
    """
    from scipy.linalg import eigh
    from scipy.ndimage import maximum_filter1d

    count = len(values)
    x, delays = np.linspace(-0.5, 0.5, count), np.arange(1 - count, count - 1) / 2
    ripple = _less_radio(values, x, np.ones(count))
    # The difference of two passes holds the changes twice. Noise alone often gives as much again.
    # One such difference is a rough guide, and to take out too much is safe. So the highest near by counts.
    most = np.interp(np.abs(delays), np.arange(len(made_up)), maximum_filter1d(made_up, 5))
    excess = np.maximum(most / 2 - 2 * noise, 0)
    waves = np.exp(-2j * np.pi * np.outer(x, delays))
    changing = (waves * excess / 2) @ waves.conj().T
    spared = np.hstack([legvander(2 * x, RADIO_DEGREE), _clear_ripples(ripple, x, made_up)])
    steady = noise * count * np.eye(count) + _FREE * np.mean(np.abs(ripple) ** 2) * spared @ spared.conj().T
    ratios, modes = eigh(changing, steady)
    shrunk = 1 - 1 / np.sqrt(1 + np.maximum(ratios, 0))
    return np.asarray(steady @ modes @ (shrunk * (modes.conj().T @ ripple)))


def _clear_ripples(ripple: Complexes, x: Floats, made_up: Floats) -> Complexes:
    """In columns: one for each echo, and one in every half cell of terrain that one echo does not explain."""
    from scipy.ndimage import binary_dilation, label, uniform_filter1d

    cells = np.fft.fftshift(np.fft.fftfreq(len(x) - 1, 1 / (len(x) - 1)))
    least = CLEAR_OF_CHANGES * np.interp(np.abs(cells), np.arange(len(made_up)), made_up)
    taper = np.cos(np.pi * x) ** 2

    def is_clear(values: Complexes) -> Flags:
        return np.asarray(uniform_filter1d(np.fft.fftshift(_power_by_delay(values)), 3, mode="wrap") > least)

    def waves(delays: Floats) -> Complexes:
        return np.asarray(np.exp(-2j * np.pi * np.outer(x, delays)))

    stretches, count = label(is_clear(ripple))
    peaks = []
    for stretch in range(1, count + 1):
        trials = (cells[stretches == stretch, None] + np.linspace(-0.5, 0.5, 41)).ravel()
        peaks.append(trials[np.argmax(np.abs((ripple * taper) @ waves(trials).conj()))])
    echoes = waves(np.array(peaks))
    left = ripple - echoes @ np.linalg.lstsq(echoes * taper[:, None], ripple * taper, rcond=None)[0]
    wide = cells[binary_dilation(is_clear(left), iterations=2)]
    return np.hstack([echoes, waves(wide), waves(wide + 0.5)])
