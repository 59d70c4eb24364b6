"""Instruments as seen from the link's ports, through amplifiers, pads, cables and the radios' mixers."""

from dataclasses import dataclass, replace
from typing import Any, cast

from ...configs.bench import Connection, Connections, Role
from ...configs.sweep import RippleCount, Sweep
from ..capability import Capability
from ..noise import NoiseLoad
from ..roles import Instrument, SweepRequest


@dataclass(frozen=True)
class LinkPort:
    """Where an instrument meets the link: at a feeder, at a radio's IF or at baseband."""

    connection: Connection
    carrier_hz: float

    @property
    def gain_db(self) -> float:
        return self.connection.gain_db

    @property
    def inverts(self) -> bool:
        return self.connection.inverted and self.connection.intermediate is not None

    def at_instrument(self, frequency_hz: Any) -> Any:
        """A frequency in the radio channel, or an array of them, as the instrument has it."""
        if self.connection.intermediate is None:
            return frequency_hz
        return self.connection.intermediate + (frequency_hz - self.carrier_hz) * (-1 if self.inverts else 1)

    def on_link(self, frequency_hz: Any) -> Any:
        if self.connection.intermediate is None:
            return frequency_hz
        return self.carrier_hz + (frequency_hz - self.connection.intermediate) * (-1 if self.inverts else 1)

    def need_at_instrument(self, need: Capability) -> Capability:
        """A step states its needs at the link's port. An amplifier, a pad or a mixer may lie between."""
        if need.level_dbm:
            low, high = need.level_dbm
            need = replace(need, level_dbm=(low - self.gain_db, high - self.gain_db))
        if need.frequency_hz:
            low, high = sorted(map(self.at_instrument, need.frequency_hz))
            need = replace(need, frequency_hz=(low, high))
        return need

    def sweep_on_link(self, sweep: Sweep) -> Sweep:
        """A saved trace that is labelled with the channel's own frequencies stays as it is."""
        if_hz, middle_hz = self.connection.intermediate, float(sweep.frequency_hz.mean())
        if if_hz is None or abs(middle_hz - self.carrier_hz) < abs(middle_hz - if_hz):
            return sweep
        sweep = replace(sweep, frequency_hz=self.on_link(sweep.frequency_hz))
        return sweep.at(slice(None, None, -1)).with_values(lambda s21: s21.conj()) if self.inverts else sweep


class _Connected:
    """Stands in for an instrument. Whatever holds no absolute level or frequency passes through unchanged."""

    def __init__(self, instrument: Instrument, port: LinkPort, far_port: LinkPort) -> None:
        self._instrument: Any = instrument
        self._port, self._far_port = port, far_port

    def __getattr__(self, name: str) -> Any:
        return getattr(self._instrument, name)


class _Transmitter(_Connected):
    def tune(self, frequency_hz: float) -> float:
        return float(self._port.on_link(self._instrument.tune(self._port.at_instrument(frequency_hz))))

    def set_level(self, level_dbm: float) -> float:
        return float(self._instrument.set_level(level_dbm - self._port.gain_db) + self._port.gain_db)

    def sweep(self, request: SweepRequest) -> Sweep:
        return self._on_link(self._instrument.sweep(self._at_instrument(request)))

    def sweep_or_count(self, request: SweepRequest) -> Sweep | RippleCount:
        found = self._instrument.sweep_or_count(self._at_instrument(request))
        return found if isinstance(found, RippleCount) else self._on_link(found)

    def _at_instrument(self, request: SweepRequest) -> SweepRequest:
        start_hz, stop_hz = sorted(map(self._port.at_instrument, (request.start_hz, request.stop_hz)))
        level_dbm = request.level_dbm - self._port.gain_db
        return replace(request, start_hz=start_hz, stop_hz=stop_hz, level_dbm=level_dbm)

    def _on_link(self, sweep: Sweep) -> Sweep:
        if sweep.quantity == "s21":
            gain_db = self._port.gain_db + self._far_port.gain_db
            sweep = replace(sweep, values=sweep.values / 10 ** (gain_db / 20))
        return self._far_port.sweep_on_link(sweep)


class _PowerMeter(_Connected):
    def read_watts(self, frequency_hz: float, averages: int) -> float:
        watts = self._instrument.read_watts(self._port.at_instrument(frequency_hz), averages)
        return float(watts / 10 ** (self._port.gain_db / 10))

    def find_carrier(self, frequency_hz: float, *search: Any, **named: Any) -> bool:
        return bool(self._instrument.find_carrier(self._port.at_instrument(frequency_hz), *search, **named))


class _NoiseSource(_Connected):
    def play_noise(self, load: NoiseLoad, level_dbm: float, impedance_ohm: float) -> float:
        gain_db = self._port.gain_db
        return float(self._instrument.play_noise(load, level_dbm - gain_db, impedance_ohm) + gain_db)

    def play_tone(self, frequency_hz: float, level_dbm: float, impedance_ohm: float) -> float:
        gain_db = self._port.gain_db
        return float(self._instrument.play_tone(frequency_hz, level_dbm - gain_db, impedance_ohm) + gain_db)


def port_of(role: Role, connections: Connections, carrier_hz: float) -> LinkPort:
    """Where the instrument in `role` is connected; a group-delay analyser's output counts."""
    connection = {
        "generator": connections.transmit,
        "group_delay": connections.transmit,
        "power_meter": connections.receive,
        "noise_source": connections.baseband_input,
    }.get(role, Connection())
    return LinkPort(connection, carrier_hz)


def at_link_ports(
    role: Role, instrument: Instrument, connections: Connections, carrier_hz: float
) -> Instrument:
    """The instrument, with its levels, frequencies and readings moved to the link's port.

    A noise receiver's readings and a sweep's values are only used as ratios, so they need no correction.
    """
    if connections == Connections():
        return instrument
    stand_in = {
        "generator": _Transmitter,
        "group_delay": _Transmitter,
        "power_meter": _PowerMeter,
        "noise_source": _NoiseSource,
    }.get(role, _Connected)
    ports = port_of(role, connections, carrier_hz), port_of("power_meter", connections, carrier_hz)
    return cast(Instrument, stand_in(instrument, *ports))
