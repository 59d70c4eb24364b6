"""The delay profile: echo power against delay."""

import math

import numpy as np

from ..analysis.terrain.profile import DelayProfile
from ..configs.quantities import TIME, format_quantity
from .content import NANO, Layer, Panel, Plot, Rule, Span, Trace

_DEPTH_DB = 50
_BLUR_CELLS = 1.7


def profile_plot(profile: DelayProfile) -> Plot:
    curve = profile.curve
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
