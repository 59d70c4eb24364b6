"""The record's log: the steps, what the operator was told, and the traceback of anything unexpected."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..records.folder import LOG_FILE
from ..records.progress import Progress

_log = logging.getLogger("mirrorhop")
_FORMAT = logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s")


class _RecordLog(logging.Handler):
    """Takes the lines of one thread, so that runs side by side keep their own logs."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path, self._thread = path, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if threading.get_ident() == self._thread:
            # A full disk is reported by the journal.
            with suppress(OSError), self._path.open("a", encoding="utf-8", errors="replace") as file:
                file.write(f"{_FORMAT.format(record)}\n")


@contextmanager
def logging_to(folder: Path) -> Iterator[None]:
    _log.addHandler(handler := _RecordLog(folder / LOG_FILE))
    try:
        yield
    except Exception:
        _log.exception("Unexpected error")
        raise
    finally:
        _log.removeHandler(handler)


def log_event(text: str) -> None:
    """Log at INFO. The record's log gets the line even if the application has set a higher level."""
    if _log.isEnabledFor(logging.INFO):
        _log.info("%s", text)
        return
    event = _log.makeRecord(_log.name, logging.INFO, __file__, 0, "%s", (text,), None)
    for handler in [handler for handler in _log.handlers if isinstance(handler, _RecordLog)]:
        handler.handle(event)


def step_logger() -> Callable[[Progress], None]:
    logged = 0

    def watch(progress: Progress) -> None:
        nonlocal logged
        if progress.step_number != logged:
            logged = progress.step_number
            log_event(f"Step {logged}: {progress.step_title}")

    return watch
