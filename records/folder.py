"""A record's folder: what lies where, and who may write to it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..configs.errors import InputError
from .replacing import DRAFT, PENDING, UnsettledError, as_input_error, settle

JOURNAL_FILE = "journal.jsonl"
LOG_FILE = "run.log"
LOCK_FILE = "in-use.lock"
LINK_FILE = "inputs/link.yaml"
SCENE_FILE = "inputs/scene.yaml"
PROCEDURE_FILE = "inputs/procedure.yaml"
BASELINE_FILE = "inputs/baseline.json"
MAP_FILE = "hop.kml"
LIVE_FILE = "report.html"
"""The live page has the report's name, so that an open page turns into the report."""
REPORT_FILES = (LIVE_FILE, "report.pdf", "junit.xml")

_FILE_MANAGER_FILES = re.compile(
    r"(eh)?thumbs\.db|desktop\.ini|\.DS_Store|\.directory|\._.+|\.~lock\..+#|~\$.+", re.IGNORECASE
)


def bench_file(sitting: int) -> str:
    return "inputs/bench.yaml" if sitting == 1 else f"inputs/bench-{sitting}.yaml"


def transcript_file(sitting: int) -> str:
    return "transcript.jsonl" if sitting == 1 else f"transcript-{sitting}.jsonl"


def left_by_file_manager(name: str) -> bool:
    """Whether Explorer, Finder or an office program leaves such a file by itself."""
    return bool(_FILE_MANAGER_FILES.fullmatch(name.rpartition("/")[2]))


def require_record(folder: Path) -> None:
    """Raise InputError unless `folder` holds a record. A change that was cut off is settled first."""
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder; name the folder that holds the record")
    if (folder / PENDING).exists() or (folder / DRAFT).exists():
        _settle_change(folder)
    if not any((folder / name).exists() for name in (JOURNAL_FILE, "record.json", "data.sha256")):
        raise InputError(f"{folder}: holds no record")


def _settle_change(folder: Path) -> None:
    try:
        with claimed(folder):
            settle(folder)
    except (InputError, UnsettledError) as error:
        # A draft leaves the record as it was, so it can still be read.
        if (folder / PENDING).exists():
            raise InputError(str(error)) from None


def require_outside(out: Path, option: str = "--out") -> None:
    """Refuse a place inside any record, whether it is reached through a link or not."""
    for folder in (*out.resolve().parents, *(out.parent.resolve() / out.name).parents):
        if (folder / "record.json").exists() or (folder / JOURNAL_FILE).exists():
            raise InputError(
                f"{option}: {out}: lies inside the record {folder} and would break its seal; put it elsewhere"
            )


def require_unused(folder: Path) -> None:
    with as_input_error(f"{folder}: cannot hold a record"):
        names = {path.name for path in folder.iterdir()} if folder.exists() else set()
    if names & {JOURNAL_FILE, "record.json", PENDING}:
        raise InputError(
            f"{folder}: already holds a record; choose another --out, or finish it with: mirrorhop resume"
        )
    if any(name not in (LOCK_FILE, DRAFT) and not left_by_file_manager(name) for name in names):
        raise InputError(f"{folder}: is not empty; a record needs a folder of its own")


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep every other run out of `folder`. The system frees the lock if this process is killed."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / LOCK_FILE)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"{folder}: is in use by another run") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to: {error.strerror}") from None
    try:
        yield
    finally:
        # Removed while it is held, so that nobody slips in between. On Windows the release removes it.
        with suppress(OSError):
            (folder / LOCK_FILE).unlink()
        lock.release()
