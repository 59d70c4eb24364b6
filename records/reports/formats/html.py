"""HTML pages. Each is one file that needs no network and no script."""

import base64
import math
import re
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ..view import FrontPage, View, as_data

TEMPLATES = Path(__file__).parent / "templates"
_WIDE_LETTER = re.compile("[A-Z\u2e80-\U0010ffff]")
# What page one holds at full size. A wide letter counts twice, and each line's end wastes some room.
_LETTERS_PER_SHEET = 2000
_LETTERS_LOST_PER_LINE = 40
_SMALLEST_SCALE = 0.8
"""For a sheet that may run on."""


def _svg_address(svg: str) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode('utf-8')).decode('ascii')}"


def _css_string(text: str) -> Markup:
    return Markup('"' + re.sub(r"[^A-Za-z0-9 :,.-]", lambda found: f"\\{ord(found[0]):06x} ", text) + '"')


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES, encoding="utf-8"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {"svg_address": _svg_address, "css_string": _css_string}
    return environment


def fill(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def _print_scale(front: FrontPage) -> float:
    """How much page one's type must shrink to fit a sheet. A page without script cannot measure itself."""
    lines = [front.link, front.summary, front.conformity, *front.unsafe, *front.to_do, *front.remarks]
    lines += [front.legend, *front.next_steps]
    lines += [line for limit in front.limits for line in (*limit.lines, limit.reason)]
    lines += [text for _, text in (*front.facts, *front.signatures)]
    lines += [text for _, pairs in front.results for _, text in pairs]
    letters = sum(len(line) + len(_WIDE_LETTER.findall(line)) + _LETTERS_LOST_PER_LINE for line in lines)
    scale = round(min(1.0, math.sqrt(_LETTERS_PER_SHEET / letters)), 2)
    return scale if front.one_sheet else max(scale, _SMALLEST_SCALE)


def html_page(view: View) -> str:
    return fill("report.html", **as_data(view), print_scale=_print_scale(view.front) if view.front else 1)
