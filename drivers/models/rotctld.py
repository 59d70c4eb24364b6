"""Any positioner behind Hamlib's rotator daemon."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import ClassVar

from ...configs.bench import SIMULATED_SERIAL, InstrumentEntry
from ...configs.fields import Measured
from ...configs.quantities import ANGLE, TIME
from ..bus.address import is_socket
from ..bus.channel import Channel, garbled, printable
from ..bus.port import Message
from ..errors import InstrumentError
from ..hookup import Driver, Hookup, Option, Problem
from ..roles import Bearing, Identity, Positioner

_POLL_S = 0.1
_REPORT = re.compile(r"RPRT (-?[0-9]{1,4})")
_ANGLE = re.compile(r"[+-]?[0-9]{1,3}([.,][0-9]+)?")
_MEANINGS = {-1: "the angle is out of its range", -5: "the rotator does not answer the daemon"}


class _Daemon(Channel):
    identity_query = "_"

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self.last_seen: Bearing | None = None

    def _read_identity(self, reply: str) -> Identity:
        if _REPORT.fullmatch(reply) or _ANGLE.fullmatch(reply):
            raise garbled(reply, "the name of a rotator")
        return Identity("Hamlib", printable(reply), "", "", simulated=SIMULATED_SERIAL in reply.upper())

    def _stop_then_identify(self) -> str:
        return "S\n_"

    def _reconnected(self) -> None:
        """The daemon holds no settings."""

    def order(self, command: str) -> None:
        self._command = command
        reply = self._converse(Message(command), lambda: self._port.receive().text, hazard=command != "S")
        self._raise_reported(reply)
        if not _REPORT.fullmatch(reply):
            raise garbled(reply, "a report")

    def position(self) -> Bearing:
        def read() -> list[str]:
            first = self._port.receive().text
            return [first, self._port.receive().text] if _ANGLE.fullmatch(first) else [first]

        self._command = "p"
        lines = self._converse(Message("p"), read)
        self._raise_reported(lines[0])
        if not _ANGLE.fullmatch(lines[-1]):
            raise garbled(lines[-1], "an angle")
        self.last_seen = Bearing(*(float(line.replace(",", ".")) for line in lines))
        return self.last_seen

    def _raise_reported(self, reply: str) -> None:
        if (report := _REPORT.fullmatch(reply)) and (code := int(report[1])):
            raise self.error(f"it answers {reply}" + (f" ({_MEANINGS[code]})" if code in _MEANINGS else ""))


class Rotctld(Driver, Positioner):
    options: ClassVar[Mapping[str, Option]] = {
        "tolerance": Option(Measured(ANGLE, 0.01, 5).read, 0.1),
        "stall_time": Option(Measured(TIME, 0.2, 120).read, 3.0),
    }

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._daemon = _Daemon(hookup)

    @classmethod
    def problems(cls, entry: InstrumentEntry) -> Iterator[Problem]:
        yield from super().problems(entry)
        if "::" in entry.address and not is_socket(entry.address):
            yield ("address",), 'rotctld needs a socket, such as "TCPIP::127.0.0.1::4533::SOCKET"'

    def identify(self) -> Identity:
        return self._daemon.identify(self.hookup.role)

    def prepare(self) -> None:
        self.position()

    def make_safe(self) -> None:
        self._daemon.run(self.hookup.role, lambda: self._daemon.order("S"), stopping=True)

    def settings(self) -> Mapping[str, str]:
        return {"position": _words(self._daemon.last_seen)} if self._daemon.last_seen else {}

    def close(self) -> None:
        self._daemon.close()

    def position(self) -> Bearing:
        return self._daemon.run(self.hookup.role, self._daemon.position)

    def turn(self, aligned: Bearing | None, by_deg: float) -> None:
        origin = aligned or self.position()
        target = Bearing(round(origin.azimuth_deg + by_deg, 2), round(origin.elevation_deg, 2))
        try:
            self._daemon.run(self.hookup.role, lambda: self._go_to(target))
        except InstrumentError as error:
            seen = self._daemon.last_seen
            where = f"was last seen at {_words(seen)}" if seen else "stands nobody knows where"
            raise self._daemon.error(f"{error.cause}; the mirror {where}", error.command) from error

    def _go_to(self, target: Bearing) -> None:
        command = f"P {target.azimuth_deg + 0.0:.2f} {target.elevation_deg + 0.0:.2f}"
        self._daemon.order(command)
        patience = round(self.option("stall_time") / _POLL_S)
        visited: set[Bearing] = set()
        before, idle_polls = None, 0
        # Only new ground counts as progress, so a rotator that hunts to and fro has stalled too.
        while idle_polls < patience:
            now = self._daemon.position()
            miss_deg = _apart_deg(now, target)
            if miss_deg < 0.005 or (miss_deg <= self.option("tolerance") + 1e-9 and now == before):
                return
            ground = Bearing(round(now.azimuth_deg, 2), round(now.elevation_deg, 2))
            idle_polls = idle_polls + 1 if ground in visited else 0
            visited.add(ground)
            before = now
            self.hookup.pause(_POLL_S)
        if miss_deg > self.option("tolerance"):
            self._daemon.order("S")
            raise self._daemon.error(f"it stopped {miss_deg:.2f}° short of {_words(target)}", command)


def _apart_deg(one: Bearing, other: Bearing) -> float:
    azimuth = math.remainder(one.azimuth_deg - other.azimuth_deg, 360)
    return max(abs(azimuth), abs(one.elevation_deg - other.elevation_deg))


def _words(bearing: Bearing) -> str:
    return f"azimuth {bearing.azimuth_deg:.2f}°, elevation {bearing.elevation_deg:.2f}°"


DRIVERS = (Rotctld,)
