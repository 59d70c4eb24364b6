"""Lays a load scan over the theory's band, and finds the worst case."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....configs.bench import InstrumentTerms
from ....configs.link import Link
from ...estimate import COVERAGE_FACTOR, Budget, Estimate
from ...noise_model import NoiseModel
from ...results import NprPoint, NprReferenceResults, NprScanResults, SlotSummary, WorstChannel
from ...terrain.evidence import EchoEvidence, describe_evidence
from .readings import SlotNoise
from .theory.levels import channel_snr_db, noise_pw0p, npr_db, thermal_shape
from .theory.search import channel_frequencies
from .theory.time_share import REPORTED_SHARES

CLOSE_BY = "a less certain figure close by"
_BOUND_MATTERS_DB = 0.1
_CHANNELS_IF_DIFFUSE = 24
"""The noise of many delays varies little from channel to channel."""


@dataclass(frozen=True)
class _Case:
    """One candidate for the worst case."""

    slot_hz: float
    npr_db: float
    terms: Mapping[str, float]
    close_by: "_Case | None" = None
    """The less certain candidate that widened its uncertainty."""

    @property
    def estimate(self) -> Estimate:
        return Estimate(value=self.npr_db, u=math.hypot(*self.terms.values()))


def evaluate_scan(
    noises: Sequence[SlotNoise],
    link: Link,
    terms: InstrumentTerms,
    evidence: EchoEvidence,
    radios: NprReferenceResults | None = None,
) -> NprScanResults:
    """A slot's worst case is the larger of the measured noise and thermal + equipment + terrain."""
    conventional = sorted((noise for noise in noises if noise.load_db == 0), key=lambda noise: noise.slot_hz)
    slots, loudest = [slot.slot_hz for slot in conventional], max(slot.noise for slot in conventional)
    model = NoiseModel(link, evidence, radios, slots, loudest)
    measured = [_Case(slot.slot_hz, slot.npr.value, slot.terms) for slot in conventional]
    seen = _worst_cases(model, conventional, terms, with_possible=False)
    feared = _worst_cases(model, conventional, terms, with_possible=True) if model.possible else seen
    worst, established = _worst_of(measured + feared), _worst_of(measured + seen)
    lowest_measured = min(measured, key=lambda case: case.npr_db)
    return NprScanResults(
        points=_points(noises, model, evidence.complete),
        worst_case_db=worst.estimate,
        worst_slot_hz=worst.slot_hz,
        established_db=established.estimate,
        slots=tuple(
            _summary(link, slot, _worst_of(cases))
            for slot, *cases in zip(conventional, measured, feared, strict=True)
        ),
        worst_channel=_worst_channel(link, model, conventional) if evidence.complete else None,
        time_share_percent=link.limits.time_share if model.seen.diffuse else None,
        shares_percent=tuple(round(100 * share, 6) for share in REPORTED_SHARES if model.seen.diffuse),
        echo_known=evidence.complete,
        echo_bounded=established.npr_db - worst.npr_db > _BOUND_MATTERS_DB,
        basis=describe_evidence(evidence.seen, model.possible)
        if evidence.complete
        else "no step of this procedure bounds the echo",
        budgets=(
            Budget(quantity="Worst-case NPR", unit="dB", terms=worst.terms),
            Budget(
                quantity="Lowest measured NPR at conventional load", unit="dB", terms=lowest_measured.terms
            ),
            *(
                Budget(quantity=CLOSE_BY.capitalize(), unit="dB", terms=other.terms)
                for other in filter(None, [worst.close_by])
            ),
        ),
    )


def _worst_cases(
    model: NoiseModel, conventional: Sequence[SlotNoise], terms: InstrumentTerms, *, with_possible: bool
) -> list[_Case]:
    slots = [slot.slot_hz for slot in conventional]
    known = (model.seen.most(slots, [0]) + model.equipment(slots, [0]).most)[0]
    possible = model.possible_echoes(slots, [0])[0] if with_possible else np.zeros(len(slots))
    thermal, thermal_u_db = np.array([(slot.thermal, slot.thermal_u_db) for slot in conventional]).T
    budgets = model.worst_case_terms(slots, thermal, thermal_u_db, terms.load_level, possible)
    return [
        _Case(slot.slot_hz, float(npr_db(slot.thermal + known[index] + possible[index])), budgets[index])
        for index, slot in enumerate(conventional)
    ]


def _worst_of(cases: Sequence[_Case]) -> _Case:
    """The lowest NPR, with an uncertainty that reaches as low as any other candidate's does."""
    worst = min(cases, key=lambda case: case.npr_db)
    other = min(cases, key=lambda case: case.npr_db - case.estimate.expanded)
    missing = ((worst.npr_db - other.npr_db) / COVERAGE_FACTOR + other.estimate.u) ** 2 - worst.estimate.u**2
    if missing < 1e-9:
        return worst
    return _Case(worst.slot_hz, worst.npr_db, {**worst.terms, CLOSE_BY: missing**0.5}, other)


def _points(noises: Sequence[SlotNoise], model: NoiseModel, echo_known: bool) -> tuple[NprPoint, ...]:
    slots = sorted({noise.slot_hz for noise in noises})
    loads = sorted({noise.load_db for noise in noises})
    echoes, equipment = model.seen.band(slots, loads), model.equipment(slots, loads)
    others = equipment.most + model.possible_echoes(slots, loads)
    least, most = echoes.least + equipment.least, echoes.most + others
    by_share, of_mean_echo = echoes.by_share + others, []
    if model.seen.diffuse:
        best, worst = model.seen.mean_echo_band(slots, loads)
        of_mean_echo = [worst + others, best + equipment.least]
    points = []
    for noise in sorted(noises, key=lambda noise: (noise.slot_hz, noise.load_db)):
        place = loads.index(noise.load_db), slots.index(noise.slot_hz)
        lowest = float(npr_db(noise.thermal + most[place])) if echo_known else 0.0
        points.append(
            NprPoint(
                slot_hz=noise.slot_hz,
                load_db=noise.load_db,
                npr_db=noise.npr,
                lower_bound=noise.lower_bound,
                band_db=(lowest, float(npr_db(noise.thermal + least[place]))),
                by_share_db=tuple(float(npr_db(noise.thermal + share[place])) for share in by_share),
                mean_echo_band_db=tuple(float(npr_db(noise.thermal + edge[place])) for edge in of_mean_echo),
            )
        )
    return tuple(points)


def _summary(link: Link, slot: SlotNoise, worst: _Case) -> SlotSummary:
    return SlotSummary(
        slot_hz=slot.slot_hz,
        measured_db=slot.npr,
        thermal_db=float(npr_db(slot.thermal)),
        worst_case_db=worst.estimate,
        worst_case_snr_db=float(channel_snr_db(link.system, worst.npr_db, weighted=True)),
        worst_case_pw0p=float(noise_pw0p(link.system, worst.npr_db)),
    )


def _worst_channel(link: Link, model: NoiseModel, conventional: Sequence[SlotNoise]) -> WorstChannel:
    system = link.system
    slots = [slot.slot_hz for slot in conventional]
    channels = channel_frequencies(system).tolist()
    if model.seen.diffuse:
        channels = np.linspace(channels[0], channels[-1], _CHANNELS_IF_DIFFUSE).tolist()
    channels = sorted({*channels, *slots})
    shape = thermal_shape(system, channels)
    # Idle noise is a flat part, such as the receiver's floor, and a part that follows the thermal shape.
    idle, at_slots = np.array([slot.thermal for slot in conventional]), thermal_shape(system, slots)
    thermal = np.interp(shape, at_slots, idle) * np.maximum(shape / at_slots[-1], 1)
    rest = model.seen.most(channels, [0]) + model.equipment(channels, [0]).most
    noise = thermal + (rest + model.possible_echoes(channels, [0]))[0]
    return WorstChannel(frequency_hz=channels[int(noise.argmax())], npr_db=float(npr_db(noise.max())))
