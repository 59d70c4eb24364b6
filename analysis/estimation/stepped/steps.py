"""What both kinds of stepped sweep share: reading between even steps, and taming wild readings."""

from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from ...arrays import Complexes, Floats
from ..grid import Grid

KERNEL_STEPS, _KERNEL_BETA = 8, 6.0
"""On each side of a point that is interpolated. It errs by −55 dB over four fifths of the delays."""
_S21_MIDDLE_DELAY = 0.3
"""In 1/step. S21's delays are one-sided, and those near 0 must lie well inside the kernel's band."""
RADIO_DEGREE = 3
ROUNDS = 4
"""Of a fit that is refined from what it left. It has settled by then."""
WILD = 6.0
"""In medians. A larger difference is cut to this, so that one wild reading does not pass for wind."""
NEGLIGIBLE_R = 1e-4
"""Interpolation errs by about this, and no verdict turns on an echo of −80 dB."""


def tamed(values: NDArray[Any]) -> NDArray[Any]:
    """Real or complex, with the wild ones cut down."""
    most = WILD * np.median(np.abs(values))
    return np.asarray(values * np.minimum(1, most / (np.abs(values) + 1e-300)))


def between_steps(grid: Grid, values: Floats | Complexes, frequency_hz: Floats, quantity: str) -> Complexes:
    """What even steps foretell at other frequencies, if no echo is too far for them. Not for their ends."""
    x = grid.place(frequency_hz)
    radio = np.linalg.lstsq(legvander(2 * grid.x, RADIO_DEGREE), values, rcond=None)[0]
    ripple = values - legvander(2 * grid.x, RADIO_DEGREE) @ radio
    places = (x[:, None] + 0.5) * grid.steps
    near = np.floor(places) + np.arange(1 - KERNEL_STEPS, KERNEL_STEPS + 1)
    apart = places - near
    window = np.i0(_KERNEL_BETA * np.sqrt(1 - (apart / KERNEL_STEPS) ** 2)) / np.i0(_KERNEL_BETA)
    turns = np.exp(-2j * np.pi * apart * (_S21_MIDDLE_DELAY if quantity == "s21" else 0))
    foretold = np.sum(ripple[near.astype(int).clip(0, grid.steps)] * np.sinc(apart) * window * turns, axis=1)
    return np.asarray(legvander(2 * x, RADIO_DEGREE) @ radio + foretold)
