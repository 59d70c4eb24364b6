"""`mirrorhop report`."""

import typer

from ..console import ExitCode, say
from .options import RecordFolder


def report(folder: RecordFolder) -> None:
    """Check a record's data and draw its reports again."""
    from ...records.reports import REPORT_FILES
    from ..stored_run import redraw

    if trouble := redraw(folder).trouble:
        say(trouble)
        raise typer.Exit(ExitCode.ABORTED)
    print("\n".join(str(folder / name) for name in REPORT_FILES))
