"""Lays a load scan over the theory's band, and finds the worst case."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....configs.bench import InstrumentTerms
from ....configs.link import Link
from ....configs.standards import slot_name
from ...arrays import Floats
from ...causes import Cause
from ...estimate import Estimate
from ...judging.cost import Cost, Harm
from ...judging.figure import Figure, worst_of
from ...judging.limits import CrossCheck
from ...results import NprPoint, NprReferenceResults, NprScanResults, SlotSummary, WorstChannel
from ...terrain.evidence import AGREEMENT_COVERAGE, Doubt, Evidence, describe
from ...terrain.profile import DelayProfile
from .kind import FmLink, SlotParts, in_slot, lowest_slot, shares_percent, stated
from .noise import TerrainNoise, gain_swing_db
from .readings import SlotNoise
from .theory.levels import channel_snr_db, noise_pw0p, npr_db, thermal_shape
from .theory.search import channel_frequencies

_CHANNELS_IF_DIFFUSE = 24
"""The noise of many delays varies little from channel to channel."""
_BAND_U_DB = 0.2
"""The band's own uncertainty, from r and the idle noise."""
_NEGLIGIBLE_SHARE = 0.005
"""Of the loudest slot's noise: 0.02 dB."""


class _Band:
    """The theory's band without the thermal noise, for each load (rows) and frequency (columns)."""

    def __init__(self, fm: FmLink, evidence: Evidence, doubts: Sequence[Doubt]) -> None:
        """`doubts` are those that the worst case is stated with."""
        self.fm, self.seen, self._doubts = fm, TerrainNoise(fm.link, evidence.seen), doubts

    def beside_seen(self, frequencies_hz: Sequence[float], loads_db: Sequence[float]) -> Floats:
        """The most that the radios and the doubts add."""
        total = self.fm.equipment(frequencies_hz, loads_db)[1]
        for doubt in self._doubts:
            echoes = doubt.on_a_bad_day(self.fm.link.limits.time_share)
            total = total + np.max(
                [self.fm.worst_noise(echo, frequencies_hz, loads_db) for echo in echoes], axis=0
            )
        return total


def evaluate_scan(
    noises: Sequence[SlotNoise],
    link: Link,
    terms: InstrumentTerms,
    evidence: Evidence,
    radios: NprReferenceResults | None = None,
) -> tuple[NprScanResults, Cost]:
    """A slot's worst case is the larger of the measured noise and thermal + equipment + terrain."""
    slots = sorted((noise for noise in noises if noise.load_db == 0), key=lambda noise: noise.slot_hz)
    fm = FmLink(link, [slot.slot_hz for slot in slots], radios)
    thermal, thermal_u_db = np.array([(slot.thermal, slot.thermal_u_db) for slot in slots]).T
    harms = fm.slot_harms(evidence, thermal, thermal_u_db, terms.load_level)
    measured = [
        in_slot(Figure.of(slot.npr, True, "lower" if slot.lower_bound else None, slot.terms), slot.slot_hz)
        for slot in slots
    ]
    predicted = fm.nprs(harms)
    by_slot = [worst_of(pair) for pair in zip(measured, predicted, strict=True)]
    worst, today = worst_of(measured + predicted), measured[lowest_slot(measured)]
    as_seen = fm.nprs([replace(harm, doubts={}) for harm in harms])
    doubts = _doubts_in_bound(harms, predicted, max(slot.noise for slot in slots))
    band = _Band(fm, evidence, doubts)
    budgets = [worst.budget("Worst-case NPR"), today.budget("Lowest measured NPR at conventional load")]
    if worst.close_by:
        budgets.append(worst.close_by.budget(Cause.CLOSE_BY.capitalize()))
    results = NprScanResults(
        points=_points(noises, band, evidence.measured),
        worst_case_db=stated(worst),
        worst_slot_hz=fm.slots_hz[lowest_slot(by_slot)],
        established_db=stated(worst_of(measured + as_seen)),
        slots=tuple(_summary(link, slot, stated(one)) for slot, one in zip(slots, by_slot, strict=True)),
        worst_channel=_worst_channel(link, band, slots) if math.isfinite(worst.worst) else None,
        time_share_percent=link.limits.time_share if band.seen.diffuse else None,
        shares_percent=shares_percent(band.seen.diffuse),
        echo_known=evidence.measured,
        echo_bounded=worst.may_be_better and worst.stated != today.stated,
        upper_bound=worst.bound == "upper",
        basis=describe(evidence.seen, doubts)
        if evidence.measured
        else "no step of this procedure bounds the echo",
        budgets=tuple(budgets),
    )
    limit_db = link.limits.npr_min
    if limit_db is not None and worst.likeliest < limit_db <= stated(today).value:
        lucky = (
            f"Today's lowest NPR, {stated(today).value:.1f} dB, meets the limit only because of today's echo "
            "phase, which the weather will move."
        )
        worst = replace(worst, context=f"{lucky} {worst.context}")
    parts = [_parts(*each) for each in zip(slots, harms, by_slot, strict=True)]
    return results, fm.cost_of(worst, results, parts, evidence)


def _doubts_in_bound(harms: Sequence[Harm], predicted: Sequence[Figure], loudest: float) -> list[Doubt]:
    if not predicted[lowest_slot(predicted)].may_be_better:
        return []
    return [
        doubt
        for doubt in harms[0].counted
        if max(harm.doubts[doubt] for harm in harms) > _NEGLIGIBLE_SHARE * loudest
    ]


def _parts(slot: SlotNoise, harm: Harm, worst: Figure) -> SlotParts:
    predicted = harm.seen + harm.other
    is_explained = slot.npr.value + slot.npr.expanded >= npr_db(predicted)
    unexplained = 0.0 if is_explained else slot.noise - predicted
    echo = max(slot.noise, predicted) - harm.other - unexplained
    return SlotParts(slot.slot_hz, stated(worst), echo, harm.other - slot.thermal, slot.thermal, unexplained)


def _points(noises: Sequence[SlotNoise], band: _Band, echo_known: bool) -> tuple[NprPoint, ...]:
    slots = sorted({noise.slot_hz for noise in noises})
    loads = sorted({noise.load_db for noise in noises})
    echoes, least_equipment = band.seen.band(slots, loads), band.fm.equipment(slots, loads)[0]
    others = band.beside_seen(slots, loads)
    least, most = echoes.least + least_equipment, echoes.most + others
    by_share, of_mean_echo = echoes.by_share + others, []
    if band.seen.diffuse:
        best, worst = band.seen.mean_echo_band(slots, loads)
        of_mean_echo = [worst + others, best + least_equipment]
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


def _summary(link: Link, slot: SlotNoise, worst: Estimate) -> SlotSummary:
    return SlotSummary(
        slot_hz=slot.slot_hz,
        measured_db=slot.npr,
        thermal_db=float(npr_db(slot.thermal)),
        worst_case_db=worst,
        worst_case_snr_db=float(channel_snr_db(link.system, worst.value, weighted=True)),
        worst_case_pw0p=float(noise_pw0p(link.system, worst.value)),
    )


def _worst_channel(link: Link, band: _Band, conventional: Sequence[SlotNoise]) -> WorstChannel:
    system = link.system
    slots = [slot.slot_hz for slot in conventional]
    channels = channel_frequencies(system).tolist()
    if band.seen.diffuse:
        channels = np.linspace(channels[0], channels[-1], _CHANNELS_IF_DIFFUSE).tolist()
    channels = sorted({*channels, *slots})
    shape = thermal_shape(system, channels)
    # Idle noise is a flat part, such as the receiver's floor, and a part that follows the thermal shape.
    idle, at_slots = np.array([slot.thermal for slot in conventional]), thermal_shape(system, slots)
    thermal = np.interp(shape, at_slots, idle) * np.maximum(shape / at_slots[-1], 1)
    noise = thermal + (band.seen.most(channels, [0]) + band.beside_seen(channels, [0]))[0]
    return WorstChannel(frequency_hz=channels[int(noise.argmax())], npr_db=float(npr_db(noise.max())))


def check_band(
    scan: NprScanResults, profile: DelayProfile | None, radios_known: bool, limit_db: float | None
) -> CrossCheck | None:
    if not scan.echo_known:
        return None

    swing_db = gain_swing_db(profile.terrain()) if profile else 0.0
    band_u_db = math.hypot(_BAND_U_DB, profile.level_db().u if profile and profile.patches else 0.0)

    def beyond(point: NprPoint, distance_db: float) -> bool:
        return distance_db > swing_db + AGREEMENT_COVERAGE * math.hypot(point.npr_db.u, band_u_db)

    below = [p for p in scan.points if not p.lower_bound and beyond(p, p.band_db[0] - p.npr_db.value)]
    # Diffuse terrain has no best case: on a lucky day its noise all but cancels in a slot.
    above = [p for p in scan.points if not scan.shares_percent and beyond(p, p.npr_db.value - p.band_db[1])]
    findings = []
    if below:
        radios = "the radios distort more than stated" if radios_known else "the radios' own distortion"
        findings.append(
            f"{_extent(below, 0, 'below')} That noise is not explained by the echo, and counts against the "
            f"limit. Likely causes: {radios}, too high a load or deviation, or an echo that the sweep missed."
        )
    if above:
        findings.append(
            f"{_extent(above, 1, 'above')} Likely causes: too low a load or deviation, radios better than "
            "stated, or ripple that came from a test cable."
        )
    place = "in or above" if scan.shares_percent else "in"
    finding = (
        " ".join(findings) or f"All {len(scan.points)} points lie {place} the band, within their uncertainty."
    )
    # Radios of unknown NPR explain such noise, unless the echo's worst on top of it could break the limit.
    unsafe = any(p.load_db == 0 and (radios_known or _breaks_limit_together(p, limit_db)) for p in below)
    return CrossCheck(
        title="Measured NPR against the band",
        agrees=not findings,
        finding=finding,
        undermines=("npr_min",) if unsafe else (),
    )


def _breaks_limit_together(point: NprPoint, limit_db: float | None) -> bool:
    """Whether today's noise and the band's worst, added in voltage, would."""
    voltage = sum(10 ** (-npr / 20) for npr in (point.npr_db.value, point.band_db[0]))
    return limit_db is not None and voltage > 10 ** (-limit_db / 20)


def _extent(points: list[NprPoint], edge: int, side: str) -> str:
    far = max(points, key=lambda point: abs(point.npr_db.value - point.band_db[edge]))
    return (
        f"{len(points)} of the points lie {side} the band, by up to "
        f"{abs(far.npr_db.value - far.band_db[edge]):.1f} dB "
        f"({slot_name(far.slot_hz)}, load {far.load_db:+g} dB)."
    )


def worst_channel_warning(link: Link, scan: NprScanResults) -> str | None:
    channel, limit = scan.worst_channel, link.limits.npr_min
    if channel is None or limit is None or channel.npr_db >= limit:
        return None
    share = scan.time_share_percent
    when = "at the worst echo phase" if share is None else f"or less for {100 - share:.3g} % of the time"
    # Rounded down, as in the scan's own section.
    npr_db = math.floor(10 * channel.npr_db) / 10
    return (
        f"The worst channel of the baseband, near {slot_name(round(channel.frequency_hz, -4))}, is "
        f"predicted to fall to {npr_db:.1f} dB NPR {when}. That misses the limit of "
        f"{limit:g} dB, which is judged in the measuring slots alone."
    )
