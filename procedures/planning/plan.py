"""A procedure, a link, a bench and a baseline, checked together before any instrument is touched."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

from ...analysis.results import NprReferenceResults, ReferenceSweepResults
from ...configs.bench import ROLES, BenchFile, Role
from ...configs.document import Document
from ...configs.errors import quoted
from ...configs.link import Link, same_radios
from ...drivers.bench.station import bench_problems, driver_class, lacking_secrets
from ...drivers.capability import Capability
from ...records.model import RECORD_FILE, InstrumentInfo, Record, RecordReference, load_record
from ...records.seal import load_sealed
from ..step import Step
from ..toolkit.bench import Setup
from .procedure import PlacedStep, Procedure


@dataclass(frozen=True)
class Baseline:
    path: Path
    """Of its record.json."""
    record: Record
    reference: RecordReference

    @classmethod
    def load(cls, folder: Path) -> "Baseline":
        record, digest = load_sealed(folder)
        return cls(folder / RECORD_FILE, record, RecordReference(id=record.id, digest=digest))

    @classmethod
    def stored(cls, path: Path, reference: RecordReference) -> "Baseline":
        """The copy that a run keeps among its inputs."""
        return cls(path, load_record(path), reference)

    def problems(self, link: Link) -> list[str]:
        """Why it cannot stand for the radios and test set of `link`."""
        record, problems = self.record, []
        if record.verdict == "aborted":
            problems.append("its run was aborted; finish it with: mirrorhop resume")
        elif not any(
            isinstance(step.results, NprReferenceResults | ReferenceSweepResults) for step in record.steps
        ):
            problems.append("holds no back-to-back step; a baseline comes from the back-to-back procedure")
        compared: dict[str, tuple[object, object]] = {
            "channels": (record.link.channels, link.channels),
            "carrier": (record.link.carrier_hz, link.carrier),
        }
        if link.channels and record.link.channels:
            system = link.system
            compared |= {
                "pre_emphasis": (record.link.pre_emphasis, link.pre_emphasis),
                "noise_band": (record.link.noise_band_hz, (system.low_hz, system.high_hz)),
                "test_tone_deviation": (record.link.test_tone_deviation_hz, system.test_tone_deviation_hz),
                "conventional_load": (record.link.conventional_load_dbm0, system.conventional_load_dbm0),
            }
        if differing := [key for key, (then, now) in compared.items() if then != now]:
            problems.append(f"was taken with a link file that differs in {', '.join(differing)}")
        named = record.link.radios and link.radios and self._holds_radios
        if named and not same_radios(record.link.radios, link.radios):
            problems.append(
                f"was taken on other radios: {quoted(record.link.radios)}, not {quoted(link.radios)}"
            )
        return [f"{self.path}: {problem}" for problem in problems]

    def doubt(self, link: Link) -> str | None:
        """What suggests that it is of other radios, where the link files do not both name them."""
        own = self.record.link
        if (own.radios and link.radios) or not self._holds_radios:
            return None
        compared = {
            "name": (own.name, link.name),
            "direction": (own.direction, link.direction),
            "polarisation": (own.polarisation, link.polarisation),
            "radios": (own.radios, link.radios),
        } | {f"{place} site": (own.sites.get(place, ""), site) for place, site in link.sites if site}
        differing = [key for key, (then, now) in compared.items() if then != now]
        if not differing:
            return None
        return (
            f"The baseline may be of other radios, since its link differs in: {', '.join(differing)}. "
            "Their distortion and ripple would then be taken for these radios' own. "
            "Name the radios in the link file to settle that."
        )

    def other_instruments(self, used: Sequence[InstrumentInfo]) -> str | None:
        """A warning if any of the instruments in use is not the one that had its role in the baseline."""
        differing = [
            f"the {now.role.replace('_', ' ')} was {_unit(then)}, and is now {_unit(now)}"
            for now in used
            for then in self.record.instruments
            if now.role == then.role != "positioner" and _unit(then) != _unit(now)
        ]
        if not differing:
            return None
        return (
            f"The baseline was taken with other instruments: {'; '.join(dict.fromkeys(differing))}. "
            "Their ripple and noise are taken off these readings, which can turn a fail into a pass. "
            "Take the baseline again with these instruments."
        )

    @property
    def _holds_radios(self) -> bool:
        scans = self.record.results(NprReferenceResults)
        return bool(self.record.results(ReferenceSweepResults)) or any(scan.of == "radios" for scan in scans)


def _unit(instrument: InstrumentInfo) -> str:
    """What tells it from another. Its address and firmware may change."""
    name = " ".join(filter(None, (instrument.model, instrument.serial)))
    return name or ("one that is worked by hand" if instrument.by_hand else instrument.driver)


@dataclass(frozen=True)
class Plan:
    procedure: Procedure
    link: Document[Link]
    bench: Document[BenchFile]
    baseline: Baseline | None = None
    finished: frozenset[int] = frozenset()
    """The numbers of the steps that need not be taken."""
    left_safe: bool = False
    """The sitting before ran to its end, so the finished steps' instruments need not be there."""

    def __post_init__(self) -> None:
        placed = tuple(one.suited_to(self.link.value) for one in self.procedure.placed)
        object.__setattr__(self, "procedure", replace(self.procedure, placed=placed))

    @property
    def to_take(self) -> list[int]:
        return [number for number in range(1, len(self.procedure.placed) + 1) if number not in self.finished]

    @property
    def remaining(self) -> tuple[PlacedStep, ...]:
        return tuple(self.procedure.placed[number - 1] for number in self.to_take)

    def roles_of(self, step: Step) -> tuple[Role, ...]:
        return step.roles_on(self._whole_bench)

    @property
    def needed_roles(self) -> list[Role]:
        """Those that a remaining step names."""
        return [
            role for role in ROLES if any(role in self.roles_of(placed.step) for placed in self.remaining)
        ]

    @property
    def roles(self) -> list[Role]:
        """The needed roles, those that they borrow, and those that a finished step may have left on."""
        needed = self.needed_roles
        used = (
            set(needed)
            if self.left_safe
            else {role for step in self.procedure.steps for role in self.roles_of(step)}
        )
        used |= {other for role in used for other in self._whole_bench.borrowed.get(role, ())}
        return [
            role for role in ROLES if role in needed or (role in used and role in self.bench.value.entries)
        ]

    @cached_property
    def _whole_bench(self) -> Setup:
        return Setup.of(self.link.value, self.bench.value, self.procedure.steps)

    @cached_property
    def setup(self) -> Setup:
        drivers = {role: driver_class(self.bench.value, role) for role in self.roles if self._is_filled(role)}
        return replace(
            self._whole_bench, drivers=drivers, baseline=self.baseline.record if self.baseline else None
        )

    def _is_filled(self, role: Role) -> bool:
        return role == "positioner" or role in self.bench.value.entries

    def problems(self, *, simulated: bool, replayed: bool = False) -> list[str]:
        """Everything that stands in the way, each with its file and line."""
        in_bench = bench_problems(self.bench.value, load_visa=not replayed)
        if not (in_bench or replayed):
            in_bench = lacking_secrets(self.bench.value, self.roles)
        problems = [self.bench.source.problem(*problem) for problem in in_bench]
        setup = Setup(self.link.value, {}) if problems else self.setup
        if any(placed.step.wrong_link(self.link.value) for placed in self.remaining):
            # What else such a step lacks is beside the point.
            return [*problems, *(problem for placed in self.remaining for problem in placed.problems(setup))]
        for role in self.roles:
            if not self._is_filled(role):
                message = f'has no {role}, which the step "{self._first_user(role).heading}" needs'
                problems.append(self.bench.source.problem(("instruments",), message))
        if self.link.value.baseband is None and "noise_source" in self.roles and not simulated:
            example = "baseband: {input_level: -45 dBr, impedance: 75 ohm}"
            problems.append(
                self.link.source.problem(("baseband",), f"is needed for noise loading, as in {example}")
            )
        if self.baseline:
            problems += self.baseline.problems(self.link.value)
        problems += [problem for placed in self.remaining for problem in placed.problems(setup)]
        return list(dict.fromkeys(problems))

    def _first_user(self, role: Role) -> Step:
        return next(placed.step for placed in self.remaining if role in self.roles_of(placed.step))

    def overdue(self, day: date) -> dict[Role, date]:
        entries = self.bench.value.entries
        dates = {role: entries[role].calibration_due for role in self.roles if role in entries}
        return {role: due for role, due in dates.items() if due is not None and due < day}

    def overdue_problems(self, day: date) -> list[str]:
        return [
            self.bench.source.problem(
                ("instruments", role, "calibration_due"),
                f"the calibration is overdue since {due}; --allow-overdue runs all the same, and is recorded",
            )
            for role, due in self.overdue(day).items()
        ]

    def needs(self, role: Role) -> list[Capability]:
        """What the remaining steps will ask of that role."""
        asked = (need for placed in self.remaining for need in placed.step.needs(self.setup))
        return list(dict.fromkeys(need for asked_of, need in asked if asked_of == role))

    @property
    def drives_the_mirror(self) -> bool:
        return bool(self.needs("positioner")) and not self.setup.by_hand("positioner")

    def prompts(self, *, confirmed_in_advance: bool) -> Iterator[str]:
        """What the run will need a person for."""
        for role in self.needed_roles:
            if self.setup.by_hand(role):
                by_hand = "the mirror is turned" if role == "positioner" else f"the {role} is worked"
                yield f"{by_hand} by hand, which --yes cannot stand in for"
        if self.setup.loops_at_far_end:
            yield "the far end starts and stops the source by hand, which --yes cannot stand in for"
        for placed in self.remaining:
            if placed.step.asks_operator:
                yield f'the step "{placed.step.heading}" asks the operator, which --yes cannot stand in for'
        if not confirmed_in_advance and any(placed.step.needs_confirmation for placed in self.remaining):
            yield "the procedure has notes for the operator; --yes confirms them in advance"
