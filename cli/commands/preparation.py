"""The commands that make files for a visit to the site: `init`, `charts` and `waveform`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ... import api
from ..console import say
from .options import RfChannelOption, read_frequency
from .theory_options import (
    ChannelsOption,
    FirstOrderFlag,
    FlatFlag,
    LinkOption,
    SlotOption,
    read_r,
    read_slot,
    read_subject,
)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them.")],
    digital: Annotated[
        bool, typer.Option("--digital", help="For a QAM link, in place of an FM one.")
    ] = False,
) -> None:
    """Write commented starter files, with schemas for editors."""
    names = ", ".join(path.name for path in api.init(folder, digital=digital))
    print(f"Wrote {names} and schemas/ in {folder}. There, try:")
    print("  mirrorhop run procedure.yaml --link link.yaml --simulate scene.yaml")
    print("Then put your instruments in bench.yaml, and see if they answer:")
    print("  mirrorhop check procedure.yaml --link link.yaml --bench bench.yaml")


def charts(
    channels: ChannelsOption = None,
    link: LinkOption = None,
    rf_channel: RfChannelOption = None,
    r: Annotated[str, typer.Option("--r", metavar="R", help='The echo, as 0.01 or "-40 dB".')] = "-40 dB",
    slot: SlotOption = None,
    flat: FlatFlag = False,
    first_order: FirstOrderFlag = False,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A PDF, PNG or SVG file.")] = Path(
        "design-charts.pdf"
    ),
) -> None:
    """Draw a system's design charts: echo noise against delay, load and baseband frequency."""
    from ...configs.link import Link

    subject = read_subject(channels, link, rf_channel)
    system = subject.system if isinstance(subject, Link) else subject
    system = replace(system, pre_emphasis=system.pre_emphasis and not flat)
    marked = subject if isinstance(subject, Link) else None
    slot_hz = None if slot is None else read_slot(slot, system)
    api.charts(system, out, r=read_r(r), slot_hz=slot_hz, first_order=first_order, link=marked)
    say(f"Wrote {out}")


def waveform(
    out: Annotated[Path, typer.Argument(metavar="FILE", help="Such as chirp.sigmf-meta, or chirp.wv.")],
    link: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The link file, for its channel_width and carrier.")
    ] = None,
    rf_channel: RfChannelOption = None,
    span: Annotated[str | None, typer.Option(metavar="F", help='The width to cover, as "30 MHz".')] = None,
    sample_rate: Annotated[
        str | None, typer.Option(metavar="F", help="The source's. Default: 1.6 times the span.")
    ] = None,
    points: Annotated[int, typer.Option(metavar="N", help="The number of lines across the span.")] = 1601,
) -> None:
    """Write the waveform that a source should loop, as SigMF."""
    written = api.waveform(
        out,
        link=link,
        rf_channel=rf_channel,
        span_hz=read_frequency("--span", span),
        sample_rate_hz=read_frequency("--sample-rate", sample_rate),
        points=points,
    )
    say(f"Wrote {', '.join(map(str, written))}")
    say(f"Loop it, capture 5 ms or more at the far end, then: mirrorhop fit CAPTURE --sent {written[0]}")
