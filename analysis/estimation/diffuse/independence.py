"""Measures how far sweeps saw the same terrain, so that a frozen hillside counts only once.

Each sweep gives an estimate of the patches' scatterers. Two sweeps are alike as far as those agree, but for a
common phase. Other frequencies show other sides of the same scatterers, and so share less even if frozen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Complexes, Floats
from .likelihood import Likelihood
from .shapes import Shape, Spread
from .view import View

_DEPTH = 1e-3
"""Sides of the terrain that show more faintly than this share of the plainest are not compared."""
_MAX_CELLS_ACROSS = 160
_SURELY_ALIKE = 0.75, 0.95
_FEW_SIDES, _SHORTEST_SERIES = 6, 4


@dataclass(frozen=True, eq=False)
class _Channel:
    """The looks of one view about one frequency."""

    members: list[int]
    passes: Floats
    """What their estimates keep of the true scatterers."""
    estimates: Complexes
    """One row for each look."""
    noise: float
    """The energy that noise adds to each."""


def look_weights(
    likelihood: Likelihood, shapes: Sequence[Shape], centres: Floats, successions: Sequence[tuple[int, int]]
) -> Floats:
    """What each look counts for, 1 at most.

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
    of = np.repeat(np.arange(len(channels)), [len(channel.members) for channel in channels])[order]
    passes = np.array([channel.passes.ravel() for channel in channels])
    common = (passes @ passes.T)[np.ix_(of, of)] + 1e-30
    own = np.diag(common)
    estimates = np.vstack([channel.estimates for channel in channels])[order] * np.sqrt(2 / own)[:, None]
    energy = (
        np.sum(np.abs(estimates) ** 2, axis=1)
        - 2 * np.array([channel.noise for channel in channels])[of] / own
    )
    agreement = 2 * np.abs(estimates @ estimates.conj().T) / np.maximum(np.add.outer(energy, energy), 1e-9)
    sides = own**2 / np.array([2 * np.sum((c.passes @ c.passes) ** 2) + 1e-60 for c in channels])[of]
    unchanged = _unchanged(agreement, common / np.sqrt(np.outer(own, own)), np.maximum.outer(sides, sides))
    usual_sides = float(np.median(sides))
    weights = _weights(unchanged, common / own[:, None], usual_sides)
    if len(successions) >= _SHORTEST_SERIES and usual_sides < _FEW_SIDES:
        series = np.unique(successions)
        most = _looks_in_series(np.sqrt(np.maximum(energy, 0)), successions)
        weights[series] *= min(most / weights[series].sum(), 1)
    return weights


def _looks_in_series(strength: Floats, successions: Sequence[tuple[int, int]]) -> float:
    """A narrow patch has no pattern to compare, so only the order of its looks shows that it fades slowly."""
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
    veil = _DEPTH * np.linalg.norm(ripples, 2) ** 2 / 2 * np.eye(len(covariance))
    channels = []
    for centre in np.unique(own):
        turned = ripples * np.exp(-2j * np.pi * centres[view.members][own == centre].mean() * delays)
        factor = np.hstack([turned.real, -turned.imag])
        estimator = np.linalg.solve(covariance + veil, factor).T
        real, imaginary = np.split(estimator @ view.data[:, own == centre], 2)
        noise = float(np.sum(estimator @ view.noise * estimator))
        channels.append(
            _Channel(
                view.members[own == centre].tolist(), estimator @ factor, (real + 1j * imaginary).T, noise
            )
        )
    return channels


def _unchanged(agreement: Floats, overlap: Floats, sides: Floats) -> Floats:
    """The terrain's squared correlation between each two looks; 1 where they share too little to tell."""
    by_chance = overlap * 2 / (2 * sides + 1)
    if_frozen = overlap**2 + (1 - overlap) * by_chance
    room = if_frozen - by_chance
    telling = room > by_chance / 4
    unchanged = np.where(telling, np.minimum((agreement**2 - by_chance) / np.where(telling, room, 1), 1.5), 1)
    np.fill_diagonal(unchanged, 1)
    return unchanged


def _weights(unchanged: Floats, shared: Floats, sides: float) -> Floats:
    """Plain repeats split one look between them. Slighter likeness is noisy, so it is pooled."""
    # With few sides, usual days are often alike by chance. Taken for repeats, they would leave the rare deep
    # fades too much weight, and the terrain would come out too weak.
    surely_alike = 1 - (1 - np.array(_SURELY_ALIKE)) * min(sides / _FEW_SIDES, 1) ** 2
    repeats = np.interp(unchanged, surely_alike, [0, 1]) * shared
    weights = 1 / repeats.sum(axis=1)
    return np.asarray(weights * min(weights.sum() / max(weights @ (unchanged * shared) @ weights, 1e-9), 1))
