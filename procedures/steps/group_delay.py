"""The sweep with a network analyser, a link analyser or the two-site sounder."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, fields, replace
from typing import Annotated

import numpy as np

from ...analysis.decibels import to_db
from ...analysis.estimation.counting import fit_count, longest_delay_s
from ...analysis.estimation.curve import display_curve
from ...analysis.estimation.fit import fit_echoes
from ...analysis.estimation.result import CannotFitError
from ...analysis.estimation.stepped.quick_passes import quick_points
from ...analysis.results import RippleResults
from ...analysis.terrain.evidence import wanted_delays_s
from ...configs.fields import Count, Flag, Measured
from ...configs.link import Link
from ...configs.quantities import FREQUENCY, TIME, format_quantity
from ...configs.sweep import RippleCount, Sweep
from ...drivers.capability import Needs
from ...drivers.roles import MODE_CHANGE_S, SweepRequest
from ...records.journal import Reading
from ..errors import StopError
from ..parameters import out_of_range
from ..step import BY_HAND_S, Duties, Effort, ParameterProblem
from ..toolkit.bench import Bench, Setup
from ..toolkit.evidence import RunEvidence
from ..toolkit.step_log import StepLog, sweep_in, sweep_values
from ..toolkit.two_site_sweep import UnheardError, sounding_needs, sounding_seconds
from .ripple import PATH_GAIN, EchoSearch, ReferenceSweep, SweepStep

_FEWEST_CLEAN_LINES = 401
LOOKS_IN_WIND = 14
"""At most. Spare looks and the watch gather theirs over minutes."""
_LIGHT_M_PER_S = 299_792_458.0
_LONG_PATH_M = 100e3
_QUICK_EXCHANGES = 5
SPARE_LOOK = "look"
"""The label of a sweep that another step took."""
_COUNT = "ripple count"


def _has_only_a_screen(setup: Setup) -> bool:
    return bool(setup.manual_option("group_delay", "reads") == "screen")


class AnalyserSweep(SweepStep):
    roles = ("group_delay",)
    axes = ("Frequency (MHz)", "Group delay (ns)")
    quantity = "s21"

    points: Annotated[int, Count(21, 100_001)] = 1601
    """The longest delay that the sweep can tell is half of points/span."""
    bandwidth: Annotated[float, Measured(FREQUENCY, 1, 1e6)] = 1e3
    """The analyser's IF bandwidth. Narrower is quieter and slower."""
    dwell: Annotated[float, Measured(TIME, 0, 10)] | None = None
    """The wait at each point. Absent: twice the time that the signal needs for the path."""

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        yield from super().problems(setup)
        transmit, receive = setup.port("generator"), setup.port("power_meter")
        edge_hz = self.edges_hz(setup)[0]
        if not setup.capability("group_delay").two_site:
            yield from out_of_range(setup, "group_delay", "points", "points", self.points)
            if transmit.at_instrument(edge_hz) != receive.at_instrument(edge_hz) and not setup.by_hand(
                "group_delay"
            ):
                yield (
                    "",
                    "a network analyser hears only the frequency that it sends, so the bench's transmit and "
                    "receive connections must have the same intermediate and inverted; or use the sounder",
                )

    def cautions(self, setup: Setup) -> Iterator[str]:
        yield from super().cautions(setup)
        if setup.capability("group_delay").two_site and self.points < _FEWEST_CLEAN_LINES:
            yield (
                f"A chirp of {self.points} points is so short that a limiting transmitter distorts it. That "
                f"looks like faint diffuse terrain. Give the step {_FEWEST_CLEAN_LINES} points or more."
            )

    def needs(self, setup: Setup) -> Needs:
        yield from super().needs(setup)
        if setup.capability("group_delay").two_site:
            yield from sounding_needs(self.request(setup))

    def describe(self, setup: Setup) -> list[str]:
        coverage = self.coverage(setup, self.points)
        return [
            f"ripples counted on the screen, {coverage.partition('points ')[2]}"
            if _has_only_a_screen(setup)
            else coverage
        ]

    def duties(self, setup: Setup) -> Duties:
        if setup.by_hand("group_delay"):
            port = setup.port("group_delay")
            low, high = (
                format_quantity(one, FREQUENCY, 10)
                for one in sorted(map(port.at_instrument, self.edges_hz(setup)))
            )
            yield (
                "transmitter",
                f"On call, sweep from {low} to {high} at {self.level_dbm(setup) - port.gain_db:.2f} dBm.",
            )
            reading = (
                "Read off the group-delay screen: the height of a band that holds the whole ripple, the "
                "number of ripples from the first crest to the last, those crests' frequencies, and the "
                "smallest ripple's height."
            )
            yield "receiver", reading if _has_only_a_screen(setup) else "Save the trace as a file."

    def effort(self, setup: Setup) -> Effort:
        if setup.capability("group_delay").two_site:
            return Effort(MODE_CHANGE_S + sounding_seconds(self.request(setup), setup.pace))
        quick = self._quick_points(setup)
        exchanges, points = 10 + (_QUICK_EXCHANGES if quick else 0), self.points + 2 * quick
        point_s = 1 / self.bandwidth + self._dwell_s(setup.link)
        sweeping = exchanges * setup.pace.round_trip + points * point_s
        return Effort.idle(10 * BY_HAND_S) if setup.by_hand("group_delay") else Effort(sweeping)

    def _quick_points(self, setup: Setup) -> int:
        """The sounder takes all its points at once, and nothing moves back to back."""
        is_stepped = not (setup.capability("group_delay").two_site or setup.by_hand("group_delay"))
        return quick_points(self.points) if is_stepped and self.on_the_link else 0

    def take_sweep(self, bench: Bench, looks: int = 1) -> Sweep:
        request, points = self.request(bench.setup), self._quick_points(bench.setup)
        sweep = bench.group_delay.sweep(replace(request, looks=looks))
        if not points or sweep.quantity != "s21":
            return sweep
        quick = tuple(bench.group_delay.sweep(replace(request, points=points)).values for _ in range(2))
        return replace(sweep, quick_passes=quick, reading_s=1 / self.bandwidth)

    def measure(self, bench: Bench, log: StepLog) -> None:
        self.keep(self.take_sweep(bench, LOOKS_IN_WIND), bench.setup, log)

    def keep(self, sweep: Sweep, setup: Setup, log: StepLog) -> None:
        # The level of a saved trace depends on how somebody calibrated the analyser.
        gain = {} if setup.by_hand("group_delay") else {PATH_GAIN: to_db(np.mean(np.abs(sweep.values) ** 2))}
        log.add(sweep.quantity, **gain, **sweep_values(sweep))
        for note in sweep.notes if setup.capability("group_delay").two_site else ():
            log.warn(note)
        try:
            if setup.by_hand("group_delay"):
                # A saved trace can be anything, and it is easier to take again now than after the run.
                fit_echoes(sweep)
            frequency_hz, values, quantity = display_curve(sweep)
        except CannotFitError as error:
            raise StopError(f"The sweep cannot be used: {error}") from None
        shown = np.asarray(values) * (1e9 if quantity == "group_delay" else 1)
        points = zip((np.asarray(frequency_hz) / 1e6).tolist(), shown.tolist(), strict=True)
        log.show(f"{len(sweep.frequency_hz)} points", "sweep", points)

    def sweep_from(self, readings: Sequence[Reading]) -> Sweep:
        return sweep_in(readings[-1])

    def request(self, setup: Setup) -> SweepRequest:
        return SweepRequest(
            *self.edges_hz(setup),
            points=self.points,
            level_dbm=self.level_dbm(setup),
            bandwidth_hz=self.bandwidth,
            dwell_s=self._dwell_s(setup.link),
        )

    def _dwell_s(self, link: Link) -> float:
        path_m = sum(link.legs_m) or _LONG_PATH_M
        return round(2 * path_m / _LIGHT_M_PER_S, 6) if self.dwell is None else self.dwell


class GroupDelay(AnalyserSweep, EchoSearch):
    """Measure r and Δt from the ripple of a sweep across the channel."""

    kind = "group_delay"
    default_title = "Group-delay sweep"

    spare_looks: Flag = True
    """With the sounder, the rotation and the final level each take one more such sweep."""

    def cautions(self, setup: Setup) -> Iterator[str]:
        yield from super().cautions(setup)
        if _has_only_a_screen(setup) and (aperture_hz := setup.manual_option("group_delay", "aperture")):
            reach_s, wanted_s = (
                longest_delay_s(aperture_hz, self.span_hz(setup)),
                wanted_delays_s(setup.link)[1],
            )
            if reach_s < wanted_s:
                reach, wanted = (format_quantity(one, TIME, 2) for one in (reach_s, wanted_s))
                yield (
                    f"The link analyser's screen shows echoes up to {reach}, and the terrain may reach to "
                    f"{wanted}. Use a lower test tone, or the verdict may be inconclusive."
                )

    def measure(self, bench: Bench, log: StepLog) -> None:
        if not bench.setup.by_hand("group_delay"):
            super().measure(bench, log)
            return
        found = bench.group_delay.sweep_or_count(self.request(bench.setup))
        if isinstance(found, Sweep):
            self.keep(found, bench.setup, log)
            return
        log.add(_COUNT, **asdict(found))
        log.review()
        try:
            fit_count(_count_in(log.readings[-1]))
        except CannotFitError as error:
            raise StopError(f"The count cannot be used: {error}. Resume to read the screen again.") from None

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> RippleResults:
        if readings[-1].label == _COUNT:
            fit = fit_count(_count_in(readings[-1]))
            evidence.joint.add_count(fit, evidence.terms)
            return self.results_of(fit, evidence)
        spare = evidence.claim(SPARE_LOOK) if self.spare_looks else []
        return self.fitted([*self.sweeps_from(readings), *map(sweep_in, spare)], readings, evidence)[0]


class GroupDelayReference(AnalyserSweep, ReferenceSweep):
    """Sweep the radios and cables back to back, so that their ripple is not blamed on the terrain."""

    kind = "reference_sweep"
    default_title = "Reference sweep"

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        yield from super().problems(setup)
        if _has_only_a_screen(setup):
            yield (
                "",
                "needs a saved trace, and the link analyser has only a screen; run back-to-back-npr instead",
            )


def _count_in(reading: Reading) -> RippleCount:
    return RippleCount(**{field.name: reading.number(field.name) for field in fields(RippleCount)})


def _sweep_step(setup: Setup) -> GroupDelay | None:
    """The step whose looks these are, if its sounder is the very generator and power meter."""
    if not (setup.capability("group_delay").two_site and "power_meter" in setup.borrowed["group_delay"]):
        return None
    return next((step for step in setup.steps if isinstance(step, GroupDelay) and step.spare_looks), None)


def describe_spare_look(setup: Setup) -> list[str]:
    step = _sweep_step(setup)
    return [f"a further look with the sounder: {step.coverage(setup, step.points)}"] if step else []


def spare_look_seconds(setup: Setup) -> float:
    step = _sweep_step(setup)
    return step.effort(setup).seconds if step else 0.0


def take_spare_look(bench: Bench, log: StepLog) -> None:
    """A further look, in a moment when the sounder is connected for another step.

    Call it only where that step is about to transmit or has just done so: during a prompt, somebody may be at
    the cables. The mirror must be aligned, and the generator's level must be set again afterwards.
    """
    if step := _sweep_step(bench.setup):
        log.show("a look with the sounder")
        # The step's own readings say better what is wrong with a signal that does not arrive.
        with suppress(UnheardError):
            log.add(SPARE_LOOK, **sweep_values(bench.group_delay.sweep(step.request(bench.setup))))
