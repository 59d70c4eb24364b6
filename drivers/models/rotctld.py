"""Any positioner behind Hamlib's rotator daemon, and the daemon's protocol."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from ...configs.bench import SIMULATED_SERIAL, InstrumentEntry
from ...configs.fields import Measured
from ...configs.quantities import ANGLE, TIME
from ..bus.address import is_socket
from ..bus.port import Message
from ..capability import Capability
from ..errors import InstrumentError
from ..hookup import Driver, Option, Problem
from ..roles import Bearing, Identity, Positioner
from ..runtime.context import Hookup
from ..runtime.conversation import Conversation, Outcome, garbled, printable
from ..runtime.interlock import Interlock, NoRoomError

_REPORT = re.compile(r"RPRT (-?[0-9]{1,4})")
_ANGLE = re.compile(r"[+-]?[0-9]{1,3}([.,][0-9]+)?")
_OUT_OF_RANGE = "the angle is out of its range"
_MEANINGS = {
    -1: _OUT_OF_RANGE,
    -4: "Hamlib cannot do that with this rotator",
    -5: "the rotator does not answer the daemon",
    -6: "the daemon cannot use the rotator's port",
    -8: "the daemon does not understand the rotator",
    -9: "the rotator rejects the command",
    -11: "this rotator cannot do that",
    -20: "the rotator is switched off",
    -21: _OUT_OF_RANGE,
}
_TRANSIENT = (-5, -6, -8, -9, -13, -14)
"""Trouble on the line between daemon and rotator, which may be gone at the next try."""
_TRIES = 4
_RETRY_PAUSE_S = 0.1
_MAX_LINES = 400
"""Ends the reading of a name or a list of limits that has no end."""
_LIMITS = ("min_az", "max_az", "min_el", "max_el")
_MODELS_LIMIT = re.compile(r"(Min|Max) (Az|El)[a-z]+:\s*(-?[0-9]+[.,]?[0-9]*)")
_OFFSET_ADVICE = (
    "though it lies within the limits that the daemon states. Those are wrong if rotctld was started with an "
    "offset (-o or -O): start it without one"
)


@dataclass(frozen=True)
class Stops:
    """The ends of a rotator's travel, on its own scale."""

    min_az: float = -math.inf
    max_az: float = math.inf
    min_el: float = -math.inf
    max_el: float = math.inf
    south_zero: bool = False
    """Whether that scale is half a turn from the azimuths that are sent and read."""
    has_elevation: bool = True
    offsets: str = ""
    """Those of the daemon's options that have narrowed them, such as "-o 30"."""

    def allowing_for_offsets(self, of_model: Mapping[str, float]) -> "Stops":
        """Hamlib adds an offset to the limits that it states, yet refuses what lies beyond them less it.

        The offset shows where both limits lie equally far from the model's own.
        """
        stops = self
        for axis, option in (("az", "-o"), ("el", "-O")):
            low, high = getattr(self, f"min_{axis}"), getattr(self, f"max_{axis}")
            offset = low - of_model.get(f"min_{axis}", low)
            if abs(offset) > 0.01 and abs(high - of_model.get(f"max_{axis}", high) - offset) < 0.01:
                narrowed: dict[str, Any] = {
                    f"min_{axis}": max(low, low - 2 * offset),
                    f"max_{axis}": min(high, high - 2 * offset),
                }
                stops = replace(stops, **narrowed, offsets=f"{stops.offsets} {option} {offset:g}".strip())
        return stops

    @property
    def remark(self) -> str:
        if not self.offsets:
            return ""
        return f". rotctld's offset ({self.offsets}) narrows the limits; start it without one"


class Daemon(Conversation):
    identity_query = "_"

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self.last_seen: Bearing | None = None
        self._after_name = False

    def _read_identity(self, reply: str) -> Identity:
        if _is_answer(reply):
            raise garbled(reply, "the name of a rotator")
        return Identity("Hamlib", printable(reply), "", "", simulated=SIMULATED_SERIAL in reply.upper())

    def _stop_then_identify(self) -> str:
        return "S\n_"

    def _reconnected(self) -> None:
        self._after_name = True

    def order(self, command: str) -> None:
        reply = self._exchange_with_retries(command, lambda: [self._first_line()], hazard=command != "S")[0]
        if not _REPORT.fullmatch(reply):
            raise garbled(reply, "a report")

    def position(self) -> Bearing:
        def read() -> list[str]:
            first = self._first_line()
            return [first, self._port.receive().text] if _ANGLE.fullmatch(first) else [first]

        lines = self._exchange_with_retries("p", read)
        if not _ANGLE.fullmatch(lines[-1]):
            raise garbled(lines[-1], "an angle")
        self.last_seen = Bearing(*map(_number, lines))
        return self.last_seen

    def stops(self) -> Stops | None:
        """None if the daemon does not say. Older ones do not end the list, so the name follows it."""

        def read() -> list[str]:
            lines = [self._first_line()]
            while lines[-1] != self._identity_reply:
                if len(lines) > _MAX_LINES:
                    raise garbled(lines[0], "a list of limits")
                lines.append(self._port.receive().text)
            self._after_name = True
            return lines[:-1]

        listed = self._exchange("\\dump_state\n\\dump_caps\n_", read)
        stated = _stops_in(listed)
        if stated is None or stated.south_zero:
            return stated
        limits = filter(None, map(_MODELS_LIMIT.match, listed))
        return stated.allowing_for_offsets({f"{one[1]}_{one[2]}".lower(): _number(one[3]) for one in limits})

    def _first_line(self) -> str:
        """Some rotators' names run over several lines, and nothing says how many."""
        after_name, self._after_name = self._after_name, False
        line = self._port.receive().text
        if not after_name:
            return line
        for _ in range(_MAX_LINES):
            if _is_answer(line) or line == self._identity_reply:
                break
            line = self._port.receive().text
        return line

    def _exchange(self, command: str, read: Callable[[], Outcome], hazard: bool = False) -> Outcome:
        self._command = command.partition("\n")[0]
        return self._converse(Message(command), read, hazard)

    def _exchange_with_retries(
        self, command: str, read: Callable[[], list[str]], hazard: bool = False
    ) -> list[str]:
        tries = 0
        while True:
            lines, tries = self._exchange(command, read, hazard), tries + 1
            report = _REPORT.fullmatch(lines[0])
            if not (report and (code := int(report[1]))):
                return lines
            error = self.error(
                f"it answers {lines[0]}" + (f" ({_MEANINGS[code]})" if code in _MEANINGS else "")
            )
            if code not in _TRANSIENT or tries == _TRIES:
                raise error
            if tries == 1:
                self._hookup.context.note("retry", f"{error}. Repeating it.")
            self._hookup.pause(_RETRY_PAUSE_S)


def _is_answer(line: str) -> bool:
    return bool(_REPORT.fullmatch(line) or _ANGLE.fullmatch(line))


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _stops_in(lines: list[str]) -> Stops | None:
    """After the protocol's version and the model come the limits: named, or from older daemons bare."""
    bare = zip((*_LIMITS, "south_zero"), (line for line in lines[2:] if "=" not in line), strict=False)
    given = dict(bare) | dict(line.partition("=")[::2] for line in lines if "=" in line)
    if not all(_ANGLE.fullmatch(given.get(name, "")) for name in _LIMITS):
        return None
    min_az, max_az, min_el, max_el = (_number(given[name]) for name in _LIMITS)
    south_zero = given.get("south_zero") == "1"
    if south_zero:
        # The half turn that Hamlib adds only ever lands within one circle.
        min_az, max_az = max(min_az, 0.0), min(max_az, 359.99)
    return Stops(
        min_az, max_az, min_el, max_el, south_zero, min_el < max_el and given.get("rot_type") != "Az"
    )


_POLL_S = 0.1
_EXACT_DEG = 0.005
"""Angles are read with two decimals, so a smaller miss is none."""
_COARSEST_STEP_DEG = 5.0
"""A larger miss is a stall, and not the rotator's step size."""


class Rotctld(Driver, Positioner):
    options: ClassVar[Mapping[str, Option]] = {
        "tolerance": Option(Measured(ANGLE, 0.01, _COARSEST_STEP_DEG).read, 0.1),
        "stall_time": Option(Measured(TIME, 0.2, 120).read, 3.0),
    }

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._daemon = Daemon(hookup)
        self._known_stops: Stops | None = None

    @classmethod
    def problems(cls, entry: InstrumentEntry) -> Iterator[Problem]:
        yield from super().problems(entry)
        if "::" in entry.address and not is_socket(entry.address):
            yield ("address",), 'rotctld needs a socket, such as "TCPIP::127.0.0.1::4533::SOCKET"'

    @property
    def jitter_deg(self) -> float:
        return max(super().jitter_deg, float(self.option("tolerance")))

    def identify(self) -> Identity:
        return self._daemon.identify(self.hookup.role)

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        if turns := [abs(need.turn_deg) for need in needs if need.turn_deg is not None]:
            interlock = Interlock(self)
            try:
                interlock.side_with_room(interlock.bearing(), max(turns))
            except NoRoomError as error:
                yield error.cause + self._stops().remark

    def prepare(self) -> None:
        """A rotator that cannot be stopped is better found now than while it moves."""
        self.make_safe()
        self.position()

    def make_safe(self) -> None:
        Interlock(self).lock()
        self._daemon.run(self.hookup.role, lambda: self._daemon.order("S"), stopping=True)

    def settings(self) -> Mapping[str, str]:
        return {"position": str(self._daemon.last_seen)} if self._daemon.last_seen else {}

    def close(self) -> None:
        self._daemon.close()

    def position(self) -> Bearing:
        return self._daemon.run(self.hookup.role, self._daemon.position)

    def room_deg(self, aligned: Bearing) -> tuple[float, float]:
        stops, own = self._stops(), self._on_own_scale(aligned)
        return round(stops.min_az - own.azimuth_deg, 2), round(stops.max_az - own.azimuth_deg, 2)

    def turn(self, aligned: Bearing | None, by_deg: float) -> None:
        if aligned is None:
            raise self.refusal("the mirror's aligned bearing is not known")
        own = self._on_own_scale(aligned)
        azimuth = own.azimuth_deg + by_deg
        if self._stops().south_zero:
            azimuth = (azimuth + 180) % 360
        sent = Bearing(round(azimuth, 2), round(own.elevation_deg, 2))
        # A rotator that read just past a limit may well read so again.
        expected = Bearing(aligned.azimuth_deg + by_deg, aligned.elevation_deg)
        try:
            self._daemon.run(self.hookup.role, lambda: self._go_to(sent, expected))
        except InstrumentError as error:
            seen = self._daemon.last_seen
            where = f"was last seen at {seen}" if seen else "stands nobody knows where"
            cause = f"{error.cause}, {_OFFSET_ADVICE}" if _OUT_OF_RANGE in error.cause else error.cause
            raise self._daemon.error(f"{cause}; the mirror {where}", error.command) from error

    def _stops(self) -> Stops:
        if self._known_stops is None:
            told = self._daemon.run(self.hookup.role, self._daemon.stops)
            if told is None:
                unknown = self.refusal("it does not tell its limits, so a turn may meet a stop")
                self.hookup.context.note("warning", f"{unknown}.")
            self._known_stops = told or Stops()
        return self._known_stops

    def _on_own_scale(self, aligned: Bearing) -> Bearing:
        """`aligned` within the limits, outside which the daemon refuses even a move to where it stands."""
        stops = self._stops()
        azimuth = (aligned.azimuth_deg + 180) % 360 if stops.south_zero else aligned.azimuth_deg
        elevation = min(max(aligned.elevation_deg, stops.min_el), stops.max_el)
        tilt_deg = abs(elevation - aligned.elevation_deg) if stops.has_elevation else 0.0
        for named in (azimuth, azimuth - 360, azimuth + 360):
            within = min(max(named, stops.min_az), stops.max_az)
            if max(abs(within - named), tilt_deg) <= self.jitter_deg:
                return Bearing(within, elevation)
        raise Interlock(self).no_room(
            f"the mirror stands at {aligned}, outside the rotator's limits (azimuth {stops.min_az:g}° to "
            f"{stops.max_az:g}°, elevation {stops.min_el:g}° to {stops.max_el:g}°), so it could not be "
            "turned back. Correct the limits with rotctld's option -C, such as -C min_el=-5"
        )

    def _go_to(self, sent: Bearing, expected: Bearing) -> None:
        command = f"P {sent.azimuth_deg + 0.0:.2f} {sent.elevation_deg + 0.0:.2f}"
        self._daemon.order(command)
        if failure := self._follow(sent, expected):
            self._daemon.order("S")
            raise self._daemon.error(failure, command)

    def _follow(self, sent: Bearing, expected: Bearing) -> str | None:
        """Poll until the mirror is there, or say why it is not. No single reading decides either."""
        tolerance, patience = self.option("tolerance") + 1e-9, round(self.option("stall_time") / _POLL_S)
        clearance = Interlock(self).clearance
        visited: set[Bearing] = set()
        before, idle_polls, strays = None, 0, 0
        # Only a new bearing counts as progress, so a rotator that hunts to and fro has stalled too.
        while idle_polls < patience:
            now = self._daemon.position()
            miss_deg = min(now.apart_deg(sent), now.apart_deg(expected))
            if miss_deg <= tolerance and now == before:
                return None
            strays = strays + 1 if clearance and not clearance.holds(now, self.jitter_deg) else 0
            if strays > 1:
                return "the mirror left the stretch that was announced, and was stopped"
            idle_polls = idle_polls + 1 if now in visited else 0
            visited.add(now)
            before = now
            if miss_deg >= _EXACT_DEG:
                self.hookup.pause(_POLL_S)
        if miss_deg <= tolerance:
            return None
        failure = f"it stopped {miss_deg:.2f}° short of {sent}"
        if miss_deg <= _COARSEST_STEP_DEG:
            failure += (
                f" (if it moves in such coarse steps, give it options: {{tolerance: {miss_deg:.2f} deg}})"
            )
        return failure
