"""The noise of one echo, at given phases or at its best and worst."""

import math

import numpy as np

from .levels import Floats
from .orders import Orders, order_powers, orders_needed, whole_orders
from .spectra import Loading, ProductSpectra


class EchoPath:
    """An echo's delay under a noise load. `power` is the load over conventional load, as a ratio."""

    def __init__(self, loading: Loading, delay_s: float, last_order: int | None = None) -> None:
        self.delay_s = delay_s
        self.variance = loading.variance(delay_s)
        self.spectra = ProductSpectra(loading, delay_s, delay_s)
        self._last_order = last_order

    def orders(self, r: float, power: float) -> Orders:
        return whole_orders(self._last_order) if self._last_order else orders_needed(r, self.variance * power)

    def noise(self, r: float, power: float, phases_rad: Floats, first_order: bool) -> Floats:
        """X/S for each phase (rows) and slot (columns)."""
        orders = self.orders(0.0 if first_order else r, power)
        powers = order_powers(r, self.variance * power, orders, phases_rad, first_order)
        # Rounding can leave a spectrum just below zero where its order has no products.
        return powers @ np.maximum(self.spectra.of(orders), 0.0) / power

    def extremes(self, r: float, power: float, first_order: bool) -> tuple[Floats, Floats]:
        """The least and the greatest X/S over all phases, for each slot."""
        if first_order:
            noise = self.noise(r, power, np.array([0, np.pi / 2]), first_order)
            return noise.min(axis=0), noise.max(axis=0)
        # A strong echo peaks within 1 − r of opposite phase, unless the modulation smears the peak.
        finest_rad = max(1 - r, min(math.sqrt(self.variance * power), 1.0))
        noise = self.noise(r, power, np.linspace(0, np.pi, 2 * math.ceil(16 / finest_rad) + 1), first_order)
        return np.maximum(-_peak(-noise), 0.0), _peak(noise)


def _peak(values: Floats) -> Floats:
    """Each column's maximum, refined by a parabola. The columns mirror at both ends, as noise does in γ0."""
    last = len(values) - 1
    best, columns = values.argmax(axis=0), np.arange(values.shape[1])
    before, at, after = (values[last - np.abs(last - np.abs(best + step)), columns] for step in (-1, 0, 1))
    slope, bend = after - before, (at - before) + (at - after)
    return np.asarray(at + slope / 8 * np.divide(slope, bend, out=np.zeros_like(at), where=bend > 0))
