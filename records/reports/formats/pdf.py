"""The PDF. The view reaches the template as JSON, so none of its text is ever read as markup."""

import json
import logging
import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import typst
from matplotlib import font_manager, get_data_path
from matplotlib.ft2font import FT2Font

from ..view import View, as_data, code_point, printable
from .html import TEMPLATES

# DejaVu Sans comes with matplotlib. It has Latin, Greek, Cyrillic, Arabic, Hebrew and more, but no CJK.
_OWN_FONTS = [Path(get_data_path(), "fonts", "ttf", f"DejaVuSans{cut}.ttf") for cut in ("", "-Bold", "Mono")]
_MOST_NAMED = 12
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
    fonts, missing = _fonts_for(letters)
    if missing:
        logging.getLogger(__name__).warning(
            "No font on this computer has the letters %s, so the PDF gives their numbers, such as %s. "
            "Install a font that has them, and draw it again before you sign it.",
            " ".join(sorted(missing)[:_MOST_NAMED]),
            code_point(min(missing)),
        )
        spelt = {ord(letter): code_point(letter) for letter in missing}
        data = as_data(view, lambda text: printable(text).translate(spelt))
    data["font_note"] = _SPELT_OUT.format(code_point(min(missing))) if missing else ""
    # typst takes fonts by the folder. In matplotlib's it could fall back on one that draws boxes for letters.
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for font in fonts:
            shutil.copyfile(font, Path(folder) / font.name)
        return typst.compile(
            str(TEMPLATES / "report.typ"),
            font_paths=[folder],
            ignore_system_fonts=True,
            sys_inputs={"view": json.dumps(data)},
        )


def _fonts_for(letters: set[str]) -> tuple[list[Path], set[str]]:
    """The fonts that these letters need, and the letters that no font has."""
    fonts = list(_OWN_FONTS)
    missing = _lacking(fonts[0], letters - {"\n", "\t"})
    for path in map(Path, sorted(font_manager.findSystemFonts()) if missing else ()):
        # A last-resort font claims every letter and draws a box for it.
        if missing and "lastresort" not in path.name.lower() and (left := _lacking(path, missing)) != missing:
            fonts.append(path)
            missing = left
    return fonts, missing


def _lacking(font: Path, letters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):
        face = FT2Font(str(font))
        return {letter for letter in letters if not face.get_char_index(ord(letter))}
    return letters
