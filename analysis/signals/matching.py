"""Tells which line of a capture is which line of the waveform."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes
from .lines import Lines
from .periods import NoLoopError, Periods

_NEIGHBOURS = 9
_RIVAL_SHARE = 0.7
_FEWEST_RIVALS = 96
_RIVALS_WORK = 400_000
_LIKELY_OFFSET_HZ = 100e3
_LEAST_EXPLAINED = 0.5
_DRIFT_HZ = 60e3
"""From one capture to the next: 10 ppm at 6 GHz, as a crystal warms."""
_SURPRISE = 12.0
"""In log-likelihood. A drift by whole lines must explain so much, which noise does once in 100,000 times."""


def identify(run: Periods, sent: Lines, expected: Sequence[float], known: bool) -> tuple[bool, int]:
    """Whether the spectrum is inverted, and which line of `run` is line 0. Raises NoLoopError.

    Line 0 is looked for near those `expected` first, and if it is `known` only there.
    """
    from scipy.signal import correlate

    mean, senses = run.amplitude.mean(axis=0), (sent, sent.inverted)
    # The turn from one line to the next does not depend on the unknown delay, but for a constant.
    heard = mean[1:] * mean[:-1].conj()
    rivals = []
    for inverted, lines in enumerate(senses):
        turns = lines.amplitude[1:] * lines.amplitude[:-1].conj()
        match = correlate(heard, turns, method="fft")
        energy = correlate(np.ones(len(heard)), np.abs(turns) ** 2, method="fft")
        shift = run.line[0] - lines.first + np.arange(len(match)) - (len(turns) - 1)
        score = np.abs(match) / np.sqrt(np.maximum(energy, 0.05 * energy.max() + 1e-300))
        distance = np.abs(np.subtract.outer(shift, expected)).min(axis=1)
        rows = np.column_stack([score, np.full(len(shift), inverted), shift, np.angle(match), distance])
        rivals.append(rows[distance < 1.5 + _DRIFT_HZ / run.spacing_hz] if known else rows)
    table = np.concatenate(rivals)
    table = table[table[:, 0] >= _RIVAL_SHARE * table[:, 0].max(initial=0)]
    # A chirp matches at every shift nearly as well, so many rivals are tried in full.
    count = max(_FEWEST_RIVALS, _RIVALS_WORK // len(heard))
    table = table[np.union1d(np.argsort(-table[:, 0])[: count // 2], np.argsort(table[:, 4])[:count])]
    misfits = np.array(
        [_misfit(run.line, mean, senses[int(sense)], int(shift), turn) for _, sense, shift, turn, _ in table]
    )
    power = np.sum(np.abs(mean) ** 2)
    noise = np.sum(run.amplitude.var(axis=0)) / (len(run.amplitude) - 1)
    if not misfits.min(initial=np.inf) - noise < (1 - _LEAST_EXPLAINED) * (power - noise):
        raise NoLoopError(
            "the capture repeats with the right period, but it is not the waveform that was sent"
        )
    # Where the data cannot tell, as for a Zadoff-Chu sequence, the likeliest reading is taken.
    unlikely = table[:, 4] * max(run.spacing_hz / _LIKELY_OFFSET_HZ, 0.1) + table[:, 1]
    if known:
        unlikely += _SURPRISE * np.minimum(2 * table[:, 4], 1)
    best = int(np.argmin(misfits * (1 + unlikely / len(heard))))
    return bool(table[best, 1]), int(table[best, 2])


def _misfit(line: NDArray[np.int64], heard: Complexes, lines: Lines, shift: int, turn: float) -> float:
    """The power that no smooth response to `lines` explains."""
    from scipy.ndimage import uniform_filter1d

    sent = lines.at(line - shift) * np.exp(1j * turn * line)
    power = uniform_filter1d(np.abs(sent) ** 2, _NEIGHBOURS) + 1e-4 * lines.typical_power
    response = uniform_filter1d(heard * sent.conj(), _NEIGHBOURS) / power
    return float(np.sum(np.abs(heard - response * sent) ** 2))
