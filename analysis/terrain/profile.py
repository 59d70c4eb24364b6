"""A measured delay profile, and how its uncertainty carries over to any figure that is worked out from it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...configs.bench import InstrumentTerms
from ...configs.sweep import SweepQuantity
from ..arrays import Floats
from ..causes import Cause
from ..decibels import DB_PER_FRACTION, to_db
from ..digits import significant
from ..estimate import COVERAGE_FACTOR, Budget, EchoEstimate, Estimate, Result
from .model import MAX_R, Echo, Patch, Terrain

USUAL_DELAYS_S = (100e-9, 2e-6)
"""Of terrain round a reflector: detours from 30 m to 600 m."""
FARTHEST_GROUND_S = 20e-6
"""No ground that both antennas light makes a detour of 6 km."""
MORE_THAN_ONE_DAY = 1.5
"""In independent sweeps."""
Figures = Callable[[Sequence[Terrain]], ArrayLike]
"""Gives a figure, or an array of them, for each terrain."""


class PatchEstimate(Result):
    """Diffuse terrain between two delays."""

    level_db: Estimate
    """Its mean power over the main path's."""
    centre_s: Estimate
    width_s: Estimate
    slope_db: Estimate
    """The power density at its end over that at its start."""
    looks: float
    """How many independent looks at it the sweeps hold."""

    def patch(self, level: float = 0, centre: float = 0, width: float = 0, slope: float = 0) -> Patch:
        """The patch, with each of its figures moved by so many standard uncertainties."""
        centre_s = self.centre_s.value + centre * self.centre_s.u
        half_s = max(self.width_s.value + width * self.width_s.u, 0) / 2
        r = min(10 ** ((self.level_db.value + level * self.level_db.u) / 20), MAX_R)
        return Patch(r, centre_s - half_s, centre_s + half_s, self.slope_db.value + slope * self.slope_db.u)

    def mean_delay_s(self) -> Estimate:
        return Scatterers(echoes=(), patches=(self,)).moments()[1]


class ProfileCurve(Result):
    """Power against delay for plotting, in dB below the main path, as a tapered transform shows it.

    It is empty where the ripples were counted on a screen.
    """

    delay_s: tuple[float, ...]
    measured_db: tuple[float, ...]
    fitted_db: tuple[float, ...]
    """What the profile and the noise would give on average."""


class SlowRipple(Result):
    """The echo that would best explain how a sweep departs from a parabola, at a delay too short to tell."""

    delay_s: float
    r: Estimate


class HiddenPatch(Result):
    """Diffuse terrain that is too faint at each delay to be listed may be this strong in all."""

    longest_s: float
    """It holds for a patch up to 2 µs deep that ends before this delay."""
    r: float


class Unexplained(Result):
    """What the sweeps hold beside the terrain that was found."""

    scatter_r: float
    """Terrain that moved may be this strong: the scatter beyond the instrument's known noise."""
    slow_ripples: tuple[SlowRipple, ...]
    tilt_db: float
    """Of the level, across the span."""
    stepped: bool
    """The points were read one after the other, and a change in time may have passed for what was found."""
    quantity: SweepQuantity
    unsteady: bool = False
    """A stepped sweep saw the path change, as by sway, scintillation or foliage."""
    removed: tuple[SlowRipple, ...] = ()
    """What was taken out of the sweep as those changes, from each delay up."""
    moving_r: float | None = None
    """`scatter_r`, with what the readings may have averaged away. None unless a stepped sweep checked it."""
    far_r: float | None = None
    """An echo too far for the steps, and not listed, may be this strong. None if none was looked for."""
    hidden_patches: tuple[HiddenPatch, ...] = ()
    """For ever longer delays. The last reaches as far as the sweep, or any ground."""


class MovingTerrain(Result):
    """The part of the terrain that changed while the sounder listened."""

    r: float
    doppler_hz: float
    """The rms width of its Doppler spectrum."""
    at_most: bool
    """It changed too little within a capture to be timed, so that width is only an upper bound."""


class Scatterers(Result):
    """Separate echoes and diffuse patches, with their uncertainties."""

    echoes: tuple[EchoEstimate, ...]
    """The separate ones, strongest first."""
    patches: tuple[PatchEstimate, ...] = ()

    @classmethod
    def exactly(cls, terrain: Terrain) -> "Scatterers":
        """Terrain that is given, and not measured."""

        def exact(value: float) -> Estimate:
            return Estimate(value=value, u=0)

        echoes = (
            EchoEstimate(r=exact(one.r), delay_s=exact(one.delay_s), steady=True) for one in terrain.echoes
        )
        patches = (
            PatchEstimate(
                level_db=exact(to_db(one.r**2)),
                centre_s=exact((one.start_s + one.stop_s) / 2),
                width_s=exact(one.stop_s - one.start_s),
                slope_db=exact(one.slope_db),
                looks=0,
            )
            for one in terrain.patches
        )
        return cls(echoes=tuple(echoes), patches=tuple(patches))

    def terrain(self) -> Terrain:
        echoes = tuple(Echo(min(echo.r.value, MAX_R), echo.delay_s.value) for echo in self.echoes)
        return Terrain(echoes, tuple(patch.patch() for patch in self.patches))

    def variations(self) -> dict[str, list[tuple[Terrain, Terrain]]]:
        """By cause, the terrain with one of its figures lowered and raised by its expanded uncertainty."""
        terrain, sides = self.terrain(), (-COVERAGE_FACTOR, COVERAGE_FACTOR)
        varied: dict[str, list[tuple[Terrain, Terrain]]] = {}

        def add(cause: str, field: str, index: int, ends: Sequence[Echo | Patch]) -> None:
            parts = getattr(terrain, field)
            low, high = (
                replace(terrain, **{field: (*parts[:index], end, *parts[index + 1 :])}) for end in ends
            )
            if low != high:
                varied.setdefault(cause, []).append((low, high))

        for index, (found, echo) in enumerate(zip(self.echoes, terrain.echoes, strict=True)):
            strengths = [min(max(echo.r + side * found.r.u, 0), MAX_R) for side in sides]
            add(Cause.ECHO_R, "echoes", index, [Echo(r, echo.delay_s) for r in strengths])
            add(
                Cause.ECHO_DELAY,
                "echoes",
                index,
                [Echo(echo.r, echo.delay_s + s * found.delay_s.u) for s in sides],
            )
        for index, patch in enumerate(self.patches):
            for figure in ("level", "centre", "width", "slope"):
                add(Cause.FEW_LOOKS, "patches", index, [patch.patch(**{figure: side}) for side in sides])
        return varied

    def propagate(self, figures: Figures) -> tuple[Floats, dict[str, Floats]]:
        """The figures for this terrain, and their standard uncertainties by cause.

        Few looks make the errors large and lopsided, so each is taken from its larger side.
        """
        varied = self.variations()
        ends = [end for pairs in varied.values() for pair in pairs for end in pair]
        values = np.asarray(figures([self.terrain(), *ends]), dtype=np.float64)
        moves = np.abs(values[1:] - values[0]) / COVERAGE_FACTOR
        squares = np.maximum(moves[::2], moves[1::2]) ** 2
        by_cause = np.split(squares, np.cumsum([len(pairs) for pairs in varied.values()])[:-1])
        return values[0], {
            cause: np.sqrt(part.sum(axis=0)) for cause, part in zip(varied, by_cause, strict=False)
        }

    def moments(self) -> tuple[Estimate, Estimate, Estimate]:
        """r, the mean delay and the spread."""
        values, terms = self.propagate(lambda terrains: [terrain.moments() for terrain in terrains])
        r, mean_s, spread_s = (
            Estimate(value=value, u=math.hypot(*(term[index] for term in terms.values())))
            for index, value in enumerate(values)
        )
        return r, mean_s, spread_s

    def level_db(self) -> Estimate:
        """20·log10(r). There must be an echo or a patch."""
        return Estimate(value=_level_db(self.terrain()), u=self.level_budget().combined)

    def level_budget(self) -> Budget:
        terms = self.propagate(lambda terrains: [_level_db(terrain) for terrain in terrains])[1]
        return Budget(
            quantity="r of the delay profile",
            unit="dB",
            terms={cause: float(u) for cause, u in terms.items()},
        )


class DelayProfile(Scatterers):
    """The terrain's echo power against delay, from one sweep or many."""

    r: Estimate
    """The root of all its power, which is the paper's r. With nothing found it is 0, and U is r_limit."""
    mean_delay_s: Estimate
    delay_spread_s: Estimate
    r_limit: float
    """There is no further echo above this r between min_delay_s and max_delay_s."""
    min_delay_s: float
    max_delay_s: float
    poor_fit: bool
    span_hz: float
    """Of the widest sweep."""
    sweeps: int
    independent_sweeps: float
    """As many as this would tell the same if the terrain changed wholly between them."""
    looks: float | None
    """The independent looks at the diffuse part; None if there is none."""
    narrowest_patch_s: float
    """A patch narrower than this looks like one echo, unless it changes between the sweeps."""
    curve: ProfileCurve
    unexplained: Unexplained | None = None
    """Earlier records lack it."""
    motion: MovingTerrain | None = None
    """None if nothing was seen to move. Only a capture can show it."""

    def bright_spots(self) -> list[Echo]:
        """Echoes within a patch. One day cannot tell them from a part of it, whose bad days cost far more."""
        terrain, blur_s = self.terrain(), 1 / self.span_hz
        return [
            echo
            for echo in terrain.echoes
            if self.independent_sweeps < MORE_THAN_ONE_DAY
            and any(
                patch.start_s - blur_s <= echo.delay_s <= patch.stop_s + blur_s for patch in terrain.patches
            )
        ]

    def variations(self) -> dict[str, list[tuple[Terrain, Terrain]]]:
        varied, terrain = super().variations(), self.terrain()
        if spots := self.bright_spots():
            steady = tuple(echo for echo in terrain.echoes if echo not in spots)
            fading = tuple(Patch(echo.r, echo.delay_s, echo.delay_s) for echo in spots)
            varied[Cause.FEW_LOOKS].append((terrain, Terrain(steady, terrain.patches + fading)))
        return varied

    def with_echoes(self, echoes: tuple[EchoEstimate, ...]) -> Self:
        """The same with other figures for the separate echoes."""
        if not echoes:
            return self
        r, mean_s, spread_s = Scatterers(echoes=echoes, patches=self.patches).moments()
        return self.model_copy(
            update={"echoes": echoes, "r": r, "mean_delay_s": mean_s, "delay_spread_s": spread_s}
        )


def _level_db(terrain: Terrain) -> float:
    return 20 * math.log10(terrain.moments()[0] + 1e-15)


def scatter_db(looks: float) -> float:
    """The standard deviation of that mean in dB: about 4.34/√looks."""
    from scipy.special import polygamma

    return DB_PER_FRACTION * math.sqrt(polygamma(1, looks))


def shortfall_db(looks: float) -> float:
    """How far that mean lies below the true one on average, in dB: fades are deeper than peaks are high."""
    from scipy.special import digamma

    return DB_PER_FRACTION * (math.log(looks) - float(digamma(looks)))


_MOSTLY_REPEATS = 0.6


def describe_looks(profile: DelayProfile) -> str:
    """Empty where nothing is diffuse."""
    if profile.looks is None:
        return ""
    held = "This sweep holds" if profile.sweeps == 1 else f"These {profile.sweeps} sweeps hold"
    sentence = (
        f"{held} {profile.looks:.1f} independent looks at the diffuse terrain, which sets the uncertainty."
    )
    if profile.independent_sweeps < _MOSTLY_REPEATS * profile.sweeps:
        count = f"{profile.independent_sweeps:.1f}"
        sentence += f" The terrain changed so little between them that they count as {count}."
    return sentence


def describe_motion(profile: DelayProfile) -> str:
    """Empty where nothing was seen to move."""
    if (motion := profile.motion) is None:
        return ""
    share = f", about {min(motion.r / profile.r.value, 1) ** 2:.0%} of its power" if profile.r.value else ""
    return (
        f"Terrain of r = {significant(motion.r, 2)} moved while it was captured{share}. Its Doppler "
        f"spread is {'below' if motion.at_most else 'about'} {significant(motion.doppler_hz, 2)} Hz."
    )


def with_instrument_terms(
    fitted: Sequence[EchoEstimate], terms: InstrumentTerms
) -> tuple[tuple[EchoEstimate, ...], tuple[Budget, ...]]:
    echoes, budgets = [], []
    number = 0
    for echo in fitted:
        # Tables number the separate echoes, and leave out the peaks of a patch.
        number += not echo.diffuse
        r, r_budget = _scaled(
            echo.r, f"r of echo {number}, from the ripple", Cause.LEVEL_SCALE, terms.ripple_scale
        )
        delay, delay_budget = _scaled(
            echo.delay_s, f"Δt of echo {number}", Cause.FREQUENCY_SCALE, terms.frequency_scale
        )
        echoes.append(echo.model_copy(update={"r": r, "delay_s": delay}))
        budgets += [] if echo.diffuse else [r_budget, delay_budget]
    return tuple(echoes), tuple(budgets)


def profile_with_instrument_terms(profile: DelayProfile, terms: InstrumentTerms) -> DelayProfile:
    """Beside the scatter of their few looks, the instruments add nothing to the patches."""
    return profile.with_echoes(with_instrument_terms(profile.echoes, terms)[0])


def _scaled(fitted: Estimate, quantity: str, cause: str, percent: float) -> tuple[Estimate, Budget]:
    terms = {Cause.FIT_NOISE: 100 * fitted.u / abs(fitted.value), cause: percent}
    budget = Budget(quantity=quantity, unit="%", terms=terms)
    return Estimate(value=fitted.value, u=abs(fitted.value) * budget.combined / 100), budget
