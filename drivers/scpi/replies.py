"""Reads the parts of a SCPI reply. What is not plainly a value raises WireError."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...configs.bench import SIMULATED_SERIAL
from ..bus.port import WireError
from ..roles import Identity
from ..runtime.conversation import garbled, printable

_NO_VALUE = 9e37
"""9.91e37 stands for no value, and ±9.9e37 for an overload."""
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(nan|n?inf(inity)?)", re.IGNORECASE)
_FIELD = re.compile(r'(?:^|;)((?:[^;"]|"[^"]*"|")*)')
_ERROR = re.compile(r"""([+-]?\d{1,9})(\s*,|\s+["'A-Za-z]).*""", re.ASCII | re.DOTALL)


def split_fields(text: str) -> list[str]:
    """The answers to a message's queries."""
    return [field.strip() for field in _FIELD.findall(text)]


def number(field: str) -> float:
    field = field.strip()
    if not (_NUMBER.fullmatch(field) or _NOT_FINITE.fullmatch(field)):
        raise garbled(field, "a number")
    if _NOT_FINITE.fullmatch(field) or abs(float(field)) > _NO_VALUE:
        raise WireError("no value", f"the instrument gave {field}, which means no value or an overload")
    return float(field)


def numbers_or_none(fields: Sequence[str]) -> list[float] | None:
    """For answers that a driver can do without."""
    return [float(field) for field in fields] if all(map(_NUMBER.fullmatch, fields)) else None


def first_number(field: str) -> float:
    """A number, or the first of a list, as older sensors send. "1,5e-6" is neither."""
    first, comma, _ = field.partition(",")
    return number(first if comma and re.search("[.eE]", first) else field)


def is_on(field: str) -> bool:
    state = {"ON": 1.0, "OFF": 0.0}.get(field.upper())
    state = number(field) if state is None else state
    if state not in (0, 1):
        raise garbled(field, "on or off")
    return bool(state)


def error_code(field: str) -> int | None:
    """The code of an entry in the error queue; None if `field` is no such entry."""
    entry = _ERROR.fullmatch(field)
    return int(entry[1]) if entry else None


def trace(block: bytes | None, dtype: str, count: int) -> NDArray[np.float64]:
    due = count * np.dtype(dtype).itemsize
    if block is None or len(block) != due:
        raise WireError("garbled", f"the trace has {len(block or b'')} bytes where {due} are due")
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(block, dtype).astype(np.float64)
    if not np.all(np.abs(values) < _NO_VALUE):
        raise WireError("no value", "the trace holds points that mean no value or an overload")
    return values


def identity(text: str) -> Identity:
    fields = [printable(field) for field in text.split(",", 3)]
    if len(fields) < 3 or '"' in text.strip('"'):
        raise garbled(
            text, "an identity (if that is the banner of a telnet port, such as 5024, use port 5025)"
        )
    maker, model, serial, firmware = (field.strip('"') for field in [*fields, ""][:4])
    return Identity(maker, model, serial, firmware, simulated=SIMULATED_SERIAL in text.upper())
