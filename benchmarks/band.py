"""The noise band for 3 slots and 17 loads, beside adaptive quadrature of (15, 16) at equal accuracy."""

import math
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import IntegrationWarning, quad

from mirrorhop.analysis.theory import Echo, noise_band
from mirrorhop.configs.standards import standard_system

TARGET = 100
SYSTEM = standard_system(960)
ECHO = Echo(0.01, 350e-9)
LOADS_DB = np.arange(-10.0, 7.0)
# Quadrature's relative tolerance, and where it cuts the integral over τ off, in µs.
SETTINGS = [(tolerance, span) for span in (2, 4, 8, 16, 32, 64) for tolerance in (1e-2, 1e-3, 1e-4, 1e-5)]

Band = NDArray[np.float64]


def by_quadrature(tolerance: float, span_us: float, pieces: int = 1) -> Band:
    """In MHz and µs, with plain floats, QUADPACK's cosine rule, and ψ kept across slots and loads."""
    low, high, delay = SYSTEM.low_hz / 1e6, SYSTEM.high_hz / 1e6, ECHO.delay_s * 1e6
    flat_density = (SYSTEM.deviation_hz() / 1e6) ** 2 / (high - low)
    edges = np.linspace(0, span_us, pieces + 1).tolist()
    resonance = 1.25 * SYSTEM.top_channel_hz / 1e6

    def density(f: float) -> float:
        return flat_density * math.sqrt(10) / (1 + 6.90 / (1 + 5.25 / (resonance / f - f / resonance) ** 2))

    def phase_density(f: float) -> float:
        return density(f) * (2 * math.sin(math.pi * f * delay) / f) ** 2

    def cosine_integral(
        function: Callable[[float], float], start: float, stop: float, cycles: float
    ) -> float:
        rate = 2 * math.pi * cycles
        return quad(function, start, stop, weight="cos", wvar=rate, epsabs=0, epsrel=tolerance, limit=2000)[0]

    @cache
    def psi(tau: float) -> float:
        return cosine_integral(phase_density, low, high, tau)

    def over_tau(function: Callable[[float], float], slot: float) -> float:
        return sum(cosine_integral(function, start, stop, slot) for start, stop in pairwise(edges))

    def both(slot: float, power: float) -> list[float]:
        even = over_tau(lambda tau: math.cosh(power * psi(tau)) - 1, slot)
        odd = over_tau(lambda tau: math.sinh(x := power * psi(tau)) - x, slot)
        factor = ECHO.r**2 * slot**2 / (power * density(slot)) * 4 * math.exp(-power * psi(0.0))
        return sorted([factor * even, factor * odd])

    return np.array(
        [[both(slot / 1e6, 10 ** (load / 10)) for slot in SYSTEM.slots_hz] for load in LOADS_DB.tolist()]
    )


def by_theory(first_order: bool) -> Band:
    band = noise_band(SYSTEM, [ECHO], SYSTEM.slots_hz, LOADS_DB, first_order=first_order)
    return np.stack([band.minimum, band.maximum], axis=-1)


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    warnings.simplefilter("ignore", IntegrationWarning)
    # Over one long range, QUADPACK can step past the narrow lobes of ψ.
    truth = by_quadrature(1e-6, 200, pieces=200)

    def error_db(band: Band) -> float:
        return float(np.abs(10 * np.log10(np.abs(band / truth))).max())

    tried = [(seconds(partial(by_quadrature, *each), 3), error_db(by_quadrature(*each))) for each in SETTINGS]
    ours_db = error_db(by_theory(first_order=True))
    ours_s, all_orders_s = (seconds(partial(by_theory, first_order), 300) for first_order in (True, False))
    print(f"noise_band: {ours_s * 1e3:.2f} ms, worst error {ours_db:.5f} dB")
    print(f"noise_band to all orders in r: {all_orders_s * 1e3:.2f} ms")
    for name, allowed_db in (("within 0.05 dB", 0.05), ("at equal accuracy", ours_db)):
        good_enough = [each for each in tried if each[1] <= allowed_db]
        theirs_s, theirs_db = min(good_enough) if good_enough else min(tried, key=lambda each: each[1])
        ratio = theirs_s / ours_s
        which = f"Quickest quadrature {name}" if good_enough else f"No quadrature {name}; the closest"
        print(f"{which}: {theirs_s * 1e3:.0f} ms, worst error {theirs_db:.5f} dB; ratio {ratio:.0f}")
    print(f"The target of {TARGET} at equal accuracy is {'met' if ratio >= TARGET else 'missed'}.")


if __name__ == "__main__":
    main()
