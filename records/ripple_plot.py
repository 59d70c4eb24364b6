"""Draws a sweep's ripple, its fit and the residual."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..analysis.ripple import RippleCurve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELS = {"group_delay": ("Group delay", "ns", 1e9), "level": ("Level", "dB", 1.0)}
# Margins in inches, so that the labels fit a figure of any size with no layout pass.
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.85, 0.2, 0.5, 0.3


def draw_ripple(figure: "Figure", curve: RippleCurve, caption: str = "") -> None:
    """Fill an empty `figure`. Shade and marker tell the parts apart, so it prints well in grey."""
    width, height = figure.get_size_inches()
    margins = {"left": _LEFT / width, "right": 1 - _RIGHT / width}
    margins |= {"bottom": _BOTTOM / height, "top": 1 - _TOP * (2 if caption else 1) / height}
    figure.suptitle(caption, fontsize=10)
    upper, lower = figure.subplots(
        2, sharex=True, height_ratios=(5, 2), gridspec_kw=margins | {"hspace": 0.08}
    )
    name, unit, scale = _LABELS[curve.quantity]
    megahertz = np.array(curve.frequency_hz) / 1e6
    measured, fitted = np.array(curve.measured) * scale, np.array(curve.fitted) * scale
    kept = np.ones(len(measured), bool)
    kept[list(curve.outliers)] = False

    # One line is far lighter in a page or PDF than thousands of dots.
    style = {"linewidth": 1.6} if len(measured) > 400 else {"linestyle": "", "marker": "o", "markersize": 3}
    for axes, values in ((upper, measured), (lower, measured - fitted)):
        axes.plot(*_broken_at_gaps(megahertz[kept], values[kept]), color="#7fa8cc", label="Measured", **style)
        axes.grid(color="0.9", linewidth=0.5)
        axes.ticklabel_format(axis="x", useOffset=False, style="plain")
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.margins(x=0.01)
    upper.plot(*_broken_at_gaps(megahertz, fitted), color="black", linewidth=0.9, label="Fit")
    lower.axhline(0, color="black", linewidth=0.6)
    if curve.outliers:
        for axes, values in ((upper, measured), (lower, measured - fitted)):
            # A wild reading sits on the frame, so that it does not flatten the ripple.
            shown = np.clip(values[~kept], *axes.set_ylim(axes.get_ylim()))
            axes.plot(megahertz[~kept], shown, "x", color="#a01010", label="Left out", clip_on=False)
    upper.set_ylabel(f"{name} ({unit})")
    lower.set_ylabel(f"Residual ({unit})")
    lower.set_xlabel("Frequency (MHz)")
    upper.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0, borderpad=0.2
    )


def _broken_at_gaps(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
    """Both rows, with NaN where a line would cross a stretch that was not measured."""
    steps = np.diff(x)
    widest = max(6 * np.median(steps), np.ptp(x) / 50) if len(steps) else 0
    return np.insert(np.array([x, y]), np.flatnonzero(steps > widest) + 1, np.nan, axis=1)
