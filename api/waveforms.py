"""The sounder's waveform, for a source that the harness does not drive."""

from dataclasses import replace
from pathlib import Path

from ..configs.errors import InputError
from ..configs.quantities import FREQUENCY, TIME, format_quantity

_LEAST_OVERSAMPLING = 1.1
_MOST_OVERSAMPLING = 100


def waveform(
    out: Path | str,
    *,
    link: Path | str | None = None,
    rf_channel: str | None = None,
    span_hz: float | None = None,
    sample_rate_hz: float | None = None,
    points: int = 1601,
) -> list[Path]:
    """Write one period of the sounder's chirp as SigMF, and return the files' names. Raises InputError.

    It covers `span_hz`, or else the link's channel. If `out` ends in .wv, that file is written as well.
    """
    from ..analysis.sounding import POINTS, chirp
    from ..configs.link import load_channel
    from ..drivers.scpi.generator import wv_file
    from ..records.sweeps import write_sigmf

    out, described = Path(out), None if link is None else load_channel(link, rf_channel)
    span_hz = span_hz or (described.channel_width if described else None)
    if span_hz is None or not span_hz > 0:
        raise InputError('give --link, or the width of the channel, as in --span "30 MHz"')
    if not POINTS[0] <= points <= POINTS[1]:
        raise InputError(f"--points: {points} is outside the range {POINTS[0]} to {POINTS[1]}")
    span = format_quantity(span_hz, FREQUENCY)
    if (
        sample_rate_hz is not None
        and not _LEAST_OVERSAMPLING <= sample_rate_hz / span_hz <= _MOST_OVERSAMPLING
    ):
        raise InputError(
            f"--sample-rate: must be {_LEAST_OVERSAMPLING} to {_MOST_OVERSAMPLING} times the span of {span}; "
            "for a slower source give a narrower --span"
        )
    if not out.name or out.is_dir():
        raise InputError(f"{out}: is a folder; name the file, as in {out / 'chirp.sigmf-meta'}")
    played = replace(
        chirp(span_hz, points, sample_rate_hz), centre_hz=described.carrier if described else 0.0
    )
    description = f"One period of {format_quantity(played.seconds, TIME, 4)}: a chirp across {span}. Loop it."
    is_wv = out.suffix.lower() == ".wv"
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        written = write_sigmf(out.with_suffix("") if is_wv else out, played, description)
        if is_wv:
            out.write_bytes(wv_file(played))
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror}") from None
    return [*written, out] if is_wv else written
