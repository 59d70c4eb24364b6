"""What terrain costs a digital link: a higher threshold, for each of its modulations.

The echoes take a *share* of the noise that the radio can bear, and the loss is −10·log(1 − share). A share is
known to a factor, so the loss is lopsided, and the top of its range may have no end.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache

import numpy as np

from ....configs.modulation import Modulation
from ...arrays import Floats
from ...decibels import from_db, to_db
from ...digits import fixed
from ...estimate import Estimate
from ...judging.advice import fall_advice
from ...judging.cost import Cost, Harm
from ...judging.figure import Figure
from ...judging.limits import LimitOutcome, decide
from ...terrain.evidence import Evidence, PossibleEcho
from ...terrain.model import Terrain
from ..kind import Forecast, ForecastRequest, LinkKind
from . import theory as digital
from .forecast import DigitalForecast
from .margin import assumptions, fade_margin, margin_by, measured_gain_db
from .results import LossCurve, ModulationLoss, TerrainLoss, ThresholdLossResults, out_of_reach

_SMALL_SHARE = 0.01
"""Added before the logarithm, so that a share near zero has no great uncertainty in dB."""
_SMALL_LOSS_DB = 1.0
"""Few paths lose less, so a level that leaves no room for this is itself too low."""
_ROUGH_EFFORT = 0.25
_ANY_POWER_DB = 300.0
"""A limit that only "no power is enough" misses."""
_PHASES = np.exp(1j * np.linspace(0, math.pi, 5))[:, None]
_DELAYS_WITHIN_REACH = 9
_USUAL_ECHO_DB = -40.0
_CURVE_POINTS = 160
_SYMBOLS_BEYOND = 4
_MOST_RISE_DB = 20.0


class QamLink(LinkKind):
    """Its cases are the radio's modulations, lowest first."""

    key = "modulation"

    @cached_property
    def _snr_db(self) -> dict[int, float]:
        return self.link.radio.snr_db_by_qam

    def _share(self, snr_db: float, terrain: Terrain, effort: float = 1.0) -> float:
        """At the worst phase of separate echoes, and for the link's time_share of diffuse terrain."""
        if not (terrain.echoes or terrain.patches):
            return 0.0
        return max(
            1 - digital.headroom(self.link.radio, snr_db, terrain, self.link.limits.time_share / 100, effort),
            0,
        )

    def harm(self, terrains: Sequence[Terrain]) -> Floats:
        return np.array([[self._share(snr_db, one) for snr_db in self._snr_db.values()] for one in terrains])

    def rough_harm(self, terrains: Sequence[Terrain]) -> Floats:
        """The link's own modulation stands for the lower ones, and the highest for those between."""
        own_db, highest_db = self.link.radio.snr_db, max(self._snr_db.values())
        shares = {
            snr_db: [self._share(snr_db, one, _ROUGH_EFFORT) for one in terrains]
            for snr_db in {own_db, highest_db}
        }
        return np.transpose(
            [shares[own_db if snr_db <= own_db else highest_db] for snr_db in self._snr_db.values()]
        )

    def worst_harm(self, echo: PossibleEcho) -> Floats:
        """An echo does most harm beyond the equaliser, or else by fading the whole channel."""
        radio = self.link.radio
        delays_s = {echo.shortest_s, digital.beyond_reach_s(radio)}
        if echo.longest_s < digital.beyond_reach_s(radio):
            delays_s = set(np.linspace(echo.shortest_s, echo.longest_s, _DELAYS_WITHIN_REACH).tolist())
        left = [
            min(digital.headroom_at(radio, snr_db, echo.r * _PHASES, [delay_s]).min() for delay_s in delays_s)
            for snr_db in self._snr_db.values()
        ]
        return np.maximum(np.subtract(1, left), 0)

    def cost(self, evidence: Evidence, mer_db: float | None = None) -> Cost:
        link, qam = self.link, self.link.radio.qam
        harms = dict(zip(self._snr_db, self.weigh(evidence, _SMALL_SHARE), strict=True))
        figures = {one: harm.figure(_loss_db, higher_is_better=False) for one, harm in harms.items()}
        losses = {one: self._modulation_loss(one, figures[one], harms[one]) for one in figures}
        loss = (
            replace(figures[qam], lopsided=losses[qam].lopsided is not None)
            if math.isfinite(figures[qam].best)
            else replace(figures[qam], context=out_of_reach(qam))
        )
        clear_db, assumed = margin_by(link, evidence), assumptions(link, bool(evidence.receive_level_dbm))
        judged, margin_db = {"threshold_loss_max": loss}, None
        if clear_db:
            judged["fade_margin_min"] = fade_margin(link, clear_db, loss, evidence)
            margin_db = clear_db.value - loss.worst if math.isfinite(loss.worst) else None
            if not (evidence.receive_level_dbm or measured_gain_db(link, evidence.path_gain_db)):
                assumed.append("the path budget's receive level")
        # A link that lacks margin runs only the modulations that need so much less.
        spare_db, wanted_db = math.inf, link.limits.fade_margin_min
        if clear_db and (evidence.path_gain_db or evidence.receive_level_dbm or wanted_db is not None):
            spare_db = clear_db.value - clear_db.expanded + link.radio.snr_db - (wanted_db or 0.0)
        passing = [
            one
            for one in losses
            if losses[one].outcome == "pass" and figures[one].worst + self._snr_db[one] <= spare_db
        ]
        results = ThresholdLossResults(
            qam=qam,
            threshold_loss_db=loss.stated,
            bound=loss.bound,
            range_db=losses[qam].range_db,
            reachable=math.isfinite(loss.best),
            highest_qam=max(passing, default=None),
            fade_margin_db=margin_db,
            threshold_loss_max_db=link.limits.threshold_loss_max,
            time_share_percent=link.limits.time_share if evidence.seen.patches else None,
            echo_known=math.isfinite(sum(harms[qam].counted.values())),
            mer_db=mer_db,
            modulations=tuple(losses.values()),
            assumptions=tuple(assumed),
            curve=self._loss_curve(evidence.seen.terrain()),
            budgets=(loss.budget("Threshold loss"),)
            if loss.stated and loss.stated.u and not loss.bound
            else (),
        )
        loss_on = cache(self._loss_on)
        is_terrains_fault = clear_db is not None and clear_db.value >= (link.limits.fade_margin_min or 0.0)
        return Cost(
            judged,
            results,
            lambda limit: self._how_to_mend(limit, results, evidence.seen.terrain(), clear_db),
            beyond_terrain=[] if is_terrains_fault else ["fade_margin_min"],
            on_terrain={
                "threshold_loss_max": loss_on,
                "fade_margin_min": lambda terrain: (clear_db.value if clear_db else 0.0) - loss_on(terrain),
            },
        )

    def _loss_on(self, terrain: Terrain) -> float:
        return _loss_db(_SMALL_SHARE + self._share(self.link.radio.snr_db, terrain))

    def forecast(self, request: ForecastRequest, cost: Cost) -> Forecast:
        assert isinstance(cost.results, ThresholdLossResults)
        found = DigitalForecast(self.link, request.terrain, cost.results, request.survey, request.range_s)
        return Forecast(found.figures(), found.lines(), found.warnings())

    def _modulation_loss(self, qam: int, figure: Figure, harm: Harm) -> ModulationLoss:
        link = self.link
        return ModulationLoss(
            qam=qam,
            required_snr_db=self._snr_db[qam],
            typical=link.radio.is_typical(qam),
            listed=link.radio.lists(qam),
            threshold_loss_db=figure.stated,
            bound=figure.bound,
            likeliest_db=figure.likeliest if math.isfinite(figure.likeliest) else None,
            range_db=figure.range,
            echo_uncertainty_db=harm.expanded_db,
            outcome=decide(figure, link.limits.threshold_loss_max or _ANY_POWER_DB, link.decision_rule),
            largest_r=_largest_r(link.radio, self._snr_db[qam], link.limits.threshold_loss_max),
        )

    def _how_to_mend(
        self, limit: LimitOutcome, results: ThresholdLossResults, terrain: Terrain, clear_db: Estimate | None
    ) -> Iterator[str]:
        from scipy.optimize import brentq

        def excess(fall_db: float) -> float:
            return (
                self._share(self.link.radio.snr_db, terrain.scaled(-fall_db), _ROUGH_EFFORT)
                - 1
                + from_db(-limit.limit)
            )

        yield from self._lower_modulation(results, clear_db)
        if limit.name == "fade_margin_min":
            if clear_db is None or clear_db.value - clear_db.expanded < limit.limit + _SMALL_LOSS_DB:
                yield "To gain fade margin, align the mirror and dishes, check the feeders, or transmit more."
        elif excess(-_MOST_RISE_DB) > 0:
            to_meet_db = float(brentq(excess, -_MOST_RISE_DB, 120, xtol=0.02))
            if (to_clear_db := to_meet_db + results.own.echo_uncertainty_db) > 0:
                yield fall_advice(limit, to_meet_db, to_clear_db)

    def _lower_modulation(self, results: ThresholdLossResults, clear_db: Estimate | None) -> Iterator[str]:
        """A modulation that needs less has a threshold that is lower by as much."""
        lower = next((one for one in results.modulations if one.qam == results.highest_qam), None)
        if lower is None or lower.qam >= results.qam or (worst_db := lower.range_db[1]) is None:
            return
        figures = f"a threshold loss of {lower.text(results.threshold_loss_max_db)}"
        if clear_db:
            relief_db = self.link.radio.snr_db - lower.required_snr_db
            margin_db = clear_db.value - clear_db.expanded + relief_db - worst_db
            figures += f" and a fade margin of at least {fixed(margin_db, 0, 'lower')} dB"
        share = math.log2(lower.qam) / math.log2(results.qam)
        yield (
            f"As it is, the link can run up to {results.highest}, with {figures}. "
            f"That carries {100 * share:.0f} % of the traffic of {results.qam}-QAM."
        )

    def _loss_curve(self, terrain: Terrain) -> LossCurve:
        radio = self.link.radio
        r = terrain.mean_echo().r or math.sqrt(from_db(self.link.limits.echo_max or _USUAL_ECHO_DB))
        alone = [(echo.delay_s, echo.delay_s, Terrain((echo,))) for echo in terrain.echoes]
        alone += [(patch.start_s, patch.stop_s, Terrain((), (patch,))) for patch in terrain.patches]
        parts = tuple(
            TerrainLoss(
                start_s=start, stop_s=stop, loss_db=digital.loss_db(1 - self._share(radio.snr_db, one))
            )
            for start, stop, one in alone
        )
        delays_s = _curve_delays(radio, [end for part in parts for end in (part.start_s, part.stop_s)])
        left = [digital.headroom_at(radio, radio.snr_db, r * _PHASES, [one]).min() for one in delays_s]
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


def _loss_db(harm: float) -> float:
    loss_db = digital.loss_db(1 - max(harm - _SMALL_SHARE, 0))
    return math.inf if loss_db is None else loss_db


@lru_cache(maxsize=64)
def _largest_r(radio: Modulation, snr_db: float, loss_max_db: float | None) -> float:
    """A strong modulation suffers most from an echo beyond the equaliser, a robust one from a flat fade."""
    return digital.largest_echo(radio, snr_db, (digital.beyond_reach_s(radio), 0.0), loss_max_db)
