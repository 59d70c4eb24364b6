"""What a signal analyser's I/Q mode makes of the signals at its input."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from .signals import Capture, Comb, Complexes, Reals, Spectrum

_NARROWEST_SKIRT = 0.05
"""Of the bandwidth."""
# What a real analyser's own calibration leaves at the edges of its band.
_DROOP_DB = 0.1
_EDGE_DELAY_S = 1e-9
_RIPPLE_DELAY_S = 83e-9


@dataclass(frozen=True)
class Changing:
    """A signal whose lines change during a capture."""

    at: Callable[[float], Comb]
    """So many seconds after the capture's start."""
    straight_for_s: float = math.inf
    """Between two moments this far apart, the lines change evenly."""


def passband_of(capture: Capture, offset_hz: Reals) -> Reals:
    """Flat across the bandwidth, and shut before anything can fold back into it."""
    skirt_hz = max(capture.sample_rate_hz - capture.bandwidth_hz, _NARROWEST_SKIRT * capture.bandwidth_hz)
    beyond = np.clip((np.abs(offset_hz) - capture.bandwidth_hz / 2) / skirt_hz, 0, 1)
    return np.asarray((1 + np.cos(np.pi * beyond)) / 2)


def through_real_filter(signal: Comb, capture: Capture, ripple_db: float) -> Comb:
    """The flaws of an analyser's IF filter, which move with its tuning."""
    offset_hz, edge_hz = signal.frequency_hz - capture.centre_hz, capture.bandwidth_hz / 2
    across = np.clip(offset_hz / edge_hz, -2, 2)
    shape = 10 ** (-_DROOP_DB * across**2 / 20) * np.exp(
        -2j * np.pi * _EDGE_DELAY_S * edge_hz * across**3 / 3
    )
    echo = (10 ** (ripple_db / 20) - 1) * np.exp(-2j * np.pi * offset_hz * _RIPPLE_DELAY_S)
    return signal.times(shape * (1 + echo))


@lru_cache(maxsize=4)
def _line_summer(lines: int, turns_per_sample: float, samples: int) -> Any:
    """Σ a[k]·e^(j2π·k·turns_per_sample·n) at each sample n, for any ratio of the two ends' clocks."""
    from scipy.signal import ZoomFFT

    return ZoomFFT(lines, [0, -turns_per_sample * samples], samples, fs=1)


def _sampled(changing: Changing, capture: Capture, random: np.random.Generator) -> Complexes:
    """Nothing ties the start of the capture, or its phase, to the source."""
    signal = changing.at(0.0)
    offset_hz = signal.frequency_hz - capture.centre_hz
    passband = passband_of(capture, offset_hz)
    heard = np.flatnonzero(passband)
    if not len(heard):
        return np.zeros(capture.samples, np.complex128)
    start, phase = random.random(2)
    gains = passband[heard] * np.exp(2j * np.pi * (start * heard + phase))
    first = np.exp(2j * np.pi * offset_hz[heard[0]] / capture.sample_rate_hz * np.arange(capture.samples))
    turns_per_sample = signal.spacing_hz / capture.sample_rate_hz

    def summed(lines: Complexes, count: int) -> Complexes:
        return lines if len(heard) == 1 else _line_summer(len(heard), turns_per_sample, count)(lines)

    lines = signal.amplitudes[heard] * gains
    if math.isinf(changing.straight_for_s):
        return np.asarray(first * summed(lines, capture.samples))
    count = min(math.ceil(changing.straight_for_s * capture.sample_rate_hz), capture.samples)
    pieces, rising = [], np.arange(count) / count
    for begin in range(0, capture.samples, count):
        later = changing.at((begin + count) / capture.sample_rate_hz).amplitudes[heard] * gains
        turned = np.exp(2j * np.pi * turns_per_sample * begin * np.arange(len(heard)))
        pieces.append(summed(lines * turned, count) + rising * summed((later - lines) * turned, count))
        lines = later
    return np.asarray(first * np.concatenate(pieces)[: capture.samples])


def captured(
    capture: Capture,
    signals: Iterable[Changing],
    density: Callable[[Reals], Reals | float],
    wander: float,
    random: np.random.Generator,
    traffic: Complexes | None = None,
) -> Complexes:
    """Samples in √W. `density` is the noise that arrives, in W/Hz, and `wander` the phase's, in rad²/s."""
    from scipy import fft

    samples = np.zeros(capture.samples, np.complex128) if traffic is None else traffic
    for signal in signals:
        samples += _sampled(signal, capture, random)
    if wander:
        steps = random.normal(0, math.sqrt(wander / capture.sample_rate_hz), capture.samples)
        samples *= np.exp(1j * np.cumsum(steps))
    count = fft.next_fast_len(capture.samples)
    offset_hz = fft.fftfreq(count, 1 / capture.sample_rate_hz)
    power = (density(capture.centre_hz + offset_hz) + capture.noise_w_per_hz) * capture.sample_rate_hz
    noise = random.normal(size=2 * count).view(np.complex128) * (
        np.sqrt(power / 2) * passband_of(capture, offset_hz)
    )
    return np.asarray(samples + fft.ifft(noise, norm="ortho")[: capture.samples])


def baseband_captured(capture: Capture, spectrum: Spectrum, random: np.random.Generator) -> Complexes:
    """The lines of a noise load are in no phase relation that a capture could show."""
    corner_hz = capture.coupling_corner_hz

    def coupled(frequency_hz: Reals) -> Reals | float:
        return frequency_hz**2 / (frequency_hz**2 + corner_hz**2) if corner_hz else 1.0

    reach_hz = capture.sample_rate_hz * np.array([-1, 1])
    near = slice(*np.searchsorted(spectrum.frequency_hz, capture.centre_hz + reach_hz))
    line_hz = spectrum.frequency_hz[near]
    lines = np.sqrt(spectrum.watts[near] * coupled(line_hz)) * np.exp(
        2j * np.pi * random.random(len(line_hz))
    )
    signals = [Changing(lambda _: Comb(float(line_hz[0]), spectrum.spacing_hz, lines))] if len(lines) else []
    return captured(capture, signals, lambda hz: spectrum.density(np.abs(hz)) * coupled(hz), 0.0, random)
