"""`mirrorhop assess`: what a link's terrain costs, from saved sweeps and records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ... import api
from ..console import ExitCode, JsonFlag, print_json, say
from . import sweep_options as sweeps
from .options import RfChannelOption

if TYPE_CHECKING:
    from ...analysis.assessment import NprForecast
    from ...analysis.digital_link import ThresholdLossResults
    from ...records.content import Plot


def assess(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Saved sweeps, SigMF captures, or records' folders."),
    ],
    link: Annotated[Path, typer.Option("--link", metavar="FILE", help="The link file.", show_default=False)],
    rf_channel: RfChannelOption = None,
    reference: sweeps.ReferenceOption = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw the delay profile, and any threshold loss: .png, .svg or .pdf."
        ),
    ] = None,
    aperture: sweeps.ApertureOption = None,
    columns: sweeps.ColumnsOption = None,
    parameter: sweeps.ParameterOption = None,
    decimal: sweeps.DecimalOption = None,
    trace: sweeps.TraceOption = None,
    sent: sweeps.SentOption = None,
    sample_rate: sweeps.SampleRateOption = None,
    centre: sweeps.CentreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Take sweeps or records as looks at one link, and predict what its terrain costs."""
    sweeps.check_plot_name(plot)
    found = api.assess(
        *files,
        link=link,
        rf_channel=rf_channel,
        reference=reference,
        skip_unusable=True,
        **sweeps.keywords(aperture, columns, parameter, decimal, trace, sent, sample_rate, centre),
    )
    if as_json:
        print_json(found.as_json())
    else:
        print(*_lines(found), sep="\n", flush=True)
    for warning in found.warnings:
        say(f"Note: {warning}")
    if plot:
        sweeps.save_plot(plot, _plot(found))
    for error in found.errors:
        say(f"Left out: {error}")
    if found.errors:
        raise typer.Exit(ExitCode.BAD_INPUT)


def _plot(found: "api.Assessment") -> "Plot":
    from dataclasses import replace

    from ...records.profile_plot import profile_plot
    from ...records.threshold_report import loss_plot

    plot = profile_plot(found.profile)
    if found.digital is None:
        return plot
    return replace(plot, panels=[replace(plot.panels[0], x_label=""), *loss_plot(found.digital).panels])


def _lines(found: "api.Assessment") -> list[str]:
    from textwrap import wrap

    from ...analysis.terrain.profile import narrow_patch_caveat
    from ..profile_text import further_echoes, profile_lines

    lines = [*profile_lines(found.profile), *further_echoes(found.profile, found.conclusive)]
    lines += wrap(narrow_patch_caveat(found.profile), 100)
    if found.npr:
        lines += ["", *_npr_lines(found.npr)]
    if found.digital:
        lines += ["", *_digital_lines(found.digital)]
    for limit in found.limits:
        lines += ["", f"{limit.title}, against the limit of {limit.limit:g} dB: {limit.outcome.upper()}"]
        lines += wrap(limit.reason, 100)
        for advice in limit.advice:
            lines += wrap(advice, 100, initial_indent="  - ", subsequent_indent="    ")
    basis = "from sweeps, without thermal noise" if found.npr else "from sweeps"
    return [*lines, "", f"This is a prediction {basis}. It is no acceptance test."]


def _digital_lines(results: "ThresholdLossResults") -> list[str]:
    from textwrap import wrap

    from ...records.threshold_report import modulation_table, table_note, threshold_headlines

    table = modulation_table(results)
    rows = [[column.title for column in table.columns], *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        f"For {results.qam}-QAM:",
        *(f"  {headline.label}: {headline.text}" for headline in threshold_headlines(results)),
        "",
        *("  ".join(map(str.rjust, row, widths)) for row in rows),
        *wrap(table_note(results), 100),
    ]


def _npr_lines(npr: "NprForecast") -> list[str]:
    from ...analysis.verdict import npr_title
    from ...records.content.digits import fixed, format_estimate, kilohertz

    title = f"{npr_title(npr.time_share_percent)}, at conventional load"
    lines = [title, f"{'':29}{''.join(f'{share:7g} %' for share in npr.shares_percent)}".rstrip()]
    for slot in npr.slots:
        figure = format_estimate(slot.npr_db, "dB", bound="lower" if npr.lower_bound else None)
        shares = "".join(f"{fixed(share, 1):>9}" for share in slot.by_share_db)
        mark = "  (worst)" * (slot.slot_hz == npr.worst_slot_hz)
        lines.append(f"{kilohertz(slot.slot_hz):>10}{figure:>19}{shares}{mark}")
    return list(filter(None, lines))
