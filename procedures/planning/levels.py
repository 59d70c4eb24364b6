"""Compares a test's levels with the instruments' floors and limits before the outage, and advises."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ...analysis.decibels import from_db, to_db
from ...analysis.path.budget import link_warnings, path_budget
from ...configs.bench import BenchFile, Connection, Role
from ...configs.link import Link
from ...configs.modulation import THERMAL_NOISE_DBM_PER_HZ
from ...configs.quantities import LENGTH, format_quantity
from ...drivers.bench.catalogue import find_driver
from ...drivers.bench.ratings import Rating, option, rating
from ...drivers.capability import Playback, Span
from ...drivers.roles import Instrument
from ..step import Step
from ..toolkit.bench import Setup

CLEARANCE_DB = 10.0
"""A reading wants to lie this far above its instrument's floor."""


@dataclass(frozen=True)
class Caution:
    text: str
    role: Role | None = None
    hopeless: bool = False
    """By the path budget, the run would stop there."""


@dataclass(frozen=True)
class RatedBench:
    link: Link
    bench: BenchFile
    models: Mapping[Role, str]

    def rating(self, role: Role) -> Rating:
        return rating(self.bench.entries[role], self.models.get(role, ""))

    def _attenuation_db(self, role: Role) -> float:
        return option(self.bench.entries[role], role, "attenuation") or 0.0

    def density_dbm(self, role: Role, floor_dbm: float, connection: Connection) -> float:
        return at_port(floor_dbm + self._attenuation_db(role), connection, 1.0)

    def quieter(self, role: Role, key: str) -> str:
        attenuation_db = self._attenuation_db(role)
        less = (
            f"take out its {attenuation_db:g} dB of attenuation (options.attenuation), "
            if attenuation_db
            else ""
        )
        return f"{less}or put a low-noise amplifier ahead of it (connections.{key}.amplifier)"

    def overload(self, role: Role, level_dbm: float) -> Iterator[Caution]:
        key = "baseband_output" if role == "noise_receiver" else "receive"
        most_dbm, connection = self.rating(role).max_level_dbm, getattr(self.bench.connections, key)
        limits = [most_dbm, connection.max_output if connection.amplifier else None]
        most_dbm = min((limit for limit in limits if limit is not None), default=math.inf)
        if (arriving_dbm := level_dbm + connection.gain_db) > most_dbm:
            yield Caution(
                f"Up to {arriving_dbm:.0f} dBm would reach the {instrument_name(role)}, and it reads true "
                f"to {most_dbm:g} dBm. Add a pad of at least {math.ceil(arriving_dbm - most_dbm)} dB "
                f"(connections.{key}.pad).",
                role,
            )


def at_port(floor_dbm: float, connection: Connection, bandwidth_hz: float) -> float:
    """An instrument's floor as seen from the link's port. Cable and pad come ahead of the amplifier."""
    noise_dbm = THERMAL_NOISE_DBM_PER_HZ + to_db(bandwidth_hz) + connection.noise_figure + connection.loss_db
    return to_db(
        from_db(floor_dbm - connection.gain_db) + (from_db(noise_dbm) if connection.amplifier else 0)
    )


def instrument_name(role: Role) -> str:
    return "group-delay analyser" if role == "group_delay" else role.replace("_", " ")


_HOPELESS_DB = 3.0
_USUAL_ECHO_DB = -35.0
_SENSOR_BANDWIDTH_HZ = 1e9
"""A sensor hears all that an amplifier ahead of it sends."""
_NARROW_READING_HZ = 3e3
_WIDE_READING_HZ = 100e3
_SWEEP_S = 1.6
_SOUNDING_S = 0.02
_SWEEP_ERROR = 0.05
_CABLE_REACH_M = 300.0


class ChannelLevels(RatedBench):
    def cautions(self, roles: Sequence[Role], level_dbm: float, across_path: bool) -> Iterator[Caution]:
        budget, link = path_budget(self.link), self.link
        p1_dbm = budget.p1_dbm if budget else link.expected_p1
        # At its IF, a receiver's own gain and noise set the levels.
        if p1_dbm is not None and across_path and self.bench.connections.receive.intermediate is None:
            p1_dbm += level_dbm - link.transmit_level
        else:
            p1_dbm = None
        if "generator" in roles:
            yield from self._source("generator", level_dbm)
        if "power_meter" in roles and p1_dbm is not None:
            yield from self.overload("power_meter", p1_dbm)
            yield from self._meter(p1_dbm, by_budget=budget is not None)
        if "group_delay" in roles:
            yield from self._sweep(level_dbm, p1_dbm, across_path)

    def _source(self, role: Role, level_dbm: float) -> Iterator[Caution]:
        rated, connection = self.rating(role), self.bench.connections.transmit
        sent_dbm = level_dbm - connection.gain_db
        asked = f"For {level_dbm:g} dBm at the feeder the {instrument_name(role)} must send {sent_dbm:g} dBm"
        if rated.max_level_dbm is not None and sent_dbm > rated.max_level_dbm:
            yield Caution(
                f"{asked}, and such a model gives {rated.max_level_dbm:g} dBm. Add "
                f"{sent_dbm - rated.max_level_dbm:g} dB of gain, from an amplifier or the radio's own "
                "transmitter (connections.transmit.amplifier). If yours gives more, state its max_level.",
                role,
            )
        elif rated.kind == "source" and rated.floor_dbm is not None and sent_dbm < rated.floor_dbm:
            yield Caution(
                f"{asked}, and such a model may not go below {rated.floor_dbm:g} dBm. Add a pad of "
                f"{rated.floor_dbm - sent_dbm:g} dB (connections.transmit.pad), or state its floor.",
                role,
            )
        if connection.max_output is not None and level_dbm > connection.max_output:
            yield Caution(
                f"The amplifier gives at most {connection.max_output:g} dBm, not the {level_dbm:g} dBm asked "
                "for. Lower transmit_level, or use a stronger one."
            )

    def _meter(self, p1_dbm: float, by_budget: bool) -> Iterator[Caution]:
        entry, rated = self.bench.entries["power_meter"], self.rating("power_meter")
        if rated.floor_dbm is None:
            return
        receive = self.bench.connections.receive
        if rated.kind == "analyser":
            generator = self.bench.entries.get("generator")
            usual_hz = _NARROW_READING_HZ if generator and generator.address else _WIDE_READING_HZ
            bandwidth_hz = option(entry, "power_meter", "bandwidth") or usual_hz
            floor_dbm = self.density_dbm("power_meter", rated.floor_dbm, receive) + to_db(bandwidth_hz)
            cure = self.quieter("power_meter", "receive")
        else:
            floor_dbm = at_port(rated.floor_dbm, receive, _SENSOR_BANDWIDTH_HZ)
            cure = "or use a spectrum analyser as the power_meter (keysight-xsa, rs-fsw)"
        p2_dbm = p1_dbm + self._echo_db
        if (lacking_db := floor_dbm + CLEARANCE_DB - p2_dbm) > 0:
            lost = p1_dbm < floor_dbm + _HOPELESS_DB
            outcome = (
                "so the run would stop at P1" if lost else "so the rotation may only give an upper bound"
            )
            yield Caution(
                f"P1 will be {p1_dbm:.0f} dBm, and P2 {p2_dbm:.0f} dBm for an echo of {self._echo_db:g} dB. "
                f"The power meter's floor is about {floor_dbm:.0f} dBm, {outcome}. It takes "
                f"{math.ceil(lacking_db)} dB more: send more power (transmit_level, with "
                f"connections.transmit.amplifier), {cure}.",
                "power_meter",
                hopeless=lost and by_budget,
            )

    def _sweep(self, level_dbm: float, p1_dbm: float | None, across_path: bool) -> Iterator[Caution]:
        entries, mirror = self.bench.entries, self.link.reflector
        source: Role = "group_delay"
        receiver, seconds = source, _SWEEP_S
        if entries["group_delay"].driver.lower() == "sounder":
            analysers: list[Role] = ["power_meter", "noise_receiver"]
            found = [role for role in analysers if role in entries and self.rating(role).kind == "analyser"]
            if not found or "generator" not in entries:
                return
            source, receiver, seconds = "generator", found[0], _SOUNDING_S
        rated = self.rating(receiver)
        if (
            rated.kind == "network analyser"
            and across_path
            and mirror
            and mirror.a + mirror.b > _CABLE_REACH_M
        ):
            yield Caution(
                f"A network analyser needs both its ports at one site, and this path is "
                f"{format_quantity(mirror.a + mirror.b, LENGTH, 3)} long. "
                "Use group_delay: {driver: sounder}, or the amplitude-ripple procedure.",
                "group_delay",
            )
        yield from self._source(source, level_dbm)
        if p1_dbm is None or rated.floor_dbm is None:
            return
        yield from self.overload(receiver, p1_dbm)
        density_dbm = self.density_dbm(receiver, rated.floor_dbm, self.bench.connections.receive)
        # u(r) = 1/√(2·P·T/N0).
        echo_db = min(self._echo_db, self._digital_echo_db)
        needed_dbm = density_dbm - to_db(2 * seconds * _SWEEP_ERROR**2) - echo_db
        if p1_dbm < needed_dbm:
            yield Caution(
                f"P1 will be {p1_dbm:.0f} dBm, and the sweep needs {needed_dbm:.0f} dBm to read an echo of "
                f"{echo_db:.3g} dB to {100 * _SWEEP_ERROR:g} %. Send more power, "
                f"{self.quieter(receiver, 'receive')}.",
                "group_delay",
            )

    @property
    def _digital_echo_db(self) -> float:
        """The echo beyond the equaliser that costs threshold_loss_max."""
        radio, loss_db = self.link.modulation, self.link.limits.threshold_loss_max
        return to_db(1 - from_db(-loss_db)) - radio.snr_db if radio and loss_db else math.inf

    @property
    def _echo_db(self) -> float:
        return _USUAL_ECHO_DB if self.link.limits.echo_max is None else self.link.limits.echo_max


_NOISE_CREST_DB = 13.5
_MISMATCH_DB = 2.0
"""What a 50 Ω analyser loses on a baseband port."""
_LEAST_VOLTS_PP = 0.02
"""Below this, a waveform generator's ±1 mVpp is more than 0.4 dB."""


class BasebandLevels(RatedBench):
    def cautions(self, roles: Sequence[Role], lowest_db: float, highest_db: float) -> Iterator[Caution]:
        port, connections = self.link.baseband, self.bench.connections
        if port is None or self.link.channels is None:
            return
        system = self.link.system
        if "noise_source" in roles and self.rating("noise_source").kind == "waveform generator":
            sent_dbm = port.input_level + system.conventional_load_dbm0 - connections.baseband_input.gain_db
            volts = 2 * math.sqrt(port.impedance * from_db(sent_dbm + lowest_db + _NOISE_CREST_DB - 30))
            if volts < _LEAST_VOLTS_PP:
                yield Caution(
                    f"The lowest load is only {1e3 * volts:.2g} mVpp at the noise source, which is good to "
                    "1 mVpp. Put in a pad of 20 dB, and give it as connections.baseband_input.pad.",
                    "noise_source",
                )
        if "noise_receiver" in roles:
            load_dbm = port.output_level_dbr + system.conventional_load_dbm0
            yield from self.overload("noise_receiver", load_dbm + highest_db + _NOISE_CREST_DB)
            yield from self._noise_receiver(load_dbm - to_db(system.high_hz - system.low_hz) - _MISMATCH_DB)

    def _noise_receiver(self, signal_dbm_per_hz: float) -> Iterator[Caution]:
        floor_dbm, limit_db = self.rating("noise_receiver").baseband_floor_dbm, self.link.limits.npr_min
        if floor_dbm is None or limit_db is None:
            return
        connection = self.bench.connections.baseband_output
        own_npr_db = signal_dbm_per_hz - self.density_dbm("noise_receiver", floor_dbm, connection)
        if own_npr_db < limit_db + CLEARANCE_DB:
            unstated = self.link.baseband is not None and self.link.baseband.output_level is None
            first = (
                "Give baseband.output_level if the receiver's port is hotter"
                if unstated
                else "Use a hotter port"
            )
            yield Caution(
                f"The noise receiver's own floor allows an NPR of about {own_npr_db:.0f} dB, which is not "
                f"{CLEARANCE_DB:g} dB above npr_min, and counts against the link. "
                f"{first}, {self.quieter('noise_receiver', 'baseband_output')}.",
                "noise_receiver",
            )


def review_levels(
    link: Link,
    bench: BenchFile | None,
    steps: Sequence[Step] | None,
    models: Mapping[Role, str] | None = None,
) -> list[Caution]:
    """With no steps, every instrument is held to the link's own levels. `models` are those that answered."""
    drivers: dict[Role, type[Instrument]] = {}
    for role, entry in bench.entries.items() if bench else ():
        # A wrong driver is reported with the file's other errors.
        with suppress(ValueError):
            drivers[role] = find_driver(entry.driver, role)
    setup = Setup(link, drivers)
    texts = [*link_warnings(link), *(text for step in steps or () for text in step.cautions(setup))]
    cautions = [Caution(text) for text in texts]
    if bench is None:
        return list(dict.fromkeys(cautions))
    channel, baseband = ChannelLevels(link, bench, models or {}), BasebandLevels(link, bench, models or {})
    if steps is None:
        cautions += channel.cautions(list(bench.entries), link.transmit_level, across_path=True)
        cautions += baseband.cautions(list(bench.entries), 0.0, 0.0)
    for step in steps or ():
        roles = [role for role in step.roles if role in bench.entries]
        for need in step.needs(setup):
            if isinstance(need, Span) and need.quantity == "level_dbm":
                cautions += channel.cautions(roles, need.high, step.on_the_link)
            elif isinstance(need, Playback) and need.load:
                usual_dbm = setup.baseband.input_level + link.system.conventional_load_dbm0
                cautions += baseband.cautions(
                    roles, need.lowest_dbm - usual_dbm, need.highest_dbm - usual_dbm
                )
    return list(dict.fromkeys(cautions))
