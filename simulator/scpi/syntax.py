"""Cuts a byte stream into messages, and a message into commands (IEEE 488.2)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from .errors import ScpiError

_STRING = rb"""'[^'\n]*'|"[^"\n]*\""""
_UP_TO_BLOCK = re.compile(_STRING + rb"|\n|#[1-9]")
_TOKEN = re.compile(rb"(?:" + _STRING + rb"|[^;,#]|#(?![1-9]))*")
_HEADER = re.compile(rb"\s*([^\s;]*)")


class Block(str):
    """A parameter that came as a binary block."""

    data: bytes


@dataclass(frozen=True)
class Command:
    header: str
    parameters: tuple[str, ...]


def _block_at(data: bytes | bytearray, start: int) -> slice | None:
    """Where the bytes of the block whose # is at `start` lie; None if its length is not a number."""
    first = start + 2 + data[start + 1] - ord("0")
    length = data[start + 2 : first]
    return slice(first, first + int(length)) if length.isdigit() else None


def message_end(data: bytearray) -> int:
    """The index of the LF that ends the first message, or -1 if it has not all come."""
    position = 0
    while found := _UP_TO_BLOCK.search(data, position):
        if found[0] == b"\n":
            return found.start()
        block = _block_at(data, found.start()) if found[0].startswith(b"#") else None
        position = block.stop if block else found.end()
    return -1


def commands(message: bytes) -> Iterator[Command]:
    """Each command, with its header made absolute and upper case. Raises ScpiError."""
    position, branch = 0, ""
    while position < len(message) and (found := _HEADER.match(message, position)):
        parameters, position = _parameters(message, found.end())
        header = found[1].decode("latin-1").upper()
        if not header:
            continue
        if not header.startswith("*"):
            header = header[1:] if header.startswith(":") else branch + header
            branch = header[: header.rfind(":") + 1]
        yield Command(header, parameters)


def _parameters(message: bytes, position: int) -> tuple[tuple[str, ...], int]:
    """Those that start at `position`, and where the next command starts."""
    found: list[str] = []
    while token := _TOKEN.match(message, position):
        position = token.end()
        if message[position : position + 1] == b"#":
            block, position = _block(message, position)
            found.append(block)
        else:
            found.append(token[0].decode("latin-1").strip())
        position += 1
        if message[position - 1 : position] != b",":
            break
    return (() if found == [""] else tuple(found)), position


def _block(message: bytes, start: int) -> tuple[Block, int]:
    where = _block_at(message, start)
    rest = _TOKEN.match(message, where.stop) if where and where.stop <= len(message) else None
    if not where or not rest or rest[0].strip():
        raise ScpiError(-161)
    block = Block("#")
    block.data = message[where]
    return block, rest.end()
