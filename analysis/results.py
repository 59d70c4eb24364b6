"""What each kind of step finds, as the record holds it."""

from typing import Literal

from ..configs.sweep import SweepQuantity
from .estimate import Budget, EchoEstimate, Estimate, Result, UnlistedEcho
from .estimation.result import RippleCurve
from .judging.limits import CrossCheck as CrossCheck
from .judging.limits import LimitOutcome as LimitOutcome
from .terrain.profile import DelayProfile


class PowerPoint(Result):
    """The rotation's readings at one frequency, less their floors."""

    frequency_hz: float
    p1_dbm: float
    p2_dbm: float | None
    """None where nothing is left above the floor."""
    p1_again_dbm: float


class RotationResults(Result):
    transmit_level_dbm: float = 0.0
    p1_dbm: Estimate
    p2_dbm: Estimate
    r: Estimate
    upper_bound: bool
    """P2 was not clearly above the floor or the mirror's leak: r and echo_db are upper bounds, not values."""
    leak_limited: bool = False
    """It is the leak that P2 does not clear, so the delay profile gives r."""
    leak_db: float | None = None
    """The most that the mirror passes at turn_deg, relative to P1. None if its size is not known."""
    echo_db: Estimate
    """20·log10(r), which echo_max judges."""
    drift_db: float
    """The second P1 over the first."""
    floor_dbm: float
    """The size of the meter's floor with the mirror turned away: its offset and its scatter."""
    turn_deg: float
    points: tuple[PowerPoint, ...]
    budgets: tuple[Budget, ...]


class RippleResults(Result):
    echoes: tuple[EchoEstimate, ...]
    """Strongest first: the separate echoes, and the peaks of the diffuse part."""
    r_limit: float
    """There is no further echo above this r between min_delay_s and max_delay_s."""
    unlisted: tuple[UnlistedEcho, ...] = ()
    min_delay_s: float
    max_delay_s: float
    poor_fit: bool
    """The echoes explain the sweep poorly."""
    baseline_used: bool
    curve: RippleCurve
    budgets: tuple[Budget, ...]
    profile: DelayProfile | None = None
    """Of this step's sweeps. The earliest records have none."""
    path_gain_db: Estimate | None = None
    """From feeder to feeder. None where the sweeps do not tell, as a trace that was saved by hand."""
    receive_level_dbm: Estimate | None = None
    """In service, as the radio itself told it meanwhile."""


class MeasuredNpr(Result):
    slot_hz: float
    load_db: float
    """Relative to conventional load."""
    npr_db: Estimate
    lower_bound: bool
    """Within 3 dB of the test set's own NPR, so the true NPR may be higher."""


class NprPoint(MeasuredNpr):
    band_db: tuple[float, float]
    """The lowest and highest NPR that theory allows. The lowest is 0 when no step measured the echo."""
    by_share_db: tuple[float, ...] = ()
    """On diffuse terrain, the NPR that is met for each of the scan's shares_percent of the time."""
    mean_echo_band_db: tuple[float, ...] = ()
    """On diffuse terrain, the lowest and highest NPR with one mean echo in its place, as in the paper."""


class SlotSummary(Result):
    """One measuring slot at conventional load."""

    slot_hz: float
    measured_db: Estimate
    thermal_db: float
    """The NPR that the idle noise alone would give."""
    worst_case_db: Estimate
    worst_case_snr_db: float
    """Psophometrically weighted."""
    worst_case_pw0p: float


class WorstChannel(Result):
    frequency_hz: float
    npr_db: float


class NprScanResults(Result):
    points: tuple[NprPoint, ...]
    worst_case_db: Estimate
    """The worst slot at conventional load, at the worst phase or for the time share. npr_min judges it."""
    worst_slot_hz: float
    established_db: Estimate
    """The worst case without the echoes that are only bounded. Only this can fail a link."""
    slots: tuple[SlotSummary, ...]
    worst_channel: WorstChannel | None
    """Predicted for the whole baseband at the worst phase; it can lie between the slots."""
    echo_known: bool
    """False when no step measured the echo. Then worst_case_db is only today's NPR, and there is no band."""
    echo_bounded: bool
    """The band rests in part on a bound on r, or on the worst delay that the data allows."""
    basis: str
    """The echoes that the band was worked out for, in words."""
    budgets: tuple[Budget, ...]
    time_share_percent: float | None = None
    """The worst case is met for this share of the time. None where all echoes are separate."""
    shares_percent: tuple[float, ...] = ()
    upper_bound: bool = False
    """An echo of any strength could have gone unseen, so the worst case may be far lower."""


class ReferenceNpr(MeasuredNpr):
    idle_db: float
    """The NPR that the idle noise alone would give."""


class NprReferenceResults(Result):
    of: Literal["test_set", "radios"]
    points: tuple[ReferenceNpr, ...]


class ReferenceSweepResults(Result):
    quantity: SweepQuantity
    frequency_hz: tuple[float, ...]
    values: tuple[float, ...]
    """Seconds, dB, or the real part of S21."""
    imaginary: tuple[float, ...] = ()
    aperture_hz: float = 0.0


class DeviationResults(Result):
    tone_hz: float
    null_level_dbm: Estimate
    """The tone level at which the carrier vanishes."""
    error_db: Estimate
    """The modulator's deviation over its nominal value."""
    tolerance_db: float
    budgets: tuple[Budget, ...]


class ServiceResults(Result):
    final_level_dbm: Estimate | None
    change_db: float | None
    """The final receive level over the rotation's first P1, for the same transmit level."""
    tolerance_db: float = 3.0
    confirmed: tuple[str, ...]
    """What the operator confirmed."""
