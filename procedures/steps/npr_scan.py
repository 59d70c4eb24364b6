"""The load scans: across the link, and back to back."""

from collections.abc import Iterator, Sequence
from typing import Literal

from ...analysis.judging.limits import CrossCheck
from ...analysis.links.fm.readings import reference_points, slot_noises
from ...analysis.links.fm.scan import check_band, evaluate_scan, worst_channel_warning
from ...analysis.results import NprReferenceResults, NprScanResults
from ...configs.standards import slot_name
from ...records.content import Content
from ...records.journal import Reading
from ...records.model import Record
from ..step import ParameterProblem
from ..toolkit.bench import Setup
from ..toolkit.evidence import RunEvidence
from .noise_loading import NoiseLoading, slot_levels
from .npr_report import reference_report, scan_report


class NprScan(NoiseLoading):
    """Measure the link's NPR against load in each slot, and lay it over the theory's band."""

    kind = "npr_scan"
    default_title = "NPR load scan"

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        yield from super().problems(setup)
        if 0 not in self.loads:
            yield "loads", "must include 0 dB, since the link is judged at conventional load"

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> NprScanResults:
        for slot in sorted(set(evidence.link.system.slots_hz) - set(self.slots)) if self.slots else ():
            evidence.warn(f"The link's slot at {slot_name(slot)} was left out of the scan.")
        results, cost = evaluate_scan(
            slot_noises(slot_levels(readings), evidence.terms, back_to_back(evidence, "test_set")),
            evidence.link,
            evidence.terms,
            evidence.of_terrain(),
            back_to_back(evidence, "radios"),
        )
        evidence.submit(cost)
        if warning := worst_channel_warning(evidence.link, results):
            evidence.warn(warning)
        return results

    def cross_checks(self, results: NprScanResults, evidence: RunEvidence) -> Iterator[CrossCheck]:
        radios_known = evidence.link.equipment_npr is not None or back_to_back(evidence, "radios") is not None
        if check := check_band(results, evidence.terrain(), radios_known, evidence.link.limits.npr_min):
            yield check

    def report(self, results: NprScanResults, record: Record) -> Iterator[Content]:
        return scan_report(results, record.limit("npr_min"))


class NprReference(NoiseLoading):
    """Measure the NPR of the test set alone, or of the radios back to back, for use as a baseline."""

    kind = "npr_reference"
    default_title = "Back-to-back NPR"
    on_the_link = False

    of: Literal["test_set", "radios"]

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> NprReferenceResults:
        test_set = back_to_back(evidence, "test_set")
        points = reference_points(slot_levels(readings), evidence.terms, test_set, own=self.of == "test_set")
        return NprReferenceResults(of=self.of, points=points)

    def report(self, results: NprReferenceResults, record: Record) -> Iterator[Content]:
        return reference_report(results)


def back_to_back(evidence: RunEvidence, of: Literal["test_set", "radios"]) -> NprReferenceResults | None:
    return next((scan for scan in evidence.references(NprReferenceResults) if scan.of == of), None)
