"""From captures to a sweep."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...configs.iq import IqSamples
from ...configs.quantities import FREQUENCY, format_quantity
from ...configs.sweep import KnownErrors, Sweep
from .delays import delay_turn
from .joining import weighted_means
from .lines import Lines
from .looks import Looks, Tunings
from .part import Part, measure_parts
from .periods import NoLoopError

_PIECE_SAMPLES = 2**20
_PIECE_PERIODS = 8
_MOST_POINTS = 4001
_FEWEST_POINTS = 200
_POINT_SNR = 20.0
"""Neighbouring lines are pooled until a point has this much, or its phase could not be followed."""
_BAND_EDGE = 10 ** (-15 / 10)
_REFERENCE_ERROR = 100e-6
_DROWNED = 30.0
"""A line with so many times the usual noise adds nothing. Weak lines and overlaps alone make up to 24."""
_NOTABLE_SHARE = 0.01
_NOISE_ALLOWANCE = 1.5
"""Up to this many times a capture's estimated noise power is still noise: the estimate is a median of few."""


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
    def of(cls, looks: Looks, centre_hz: float) -> Self:
        """The sweep has the waveform's centre at `centre_hz`."""
        first, mean = looks.each[0], looks.mean.at(np.isin(looks.mean.line, looks.each[0].line))
        kept = _clear_lines(mean)
        first, mean = first.at(kept), mean.at(kept)
        undelayed = np.exp(-1j * delay_turn(mean.line, mean.response / mean.variance) * mean.line)
        extent = int(mean.line[-1] - mean.line[0]) + 1
        for_noise = min(_POINT_SNR * extent / max(first.information, 1), extent // _FEWEST_POINTS)
        pooled = max(math.ceil(extent / _MOST_POINTS), math.ceil(for_noise))
        groups, group = np.unique(np.floor_divide(mean.line + pooled // 2, pooled), return_inverse=True)
        points = [
            weighted_means(group, one.response[kept] * undelayed, 1 / one.variance[kept])
            for one in looks.each
        ]
        values, precision = (np.array(rows) for rows in zip(*points, strict=True))
        variance, flaws = np.mean(1 / precision, axis=0), first.flaws
        noise = math.sqrt(_NOISE_ALLOWANCE / np.mean(np.abs(values) ** 2 / variance))
        sweep = Sweep(
            centre_hz + (groups * pooled - (pooled + 1) % 2 / 2) * mean.spacing_hz,
            values[0],
            "s21",
            errors=KnownErrors(noise, looks.hidden_r, flaws.false_echo, scale=flaws.scale_error),
            point_noise=np.sqrt(variance),
            later_values=tuple(values[1:]),
            motion=looks.motion,
        )
        return cls(
            sweep,
            float(np.mean(np.abs(mean.response) ** 2 - mean.variance)),
            1 / math.sqrt(2 * max(mean.information, 1)),
            mean.origin_hz,
            mean.clock_error,
            mean.inverted,
            (*flaws.warnings(), *_interference(looks.mean, centre_hz)),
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
    tunings, failures = Tunings(), {}
    tuned_hz: list[float] = []
    for capture in captures:
        for piece in capture.blocks(piece_samples(waveform, capture.sample_rate_hz)):
            if piece.centre_hz not in tuned_hz[-1:]:
                tuned_hz.append(piece.centre_hz)
            try:
                parts = measure_parts(piece, sent, origin_hz, bool(tunings.parts), *tuned_hz[-2:-1])
            except NoLoopError as error:
                failures[piece.centre_hz] = error
            else:
                tunings.add(parts)
                origin_hz = parts[-1].origin_hz
    for centre_hz in sorted(failures.keys() - tunings.parts.keys()):
        raise failures[centre_hz]
    looks = tunings.looks()
    origin_hz = looks.mean.origin_hz
    # Soundings of one channel should share their frequencies, whatever the references did that day.
    is_as_tuned = abs(origin_hz - nominal_hz) < _REFERENCE_ERROR * abs(nominal_hz) + sent.spacing_hz
    return Sounding.of(looks, nominal_hz if is_as_tuned else origin_hz)


def piece_samples(waveform: IqSamples, sample_rate_hz: float) -> int:
    """How much of a capture is worked on at once. That keeps the memory small."""
    return max(_PIECE_SAMPLES, math.ceil(_PIECE_PERIODS * sample_rate_hz / Lines.of(waveform).spacing_hz))


def _passband(part: Part) -> NDArray[np.intp]:
    """Without the ends that a filter of the radios has cut off."""
    from scipy.ndimage import uniform_filter1d

    power = uniform_filter1d(np.abs(part.response) ** 2 - part.variance, len(part.line) // 64 + 1)
    passed = np.flatnonzero(power >= min(_BAND_EDGE * np.quantile(power, 0.9), power.max()))
    return np.arange(passed[0], passed[-1] + 1)


def _clear_lines(part: Part) -> NDArray[np.intp]:
    passed = _passband(part)
    return passed[part.variance[passed] < _DROWNED * np.quantile(part.variance[passed], 0.3)]


def _interference(part: Part, centre_hz: float) -> Iterator[str]:
    drowned = part.line[np.setdiff1d(_passband(part), _clear_lines(part))]
    if len(drowned) > _NOTABLE_SHARE * len(part.line):
        ends_hz = centre_hz + drowned[[0, -1]] * part.spacing_hz
        start, stop = (format_quantity(end_hz, FREQUENCY, 5) for end_hz in ends_hz)
        yield f"Interference drowns {len(drowned)} lines between {start} and {stop}, so they were left out."
