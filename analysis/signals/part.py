"""The response across the band of one capture: which line is which, and each over what was sent."""

import math
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...configs.iq import IqSamples, Summary
from ..arrays import Complexes, Floats
from .lines import FEWEST_LINES, Lines
from .periods import MeanPeriod, NoLoopError, mean_period

_WEAKEST_LINE = 0.12
"""Of a typical line's power. Dividing by a weaker one adds more noise than it tells."""
_NEIGHBOURS = 9
_RIVAL_SHARE = 0.7
_FEWEST_RIVALS = 96
_RIVALS_WORK = 400_000
_LIKELY_OFFSET_HZ = 100e3
_LEAST_EXPLAINED = 0.5
_DC_WIDTH_HZ = 1e3
_MAIN_PATH_CELLS = 8
_STANDS_OUT = 30.0
_LASTING_SIGMAS = 5.0
"""Noise passes this at hardly one of a few thousand delays."""
_MAIN_LOBE_CELLS = 2
"""Of a Hann window."""


@dataclass(frozen=True, eq=False)
class Part:
    line: NDArray[np.int64]
    """Rising with the receiver's frequency, even if the spectrum is inverted."""
    response: Complexes
    """In the capture's unit, for a waveform of power 1. Its constant phase and delay mean nothing."""
    variance: Floats
    spacing_hz: float
    centre_hz: float
    """To which the receiver was tuned."""
    origin_hz: float
    """Where the receiver found line 0."""
    clock_error: float
    """How much faster the source's clock runs than the receiver's."""
    inverted: bool
    lost_share: float
    """Of the periods, left out because they were not in step with the rest."""
    false_echo: float
    """The rms r of the worst echo that phase noise makes up, where that stands well above the noise; or 0."""
    moving: float = 0.0
    """The rms r of terrain that changed from period to period, and so is missing from the mean."""

    @property
    def information(self) -> float:
        """The signal's energy over the noise's density: ρ·n, for n samples at a signal-to-noise ratio ρ."""
        return float(np.sum(np.abs(self.response) ** 2 / self.variance - 1))

    def summary(self) -> Summary:
        """Its arrays have single precision, which resolves an echo of -140 dB."""
        small = {"line": np.int32, "response": np.complex64, "variance": np.float32}
        return {one.name: np.asarray(getattr(self, one.name), small.get(one.name)) for one in fields(self)}

    @classmethod
    def from_summary(cls, summary: Summary) -> Self:
        values: dict[str, Any] = {
            name: value.astype(f"{value.dtype.kind}{2 * value.itemsize}") if value.ndim else value.item()
            for name, value in summary.items()
        }
        return cls(**values)


def measure_part(capture: IqSamples, sent: Lines, origin_hz: float, known: bool = False) -> Part:
    """Line 0 is looked for near `origin_hz` first, and if it is `known` only there. Raises NoLoopError."""
    mean = mean_period(capture, 1 / sent.spacing_hz)
    if len(mean.line) < FEWEST_LINES:
        raise NoLoopError(
            f"the capture is too narrow: it has room for under {FEWEST_LINES} lines of the waveform"
        )
    expected = (origin_hz - capture.centre_hz - mean.offset_hz) / mean.spacing_hz
    senses = (sent, sent.inverted())
    misfit, inverted, shift = _identify(mean, senses, expected, known)
    power, scatter = np.sum(np.abs(mean.amplitude) ** 2), np.mean(np.sum(np.abs(mean.scatter) ** 2, axis=1))
    if not misfit - scatter < (1 - _LEAST_EXPLAINED) * (power - scatter):
        raise NoLoopError(
            "the capture repeats with the right period, but it is not the waveform that was sent"
        )
    line = mean.line - shift
    amplitude = senses[inverted].at(line)
    noise, false_echo, moving = _noise(mean, amplitude / np.sqrt(sent.typical_power))
    clear_of_dc = np.abs(mean.line * mean.spacing_hz + mean.offset_hz) > min(
        _DC_WIDTH_HZ + 2 * mean.spacing_hz / mean.periods, mean.spacing_hz / 2 + _DC_WIDTH_HZ
    )
    used = (np.abs(amplitude) ** 2 > _WEAKEST_LINE * sent.typical_power) & (np.abs(line) <= sent.reach)
    used &= clear_of_dc
    if np.count_nonzero(used) < FEWEST_LINES:
        raise NoLoopError(
            f"the capture holds under {FEWEST_LINES} lines of the waveform; check its frequency"
        )
    line, amplitude = line[used], amplitude[used]
    undelayed = np.exp(-1j * delay_turn(line, mean.amplitude[used] * amplitude.conj()) * line) / amplitude
    return Part(
        line,
        _without_image(mean.amplitude[used] * undelayed, mean.image[used] * undelayed, np.abs(amplitude)),
        noise / np.abs(amplitude) ** 2,
        sent.spacing_hz,
        capture.centre_hz,
        capture.centre_hz + mean.offset_hz + shift * mean.spacing_hz,
        mean.spacing_hz / sent.spacing_hz - 1,
        inverted,
        mean.periods_left_out / (mean.periods + mean.periods_left_out),
        false_echo,
        moving,
    )


def delay_turn(line: NDArray[np.int64], values: Complexes) -> float:
    """The turn of the phase from one line to the next that the strongest delay in `values` makes."""
    from scipy import fft

    spread = np.zeros(fft.next_fast_len(8 * int(line[-1] - line[0] + 1)), np.complex128)
    spread[line - line[0]] = values
    size = np.abs(fft.fft(spread))
    best = int(np.argmax(size))
    below, peak, above = size.take([best - 1, best, best + 1], mode="wrap")
    return float(2 * np.pi * (best + (above - below) / (2 * (2 * peak - below - above))) / len(spread))


def _identify(
    mean: MeanPeriod, senses: tuple[Lines, Lines], expected: float, known: bool
) -> tuple[float, bool, int]:
    """The power left unexplained, whether the spectrum is inverted, and which line of `mean` is line 0."""
    from scipy.signal import correlate

    # The turn from one line to the next does not depend on the unknown delay, but for a constant.
    heard = mean.amplitude[1:] * mean.amplitude[:-1].conj()
    rivals = []
    for inverted, lines in enumerate(senses):
        sent = lines.amplitude[1:] * lines.amplitude[:-1].conj()
        match = correlate(heard, sent, method="fft")
        energy = correlate(np.ones(len(heard)), np.abs(sent) ** 2, method="fft")
        shift = mean.line[0] - lines.first + np.arange(len(match)) - (len(sent) - 1)
        score = np.abs(match) / np.sqrt(np.maximum(energy, 0.05 * energy.max() + 1e-300))
        rows = np.column_stack([score, np.full(len(shift), inverted), shift, np.angle(match)])
        rivals.append(rows[shift == round(expected)] if known else rows)
    table = np.concatenate(rivals)
    table = table[table[:, 0] >= _RIVAL_SHARE * table[:, 0].max(initial=0)]
    # A chirp matches at every shift nearly as well, so many rivals are tried in full.
    count = max(_FEWEST_RIVALS, _RIVALS_WORK // len(heard))
    distance = np.abs(table[:, 2] - expected)
    tried = np.union1d(np.argsort(-table[:, 0])[: count // 2], np.argsort(distance)[:count])
    if not len(tried):
        return np.inf, False, 0
    misfits = np.array(
        [_misfit(mean, senses[int(sense)], int(shift), turn) for _, sense, shift, turn in table[tried]]
    )
    # Where the data cannot tell, as for a Zadoff-Chu sequence, the likeliest reading is taken.
    unlikely = distance[tried] * max(mean.spacing_hz / _LIKELY_OFFSET_HZ, 0.1) + table[tried, 1]
    best = int(np.argmin(misfits * (1 + unlikely / len(heard))))
    return float(misfits[best]), bool(table[tried[best], 1]), int(table[tried[best], 2])


def _misfit(mean: MeanPeriod, lines: Lines, shift: int, turn: float) -> float:
    """The power that no smooth response to `lines` explains."""
    from scipy.ndimage import uniform_filter1d

    sent = lines.at(mean.line - shift) * np.exp(1j * turn * mean.line)
    power = uniform_filter1d(np.abs(sent) ** 2, _NEIGHBOURS) + 1e-4 * lines.typical_power
    response = uniform_filter1d(mean.amplitude * sent.conj(), _NEIGHBOURS) / power
    return float(np.sum(np.abs(mean.amplitude - response * sent) ** 2))


def _noise(mean: MeanPeriod, sent: Complexes) -> tuple[float, float, float]:
    """A line's variance, `false_echo` and `moving`. Only white noise is alike at all delays."""
    from scipy import fft

    matched = sent.conj() / (np.abs(sent) ** 2 + _WEAKEST_LINE) * np.hanning(len(sent))
    scale = np.sum(np.abs(matched) ** 2)
    signal = np.abs(fft.fft(mean.amplitude * matched)) ** 2 / scale
    departures = fft.fft(mean.scatter * matched) / math.sqrt(scale)
    by_delay = np.mean(np.abs(departures) ** 2, axis=0)
    median_per_mean = (1 - 1 / (9 * max(len(mean.scatter) - 1, 1))) ** 3
    noise = max(float(np.median(by_delay)) / median_per_mean, 1e-15 * float(signal.mean()))
    main_path = _MAIN_PATH_CELLS * len(sent) // max(int(np.count_nonzero(np.abs(sent) > 0.1)), 1)
    away = np.roll(by_delay, -int(np.argmax(signal)))[main_path:-main_path]
    worst = float(away.max(initial=0))
    false_echo = math.sqrt(worst / signal.max()) if worst > _STANDS_OUT * noise else 0.0
    return (
        noise,
        false_echo,
        _moving_r(np.asarray(departures, complex) * math.sqrt(max(mean.periods - 1, 1)), signal),
    )


def _moving_r(departures: Complexes, signal: Floats) -> float:
    """From how some periods (rows) depart from the mean at each delay.

    Terrain departs alike in neighbouring periods, and noise does not. A spur does, but at all delays.
    """
    rows = len(departures)
    power = np.mean(np.abs(departures) ** 2, axis=0)
    lasting = np.mean((departures[1:] * departures[:-1].conj()).real, axis=0)
    lasting -= np.median(lasting)
    is_terrain = (lasting > _LASTING_SIGMAS * np.median(power) / math.sqrt(2 * rows)) & (lasting > power / 2)
    # The main path's own changes of level are no terrain.
    is_terrain.put(np.argmax(signal) + np.arange(-_MAIN_LOBE_CELLS, _MAIN_LOBE_CELLS + 1), False, mode="wrap")
    return math.sqrt(lasting[is_terrain].sum() / signal.sum())


def _without_image(response: Complexes, image: Complexes, strength: Floats) -> Complexes:
    """An unbalanced mixer adds a share of the mirror image: that which leaves the response smoothest."""
    weight = np.minimum(np.minimum(strength[2:], strength[:-2]), strength[1:-1])
    rough, rough_image = weight * np.diff(response, 2), weight * np.diff(image, 2)
    energy = np.vdot(rough_image, rough_image).real + 1e-300
    share = np.vdot(rough_image, rough) / energy
    left = np.mean(np.abs(rough - share * rough_image) ** 2)
    is_real = abs(share) ** 2 * energy > 30 * left and abs(share) < 0.3
    return np.asarray(response - share * image) if is_real else response
