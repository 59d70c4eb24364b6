"""The view model: all that a report says, worded and rounded. HTML and PDF only lay it out."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

from ...configs.link import Paper
from ..content import Column, Facts, Paragraph, Subheading, Table

Pair = tuple[str, str]

# Controls, halves of surrogate pairs and non-characters, which XML cannot hold, and the
# overrides of writing direction, with which a name could turn the figures after it round.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Picture:
    svg: str
    caption: str
    kind: str = "plot"


@dataclass(frozen=True)
class Gallery:
    """Plots in two columns, which a phone shows as one."""

    columns: Sequence[Sequence[Picture]]
    kind: str = "gallery"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    kind: str = "bullets"


Block = Paragraph | Subheading | Facts | Table | Picture | Gallery | Bullets


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class LimitRow:
    cells: Sequence[str]
    reason: str
    outcome: str
    lines: Sequence[str] = ()
    """Findings that stand between the cells and the reason."""


@dataclass(frozen=True)
class FrontPage:
    link: str
    facts: Sequence[Pair]
    verdict: str
    verdict_text: str
    summary: str
    limit_columns: Sequence[Column]
    limits: Sequence[LimitRow]
    conformity: str
    results: Sequence[tuple[str, Sequence[Pair]]]
    """The measured ones and the calculated ones, each under its heading."""
    legend: str
    next_steps: Sequence[str]
    unsafe: Sequence[str]
    to_do: Sequence[str]
    remarks: Sequence[str]
    digest: str
    scope: str
    signatures: Sequence[Pair]
    headings: dict[str, str]
    one_sheet: bool = True
    """Whether its type may shrink without end. If not, it runs on, and the signatures come last."""


@dataclass(frozen=True)
class View:
    title: str
    identifier: str
    mark: str
    """Says that this is no measurement of a real link; empty if it is one."""
    front: FrontPage | None
    sections: Sequence[Section]
    end: str
    paper: Paper = "A4"
    pages: Sequence[Sequence[Section]] = ()
    """Those that follow page one, each on a sheet of its own. After them, `sections` are appendices."""


def gallery(pictures: Sequence[Picture]) -> Gallery:
    """In their order, split where the two columns come out most alike."""
    heights = [_height(picture) for picture in pictures]
    split = min(range(1, len(pictures) + 1), key=lambda n: max(sum(heights[:n]), sum(heights[n:])))
    return Gallery([pictures[:split], pictures[split:]])


def _height(picture: Picture) -> float:
    box = re.search(r'viewBox="0 0 \S+ ([\d.]+)"', picture.svg)
    return float(box[1]) if box else 0.0


def abreast(blocks: Iterable[Block]) -> Iterator[Block]:
    """With plots that follow each other set two to a row."""
    for is_plot, run in groupby(blocks, lambda block: isinstance(block, Picture)):
        if not is_plot:
            yield from run
            continue
        pictures = [block for block in run if isinstance(block, Picture)]
        yield from (gallery(pictures[start : start + 2]) for start in range(0, len(pictures), 2))


def code_point(letter: str) -> str:
    return f"[U+{ord(letter):04X}]"


def printable(text: str) -> str:
    """`text` with what no page can show spelt out, as in `[U+001B]`."""
    return _UNPRINTABLE.sub(lambda found: code_point(found[0]), text.replace("\r\n", "\n"))


def shortened(text: str, length: int) -> str:
    line = " ".join(text.split())
    return line if len(line) <= length else f"{line[: length - 1]}…"


def as_data(view: View, convert: Callable[[str], str] = printable) -> Any:
    """The view as plain data for a template, with `convert` applied to all of its text."""

    def walk(value: object) -> object:
        if isinstance(value, dict):
            return {key: item if key == "svg" else walk(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [walk(item) for item in value]
        return convert(value) if isinstance(value, str) else value

    return walk(asdict(view))
