"""Writes readings and replies, and spoils them when a fault says so."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from ...configs.scene import FaultKind
from ..device import Faults
from ..signals import Reals
from .syntax import ScpiError

NO_VALUE = 9.91e37
"""SCPI's not-a-number."""
_STAND_INS: dict[FaultKind, float] = {"no_value": NO_VALUE, "overload": 9.9e37, "negative_overload": -9.9e37}
_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?(E[-+]?\d+)?")


def spoil_reading(value: float, faults: Faults) -> float:
    return next((stand_in for kind, stand_in in _STAND_INS.items() if faults.take(kind)), value)


def spoil_trace(points: Reals, faults: Faults) -> Reals:
    """`points` has a row for each point."""
    if stand_in := spoil_reading(0.0, faults):
        points = points.copy()
        points[len(points) // 2] = stand_in
    return points[: len(points) * 3 // 4] if faults.take("short_trace") else points


def wild_points(count: int, faults: Faults, random: np.random.Generator) -> Reals:
    """What to multiply the amplitudes of a trace by: 1, but for a few points if a fault says so."""
    factors = np.ones(count)
    if faults.take("wild_points"):
        where = random.choice(count, min(count, max(3, count // 300)), replace=False)
        factors[where] = random.uniform(3, 10, len(where))
    return factors


def write_values(
    values: Reals, binary: str | None, number: Callable[[float], str], faults: Faults
) -> str | bytes:
    """Text, or the contents of a block if `binary` is a numpy type such as `>f8`."""
    if binary is None:
        return ",".join(map(number, values.ravel().tolist()))
    data = bytearray(values.astype(binary).tobytes())
    if binary[1] == "f" and faults.take("lf_in_block"):
        size = int(binary[2])
        lowest_byte = 0 if binary[0] == "<" else size - 1
        data[lowest_byte::size] = b"\n" * values.size
    return bytes(data)


def join_replies(
    replies: Sequence[str | bytes], faults: Faults, report: Callable[[ScpiError], None]
) -> bytes:
    """The answer to one message, with its LF. Bytes stand for a block."""
    parts = []
    between = b"\n" if len(replies) > 1 and faults.take("line_per_answer") else b";"
    for index, reply in enumerate(replies, 1):
        if isinstance(reply, str):
            parts.append(_text(reply, faults).encode("latin-1"))
        elif faults.take("indefinite_block"):
            if index < len(replies):
                report(ScpiError(-440))
            return between.join([*parts, b"#0" + reply]) + b"\n"
        else:
            data = b"" if faults.take("empty_block") else reply
            parts.append(b"#%d%d%b" % (len(str(len(data))), len(data), data))
    if not replies or (isinstance(replies[-1], bytes) and faults.take("unterminated_block")):
        return between.join(parts)
    return between.join(parts) + b"\n"


def _text(reply: str, faults: Faults) -> str:
    if not faults.waiting("odd_numbers") or '"' in reply.split(",")[0]:
        return reply
    return ",".join(
        _odd_number(field) if _NUMBER.fullmatch(field) and faults.take("odd_numbers") else field
        for field in reply.split(",")
    )


def _odd_number(text: str) -> str:
    if text.lstrip("+-").isdigit():
        return f"{int(text):+d}"
    return with_long_exponent(float(text), 13)


def with_long_exponent(value: float, decimals: int) -> str:
    """With a sign, and three digits in the exponent."""
    return np.format_float_scientific(value, decimals, unique=False, sign=True, exp_digits=3).upper()
