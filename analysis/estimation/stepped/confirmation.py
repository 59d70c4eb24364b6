"""Holds each echo and patch of a fit against its sweep's own checks. Is it terrain, and at that delay?"""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ....configs.quantities import TIME, format_quantity
from ...arrays import Complexes, Floats
from ...estimate import EchoEstimate, Estimate
from ...terrain.profile import FARTHEST_GROUND_S, PatchEstimate, Scatterers, SlowRipple, Unexplained
from ..diffuse.look import Look
from ..trace import Trace
from .quick_passes import CLEAR_OF_CHANGES, SLOW_CELLS, TAPER_CELLS
from .steps import between_steps

Part = EchoEstimate | PatchEstimate
Placed = TypeVar("Placed", bound=Part)

_FASTEST_FOLIAGE_HZ = 30.0
"""The rms Doppler spread of leaves in a strong wind, at the worst."""
_HARDLY_ANY = 0.1
"""Of the power that was found. So little moves a verdict by less than half a decibel."""
_SURE = 3.0
"""In standard deviations, for a fold to be ruled in or out."""
_NEARLY_ALL = 0.7
"""Of a part's ripple. The probes see a patch's far copy only through the cells that stand for it."""
_UNSTEADY = (
    "The path changed during the sweep, as when the mirror sways, the air scintillates or leaves move. "
    "That was allowed for, at some cost in sensitivity."
)


class Confirmation:
    """Sweeps without checks are taken as they were fitted."""

    def __init__(self, found: Scatterers, best: Look, looks: Sequence[Look], shortest_s: float) -> None:
        """`best` is the look that tells most, and among `looks`."""
        self._checks, self._span_hz = best.errors.checks, best.span_hz
        self._found: list[Part] = [*found.echoes, *found.patches]
        self._changes = [
            (one.span_hz, checks.false_power)
            for one in looks
            if (checks := one.errors.checks) and checks.false_power is not None
        ]
        self._unsteady = any(one.errors.checks and one.errors.checks.unsteady for one in looks)
        # Many looks catch the terrain's strong moments as well as its fades.
        self._missed_r = self._checks.missed_r / len(looks) if self._checks else 0.0
        self.notes = [_UNSTEADY] if self._unsteady else []
        unclear = [part for part in self._found if not self._is_clear_of_changes(part)]
        dropped = unclear if self._unsteady else []
        self._kept = [part for part in self._found if part not in dropped]
        slow = [part for part in dropped if self._is_slow(part)]
        # Terrain that moves is smeared over other delays, so what was dropped may lie at any.
        self._dropped_r = math.hypot(*(_most_r(part) for part in dropped if part not in slow))
        self._removed = _removed(looks, shortest_s) + tuple(
            SlowRipple(delay_s=abs(_delay_s(part)), r=Estimate(value=_most_r(part), u=0)) for part in slow
        )
        covered = [one.r.value for one in self._removed if one.delay_s >= 0.99 * shortest_s]
        self.unlisted_r = math.hypot(self._dropped_r, max(covered, default=0))
        """The most that may have been put down to the path's changes, in the delays that the sweep covers."""
        unsure = sum(_r(part) ** 2 for part in unclear if part not in dropped)
        self._all_sure = unsure <= _HARDLY_ANY * sum(_r(part) ** 2 for part in self._kept)
        self._folds: dict[int, int] = {}
        self._mixed: dict[int, float] = {}
        """Of each part that the probes saw in a far fold: the rms share that belongs to another."""
        self._far_r: float | None = None
        # Probes read the level, which shows no echo where only the phase could be fitted.
        if self._checks and self._checks.probes and best.trace.quantity != "group_delay":
            self._unfold(_Probes(best.trace, *self._checks.probes), shortest_s)

    def _false_power(self, delays_s: Floats) -> Floats:
        """In each cell. It falls with delay, so the usual cell bounds all beyond the last."""
        each = [
            np.interp(np.abs(delays_s) * hz, np.arange(len(one)), one, right=np.median(one))
            for hz, one in self._changes
        ]
        return np.asarray(np.mean(each, axis=0)) if each else np.zeros(len(delays_s))

    def _is_slow(self, part: Part) -> bool:
        return abs(_delay_s(part)) * self._span_hz < SLOW_CELLS

    def _is_clear_of_changes(self, part: Part) -> bool:
        if self._changes and isinstance(part, PatchEstimate) and self._is_slow(part):
            return False  # Most of its power is guessed, and not seen.
        cells_s = _cells(part, self._span_hz, margin=1) / self._span_hz
        return bool(_r(part) ** 2 > CLEAR_OF_CHANGES * self._false_power(cells_s).sum() / TAPER_CELLS)

    def _unfold(self, probes: "_Probes", shortest_s: float) -> None:
        unplaced = []
        for part in sorted(self._kept, key=_r, reverse=True):
            margin = 1 if isinstance(part, PatchEstimate) else 0
            fold, far_share, mixed = probes.place(_cells(part, self._span_hz, margin))
            self._mixed[self._found.index(part)] = mixed
            unplaced.append(math.sqrt(far_share) * _most_r(part))
            if fold:
                self._folds[self._found.index(part)] = fold
                true_s, shown_s = (
                    format_quantity(_delay_s(one), TIME, 4) for one in (probes.moved(part, fold), part)
                )
                self.notes.append(
                    f"The sweep's even steps show the terrain at {true_s} as if it lay at {shown_s}, and so "
                    "do the plots. Readings between the steps placed it."
                )
        self._probes = probes
        self._far_r = min(math.hypot(*unplaced, probes.hidden_r(shortest_s * self._span_hz)), 1.0)

    def as_shown(self) -> Scatterers:
        """What is confirmed, at the delays where the even steps show it."""
        return _scatterers(self._kept)

    def terrain(self) -> Scatterers:
        """What is confirmed, at its true delays."""
        return _scatterers([self._placed(self._widened(part), part) for part in self._kept])

    def peaks(self, peaks: Sequence[EchoEstimate]) -> list[EchoEstimate]:
        """Each goes with its patch."""
        patches = [part for part in self._found if isinstance(part, PatchEstimate)]

        def patch_of(peak: EchoEstimate) -> PatchEstimate:
            return min(patches, key=lambda one: abs(_delay_s(one) - _delay_s(peak)) - one.width_s.value / 2)

        return [self._placed(peak, patch_of(peak)) for peak in peaks if patch_of(peak) in self._kept]

    def _placed(self, one: Placed, part: Part) -> Placed:
        fold = self._folds.get(self._found.index(part))
        return self._probes.moved(one, fold) if fold else one

    def _widened(self, part: Part) -> Part:
        """The fit knew nothing of another echo that folds onto this one, nor of the path's changes."""
        if isinstance(part, PatchEstimate):
            return part
        u = max(part.r.u, self._mixed.get(self._found.index(part), 0.0) * part.r.value)
        if self._unsteady:
            # A difference of two passes holds twice their power, and half of that moves r.
            u = max(u, math.sqrt(self._false_power(np.array([part.delay_s.value]))[0] / 4))
        delay_s = Estimate(value=part.delay_s.value, u=part.delay_s.u * u / part.r.u)
        return part.model_copy(update={"r": Estimate(value=part.r.value, u=u), "delay_s": delay_s})

    def completed(self, left: Unexplained) -> Unexplained:
        """With what the checks rule out, and what they add."""
        if self._checks is None:
            return left
        unhidden_r = left.scatter_r / math.sqrt(_left_by_a_mean(self._checks.reading_s))
        scatter_r, moving_r = (
            math.hypot(r, self._dropped_r, self._missed_r) for r in (left.scatter_r, unhidden_r)
        )
        far_r = self._far_r
        if self._unsteady and far_r:
            # It is the path's changes that blur the probes, and more points would be no remedy.
            scatter_r, moving_r, far_r = max(scatter_r, far_r), max(moving_r, far_r), 0.0
        told = {"stepped": not self._all_sure, "unsteady": self._unsteady, "removed": self._removed}
        return left.model_copy(update={"scatter_r": scatter_r, "moving_r": moving_r, "far_r": far_r, **told})


def _removed(looks: Sequence[Look], shortest_s: float) -> tuple[SlowRipple, ...]:
    """The mean over the looks, at delays a third of an octave apart."""
    each = [
        (one.span_hz, checks.removed_r**2)
        for one in looks
        if (checks := one.errors.checks) and checks.removed_r is not None
    ]
    if not each:
        return ()
    longest_s = max(len(power) / span_hz for span_hz, power in each)
    delays_s = 2 ** np.arange(math.log2(shortest_s), math.log2(longest_s), 1 / 3)
    powers = [np.interp(delays_s * span_hz - 1, np.arange(len(power)), power) for span_hz, power in each]
    return tuple(
        SlowRipple(delay_s=delay_s, r=Estimate(value=min(math.sqrt(power), 1), u=0))
        for delay_s, power in zip(delays_s, np.mean(powers, axis=0), strict=True)
    )


def _left_by_a_mean(seconds: float) -> float:
    """The share of its power that the fastest foliage keeps in a mean over so long."""
    x = max(math.sqrt(2) * math.pi * _FASTEST_FOLIAGE_HZ * seconds, 1e-3)
    return math.sqrt(math.pi) * math.erf(x) / x + math.expm1(-(x**2)) / x**2


class _Probes:
    """The levels that were read between the steps. Delays are in ripples per span.

    At every step, a delay t gives the same reading as its folds t + n·steps. Between the steps it does not.
    """

    def __init__(self, trace: Trace, frequency_hz: Floats, misses: Floats) -> None:
        self._trace, self._grid, self._frequency_hz = trace, trace.grid, frequency_hz
        self._x, self._misses = trace.grid.place(frequency_hz), misses
        self._farthest = FARTHEST_GROUND_S * trace.grid.span_hz
        rows = [row - np.polynomial.Legendre.fit(self._grid.x, row, 3)(self._grid.x) for row in trace.rows]
        self._ripple = rows[0] + 1j * rows[1] if len(rows) == 2 else 2 * rows[0]

    def _folds(self, delay: float) -> list[int]:
        most = int(self._farthest / self._grid.steps) + 1
        return [
            n for n in range(-most, most + 1) if n and abs(delay + n * self._grid.steps) <= self._farthest
        ]

    def _turns(self, fold: int) -> Complexes:
        """What a fold adds to a ripple's phase at each probe."""
        return np.asarray(np.exp(-2j * np.pi * fold * self._grid.steps * (self._x + 0.5)))

    def place(self, cells: Floats) -> tuple[int, float, float]:
        """The fold that holds these cells' ripple, and the share in another: at most, and rms."""
        at_steps = np.exp(-2j * np.pi * np.outer(self._grid.x, cells))
        amplitudes = self._ripple @ at_steps.conj() / len(self._ripple)
        near, shown = np.exp(-2j * np.pi * np.outer(self._x, cells)) @ amplitudes, at_steps @ amplitudes
        quantity = self._trace.quantity
        foretold = between_steps(
            self._grid, shown if quantity == "s21" else shown.real, self._frequency_hz, quantity
        )
        self._misses = self._misses - (near - foretold).real
        if not (folds := self._folds(float(cells.mean()))):
            return 0, 0.0, 0.0
        moves = np.array([(near * (self._turns(fold) - 1)).real for fold in folds])
        # What has changed since the steps were read shows at the near delay, and is no fold.
        either = np.column_stack([near.real, near.imag])
        signs = moves - (either @ np.linalg.lstsq(either, moves.T, rcond=None)[0]).T
        sizes = np.sum(signs**2, axis=1) + 1e-300
        shares = signs @ self._misses / sizes
        best = int(np.argmax(shares * np.sqrt(sizes)))
        left = self._misses - max(shares[best], 0) * moves[best]
        u = np.sqrt(np.sum(left**2) / (len(left) - 3) / sizes)
        if shares[best] <= _SURE * u[best]:
            return 0, float(np.any(shares + _SURE * u >= 1)), 0.0
        self._misses = left
        rivals = np.delete(np.sum((self._misses + shares[best] * moves[best] - moves) ** 2, axis=1), best)
        is_alone = np.all(rivals - left @ left > _SURE**2 * np.var(left))
        if shares[best] > _NEARLY_ALL and is_alone:
            rest = float(1 - shares[best])
            return folds[best], float(max(rest - _SURE * u[best], 0)), math.hypot(rest, u[best])
        return 0, float(min(shares[best] + _SURE * u[best], 1)), float(min(shares[best], 1))

    def hidden_r(self, shortest: float) -> float:
        """The strongest far echo that may fold onto a delay at which the steps cannot see it."""
        blind = np.arange(-math.ceil(shortest), math.ceil(shortest) + 0.1, 0.5)
        if self._trace.quantity == "level":
            blind = np.append(blind, self._grid.steps / 2 + np.arange(-1, 1.1, 0.5))
        delays = [delay + fold * self._grid.steps for delay in blind for fold in self._folds(delay)]
        matches = [abs(self._misses @ np.exp(2j * np.pi * self._x * delay)) for delay in delays]
        count = len(self._misses)
        return float(2 * max(matches, default=0.0) / count + 2 * np.std(self._misses) * math.sqrt(2 / count))

    def moved(self, part: Placed, fold: int) -> Placed:
        """A level cannot tell early from late, so there a negative delay is the mirror image of the truth."""
        delay_s = _delay_s(part) + fold / self._grid.step_hz
        sign = -1 if delay_s < 0 and self._trace.quantity == "level" else 1
        if isinstance(part, EchoEstimate):
            return part.model_copy(update={"delay_s": Estimate(value=sign * delay_s, u=part.delay_s.u)})
        assert isinstance(part, PatchEstimate)
        centre_s = Estimate(value=sign * delay_s, u=part.centre_s.u)
        slope_db = Estimate(value=sign * part.slope_db.value, u=part.slope_db.u)
        return part.model_copy(update={"centre_s": centre_s, "slope_db": slope_db})


def _scatterers(parts: Sequence[Part]) -> Scatterers:
    return Scatterers(
        echoes=tuple(part for part in parts if isinstance(part, EchoEstimate)),
        patches=tuple(part for part in parts if isinstance(part, PatchEstimate)),
    )


def _r(part: Part) -> float:
    return part.r.value if isinstance(part, EchoEstimate) else part.patch().r


def _most_r(part: Part) -> float:
    """On the day. What a patch may be on other days is no matter of this sweep's."""
    return _r(part) + (part.r.expanded if isinstance(part, EchoEstimate) else 0.0)


def _delay_s(part: Part) -> float:
    return (part.delay_s if isinstance(part, EchoEstimate) else part.centre_s).value


def _cells(part: Part, span_hz: float, margin: int) -> Floats:
    """Delays one ripple apart that cover the part, and `margin` more on each side."""
    half = margin + (0 if isinstance(part, EchoEstimate) else math.ceil(part.width_s.value * span_hz / 2))
    return np.asarray(_delay_s(part) * span_hz + np.arange(-half, half + 1.0))
