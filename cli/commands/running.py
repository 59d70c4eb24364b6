"""The commands that make a record: `run`, `demo`, `resume`, `revise` and `replay`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ... import api
from ..console import JsonFlag
from .options import (
    BaselineOption,
    BenchOption,
    OperatorOption,
    OutFolder,
    OverdueFlag,
    RecordFolder,
    RfChannelOption,
    SceneOption,
    YesFlag,
)


def run(
    procedure: Annotated[
        str,
        typer.Argument(
            metavar="PROCEDURE",
            help="A YAML file, or acceptance, acceptance-amplitude, acceptance-digital, rotation, "
            "group-delay, amplitude-ripple, cross-polar, "
            "watch, in-service, npr, deviation, return-to-service, back-to-back, "
            "back-to-back-amplitude or back-to-back-npr.",
        ),
    ],
    link: Annotated[Path, typer.Option("--link", metavar="FILE", help="The link file.")],
    rf_channel: RfChannelOption = None,
    bench: BenchOption = None,
    scene: SceneOption = None,
    baseline: BaselineOption = None,
    out: OutFolder = None,
    operator: OperatorOption = "",
    yes: YesFlag = False,
    allow_overdue: OverdueFlag = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the steps, mirror moves and outage; touch nothing.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Run a procedure and write its record.

    Exit code: 0 pass, 1 fail, 2 bad input, 3 aborted, 4 inconclusive.
    """
    from ..summary import run_at_terminal, show_plan

    files: dict[str, Any] = {
        "link": link,
        "rf_channel": rf_channel,
        "bench": bench,
        "simulate": scene,
        "baseline": baseline,
        "allow_overdue": allow_overdue,
    }
    if dry_run:
        show_plan(api.dry_run(procedure, **files), as_json=as_json)
        return
    run_at_terminal(
        lambda control: api.run(procedure, **files, out=out, tested_by=operator, yes=yes, **control),
        out,
        as_json=as_json,
    )


def demo(out: OutFolder = None, as_json: JsonFlag = False) -> None:
    """Commission the example link on simulated instruments."""
    from ..summary import run_at_terminal

    run_at_terminal(lambda control: api.demo(out=out, **control), out, as_json=as_json)


def resume(
    folder: RecordFolder,
    bench: BenchOption = None,
    yes: YesFlag = False,
    allow_overdue: OverdueFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Make the bench safe and finish an interrupted run.

    Without --bench, the run's own bench or scene is used.
    """
    from ..summary import run_at_terminal

    run_at_terminal(
        lambda control: api.resume(folder, bench=bench, yes=yes, allow_overdue=allow_overdue, **control),
        folder,
        as_json=as_json,
    )


def revise(
    folder: RecordFolder,
    redo: Annotated[
        list[str] | None,
        typer.Option(metavar="STEP", help="A step to take again, by its kind or number. May be repeated."),
    ] = None,
    link: Annotated[
        Path | None, typer.Option("--link", metavar="FILE", help="A corrected link file.")
    ] = None,
    bench: BenchOption = None,
    scene: SceneOption = None,
    baseline: BaselineOption = None,
    out: OutFolder = None,
    operator: OperatorOption = "",
    yes: YesFlag = False,
    allow_overdue: OverdueFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Make a new record from an old one.

    It takes steps again, or only judges again. The old record stays whole.
    Each file that is not given is its own.

    Exit code: 0 pass, 1 fail, 2 bad input, 3 aborted, 4 inconclusive.
    """
    from ..summary import run_at_terminal

    run_at_terminal(
        lambda control: api.revise(
            folder,
            redo=redo or (),
            link=link,
            bench=bench,
            simulate=scene,
            baseline=baseline,
            out=out,
            tested_by=operator,
            yes=yes,
            allow_overdue=allow_overdue,
            **control,
        ),
        out,
        as_json=as_json,
    )


def replay(
    folder: RecordFolder,
    out: OutFolder = None,
    procedure: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Run this procedure instead, to see if its traffic differs."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a record's procedure against its recorded traffic."""
    from ..summary import run_at_terminal

    run_at_terminal(
        lambda control: api.replay(
            folder, out=out, procedure=procedure, watch=control["watch"], cancel=control["cancel"]
        ),
        out,
        as_json=as_json,
    )
