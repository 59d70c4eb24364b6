"""Fits echoes to a sweep."""

from ...configs.sweep import Sweep
from .advice import blind_spots, remarks
from .curve import fitted_curve
from .findings import Findings
from .reference import without_reference
from .result import RippleFit
from .search import explain
from .trace import Trace

TERRAIN_DELAYS_S = (100e-9, 2e-6)


def fit_echoes(
    sweep: Sweep, reference: Sweep | None = None, *, wanted_delays_s: tuple[float, float] = TERRAIN_DELAYS_S
) -> RippleFit:
    """Find up to five echoes in `sweep`, fitted together with the radio's own response.

    Ripple that the back-to-back `reference` shows is taken out first. Every delay that the sweep can tell is
    searched; `wanted_delays_s` only sets the range about which it warns if it cannot. Raises CannotFitError.
    """
    trace = Trace.of(sweep)
    if reference is not None:
        trace = without_reference(trace, reference)
    span_hz = trace.grid.span_hz
    found = Findings(explain(trace), wanted_delays_s[0] * span_hz)
    doubts = blind_spots(found, wanted_delays_s)
    prominent = [echo.delay for echo in found.echoes if echo.r > 0.1 * found.echoes[0].r]
    return RippleFit(
        echoes=tuple(echo.estimate(span_hz) for echo in found.echoes),
        r_limit=found.r_limit,
        min_delay_s=found.shortest / span_hz,
        max_delay_s=found.longest / span_hz,
        warnings=tuple(dict.fromkeys(doubts + remarks(found))),
        poor_fit=found.poor,
        conclusive=not doubts,
        curve=fitted_curve(found.search, max(prominent, default=0.0)),
    )
