"""A note that the operator confirms."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Annotated, Self

from pydantic import JsonValue, model_validator

from ...configs.bench import Cabling
from ...configs.fields import Measured, Text, problem_at
from ...configs.quantities import TIME, format_quantity
from ...drivers.runtime.sites import Site, sites_of
from ...records.content import Content, Detail
from ...records.journal import Reading
from ...records.model import Record
from ..step import Duties, Effort, Step
from ..toolkit.bench import Bench, Setup
from ..toolkit.evidence import RunEvidence
from ..toolkit.step_log import StepLog
from .cabling import CabledRole, cabling, monitor_cabling, physical_roles

_RECABLING_S = 120.0
_NOT_ASKED = "Not asked: the instruments are connected so already."


class OperatorNote(Step):
    """Show a text, such as how to recable, and wait for the operator's confirmation."""

    kind = "note"
    default_title = "Operator's note"
    short_form = "text"
    needs_confirmation = True

    text: Text = ""
    connect: Cabling | None = None
    """What the instruments are connected across afterwards. A simulated bench is recabled to match."""
    cable: tuple[CabledRole, ...] = ()
    """Adds how to connect these on this bench. The note is then not shown if they are connected already."""

    @model_validator(mode="after")
    def _check_content(self) -> Self:
        if self.cable and self.connect == "monitor":
            raise problem_at(
                "cable", "is not needed with connect: monitor, which says where the analyser goes"
            )
        if not (self.text or self.cable or self.connect == "monitor"):
            raise problem_at("text", "is missing; a note needs a text, or the key cable")
        return self

    def wording(self, setup: Setup) -> str:
        if self.connect == "monitor":
            return f"{self.text} {monitor_cabling(setup)}".strip()
        return f"{self.text} {cabling(self.cable, setup)}".strip() if self.cable else self.text

    def _cabling(self, setup: Setup) -> list[object]:
        return [self.connect, *physical_roles(self.cable, setup)] if self.cable else []

    def _changes_nothing(self, setup: Setup) -> bool:
        """If the procedure runs without a break."""
        earlier = takewhile(lambda step: step is not self, setup.steps)
        notes = [step for step in earlier if isinstance(step, OperatorNote)]
        return bool(self.cable and notes) and notes[-1]._cabling(setup) == self._cabling(setup)

    def describe(self, setup: Setup) -> list[str]:
        return [_NOT_ASKED if self._changes_nothing(setup) else self.wording(setup)]

    def _sites(self) -> tuple[Site, ...]:
        return sites_of(self.cable) if self.connect in (None, "link") else ()

    def duties(self, setup: Setup) -> Duties:
        if not self._changes_nothing(setup):
            yield from ((site, self.wording(setup)) for site in self._sites())

    def effort(self, setup: Setup) -> Effort:
        return Effort.idle(0.0 if self._changes_nothing(setup) else _RECABLING_S)

    def measure(self, bench: Bench, log: StepLog) -> None:
        if not self.cable:
            self.put_to_operator(bench)
            if self.connect == "monitor":
                log.add("cabling", text=self.wording(bench.setup))
        elif bench.cabled == self._cabling(bench.setup):
            log.add("cabling", text=_NOT_ASKED)
        else:
            self.put_to_operator(bench)
            log.add("cabling", text=self.wording(bench.setup))

    def put_to_operator(self, bench: Bench) -> None:
        bench.stop_far_end()
        bench.cabled.clear()
        bench.operator.confirm(bench.setup.addressed(self._sites(), self.wording(bench.setup)))
        if self.connect:
            bench.manual_actions.recabled(self.connect)
        bench.cabled.extend(self._cabling(bench.setup))

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> dict[str, JsonValue]:
        return {"text": str(readings[-1].values["text"]) if readings else self.text}

    def report(self, results: dict[str, str], record: Record) -> Iterator[Content]:
        yield Detail(results["text"])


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

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> dict[str, JsonValue]:
        return {"time_s": self.time}

    def report(self, results: dict[str, float], record: Record) -> Iterator[Content]:
        yield Detail(format_quantity(results["time_s"], TIME))
