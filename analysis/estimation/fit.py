"""Fits a delay profile to one sweep or many."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...configs.bench import InstrumentTerms
from ...configs.quantities import FREQUENCY, format_quantity
from ...configs.sweep import Network, Sweep, as_sweep
from ..estimate import COVERAGE_FACTOR, EchoEstimate, Estimate
from ..terrain.profile import (
    USUAL_DELAYS_S,
    DelayProfile,
    MovingTerrain,
    Scatterers,
    profile_with_instrument_terms,
)
from . import limiter
from .counting import with_counts
from .curve import fitted_curve
from .diffuse.look import Look
from .diffuse.picture import peaks, profile_curve
from .diffuse.readout import Readout
from .diffuse.shapes import NARROWEST
from .findings import Findings, Term, blind_spots, remarks
from .reference import explain_with_reference
from .result import CannotFitError, RippleFit
from .search import Search, explain
from .stepped.confirmation import Confirmation
from .trace import Trace
from .unexplained import joint_r_limit, residuals, unexplained

_BEYOND_DOUBT = 7.0
"""In standard deviations. A search takes any echo above some 5.5, so one of 7 was hidden from it."""
_PHASES_OF_A_STEADY_ECHO = 3
"""Of six. A narrow patch often keeps its strength at two phases by chance, and seldom at three."""
_CLEAR_OF_FALSE_ECHO = 3.0
"""A false echo's size is random, and seldom above three times its rms."""


def fit_echoes(
    sweep: Sweep | Network,
    reference: Sweep | Network | None = None,
    *,
    wanted_delays_s: tuple[float, float] = USUAL_DELAYS_S,
) -> RippleFit:
    """Find the separate echoes and the diffuse terrain in `sweep`, together with the radio's own response.

    Ripple that the back-to-back `reference` shows is taken out first. Every delay that the sweep can tell is
    searched; `wanted_delays_s` only sets the range about which it warns if it cannot. Raises CannotFitError.
    """
    return fit_looks(take_looks(sweep, reference), wanted_delays_s=wanted_delays_s)


def take_looks(sweep: Sweep | Network, reference: Sweep | Network | None = None) -> Sequence[Look]:
    """`take_look` for each look that a capture of moving terrain holds. Any other sweep has one."""
    sweep = as_sweep(sweep)
    looks = [take_look(one, reference) for one in sweep.looks()]
    looks[0].motion = sweep.motion
    return in_series(looks)


def take_look(sweep: Sweep | Network, reference: Sweep | Network | None = None) -> Look:
    """The part of a fit that needs only one sweep. Raises CannotFitError."""
    sweep = as_sweep(sweep)
    trace, errors, notes = Trace.of(sweep), sweep.errors, []
    if reference is None:
        search = explain(trace)
    else:
        search, added_noise, shift_hz = explain_with_reference(trace, as_sweep(reference))
        errors = replace(errors, noise=math.hypot(errors.noise, added_noise))
        if shift_hz:
            moved = format_quantity(shift_hz, FREQUENCY, 2)
            notes.append(f"The reference sweep was shifted by {moved} to fit, as when a filter has warmed.")
    if phase := _behind_a_limiter(search):
        return Look(phase, errors, (*notes, limiter.NOTE))
    return Look(search, errors, tuple(notes))


def in_series(looks: Sequence[Look]) -> Sequence[Look]:
    """Note that these were taken one after the other, which shows how slowly their terrain changes."""
    for earlier, later in pairwise(looks):
        later.previous = earlier
    return looks


def estimate_profile(looks: Sequence[Look]) -> DelayProfile:
    """The delay profile that looks at one link show together, in any order."""
    return fit_looks(looks).profile


def fit_looks(looks: Sequence[Look], *, wanted_delays_s: tuple[float, float] = USUAL_DELAYS_S) -> RippleFit:
    """`fit_echoes` for any number of looks. The curve is that of the look that tells most."""
    readout = Readout(sorted(looks, key=Look.rank))
    explained = (_explained(readout, index, wanted_delays_s) for index in _worth_judging(readout))
    best = min(explained, key=lambda each: (bool(each.doubts), len(each.doubts), each.found.r_limit))
    found, span_hz = best.found, best.look.span_hz
    scale = max(look.errors.scale for look in looks)
    separate = [_less_sure(echo.estimate(span_hz), scale) for echo in found.echoes]
    parts = Scatterers(
        echoes=tuple(_marked_if_steady(echo, readout) for echo in separate), patches=readout.patches()
    )
    if scale >= 1:
        parts, best = Scatterers(echoes=()), replace(best, doubts=[])
    diffuse = peaks(readout, parts.patches) if parts.patches else ()
    shown = sorted([*parts.echoes, *diffuse], key=lambda echo: -echo.r.value)
    prominent = [abs(echo.delay_s.value) for echo in shown if echo.r.value > 0.1 * shown[0].r.value]
    checked = Confirmation(parts, best.look, readout.looks, found.shortest / span_hz)
    profile = _profile(checked, readout, best)
    echoes = [*checked.terrain().echoes, *checked.peaks([echo for echo in shown if echo.diffuse])]
    return RippleFit(
        echoes=tuple(sorted(echoes, key=lambda echo: -echo.r.value)),
        r_limit=profile.r_limit,
        min_delay_s=profile.min_delay_s,
        max_delay_s=profile.max_delay_s,
        warnings=tuple(dict.fromkeys([*best.doubts, *remarks(found), *best.look.notes, *checked.notes])),
        poor_fit=profile.poor_fit,
        conclusive=not (best.doubts or profile.poor_fit),
        curve=fitted_curve(found.search, best.look.trace, span_hz * max(prominent, default=0.0)),
        profile=profile,
    )


@dataclass(frozen=True)
class _Explained:
    look: Look
    found: Findings
    doubts: list[str]


def _worth_judging(readout: Readout) -> list[int]:
    """The first look of each kind, since repeats of a sweep have the same blind spots."""
    kinds = [(look.trace.quantity, look.trace.rows.shape, round(look.span_hz, -3)) for look in readout.looks]
    return [kinds.index(kind) for kind in dict.fromkeys(kinds)]


def _explained(readout: Readout, index: int, wanted_delays_s: tuple[float, float]) -> _Explained:
    look = readout.looks[index]
    shortest, scale = wanted_delays_s[0] * look.span_hz, look.span_hz / readout.unit_hz
    if len(readout.looks) == 1 and not readout.visible and _found_all(look.search, readout.lines.terms()):
        # With nothing diffuse to allow for, the search's own fit is exact, and as good as any can be.
        found = Findings(look.search, shortest, jump_hz=readout.jump_hz)
    else:
        terms = readout.lines.terms()
        cells, amplitudes = readout.scatterers()
        sharp = readout.lines.amplitudes[index]
        echoes = np.column_stack([sharp.real, sharp.imag, [term.delay * scale for term in terms]])
        slow = [Term(np.sqrt(patch.power), patch.extent[1] * scale, 0.0, 0.0) for patch in readout.hidden]
        search = look.without_patches(cells * scale, amplitudes[index], echoes)
        scaled = [term.scaled(scale) for term in terms]
        found = Findings(search, shortest, scaled, slow, readout.too_strong, readout.jump_hz)
    if look.errors.checks and look.errors.checks.probes:
        # The probes tell what lies beyond the reach of the steps.
        wanted_delays_s = wanted_delays_s[0], min(wanted_delays_s[1], look.trace.longest_delay / look.span_hz)
    return _Explained(look, found, blind_spots(found, wanted_delays_s))


def _found_all(search: Search, terms: Sequence[Term]) -> bool:
    plain = [term.delay for term in terms if term.r > _BEYOND_DOUBT * term.u_r]
    return not search.crowded and all(np.any(np.abs(search.best.echoes[:, 2] - delay) < 1) for delay in plain)


def _less_sure(echo: EchoEstimate, scale: float) -> EchoEstimate:
    r = Estimate(value=echo.r.value, u=math.hypot(echo.r.u, scale * echo.r.value))
    return echo.model_copy(update={"r": r})


def _motion(looks: Sequence[Look]) -> MovingTerrain | None:
    """The means over the sweeps in which terrain moved."""
    if not (seen := [look.motion for look in looks if look.motion]):
        return None
    r = math.sqrt(np.mean([one.r**2 for one in seen]))
    if timed := [one.doppler_hz for one in seen if not one.at_most]:
        return MovingTerrain(r=r, doppler_hz=float(np.median(timed)), at_most=False)
    return MovingTerrain(r=r, doppler_hz=min(one.doppler_hz for one in seen), at_most=True)


def _marked_if_steady(echo: EchoEstimate, readout: Readout) -> EchoEstimate:
    """A narrow patch fades as its phase moves. The readout has made a patch of any echo that faded."""
    delays = np.array([term.delay for term in readout.lines.terms()])
    if len(readout.looks) < _PHASES_OF_A_STEADY_ECHO or not len(delays):
        return echo
    amplitudes = readout.lines.amplitudes[:, np.argmin(np.abs(delays - echo.delay_s.value * readout.unit_hz))]
    # In another channel the phase differs even if nothing has moved.
    same = (
        np.abs([look.centre_hz - readout.looks[0].centre_hz for look in readout.looks])
        * abs(echo.delay_s.value)
        < 0.01
    )
    sextants = np.round(np.angle(amplitudes[same] * amplitudes[0].conj()) / (np.pi / 3)) % 6
    return echo.model_copy(update={"steady": len(set(sextants)) >= _PHASES_OF_A_STEADY_ECHO})


def _profile(checked: Confirmation, readout: Readout, best: _Explained) -> DelayProfile:
    found, span_hz, parts, shown = best.found, best.look.span_hz, checked.terrain(), checked.as_shown()
    alike = [
        look
        for look in readout.looks
        if np.isclose(look.span_hz, span_hz, rtol=0.05)
        and np.allclose(look.trace.rows.shape, best.look.trace.rows.shape, rtol=0.05)
    ]
    left = residuals(readout, alike)
    r_limit = min(math.hypot(joint_r_limit(found, left), checked.unlisted_r), 1.0)
    shortest_s, longest_s = found.shortest / span_hz, found.longest / span_hz
    r, mean_s, spread_s = parts.moments()
    poor = found.poor or 0 < r.value < _CLEAR_OF_FALSE_ECHO * best.look.errors.false_echo
    is_spoilt = any(look.errors.scale >= 1 for look in readout.looks)
    if readout.too_strong or is_spoilt:
        # Such patches are mostly their own harmonics, and their figures mean nothing.
        parts, shown, r_limit = Scatterers(echoes=()), Scatterers(echoes=()), 1.0
    if not (parts.echoes or parts.patches):
        r = Estimate(value=0.0, u=r_limit / COVERAGE_FACTOR)
        mean_s = spread_s = Estimate(value=0.0, u=longest_s / COVERAGE_FACTOR)
    powers, looks = np.reshape([(p.patch().r ** 2, p.looks) for p in parts.patches], (-1, 2)).T
    return DelayProfile(
        echoes=parts.echoes,
        patches=parts.patches,
        r=r,
        mean_delay_s=mean_s,
        delay_spread_s=spread_s,
        r_limit=r_limit,
        min_delay_s=shortest_s,
        max_delay_s=longest_s,
        poor_fit=poor or is_spoilt,
        span_hz=readout.unit_hz,
        sweeps=len(readout.looks),
        independent_sweeps=max(readout.weights.sum(), 1.0),
        looks=powers.sum() ** 2 / np.sum(powers**2 / looks) if len(looks) else None,
        narrowest_patch_s=NARROWEST / readout.unit_hz,
        curve=profile_curve(alike, shown.terrain(), shortest_s, longest_s),
        unexplained=checked.completed(unexplained(readout, found, best.look, left)),
        motion=_motion(readout.looks),
    )


def _behind_a_limiter(search: Search) -> Search | None:
    """The search of the phase alone, if the level has lost its ripple."""
    if limiter.level_lacks_ripple(search):
        with suppress(CannotFitError):
            phase = explain(limiter.phase_alone(search.trace))
            found = Findings(phase, 0.0)
            # Drift in the phase lacks a level ripple too, but yields no echo.
            delays = [
                echo.delay * search.trace.grid.span_hz / phase.trace.grid.span_hz for echo in found.echoes
            ]
            if phase.crowded or (delays and not found.poor and limiter.level_lacks_ripple(search, delays[0])):
                return phase
    return None


class JointProfile:
    """Gathers the looks of several steps, records or files into one delay profile."""

    def __init__(self) -> None:
        self.looks: list[Look] = []
        self.terms: list[InstrumentTerms] = []
        self._counted: list[RippleFit] = []
        self._fit: RippleFit | None = None

    @property
    def is_empty(self) -> bool:
        return not (self.looks or self._counted)

    def add(
        self, looks: Sequence[Look], terms: Sequence[InstrumentTerms], alone: RippleFit | None = None
    ) -> None:
        """`alone` is the fit of just these looks, if that is at hand."""
        self._fit = None if self.looks else alone
        self.looks += looks
        self.terms += terms

    def add_count(self, fit: RippleFit, terms: InstrumentTerms) -> None:
        """Ripples that were counted on a screen leave no trace that could be fitted with the others."""
        self._counted.append(fit)
        self.terms.append(terms)

    def include(self, other: "JointProfile") -> None:
        if other.looks:
            self.add(other.looks, [], other._fit)
        self._counted += other._counted
        self.terms += other.terms

    def fit(self) -> RippleFit:
        """It must not be empty."""
        if self.looks:
            self._fit = self._fit or fit_looks(self.looks)
        return with_counts(self._fit, self._counted)

    def profile(self) -> DelayProfile | None:
        """With the uncertainty of the coarsest instrument."""
        if self.is_empty:
            return None
        coarsest = max(self.terms, key=lambda terms: terms.ripple_scale)
        return profile_with_instrument_terms(self.fit().profile, coarsest)
