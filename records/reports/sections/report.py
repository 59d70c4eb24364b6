"""A record's report: three pages for the customer, and then the appendices."""

import base64
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from ...annex import Annex, AnnexEntry, printed_photo
from ...content import Facts, Panel, Paragraph, Plot, Subheading, Table
from ...model import Record, StepRecord
from ..plain import PlainWords
from ..plots import Plotter
from ..view import Block, Bullets, Picture, Section, View, abreast, gallery, shortened
from ..wording import mark, moment
from .front_page import CONTINUED, HEADINGS, NAME_LENGTH, front_page, page_one_lists
from .judgement import judgement_sections
from .provenance import provenance_sections
from .second_page import second_page

_PANELS_ON_PAGE_THREE = 7
_PANELS_OF_ONE_PLOT = 3
"""So many fill one of its two columns."""
_LEADING_PLOTS = ("npr", "threshold loss", "profile")
"""By name: what the limits judge, and then its cause."""


def report_view(record: Record, digest: str, issued: date, plotter: Plotter, annex: Annex) -> View:
    chosen = _for_page_three(record)
    pages = [second_page(record), list(_third_page(chosen, plotter))]
    appendices = [
        *_rest_of_page_one(record, annex),
        *_result_sections(record, plotter, chosen),
        *annex_sections(annex),
        *judgement_sections(record),
        *provenance_sections(record, digest),
        *_for_the_tester(record),
    ]
    return View(
        title="Baseline report" if record.is_baseline else "Radio link test report",
        identifier=f"Record {record.id}",
        mark=mark(record),
        front=front_page(record, digest, issued, annex),
        pages=[page for page in pages if page],
        sections=appendices,
        end="End of report",
        paper=record.link.paper,
    )


def _for_page_three(record: Record) -> list[Plot]:
    """The plots that matter most. One with too many panels is there in part, with its worst panel."""
    plots = [plot for step in record.steps for plot in step.shown(Plot) if plot.use != "comparison"]
    # A later step knows more, as the profile of all the sweeps does.
    latest = {plot.name: plot for plot in plots}
    leading = [latest[name] for name in _LEADING_PLOTS if name in latest]
    chosen, room = [], _PANELS_ON_PAGE_THREE
    for plot in (*leading, *(plot for plot in plots if plot.name not in _LEADING_PLOTS)):
        panels = list(plot.panels)
        if len(panels) > _PANELS_OF_ONE_PLOT:
            panels = sorted(panels, key=lambda panel: not panel.remark)[:_PANELS_OF_ONE_PLOT]
        if len(panels) <= room:
            chosen.append(plot if len(panels) == len(plot.panels) else _in_part(plot, panels))
            room -= len(panels)
    return chosen


def _in_part(plot: Plot, panels: list[Panel]) -> Plot:
    return replace(plot, panels=panels, caption=f"{plot.caption} An appendix has all of its panels.")


def _third_page(plots: list[Plot], plotter: Plotter) -> Iterator[Section]:
    drawn = [block for plot in plots for block in plotter.pictures(plot)]
    pictures = [block for block in drawn if isinstance(block, Picture)]
    failures = [block for block in drawn if not isinstance(block, Picture)]
    if drawn:
        yield Section("Plots", [*failures, gallery(pictures)] if pictures else failures)


def _rest_of_page_one(record: Record, annex: Annex) -> Iterator[Section]:
    blocks: list[Block] = []
    for key, (_, rest) in page_one_lists(record, annex).items():
        if rest:
            blocks += [Subheading(HEADINGS[key]), Bullets(rest)]
    if blocks:
        yield Section(CONTINUED, blocks)


def _for_the_tester(record: Record) -> Iterator[Section]:
    """The advice with the keys and commands that page one leaves out."""
    plain = PlainWords(record)
    if texts := [text for text in record.next_steps if plain.advice([text]) != [text]]:
        yield Section("For the tester", [Bullets(texts)])


def _result_sections(record: Record, plotter: Plotter, shown: list[Plot]) -> Iterator[Section]:
    for step in record.steps:
        if blocks := list(abreast(_step_blocks(step, plotter, shown))):
            yield Section(f"{shortened(step.title, NAME_LENGTH)} (step {step.number})", blocks)
    for stopped in record.unfinished_steps:
        title = f"{shortened(stopped.title, NAME_LENGTH)} (step {stopped.number}, not finished)"
        yield Section(title, list(abreast(plotter.pictures(stopped.plot))))


def _step_blocks(step: StepRecord, plotter: Plotter, shown: list[Plot]) -> Iterator[Block]:
    for item in step.content or ():
        if isinstance(item, Plot) and item.use != "comparison" and not any(item is plot for plot in shown):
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
