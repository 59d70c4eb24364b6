"""Access to a bench's instruments outside a run, and the marks that show that a run is using them."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from ..configs.bench import BenchFile, Role
from ..drivers.bench.station import Station
from ..drivers.bus.address import visa_name
from ..drivers.runtime.context import Context
from ..drivers.transcript import Recorder
from ..records.sweeps import read_typed_sweep
from .control import Cancellation, Operator, Prompter


def open_station(
    bench: BenchFile,
    roles: list[Role],
    operator: Operator | None,
    cancel: Cancellation | None,
    recorder: Recorder | None = None,
) -> closing[Station]:
    interrupts = (cancel or Cancellation()).interrupts
    prompter = Prompter(operator or Operator(), interrupts)
    context = Context(
        prompter, lambda _kind, text: prompter.tell(text), read_typed_sweep, interrupts.sleep, interrupts
    )
    return closing(Station(bench, roles, context, recorder))


def _lock(address: str) -> BaseFileLock:
    name = hashlib.sha256(visa_name(address).lower().encode()).hexdigest()[:16]
    return FileLock(Path(tempfile.gettempdir(), f"mirrorhop-{name}.lock"))


@contextmanager
def _held(lock: BaseFileLock) -> Iterator[None]:
    with lock.acquire(blocking=False):
        try:
            yield
        finally:
            with suppress(OSError):
                Path(lock.lock_file).unlink()


@contextmanager
def marked_in_use(addresses: Iterable[str]) -> Iterator[None]:
    """Lock each address, so that `safe` can warn of this run. A lock that fails does not stop the run.

    The system frees the locks if this process is killed.
    """
    with ExitStack() as marks:
        for address in filter(None, addresses):
            with suppress(OSError):
                marks.enter_context(_held(_lock(address)))
        yield


def is_in_use(address: str) -> bool:
    try:
        with _held(_lock(address)):
            return False
    except OSError as error:
        return isinstance(error, Timeout)
