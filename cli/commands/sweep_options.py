"""The options of the commands that read saved sweeps."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...configs.errors import InputError, quoted
from ...records.replacing import as_input_error
from ..console import read_option, say
from .options import read_frequency

if TYPE_CHECKING:
    from ...records.content import Plot

ApertureOption = Annotated[
    str | None, typer.Option(metavar="F", help='The aperture of a saved group delay, as "500 kHz".')
]
ReferenceOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A back-to-back sweep, whose ripple is taken out.")
]
ColumnsOption = Annotated[
    str | None, typer.Option(metavar="UNITS", help='What the columns hold, as "MHz,ns" or "Hz,-,dB".')
]
ParameterOption = Annotated[str | None, typer.Option(metavar="Sij", help="The S-parameter. Default: S21.")]
DecimalOption = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The decimal mark, if a CSV file leaves it open.")
]
TraceOption = Annotated[int | None, typer.Option(metavar="N", help="One of several traces in a file.")]
SentOption = Annotated[
    Path | None,
    typer.Option(
        "--sent", metavar="WAVEFORM", help="For I/Q captures: one period of what the source looped."
    ),
]
SampleRateOption = Annotated[
    str | None,
    typer.Option(
        "--sample-rate", metavar="F", help='Of a capture, in place of what its file states, as "40 MHz".'
    ),
]
CentreOption = Annotated[
    str | None,
    typer.Option(
        "--centre", metavar="F", help='Of a capture, in place of what its file states, as "6.2 GHz".'
    ),
]
DatatypeOption = Annotated[
    str | None, typer.Option(metavar="TYPE", help="Of a raw or SigMF capture, as cf32, ci16, ci8 or cu8.")
]
FromOption = Annotated[
    str | None, typer.Option("--from", metavar="F", help='Leave out what lies below this, as "6.19 GHz".')
]
ToOption = Annotated[str | None, typer.Option("--to", metavar="F", help="Leave out what lies above this.")]
TrafficFlag = Annotated[
    bool,
    typer.Option("--traffic", help="The files are I/Q captures or spectra of the link's own live traffic."),
]
_PLOT_TYPES = (".png", ".svg", ".pdf")


def keywords(
    aperture: str | None,
    columns: str | None,
    parameter: str | None,
    decimal: str | None,
    trace: int | None,
    sent: Path | None,
    sample_rate: str | None,
    centre: str | None,
    datatype: str | None,
    start: str | None,
    stop: str | None,
) -> dict[str, Any]:
    """The options as the API takes them."""
    from ...configs.fields import Measured
    from ...configs.quantities import FREQUENCY

    typed = "0 Hz" if aperture == "0" else aperture
    width = None if typed is None else read_option("--aperture", typed, Measured(FREQUENCY, 0, 1e11).read)
    return {
        "aperture_hz": width,
        "columns": columns,
        "parameter": parameter,
        "decimal": decimal,
        "trace": trace,
        "sent": sent,
        "sample_rate_hz": read_frequency("--sample-rate", sample_rate),
        "centre_hz": read_frequency("--centre", centre),
        "datatype": datatype,
        "from_hz": read_frequency("--from", start),
        "to_hz": read_frequency("--to", stop),
    }


def check_plot_name(path: Path | None) -> None:
    if path and path.suffix.lower() not in _PLOT_TYPES:
        raise InputError(f"--plot: {quoted(path.name)} must end in one of {', '.join(_PLOT_TYPES)}")


def save_plot(path: Path, plot: "Plot", title: str = "") -> None:
    from matplotlib.figure import Figure

    from ...records.reports.plots import draw_plot, house_style

    with house_style():
        figure = Figure(figsize=(8, 2.6 + 1.5 * len(plot.panels)))
        figure.suptitle(title, fontsize=10)
        draw_plot(figure, plot, resize=False, room_above=0.2)
        with as_input_error(f"--plot: {path} cannot be written"):
            figure.savefig(path, dpi=150)
    say(f"  Plot: {path}")
