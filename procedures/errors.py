"""The ways in which a step ends early."""

import traceback
from pathlib import Path

from ..drivers.errors import InstrumentError, Interrupted, ReplayMismatchError


class StopError(Exception):
    """The instruments work, but going on would give wrong numbers. The message says what to mend."""


class DoubtError(Exception):
    """A driver doubts readings that the step has already logged, so the step must start again."""


def explain(stop: BaseException) -> str:
    """Why a run stopped, for the operator and the record."""
    match stop:
        case InstrumentError() | StopError() | Interrupted():
            return str(stop)
        case KeyboardInterrupt():
            return "Interrupted."
        case ReplayMismatchError():
            return f"The replay differs from the record. {stop}"
        case OSError():
            return f"The record could not be written: {stop}"
    place = traceback.extract_tb(stop.__traceback__)[-1]
    return f"Internal error: {stop!r} at {Path(place.filename).name}:{place.lineno}"
