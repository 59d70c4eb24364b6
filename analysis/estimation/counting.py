"""A delay profile from what a person reads off a link analyser's screen: the paper's own method (22)."""

import math
from collections.abc import Sequence

import numpy as np

from ...configs.quantities import TIME, format_quantity
from ...configs.sweep import RippleCount
from ..estimate import COVERAGE_FACTOR, EchoEstimate, Estimate
from ..terrain.evidence import AGREEMENT_COVERAGE
from ..terrain.model import MAX_R
from ..terrain.profile import USUAL_DELAYS_S, DelayProfile, ProfileCurve, Scatterers, SlowRipple, Unexplained
from .result import CannotFitError, RippleCurve, RippleFit

# Standard uncertainties of the eye. They are allowances, and were not measured on people.
_HEIGHT_U = 0.05
"""Of a height: the screen's calibration, and reading a trace that slopes."""
_CREST_U = 0.1
"""Of a crest's place, in ripples."""
_MISCOUNT_U = 0.5
"""So that U covers a count that is out by one."""
_COUNTED_AT_A_GLANCE = 3
_FEWEST_RIPPLES = 2.0
"""In the span. With fewer, the eye takes part of the ripple for the radios' slope and parabola."""
_MOST_RIPPLES = 100.0
"""In the span. More run together into a thick trace, and then the screen's own filter flattens them."""
_EVEN_ENOUGH = 0.5
"""If the smallest ripple fills less of the band, a second echo may be as high and spoil the count."""
_LIMIT_FROM_S = 250e-9
"""A ripple's height bounds r·Δt. One limit on r for all delays from 100 ns would be far too high at the long
ones, which do the harm. So it holds from here, and each shorter delay gets its own."""
_LIMIT_FROM_NULL = 0.15
"""With a wide aperture it holds from this share of the delay whose ripple the aperture cancels."""
_SHORT_TRIALS = 24
_FADE_RIPPLES = 0.1
"""An echo with fewer ripples in the span is a fade."""


def longest_delay_s(aperture_hz: float, span_hz: float) -> float:
    """Beyond it the aperture leaves an echo less ripple than one has at the shortest delay."""
    shortest_s = _shortest_delay_s(aperture_hz, span_hz)
    return max(min(1 / aperture_hz - shortest_s, _MOST_RIPPLES / span_hz), shortest_s)


def _shortest_delay_s(aperture_hz: float, span_hz: float) -> float:
    return max(min(_LIMIT_FROM_S, _LIMIT_FROM_NULL / aperture_hz), _FEWEST_RIPPLES / span_hz)


def fit_count(count: RippleCount) -> RippleFit:
    """One echo at most. Whatever of the trace is no even ripple bounds the others. Raises CannotFitError."""
    shortest_s, longest_s = (
        _shortest_delay_s(count.aperture_hz, count.span_hz),
        longest_delay_s(count.aperture_hz, count.span_hz),
    )
    band_s, even_s = max(count.band_s, count.smallest_s), min(count.band_s, count.smallest_s)
    delay, doubts = _counted_delay(count), []
    if delay and not (_FEWEST_RIPPLES / count.span_hz <= delay.value <= longest_s):
        doubts.append(
            f"The count gives {format_quantity(delay.value, TIME, 3)}, where this span and test tone do not "
            "show a ripple's true height. For a short delay widen the span; for a long one lower the tone."
        )
    elif delay and even_s <= _EVEN_ENOUGH * band_s:
        doubts.append(
            "The ripple is too uneven for one echo, so the count gives no r and no Δt. Its height still "
            "bounds the terrain. A saved trace, or the amplitude-ripple procedure, can tell the echoes apart."
        )
    echoes = (_echo(count, delay, band_s, even_s),) if delay and not doubts else ()
    # Beside a ripple of height h, another of height g widens the band to h + g and leaves h − g at least.
    uneven_s = band_s - even_s if echoes else band_s
    hidden_s = uneven_s + math.hypot(count.resolution_s, _HEIGHT_U * COVERAGE_FACTOR * band_s)
    r_limit = _r_for(hidden_s, count, shortest_s)
    usual_s = max(USUAL_DELAYS_S[0], _FEWEST_RIPPLES / count.span_hz)
    # Terrain that moves makes the trace flicker, which is part of the band.
    moving_r = _r_for(
        max(uneven_s - count.resolution_s, 0), count, delay.value if delay and echoes else usual_s
    )
    r, mean_s, spread_s = Scatterers(echoes=echoes).moments()
    if not echoes:
        r = Estimate(value=0.0, u=r_limit / COVERAGE_FACTOR)
        mean_s = spread_s = Estimate(value=0.0, u=longest_s / COVERAGE_FACTOR)
    profile = DelayProfile(
        echoes=echoes,
        r=r,
        mean_delay_s=mean_s,
        delay_spread_s=spread_s,
        r_limit=max(r_limit, _r_beyond_reach(count, delay, band_s, longest_s)),
        min_delay_s=shortest_s,
        max_delay_s=longest_s,
        poor_fit=bool(doubts),
        span_hz=count.span_hz,
        sweeps=1,
        independent_sweeps=1.0,
        looks=None,
        narrowest_patch_s=1 / count.span_hz,
        curve=ProfileCurve(delay_s=(), measured_db=(), fitted_db=()),
        unexplained=Unexplained(
            scatter_r=moving_r,
            slow_ripples=_slow_ripples(count, hidden_s, shortest_s),
            tilt_db=0.0,
            stepped=False,
            quantity="group_delay",
        ),
    )
    return RippleFit(
        echoes=echoes,
        r_limit=profile.r_limit,
        min_delay_s=shortest_s,
        max_delay_s=longest_s,
        warnings=tuple(doubts),
        poor_fit=profile.poor_fit,
        conclusive=not doubts and usual_s <= USUAL_DELAYS_S[0] and longest_s >= USUAL_DELAYS_S[1],
        curve=RippleCurve(quantity="group_delay", frequency_hz=(), measured=(), fitted=()),
        profile=profile,
    )


def _counted_delay(count: RippleCount) -> Estimate | None:
    if not count.ripples:
        return None
    apart_hz = abs(count.last_crest_hz - count.first_crest_hz)
    if not apart_hz:
        raise CannotFitError("ripples were counted, but no two crests were given between which they lie")
    miscount = _MISCOUNT_U if count.ripples > _COUNTED_AT_A_GLANCE else 0.0
    return Estimate(value=count.ripples / apart_hz, u=math.hypot(_CREST_U, _CREST_U, miscount) / apart_hz)


def _echo(count: RippleCount, delay: Estimate, band_s: float, even_s: float) -> EchoEstimate:
    """Its own height lies between the smallest ripple's and half way to the band's."""
    reach_s = (band_s - even_s) / 4
    height_s = even_s + reach_s
    height_u = math.hypot(_HEIGHT_U * height_s, count.resolution_s / COVERAGE_FACTOR, reach_s / math.sqrt(3))
    r = _r_for(height_s, count, delay.value)
    at_ends = (_r_for(height_s, count, delay.value + side * delay.expanded) for side in (-1, 1))
    from_delay = max(abs(end - r) for end in at_ends) / COVERAGE_FACTOR
    return EchoEstimate(r=Estimate(value=r, u=math.hypot(r * height_u / height_s, from_delay)), delay_s=delay)


def _r_beyond_reach(count: RippleCount, delay: Estimate | None, band_s: float, longest_s: float) -> float:
    """A ripple that shows although the aperture all but cancels it comes from a strong echo."""
    if delay is None or delay.value <= longest_s:
        return 0.0
    ends_s = delay.value - delay.expanded, delay.value + delay.expanded
    if math.floor(ends_s[0] * count.aperture_hz) != math.floor(ends_s[1] * count.aperture_hz):
        return MAX_R
    return max(_r_for(band_s, count, end_s) for end_s in ends_s)


def _r_for(height_s: float, count: RippleCount, delay_s: float) -> float:
    """The echo whose ripple would look this high. From crest to trough it is 2·r·Δt/(1 − r²)."""
    seen_s = abs(delay_s * np.sinc(count.aperture_hz * delay_s)) * _beside_a_parabola(delay_s * count.span_hz)
    return min(float(height_s / (seen_s + math.hypot(seen_s, height_s))), MAX_R) if height_s else 0.0


def _beside_a_parabola(ripples: float) -> float:
    """The share of a slow ripple that no slope and parabola can stand for, at its least visible phase."""
    if ripples >= _FEWEST_RIPPLES:
        return 1.0
    x = np.linspace(-0.5, 0.5, 41)
    waves = np.column_stack([np.cos(2 * np.pi * ripples * x), np.sin(2 * np.pi * ripples * x)])
    left = waves - np.vander(x, 3) @ np.polyfit(x, waves, 2)
    return min(float(np.ptp(left, axis=0).min()) / 2, 1.0)


def _slow_ripples(count: RippleCount, hidden_s: float, shortest_s: float) -> tuple[SlowRipple, ...]:
    return tuple(
        SlowRipple(
            delay_s=delay_s, r=Estimate(value=0.0, u=_r_for(hidden_s, count, delay_s) / COVERAGE_FACTOR)
        )
        for delay_s in np.geomspace(_FADE_RIPPLES / count.span_hz, shortest_s, _SHORT_TRIALS).tolist()
    )


def with_counts(fitted: RippleFit | None, counted: Sequence[RippleFit]) -> RippleFit:
    """One fit for all: that of the traces, or else the count that allows most terrain.

    An echo that another count saw, and that this fit lacks, is not ruled out.
    """
    chosen = fitted or max(counted, key=lambda fit: math.hypot(fit.profile.r.value, fit.r_limit))
    missed = [fit for fit in counted if not all(_holds(chosen.profile, echo) for echo in fit.echoes)]
    if not missed:
        return chosen
    echoes = [echo for fit in missed for echo in fit.echoes]
    limits = [fit.r_limit for fit in (chosen, *missed)] + [echo.r.value + echo.r.expanded for echo in echoes]
    r_limit = min(max(limits), MAX_R)
    longest_s = max(chosen.max_delay_s, *(echo.delay_s.value for echo in echoes))
    changes = {"r_limit": r_limit, "max_delay_s": longest_s}
    warning = "A count on a screen shows an echo that the other sweeps lack, so it stays in doubt."
    return chosen.model_copy(
        update={
            **changes,
            "warnings": (*chosen.warnings, warning),
            "profile": chosen.profile.model_copy(update=changes),
        }
    )


def _holds(profile: DelayProfile, echo: EchoEstimate) -> bool:
    """Whether it has terrain at that delay, and enough of it."""
    delay, r = echo.delay_s, echo.r
    places = [(one.delay_s.value, one.delay_s.u) for one in profile.echoes]
    places += [(one.centre_s.value, one.width_s.value / (2 * AGREEMENT_COVERAGE)) for one in profile.patches]
    is_there = any(
        abs(delay.value - at_s) <= AGREEMENT_COVERAGE * math.hypot(delay.u, u) for at_s, u in places
    )
    return is_there and r.value - profile.r.value <= AGREEMENT_COVERAGE * math.hypot(r.u, profile.r.u)
