"""The response across the band of one capture, in blocks of time within which the terrain stood still."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...configs.iq import IqSamples, Summary
from ..arrays import Complexes, Floats
from . import flaws
from .delays import Delays, Series, blocks_of, delay_turn, smoothed
from .flaws import Flaws
from .lines import FEWEST_LINES, Lines
from .matching import identify
from .periods import NoLoopError, Periods, unbroken_runs

Item = TypeVar("Item")

MOST_LOOKS = 16
"""Of one sweep. Each costs a fit, and sixteen leave ±0.8 dB on a patch 200 ns deep."""
_WEAKEST_LINE = 0.12
"""Of a typical line's power. Dividing by a weaker one adds more noise than it tells."""
_DC_WIDTH_HZ = 1e3
_MAIN_PATH_CELLS = 8
_STANDS_OUT = 30.0
_READINGS_OF_SCATTER = 60
"""Neighbouring lines are pooled until their scatter rests on so many. Chance then never doubles it."""
_ABOVE_NOISE = 4.0
"""Noise alone puts so much in about one smoothed cell of a thousand."""
_FAINTEST = 0.01
"""Of the strongest cell's power. Fainter cells would add only noise to the terrain's speed."""
_LARGEST_IMAGE = 0.3


@dataclass(frozen=True, eq=False)
class Part:
    line: NDArray[np.int64]
    """Rising with the receiver's frequency, even if the spectrum is inverted."""
    response: Complexes
    """In the capture's unit, for a waveform of power 1. Its constant phase and delay mean nothing."""
    variance: Floats
    noise_by_delay: Floats
    """Across one period, over what `variance` would give. Phase noise raises it at some delays."""
    spacing_hz: float
    centre_hz: float
    """To which the receiver was tuned."""
    origin_hz: float
    """Where the receiver found line 0."""
    clock_error: float
    """How much faster the source's clock runs than the receiver's."""
    inverted: bool
    flaws: Flaws
    speed: float
    """The mean of |dH/dt|² over |H|², for the terrain, in 1/s²."""
    speed_u: float

    @property
    def information(self) -> float:
        """The signal's energy over the noise's density: ρ·n, for n samples at a signal-to-noise ratio ρ."""
        return float(np.sum(np.abs(self.response) ** 2 / self.variance - 1))

    def at(self, kept: slice | NDArray[Any]) -> "Part":
        return replace(self, line=self.line[kept], response=self.response[kept], variance=self.variance[kept])


_SINGLE = {"line": np.int32, "response": np.complex64, "variance": np.float32, "noise_by_delay": np.float32}


def summary_of(parts: Sequence[Part]) -> Summary:
    """Its arrays have single precision, which resolves an echo of -140 dB."""
    return {
        f"{name}_{index}": np.asarray(astuple(value) if name == "flaws" else value, _SINGLE.get(name))
        for index, part in enumerate(parts)
        for name, value in vars(part).items()
    }


def parts_in(summary: Summary) -> list[Part]:
    def part(index: int) -> Part:
        arrays = {one.name: summary[f"{one.name}_{index}"] for one in fields(Part)}
        values: dict[str, Any] = {
            name: one.astype(f"{one.dtype.kind}{2 * one.itemsize}") if name in _SINGLE else one.tolist()
            for name, one in arrays.items()
        }
        values["flaws"] = Flaws(*values["flaws"])
        return Part(**values)

    return [part(index) for index in range(len(summary) // len(fields(Part)))]


def measure_parts(
    capture: IqSamples, sent: Lines, origin_hz: float, known: bool = False, earlier_hz: float | None = None
) -> list[Part]:
    """In the order of time. Raises NoLoopError.

    Line 0 is looked for near `origin_hz` first, and if it is `known` only there. The receiver may still have
    been at its `earlier_hz` for a while.
    """
    runs, periods = unbroken_runs(capture, 1 / sent.spacing_hz, sent.samples)
    tunings_hz = np.array([capture.centre_hz] if earlier_hz is None else [capture.centre_hz, earlier_hz])
    step, parts, used = flaws.converter_step(capture.samples), [], 0
    failure = NoLoopError("the capture breaks off so often that no two whole periods follow each other")
    for run in runs:
        try:
            if len(run.line) < FEWEST_LINES:
                raise NoLoopError(
                    f"the capture is too narrow: it has room for under {FEWEST_LINES} lines of the waveform"
                )
            expected = (origin_hz - tunings_hz - run.offset_hz) / run.spacing_hz
            inverted, shift = identify(run, sent, expected.tolist(), known)
            tuned_hz = float(tunings_hz[np.argmin(np.abs(expected - shift))])
            parts += _Reading(run, sent, inverted, shift).parts(tuned_hz, capture.sample_rate_hz, step)
        except NoLoopError as error:
            failure = error
        else:
            origin_hz, known, used = parts[-1].origin_hz, True, used + len(run.amplitude)
    if not parts:
        raise failure
    clipped = flaws.clipped_share(capture.samples, step, periods)
    found = {"breaks": float(len(runs) > 1), "lost_share": 1 - used / periods, "clipped_share": clipped}
    return [replace(part, flaws=replace(part.flaws, **found)) for part in parts]


class _Reading:
    """Each period of a run, over what was sent."""

    def __init__(self, run: Periods, sent: Lines, inverted: bool, shift: int) -> None:
        self._run, self._inverted, self._shift = run, inverted, shift
        self._sent = sent.inverted if inverted else sent
        line = run.line - shift
        amplitude = self._sent.at(line)
        used = (np.abs(amplitude) ** 2 > _WEAKEST_LINE * sent.typical_power) & (np.abs(line) <= sent.reach)
        notch_hz = _DC_WIDTH_HZ + run.spacing_hz * min(2 / len(run.amplitude), 0.5)
        used &= np.abs(run.line * run.spacing_hz + run.offset_hz) > notch_hz
        if np.count_nonzero(used) < FEWEST_LINES:
            raise NoLoopError(
                f"the capture holds under {FEWEST_LINES} lines of the waveform; check its frequency"
            )
        self._line, self._amplitude = line[used], amplitude[used]
        rows = _without_image(run, used, self._amplitude)
        scatter = np.mean(np.abs(np.diff(rows, axis=0)) ** 2, axis=0) / 2
        # Differences of neighbours share their periods, so three are worth two.
        self._readings = 2 * (len(rows) - 1) ** 2 / (3 * len(rows) - 4)
        self._shape = _interference(scatter, self._readings) / np.abs(self._amplitude) ** 2
        turn = delay_turn(self._line, rows.mean(axis=0) / self._amplitude / self._shape)
        self._rows = rows * (np.exp(-1j * turn * self._line) / self._amplitude)

    def parts(self, centre_hz: float, sample_rate_hz: float, step: float) -> list[Part]:
        run, count, mean = self._run, len(self._rows), self._rows.mean(axis=0)
        delays = Delays(self._line, mean, self._shape)
        departures, steady = delays.departures(self._rows), delays.ripple(mean)
        # Terrain hardly changes from one period to the next, and noise does.
        by_delay = np.mean(np.abs(np.diff(departures, axis=0)) ** 2, axis=0, dtype=float) / 2
        median_per_mean = (1 - 1 / (9 * self._readings)) ** 3
        white = max(float(np.median(by_delay)) / median_per_mean, 1e-15 * count / delays.cells)
        series = Series(departures, np.ones(count), np.maximum(smoothed(by_delay), white))
        moving = series.moving_cells()
        size = series.agreeing(moving, steady)
        power = smoothed(np.abs(steady) ** 2)
        least = min(max(_ABOVE_NOISE * white / count, _FAINTEST * power.max()), power.max())
        terrain = moving | (power >= least)
        speed, speed_u = series.change(terrain, min(size, count // 2))
        worst = by_delay[(delays.from_main > _MAIN_PATH_CELLS) & ~moving].max(initial=0)
        line_noise, period = white / delays.noise(self._shape), sample_rate_hz / run.spacing_hz
        lookalike_r, lookalike_periods = self._lookalike(delays, mean, steady)
        found = Flaws(
            rounding_share=flaws.rounding_share(step, float(np.mean(np.abs(mean) ** 2)), line_noise * period),
            distortion=flaws.distortion(delays, steady, white / count),
            lookalike_r=lookalike_r,
            lookalike_s=lookalike_periods / run.spacing_hz,
        )
        return [
            Part(
                self._line,
                self._rows[block].mean(axis=0),
                self._shape * line_noise / (length := block.stop - block.start),
                series.noise / white,
                self._sent.spacing_hz,
                centre_hz,
                centre_hz + run.offset_hz + self._shift * run.spacing_hz,
                run.spacing_hz / self._sent.spacing_hz - 1,
                self._inverted,
                replace(found, false_echo=delays.as_echo(worst / length) * (worst > _STANDS_OUT * white)),
                speed * run.spacing_hz**2,
                speed_u * run.spacing_hz**2,
            )
            for block in _spread_out(blocks_of(count, size), MOST_LOOKS)
        ]

    def _lookalike(self, delays: Delays, mean: Complexes, steady: Complexes) -> tuple[float, float]:
        if (cubed := self._sent.cubed) is None:
            return 0.0, 0.0
        ratio = cubed.at(self._line) / self._amplitude
        return flaws.lookalike(delays, steady, delays.ripple(mean * (ratio - ratio.mean())))


def _spread_out(items: Sequence[Item], most: int) -> list[Item]:
    return [
        items[index] for index in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    ]


def _interference(scatter: Floats, readings: float) -> Floats:
    """Each line's noise over that of the clear lines: 1, unless it plainly scatters more."""
    from scipy.ndimage import uniform_filter1d
    from scipy.special import gammainccinv

    pooled = uniform_filter1d(scatter, int(_READINGS_OF_SCATTER / readings) | 3)
    clear = float(np.quantile(pooled, 0.3)) + 1e-12 * float(pooled.max()) + 1e-100
    is_spur = scatter > 2 * clear * gammainccinv(readings, 1e-4) / readings
    return np.asarray(np.maximum(np.where(pooled > 2 * clear, pooled, clear), scatter * is_spur) / clear)


def _without_image(run: Periods, used: NDArray[np.bool_], sent: Complexes) -> Complexes:
    """An unbalanced mixer adds a share of the mirror image.

    That share shows in how the image turns from period to period. If it hardly turns, the share is that
    which leaves the response smoothest.
    """
    rows, image, turn = run.amplitude[:, used], run.image()[used], run.image_turn
    if np.var(turn) > 0.1:
        seen = (turn - turn.mean()).conj() @ rows / (len(turn) * np.var(turn))
        pattern = image
    else:
        line, mean, size = run.line[used], rows.mean(axis=0), np.abs(sent)
        undelayed = np.exp(-1j * delay_turn(line, mean * sent.conj()) * line) / sent
        weight = np.minimum(np.minimum(size[2:], size[:-2]), size[1:-1])
        seen, pattern = (weight * np.diff(one * undelayed, 2) for one in (mean, image * turn.mean()))
    energy = np.vdot(pattern, pattern).real + 1e-300
    share = np.vdot(pattern, seen) / energy
    left = np.mean(np.abs(seen - share * pattern) ** 2)
    is_real = abs(share) ** 2 * energy > _STANDS_OUT * left and abs(share) < _LARGEST_IMAGE
    return np.asarray(rows - share * np.outer(turn, image) if is_real else rows)
