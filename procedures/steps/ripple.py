"""What the sweeping steps share: a sweep is either searched for echoes, or kept as a reference."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from ...analysis.advice import echo_limit_advice
from ...analysis.estimation.reference import reference_problem
from ...analysis.judging.cross_checks import check_geometry, check_r
from ...analysis.judging.limits import CrossCheck, LimitOutcome
from ...analysis.results import ReferenceSweepResults, RippleResults, RotationResults
from ...analysis.terrain.profile import profile_with_instrument_terms, with_instrument_terms
from ...analysis.verdict import judge_echo_by_profile, profile_level
from ...configs.sweep import Sweep, SweepQuantity
from ...records.content import Content
from ...records.journal import Reading
from ...records.model import Record
from ..parameters import ChannelStep
from ..step import ParameterProblem
from ..toolkit.bench import Setup
from ..toolkit.evidence import Evidence
from .recent_fits import looks_and_fit
from .ripple_report import reference_report, ripple_report


class SweepStep(ChannelStep):
    quantity: ClassVar[SweepQuantity]

    @abstractmethod
    def sweep_from(self, readings: Sequence[Reading]) -> Sweep: ...


class EchoSearch(SweepStep):
    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        yield from super().problems(setup)
        stored = setup.baseline.results(ReferenceSweepResults) if setup.baseline else []
        reasons = [reference_problem(_restored(s), self.quantity, *self.edges_hz(setup)) for s in stored]
        if reasons and all(reasons):
            yield "", f"the baseline's reference sweep does not serve this step: {reasons[-1]}"

    def sweeps_from(self, readings: Sequence[Reading]) -> Sequence[Sweep]:
        """Each is a look at the terrain."""
        return [self.sweep_from(readings)]

    def evaluate(self, readings: Sequence[Reading], evidence: Evidence) -> RippleResults:
        return self.fitted(self.sweeps_from(readings), evidence)[0]

    def fitted(self, sweeps: Sequence[Sweep], evidence: Evidence) -> tuple[RippleResults, bool]:
        """The results, and whether the sweeps can have missed no echo that matters."""
        reference = _reference_for(sweeps[0], evidence)
        looks, fit = looks_and_fit(sweeps, reference)
        profile = profile_with_instrument_terms(fit.profile, evidence.terms)
        evidence.joint.add(looks, evidence.terms, profile)
        for warning in fit.warnings:
            evidence.warn(warning)
        echoes, budgets = with_instrument_terms(fit.echoes, evidence.terms)
        results = RippleResults(
            echoes=echoes,
            r_limit=fit.r_limit,
            min_delay_s=fit.min_delay_s,
            max_delay_s=fit.max_delay_s,
            poor_fit=fit.poor_fit,
            baseline_used=reference is not None,
            curve=fit.curve,
            budgets=(*budgets, profile.level_budget()) if profile.patches else budgets,
            profile=profile,
        )
        return results, fit.conclusive

    def limits(self, results: RippleResults, evidence: Evidence) -> Iterator[LimitOutcome]:
        if judged := judge_echo_by_profile(evidence.terrain(), evidence.own(RotationResults), evidence.link):
            yield judged

    def advice(self, limit: LimitOutcome, results: RippleResults, evidence: Evidence) -> Iterator[str]:
        terrain = evidence.terrain()
        budgets = [profile_level(terrain)[1]] if terrain else []
        return echo_limit_advice(limit, budgets, evidence.link, terrain, evidence.baseline_used())

    def cross_checks(self, results: RippleResults, evidence: Evidence) -> Iterator[CrossCheck]:
        terrain = evidence.terrain()
        if terrain is None or results is not evidence.latest(RippleResults):
            return
        for rotation in evidence.own(RotationResults):
            if rotation.turn_deg:
                yield check_r(rotation, terrain, evidence.baseline_used())
        if evidence.link.reflector and (check := check_geometry(evidence.link.reflector, terrain)):
            yield check

    def report(self, results: RippleResults, record: Record) -> Iterator[Content]:
        *earlier, last = record.results(RippleResults)
        return ripple_report(results, record.terrain if earlier and last.curve == results.curve else None)


class ReferenceSweep(SweepStep):
    on_the_link = False

    def evaluate(self, readings: Sequence[Reading], evidence: Evidence) -> ReferenceSweepResults:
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


def _reference_for(sweep: Sweep, evidence: Evidence) -> Sweep | None:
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
