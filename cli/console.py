"""What every command prints with: results on standard output, all else on standard error."""

import json
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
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


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def read_option(name: str, typed: str, read: Callable[[str], Value]) -> Value:
    """An option's value, as in `read_option("--delay", typed, Measured(TIME, 0, 1e-3).read)`."""
    try:
        return read(typed)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
