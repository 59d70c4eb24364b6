"""What measured terrain costs a digital link, with its uncertainty and verdict.

The echoes take a *share* of the noise that the radio can bear, and the loss is −10·log(1 − share). A share is
known to a factor, so the loss is lopsided: each is worked out as a range, whose top may have no end.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..configs.link import DecisionRule, Link
from ..configs.modulation import Modulation
from .decibels import from_db, to_db
from .estimate import COVERAGE_FACTOR, Budget, Estimate, Result
from .judging.limits import Bound, LimitOutcome, Outcome, judge_limit, unproven
from .links.qam import theory as digital
from .modulations import beyond_reach_s, largest_echoes, out_of_reach
from .terrain.evidence import EchoEvidence, PossibleEcho
from .terrain.model import MAX_R, Echo, Patch, Terrain
from .terrain.profile import FEW_LOOKS, MORE_THAN_ONE_DAY, DelayProfile, Scatterers

TITLE = "Threshold loss"
NOT_RULED_OUT = "echoes that are not ruled out"
_SMALL_SHARE = 0.01
"""Added before the logarithm, so that a share near zero has no great uncertainty in dB."""
_VARIATION_EFFORT = 0.25
_LOPSIDED = 1.5


class ModulationLoss(Result):
    qam: int
    required_snr_db: float
    typical: bool
    """required_snr_db is a typical figure, and not the radio's own."""
    threshold_loss_db: Estimate | None
    """U reaches to the top of range_db. None where no power is enough."""
    bound: Bound
    """"upper": no echo was seen. "lower": the range has no top."""
    likeliest_db: float | None
    """What the terrain costs as it was seen. None if no power is enough for that."""
    range_db: tuple[float | None, float | None]
    """For about 95 % coverage, with the echoes that are not ruled out. None where no power is enough."""
    echo_uncertainty_db: float
    """The expanded uncertainty of the echo power that gets past the equaliser."""
    outcome: Outcome
    """Against threshold_loss_max. Without that limit, whether some power is enough."""
    largest_r: float
    """Of one echo at any delay that would be allowed."""

    @property
    def is_lopsided(self) -> bool:
        """Whether a ± would misstate the range by enough to matter."""
        (low_db, high_db), loss_db = self.range_db, self.likeliest_db
        if low_db is None or loss_db is None or high_db is None:
            return low_db is not None
        return high_db - loss_db > max(_LOPSIDED * (loss_db - low_db), 0.2)


@dataclass(frozen=True)
class Share:
    seen: float
    factor: float
    """Its expanded uncertainty."""
    possible: float
    """What echoes that are not ruled out may add. Infinite if nothing bounds them."""

    @property
    def low(self) -> float:
        return max((self.seen + _SMALL_SHARE) / self.factor - _SMALL_SHARE, 0)

    @property
    def high(self) -> float:
        return (self.seen + _SMALL_SHARE) * self.factor - _SMALL_SHARE + self.possible


def share_of(link: Link, snr_db: float, terrain: Terrain, effort: float = 1.0) -> float:
    """At the worst phase of separate echoes, and for the link's time_share of diffuse terrain."""
    if not (terrain.echoes or terrain.patches):
        return 0.0
    return max(1 - digital.headroom(link.radio, snr_db, terrain, link.limits.time_share / 100, effort), 0)


def modulation_losses(
    link: Link, echoes: EchoEvidence
) -> tuple[tuple[ModulationLoss, ...], tuple[Budget, ...]]:
    """Each modulation's loss, lowest first, and the budget of the link's own."""
    radio, seen, largest = link.radio, echoes.seen, largest_echoes(link)
    terrain, ladder = seen.terrain(), radio.snr_db_by_qam

    # The others borrow their factor from the link's own modulation and the highest, whichever is less sure.
    def shares_db(terrains: Sequence[Terrain]) -> list[list[float]]:
        ends_db = dict.fromkeys((radio.snr_db, max(ladder.values())))
        return [
            [to_db(share_of(link, snr_db, one, _VARIATION_EFFORT) + _SMALL_SHARE) for snr_db in ends_db]
            for one in terrains
        ]

    terms = seen.propagate(shares_db)[1] if seen.echoes or seen.patches else {}
    if fading := _if_peaks_fade(seen):
        steady_db, fading_db = np.array(shares_db([terrain, fading]))
        terms[FEW_LOOKS] = np.hypot(terms[FEW_LOOKS], (fading_db - steady_db) / COVERAGE_FACTOR)
    u_db = np.atleast_1d(np.sqrt(sum(term**2 for term in terms.values())))
    shares = {
        qam: Share(
            share_of(link, snr_db, terrain),
            from_db(COVERAGE_FACTOR * float(u_db[0] if qam == radio.qam else u_db.max())),
            sum(_possible_share(link, snr_db, echo) for echo in echoes.possible)
            if echoes.complete
            else math.inf,
        )
        for qam, snr_db in ladder.items()
    }
    losses = {qam: _loss(link, qam, share, largest[qam]) for qam, share in shares.items()}
    own_terms = {cause: float(term[0]) for cause, term in terms.items()}
    return tuple(losses.values()), _budgets(losses[radio.qam], shares[radio.qam], own_terms)


def _if_peaks_fade(seen: Scatterers) -> Terrain | None:
    """One day cannot tell an echo within a patch from a bright spot of it, whose bad days cost far more."""
    if not isinstance(seen, DelayProfile) or seen.independent_sweeps >= MORE_THAN_ONE_DAY:
        return None
    terrain, blur_s = seen.terrain(), 1 / seen.span_hz
    peaks = [
        echo
        for echo in terrain.echoes
        if any(patch.start_s - blur_s <= echo.delay_s <= patch.stop_s + blur_s for patch in terrain.patches)
    ]
    spots = tuple(Patch(echo.r, echo.delay_s, echo.delay_s) for echo in peaks)
    steady = tuple(echo for echo in terrain.echoes if echo not in peaks)
    return Terrain(steady, terrain.patches + spots) if peaks else None


def _possible_share(link: Link, snr_db: float, echo: PossibleEcho) -> float:
    delays_s = {delay_s for span in echo.delays_s for delay_s in _worst_delays(link.radio, *span)}
    terrains = [Terrain((Echo(min(echo.r, MAX_R), delay_s),)) for delay_s in delays_s]
    return max(share_of(link, snr_db, terrain) for terrain in terrains)


def _worst_delays(radio: Modulation, shortest_s: float, longest_s: float) -> list[float]:
    """An echo does most harm beyond the equaliser, or else by fading the whole channel."""
    beyond_s = beyond_reach_s(radio)
    return [shortest_s, beyond_s] if longest_s >= beyond_s else np.linspace(shortest_s, longest_s, 9).tolist()


def _loss(link: Link, qam: int, share: Share, largest_r: float) -> ModulationLoss:
    low_db, loss_db, high_db = (digital.loss_db(1 - one) for one in (share.low, share.seen, share.high))
    value: Estimate | None = None
    bound: Bound = None
    if high_db is not None and loss_db:
        value = Estimate(value=loss_db, u=(high_db - loss_db) / COVERAGE_FACTOR)
    elif high_db is not None:
        value, bound = Estimate(value=high_db, u=0), "upper"
    elif low_db is not None:
        value, bound = Estimate(value=low_db, u=0), "lower"
    limit_db = link.limits.threshold_loss_max
    return ModulationLoss(
        qam=qam,
        required_snr_db=link.radio.snr_db_by_qam[qam],
        typical=link.radio.is_typical(qam),
        threshold_loss_db=value,
        bound=bound,
        likeliest_db=loss_db,
        range_db=(low_db, high_db),
        echo_uncertainty_db=to_db(share.factor),
        outcome=_decide(share, 1.0 if limit_db is None else 1 - from_db(-limit_db), link.decision_rule),
        largest_r=largest_r,
    )


def _decide(share: Share, allowed: float, rule: DecisionRule) -> Outcome:
    low, high = (share.seen, share.seen + share.possible) if rule == "simple" else (share.low, share.high)
    return "pass" if high < allowed else "fail" if low >= allowed else unproven(rule)


def _budgets(loss: ModulationLoss, share: Share, terms_db: Mapping[str, float]) -> tuple[Budget, ...]:
    """The causes divide the loss's uncertainty as they divide the share's."""
    value, seen_high_db = loss.threshold_loss_db, digital.loss_db(1 - share.high + share.possible)
    if value is None or loss.bound or seen_high_db is None:
        return ()
    u = (seen_high_db - value.value) / COVERAGE_FACTOR
    whole = math.hypot(*terms_db.values()) or 1.0
    terms = {cause: u * term / whole for cause, term in terms_db.items()}
    terms[NOT_RULED_OUT] = math.sqrt(max(value.u**2 - u**2, 0))
    return (Budget(quantity=TITLE, unit="dB", terms=terms),)


def judge_loss(loss: ModulationLoss, limit_db: float, rule: DecisionRule, echo_known: bool) -> LimitOutcome:
    value, (low_db, high_db) = loss.threshold_loss_db, loss.range_db
    judged = judge_limit(
        "threshold_loss_max", TITLE, value or Estimate(value=0, u=0), limit_db, "dB", rule, minimum=False
    ).model_copy(update={"bound": loss.bound})
    if value is None or low_db is None:
        return judged.model_copy(update={"value": None, "margin": None}).but("fail", out_of_reach(loss.qam))
    side = {"pass": "inside the limit", "fail": "outside the limit"}.get(loss.outcome, "on either side")
    if rule != "guarded" and low_db <= limit_db < (high_db or math.inf):
        side = f"on either side, and the decision rule makes that a {loss.outcome} result"
    if not echo_known and low_db <= limit_db:
        reason = "The measurements may have missed an echo of any strength, so the loss may be higher."
    elif high_db is None:
        reason = f"It is at least {low_db:.2f} dB, and it may be that no power is enough, so it lies {side}."
    elif loss.bound:
        reason = (
            f"No echo was seen. One that is not ruled out costs up to {high_db:.2f} dB, which lies {side}."
        )
    elif judged.outcome != loss.outcome or loss.is_lopsided:
        reason = f"Its uncertainty is lopsided: it lies from {low_db:.2f} to {high_db:.2f} dB, so {side}."
    else:
        reason = judged.reason
    return judged.but(loss.outcome, reason)
