"""What is found of a digital link, as the record holds it."""

from ...digits import format_estimate, format_lopsided
from ...estimate import Budget, Estimate, Result
from ...judging.figure import Bound
from ...judging.limits import LopsidedValue, Outcome

NO_POWER = "no power is enough"
_LOPSIDED = 1.5


class ModulationLoss(Result):
    qam: int
    required_snr_db: float
    typical: bool
    """required_snr_db is a typical figure, and not the radio's own."""
    listed: bool = True
    """The link file names it. The others only show what a lower modulation would give."""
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
    def lopsided(self) -> LopsidedValue | None:
        """Set where a ± would misstate the range by enough to matter."""
        (low_db, high_db), loss_db = self.range_db, self.likeliest_db
        if low_db is None or not loss_db or self.bound == "upper":
            return None
        if high_db is not None and high_db - loss_db <= max(_LOPSIDED * (loss_db - low_db), 0.2):
            return None
        return LopsidedValue(likeliest=loss_db, low=low_db, high=high_db)

    def text(self, limit_db: float | None) -> str:
        """The loss as it is printed."""
        if self.threshold_loss_db is None:
            return NO_POWER
        if self.lopsided:
            return format_lopsided(self.lopsided, "dB", limit_db)
        return format_estimate(self.threshold_loss_db, "dB", bound=self.bound)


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
    """False if no step measured the terrain, or an echo of any strength could have gone unnoticed."""
    mer_db: float | None
    """The radio's own, as it was typed."""
    modulations: tuple[ModulationLoss, ...]
    assumptions: tuple[str, ...]
    curve: LossCurve
    budgets: tuple[Budget, ...]

    @property
    def listed(self) -> list[ModulationLoss]:
        return [loss for loss in self.modulations if loss.listed]

    @property
    def highest(self) -> str | None:
        """The name of highest_qam."""
        is_listed = any(loss.qam == self.highest_qam for loss in self.listed)
        return (
            f"{self.highest_qam}-QAM{'' if is_listed else ', if the radio has it'}"
            if self.highest_qam
            else None
        )

    @property
    def own(self) -> ModulationLoss:
        return next(loss for loss in self.modulations if loss.qam == self.qam)


def out_of_reach(qam: int) -> str:
    return f"With this terrain the link cannot reach {qam}-QAM at any power."
