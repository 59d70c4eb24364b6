"""Headers as manuals write them, and the typed forms that they stand for.

In `[SENSe#]:BANDwidth|BWIDth[:RESolution]` capitals are the short form, brackets hold what may be left out,
and | parts synonyms. # is a channel number, and <n> another suffix from 1 to n.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

_NODE = re.compile(r"(\[)?:?([\w*|]+)(?:(#)|<(\d+)>)?\]?")


@dataclass(frozen=True)
class Address:
    """The numbers that a typed header carries."""

    channel: int = 1
    suffix: int = 1
    in_range: bool = True


@dataclass(frozen=True)
class _Node:
    spellings: frozenset[str]
    optional: bool
    channel: bool
    highest_suffix: int


def short_form(mnemonic: str) -> str:
    return "".join(letter for letter in mnemonic if not letter.islower())


def spellings(mnemonic: str) -> tuple[str, str]:
    return short_form(mnemonic), mnemonic.upper()


@cache
def _nodes(pattern: str) -> tuple[_Node, ...]:
    return tuple(
        _Node(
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


def _match(nodes: Sequence[_Node], words: Sequence[str]) -> Address | None:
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


def _number(node: _Node, word: str) -> int | None:
    if word in node.spellings:
        return 1
    stem = word.rstrip("0123456789")
    if (node.channel or node.highest_suffix) and stem in node.spellings and len(word) - len(stem) < 9:
        return int(word[len(stem) :])
    return None
