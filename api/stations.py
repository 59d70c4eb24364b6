"""Access to a bench's instruments outside a run."""

from contextlib import closing

from ..configs.bench import BenchFile, Role
from ..drivers.bench.station import Station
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
