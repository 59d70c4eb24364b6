"""From the transmitter's baseband port to the receiver's: emphasis, FM, echoes, discriminator and noise.

A looped waveform is periodic, so delaying and integrating it are exact on its lines. All that is not linear
is done sample by sample.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..configs.link import SIMULATED_BASEBAND, Link
from ..configs.scene import Scene
from .ends import added_noise, gain
from .path import Rays
from .signals import Complexes, Drive, LoopedWaveform, Reals, Spectrum, harmonics, watts

MAX_SAMPLES = 2**22
"""Of one period. It bounds the time and memory of a reading."""
_MOST_ECHOES_ONE_BY_ONE = 2
"""With more, one filter for all of them is faster."""
_TURNS_BETWEEN_KNOTS = 0.002
"""Of the latest echo's phase. A straight line between two knots then errs by less than −90 dB of it."""
_SMALL_TANGENT = 0.08
"""Below this, three terms of the arc tangent's series fill single precision, at a fifth of the cost."""
Singles = NDArray[np.float32]
SingleComplexes = NDArray[np.complex64]


class FmCarrier:
    """A periodic deviation of the carrier. `deviation_hz` holds the complex peak of each harmonic."""

    def __init__(self, deviation_hz: Complexes, spacing_hz: float) -> None:
        self.frequency_hz = harmonics(spacing_hz, len(deviation_hz))
        self._spacing_hz = spacing_hz
        self._deviation_hz = deviation_hz
        self._power = np.abs(deviation_hz) ** 2 / 2
        cumulative = np.cumsum(self._power)
        self._top_hz = float(self.frequency_hz[np.searchsorted(cumulative, 0.9999 * cumulative[-1])])
        self._rms_hz = math.sqrt(cumulative[-1])
        self._lags: dict[float, tuple[float, Singles]] = {}
        self._spreads: dict[float, float] = {}
        self._phase: Reals = np.zeros(0)
        self._carrier: tuple[float, SingleComplexes, SingleComplexes] | None = None

    def _samples(self, rate_hz: float, lines: int) -> int:
        wanted = min(max(rate_hz / self._spacing_hz, 2 * lines + 2, 64), MAX_SAMPLES)
        return int(2 ** math.ceil(math.log2(wanted)))

    def _in_time(self, deviation_hz: Complexes, samples: int) -> Reals:
        """The phase that these lines of deviation give."""
        phase = deviation_hz / (1j * self.frequency_hz)
        return np.fft.irfft(np.concatenate([[0], phase]) * (samples / 2), samples)

    def _delayed(self, delay_s: float) -> Complexes:
        return np.asarray(np.exp(-2j * np.pi * self.frequency_hz * delay_s))

    def _spread_hz(self, lag_s: float) -> float:
        """The rms difference in frequency between the carrier and a late copy of it."""
        if lag_s not in self._spreads:
            share = 4 * np.sin(np.pi * self.frequency_hz * lag_s) ** 2
            self._spreads[lag_s] = math.sqrt(np.sum(self._power * share))
        return self._spreads[lag_s]

    def _phase_difference(self, lag_s: float, samples: int) -> Singles:
        if self._lags.get(lag_s, (0,))[0] != samples:
            # Single precision errs by a share of the echo, not of the signal, and is several times faster.
            difference = self._in_time(self._deviation_hz * (self._delayed(lag_s) - 1), samples)
            self._lags[lag_s] = samples, difference.astype(np.float32)
        return self._lags[lag_s][1]

    def discriminated(self, scale: float, rays: Rays, lines: int) -> Complexes:
        """The first `lines` harmonics of the received frequency, at `scale` times the deviation."""
        from scipy import fft

        received = np.zeros(lines, dtype=np.complex128)
        received[: len(self._deviation_hz)] = scale * self._deviation_hz
        if len(rays.gains) == 1 or not rays.gains[0]:
            return received
        echoes = Rays(rays.gains[1:] / rays.gains[0], rays.delays_s[1:] - rays.delays_s[0])
        few = len(echoes.gains) <= _MOST_ECHOES_ONE_BY_ONE
        error = _angle(*(self._one_by_one if few else self._all_at_once)(scale, echoes, lines))
        error -= error.mean()
        frequency = fft.rfft(error)[1 : lines + 1] * np.arange(1, lines + 1, dtype=np.float32)
        received += frequency * (2j * self._spacing_hz / len(error))
        return received

    def _one_by_one(self, scale: float, echoes: Rays, lines: int) -> tuple[Singles, Singles]:
        """What arrives, over the main ray, in phase and in quadrature."""
        spread_hz = scale * _widening(echoes) * max(map(self._spread_hz, echoes.delays_s))
        samples = self._samples(4 * self._top_hz + 5 * spread_hz, lines)
        in_phase, quadrature = np.ones(samples, np.float32), np.zeros(samples, np.float32)
        for echo, delay_s in zip(echoes.gains, echoes.delays_s, strict=True):
            angle = self._phase_difference(delay_s, samples) * np.float32(scale)
            angle += np.float32(np.angle(echo))
            in_phase += np.float32(abs(echo)) * np.cos(angle)
            quadrature += np.float32(abs(echo)) * np.sin(angle)
        return in_phase, quadrature

    def _all_at_once(self, scale: float, echoes: Rays, lines: int) -> tuple[Singles, Singles]:
        """The same by filtering the modulated carrier, at a cost that does not grow with the echoes."""
        from scipy import fft

        samples = self._samples(4 * self._top_hz + 7 * scale * _widening(echoes) * self._rms_hz, lines)
        if not (self._carrier and self._carrier[0] == scale and len(self._carrier[1]) == samples):
            if len(self._phase) != samples:
                self._phase = self._in_time(self._deviation_hz, samples)
            angle, carrier = (scale * self._phase).astype(np.float32), np.empty(samples, np.complex64)
            carrier.real, carrier.imag = np.cos(angle), np.sin(angle)
            self._carrier = scale, carrier.conj(), fft.fft(carrier)
        _, conjugate, spectrum = self._carrier
        late = fft.ifft(spectrum * self._response(echoes, samples), overwrite_x=True)
        late *= conjugate
        return late.real + np.float32(1), np.ascontiguousarray(late.imag)

    def _response(self, echoes: Rays, samples: int) -> SingleComplexes:
        """At each line of the modulated carrier, in the order of an FFT."""
        turns_per_line = max(float(np.abs(echoes.delays_s).max()) * self._spacing_hz, 1e-12)
        apart = min(2 ** max(int(math.log2(_TURNS_BETWEEN_KNOTS / turns_per_line)), 0), samples // 2)
        knots = echoes.on_grid(
            -samples / 2 * self._spacing_hz, apart * self._spacing_hz, samples // apart + 1
        ).astype(np.complex64)
        response = np.outer(np.fft.ifftshift(np.diff(knots)), np.arange(apart, dtype=np.complex64) / apart)
        response += np.fft.ifftshift(knots[:-1])[:, None]
        return np.asarray(response.ravel(), np.complex64)

    def sidebands(self, scale: float) -> tuple[Reals, Reals]:
        """Each line of the modulated carrier: its offset, and its share of the power."""
        samples = self._samples(16 * (self._top_hz + scale * self._rms_hz), len(self._deviation_hz))
        carrier = np.exp(1j * scale * self._in_time(self._deviation_hz, samples))
        shares = np.abs(np.fft.fftshift(np.fft.fft(carrier)) / samples) ** 2
        return (np.arange(samples, dtype=np.float64) - samples // 2) * self._spacing_hz, shares


def _angle(in_phase: Singles, quadrature: Singles) -> Singles:
    if in_phase.min() <= 0:
        return np.asarray(np.unwrap(np.arctan2(quadrature, in_phase)), np.float32)
    tangent = quadrature / in_phase
    square = tangent * tangent
    if square.max() > _SMALL_TANGENT**2:
        return np.asarray(np.arctan(tangent), np.float32)
    return np.asarray(tangent * (1 + square * (square / 5 - 1 / 3)), np.float32)


def _widening(echoes: Rays) -> int:
    """A strong echo's harmonics count too, and each is wider than the last."""
    return 1 if np.linalg.norm(echoes.gains) < 0.1 else 2


MONITOR_LEVEL_DBM = -10.0
"""Of the transmitter's own carrier, as the noise receiver sees it."""
_SOURCE_OHMS = 50.0
_PASSBAND = 2.5
"""The radios pass this many times the top channel's frequency."""
_SPECTRA_KEPT = 24
"""More than the loads of a scan, whose slots are read from the same spectra."""
_DEEPEST_FADE = 1e-12
"""Keeps the thermal noise finite when no signal arrives."""


def _share(npr_db: float | None) -> float:
    return 0.0 if npr_db is None else 10 ** (-npr_db / 10)


@dataclass
class _Prepared:
    """What does not change with the level. The modulation is that of 1 V full scale at the port."""

    playback: LoopedWaveform
    modulation: FmCarrier
    mean_square: float
    frequency_hz: Reals
    watts_per_hz2: Reals
    """De-emphasis, and the way back from a line's peak deviation to power."""
    outputs: dict[tuple[float, bytes], Reals] = field(default_factory=dict)


class Baseband:
    """Within it, the receiver's output has the level of the transmitter's input."""

    def __init__(self, scene: Scene, link: Link) -> None:
        self._scene = scene
        self._system = system = link.system
        port = link.baseband or SIMULATED_BASEBAND
        self._ohms = port.impedance
        self._port_gain = 10 ** ((port.output_level_dbr - port.input_level) / 10)
        self._test_tone_watts = watts(port.input_level)
        self._conventional_watts = watts(port.input_level + system.conventional_load_dbm0)
        self.conventional_density = self._conventional_watts / (system.high_hz - system.low_hz)
        self._sensitivity = 10 ** (scene.modulator_error / 20)
        self._passband_hz = _PASSBAND * max(system.top_channel_hz, system.high_hz)
        self._prepared: _Prepared | None = None

    def _volts(self, drive: Drive) -> float:
        volts = drive.open_circuit_volts * math.sqrt(gain(self._scene.connections.baseband_input))
        return volts * self._ohms / (self._ohms + _SOURCE_OHMS)

    def at_instrument(self, spectrum: Spectrum, *, by_radios: bool) -> Spectrum:
        """After the receiver's own gain, and the connection to the noise receiver."""
        connection = self._scene.connections.baseband_output
        port_gain = self._port_gain if by_radios else 1.0
        return spectrum.amplified(port_gain * gain(connection), added_noise(connection))

    def _prepare(self, playback: LoopedWaveform) -> _Prepared | None:
        """None if nothing of it lies in the passband."""
        if self._prepared and self._prepared.playback == playback:
            return self._prepared
        count = min(int(self._passband_hz / playback.spacing_hz), MAX_SAMPLES // 2 - 1)
        lines = playback.lines(self._passband_hz)[:count]
        if not lines.any():
            return None
        frequency_hz = harmonics(playback.spacing_hz, count)
        test_tone_volts = math.sqrt(self._test_tone_watts * self._ohms)
        hz_per_volt = self._system.test_tone_deviation_hz / test_tone_volts
        hz_per_volt_each = hz_per_volt * np.sqrt(self._system.emphasis(frequency_hz))
        self._prepared = _Prepared(
            playback,
            FmCarrier(lines * hz_per_volt_each[: len(lines)], playback.spacing_hz),
            float(np.sum(np.abs(lines) ** 2) / 2),
            frequency_hz,
            1 / (2 * self._ohms * hz_per_volt_each**2),
        )
        return self._prepared

    def straight_through(self, drive: Drive | None) -> Spectrum:
        """The source, with only a matched cable between it and the receiver."""
        if drive is None:
            return Spectrum()
        spacing_hz = drive.playback.spacing_hz
        lines = np.abs(drive.playback.lines(drive.playback.sample_rate_hz) * self._volts(drive)) ** 2
        lines /= 2 * self._ohms
        noise = _share(self._scene.test_set_npr) * float(lines.sum()) / self._conventional_watts
        frequency_hz = harmonics(spacing_hz, len(lines))
        return Spectrum(frequency_hz, lines, spacing_hz, partial(self._density, noise, 0.0))

    def demodulated(self, drive: Drive | None, rays: Rays, level: float) -> Spectrum:
        """`level` is the received power over its usual value; thermal noise goes inversely with it."""
        thermal = _share(self._scene.thermal_npr) / max(level, _DEEPEST_FADE)
        prepared = self._prepare(drive.playback) if drive else None
        if drive is None or prepared is None:
            return Spectrum(density=partial(self._density, 0.0, thermal))
        volts = self._volts(drive) * self._sensitivity
        if (volts, rays.key) not in prepared.outputs:
            if len(prepared.outputs) >= _SPECTRA_KEPT:
                del prepared.outputs[next(iter(prepared.outputs))]
            received = prepared.modulation.discriminated(volts, rays, len(prepared.frequency_hz))
            prepared.outputs[volts, rays.key] = (received.real**2 + received.imag**2) * prepared.watts_per_hz2
        load = prepared.mean_square * volts**2 / self._ohms / self._conventional_watts
        third = self._scene.equipment_third_order / 100
        flat = _share(self._scene.equipment_npr) * ((1 - third) * load**2 + third * load**3)
        flat += _share(self._scene.test_set_npr) * load
        density = partial(self._density, flat, thermal)
        return Spectrum(
            prepared.frequency_hz, prepared.outputs[volts, rays.key], drive.playback.spacing_hz, density
        )

    def _density(self, flat: float, thermal: float, frequency_hz: Reals) -> Reals:
        """Both shares are of the signal's density at conventional load; `thermal` in the top slot."""
        top_hz = self._system.slots_hz[-1]
        emphasis = self._system.emphasis(frequency_hz) / self._system.emphasis(top_hz)
        shares = flat + thermal * (frequency_hz / top_hz) ** 2 / emphasis
        return np.asarray(self.conventional_density * shares * (frequency_hz <= self._passband_hz))

    def transmitted(self, drive: Drive | None, centre_hz: float) -> Spectrum:
        """The modulated carrier, before it meets any echo."""
        carrier = Spectrum(np.array([centre_hz]), np.array([watts(MONITOR_LEVEL_DBM)]))
        prepared = self._prepare(drive.playback) if drive else None
        if drive is None or prepared is None:
            return carrier
        offset_hz, shares = prepared.modulation.sidebands(self._volts(drive) * self._sensitivity)
        return replace(
            carrier,
            frequency_hz=centre_hz + offset_hz,
            watts=carrier.watts * shares,
            spacing_hz=drive.playback.spacing_hz,
        )
