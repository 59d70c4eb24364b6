"""One sweep, made ready for the delay profile."""

from dataclasses import replace

import numpy as np

from ....configs.sweep import KnownErrors, Motion
from ...arrays import Complexes, Floats
from ..periodogram import Stretch
from ..search import Search

_LEFT_BY_PATCHES = 3e-4
"""Of the terrain's power. The first-order model of a strong patch leaves up to so much."""
_DYNAMIC_RANGE = 1e-5
"""Ripple with less than this fraction of the total power is lost among instrument flaws and second-order
terms.
"""


class Look:
    """One sweep, with its separate echoes and its noise found."""

    def __init__(self, search: Search, errors: KnownErrors, notes: tuple[str, ...] = ()) -> None:
        self.search, self.trace, self.errors, self.notes = search, search.trace, errors, notes
        self.previous: Look | None = None
        """In a series, the look that was taken before it."""
        self.motion: Motion | None = None
        """Of the first look of a capture, in which terrain moved."""
        self.span_hz = self.trace.grid.span_hz
        self.centre_hz = float(self.trace.grid.frequency_hz[[0, -1]].mean())
        x, weights, fitted = self.trace.grid.x, search.solver.weights, search.fitted()
        kept = weights[0] > 0
        # Outliers are bridged, so that repeats of a sweep have the same weights and can be fitted as one.
        residual, self.weights = (
            np.array([np.interp(x, x[kept], row[kept]) for row in rows])
            for rows in (self.trace.rows - fitted, weights)
        )
        self.rows: Floats = fitted + residual - self.trace.harmonics(search.trusted_echoes())
        """The trace's rows to first order in the echoes."""
        self._energy = float(np.sum(search.solver.project(self.rows * weights, 0) ** 2))
        least = max(_DYNAMIC_RANGE * self._energy / 2, float(np.mean((weights * self.trace.resolution) ** 2)))
        self._periodogram = search.whole_periodogram
        self.beneath = search.noise().raised(1, least)
        """The noise, and what is too faint to matter."""
        self.unexplained: list[Stretch] = []
        """The stretches of delay in which the separate echoes leave more than the floor."""
        self.occupied: list[Stretch] = []
        """Those in which the sweep itself holds more. Empty if a few separate echoes explain everything."""
        if noise := search.fitted_noise:
            left, lead = search.residual_periodogram, self.trace.longest_lead
            # A radio's roll-off makes the ends of the span noisier, and the taper does not see them.
            unseen = search.solver.variance(search.best) / left.of_rows().mean()
            beneath = noise.raised(1 if noise.coloured or search.crowded else max(unseen, 1), least)
            self.unexplained = left.stretches_above(beneath.floor, lead)
            if self.unexplained or search.crowded:
                self.beneath, self.occupied = beneath, self._periodogram.stretches_above(beneath.floor, lead)

    def floor(self, delays: Floats) -> Floats:
        """The variance of a weighted reading that holds no terrain."""
        return np.asarray(np.interp(np.abs(delays), self._periodogram.delays, self.beneath.floor))

    def rank(self) -> tuple[float, ...]:
        """A sort key from the sweep alone, so that the order in which sweeps came changes nothing."""
        return -self.trace.rows.size, -self.span_hz, self.centre_hz, self._energy

    def seen(self, delays_s: Floats) -> Floats:
        """The tapered periodogram at each delay, as the r² of one echo that would give that height."""
        delays, rays = delays_s * self.span_hz, self._periodogram.of_rays()
        # Only S21 has a second periodogram, for negative delays. Otherwise the first serves for both.
        late, early = (np.interp(np.abs(delays), self._periodogram.delays, power) for power in rays[[0, -1]])
        return np.asarray(np.where(delays >= 0, late, early) / self._gain(delays))

    def noise(self, delays_s: Floats) -> Floats:
        """What `seen` would be on average with no terrain."""
        return self.floor(delays_s * self.span_hz) / self._gain(delays_s * self.span_hz)

    def without_patches(self, delays: Floats, amplitudes: Complexes, echoes: Floats) -> Search:
        """A search that holds just `echoes`, on the trace less the ripple of these scatterers."""
        trace = self.trace
        if not trace.longest_lead:
            echoes = np.where(echoes[:, 2:] < 0, echoes * [1, -1, -1], echoes)
        echoes = echoes[echoes[:, 2] <= trace.longest_delay]
        harmonics = trace.harmonics(self.search.trusted_echoes()) - trace.harmonics(echoes)
        rest = replace(trace, rows=trace.rows - trace.first_order(delays, amplitudes) - harmonics)
        search = Search(rest, self.search.solver.weights, echoes, self.search.fitted_noise)
        search.reweigh()
        plain = search.solver.refine(search.best.echoes, 0)
        # In a very quiet sweep, what the patches leave could pass for a curve in the radio's response.
        if np.sum(plain.residual**2 - search.best.residual**2) < _LEFT_BY_PATCHES * self._energy:
            search.best = plain
        return search

    def _gain(self, delays: Floats) -> Floats:
        """The periodogram's peak for an echo of r = 1."""
        height = np.maximum(np.abs(self.trace.sensitivity(delays)), 0.3)
        return np.asarray(height**2 * self._periodogram.unit_peak())
