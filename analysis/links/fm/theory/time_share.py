"""The noise of diffuse terrain, as the level that is not exceeded for a given share of the time.

To first order in r, scatterers c = x + jy give X/S = yᵀ·E·y + xᵀ·O·x, where E and O are Doswald's (15) and
(16) with the cross-correlation of two delays for ψ. A patch's scatterers are Gaussian, so X/S is a quadratic
form in normal variables. Separate echoes stand at their worst phases, and are taken to all orders in r.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .....configs.standards import FdmSystem
from ....arrays import Floats
from ....interpolation import lagrange_weights
from ....terrain.model import Terrain
from .band import noise_band
from .spectra import Loading, fast_size

REPORTED_SHARES = (0.5, 0.8, 0.99, 0.999)
_NODES_PER_CYCLE = 5
"""E and O are tabulated at this many delays for each cycle of the highest frequency in the FM signal."""
_NEIGHBOURS = 10
"""The nodes from which each delay is interpolated."""
_MAX_NODES = 96
"""Limits the time, which grows with the number of pairs of nodes."""
_PAIRS_AT_ONCE = 64
"""Keeps the memory small."""

_BINS = 1024
"""The size of the table of the noise's distribution."""
_SIGMAS_BELOW = 7.0
"""The table starts this many standard deviations below the mean."""
_SIGMAS_ABOVE = 18.0
"""It ends this many above, since the upper tail is the long one."""
_BLUR_BINS = 1.6
"""The table is smoothed by this much. A χ² of one degree has a pole at zero, which would otherwise ring."""
_LARGEST_TERMS = 12
"""The terms that are kept apart. The rest are pooled."""
_LOWER_TAIL = 0.1
"""Shares below this come from the saddle point, and not from the table."""


def noise_for_share(
    system: FdmSystem,
    terrain: Terrain,
    slots_hz: ArrayLike,
    shares: ArrayLike = REPORTED_SHARES,
    load_db: float = 0.0,
) -> Floats:
    """The X/S that is not exceeded for each share of the time (rows), in each slot (columns).

    With no patch, every share gives the worst phase. Raises ValueError unless each share lies in (0, 1).
    """
    return np.asarray(noise_of_each(system, [terrain], slots_hz, shares, load_db)[0])


def noise_of_each(
    system: FdmSystem,
    terrains: Sequence[Terrain],
    slots_hz: ArrayLike,
    shares: ArrayLike,
    load_db: float = 0.0,
) -> Floats:
    """`noise_for_share` for several terrains (first axis). Similar ones cost little more than one."""
    slots, shares = (np.asarray(values, dtype=np.float64).ravel() for values in (slots_hz, shares))
    if not np.all((shares > 0) & (shares < 1)):
        raise ValueError("a share of the time must lie between 0 and 1")
    separate = {
        echoes: noise_band(system, echoes, slots, load_db).maximum
        for echoes in {terrain.echoes for terrain in terrains}
    }
    noise = np.array([separate[terrain.echoes].repeat(len(shares), axis=0) for terrain in terrains])
    if diffuse := [index for index, terrain in enumerate(terrains) if any(p.r for p in terrain.patches)]:
        kernel = _Kernel(system, [terrains[index] for index in diffuse], slots, load_db)
        noise[diffuse] += [kernel.added_noise(terrains[index], shares) for index in diffuse]
    return np.asarray(np.maximum(noise, 0.0))


class _Kernel:
    """E and O between nodes of delay. A narrow FM signal makes them vary slowly, so few nodes are needed."""

    def __init__(
        self, system: FdmSystem, terrains: Sequence[Terrain], slots_hz: Floats, load_db: float
    ) -> None:
        reach_hz = max(system.high_hz, slots_hz.max()) + 2 * system.deviation_hz(load_db)
        self._span_hz, self._step_s = 2 * reach_hz, 1 / (_NODES_PER_CYCLE * reach_hz)
        delays_s, powers = np.hstack([terrain.cells(self._span_hz) for terrain in terrains])
        echoes_s = [echo.delay_s for terrain in terrains for echo in terrain.echoes]
        lattice = np.unique(lagrange_weights(np.append(delays_s, echoes_s) / self._step_s, _NEIGHBOURS)[0])
        self._lattice = lattice if len(lattice) <= _MAX_NODES else None
        self._nodes_s = lattice * self._step_s
        if self._lattice is None:
            # Terrain this deep has so many independent parts that nodes of equal power can stand for it.
            order = np.argsort(delays_s)
            middles = (np.arange(_MAX_NODES) + 0.5) / _MAX_NODES * powers.sum()
            typical_s = delays_s[order][np.searchsorted(np.cumsum(powers[order]), middles)]
            self._nodes_s = np.union1d(typical_s, echoes_s)
        self._forms = _forms(system, self._nodes_s, slots_hz, load_db)

    def added_noise(self, terrain: Terrain, shares: Floats) -> Floats:
        """What the patches add to the echoes' worst noise, for each share (rows) and slot (columns)."""
        delays_s, powers = terrain.cells(self._span_hz)
        spread = self._to_nodes(delays_s) * np.sqrt(powers / 2)[:, None]
        root = np.asarray(np.linalg.qr(spread, mode="r"))
        eigenvalues, directions = np.linalg.eigh(root @ self._forms @ root.T)
        linear = np.einsum("spij,spi->spj", directions, self._cross_terms(terrain) @ root.T)
        by_slot = zip(np.maximum(eigenvalues, 0), linear, strict=True)
        return np.array([quantiles(weights.ravel(), cross.ravel(), shares) for weights, cross in by_slot]).T

    def _cross_terms(self, terrain: Terrain) -> Floats:
        """E·y and O·x for the separate echoes, all even or all odd, whichever is worse in each slot."""
        if not terrain.echoes:
            return np.zeros(self._forms.shape[:-1])
        echoes = self._to_nodes(np.array([echo.delay_s for echo in terrain.echoes]))
        echoes *= [[echo.r] for echo in terrain.echoes]
        signs = np.sign(np.linalg.eigh(echoes @ self._forms @ echoes.T)[1][..., -1])
        amplitudes = signs @ echoes
        cross = np.einsum("spij,spj->spi", self._forms, amplitudes)
        noise = np.sum(cross * amplitudes, axis=-1, keepdims=True)
        is_worse = np.arange(2)[:, None] == noise.argmax(axis=1, keepdims=True)
        return np.where(is_worse, cross, 0.0)

    def _to_nodes(self, delays_s: Floats) -> Floats:
        """Each delay (rows) as a weighted sum of nodes (columns)."""
        matrix, rows = np.zeros((len(delays_s), len(self._nodes_s))), np.arange(len(delays_s))
        if self._lattice is None:
            matrix[rows, np.abs(delays_s[:, None] - self._nodes_s).argmin(axis=1)] = 1
        else:
            neighbours, weights = lagrange_weights(delays_s / self._step_s, _NEIGHBOURS)
            matrix[rows[:, None], np.searchsorted(self._lattice, neighbours)] = weights
        return matrix


def _forms(system: FdmSystem, delays_s: Floats, slots_hz: Floats, load_db: float) -> Floats:
    """E and O at r = 1, indexed by slot, even or odd, and the two delays. See `ProductSpectra` for ψ."""
    # For a sum over many scatterers, the lines may lie four times as far apart as for one echo.
    loading, power = Loading(system, slots_hz, np.abs(delays_s).max() / 4), 10 ** (load_db / 10)
    swings = np.array([loading.swing(delay_s) for delay_s in delays_s]) * math.sqrt(power)
    variances = np.sum(swings**2, axis=1)
    swings[:, 0] *= math.sqrt(2)
    size = fast_size((4 * loading.top_hz + 8 * system.deviation_hz(load_db)) / loading.step_hz)
    lines, weights = loading.interpolation
    ticks = np.arange(size // 2 + 1)
    transform = np.einsum("sn,snt->ts", weights, np.cos(2 * np.pi / size * lines[:, :, None] * ticks))
    transform[[0, -1]] /= 2
    transform *= 2 * loading.over_signal / (power * size * loading.step_hz)
    forms = np.empty((len(slots_hz), 2, len(delays_s), len(delays_s)))
    pairs = np.array(np.triu_indices(len(delays_s)))
    for i, j in np.array_split(pairs, math.ceil(pairs.shape[1] / _PAIRS_AT_ONCE), axis=1):
        psi = np.fft.irfft(swings[i] * swings[j], size)[:, : len(ticks)] * (size / 2)
        half = (variances[i] + variances[j])[:, None] / 2
        rising, falling, floor = np.exp(psi - half), np.exp(-psi - half), 2 * np.exp(-half)
        sums = np.array(
            [(rising + falling - floor) @ transform, (rising - falling - floor * psi) @ transform]
        )
        sums *= np.cos(np.pi * np.outer(delays_s[i] - delays_s[j], slots_hz))
        forms[:, :, i, j] = forms[:, :, j, i] = sums.transpose(2, 0, 1)
    return forms


def quantiles(eigenvalues: Floats, linear: Floats, shares: Floats) -> Floats:
    """The values that Σ(λ·z² + 2·b·z) does not exceed with the probabilities `shares`.

    The z are independent standard normal variables, `eigenvalues` are λ, and `linear` is b. The distribution
    is the inverse FFT of the characteristic function.
    """
    mean, deviation = eigenvalues.sum(), np.sqrt(2 * eigenvalues @ eigenvalues + 4 * linear @ linear)
    if not deviation > 0:
        return np.zeros_like(shares)
    large, small = np.split(np.argsort(-eigenvalues), [_LARGEST_TERMS])
    # The many small terms add up to one χ² with their mean and variance, and one Gaussian.
    pooled = eigenvalues[small] @ eigenvalues[small] / (eigenvalues[small].sum() + 1e-300) + 1e-9 * deviation
    weights = np.append(eigenvalues[large], pooled)[:, None] / deviation
    freedom = np.append(np.ones(len(large)), eigenvalues[small].sum() / pooled)[:, None]
    shifts = np.append(linear[large], 0)[:, None] / deviation
    small_variance = 4 * linear[small] @ linear[small] / deviation**2
    lowest = -_SIGMAS_BELOW if linear.any() else max(-_SIGMAS_BELOW, -mean / deviation - 0.25)
    step = (_SIGMAS_ABOVE - lowest) / _BINS
    t = -2j * np.pi * np.arange(_BINS // 2 + 1) / (_BINS * step)
    rest = 1 - 2 * weights * t
    exponent = np.sum(2 * (shifts * t) ** 2 / rest - freedom * (np.log(rest) / 2 + weights * t), axis=0)
    exponent += (small_variance + (_BLUR_BINS * step) ** 2) * t**2 / 2 - lowest * t
    below = np.maximum.accumulate(np.cumsum(np.fft.irfft(np.exp(exponent))))
    values = mean + deviation * np.interp(shares, below, lowest + step * (np.arange(_BINS) + 0.5))
    if not linear.any() and (low := shares < _LOWER_TAIL).any():
        values[low] = _lower_tail(eigenvalues / mean, shares[low]) * mean
    return np.asarray(values)


def _lower_tail(eigenvalues: Floats, shares: Floats) -> Floats:
    """By the saddle point (Lugannani and Rice), since the table's blur swamps values near zero."""
    from scipy.special import ndtri

    t = -np.geomspace(1e9, 1e-2, 200)
    rest = 1 - 2 * np.outer(t, eigenvalues)
    x, curvature = np.sum(eigenvalues / rest, axis=1), np.sum(2 * (eigenvalues / rest) ** 2, axis=1)
    w = -np.sqrt(2 * t * x + np.log(rest).sum(axis=1))
    scores = w + np.log(t * np.sqrt(curvature) / w) / w
    return np.asarray(np.exp(np.interp(ndtri(shares), scores, np.log(x))))
