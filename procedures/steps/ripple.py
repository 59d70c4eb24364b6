"""What the sweeping steps share: a sweep is either searched for echoes, or kept as a reference."""

import hashlib
import pickle
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from statistics import fmean
from typing import ClassVar

import numpy as np

from ...analysis.decibels import from_db, to_db
from ...analysis.estimate import Estimate
from ...analysis.estimation.diffuse.look import Look
from ...analysis.estimation.fit import fit_looks, in_series, take_looks
from ...analysis.estimation.reference import reference_problem
from ...analysis.estimation.result import RippleFit
from ...analysis.estimation.stepped.quick_passes import from_passes
from ...analysis.results import ReferenceSweepResults, RippleResults
from ...analysis.terrain.profile import profile_with_instrument_terms, with_instrument_terms
from ...configs.link import Link
from ...configs.sweep import Sweep, SweepQuantity
from ...records.content import Content
from ...records.journal import Reading
from ...records.model import Record
from ..parameters import ChannelStep
from ..step import ParameterProblem, Step
from ..toolkit.bench import Setup
from ..toolkit.evidence import RunEvidence
from .ripple_report import reference_report, ripple_report

PATH_GAIN = "path_gain_db"
"""The key of a reading that holds it."""
_PATH_GAIN_U_DB = 0.5
"""An analyser reads levels less truly than a power meter."""


class SweepStep(ChannelStep):
    quantity: ClassVar[SweepQuantity]

    @abstractmethod
    def sweep_from(self, readings: Sequence[Reading]) -> Sweep: ...


class TerrainStep(Step):
    """A step whose readings are looks at the terrain, however it takes them."""

    @abstractmethod
    def sweeps_from(self, readings: Sequence[Reading]) -> Sequence[Sweep]: ...

    def receive_level_dbm(self, readings: Sequence[Reading]) -> Estimate | None:
        """In service, where the radio tells."""
        return None

    def path_gain_db(self, readings: Sequence[Reading], link: Link) -> float | None:
        """From feeder to feeder, where the instruments tell."""
        gains = [from_db(one.number(PATH_GAIN)) for one in readings if PATH_GAIN in one.values]
        return to_db(fmean(gains)) if gains else None

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> RippleResults:
        return self.fitted(self.sweeps_from(readings), readings, evidence)[0]

    def fitted(
        self, sweeps: Sequence[Sweep], readings: Sequence[Reading], evidence: RunEvidence
    ) -> tuple[RippleResults, bool]:
        """The results, and whether the sweeps can have missed no echo that matters."""
        gain_db = self.path_gain_db(readings, evidence.link)
        reference = _reference_for(sweeps[0], evidence)
        looks, fit = looks_and_fit(sweeps, reference)
        evidence.joint.add(looks, [evidence.terms], fit)
        results = self.results_of(fit, evidence, reference is not None, gain_db)
        level = {"receive_level_dbm": self.receive_level_dbm(readings)}
        return results.model_copy(update=level), fit.conclusive

    @staticmethod
    def results_of(
        fit: RippleFit, evidence: RunEvidence, baseline_used: bool = False, gain_db: float | None = None
    ) -> RippleResults:
        profile = profile_with_instrument_terms(fit.profile, evidence.terms)
        for warning in fit.warnings:
            evidence.warn(warning)
        echoes, budgets = with_instrument_terms(fit.echoes, evidence.terms)
        return RippleResults(
            echoes=echoes,
            r_limit=fit.r_limit,
            min_delay_s=fit.min_delay_s,
            max_delay_s=fit.max_delay_s,
            poor_fit=fit.poor_fit,
            baseline_used=baseline_used,
            curve=fit.curve,
            budgets=(*budgets, profile.level_budget()) if profile.patches else budgets,
            profile=profile,
            path_gain_db=None if gain_db is None else Estimate(value=gain_db, u=_PATH_GAIN_U_DB),
        )

    def report(self, results: RippleResults, record: Record) -> Iterator[Content]:
        *earlier, last = record.results(RippleResults)
        return ripple_report(results, record.terrain if earlier and last.curve == results.curve else None)


class EchoSearch(SweepStep, TerrainStep):
    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        yield from super().problems(setup)
        stored = setup.baseline.results(ReferenceSweepResults) if setup.baseline else []
        reasons = [reference_problem(_restored(s), self.quantity, *self.edges_hz(setup)) for s in stored]
        if reasons and all(reasons):
            yield "", f"the baseline's reference sweep does not serve this step: {reasons[-1]}"

    def sweeps_from(self, readings: Sequence[Reading]) -> Sequence[Sweep]:
        return [self.sweep_from(readings)]


class ReferenceSweep(SweepStep):
    on_the_link = False

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> ReferenceSweepResults:
        sweep = self.sweep_from(readings)
        return ReferenceSweepResults(
            quantity=sweep.quantity,
            frequency_hz=tuple(sweep.frequency_hz.tolist()),
            values=tuple(sweep.values.real.tolist()),
            imaginary=tuple(sweep.values.imag.tolist()) if sweep.quantity == "s21" else (),
            aperture_hz=sweep.aperture_hz,
        )

    def report(self, results: ReferenceSweepResults, record: Record) -> Iterator[Content]:
        return reference_report(results)


def _restored(stored: ReferenceSweepResults) -> Sweep:
    real = np.array(stored.values)
    values = real + 1j * np.array(stored.imaginary) if stored.imaginary else real
    return Sweep(np.array(stored.frequency_hz), values, stored.quantity, stored.aperture_hz)


def _reference_for(sweep: Sweep, evidence: RunEvidence) -> Sweep | None:
    edges = float(sweep.frequency_hz.min()), float(sweep.frequency_hz.max())
    problem = "it has none" if evidence.baseline else None
    for reference in map(_restored, evidence.references(ReferenceSweepResults)):
        if (problem := reference_problem(reference, sweep.quantity, *edges)) is None:
            return reference
    if problem:
        evidence.warn(
            f"No reference sweep of the baseline was used ({problem}), so cable ripple counts as echo."
        )
    return None


@dataclass(frozen=True)
class _Sweeps:
    """Equal to another if every value is."""

    digest: bytes
    sweeps: Sequence[Sweep] = field(compare=False)
    reference: Sweep | None = field(compare=False)


def looks_and_fit(sweeps: Sequence[Sweep], reference: Sweep | None) -> tuple[Sequence[Look], RippleFit]:
    """Remembered, since a run is judged before the link returns to service, and again after."""
    return _fit(_Sweeps(hashlib.sha256(pickle.dumps((sweeps, reference))).digest(), sweeps, reference))


@lru_cache(maxsize=2)
def _fit(given: _Sweeps) -> tuple[Sequence[Look], RippleFit]:
    looks = in_series(
        [look for sweep in from_passes(given.sweeps) for look in take_looks(sweep, given.reference)]
    )
    return looks, fit_looks(looks)
