"""What a fit returns."""

from typing import Literal

from ..estimate import EchoEstimate, Result, UnlistedEcho
from ..terrain.profile import DelayProfile

CurveQuantity = Literal["group_delay", "level"]


class CannotFitError(ValueError):
    """The sweep or its reference is of no use. The message says why."""


class RippleCurve(Result):
    """A sweep and its fit, thinned for plotting: group delay in seconds, or level in dB."""

    quantity: CurveQuantity
    frequency_hz: tuple[float, ...]
    measured: tuple[float, ...]
    fitted: tuple[float, ...]
    outliers: tuple[int, ...] = ()
    """The indices at which readings were left out of the fit."""


class RippleFit(Result):
    echoes: tuple[EchoEstimate, ...]
    """Strongest first: the separate echoes, and the peaks of the diffuse part."""
    r_limit: float
    """There is no further echo above this r between `min_delay_s` and `max_delay_s`."""
    unlisted: tuple[UnlistedEcho, ...] = ()
    """Always empty, since the profile holds all the power that was seen."""
    min_delay_s: float
    max_delay_s: float
    warnings: tuple[str, ...]
    poor_fit: bool
    """The sweep holds much that is neither echoes, a smooth response nor noise."""
    conclusive: bool = True
    """The fit is good and the sweep can tell all the wanted delays. Only then does no echo mean none."""
    curve: RippleCurve
    profile: DelayProfile
