"""The record: the one data model behind record.json and every report."""

from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, Field, JsonValue, ValidationError

from ..analysis.estimate import Result
from ..analysis.judging.limits import CrossCheck, LimitOutcome, Outcome
from ..analysis.results import (
    DeviationResults,
    NprReferenceResults,
    NprScanResults,
    ReferenceSweepResults,
    RippleResults,
    RotationResults,
    ServiceResults,
)
from ..analysis.terrain.profile import DelayProfile
from ..configs.bench import Role
from ..configs.errors import InputError
from ..configs.geodesy import Position
from ..configs.link import DecisionRule, Direction, Paper, Polarisation
from ..configs.quantities import FEET_AND_MILES, LENGTH, format_quantity
from ..configs.text import read_text
from .content import Content, Plot
from .rows import result_rows

RECORD_FILE = "record.json"
MAX_RECORD_BYTES = 256 * 1024 * 1024
_LONGEST_AS_WRITTEN = len("11.971 km")
"""A length with more digits was worked out, as from positions."""

Verdict = Outcome | Literal["aborted"]
NoteKind = Literal["warning", "retry", "override", "typed", "break"]
Shown = TypeVar("Shown")
Found = TypeVar("Found", bound=Result)


class FinishedStep(Result):
    number: int
    """Its place in the procedure, from 1."""
    title: str
    content: tuple[Content, ...] | None = None
    """Its main results, tables and plots, which the reports are drawn from. The first records lack it."""

    def shown(self, kind: type[Shown]) -> list[Shown]:
        return [item for item in self.content or () if isinstance(item, kind)]


class RotationRecord(FinishedStep):
    kind: Literal["rotation"]
    results: RotationResults


class RippleRecord(FinishedStep):
    kind: Literal["group_delay", "amplitude_ripple"]
    results: RippleResults


class NprScanRecord(FinishedStep):
    kind: Literal["npr_scan"]
    results: NprScanResults


class NprReferenceRecord(FinishedStep):
    kind: Literal["npr_reference"]
    results: NprReferenceResults


class ReferenceSweepRecord(FinishedStep):
    kind: Literal["reference_sweep", "reference_amplitude"]
    results: ReferenceSweepResults


class DeviationRecord(FinishedStep):
    kind: Literal["deviation_check"]
    results: DeviationResults


class ServiceRecord(FinishedStep):
    kind: Literal["return_to_service"]
    results: ServiceResults


TYPED_KINDS: list[JsonValue] = [
    *("rotation", "group_delay", "amplitude_ripple", "npr_scan", "npr_reference"),
    *("reference_sweep", "reference_amplitude", "deviation_check", "return_to_service"),
]
"""Those whose results the schema of format 1 spells out. A new kind needs no entry."""


def _untyped(kind: str) -> str:
    if kind in TYPED_KINDS:
        raise ValueError(f"these are not the results of a {kind} step")
    return kind


class OtherRecord(FinishedStep):
    """A step of any other kind."""

    kind: Annotated[str, AfterValidator(_untyped), Field(json_schema_extra={"not": {"enum": TYPED_KINDS}})]
    results: dict[str, JsonValue]
    result_types: tuple[str, ...] = ()
    """The names of the class that its results had in Python, and of that class's bases."""


StepRecord = (
    RotationRecord
    | RippleRecord
    | NprScanRecord
    | NprReferenceRecord
    | ReferenceSweepRecord
    | DeviationRecord
    | ServiceRecord
    | OtherRecord
)


class Survey(Result):
    a_m: float
    b_m: float
    c_m: float
    alpha_deg: float
    delay_s: tuple[float, float]
    """The shortest and longest echo delay that it allows."""
    default_tolerance: bool
    """The link file gave no tolerance, so those delays rest on a default."""
    mirror_m: tuple[float, float] | None
    """Width and height."""


class Passive(Result):
    alpha_deg: float | None
    """Null for dishes."""
    mirror_m: tuple[float, float] | None
    """Width and height."""
    gains_db: tuple[float, ...] | None
    """Of two dishes back to back."""


class Route(Result):
    """From the transmitter to the receiver. What the link file does not give is empty."""

    legs_m: tuple[float, ...] = ()
    passives: tuple[Passive, ...] = ()
    positions: tuple[Position, ...] = ()
    """Of the transmitter, each passive and the receiver."""
    fixed: bool = False
    """No mirror may be turned."""
    distances_in_feet: bool = False
    """The link file gives most legs and heights in feet or miles."""
    sizes_in_feet: bool = False
    """Likewise its mirrors and dishes."""

    def distance(self, metres: float, digits: int = 4) -> str:
        return format_quantity(metres, FEET_AND_MILES if self.distances_in_feet else LENGTH, digits)

    def leg(self, metres: float) -> str:
        """In the unit that makes it a round figure, since that is how it was written: 0.6 mi, not 3168 ft."""
        units = (FEET_AND_MILES if self.distances_in_feet else LENGTH).units
        texts = [f"{metres / factor:.12g} {unit}" for unit, factor in reversed(list(units.items()))]
        shortest = min(texts, key=len)
        return shortest if len(shortest) <= _LONGEST_AS_WRITTEN else self.distance(metres, 5)

    def height(self, metres: float) -> str:
        unit, factor = next(iter((FEET_AND_MILES if self.distances_in_feet else LENGTH).units.items()))
        return f"{metres / factor:.0f} {unit}"

    def size(self, metres: float) -> str:
        return format_quantity(metres, FEET_AND_MILES if self.sizes_in_feet else LENGTH, 4)


class BasebandPorts(Result):
    input_level_dbr: float
    output_level_dbr: float
    impedance_ohm: float


class LinkPremises(Result):
    """What the link file stated and the test took on trust."""

    survey: Survey | None
    """Null unless there is one mirror, and the ground behind it was surveyed."""
    route: Route = Route()
    baseband: BasebandPorts | None
    equipment_npr_db: float | None
    slots_hz: tuple[float, ...]
    top_channel_hz: float | None
    unconfirmed: tuple[str, ...]
    """The link file's keys whose values are built in, and were not checked against the standards' texts."""


class LinkInfo(Result):
    name: str
    channels: int | None
    """Null for a digital link, as are the other keys of an FM baseband."""
    modulation: str = ""
    """Of a digital link, in words."""
    pre_emphasis: bool | None
    carrier_hz: float
    channel_width_hz: float
    noise_band_hz: tuple[float, float] | None
    test_tone_deviation_hz: float | None
    conventional_load_dbm0: float | None
    sites: dict[str, str]
    """By transmitter, reflector and receiver; likewise the antennas. Empty where the link file is silent."""
    antennas: dict[str, str]
    customer: str
    organisation: str
    authorised_by: str
    specification: str
    condition: str
    premises: LinkPremises | None = None
    """The first records lack them."""
    rf_channel: str = ""
    """Its name among the link file's rf_channels, if that lists any."""
    direction: Direction = "forward"
    polarisation: Polarisation | None = None
    radios: str = ""
    paper: Paper = "A4"

    @property
    def route(self) -> Route:
        """Earlier records hold the survey of one mirror in its place."""
        if not self.premises:
            return Route()
        route, survey = self.premises.route, self.premises.survey
        if route.legs_m or not survey:
            return route
        mirror = Passive(alpha_deg=survey.alpha_deg, mirror_m=survey.mirror_m, gains_db=None)
        return Route(legs_m=(survey.a_m, survey.b_m), passives=(mirror,))


class ResolvedStep(Result):
    """A step of the procedure with every default filled in."""

    kind: str
    parameters: dict[str, JsonValue]
    """Quantities are in hertz, seconds, degrees, dB and dBm. Null leaves the value to the link."""


class ProcedureInfo(Result):
    name: str
    version: str
    description: str
    sha256: str
    """Of its files as they were run."""
    unfinished: tuple[str, ...]
    """The titles of the steps that were not finished."""
    steps: tuple[ResolvedStep, ...] = ()


class InstrumentInfo(Result):
    role: Role
    driver: str
    address: str
    maker: str
    model: str
    serial: str
    firmware: str
    simulated: bool
    by_hand: bool
    calibration_due: date | None
    overdue: bool


class InstrumentTerm(Result):
    """A figure that the uncertainty budgets take from the bench file."""

    key: str
    value: float
    unit: str
    default: bool
    """The bench file did not give it, so it is a typical figure."""


class UnfinishedStep(Result):
    number: int
    title: str
    plot: Plot
    """Its raw readings so far, which count for no result."""


class Note(Result):
    kind: NoteKind
    step: int | None
    text: str


class SafeState(Result):
    role: Role
    safe: bool
    detail: str


class Sitting(Result):
    """One unbroken stretch of the run. Each resume adds one."""

    started: datetime
    ended: datetime
    """For a sitting that was cut off, the time of its last entry."""
    stop_reason: str | None
    """None if it reached the end of the procedure."""
    teardown: tuple[SafeState, ...] | None
    """None if it was cut off before the instruments could be made safe."""
    mirror: str
    """Where the mirror was left, in words; empty if no step moves it."""


class RecordReference(Result):
    id: str
    digest: str


class Predecessor(RecordReference):
    """One of the records from which a revision descends."""

    verdict: Verdict
    limits: tuple[LimitOutcome, ...]
    changes: tuple[str, ...] = ()
    """How it differed from the one before it."""


class Revision(Result):
    """How a record was made from an earlier one."""

    of: RecordReference
    made: datetime
    earlier_sittings: int
    """So many of the sittings are the earlier record's."""
    kept: tuple[int, ...] = ()
    """The numbers of the steps whose readings are the earlier record's."""
    taken_again: tuple[int, ...] = ()
    changes: tuple[str, ...]
    """What differs in the link file, the baseline and the verdict."""
    link_changed: bool
    """Some readings were taken with another link file than the one that this record holds."""
    chain: tuple[Predecessor, ...] = ()
    """From the first record to the one that was revised."""
    taken_as: str = ""
    """The link that the first record named, if this one names another."""


class Record(Result):
    """An acceptance test's record."""

    format: Literal[1]
    verdict: Verdict
    simulated: bool
    """At least one instrument was simulated. Such a record says nothing about a real link."""
    replayed: bool
    id: str
    summary: str
    """Why the verdict is what it is."""
    link: LinkInfo
    operator: str
    decision_rule: DecisionRule
    limits: tuple[LimitOutcome, ...]
    cross_checks: tuple[CrossCheck, ...]
    steps: tuple[StepRecord, ...]
    """The finished steps, in order."""
    notes: tuple[Note, ...]
    still_to_do: tuple[str, ...]
    """What must still be done to return the link to service."""
    sittings: tuple[Sitting, ...]
    instruments: tuple[InstrumentInfo, ...]
    settings: dict[int, dict[str, dict[str, str]]]
    """The instruments' settings at the end of each step, by step number and role."""
    procedure: ProcedureInfo
    software: dict[str, str]
    baseline: RecordReference | None
    replay_of: RecordReference | None
    traffic_revision: int = 1
    """Of the drivers that took the readings; of several, the oldest."""
    traffic_compared: bool | None = None
    """False for a replay that only evaluated the journal again. None if this is no replay."""
    instrument_terms: tuple[InstrumentTerm, ...] = ()
    """A key stands more than once if the sittings' bench files differ."""
    unfinished_steps: tuple[UnfinishedStep, ...] = ()
    """Those that took readings which can be plotted."""
    next_steps: tuple[str, ...] = ()
    """What to do about the verdict."""
    revision: Revision | None = None
    terrain: DelayProfile | None = None
    """The delay profile of all the run's sweeps together, on which the verdict rests."""
    readings_from: datetime | None = None
    """When the oldest reading that is judged was taken."""

    @property
    def judged_steps(self) -> list[int]:
        """The numbers of the finished steps, without the notes and the return to service."""
        return [step.number for step in self.steps if step.kind not in ("note", "return_to_service")]

    def __repr_args__(self) -> Iterator[tuple[str, object]]:
        """A whole record would fill thousands of lines of a notebook."""
        yield from (("id", self.id), ("link", self.link.name), ("verdict", self.verdict))
        yield from ((mark, True) for mark in ("simulated", "replayed") if getattr(self, mark))

    def rows(self) -> list[dict[str, object]]:
        """A flat row for each limit and each step's main results, as `pandas.DataFrame` takes them."""
        return result_rows(self)

    @property
    def is_baseline(self) -> bool:
        """Whether it holds back-to-back results and says nothing about the link."""
        found = {type(step.results) for step in self.steps}
        judged = any(limit.outcome != "not_tested" for limit in self.limits)
        of_link = judged or found & {RotationResults, RippleResults, NprScanResults}
        return bool(found & {NprReferenceResults, ReferenceSweepResults}) and not of_link

    def results(self, kind: type[Found]) -> list[Found]:
        """The results of that type, in order, as in `record.results(RotationResults)`."""
        found: list[Found] = []
        for step in self.steps:
            if isinstance(step.results, kind):
                found.append(step.results)
            elif isinstance(step, OtherRecord) and kind.__name__ in step.result_types:
                found.append(kind.model_validate(step.results))
        return found

    def limit(self, name: str) -> float | None:
        """The figure that the limit of that name was set to."""
        return next((limit.limit for limit in self.limits if limit.name == name), None)


def load_record(path: Path | str) -> Record:
    """Read a record.json, or the one in a record's folder. Raises InputError. This checks no seal."""
    file = Path(path) / RECORD_FILE if Path(path).is_dir() else Path(path)
    try:
        return Record.model_validate_json(read_text(file, MAX_RECORD_BYTES).text)
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"] == ("format",) and first["type"] == "literal_error":
            raise InputError(f"{file}: has format {first['input']}, which needs a newer mirrorhop") from None
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{file}: is not a mirrorhop record: {place} {first['msg']}") from None
