"""Takes the main path's delay out of S21. The path is so long that its phase may turn many times a step."""

import numpy as np
from numpy.polynomial.legendre import legvander

from ..arrays import Complexes, Floats
from .grid import Grid

_MAX_TURNS_PER_STEP = 256
"""The longest path that is searched for on an uneven grid."""
_SMOOTHING = np.array([1.0, 2.0, 2.0, 2.0, 1.0])
"""The weights of the neighbours that guide the unwrapping."""
_CANDIDATES = 64
"""The trial delays that are refined before one is chosen."""
_WIDE_GAP_STEPS = 4
"""Across a wider gap, the unwrapping may have lost whole turns."""
_MAX_BRIDGED_GAPS = 16

_TRIALS_PER_CELL = 8
_STRONG_RAY = 0.12
"""As a fraction of the strongest ray. It is well above the window's side lobes, which reach 0.03."""
_NULLING_SUM = 0.9
"""Other rays that add up to this fraction of the strongest can all but cancel it."""


def unwrapped_phase(grid: Grid, s21: Complexes) -> Floats:
    """The phase in radians, less the path's own delay."""
    phasors = np.exp(1j * np.angle(s21))
    phasors *= np.exp(2j * np.pi * path_delay(grid, phasors) * grid.x)
    # A strong echo biases the first guess of the delay, so what is left of it is taken out in a second pass.
    for _ in range(2):
        # Following the neighbours' mean keeps one wild reading from adding a turn to all that come after it.
        guide = np.unwrap(np.angle(np.convolve(phasors, _SMOOTHING, "same")))
        phase = _bridge_gaps(grid, guide + np.angle(phasors * np.exp(-1j * guide)))
        phase -= np.polyval(np.polyfit(grid.x, phase, 1), grid.x)
        phasors = np.exp(1j * phase)
    return phase


def path_delay(grid: Grid, phasors: Complexes) -> float:
    """A delay that explains the turn from each point to the next."""
    turns, gaps = phasors[1:] * phasors[:-1].conj(), np.diff(grid.x) * grid.steps
    delay = 0.0 if grid.exactly_even else _search_turns(turns, gaps)
    near = gaps <= max(1.5, np.median(gaps))
    left = np.sum(turns[near] * np.exp(2j * np.pi * delay * gaps[near]))
    return float(delay - np.angle(left) / (2 * np.pi * max(gaps[near].mean(), 0.1))) * grid.steps


def _search_turns(turns: Complexes, gaps: Floats) -> float:
    """The turns per step that suit steps of every size. On an even grid, whole turns make no difference."""
    bins_per_step = 16 * _MAX_TURNS_PER_STEP
    size = 32 * bins_per_step
    binned = np.zeros(size, complex)
    short = gaps < 8
    np.add.at(binned, np.rint(gaps[short] * bins_per_step).astype(int), turns[short])
    trials = np.arange(-32 * _MAX_TURNS_PER_STEP, 32 * _MAX_TURNS_PER_STEP)
    match = np.fft.ifft(binned, norm="forward")[trials].real - 1e-9 * np.abs(trials)
    # The true delay may lie between two trials and lose to a false one, so the best are refined first.
    candidates = trials[np.argsort(-match, kind="stable")[:_CANDIDATES]] / 32
    every = np.count_nonzero(short) // 2000 + 1
    turns, gaps = turns[short][::every], gaps[short][::every]
    for _ in range(2):
        left = turns * np.exp(2j * np.pi * candidates[:, None] * gaps)
        candidates -= left.imag @ gaps / (2 * np.pi * gaps @ gaps + 1e-12)
    return float(candidates[np.argmax(left.real.sum(axis=1) - 1e-9 * np.abs(candidates))])


def _bridge_gaps(grid: Grid, phase: Floats) -> Floats:
    """Take out the whole turns by which the phase jumps from a smooth curve across wide gaps."""
    gaps = np.diff(grid.x) * grid.steps
    widest = np.argsort(-gaps, kind="stable")[:_MAX_BRIDGED_GAPS]
    wide = widest[gaps[widest] > _WIDE_GAP_STEPS]
    if not 0 < len(wide) < len(phase) / 8:
        return phase
    beyond = (np.arange(len(phase))[:, None] > wide).astype(float)
    jumps = np.linalg.lstsq(np.hstack([beyond, legvander(2 * grid.x, 3)]), phase, rcond=None)[0][: len(wide)]
    return np.asarray(phase - beyond @ (2 * np.pi * np.rint(jumps / (2 * np.pi))))


def against_strongest_ray(grid: Grid, s21: Complexes) -> Complexes | None:
    """S21 divided by its strongest ray; None unless two or more other rays could cancel that one."""
    centred = s21 * np.exp(2j * np.pi * path_delay(grid, np.exp(1j * np.angle(s21))) * grid.x)
    window, size = np.cos(np.pi * grid.x) ** 2, _TRIALS_PER_CELL * grid.steps
    # Gaps are bridged, since their side lobes would pass for rays.
    bridged = np.interp(np.arange(grid.steps + 1), np.rint((grid.x + 0.5) * grid.steps), centred * window)
    heights = np.abs(np.fft.ifft(bridged, size))
    heights /= heights.max() + 1e-300
    rays = heights[
        (heights > np.roll(heights, 1)) & (heights >= np.roll(heights, -1)) & (heights > _STRONG_RAY)
    ]
    # Noise alone has many peaks as high as its highest.
    if len(rays) < 3 or rays.sum() - 1 < _NULLING_SUM or np.median(heights) > _STRONG_RAY:
        return None
    top = int(np.argmax(heights))
    before, after = heights[top - 1], heights[(top + 1) % size]
    delay = (
        np.fft.fftfreq(size, 1 / grid.steps)[top]
        + (after - before) / (2 * (2 - before - after)) / _TRIALS_PER_CELL
    )
    centred *= np.exp(2j * np.pi * delay * grid.x)
    return np.asarray(centred / np.average(centred, weights=window))
