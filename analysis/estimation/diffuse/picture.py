"""The profile as it is shown: its curve, and the peaks that a patch has on the day."""

from collections.abc import Sequence

import numpy as np

from ...estimate import EchoEstimate, Estimate
from ...terrain.model import Terrain
from ...terrain.profile import PatchEstimate, ProfileCurve
from ..periodogram import taper
from .look import Look
from .readout import Readout

_CURVE_POINTS = 400
_TAPER = 0.3
"""Milder than Hann's 0.5, which would lose an echo that fades from one end of the span."""
_FAINTEST_PEAK = 0.1
"""Peaks with less than this fraction of the power of the patch's highest are not listed."""
_PEAKS_IN_A_PATCH = 6


def peaks(readout: Readout, patches: Sequence[PatchEstimate]) -> list[EchoEstimate]:
    """The power that each patch showed, shared out among the highest peaks of its impulse response."""
    found = []
    for spread, patch in zip(readout.visible, patches, strict=True):
        cells, amplitudes = readout.scatterers([spread])
        (start, stop), seen = spread.extent, readout.power_seen(spread)
        delays = np.linspace(start - 0.2, stop + 0.2, int(40 * (spread.width + 0.4)))
        apart = cells[:, None] - delays
        window = np.sinc(apart) + _TAPER * (np.sinc(apart - 1) + np.sinc(apart + 1))
        power = readout.weights @ np.abs(amplitudes @ window) ** 2 + 1e-100
        padded = np.pad(power, 1)
        tops = np.flatnonzero(
            (power >= padded[:-2]) & (power > padded[2:]) & (power > _FAINTEST_PEAK * power.max())
        )
        tops = tops[np.argsort(-power[tops])[:_PEAKS_IN_A_PATCH]]
        nearest = np.abs(delays[:, None] - delays[tops]).argmin(axis=1)
        for index, top in enumerate(tops):
            share, own = power[nearest == index].sum() / power.sum(), delays[nearest == index]
            r = min(float(np.sqrt(seen * share)), 0.99)
            reach = np.sqrt(np.average((own - delays[top]) ** 2, weights=power[nearest == index]))
            # A peak rests on its share of the patch's independent samples, and on one at least.
            u_db = patch.level_db.u * np.sqrt(patch.looks / max(patch.looks * share, 1))
            found.append(
                EchoEstimate(
                    r=Estimate(value=r, u=r * (10 ** (u_db / 10) - 1) / 2),
                    delay_s=Estimate(value=delays[top] / readout.unit_hz, u=reach / readout.unit_hz),
                    diffuse=True,
                )
            )
    return found


def profile_curve(
    looks: Sequence[Look], terrain: Terrain, shortest_s: float, longest_s: float
) -> ProfileCurve:
    """The measured and the fitted power against delay.

    It runs from the earliest ray, or the shortest delay that the sweeps cover, to well beyond the last ray.
    """
    span_hz = looks[0].span_hz
    cells_s, powers = terrain.cells(span_hz)
    cells_s = np.append(cells_s, [echo.delay_s for echo in terrain.echoes])
    powers = np.append(powers, [echo.r**2 for echo in terrain.echoes])
    first_s = shortest_s if cells_s.min(initial=0) >= 0 else cells_s.min() - 5 / span_hz
    last_s = min(max(1.4 * cells_s.max(initial=0), 30 / span_hz), max(longest_s, cells_s.max(initial=0)))
    delays_s = np.linspace(first_s, last_s, _CURVE_POINTS)
    x = np.linspace(-0.5, 0.5, 129)
    offsets = np.linspace(0, 8, 161)
    response = (np.cos(2 * np.pi * np.outer(offsets, x)) @ taper(x) / taper(x).sum()) ** 2
    fitted = np.interp(span_hz * np.abs(delays_s[:, None] - cells_s), offsets, response, right=0) @ powers
    measured, noise = np.mean([(look.seen(delays_s), look.noise(delays_s)) for look in looks], axis=0)
    return ProfileCurve(
        delay_s=tuple(delays_s.tolist()),
        measured_db=tuple(np.round(10 * np.log10(np.maximum(measured, noise / 100)), 2).tolist()),
        fitted_db=tuple(np.round(10 * np.log10(fitted + noise), 2).tolist()),
    )
