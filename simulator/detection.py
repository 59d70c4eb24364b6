"""What a spectrum analyser's resolution filter and detector make of a spectrum."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .signals import Reals, Spectrum

Detector = Literal["rms", "voltage", "log", "sample", "peak", "pit"]

NOISE_BANDWIDTH = math.sqrt(math.pi / math.log(16))
"""Of a Gaussian filter, over its 3 dB width."""
_REACH = 8.0
"""In standard deviations of the filter; it is 139 dB down there."""
# What each average makes of Gaussian noise, over its power: π/4, and e to the minus Euler's constant.
_BIAS = {"voltage": math.pi / 4, "log": math.exp(-np.euler_gamma)}


@dataclass(frozen=True)
class Scan:
    frequency_hz: Reals
    resolution_hz: float
    video_hz: float
    seconds: float
    detector: Detector

    @property
    def step_hz(self) -> float:
        return float(self.frequency_hz[-1] - self.frequency_hz[0]) / max(len(self.frequency_hz) - 1, 1)


def mean_powers(spectrum: Spectrum, scan: Scan) -> tuple[Reals, Reals]:
    """At each point, the watts that are steady and the watts that behave as noise."""
    lines = _filtered_lines(spectrum, scan)
    noise = spectrum.density(scan.frequency_hz) * scan.resolution_hz * NOISE_BANDWIDTH
    if spectrum.spacing_hz < scan.resolution_hz / 2:
        return np.zeros_like(lines), lines + noise
    return lines, noise


def _filtered_lines(spectrum: Spectrum, scan: Scan) -> Reals:
    points, step_hz = scan.frequency_hz, scan.step_hz
    sigma_hz = scan.resolution_hz * NOISE_BANDWIDTH / math.sqrt(2 * math.pi)
    reach_hz = _REACH * sigma_hz + step_hz / 2
    near = slice(*np.searchsorted(spectrum.frequency_hz, [points[0] - reach_hz, points[-1] + reach_hz]))
    line_hz, watts = spectrum.frequency_hz[near], spectrum.watts[near]
    if not len(line_hz):
        return np.zeros(len(points))
    if spectrum.spacing_hz < sigma_hz / 16:
        line_hz, watts = _merged(line_hz, watts, sigma_hz / 8)
    if not step_hz:
        return np.full(len(points), np.sum(watts * np.exp(-0.5 * ((line_hz - points[0]) / sigma_hz) ** 2)))
    width = min(int(2 * reach_hz / step_hz) + 2, len(points))
    first = np.clip(np.ceil((line_hz - reach_hz - points[0]) / step_hz), 0, len(points) - width).astype(int)
    touched = first[:, None] + np.arange(width)
    distance = np.abs(points[touched] - line_hz[:, None]) / sigma_hz
    noise_like = spectrum.spacing_hz < scan.resolution_hz / 2
    passed = _passed(distance, step_hz / 2 / sigma_hz, "rms" if noise_like else scan.detector)
    return np.asarray(
        np.bincount(touched.ravel(), (passed * watts[:, None]).ravel(), len(points)), np.float64
    )


def _merged(line_hz: Reals, watts: Reals, cell_hz: float) -> tuple[Reals, Reals]:
    """Lines much closer than the filter can tell, joined at their centre of power."""
    cell = ((line_hz - line_hz[0]) / cell_hz).astype(int)
    total = np.bincount(cell, watts)
    filled = total > 0
    return np.bincount(cell, watts * line_hz)[filled] / total[filled], np.asarray(total[filled], np.float64)


def _passed(distance: Reals, half_bucket: float, detector: Detector) -> Reals:
    """The share of a line that a point shows, as the filter sweeps across the point's bucket."""
    from scipy.special import ndtr

    if detector == "peak":
        distance = np.maximum(distance - half_bucket, 0)
    elif detector == "pit":
        distance = distance + half_bucket
    elif detector != "sample" and half_bucket > 1e-3:
        area = ndtr(half_bucket - distance) - ndtr(-half_bucket - distance)
        return np.asarray(area * math.sqrt(math.pi / 2) / half_bucket)
    return np.exp(-0.5 * distance**2)


def detect(steady: Reals, noise: Reals, scan: Scan, random: np.random.Generator) -> Reals:
    """One sweep, in watts. The filter gives one independent sample in 1/RBW."""
    samples = scan.resolution_hz * scan.seconds / len(noise)
    detector, averaged = scan.detector, max(samples, 1.0)
    if detector == "peak":
        noise = noise * (math.log(averaged) + 1 / (2 * averaged) + np.euler_gamma)
        averaged = 1 + math.log(averaged) ** 2
    elif detector == "pit":
        noise, averaged = noise / averaged, 1.0
    elif detector == "sample":
        averaged = max(scan.resolution_hz / scan.video_hz, 1.0)
        detector = "log" if averaged > 1 else detector
    noise = noise * _BIAS.get(detector, 1.0) ** (1 - 1 / averaged)
    # Neighbouring points share a sample if the sweep is faster than the filter.
    draw = (np.arange(len(noise)) * min(samples, 1.0)).astype(int)
    along = random.normal(size=draw[-1] + 1)[draw]
    across = random.chisquare(2 * averaged - 1, size=draw[-1] + 1)[draw]
    each = noise / (2 * averaged)
    return np.asarray((np.sqrt(steady) + np.sqrt(each) * along) ** 2 + each * across)
