"""The recorded return to service."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from ...analysis.arrays import Floats
from ...analysis.decibels import DB_PER_FRACTION, DB_PER_NEPER, to_dbm
from ...analysis.estimate import Estimate
from ...analysis.judging.cross_checks import check_final_level
from ...analysis.judging.limits import CrossCheck
from ...analysis.results import RotationResults, ServiceResults
from ...configs.fields import Count, Measured, Text
from ...configs.link import Link
from ...configs.quantities import RATIO
from ...drivers.roles import MODE_CHANGE_S
from ...drivers.runtime.sites import BOTH_ENDS, Site
from ...records.content import Content, Facts, exact, fixed, format_estimate
from ...records.journal import Reading
from ...records.model import Record
from ..errors import StopError
from ..parameters import ChannelStep
from ..step import Duties, Effort, labelled
from ..toolkit.bench import Bench, Setup
from ..toolkit.evidence import RunEvidence
from ..toolkit.step_log import StepLog
from .cabling import has_transmit_amplifier
from .group_delay import describe_spare_look, spare_look_seconds, take_spare_look
from .power_readings import (
    carrier_duties,
    least_floor_readings,
    points_across,
    power_reader,
    power_scan,
    reading_effort,
)

_LOCK_MIRROR = "Check that the mirror is aligned, and lock it."
_SITES: dict[str, tuple[Site, ...]] = {
    _LOCK_MIRROR: ("reflector",),
    "Remove the test cables, and restore the feeders and baseband connections.": BOTH_ENDS,
    "Switch the receiver's AGC back on.": ("receiver",),
    "Restore the traffic.": BOTH_ENDS,
}
RESTORING = tuple(_SITES)
_AVERAGES = 4
_ITEM_S = 60.0


def restoring(link: Link, checklist: Sequence[str] = RESTORING) -> tuple[str, ...]:
    return tuple(item for item in checklist if not (link.is_fixed and item == _LOCK_MIRROR))


class ReturnToService(ChannelStep):
    """Read the final receive level, then have the operator restore the link item by item."""

    kind = "return_to_service"
    default_title = "Return to service"
    roles = ("generator", "power_meter")
    reads_a_loop = True
    axes = ("Frequency (MHz)", "Power (dBm)")
    needs_confirmation = True
    restores_service = True

    points: Annotated[int, Count(1, 1001)] = 5
    """With a generator that is set by hand, there is one."""
    tolerance: Annotated[float, Measured(RATIO, 0.01, 30)] = 3.0
    """If the final level is further from P1, operator and record are told."""
    checklist: Annotated[tuple[Text, ...], Field(max_length=50)] = RESTORING

    def suited_to(self, link: Link) -> "ReturnToService":
        return self.model_copy(update={"checklist": restoring(link, self.checklist)})

    def describe(self, setup: Setup) -> list[str]:
        return [
            f"final receive level: {self.coverage(setup, len(self._frequencies(setup)))}",
            *describe_spare_look(setup),
            *self.checklist,
        ]

    def _frequencies(self, setup: Setup) -> Floats:
        return points_across(setup, self.span_hz(setup), 1 if setup.by_hand("generator") else self.points)

    def duties(self, setup: Setup) -> Duties:
        yield from carrier_duties(setup, self.level_dbm(setup), self._frequencies(setup), "the final level")
        yield from ((site, item) for item in self.checklist for site in _SITES.get(item, ()))

    def effort(self, setup: Setup) -> Effort:
        measuring = reading_effort(
            setup, _AVERAGES, len(self._frequencies(setup)), least_floor_readings(setup)
        )
        back_to_sweeping = Effort(MODE_CHANGE_S * ("power_meter" in setup.borrowed.get("group_delay", ())))
        measuring += Effort(spare_look_seconds(setup), 0)
        return back_to_sweeping + measuring + Effort.idle(_ITEM_S * len(self.checklist), len(self.checklist))

    def measure(self, bench: Bench, log: StepLog) -> None:
        reader, carrier = power_reader(bench, log, self, _AVERAGES), bench.setup.link.carrier
        log.add("transmit level", level_dbm=bench.generator.set_level(self.level_dbm(bench.setup)))
        reader.floor("final", [carrier])
        reader.power("final", self._frequencies(bench.setup))
        log.review()
        if self._require_level(bench, log):
            take_spare_look(bench, log)
        bench.stop_far_end()
        bench.put_away()
        if has_transmit_amplifier(bench.setup):
            bench.operator.confirm(
                bench.setup.addressed(["transmitter"], "Switch the transmit amplifier off.")
            )
        for item in self.checklist:
            bench.operator.confirm(bench.setup.addressed(_SITES.get(item, ()), item))
            log.add("confirmed", item=item)

    def _require_level(self, bench: Bench, log: StepLog) -> bool:
        """Whether the level is that of an aligned mirror."""
        # Traffic must not go back on a link that has lost its signal without the operator hearing of it.
        if not power_scan(log.readings, "final").is_above_floor(bench.terms):
            raise StopError(
                "The final receive level is at the meter's floor. Check the cables and the mirror."
            )
        for rotation in log.results(RotationResults)[-1:]:
            lost = -_change_db(log.readings, rotation)
            if lost > self.tolerance:
                warning = (
                    f"The final receive level is {lost:.1f} dB below P1. Check the mirror and the cables."
                )
                bench.operator.confirm(f"{warning} Confirm to restore the link all the same.")
                return False
        return True

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> ServiceResults:
        scan, rotation = power_scan(readings, "final"), evidence.latest(RotationResults)
        scatter = max(float(scan.net_w.std()) / math.sqrt(len(scan.net_w)), scan.noise_w)
        u = math.hypot(DB_PER_FRACTION * scatter / scan.mean_w, evidence.terms.sensor_calibration)
        if len(scan.net_w) == 1 and rotation and not rotation.leak_limited:
            # One frequency shows no scatter, yet it may lie anywhere on the echo's ripple.
            u = math.hypot(u, DB_PER_NEPER * rotation.r.value / math.sqrt(2))
        return ServiceResults(
            final_level_dbm=Estimate(value=to_dbm(scan.mean_w), u=u),
            change_db=_change_db(readings, rotation) if rotation else None,
            tolerance_db=self.tolerance,
            confirmed=tuple(str(reading.values["item"]) for reading in labelled(readings, "confirmed")),
        )

    def cross_checks(self, results: ServiceResults, evidence: RunEvidence) -> Iterator[CrossCheck]:
        if check := check_final_level(evidence.link, results):
            yield check

    def report(self, results: ServiceResults, record: Record) -> Iterator[Content]:
        level = results.final_level_dbm
        rows = [("Final receive level", format_estimate(level, "dBm") if level else "not measured")]
        if results.change_db is not None:
            change = (
                f"{fixed(results.change_db, 2, signed=True)} dB (tolerance {exact(results.tolerance_db)} dB)"
            )
            rows.append(("Change from the first P1", change))
        yield Facts(rows + [("Confirmed", text) for text in results.confirmed])


def _change_db(readings: Sequence[Reading], rotation: RotationResults) -> float:
    """The final level over P1, for the same transmit level."""
    sent_dbm = labelled(readings, "transmit level")[-1].number("level_dbm")
    gain_db = to_dbm(power_scan(readings, "final").mean_w) - sent_dbm
    return gain_db - (rotation.p1_dbm.value - rotation.transmit_level_dbm)
