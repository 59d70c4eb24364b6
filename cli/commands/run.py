"""`mirrorhop run`."""

from pathlib import Path
from typing import Annotated

import typer

from ..console import JsonFlag, read_option
from .options import BaselineOption, BenchOption, OutFolder, OverdueFlag, SceneOption, YesFlag


def run(
    procedure: Annotated[
        str,
        typer.Argument(
            metavar="PROCEDURE",
            help="A YAML file, or acceptance, acceptance-amplitude, rotation, group-delay, amplitude-ripple, "
            "npr, deviation, return-to-service, back-to-back, back-to-back-amplitude or back-to-back-npr.",
        ),
    ],
    link: Annotated[Path, typer.Option("--link", metavar="FILE", help="The link file.")],
    bench: BenchOption = None,
    scene: SceneOption = None,
    baseline: BaselineOption = None,
    out: OutFolder = None,
    operator: Annotated[str, typer.Option(metavar="NAME", help="Who runs the test, for the report.")] = "",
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
    from ...procedures.surroundings import Permissions
    from ..dry_run import show_plan
    from ..loading import RunFiles
    from ..new_run import planned, start_run
    from ..summary import finish

    files = RunFiles(procedure, link, bench, scene, baseline)
    permissions = Permissions(overdue_allowed=allow_overdue, notes_confirmed_in_advance=yes)
    name = read_option("--operator", operator, _printable)
    if not dry_run:
        finish(start_run(files, out, permissions, name), as_json=as_json)
    with planned(files, permissions) as (plan, _):
        show_plan(plan, as_json=as_json)


def _printable(typed: str) -> str:
    name = " ".join(typed.split())
    if not name.isprintable() or len(name) > 200:
        raise ValueError("needs plain text of up to 200 characters")
    return name
