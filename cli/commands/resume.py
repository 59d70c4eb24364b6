"""`mirrorhop resume`."""

from ..console import JsonFlag
from .options import BenchOption, OverdueFlag, RecordFolder, YesFlag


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
    from ...procedures.surroundings import Permissions
    from ..stored_run import resume_run
    from ..summary import finish

    permissions = Permissions(overdue_allowed=allow_overdue, notes_confirmed_in_advance=yes)
    finish(resume_run(folder, bench, permissions), as_json=as_json)
