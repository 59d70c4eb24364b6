"""Searches on the noise band: the worst channel, the worst delay, and the largest echo that a limit allows.

The noise in a slot at the frequency f ripples against delay with a period of about 1/f, so a range of delays
can hold hundreds of crests. A rough scan picks the highest few, and the exact band decides among those.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .....configs.standards import FdmSystem
from ....arrays import Floats
from ....terrain.model import MAX_R, Echo
from .band import noise_band
from .levels import noise_from_npr
from .spectra import Loading, fast_size

_GRID_POINTS = 384
_HALF_CHANNEL_HZ = 2e3
"""Half of a 4 kHz telephone channel, whose centre cannot lie closer to the edge of the band."""
_LOG_R_TOLERANCE = 1e-7
_OVERSHOOT = 0.01
"""In ln r. Each step goes this much further than it should need to, so that it brackets the answer."""

_CRESTS_KEPT = 2
"""The crests of the rough scan that are worked out exactly."""
_STEPS_IN_PERIOD = 5
"""The delays that are scanned in each period of the ripple."""
_ENVELOPE_PERIODS_SCANNED = 1.25
"""Each period of the crests' envelope is lower than the last, so little more than one is scanned."""
_MAX_PERIODS_SCANNED = 150
"""Bounds the scan for a noise band that starts near 0 Hz."""


def channel_frequencies(system: FdmSystem) -> Floats:
    """Rising frequencies across the noise band, the measuring slots among them."""
    along = np.linspace(0, 1, _GRID_POINTS)
    margin_hz = min(_HALF_CHANNEL_HZ, (system.high_hz - system.low_hz) / 4)
    low_hz, high_hz = system.low_hz + margin_hz, system.high_hz - margin_hz
    # Even steps could keep in step with a long echo's ripple and miss every crest.
    return np.union1d(np.round(low_hz + (high_hz - low_hz) * along * (2 + along) / 3), system.slots_hz)


def worst_channel(
    system: FdmSystem, echoes: Sequence[Echo], load_db: float = 0.0, *, first_order: bool = False
) -> tuple[float, float]:
    """The frequency in Hz at which the worst-phase X/S is greatest, and that X/S."""
    grid = channel_frequencies(system)
    noise = noise_band(system, echoes, grid, load_db, first_order=first_order).maximum[0]
    return float(grid[noise.argmax()]), float(noise.max())


def largest_echo(
    system: FdmSystem,
    delay_s: float,
    npr_db: float,
    slots_hz: ArrayLike | None = None,
    load_db: float = 0.0,
    *,
    first_order: bool = False,
) -> float:
    """The largest r whose noise alone leaves that NPR in every slot, at the worst phase; MAX_R if any r does.

    The slots default to the system's measuring slots. To first order, r = √(allowed X/S over X/S at r = 1).
    """
    from scipy.optimize import brentq

    slots = system.slots_hz if slots_hz is None else slots_hz
    allowed = noise_from_npr(npr_db)

    @cache
    def excess(log_r: float) -> float:
        echo = Echo(min(math.exp(log_r), MAX_R), delay_s)
        noise = noise_band(system, [echo], slots, load_db, first_order=first_order).maximum.max()
        return math.log(max(noise / allowed, 1e-300))

    # Noise rises about as fast as r² or faster, so steps that assume r² soon bracket the answer.
    near = far = math.log(0.01)
    while excess(near) * excess(far) > 0:
        if far >= math.log(MAX_R):
            return MAX_R
        step = excess(far) / 2
        near, far = far, min(far - step - math.copysign(_OVERSHOOT, step), math.log(MAX_R))
    return min(math.exp(brentq(excess, near, far, xtol=_LOG_R_TOLERANCE)), MAX_R)


def worst_delay(
    system: FdmSystem, r: float, slot_hz: float, shortest_s: float, longest_s: float, load_db: float = 0.0
) -> float:
    """The delay in that range at which the slot's worst-phase X/S is greatest."""
    if not 0 <= shortest_s <= longest_s:
        raise ValueError(f"{shortest_s} s to {longest_s} s is not a range of delays")
    # The crests rise and fall with the period 1/f0, where f0 is the low edge of the noise band.
    envelope_period_s = 1 / max(system.low_hz, system.high_hz / _MAX_PERIODS_SCANNED)
    longest_s = min(longest_s, shortest_s + _ENVELOPE_PERIODS_SCANNED * envelope_period_s)

    @cache
    def noise(delay_s: float) -> float:
        return float(noise_band(system, [Echo(r, delay_s)], slot_hz, load_db).maximum[0, 0])

    # A heavy load moves the first crest in, to where the deviation turns the echo by about a radian.
    step_s = 1 / (_STEPS_IN_PERIOD * max(system.high_hz, slot_hz, 4 * system.deviation_hz(load_db)))
    if longest_s - shortest_s < 4 * step_s:
        starts = [max(np.linspace(shortest_s, longest_s, 5), key=noise)]
        step_s = (longest_s - shortest_s) / 4
    else:
        starts = list(_crests(*_scan(system, slot_hz, shortest_s, longest_s, step_s, load_db)))
    crests = [_climb(noise, start, step_s / 2, shortest_s, longest_s) for start in starts]
    return float(max([longest_s, shortest_s, *crests], key=noise))


def _scan(
    system: FdmSystem, slot_hz: float, shortest_s: float, longest_s: float, step_s: float, load_db: float
) -> tuple[Floats, Floats]:
    """Delays about `step_s` apart, and the larger of (15) and (16) at each, apart from a common factor.

    With g the autocorrelation of the carrier's phase, ψ(τ) = 2·g(τ) − g(τ − Δt) − g(τ + Δt), from one FFT.
    """
    loading = Loading(system, np.array([slot_hz]), longest_s / 2)
    size = fast_size(1 / (loading.step_hz * step_s))
    tick_s = 1 / (size * loading.step_hz)
    phase_powers = np.append(0, loading.powers[1:] / loading.lines_hz[1:] ** 2) * 10 ** (load_db / 10)
    count = size // 2
    g = np.fft.irfft(phase_powers, size) * count
    shifted = sliding_window_view(np.tile(g, 2), count)
    kernel = np.cos(2 * np.pi * slot_hz * tick_s * np.arange(count))
    kernel[0] /= 2
    ticks = np.arange(math.ceil(shortest_s / tick_s), math.floor(longest_s / tick_s) + 1)
    # Only the first crest needs the fine ticks of a heavy load. Later ones are sampled by their period.
    stride = max(int(1 / (_STEPS_IN_PERIOD * system.high_hz * tick_s)), 1)
    ticks = np.append(ticks[: 10 * stride], ticks[10 * stride :: stride])
    heights = []
    for block in np.array_split(ticks, min(math.ceil(len(ticks) * count / 30_000), len(ticks))):
        psi = 2 * g[:count] - shifted[block] - shifted[size - block]
        rising, falling, floor = np.exp(psi - psi[:, :1]), np.exp(-psi - psi[:, :1]), np.exp(-psi[:, :1])
        heights.append(
            np.maximum((rising + falling - 2 * floor) @ kernel, (rising - falling - 2 * floor * psi) @ kernel)
        )
    return ticks.astype(np.float64) * tick_s, np.concatenate(heights)


def _crests(delays: Floats, heights: Floats) -> Floats:
    """The delays of the highest crests. A parabola through each estimates its height between the samples."""
    padded = np.pad(heights, 1, mode="reflect")
    before, after = padded[:-2], padded[2:]
    tops = np.flatnonzero((heights >= before) & (heights >= after))
    bend = (2 * heights - before - after)[tops] + np.finfo(float).tiny
    return delays[tops[np.argsort(heights[tops] + (after - before)[tops] ** 2 / (8 * bend))[-_CRESTS_KEPT:]]]


def _climb(noise: Callable[[float], float], start: float, step: float, low: float, high: float) -> float:
    """The top of the crest near `start`, by a parabola."""
    middle = min(max(start, low + step), high - step)
    tried = [max(middle - step, low), middle, min(middle + step, high)]
    before, at, after = map(noise, tried)
    if (bend := 2 * at - before - after) > 0:
        tried.append(min(max(middle + step * (after - before) / (2 * bend), low), high))
    return max(tried, key=noise)
