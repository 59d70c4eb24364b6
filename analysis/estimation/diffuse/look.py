"""One sweep, made ready for the delay profile."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ....configs.sweep import KnownErrors
from ...arrays import Complexes, Floats
from ..search import Search
from ..solver import Solver
from .floor import FAINTEST_SHARE, Floor, periodogram, taper

_DYNAMIC_RANGE = 1e-5
"""Ripple with less than this fraction of the total power is lost among instrument flaws and second-order
terms.
"""
_POINTS_AT_ONCE = 4000
"""Keeps the memory small for a sweep of many points."""


class Look:
    """One sweep, with its separate echoes and its noise floor found."""

    def __init__(self, search: Search, errors: KnownErrors, notes: tuple[str, ...] = ()) -> None:
        self.search, self.trace, self.errors, self.notes = search, search.trace, errors, notes
        self.previous: Look | None = None
        """In a series, the look that was taken before it."""
        self.span_hz = self.trace.grid.span_hz
        self.centre_hz = float(self.trace.grid.frequency_hz[[0, -1]].mean())
        x, weights, fitted = self.trace.grid.x, search.solver.weights, search.fitted()
        kept = weights[0] > 0
        # A hole would scatter the terrain's ripple over all delays, so outliers are bridged.
        residual, self.weights = (
            np.array([np.interp(x, x[kept], row[kept]) for row in rows])
            for rows in (self.trace.rows - fitted, weights)
        )
        self.rows: Floats = fitted + residual - self._harmonics(self._trusted())
        """The trace's rows to first order in the echoes."""
        self._ripple = Solver(self.trace, self.weights).project(self.rows * self.weights, 0)
        least = max(
            _DYNAMIC_RANGE * np.sum(self._ripple**2) / 2, np.mean((weights * self.trace.resolution) ** 2)
        )
        self.floor = Floor.of(search, self._ripple, residual * self.weights, float(least))

    def rank(self) -> tuple[float, ...]:
        """A sort key from the sweep alone, so that the order in which sweeps came changes nothing."""
        return -self.trace.rows.size, -self.span_hz, self.centre_hz, float(np.sum(self._ripple**2))

    def seen(self, delays_s: Floats) -> Floats:
        """The tapered periodogram at each delay, as the r² of one echo that would give that height."""
        delays = delays_s * self.span_hz
        # Only S21 has a second periodogram, for negative delays. Otherwise the first serves for both.
        late = np.interp(np.abs(delays), self.floor.delays, self._periodogram[0])
        early = np.interp(np.abs(delays), self.floor.delays, self._periodogram[-1])
        return np.asarray(np.where(delays >= 0, late, early) / self._gain(delays))

    def noise(self, delays_s: Floats) -> Floats:
        """What `seen` would be on average with no terrain."""
        return self.floor.at(delays_s * self.span_hz) / self._gain(delays_s * self.span_hz)

    def without_patches(self, delays: Floats, amplitudes: Complexes, echoes: Floats) -> Search:
        """A search that holds just `echoes`, on the trace less the ripple of these scatterers."""
        if not self.trace.longest_lead:
            echoes = np.where(echoes[:, 2:] < 0, echoes * [1, -1, -1], echoes)
        echoes = echoes[echoes[:, 2] <= self.trace.longest_delay]
        diffuse = (
            self._harmonics(self._trusted()) + self.first_order(delays, amplitudes) - self._harmonics(echoes)
        )
        search = Search(
            replace(self.trace, rows=self.trace.rows - diffuse), self.search.solver.weights, echoes
        )
        search.reweigh()
        solver = search.solver
        plain = solver.refine(search.best.echoes, 0)
        # In a very quiet sweep, what the patches leave could pass for a curve in the radio's response.
        terrain = np.sum(solver.project(self.rows * solver.weights, 0) ** 2)
        if np.sum(plain.residual**2 - search.best.residual**2) < FAINTEST_SHARE * terrain:
            search.best = plain
        return search

    @cached_property
    def _periodogram(self) -> list[Floats]:
        return periodogram(self.search, self._ripple)

    def _gain(self, delays: Floats) -> Floats:
        """The periodogram's peak for an echo of r = 1."""
        window, sizes = taper(self.trace.grid.x), self.weights.max(axis=1)
        height = np.maximum(np.abs(self.trace.sensitivity(delays)), 0.3) * len(self.rows) / 2
        noise = np.sum(window**2) * np.sum(sizes**-2.0)
        return np.asarray((height * np.sum(window * self.weights[0]) / sizes[0]) ** 2 / noise)

    def _trusted(self) -> Floats:
        """The search's echoes, without the short ones if the radio's polynomial is cancelling those."""
        echoes, extra_degrees, solver = (
            self.search.best.echoes,
            self.search.best.extra_degrees,
            self.search.solver,
        )
        ripple = self.first_order(echoes[:, 2], echoes[:, 0] + 1j * echoes[:, 1]) * solver.weights
        if np.sum(solver.project(ripple, extra_degrees) ** 2) < np.sum(ripple**2) / 2:
            return np.asarray(echoes[np.abs(echoes[:, 2]) > 3 + extra_degrees / 3])
        return echoes

    def _harmonics(self, echoes: Floats) -> Floats:
        """What `echoes` add beyond the first order."""
        return self.trace.ripple(echoes)[0] - self.first_order(echoes[:, 2], echoes[:, 0] + 1j * echoes[:, 1])

    def first_order(self, delays: Floats, amplitudes: Complexes) -> Floats:
        """The ripple that weak scatterers leave in the rows."""
        starts = range(0, self.trace.rows.shape[1], _POINTS_AT_ONCE)
        parts = (self.trace.weak_ripples(delays, slice(start, start + _POINTS_AT_ONCE)) for start in starts)
        return np.hstack([(ripples @ amplitudes).real for ripples in parts])
