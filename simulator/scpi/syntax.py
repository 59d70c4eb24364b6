"""SCPI's syntax (IEEE 488.2): messages, commands, headers and parameters, and the standard errors.

Headers are written as in manuals. In `[SENSe#]:BANDwidth|BWIDth[:RESolution]` capitals are the short form,
brackets hold what may be left out, and | separates synonyms. # is a channel number, and <n> another suffix
from 1 to n.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

_TEXTS = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -151: "Invalid string data",
    -161: "Invalid block data",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -223: "Too much data",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -231: "Data questionable",
    -240: "Hardware error",
    -241: "Hardware missing",
    -310: "System error",
    -350: "Queue overflow",
    -410: "Query INTERRUPTED",
    -440: "Query UNTERMINATED after indefinite response",
}


class ScpiError(Exception):
    """`detail` follows a standard code's text, and is the whole text of a maker's own code."""

    def __init__(self, code: int, detail: str = "") -> None:
        self.code = code
        self.text = ";".join(part for part in (_TEXTS.get(code), detail[:80]) if part)
        super().__init__(code, self.text)

    @property
    def event_bit(self) -> int:
        """Its bit in the standard event status register."""
        return {1: 32, 2: 16, 4: 4}.get(-self.code // 100, 8)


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


_NODE = re.compile(r"(\[)?:?([\w*|]+)(?:(#)|<(\d+)>)?\]?")


@dataclass(frozen=True)
class Address:
    """The numbers that a typed header carries."""

    channel: int = 1
    suffix: int = 1
    in_range: bool = True


@dataclass(frozen=True)
class _HeaderNode:
    spellings: frozenset[str]
    optional: bool
    channel: bool
    highest_suffix: int


def short_form(mnemonic: str) -> str:
    return "".join(letter for letter in mnemonic if not letter.islower())


def spellings(mnemonic: str) -> tuple[str, str]:
    return short_form(mnemonic), mnemonic.upper()


@cache
def _nodes(pattern: str) -> tuple[_HeaderNode, ...]:
    return tuple(
        _HeaderNode(
            frozenset(form for name in names.split("|") for form in spellings(name)),
            bool(bracket),
            bool(channel),
            int(highest or 0),
        )
        for bracket, names, channel, highest in _NODE.findall(pattern)
    )


def match(patterns: str, words: Sequence[str]) -> Address | None:
    """The address in a typed header's `words`, if they fit one of the space-separated `patterns`."""
    return next((found for pattern in patterns.split() if (found := _match(_nodes(pattern), words))), None)


def _match(nodes: Sequence[_HeaderNode], words: Sequence[str]) -> Address | None:
    if not nodes:
        return None if words else Address()
    node = nodes[0]
    number = _number(node, words[0]) if words else None
    if number is not None and (rest := _match(nodes[1:], words[1:])):
        if node.channel:
            return Address(number, rest.suffix, rest.in_range)
        in_range = rest.in_range and 1 <= number <= max(node.highest_suffix, 1)
        return Address(rest.channel, max(number, rest.suffix), in_range)
    return _match(nodes[1:], words) if node.optional else None


def _number(node: _HeaderNode, word: str) -> int | None:
    if word in node.spellings:
        return 1
    stem = word.rstrip("0123456789")
    if (node.channel or node.highest_suffix) and stem in node.spellings and len(word) - len(stem) < 9:
        return int(word[len(stem) :])
    return None


_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([A-Za-z]*)", re.ASCII)
_PREFIXES = {"": 0, "G": 9, "MA": 6, "K": 3, "M": -3, "U": -6, "N": -9, "P": -12}
_UNITS_WITH_M_FOR_MEGA = ("HZ", "OHM")


def split_number(typed: str) -> tuple[Decimal, str]:
    """The number, and its suffix in capitals."""
    found = _NUMBER.fullmatch(typed) if len(typed) < 300 else None
    if not found:
        raise ScpiError(-104)
    return Decimal(found[1]), found[2].upper()


def read_number(typed: str, unit: str = "") -> float:
    """A number in `unit`, which may follow it with a prefix."""
    number, suffix = split_number(typed)
    prefix = suffix.removesuffix(unit)
    if suffix and (not unit or prefix == suffix or prefix not in _PREFIXES):
        raise ScpiError(-131)
    value = float(number.scaleb(6 if prefix == "M" and unit in _UNITS_WITH_M_FOR_MEGA else _PREFIXES[prefix]))
    if not math.isfinite(value):
        raise ScpiError(-222)
    return value


def read_flag(typed: str) -> bool:
    if typed[:1].isalpha():
        return read_choice(typed, "ON|OFF") == "ON"
    return round(read_number(typed)) != 0


def find_choice(typed: str, choices: str) -> str | None:
    """The short form of the one of `choices`, as in `NORMal|SWAPped`, that was typed."""
    return next((short_form(each) for each in choices.split("|") if typed.upper() in spellings(each)), None)


def read_choice(typed: str, choices: str) -> str:
    if (found := find_choice(typed, choices)) is None:
        raise ScpiError(-224)
    return found


def read_string(typed: str) -> str:
    if len(typed) < 2 or typed[0] not in "'\"" or typed[-1] != typed[0]:
        raise ScpiError(-151)
    return typed[1:-1].replace(typed[0] * 2, typed[0])


def read_name(typed: str) -> str:
    """A string whose quotes may be left out."""
    return read_string(typed) if typed.startswith(("'", '"')) else typed


def in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
