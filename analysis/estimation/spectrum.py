"""The delay spectrum of a residual: how much one more weak echo would explain, at every delay at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Flags, Floats
from .trace import Trace

MEDIAN_OF_CHI2 = 2 * np.log(2)
"""Of a χ² with two degrees of freedom."""
_TRIALS_PER_CELL = 4
"""A peak between two trial delays is then at most 3 % higher than either."""
_BINS_PER_UNEVEN_STEP = 8
"""Uneven points are moved to a grid this much finer than their usual step, for the FFT."""
_LEAST_VISIBLE = 0.1
"""A delay is clear if the radio's response and aliasing leave this fraction of its ripple's power."""


@dataclass(frozen=True, eq=False)
class Scan:
    match: Complexes
    """The weighted residual's Fourier transform."""
    amplitude: Complexes
    """The best-fitting ripple at each trial delay."""
    gain: Floats
    """The misfit that it removes. For white noise this is the variance times a χ² of two degrees."""


class Spectrum:
    """A least-squares periodogram by FFT, which allows for gaps, weights and the radio's response.

    A ripple a leaves the misfit mean·|a|² + Re(a²·conj(skew)) once that response is projected out.
    """

    def __init__(self, trace: Trace, weights: Floats, bases: Sequence[Floats]) -> None:
        """For each row, `bases` holds orthonormal rows that span the radio's weighted response."""
        self._weights, self._x = weights, trace.grid.x
        self._bins = trace.grid.steps * (_BINS_PER_UNEVEN_STEP if trace.grid.offsets is None else 1)
        self._size = _fast_size(_TRIALS_PER_CELL * self._bins)
        self.spacing = self._bins / self._size
        self._trials = np.arange(int(trace.longest_delay / self.spacing) + 1)
        self.delays: Floats = self._trials.astype(float) * self.spacing
        self._centring = np.exp(-1j * np.pi * self.delays)

        power = self._weights**2
        self._mean = np.full(len(self.delays), power.sum() / 2)
        self._skew = self.transform(power[0] - power[1:].sum(axis=0), 2) / 2
        for row, basis in enumerate(bases):
            for term in basis:
                share = self.transform(term * self._weights[row]) * 1j**row
                self._mean -= np.abs(share) ** 2 / 2
                self._skew -= share**2 / 2
        self.weakest: Floats = np.maximum(self._mean - np.abs(self._skew), 1e-9 * power.sum())
        """The misfit that a unit ripple leaves at its least visible phase."""
        self.visibility: Floats = self.weakest / (power.sum() / 2)
        """That misfit, as a fraction of the ripple's whole power."""
        self.clear: Flags = self.visibility >= _LEAST_VISIBLE
        """The delays that can be told from the radio's response and from their own aliases."""
        self._mean = self.weakest + np.abs(self._skew)

    def scan(self, residual: Floats, backwards: bool = False) -> Scan:
        """Fit a ripple at each trial delay.

        `backwards` takes S21's negative delays, with conjugate amplitudes.
        """
        weighted = residual * self._weights
        match = self.transform(weighted[0] + (-1j if backwards else 1j) * weighted[1:].sum(axis=0))
        amplitude = (self._mean * match - self._skew * match.conj()) / (
            self._mean**2 - np.abs(self._skew) ** 2
        )
        return Scan(match, amplitude, (amplitude * match.conj()).real)

    def transform(self, values: Floats | Complexes, multiple: int = 1, x: Floats | None = None) -> Complexes:
        """Σ values·exp(j2πxt) at `multiple` times each trial delay. `x` is the trace's unless given."""
        binned = np.zeros(self._size, complex)
        places = np.rint(((self._x if x is None else x) + 0.5) * self._bins).astype(int)
        np.add.at(binned, places, values.astype(complex))
        sums = np.fft.ifft(binned, norm="forward")[multiple * self._trials % self._size]
        return np.asarray(sums * self._centring**multiple)


def _fast_size(least: int) -> int:
    """A length that the FFT is quick at.

    It sets the trial delays, so it must not vary with SciPy's version.
    """
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27))
