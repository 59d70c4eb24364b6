"""How work with instruments ends early: by a fault, or by a request to stop."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class InstrumentError(Exception):
    """An instrument failed in a way that repeating did not cure."""

    def __init__(self, role: str, address: str, command: str, cause: str) -> None:
        during = f", command {command!r}" if command else ""
        super().__init__(f"{role} at {address}{during}: {cause}")
        self.role = role
        self.address = address
        self.command = command
        self.cause = cause

    def as_a(self, kind: type["InstrumentError"]) -> "InstrumentError":
        """The same failure, as a more specific error."""
        return kind(self.role, self.address, self.command, self.cause)


class Interrupted(BaseException):
    """The operator or the system asked the run to stop. Like KeyboardInterrupt, it is not an Exception."""


class TelnetPortError(InstrumentError):
    """The address is an interactive telnet port. The instrument has been sent only *IDN?."""


class ReplayMismatchError(Exception):
    """The traffic of a replay differs from the transcript. The message names the first difference."""


_SLICE_S = 0.05
"""The longest that a sleep goes on after another thread has asked to stop."""


class Interrupts:
    """Defers a request to stop until the run next waits or starts an exchange.

    So a reading that has arrived is always stored, and nothing interrupts the switching off.
    """

    def __init__(self) -> None:
        self._reason: str | None = None
        self._waiting_thread: int | None = None
        self._shielded = False

    @property
    def is_shielded(self) -> bool:
        """Whether the teardown is under way."""
        return self._shielded

    def request(self, reason: str) -> None:
        """Ask the run to stop. A signal handler ends a wait at once; another thread, at the next check."""
        self._reason = self._reason or reason
        if self._waiting_thread == threading.get_ident():
            self.check()

    def check(self) -> None:
        """Raise Interrupted if a stop was asked for."""
        if self._reason and not self._shielded:
            self._waiting_thread = None
            raise Interrupted(self._reason)

    def sleep(self, seconds: float) -> None:
        """In slices, so that another thread can end it."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.check()
            time.sleep(min(left, _SLICE_S))

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Around a call that blocks: a stop takes effect at once."""
        self._waiting_thread = threading.get_ident()
        try:
            self.check()
            yield
        finally:
            self._waiting_thread = None

    @contextmanager
    def shielded(self) -> Iterator[None]:
        """Around the teardown: no stop takes effect."""
        before, self._shielded = self._shielded, True
        try:
            yield
        finally:
            self._shielded = before
