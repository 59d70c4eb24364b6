"""Decides where a request to stop takes effect."""

from collections.abc import Iterator
from contextlib import contextmanager

from .errors import Interrupted


class Interrupts:
    """Holds a stop back until the run next waits or starts an exchange.

    So a reading that has arrived is always written down, and nothing cuts the way to the safe state short.
    """

    def __init__(self) -> None:
        self._reason: str | None = None
        self._waiting = False
        self._shielded = False

    @property
    def is_shielded(self) -> bool:
        """Whether the teardown is under way."""
        return self._shielded

    def request(self, reason: str) -> None:
        """Ask the run to stop. Meant for a signal handler."""
        self._reason = self._reason or reason
        if self._waiting:
            self.check()

    def check(self) -> None:
        """Raise Interrupted if a stop was asked for."""
        if self._reason and not self._shielded:
            self._waiting = False
            raise Interrupted(self._reason)

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Around a call that blocks: a stop takes effect at once."""
        self._waiting = True
        try:
            self.check()
            yield
        finally:
            self._waiting = False

    @contextmanager
    def shielded(self) -> Iterator[None]:
        """Around the teardown: no stop takes effect."""
        before, self._shielded = self._shielded, True
        try:
            yield
        finally:
            self._shielded = before
