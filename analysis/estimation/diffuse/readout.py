"""Fits the profile to a set of looks, and reads off its echoes and patches with their uncertainties."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Complexes, Flags, Floats
from ...decibels import DB_PER_FRACTION, to_db
from ...estimate import Estimate
from ...terrain.model import Patch
from ...terrain.profile import PatchEstimate, scatter_db, shortfall_db
from ..findings import Term
from ..solver import solve
from ..trace import jump_hz
from .independence import look_weights
from .likelihood import Likelihood, whitener
from .look import Look
from .selection import Selection, propose
from .shapes import NARROWEST, Line, Shape, Spread
from .view import Lattice, View, views_of

_HIDDEN_BY_PARABOLA = 1.6
"""In cells. A patch that ends before this cannot be told from the radio's own response."""
_FIRST_ORDER_R = 1 / 3
"""Patches are modelled to first order in r. Beyond this, their peaks of three times r reach the main path."""
_UNSTEADY = 0.2
"""An echo whose r scatters by more than this fraction between sweeps is a patch.

A sum of many scatterers is Rayleigh-distributed, and scatters by 0.52.
"""
_DERIVATIVE_STEP = 1e-4
"""In cells."""


class Readout:
    """The profile of `looks`. Delays are in cells of 1/`unit_hz`, the widest span."""

    def __init__(self, looks: Sequence[Look]) -> None:
        self.looks, self.unit_hz = looks, max(look.span_hz for look in looks)
        proposal = propose(looks, self.unit_hz)
        self._centres = np.array([look.centre_hz - looks[0].centre_hz for look in looks]) / self.unit_hz
        views = views_of(looks, Lattice(proposal.zones, self.unit_hz)) if proposal.shapes else []
        self._likelihood = Likelihood(views, np.ones(len(looks)))
        self._shapes = proposal.shapes
        # An echo of unknown, Gaussian amplitude gains about 4 nats less than one of fitted amplitude would.
        min_gain = max(look.search.solver.threshold for look in looks) / 2 - 4
        if len(looks) > 1:
            # Among many looks, some propose their noise. Those shapes must go before they weigh the looks.
            self._shapes = Selection(
                self._likelihood, self._shapes, proposal.sharp, min_gain
            ).without_needless()
            self._refit()
        self._shapes = Selection(self._likelihood, self._shapes, proposal.sharp, min_gain).improve()
        self.lines = LineReadings(self._likelihood, self._shapes)
        if len(looks) > 1:
            unsteady = self.lines.unsteady()
            self._shapes = [_as_patch(shape) if shape in unsteady else shape for shape in self._shapes]
            self._refit()
            self.lines = LineReadings(self._likelihood, self._shapes)
        self._whiteners = [whitener(covariance) for covariance in self._likelihood.covariances(self._shapes)]
        spreads = [shape for shape in self._shapes if isinstance(shape, Spread)]
        self._spreads = sorted(spreads, key=lambda spread: -spread.power)
        self.visible = [s for s in self._spreads if max(map(abs, s.extent)) > _HIDDEN_BY_PARABOLA]
        self.hidden = [s for s in self._spreads if s not in self.visible]
        """The patches at delays so short that they may be the radio's own response."""

    @property
    def weights(self) -> Floats:
        """The weight of each look. Their sum is the number of independent sweeps."""
        return self._likelihood.weights

    @property
    def too_strong(self) -> bool:
        """Whether the patches are too strong for a first-order model, so that their harmonics pass for
        terrain.
        """
        return sum(spread.power for spread in self.visible) > _FIRST_ORDER_R**2

    @cached_property
    def jump_hz(self) -> float | None:
        """Where a sweep jumps, if there are patches or a drift that the jump may have caused."""
        suspects = [look for look in self.looks if self.visible or look.search.noise().coloured]
        return next(filter(None, (jump_hz(look.trace) for look in suspects)), None)

    def _refit(self) -> None:
        """Fit the shapes as they are, and find how independent the looks are under them."""
        shapes = self._likelihood.fit(self._shapes, [])[0]
        places = {look: index for index, look in enumerate(self.looks)}
        successions = [
            (places[one.previous], index) for one, index in places.items() if one.previous in places
        ]
        weights = look_weights(self._likelihood, shapes, self._centres, successions)
        self._likelihood = Likelihood(self._likelihood.views, weights)
        self._shapes = self._likelihood.fit(shapes, [])[0]

    def holds(self, delays_s: Floats) -> Flags:
        """Which of these delays lie within half a cell of an echo or a patch."""
        cells, terrain = delays_s * self.unit_hz, [*self._spreads, *self.lines.shapes]
        starts, stops = np.reshape([shape.extent for shape in terrain], (-1, 2)).T[..., None]
        return np.asarray(np.any((cells > starts - 0.5) & (cells < stops + 0.5), axis=0))

    def patches(self) -> tuple[PatchEstimate, ...]:
        return tuple(self._estimate(spread) for spread in self.visible)

    def scatterers(self, spreads: Sequence[Spread] | None = None) -> tuple[Floats, Complexes]:
        """The patches' cells, and each look's (rows) likeliest amplitudes for them."""
        spreads = self._spreads if spreads is None else spreads
        delays, powers = np.hstack([np.empty((2, 0)), *(spread.cells() for spread in spreads)])
        amplitudes = np.zeros((len(self.looks), len(delays)), complex)
        for view, white in zip(self._likelihood.views, self._whiteners, strict=True):
            amplitudes[view.members] = (
                (white @ view.data).T @ (white @ view.ripples(delays)).conj() * powers / 2
            )
        return delays, amplitudes

    def power_seen(self, spread: Spread) -> float:
        """The mean power of the patch's ripple across the sweeps, plus what the noise is expected to hide."""
        (delays, amplitudes), powers = self.scatterers([spread]), spread.cells()[1]
        total = 0.0
        for view, white in zip(self._likelihood.views, self._whiteners, strict=True):
            in_span = np.sinc(
                np.subtract.outer(delays, delays) * self.looks[view.members[0]].span_hz / self.unit_hz
            )
            gains, own = white @ view.ripples(delays) * powers / 2, amplitudes[view.members]
            hidden = spread.power - np.sum((gains @ in_span) * gains.conj()).real
            total += self.weights[view.members] @ (np.sum((own @ in_span) * own.conj(), axis=1).real + hidden)
        return max(float(total / self.weights.sum()), 1e-30)

    def _estimate(self, spread: Spread) -> PatchEstimate:
        _, centre, width, tilt = spread.parameters
        assert spread.information is not None
        u_power, _, u_width, u_tilt = np.sqrt(np.diag(solve(spread.information, np.eye(4))))
        u_centre = np.sqrt(solve(spread.information[:3, :3], np.eye(3))[1, 1])
        samples = self._independent_samples(spread)
        # A ripple that fades across the span is likeliest as a strong patch in a deep fade. Real ground does
        # that without being strong, so the level stays near what was seen.
        likeliest_db, seen_db = to_db(spread.power), to_db(self.power_seen(spread))
        level_db = min(likeliest_db, seen_db + scatter_db(samples))
        if width < 2 * NARROWEST:
            # Ground that is narrower than any patch varies too little across the span, and so seems weak.
            level_db = max(level_db, seen_db)
        return PatchEstimate(
            level_db=Estimate(
                value=level_db + shortfall_db(samples),
                u=max(scatter_db(samples), DB_PER_FRACTION * u_power),
            ),
            centre_s=Estimate(value=centre / self.unit_hz, u=u_centre / self.unit_hz),
            width_s=Estimate(value=width / self.unit_hz, u=u_width / self.unit_hz),
            slope_db=Estimate(value=DB_PER_FRACTION * tilt, u=DB_PER_FRACTION * u_tilt),
            looks=samples,
        )

    def _independent_samples(self, spread: Spread) -> float:
        """The independent samples of the patch in all sweeps.

        Noise or coarse steps can hide some of a span's.
        """
        patch, total = Patch(0.0, *spread.extent, DB_PER_FRACTION * spread.parameters[3]), 0.0
        for view, white in zip(self._likelihood.views, self._whiteners, strict=True):
            resolved = np.sum((white @ spread.factor(view)) ** 2) / 2
            in_span = patch.looks(self.looks[view.members[0]].span_hz / self.unit_hz)
            total += self.weights[view.members].sum() * min(resolved, in_span)
        return max(float(total), 1.0)


def _as_patch(line: Shape) -> Spread:
    start, stop = line.extent
    return Spread.over(start - NARROWEST / 2, stop + NARROWEST / 2, line.power, line.zone)


class LineReadings:
    """The amplitude and delay of each separate echo in each look, by least squares beside the patches."""

    def __init__(self, likelihood: Likelihood, shapes: Sequence[Shape]) -> None:
        self.shapes = [shape for shape in shapes if isinstance(shape, Line)]
        self._weights = likelihood.weights
        size = len(self._weights), len(self.shapes)
        self.amplitudes: Complexes = np.zeros(size, complex)
        """For each look (rows) and echo."""
        self._delays, self._r_variances, self._delay_variances = np.ones((3, *size))
        if not self.shapes:
            return
        rest = likelihood.covariances([shape for shape in shapes if shape not in self.shapes])
        for view, covariance in zip(likelihood.views, rest, strict=True):
            self._measure(view, whitener(covariance))

    def _measure(self, view: View, white: Floats) -> None:
        delays, count = np.array([line.delay for line in self.shapes]), len(self.shapes)
        ripples = white @ view.ripples(delays)
        slopes = (white @ view.ripples(delays + _DERIVATIVE_STEP) - ripples) / _DERIVATIVE_STEP
        columns = np.hstack([ripples.real, -ripples.imag])
        # A coarse sweep may not tell two echoes apart. Then these loose priors keep its figures finite.
        loose = np.append(np.tile([0.01 / line.power for line in self.shapes], 2), np.ones(count))
        for member, data in zip(view.members, (white @ view.data).T, strict=True):
            first = solve(columns.T @ columns + np.diag(loose[: 2 * count]), columns.T @ data)
            design = np.hstack([columns, (slopes * (first[:count] + 1j * first[count:])).real])
            covariance = solve(design.T @ design + np.diag(loose), np.eye(3 * count))
            real, imaginary, shifts = np.split(covariance @ (design.T @ data), 3)
            of_real, of_imaginary, self._delay_variances[member] = np.split(np.diag(covariance), 3)
            self.amplitudes[member], self._delays[member] = real + 1j * imaginary, delays + shifts
            self._r_variances[member] = (of_real + of_imaginary) / 2

    def terms(self) -> list[Term]:
        """The echoes, averaged over the looks.

        An r that differs between them gets an uncertainty that covers all.
        """
        r, u_r, excess = self._strengths()
        precision = self._weights[:, None] / self._delay_variances
        delays = np.sum(precision * self._delays, axis=0) / precision.sum(axis=0)
        figures = np.column_stack([r, delays, np.hypot(u_r, excess), precision.sum(axis=0) ** -0.5])
        return [Term(*row) for row in figures.tolist()]

    def unsteady(self) -> list[Line]:
        """The echoes that fade from look to look, and so are narrow patches."""
        r, _, excess = self._strengths()
        return [line for line, fades in zip(self.shapes, excess > _UNSTEADY * r, strict=True) if fades]

    def _strengths(self) -> tuple[Floats, Floats, Floats]:
        """r, its uncertainty, and by how much it scatters beyond that."""
        each, precision = np.abs(self.amplitudes), self._weights[:, None] / self._r_variances
        total = precision.sum(axis=0)
        mean = np.sum(precision * each, axis=0) / total
        freedom = len(each) - 1
        chi_squared = np.sum((each - mean) ** 2 / self._r_variances, axis=0)
        scatters = chi_squared > freedom + 4 * np.sqrt(2 * freedom) + 4
        typical = np.sum(precision * self._r_variances, axis=0) / total
        excess = np.where(scatters, np.sqrt(np.maximum(chi_squared / max(freedom, 1) - 1, 0) * typical), 0)
        # Noise at right angles to an echo lengthens it.
        return np.sqrt(np.maximum(mean**2 - typical, mean**2 / 2)), total**-0.5, excess
