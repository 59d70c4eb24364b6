"""Finds the period of a looped waveform in a capture, and gives the lines of each period in step."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...configs.iq import IqSamples
from ...configs.quantities import FREQUENCY, TIME, format_quantity
from ..arrays import Complexes, Floats

MAX_CLOCK_ERROR = 300e-6
_FEWEST_PERIODS = 2
_SIGNIFICANT = 16.0
"""In power, over noise alone. One lag in ten million reaches it by chance."""
_FIRST_LOOK_PERIODS = 16
"""These are searched first. Only a faint signal needs the whole capture."""
_PLAIN = 25 * _SIGNIFICANT
"""A peak this high gives the period to a tenth of a sample."""
_FINE = 32
_TAPS = 24
_TAPER = 32
"""In samples. Neighbouring periods overlap by so many, since a period need not be a whole number of them."""
_SAMPLES_AT_ONCE = 2**15
"""So many fit the processor's cache."""
_NEIGHBOURS = 9
_BREAK_SIGMAS = 8.0
_LEAST_BREAK = 0.03
"""Of a period's energy. One lost sample changes a quarter of it, and phase noise under a hundredth."""
_PHASE_SNR = 100.0
"""Periods are pooled until their common phase is known this well."""


class NoLoopError(ValueError):
    """A capture does not hold the waveform that was sent. The message says why."""


@dataclass(frozen=True, eq=False)
class Periods:
    """An unbroken run of periods. Line 0 lies `offset_hz` from the capture's centre."""

    line: NDArray[np.int64]
    """By rising frequency."""
    amplitude: Complexes
    """A row for each period."""
    image_turn: Complexes
    """The phase that a mirror image of the capture would have in each period."""
    offset_hz: float
    spacing_hz: float
    """By the receiver's clock."""
    taper: float
    """The share of a period in which it fades in."""

    def image(self) -> Complexes:
        """What each line of a period would hold of that image, but for its `image_turn`."""
        from scipy import fft

        spread = np.zeros(fft.next_fast_len(2 * len(self.line)), np.complex128)
        spread[self.line] = self.amplitude.mean(axis=0)
        place, turn = fft.fftfreq(len(spread)), -4 * np.pi * self.offset_hz / self.spacing_hz
        # Where the period fades in, its own end fades out, and the image has turned further by then.
        fading_in = _rising(place / self.taper)
        turning = np.exp(1j * turn * place) * (fading_in + (1 - fading_in) * np.exp(1j * turn))
        return np.asarray(fft.fft(fft.ifft(spread).conj() * turning)[self.line])


@dataclass(frozen=True)
class _Comb:
    """Where the lines lie in a capture."""

    period: float
    """In samples."""
    turn: float
    """Of the carrier, in one period."""

    def lines(self, clean_share: float) -> NDArray[np.int64]:
        half = (int(self.period) - 1) // 2
        line = np.arange(-half, half + 1)
        return np.asarray(line[np.abs(line + self.turn / (2 * np.pi)) <= clean_share * self.period / 2])


def unbroken_runs(capture: IqSamples, period_s: float, sent_samples: float) -> tuple[list[Periods], int]:
    """Its runs between lost samples, joins and retunings, and the periods that it has room for.

    Raises NoLoopError.
    """
    nominal, rate_hz = period_s * capture.sample_rate_hz, capture.sample_rate_hz
    if len(capture.samples) < _FEWEST_PERIODS * nominal - 1:
        lasts, each = (format_quantity(s, TIME, 3) for s in (capture.seconds, period_s))
        raise NoLoopError(f"the capture lasts {lasts}, and needs {_FEWEST_PERIODS} periods of {each} or more")
    samples = (capture.samples - capture.samples.mean(dtype=complex)).astype(np.complex64)
    clean_share = capture.clean_width_hz / rate_hz
    rough = _repetition(samples, nominal, clean_share)
    if abs(rough.period - nominal) > _tolerance(nominal):
        raise NoLoopError(_wrong_period(rough.period / nominal, rate_hz, sent_samples))
    count = max(int((len(samples) - _TAPER) / rough.period), _FEWEST_PERIODS)
    taper = min(max(len(samples) - count * rough.period, 1), _TAPER)
    line = rough.lines(clean_share)
    rows = _spectra(samples, rough, line, count, taper)
    runs = []
    for run in _unbroken(_whitened(rows)):
        comb, in_step = _refined(rough, line, _whitened(rows[run]))
        phase, good = _follow_phase(in_step)
        own = samples[int(run.start * rough.period) : math.ceil(run.stop * rough.period + taper)]
        middles = taper / 2 + (np.flatnonzero(good) + 0.5) * comb.period
        own = own * _phasors(-np.interp(np.arange(len(own)), middles, phase))
        own_line = comb.lines(clean_share)
        amplitude = _spectra(own, comb, own_line, len(good), taper)[good]
        image_turn = np.exp(-2j * (comb.turn * np.flatnonzero(good) + phase))
        spacing_hz = rate_hz / comb.period
        offset_hz = comb.turn / (2 * np.pi) * spacing_hz
        runs.append(Periods(own_line, amplitude, image_turn, offset_hz, spacing_hz, taper / comb.period))
    return [run for run in runs if len(run.amplitude) >= _FEWEST_PERIODS], count


def _tolerance(nominal: float) -> float:
    """In samples. Noise alone moves a faint peak by a fraction of one."""
    return max(MAX_CLOCK_ERROR * nominal, 0.4) + 0.1


def _wrong_period(ratio: float, rate_hz: float, sent_samples: float) -> str:
    stated, likely = (format_quantity(hz, FREQUENCY, 4) for hz in (rate_hz, rate_hz * ratio))
    rate = f'the sample rate is really {likely} and not {stated}, give --sample-rate "{likely}"'
    lost = sent_samples * (1 - ratio)
    # Generators round a loop's length by a few samples, and some drivers drop the last one.
    if 0 < abs(round(lost)) <= 16 and abs(lost - round(lost)) < 0.2:
        count = "a sample" if abs(round(lost)) == 1 else f"{abs(round(lost))} samples"
        return (
            f"the loop is {count} {'short' if lost > 0 else 'too long'}: the source seems to play "
            f"{sent_samples * ratio:.0f} samples where the waveform has {sent_samples:.0f}; give it a length "
            f"that it can play. Or else, if {rate}"
        )
    return (
        f"the capture repeats, but with {ratio:.4g} times the waveform's period; if {rate}. "
        "Otherwise the source plays another waveform, or plays it at another rate"
    )


def _repetition(samples: NDArray[np.complex64], nominal: float, clean_share: float) -> _Comb:
    """The lag at which the capture repeats: near `nominal`, or failing that any. Raises NoLoopError."""
    from scipy import fft

    first = int(_FIRST_LOOK_PERIODS * nominal)
    for count in (first, len(samples)) if first < len(samples) else (len(samples),):
        power = np.abs(fft.fft(samples[:count], fft.next_fast_len(int(1.5 * count) + 2 * _TAPS))) ** 2
        power = power.astype(float) * (np.abs(fft.fftfreq(len(power))) <= clean_share / 2)
        # A spur repeats at every lag, so no frequency may count for more than the strongest lines do.
        strongest = min(64, len(power) // 4)
        correlation = fft.ifft(np.minimum(power, np.partition(power, -strongest)[-strongest]))
        by_chance, size = abs(correlation[0]) ** 2 / (count * clean_share), np.abs(correlation)
        lag, peak = _peak(correlation, nominal, MAX_CLOCK_ERROR * nominal + 1)
        needed = _SIGNIFICANT * (1 - lag / count) if count == len(samples) else _PLAIN
        is_side_lobe = abs(peak) < size[int(0.75 * nominal) : int(1.25 * nominal)].max() / 2
        if abs(peak) ** 2 > needed * by_chance and not is_side_lobe:
            return _Comb(lag, float(np.angle(peak)))
    shortest = max(int(nominal / 8), _TAPS)
    others = size[shortest : min(int(8 * nominal), int(0.55 * count))]
    if len(others) and others.max() ** 2 > _PLAIN * max(by_chance, np.median(others) ** 2):
        lag, peak = _peak(correlation, shortest + int(np.argmax(others > 0.7 * others.max())), 4)
        return _Comb(lag, float(np.angle(peak)))
    raise NoLoopError(
        "nothing in the capture repeats with the period of the waveform that was sent; "
        "check that the source was playing it, the frequency, and both sample rates"
    )


def _peak(correlation: Complexes, near: float, reach: float) -> tuple[float, complex]:
    """The lag and value of the highest point within `reach` of `near`, between the samples."""
    whole = np.arange(round(near - reach), round(near + reach) + 1)
    best = int(whole[np.argmax(np.abs(correlation.take(whole, mode="wrap")))])
    taps = best + np.arange(-_TAPS, _TAPS + 1)

    def between(lag: Floats) -> Complexes:
        distance = lag[:, None] - taps
        kernel = np.sinc(distance) * np.exp(-0.5 * (4 * distance / _TAPS) ** 2)
        return np.asarray(kernel @ correlation.take(taps, mode="wrap"))

    lag = float(best)
    for width in (1, 1 / _FINE, 1 / _FINE**2):
        trials = lag + np.linspace(-width, width, 2 * _FINE + 1)
        values = between(trials)
        lag, peak = float(trials[np.argmax(np.abs(values))]), complex(values[np.argmax(np.abs(values))])
    return lag, peak


def _phasors(angle: Floats) -> NDArray[np.complex64]:
    """Ten times as quick as np.exp, and good to -130 dB."""
    small = (angle - 2 * np.pi * np.round(angle / (2 * np.pi))).astype(np.float32)
    return np.asarray(np.cos(small) + 1j * np.sin(small))


def _spectra(
    samples: NDArray[np.complex64], comb: _Comb, line: NDArray[np.int64], count: int, taper: float
) -> Complexes:
    """The lines of each of `count` periods. A period fades in while the one before it fades out."""
    from scipy.signal import ZoomFFT

    period, edge = comb.period, math.ceil(taper) + 2
    length, lowest = math.ceil(period + taper), line[0] + comb.turn / (2 * np.pi)
    transform = ZoomFFT(length, [lowest / period, (lowest + len(line)) / period], len(line), fs=1)
    starts = np.ceil(np.arange(count) * period).astype(int)
    windows = sliding_window_view(np.pad(samples, (0, max(starts[-1] + length - len(samples), 0))), length)
    rows = np.empty((count, len(line)), np.complex128)
    for some in np.array_split(np.arange(count), min(count, 1 + count * length // _SAMPLES_AT_ONCE)):
        late = (starts[some] - some * period - taper / 2)[:, None]
        cut = windows[starts[some]]
        cut[:, :edge] *= _rising((late + np.arange(edge)) / taper)
        cut[:, -edge:] *= _rising((period - late - np.arange(length - edge, length)) / taper)
        angle = comb.turn * some[:, None] + (2 * np.pi * line + comb.turn) * (late / period)
        rows[some] = transform(cut) * (_phasors(-angle) / period)
    return rows


def _rising(place: Floats) -> Floats:
    return np.asarray((1 + np.sin(np.pi * np.clip(place, -0.5, 0.5))) / 2)


def _whitened(rows: Complexes) -> Complexes:
    """Lines that repeat count alike, however strong. Those that noise or interference rules count less."""
    from scipy.ndimage import uniform_filter1d

    power = np.mean(rows.real**2 + rows.imag**2, axis=0)
    repeating = np.abs(uniform_filter1d(np.mean(rows[1:] * rows[:-1].conj(), axis=0), _NEIGHBOURS))
    usual = np.maximum(uniform_filter1d(power, _NEIGHBOURS), 1e-3 * np.quantile(repeating, 0.9) + 1e-100)
    return np.asarray(rows * (np.sqrt(repeating) / usual))


def _unbroken(rows: Complexes) -> list[slice]:
    """A break sets two periods apart by more than noise does. It may lie in either, so both are left out."""
    power = rows.real**2 + rows.imag**2
    energy, by_line = power.sum(axis=1), power.mean(axis=0)
    common = np.abs(np.sum(rows[1:] * rows[:-1].conj(), axis=1))
    apart = (energy[1:] + energy[:-1]) / 2 - common
    usual, lines = np.quantile(apart, 0.25), by_line.sum() ** 2 / (np.sum(by_line**2) + 1e-100)
    allowed = max(_BREAK_SIGMAS * usual / math.sqrt(lines + 1), _LEAST_BREAK * np.quantile(common, 0.75))
    breaks = np.flatnonzero(apart > usual + allowed)
    runs = map(slice, [0, *(breaks + 2)], [*breaks, len(rows)])
    return [run for run in runs if run.stop - run.start >= _FEWEST_PERIODS]


def _refined(rough: _Comb, line: NDArray[np.int64], rows: Complexes) -> tuple[_Comb, Complexes]:
    """From how each line turns over ever more periods. With the rows as that comb would give them."""
    turn = slope = 0.0
    lag = 1
    while lag <= len(rows) / 2:
        product = np.einsum("pl,pl->l", rows[lag:], rows[:-lag].conj())
        weight = np.abs(product) + 1e-100
        centred = line - np.average(line, weights=weight)
        for _ in range(3):
            left = product * np.exp(-1j * lag * (turn + slope * line))
            phase = float(np.angle(left.sum()))
            left *= np.exp(-1j * phase)
            curvature = max(centred**2 @ left.real, 0.1 * centred**2 @ weight)
            step = float(centred @ left.imag / curvature)
            turn, slope = turn + (phase - step * (line[0] - centred[0])) / lag, slope + step / lag
        lag *= 2
    stretch = 1 + slope / (2 * np.pi)
    in_step = rows * _phasors(-np.arange(len(rows), dtype=float)[:, None] * (turn + slope * line))
    return _Comb(rough.period / stretch, (rough.turn + turn) / stretch), in_step


def _follow_phase(rows: Complexes) -> tuple[Floats, NDArray[np.bool_]]:
    """The oscillators' phase in the periods that are in step with most others, and which those are."""
    from scipy.ndimage import uniform_filter1d

    template = rows.mean(axis=0)
    for _ in range(6):
        gain = rows @ template.conj()
        template = gain.conj() @ rows
        template /= np.linalg.norm(template) + 1e-100
    gain = rows @ template.conj()
    signal = float(np.mean(np.abs(gain) ** 2)) + 1e-100
    noise = max(np.linalg.norm(rows) ** 2 / len(rows) - signal, 0) / rows.shape[1]
    gain = uniform_filter1d(gain, 2 * min(int(_PHASE_SNR * noise / signal / 2), len(rows)) + 1)
    # In a fade, or after a break that noise has hidden, periods do not match the template.
    size = np.abs(gain)
    typical = np.median(size[size >= size.max() / 2])
    good = size >= 0.9 * typical - 4 * math.sqrt(min(noise, signal / _PHASE_SNR))
    return np.unwrap(np.angle(gain[good])), good
