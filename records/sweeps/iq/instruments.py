"""The I/Q files of instruments: Rohde & Schwarz's .iq.tar and .wv, and the .mat of Keysight's 89600."""

import math
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from ....configs.errors import InputError, quoted
from .recording import Member, ReadSamples, Recording, SampleType, Segment, members, packed

_MAX_HEADER_BYTES = 16 * 2**20
_IQ_TAR_TYPES = ("int8", "int16", "int32", "float32", "float64")
_MAT_HEADER_BYTES = 128
_MAT_MATRIX = 14
_MAT_NUMBERS = {3: "<i2", 5: "<i4", 7: "<f4", 9: "<f8"}
_MOST_SAMPLES_AT_ONCE = 2**23
"""Of a compressed .mat file, which can only be read whole."""


def open_iq_tar(path: Path) -> Recording:
    """Raises InputError."""
    held = {Path(name).name: member for name, member in members(path).items()}
    described = [member for name, member in held.items() if name.lower().endswith(".xml")]
    try:
        (description,) = described
        root = ElementTree.fromstring(description.head(_MAX_HEADER_BYTES))
    except (ValueError, LookupError, ElementTree.ParseError) as error:
        raise InputError(f"{path}: does not hold exactly one sound XML file to describe it") from error

    def text(tag: str, default: str = "") -> str:
        return (root.findtext(f".//{{*}}{tag}") or default).strip()

    if (data := held.get(text("DataFilename"))) is None:
        raise InputError(f"{path}: DataFilename: {quoted(text('DataFilename'))} is not in the archive")
    allowed = {"Format": ("complex", "real"), "DataType": _IQ_TAR_TYPES, "NumberOfChannels": ("1", "")}
    for tag, values in allowed.items():
        if text(tag) not in values:
            readable = ", ".join(filter(None, values))
            raise InputError(f"{path}: {tag}: {quoted(text(tag))} cannot be read; save it as {readable}")
    kind = SampleType(np.dtype(text("DataType")).newbyteorder("<"), text("Format") == "complex")
    rate_hz, centre_hz = (_frequency(path, tag, text(tag, "0")) for tag in ("Clock", "CenterFrequency"))
    recording = packed(path, data.open, kind, data.size // kind.size, rate_hz, centre_hz)
    return replace(recording, sample_type=None)


def open_wv(path: Path) -> Recording:
    """Raises InputError."""
    data, kind = Member.of(path), SampleType(np.dtype("<i2"))
    head = data.head(_MAX_HEADER_BYTES)
    samples = re.search(rb"\{WAVEFORM-(\d{1,15}): ?#", head)
    if not head.startswith(b"{TYPE:") or not samples:
        raise InputError(f"{path}: is not a waveform of Rohde & Schwarz, or is an encrypted one")
    if b"MWV" in head[: head.find(b"}")]:
        raise InputError(f"{path}: holds several segments; save the one that is played on its own")
    count = (int(samples[1]) - 1) // kind.size
    if samples.end() + count * kind.size > data.size:
        raise InputError(f"{path}: ends before its last sample; it may have been cut short")
    clock = re.search(rb"\{CLOCK:([^}]*)\}", head[: samples.start()])
    rate_hz = _frequency(path, "CLOCK", clock[1].decode("latin-1")) if clock else 0.0
    return replace(packed(path, data.open, kind, count, rate_hz, 0.0, samples.end()), sample_type=None)


def open_mat(path: Path) -> Recording:
    """Y holds the samples, XDelta the time between them, and InputCenter the tuning. Raises InputError."""
    from scipy.io import loadmat, whosmat

    stream: Any
    with path.open("rb") as stream:
        try:
            shape = {name: shape for name, shape, _ in whosmat(stream)}.get("Y", ())
            count, places = math.prod(shape), _places_of_y(path)
            whole = ["Y"] if not places and count <= _MOST_SAMPLES_AT_ONCE else []
            held: Any = loadmat(stream, variable_names=["XDelta", "InputCenter", *whole])
            step_s, centre_hz = (float(np.ravel(held.get(key, 0))[0]) for key in ("XDelta", "InputCenter"))
            samples = np.asarray(held.get("Y", ()), np.complex64).ravel()
        except NotImplementedError as error:
            raise InputError(
                f"{path}: is in MATLAB's HDF5 form (7.3); save it as a plain MAT file"
            ) from error
        except Exception as error:  # SciPy raises errors of many kinds for a damaged file.
            raise InputError(f"{path}: is damaged, or is not a MAT file") from error
    if count not in shape:
        raise InputError(f"{path}: has no row or column of samples named Y, as a recording of the 89600 has")
    if not places and not whole:
        raise InputError(f"{path}: is compressed, and too long to unpack at once; save it uncompressed (-v6)")
    rate_hz = _frequency(path, "XDelta", str(1 / step_s if step_s else 0))
    segments = (Segment(0, count, _frequency(path, "InputCenter", str(centre_hz))),)
    if places:
        return Recording(path, rate_hz, segments, partial(_mat_reader, path, places))
    return Recording(path, rate_hz, segments, lambda: nullcontext(lambda at, n: samples[at : at + n]))


def _places_of_y(path: Path) -> list[tuple[int, np.dtype[Any]]]:
    """Where the real and the imaginary parts of an uncompressed Y begin. SciPy would read all of them."""
    with path.open("rb") as stream:

        def elements(start: int, end: int) -> Iterator[tuple[int, int, int]]:
            while start + 8 <= end:
                stream.seek(start)
                kind, size = struct.unpack("<II", stream.read(8))
                # Up to four bytes lie within the tag itself, with their count in its upper half.
                yield (kind & 0xFFFF, start + 4, kind >> 16) if kind >> 16 else (kind, start + 8, size)
                start += 8 if kind >> 16 else 8 + size + (-size % 8 if kind <= _MAT_MATRIX else 0)

        if stream.read(_MAT_HEADER_BYTES)[-4:] != b"\x00\x01IM":
            return []
        for kind, start, size in list(elements(_MAT_HEADER_BYTES, path.stat().st_size)):
            parts = list(elements(start, start + size)) if kind == _MAT_MATRIX else []
            if len(parts) == 5 and all(part[0] in _MAT_NUMBERS for part in parts[3:]):
                stream.seek(parts[2][1])
                if stream.read(parts[2][2]) == b"Y":
                    return [(at, np.dtype(_MAT_NUMBERS[number])) for number, at, _ in parts[3:]]
    return []


@contextmanager
def _mat_reader(path: Path, places: list[tuple[int, np.dtype[Any]]]) -> Iterator[ReadSamples]:
    def read(first: int, count: int) -> NDArray[np.complex64]:
        real, imaginary = (
            np.fromfile(path, kind, count, offset=at + first * kind.itemsize) for at, kind in places
        )
        return np.asarray(real + 1j * imaginary, np.complex64)

    yield read


def _frequency(path: Path, key: str, text: str) -> float:
    try:
        if 0 <= float(text) < 1e18:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{path}: {key}: {quoted(text)} is not a number of 0 or more")
