"""`verify`, `compare` and `hop`: what can be read from sealed records, which stay as they are."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..configs.errors import InputError
from ..configs.link import Paper, load_link
from ..records import seal
from ..records.content import Table
from ..records.folder import JOURNAL_FILE, require_outside
from ..records.hop import HopSummary as HopSummary
from ..records.hop import SealedRecord, summarise
from ..records.model import RECORD_FILE
from ..records.replacing import DRAFT, PENDING, as_input_error, write_whole
from ..records.reports.comparison import (
    HOW_TO_READ,
    Sealed,
    comparison_data,
    comparison_view,
    differences_table,
    records_table,
    warnings,
)
from ..records.reports.echo_changes import echoes_table
from ..records.reports.writing import document, paper_named
from ..records.seal import load_sealed


@dataclass(frozen=True)
class Verification:
    """True if the record is intact."""

    faults: list[str]
    """Each file that was changed, added or removed."""
    sealed: bool
    digest: str | None
    """Of the data, as a signed report must show it. None unless the record is intact."""
    data_unchanged: bool = False
    """Whether all that was measured is as it was sealed, whatever else is wrong."""
    passed_over: Sequence[str] = ()
    """A file manager's own files, such as Thumbs.db."""

    def __bool__(self) -> bool:
        return not self.faults


def verify(folder: Path | str) -> Verification:
    """Raises InputError if the folder holds no record."""
    folder = Path(folder)
    faults = seal.verify(folder)
    digest = None if faults else seal.sha256_of(folder / seal.DATA_SEAL)
    return Verification(
        faults, seal.is_sealed(folder), digest, not seal.data_faults(folder), seal.passed_over(folder)
    )


@dataclass(frozen=True)
class Comparison:
    data: dict[str, object]
    """What `compare --json` prints."""
    tables: tuple[Table, ...]
    warnings: list[str]
    how_to_read: str = HOW_TO_READ


def compare(
    before: Path | str, after: Path | str, *, out: Path | str | None = None, paper: str | None = None
) -> Comparison:
    """What changed between two sealed records. `out` names a PDF or web page to write. Raises InputError."""
    size, old, new = paper_named(paper), _sealed(before), _sealed(after)
    if out:
        with as_input_error(f"--out: {out}: cannot be written"):
            _check_place(Path(out))
            write_whole(Path(out), document(comparison_view(old, new, size), Path(out).suffix))
    tables = records_table(old[0], new[0]), differences_table(old[0], new[0]), echoes_table(old[0], new[0])
    return Comparison(comparison_data(old, new), tables, warnings(old[0], new[0]))


def _sealed(folder: Path | str) -> Sealed:
    from ..procedures.judging import with_content

    record, digest = load_sealed(Path(folder))
    return with_content(record), digest


def _check_place(out: Path) -> None:
    if out.suffix.lower() not in (".pdf", ".html", ".htm"):
        raise InputError(f"--out: {out}: give it a name that ends in .html or .pdf")
    require_outside(out)


def hop(
    link: Path | str, *folders: Path | str, out: Path | str | None = None, paper: str | None = None
) -> HopSummary:
    """Gather the records in and below `folders`. `out` names the PDF or HTML to sign. Raises InputError."""
    described, size = load_link(link), paper_named(paper)
    if out and Path(out).suffix.lower() not in (".pdf", ".html"):
        raise InputError(f"--out: {out}: give it a name that ends in .pdf or .html")
    found, unreadable = [], []
    for top in folders:
        for folder in _records_in(Path(top)):
            try:
                found.append(SealedRecord.load(folder))
            except InputError as error:
                unreadable.append(" ".join(str(error).split()))
    summary = summarise(described, found, unreadable)
    if out:
        _write_sheet(summary, Path(out), size)
    return summary


def _records_in(top: Path) -> Iterator[Path]:
    if not top.is_dir():
        raise InputError(f"{top}: is not a folder; name the folder that holds the hop's records")
    for folder, below, files in os.walk(top):
        if RECORD_FILE in files or JOURNAL_FILE in files or PENDING in below:
            below.clear()
            yield Path(folder)
        below[:] = sorted(set(below) - {DRAFT})


def _write_sheet(summary: HopSummary, out: Path, paper: Paper | None) -> None:
    from ..records.reports.sections.hop import hop_view

    require_outside(out)
    view = hop_view(summary, paper)
    with as_input_error(f"--out: {out}: cannot be written"):
        write_whole(out, document(view, out.suffix))
