"""Finds the separate echoes in one sweep, adding one at a time while each improves the fit enough.

Diffuse terrain draws such echoes into a crowd, whose large amplitudes cancel and mean nothing. The search
then stops, and its result only tells the fit of the delay profile where to look.
"""

import numpy as np

from ..arrays import Flags, Floats
from .noise import NEAR_DRIFT, Noise, NoiseFit, NoiseSpectra, noise_of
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
_NEAR_THE_RADIO = 8
"""Up to this many ripples, a higher degree of the radio's response could stand in for an echo."""


def explain(trace: Trace) -> "Search":
    """The echoes and radio response that fit `trace` best."""
    robust = Search(trace, first_weights(trace), NO_ECHOES).run(trust_all=False)
    if trace.quantity == "s21" or np.mean(robust.solver.weights == 0) < _FEW_OUTLIERS:
        return robust
    # The sharp dips of a very strong echo look like outliers until they are in the model.
    inclusive = Search(trace, trace.stated_weights(), NO_ECHOES).run(trust_all=True)
    return min(robust, inclusive, key=lambda search: np.median(np.abs(trace.rows - search.fitted())))


class Search:
    """The best fit so far, with the solver and the weights behind it."""

    def __init__(self, trace: Trace, weights: Floats, echoes: Floats) -> None:
        self.trace = trace
        self._spectra: dict[int, Spectrum] = {}
        self._noise_fit: NoiseFit | None = None
        self.solver = Solver(trace, weights)
        self.best = self.solver.refine(echoes, 0)

    def run(self, trust_all: bool) -> "Search":
        """Add and drop echoes until the fit settles.

        With `trust_all`, the first echo is sought before outliers.
        """
        if not trust_all:
            self.reweigh()
        for _ in range(MAX_TERMS + 4):
            before = self.best
            if self._add_echo():
                self._prune()
            grown = len(self.best.echoes) > len(before.echoes) or self.best.cost < before.cost - 1e-6
            changed = self.reweigh()
            if self.crowded or not (changed or grown):
                break
        self._prune()
        if not self.crowded:
            self._allow_for_noise_spectrum()
            self._drop_noise()
        return self

    @property
    def crowded(self) -> bool:
        """Whether the echoes are too many or too close together to be believed."""
        gaps = np.diff(np.sort(self.best.echoes[:, 2]))
        near = gaps < _CROWDED_TRIPLE
        return bool(
            len(gaps) + 1 >= MAX_TERMS or np.any(gaps < _CROWDED_PAIR) or np.any(near[1:] & near[:-1])
        )

    def spectrum(self, extra_degrees: int | None = None) -> Spectrum:
        extra_degrees = self.best.extra_degrees if extra_degrees is None else extra_degrees
        if extra_degrees not in self._spectra:
            self._spectra[extra_degrees] = Spectrum(self.solver, extra_degrees)
        return self._spectra[extra_degrees]

    def noise(self) -> Noise:
        """The noise at each of the spectrum's delays."""
        broad = self._broad_noise()
        drift = self._noise_fit.drift(self.spectrum().delays) if self._noise_fit else None
        if drift is None:
            return broad
        return Noise(np.maximum(broad.variance, drift), broad.freedom, white=False)

    def _broad_noise(self, backwards: bool = False) -> Noise:
        return noise_of(self.solver, self.best, self.spectrum(), backwards)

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
            self.solver, self._spectra = Solver(self.trace, new), {}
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
        winner = min(trials, key=lambda trial: trial.cost, default=best)
        if winner.cost < best.cost:
            self.best = winner
            return True
        return self._add_echo_above_local_noise()

    def _with_one_more(self, start: Solution) -> Solution | None:
        spectrum = self.spectrum(start.extra_degrees)
        guess = self._guess(start, spectrum, 0.4 * self.solver.threshold * self.solver.variance(start))
        return None if guess is None else self.solver.refine_with_degree(guess, start.extra_degrees)

    def _add_echo_above_local_noise(self) -> bool:
        """Add an echo that is small beside the total noise, but clear of the noise at its own delay."""
        noise = self.noise()
        if noise.white:
            return False
        guess = self._guess(self.best, self.spectrum(), noise.min_gain(self.solver.threshold))
        if guess is not None:
            self.best = self.solver.refine(guess, self.best.extra_degrees)
        return guess is not None

    def _guess(self, start: Solution, spectrum: Spectrum, min_gain: Floats | float) -> Floats | None:
        """The echoes of `start` and one more at the highest peak; None if that gains under `min_gain`."""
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
            best, min_gain = self.best, self._min_gains()
            # The cost assumes white noise, so it cannot judge an echo where the noise is far lower.
            in_quiet = min_gain < 0.5 * self.solver.threshold * self.solver.variance(best)
            short = (np.abs(best.echoes[:, 2]) < _NEAR_THE_RADIO) & ~in_quiet
            doubtful = _weakest(best, (self._gains() < min_gain) | short)
            trials = [
                self.solver.refine_with_degree(np.delete(best.echoes, index, 0), best.extra_degrees)
                for index in doubtful
            ]
            winner = min(trials, key=lambda trial: trial.cost, default=best)
            if winner.cost >= best.cost:
                return
            self.best = winner

    def _allow_for_noise_spectrum(self) -> None:
        """Decide again on the short echoes and the degree, in case the noise is not white."""
        spectra = NoiseSpectra(self.solver)
        best, likeliest = self.best, spectra.likeliest(self.best)
        for _ in range(MAX_TERMS):
            short = _weakest(best, np.abs(best.echoes[:, 2]) < NEAR_DRIFT)
            trials = [
                self.solver.refine(np.delete(best.echoes, index, 0), best.extra_degrees) for index in short
            ]
            if not likeliest.white:
                trials += self._at_low_degree(best)
            rivals = [(spectra.likeliest(trial), trial) for trial in trials]
            rival, trial = min(rivals, key=lambda pair: pair[0].cost, default=(likeliest, best))
            if rival.cost > likeliest.cost - 1:
                break
            best, likeliest = trial, rival
        if best is not self.best or not likeliest.white:
            self.best, self._noise_fit = self.solver.refine(best.echoes, likeliest.extra_degrees), likeliest

    def _at_low_degree(self, best: Solution) -> list[Solution]:
        """Rival fits with a plain parabola: one as it is, and one with a further short echo.

        Drift can raise the degree until the polynomial absorbs a short echo, and noise at long delays can
        hide one.
        """
        plain, spectrum = self.solver.refine(best.echoes, 0), self.spectrum(0)
        guess = self._guess(plain, spectrum, np.where(spectrum.delays < NEAR_DRIFT, 1e-30, np.inf))
        return [plain] if guess is None or len(guess) > MAX_TERMS else [plain, self.solver.refine(guess, 0)]

    def _drop_noise(self) -> None:
        """Drop echoes that do not stand clear of the noise at their own delay."""
        while len(self.best.echoes) and not self._broad_noise().white:
            margins = self._gains() / self._min_gains()
            if margins.min() >= 1:
                return
            kept = np.delete(self.best.echoes, np.argmin(margins), 0)
            self.best = self.solver.refine(kept, self.best.extra_degrees)

    def _min_gains(self) -> Floats:
        """The least fall in the misfit that each echo must bring."""
        directions = (False, True) if self.trace.quantity == "s21" else (False,)
        min_gain = np.min(
            [self._broad_noise(backwards).min_gain(self.solver.threshold) for backwards in directions], axis=0
        )
        return np.asarray(np.interp(np.abs(self.best.echoes[:, 2]), self.spectrum().delays, min_gain))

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


def _weakest(solution: Solution, doubtful: Flags) -> list[int]:
    """The indices of the weakest few `doubtful` echoes, which are worth a trial fit without them."""
    order = np.argsort(strengths(solution.echoes), kind="stable")
    return [int(index) for index in order if doubtful[index]][:_MAX_REMOVALS_TRIED]
