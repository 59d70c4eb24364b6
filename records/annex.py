"""The weather, remarks and photos that the operator adds to a sealed record.

They are sealed apart from the data, so that the digest on a sheet that is already signed stays true.
"""

import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from ..analysis.estimate import Result
from ..configs.errors import InputError
from ..configs.text import read_bytes
from .replacing import Change, changing
from .seal import checked_annex, extend_annex

ENTRIES_FILE = "annex/entries.json"
# Enough for a site visit, while the report stays small enough to send.
MAX_PHOTOS = 24
MAX_PHOTO_BYTES = 32 * 2**20
MAX_TEXT = 4000
_SUFFIXES = {"JPEG": ".jpg", "MPO": ".jpg", "PNG": ".png", "WEBP": ".webp"}
_PRINTED_PIXELS = 1400
"""200 dots per inch across the page."""


class AnnexEntry(Result):
    kind: Literal["weather", "remark", "photo"]
    text: str
    """For a photo, its caption."""
    added: datetime
    file: str = ""
    """Of a photo, within the record's folder."""


@dataclass(frozen=True)
class Annex:
    folder: Path
    entries: tuple[AnnexEntry, ...] = ()
    problems: tuple[str, ...] = ()
    """Why entries that were added cannot be shown."""
    change: Change | None = None
    """The one that holds the newest entries, until it is made."""

    def path_of(self, photo: AnnexEntry) -> Path:
        return self.change.source(photo.file) if self.change else self.folder / photo.file


@dataclass(frozen=True)
class PrintedPhoto:
    jpeg: bytes
    width: int
    height: int
    suffix: str
    """Of the original's format."""


def load_annex(folder: Path) -> Annex:
    sums, faults = checked_annex(folder)
    if not (sums or faults):
        return Annex(folder)
    with suppress(OSError, ValidationError):
        entries = TypeAdapter(tuple[AnnexEntry, ...]).validate_json((folder / ENTRIES_FILE).read_bytes())
        if not faults and all(entry.file in sums for entry in entries if entry.kind == "photo"):
            return Annex(folder, entries)
    cause = "; ".join(faults) or f"changed: {ENTRIES_FILE}"
    return Annex(
        folder,
        problems=(f"The weather, remarks and photos were altered or lost, and are left out ({cause}).",),
    )


def add_to_annex(
    change: Change, weather: str, remarks: Sequence[str], photos: Sequence[tuple[Path, str]]
) -> Annex:
    """The annex once `change` is made. `photos` are files with their captions. Raises InputError."""
    folder = change.folder
    annex, now = load_annex(folder), datetime.now().astimezone().replace(microsecond=0)
    if annex.problems:
        raise InputError(f"{folder}: {annex.problems[0]} Restore them before you add more.")
    if any(len(text) > MAX_TEXT for text in (weather, *remarks, *(caption for _, caption in photos))):
        raise InputError(f"a weather note, remark or caption may have up to {MAX_TEXT} characters")

    def entry(kind: Literal["weather", "remark", "photo"], text: str, file: str = "") -> AnnexEntry:
        # A shell in another code page can hand over bytes that are no letters.
        return AnnexEntry(kind=kind, text=text.encode(errors="replace").decode(), added=now, file=file)

    entries = list(annex.entries)
    if weather:
        entries.append(entry("weather", weather))
    entries += [entry("remark", remark) for remark in remarks]
    earlier = sum(one.kind == "photo" for one in entries)
    if earlier + len(photos) > MAX_PHOTOS:
        raise InputError(f"{folder}: a record holds up to {MAX_PHOTOS} photos, and has {earlier}")
    files = {}
    for number, (path, caption) in enumerate(photos, earlier + 1):
        data = read_bytes(path, MAX_PHOTO_BYTES)
        name = f"annex/photo-{number}{printed_photo(path, data).suffix}"
        files[name] = data
        entries.append(entry("photo", caption or path.name, name))
    files[ENTRIES_FILE] = TypeAdapter(list[AnnexEntry]).dump_json(entries, indent=1) + b"\n"
    extend_annex(change, files)
    return Annex(folder, tuple(entries), change=change)


def copy_annex(folder: Path, target: Path) -> None:
    if sums := checked_annex(folder)[0]:
        with changing(target) as change:
            extend_annex(change, {name: (folder / name).read_bytes() for name in sums})


def printed_photo(path: Path, data: bytes) -> PrintedPhoto:
    """Upright, and small enough for a page. Raises InputError."""
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(data), formats=("JPEG", "PNG", "WEBP")) as original:
            suffix = _SUFFIXES[str(original.format)]
            original.thumbnail((_PRINTED_PIXELS, _PRINTED_PIXELS))
            upright = (ImageOps.exif_transpose(original) or original).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(f"{path}: is not a whole JPEG, PNG or WebP picture; save it as JPEG") from None
    on_paper, jpeg = Image.new("RGB", upright.size, "white"), io.BytesIO()
    on_paper.paste(upright, mask=upright)
    on_paper.save(jpeg, "JPEG", quality=82)
    return PrintedPhoto(jpeg.getvalue(), *upright.size, suffix)
