"""A digital radio's own receive level and MER, read over SNMP."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from ...configs.bench import SIMULATED_SERIAL, InstrumentEntry, Role
from ...configs.credentials import SECRET_OPTIONS, WITHHELD, secret, variable_for
from ...configs.errors import quoted
from ...configs.fields import Count, Plain
from ...configs.modulation import MER
from ..bus.port import Message, Port, WireError
from ..bus.snmp import AUTHENTICATIONS, PRIVACIES, Login, SnmpPort, host_and_port
from ..capability import Capability
from ..errors import InstrumentError, Interrupts
from ..hookup import Driver, Option, Problem, one_of
from ..roles import RECEIVE_LEVEL, Identity, Radio, RadioReading
from ..runtime.context import Hookup
from ..runtime.conversation import printable

_DESCRIPTION = "1.3.6.1.2.1.1.1.0"
"""sysDescr."""
_LONGEST_DESCRIPTION = 80
_SHORTEST_PASSWORD = 8
"""RFC 3414, section 11.2."""


@dataclass(frozen=True)
class Gauge:
    """One figure in a radio's MIB."""

    oids: tuple[str, ...]
    """The first that the radio has counts. `{index}` stands for that of the radio port."""
    scale: float
    """The dBm or dB of one count."""


@dataclass(frozen=True)
class Preset:
    maker: str
    gauges: Mapping[str, Gauge]


def _preset(maker: str, level: Gauge, mer: Gauge) -> Preset:
    return Preset(maker, {"level": level, "mer": mer})


PRESETS = {
    # Its MER is a mean squared error, and so negative.
    "ceragon-ip20": _preset(
        "Ceragon",
        Gauge(("1.3.6.1.4.1.2281.10.5.1.1.2.{index}",), 1),
        Gauge(("1.3.6.1.4.1.2281.10.7.1.1.2.{index}",), -0.01),
    ),
    # Older firmware leaves out the 0 that ends a scalar's OID.
    "racom-ray": _preset(
        "RACOM",
        Gauge(("1.3.6.1.4.1.33555.1.3.2.1", "1.3.6.1.4.1.33555.1.3.2.1.0"), 0.1),
        Gauge(("1.3.6.1.4.1.33555.1.3.2.2", "1.3.6.1.4.1.33555.1.3.2.2.0"), 0.1),
    ),
    "aviat-wtm": _preset(
        "Aviat",
        Gauge(("1.3.6.1.4.1.2509.9.15.2.2.1.4.{index}",), 0.1),
        Gauge(("1.3.6.1.4.1.2509.9.33.2.2.1.3.{index}",), 0.1),
    ),
}


def _oid(typed: str) -> str:
    oid = typed.removeprefix(".")
    if not re.fullmatch(r"[01]\.[1-3]?[0-9](\.[0-9]{1,10}){1,126}", oid):
        raise ValueError(f'{quoted(typed)} is not an OID in numbers, such as "1.3.6.1.4.1.33555.1.3.2.1.0"')
    return oid


def _password(typed: str) -> str:
    if 0 < len(typed) < _SHORTEST_PASSWORD:
        raise ValueError(f"is too short; SNMP needs {_SHORTEST_PASSWORD} characters or more")
    return typed


class SnmpRadio(Driver, Radio):
    options: ClassVar[Mapping[str, Option]] = {
        "preset": Option(one_of(*PRESETS)),
        "index": Option(Count(0, 2**32 - 1).read),
        "level_oid": Option(_oid),
        "level_scale": Option(Plain(-100, 100).read),
        "mer_oid": Option(_oid),
        "mer_scale": Option(Plain(-100, 100).read),
        "version": Option(one_of("1", "2c", "3")),
        "community": Option(str),
        "user": Option(str, ""),
        "authentication": Option(one_of(*AUTHENTICATIONS), "sha"),
        "password": Option(_password),
        "privacy": Option(one_of(*PRIVACIES), "aes"),
        "privacy_password": Option(_password),
    }

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._gauges = self._gauges_of(hookup.entry)
        self._is_open = False

    @classmethod
    def _gauges_of(cls, entry: InstrumentEntry) -> dict[str, Gauge]:
        """The preset's, with whatever the bench file gives in their place."""
        preset, gauges = PRESETS.get(cls.option_in(entry, "preset")), {}
        index = cls.option_in(entry, "index")
        for name in ("level", "mer"):
            usual = preset.gauges[name] if preset else Gauge((), 1)
            own, scale = cls.option_in(entry, f"{name}_oid"), cls.option_in(entry, f"{name}_scale")
            oids = [
                oid if index is None else oid.format(index=index) for oid in ([own] if own else usual.oids)
            ]
            if oids:
                gauges[name] = Gauge(tuple(oids), usual.scale if scale is None else scale)
        return gauges

    @classmethod
    def _login(cls, entry: InstrumentEntry) -> Login:
        named = {name: cls.option_in(entry, name) for name in ("user", "authentication", "privacy")}
        version = cls.option_in(entry, "version") or ("3" if named["user"] else "2c")
        return Login(version, **named, **{name: secret(entry.options, name) for name in SECRET_OPTIONS})

    @classmethod
    def own_port(cls, role: Role, entry: InstrumentEntry, interrupts: Interrupts) -> Port:
        return SnmpPort(role, entry.address, cls._login(entry), entry.timeout, interrupts)

    @classmethod
    def address_problem(cls, address: str, aliases_allowed: bool) -> str | None:
        # What was typed is not quoted, since some tools take the community as part of the address.
        return (
            None
            if host_and_port(address)
            else 'needs the radio\'s host, as "192.168.1.40" or "192.168.1.40:161"'
        )

    @classmethod
    def problems(cls, entry: InstrumentEntry) -> Iterator[Problem]:
        if unreadable := list(super().problems(entry)):
            yield from unreadable
            return
        gauges, login = cls._gauges_of(entry), cls._login(entry)
        if "level" not in gauges:
            yield ("options",), f"needs a preset ({', '.join(PRESETS)}), or the radio's level_oid"
        if any("{index}" in gauge.oids[0] for gauge in gauges.values()):
            yield ("options", "index"), "is missing; this preset needs the SNMP index of the radio port"
        if (login.version == "3") != bool(login.user):
            yield (
                ("options", "user"),
                "goes with version 3, which needs it; versions 1 and 2c take a community",
            )

    @classmethod
    def lacking_secrets(cls, entry: InstrumentEntry) -> Iterator[Problem]:
        needed = ["password" if cls._login(entry).user else "community"]
        needed += ["privacy_password"] * bool(entry.options.keys() & {"privacy", "privacy_password"})
        for name in needed:
            if not secret(entry.options, name):
                was_withheld = entry.options.get(name) == WITHHELD
                remedy = (
                    "is not kept in a record; give --bench" if was_withheld else "is missing; give it here"
                )
                yield ("options", name), f"{remedy}, or set the environment variable {variable_for(name)}"

    def _get(self, oid: str) -> str:
        port, command = self.hookup.port, f"GET {oid}"
        self.hookup.checkpoint()
        try:
            # After a fault it starts afresh, since a radio that restarts forgets what version 3 has agreed.
            if not self._is_open:
                port.open()
            self._is_open = False
            port.send(Message(command))
            text = printable(port.receive().text)
        except WireError as fault:
            raise InstrumentError(self.hookup.role, self.hookup.place, command, str(fault)) from None
        self._is_open = True
        return text

    def _figure(self, name: str) -> float:
        gauge = self._gauges[name]
        if not (text := next(filter(None, map(self._get, gauge.oids)), "")):
            raise self.refusal(
                f"it has no value at {gauge.oids[0]}; check the preset and index, or the {name}_oid"
            )
        if not (number := re.fullmatch(r"([-+]?[0-9]{1,12}(?:\.[0-9]+)?) ?(dBm?)?", text)):
            raise self.refusal(f"its {name} is {quoted(text)}, which is no number")
        return round(float(number[1]) * gauge.scale, 6)

    def read(self) -> RadioReading:
        level_dbm = self._figure("level")
        mer_db = self._figure("mer") if "mer" in self._gauges else None
        has_level = RECEIVE_LEVEL.low <= level_dbm <= RECEIVE_LEVEL.high
        if not has_level or not (mer_db is None or MER.low <= mer_db <= MER.high):
            shown = f"{level_dbm:g} dBm" + ("" if mer_db is None else f" and an MER of {mer_db:g} dB")
            raise self.refusal(
                f"it reports no signal ({shown}); if it has one, check the index and the scales"
            )
        return RadioReading(level_dbm, mer_db)

    def identify(self) -> Identity:
        description, preset = self._get(_DESCRIPTION), PRESETS.get(self.option("preset"))
        entry, is_simulated = self.hookup.entry, SIMULATED_SERIAL in description
        model = entry.model or description[:_LONGEST_DESCRIPTION] or "radio"
        return Identity(preset.maker if preset else "", model, entry.serial, "", is_simulated)

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        try:
            self.read()
        except InstrumentError as error:
            yield error.cause

    def trials(self) -> Iterator[Callable[[], object]]:
        yield self.read

    def prepare(self) -> None:
        """Nothing is ever set."""

    def make_safe(self) -> None:
        """It carries the traffic, and is left alone."""

    def settings(self) -> Mapping[str, str]:
        return {name: f"{' or '.join(one.oids)}, times {one.scale:g}" for name, one in self._gauges.items()}

    def close(self) -> None:
        self._is_open = False
        self.hookup.port.close()
