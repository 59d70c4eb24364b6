"""One bench, one run: whatever drives an instrument holds a lock on it.

The locks are the operating system's, so they work between threads too, and end with a process that is killed.
"""

import hashlib
import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from ..configs.bench import BenchFile
from ..configs.errors import InputError
from ..drivers.bus.address import instrument_names

STATE_VARIABLE = "MIRRORHOP_STATE_DIR"
_PATIENCE_S = 0.3
"""`safe` takes each lock for a moment, to see whether it is free."""
_ANY_USER = 0o666
_log = logging.getLogger(__name__)


def temporary_folder() -> Path:
    return Path(os.environ.get(STATE_VARIABLE) or tempfile.gettempdir())


@contextmanager
def holding(bench: BenchFile, holder: str) -> Iterator[None]:
    """Keep everyone else off the bench. Raises InputError, which names whoever has it.

    Even the instruments that the holder does not use are held: they are on the same link.
    """
    roles = {
        name: role
        for role, entry in bench.entries.items()
        for name in instrument_names(entry.address, bench.visa_library)
    }
    label = f"{holder} (process {os.getpid()}, since {datetime.now():%Y-%m-%d %H:%M:%S})"
    with ExitStack() as locks:
        # In one order for all, so that of two that start together, one gets through.
        for name, role in sorted(roles.items()):
            try:
                locks.enter_context(_locked(name, label, _PATIENCE_S))
            except Timeout:
                raise InputError(
                    f"The bench is in use by {_holder_of(name)}, which holds the {role} at "
                    f"{bench.entries[role].address}. Nothing was touched.",
                    "Wait for it, or stop it with Ctrl-C. “mirrorhop safe” switches off at any time.",
                ) from None
            except OSError as error:
                _log.warning("Make sure that no other run uses the %s. It cannot be locked: %s", role, error)
        yield


def is_in_use(address: str, library: str) -> bool:
    for name in instrument_names(address, library):
        try:
            with _locked(name, "mirrorhop safe", 0):
                pass
        except OSError as error:
            if isinstance(error, Timeout):
                return True
    return False


def _file(name: str, suffix: str) -> Path:
    return temporary_folder() / f"mirrorhop-{hashlib.sha256(name.encode()).hexdigest()[:16]}{suffix}"


@contextmanager
def _locked(name: str, label: str, patience_s: float) -> Iterator[None]:
    # Windows lets nobody read a locked file, so the holder's name has a file of its own.
    lock, label_file = _file(name, ".lock"), _file(name, ".holder")
    lock.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(lock, mode=_ANY_USER).acquire(timeout=patience_s):
        try:
            with suppress(OSError):
                label_file.unlink(missing_ok=True)
                with label_file.open("x", encoding="utf-8", errors="replace") as file:
                    file.write(label)
            yield
        finally:
            for path in (label_file, lock):
                with suppress(OSError):
                    path.unlink()


def _holder_of(name: str) -> str:
    with suppress(OSError):
        if label := _file(name, ".holder").read_text(encoding="utf-8", errors="replace"):
            return label
    return "another run"
