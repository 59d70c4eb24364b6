"""Sweeps of one kind, reduced to the few values that bear on the delays in question.

Delays are in cells, which are 1/span of the widest sweep. Each sweep becomes y = Re(V·a) + noise, where a
holds the scatterers' amplitudes. Noise that is white has a variance of 1.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import Complexes, Floats
from ...interpolation import lagrange_weights
from ..solver import Solver
from .look import Look

NODES_PER_CELL = 3
_NEIGHBOURS = 10
"""The nodes from which each delay's ripple is interpolated."""
_VALUES_AT_ONCE = 2_000_000
"""Keeps the memory small for a sweep of many points."""
_WEAKEST_MODE = 1e-8
"""Ignore eigenmodes below this fraction of the largest."""


class Lattice:
    """The delays at which the ripple is tabulated, and between which it is interpolated."""

    def __init__(self, zones: Sequence[tuple[float, float]], unit_hz: float) -> None:
        self.unit_hz = unit_hz
        reach = _NEIGHBOURS // 2 + 2
        ends = np.rint(np.array(zones) * NODES_PER_CELL).astype(np.intp)
        self._nodes = np.unique(
            np.concatenate([np.arange(low - reach, high + reach + 1) for low, high in ends])
        )
        self.delays: Floats = self._nodes / NODES_PER_CELL

    def mixture(self, delays: Floats) -> tuple[slice, Floats]:
        """Which nodes take part, and each delay (rows) as a weighted sum of those (columns)."""
        neighbours, weights = lagrange_weights(delays * NODES_PER_CELL, _NEIGHBOURS)
        places = np.searchsorted(self._nodes, neighbours)
        first, after = places.min(initial=len(self._nodes)), places.max(initial=0) + 1
        matrix = np.zeros((len(delays), max(after - first, 0)))
        matrix[np.arange(len(delays))[:, None], places - first] = weights
        return slice(first, after), matrix


class View:
    """Looks that share their points, quantity and noise, and so cost no more to fit than one of them."""

    def __init__(self, looks: Sequence[Look], members: Sequence[int], lattice: Lattice) -> None:
        self.members: NDArray[np.intp] = np.array(members)
        self._lattice, own = lattice, [looks[index] for index in members]
        delays = lattice.delays * own[0].span_hz / lattice.unit_hz
        solver = Solver(own[0].trace, np.mean([look.weights for look in own], axis=0))
        rows = solver.project(np.array([look.rows for look in own]) * solver.weights, 0)
        variance = np.mean([look.floor(delays) for look in own], axis=0)
        gram, matches = _products(solver, delays, rows)
        sizes, directions = np.linalg.eigh(gram)
        kept = sizes > _WEAKEST_MODE * sizes[-1]
        roots, directions, sigma = np.sqrt(sizes[kept, None]), directions[:, kept].T, np.sqrt(variance.min())
        self.data: Floats = directions @ matches / (roots * sigma)
        """One column for each member."""
        count = len(delays)
        parts, self.radio = np.split(directions * roots / sigma, [2 * count], axis=1)
        self._parts = np.hstack(np.split(parts.T, 2))
        """A row for each node: the real part of its ripple, and then the imaginary part."""
        self.radio_degrees = np.tile(np.arange(solver.trace.max_extra_degree), len(solver.weights))
        self.noise: Floats = np.eye(len(self.data))
        if any(np.ptp(look.beneath.spectra, axis=1).any() for look in own):
            sums = np.zeros((len(self.data), *solver.weights.shape))
            for row, part, columns in _columns(solver, delays):
                sums[:, row, part] = directions / (roots * sigma) @ columns.T
            spectra = np.mean([look.beneath.spectra for look in own], axis=0)
            self.noise = replace(own[0].beneath, spectra=spectra).covariance_of(solver.project(sums, 0))

    def ripples(self, delays: Floats) -> Complexes:
        """V: one column for each delay."""
        nodes, mixture = self._lattice.mixture(delays)
        real, imaginary = np.split((mixture @ self._parts[nodes]).T, 2)
        return np.asarray(real + 1j * imaginary)

    def factor(self, delays: Floats, powers: Floats) -> Floats:
        """F, such that Gaussian scatterers add the covariance F·Fᵀ."""
        nodes, mixture = self._lattice.mixture(delays)
        return np.asarray(
            (mixture * np.sqrt(powers / 2)[:, None] @ self._parts[nodes]).reshape(-1, len(self.data)).T
        )


def views_of(looks: Sequence[Look], lattice: Lattice) -> list[View]:
    groups: list[list[int]] = []
    for index, look in enumerate(looks):
        group = next((group for group in groups if _alike(looks[group[0]], look)), None)
        if group is None:
            groups.append([index])
        else:
            group.append(index)
    return [View(looks, group, lattice) for group in groups]


def _alike(one: Look, other: Look) -> bool:
    first, second, delays = one.trace, other.trace, one.search.spectrum().delays
    return bool(
        (first.quantity, first.rows.shape, first.grid.steps)
        == (second.quantity, second.rows.shape, second.grid.steps)
        and np.allclose([one.span_hz, first.aperture], [other.span_hz, second.aperture], rtol=1e-4, atol=0)
        and np.allclose(first.grid.x, second.grid.x, rtol=0, atol=0.01 / first.grid.steps)
        and np.allclose(one.weights, other.weights, rtol=0.5, atol=0)
        and 1 / 3 < np.median(one.floor(delays) / other.floor(delays)) < 3
    )


def _columns(solver: Solver, delays: Floats) -> Iterator[tuple[int, slice, Floats]]:
    """A, a row and a block of points at a time: the ripples' two parts, and the radio's degrees."""
    trace, weights = solver.trace, solver.weights
    points, extra_degrees = weights.shape[1], trace.max_extra_degree
    block = _VALUES_AT_ONCE // (2 * len(delays) + extra_degrees * len(weights))
    for part in (slice(start, start + block) for start in range(0, points, block)):
        for row, (ripples, basis) in enumerate(
            zip(trace.weak_ripples(delays, part), solver.bases(extra_degrees), strict=True)
        ):
            ripples = ripples * weights[row, part, None]
            radio = np.zeros((len(ripples), len(weights), extra_degrees))
            radio[:, row] = basis[len(basis) - extra_degrees :, part].T * np.sqrt(points)
            yield row, part, np.hstack([ripples.real, ripples.imag, radio.reshape(len(ripples), -1)])


def _products(solver: Solver, delays: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """AᵀA and Aᵀy, with the radio's parabola projected out of A."""
    width, parabolas = 2 * len(delays) + solver.trace.max_extra_degree * len(solver.weights), solver.bases(0)
    gram, matches = np.zeros((width, width)), np.zeros((width, len(rows)))
    smooth = [np.zeros((len(basis), width)) for basis in parabolas]
    for row, part, columns in _columns(solver, delays):
        gram += columns.T @ columns
        matches += columns.T @ rows[:, row, part].T
        smooth[row] += parabolas[row][:, part] @ columns
    return gram - sum(share.T @ share for share in smooth), matches
