"""From a link's live traffic to sweeps, with no test signal and no knowledge of what is being sent."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...configs.iq import IqSamples, Summary
from ...configs.quantities import TIME, format_quantity
from ...configs.sweep import KnownErrors, Sweep
from ..arrays import Floats
from ..terrain.profile import USUAL_DELAYS_S
from . import envelope, flat_top
from .flat_top import FlatTop
from .flat_top import NoTrafficError as NoTrafficError

Points = NDArray[Any]

BLOCK_S = 5e-3
"""Leaves in wind stand still for about so long."""
SHORTEST_S = 1e-3
_CONSTANT_ENVELOPE = 1.08
"""In mean fourth power over squared mean power. FM has 1, shaped QPSK 1.15 or more, and noise 2."""
_FOUND_AT = 5.5
"""In standard uncertainties of r: a fit lists an echo from about here."""
_NOISE_ALLOWANCE = 1.5
"""On the noise power that theory gives, which leaves out the window and the bridged lines."""
_FAINTEST_FM = 1e-3
"""Of the spectrum's peak. The points beyond tell next to nothing."""
_FEWEST_FM_POINTS = 3
"""A signal that fills fewer carries no traffic."""
_MOST_LOOKS = 32
_MOVING_SIGMAS = 5.0
_MAIN_PATH_CELLS = {"QAM": 2, "FM": 1}
"""Changes so near are the main path's own. FM's cells are wide, and its envelope ignores a change of gain."""
_STILL_BLOCKS = 2
"""Even at a Doppler spread of 30 Hz, so many blocks see the same terrain."""
_WORTH_LOOKS = 0.5
"""Moving terrain that reaches this share of a block's noise at its delays shows in a few tens of blocks."""
_KEPT_SHARE = 0.85
"""Blocks are averaged for as long as that keeps so much of the moving terrain's power."""
_HALF_RIPPLE = 0.5
"""Delays at which a resolution bandwidth leaves less of the ripple are not told."""
_HARMLESS_NOISE = 0.03
"""Of the signal's density, or −15 dB. It makes r read low by the same share."""
_NO_FLOOR = (
    "The capture shows no noise beside the signal, so none is taken off. "
    "Noise within 15 dB of the signal would make r read low."
)


@dataclass(frozen=True)
class Heard:
    sweeps: tuple[Sweep, ...]
    """One if the terrain stood still, and several if it moved."""
    power: float
    """Of the whole capture, in the square of its unit."""
    modulation: Literal["QAM", "FM"]
    notes: tuple[str, ...]
    is_signal: bool = True
    """False if the captures lie wholly within a flat top, where noise alone would look the same."""


def weakest_echo(width_hz: float, seconds: float) -> float:
    """The r that a flat top of that width reveals in that time, since u(r) = 1/√(2BT)."""
    return _FOUND_AT / math.sqrt(2 * width_hz * seconds)


def condense(capture: IqSamples) -> Summary:
    """What `hear` needs of a capture. Raises NoTrafficError."""
    if capture.seconds < SHORTEST_S * 0.99:
        lasts, needed = (format_quantity(seconds, TIME, 2) for seconds in (capture.seconds, SHORTEST_S))
        raise NoTrafficError(f"the capture lasts {lasts}, and traffic must be heard for {needed} or more")
    # A part of each block, since power control between blocks would pass for an uneven envelope.
    powers = [np.abs(block.samples[:4096]).astype(float) ** 2 for block in _blocks(capture)]
    if not all(one.any() for one in powers):
        raise NoTrafficError("the capture holds silence")
    facts = {
        "centre_hz": capture.centre_hz,
        "rate_hz": capture.sample_rate_hz,
        "clean_hz": capture.clean_width_hz,
    }
    summary: dict[str, Any] = facts | {"seconds": capture.seconds}
    if np.median([np.mean(one**2) / np.mean(one) ** 2 for one in powers]) < _CONSTANT_ENVELOPE:
        responses, precisions = zip(*map(envelope.response_of, _blocks(capture)), strict=True)
        summary |= {
            "responses": np.array(responses, np.complex64),
            "precisions": np.array(precisions, np.float32),
        }
        summary["power"] = np.mean([one.mean() for one in powers])
    else:
        spectra, block_s = flat_top.block_spectra(capture, BLOCK_S)
        summary |= {"power": spectra.sum(axis=1).mean(), "seconds": block_s * len(spectra)}
        spectra /= spectra.mean(axis=1, keepdims=True)
        mean = spectra.mean(axis=0)
        is_line = flat_top.lines_in(mean + 1e-20)
        blocks = flat_top.as_points(flat_top.bridged(spectra, is_line))
        mean, summary["noise_rise"] = flat_top.without_long_frames(capture, mean, is_line)
        summary |= {"spectrum": mean.astype(np.float32), "blocks": blocks.astype(np.float32)}
    return {name: np.asarray(value) for name, value in summary.items()}


def _blocks(capture: IqSamples) -> list[IqSamples]:
    count = max(round(capture.seconds / BLOCK_S), 1)
    return [replace(capture, samples=samples) for samples in np.array_split(capture.samples, count)]


def hear(summaries: Iterable[Summary]) -> Heard:
    """From captures at one tuning, in their order. Only a few are held at a time. Raises NoTrafficError."""
    rest = iter(summaries)
    first = next(rest)
    listener = _FmListener(first) if "responses" in first else _QamListener(first)
    energy = seconds = 0.0
    for summary in chain([first], rest):
        if summary.keys() != first.keys():
            raise NoTrafficError("the signal has a constant envelope in only a part of the capture")
        listener.add(summary)
        energy, seconds = (
            energy + float(summary["power"] * summary["seconds"]),
            seconds + float(summary["seconds"]),
        )
    return listener.heard(energy / seconds)


class _Motion:
    """How the blocks differ from their mean, when they are averaged in ones, twos, fours and so on."""

    def __init__(self, weights: Floats, main_path_cells: int) -> None:
        """Each block is the echoes' ripple, in such units that an echo's r is its weighted transform."""
        self._weights, self._main_path_cells = weights / weights.sum(), main_path_cells
        self._sum: Points = np.zeros(len(weights))
        self._energy = np.zeros(len(weights))
        self._waiting: Points | None = None
        self._longer: _Motion | None = None
        self._stride = 1
        self.count = 0
        self.kept: list[Points] = []
        """Evenly spread over the time."""

    def add(self, block: Points) -> None:
        self._sum, self._energy = self._sum + block, self._energy + np.abs(self._by_delay(block)) ** 2
        if self.count % self._stride == 0:
            self.kept.append(block)
        if len(self.kept) > _MOST_LOOKS:
            self.kept, self._stride = self.kept[::2], 2 * self._stride
        self.count += 1
        if self._waiting is None:
            self._waiting = block
        else:
            self._longer = self._longer or _Motion(self._weights, self._main_path_cells)
            self._longer.add((self._waiting + block) / 2)
            self._waiting = None

    def _by_delay(self, block: Points) -> Points:
        return np.asarray(np.fft.ifft(block * self._weights, norm="forward"))

    @property
    def mean(self) -> Points:
        return np.asarray(self._sum / self.count)

    def _variance(self) -> tuple[Floats, float]:
        """Of the blocks at each delay after the main path's, and how many of those delays make one cell."""
        variance = (self._energy - self.count * np.abs(self._by_delay(self.mean)) ** 2) / (self.count - 1)
        cell = float(len(variance) * np.sum(self._weights**2))
        return variance[math.ceil(self._main_path_cells * cell) : len(variance) // 2], cell

    def errors(
        self, noise: float, lost: float, looks: int, rate_hz: float, dilution: float = 1.0
    ) -> KnownErrors:
        """With how much more the blocks differ at the usual delays than beyond, which a fit may miss."""
        if self.count < 4 or (lost and looks == 1):
            return KnownErrors(noise, dilution * lost)
        late, cell = self._variance()
        usual = round(USUAL_DELAYS_S[1] * rate_hz)
        near, beyond = late[:usual], late[usual : 4 * usual]
        # A single look keeps a share of what moved.
        share = dilution**2 * (1 - _STILL_BLOCKS / self.count if looks == 1 else 1)
        power = share * np.sum(near - beyond.mean()) / cell
        # The looks of one capture all tell the same, and so must not narrow it.
        cells = looks * usual / cell * (1 + usual / len(beyond))
        u = share * beyond.mean() * math.sqrt(cells / (self.count - 1))
        change = math.copysign(math.sqrt(abs(power)), power)
        return KnownErrors(noise, dilution * lost, faint_change=change, faint_change_u=math.sqrt(u))

    def moving(self) -> tuple[float, float]:
        """The power of the terrain that changed, and its ratio to the noise at its own delays."""
        from scipy.ndimage import uniform_filter1d

        if self.count < 4:
            return 0.0, 0.0
        late, cell = self._variance()
        noise, is_terrain = float(np.mean(late[len(late) // 2 :])), np.zeros(len(late), bool)
        for cells in (1, 4, 16):
            # The mean of so many squares of Gaussians has a gamma distribution.
            ratio = np.maximum(uniform_filter1d(late, round(cells * cell), mode="reflect") / noise, 1)
            is_terrain |= cells * (self.count - 1) * (ratio - 1 - np.log(ratio)) > _MOVING_SIGMAS**2 / 2
        if not is_terrain.any():
            return 0.0, 0.0
        excess = np.maximum(np.sum(late[is_terrain] - noise), 0)
        return float(excess / cell), float(np.max(uniform_filter1d(late, round(4 * cell))) / noise - 1)

    def looks(self) -> tuple[list[Points], int, float]:
        """Departures from the mean to take as looks, the blocks in each, and the r that they average away."""
        levels, level = [], self
        while level.count >= 4:
            levels.append((level, *level.moving()))
            assert level._longer is not None
            level = level._longer
        power = max((moving for _, moving, _ in levels), default=0.0)
        whole = [
            (level, moving)
            for level, moving, ratio in levels
            if moving >= _KEPT_SHARE * power and ratio > _WORTH_LOOKS
        ]
        if not whole:
            return [np.zeros_like(self.mean)], self.count, math.sqrt(power)
        level, moving = whole[-1]
        return (
            [block - self.mean for block in level.kept],
            self.count // level.count,
            math.sqrt(power - moving),
        )


class _QamListener:
    def __init__(self, first: Summary) -> None:
        self._first, self._clean_share = first, float(first["clean_hz"] / first["rate_hz"])
        self._plain, self._combed = np.zeros((2, len(first["spectrum"])))
        """Sums over the captures in which no frame showed, and over those whose frames were cancelled."""
        self._seconds, self._noise_rise = 0.0, 1.0
        count = first["blocks"].shape[1]
        # Motion is measured against the first capture's flat top, and the looks are cut to that of them all.
        self._top = FlatTop.of(first["spectrum"].astype(float), self._clean_share).among(count)
        weights = np.zeros(count)
        weights[self._top] = 1
        self._motion = _Motion(weights, _MAIN_PATH_CELLS["QAM"])

    def add(self, summary: Summary) -> None:
        total = self._combed if summary["noise_rise"] > 1 else self._plain
        total += summary["spectrum"] * float(summary["seconds"])
        self._noise_rise = max(self._noise_rise, float(summary["noise_rise"]))
        self._seconds += float(summary["seconds"])
        for block in summary["blocks"].astype(float):
            self._motion.add(block / block[self._top].mean())

    def heard(self, power: float) -> Heard:
        top = FlatTop.of(self._plain + self._combed, self._clean_share)
        spectrum, noise_rise = self._combed, self._noise_rise
        if self._plain.any():
            # Together they may show a frame that was too weak for any one of them.
            plain = flat_top.bridged(self._plain, flat_top.lines_in(self._plain + 1e-20))
            plain, rise = flat_top.without_comb(plain, top.among(len(plain)))
            spectrum, noise_rise = spectrum + plain, max(noise_rise, rise)
        points = flat_top.as_points(spectrum)
        flat, spacing_hz = top.among(len(points)), float(self._first["rate_hz"]) / len(points)
        whole = points[flat].mean()
        # The floor is a median, and the bins of noise are as skewed as those of the signal.
        bins = spectrum[top.among(len(spectrum))]
        floor = top.floor * bins.mean() / np.median(bins)
        dilution = whole / (whole - floor)
        frequency_hz = (
            float(self._first["centre_hz"]) + (np.arange(len(points)) - len(points) // 2) * spacing_hz
        )
        departures, blocks, lost = self._motion.looks()
        seconds = self._seconds * blocks / self._motion.count
        noise = dilution * noise_rise * math.sqrt(_NOISE_ALLOWANCE / (2 * spacing_hz * seconds))
        errors = self._motion.errors(
            float(noise), lost, len(departures), float(self._first["rate_hz"]), float(dilution)
        )
        levels = ((points / whole + departure)[flat] - floor / whole for departure in departures)
        sweeps = (
            Sweep(frequency_hz[flat], 10 * np.log10(np.maximum(one, 1e-6)), "level", errors=errors)
            for one in levels
        )
        notes = () if floor or top.lowest < _HARMLESS_NOISE else (_NO_FLOOR,)
        return Heard(tuple(sweeps), power, "QAM", notes, top.has_skirt)


class _FmListener:
    def __init__(self, first: Summary) -> None:
        precision = first["precisions"].mean(axis=0).astype(float)
        self._first, count = first, len(precision)
        self._offsets_hz = (np.arange(count) - count // 2) * float(first["rate_hz"]) / count
        is_clean = np.abs(self._offsets_hz) < float(first["clean_hz"]) / 2
        held = np.flatnonzero((precision > _FAINTEST_FM * precision.max()) & is_clean)
        if np.sum(precision) < _FEWEST_FM_POINTS * precision.max():
            raise NoTrafficError("the signal is a bare carrier, whose envelope shows no echo")
        self._held = slice(held[0], held[-1] + 1)
        self._precision, self._sum = np.zeros(count), np.zeros(count, complex)
        weights = np.zeros(count)
        # Weighted by its power, the carrier's line would leave too narrow a band to tell any delays apart.
        weights[self._held] = np.minimum(precision[self._held], np.median(precision[self._held]))
        self._motion = _Motion(weights, _MAIN_PATH_CELLS["FM"])

    def add(self, summary: Summary) -> None:
        for response, precision in zip(summary["responses"], summary["precisions"], strict=True):
            self._precision += precision
            self._sum += precision * response
            self._motion.add(response.astype(complex))

    def heard(self, power: float) -> Heard:
        departures, blocks, lost = self._motion.looks()
        held, mean = self._held, self._sum / self._precision
        precision = self._precision[held] * blocks / self._motion.count
        noise = math.sqrt(_NOISE_ALLOWANCE / precision.mean())
        errors = self._motion.errors(noise, lost, len(departures), float(self._first["rate_hz"]))
        frequency_hz = float(self._first["centre_hz"]) + self._offsets_hz[held]
        # The envelope tells what must be taken from the signal to undo the echoes.
        sweeps = (
            Sweep(
                frequency_hz,
                1 / (1 - (mean + departure)[held]),
                "s21",
                errors=errors,
                point_noise=precision**-0.5,
            )
            for departure in departures
        )
        return Heard(tuple(sweeps), power, "FM", ())


def hear_trace(trace: Sweep, bandwidth_hz: float = 0.0) -> Heard:
    """From a saved spectrum of QAM, taken with that resolution bandwidth. Raises NoTrafficError."""
    if trace.quantity != "level":
        raise NoTrafficError("it is no spectrum: it holds a group delay or S21, and not a level")
    power = 10 ** (trace.values / 10)
    top = FlatTop.of(power)
    flat = top.among(len(power))
    frequency_hz, power = trace.frequency_hz[flat], power[flat] - top.floor
    is_line = flat_top.lines_in(power)
    if bandwidth_hz:
        frequency_hz, power = _unsmoothed(frequency_hz, flat_top.bridged(power, is_line), bandwidth_hz)
    else:
        frequency_hz, power = frequency_hz[~is_line], power[~is_line]
    level_db = 10 * np.log10(np.maximum(power, 1e-6 * power.mean()))
    return Heard((Sweep(frequency_hz, level_db, "level"),), float(power.mean()), "QAM", (), top.has_skirt)


def _unsmoothed(frequency_hz: Floats, power: Floats, bandwidth_hz: float) -> tuple[Floats, Floats]:
    """Undoes a Gaussian filter, and thins the points to the delays that it left."""
    from scipy.fft import dct, idct

    count = len(power)
    width_hz = (frequency_hz[-1] - frequency_hz[0]) * count / (count - 1)
    left = np.exp(-((np.pi * bandwidth_hz * np.arange(count) / (2 * width_hz)) ** 2) / (4 * math.log(2)))
    kept = int(np.count_nonzero(left >= _HALF_RIPPLE))
    places = (np.arange(kept) + 0.5) / kept - 0.5 / count
    return frequency_hz[0] + places * width_hz, idct(dct(power)[:kept] / left[:kept]) * kept / count
