"""What a link's terrain costs, from saved sweeps and records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import JsonValue
from pydantic_core import to_jsonable_python

from ..analysis.advice import looks_remedy, terrain_advice, threshold_loss_advice, uncertainty_advice
from ..analysis.assessment import NprForecast, forecast_npr, judge_forecast
from ..analysis.digital_link import ThresholdLossResults, forecast_digital_link, judge_digital_link
from ..analysis.estimate import Budget, Estimate
from ..analysis.estimation.diffuse.look import Look
from ..analysis.estimation.fit import fit_looks
from ..analysis.judging.limits import LimitOutcome
from ..analysis.results import RippleResults
from ..analysis.terrain.profile import DelayProfile, profile_with_instrument_terms
from ..configs.bench import InstrumentTerms
from ..configs.document import Document
from ..configs.errors import InputError
from ..configs.link import Link, pick_channel
from ..procedures.judging.evaluation import Evaluation
from ..records.folder import require_record
from ..records.model import RECORD_FILE
from .fitting import SweepReader, SweepSource
from .running.stored import checked_journal, last_plan


@dataclass(frozen=True)
class Assessment:
    profile: DelayProfile
    npr: NprForecast | None
    """None for a digital link."""
    digital: ThresholdLossResults | None
    """None for an FM link."""
    limits: tuple[LimitOutcome, ...]
    conclusive: bool
    """As in a fit: false if the sweeps could have missed an echo."""
    warnings: tuple[str, ...]
    errors: tuple[str, ...]
    """Why files were left out."""

    @property
    def npr_db(self) -> Estimate | None:
        return self.npr.npr_db if self.npr else None

    def as_json(self) -> dict[str, JsonValue]:
        profile = self.profile.model_dump(mode="json", exclude={"curve"})
        figures = {key: profile[key] for key in ("r", "mean_delay_s", "delay_spread_s")}
        rest = {key: getattr(self, key) for key in ("limits", "conclusive", "warnings", "errors")}
        return {
            **figures,
            **to_jsonable_python(self.npr or self.digital, exclude={"curve"}),
            "profile": profile,
            **to_jsonable_python(rest),
        }


def assess(
    *sources: SweepSource,
    link: Path | str,
    rf_channel: str | None = None,
    reference: SweepSource | None = None,
    skip_unusable: bool = False,
    aperture_hz: float | None = None,
    columns: str | None = None,
    parameter: str | None = None,
    decimal: str | None = None,
    trace: int | None = None,
    sent: Path | str | None = None,
    sample_rate_hz: float | None = None,
    centre_hz: float | None = None,
) -> Assessment:
    """Take sweeps and records' folders as looks at one link. Raises InputError."""
    document = pick_channel(Document.load(link, Link), rf_channel)
    reader = SweepReader(aperture_hz, columns, parameter, decimal, trace, sent, sample_rate_hz, centre_hz)
    back_to_back = None if reference is None else reader.read(reference)
    looks: list[Look] = []
    errors: list[str] = []
    warnings, referenced = list(document.source.warnings), True
    for number, source in enumerate(sources, 1):
        try:
            if folder := _record_folder(source):
                own, notes, has_reference = _looks_in_record(folder, document.value)
            else:
                look, notes = reader.look(source, back_to_back)
                own, has_reference = [look], back_to_back is not None
        except InputError as error:
            errors += error.problems
            continue
        looks += own
        referenced &= has_reference
        warnings += [f"{source if isinstance(source, Path | str) else f'Sweep {number}'}: {n}" for n in notes]
    if not looks or (errors and not skip_unusable):
        raise InputError(*errors or ["Give at least one sweep or record to assess."])
    return _assessment(looks, document.value, referenced, warnings, errors)


def _record_folder(source: SweepSource) -> Path | None:
    if not isinstance(source, Path | str):
        return None
    path = Path(source)
    return path.parent if path.name == RECORD_FILE else path if path.is_dir() else None


def _looks_in_record(folder: Path, link: Link) -> tuple[list[Look], list[str], bool]:
    """Its looks by today's analysis, notes on it, and whether its cables' ripple was taken out."""
    require_record(folder)
    journal = checked_journal(folder)
    plan = last_plan(journal)
    evaluation = Evaluation(plan, journal, with_unfinished=True)
    sweeps = evaluation.own(RippleResults)
    if not evaluation.joint.looks:
        raise InputError(f"{folder}: holds no finished sweep of the link")
    notes = []
    if (name := plan.link.value.name) != link.name:
        notes.append(f"is a record of “{name}”, and the link file is for “{link.name}”.")
    if any(instrument.simulated for instrument in journal.history.instruments):
        notes.append("is SIMULATED, and says nothing about a real link.")
    return evaluation.joint.looks, notes, all(sweep.baseline_used for sweep in sweeps)


def _assessment(
    looks: Sequence[Look], link: Link, referenced: bool, warnings: Sequence[str], errors: Sequence[str]
) -> Assessment:
    for look in looks:
        # A sweep at the radios' IF saw the carrier's channel, not another side of the terrain.
        if link.carrier and look.centre_hz < link.carrier / 2:
            look.centre_hz = link.carrier
    fit = fit_looks(looks)
    profile = profile_with_instrument_terms(fit.profile, InstrumentTerms())
    npr = digital = limit = None
    if link.modulation:
        digital = forecast_digital_link(link, profile, fit.conclusive)
        if limit := judge_digital_link(digital, link):
            advice = threshold_loss_advice(limit, digital, link, profile, referenced)
    else:
        npr = forecast_npr(profile, link)
        if limit := judge_forecast(npr, link, fit.conclusive):
            advice = _advice(limit, npr.budget, profile, link, referenced)
    limits = (limit.model_copy(update={"advice": tuple(advice)}),) if limit else ()
    return Assessment(
        profile, npr, digital, limits, fit.conclusive, (*warnings, *fit.warnings), tuple(errors)
    )


def _advice(
    limit: LimitOutcome, budget: Budget, profile: DelayProfile, link: Link, referenced: bool
) -> Iterator[str]:
    if limit.outcome != "pass":
        yield from uncertainty_advice(limit, [budget], looks_remedy(limit, [budget], profile))
    if limit.outcome == "fail":
        yield from terrain_advice(link, profile, referenced, "--reference")
