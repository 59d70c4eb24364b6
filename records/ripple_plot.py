"""A sweep's ripple, its fit and the residual."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..analysis.estimation.result import RippleCurve
from ..analysis.terrain.profile import DelayProfile
from ..configs.quantities import TIME, format_quantity
from .content import NANO, Layer, Panel, Plot, Rule, Span, Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SWEEP_UNITS = {"group_delay": ("Group delay", "ns", 1e9), "level": ("Level", "dB", 1.0)}
_MAX_DOTS = 400


def ripple_plot(curve: RippleCurve) -> Plot:
    name, unit, scale = SWEEP_UNITS[curve.quantity]
    megahertz = np.array(curve.frequency_hz) / 1e6
    measured, fitted = np.array(curve.measured) * scale, np.array(curve.fitted) * scale
    kept = np.ones(len(measured), bool)
    kept[list(curve.outliers)] = False
    # One line is far lighter in a page or PDF than thousands of dots.
    style: dict[str, Any] = (
        {"weight": 1.4} if len(measured) > _MAX_DOTS else {"line": "none", "marker": "dot"}
    )

    def layers(values: NDArray[np.float64], model: Layer) -> list[Layer]:
        shown = [
            Trace("Measured", *_broken_at_gaps(megahertz[kept], values[kept]), colour="pale", **style),
            model,
        ]
        # A wild reading is drawn at the edge of the others, so that it does not flatten the ripple.
        wild = np.clip(values[~kept], values[kept].min(), values[kept].max())
        if curve.outliers:
            shown.append(Trace("Left out", megahertz[~kept], wild, "none", "cross", "red"))
        return shown

    x, y = _broken_at_gaps(megahertz, fitted)
    fit, zero = Trace("Fit", x, y, colour="ink", weight=0.8), Rule("", 0, line="solid", colour="ink")
    return Plot(
        f"{name} across the channel, with the fitted model and what the model leaves unexplained.",
        [
            Panel("", f"{name} ({unit})", layers(measured, fit), height=1.55),
            Panel("Frequency (MHz)", f"Residual ({unit})", layers(measured - fitted, zero), height=0.65),
        ],
        use="report",
    )


def draw_ripple(figure: "Figure", curve: RippleCurve, caption: str = "") -> None:
    """Fill an empty `figure`, whose size stays."""
    from .reports.plots import draw_plot

    figure.suptitle(caption, fontsize=10)
    draw_plot(figure, ripple_plot(curve), resize=False, room_above=0.2 if caption else 0.0)


def _broken_at_gaps(
    x: NDArray[np.float64], y: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """With NaN where a line would cross a stretch that was not measured."""
    steps = np.diff(x)
    widest = max(6 * np.median(steps), np.ptp(x) / 50) if len(steps) else 0
    breaks = np.flatnonzero(steps > widest) + 1
    return np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)


_DEPTH_DB = 50
_BLUR_CELLS = 1.7


def _counted_profile_plot(profile: DelayProfile) -> Plot:
    limit_db = 20 * math.log10(profile.r_limit)
    reach_ns = [profile.min_delay_s * NANO, profile.max_delay_s * NANO]
    layers: list[Layer] = [Trace("No further echo above", reach_ns, [limit_db] * 2, colour="ink", weight=0.8)]
    levels_db = [20 * math.log10(echo.r.value) for echo in profile.echoes]
    if profile.echoes:
        delays_ns = [echo.delay_s.value * NANO for echo in profile.echoes]
        layers.append(Trace("Counted echo", delays_ns, levels_db, "none", "diamond", "red", hollow=True))
    y_range = min([limit_db, *levels_db]) - 10, max([limit_db, *levels_db]) + 10
    panel = Panel("Delay Δt (ns)", "Level (dB)", layers, height=1.6, y_range=y_range)
    caption = (
        "The delay profile, from ripples that were counted on a screen: echo power over the main path's."
    )
    return Plot(caption, [panel], name="profile", use="report")


def profile_plot(profile: DelayProfile) -> Plot:
    curve = profile.curve
    if not curve.delay_s:
        return _counted_profile_plot(profile)
    delay_ns = np.array(curve.delay_s) * NANO
    layers: list[Layer] = [
        Span("Diffuse patch", patch.start_s * NANO, patch.stop_s * NANO)
        for patch in profile.terrain().patches
    ]
    layers += [
        Trace("Measured", delay_ns, curve.measured_db, colour="pale", weight=1.4),
        Trace("Fit, on average", delay_ns, curve.fitted_db, colour="ink", weight=0.8),
    ]
    levels_db = [20 * math.log10(echo.r.value) for echo in profile.echoes]
    if profile.echoes:
        delays_ns = [echo.delay_s.value * NANO for echo in profile.echoes]
        layers.append(Trace("Separate echo", delays_ns, levels_db, "none", "diamond", "red", hollow=True))
    if profile.patches:
        layers.append(Rule("Mean Δt", profile.mean_delay_s.value * NANO, "x", "dotted"))
    top = max(*curve.measured_db, *curve.fitted_db, *levels_db)
    bottom = max(min(curve.fitted_db) - 12, top - _DEPTH_DB)
    blur = format_quantity(_BLUR_CELLS / profile.span_hz, TIME, 2)
    caption = f"The delay profile: echo power over the main path's. The span blurs each echo over {blur}."
    if profile.patches:
        caption += " Within a patch the peaks move from day to day; the fit is their mean."
    panel = Panel("Delay Δt (ns)", "Level (dB)", layers, height=1.6, y_range=(bottom, top + 5))
    return Plot(caption, [panel], name="profile", use="report")


def profile_for_comparison(profile: DelayProfile) -> Plot:
    curve = profile.curve
    level_db = np.maximum(curve.measured_db, max(curve.measured_db) - _DEPTH_DB)
    trace = Trace("Measured", np.array(curve.delay_s) * NANO, level_db, weight=0.8)
    caption = "The delay profile, which shows at which delays the echo has changed."
    return Plot(caption, [Panel("Delay Δt (ns)", "Level (dB)", [trace])], name="profile", use="comparison")
