"""The sweep that a saved capture or spectrum of a link's live traffic gives."""

from dataclasses import replace
from pathlib import Path

from ...analysis.signals.traffic import Heard, NoTrafficError, condense, hear, hear_trace
from ...configs.errors import InputError
from ...configs.sweep import Sweep
from .iq.recording import Recording

_NO_BANDWIDTH = (
    "The resolution bandwidth is taken to be narrow. If it is above 0.1/Δt, as 300 kHz is for 350 ns, "
    "give it as --aperture, or r comes out too low."
)


def traffic_in_capture(capture: Recording) -> Sweep:
    """Raises InputError."""
    if len({segment.centre_hz for segment in capture.segments}) > 1:
        raise InputError(f"{capture.path}: was captured at several tunings; give each as a file of its own")
    try:
        return _as_sweep(hear(map(condense, capture.blocks())), capture.notes)
    except NoTrafficError as error:
        raise InputError(f"{capture.path}: {error}") from None


def traffic_in_trace(trace: Sweep, bandwidth_hz: float | None, name: Path | str) -> Sweep:
    """Raises InputError."""
    notes = (*trace.notes, _NO_BANDWIDTH) if bandwidth_hz is None else trace.notes
    try:
        return _as_sweep(hear_trace(trace, bandwidth_hz or 0.0), notes)
    except NoTrafficError as error:
        raise InputError(f"{name}: {error}") from None


def _as_sweep(heard: Heard, notes: tuple[str, ...]) -> Sweep:
    if not heard.is_signal:
        raise NoTrafficError(
            "it shows no edge of the signal, so noise alone would look the same; "
            "widen the span, or tune so that it holds one skirt"
        )
    first, *later = heard.sweeps
    return replace(first, later_values=tuple(one.values for one in later), notes=(*notes, *heard.notes))
