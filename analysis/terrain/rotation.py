"""r from the received power with the mirror aligned and turned away (19), allowing for leak and few looks."""

import math
from dataclasses import dataclass

import numpy as np

from ...configs.bench import InstrumentTerms
from ...configs.link import Link
from ..arrays import Floats
from ..causes import Cause
from ..decibels import DB_PER_FRACTION, from_db, to_db, to_dbm
from ..estimate import COVERAGE_FACTOR, Budget, Estimate
from ..path.budget import LEAK_CLEARANCE_DB, Plate
from ..path.geometry import delay_range
from ..results import PowerPoint, RotationResults
from .profile import DelayProfile, scatter_db, shortfall_db

_CLEAR_OF_FLOOR = 1.5
_CLEAR_OF_UNCERTAINTY = 5.0
_BOUND_COVERAGE = 3.0
_FALSE_SIGNAL = 1e-4
"""How often noise alone may pass for a signal, however few readings tell its scatter."""
_BOUND_MISSES = 0.00135
_STEP_GROWTH = 0.3


def channel_points(carrier_hz: float, span_hz: float, count: int) -> Floats:
    """Frequencies for averaging across the channel.

    Even steps would meet a ripple at one phase whenever its period divides the step, so the steps grow.
    """
    place = (np.arange(count) + 0.5) / count
    warped = place - _STEP_GROWTH * place * (1 - place) * (count > 1)
    return np.asarray(carrier_hz + span_hz * (warped - 0.5), dtype=np.float64).round(-3)


@dataclass(frozen=True)
class PowerScan:
    """The meter's readings in one position of the mirror."""

    frequency_hz: Floats
    power_w: Floats
    """One row for each round across the channel."""
    floor_w: Floats
    """With the transmitter off: either in the same shape, or a few readings that stand for all."""
    power_unread_w: float = 0.0
    floor_unread_w: float = 0.0
    """A reading under the meter's range counts as half of that limit. The mean may be this far off."""
    floor_is_peak: bool = False
    """The floor is the most that a person saw the meter show, so all of it may be scatter."""

    @property
    def weights(self) -> Floats:
        """Each point's share of the channel."""
        count = len(self.frequency_hz)
        if count < 2 or np.ptp(self.frequency_hz) == 0:
            return np.full(count, 1 / count)
        widths = np.gradient(self.frequency_hz)
        return np.asarray(widths / widths.sum())

    @property
    def net_w(self) -> Floats:
        """At each frequency, less the floor."""
        floor = self.floor_w if self.floor_w.shape == self.power_w.shape else self.floor_w.mean()
        return np.asarray((self.power_w - floor).mean(axis=0))

    @property
    def mean_w(self) -> float:
        return float(self.weights @ self.net_w)

    @property
    def reading_scatter_w(self) -> float:
        if self.floor_is_peak:
            return math.sqrt(max(float(np.mean(self.floor_w**2)) - self.floor_unread_w**2, 0))
        return float(self.floor_w.std(ddof=1)) if self.floor_w.size > 1 else 0.0

    def noise_limit_w(self, chance: float) -> float:
        """What the mean's noise exceeds with that chance. Student's t allows for few floor readings."""
        from scipy.special import stdtrit

        freedom = math.inf if self.floor_is_peak else max(self.floor_w.size - 1, 1)
        return -float(stdtrit(freedom, chance)) * self.noise_w

    @property
    def least_scatter_r(self) -> float:
        """The least scatter that the meter adds, as an r. Few floor readings may overstate it."""
        from scipy.special import chdtri

        if self.floor_is_peak:
            return 0.0
        freedom = max(self.floor_w.size - 1, 1)
        least_w = self.reading_scatter_w * math.sqrt(freedom / chdtri(freedom, 0.025) / len(self.power_w))
        return least_w / self.mean_w / math.sqrt(2)

    @property
    def floor_size_w(self) -> float:
        """A zeroed sensor's floor is all scatter, an analyser's all offset."""
        if self.floor_is_peak:
            return math.sqrt(float(np.mean(self.floor_w**2))) + self.floor_unread_w
        return math.hypot(float(self.floor_w.mean()), self.reading_scatter_w) + self.floor_unread_w

    @property
    def noise_w(self) -> float:
        """The standard uncertainty of the mean from the meter's noise, in power and floor."""
        of_power = float(self.weights @ self.weights) / len(self.power_w)
        return self.reading_scatter_w * math.sqrt(of_power + max(of_power, 1 / self.floor_w.size))

    @property
    def noise_db(self) -> float:
        return DB_PER_FRACTION * self.noise_w / self.mean_w if self.mean_w > 0 else math.inf

    def floor_uncertainty_w(self, terms: InstrumentTerms) -> float:
        unread_w = math.hypot(self.power_unread_w, self.floor_unread_w) / math.sqrt(3)
        return math.hypot(terms.floor_stability / 100 * float(self.floor_w.mean()), unread_w)

    def is_above_floor(self, terms: InstrumentTerms) -> bool:
        u = math.hypot(self.noise_w, self.floor_uncertainty_w(terms))
        offset = abs(float(self.floor_w.mean()))
        return self.mean_w > max(
            _CLEAR_OF_FLOOR * offset, _CLEAR_OF_UNCERTAINTY * u, self.noise_limit_w(_FALSE_SIGNAL)
        )


def drift_db(aligned: PowerScan, realigned: PowerScan) -> float:
    return to_db(realigned.mean_w) - to_db(aligned.mean_w)


def evaluate_rotation(
    aligned: PowerScan,
    turned: PowerScan,
    realigned: PowerScan,
    terms: InstrumentTerms,
    *,
    turn_deg: float,
    transmit_level_dbm: float,
) -> RotationResults:
    """r² = P2/(P1 − P2): averaged across the channel, P1 holds the echoes' power as well."""
    p1 = (aligned.mean_w + realigned.mean_w) / 2
    upper_bound = not turned.is_above_floor(terms)
    if upper_bound:
        drift_w = _BOUND_COVERAGE * turned.floor_uncertainty_w(terms)
        p2, p2_terms = max(turned.mean_w, 0) + math.hypot(turned.noise_limit_w(_BOUND_MISSES), drift_w), {}
    else:
        p2, p2_terms = turned.mean_w, _p2_terms(turned, terms)
    r = math.sqrt(p2 / (p1 - p2)) if p2 < p1 / 2 else 1.0
    drift = drift_db(aligned, realigned)
    p1_terms: dict[str, float] = {
        Cause.P1_NOISE: math.hypot(aligned.noise_w, aligned.floor_uncertainty_w(terms))
        / p1
        * DB_PER_FRACTION,
        Cause.P1_RIPPLE: _ripple_left_db(aligned, r),
        Cause.P1_DRIFT: abs(drift) / 2,
    }
    p2_terms[Cause.SENSOR_LINEARITY] = terms.sensor_linearity
    budget = Budget(quantity="P2/P1", unit="dB", terms=p2_terms | p1_terms)
    return RotationResults(
        transmit_level_dbm=transmit_level_dbm,
        p1_dbm=Estimate(value=to_dbm(p1), u=math.hypot(terms.sensor_calibration, *p1_terms.values())),
        p2_dbm=Estimate(value=to_dbm(p2), u=math.hypot(terms.sensor_calibration, *p2_terms.values())),
        r=Estimate(value=r, u=r * budget.combined / (2 * DB_PER_FRACTION)),
        upper_bound=upper_bound,
        echo_db=Estimate(value=to_db(r**2), u=budget.combined),
        drift_db=drift,
        floor_dbm=to_dbm(turned.floor_size_w),
        turn_deg=turn_deg,
        points=_points(aligned, turned, realigned),
        budgets=(budget,),
    )


def evaluate_level(aligned: PowerScan, terms: InstrumentTerms, transmit_level_dbm: float) -> RotationResults:
    """For a mirror that stays where it is. P1 is all that is read, and nothing bounds r."""
    p1 = aligned.mean_w
    budget = Budget(
        quantity="P1",
        unit="dB",
        terms={
            Cause.SENSOR_CALIBRATION: terms.sensor_calibration,
            Cause.P1_NOISE: DB_PER_FRACTION
            * math.hypot(aligned.noise_w, aligned.floor_uncertainty_w(terms))
            / p1,
            Cause.P1_RIPPLE: DB_PER_FRACTION
            * math.sqrt(aligned.net_w.var() * (aligned.weights @ aligned.weights))
            / p1,
        },
    )
    level = Estimate(value=to_dbm(p1), u=budget.combined)
    return RotationResults(
        transmit_level_dbm=transmit_level_dbm,
        p1_dbm=level,
        p2_dbm=level,
        r=Estimate(value=1, u=0),
        upper_bound=True,
        leak_limited=True,
        echo_db=Estimate(value=0, u=0),
        drift_db=0,
        floor_dbm=to_dbm(aligned.floor_size_w),
        turn_deg=0,
        points=_points(aligned, aligned, aligned),
        budgets=(budget,),
    )


def _p2_terms(turned: PowerScan, terms: InstrumentTerms) -> dict[str, float]:
    # Several echoes beat across the channel, and a finite set of points averages that only so far.
    from_noise = 2 * turned.reading_scatter_w**2 / len(turned.power_w)
    beating = max(float(turned.net_w.var()) - from_noise, 0) * float(turned.weights @ turned.weights)
    return {
        Cause.P2_NOISE: turned.noise_db,
        Cause.P2_FLOOR: DB_PER_FRACTION * turned.floor_uncertainty_w(terms) / turned.mean_w,
        Cause.P2_AVERAGING: DB_PER_FRACTION * math.sqrt(beating) / turned.mean_w,
    }


def _ripple_left_db(aligned: PowerScan, r: float) -> float:
    """The echo moves P1 by 2r·cos γ. What shows as ripple averages out; a short delay's share does not."""
    whole = 2 * (r / (1 + r**2)) ** 2
    seen = 0.0
    if len(set(aligned.frequency_hz)) > 4:
        relative = aligned.net_w / aligned.mean_w
        trend = np.polynomial.Polynomial.fit(aligned.frequency_hz, relative, 2)
        seen = min(float((relative - trend(aligned.frequency_hz)).var(ddof=3)), whole)
    return DB_PER_FRACTION * math.sqrt(seen * float(aligned.weights @ aligned.weights) + whole - seen)


def _points(aligned: PowerScan, turned: PowerScan, realigned: PowerScan) -> tuple[PowerPoint, ...]:
    columns = zip(aligned.frequency_hz, aligned.net_w, turned.net_w, realigned.net_w, strict=True)
    return tuple(
        PowerPoint(
            frequency_hz=frequency,
            p1_dbm=to_dbm(p1),
            p2_dbm=to_dbm(p2) if p2 > 0 else None,
            p1_again_dbm=to_dbm(p1_again),
        )
        for frequency, p1, p2, p1_again in columns
    )


_POINTS_THAT_SHOW_A_BEAT = 5


def allow_for_leak(rotation: RotationResults, link: Link, seen_leaking: bool) -> RotationResults:
    """P2 holds the terrain and the leak, which lies anywhere between nothing and the plate's envelope.

    A small leak is taken off by half, and widens the uncertainty. Otherwise r is only an upper bound.
    `seen_leaking` decides for a mirror of unknown size.
    """
    leak_db = None
    if plate := Plate.of(link):
        # A real plate's roughness comes on top of its side lobes.
        leak_db = to_db(min(from_db(plate.leak_db(rotation.turn_deg)) + from_db(plate.least_leak_db), 1))
    rotation = rotation.model_copy(update={"leak_db": leak_db})
    share = math.inf if leak_db is None else from_db(leak_db - rotation.echo_db.value)
    beat, budget = _beat_left(rotation, link), rotation.budgets[0]
    if seen_leaking if leak_db is None else share > from_db(-LEAK_CLEARANCE_DB):
        # The leak can also cancel terrain, as far as their beat does not average out.
        cancelled = min(1 / math.sqrt(max(1 - beat**2, 0.01)), 1 + beat * math.sqrt(share))
        bounded = _with_r(rotation, min(rotation.r.value * cancelled, 1.0), budget)
        return bounded.model_copy(update={"upper_bound": True, "leak_limited": True})
    if leak_db is None or rotation.upper_bound:
        return rotation
    half = share / 2
    u = math.hypot(half / math.sqrt(3), beat * math.sqrt(2 * half)) / (1 - half)
    budget = budget.model_copy(update={"terms": {**budget.terms, Cause.LEAK: DB_PER_FRACTION * u}})
    return _with_r(rotation, rotation.r.value * math.sqrt(1 - half), budget)


def _beat_left(rotation: RotationResults, link: Link) -> float:
    """How much of the beat of leak and terrain can stay in the mean of P2 without showing as scatter."""
    frequencies_hz = [point.frequency_hz for point in rotation.points]
    count = len(frequencies_hz)
    few = 1 / math.sqrt(count) if count < _POINTS_THAT_SHOW_A_BEAT else 0.0
    if link.survey is None:
        return few
    cycles = (max(frequencies_hz) - min(frequencies_hz)) * delay_range(link.survey)[0]
    return max(few, 1 / max(math.pi * cycles, 1))


def _with_r(rotation: RotationResults, r: float, budget: Budget) -> RotationResults:
    return rotation.model_copy(
        update={
            "r": Estimate(value=r, u=r * budget.combined / (2 * DB_PER_FRACTION)),
            "echo_db": Estimate(value=to_db(r**2), u=budget.combined),
            "budgets": (budget, *rotation.budgets[1:]),
        }
    )


_NEGLIGIBLE_DB = 0.02
_CLEAR_OF_FLOOR_DB = 10
_FLAT = 0.02
"""A P2 whose relative variance is less is one echo, with a little noise or leak."""
_UNEVEN = 0.7
"""Real terrain has gaps and slopes, and so fewer looks than a flat patch that fades as fast."""


def allow_for_looks(rotation: RotationResults, profile: DelayProfile | None) -> RotationResults:
    """The looks come from the sweeps' profile, or without one from how P2 fades across the channel."""
    if profile and profile.r.value and not profile.poor_fit:
        u_db = _from_profile(rotation, profile)
    else:
        is_noise = rotation.upper_bound and rotation.p2_dbm.value < rotation.floor_dbm + _CLEAR_OF_FLOOR_DB
        u_db = 0.0 if is_noise else _from_fading(rotation)
    if rotation.upper_bound:
        return _raised(rotation, COVERAGE_FACTOR * u_db)
    budget = rotation.budgets[0]
    u_db = math.sqrt(max(u_db**2 - budget.terms.get(Cause.P2_AVERAGING, 0.0) ** 2, 0))
    if u_db < _NEGLIGIBLE_DB:
        return rotation
    budget = budget.model_copy(update={"terms": {**budget.terms, Cause.FEW_LOOKS: u_db}})
    # So that r + U reaches as high as the level in dB does.
    u_r = rotation.r.value * (from_db(budget.combined) - 1) / COVERAGE_FACTOR
    return rotation.model_copy(
        update={
            "r": Estimate(value=rotation.r.value, u=u_r),
            "echo_db": Estimate(value=rotation.echo_db.value, u=budget.combined),
            "budgets": (budget, *rotation.budgets[1:]),
        }
    )


def _raised(bound: RotationResults, by_db: float) -> RotationResults:
    """A bound is printed and judged with no ±, so it must itself cover the terrain's stronger days."""
    if (by_db := min(by_db, -bound.echo_db.value)) < _NEGLIGIBLE_DB:
        return bound
    factor = math.sqrt(from_db(by_db))
    return bound.model_copy(
        update={
            "r": Estimate(value=bound.r.value * factor, u=bound.r.u * factor),
            "echo_db": Estimate(value=bound.echo_db.value + by_db, u=bound.echo_db.u),
        }
    )


def _from_profile(rotation: RotationResults, profile: DelayProfile) -> float:
    """The mean of |H|² over the rotation's frequencies varies by the patches' part of their correlation."""
    if not profile.patches:
        return 0.0
    frequency_hz, terrain = np.array([point.frequency_hz for point in rotation.points]), profile.terrain()
    apart_hz = np.subtract.outer(frequency_hz, frequency_hz)
    delays_s, powers = terrain.cells(float(np.ptp(frequency_hz)))
    turns = np.exp(2j * np.pi * np.outer(frequency_hz - frequency_hz[0], delays_s))
    diffuse = (turns * powers) @ turns.conj().T
    separate = sum(echo.r**2 * np.exp(2j * np.pi * apart_hz * echo.delay_s) for echo in terrain.echoes)
    variance = float(np.mean(np.abs(diffuse) ** 2 + 2 * np.real(diffuse * np.conj(separate))))
    return _u_db(powers.sum() ** 2 / variance, powers.sum() / terrain.moments()[0] ** 2)


def _from_fading(rotation: RotationResults) -> float:
    """A flat patch that is m cells wide gives 1 + m looks, and makes P2 fade at m/√6 cycles a span, rms."""
    ratio = np.array([0.0 if p.p2_dbm is None else from_db(p.p2_dbm - p.p1_dbm) for p in rotation.points])
    if len(ratio) < 3 or not np.ptp(ratio) or (relative := ratio / ratio.mean()).var() <= _FLAT:
        return 0.0
    likeness = np.clip(1 - np.mean(np.diff(relative) ** 2) / (2 * relative.var()), -1, 1)
    across = 1 + _UNEVEN * math.sqrt(6) * len(ratio) * math.acos(likeness) / (2 * math.pi)
    # A few points see only part of what the span holds.
    looks = 1 / (1 / across + (1 - 1 / across) / len(ratio))
    # Wholly diffuse terrain has a variance of 1, which few looks understate by up to half.
    depth = min(2 * relative.var() * looks / (looks - 1), 1)
    return _u_db(looks, math.sqrt(depth))


def _u_db(looks: float, diffuse_share: float) -> float:
    """Half of how far the true level may lie above today's."""
    looks = max(looks, 1.0)
    rise = from_db(COVERAGE_FACTOR * scatter_db(looks) + shortfall_db(looks))
    return to_db(1 + diffuse_share * (rise - 1)) / COVERAGE_FACTOR
