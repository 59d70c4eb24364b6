"""Compares a test's levels with the instruments' floors and limits before the outage, and advises."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...analysis.decibels import from_db, to_db
from ...analysis.path.budget import link_warnings, path_budget
from ...configs.bench import Connection, Role
from ...configs.link import Link
from ...configs.modulation import THERMAL_NOISE_DBM_PER_HZ
from ...configs.quantities import LENGTH, format_quantity
from ...drivers.capability import TypicalLevels
from ...drivers.scpi.spectrum_analyser import NARROW_BAND_HZ, WIDE_BAND_HZ
from ..step import Step
from ..steps.loop_readings import WEAK_CYCLES
from ..toolkit.bench import Setup

_CLEARANCE_DB = 10.0
"""A floor this far below a reading adds only 0.4 dB to it."""
_HOPELESS_DB = 3.0
"""A P1 closer than this to the meter's floor cannot be told from it."""
_USUAL_ECHO_DB = -35.0
"""The echo that must be measurable if the link sets no echo_max."""
_SENSOR_BANDWIDTH_HZ = 1e9
"""A power sensor takes in all the noise of an amplifier ahead of it."""
# How long the shipped sweeps listen: 1601 points at 1 kHz, or the sounder's usual captures.
_SWEEP_S = 1.6
_SOUNDING_S = 0.02
_SWEEP_ERROR = 0.05
"""The relative uncertainty of r that a sweep should reach. It is 0.4 dB of the echo's level."""
_CABLE_REACH_M = 300.0
"""No test cable joins a network analyser's two ports across a longer path."""
_NOISE_CREST_DB = 13.5
"""How far the noise load's peaks lie above its rms."""
_MISMATCH_DB = 2.0
"""What a 50 Ω analyser loses on a baseband port."""
_LEAST_VOLTS_PP = 0.02
"""Below this, a waveform generator's ±1 mVpp is more than 0.4 dB."""


@dataclass(frozen=True)
class Caution:
    text: str
    role: Role | None = None
    hopeless: bool = False
    """By the path budget, the run would stop there."""


def review_levels(
    setup: Setup, steps: Sequence[Step], *, real_levels: bool = True, models: Mapping[Role, str] | None = None
) -> list[Caution]:
    """What speaks against a test, and what to change.

    With no steps, every instrument is checked at the link's own levels. An ideal simulated bench has no
    `real_levels` to check. `models` are those that the instruments have reported.
    """
    link = setup.link
    texts = [*link_warnings(link), *(text for step in steps for text in step.cautions(setup))]
    cautions = [Caution(text) for text in texts]
    if real_levels:
        review = _Review(link, setup, models or {})
        if not steps:
            cautions += review.channel(list(setup.drivers), link.transmit_level, across_path=True)
            cautions += review.baseband(list(setup.drivers), 0.0, 0.0)
        for step in steps:
            cautions += review.step(step)
    return list(dict.fromkeys(cautions))


@dataclass(frozen=True)
class _Review:
    link: Link
    setup: Setup
    models: Mapping[Role, str]

    def step(self, step: Step) -> Iterator[Caution]:
        roles = [role for role in step.roles if role in self.setup.drivers]
        for _, need in step.needs(self.setup):
            if need.level_dbm is None:
                continue
            lowest_dbm, highest_dbm = need.level_dbm
            if need.playback is None:
                yield from self.channel(roles, highest_dbm, step.on_the_link)
            elif need.playback.load:
                usual_dbm = self.setup.baseband.input_level + self.link.system.conventional_load_dbm0
                yield from self.baseband(roles, lowest_dbm - usual_dbm, highest_dbm - usual_dbm)

    def channel(self, roles: Sequence[Role], level_dbm: float, across_path: bool) -> Iterator[Caution]:
        budget, link = path_budget(self.link), self.link
        p1_dbm = budget.p1_dbm if budget else link.expected_p1
        # At its IF, a receiver's own gain and noise set the levels.
        if p1_dbm is not None and across_path and self.setup.connections.receive.intermediate is None:
            p1_dbm += level_dbm - link.transmit_level
        else:
            p1_dbm = None
        if "generator" in roles:
            yield from self._source("generator", level_dbm)
        if "power_meter" in roles and p1_dbm is not None:
            yield from self._overload("power_meter", p1_dbm)
            yield from self._meter(p1_dbm, by_budget=budget is not None)
        if "group_delay" in roles:
            yield from self._sweep(level_dbm, p1_dbm, across_path)

    def _source(self, role: Role, level_dbm: float) -> Iterator[Caution]:
        typical, connection = self._typical(role), self.setup.connections.transmit
        sent_dbm = level_dbm - connection.gain_db
        asked = f"For {level_dbm:g} dBm at the feeder the {_instrument_name(role)} must send {sent_dbm:g} dBm"
        if typical.max_level_dbm is not None and sent_dbm > typical.max_level_dbm:
            yield Caution(
                f"{asked}, and such a model gives {typical.max_level_dbm:g} dBm. Add "
                f"{sent_dbm - typical.max_level_dbm:g} dB of gain, from an amplifier or the radio's own "
                "transmitter (connections.transmit.amplifier). If yours gives more, state its max_level.",
                role,
            )
        elif (
            self._is_a(role, "signal generator")
            and typical.floor_dbm is not None
            and sent_dbm < typical.floor_dbm
        ):
            yield Caution(
                f"{asked}, and such a model may not go below {typical.floor_dbm:g} dBm. Add a pad of "
                f"{typical.floor_dbm - sent_dbm:g} dB (connections.transmit.pad), or state its floor.",
                role,
            )
        if connection.max_output is not None and level_dbm > connection.max_output:
            yield Caution(
                f"The amplifier gives at most {connection.max_output:g} dBm, not the {level_dbm:g} dBm asked "
                "for. Lower transmit_level, or use a stronger one."
            )

    def _meter(self, p1_dbm: float, by_budget: bool) -> Iterator[Caution]:
        typical = self._typical("power_meter")
        if typical.floor_dbm is None:
            return
        receive = self.setup.connections.receive
        if self._is_a("power_meter", "spectrum analyser"):
            generator = self.setup.entries.get("generator")
            usual_hz = NARROW_BAND_HZ if generator and generator.address else WIDE_BAND_HZ
            bandwidth_hz = self._option("power_meter", "bandwidth") or usual_hz
            if self.setup.loops_at_far_end:
                bandwidth_hz = self.link.channel_width / math.sqrt(WEAK_CYCLES)
            floor_dbm = self._density_dbm("power_meter", typical.floor_dbm, receive) + to_db(bandwidth_hz)
            remedy = self._advice_on_noise("power_meter", "receive")
        else:
            floor_dbm = _at_port(typical.floor_dbm, receive, _SENSOR_BANDWIDTH_HZ)
            remedy = "or use a spectrum analyser as the power_meter (keysight-xsa, rs-fsw)"
        p2_dbm = p1_dbm if self.link.is_fixed else p1_dbm + self._echo_db
        if (lacking_db := floor_dbm + _CLEARANCE_DB - p2_dbm) > 0:
            lost = p1_dbm < floor_dbm + _HOPELESS_DB
            outcome = (
                "so the run would stop at P1" if lost else "so the rotation may only give an upper bound"
            )
            levels = (
                f"P1 will be {p1_dbm:.0f} dBm, and P2 {p2_dbm:.0f} dBm for an echo of {self._echo_db:g} dB"
            )
            if self.link.is_fixed:
                levels, outcome = (
                    f"P1 will be {p1_dbm:.0f} dBm",
                    outcome if lost else "so P1 will be uncertain",
                )
            yield Caution(
                f"{levels}. "
                f"The power meter's floor is about {floor_dbm:.0f} dBm, {outcome}. It takes "
                f"{math.ceil(lacking_db)} dB more: send more power (transmit_level, with "
                f"connections.transmit.amplifier), {remedy}.",
                "power_meter",
                hopeless=lost and by_budget,
            )

    def _sweep(self, level_dbm: float, p1_dbm: float | None, across_path: bool) -> Iterator[Caution]:
        source: Role = "group_delay"
        receiver, seconds = source, _SWEEP_S
        if borrowed := self.setup.borrowed.get("group_delay"):
            if not all(role in self.setup.drivers for role in borrowed):
                return
            source, receiver, seconds = borrowed[0], borrowed[-1], _SOUNDING_S
        typical = self._typical(receiver)
        path_m = sum(self.link.legs_m) if across_path else 0.0
        if self._is_a(receiver, "network analyser") and path_m > _CABLE_REACH_M:
            yield Caution(
                f"A network analyser needs both its ports at one site, and this path is "
                f"{format_quantity(path_m, LENGTH, 3)} long. "
                "Use group_delay: {driver: sounder}, or the amplitude-ripple procedure.",
                "group_delay",
            )
        yield from self._source(source, level_dbm)
        if p1_dbm is None or typical.floor_dbm is None:
            return
        yield from self._overload(receiver, p1_dbm)
        density_dbm = self._density_dbm(receiver, typical.floor_dbm, self.setup.connections.receive)
        # u(r) = 1/√(2·P·T/N0).
        echo_db = min(self._echo_db, self._digital_echo_db)
        needed_dbm = density_dbm - to_db(2 * seconds * _SWEEP_ERROR**2) - echo_db
        if p1_dbm < needed_dbm:
            yield Caution(
                f"P1 will be {p1_dbm:.0f} dBm, and the sweep needs {needed_dbm:.0f} dBm to read an echo of "
                f"{echo_db:.3g} dB to {100 * _SWEEP_ERROR:g} %. Send more power, "
                f"{self._advice_on_noise(receiver, 'receive')}.",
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

    def baseband(self, roles: Sequence[Role], lowest_db: float, highest_db: float) -> Iterator[Caution]:
        port, connections = self.link.baseband, self.setup.connections
        if port is None or self.link.channels is None:
            return
        system = self.link.system
        if "noise_source" in roles and self._is_a("noise_source", "waveform generator"):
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
            yield from self._overload("noise_receiver", load_dbm + highest_db + _NOISE_CREST_DB)
            yield from self._noise_receiver(load_dbm - to_db(system.high_hz - system.low_hz) - _MISMATCH_DB)

    def _noise_receiver(self, signal_dbm_per_hz: float) -> Iterator[Caution]:
        floor_dbm, limit_db = self._typical("noise_receiver").baseband_floor_dbm, self.link.limits.npr_min
        if floor_dbm is None or limit_db is None:
            return
        connection = self.setup.connections.baseband_output
        own_npr_db = signal_dbm_per_hz - self._density_dbm("noise_receiver", floor_dbm, connection)
        if own_npr_db < limit_db + _CLEARANCE_DB:
            first = "Use a hotter port"
            if self.setup.baseband.output_level is None:
                first = "Give baseband.output_level if the receiver's port is hotter"
            yield Caution(
                f"The noise receiver's own floor allows an NPR of about {own_npr_db:.0f} dB, which is not "
                f"{_CLEARANCE_DB:g} dB above npr_min, and counts against the link. "
                f"{first}, {self._advice_on_noise('noise_receiver', 'baseband_output')}.",
                "noise_receiver",
            )

    def _typical(self, role: Role) -> TypicalLevels:
        """The driver's figures for this model, unless the bench file states its own."""
        entry = self.setup.entries[role]
        model = (self.models.get(role) or entry.model).upper()
        matches = (one for one in self.setup.capability(role).typical if re.match(one.models, model))
        levels = next(matches, TypicalLevels())
        if entry.floor is not None:
            levels = replace(levels, floor_dbm=entry.floor, baseband_floor_dbm=entry.floor)
        return levels if entry.max_level is None else replace(levels, max_level_dbm=entry.max_level)

    def _is_a(self, role: Role, kind: str) -> bool:
        return self.setup.drivers[role].kind == kind

    def _option(self, role: Role, name: str) -> float:
        """0 if the driver has no such number."""
        driver = self.setup.drivers[role]
        value = driver.option_in(self.setup.entries[role], name) if name in driver.options else None
        return float(value) if isinstance(value, int | float) else 0.0

    def _density_dbm(self, role: Role, floor_dbm: float, connection: Connection) -> float:
        return _at_port(floor_dbm + self._option(role, "attenuation"), connection, 1.0)

    def _advice_on_noise(self, role: Role, key: str) -> str:
        attenuation_db = self._option(role, "attenuation")
        advice = f"or put a low-noise amplifier ahead of it (connections.{key}.amplifier)"
        if attenuation_db:
            return f"take out its {attenuation_db:g} dB of attenuation (options.attenuation), {advice}"
        return advice

    def _overload(self, role: Role, level_dbm: float) -> Iterator[Caution]:
        key = "baseband_output" if role == "noise_receiver" else "receive"
        most_dbm, connection = self._typical(role).max_level_dbm, getattr(self.setup.connections, key)
        limits = [most_dbm, connection.max_output if connection.amplifier else None]
        most_dbm = min((limit for limit in limits if limit is not None), default=math.inf)
        if (arriving_dbm := level_dbm + connection.gain_db) > most_dbm:
            yield Caution(
                f"Up to {arriving_dbm:.0f} dBm would reach the {_instrument_name(role)}, and it reads true "
                f"to {most_dbm:g} dBm. Add a pad of at least {math.ceil(arriving_dbm - most_dbm)} dB "
                f"(connections.{key}.pad).",
                role,
            )


def _at_port(floor_dbm: float, connection: Connection, bandwidth_hz: float) -> float:
    """An instrument's floor as seen from the link's port. Cable and pad come ahead of the amplifier."""
    noise_dbm = THERMAL_NOISE_DBM_PER_HZ + to_db(bandwidth_hz) + connection.noise_figure + connection.loss_db
    return to_db(
        from_db(floor_dbm - connection.gain_db) + (from_db(noise_dbm) if connection.amplifier else 0)
    )


def _instrument_name(role: Role) -> str:
    return "group-delay analyser" if role == "group_delay" else role.replace("_", " ")
