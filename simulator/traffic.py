"""The link's own traffic, symbol by symbol or sample by sample, and what an analyser captures of it."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..configs.link import Link
from ..configs.modulation import Modulation
from ..configs.scene import Traffic
from ..configs.standards import FdmSystem
from .baseband import SingleComplexes
from .signals import Complexes, Reals

_Lines = NDArray[np.int64]
"""The numbers of a spectrum's lines, counted from the carrier."""

_PREAMBLE_SYMBOLS = 64
_POWER_STEP_S = 5e-3
"""Power control follows a fade at up to 100 dB a second, in steps of about half a decibel."""
_CONTINUITY_PILOT = 1.1, 140e3
"""Of an FM link: its frequency over the top channel's, and its rms deviation."""
_FM_ROOM = 12
"""The sample rate, over the top channel and the rms deviation together. No sideband above −100 dB folds."""


def pulse_spectrum(radio: Modulation, offset_hz: Reals) -> Reals:
    """The raised cosine, in power. Transmitter and receiver each have its root."""
    beyond = (np.abs(offset_hz) / radio.symbol_rate - (1 - radio.roll_off) / 2) / radio.roll_off
    return np.asarray(np.cos(np.pi / 2 * np.clip(beyond, 0, 1)) ** 2)


def _symbols(radio: Modulation, traffic: Traffic, count: int, random: np.random.Generator) -> SingleComplexes:
    """Whole frames from a random moment. Each has the link's modulation, or the next lower square one."""
    frames = count // traffic.frame + 2
    sides = math.isqrt(radio.qam) // random.choice([1, 2] if radio.qam >= 16 else [1], (frames, 1))
    sides = sides.astype(np.float32)
    points = np.floor(random.random((frames, 2 * traffic.frame), np.float32) * sides) - (sides - 1) / 2
    symbols = (points * np.sqrt(6 / (sides**2 - 1))).view(np.complex64)
    preamble = np.random.default_rng(0).integers(4, size=_PREAMBLE_SYMBOLS)
    symbols[:, :_PREAMBLE_SYMBOLS] = 1j ** (preamble + 0.5)
    if traffic.pilot_every:
        symbols[:, _PREAMBLE_SYMBOLS :: traffic.pilot_every] = 1j**0.5
    frames_per_step = math.ceil(_POWER_STEP_S * radio.symbol_rate / traffic.frame)
    steps_db = traffic.power_control * random.uniform(-0.5, 0.5, frames // frames_per_step + 1)
    symbols *= 10 ** (np.repeat(steps_db, frames_per_step)[:frames, None].astype(np.float32) / 20)
    return np.asarray(symbols.ravel()[random.integers(traffic.frame) :][:count])


def _qam_lines(
    radio: Modulation, traffic: Traffic, lines: _Lines, spacing_hz: float, random: np.random.Generator
) -> SingleComplexes:
    from scipy import fft

    count = max(round(radio.symbol_rate / spacing_hz), 1)
    spectrum = fft.fft(_symbols(radio, traffic, count, random), norm="forward")
    spectrum[0] += 10 ** (traffic.carrier_leak / 20)
    shape = np.sqrt(pulse_spectrum(radio, (lines * spacing_hz).astype(np.float32)))
    return np.asarray(spectrum[lines % count] * shape, np.complex64)


def _fm_lines(
    system: FdmSystem, traffic: Traffic, lines: _Lines, spacing_hz: float, random: np.random.Generator
) -> SingleComplexes:
    """The telephone channels together are Gaussian noise."""
    from scipy import fft

    deviation_hz, (above_top, pilot_hz) = system.deviation_hz(traffic.load), _CONTINUITY_PILOT
    count = fft.next_fast_len(math.ceil(_FM_ROOM * (system.top_channel_hz + deviation_hz) / spacing_hz) + 8)
    speech = np.arange(math.ceil(system.low_hz / spacing_hz), math.floor(system.high_hz / spacing_hz) + 1)
    noise = random.normal(size=2 * len(speech)).view(np.complex128) / math.sqrt(max(len(speech), 1))
    peak_hz = noise * deviation_hz * np.sqrt(system.emphasis(speech * spacing_hz))
    radians = np.zeros(count // 2 + 1, np.complex64)
    radians[speech] = peak_hz / (1j * speech * spacing_hz)
    pilot = math.ceil(above_top * system.top_channel_hz / spacing_hz)
    radians[pilot] = math.sqrt(2) * pilot_hz / (pilot * spacing_hz)
    phase = fft.irfft(radians / 2, count, norm="forward")
    spectrum = fft.fft(np.cos(phase) + 1j * np.sin(phase), norm="forward")
    return np.asarray(spectrum[lines % count] * (np.abs(lines) < count / 2), np.complex64)


def transmitted(
    link: Link, traffic: Traffic, offset_hz: float, rate_hz: float, least: int, random: np.random.Generator
) -> SingleComplexes:
    """At `least` so many samples of 1 W of fresh traffic, of the part within `rate_hz` round an offset."""
    from scipy import fft

    count = fft.next_fast_len(least)
    spacing_hz = rate_hz / count
    lines = fft.ifftshift(np.arange(count) - count // 2) + round(offset_hz / spacing_hz)
    if link.modulation:
        spectrum = _qam_lines(link.modulation, traffic, lines, spacing_hz, random)
    else:
        spectrum = _fm_lines(link.system, traffic, lines, spacing_hz, random)
    return np.asarray(fft.ifft(spectrum, norm="forward"))


def filtered(
    sent: SingleComplexes, response_at: Callable[[int], Complexes], count: int, straight_for: int
) -> Complexes:
    """`count` samples behind a path whose response, in an FFT's order, is given for any sample.

    The path changes evenly over `straight_for` samples, or holds still if that is 0.
    """
    from scipy import fft
    from scipy.signal import oaconvolve

    def taps_at(sample: int) -> SingleComplexes:
        return np.asarray(fft.fftshift(fft.ifft(response_at(sample))), np.complex64)

    taps = taps_at(0)
    if not straight_for:
        return np.asarray(oaconvolve(sent[: count + len(taps) - 1], taps, "valid"), np.complex128)
    pieces = []
    for begin in range(0, count, straight_for):
        end = min(begin + straight_for, count)
        part, later = sent[begin : end + len(taps) - 1], taps_at(end)
        rising = np.arange(end - begin, dtype=np.float32) / (end - begin)
        pieces.append(oaconvolve(part, taps, "valid") + rising * oaconvolve(part, later - taps, "valid"))
        taps = later
    return np.concatenate(pieces, dtype=np.complex128)
