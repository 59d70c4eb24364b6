"""The P1/P2 rotation."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar

from ...analysis.arrays import Floats
from ...analysis.decibels import from_db, to_db, to_dbm
from ...analysis.path.budget import LEAK_CLEARANCE_DB, Plate, leak_warning
from ...analysis.results import RotationResults
from ...analysis.terrain.rotation import (
    PowerScan,
    allow_for_leak,
    allow_for_looks,
    drift_db,
    evaluate_level,
    evaluate_rotation,
)
from ...configs.bench import Role
from ...configs.fields import Count, Flag, Measured
from ...configs.link import Link
from ...configs.quantities import ANGLE, RATIO
from ...drivers.capability import Capability, Needs
from ...drivers.roles import MODE_CHANGE_S
from ...records.content import Content
from ...records.journal import Reading
from ...records.model import Record
from ..errors import StopError
from ..parameters import Averages, ChannelStep, Repeat, Series
from ..step import Duties, Effort, ParameterProblem, labelled
from ..toolkit.bench import Bench, Setup
from ..toolkit.evidence import RunEvidence
from ..toolkit.step_log import StepLog
from .group_delay import describe_spare_look, spare_look_seconds, take_spare_look
from .loop_readings import describe_loop
from .power_readings import (
    Reader,
    carrier_duties,
    has_one_floor,
    least_floor_readings,
    points_across,
    power_reader,
    power_scan,
    reading_effort,
)
from .rotation_report import rotation_report

_FLOOR_POINTS = 5
_PROBE_POINTS = 3
_LEAST_DROP_DB = 3.0
_STOPPING_S = 0.3
"""The polls that show the mirror to be at rest."""
_TURNING_BY_HAND_S = 300.0
_STAYS_ON = (
    "The far end goes on transmitting while the mirror turns, so its beam will sweep past the receiver."
)


class Rotation(ChannelStep):
    """Measure r: the received power with the mirror aligned (P1), turned away (P2) and aligned again."""

    kind = "rotation"
    default_title = "P1/P2 rotation"
    roles: ClassVar[tuple[Role, ...]] = ("generator", "power_meter", "positioner")
    reads_a_loop = True
    axes = ("Frequency (MHz)", "Power (dBm)")
    needs_confirmation = True

    points: Annotated[int, Count(1, 1001)] = 25
    """Frequencies across the channel."""
    points_by_hand: Annotated[int, Count(1, 1001)] = 3
    """Used instead, and without repeats, when the operator works generator or meter."""
    averages: Averages = 4
    """The meter's own, for each reading."""
    repeat: Repeat = Repeat(until=0.1)
    """For the rounds of P2."""
    turn: Annotated[tuple[float, ...], Series(Measured(ANGLE, -180, 180))] = (5.0, 10.0, 20.0)
    """A positioner goes from one to the next until P2 levels off. By hand, the mirror goes to the last.

    None goes beyond the link's max_turn.
    """
    return_tolerance: Annotated[float, Measured(RATIO, 0.01, 10)] = 1.0
    """The run stops if the two P1 differ by more."""
    zero: Flag = True

    def suited_to(self, link: Link) -> "Rotation":
        return ReceiveLevel.model_construct(self.model_fields_set, **dict(self)) if link.is_fixed else self

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        yield from super().problems(setup)
        sizes = [abs(angle) for angle in self.turn]
        if 0 in sizes or sizes != sorted(sizes) or min(self.turn) < 0 < max(self.turn):
            yield "turn", "must lead further and further from the aligned position, to one side"

    def needs(self, setup: Setup) -> Needs:
        yield from super().needs(setup)
        if angles := allowed_angles(self.turn, setup.link):
            yield "positioner", Capability(turn_deg=angles[-1])

    def cautions(self, setup: Setup) -> Iterator[str]:
        angles = allowed_angles(self.turn, setup.link)
        if warning := leak_warning(setup.link, angles[-1] if angles else 0.0):
            yield warning
        if angles and setup.loops_at_far_end:
            yield _STAYS_ON

    def describe(self, setup: Setup) -> list[str]:
        angles, coverage = (
            allowed_angles(self.turn, setup.link),
            self.coverage(setup, len(self._frequencies(setup))),
        )
        look = [*describe_loop(setup, self), *describe_spare_look(setup)]
        if not angles:
            return [*look, coverage, "P1 only: the mirror cannot be turned far enough, and stays where it is"]
        stages = ", then ".join(f"{angle:g}°" for angle in angles)
        moves = f"to {stages}{' until P2 levels off,' * (len(angles) > 1)} and back"
        if setup.by_hand("positioner"):
            moves = f"by hand, to {angles[-1]:g}° and back"
        return [*look, coverage, f"THE MIRROR MOVES {moves}"]

    def duties(self, setup: Setup) -> Duties:
        angles = allowed_angles(self.turn, setup.link)
        readings = "P1, P2 and P1 again" if angles else "P1"
        yield from (("transmitter", duty) for duty in describe_loop(setup, self))
        yield from carrier_duties(setup, self.level_dbm(setup), self._frequencies(setup), readings)
        if angles and setup.by_hand("positioner"):
            yield (
                "reflector",
                f"Mark the aligned position. On call, turn to {angles[-1]:+g}° in azimuth, and later back.",
            )

    def effort(self, setup: Setup) -> Effort:
        points, angles = len(self._frequencies(setup)), allowed_angles(self.turn, setup.link)
        floors = max(min(points, _FLOOR_POINTS), least_floor_readings(setup))
        turned_floors = points + floors
        if has_one_floor(setup):
            floors, turned_floors = least_floor_readings(setup), least_floor_readings(setup, True)
        before = Effort(setup.pace.zero * (self.zero and not setup.capability("power_meter").selective), 0)
        if look_s := spare_look_seconds(setup):
            before += Effort(look_s + MODE_CHANGE_S, 0)
        if not angles:
            return before + reading_effort(setup, self.averages, points, floors)
        turning, probes = Effort.idle(2 * _TURNING_BY_HAND_S, 0), 0
        if not setup.by_hand("positioner"):
            turning = Effort(2 * abs(angles[-1]) * setup.pace.turn + _STOPPING_S * (len(angles) + 1), 0)
            probes = min(points, _PROBE_POINTS) * len(angles) * (len(angles) > 1)
        return (
            before
            + turning
            + reading_effort(setup, self.averages, 3 * points + probes, floors + turned_floors)
        )

    def measure(self, bench: Bench, log: StepLog) -> None:
        reader, frequencies = power_reader(bench, log, self, self.averages), self._frequencies(bench.setup)
        take_spare_look(bench, log)
        log.add("transmit level", level_dbm=bench.generator.set_level(self.level_dbm(bench.setup)))
        if self.zero:
            bench.power_meter.zero()
        aligned = self._read_p1(reader, "aligned", frequencies)
        if not aligned.is_above_floor(bench.terms):
            log.review()
            aligned = power_scan(log.readings, "aligned")
        self._require_signal(aligned, bench, log)
        if not (angles := allowed_angles(self.turn, bench.setup.link)):
            return
        if bench.setup.loops_at_far_end:
            bench.operator.tell(_STAYS_ON)
        with bench.mirror.turned_away(angles[-1]):
            angle, leaking = turn_far_enough(reader, self.turn, aligned, _some(frequencies, _PROBE_POINTS))
            log.add("mirror", turn_deg=angle, leaking=int(leaking))
            self._read_p2(reader, frequencies)
        self._read_p1(reader, "realigned", frequencies)
        log.review()
        self._require_return(log.readings, bench)

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> RotationResults:
        aligned = power_scan(readings, "aligned")
        sent_dbm = labelled(readings, "transmit level")[-1].number("level_dbm")
        if not (turns := labelled(readings, "mirror")):
            return evaluate_level(aligned, evidence.terms, sent_dbm)
        results = evaluate_rotation(
            aligned,
            power_scan(readings, "turned", len(aligned.frequency_hz)),
            power_scan(readings, "realigned"),
            evidence.terms,
            turn_deg=turns[-1].number("turn_deg"),
            transmit_level_dbm=sent_dbm,
        )
        results = allow_for_leak(results, evidence.link, bool(turns[-1].values.get("leaking")))
        return allow_for_looks(results, evidence.terrain())

    def report(self, results: RotationResults, record: Record) -> Iterator[Content]:
        return rotation_report(results, record.limit("echo_max"))

    def _frequencies(self, setup: Setup) -> Floats:
        count = self.points_by_hand if setup.by_hand("generator", "power_meter") else self.points
        return points_across(setup, self.span_hz(setup), count)

    def _read_p1(self, reader: Reader, label: str, frequencies: Floats) -> PowerScan:
        if label == "aligned" or not has_one_floor(reader.bench.setup):
            reader.floor(label, _some(frequencies, _FLOOR_POINTS))
        reader.power(label, frequencies)
        return power_scan(reader.log.readings, label)

    def _read_p2(self, reader: Reader, frequencies: Floats) -> None:
        by_hand = reader.bench.setup.by_hand("generator", "power_meter")
        while True:
            reader.floor("turned", frequencies)
            reader.power("turned", frequencies)
            scan = power_scan(reader.log.readings, "turned", len(frequencies))
            if by_hand or self.repeat.is_enough(len(scan.power_w), scan.noise_db):
                return

    def _require_signal(self, aligned: PowerScan, bench: Bench, log: StepLog) -> None:
        if not aligned.is_above_floor(bench.terms):
            raise StopError(
                "P1 is at the meter's floor. Check the cables, the radios and the mirror's alignment."
            )
        # Otherwise resuming would accept a mirror that never came back.
        for earlier in [attempt for attempt in log.earlier_attempts if labelled(attempt, "mirror")][:1]:
            lost = -drift_db(power_scan(earlier, "aligned"), aligned)
            if lost > self.return_tolerance:
                raise StopError(
                    f"P1 is {lost:.1f} dB lower than before the mirror was first turned. Realign the mirror "
                    "and resume; if the path itself has changed, start a new run."
                )

    def _require_return(self, readings: Sequence[Reading], bench: Bench) -> None:
        aligned, realigned = power_scan(readings, "aligned"), power_scan(readings, "realigned")
        turned = power_scan(readings, "turned", len(aligned.frequency_hz))
        if not realigned.is_above_floor(bench.terms):
            raise StopError(
                "With the mirror back, P1 is at the meter's floor. Check that the floor was read with the "
                "transmitter off, and check the cables. Realign the mirror, and resume."
            )
        drift = drift_db(aligned, realigned)
        if abs(drift) > self.return_tolerance:
            raise StopError(
                f"P1 was {to_dbm(aligned.mean_w):.1f} dBm and is now {drift:+.1f} dB from that; "
                f"{self.return_tolerance:g} dB is allowed. The mirror did not come back to its aligned "
                "position, or the path is fading. Realign the mirror, or wait for a steady path, and resume."
            )
        if to_db(aligned.mean_w) - to_db(turned.mean_w) < _LEAST_DROP_DB:
            raise StopError(
                f"P2 is not even {_LEAST_DROP_DB:g} dB below P1. The mirror did not turn, it was not aligned "
                "at the start, or the meter is behind the receiver's AGC."
            )


class ReceiveLevel(Rotation):
    """All that is left of a rotation where the mirror is fixed: P1."""

    default_title = "Receive level"
    roles = ("generator", "power_meter")
    needs_confirmation = False

    def describe(self, setup: Setup) -> list[str]:
        return super().describe(setup)[:-1]

    def report(self, results: RotationResults, record: Record) -> Iterator[Content]:
        return rotation_report(results, record.limit("echo_max"), is_fixed=True)


def _some(frequencies: Floats, count: int) -> Floats:
    """Up to `count` of them, spread across the channel."""
    stride = math.ceil(len(frequencies) / count)
    return frequencies[(len(frequencies) - 1) % stride // 2 :: stride]


_LEVELLED_OFF = 0.05
_STILL_FALLING = 1.5
"""Twice the angle leaves a quarter of the leak. So P2 falls by this factor if a sixth of it is still leak."""
_USELESS_LEAK_DB = -6.0


def allowed_angles(asked: Sequence[float], link: Link) -> tuple[float, ...]:
    """The angles, cut to the link's max_turn. None at all if no turn would take the beam off the antenna."""
    most = link.reflector.max_turn if link.reflector else None
    angles = [angle if most is None else math.copysign(min(abs(angle), most), angle) for angle in asked]
    plate = Plate.of(link)
    useless = angles[-1] == 0 or (plate is not None and plate.leak_db(angles[-1]) > _USELESS_LEAK_DB)
    return () if useless else tuple(dict.fromkeys(angles))


def turn_far_enough(
    reader: Reader, asked: Sequence[float], aligned: PowerScan, probes_hz: Floats
) -> tuple[float, bool]:
    """Go from angle to angle until P2 levels off. Returns the last, and whether the mirror may still leak."""
    mirror, link = reader.bench.mirror, reader.bench.setup.link
    angles, plate = allowed_angles(asked, link), Plate.of(link)
    cut_short = angles[-1] != asked[-1]
    if mirror.by_hand or len(angles) == 1:
        return mirror.turn(angles[-1]), cut_short
    noise = 3 * aligned.reading_scatter_w * math.sqrt(2 / len(probes_hz))
    before = power = math.inf
    for stage in angles:
        angle = mirror.turn(stage)
        before, power = power, sum(reader.power("turning", probes_hz, turn_deg=angle)) / len(probes_hz)
        # Two side lobes can be equal by chance, so a mirror of known size goes on until its leak is small.
        leak_w = aligned.mean_w * from_db(plate.leak_db(angle) + LEAK_CLEARANCE_DB) if plate else -math.inf
        if abs(before - power) <= _LEVELLED_OFF * abs(power) + noise and leak_w < power / 2:
            return angle, False
    if plate is None:
        more = "" if cut_short else " Add larger angles to the rotation's turn."
        reader.log.warn(
            f"P2 had not levelled off at {angles[-1]:g}°. The mirror may still leak through its side lobes, "
            f"which makes r too high.{more} With the mirror's width and height, its leak would be known."
        )
    return angle, cut_short or before > _STILL_FALLING * power + noise
