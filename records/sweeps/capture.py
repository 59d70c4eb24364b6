"""The sweep that a saved capture of a looped waveform gives."""

from dataclasses import replace
from pathlib import Path

from ...analysis.signals import NoLoopError, piece_samples, sound
from ...configs.errors import InputError
from ...configs.iq import IqSamples
from ...configs.sweep import Sweep
from .iq.opening import at_centre, at_rate, described, open_capture
from .iq.recording import Recording

_LONGEST_WAVEFORM = 2**22
"""In samples. A longer file is a capture that was named in its place."""
_NO_CENTRE = (
    "The capture states no frequency, so its place in the band is assumed. Give it, as in "
    '--centre "6.2 GHz". Neither r nor Δt depends on it.'
)


def read_capture(
    path: Path, sent: Path | None, sample_rate_hz: float | None, centre_hz: float | None, datatype: str | None
) -> Sweep:
    """`sent` holds one period of the waveform. Raises InputError."""
    if sent is None:
        raise InputError(
            f"{path}: is an I/Q capture; add --sent WAVEFORM, the file that the source looped, or --traffic"
        )
    played = described(sent)
    if not played.sample_rate_hz:
        # The rate that is given is then the waveform's, and the capture's only if that states none either.
        stated_hz = described(path, datatype).sample_rate_hz
        played, sample_rate_hz = at_rate(played, sample_rate_hz or stated_hz), stated_hz or sample_rate_hz
    waveform, capture = _whole(played), open_capture(path, sample_rate_hz, centre_hz, datatype)
    if not capture.centre_hz:
        capture = at_centre(capture, waveform.centre_hz).noting(_NO_CENTRE)
    try:
        pieces = capture.blocks(piece_samples(waveform, capture.sample_rate_hz))
        sounding = sound(pieces, waveform, capture.centre_hz)
    except NoLoopError as error:
        raise InputError(f"{path}: {error} ({sent.name})") from error
    notes = (*(f"{sent.name}: {note}" for note in played.notes), *capture.notes, *sounding.warnings)
    return replace(sounding.sweep, notes=notes)


def _whole(played: Recording) -> IqSamples:
    if (count := len(played.segments)) > 1:
        raise InputError(f"{played.path}: has {count} capture segments, but a waveform is one period in one")
    if played.segments[0].count > _LONGEST_WAVEFORM:
        raise InputError(f"{played.path}: has over {_LONGEST_WAVEFORM} samples, too many for a loop")
    (waveform,) = played.blocks(_LONGEST_WAVEFORM)
    return waveform
