"""Raw and WAV files, as SDR programs save them. What such a file does not state, its name often does."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ....configs.errors import InputError
from .recording import Member, ReadSamples, Recording, SampleType, Segment, packed

RAW_TYPES = {
    **dict.fromkeys((".cf32", ".fc32", ".cfile"), "cf32"),
    **dict.fromkeys((".cs16", ".ci16", ".sc16"), "ci16"),
    **dict.fromkeys((".cs8", ".ci8", ".sc8"), "ci8"),
    ".cf64": "cf64",
    ".cu16": "cu16",
    ".cu8": "cu8",
    **dict.fromkeys((".iq", ".raw", ".bin"), ""),
}
"""By the end of the name. Empty where programs disagree."""
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc")
_NUMBER = r"(?<![0-9a-z.])(\d+(?:\.\d+)?) ?([kmg]?)"
_BYTES_TO_GUESS_FROM = 2**16


def open_raw(path: Path, kind: SampleType | None) -> Recording:
    """Raises InputError."""
    data, gqrx = Member.of(path), _GQRX.search(path.name)
    if gqrx:
        centre_hz, rate_hz, named = float(gqrx[1]), float(gqrx[2]), "cf32"
    else:
        centre_hz, rate_hz = _in_name(path, "hz"), _in_name(path, "sps")
        named = RAW_TYPES.get(path.suffix.lower(), "")
    is_guess = not (kind or named)
    kind = kind or SampleType.named(named or _likeliest_type(data.head(_BYTES_TO_GUESS_FROM)), str(path))
    recording = packed(path, data.open, kind, data.size // kind.size, rate_hz, centre_hz)
    if is_guess:
        return recording.noting(f"Its samples look like {kind}. If they are not, give --datatype.")
    return recording


def _in_name(path: Path, unit: str) -> float:
    """As in 6200MHz or 48Msps. 0 unless the name holds exactly one such number."""
    found = re.findall(_NUMBER + unit + "(?![a-z])", path.stem.lower())
    return float(found[0][0]) * 1e3 ** ["", "k", "m", "g"].index(found[0][1]) if len(found) == 1 else 0.0


def _likeliest_type(data: bytes) -> str:
    data = data[: len(data) // 8 * 8]
    codes = np.frombuffer(data, np.uint8).reshape(-1, 4)
    size = np.abs(np.frombuffer(data, "<f4")[codes.any(axis=1)])
    # Integers that are read as floats have sizes all over the range of 1e±38.
    if not len(size) or np.mean((size > 1e-12) & (size < 1e10)) > 0.999:
        return "cf32"
    # Each byte of a wider number has its own distribution, whereas I and Q have nearly the same.
    spread = np.abs(codes.astype(np.int8).astype(float)).mean(axis=0)
    if abs(spread[0] - spread[1]) > 0.1 * spread.max():
        return "ci16"
    return "cu8" if spread[0] > 64 else "ci8"


def open_wav(path: Path) -> Recording:
    """I is its left channel, and Q its right. Raises InputError."""
    import soundfile

    try:
        with path.open("rb") as stream:
            info = soundfile.info(stream)
    except soundfile.SoundFileError as error:
        raise InputError(f"{path}: is damaged, or is not a WAV file") from error
    if info.channels != 2:
        raise InputError(f"{path}: does not have two channels, so it holds no I and Q; record the baseband")
    segment = Segment(0, info.frames, _in_name(path, "hz"))
    return Recording(path, float(info.samplerate), (segment,), partial(_wav_reader, path))


@contextmanager
def _wav_reader(path: Path) -> Iterator[ReadSamples]:
    import soundfile

    with path.open("rb") as stream, soundfile.SoundFile(stream) as sound:

        def read(first: int, count: int) -> NDArray[np.complex64]:
            sound.seek(first)
            return np.asarray(sound.read(count, dtype="float32")).view(np.complex64).ravel()

        yield read
