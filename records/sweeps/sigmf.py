"""SigMF, the format in which SDR software stores I/Q samples, and the sweep that such a capture gives."""

import hashlib
import json
import math
import re
import tarfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analysis.signals import NoLoopError, sound
from ...configs.errors import InputError, quoted
from ...configs.iq import IqSamples
from ...configs.sweep import Sweep
from ...configs.text import decode_text, read_bytes

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
MAX_SAMPLES = 2**25
"""Of a longer recording only so many are read, an equal share from each tuning."""
_MAX_META_BYTES = 16 * 2**20
_DATATYPE = re.compile(r"([cr])(f64|f32|i32|i16|u32|u16|i8|u8)(?:_([lb])e)?")


def is_sigmf(path: Path) -> bool:
    return path.suffix.lower() in (META, DATA, ARCHIVE)


def read_sigmf(
    path: Path, sample_rate_hz: float | None = None, centre_hz: float | None = None
) -> list[IqSamples]:
    """The segments of a recording. The rate and the centre stand in where it states none. Raises InputError.

    A centre that is known from neither is 0.
    """
    if not is_sigmf(path):
        raise InputError(f"{path}: is not a SigMF file; name the one that ends in {META} or {ARCHIVE}")
    path = path.with_suffix(META) if path.suffix.lower() == DATA else path
    if path.suffix.lower() == ARCHIVE:
        text, start, size = _unpacked(path)
        header, segments = _metadata(path, text)
        data_path = path
    else:
        header, segments = _metadata(path, read_bytes(path, _MAX_META_BYTES))
        data_path = path.with_name(Path(str(header.get("core:dataset", path.stem + DATA))).name or DATA)
        start, size = 0, _size(data_path, path)
    rate_hz = _number(path, header, "core:sample_rate", sample_rate_hz or 0.0)
    if rate_hz <= 0:
        raise InputError(f'{path}: states no core:sample_rate; give it, as in --sample-rate "40 MHz"')
    kind, parts = _sample_type(path, header)
    width = kind.itemsize * parts
    firsts = [int(_number(path, one, "core:sample_start", 0)) for one in segments]
    skipped = np.cumsum([int(_number(path, one, "core:header_bytes", 0)) for one in segments]).tolist()
    total = (size - skipped[-1] - int(_number(path, header, "core:trailing_bytes", 0))) // width
    origin = min(int(_number(path, header, "core:offset", 0)), firsts[0])
    firsts = [first - origin for first in firsts]
    found = []
    for segment, first, end, skip in zip(segments, firsts, [*firsts[1:], total], skipped, strict=True):
        centre_hz = _number(path, segment, "core:frequency", centre_hz or 0.0)
        if (count := min(min(end, total) - first, MAX_SAMPLES // len(segments))) > 0:
            codes = _read(data_path, kind, start + skip + first * width, count * parts)
            found.append(IqSamples(_scaled(data_path, codes, parts), rate_hz, centre_hz))
    if not found:
        raise InputError(f"{data_path}: holds no samples")
    return found


def write_sigmf(path: Path, waveform: IqSamples, description: str) -> list[Path]:
    """Write the pair of files named like `path`, and return their names. Raises OSError."""
    stem = path.stem if is_sigmf(path) else path.name
    data = waveform.samples.astype("<c8").tobytes()
    meta = {
        "global": {
            "core:datatype": "cf32_le",
            "core:sample_rate": waveform.sample_rate_hz,
            "core:version": "1.2.0",
            "core:recorder": "mirrorhop",
            "core:description": description,
            "core:sha512": hashlib.sha512(data).hexdigest(),
        },
        "captures": [
            {"core:sample_start": 0} | ({"core:frequency": waveform.centre_hz} if waveform.centre_hz else {})
        ],
        "annotations": [],
    }
    path.with_name(stem + DATA).write_bytes(data)
    path.with_name(stem + META).write_text(json.dumps(meta, indent=2) + "\n", encoding="utf-8")
    return [path.with_name(stem + META), path.with_name(stem + DATA)]


def _unpacked(path: Path) -> tuple[bytes, int, int]:
    """An archive's metadata, and where in it the samples lie. Nothing is extracted."""
    try:
        with tarfile.open(path, "r:") as archive:
            members = {member.name: member for member in archive if member.isfile()}
            metas = [name for name in members if name.endswith(META)]
            data = members.get(metas[0].removesuffix(META) + DATA) if len(metas) == 1 else None
            meta = archive.extractfile(metas[0]) if data else None
            if data is None or meta is None:
                raise InputError(f"{path}: does not hold exactly one recording; unpack it, and name one")
            return meta.read(_MAX_META_BYTES), data.offset_data, data.size
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except tarfile.TarError as error:
        raise InputError(f"{path}: is damaged, or not a plain tar file ({error})") from error


def _metadata(path: Path, text: bytes) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    try:
        meta = json.loads(decode_text(path, text).text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: is not valid JSON: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON") from error
    if not isinstance(meta, dict) or not isinstance(meta.get("global"), dict):
        raise InputError(f'{path}: is not SigMF metadata: it has no object "global"')
    segments = meta.get("captures") or [{}]
    if not isinstance(segments, list) or not all(isinstance(one, dict) for one in segments):
        raise InputError(f"{path}: captures: must be a list of objects")
    return meta["global"], segments


def _number(path: Path, fields: dict[str, Any], key: str, default: float) -> float:
    value = fields.get(key)
    if value is None:
        return default
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e18:
        raise InputError(f"{path}: {key}: {quoted(json.dumps(value))} is not a number of 0 or more")
    return float(value)


def _sample_type(path: Path, header: dict[str, Any]) -> tuple[np.dtype[Any], int]:
    """The type of one number, and how many make a sample."""
    name = str(header.get("core:datatype", ""))
    found = _DATATYPE.fullmatch(name.strip().lower())
    if not found:
        raise InputError(
            f"{path}: core:datatype: {quoted(name)} is not a SigMF type such as cf32_le or ci16_le"
        )
    if _number(path, header, "core:num_channels", 1) != 1:
        raise InputError(f"{path}: core:num_channels: only a recording of one channel can be read")
    order = ">" if found[3] == "b" else "<"
    return np.dtype(f"{order}{found[2][0]}{int(found[2][1:]) // 8}"), 2 if found[1] == "c" else 1


def _size(data_path: Path, path: Path) -> int:
    try:
        return data_path.stat().st_size
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: its samples should lie beside it, in {quoted(data_path.name)}") from error


def _read(path: Path, kind: np.dtype[Any], start: int, count: int) -> NDArray[Any]:
    try:
        return np.fromfile(path, kind, count, offset=start)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from error


def _scaled(path: Path, codes: NDArray[Any], parts: int) -> NDArray[np.complex64]:
    """With an integer type's full scale at 1."""
    with np.errstate(all="ignore"):
        values = codes[: len(codes) // parts * parts].astype(np.float32)
    if codes.dtype.kind != "f":
        values = values / 2 ** (8 * codes.itemsize - 1) - (codes.dtype.kind == "u")
    if not math.isfinite(peak := float(np.abs(values).max(initial=0))) or peak > 1e15:
        raise InputError(f"{path}: holds samples that are not numbers; is core:datatype right?")
    return values.view(np.complex64) if parts == 2 else values.astype(np.complex64)


def read_capture(
    path: Path, sent: Path | None, sample_rate_hz: float | None, centre_hz: float | None
) -> Sweep:
    """`sent` holds one period of the waveform. Both are SigMF. Raises InputError."""
    if sent is None:
        raise InputError(f"{path}: is an I/Q capture; add --sent WAVEFORM, the file that the source looped")
    waveform, *more = read_sigmf(sent, sample_rate_hz)
    if more:
        raise InputError(f"{sent}: has {len(more) + 1} capture segments, but a waveform is one period in one")
    captures = read_sigmf(path, sample_rate_hz, centre_hz)
    notes = []
    if not any(capture.centre_hz for capture in captures):
        captures = [replace(capture, centre_hz=waveform.centre_hz) for capture in captures]
        notes = [
            "The capture states no frequency, so its place in the band is assumed. Give it, as in "
            '--centre "6.2 GHz". Neither r nor Δt depends on it.'
        ]
    try:
        sounding = sound(captures, waveform)
    except NoLoopError as error:
        raise InputError(f"{path}: {error} ({sent.name})") from error
    return replace(sounding.sweep, notes=(*notes, *sounding.warnings))
