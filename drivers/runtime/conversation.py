"""A conversation with one instrument that outlives its connections."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

from ..bus.port import Message, Reply, WireError
from ..errors import InstrumentError
from ..roles import Identity
from .context import Hookup

_ATTEMPTS = 3
"""One fault can spoil a second attempt too, as a restart does. A third failure is no accident."""
_BUSY_TRIES_PER_TIMEOUT = 4
"""How often a busy port is tried: its instrument may be starting up, or still hold the last connection."""
_SHORTEST_BUSY_PAUSE_S = 0.4
"""Gives an instrument time to free its port, however short its timeout is."""
_MAX_STALE_REPLIES = 4
"""How many late replies are skipped on the way to the answer that confirms a stop."""
_FIRST_REPLY_TIMEOUTS = 2
"""Extra timeouts for a connection's first reply: the instrument may be waking up, or aligning itself."""

Outcome = TypeVar("Outcome")


class Conversation(ABC):
    """Runs operations, and after a fault reconnects, checks who answers, and runs them again.

    A connection on which anything went wrong is never read from again, so a late reply cannot mislead.
    """

    identity_query: str

    def __init__(self, hookup: Hookup) -> None:
        self._hookup = hookup
        self._port = hookup.port
        self.identity: Identity | None = None
        self._identity_reply = ""
        self._wrong_instrument: InstrumentError | None = None
        self._connected = False
        self._in_sync = False
        """Whether the last operation ran to its end, so that no reply is outstanding."""
        self._hazard_queued = False
        """Whether a command that switches on or moves was sent and has not been answered."""
        self._command = ""
        self.last_fault: WireError | None = None

    @abstractmethod
    def _read_identity(self, reply: str) -> Identity:
        """Raises WireError for what is no identity, and InstrumentError for the wrong kind of instrument."""

    @abstractmethod
    def _stop_then_identify(self) -> str:
        """The message that undoes a hazard and then asks for the identity."""

    @abstractmethod
    def _reconnected(self) -> None:
        """Forget whatever was known of the instrument's state."""

    def error(self, cause: str, command: str | None = None) -> InstrumentError:
        shown = self._command if command is None else command
        return InstrumentError(self._port.role, self._hookup.entry.address, shown.replace("\n", " "), cause)

    def identify(self, role: str) -> Identity:
        if self.identity is None or not self._in_sync:
            self.run(role, lambda: None)
        assert self.identity
        return self.identity

    def run(self, role: str, operation: Callable[[], Outcome], stopping: bool = False) -> Outcome:
        """The result of `operation`, which must be safe to repeat. `stopping` marks a make_safe."""
        self._port.role = role
        if self._wrong_instrument:
            raise self._wrong_instrument
        # One that has never answered was never switched on by us, and has had its attempts already.
        attempts = 1 if self.last_fault and not self.identity else _ATTEMPTS
        spent = 0.0
        failures: list[InstrumentError] = []
        while True:
            try:
                if not self._in_sync:
                    spent += self._retire_connection()
                    self._connect(stopping, patient=not stopping or bool(failures))
                return operation()
            except WireError as fault:
                self._in_sync = self._in_sync and fault.kind == "no value"
                self.last_fault = fault
                failures.append(self.error(str(fault)))
                busy = attempts > 1 and self._is_busy(fault, stopping)
                spent += 1 / _BUSY_TRIES_PER_TIMEOUT if busy else 1
                if spent >= attempts:
                    raise self._summary(failures) from fault
                self._note_retry(failures, busy)
                if busy:
                    pause_s = self._hookup.entry.timeout / _BUSY_TRIES_PER_TIMEOUT
                    self._hookup.pause(max(pause_s, _SHORTEST_BUSY_PAUSE_S))

    def _is_busy(self, fault: WireError, stopping: bool) -> bool:
        """A port that is taken refuses a connection, or accepts it and closes it before any answer."""
        if fault.kind == "refused":
            return stopping or self.identity is not None
        return fault.kind == "dropped" and self._command == self.identity_query

    def _note_retry(self, failures: list[InstrumentError], busy: bool) -> None:
        if not (busy and any(one.command == self.identity_query for one in failures[:-1])):
            remedy = "Repeating it" if self._in_sync else "Reconnecting to repeat it"
            self._hookup.context.note("retry", f"{failures[-1]}. {remedy}.")

    def _summary(self, failures: list[InstrumentError]) -> InstrumentError:
        first, last = failures[0], failures[-1]
        then = "" if last.cause == first.cause else f"; then {last.cause}"
        tries = f" (tried {len(failures)} times)" if len(failures) > 1 else ""
        timed_out = self.last_fault is not None and self.last_fault.kind == "timeout"
        advice = "; if it is only slow, raise its timeout in the bench file" if timed_out else ""
        return self.error(f"{first.cause}{then}{tries}{advice}", first.command)

    def _retire_connection(self) -> int:
        """Leave no command behind that could switch on later. Returns how many timeouts that took."""
        if not (self._connected and self._hazard_queued):
            return 0
        self._hookup.checkpoint()
        timeouts = 0
        try:
            # Sent down the same connection, the stop runs after the hazard, however late that is.
            self._port.send(Message(self._stop_then_identify()))
            for _ in range(_MAX_STALE_REPLIES):
                if self._port.receive().text == self._identity_reply:
                    break
        except WireError as fault:
            timeouts = int(fault.kind == "timeout")
        self._hazard_queued = False
        return timeouts

    def _connect(self, stopping: bool, patient: bool) -> None:
        self._hookup.checkpoint()
        self._connected, self._command = False, self.identity_query
        self._port.open()
        self._connected = True
        self._reconnected()
        self._port.send(Message(self.identity_query))
        try:
            reply = self._port.receive(
                _FIRST_REPLY_TIMEOUTS * self._hookup.entry.timeout if patient else 0.0
            ).text
        except WireError as fault:
            if stopping and self.identity and fault.kind == "timeout":
                # An instrument that has stopped answering may still be listening.
                self._port.send(Message(self._stop_then_identify()))
            raise
        self._accept(reply)
        self._in_sync = True

    def _accept(self, reply: str) -> None:
        try:
            found = self._read_identity(reply)
            if self.identity and _fingerprint(found) != _fingerprint(self.identity):
                was, now = (f"{one.model} {one.serial}".strip() for one in (self.identity, found))
                raise self.error(f"another instrument answers here now: {now} in place of {was}")
        except InstrumentError as error:
            self._wrong_instrument = error
            self.close()
            raise
        self.identity, self._identity_reply = self.identity or found, reply

    def _converse(self, message: Message, read: Callable[[], Outcome], hazard: bool = False) -> Outcome:
        """Send `message` and have `read` take its whole reply."""
        self._hookup.checkpoint()
        self._in_sync, self._hazard_queued = False, hazard
        self._port.send(message)
        result = read()
        self._in_sync, self._hazard_queued = True, False
        return result

    def close(self) -> None:
        self._connected = self._in_sync = False
        self._port.close()


def garbled(reply: Reply | str, due: str) -> WireError:
    text = reply if isinstance(reply, str) else reply.text
    return WireError("garbled", f"the reply {text[:80]!a} is not {due}")


def ascii_only(text: str) -> str:
    return "".join(letter for letter in text if " " <= letter <= "~").strip()


def printable(text: str) -> str:
    return "".join(letter for letter in text if letter.isprintable()).strip()


def _fingerprint(identity: Identity) -> tuple[str, str]:
    return ascii_only(identity.model), ascii_only(identity.serial)
