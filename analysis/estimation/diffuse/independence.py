"""Measures how far sweeps saw the same terrain, so that a frozen hillside counts only once.

Each sweep gives an estimate of the patches' scatterers. Two sweeps are alike as far as their estimates agree,
apart from a common phase. A sweep sees only some eigenmodes of the scatterers, and a sweep at other
frequencies sees other modes. So those two share less, even if the terrain is frozen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Complexes, Floats
from .likelihood import Likelihood
from .shapes import Shape, Spread
from .view import View

_WEAKEST_MODE = 1e-3
"""Ignore eigenmodes below this fraction of the largest."""
_MAX_CELLS_ACROSS = 160
"""Limits the size of the matrices when the sweeps lie far apart in frequency."""
_REPEAT_CORRELATION = 0.75, 0.95
"""Between these squared correlations, two sweeps go from counting as distinct to counting as repeats."""
_FEW_MODES = 6
"""With fewer modes than this, independent days often agree by chance."""
_SHORTEST_SERIES = 4
"""The fewest pairs of successive sweeps from which their correlation in time is estimated."""


@dataclass(frozen=True, eq=False)
class _Channel:
    """The looks of one view that share a centre frequency."""

    members: list[int]
    transfer: Floats
    """The matrix that takes the true scatterers to their estimates."""
    estimates: Complexes
    """One row for each look."""
    noise: float
    """The energy that noise adds to each."""
    chance_rise: float
    """How many times more the estimates of unrelated terrain agree by chance, because of that noise."""


def look_weights(
    likelihood: Likelihood, shapes: Sequence[Shape], centres: Floats, successions: Sequence[tuple[int, int]]
) -> Floats:
    """The weight of each look, 1 at most.

    `centres` are the middles of the sweeps, in spans. `successions` pairs looks that followed each other.
    """
    patches = [shape for shape in shapes if isinstance(shape, Spread)]
    if len(centres) == 1 or not patches:
        return np.ones(len(centres))
    spans = min(1 + np.ptp(centres), max(_MAX_CELLS_ACROSS / sum(patch.width for patch in patches), 1))
    delays, powers = np.hstack([patch.cells(spans=spans) for patch in patches])
    channels = [
        channel
        for view, covariance in zip(likelihood.views, likelihood.covariances(shapes), strict=True)
        for channel in _channels(view, covariance, delays, powers, centres)
    ]
    order = np.argsort(np.concatenate([channel.members for channel in channels]))
    channel_of = np.repeat(np.arange(len(channels)), [len(channel.members) for channel in channels])[order]
    transfer = np.array([channel.transfer.ravel() for channel in channels])
    common = (transfer @ transfer.T)[np.ix_(channel_of, channel_of)] + 1e-30
    own = np.diag(common)
    estimates = np.vstack([channel.estimates for channel in channels])[order] * np.sqrt(2 / own)[:, None]
    energy = (
        np.sum(np.abs(estimates) ** 2, axis=1)
        - 2 * np.array([channel.noise for channel in channels])[channel_of] / own
    )
    agreement = 2 * np.abs(estimates @ estimates.conj().T) / np.maximum(np.add.outer(energy, energy), 1e-9)
    modes = (
        own**2 / np.array([2 * np.sum((c.transfer @ c.transfer) ** 2) + 1e-60 for c in channels])[channel_of]
    )
    rise = np.array([channel.chance_rise for channel in channels])[channel_of]
    correlation_squared = _squared_correlation(
        agreement,
        common / np.sqrt(np.outer(own, own)),
        np.maximum.outer(modes, modes),
        np.minimum.outer(rise, rise),
    )
    usual_modes = float(np.median(modes))
    weights = _weights(correlation_squared, common / own[:, None], usual_modes)
    if len(successions) >= _SHORTEST_SERIES and usual_modes < _FEW_MODES:
        series = np.unique(successions)
        most = _independent_in_series(np.sqrt(np.maximum(energy, 0)), successions)
        weights[series] *= min(most / weights[series].sum(), 1)
    return weights


def _independent_in_series(strength: Floats, successions: Sequence[tuple[int, int]]) -> float:
    """How many independent sweeps a series is worth, from the correlation of successive strengths.

    A narrow patch has no pattern to compare, so only the order of the sweeps shows that it fades slowly.
    """
    series = np.unique(successions)
    count, departure = len(series), strength - strength[series].mean()
    earlier, later = np.transpose(successions)
    seen = departure[earlier] @ departure[later] / (departure[series] @ departure[series] + 1e-100)
    # A short series understates its own correlation.
    correlation = np.clip(seen + (1 + 4 * seen) / count, 0, 1)
    return float(count**2 / np.sum(correlation ** np.abs(np.subtract.outer(range(count), range(count)))))


def _channels(
    view: View, covariance: Floats, delays: Floats, powers: Floats, centres: Floats
) -> list[_Channel]:
    ripples, own = view.ripples(delays) * np.sqrt(powers / 2), np.round(centres[view.members], 2)
    ridge = _WEAKEST_MODE * np.linalg.norm(ripples, 2) ** 2 / 2 * np.eye(len(covariance))
    channels = []
    for centre in np.unique(own):
        turned = ripples * np.exp(-2j * np.pi * centres[view.members][own == centre].mean() * delays)
        factor = np.hstack([turned.real, -turned.imag])
        estimator = np.linalg.solve(covariance + ridge, factor).T
        real, imaginary = np.split(estimator @ view.data[:, own == centre], 2)
        transfer, noise = estimator @ factor, estimator @ view.noise @ estimator.T
        signal = transfer @ transfer
        chance_rise = float(np.sum((signal + noise) ** 2) / (np.sum(signal**2) + 1e-60))
        channels.append(
            _Channel(
                view.members[own == centre].tolist(),
                transfer,
                (real + 1j * imaginary).T,
                float(np.trace(noise)),
                chance_rise,
            )
        )
    return channels


def _squared_correlation(agreement: Floats, overlap: Floats, modes: Floats, chance_rise: Floats) -> Floats:
    """The terrain's squared correlation between each two looks; 1 where they share too little to tell."""
    by_chance = overlap * 2 / (2 * modes + 1)
    if_frozen = overlap**2 + (1 - overlap) * by_chance
    room = if_frozen - by_chance
    telling = room > by_chance / 4
    correlation_squared = np.where(
        telling, np.minimum((agreement**2 - chance_rise * by_chance) / np.where(telling, room, 1), 1.5), 1
    )
    np.fill_diagonal(correlation_squared, 1)
    return correlation_squared


def _weights(correlation_squared: Floats, shared: Floats, modes: float) -> Floats:
    """Clear repeats share one weight.

    Weaker correlations are noisy, so they only scale all weights together.
    """
    # With few modes, usual days are often alike by chance. Taken for repeats, they would leave the rare deep
    # fades too much weight, and the terrain would come out too weak.
    repeat_range = 1 - (1 - np.array(_REPEAT_CORRELATION)) * min(modes / _FEW_MODES, 1) ** 2
    repeats = np.interp(correlation_squared, repeat_range, [0, 1]) * shared
    weights = 1 / repeats.sum(axis=1)
    return np.asarray(
        weights * min(weights.sum() / max(weights @ (correlation_squared * shared) @ weights, 1e-9), 1)
    )
