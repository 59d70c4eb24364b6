"""SigMF, the format in which SDR software stores I/Q samples."""

import hashlib
import json
from bisect import bisect_right
from dataclasses import replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

from ....configs.errors import InputError, quoted
from ....configs.iq import IqSamples
from ....configs.text import decode_text, read_bytes
from .recording import Member, Recording, SampleType, Segment, members, packed_reader

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_MAX_META_BYTES = 16 * 2**20
_HASHED_AT_ONCE = 2**20


def open_sigmf(path: Path, kind: SampleType | None) -> Recording:
    """`kind` overrules the type that it states. Raises InputError."""
    path = path.with_suffix(META) if path.suffix.lower() == DATA else path
    if path.suffix.lower() == META:
        header, captures = _metadata(path, read_bytes(path, _MAX_META_BYTES))
        data = _beside(path, header)
    else:
        meta, data = _unpacked(path)
        header, captures = _metadata(path, meta.head(_MAX_META_BYTES))
    kind = kind or _sample_type(path, header)
    _check_digest(path, header, data)
    firsts = [int(_number(path, one, "core:sample_start", 0)) for one in captures]
    if firsts != sorted(firsts):
        raise InputError(f"{path}: captures: must be in the order of their core:sample_start")
    origin = min(int(_number(path, header, "core:offset", 0)), firsts[0])
    firsts = [first - origin for first in firsts]
    skipped = list(accumulate(int(_number(path, one, "core:header_bytes", 0)) for one in captures))
    total = (data.size - skipped[-1] - int(_number(path, header, "core:trailing_bytes", 0))) // kind.size
    segments, centre_hz = [], 0.0
    for capture, first, end in zip(captures, firsts, [*firsts[1:], total], strict=True):
        centre_hz = _number(path, capture, "core:frequency", centre_hz)
        segments.append(Segment(first, min(end, total) - first, centre_hz))
    reader = partial(packed_reader, data.open, kind, lambda first: skipped[bisect_right(firsts, first) - 1])
    return Recording(path, _number(path, header, "core:sample_rate", 0.0), tuple(segments), reader, kind)


def write_sigmf(path: Path, waveform: IqSamples, description: str) -> list[Path]:
    """Write the pair of files named like `path`, and return their names. Raises OSError."""
    stem = path.stem if path.suffix.lower() in (META, DATA, ".sigmf") else path.name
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


def _beside(path: Path, header: dict[str, Any]) -> Member:
    name = Path(str(header.get("core:dataset", path.stem + DATA))).name or DATA
    try:
        return Member.of(path.with_name(name))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: its samples should lie beside it, in {quoted(name)}") from error


def _unpacked(path: Path) -> tuple[Member, Member]:
    """An archive's metadata and samples."""
    held = members(path)
    metas = [name for name in held if name.endswith(META)]
    data = held.get(metas[0].removesuffix(META) + DATA) if len(metas) == 1 else None
    if data is None:
        raise InputError(f"{path}: does not hold exactly one recording; unpack it, and name one")
    return held[metas[0]], data


def _check_digest(path: Path, header: dict[str, Any], data: Member) -> None:
    if not (stated := header.get("core:sha512")):
        return
    digest = hashlib.sha512()
    with data.open() as stream:
        while piece := stream.read(_HASHED_AT_ONCE):
            digest.update(piece)
    if digest.hexdigest() != str(stated).lower():
        raise InputError(
            f"{path}: core:sha512: does not match the samples, so they were changed, cut short or mixed up "
            "with others. Copy them again; if the change was meant, delete that key"
        )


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


def _sample_type(path: Path, header: dict[str, Any]) -> SampleType:
    kind = SampleType.named(str(header.get("core:datatype", "")), f"{path}: core:datatype")
    channels = _number(path, header, "core:num_channels", 1)
    if channels == 2 and not kind.is_complex:
        # That is how the sigmf package describes a WAV file of I and Q.
        return replace(kind, is_complex=True)
    if channels != 1:
        raise InputError(f"{path}: core:num_channels: only a recording of one channel can be read")
    return kind
