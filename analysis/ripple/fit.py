"""Fits echoes to a sweep."""

from contextlib import suppress

from ...configs.sweep import Sweep
from . import levelled
from .advice import blind_spots, remarks
from .curve import fitted_curve
from .findings import Findings
from .reference import without_reference
from .result import CannotFitError, RippleFit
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
    found = _findings(trace, wanted_delays_s[0])
    span_hz = found.trace.grid.span_hz
    notes = remarks(found) + [levelled.NOTE] * (found.trace is not trace)
    doubts = blind_spots(found, wanted_delays_s)
    prominent = [echo.delay for echo in found.echoes if echo.r > 0.1 * found.echoes[0].r]
    return RippleFit(
        echoes=tuple(echo.estimate(span_hz) for echo in found.echoes),
        r_limit=found.r_limit,
        unlisted=found.unlisted(),
        min_delay_s=found.shortest / span_hz,
        max_delay_s=found.longest / span_hz,
        warnings=tuple(dict.fromkeys(doubts + notes)),
        poor_fit=found.poor,
        conclusive=not doubts,
        curve=fitted_curve(found.search, max(prominent, default=0.0)),
    )


def _findings(trace: Trace, shortest_wanted_s: float) -> Findings:
    search = explain(trace)
    if levelled.level_lacks_ripple(search):
        with suppress(CannotFitError):
            phase = levelled.phase_alone(trace)
            found = Findings(explain(phase), shortest_wanted_s * phase.grid.span_hz)
            # Drift in the phase lacks a level ripple too, but yields no echo.
            delays = [echo.delay * trace.grid.span_hz / phase.grid.span_hz for echo in found.echoes]
            if delays and not found.poor and levelled.level_lacks_ripple(search, delays[0]):
                return found
    return Findings(search, shortest_wanted_s * trace.grid.span_hz)
