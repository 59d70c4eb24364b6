"""How far the terrain's echo must fall for a limit to be met."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...configs.link import Link
from ...configs.standards import slot_name
from ..estimate import Budget
from ..judging.limits import LimitOutcome
from ..links.fm.readings import distortion
from ..links.fm.theory.levels import noise_from_npr, npr_db
from ..results import NprReferenceResults, NprScanResults, SlotSummary
from ..terrain.profile import DelayProfile
from .general import amount, uncertainty_advice
from .looks import looks_remedy
from .terrain import terrain_advice

_FALLS_DB = np.arange(0, 60, 0.1)
_AFTER_BASELINE = {
    "echo and radios adding in voltage": "It falls only with the radios' own distortion, which the baseline "
    "has measured. Align the radios for a better NPR, and measure them back to back again."
}


def fall_advice(limit: LimitOutcome, to_meet_db: float, to_clear_db: float) -> str:
    """How far the echo must fall to reach the limit, and to clear it by the uncertainty."""
    to_meet, to_clear = amount(to_meet_db, "dB"), amount(to_clear_db, "dB")
    if to_meet_db <= 0:
        return f"An echo weaker by {to_clear} would give {limit.name} a clear margin."
    return f"The echo must fall by {to_meet} to meet {limit.name}, and by {to_clear} for a clear margin."


def echo_limit_advice(
    limit: LimitOutcome,
    budgets: Sequence[Budget],
    link: Link,
    profile: DelayProfile | None,
    baseline_used: bool,
) -> Iterator[str]:
    """For a limit on the echo's own level."""
    if limit.value is None or limit.margin is None or limit.margin >= limit.value.expanded:
        return
    to_clear_db = limit.value.expanded - limit.margin
    if limit.bound:
        yield (
            f"The bound on the echo must fall by {amount(to_clear_db, 'dB')}. "
            "Where the meter's floor sets it, transmit that much more, or read P2 with a spectrum analyser."
            " Where the mirror's leak does, r comes from a sweep: give it a span and points that resolve the"
            " survey's delays."
        )
        return
    yield from uncertainty_advice(limit, budgets, looks_remedy(limit, budgets, profile))
    yield fall_advice(limit, -limit.margin, to_clear_db)
    if limit.outcome == "fail" or limit.margin < 0:
        yield from terrain_advice(link, profile, baseline_used)


def npr_limit_advice(
    limit: LimitOutcome,
    scan: NprScanResults,
    link: Link,
    profile: DelayProfile | None,
    baseline_used: bool,
    radios: NprReferenceResults | None,
) -> Iterator[str]:
    if not scan.echo_known:
        yield "Run the acceptance procedure. It measures r and Δt, which give the worst case."
        return
    if limit.value is None or limit.margin is None or limit.margin >= limit.value.expanded:
        return
    established = scan.established_db
    if limit.bound and established.value + established.expanded >= limit.limit:
        yield (
            "The largest doubt is an echo that the sweep could not rule out. Sweep again with more transmit "
            "level, a wider “span” for short delays, and more “points” for long ones."
            if scan.echo_bounded
            else "The largest doubt is the test set's own noise. Check its levels, or use a better one."
        )
        return
    remedies = {**(_AFTER_BASELINE if radios else {}), **looks_remedy(limit, scan.budgets, profile)}
    yield from uncertainty_advice(limit, scan.budgets, remedies)
    slots = [_SlotNoise(slot, scan, link, radios) for slot in scan.slots]
    noisiest = min(slots, key=lambda slot: slot.npr_without_echo)
    to_clear_db = max(slot.fall_db(limit.limit, guarded=True) for slot in slots)
    if math.isinf(to_clear_db):
        yield noisiest.why_no_fall_helps()
    else:
        yield fall_advice(limit, max(slot.fall_db(limit.limit, guarded=False) for slot in slots), to_clear_db)
    is_short = limit.outcome == "fail" or limit.margin < 0
    if is_short and (math.isfinite(to_clear_db) or noisiest.echo_is_loudest):
        yield from terrain_advice(link, profile, baseline_used)


class _SlotNoise:
    """A slot's worst case at conventional load, split into what the echo causes and what it does not."""

    def __init__(
        self, slot: SlotSummary, scan: NprScanResults, link: Link, radios: NprReferenceResults | None
    ) -> None:
        self._slot = slot
        self._thermal = _noise(slot.thermal_db)
        self._radios = 0.0 if link.equipment_npr is None else _noise(link.equipment_npr)
        if radios:
            self._radios = distortion(radios, slot.slot_hz, 0)[1]
        total = _noise(slot.worst_case_db.value)
        predicted = min(p.band_db[0] for p in scan.points if (p.slot_hz, p.load_db) == (slot.slot_hz, 0))
        explained = slot.measured_db.value + slot.measured_db.expanded >= predicted
        self._unexplained = 0.0 if explained else max(total - _noise(predicted), 0)
        self._rest = self._thermal + self._radios + self._unexplained
        self._echo = max(total - self._rest, 0)

    @property
    def npr_without_echo(self) -> float:
        return float(npr_db(self._rest))

    @property
    def echo_is_loudest(self) -> bool:
        return self._echo > self._rest

    def fall_db(self, limit_db: float, *, guarded: bool) -> float:
        """The least fall that is enough, or infinity. The echo's noise is taken to go with its power."""
        echo = self._echo * 10 ** (-_FALLS_DB / 10)
        # As the echo falls towards the radios' distortion, their adding in voltage widens the uncertainty.
        in_step = 10 * np.log10(1 + 2 * np.sqrt(echo * self._radios) / (echo + self._rest))
        guard = np.sqrt(self._slot.worst_case_db.expanded**2 + np.maximum(in_step**2 - in_step[0] ** 2, 0))
        enough = npr_db(self._rest + echo) - guarded * guard >= limit_db
        return float(_FALLS_DB[enough.argmax()]) if enough.any() else math.inf

    def why_no_fall_helps(self) -> str:
        _, remedy = max(
            (self._thermal, "Most of that noise is thermal: raise the receive level."),
            (self._radios, "Most of that noise is the radios' own distortion: align or replace them."),
            (self._unexplained, "Most of that noise has no known source: measure the radios back to back."),
        )
        return (
            "A weaker echo alone will not do. With no echo at all, the NPR at "
            f"{slot_name(self._slot.slot_hz)} would be {self.npr_without_echo:.1f} dB. {remedy}"
        )


def _noise(npr: float) -> float:
    return float(noise_from_npr(max(npr, 0.01)))
