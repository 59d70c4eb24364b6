"""Excel workbooks. Each sheet becomes lines of text, so that it is read as any other table is."""

import io
import zipfile
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from ...configs.errors import InputError, quoted

MAX_UNPACKED_BYTES = 256 * 2**20
"""A small archive can unpack to more than the memory holds."""
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def sheets(path: Path, data: bytes, max_rows: int) -> dict[str, list[str]]:
    """Each sheet's rows, with tabs between the cells. Raises InputError."""
    if data.startswith(_OLD_OFFICE):
        raise InputError(
            f"{path}: is an old .xls workbook, or has a password; save it as .xlsx or CSV, without a password"
        )
    try:
        return _read(path, data, max_rows)
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in as many ways as it has parts.
        raise InputError(
            f"{path}: is not an .xlsx workbook that can be read ({quoted(error)}); save it as .xlsx or CSV"
        ) from None


def _read(path: Path, data: bytes, max_rows: int) -> dict[str, list[str]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB")
    found = {}
    for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        # Some programs state a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
        lines = [_line(row) for row in islice(sheet.iter_rows(values_only=True), 2 * max_rows)]
        if any(lines[max_rows:]):
            raise InputError(f"{path}[{sheet.title}]: has more than the limit of {max_rows} rows")
        found[sheet.title] = lines[:max_rows]
    return found


def _line(row: Iterable[object]) -> str:
    return "\t".join("" if cell is None else " ".join(str(cell).split()) for cell in row).rstrip("\t")
