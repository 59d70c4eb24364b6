"""The sections of a record's report in their order, with those for its steps and its annex."""

import base64
from collections.abc import Iterator
from datetime import date

from ...annex import Annex, AnnexEntry, printed_photo
from ...content import Facts, Paragraph, Plot, Subheading, Table
from ...model import Record, StepRecord
from ..plots import Plotter
from ..view import Block, Picture, Section, View, shortened
from ..wording import mark, moment
from .front_page import HEADINGS, front_page, on_page_one, remarks
from .judgement import judgement_sections
from .provenance import provenance_sections


def report_view(record: Record, digest: str, issued: date, plotter: Plotter, annex: Annex) -> View:
    sections = [
        *_rest_of_page_one(record, annex),
        *result_sections(record, plotter),
        *annex_sections(annex),
        *judgement_sections(record),
        *provenance_sections(record, digest),
    ]
    return View(
        title="Baseline report" if record.is_baseline else "Radio link test report",
        identifier=f"Record {record.id}",
        mark=mark(record),
        front=front_page(record, digest, issued, annex),
        sections=sections,
        end="End of report",
    )


def _rest_of_page_one(record: Record, annex: Annex) -> Iterator[Section]:
    blocks: list[Block] = []
    for key, texts in (("next_steps", record.next_steps), ("remarks", remarks(record, annex))):
        if rest := texts[on_page_one(texts) :]:
            blocks += [Subheading(HEADINGS[key]), *map(Paragraph, rest)]
    if blocks:
        yield Section("Page one, continued", blocks)


def result_sections(record: Record, plotter: Plotter) -> Iterator[Section]:
    for step in record.steps:
        if blocks := list(_step_blocks(step, plotter)):
            yield Section(f"{shortened(step.title, 100)} (step {step.number})", blocks)
    for stopped in record.unfinished_steps:
        title = f"{shortened(stopped.title, 100)} (step {stopped.number}, not finished)"
        yield Section(title, list(plotter.pictures(stopped.plot)))


def _step_blocks(step: StepRecord, plotter: Plotter) -> Iterator[Block]:
    for item in step.content or ():
        if isinstance(item, Plot) and item.use != "comparison":
            yield from plotter.pictures(item)
        elif isinstance(item, Paragraph | Subheading | Facts | Table):
            yield item


_PHOTO_WIDTH, _MAX_PHOTO_HEIGHT = 1000, 600
"""Two such frames fill a page."""
_ANNEX_LEAD = (
    "The operator added these after the data was sealed. They change no result, and are not under "
    "the data's digest. They have a seal of their own, which “mirrorhop verify” checks."
)


def annex_sections(annex: Annex) -> Iterator[Section]:
    if not annex.entries:
        return
    blocks: list[Block] = [Paragraph(_ANNEX_LEAD)]
    if words := [entry for entry in annex.entries if entry.kind != "photo"]:
        blocks.append(
            Facts([(f"{one.kind.capitalize()}, added\n{moment(one.added)}", one.text) for one in words])
        )
    photos = (entry for entry in annex.entries if entry.kind == "photo")
    blocks += [_photo(annex, entry, number) for number, entry in enumerate(photos, 1)]
    yield Section("Weather, remarks and photos", blocks)


def _photo(annex: Annex, entry: AnnexEntry, number: int) -> Picture:
    path = annex.path_of(entry)
    photo = printed_photo(path, path.read_bytes())
    height = min(_MAX_PHOTO_HEIGHT, max(_PHOTO_WIDTH * photo.height // photo.width, 1))
    size = f'width="{_PHOTO_WIDTH}" height="{height}"'
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {_PHOTO_WIDTH} {height}">'
        f'<image {size} href="data:image/jpeg;base64,{base64.b64encode(photo.jpeg).decode()}"/></svg>'
    )
    return Picture(svg, f"Photo {number}. {entry.text} ({entry.file}, added {moment(entry.added)})")
