"""Splits an echo's distortion into products of order n = 2, 3, ...

The phase difference between main path and echo is Gaussian, with autocorrelation ψ(τ) = ψ0·ρ(τ). In powers
of ρ, the autocorrelation of the distortion is R(τ) = Σ_n c_n(γ0)²·ρ(τ)^n, where

    c_n(γ0) = Σ_k (−1)^(k+1)·r^k/k · √P(n; k²ψ0) · sin(kγ0 + nπ/2),    P(n; λ) = e^(−λ)·λ^n/n!.

This is the double sum over k and l, regrouped; k = 1 alone gives Doswald's (15, 16). No c_n² is negative, so
nothing cancels at small ψ0, and P never overflows at large ψ0. Load and r enter only through c_n.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....arrays import Floats

LAST_WHOLE_ORDER = 33
"""Above this, the terms vary so slowly with n that an integral over n replaces their sum."""
_REACH = 3.5
"""Against √n, √P(n; λ) is close to exp(−(√n − √λ)²) whatever λ is. This far from its peak it is 5e-6."""
_PANEL_WIDTH = 2.0
"""In √n."""
_RULE = np.polynomial.legendre.leggauss(6)
SHARED_VARIANCE = (2 * _REACH + _PANEL_WIDTH) ** 2
"""Up to this ψ0 no panel is left out, so the orders that it needs serve every smaller ψ0 too."""
_POWER_NEGLECTED = 1e-5
"""The series in r ends where a term adds less than this fraction of the noise."""
_AMPLITUDE_NEGLECTED = 1e-7
"""The sum for c_n ends where a term is smaller than this fraction of the first."""


@dataclass(frozen=True)
class Orders:
    """The terms of a sum over n: first the whole orders from 2 up, then the nodes of the integral."""

    n: Floats
    odd: NDArray[np.bool_]
    weight: Floats
    whole: int
    """How many are whole orders."""


def gauss_panels(starts: Floats, widths: Floats, rule: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """The nodes and weights of a Gauss-Legendre rule, repeated on each panel."""
    half = widths[:, None] / 2
    return (starts[:, None] + half * (rule[0] + 1)).ravel(), (half * rule[1]).ravel()


def whole_orders(last: int) -> Orders:
    n = np.arange(2.0, last + 1)
    return Orders(n, n % 2 == 1, np.ones_like(n), len(n))


def orders_needed(r: float, variance: float) -> Orders:
    """The orders that carry the noise of an echo whose phase has the variance ψ0. r = 0 stands for k = 1."""
    spread = math.sqrt(variance)
    last_root = _terms_with_power(r) * spread + _REACH
    if last_root**2 <= LAST_WHOLE_ORDER:
        return whole_orders(math.ceil(last_root**2))
    low = whole_orders(LAST_WHOLE_ORDER)
    n, odd, weight = [low.n], [low.odd], [low.weight]
    for first in (LAST_WHOLE_ORDER + 1, LAST_WHOLE_ORDER + 2):
        starts = np.arange(math.sqrt(first - 1), last_root, _PANEL_WIDTH)
        centres = starts + _PANEL_WIDTH / 2
        starts = starts[np.abs(centres - spread * np.round(centres / spread)) < _REACH + _PANEL_WIDTH / 2]
        roots, weights = gauss_panels(starts, np.full_like(starts, _PANEL_WIDTH), _RULE)
        n.append(roots**2)
        odd.append(np.full(len(roots), first % 2 == 1))
        # Every second n is of this parity, and dn = 2·√n·d√n.
        weight.append(weights * roots)
    return Orders(np.concatenate(n), np.concatenate(odd), np.concatenate(weight), low.whole)


def root_poisson(n: Floats, mean: Floats) -> Floats:
    """√P(n; λ) for each λ, with n along a further, last axis.

    Stirling's series gives n!, because importing scipy.special would slow the start of every prediction.
    """
    inverse_square = 1 / n**2
    stirling = np.log(2 * np.pi * n) / 2 + (1 / 12 - (1 / 360 - inverse_square / 1260) * inverse_square) / n
    mean = mean[..., None]
    return np.asarray(np.exp((n * (np.log(mean) - np.log(n) + 1) - mean - stirling) / 2))


def order_powers(
    r: float, variances: Floats, orders: Orders, phases_rad: Floats, first_order: bool
) -> Floats:
    """c_n(γ0)², weighted for the sum over n, indexed by variance, phase and order."""
    reached = (math.sqrt(orders.n.max()) + 2 * _REACH) / math.sqrt(variances.min())
    k = np.arange(1.0, 1 + (1 if first_order else math.ceil(min(_terms_with_amplitude(r), reached))))
    amplitudes = root_poisson(orders.n, variances[:, None] * k**2) * np.sqrt(orders.weight)
    angles, series = phases_rad[:, None] * k, -((-r) ** k) / k
    by_parity = np.concatenate([amplitudes * orders.odd, amplitudes * ~orders.odd], axis=1)
    return np.asarray(
        (np.concatenate([series * np.cos(angles), series * np.sin(angles)], axis=1) @ by_parity) ** 2
    )


def _terms_with_power(r: float) -> int:
    """How many terms of the series in r add noise of their own."""
    k = 1
    while r ** (2 * k) / (k + 1) > _POWER_NEGLECTED:
        k += 1
    return k


def _terms_with_amplitude(r: float) -> int:
    """How many terms it takes for the alternating series to settle. The third order weighs them by k²."""
    k = 1
    while r**k * (k + 1) ** 2 > _AMPLITUDE_NEGLECTED:
        k += 1
    return k
