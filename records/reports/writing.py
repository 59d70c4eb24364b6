"""Writing the reports. matplotlib and typst are imported only when one is drawn."""

from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path
from typing import get_args

from ...configs.errors import InputError, quoted
from ...configs.link import Paper
from ..annex import Annex, load_annex
from ..content import Plot
from ..folder import REPORT_FILES
from ..model import Record
from ..replacing import write_whole
from .formats.junit import junit_document
from .view import View
from .wording import mark_word


class ReportError(OSError):
    """A report, or a figure in it, could not be written. All else was."""

    def __init__(self, message: str, unwritten: Collection[str] = ()) -> None:
        super().__init__(message)
        self.unwritten = unwritten


def write_reports(
    record: Record,
    digest: str,
    folder: Path,
    standing: Collection[str] = (),
    *,
    annex: Annex | None = None,
    write: Callable[[Path, bytes], None] = write_whole,
) -> None:
    """Write REPORT_FILES into `folder`, each whole or not at all. `digest` is that of the sealed data.

    Raises ReportError, but only after writing what can be written. If one of the `standing` reports, which
    were drawn from this same data, cannot be replaced, it stays.
    """
    problems: list[str] = []
    unwritten: list[str] = []

    @cache
    def view() -> View:
        from .plots import Plotter
        from .sections.report import report_view

        plotter = Plotter(mark_word(record))
        made = report_view(record, digest, date.today(), plotter, annex or load_annex(folder))
        problems.extend(plotter.failures)
        return made

    def html() -> bytes:
        from .formats.html import html_page

        return html_page(view()).encode("utf-8")

    def pdf() -> bytes:
        from .formats.pdf import pdf_document

        return pdf_document(view())

    makers: tuple[Callable[[], bytes], ...] = (html, pdf, lambda: junit_document(record, digest))
    for name, make in zip(REPORT_FILES, makers, strict=True):
        try:
            write(folder / name, make())
        except Exception as error:
            cause = error.strerror if isinstance(error, OSError) and error.strerror else repr(error)
            problems.append(f"{folder / name}: could not be written: {cause}")
            # An earlier report, such as that of the run before it was resumed, must not pass for this one.
            if name not in standing:
                unwritten.append(name)
                with suppress(OSError):
                    (folder / name).unlink()
    if problems:
        raise ReportError("\n".join(problems), unwritten)


def paper_named(name: str | None) -> Paper | None:
    """In any letter case. Raises InputError."""
    papers: dict[str, Paper] = {paper.casefold(): paper for paper in get_args(Paper)}
    if name is not None and name.casefold() not in papers:
        raise InputError(f"--paper: {quoted(name)} is not on offer; give {' or '.join(papers.values())}")
    return None if name is None else papers[name.casefold()]


def on_paper(record: Record, paper: Paper | None) -> Record:
    """The record as it is to be drawn, if not on its link file's paper."""
    return record.model_copy(
        update={"link": record.link.model_copy(update={"paper": paper or record.link.paper})}
    )


def document(view: View, suffix: str) -> bytes:
    """A PDF for ".pdf", and otherwise a web page."""
    from .formats.html import html_page

    if suffix.lower() != ".pdf":
        return html_page(view).encode("utf-8")
    from .formats.pdf import pdf_document

    return pdf_document(view)


def save_plot(record: Record, name: str, path: Path | str) -> None:
    """Save the last plot of that name, such as "npr", as a PNG. Raises InputError if there is none."""
    from .plots import render

    plots = [plot for step in record.steps for plot in step.shown(Plot) if plot.name == name]
    if not plots:
        raise InputError(f"record {record.id}: has no plot named {name}")
    write_whole(Path(path), render(plots[-1], mark_word(record), "png"))
