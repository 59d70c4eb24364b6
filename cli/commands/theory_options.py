"""The options that `predict` and `charts` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...configs.errors import InputError, quoted
from ..console import read_option

if TYPE_CHECKING:
    from ...configs.link import Link
    from ...configs.standards import FdmSystem

MAX_DELAY_S = 1e-3
"""A detour of 300 km. Anything longer is a wrong unit."""

ChannelsOption = Annotated[
    str | None, typer.Option("--channels", metavar="N", help="A standard system, from 60 to 2700 channels.")
]
LinkOption = Annotated[
    Path | None, typer.Option("--link", metavar="LINK", help="A link file, in place of --channels.")
]
SlotOption = Annotated[
    str | None,
    typer.Option(
        "--slot", metavar="F", help='A baseband frequency, as "2438 kHz". Default: the top measuring slot.'
    ),
]
FlatFlag = Annotated[bool, typer.Option("--flat", help="Without pre-emphasis.")]
FirstOrderFlag = Annotated[
    bool, typer.Option("--first-order", help="To first order in r, in place of all orders.")
]


def read_subject(channels: str | None, link_file: Path | None, rf_channel: str | None) -> "Link | FdmSystem":
    from ...configs.link import load_channel
    from ...configs.quantities import parse_whole_number
    from ...configs.standards import standard_system

    if channels is not None and link_file is not None:
        raise InputError("--channels: the link file names the system already; give one of the two")
    if link_file is not None:
        return load_channel(link_file, rf_channel)
    if channels is None:
        raise InputError("--channels: is missing; name the system with --channels 960 or --link FILE")
    return read_option("--channels", channels, lambda n: standard_system(parse_whole_number(n)))


def read_slot(typed: str | None, system: "FdmSystem") -> float:
    from ...configs.fields import Measured
    from ...configs.quantities import FREQUENCY

    if typed is None:
        return system.slots_hz[-1]
    baseband = Measured(FREQUENCY, system.low_hz, max(system.high_hz, system.top_channel_hz))
    return read_option("--slot", typed, baseband.read)


def read_delay(typed: str, early: bool) -> float:
    """With `early`, a ray may come before the main one."""
    from ...configs.fields import Measured
    from ...configs.quantities import TIME

    return read_option("--delay", typed, Measured(TIME, -MAX_DELAY_S if early else 0, MAX_DELAY_S).read)


def read_decibels(name: str, typed: str, low: float, high: float) -> float:
    """An option that can only be in dB, so that the unit may be left out."""
    from ...configs.fields import Measured, Plain
    from ...configs.quantities import RATIO

    return read_option(
        name, typed, (Measured(RATIO, low, high) if _has_unit(typed) else Plain(low, high)).read
    )


def read_r(typed: str) -> float:
    """A voltage ratio, typed as such or as a level in dB."""
    return read_option("--r", typed, _parse_r)


def _parse_r(typed: str) -> float:
    from ...analysis.theory import MAX_R
    from ...configs.quantities import RATIO, parse_number, parse_quantity

    if _has_unit(typed):
        level_db = parse_quantity(typed, RATIO)
        if level_db > 0:
            raise ValueError(f'an echo cannot be stronger than the signal; did you mean "{-level_db:g} dB"?')
        r = float(10 ** (level_db / 20))
    else:
        r = parse_number(typed)
        if r < 0 or r > 1:
            raise ValueError(
                f'{quoted(typed)} is not a voltage ratio below 1; for a level, write "{-abs(r):g} dB"'
            )
    if r > MAX_R:
        raise ValueError(f"{quoted(typed)} could cancel the signal; the theory holds up to r = {MAX_R}")
    return r


def _has_unit(typed: str) -> bool:
    return any(letter.isalpha() and letter not in "eE" for letter in typed)
