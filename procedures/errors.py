"""The ways in which a step ends early."""

import errno
import logging
import traceback
from pathlib import Path

from ..drivers.errors import InstrumentError, Interrupted, ReplayMismatchError
from ..records.folder import LOG_FILE

_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO)
_log = logging.getLogger(__name__)


class StopError(Exception):
    """The instruments work, but going on would give wrong numbers. The message says what to mend."""


class DoubtError(Exception):
    """A driver doubts readings that the step has already logged, so the step must start again."""


def explain(stop: BaseException, folder: Path) -> str:
    """Why a run stopped, for the operator and the record."""
    match stop:
        case InstrumentError() | StopError() | Interrupted():
            return str(stop)
        case KeyboardInterrupt():
            return "Interrupted."
        case SystemExit():
            place = traceback.extract_tb(stop.__traceback__)[-1]
            return f"Ended by sys.exit({stop.code!r}) at {Path(place.filename).name}:{place.lineno}."
        case ReplayMismatchError():
            return f"The replay differs from the record. {stop}"
        case OSError() if stop.errno in _DISK_FAULTS or folder in Path(str(stop.filename)).parents:
            _log.error("The record could not be written", exc_info=stop)
            return f"The record could not be written: {stop}"
    return unexpected(stop)


def unexpected(error: BaseException) -> str:
    """Log the traceback of an error that nothing provides for, and name it in a line."""
    _log.error("Unexpected error", exc_info=error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    cause = f"nothing is stored under the key {error}" if isinstance(error, KeyError) else error
    return (
        f"Unexpected {type(error).__name__} at {Path(place.filename).name}:{place.lineno}: {cause}. "
        f"The traceback is in {LOG_FILE}."
    )
