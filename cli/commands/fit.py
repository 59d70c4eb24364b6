"""`mirrorhop fit`: the echoes in saved sweeps."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ... import api
from ...configs.errors import InputError
from ..console import ExitCode, JsonFlag, print_json, say
from . import sweep_options as sweeps

if TYPE_CHECKING:
    from ...analysis.ripple import RippleFit

_PEAKS_SHOWN = 4


def fit(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Saved sweeps, or I/Q captures.")],
    aperture: sweeps.ApertureOption = None,
    reference: sweeps.ReferenceOption = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw ripple, fit and delay profile: .png, .svg or .pdf."),
    ] = None,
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
    """Fit echoes and diffuse terrain to saved sweeps of group delay, level or S21, or to I/Q captures."""
    from ...api.fitting import SweepReader

    options = sweeps.keywords(
        aperture, columns, parameter, decimal, trace, sent, sample_rate, centre, datatype, start, stop
    )
    reader = SweepReader(**options, traffic=traffic)
    reader.check([*files, reference])
    plots = _plot_paths(plot, files)
    failed = False
    for path, plot_path in zip(files, plots, strict=True):
        result = None
        try:
            result = api.fit(path, reference=reference, **vars(reader.only_for(path, reference)))
            _print_result(path, result, as_json)
            if plot_path:
                _save_plot(plot_path, result)
        except BrokenPipeError:
            raise
        except Exception as error:  # Even a fault of ours must not cost the other files their results.
            failed = True
            problem = (
                str(error) if isinstance(error, InputError) else f"{path}: could not be fitted: {error!r}"
            )
            say(problem)
            if as_json and result is None:
                print_json({"file": str(path), "error": problem})
    if failed:
        raise typer.Exit(ExitCode.BAD_INPUT)


def _print_result(path: Path, result: "RippleFit", as_json: bool) -> None:
    if as_json:
        print_json(
            {
                "file": str(path),
                **result.model_dump(mode="json", exclude={"curve": True, "profile": {"curve"}}),
            }
        )
    else:
        print(path, *(f"  {line}" for line in _summary(result)), sep="\n", flush=True)
    for warning in result.warnings:
        say(f"{path}: {warning}" if as_json else f"  Note: {warning}")


def _summary(result: "RippleFit") -> list[str]:
    from ...analysis.digits import NANO, significant
    from ..profile_text import further_echoes, profile_lines

    lines = profile_lines(result.profile)
    if peaks := [echo for echo in result.echoes if echo.diffuse][:_PEAKS_SHOWN]:
        shown = (
            f"r = {significant(p.r.value, 2)} at {significant(p.delay_s.value * NANO, 3)} ns" for p in peaks
        )
        lines.append(f"Its peaks in this sweep: {', '.join(shown)}")
    return lines + further_echoes(result.profile, result.conclusive)


def _plot_paths(plot: Path | None, files: list[Path]) -> list[Path | None]:
    """With several sweeps, the plots are numbered in their order."""
    if plot is None:
        return [None] * len(files)
    sweeps.check_plot_name(plot)
    if len(files) == 1:
        return [plot]
    return [plot.with_stem(f"{plot.stem}-{number}") for number in range(1, len(files) + 1)]


def _save_plot(path: Path, result: "RippleFit") -> None:
    from ...records.ripple_plot import profile_plot, ripple_plot

    ripple = ripple_plot(result.curve)
    panels = [*ripple.panels, *profile_plot(result.profile).panels]
    sweeps.save_plot(path, replace(ripple, panels=panels), _summary(result)[0])
