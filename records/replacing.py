"""Replaces files so that no failure leaves less than was there.

Windows neither replaces nor removes a file that another program has open. A virus scanner lets go in a
moment, but a PDF viewer or a spreadsheet keeps it until the user closes it.
"""

import errno
import os
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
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
    staged = _staged(path)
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


DRAFT, PENDING = "change.draft", "change.pending"
"""A change is gathered in the first folder. It is made by one rename, to the second."""


class UnsettledError(OSError):
    """A change is made, but not all of its files are in their places yet."""


class Change:
    """Files of one folder that are to be replaced together."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.draft = folder, folder / DRAFT
        self.written: set[str] = set()

    def write(self, path: Path, data: bytes) -> None:
        """`path` is the file's place in the folder. Raises OSError."""
        name = path.relative_to(self.folder).as_posix()
        if not _already_holds(path, data):
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
            require_replaceable([path])
            write_whole(self.draft / name, data)
        self.written.add(name)

    def source(self, name: str) -> Path:
        """Where to read what that file will hold."""
        return self.draft / name if (self.draft / name).exists() else self.folder / name


@contextmanager
def changing(folder: Path) -> Iterator[Change]:
    """All that is put in the draft appears in `folder`, or none of it, even if the process is killed."""
    settle(folder)
    change = Change(folder)
    change.draft.mkdir()
    try:
        yield change
        retry_while_open(change.draft, partial(change.draft.replace, folder / PENDING))
    finally:
        shutil.rmtree(change.draft, ignore_errors=True)
    sync_folder(folder)
    settle(folder)


def settle(folder: Path) -> None:
    """Drop a change that was never made, and finish one that was. Raises UnsettledError."""
    shutil.rmtree(folder / DRAFT, ignore_errors=True)
    pending = folder / PENDING
    if not pending.is_dir():
        return
    try:
        places = {new: folder / new.relative_to(pending) for new in pending.rglob("*") if new.is_file()}
        for new, place in sorted(places.items()):
            place.parent.mkdir(parents=True, exist_ok=True)
            _staged(place).unlink(missing_ok=True)
            retry_while_open(place, partial(new.replace, place))
        for parent in {place.parent for place in places.values()}:
            sync_folder(parent)
        shutil.rmtree(pending)
    except OSError as error:
        raise UnsettledError(
            f"{folder}: its last change is kept, but is not all in place: {error}. "
            f"Mend that, then run: mirrorhop verify {folder}"
        ) from error


def _staged(path: Path) -> Path:
    return path.with_name(f"{path.name}.partial")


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
