"""What a fit shows: its echoes with their uncertainties, a bound on what it missed, and warnings in words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...configs.quantities import FREQUENCY, TIME, format_quantity
from ..estimate import EchoEstimate, Estimate
from .search import NO_ECHOES, Search
from .solver import solve
from .spectrum import MEDIAN_OF_CHI2
from .trace import MAX_EXTRA_DEGREE

BETWEEN_TRIALS = 1.03
"""A peak between two trial delays is up to so much higher than either."""
APERTURE_REACH = 0.8
"""Delays are covered up to this fraction of 1/aperture, where the aperture averages a ripple away."""
_NEAR_NYQUIST = 0.125
"""In cells. This close to the longest delay, a ripple has only two points."""
_LEAST_VISIBILITY = 0.002
"""A wanted delay is still covered if the radio's response leaves this fraction of its ripple's power.

The bound on an echo there is then some 20 times looser.
"""
_FEWEST_RIPPLES = 1.2
"""A delay with fewer ripples in the span is never covered: at its worst phase, it is a parabola."""
_CLEAR_OF_RADIO = 2.7
"""From this many ripples up, a well-measured echo is not put down to the radio's response."""
_WELL_KNOWN = 0.1
"""Of r. An echo that the radio's response could stand in for has a far larger uncertainty."""
_SLACK = 0.1
"""In cells. An echo at the shortest delay may be measured this much shorter."""
_CANCELLED = 3
"""The parabola alone leaves more than a third of the power of any ripple that is worth listing."""
_NEGLIGIBLE_R = 1e-3
"""A residual ripple below this r does not make a fit poor. No verdict turns on an echo of -60 dB."""
_FAR_ABOVE_NOISE = 10
"""A residual with this many times the noise's power makes a fit poor, however strong the echoes are."""
_MANY_OUTLIERS = 0.08
"""Leaving out more than this fraction makes a fit poor: at the solver's limit of a tenth, more may remain."""
_ENOUGH_RIPPLES = 3
"""The span that a warning recommends holds this many ripples of the shortest wanted delay."""
_USELESS_LIMIT = 0.1
"""A bound above this r rules out no echo that matters."""


@dataclass(frozen=True)
class Term:
    """An echo in the trace's units."""

    r: float
    delay: float
    u_r: float
    u_delay: float

    def scaled(self, spans: float) -> "Term":
        """The same echo in the units of a trace that is `spans` times as wide."""
        return replace(self, delay=self.delay * spans, u_delay=self.u_delay * spans)

    def estimate(self, span_hz: float) -> EchoEstimate:
        return EchoEstimate(
            r=Estimate(value=self.r, u=self.u_r),
            delay_s=Estimate(value=self.delay / span_hz, u=self.u_delay / span_hz),
        )


class Findings:
    """What a finished search shows. Delays are in ripples per span."""

    def __init__(
        self,
        search: Search,
        shortest_wanted: float,
        terms: Sequence[Term] | None = None,
        slow: Sequence[Term] = (),
        too_strong: bool = False,
        jump_hz: float | None = None,
    ) -> None:
        """`terms` replace the search's own figures. `slow` are ripples too slow to tell from the radio's."""
        self.search = search
        self.trace = search.trace
        self._spectrum = search.spectrum()
        self.noise = search.noise()
        self.shortest, self.longest = self._reach(shortest_wanted)
        self._weighed_against_radio = terms is not None
        terms = self._terms() if terms is None else terms
        self.too_strong, self.jump_hz = too_strong, jump_hz
        self.poor = too_strong or jump_hz is not None or self._is_poor(terms)
        self.echoes: list[Term] = []
        self.too_short: list[Term] = list(slow)
        self.harmonics: list[Term] = []
        self.uncertain: list[Term] = []
        for term in sorted(terms, key=lambda term: -term.r):
            drift = self.noise.unseen_drift(self.trace, term.delay)
            rise = math.hypot(1, drift)
            widened = replace(term, u_r=rise * term.u_r, u_delay=rise * term.u_delay)
            self._list_for(term, drift * term.u_r).append(widened)
        self.r_limit = self._r_limit()

    def _reach(self, shortest_wanted: float) -> tuple[float, float]:
        """The shortest and the longest delay that the sweep covers."""
        spectrum = self._spectrum
        clear = spectrum.delays[spectrum.clear]
        if not len(clear):
            return self.trace.longest_delay, self.trace.longest_delay
        # A wanted delay that a curved response nearly hides is still covered, with a looser bound.
        faint = spectrum.delays[
            (spectrum.visibility > _LEAST_VISIBILITY) & (spectrum.delays > _FEWEST_RIPPLES)
        ]
        shortest = min(clear[0], max(shortest_wanted, faint[0])) if len(faint) else clear[0]
        return float(shortest), float(max(shortest, min(clear[-1], APERTURE_REACH / self.trace.aperture)))

    def _r_limit(self) -> float:
        """The largest ripple left at any delay, plus as much as noise or rounding could have cancelled."""
        spectrum, solver = self._spectrum, self.search.solver
        left_over = np.abs(spectrum.scan(self.search.best.residual).amplitude)
        height = left_over + 2 * np.sqrt(self.noise.variance / spectrum.weakest)
        if solver.only_rounding(self.search.best):
            height += np.median(self.trace.resolution, axis=1).max() / np.sqrt(spectrum.visibility)
        within = (spectrum.delays > self.shortest - spectrum.spacing) & (spectrum.delays <= self.longest)
        sensitivity = np.abs(self.trace.sensitivity(spectrum.delays[within]))
        left = BETWEEN_TRIALS * np.max(height[within] / sensitivity) if self.shortest < self.longest else 1.0
        unlisted = self.harmonics + self.uncertain
        unlisted += [term for term in self.too_short if abs(term.delay) >= self.shortest]
        limits = [float(left), *(term.r + 2 * term.u_r for term in unlisted)]
        if self.poor:
            limits.append(self._unexplained_r())
        return min(1.0, max(limits))

    def _list_for(self, term: Term, drift_r: float) -> list[Term]:
        """The list in which `term` belongs. `drift_r` is the rms error that an unseen drift would give it."""
        if self._may_be_the_radio(term):
            return self.too_short
        if not max(2 * term.u_r, math.sqrt(self.search.solver.threshold) * drift_r) <= term.r < 1:
            return self.uncertain
        for echo in self.echoes:
            # An unstated aperture, or a detector that is not linear, leaves part of a harmonic behind.
            # The whole nth harmonic is rⁿ/n, so under 0.75·rⁿ, and lies within a quarter cell of n delays.
            order = round(term.delay / echo.delay)
            if order > 1 and abs(term.delay - order * echo.delay) < 0.25 and term.r < 0.75 * echo.r**order:
                return self.harmonics
        return self.echoes

    def _may_be_the_radio(self, term: Term) -> bool:
        delay = abs(term.delay)
        if self._weighed_against_radio and delay >= _CLEAR_OF_RADIO:
            return False
        well_known = delay >= _CLEAR_OF_RADIO and term.u_r < _WELL_KNOWN * term.r
        too_slow = delay < self.shortest - _SLACK and not well_known
        return too_slow or self._is_cancelled(term) or self._is_radios_tail(term)

    def _is_cancelled(self, term: Term) -> bool:
        """Whether the ripple exceeds anything in the sweep, so the polynomial must be undoing it."""
        solver = self.search.solver
        seen = np.sum(solver.evaluate(NO_ECHOES, 0).residual ** 2)
        height = term.r * self.trace.sensitivity(np.array(term.delay))
        power = height**2 * np.sum(solver.weights**2) / 2
        return bool(self.search.best.extra_degrees and power > _CANCELLED * seen)

    def _is_radios_tail(self, term: Term) -> bool:
        """Whether a slow ripple could be the next degrees of a radio response that already needs many."""
        extra_degrees = self.search.best.extra_degrees
        if (
            extra_degrees < MAX_EXTRA_DEGREE / 2
            or abs(term.delay) > 2 * self._spectrum.delays[np.argmax(self._spectrum.clear)]
        ):
            return False
        last_terms = max(np.abs(coefficients[-2:]).max() for coefficients in self.search.radio())
        return bool(term.r * abs(self.trace.sensitivity(np.array(term.delay))) < last_terms)

    def _terms(self) -> list[Term]:
        solver, best = self.search.solver, self.search.best
        slopes = solver.project(best.slopes, best.extra_degrees)
        # Each parameter's error is a sum over the noise of the readings.
        factors = solve(solver.information(best), slopes.reshape(len(slopes), solver.weights.size))
        terms = []
        for echo, own in zip(best.echoes, factors.reshape(-1, 3, *solver.weights.shape), strict=True):
            r = np.hypot(*echo[:2]) + 1e-30
            along_r = (echo[0] * own[0] + echo[1] * own[1]) / r
            u_r, u_delay = np.sqrt(np.diag(self.noise.covariance_of(np.array([along_r, own[2]]))))
            if self.trace.quantity != "s21" and echo[2] > self.trace.longest_delay - _NEAR_NYQUIST:
                # At two points to a ripple, the points may miss its crests by any amount. u stays
                # just under half of r, so that the echo is still listed.
                u_r = max(u_r, 0.49 * r)
            terms.append(Term(float(r), float(echo[2]), float(u_r), float(u_delay)))
        return terms

    def _is_poor(self, terms: Sequence[Term]) -> bool:
        """Whether the residual is more than noise, and large enough to matter beside the echoes."""
        spectrum, solver, best = self._spectrum, self.search.solver, self.search.best
        if np.mean(solver.weights == 0) > _MANY_OUTLIERS and np.count_nonzero(solver.weights[0] == 0) > 10:
            return True
        if solver.only_rounding(best) or not spectrum.clear.any():
            return False
        chi_squared = (spectrum.scan(best.residual).gain / self.noise.variance)[spectrum.clear]
        # A few peaks do not move the median, so it measures the noise.
        excess = np.mean(chi_squared) / 2 * MEDIAN_OF_CHI2 / (np.median(chi_squared) + 1e-100)
        # In noise, that ratio scatters by 1.2 over the root of the cells. Half again and 5σ are allowed.
        if excess < 1.5 + 6 / np.sqrt(spectrum.clear.sum() * spectrum.spacing):
            return False
        strongest = max((term.r for term in terms if abs(term.delay) >= self.shortest), default=0)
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


def blind_spots(found: Findings, wanted_s: tuple[float, float]) -> list[str]:
    """The reasons why an echo at a wanted delay could have been missed."""
    trace, span_hz = found.trace, found.trace.grid.span_hz
    shortest_s, longest_s = found.shortest / span_hz, found.longest / span_hz
    reasons = []
    if shortest_s > 1.01 * wanted_s[0]:
        if found.search.best.extra_degrees and 1.25 / span_hz < wanted_s[0]:
            reasons.append(
                f"The response is far from a parabola, which hides echoes shorter than {_time(shortest_s)}. "
                "Use a back-to-back reference sweep, or keep the sweep within the filters' flat part."
            )
        else:
            reasons.append(
                f"The sweep is too narrow to tell echoes shorter than {_time(shortest_s)}. "
                f"For {_time(wanted_s[0])}, it takes a span of {_frequency(_ENOUGH_RIPPLES / wanted_s[0])}."
            )
    elif any(abs(term.delay) > wanted_s[0] * span_hz for term in found.too_short):
        reasons.append(_slow_ripple(found))
    if trace.longest_delay / span_hz < 0.99 * wanted_s[1]:
        reasons.append(
            f"The sweep is too coarse: with steps of {_frequency(trace.grid.step_hz)}, an echo longer than "
            f"{_time(trace.longest_delay / span_hz)} shows as a shorter one or not at all. "
            f"For {_time(wanted_s[1])}, use steps of {_frequency(0.4 / wanted_s[1])} or less."
        )
    if longest_s < wanted_s[1] and trace.aperture * found.longest > 0.79:
        reasons.append(
            f"The aperture of {_frequency(trace.aperture * span_hz)} hides echoes longer than "
            f"{_time(longest_s)}. For {_time(wanted_s[1])}, use {_frequency(0.5 / wanted_s[1])} or less."
        )
    if found.too_strong:
        reasons.append(
            "The model explains this sweep poorly: it holds for diffuse echoes far weaker than the main "
            "path, and these are not. Take the figures as rough, and look at the plot."
        )
    elif found.jump_hz is not None:
        reasons.append(
            f"The sweep is in doubt: it jumps at {format_quantity(found.jump_hz, FREQUENCY, 5)}, as when an "
            "instrument changes range. That looks like diffuse terrain. Hold the range, and sweep again."
        )
    elif found.poor:
        reasons.append(
            "The model explains this sweep poorly: what is left over is more than noise. "
            "Take the figures as rough, and look at the plot."
        )
    elif not found.echoes and found.r_limit > _USELESS_LIMIT and found.shortest < found.longest:
        reasons.append(
            "The sweep is too noisy to rule out even a strong echo. Average more, or take more points."
        )
    return reasons


def remarks(found: Findings) -> list[str]:
    """What else to know about the figures."""
    grid = found.trace.grid
    notes = []
    for echo in found.echoes:
        name = f"The echo at {_time(echo.delay / grid.span_hz)}"
        if echo.delay < 0:
            notes.append(
                f"A ray comes {_time(-echo.delay / grid.span_hz)} before the strongest, "
                "so its delay is negative. A radio that inverts the spectrum makes every echo seem early."
            )
        if echo.delay > grid.steps / 2 - 0.5:
            notes.append(f"{name} has two points or fewer to a ripple. Confirm it with finer steps.")
    if found.too_short:
        notes.append(_slow_ripple(found))
    if found.harmonics:
        notes.append(
            f"A ripple at {_time(found.harmonics[0].delay / grid.span_hz)} is taken for a harmonic "
            "of a stronger echo, and not listed."
            + (" Check the aperture." if found.trace.quantity == "group_delay" else "")
        )
    if outliers := np.count_nonzero(found.search.solver.weights[0] == 0):
        notes.append(f"Left out as outliers: {outliers} of {len(grid.x)} readings.")
    return notes


def _slow_ripple(found: Findings) -> str:
    delay_s = max(abs(term.delay) for term in found.too_short) / found.trace.grid.span_hz
    return (
        "The sweep is too narrow to tell whether a slow ripple is the radio's or an echo near "
        f"{_time(delay_s)}. Use a back-to-back reference sweep, "
        f"or a span of {_frequency(2 * _ENOUGH_RIPPLES / delay_s)}."
    )


def _time(seconds: float) -> str:
    return format_quantity(seconds, TIME, 3)


def _frequency(hertz: float) -> str:
    return format_quantity(hertz, FREQUENCY, 3)
