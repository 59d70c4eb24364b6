"""The PDF. The view reaches the template as JSON, so none of its text is ever read as markup."""

import json
import unicodedata
from contextlib import suppress
from pathlib import Path

import typst
from matplotlib import font_manager, get_data_path
from matplotlib.ft2font import FT2Font

from .pages import TEMPLATES
from .view import View, as_data, code_point, printable

# DejaVu Sans comes with matplotlib. It has Latin, Greek, Cyrillic, Arabic, Hebrew and more, but no CJK.
_OWN_FONTS = Path(get_data_path()) / "fonts" / "ttf"
_SPELT_OUT = (
    "A letter for which this computer has no font is given by its Unicode number, as in {}. "
    "report.html and record.json hold the text itself."
)


def pdf_document(view: View) -> bytes:
    letters: set[str] = set()

    def collect(text: str) -> str:
        letters.update(shown := printable(text))
        return shown

    data = as_data(view, collect)
    folders, missing = _fonts_for(letters)
    if missing:
        spelt = {ord(letter): code_point(letter) for letter in missing}
        data = as_data(view, lambda text: printable(text).translate(spelt))
    data["font_note"] = _SPELT_OUT.format(code_point(min(missing))) if missing else ""
    return typst.compile(
        str(TEMPLATES / "report.typ"),
        font_paths=[str(folder) for folder in folders],
        ignore_system_fonts=True,
        sys_inputs={"view": json.dumps(data)},
    )


def _fonts_for(letters: set[str]) -> tuple[list[Path], set[str]]:
    """The folders of the fonts that these letters need, and the letters that no font has."""
    visible = {letter for letter in letters if unicodedata.category(letter) not in ("Cc", "Cf")}
    folders, missing = [_OWN_FONTS], _lacking(_OWN_FONTS / "DejaVuSans.ttf", visible)
    for path in map(Path, sorted(font_manager.findSystemFonts()) if missing else ()):
        # A last-resort font claims every letter and draws a box for it.
        if missing and "lastresort" not in path.name.lower() and (left := _lacking(path, missing)) != missing:
            folders.append(path.parent)
            missing = left
    return folders, missing


def _lacking(font: Path, letters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):
        face = FT2Font(str(font))
        return {letter for letter in letters if not face.get_char_index(ord(letter))}
    return letters
