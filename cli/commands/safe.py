"""`mirrorhop safe`."""

from pathlib import Path
from typing import Annotated

import typer


def safe(bench: Annotated[Path, typer.Option("--bench", metavar="FILE", help="The bench file.")]) -> None:
    """Switch every output off and stop the positioner, now."""
    from ..inspection import switch_off

    raise typer.Exit(switch_off(bench))
