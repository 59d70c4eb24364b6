"""The noise of one echo, at given phases or at its best and worst."""

import math

import numpy as np

from .levels import Floats
from .orders import SHARED_VARIANCE, Orders, order_powers, orders_needed, whole_orders
from .spectra import Loading, ProductSpectra

_LARGEST_SHARED_R = 0.3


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
