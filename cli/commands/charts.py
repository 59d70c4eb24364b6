"""`mirrorhop charts`: the design charts of a system."""

from pathlib import Path
from typing import Annotated

import typer

from ...configs.errors import InputError
from ..console import say
from .theory_options import (
    ChannelsOption,
    FirstOrderFlag,
    FlatFlag,
    LinkOption,
    SlotOption,
    read_r,
    read_slot,
    read_system,
)

_FORMATS = (".pdf", ".png", ".svg")
_FAINTEST_R = 1e-6


def charts(
    channels: ChannelsOption = None,
    link: LinkOption = None,
    r: Annotated[str, typer.Option("--r", metavar="R", help='The echo, as 0.01 or "-40 dB".')] = "-40 dB",
    slot: SlotOption = None,
    flat: FlatFlag = False,
    first_order: FirstOrderFlag = False,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A PDF, PNG or SVG file.")] = Path(
        "design-charts.pdf"
    ),
) -> None:
    """Draw a system's design charts: echo noise against delay, load and baseband frequency."""
    system, _ = read_system(channels, link, flat)
    level, slot_hz = read_r(r), read_slot(slot, system)
    if level < _FAINTEST_R:
        raise InputError("--r: an echo below -120 dB leaves nothing to draw")
    if out.suffix.lower() not in _FORMATS:
        raise InputError(f"--out: {out} must be a file whose name ends in {', '.join(_FORMATS)}")

    from ...records.design_charts import design_charts

    figure = design_charts(system, level, slot_hz, first_order=first_order)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(out, dpi=150)
    except OSError as error:
        raise InputError(f"--out: {out} cannot be written: {error.strerror}") from None
    say(f"Wrote {out}")
