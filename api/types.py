"""What the functions return and raise."""

from ..configs.errors import InputError
from ..drivers.errors import Interrupted
from ..records.model import Record, load_record
from ..records.progress import Progress

__all__ = ["InputError", "Interrupted", "Progress", "Record", "WriteError", "load_record"]


class WriteError(OSError):
    """The run is over and the bench is safe, but its record or a report could not be written."""

    def __init__(self, message: str, record: Record) -> None:
        super().__init__(message)
        self.record = record


class RunExit(SystemExit):
    """Something called sys.exit during a run. The bench is safe, and the aborted `record` is sealed."""

    def __init__(self, code: object, record: Record) -> None:
        super().__init__(code)
        self.record = record
