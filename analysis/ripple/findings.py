"""Turns the terms of a fit into echoes with uncertainties, and bounds what the fit may have missed."""

from dataclasses import dataclass

import numpy as np

from ..estimate import COVERAGE_FACTOR, EchoEstimate, Estimate, UnlistedEcho
from .grid import Floats
from .search import MAX_TERMS, Search
from .solver import MAX_R, shortest_delay, solve, strengths
from .spectrum import MEDIAN_OF_CHI2
from .trace import MAX_EXTRA_DEGREE

MAX_ECHOES = 5
_RESOLVED = 0.5
"""Terms closer than this many cells are one spread echo."""
_PLAINLY_RESOLVED = 1.2
"""Only a model that fits well can resolve more than the span does."""
_APERTURE_REACH = 0.8
"""Of the delay at which the aperture averages a ripple away."""
_FAINTEST = 0.002
_FEWEST_RIPPLES = 1.2
_NEGLIGIBLE_R = 1e-3
_FAR_ABOVE_NOISE = 10
_MANY_OUTLIERS = 0.08


@dataclass(frozen=True)
class Term:
    """An echo in the trace's units."""

    r: float
    delay: float
    u_r: float
    u_delay: float
    r_in_phase: float
    """The most that its parts come to when the weather brings them into step; r itself if it has only one."""

    @property
    def spread(self) -> bool:
        return self.r_in_phase > self.r

    def beyond(self, listed_r: float, span_hz: float) -> UnlistedEcho:
        """The power that it can have beyond that of `listed_r`."""
        return UnlistedEcho(
            r=float(np.sqrt(self.r_in_phase**2 - listed_r**2)),
            shortest_s=max(self.delay - self.u_delay, 0) / span_hz,
            longest_s=(self.delay + self.u_delay) / span_hz,
        )

    def estimate(self, span_hz: float) -> EchoEstimate:
        return EchoEstimate(
            r=Estimate(value=self.r, u=self.u_r),
            delay_s=Estimate(value=self.delay / span_hz, u=self.u_delay / span_hz),
        )


class Findings:
    """What a finished search shows. Delays are in ripples per span."""

    def __init__(self, search: Search, shortest_wanted: float) -> None:
        self.search = search
        self.trace = search.trace
        self._spectrum = search.spectrum()
        self._scan = self._spectrum.scan(search.best.residual)
        self.noise = search.noise()
        self.shortest, self.longest = self._reach(shortest_wanted)
        self.poor = self._is_poor()
        self.echoes: list[Term] = []
        self.too_short: list[Term] = []
        self.harmonics: list[Term] = []
        self.uncertain: list[Term] = []
        terms = self._terms(_RESOLVED)
        if self.poor or any(term.r < 2 * term.u_r for term in terms):
            terms = self._terms(_PLAINLY_RESOLVED)
        for term in sorted(terms, key=lambda term: -term.r):
            self._list_for(term).append(term)
        self.echoes, self.beyond_five = self.echoes[:MAX_ECHOES], self.echoes[MAX_ECHOES:]
        self.r_limit = self._r_limit()

    def unlisted(self) -> tuple[UnlistedEcho, ...]:
        span_hz = self.trace.grid.span_hz
        merged = [echo.beyond(echo.r, span_hz) for echo in self.echoes if echo.spread]
        return (*merged, *(echo.beyond(0, span_hz) for echo in self.beyond_five))

    def _reach(self, shortest_wanted: float) -> tuple[float, float]:
        spectrum = self._spectrum
        clear = spectrum.delays[spectrum.clear]
        if not len(clear):
            return self.trace.longest_delay, self.trace.longest_delay
        # A wanted delay that a curved response nearly hides is still covered, at the price of a looser bound.
        faint = spectrum.delays[(spectrum.visibility > _FAINTEST) & (spectrum.delays > _FEWEST_RIPPLES)]
        shortest = min(clear[0], max(shortest_wanted, faint[0])) if len(faint) else clear[0]
        return float(shortest), float(max(shortest, min(clear[-1], _APERTURE_REACH / self.trace.aperture)))

    def _r_limit(self) -> float:
        """The largest ripple left at any delay, plus as much as noise or rounding could have cancelled."""
        spectrum, solver = self._spectrum, self.search.solver
        height = np.abs(self._scan.amplitude) + 2 * np.sqrt(self.noise.variance / spectrum.weakest)
        if solver.only_rounding(self.search.best):
            height += np.median(self.trace.resolution, axis=1).max() / np.sqrt(spectrum.visibility)
        within = (spectrum.delays > self.shortest - spectrum.spacing) & (spectrum.delays <= self.longest)
        sensitivity = np.abs(self.trace.sensitivity(spectrum.delays[within]))
        # A peak between two trial delays is up to 3 % higher than either.
        left = 1.03 * np.max(height[within] / sensitivity) if self.shortest < self.longest else 1.0
        unlisted = self.harmonics + self.uncertain + self.beyond_five
        unlisted += [term for term in self.too_short if term.delay >= self.shortest]
        limits = [
            float(left),
            self._unexplained_r() * self.poor,
            *(term.r + 2 * term.u_r for term in unlisted),
        ]
        return min(1.0, max(limits))

    def _list_for(self, term: Term) -> list[Term]:
        well_known = term.delay >= max(2.7, 0.65 * self.shortest) and term.u_r < 0.1 * term.r
        cornered = term.delay < shortest_delay(self.search.best.extra) + 0.01
        if (
            cornered
            or self._is_cancelled(term)
            or (term.delay < self.shortest - 0.1 and not well_known)
            or self._is_radios_tail(term)
        ):
            return self.too_short
        if term.r < 2 * term.u_r or term.r >= 1:
            return self.uncertain
        for echo in self.echoes:
            # An unstated aperture, or a detector that is not linear, leaves part of a harmonic behind.
            order = round(term.delay / echo.delay)
            if order > 1 and abs(term.delay - order * echo.delay) < 0.25 and term.r < 0.75 * echo.r**order:
                return self.harmonics
        return self.echoes

    def _is_cancelled(self, term: Term) -> bool:
        """Whether the ripple exceeds anything in the sweep, so the polynomial must be undoing it."""
        solver = self.search.solver
        seen = np.sum(solver.evaluate(np.empty((0, 3)), 0).residual ** 2)
        height = term.r * self.trace.sensitivity(np.array(term.delay))
        return bool(self.search.best.extra and height**2 * np.sum(solver.weights**2) / 2 > 3 * seen)

    def _is_radios_tail(self, term: Term) -> bool:
        """Where the radio needs many degrees, the next ones would look like a slow ripple."""
        extra = self.search.best.extra
        if (
            extra < MAX_EXTRA_DEGREE / 2
            or term.delay > 2 * self._spectrum.delays[np.argmax(self._spectrum.clear)]
        ):
            return False
        last_terms = max(np.abs(coefficients[-2:]).max() for coefficients in self.search.radio())
        return bool(term.r * abs(self.trace.sensitivity(np.array(term.delay))) < last_terms)

    def _terms(self, resolved: float) -> list[Term]:
        echoes = self.search.best.echoes
        if not len(echoes):
            return []
        information = self.search.solver.information(self.search.best)
        covariance = solve(information, np.eye(len(information)))
        order = np.argsort(echoes[:, 2])
        terms = []
        for group in np.split(order, np.flatnonzero(np.diff(echoes[order, 2]) >= resolved) + 1):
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
        if self.trace.quantity != "s21" and delay > self.trace.longest_delay - _RESOLVED / 4:
            # At two points to a ripple, the points may miss its crests by any amount.
            u_r = max(u_r, 0.49 * r)
        r_in_phase = _in_phase(group, variance * covariance) if len(group) > 1 else r
        return Term(float(r), float(delay), float(u_r), float(u_delay), float(r_in_phase))

    def _is_poor(self) -> bool:
        """Whether the residual is more than noise, and large enough to matter beside the echoes."""
        spectrum, solver, best = self._spectrum, self.search.solver, self.search.best
        if np.mean(solver.weights == 0) > _MANY_OUTLIERS and np.count_nonzero(solver.weights[0] == 0) > 10:
            return True
        if solver.only_rounding(best) or not spectrum.clear.any():
            return False
        terms = self._terms(_RESOLVED)
        if any(self._is_cancelled(term) and term.delay > 3 for term in terms):
            return True
        if len(best.echoes) == MAX_TERMS and np.median(strengths(best.echoes)) > _NEGLIGIBLE_R:
            return True
        gain = self._scan.gain * spectrum.clear
        # A few peaks leave the median alone, so it tells the noise.
        excess = solver.variance(best) * MEDIAN_OF_CHI2 / (np.median(gain[spectrum.clear]) + 1e-100)
        if excess < 1.5 + 6 / np.sqrt(spectrum.clear.sum() * spectrum.spacing):
            return False
        strongest = max((term.r for term in terms if term.delay >= self.shortest), default=0)
        return self._unexplained_r() > max(_NEGLIGIBLE_R, 0.1 * strongest if excess < _FAR_ABOVE_NOISE else 0)

    def _unexplained_r(self) -> float:
        """The r of the highest peak that either row of the residual holds."""
        spectrum, residual = self._spectrum, self.search.best.residual
        power = np.sum(self.search.solver.weights**2, axis=1)
        peaks = []
        for row, alone in enumerate(np.eye(len(residual))):
            scan = spectrum.scan(residual * alone[:, None])
            peak = np.argmax(scan.gain * spectrum.clear)
            sensitivity = max(abs(self.trace.sensitivity(spectrum.delays)[peak]), 0.1)
            peaks.append(abs(scan.amplitude[peak]) * power.sum() / power[row] / sensitivity)
        return float(max(peaks))


def _in_phase(group: Floats, covariance: Floats) -> float:
    """The sum of the terms' strengths, plus its expanded uncertainty."""
    parts = strengths(group)
    slopes = (group * [1, 1, 0] / parts[:, None]).ravel()
    return float(min(parts.sum() + COVERAGE_FACTOR * np.sqrt(abs(slopes @ covariance @ slopes)), MAX_R))


def _as_one(group: Floats) -> Floats:
    """The rms strength and the central delay of terms too close to tell apart.

    They are seen through a Hann window, since the middle of the span carries the signal.
    """
    amplitudes, delays = group[:, 0] + 1j * group[:, 1], group[:, 2]
    offsets = np.linspace(-8, 8, 161)
    apart = offsets[:, None] + delays.mean() - delays
    window = np.sinc(apart) + (np.sinc(apart - 1) + np.sinc(apart + 1)) / 2
    power = np.abs(window @ amplitudes) ** 2 + 1e-50
    if len(group) == 1:
        return np.array([abs(amplitudes[0]), delays[0]])
    # The cube lets the profile's peak outweigh its skirts.
    centre = np.average(offsets, weights=power**3)
    return np.array([np.sqrt(power.sum() / np.sum(window[:, 0] ** 2)), delays.mean() + centre])
