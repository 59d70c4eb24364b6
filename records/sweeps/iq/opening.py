"""Opens I/Q samples in any format that is known, with what the user says of them."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....configs.errors import InputError
from ....configs.quantities import FREQUENCY, format_quantity
from .instruments import open_iq_tar, open_mat, open_wv
from .recording import Recording, SampleType, reading
from .sdr_programs import RAW_TYPES, open_raw, open_wav
from .sigmf import ARCHIVES, DATA, META, open_sigmf

_SIGMF = (META, DATA, *ARCHIVES)
_OF_A_FIXED_TYPE: dict[str, Callable[[Path], Recording]] = {
    ".wav": open_wav,
    ".iq.tar": open_iq_tar,
    ".mat": open_mat,
    ".wv": open_wv,
}
_SAMPLES_TO_CHECK = 2**16


def is_capture(path: Path) -> bool:
    """Whether its name is that of a file of I/Q samples."""
    return path.name.lower().endswith((*_SIGMF, *_OF_A_FIXED_TYPE, *RAW_TYPES))


def open_capture(
    path: Path | str,
    sample_rate_hz: float | None = None,
    centre_hz: float | None = None,
    datatype: str | None = None,
) -> Recording:
    """Any file of I/Q samples. What is given overrules what the file states. Raises InputError."""
    recording = described(Path(path), datatype)
    if datatype is None:
        _check_sign(recording)
    return at_centre(at_rate(recording, sample_rate_hz), centre_hz)


def described(path: Path, datatype: str | None = None) -> Recording:
    """As the file itself describes it. A rate that it does not state is 0. Raises InputError."""
    name, kind = path.name.lower(), None if datatype is None else SampleType.named(datatype, "--datatype")
    fixed = next((opener for ending, opener in _OF_A_FIXED_TYPE.items() if name.endswith(ending)), None)
    if fixed and kind:
        raise InputError(f"{path}: states the type of its samples beyond doubt, so leave out --datatype")
    if not is_capture(path):
        raise InputError(
            f"{path}: is not a SigMF file, nor another that holds I/Q samples; its name should end in "
            f"one of {', '.join([META, *ARCHIVES, *_OF_A_FIXED_TYPE, *RAW_TYPES])}"
        )
    with reading(path):
        found = fixed(path) if fixed else (open_sigmf if name.endswith(_SIGMF) else open_raw)(path, kind)
    if not (segments := tuple(segment for segment in found.segments if segment.count > 0)):
        raise InputError(f"{path}: holds no samples")
    return replace(found, segments=segments)


def at_rate(recording: Recording, rate_hz: float | None) -> Recording:
    """Raises InputError if the rate is known from neither."""
    stated_hz = recording.sample_rate_hz
    if not (rate_hz or stated_hz):
        raise InputError(f'{recording.path}: states no sample rate; give it, as in --sample-rate "40 MHz"')
    if rate_hz and stated_hz and not math.isclose(rate_hz, stated_hz):
        recording = recording.noting(_overruled("--sample-rate", stated_hz))
    return replace(recording, sample_rate_hz=rate_hz or stated_hz)


def at_centre(recording: Recording, centre_hz: float | None) -> Recording:
    """Several tunings move together."""
    stated_hz = recording.centre_hz
    if not centre_hz or math.isclose(centre_hz, stated_hz):
        return recording
    moved = tuple(replace(one, centre_hz=one.centre_hz - stated_hz + centre_hz) for one in recording.segments)
    recording = replace(recording, segments=moved)
    return recording.noting(_overruled("--centre", stated_hz)) if stated_hz else recording


def _overruled(option: str, stated_hz: float) -> str:
    return (
        f"{option} is used in place of the {format_quantity(stated_hz, FREQUENCY, 7)} that the file states."
    )


def _check_sign(recording: Recording) -> None:
    """Signed numbers that are read as unsigned, or the reverse, crowd both ends of the range and shun 0."""
    kind = recording.sample_type
    if kind is None or kind.number.kind == "f":
        return
    size = np.abs(next(recording.blocks(_SAMPLES_TO_CHECK)).samples.view(np.float32))
    # Clipped samples lie on the rails themselves, so those do not count.
    near_rails = np.count_nonzero((size > 7 / 8) & (size < 1 - 0.5 ** (8 * kind.number.itemsize - 1)))
    if near_rails > max(len(size) / 50, 10 * int(np.count_nonzero(size < 1 / 8))):
        other = str(kind).translate(str.maketrans("iu", "ui"))
        raise InputError(
            f"{recording.path}: is labelled {kind}, but its samples look like {other}: they jump between the "
            f"ends of the range. Give --datatype {other}"
        )
