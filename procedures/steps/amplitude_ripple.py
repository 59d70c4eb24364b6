"""The sweep with generator and power meter, which needs no phase reference between the ends."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np

from ...analysis.decibels import to_dbm
from ...analysis.estimation.stepped.shuffled import from_shuffled, probe_count, shuffled_hz
from ...analysis.path.geometry import Survey
from ...analysis.terrain.rotation import PowerScan
from ...configs.fields import Count
from ...configs.link import Link
from ...configs.quantities import TIME, format_quantity
from ...configs.sweep import KnownErrors, Sweep
from ...records.journal import Reading
from ..errors import StopError
from ..parameters import Averages, TypedLimit
from ..step import Duties, Effort, labelled
from ..toolkit.bench import Bench, Setup
from ..toolkit.step_log import READING_TIME, StepLog
from .power_readings import (
    PowerReader,
    carrier_duties,
    least_floor_readings,
    power_scan,
    reading_effort,
    reading_seconds,
)
from .ripple import EchoSearch, ReferenceSweep, SweepStep

_BEYOND_SURVEY = 1.25


class LevelSweep(SweepStep, TypedLimit):
    sized_by = "points"
    roles = ("generator", "power_meter")
    axes = ("Frequency (MHz)", "Power (dBm)")
    quantity = "level"

    points: Annotated[int, Count(21, 10_001)] = 301
    """The longest delay that the sweep can tell is half of points/span."""
    averages: Averages = 4
    """The meter's own, for each reading."""

    def span_hz(self, setup: Setup) -> float:
        """For a generator that is set by hand, the steps are round."""
        span_hz, steps = self._span_for_survey_hz(setup), self._points(setup) - 1
        if self.span or not setup.by_hand("generator"):
            return span_hz
        half_decade_hz = 10.0 ** math.floor(math.log10(span_hz / steps)) / 2
        return steps * math.floor(span_hz / steps / half_decade_hz) * half_decade_hz

    def duties(self, setup: Setup) -> Duties:
        frequencies_hz = np.linspace(*self.edges_hz(setup), self._points(setup))
        return carrier_duties(setup, self.level_dbm(setup), frequencies_hz, "the level")

    def _span_for_survey_hz(self, setup: Setup) -> float:
        """Few points are drawn together until they can tell the survey's longest delay."""
        whole_hz, survey = super().span_hz(setup), setup.link.survey
        if self.span or survey is None or not self._is_thinned(setup):
            return whole_hz
        longest_s = _BEYOND_SURVEY * Survey.of(survey).longest_s
        steps = self._points(setup) - 1
        if 2 * longest_s * whole_hz <= steps:
            return whole_hz
        return steps * max(math.floor(1e-3 / (2 * longest_s)), 1) * 1e3

    def describe(self, setup: Setup) -> list[str]:
        return [self.coverage(setup, self._points(setup)), *([self._reach(setup)] * self._is_thinned(setup))]

    def effort(self, setup: Setup) -> Effort:
        return reading_effort(
            setup, self.averages, self._points(setup) + self._probes(setup), least_floor_readings(setup)
        )

    def _probes(self, setup: Setup) -> int:
        """A reference needs none, since no cable is long enough to fold."""
        is_probed = self.on_the_link and not setup.by_hand(*self.roles)
        return probe_count(self.points, self.span_hz(setup)) if is_probed else 0

    def _points(self, setup: Setup) -> int:
        if self.most_typed is None or not setup.by_hand(*self.roles):
            return self.points
        return min(self.points, self.most_typed - least_floor_readings(setup))

    def _is_thinned(self, setup: Setup) -> bool:
        return self._points(setup) < self.points

    def _reach(self, setup: Setup) -> str:
        points, span_hz = self._points(setup), self.span_hz(setup)
        shortest, longest = (format_quantity(n / span_hz, TIME, 2) for n in (1, (points - 1) / 2))
        return (
            f"By hand, the sweep has {points} points. They tell delays from {shortest} to {longest}; "
            "a longer one would be mistaken for a shorter."
        )

    def measure(self, bench: Bench, log: StepLog) -> None:
        setup = bench.setup
        reader, edges = PowerReader(bench, log, self.averages), self.edges_hz(setup)
        if self._is_thinned(setup):
            log.warn(self._reach(setup))
        bench.generator.set_level(self.level_dbm(setup))
        reader.floor("level", np.linspace(*edges, least_floor_readings(setup)).round())
        if setup.by_hand(*self.roles):
            # Whole kilohertz are easier to set by hand.
            grid_hz = 1e3 if self._is_thinned(setup) else 1.0
            reader.power("level", (np.linspace(*edges, self._points(setup)) / grid_hz).round() * grid_hz)
        else:
            shuffled = shuffled_hz(*edges, self.points, self._probes(setup))
            reader.power("level", shuffled, **{READING_TIME: reading_seconds(setup, self.averages)})
        log.review()
        if not _scan(log.readings).is_above_floor(bench.terms):
            raise StopError("The received power is at the meter's floor. Check the cables and the mirror.")

    def sweep_from(self, readings: Sequence[Reading]) -> Sweep:
        scan, first = power_scan(readings, "level"), labelled(readings, "level")[0]
        heard = scan.net_w > 0
        level_dbm = 10 * np.log10(scan.net_w[heard]) + 30
        errors = KnownErrors(_scan(readings).least_scatter_r)
        sweep = Sweep(scan.frequency_hz[heard], level_dbm, "level", errors=errors)
        # Readings by hand, and those of earlier releases, were not shuffled and do not state their time.
        if READING_TIME in first.values and heard.all():
            return from_shuffled(sweep, self.points, first.number(READING_TIME))
        order = np.argsort(sweep.frequency_hz, kind="stable")
        return Sweep(sweep.frequency_hz[order], level_dbm[order], "level", errors=errors)


def _scan(readings: Sequence[Reading]) -> PowerScan:
    """By rising frequency, as a mean across the channel needs."""
    levels = sorted(labelled(readings, "level"), key=lambda reading: reading.number("frequency_hz"))
    return power_scan([*levels, *labelled(readings, "level floor")], "level")


class AmplitudeRipple(LevelSweep, EchoSearch):
    """Measure r and Δt from the ripple of the received power across the channel."""

    kind = "amplitude_ripple"
    default_title = "Amplitude-ripple sweep"

    def path_gain_db(self, readings: Sequence[Reading], link: Link) -> float:
        sent_dbm = link.transmit_level if self.level is None else self.level
        return to_dbm(_scan(readings).mean_w) - sent_dbm


class AmplitudeReference(LevelSweep, ReferenceSweep):
    """Sweep the level of the radios and cables back to back, as the reference for amplitude_ripple."""

    kind = "reference_amplitude"
    default_title = "Reference level sweep"
