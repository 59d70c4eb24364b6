"""A digital link's results from its delay profile: loss, highest modulation, fade margin and MER."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..configs.link import Link
from ..configs.modulation import Modulation
from .decibels import from_db, to_db
from .estimate import Budget, Estimate, Result
from .judging.limits import Bound, CrossCheck, LimitOutcome
from .links.qam import theory as digital
from .modulations import assumptions, clear_fade_margin_db
from .path.budget import path_budget
from .results import RotationResults
from .terrain.evidence import EchoEvidence, weigh_evidence
from .terrain.model import MAX_R, Echo, Terrain
from .terrain.profile import DelayProfile, Scatterers
from .threshold_loss import ModulationLoss, judge_loss, modulation_losses, share_of

_USUAL_ECHO_DB = -40.0
_CURVE_POINTS = 160
_SYMBOLS_BEYOND = 4
_CURVE_PHASES = np.exp(1j * np.linspace(0, math.pi, 5))[:, None]
_MER_TOLERANCE_DB = 1.0
_MOST_RISE_DB = 20.0


class TerrainLoss(Result):
    """What one echo or patch would cost alone."""

    start_s: float
    stop_s: float
    loss_db: float | None


class LossCurve(Result):
    """The loss from one echo of level_db, at its worst phase. None where no power is enough."""

    level_db: float
    delay_s: tuple[float, ...]
    loss_db: tuple[float | None, ...]
    reach_s: tuple[float, float]
    """Of the equaliser."""
    parts: tuple[TerrainLoss, ...]


class ThresholdLossResults(Result):
    qam: int
    threshold_loss_db: Estimate | None
    bound: Bound
    range_db: tuple[float | None, float | None]
    """These three are those of the link's own entry among the modulations."""
    reachable: bool
    """False if no power is enough for qam, even at the good end of the uncertainty."""
    highest_qam: int | None
    """The highest that passes under the link's decision rule."""
    fade_margin_db: float | None
    """What the top of the loss's range leaves. None without a path budget, or if the range has no top.

    It has no uncertainty, since the radio's power and threshold are taken on trust."""
    threshold_loss_max_db: float | None
    time_share_percent: float | None
    """None where the terrain is separate echoes, which are taken at their worst phase."""
    echo_known: bool
    """False if an echo of any strength could have gone unnoticed."""
    mer_db: float | None
    """The radio's own, as it was typed."""
    modulations: tuple[ModulationLoss, ...]
    assumptions: tuple[str, ...]
    curve: LossCurve
    budgets: tuple[Budget, ...]

    @property
    def own(self) -> ModulationLoss:
        return next(loss for loss in self.modulations if loss.qam == self.qam)


def evaluate_digital_link(
    link: Link, echoes: EchoEvidence, rotation: RotationResults | None = None, mer_db: float | None = None
) -> ThresholdLossResults:
    losses, budgets = modulation_losses(link, echoes)
    own = next(loss for loss in losses if loss.qam == link.radio.qam)
    clear_db, most_loss_db = _clear_margin_db(link, rotation), own.range_db[1]
    assumed = assumptions(link)
    if clear_db is not None and rotation is None:
        assumed.append("the path budget's receive level")
    return ThresholdLossResults(
        qam=own.qam,
        threshold_loss_db=own.threshold_loss_db,
        bound=own.bound,
        range_db=own.range_db,
        reachable=own.range_db[0] is not None,
        highest_qam=max((loss.qam for loss in losses if loss.outcome == "pass"), default=None),
        fade_margin_db=None if clear_db is None or most_loss_db is None else clear_db - most_loss_db,
        threshold_loss_max_db=link.limits.threshold_loss_max,
        time_share_percent=link.limits.time_share if echoes.seen.patches else None,
        echo_known=echoes.complete,
        mer_db=mer_db,
        modulations=losses,
        assumptions=tuple(assumed),
        curve=_loss_curve(link, echoes.seen.terrain()),
        budgets=budgets,
    )


def forecast_digital_link(link: Link, profile: DelayProfile, conclusive: bool) -> ThresholdLossResults:
    """From sweeps alone. Those that are not `conclusive` may have missed an echo, so they pass nothing."""
    echoes = weigh_evidence(None, profile, link)
    return evaluate_digital_link(link, replace(echoes, complete=echoes.complete and conclusive))


def judge_digital_link(results: ThresholdLossResults, link: Link) -> LimitOutcome | None:
    limit_db = link.limits.threshold_loss_max
    return (
        None
        if limit_db is None
        else judge_loss(results.own, limit_db, link.decision_rule, results.echo_known)
    )


def _clear_margin_db(link: Link, rotation: RotationResults | None) -> float | None:
    """The budget's, less what the measured P1 falls short of it. A P1 above it may hold a receiver's gain."""
    clear_db, budget = clear_fade_margin_db(link), path_budget(link)
    if clear_db is None or budget is None or rotation is None:
        return clear_db
    return clear_db - max(rotation.transmit_level_dbm - budget.path_loss_db - rotation.p1_dbm.value, 0)


def _loss_curve(link: Link, terrain: Terrain) -> LossCurve:
    radio = link.radio
    r = terrain.mean_echo().r or math.sqrt(from_db(link.limits.echo_max or _USUAL_ECHO_DB))
    alone = [(echo.delay_s, echo.delay_s, Terrain((echo,))) for echo in terrain.echoes]
    alone += [(patch.start_s, patch.stop_s, Terrain((), (patch,))) for patch in terrain.patches]
    parts = tuple(
        TerrainLoss(
            start_s=start, stop_s=stop, loss_db=digital.loss_db(1 - share_of(link, radio.snr_db, one))
        )
        for start, stop, one in alone
    )
    delays_s = _curve_delays(radio, [end for part in parts for end in (part.start_s, part.stop_s)])
    left = [digital.headroom_at(radio, radio.snr_db, r * _CURVE_PHASES, [one]).min() for one in delays_s]
    return LossCurve(
        level_db=to_db(r**2),
        delay_s=delays_s,
        loss_db=tuple(digital.loss_db(float(one)) for one in left),
        reach_s=(-radio.equaliser.before / radio.symbol_rate, radio.equaliser.after / radio.symbol_rate),
        parts=parts,
    )


def _curve_delays(radio: Modulation, marked_s: Sequence[float]) -> tuple[float, ...]:
    """On a grid that holds whole symbols, where the loss peaks."""
    symbols = np.multiply([0, *marked_s], radio.symbol_rate)
    first = math.floor(min(symbols.min(), -radio.equaliser.before)) - _SYMBOLS_BEYOND // 2
    last = math.ceil(max(symbols.max(), radio.equaliser.after)) + _SYMBOLS_BEYOND
    step = 2.0 ** math.ceil(math.log2((last - first) / _CURVE_POINTS))
    return tuple((np.arange(math.floor(first / step), last / step + 1) * step / radio.symbol_rate).tolist())


def check_mer(link: Link, seen: Scatterers, mer_db: float, rotation: RotationResults | None) -> CrossCheck:
    """The radio's MER holds the echoes at one day's phases, thermal noise, and its own distortion."""
    radio, clear_db = link.radio, _clear_margin_db(link, rotation)
    terrain, spread_db = seen.terrain(), seen.level_db().expanded if seen.echoes or seen.patches else 0.0
    thermal = 0.0 if clear_db is None else from_db(-radio.snr_db - clear_db)
    least_noise = from_db(-100)
    lowest_db = digital.mer_range_db(radio, _scaled(terrain, spread_db), max(thermal, least_noise))[0]
    highest_db = digital.mer_range_db(radio, _scaled(terrain, -spread_db), least_noise)[1]
    finding = f"The radio shows {mer_db:.1f} dB. "
    if radio.equipment_mer is None:
        expected_db = min(lowest_db, radio.snr_db)
        finding += f"The path allows {lowest_db:.1f} dB at worst; the radios' own share is not known."
    else:
        expected_db = -to_db(from_db(-lowest_db) + from_db(-radio.equipment_mer))
        finding += f"The path and the radios allow {expected_db:.1f} dB at worst."
    too_low, too_high = mer_db < expected_db - _MER_TOLERANCE_DB, mer_db > highest_db + _MER_TOLERANCE_DB
    if too_low:
        finding += (
            " Likely causes: the equaliser reaches less far than the link file says, an echo that the sweep "
            "missed, interference, a fade, or the radios' own distortion."
        )
    elif too_high:
        finding += (
            f" The echoes should hold it to {highest_db:.1f} dB at best. Likely causes: the equaliser is "
            "better than the link file says, or the ripple came from a test cable."
        )
    return CrossCheck(
        title="The radio's MER against the delay profile",
        agrees=not (too_low or too_high),
        finding=finding,
        undermines=("threshold_loss_max",) if too_low else (),
    )


def fall_needed_db(link: Link, terrain: Terrain, loss_db: float) -> float:
    """How far all of the terrain must fall to cost just that. Negative if it may rise."""
    from scipy.optimize import brentq

    def excess(fall_db: float) -> float:
        return share_of(link, link.radio.snr_db, _scaled(terrain, -fall_db), 0.25) - 1 + from_db(-loss_db)

    return (
        float(brentq(excess, -_MOST_RISE_DB, 120, xtol=0.02))
        if excess(-_MOST_RISE_DB) > 0
        else -_MOST_RISE_DB
    )


def _scaled(terrain: Terrain, by_db: float) -> Terrain:
    gain = math.sqrt(from_db(by_db))
    return Terrain(
        tuple(Echo(min(echo.r * gain, MAX_R), echo.delay_s) for echo in terrain.echoes),
        tuple(replace(patch, r=min(patch.r * gain, MAX_R)) for patch in terrain.patches),
    )
