"""Finds the separate echoes in one sweep, adding one at a time while each improves the fit enough.

Diffuse terrain draws such echoes into a crowd, whose large amplitudes cancel and mean nothing. The search
then stops, and its result only tells the fit of the delay profile where to look.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legval

from ..arrays import Floats
from .grid import Grid
from .noise import FEWEST_CELLS, Noise
from .periodogram import Periodogram
from .solver import MAX_FITTED_R, Solution, Solver, first_weights, solve, strengths, weights_for
from .spectrum import Spectrum
from .trace import Trace

NO_ECHOES = np.empty((0, 3))
MAX_TERMS = 8
"""A sweep that needs this many echoes counts as crowded."""
_CROWDED_PAIR = 0.9
"""In cells. Two echoes closer than this are a crowd."""
_CROWDED_TRIPLE = 2.2
"""In cells. So are three in a row whose gaps are both smaller than this."""
_FEW_OUTLIERS = 0.02
"""With a smaller fraction of outliers than this, a second search that keeps them is not worth its time."""
_MAX_REMOVALS_TRIED = 3
"""Each costs a fit."""
_WORTH_A_FIT = 0.4
"""Of the gain that an echo must bring. A peak may bring more than it shows, once the others have moved."""
_STRONG_ECHO = 5
"""Times the gain that an echo must bring. Noise that looks white seldom gives as much."""
_NEAR_THE_RADIO = 8
"""Up to this many ripples, a higher degree of the radio's response could stand in for an echo."""


def explain(trace: Trace) -> "Search":
    """The echoes, radio response and noise that fit `trace` best."""
    search = _in_white_noise(trace)
    if trace.grid.steps >= 2 * FEWEST_CELLS and not search.solver.only_rounding(search.best):
        search.fit_noise()
    if not search.noise().coloured:
        return search
    coloured = Search(trace, search.solver.weights, NO_ECHOES, search.noise()).run()
    # The taper hides the ends of the span, without which a filter's curve can pass for drift.
    search.fitted_noise = replace(search.noise(), coloured=False)
    is_simpler = not search.crowded and len(search.best.echoes) <= len(coloured.best.echoes)
    return search if is_simpler and search.untapered_cost() < coloured.untapered_cost() else coloured


def _in_white_noise(trace: Trace) -> "Search":
    robust = Search(trace, first_weights(trace), NO_ECHOES)
    robust.reweigh()
    robust.run()
    if trace.quantity == "s21" or np.mean(robust.solver.weights == 0) < _FEW_OUTLIERS:
        return robust
    # The sharp dips of a very strong echo look like outliers until they are in the model.
    inclusive = Search(trace, trace.stated_weights(), NO_ECHOES).run()
    return min(robust, inclusive, key=lambda search: np.median(np.abs(trace.rows - search.fitted())))


class Search:
    """The best fit so far, with the solver and the weights behind it."""

    def __init__(self, trace: Trace, weights: Floats, echoes: Floats, noise: Noise | None = None) -> None:
        self.trace, self.fitted_noise = trace, noise
        self.solver = Solver(trace, weights, noise)
        self.best = self.solver.refine(echoes, 0)

    def run(self) -> "Search":
        """Add and drop echoes until the fit settles."""
        if self.fitted_noise:
            self.best = self.solver.refine_with_degree(self.best.echoes, 0)
        for _ in range(MAX_TERMS + 4):
            before = self.best
            if self._add_echo():
                self._prune()
            grown = len(self.best.echoes) > len(before.echoes) or self.best.cost < before.cost - 1e-6
            # A noise that has been fitted holds only for the weights that it was fitted with.
            changed = not self.fitted_noise and self.reweigh()
            if self.crowded or not (changed or grown):
                break
        self._prune()
        return self

    @property
    def crowded(self) -> bool:
        """Whether the echoes are too many or too close together to be believed."""
        gaps = np.diff(np.sort(self.best.echoes[:, 2]))
        near = gaps < _CROWDED_TRIPLE
        return bool(
            len(gaps) + 1 >= MAX_TERMS or np.any(gaps < _CROWDED_PAIR) or np.any(near[1:] & near[:-1])
        )

    def spectrum(self) -> Spectrum:
        return self.solver.spectrum(self.best.extra_degrees)

    def noise(self) -> Noise:
        """The noise, if that is all that the fit leaves. The misfit then measures white noise best."""
        if self.fitted_noise and self.fitted_noise.coloured:
            return self.fitted_noise
        return Noise.white(self.trace, self.spectrum().delays, self.solver.variance(self.best))

    def fit_noise(self) -> None:
        """Coloured noise draws echoes and degrees into a search, so it is measured with those put back."""
        solver, best = self.solver, self.best
        self.fitted_noise = Noise.fitted(self.trace, self.whole_periodogram)
        if not self.fitted_noise.coloured or self.crowded:
            return
        # A strong echo would hide the quiet beside it, which is what speaks against drift.
        strong = best.echoes[self._gains() > _STRONG_ECHO * solver.min_gain(best, best.echoes[:, 2])]
        if len(strong):
            rival = Noise.fitted(self.trace, self._periodogram_without(strong))
            if rival.cost + len(strong) * solver.threshold / 2 < self.fitted_noise.cost:
                self.fitted_noise = rival

    def untapered_cost(self) -> float:
        """In nats: Whittle's cost of the residual in its noise, plus the penalty of each echo and degree."""
        spectrum, variance = self.spectrum(), self.noise().variance
        power = spectrum.scan(self.best.residual).gain * spectrum.visibility / 2
        size = len(self.best.echoes), self.best.extra_degrees
        penalty = self.solver.penalty(*size) * self.solver.freedom(*size) / 2
        return float(np.sum(np.log(variance) + power / variance) * spectrum.spacing + penalty)

    @cached_property
    def residual_periodogram(self) -> Periodogram:
        """Of a finished search."""
        return Periodogram.of(self.spectrum(), self.trace.grid.x, self.solver.weights, self.best.residual)

    @cached_property
    def whole_periodogram(self) -> Periodogram:
        """Of the whole sweep, to first order in the echoes of a finished search."""
        return self._periodogram_without(NO_ECHOES)

    def _periodogram_without(self, echoes: Floats) -> Periodogram:
        grid = self.trace.grid
        even_hz = np.linspace(grid.frequency_hz[0], grid.frequency_hz[-1], grid.steps + 1)
        even = replace(self.trace, grid=Grid.of(even_hz))
        model = even.ripple(self.best.echoes)[0] - even.harmonics(self.trusted_echoes())
        model -= even.first_order(echoes[:, 2], echoes[:, 0] + 1j * echoes[:, 1])
        for row, coefficients in enumerate(self.radio()):
            model[row] += legval(2 * even.grid.x, coefficients[-(3 + row + self.best.extra_degrees) :])
        return self.residual_periodogram.restored(self.spectrum(), model)

    def trusted_echoes(self) -> Floats:
        """The echoes, without the short ones if the radio's polynomial is cancelling those."""
        echoes, extra_degrees = self.best.echoes, self.best.extra_degrees
        ripple = self.trace.first_order(echoes[:, 2], echoes[:, 0] + 1j * echoes[:, 1]) * self.solver.weights
        if np.sum(self.solver.project(ripple, extra_degrees) ** 2) < np.sum(ripple**2) / 2:
            return np.asarray(echoes[np.abs(echoes[:, 2]) > 3 + extra_degrees / 3])
        return echoes

    def radio(self) -> list[Floats]:
        """For each row, the coefficients of its smooth terms."""
        unexplained = (self.trace.rows - self.best.ripple) * self.solver.weights
        coefficients = []
        for terms, weights, row in zip(self._terms(), self.solver.weights, unexplained, strict=True):
            coefficients.append(np.linalg.lstsq(terms * weights[:, None], row, rcond=None)[0])
        return coefficients

    def fitted(self) -> Floats:
        """The model's values for the trace's rows, outliers included."""
        radio = [terms @ row for terms, row in zip(self._terms(), self.radio(), strict=True)]
        return np.asarray(radio + self.best.ripple)

    def _terms(self) -> list[Floats]:
        unused = self.trace.max_extra_degree - self.best.extra_degrees
        return [terms[:, : terms.shape[1] - unused] for terms in self.trace.smooth_terms]

    def reweigh(self) -> bool:
        """Update the weights. True if they changed enough for the search to go on."""
        old, new = self.solver.weights, weights_for(self.trace, self.trace.rows - self.fitted())
        changed = not np.allclose(new, old, rtol=0.1, atol=0)
        if changed:
            self.solver = Solver(self.trace, new, self.fitted_noise)
        self.best = self.solver.refine_with_degree(self.best.echoes, self.best.extra_degrees)
        return changed

    def _add_echo(self) -> bool:
        """Add the echo that lowers the cost most, if any does."""
        best, solver = self.best, self.solver
        count = len(best.echoes) + 1
        if count > MAX_TERMS or solver.freedom(count, 0) < 3 * count:
            return False
        # A high degree may be hiding a short echo, so the search also starts from the plain parabola.
        starts = [best, solver.evaluate(best.echoes, 0)] if best.extra_degrees else [best]
        trials = [trial for start in starts if (trial := self._with_one_more(start))]
        self.best = min([best, *trials], key=lambda trial: trial.cost)
        return self.best is not best

    def _with_one_more(self, start: Solution) -> Solution | None:
        guess = self._guess(start)
        return None if guess is None else self.solver.refine_with_degree(guess, start.extra_degrees)

    def _guess(self, start: Solution) -> Floats | None:
        """The echoes of `start` and one more at the clearest peak; None if no peak is worth a fit."""
        spectrum = self.solver.spectrum(start.extra_degrees)
        min_gain = _WORTH_A_FIT * self.solver.min_gain(start, spectrum.delays)
        sensitivity = self.trace.sensitivity(spectrum.delays)
        best_merit, best = 1.0, None
        directions = [(1, np.inf)]
        if self.trace.quantity == "s21":
            directions.append((-1, self.trace.longest_lead))
        for sign, longest in directions:
            scan = spectrum.scan(start.residual, backwards=sign < 0)
            possible = (spectrum.visibility > 0.01) & (np.abs(scan.amplitude) < 2 * np.abs(sensitivity))
            merit = np.where(possible & (spectrum.delays < longest), scan.gain / min_gain, 0)
            peak = int(np.argmax(merit))
            if merit[peak] >= best_merit:
                amplitude = scan.amplitude[peak] / sensitivity[peak]
                amplitude *= min(1, 0.9 * MAX_FITTED_R / abs(amplitude))
                best_merit = merit[peak]
                best = [amplitude.real, sign * amplitude.imag, sign * spectrum.delays[peak]]
        return None if best is None else np.vstack([start.echoes, best])

    def _prune(self) -> None:
        """Drop echoes that later ones, or a higher degree, have made needless."""
        while len(self.best.echoes):
            best = self.best
            margins = self._gains() / self.solver.min_gain(best, best.echoes[:, 2])
            doubtful = (margins < 1) | (np.abs(best.echoes[:, 2]) < _NEAR_THE_RADIO)
            weakest = [
                index for index in np.argsort(strengths(best.echoes), kind="stable") if doubtful[index]
            ]
            trials = [
                self.solver.refine_with_degree(np.delete(best.echoes, index, 0), best.extra_degrees)
                for index in weakest[:_MAX_REMOVALS_TRIED]
            ]
            winner = min(trials, key=lambda trial: trial.cost, default=best)
            if winner.cost >= best.cost:
                return
            self.best = winner

    def _gains(self) -> Floats:
        """About how much the misfit would grow without each echo, the other amplitudes making up for it."""
        echoes = self.best.echoes
        is_amplitude = np.arange(echoes.size) % 3 < 2
        information = self.solver.information(self.best)[np.ix_(is_amplitude, is_amplitude)]
        covariance = solve(information, np.eye(len(information)))
        blocks = (covariance[2 * index :, 2 * index :][:2, :2] for index in range(len(echoes)))
        return np.array(
            [echo[:2] @ solve(block, echo[:2]) for echo, block in zip(echoes, blocks, strict=True)]
        )
