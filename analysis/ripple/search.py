"""Decides how many echoes there are and how curved the radio is: each must earn its place."""

import numpy as np

from .grid import Floats
from .solver import MAX_R, Solution, Solver, solve
from .spectrum import Noise, Spectrum
from .trace import Trace
from .weights import first_weights, weights_for

MAX_TERMS = 8
"""More than are reported, so that a sixth echo does not disturb the five."""
_NEAR_THE_RADIO = 8
"""Up to this many ripples, a higher degree could stand in for an echo."""


class Search:
    """The best explanation of a trace, found on construction."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self._spectra: dict[int, Spectrum] = {}
        self.solver = Solver(trace, first_weights(trace))
        self.best = self.solver.evaluate(np.empty((0, 3)), 0)
        self._reweigh()
        for _ in range(MAX_TERMS + 4):
            grown = self._grow()
            if grown:
                self._prune()
            if not self._reweigh() and not grown:
                break
        self._prune()
        self._drop_noise()

    def spectrum(self, extra: int | None = None) -> Spectrum:
        extra = self.best.extra if extra is None else extra
        if extra not in self._spectra:
            self._spectra[extra] = Spectrum(self.solver, extra)
        return self._spectra[extra]

    def noise(self, backwards: bool = False) -> Noise:
        spectrum, best = self.spectrum(), self.best
        if not self.solver.only_rounding(best):
            shaped = Noise.shaped(spectrum, spectrum.scan(best.residual, backwards).gain)
            if shaped:
                return shaped
        return Noise.flat(
            spectrum, self.solver.variance(best), self.solver.freedom(len(best.echoes), best.extra)
        )

    def radio(self) -> list[Floats]:
        """For each row, the coefficients of its smooth terms."""
        unexplained = (self.trace.rows - self.trace.ripple(self.best.echoes)[0]) * self.solver.weights
        coefficients = []
        for terms, weights, row in zip(self._terms(), self.solver.weights, unexplained, strict=True):
            coefficients.append(np.linalg.lstsq(terms * weights[:, None], row, rcond=None)[0])
        return coefficients

    def fitted(self) -> Floats:
        """The model's values for the trace's rows, outliers included."""
        radio = [terms @ row for terms, row in zip(self._terms(), self.radio(), strict=True)]
        return np.asarray(radio + self.trace.ripple(self.best.echoes)[0])

    def _terms(self) -> list[Floats]:
        unused = self.trace.max_extra_degree - self.best.extra
        return [terms[:, : terms.shape[1] - unused] for terms in self.trace.smooth_terms()]

    def _reweigh(self) -> bool:
        """Bring the weights up to date. True if that changed them enough to look again."""
        old, new = self.solver.weights, weights_for(self.trace, self.trace.rows - self.fitted())
        changed = not np.allclose(new, old, rtol=0.1, atol=0)
        if changed:
            self.solver, self._spectra = Solver(self.trace, new), {}
        self.best = self.solver.settle(self.best.echoes, self.best.extra)
        return changed

    def _grow(self) -> bool:
        """Add the echo that helps most, if any earns its place."""
        best, solver = self.best, self.solver
        count = len(best.echoes) + 1
        if count > MAX_TERMS or solver.freedom(count, 0) < 3 * count or solver.only_rounding(best):
            return False
        # A high degree may be hiding a short echo, so the search also starts from the plain parabola.
        starts = [best, solver.evaluate(best.echoes, 0)] if best.extra else [best]
        trials = [trial for start in starts if (trial := self._with_one_more(start))]
        winner = min(trials, key=lambda trial: trial.cost, default=best)
        if winner.cost < best.cost:
            self.best = winner
            return True
        return self._grow_in_quiet()

    def _with_one_more(self, start: Solution) -> Solution | None:
        spectrum = self.spectrum(start.extra)
        guess = self._guess(start, spectrum, 0.4 * self.solver.threshold * self.solver.variance(start))
        return None if guess is None else self.solver.settle(guess, start.extra)

    def _grow_in_quiet(self) -> bool:
        """Add an echo that is small beside the noise as a whole, but stands clear of that at its own delay."""
        noise = self.noise()
        if noise.white:
            return False
        guess = self._guess(self.best, self.spectrum(), noise.needed_gain(self.solver.threshold))
        if guess is not None:
            self.best = self.solver.refine(guess, self.best.extra)
        return guess is not None

    def _guess(self, start: Solution, spectrum: Spectrum, needed: Floats | float) -> Floats | None:
        """The echoes of `start` and one at the spectrum's highest peak, if that gains what is `needed`."""
        scan, sensitivity = spectrum.scan(start.residual), self.trace.sensitivity(spectrum.delays)
        possible = (spectrum.visibility > 0.01) & (np.abs(scan.amplitude) < 2 * np.abs(sensitivity))
        merit = np.where(possible, scan.gain / needed, 0)
        peak = int(np.argmax(merit))
        if merit[peak] < 1:
            return None
        amplitude = scan.amplitude[peak] / sensitivity[peak]
        amplitude *= min(1, 0.9 * MAX_R / abs(amplitude))
        return np.vstack([start.echoes, [amplitude.real, amplitude.imag, spectrum.delays[peak]]])

    def _prune(self) -> None:
        """Drop echoes that later ones, or a higher degree, have made needless."""
        while len(self.best.echoes):
            best, needed = self.best, self._needed()
            weak = self._gains() < needed
            doubtful = np.flatnonzero(weak | (best.echoes[:, 2] < _NEAR_THE_RADIO))
            trials = [self.solver.settle(np.delete(best.echoes, index, 0), best.extra) for index in doubtful]
            winner = min(trials, key=lambda trial: trial.cost, default=best)
            if winner.cost >= best.cost:
                return
            self.best = winner

    def _drop_noise(self) -> None:
        """Drop echoes that do not stand clear of the noise at their own delay."""
        while len(self.best.echoes) and not self.noise().white:
            margins = self._gains() / self._needed()
            if margins.min() >= 1:
                return
            kept = np.delete(self.best.echoes, np.argmin(margins), 0)
            self.best = self.solver.refine(kept, self.best.extra)

    def _needed(self) -> Floats:
        """The gain that each echo must show."""
        sides = (False, True) if self.trace.quantity == "s21" else (False,)
        needed = np.min([self.noise(side).needed_gain(self.solver.threshold) for side in sides], axis=0)
        return np.interp(self.best.echoes[:, 2], self.spectrum().delays, needed)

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
