"""The spectrum of each order of intermodulation product. It depends on the delays, but not on load or r."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .....configs.standards import FdmSystem
from ....arrays import Floats
from ....interpolation import lagrange_weights
from .levels import thermal_shape
from .orders import LAST_WHOLE_ORDER, Orders, gauss_panels

_BINS_IN_BAND = 256
"""The fewest lines that stand for the noise load."""
_NEIGHBOURS = 6
"""The lines from which a slot's value is interpolated."""
_RULE = np.polynomial.legendre.leggauss(10)
_NEGLIGIBLE = 1e-6
"""Where ρ^n is below this for every high order, it is left out of their integral."""
_LOBE_HALVINGS = 14
"""How often the panels of that integral halve towards τ = 0."""
_FEW_SLOTS = 8
"""Up to this many slots, a direct sum is quicker than an FFT."""


class Loading:
    """The noise load as spectral lines, close enough together for delays up to `longest_s`."""

    def __init__(self, system: FdmSystem, slots_hz: Floats, longest_s: float) -> None:
        width_hz = system.high_hz - system.low_hz
        # sin²(πfΔt) has the period 1/Δt, and at long delays 1/f² makes the band's low edge count.
        for_delay_hz = min(max(1 / (48 * longest_s), system.low_hz / 96), 1 / (8 * longest_s))
        self.step_hz = min(width_hz / _BINS_IN_BAND, for_delay_hz)
        self.top_hz = max(system.high_hz, float(slots_hz.max()))
        self.slots_hz = slots_hz
        self.lines_hz = self.step_hz * np.arange(math.ceil(system.high_hz / self.step_hz) + 1)
        below, above = (
            np.clip(self.lines_hz + side * self.step_hz, system.low_hz, system.high_hz)
            for side in (-0.5, 0.5)
        )
        density = system.deviation_hz() ** 2 / width_hz
        self.powers = density * system.emphasis(self.lines_hz) * (above - below)
        """W·df at conventional load."""
        self.over_signal = thermal_shape(system, slots_hz) / density
        """f²/W(f) at conventional load."""

    def swing(self, delay_s: float) -> Floats:
        """Each line's rms share of the phase between main path and echo: √(W·df)·2·sin(πfΔt)/f."""
        return np.asarray(np.sqrt(self.powers) * 2 * np.pi * delay_s * np.sinc(self.lines_hz * delay_s))

    def variance(self, delay_s: float) -> float:
        """ψ0 at conventional load."""
        return float(np.sum(self.swing(delay_s) ** 2))

    @cached_property
    def interpolation(self) -> tuple[NDArray[np.intp], Floats]:
        """The lines round each slot, and their Lagrange weights."""
        lines, weights = lagrange_weights(self.slots_hz / self.step_hz, _NEIGHBOURS)
        return np.abs(lines), weights


class ProductSpectra:
    """f²/W(f) · 4·∫₀^∞ ρ(τ)^n·cos(2πfτ) dτ at the slots, for one echo or between two.

    Between two echoes ψ(τ) = ∫ W(f)·4·sin(πfΔt₁)·sin(πfΔt₂)/f² · cos(2πf·(τ − (Δt₁ − Δt₂)/2)) df. The shift
    in τ leaves the factor cos(πf·(Δt₁ − Δt₂)) in the real part of the cross-spectrum.
    """

    def __init__(self, loading: Loading, delay_s: float, other_delay_s: float) -> None:
        self._loading = loading
        one, other = (swing / np.linalg.norm(swing) for swing in map(loading.swing, (delay_s, other_delay_s)))
        self._lines = one * other
        self._scale = loading.over_signal * np.cos(np.pi * loading.slots_hz * (delay_s - other_delay_s))
        rms_hz = math.sqrt(np.maximum(one**2, other**2) @ loading.lines_hz**2)
        # The highest whole order spreads over √n times the rms width, and must not fold back into the band.
        rate_hz = 3 * loading.top_hz + 4.2 * math.sqrt(LAST_WHOLE_ORDER) * rms_hz
        self._size = fast_size(rate_hz / loading.step_hz)
        padded = np.append(2 * self._lines[0], self._lines[1:])
        # ρ is even, so half its period is kept.
        self._rho = np.fft.irfft(padded, self._size)[: self._size // 2 + 1] * (self._size / 2)
        self._power = self._rho.copy()
        self._whole: list[Floats] = []

    def of(self, orders: Orders) -> Floats:
        """For each order (rows) and slot (columns), at conventional load."""
        for _ in range(orders.whole - len(self._whole)):
            self._power *= self._rho
            self._whole.append(self._transform(self._power))
        spectra: Floats = np.array(self._whole[: orders.whole]) * (
            2 * self._scale / (self._size * self._loading.step_hz)
        )
        if len(orders.n) == orders.whole:
            return spectra
        log_rho, sign, kernel = self._lobes
        powers = np.exp(np.outer(orders.n[orders.whole :], log_rho))
        powers[orders.odd[orders.whole :]] *= sign
        return np.concatenate([spectra, powers @ kernel])

    @cached_property
    def _transform(self) -> Callable[[Floats], Floats]:
        """The Fourier sum of an even sequence, at the slots: directly for a few, by FFT for many."""
        lines, weights = self._loading.interpolation
        if len(lines) > _FEW_SLOTS:
            return lambda half: np.einsum("ij,ij->i", np.fft.hfft(half)[lines], weights)
        coarse, fine = _phasors(2 * np.pi / self._size * lines.astype(np.float64), len(self._rho))
        blocks = (weights[:, :, None] * coarse).swapaxes(1, 2) @ fine
        kernel = 2 * blocks.real.reshape(len(lines), -1)[:, : len(self._rho)]
        kernel[:, [0, -1]] /= 2
        return kernel.dot

    @cached_property
    def _lobes(self) -> tuple[Floats, Floats, Floats]:
        """A quadrature for the high orders, whose ρ^n is nil except where |ρ| comes close to 1."""
        loading = self._loading
        width_s = 1 / (4 * loading.top_hz)
        high = np.abs(self._rho) > _NEGLIGIBLE ** (1 / LAST_WHOLE_ORDER)
        panels = np.flatnonzero(high) / (self._size * loading.step_hz * width_s)
        panels = np.unique(np.floor(np.concatenate([panels - 0.5, panels + 0.5])))
        outer = width_s * panels[panels > 0]
        # The main lobe narrows without end as n grows, so the panels halve towards τ = 0.
        edges = np.append(0, width_s * 2.0 ** np.arange(-_LOBE_HALVINGS, 1))
        starts = np.append(edges[:-1], outer)
        tau, weights = gauss_panels(starts, np.append(np.diff(edges), np.full_like(outer, width_s)), _RULE)
        rho = self._correlation(tau)
        kernel = 4 * weights[:, None] * np.cos(2 * np.pi * np.outer(tau, loading.slots_hz)) * self._scale
        return np.log(np.clip(np.abs(rho), 1e-300, 1)), np.sign(rho), kernel

    def _correlation(self, tau: Floats) -> Floats:
        """ρ at any τ."""
        coarse, fine = _phasors(2 * np.pi * self._loading.step_hz * tau, len(self._lines))
        block = fine.shape[1]
        lines = np.pad(self._lines, (0, block**2 - len(self._lines))).reshape(block, block)
        return np.asarray(np.sum(coarse @ lines * fine, axis=1).real)


def _phasors(angles: Floats, count: int) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """e^(j·m·angle) for m below `count`, as two factors of B ≈ √count columns each: m = B·coarse + fine."""
    block = math.isqrt(count) + 1
    turns = 1j * angles[..., None] * np.arange(block)
    return np.exp(block * turns), np.exp(turns)


def fast_size(least: float) -> int:
    """The next even length that the FFT is quick at. SciPy has the like, but takes long to import."""
    unit = 2 ** (math.ceil(math.log2(least)) - 3)
    return int(next(unit * factor for factor in (5, 6, 8) if unit * factor >= least))
