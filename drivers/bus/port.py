"""Messages, replies and their framing. Only what lies behind a port differs between bench and replay."""

import re
from dataclasses import dataclass
from typing import Literal, Protocol

BLOCK_MARK = "{block}"

FaultKind = Literal["refused", "dropped", "timeout", "garbled", "restarted", "no value"]


class WireError(Exception):
    """A fault that repeating may cure."""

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
    """The connection to one address. Its methods raise WireError."""

    role: str
    """The role that is using it now."""

    def open(self) -> None:
        """Connect afresh. Nothing that was under way on the last connection is read again."""

    def send(self, message: Message) -> None: ...

    def receive(self, busy_s: float = 0.0, block_bytes: int = 0) -> Reply:
        """The next reply. It may take `busy_s` longer than usual, and end in a block of up to that size."""

    def check_alive(self) -> None:
        """Raise if the peer is known to have closed the connection. Sends nothing, and does not wait."""

    def close(self) -> None:
        """Never raises."""


MAX_TEXT_BYTES = 65536
"""Far longer than any text reply. Beyond it, the peer is sending something else."""

_PADDING = re.compile(rb"[\r\n\0 ]*")
_TEXT_THEN_BLOCK = re.compile(rb'((?:[^"\n#]|"[^"\n]*")*+)#')


class Framer:
    """Collects bytes, and hands them out as whole replies."""

    def __init__(self) -> None:
        self._held = bytearray()
        self.missing = 0
        """How many more bytes the reply needs at least; 0 if it needs the rest of a line."""
        self._data_is_due = False

    @property
    def begun(self) -> bool:
        """Whether part of a reply has arrived. Blank lines are no part of one."""
        return bool(self._held)

    def add(self, received: bytes) -> None:
        self._held += received

    def end_message(self) -> None:
        """A bus has marked an end, which stands for a line feed anywhere but within a block's data."""
        if not self._held.endswith(b"\n") and not self._data_is_due:
            self._held += b"\n"

    def take(self, block_bytes: int) -> Reply | None:
        """The next reply, if all of it is here. It may end in a block of up to `block_bytes`."""
        padding = _PADDING.match(self._held)
        del self._held[: padding.end() if padding else 0]
        self.missing, self._data_is_due = 1 if block_bytes else 0, False
        if block_bytes and (before := _TEXT_THEN_BLOCK.match(self._held)):
            return self._take_block(before.end(), block_bytes)
        end = self._held.find(b"\n")
        if end >= 0:
            return Reply(self._cut(end, end + 1))
        if len(self._held) > MAX_TEXT_BYTES:
            raise WireError("garbled", "the reply has no end")
        return None

    def _take_block(self, header_at: int, block_bytes: int) -> Reply | None:
        if not self._holds(header_at + 1):
            return None
        digits = _whole_number(self._held[header_at : header_at + 1])
        start = header_at + 1 + digits
        if not self._holds(start):
            return None
        # An indefinite block (#0) may hold line feeds, so only the size that is due can say where it ends.
        length = _whole_number(self._held[header_at + 1 : start]) if digits else block_bytes
        if length > block_bytes:
            raise WireError("garbled", f"the trace has {length} bytes where {block_bytes} are due")
        end = start + length
        self._data_is_due = len(self._held) < end
        if not self._holds(end if digits else end + 1):
            return None
        if not digits and self._held[end] not in b"\r\n":
            raise WireError("garbled", f"the trace has more than the {block_bytes} bytes that are due")
        block = bytes(self._held[start:end])
        return Reply(self._cut(header_at - 1, end).removesuffix(";"), block)

    def _holds(self, count: int) -> bool:
        self.missing = max(count - len(self._held), 0)
        return not self.missing

    def _cut(self, text_end: int, reply_end: int) -> str:
        text = self._held[:text_end].decode("latin-1").strip("\r\0 ")
        del self._held[:reply_end]
        return text


def _whole_number(digits: bytearray) -> int:
    if not digits.isdigit():
        raise WireError("garbled", "the trace has no valid block header")
    return int(digits)
