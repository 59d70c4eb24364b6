"""The noise of one echo, and of several whose phases are free of each other.

To first order in r, X/S = Σ_i Σ_j r_i·r_j·(E_ij·sin γ_i·sin γ_j + O_ij·cos γ_i·cos γ_j), where E and O are
Doswald's (15) and (16) with the cross-correlation of echoes i and j for ψ. That part is exact. The higher
orders in r enter as a gain on each echo; see `_gains`.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from ....arrays import Floats
from ....terrain.model import MAX_R, Echo
from .orders import SHARED_VARIANCE, Orders, order_powers, orders_needed, root_poisson, whole_orders
from .phases import least_over_phases
from .spectra import Loading, ProductSpectra

_LARGEST_SHARED_R = 0.3
"""A stronger echo needs so long a series in r that each load is worked out alone."""


class EchoPath:
    """An echo's delay under a noise load. Loads are given as power ratios to conventional load."""

    def __init__(self, loading: Loading, delay_s: float, last_order: int | None = None) -> None:
        self.variance = loading.variance(delay_s)
        self.spectra = ProductSpectra(loading, delay_s, delay_s)
        self._slots = len(loading.slots_hz)
        self._last_order = last_order

    def orders(self, r: float, power: float) -> Orders:
        return whole_orders(self._last_order) if self._last_order else orders_needed(r, self.variance * power)

    def noise(self, r: float, power: float, phase_rad: float, first_order: bool) -> Floats:
        """X/S for each slot."""
        return np.asarray(self._noise(r, np.array([power]), np.array([phase_rad]), first_order)[0, 0])

    def extremes(self, r: float, powers: Floats, first_order: bool) -> Floats:
        """X/S indexed by best or worst phase, load and slot."""
        # Loads are worked together for speed, except where each needs its own long series.
        together = (self.variance * powers < SHARED_VARIANCE) & (first_order or r <= _LARGEST_SHARED_R)
        extremes = np.empty((2, len(powers), self._slots))
        for group in (np.flatnonzero(together), *np.flatnonzero(~together)[:, None]):
            if len(group):
                extremes[:, group] = self._extremes(r, powers[group], first_order)
        return extremes

    def _extremes(self, r: float, powers: Floats, first_order: bool) -> tuple[Floats, Floats]:
        if first_order:
            odd, even = self._noise(r, powers, np.array([0, np.pi / 2]), first_order).swapaxes(0, 1)
            return np.minimum(odd, even), np.maximum(odd, even)
        # A strong echo peaks within 1 − r of opposite phase, unless the modulation smears the peak.
        finest_rad = max(1 - r, min(math.sqrt(self.variance * powers.min()), 1.0))
        noise = self._noise(r, powers, np.linspace(0, np.pi, 2 * math.ceil(16 / finest_rad) + 1), first_order)
        by_phase = noise.swapaxes(0, 1).reshape(noise.shape[1], -1)
        least, most = np.maximum(-_peak(-by_phase), 0.0), _peak(by_phase)
        return least.reshape(len(powers), -1), most.reshape(len(powers), -1)

    def _noise(self, r: float, powers: Floats, phases_rad: Floats, first_order: bool) -> Floats:
        """X/S indexed by load, phase and slot."""
        orders = self.orders(0.0 if first_order else r, powers.max())
        shares = order_powers(r, self.variance * powers, orders, phases_rad, first_order)
        # Rounding can leave a spectrum just below zero where its order has no products.
        return shares @ np.maximum(self.spectra.of(orders), 0.0) / powers[:, None, None]


def _peak(values: Floats) -> Floats:
    """Each column's maximum, refined by a parabola. The columns mirror at both ends, as noise does in γ0."""
    last = len(values) - 1
    best, columns = values.argmax(axis=0), np.arange(values.shape[1])
    before, at, after = (values[last - np.abs(last - np.abs(best + step)), columns] for step in (-1, 0, 1))
    slope, bend = after - before, (at - before) + (at - after)
    return np.asarray(at + slope / 8 * np.divide(slope, bend, out=np.zeros_like(at), where=bend > 0))


class EchoGroup:
    """Echoes under a noise load. `power` is the load over conventional load, as a ratio."""

    def __init__(self, loading: Loading, echoes: Sequence[Echo], last_order: int | None = None) -> None:
        self._r = np.array([echo.r for echo in echoes])
        self._paths = [EchoPath(loading, echo.delay_s, last_order) for echo in echoes]
        self._slots = len(loading.slots_hz)
        delays = np.array([echo.delay_s for echo in echoes])
        self._spectra = {
            (i, j): self._paths[i].spectra if i == j else ProductSpectra(loading, delays[i], delays[j])
            for i, j in combinations_with_replacement(range(len(echoes)), 2)
        }
        swings = np.array([loading.swing(delay) for delay in delays])
        self._variances = np.sum(swings**2, axis=1)
        self._variances_between = np.array([np.sum((swings - swing) ** 2, axis=1) for swing in swings])
        self._delay_ratios = np.maximum(np.minimum(delays / delays[:, None], delays[:, None] / delays), 0)

    def extremes(self, powers: Floats, first_order: bool) -> tuple[Floats, Floats]:
        """The least and the greatest X/S over all phases, for each load (rows) and slot (columns)."""
        forms = np.array([self._forms(power) for power in powers])
        weakest, strongest = forms, forms
        if not first_order:
            gains = np.sqrt([self._gains(power) for power in powers])
            weakest, strongest = (
                forms * gain[:, :, None, :, None] * gain[:, :, None, None, :] for gain in gains.swapaxes(0, 1)
            )
        return np.maximum(least_over_phases(weakest), 0.0), -least_over_phases(-strongest)

    def _forms(self, power: float) -> Floats:
        """r_i·r_j·E_ij and r_i·r_j·O_ij, indexed by slot, even or odd, i and j."""
        forms = np.empty((self._slots, 2, len(self._r), len(self._r)))
        for (i, j), spectra in self._spectra.items():
            orders = self._paths[max(i, j, key=lambda index: self._variances[index])].orders(0.0, power)
            shares = root_poisson(orders.n, self._variances[[i, j]] * power).prod(axis=0) * orders.weight
            by_parity = np.array([shares * ~orders.odd, shares * orders.odd]) @ spectra.of(orders)
            forms[:, :, i, j] = forms[:, :, j, i] = by_parity.T * self._r[i] * self._r[j] / power
        return forms

    def _gains(self, power: float) -> Floats:
        """All orders over first order, indexed by best or worst case, slot and echo.

        As one echo sees it, another that swings in step with it adds to its r, and another whose phase hardly
        swings adds to or takes from the main path. This is exact for the worst case of equal delays, and for
        a weak echo beside one of no delay. In between it is an estimate.
        """
        in_step = self._delay_ratios * np.exp(-self._variances_between * power / 2)
        joined = in_step @ self._r
        steady = np.minimum((1 - in_step) @ (self._r * np.exp(-self._variances * power / 2)), MAX_R)
        gains = np.empty((2, self._slots, len(self._r)))
        for i, path in enumerate(self._paths):
            for case, (r, main) in enumerate([(self._r[i], 1 + steady[i]), (joined[i], 1 - steady[i])]):
                seen = min(r / main, MAX_R)
                exact = path.extremes(seen, np.array([power]), first_order=False)[case, 0]
                first = path.extremes(seen, np.array([power]), first_order=True)[case, 0]
                gains[case, :, i] = (
                    np.divide(exact, first, out=np.ones_like(exact), where=first > 0) / main**2
                )
        return gains
