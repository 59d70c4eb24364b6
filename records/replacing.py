"""Replaces files so that no failure leaves less than was there.

Windows neither replaces nor removes a file that another program has open. A virus scanner lets go in a
moment, but a PDF viewer or a spreadsheet keeps it until the user closes it.
"""

import errno
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..configs.errors import InputError

Returned = TypeVar("Returned")

PAUSES_S = (0.02, 0.08, 0.2, 0.4, 0.8)
"""Between attempts: 1.5 s in all, which outlasts a virus scanner."""


class OpenFileError(PermissionError):
    def __init__(self, path: Path) -> None:
        super().__init__(errno.EACCES, f"{path.name} is open in another program, or read-only", str(path))

    def __str__(self) -> str:
        return f"{self.filename} is open in another program, or read-only"


@contextmanager
def as_input_error(problem: str) -> Iterator[None]:
    """Turn an OSError into an InputError that gives `problem` and the system's reason."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{problem}: {error.strerror}") from None


def retry_while_open(path: Path, operation: Callable[[], Returned]) -> Returned:
    """Do something to `path`, waiting a little if it is held. Raises OpenFileError, or another OSError."""
    pauses = iter(PAUSES_S)
    while True:
        try:
            return operation()
        except PermissionError as error:
            if (pause_s := next(pauses, None)) is None:
                raise OpenFileError(path) from error
            time.sleep(pause_s)


def require_replaceable(paths: Iterable[Path]) -> None:
    """Raise OpenFileError for the first that is held open. Nothing changes."""
    for path in paths:
        if path.is_file():
            retry_while_open(path, partial(path.replace, path))


def remove(path: Path) -> None:
    if path.exists():
        retry_while_open(path, path.unlink)


def write_whole(path: Path, data: bytes, *, durable: bool = True) -> None:
    """Replace `path` so that it is never seen half written. Only a `durable` write syncs and retries."""
    path.parent.mkdir(parents=True, exist_ok=True)
    staged = path.with_name(f"{path.name}.partial")
    try:
        if durable and _already_holds(path, data):
            return
        with staged.open("wb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        if durable:
            retry_while_open(path, partial(staged.replace, path))
            sync_folder(path.parent)
        else:
            staged.replace(path)
    finally:
        with suppress(OSError):
            staged.unlink()


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write all, or put back those that were written."""
    require_replaceable(files)
    before: dict[Path, bytes | None] = {}
    try:
        for path, data in files.items():
            before[path] = path.read_bytes() if path.exists() else None
            write_whole(path, data)
    except BaseException:
        for path, old in before.items():
            with suppress(OSError):
                if old is None:
                    remove(path)
                else:
                    write_whole(path, old)
        raise


def _already_holds(path: Path, data: bytes) -> bool:
    with suppress(OSError):
        return path.stat().st_size == len(data) and path.read_bytes() == data
    return False


def sync_folder(folder: Path) -> None:
    """Make a new file's name survive a power cut. Windows can neither do this nor needs it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
