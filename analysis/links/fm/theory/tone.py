"""What an echo does to a single modulating tone."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ....arrays import Floats
from ....terrain.model import Echo


def phase_error(r: float, phase_rad: ArrayLike) -> Floats:
    """The phase ε that an echo at phase γ adds: tan ε = r·sin γ / (1 + r·cos γ) (Doswald's 9)."""
    return np.asarray(np.arctan2(r * np.sin(phase_rad), 1 + r * np.cos(phase_rad)))


def harmonic_ratio(
    echo: Echo, order: int, tone_hz: float, peak_deviation_hz: float, phase_rad: float | None = None
) -> float:
    """The n-th harmonic over the fundamental, in voltage and to first order in r (Doswald's 11, 12).

    D_n = 2·r·n·|J_n(γm)·g| / θ, with θ = deviation / tone and γm = 2θ·sin(π·tone·Δt). g is sin γ0 for even n
    and cos γ0 for odd n; with no `phase_rad` it is 1, the worst phase.
    """
    from scipy.special import jv

    if order < 2:
        raise ValueError(f"harmonics start at order 2, not {order}")
    index = peak_deviation_hz / tone_hz
    swing_rad = 2 * index * math.sin(math.pi * tone_hz * echo.delay_s)
    return 2 * echo.r * order * abs(float(jv(order, swing_rad))) / index * _phase_factor(order, phase_rad)


def short_delay_harmonics(
    echo: Echo, tone_hz: float, peak_deviation_hz: float, phase_rad: float | None = None
) -> tuple[float, float]:
    """D_2 = r·(θ/2)·(pΔt)²·|sin γ0| and D_3 = r·(θ²/8)·(pΔt)³·|cos γ0| (Doswald's 13, 14).

    These are the limits of `harmonic_ratio` for pΔt ≪ 1 and ΔωΔt ≪ 1, with p = 2π·tone.
    """
    index, lag_rad = peak_deviation_hz / tone_hz, 2 * math.pi * tone_hz * echo.delay_s
    return (
        echo.r * index / 2 * lag_rad**2 * _phase_factor(2, phase_rad),
        echo.r * index**2 / 8 * lag_rad**3 * _phase_factor(3, phase_rad),
    )


def _phase_factor(order: int, phase_rad: float | None) -> float:
    if phase_rad is None:
        return 1.0
    return abs(math.cos(phase_rad) if order % 2 else math.sin(phase_rad))
