"""What a link's terrain costs, from saved sweeps and records."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import JsonValue
from pydantic_core import to_jsonable_python

from ..analysis.estimate import Estimate, Result
from ..analysis.estimation.diffuse.look import Look
from ..analysis.estimation.fit import JointProfile
from ..analysis.judging.judge import judge
from ..analysis.judging.limits import LimitOutcome
from ..analysis.links.fm.kind import NprForecast
from ..analysis.links.kind import kind_of
from ..analysis.links.qam.results import ThresholdLossResults
from ..analysis.results import RippleResults, RotationResults
from ..analysis.terrain.evidence import Evidence
from ..analysis.terrain.profile import DelayProfile
from ..analysis.watching import ListenResults
from ..configs.bench import InstrumentTerms
from ..configs.document import Document
from ..configs.errors import InputError
from ..configs.link import Link, pick_channel
from ..procedures.judging.evaluation import Evaluation
from ..procedures.judging.premises import link_info
from ..records.folder import require_outside, require_record
from ..records.model import RECORD_FILE, Route
from ..records.ranking_report import hop_map
from ..records.replacing import as_input_error, write_whole
from .fitting import SweepReader, SweepSource
from .running.stored import checked_journal, last_plan


@dataclass(frozen=True)
class Assessment:
    profile: DelayProfile
    cost: Result | None
    """What the terrain costs this kind of link."""
    limits: tuple[LimitOutcome, ...]
    conclusive: bool
    """As in a fit: false if the sweeps could have missed an echo."""
    warnings: tuple[str, ...]
    errors: tuple[str, ...]
    """Why files were left out."""
    route: Route = field(default_factory=Route)

    @property
    def npr(self) -> NprForecast | None:
        """None unless it is an FM link."""
        return self.cost if isinstance(self.cost, NprForecast) else None

    @property
    def digital(self) -> ThresholdLossResults | None:
        """None unless it is a digital link."""
        return self.cost if isinstance(self.cost, ThresholdLossResults) else None

    @property
    def npr_db(self) -> Estimate | None:
        return self.npr.npr_db if self.npr else None

    def as_json(self) -> dict[str, JsonValue]:
        profile = self.profile.model_dump(mode="json", exclude={"curve"})
        figures = {key: profile[key] for key in ("r", "mean_delay_s", "delay_spread_s")}
        rest = {key: getattr(self, key) for key in ("limits", "conclusive", "warnings", "errors")}
        return {
            **figures,
            **to_jsonable_python(self.cost or {}, exclude={"curve"}),
            "profile": profile,
            **to_jsonable_python(rest),
        }


def assess(
    *sources: SweepSource,
    link: Path | str | Link,
    rf_channel: str | None = None,
    reference: SweepSource | None = None,
    skip_unusable: bool = False,
    kml: Path | str | None = None,
    aperture_hz: float | None = None,
    columns: str | None = None,
    parameter: str | None = None,
    decimal: str | None = None,
    trace: int | None = None,
    sent: Path | str | None = None,
    sample_rate_hz: float | None = None,
    centre_hz: float | None = None,
    datatype: str | None = None,
    from_hz: float | None = None,
    to_hz: float | None = None,
    traffic: bool = False,
) -> Assessment:
    """Take sweeps and records' folders as looks at one link. Raises InputError."""
    measured = _Measured.on(link, rf_channel)
    if kml:
        _check_map(Path(kml), measured.link)
    reader = SweepReader(
        aperture_hz,
        columns,
        parameter,
        decimal,
        trace,
        sent,
        sample_rate_hz,
        centre_hz,
        datatype,
        from_hz,
        to_hz,
        traffic,
    )
    folders = [folder for source in sources if (folder := _record_folder(source))]
    if folders and (from_hz or to_hz):
        raise InputError(f"{folders[0]}: is a record, which counts whole; leave out --from and --to")
    reader.check([*(source for source in sources if not _record_folder(source)), reference])
    back_to_back = None if reference is None else reader.read(reference)
    errors: list[str] = []
    for number, source in enumerate(sources, 1):
        try:
            if folder := _record_folder(source):
                notes = measured.add_record(folder)
            else:
                looks, notes = reader.looks(source, back_to_back)
                measured.add_looks(looks, back_to_back is not None)
        except InputError as error:
            errors += error.problems
            continue
        name = source if isinstance(source, Path | str) else f"Sweep {number}"
        measured.warnings += [f"{name}: {note}" for note in notes]
    if measured.joint.is_empty or (errors and not skip_unusable):
        raise InputError(*errors or ["Give at least one sweep or record to assess."])
    found = measured.assessment(errors)
    if kml:
        with as_input_error(f"--kml: {kml}: cannot be written"):
            mark = "SIMULATED" if measured.simulated else ""
            write_whole(Path(kml), hop_map(link_info(measured.link), found.limits, mark))
    return found


def _check_map(kml: Path, link: Link) -> None:
    if kml.suffix.lower() != ".kml":
        raise InputError(f"--kml: {kml}: give it a name that ends in .kml")
    if not link.positions:
        raise InputError(
            "--kml: needs the latitude and longitude of every site, under sites in the link file"
        )
    require_outside(kml, "--kml")


def _record_folder(source: SweepSource) -> Path | None:
    if not isinstance(source, Path | str):
        return None
    path = Path(source)
    return path.parent if path.name == RECORD_FILE else path if path.is_dir() else None


@dataclass
class _Measured:
    """What the sources hold of one link."""

    link: Link
    warnings: list[str]
    joint: JointProfile = field(default_factory=JointProfile)
    rotations: list[RotationResults] = field(default_factory=list)
    gains_db: list[Estimate] = field(default_factory=list)
    levels_dbm: list[Estimate] = field(default_factory=list)
    baseline_used: bool = True
    simulated: bool = False

    @classmethod
    def on(cls, link: Path | str | Link, rf_channel: str | None) -> "_Measured":
        if isinstance(link, Link):
            return cls(link, [])
        document = pick_channel(Document.load(link, Link), rf_channel)
        return cls(document.value, list(document.source.warnings))

    def add_looks(self, looks: Sequence[Look], baseline_used: bool) -> None:
        # A sweep at the radios' IF saw the carrier's channel, not another side of the terrain.
        for look in looks:
            if look.centre_hz < self.link.carrier / 2:
                look.centre_hz = self.link.carrier
        self.joint.add(looks, [InstrumentTerms()])
        self.baseline_used &= baseline_used

    def add_record(self, folder: Path) -> list[str]:
        """All that it says of the terrain, by today's analysis. Returns notes on it."""
        require_record(folder)
        journal = checked_journal(folder)
        plan = last_plan(journal)
        evaluation = Evaluation(plan, journal, with_unfinished=True)
        sweeps = evaluation.own(RippleResults)
        if evaluation.joint.is_empty:
            raise InputError(f"{folder}: holds no finished sweep of the link")
        self.rotations += evaluation.own(RotationResults)
        self.joint.include(evaluation.joint)
        self.gains_db += [sweep.path_gain_db for sweep in sweeps if sweep.path_gain_db]
        self.levels_dbm += [sweep.receive_level_dbm for sweep in sweeps if sweep.receive_level_dbm]
        self.baseline_used &= all(sweep.baseline_used for sweep in sweeps)
        notes = [sweep.rests_on for sweep in sweeps if isinstance(sweep, ListenResults)]
        if (name := plan.link.value.name) != self.link.name:
            notes.append(f"is a record of “{name}”, and the link file is for “{self.link.name}”.")
        if any(instrument.simulated for instrument in journal.history.instruments):
            self.simulated = True
            notes.append("is SIMULATED, and says nothing about a real link.")
        return notes

    def assessment(self, errors: list[str]) -> Assessment:
        link, fit, profile = self.link, self.joint.fit(), self.joint.profile()
        assert profile is not None
        evidence = Evidence.gather(
            link, profile, self.rotations, self.gains_db, self.baseline_used, self.levels_dbm
        )
        cost = kind_of(link).cost(evidence)
        judgement = judge(link, evidence, [cost], "--reference")
        disagreeing = [check.finding for check in judgement.cross_checks if not check.agrees]
        warnings = (*self.warnings, *fit.warnings, *disagreeing)
        return Assessment(
            profile,
            cost.results,
            judgement.limits,
            fit.conclusive,
            warnings,
            tuple(errors),
            link_info(link).route,
        )
