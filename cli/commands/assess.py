"""`mirrorhop assess`: what a link's terrain costs, from saved sweeps and records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ... import api
from ..console import ExitCode, JsonFlag, print_json, say
from . import sweep_options as sweeps
from .options import RfChannelOption

if TYPE_CHECKING:
    from ...records.content import Plot


def assess(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Saved sweeps, I/Q captures, or records' folders."),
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
    kml: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a map of the hop and of the ground that costs most."),
    ] = None,
    aperture: sweeps.ApertureOption = None,
    columns: sweeps.ColumnsOption = None,
    parameter: sweeps.ParameterOption = None,
    decimal: sweeps.DecimalOption = None,
    trace: sweeps.TraceOption = None,
    sent: sweeps.SentOption = None,
    sample_rate: sweeps.SampleRateOption = None,
    centre: sweeps.CentreOption = None,
    datatype: sweeps.DatatypeOption = None,
    start: sweeps.FromOption = None,
    stop: sweeps.ToOption = None,
    traffic: sweeps.TrafficFlag = False,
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
        traffic=traffic,
        kml=kml,
        **sweeps.keywords(
            aperture, columns, parameter, decimal, trace, sent, sample_rate, centre, datatype, start, stop
        ),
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

    from ...records.cost_report import loss_plot
    from ...records.ripple_plot import profile_plot

    plot = profile_plot(found.profile)
    if found.digital is None:
        return plot
    return replace(plot, panels=[replace(plot.panels[0], x_label=""), *loss_plot(found.digital).panels])


def _lines(found: "api.Assessment") -> list[str]:
    from textwrap import wrap

    from ...records.cost_report import cost_report
    from ...records.ranking_report import ranking_report
    from ...records.reports.wording import conditions
    from ..profile_text import content_lines, further_echoes, profile_lines

    if found.profile.poor_fit:
        lines = ["The fit is poor, so it gives no figures for the terrain."]
    else:
        lines = [*profile_lines(found.profile), *further_echoes(found.profile, found.conclusive)]
    lines += ["", *content_lines(cost_report(found.cost))]
    for limit in found.limits:
        lines += [
            "",
            f"{limit.title}, against the limit of {limit.limit:g} {limit.unit}: {limit.outcome.upper()}",
        ]
        lines += wrap(" ".join([limit.reason, *conditions([limit])]), 100)
        for advice in limit.advice:
            lines += wrap(advice, 100, initial_indent="  - ", subsequent_indent="    ")
    if ranking := list(content_lines(ranking_report(found.limits, found.route))):
        lines += ["", *ranking]
    return [*lines, "", "This is a prediction from sweeps. It is no acceptance test."]
