"""Plans the captures of a sounding: where to tune the receiver, and the echo that sets how long to listen."""

import math

import numpy as np

from .delays import delay_turn
from .part import Part

_LONGEST_STEP = 0.45
"""As a fraction of the receiver's width. With less overlap, its own filter cannot be told from the path."""
_LEAST_TRAVEL = 0.2
"""As a fraction of that width. Even a receiver that is wider than the band must move, to show its filter."""
_MAIN_PATH_CELLS = 7
"""The cells on each side that hold the main path, as the window and the radio's filters spread it."""
_NOISE_PEAK_SIGMAS = 4.0
"""The highest peak that noise alone makes, in standard deviations."""
_GOLDEN = (math.sqrt(5) - 1) / 2
"""Multiples of the golden ratio give steps that never repeat."""


def plan_captures(band_hz: float, widest_hz: float) -> tuple[float, list[float]]:
    """The width of each capture, and the tunings from the band's centre at which they cover `band_hz`.

    The steps are uneven: a ripple of the receiver's filter that repeated with the step would not show in the
    overlaps.
    """
    width_hz = min(widest_hz, band_hz / (1 - _LEAST_TRAVEL))
    travel_hz = max(band_hz - width_hz, _LEAST_TRAVEL * width_hz)
    count = max(math.ceil(travel_hz / (_LONGEST_STEP * width_hz)), 2)
    steps = [0.7 + 0.6 * (index * _GOLDEN % 1) for index in range(count)]
    return width_hz, [travel_hz * (sum(steps[:index]) / sum(steps) - 0.5) for index in range(count + 1)]


def strongest_echo(part: Part) -> float:
    """A quick lower bound on the r of the strongest echo. It is blind to those close to the main path."""
    from scipy.signal.windows import blackmanharris

    place = part.line - part.line[0]
    lines = np.arange(place[-1] + 1)
    response = part.response * np.exp(-1j * delay_turn(part.line, part.response) * part.line)
    window = blackmanharris(len(lines))
    size = np.abs(np.fft.fft(np.interp(lines, place, response) * window, 4 * len(lines)))
    noise = math.sqrt(np.sum(np.interp(lines, place, part.variance) * window**2))
    peak = size[4 * _MAIN_PATH_CELLS : -4 * _MAIN_PATH_CELLS].max(initial=0)
    return float(max(peak - _NOISE_PEAK_SIGMAS * noise, 0) / size[0])
