"""The verdict on a digital link."""

from collections.abc import Iterator, Sequence

from ...analysis.advice import threshold_loss_advice
from ...analysis.digital_link import (
    ThresholdLossResults,
    check_mer,
    evaluate_digital_link,
    judge_digital_link,
)
from ...analysis.judging.limits import CrossCheck, LimitOutcome
from ...analysis.modulations import clear_fade_margin_db, no_margin, out_of_reach
from ...analysis.results import RotationResults
from ...analysis.threshold_loss import TITLE
from ...configs.link import Link
from ...configs.modulation import MER, Mer
from ...configs.quantities import NUMBER_THEN_UNIT
from ...records.content import Content
from ...records.journal import Reading
from ...records.model import Record
from ...records.threshold_report import threshold_report
from ..step import BY_HAND_S, Effort, Step
from ..toolkit import Bench, Evidence, Setup, StepLog
from ..toolkit.manual_actions import Question

_QUESTION = Question(
    "The radio's own MER in dB, as it shows in service, or Enter to go without", optional=True
)
_MOST_TRIES = 20


class ThresholdLoss(Step):
    """Work out what the terrain costs a digital radio, from all of the run's rotations and sweeps."""

    kind = "threshold_loss"
    default_title = TITLE

    mer: Mer | None = None
    """The radio's own modulation error ratio, as a cross-check. Absent: the operator is asked."""

    def wrong_link(self, link: Link) -> str | None:
        if link.modulation is None:
            return f"judges a digital radio, and {link.name} is an FM link; run acceptance"
        return None

    def cautions(self, setup: Setup) -> Iterator[str]:
        if (clear_db := clear_fade_margin_db(setup.link)) is not None and clear_db <= 0:
            yield f"{no_margin(setup.link, clear_db)} That is with no echo at all."

    def describe(self, setup: Setup) -> list[str]:
        return [setup.link.radio.description, "worked out from the rotation and the sweeps"]

    def effort(self, setup: Setup) -> Effort:
        return Effort.idle(BY_HAND_S) if self.mer is None else Effort(1.0)

    def measure(self, bench: Bench, log: StepLog) -> None:
        for _ in range(_MOST_TRIES if self.mer is None else 0):
            if not (answer := bench.operator.ask(_QUESTION).strip()):
                return
            parts = NUMBER_THEN_UNIT.fullmatch(answer)
            try:
                mer_db = MER.read(f"{answer} dB" if parts and not parts[2] else answer)
            except ValueError as error:
                bench.operator.tell(f"  Not understood: {error}.")
                continue
            log.add("typed", mer_db=mer_db)
            return

    def evaluate(self, readings: Sequence[Reading], evidence: Evidence) -> ThresholdLossResults:
        mer_db = readings[-1].number("mer_db") if readings else self.mer
        results = evaluate_digital_link(
            evidence.link, evidence.echoes(), evidence.latest(RotationResults), mer_db
        )
        if not results.reachable:
            evidence.warn(out_of_reach(results.qam))
        elif (margin_db := results.fade_margin_db) is not None and margin_db <= 0:
            evidence.warn(no_margin(evidence.link, margin_db))
        return results

    def limits(self, results: ThresholdLossResults, evidence: Evidence) -> Iterator[LimitOutcome]:
        if judged := judge_digital_link(results, evidence.link):
            yield judged

    def cross_checks(self, results: ThresholdLossResults, evidence: Evidence) -> Iterator[CrossCheck]:
        if results.mer_db is not None and (terrain := evidence.terrain()):
            yield check_mer(evidence.link, terrain, results.mer_db, evidence.latest(RotationResults))

    def advice(self, limit: LimitOutcome, results: ThresholdLossResults, evidence: Evidence) -> Iterator[str]:
        return threshold_loss_advice(
            limit, results, evidence.link, evidence.terrain(), evidence.baseline_used()
        )

    def report(self, results: ThresholdLossResults, record: Record) -> Iterator[Content]:
        return threshold_report(results)
