"""The verdict on a digital link."""

from collections.abc import Iterator, Sequence

from ...analysis.judging.limits import CrossCheck
from ...analysis.links.qam.kind import QamLink
from ...analysis.links.qam.margin import check_mer, clear_margin_db, no_margin
from ...analysis.links.qam.results import ThresholdLossResults, out_of_reach
from ...configs.link import Link
from ...configs.modulation import MER, Mer
from ...records.content import Content
from ...records.cost_report import threshold_report
from ...records.journal import Reading
from ...records.model import Record
from ..step import BY_HAND_S, Effort, Step
from ..toolkit import Bench, RunEvidence, Setup, StepLog
from ..toolkit.manual_actions import Question
from .reading import ask_decibels

_QUESTION = Question(
    "The radio's own MER in dB, as it shows in service, or Enter to go without", optional=True
)


class ThresholdLoss(Step):
    """Work out what the terrain costs a digital radio, from all of the run's rotations and sweeps."""

    kind = "threshold_loss"
    default_title = "Threshold loss"

    mer: Mer | None = None
    """The radio's own modulation error ratio, as a cross-check. Absent: the operator is asked."""

    def wrong_link(self, link: Link) -> str | None:
        if link.modulation is None:
            return f"judges a digital radio, and {link.name} is an FM link; run acceptance"
        return None

    def cautions(self, setup: Setup) -> Iterator[str]:
        if (clear_db := clear_margin_db(setup.link)) and clear_db.value <= 0:
            yield f"{no_margin(setup.link, clear_db.value)} That is with no echo at all."
        elif clear_db and clear_db.value < (wanted_db := setup.link.limits.fade_margin_min or 0.0):
            yield (
                f"Even with no echo, the budget leaves a fade margin of only {clear_db.value:.1f} dB, "
                f"and the limit is {wanted_db:g} dB. Check the radio's transmit_power and threshold."
            )

    def describe(self, setup: Setup) -> list[str]:
        return [setup.link.radio.description, "worked out from the other steps' readings"]

    def effort(self, setup: Setup) -> Effort:
        return Effort.idle(BY_HAND_S) if self.mer is None else Effort(1.0)

    def measure(self, bench: Bench, log: StepLog) -> None:
        if self.mer is None and (mer_db := ask_decibels(bench, _QUESTION, MER)) is not None:
            log.add("typed", mer_db=mer_db)

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> ThresholdLossResults:
        mer_db = readings[-1].number("mer_db") if readings else self.mer
        cost = QamLink(evidence.link).cost(evidence.of_terrain(), mer_db)
        evidence.submit(cost)
        assert isinstance(cost.results, ThresholdLossResults)
        if not cost.results.reachable:
            evidence.warn(out_of_reach(cost.results.qam))
        return cost.results

    def cross_checks(self, results: ThresholdLossResults, evidence: RunEvidence) -> Iterator[CrossCheck]:
        if results.mer_db is not None and (terrain := evidence.of_terrain()).profile and terrain.trusted:
            yield check_mer(evidence.link, terrain, results.mer_db)

    def report(self, results: ThresholdLossResults, record: Record) -> Iterator[Content]:
        return threshold_report(results)
