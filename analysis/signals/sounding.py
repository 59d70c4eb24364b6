"""From captures to a sweep."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...configs.iq import IqSamples
from ...configs.sweep import KnownErrors, Sweep
from .joining import NOISE_ALLOWANCE, averaged, joined, weighted_means
from .lines import Lines
from .part import Part, delay_turn, measure_part
from .periods import NoLoopError

_PIECE_SAMPLES = 2**20
_PIECE_PERIODS = 8
_MOST_POINTS = 4001
_FEWEST_POINTS = 200
_POINT_SNR = 20.0
"""Neighbouring lines are pooled until a point has this much, or its phase could not be followed."""
_BAND_EDGE = 10 ** (-15 / 10)
_REFERENCE_ERROR = 100e-6
_NOTABLE_LOSS = 0.1
_NOTABLE_ECHO = 3e-4


@dataclass(frozen=True, eq=False)
class Sounding:
    sweep: Sweep
    """S21 but for a constant phase and delay. Its squared size is the power received."""
    received_power: float
    """The mean across the sweep, less the noise, in the square of the captures' unit."""
    r_noise: float
    """The least standard uncertainty that the noise leaves in an echo's r."""
    origin_hz: float
    """Where the receiver found the waveform's centre."""
    clock_error: float
    """How much faster the source's clock runs than the receiver's."""
    inverted: bool
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, whole: Part, centre_hz: float) -> Self:
        """The sweep has the waveform's centre at `centre_hz`."""
        part = _within_passband(whole)
        weight = 1 / part.variance
        response = part.response * np.exp(-1j * delay_turn(part.line, part.response * weight) * part.line)
        extent = int(part.line[-1] - part.line[0]) + 1
        for_noise = min(_POINT_SNR * extent / max(part.information, 1), extent // _FEWEST_POINTS)
        pooled = max(math.ceil(extent / _MOST_POINTS), math.ceil(for_noise))
        groups, group = np.unique(np.floor_divide(part.line + pooled // 2, pooled), return_inverse=True)
        line = groups * pooled - (pooled + 1) % 2 / 2
        values, precision = weighted_means(group, response, weight)
        noise = math.sqrt(NOISE_ALLOWANCE / np.mean(np.abs(values) ** 2 * precision))
        errors = KnownErrors(noise, part.moving, part.false_echo)
        return cls(
            Sweep(centre_hz + line * part.spacing_hz, values, "s21", errors=errors),
            float(np.mean(np.abs(response) ** 2 - part.variance)),
            1 / math.sqrt(2 * max(part.information, 1)),
            part.origin_hz,
            part.clock_error,
            part.inverted,
            tuple(_warnings(part)),
        )


def sound(captures: Iterable[IqSamples], waveform: IqSamples, middle_hz: float | None = None) -> Sounding:
    """The path between a source that loops `waveform` and a receiver that took `captures`.

    They may be at one tuning or at several that overlap. If the middle of the tunings is given, they are
    taken one at a time. Raises NoLoopError.
    """
    sent = Lines.of(waveform)
    if middle_hz is None:
        captures = list(captures)
        middle_hz = (min(one.centre_hz for one in captures) + max(one.centre_hz for one in captures)) / 2
    # The waveform's own centre is no guide if a radio has moved it to another band.
    is_near = abs(waveform.centre_hz - middle_hz) < waveform.sample_rate_hz / 2
    origin_hz = nominal_hz = waveform.centre_hz if is_near else middle_hz
    known = False
    tunings: dict[float, list[Part]] = {}
    failures: dict[float, NoLoopError] = {}
    for capture in captures:
        for piece in capture.blocks(piece_samples(waveform, capture.sample_rate_hz)):
            try:
                part = measure_part(piece, sent, origin_hz, known)
            except NoLoopError as error:
                failures.setdefault(piece.centre_hz, error)
            else:
                tunings.setdefault(piece.centre_hz, []).append(part)
                origin_hz, known = part.origin_hz, True
    for centre_hz in failures.keys() - tunings.keys():
        raise failures[centre_hz]
    whole = joined([averaged(parts) for parts in tunings.values()])
    # Soundings of one channel should share their frequencies, whatever the references did that day.
    is_as_tuned = abs(whole.origin_hz - nominal_hz) < _REFERENCE_ERROR * abs(nominal_hz) + sent.spacing_hz
    return Sounding.of(whole, nominal_hz if is_as_tuned else whole.origin_hz)


def piece_samples(waveform: IqSamples, sample_rate_hz: float) -> int:
    """How much of a capture is worked on at once. That keeps the memory small."""
    return max(_PIECE_SAMPLES, math.ceil(_PIECE_PERIODS * sample_rate_hz / Lines.of(waveform).spacing_hz))


def _within_passband(part: Part) -> Part:
    """Without the ends that a filter of the radios has cut off."""
    from scipy.ndimage import uniform_filter1d

    power = uniform_filter1d(np.abs(part.response) ** 2 - part.variance, len(part.line) // 64 + 1)
    passed = np.flatnonzero(power >= min(_BAND_EDGE * np.quantile(power, 0.9), power.max()))
    kept = slice(passed[0], passed[-1] + 1)
    return replace(part, line=part.line[kept], response=part.response[kept], variance=part.variance[kept])


def _warnings(part: Part) -> Iterator[str]:
    if part.lost_share > _NOTABLE_LOSS:
        yield (
            f"{part.lost_share:.0%} of a capture was left out, because it was out of step with the rest or "
            "had faded. The receiver may have lost samples."
        )
    if part.false_echo > _NOTABLE_ECHO:
        yield (
            f"The oscillators' phase noise can pass for echoes of up to r = {3 * part.false_echo:.1g}. "
            "A longer capture lessens that, and so does a chirp with a shorter period."
        )
