"""Measures what the sweeps hold beside the terrain that was found. Any of it may be terrain too."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..arrays import Flags, Floats
from ..decibels import DB_PER_NEPER
from ..estimate import COVERAGE_FACTOR, Estimate
from ..terrain.profile import FARTHEST_GROUND_S, USUAL_DELAYS_S, HiddenPatch, SlowRipple, Unexplained
from .diffuse.look import Look
from .diffuse.readout import Readout
from .findings import BETWEEN_TRIALS, Findings
from .spectrum import Scan

_FEWEST_RIPPLES = 0.1
"""An echo with fewer ripples in the span is a fade."""
_TRIALS_PER_RIPPLE = 4
_FEWEST_LOOKS = 4
"""The mean power of fewer is too far from Gaussian."""
_DEEPEST_PATCH_S = USUAL_DELAYS_S[1]
_REACHES_S = (USUAL_DELAYS_S[1], 5e-6, 10e-6, FARTHEST_GROUND_S)
"""A bound that must hold for more delays is looser, so the link's own ground chooses among these."""


def residuals(readout: Readout, looks: Sequence[Look]) -> dict[Look, Floats]:
    """Weighted. A look's own search leaves the patches in it, so the profile's may be the smaller."""
    left = {look: look.search.best.residual for look in looks}
    if not readout.visible:
        return left
    cells, amplitudes = readout.scatterers()
    delays = np.append(cells, [term.delay for term in readout.lines.terms()])
    for look, own in zip(readout.looks, np.hstack([amplitudes, readout.lines.amplitudes]), strict=True):
        if look in left:
            solver, extra_degrees = look.search.solver, look.search.best.extra_degrees
            terrain = look.trace.first_order(delays * look.span_hz / readout.unit_hz, own)
            by_profile = solver.project((look.rows - terrain) * solver.weights, extra_degrees)
            left[look] = min(left[look], by_profile, key=lambda one: float(np.sum(one**2)))
    return left


def unexplained(readout: Readout, found: Findings, best: Look, alike: Mapping[Look, Floats]) -> Unexplained:
    """`found` explains the `best` look. `alike` has its residual, and those of the looks taken like it."""
    left = _without_terrain(readout, found, best)
    kept = found.search.solver.weights[0] > 0
    slope = (
        0.0
        if best.trace.quantity == "group_delay"
        else np.polyfit(best.trace.grid.x[kept], left[0, kept], 1)[0]
    )
    scatter = np.mean([_scatter_r(look, residual) ** 2 for look, residual in alike.items()])
    faint = _faint_change(readout) if best.errors.faint_change_u else 0.0
    return Unexplained(
        scatter_r=math.sqrt(scatter + faint),
        slow_ripples=_slow_ripples(found, left),
        tilt_db=DB_PER_NEPER * float(slope),
        stepped=best.errors.moving is None,
        quantity=best.trace.quantity,
        hidden_patches=_hidden_patches(readout, found, alike),
    )


def _without_terrain(readout: Readout, found: Findings, look: Look) -> Floats:
    """The look's rows, less the echoes and patches that are listed."""
    fitted, listed = found.search.best.echoes, np.abs([echo.delay for echo in found.echoes])
    is_listed = (np.abs(np.abs(fitted[:, 2:]) - listed) < 0.5).any(axis=1)
    cells, amplitudes = readout.scatterers(readout.visible)
    patches = look.trace.first_order(
        cells * look.span_hz / readout.unit_hz, amplitudes[readout.looks.index(look)]
    )
    return np.asarray(look.trace.rows - look.trace.ripple(fitted[is_listed])[0] - patches)


def joint_r_limit(found: Findings, alike: Mapping[Look, Floats]) -> float:
    """Many noisy looks rule out more than one does: an echo would raise their mean power at its delay."""
    if len(alike) < _FEWEST_LOOKS or found.poor or found.harmonics or found.uncertain:
        return found.r_limit
    spectrum = found.search.spectrum()
    within, delays_s = _covered(found)
    if not within.any():
        return found.r_limit
    power = _mean_left(alike, delays_s, lambda scan: np.abs(scan.amplitude) ** 2)
    # Too low a noise only loosens the limit.
    noise = np.minimum(2 * (found.noise.variance / spectrum.weakest)[within], np.median(power))
    excess = np.maximum(power - noise, 0)
    hidden = excess + COVERAGE_FACTOR * np.sqrt((noise**2 + 2 * excess * noise) / len(alike))
    r = np.sqrt(hidden) / np.abs(found.trace.sensitivity(spectrum.delays[within]))
    return min(found.r_limit, BETWEEN_TRIALS * float(r.max()))


def _covered(found: Findings) -> tuple[Flags, Floats]:
    """Which of the search's trial delays the sweep covers, and those delays in seconds."""
    delays = found.search.spectrum().delays
    within = (delays >= found.shortest) & (delays <= found.longest)
    return within, delays[within] / found.trace.grid.span_hz


def _mean_left(alike: Mapping[Look, Floats], delays_s: Floats, figure: Callable[[Scan], Floats]) -> Floats:
    """The mean over the looks of a figure from each residual's scan. Their trial delays may differ."""
    each = []
    for look, residual in alike.items():
        spectrum = look.search.spectrum()
        each.append(np.interp(delays_s * look.span_hz, spectrum.delays, figure(spectrum.scan(residual))))
    return np.asarray(np.mean(each, axis=0))


def _hidden_patches(
    readout: Readout, found: Findings, alike: Mapping[Look, Floats]
) -> tuple[HiddenPatch, ...]:
    """A deep patch may stand out at no one delay, but it still raises the sum over a window of them."""
    spectrum, span_hz = found.search.spectrum(), found.trace.grid.span_hz
    within, delays_s = _covered(found)
    # The delays outside a window tell its noise, so they must be the greater part.
    width = min(round(_DEEPEST_PATCH_S * span_hz / spectrum.spacing), len(delays_s) // 2)
    is_free = ~readout.holds(delays_s)
    if not width or not is_free.any():
        return ()
    variance = found.noise.variance[within]
    ratio = _mean_left(alike, delays_s, lambda scan: scan.gain) / variance
    level = ratio[is_free].mean() + 1e-100
    # The r² that noise alone shows in one cell.
    noise = 2 * level * variance / np.sum(found.search.solver.weights**2)
    noise *= is_free / found.trace.sensitivity(spectrum.delays[within]) ** 2

    def in_windows(values: Floats) -> Floats:
        return np.convolve(values, np.full(width, spectrum.spacing), "valid")

    outside = 1 - np.minimum(in_windows(is_free / (is_free.sum() * spectrum.spacing)), 0.5)
    excess = in_windows(noise * (ratio / level - 1)) / outside
    most = excess + COVERAGE_FACTOR * np.sqrt(in_windows(noise**2) / (outside * len(alike)))
    r = np.sqrt(np.maximum.accumulate(most).clip(0, 1))
    reaches_s = dict.fromkeys(min(reach_s, float(delays_s[-1])) for reach_s in _REACHES_S)
    return tuple(
        HiddenPatch(longest_s=end_s, r=np.interp(end_s, delays_s[width - 1 :], r)) for end_s in reaches_s
    )


def _scatter_r(look: Look, residual: Floats) -> float:
    """Terrain that moves shows as noise in a stepped sweep, so only known noise is spared."""
    solver, best = look.search.solver, look.search.best
    fitted_share = 1 - solver.freedom(len(best.echoes), best.extra_degrees) / np.count_nonzero(solver.weights)
    weight = np.sum(solver.weights**2, axis=1) * max(1 - fitted_share, 0.1)
    scatter = look.trace.scatter_as_r(np.sum(residual**2, axis=1) / weight)
    return math.sqrt(max(scatter**2 - look.errors.noise**2, 0) + (look.errors.moving or 0.0) ** 2)


def _faint_change(readout: Readout) -> float:
    """The most power that may have moved, beyond the patches that are listed."""
    listed = sum(spread.power for spread in readout.visible)
    told = [look.errors for look in readout.looks if look.errors.faint_change_u]
    change, u = np.transpose([(one.faint_change, one.faint_change_u) for one in told])
    measured = max(float(np.mean(change * np.abs(change))) - listed, 0.0)
    return measured + COVERAGE_FACTOR * float(np.linalg.norm(u**2)) / len(told)


def _slow_ripples(found: Findings, rows: Floats) -> tuple[SlowRipple, ...]:
    """The echo that best explains the rows' departure from a parabola, at each delay too short to list.

    The radio's higher degrees are not fitted beside it, since the two would grow to cancel each other.
    """
    trace, solver = found.trace, found.search.solver
    above_one = np.arange(1, found.shortest + 1 / _TRIALS_PER_RIPPLE, 1 / _TRIALS_PER_RIPPLE)
    delays = np.append([_FEWEST_RIPPLES, 0.2, 0.4, 0.6, 0.8], above_one)
    variances = np.interp(delays, found.search.spectrum().delays, found.noise.variance)
    data = solver.project(rows * solver.weights, 0).ravel()
    ripples = []
    for delay, variance, shape in zip(
        delays, variances, np.moveaxis(trace.weak_ripples(delays), -1, 0), strict=True
    ):
        columns = solver.project(np.array([shape.real, shape.imag]) * solver.weights, 0).reshape(2, -1)
        amplitude, _, _, sizes = np.linalg.lstsq(columns.T, data, rcond=None)
        r = Estimate(
            value=min(math.hypot(*amplitude), 1), u=min(math.sqrt(variance) / (sizes[-1] + 1e-30), 1)
        )
        ripples.append(SlowRipple(delay_s=delay / trace.grid.span_hz, r=r))
    return tuple(ripples)
