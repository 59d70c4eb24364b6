"""`mirrorhop check`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import BaselineOption, BenchOption, SceneOption


def check(
    procedure: Annotated[
        str | None, typer.Argument(metavar="[PROCEDURE]", help="A YAML file, or a shipped procedure.")
    ] = None,
    link: Annotated[Path | None, typer.Option("--link", metavar="FILE", help="The link file.")] = None,
    bench: BenchOption = None,
    scene: SceneOption = None,
    baseline: BaselineOption = None,
    offline: Annotated[bool, typer.Option("--offline", help="Check the files alone.")] = False,
) -> None:
    """Check files and instruments without measuring.

    Give any of the files; those given are also checked against each other. Instruments are only asked what
    they are.

    Exit code: 0 if all is well, 2 for a wrong file or an overdue calibration, 3 for an instrument's fault.
    """
    from ..inspection import inspect
    from ..loading import RunFiles

    raise typer.Exit(inspect(RunFiles(procedure, link, bench, scene, baseline), offline=offline))
