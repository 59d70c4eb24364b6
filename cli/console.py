"""What every command prints with: results on standard output, all else on standard error."""

import json
import os
import re
import sys
import textwrap
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from ..configs.errors import InputError

Value = TypeVar("Value")

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]


class ExitCode(IntEnum):
    PASS = 0
    FAIL = 1
    BAD_INPUT = 2
    ABORTED = 3
    INCONCLUSIVE = 4


def say(message: str) -> None:
    """Print a message. A terminal that has been closed must not stop the way to the safe state."""
    with suppress(OSError, ValueError):
        print(message, file=sys.stderr, flush=True)


def drop_unwritten_output() -> None:
    """Python tries once more as it ends, and would replace the exit code if that fails too."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def read_option(name: str, typed: str, read: Callable[[str], Value]) -> Value:
    """An option's value, as in `read_option("--delay", typed, Measured(TIME, 0, 1e-3).read)`."""
    try:
        return read(typed)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


_NUMBER_AND_UNIT = re.compile(r"(?<=\d) (?=(dB\w*|[kMG]?Hz|[mµunp]?[Ws]|Ω)\b)")
ROOM_TO_TYPE = 12
"""Columns kept free after a prompt, enough for a reading with its unit."""


def wrapped(text: str, columns: int) -> str:
    """`text` broken at spaces, but never between a number and its unit. Lines and bullets stay indented."""
    lines = []
    for line in _NUMBER_AND_UNIT.sub("\0", text).split("\n"):
        indent = " " * (len(line) - len(line.lstrip(" ").removeprefix("- ")))
        lines += textwrap.wrap(
            line, columns, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        ) or [""]
    return "\n".join(lines).replace("\0", " ")


def wrap_to_terminal(text: str, spare_columns: int = 1) -> str:
    with suppress(OSError, ValueError):
        if (columns := os.get_terminal_size(sys.stderr.fileno()).columns) > 2 * ROOM_TO_TYPE:
            return wrapped(text, columns - spare_columns)
    return text
