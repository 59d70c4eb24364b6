"""What echoes cost a QAM radio behind a linear, symbol-spaced minimum-mean-square-error equaliser.

Everything is worked in *headroom*: the thermal noise that the radio can bear with the echoes, over what it
can bear without them. An echo beyond the equaliser leaves 1 − r²·ρ, where ρ is the signal-to-noise ratio that
the radio needs. The threshold loss is −10·log(headroom). At 0 and below no power is enough, yet headroom
stays finite and smooth there, so it can be averaged and searched.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ....configs.modulation import Equaliser, Modulation
from ...arrays import Complexes, Floats
from ...decibels import from_db, to_db
from ...terrain.model import MAX_R, Echo, Terrain

_DRAWS_BEYOND_SHARE = 300
"""Enough days are drawn for this many to be worse than the wanted share, which fixes its precision."""
_DRAWS = (4000, 2**17)
"""The fewest and the most days that are drawn."""
_MOST_SAMPLES = 2**23
"""Limits the memory that the days' pulses take."""
_DRAWS_SOLVED = 400
"""The days for which the equaliser is solved exactly."""


def loss_db(left: float) -> float | None:
    """The rise of the threshold at that headroom; None where no power is enough."""
    # Adding zero turns -0.0 into 0.0.
    return -to_db(left) + 0.0 if left > 0 else None


def beyond_reach_s(radio: Modulation) -> float:
    """A delay of whole symbols at which the equaliser cancels nothing of an echo."""
    return (radio.equaliser.before + radio.equaliser.after + 1) / radio.symbol_rate


def pulse_headroom(pulses: Complexes, cursor: int, equaliser: Equaliser, snr_db: float) -> Floats:
    """The headroom for each row of `pulses`: one symbol as received, sampled once a symbol.

    Taps w reach the unbiased ratio ρ in noise σ² = (|wᴴp|²/ρ − wᴴRw)/|w|², where p is the wanted symbol at
    the taps and R the covariance of all others. The best taps make that the top eigenvalue of ppᴴ/ρ − R.
    """
    wanted, others = _at_the_taps(pulses, cursor, equaliser)
    own = wanted[:, :, None] * wanted[:, None, :].conj()
    return np.asarray(np.linalg.eigvalsh(own - from_db(snr_db) * others)[:, -1])


def _at_the_taps(pulses: Complexes, cursor: int, equaliser: Equaliser) -> tuple[Complexes, Complexes]:
    """p and R for each row of `pulses`."""
    taps, length = equaliser.before + equaliser.after + 1, pulses.shape[1]
    spectrum = np.fft.fft(pulses, length + taps)
    correlation = np.fft.ifft(np.abs(spectrum) ** 2)
    everything = correlation[:, np.subtract.outer(np.arange(taps), np.arange(taps))]
    # A late echo is cancelled from earlier samples, so `after` counts back from the cursor.
    wanted = np.pad(pulses, ((0, 0), (taps, taps)))[:, cursor + taps - equaliser.after :][:, :taps]
    return wanted, everything - wanted[:, :, None] * wanted[:, None, :].conj()


class _Rays:
    """Each ray's pulse behind both root-raised-cosine filters, sampled on the main ray's clock."""

    def __init__(self, radio: Modulation, delays_s: ArrayLike) -> None:
        self._equaliser = reach = radio.equaliser
        tail = max(math.ceil(2 / radio.roll_off), 4)
        symbols = np.append(0.0, np.asarray(delays_s) * radio.symbol_rate)
        # Rays too far apart to share the taps are moved closer by whole symbols, which shortens the pulse.
        order = np.argsort(symbols)
        spare = np.floor(np.diff(symbols[order])) - (2 * tail + reach.before + reach.after + 1)
        symbols[order] -= np.append(0.0, np.cumsum(np.maximum(spare, 0)))
        symbols -= symbols[0]
        self._cursor = max(tail - math.floor(symbols.min()), reach.before)
        times = (
            np.arange(-self._cursor, max(math.ceil(symbols.max()) + tail, reach.after) + 1) - symbols[:, None]
        )
        shifted = radio.roll_off * times
        pulses = np.sinc(times) * (np.sinc(shifted + 0.5) + np.sinc(shifted - 0.5)) * math.pi / 4
        self.main: Floats = pulses[0]
        self.echoes: Floats = pulses[1:]

    def headroom(self, pulses: Complexes, snr_db: float) -> Floats:
        return pulse_headroom(pulses, self._cursor, self._equaliser, snr_db)

    def snr(self, pulses: Complexes, noise: float) -> Floats:
        """The unbiased ratio behind the best taps: pᴴ(R + σ²)⁻¹p."""
        wanted, others = _at_the_taps(pulses, self._cursor, self._equaliser)
        taps = np.linalg.solve(others + noise * np.eye(wanted.shape[1]), wanted[..., None])[..., 0]
        return np.asarray((wanted.conj() * taps).sum(axis=1).real)

    def rough_headroom(self, pulses: Complexes, snr_db: float) -> Floats:
        """From the channel's inverse, cut off at the equaliser's ends. It is only used to sort draws."""
        from scipy import fft

        inverse = (
            np.abs(fft.ifft(1 / fft.fft(np.roll(pulses.astype(np.complex64), -self._cursor, axis=1)))) ** 2
        )
        within = inverse[:, np.arange(-self._equaliser.before, self._equaliser.after + 1)].sum(axis=1)
        return np.asarray((1 - from_db(snr_db) * (inverse.sum(axis=1) - within)) / within)


def headroom_at(radio: Modulation, snr_db: float, amplitudes: ArrayLike, delays_s: ArrayLike) -> Floats:
    """The headroom for each row of the echoes' complex amplitudes."""
    rays = _Rays(radio, delays_s)
    return rays.headroom(rays.main + np.atleast_2d(amplitudes) @ rays.echoes, snr_db)


def headroom(
    radio: Modulation, snr_db: float, terrain: Terrain, share: float = 0.99, effort: float = 1.0
) -> float:
    """The headroom that is met for `share` of the time, with the separate echoes at their worst phases.

    Patches are drawn at random, from a fixed seed. An `effort` below 1 draws fewer days of them.
    """
    cell_delays_s, powers = terrain.cells(radio.occupied_hz)
    rays = _Rays(radio, np.append([echo.delay_s for echo in terrain.echoes], cell_delays_s))
    separate, cells = np.split(rays.echoes, [len(terrain.echoes)])
    pulse = _worst_pulse(rays, separate * np.reshape([echo.r for echo in terrain.echoes], (-1, 1)), snr_db)
    if not powers.any():
        return float(rays.headroom(pulse[None], snr_db)[0])
    count = np.clip(_DRAWS_BEYOND_SHARE / (1 - share), *_DRAWS)
    count = round(effort * min(count, _MOST_SAMPLES / len(pulse)))
    days = pulse + _scatter(np.sqrt(powers)[:, None] * cells, count)
    return _met_for_share(rays, days, snr_db, share, round(_DRAWS_SOLVED * math.sqrt(effort)))


def _worst_pulse(rays: _Rays, echoes: Floats, snr_db: float) -> Complexes:
    """The received pulse with the echoes at the phases that leave the least headroom."""

    def worst_of(trials: Floats) -> Floats:
        return np.asarray(trials[rays.headroom(rays.main + np.exp(1j * trials) @ echoes, snr_db).argmin()])

    # The pulses are real, so the worst phases mostly lie at or near 0 and π.
    starts = np.random.default_rng(0).choice([0, math.pi], (min(8 ** len(echoes), 64), len(echoes)))
    phases = worst_of(starts)
    for step in (math.pi / 4, math.pi / 4, math.pi / 24):
        for turned in np.eye(len(echoes)):
            phases = worst_of(phases + np.outer(np.arange(-3, 5) * step, turned))
    return np.asarray(rays.main + np.exp(1j * phases) @ echoes)


def _scatter(cells: Floats, count: int) -> Complexes:
    """The sum of the cells' pulses on `count` days, each with a Gaussian amplitude of mean power 1."""
    from scipy.linalg import svd

    # LAPACK's usual, faster method can fail to converge on pulses that are so alike.
    _, strengths, shapes = svd(cells / math.sqrt(2), full_matrices=False, lapack_driver="gesvd")
    modes = (strengths[:, None] * shapes)[strengths >= 1e-3 * strengths[0]]
    real, imaginary = np.split(_draws(len(modes), count).T @ modes, 2)
    return np.asarray(real + 1j * imaginary)


@lru_cache(maxsize=2)
def _draws(modes: int, count: int) -> Floats:
    """The real parts of `count` amplitudes for each mode, and then their imaginary parts."""
    return np.random.default_rng(0).normal(size=(modes, 2 * count))


def _met_for_share(rays: _Rays, days: Complexes, snr_db: float, share: float, solved: int) -> float:
    """The headroom that `share` of the days meet.

    The days are sorted by a rough figure, and a sample that is densest among the worst is solved exactly.
    Each solved day stands for its neighbours, so the rough figure adds scatter but no bias.
    """
    worst_first = np.argsort(rays.rough_headroom(days, snr_db))
    edges = np.unique(np.geomspace(1, len(days) + 1, solved).round().astype(int)) - 1
    found = rays.headroom(days[worst_first[(edges[:-1] + edges[1:]) // 2]], snr_db)
    order = np.argsort(found)
    weights = np.diff(edges)[order] / len(days)
    return float(np.interp(1 - share, np.cumsum(weights) - weights / 2, found[order]))


def mer_range_db(radio: Modulation, terrain: Terrain, noise: float) -> tuple[float, float]:
    """The lowest and highest modulation error ratio over many days. `noise` is thermal noise over signal."""
    cell_delays_s, powers = terrain.cells(radio.occupied_hz)
    rays = _Rays(radio, np.append([echo.delay_s for echo in terrain.echoes], cell_delays_s))
    random = np.random.default_rng(0)
    phases = np.exp(2j * math.pi * random.random((_DRAWS_SOLVED, len(terrain.echoes))))
    scatter = random.normal(size=(_DRAWS_SOLVED, len(powers), 2)) @ [1, 1j] * np.sqrt(powers / 2)
    amplitudes = np.hstack([phases * [echo.r for echo in terrain.echoes], scatter])
    ratios = rays.snr(np.asarray(rays.main + amplitudes @ rays.echoes), noise)
    return to_db(ratios.min()), to_db(ratios.max())


def largest_echo(
    radio: Modulation, snr_db: float, delays_s: Sequence[float], loss_max_db: float | None
) -> float:
    """The largest r whose loss stays within `loss_max_db` at all these delays.

    With no limit, it is the largest r that more power can still overcome.
    """
    from scipy.optimize import brentq

    min_headroom = 0.0 if loss_max_db is None else from_db(-loss_max_db)

    def spare(r: float, delay_s: float) -> float:
        return headroom(radio, snr_db, Terrain((Echo(r, delay_s),))) - min_headroom

    largest = MAX_R
    for delay_s in sorted(delays_s, reverse=True):
        if spare(largest, delay_s) < 0:
            largest = brentq(spare, 0, largest, args=(delay_s,), rtol=1e-4)
    return float(largest)
