"""`mirrorhop replay`."""

from typing import Annotated

import typer

from ..console import JsonFlag
from .options import OutFolder, RecordFolder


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
    from ..replayed_run import replay_run
    from ..summary import finish

    finish(replay_run(folder, out, procedure), as_json=as_json)
