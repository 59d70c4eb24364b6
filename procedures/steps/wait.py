"""A pause."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import JsonValue

from ...configs.fields import Measured
from ...configs.quantities import TIME, format_quantity
from ...records.content import Content, Detail
from ...records.journal import Reading
from ...records.model import Record
from ..step import Effort, Step
from ..toolkit.bench import Bench, Setup
from ..toolkit.evidence import Evidence
from ..toolkit.step_log import StepLog


class Wait(Step):
    """Do nothing for a time, as while the radios warm up."""

    kind = "wait"
    default_title = "Wait"
    short_form = "time"

    time: Annotated[float, Measured(TIME, 0, 86_400)]

    def describe(self, setup: Setup) -> list[str]:
        return [format_quantity(self.time, TIME)]

    def effort(self, setup: Setup) -> Effort:
        return Effort.idle(self.time)

    def measure(self, bench: Bench, log: StepLog) -> None:
        bench.wait(self.time)

    def evaluate(self, readings: Sequence[Reading], evidence: Evidence) -> dict[str, JsonValue]:
        return {"time_s": self.time}

    def report(self, results: dict[str, float], record: Record) -> Iterator[Content]:
        yield Detail(format_quantity(results["time_s"], TIME))
