"""HTML pages. Each is one file that needs no network and no script."""

import base64
import re
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from .view import View, as_data

TEMPLATES = Path(__file__).parent / "templates"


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


def html_page(view: View) -> str:
    return fill("report.html", **as_data(view))
