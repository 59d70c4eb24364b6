"""Where to tune the receiver, and how long to listen."""

import math

import numpy as np

from .part import Part, delay_turn

_LONGEST_STEP = 0.45
"""Of the receiver's width. With less overlap the receiver's own filter cannot be told from the path."""
_LEAST_TRAVEL = 0.2
"""Likewise. Even a receiver that is wider than the band must move, to show its filter."""
_MAIN_PATH_CELLS = 7
_BY_CHANCE = 4.0
"""In standard deviations, the highest peak that noise alone makes."""
_GOLDEN = (math.sqrt(5) - 1) / 2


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
    return float(max(peak - _BY_CHANCE * noise, 0) / size[0])
