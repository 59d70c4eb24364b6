"""The two ends of the hop: all that lies between an instrument and the feeder."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..configs.bench import Connection
from ..configs.link import Link
from ..configs.scene import Scene
from .signals import Comb, Complexes, Reals, watts

_THERMAL_W_PER_HZ = watts(-174)
_AGEING_PPM = 2.0
"""In the field, a reference whose error the scene does not give lies anywhere within this."""
_FIELD_PHASE_NOISE_DBC = -90.0
_PHASE_NOISE_OFFSET_HZ = 10e3
_IF_CORNER = 0.7
"""Of a radio's IF filter: from its middle, in channel widths. Its delay is the scene's `radio`."""
_REFERENCE_STREAM = 99
"""A random stream that neither an instrument nor a patch uses."""


def gain(connection: Connection) -> float:
    return 10 ** (connection.gain_db / 10)


def added_noise(connection: Connection) -> float:
    """What an amplifier ahead of a receiving instrument adds there, in W/Hz."""
    if not connection.amplifier:
        return 0.0
    return _THERMAL_W_PER_HZ * 10 ** ((connection.noise_figure + connection.amplifier) / 10)


def _amplified(connection: Connection, power: float) -> float:
    """The amplifier comes after the cable and the pad, and gives no more than it can."""
    most = math.inf if connection.max_output is None else watts(connection.max_output)
    return min(power * gain(connection), most)


def _if_filter(offset_hz: Reals, channel_width_hz: float) -> Reals:
    return np.asarray(1 / np.sqrt(1 + (offset_hz / (_IF_CORNER * channel_width_hz)) ** 12))


@lru_cache(maxsize=4)
def _transmitted(shape: Comb, if_hz: float | None, channel_width_hz: float, limits: bool) -> Comb:
    """After the IF filter and the limiter."""
    from scipy import fft

    lines = shape.amplitudes
    if if_hz:
        lines = lines * _if_filter(shape.frequency_hz - if_hz, channel_width_hz)
    if not limits or len(lines) == 1:
        return replace(shape, amplitudes=lines)
    # The limiter spreads the spectrum, which needs room on both sides.
    room = len(lines) // 2
    envelope = fft.ifft(np.pad(lines, (room, fft.next_fast_len(2 * len(lines)) - len(lines) - room)))
    limited = fft.fft(np.exp(1j * np.angle(envelope)), norm="forward") * np.linalg.norm(lines)
    return Comb(shape.first_hz - room * shape.spacing_hz, shape.spacing_hz, limited)


def _converted(signal: Comb, from_hz: float, to_hz: float, scale: float) -> Comb:
    """A change of frequency, which turns the spectrum round if `scale` is negative."""
    amplitudes = signal.amplitudes if scale > 0 else signal.amplitudes.conj()
    return Comb(to_hz + scale * (signal.first_hz - from_hz), scale * signal.spacing_hz, amplitudes)


def _sense(connection: Connection) -> int:
    return -1 if connection.inverted else 1


class Ends:
    """`by_radios` is false where a plain cable joins the instruments."""

    def __init__(self, scene: Scene, link: Link) -> None:
        self._transmit, self._receive = scene.connections.transmit, scene.connections.receive
        self._carrier_hz, self._width_hz = link.carrier, link.channel_width
        field, given = scene.realism == "field", scene.references
        self._limits = field or self._transmit.intermediate is not None
        ageing_ppm = _AGEING_PPM if field else 0.0
        usual = np.random.default_rng([scene.seed, _REFERENCE_STREAM]).uniform(-1, 1, 3) * ageing_ppm
        errors = given.transmit_ppm, given.receive_ppm, given.radios_ppm
        self._source, self._analyser, self._radios = (
            1 + 1e-6 * float(drawn if ppm is None else ppm) for drawn, ppm in zip(usual, errors, strict=True)
        )
        noise_dbc = _FIELD_PHASE_NOISE_DBC if field and given.phase_noise is None else given.phase_noise
        density = 0.0 if noise_dbc is None else 10 ** (noise_dbc / 10)
        self.wander = (2 * math.pi * _PHASE_NOISE_OFFSET_HZ) ** 2 * density
        """How fast the variance of the phase between the ends grows, in rad²/s."""

    def sent(self, shape: Comb, power: float, *, by_radios: bool) -> Comb:
        """At the transmit feeder, from a source that plays `shape`, which holds 1 W, at `power`."""
        if_hz = self._transmit.intermediate if by_radios else None
        signal = _transmitted(shape, if_hz, self._width_hz, by_radios and self._limits)
        signal = _converted(signal, 0, 0, self._source).times(math.sqrt(_amplified(self._transmit, power)))
        if if_hz is None:
            return signal
        return _converted(signal, if_hz, self._carrier_hz * self._radios, _sense(self._transmit))

    def delivered(self, signal: Comb, *, by_radios: bool) -> Comb:
        """From the receive feeder to the instrument, with the frequencies that this would show."""
        if by_radios and (if_hz := self._receive.intermediate):
            # Only the two radios' errors together can be seen, so the first that converts takes them all.
            tuned_hz = self._carrier_hz / (1 if self._transmit.intermediate else self._radios)
            signal = _converted(signal, tuned_hz, if_hz, _sense(self._receive))
            signal = signal.times(_if_filter(signal.frequency_hz - if_hz, self._width_hz))
        power_gain = _amplified(self._receive, signal.watts) / (signal.watts or 1)
        return _converted(signal, 0, 0, 1 / self._analyser).times(math.sqrt(power_gain))

    def swept(self, air: Callable[[Reals], Complexes], frequency_hz: Reals, power: float) -> Complexes:
        """S21 by way of the radios, for a network analyser, which hears only the frequency that it sends."""
        up, down = self._transmit, self._receive
        if up.intermediate is None and down.intermediate is None:
            return air(frequency_hz) * self.voltage_gain(power)
        if not up.intermediate or (up.intermediate, up.inverted) != (down.intermediate, down.inverted):
            return np.zeros(len(frequency_hz), np.complex128)
        offset_hz = frequency_hz - up.intermediate
        s21 = air(self._carrier_hz + _sense(up) * offset_hz) * _if_filter(offset_hz, self._width_hz) ** 2
        return np.asarray((s21.conj() if up.inverted else s21) * self.voltage_gain(power))

    def voltage_gain(self, power: float) -> float:
        """Of both connections, for a source at `power`."""
        return math.sqrt(_amplified(self._transmit, power) / power * gain(self._receive))
