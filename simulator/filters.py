"""The radios' channel filter as it is really built: of tuned circuits, or as a surface-acoustic-wave part."""

import math
from functools import lru_cache

import numpy as np

from ..configs.scene import ChannelFilter
from .path import Rays
from .signals import Complexes, Reals

_TAPS_PER_WIDTH = 8
"""The response of evenly spaced taps repeats, at this many widths from the middle."""


def channel_filter(given: ChannelFilter, offset_hz: Reals, *, drifted: bool) -> Complexes:
    """The voltage gain at each offset from the carrier. Warmth scales every frequency of the filter alike."""
    scale = 1 + given.drift / given.centre if drifted else 1
    frequency_hz = np.maximum((given.centre + offset_hz) / scale, 1e-3 * given.centre)
    return (_chebyshev if given.kind == "chebyshev" else _saw)(given, frequency_hz)


def _chebyshev(given: ChannelFilter, frequency_hz: Reals) -> Complexes:
    """The low-pass prototype, turned into a band-pass whose edges lie evenly about the centre."""
    from scipy.signal import cheb1ap

    edges_product = given.centre**2 - (given.width / 2) ** 2
    prototype = (frequency_hz - edges_product / frequency_hz) / given.width
    _, poles, gain = cheb1ap(given.poles, given.ripple)
    return np.asarray(gain / np.prod(1j * prototype[:, None] - poles, axis=1))


def _saw(given: ChannelFilter, frequency_hz: Reals) -> Complexes:
    """Part of the wave is reflected by both transducers, and so crosses the crystal three times."""
    offset_hz = frequency_hz - given.centre
    once = _fingers(given).at(offset_hz) * (np.abs(offset_hz) < given.width * _TAPS_PER_WIDTH / 2)
    thrice = 10 ** (given.triple_transit / 20) * np.exp(-4j * np.pi * frequency_hz * given.delay)
    return np.asarray(once * (1 + thrice * once**2))


@lru_cache(maxsize=2)
def _fingers(given: ChannelFilter) -> Rays:
    """A transducer is a row of taps. It is only as long as the delay, and that leaves a ripple."""
    from scipy.signal import firwin, kaiser_beta

    rate_hz = _TAPS_PER_WIDTH * given.width
    half = max(round(given.delay * rate_hz / 2), _TAPS_PER_WIDTH)
    beta = kaiser_beta(-20 * math.log10(10 ** (given.ripple / 40) - 1))
    taps = firwin(2 * half + 1, given.width / 2, window=("kaiser", beta), fs=rate_hz, scale=False)
    return Rays(taps.astype(np.complex128), np.arange(-half, half + 1) / rate_hz)
