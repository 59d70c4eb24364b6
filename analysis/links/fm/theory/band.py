"""The intermodulation noise that echoes cause under noise loading, as power ratios X/S."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .....configs.standards import FdmSystem
from ....arrays import Floats
from ....terrain.model import Echo
from .echoes import EchoGroup, EchoPath
from .spectra import Loading

# Below these the noise is some 300 dB down, and its factors would underflow.
_FAINTEST_R = 1e-15
_SHORTEST_DELAY_S = 1e-18


@dataclass(frozen=True, eq=False)
class NoiseBand:
    """X/S at the best and at the worst echo phases, for each load (rows) and slot (columns)."""

    minimum: Floats
    maximum: Floats


def noise_band(
    system: FdmSystem,
    echoes: Sequence[Echo],
    slots_hz: ArrayLike,
    loads_db: ArrayLike = (0.0,),
    *,
    first_order: bool = False,
) -> NoiseBand:
    """The extremes of `noise_at_phase` over all echo phases. Loads are relative to conventional load.

    With `first_order`, one echo gives Doswald's (15) and (16), sorted:

        X_even/S = r²·f²/W(f) · 4·e^(−ψ0)·∫₀^∞ (cosh ψ − 1)·cos(2πfτ) dτ
        X_odd/S  = r²·f²/W(f) · 4·e^(−ψ0)·∫₀^∞ (sinh ψ − ψ)·cos(2πfτ) dτ

    Several echoes add as their cross-correlation says: in voltage at equal delays, in power far apart.
    """
    return _band(system, echoes, slots_hz, loads_db, first_order, last_order=None)


def noise_at_phase(
    system: FdmSystem,
    echo: Echo,
    phase_rad: float,
    slots_hz: ArrayLike,
    loads_db: ArrayLike = (0.0,),
    *,
    first_order: bool = False,
) -> Floats:
    """X/S at the echo phase γ0, for each load (rows) and slot (columns).

        X/S = f²/W(f) · 4·∫₀^∞ R(τ)·cos(2πfτ) dτ,    ψ(τ) = ∫ W(f)·(2·sin(πfΔt)/f)²·cos(2πfτ) df,
        R = Σ_k Σ_l (−r)^(k+l)/(2kl)·e^(−(k²+l²)ψ0/2)·[cos((k−l)γ0)·E(klψ) − cos((k+l)γ0)·E(−klψ)],

    with E(x) = e^x − 1 − x, and W the density of the instantaneous frequency. `first_order` keeps k = l = 1,
    which is sin²γ0 times Doswald's (15) plus cos²γ0 times his (16).
    """
    slots, powers = _checked(slots_hz, loads_db)
    if not (_distorts(echo) and slots.size and powers.size):
        return np.zeros((len(powers), len(slots)))
    path = EchoPath(Loading(system, slots, abs(echo.delay_s)), echo.delay_s)
    return np.array([path.noise(echo.r, power, phase_rad, first_order) for power in powers])


def coherent_noise(
    system: FdmSystem, echoes: Sequence[Echo], slots_hz: ArrayLike, load_db: float = 0.0
) -> Floats:
    """The worst-phase X/S of the second- and third-order products alone (ψ² and ψ³), for each slot.

    This is the part that can add in voltage to the radio's own distortion of those orders.
    """
    return np.asarray(_band(system, echoes, slots_hz, load_db, first_order=False, last_order=3).maximum[0])


def short_delay_noise(system: FdmSystem, echo: Echo, load_db: float = 0.0) -> tuple[float, float]:
    """X_even/S = r²/4·(pmΔt)⁴·(Δω/pm)² and X_odd/S = r²/12·(pmΔt)⁶·(Δω/pm)⁴ (Doswald's 17, 18).

    These are limits for pmΔt ≪ 1 and ΔωΔt ≪ 1, at the top of a flat band that starts at 0 Hz. They are 8 to
    30 dB off on an ordinary link, so predict with `noise_band`.
    """
    lag_rad = 2 * math.pi * system.high_hz * echo.delay_s
    index = system.deviation_hz(load_db) / system.high_hz
    return echo.r**2 / 4 * lag_rad**4 * index**2, echo.r**2 / 12 * lag_rad**6 * index**4


def _band(
    system: FdmSystem,
    echoes: Sequence[Echo],
    slots_hz: ArrayLike,
    loads_db: ArrayLike,
    first_order: bool,
    last_order: int | None,
) -> NoiseBand:
    slots, powers = _checked(slots_hz, loads_db)
    echoes = [echo for echo in echoes if _distorts(echo)]
    if not (echoes and slots.size and powers.size):
        return NoiseBand(*np.zeros((2, len(powers), len(slots))))
    loading = Loading(system, slots, max(abs(echo.delay_s) for echo in echoes))
    if len(echoes) > 1:
        return NoiseBand(*EchoGroup(loading, echoes, last_order).extremes(powers, first_order))
    path = EchoPath(loading, echoes[0].delay_s, last_order)
    return NoiseBand(*path.extremes(echoes[0].r, powers, first_order))


def _distorts(echo: Echo) -> bool:
    return echo.r > _FAINTEST_R and abs(echo.delay_s) > _SHORTEST_DELAY_S


def _checked(slots_hz: ArrayLike, loads_db: ArrayLike) -> tuple[Floats, Floats]:
    """The slots, and the loads as power ratios."""
    slots, loads = (np.asarray(values, dtype=np.float64).ravel() for values in (slots_hz, loads_db))
    if not np.all(np.isfinite(slots) & (slots > 0)):
        raise ValueError("every slot must be a frequency above 0 Hz")
    if not np.all(np.isfinite(loads)):
        raise ValueError("every load must be a finite number of dB")
    return slots, 10 ** (loads / 10)
