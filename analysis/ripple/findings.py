"""Turns the terms of a fit into echoes with uncertainties, and bounds what the fit may have missed."""

from dataclasses import dataclass

import numpy as np

from ..estimate import EchoEstimate, Estimate
from .grid import Floats
from .search import Search
from .solver import solve

MAX_ECHOES = 5
_RESOLVED = 0.5
"""Terms closer than this many cells are one spread echo."""
_APERTURE_REACH = 0.8
"""Of the delay at which the aperture averages a ripple away."""
_NEGLIGIBLE_R = 1e-4


@dataclass(frozen=True)
class Term:
    """An echo in the trace's units."""

    r: float
    delay: float
    u_r: float
    u_delay: float
    spread: bool

    def estimate(self, span_hz: float) -> EchoEstimate:
        return EchoEstimate(
            r=Estimate(value=self.r, u=self.u_r),
            delay_s=Estimate(value=self.delay / span_hz, u=self.u_delay / span_hz),
        )


class Findings:
    """What a finished search shows. Delays are in ripples per span."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.trace = search.trace
        self._spectrum = search.spectrum()
        self._scan = self._spectrum.scan(search.best.residual)
        self.noise = search.noise()
        self.shortest, self.longest = self._reach()
        self.echoes: list[Term] = []
        self.too_short: list[Term] = []
        self.harmonics: list[Term] = []
        for term in sorted(self._terms(), key=lambda term: -term.r):
            self._list_for(term).append(term)
        self.echoes, self.beyond_five = self.echoes[:MAX_ECHOES], self.echoes[MAX_ECHOES:]
        self.unexplained_r = self._unexplained_r()
        self.poor = self.unexplained_r > max([_NEGLIGIBLE_R] + [0.1 * echo.r for echo in self.echoes[:1]])

    def r_limit(self) -> float:
        """The largest ripple left at any delay, plus as much as noise or rounding could have cancelled."""
        spectrum, solver = self._spectrum, self.search.solver
        height = np.abs(self._scan.amplitude) + 2 * np.sqrt(self.noise.variance / spectrum.weakest)
        if solver.only_rounding(self.search.best):
            height += np.median(self.trace.resolution, axis=1).max()
        within = (spectrum.delays >= self.shortest) & (spectrum.delays <= self.longest)
        sensitivity = np.abs(self.trace.sensitivity(spectrum.delays[within]))
        # A peak between two trial delays is up to 3 % higher than either.
        left = 1.03 * np.max(height[within] / sensitivity) if within.any() else 1.0
        unlisted = [term.r + 2 * term.u_r for term in self.harmonics + self.beyond_five]
        return min(1.0, max(float(left), self.unexplained_r if self.poor else 0.0, *unlisted))

    def _reach(self) -> tuple[float, float]:
        delays = self._spectrum.delays[self._spectrum.clear]
        if not len(delays):
            return self.trace.longest_delay, self.trace.longest_delay
        return float(delays[0]), float(max(delays[0], min(delays[-1], _APERTURE_REACH / self.trace.aperture)))

    def _list_for(self, term: Term) -> list[Term]:
        well_known = term.delay >= max(2, 0.65 * self.shortest) and term.u_r < 0.1 * term.r
        if term.delay < self.shortest - self._spectrum.spacing / 2 and not well_known:
            return self.too_short
        for echo in self.echoes:
            # An unstated aperture, or a detector that is not linear, leaves part of a harmonic behind.
            order = round(term.delay / echo.delay)
            if order > 1 and abs(term.delay - order * echo.delay) < 0.25 and term.r < 0.75 * echo.r**order:
                return self.harmonics
        return self.echoes

    def _terms(self) -> list[Term]:
        echoes = self.search.best.echoes
        if not len(echoes):
            return []
        information = self.search.solver.information(self.search.best)
        covariance = solve(information, np.eye(len(information)))
        order = np.argsort(echoes[:, 2])
        terms = []
        for group in np.split(order, np.flatnonzero(np.diff(echoes[order, 2]) >= _RESOLVED) + 1):
            numbers = (3 * group[:, None] + np.arange(3)).ravel()
            terms.append(self._term(echoes[group], covariance[np.ix_(numbers, numbers)]))
        return terms

    def _term(self, group: Floats, covariance: Floats) -> Term:
        r, delay = _as_one(group)
        nudges = 1e-7 * np.eye(group.size).reshape(-1, *group.shape)
        slopes = np.array([_as_one(group + nudge) - _as_one(group - nudge) for nudge in nudges]) / 2e-7
        variance = np.interp(delay, self._spectrum.delays, self.noise.variance)
        u_r, u_delay = np.sqrt(variance * np.abs(np.diag(slopes.T @ covariance @ slopes)))
        u_delay = np.hypot(u_delay, np.ptp(group[:, 2]) / 2)
        return Term(float(r), float(delay), float(u_r), float(u_delay), spread=len(group) > 1)

    def _unexplained_r(self) -> float:
        """The r of one echo with as much ripple as the residual holds beyond its noise; 0 if it is all noise."""
        spectrum, solver, best = self._spectrum, self.search.solver, self.search.best
        if solver.only_rounding(best) or not spectrum.clear.any():
            return 0.0
        gain = self._scan.gain[spectrum.clear]
        misfit = np.sum(best.residual**2)
        noise = np.median(gain) / (2 * np.log(2)) * solver.freedom(len(best.echoes), best.extra)
        if misfit < noise * (1.5 + 6 / np.sqrt(len(gain) * spectrum.spacing)):
            return 0.0
        height = np.sqrt(
            2 * (1 - noise / misfit) * np.sum(best.residual**2, 1) / np.sum(solver.weights**2, 1)
        )
        typical_delay = np.average(spectrum.delays[spectrum.clear], weights=np.abs(gain) + 1e-100)
        return float(height.max() / (typical_delay if self.trace.quantity == "group_delay" else 1))


def _as_one(group: Floats) -> Floats:
    """The rms strength across the span, and the mean delay, of terms too close to tell apart."""
    amplitudes, delays = group[:, 0] + 1j * group[:, 1], group[:, 2]
    shared = np.outer(amplitudes, amplitudes.conj()).real * np.sinc(delays[:, None] - delays)
    power = max(shared.sum(), 1e-100)
    return np.array([np.sqrt(power), delays[0] + shared.sum(axis=1) @ (delays - delays[0]) / power])
