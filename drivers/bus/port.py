"""The boundary below which a bench, a simulator and a replay differ."""

from dataclasses import dataclass
from typing import Literal, Protocol

BLOCK_MARK = "{block}"

FaultKind = Literal["refused", "dropped", "timeout", "garbled", "restarted", "no value"]


class WireError(Exception):
    """A fault that repeating may mend."""

    def __init__(self, kind: FaultKind, cause: str) -> None:
        super().__init__(cause)
        self.kind: FaultKind = kind


@dataclass(frozen=True)
class Message:
    text: str
    block: bytes | None = None
    """Binary data, which takes the place of BLOCK_MARK in the text."""

    def encoded(self) -> list[bytes]:
        """The bytes to send, a line at a time."""
        if self.block is None:
            return [f"{line}\n".encode("ascii") for line in self.text.split("\n")]
        length = str(len(self.block))
        before, _, after = self.text.partition(BLOCK_MARK)
        return [f"{before}#{len(length)}{length}".encode("ascii") + self.block + f"{after}\n".encode("ascii")]


@dataclass(frozen=True)
class Reply:
    text: str
    block: bytes | None = None
    """Binary data that followed the text."""


class Port(Protocol):
    """The way to one address. Its methods raise WireError."""

    role: str
    """On whose behalf it is being used."""

    def open(self) -> None:
        """Connect afresh. Nothing that was under way on the last connection is read again."""

    def send(self, message: Message) -> None: ...

    def receive(self, busy_s: float = 0.0, block_bytes: int = 0) -> Reply:
        """The next reply. It may take `busy_s` longer than usual, and end in a block of up to that size."""

    def check_alive(self) -> None:
        """Raise if the peer is known to have closed the connection. Sends nothing, and does not wait."""

    def close(self) -> None:
        """Never raises."""
