"""Writes and seals a run's record, and draws its reports."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...configs.errors import InputError
from ...records.annex import Annex
from ...records.folder import JOURNAL_FILE, LOG_FILE, MAP_FILE, transcript_file
from ...records.journal import Journal
from ...records.model import RECORD_FILE, Record
from ...records.ranking_report import hop_map
from ...records.readings_csv import write_readings
from ...records.replacing import Change, OpenFileError, changing, remove, require_replaceable, write_whole
from ...records.reports import REPORT_FILES, ReportError, write_reports
from ...records.reports.wording import mark_word
from ...records.seal import (
    DATA_SEAL,
    REPORTS_SEAL,
    journalled_sums,
    seal_data,
    seal_reports,
    standing_reports,
)
from ..planning.plan import Plan
from .assembly import with_content


def write_record(plan: Plan, journal: Journal, record: Record) -> str:
    """Write record.json and the readings, seal the data, and return its digest. Raises OSError."""
    folder, history = journal.folder, journal.history
    journal.flush()
    kinds = {number: step.kind for number, step in enumerate(plan.procedure.steps, 1)}
    source = "simulated" if record.simulated else "replayed" if record.replayed else "measured"
    readings = write_readings(folder, history, kinds, source)
    write_whole(folder / RECORD_FILE, f"{record.model_dump_json(indent=1)}\n".encode())
    maps = [MAP_FILE] if record.link.route.positions else []
    if maps:
        write_whole(folder / MAP_FILE, hop_map(record.link, record.limits, mark_word(record)))
    transcripts = [transcript_file(number) for number in range(1, len(history.sittings) + 1)]
    return seal_data(
        folder,
        [JOURNAL_FILE, LOG_FILE, RECORD_FILE, *readings, *maps, *transcripts, *journalled_sums(history)],
    )


def draw_reports(
    record: Record, digest: str, folder: Path, add: Callable[[Change], Annex] | None = None
) -> None:
    """Write the reports, and seal those that show this data, in one change. Raises OSError.

    What `add` puts in the annex is kept only if every report shows it. If not, it raises InputError.
    """
    require_replaceable([folder / REPORTS_SEAL])
    standing, failure = standing_reports(folder), None
    with changing(folder) as change:
        annex = add(change) if add else None
        try:
            kept = REPORT_FILES if add else standing
            write_reports(with_content(record), digest, folder, kept, annex=annex, write=change.write)
        except ReportError as error:
            if add and not change.written.issuperset(REPORT_FILES):
                raise InputError(str(error), "Nothing was added.") from None
            failure = error
        seal_reports(change, [name for name in REPORT_FILES if name in change.written or name in standing])
    if failure:
        raise failure


def withdraw_reports(folder: Path) -> None:
    """When none are drawn, neither the live page nor those from before a resume may pass for them."""
    for name in REPORT_FILES:
        with suppress(OSError):
            remove(folder / name)


def require_closed(folder: Path) -> None:
    """Raise InputError if a file that the end of a run replaces is open, before the run goes on."""
    written = [JOURNAL_FILE, RECORD_FILE, MAP_FILE, DATA_SEAL, REPORTS_SEAL, *REPORT_FILES]
    try:
        require_replaceable([*(folder / name for name in written), *sorted(folder.glob("readings/*.csv"))])
    except OpenFileError as error:
        raise InputError(f"{error}. Nothing was changed. Close it, and resume again") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to: {error.strerror}") from None
