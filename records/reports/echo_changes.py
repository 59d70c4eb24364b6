"""Which echoes of two records are the same, and what became of each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Literal

from ...analysis.decibels import DB_PER_NEPER
from ...analysis.estimate import EchoEstimate, Estimate, Result
from ...analysis.results import RippleResults
from ...analysis.terrain.profile import DelayProfile, PatchEstimate
from ..content import NANO, NOTHING, Column, Table, format_bound, format_estimate
from ..model import Record

Finding = Literal["gone", "new", "weaker", "stronger", "moved", "unchanged", "cannot tell"]

HOW_TO_READ_ECHOES = (
    "Two echoes are taken as the same if the sweeps could not tell their delays apart. An echo is gone, or "
    "new, only if the other record would have shown it; that record's bound stands in its place."
)


class Part(Result):
    """A separate echo or a diffuse patch."""

    level_db: Estimate
    delay_s: Estimate
    """Of a patch, its centre."""
    width_s: float = 0.0


class EchoChange(Result):
    before: Part | None
    after: Part | None
    change_db: Estimate | None = None
    bound_db: float | None = None
    """The most that it can be in the record which does not show it."""
    finding: Finding


@dataclass(frozen=True)
class _Seen:
    """What one record's sweeps show."""

    parts: list[Part]
    source: DelayProfile | RippleResults
    blur_s: float

    def bound_db(self, part: Part) -> float | None:
        """None where an echo like `part` could be out of its reach, or hidden in one of its own parts."""
        source = self.source
        reached = source.min_delay_s <= abs(part.delay_s.value) <= source.max_delay_s
        if not reached or any(_gap_s(part, own) < self.blur_s for own in self.parts):
            return None
        # A patch spreads its power over many cells of delay, each of which may lie below the limit.
        cells = max(part.width_s / self.blur_s, 1)
        return 10 * math.log10(cells * source.r_limit**2)


def _seen(record: Record) -> _Seen | None:
    """The first records hold no delay profile, but a list of echoes for each sweep."""
    if profile := record.terrain:
        parts = [*map(_of_echo, profile.echoes), *map(_of_patch, profile.patches)]
        return None if profile.poor_fit else _Seen(parts, profile, 1 / profile.span_hz)
    for sweep in record.results(RippleResults)[::-1]:
        if not sweep.poor_fit:
            hertz = sweep.curve.frequency_hz
            return _Seen(list(map(_of_echo, sweep.echoes)), sweep, 1 / (max(hertz) - min(hertz)))
    return None


def _of_echo(echo: EchoEstimate) -> Part:
    r = echo.r
    return Part(
        level_db=Estimate(value=20 * math.log10(r.value), u=DB_PER_NEPER * r.u / r.value),
        delay_s=echo.delay_s,
    )


def _of_patch(patch: PatchEstimate) -> Part:
    return Part(level_db=patch.level_db, delay_s=patch.centre_s, width_s=patch.width_s.value)


def _gap_s(one: Part, other: Part) -> float:
    return abs(one.delay_s.value - other.delay_s.value) - (one.width_s + other.width_s) / 2


def echo_changes(before: Record, after: Record) -> list[EchoChange]:
    """By delay. Empty unless both records hold a sweep that can be trusted."""
    old, new = _seen(before), _seen(after)
    if not (old and new):
        return []
    return sorted(_changes(old, new), key=_delay_s)


def _delay_s(change: EchoChange) -> float:
    return next(part.delay_s.value for part in (change.before, change.after) if part)


def _changes(old: _Seen, new: _Seen) -> Iterator[EchoChange]:
    earlier, later = list(old.parts), list(new.parts)
    pairs = sorted(
        product(earlier, later), key=lambda pair: abs(pair[0].delay_s.value - pair[1].delay_s.value)
    )
    for one, other in pairs:
        alike = bool(one.width_s) == bool(other.width_s) and _gap_s(one, other) < max(old.blur_s, new.blur_s)
        if alike and one in earlier and other in later:
            earlier.remove(one)
            later.remove(other)
            yield _in_both(one, other)
    for part in earlier:
        bound_db = new.bound_db(part)
        yield EchoChange(
            before=part,
            after=None,
            bound_db=bound_db,
            finding="gone" if _is_above(part, bound_db) else "cannot tell",
        )
    for part in later:
        bound_db = old.bound_db(part)
        yield EchoChange(
            before=None,
            after=part,
            bound_db=bound_db,
            finding="new" if _is_above(part, bound_db) else "cannot tell",
        )


def _is_above(part: Part, bound_db: float | None) -> bool:
    return bound_db is not None and part.level_db.value - part.level_db.expanded > bound_db


def _in_both(before: Part, after: Part) -> EchoChange:
    change_db, moved_s = _less(after.level_db, before.level_db), _less(after.delay_s, before.delay_s)
    finding: Finding = "moved" if abs(moved_s.value) > moved_s.expanded else "unchanged"
    if abs(change_db.value) > change_db.expanded:
        finding = "stronger" if change_db.value > 0 else "weaker"
    return EchoChange(before=before, after=after, change_db=change_db, finding=finding)


def _less(one: Estimate, other: Estimate) -> Estimate:
    return Estimate(value=one.value - other.value, u=math.hypot(one.u, other.u))


def echoes_table(before: Record, after: Record) -> Table:
    changes = echo_changes(before, after)
    columns = [
        Column("Echo", 2.3),
        *(Column(title, 1.6, numeric=True) for title in ("Before", "After", "Change")),
    ]
    changed = [index for index, one in enumerate(changes) if one.finding not in ("unchanged", "cannot tell")]
    return Table([*columns, Column("Finding", 1.1, numeric=True)], list(map(_row, changes)), changed)


def _row(change: EchoChange) -> list[str]:
    parts = [part for part in (change.before, change.after) if part]
    delays = " to ".join(
        format_estimate(part.delay_s, "ns", NANO)
        for part in (parts if change.finding == "moved" else parts[:1])
    )
    absent = "not seen" if change.bound_db is None else format_bound(change.bound_db, "upper", "dB")
    difference = NOTHING
    if change.change_db:
        difference = ("+" if change.change_db.value > 0 else "") + format_estimate(change.change_db, "dB")
    return [
        f"Diffuse, about {delays}" if parts[0].width_s else f"At {delays}",
        *(format_estimate(part.level_db, "dB") if part else absent for part in (change.before, change.after)),
        difference,
        change.finding,
    ]
