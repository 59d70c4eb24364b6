"""I/Q samples in a file of any format, which are read a block at a time."""

import lzma
import math
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ....configs.errors import InputError, quoted
from ....configs.iq import IqSamples

Bytes = Callable[[], AbstractContextManager[IO[bytes]]]
"""Opens a file, or a member of an archive."""
ReadSamples = Callable[[int, int], NDArray[np.complex64]]
"""Takes the number of the first sample, and how many are wanted."""

_DATATYPE = re.compile(r"([cr])(f64|f32|i32|i16|u32|u16|i8|u8)(?:_([lb])e)?")
_LARGEST_SAMPLE = 1e15
"""Larger numbers come from reading the bytes as the wrong type."""


@dataclass(frozen=True)
class SampleType:
    number: np.dtype[Any]
    is_complex: bool = True

    @classmethod
    def named(cls, name: str, where: str) -> "SampleType":
        """By its name in SigMF. Raises InputError."""
        found = _DATATYPE.fullmatch(name.strip().lower().replace("cs", "ci"))
        if not found:
            raise InputError(f"{where}: {quoted(name)} is not a SigMF type such as cf32_le or ci16_le")
        order = ">" if found[3] == "b" else "<"
        return cls(np.dtype(f"{order}{found[2][0]}{int(found[2][1:]) // 8}"), found[1] == "c")

    def __str__(self) -> str:
        order = {"<": "_le", ">": "_be", "|": ""}[self.number.str[0]]
        return f"{'c' if self.is_complex else 'r'}{self.number.kind}{8 * self.number.itemsize}{order}"

    @property
    def size(self) -> int:
        """Of one sample, in bytes."""
        return self.number.itemsize * (2 if self.is_complex else 1)

    def decoded(self, data: bytes) -> NDArray[np.complex64]:
        """With an integer type's full scale at 1."""
        with np.errstate(all="ignore"):
            values = np.frombuffer(data[: len(data) // self.size * self.size], self.number).astype(np.float32)
        if self.number.kind != "f":
            values *= 0.5 ** (8 * self.number.itemsize - 1)
            values -= self.number.kind == "u"
        return values.view(np.complex64) if self.is_complex else values.astype(np.complex64)


@dataclass(frozen=True)
class Segment:
    """Samples that were taken at one tuning."""

    first: int
    count: int
    centre_hz: float = 0.0
    """0 if it is unknown."""


@dataclass(frozen=True)
class Recording:
    path: Path
    sample_rate_hz: float
    segments: tuple[Segment, ...]
    reader: Callable[[], AbstractContextManager[ReadSamples]]
    sample_type: SampleType | None = None
    """None if the format leaves no room to state it wrongly."""
    notes: tuple[str, ...] = ()
    """What was assumed in opening it."""

    @property
    def centre_hz(self) -> float:
        """Midway between its outermost tunings. 0 if it is unknown."""
        centres_hz = [segment.centre_hz for segment in self.segments]
        return (min(centres_hz) + max(centres_hz)) / 2

    @property
    def seconds(self) -> float:
        return sum(segment.count for segment in self.segments) / self.sample_rate_hz

    def noting(self, note: str) -> "Recording":
        return replace(self, notes=(*self.notes, note))

    def blocks(self, most_samples: int = 2**20) -> Iterator[IqSamples]:
        """All of its samples in turn. Each segment is cut into even blocks. Raises InputError."""
        with reading(self.path), self.reader() as read:
            for segment in self.segments:
                count = math.ceil(segment.count / most_samples)
                for index in range(count):
                    start, end = (segment.first + segment.count * at // count for at in (index, index + 1))
                    samples = self._checked(read(start, end - start))
                    start_s = start / self.sample_rate_hz
                    yield IqSamples(samples, self.sample_rate_hz, segment.centre_hz, start_s=start_s)

    def _checked(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        if not len(samples):
            raise InputError(f"{self.path}: ends before its last sample; it may have been cut short")
        if not np.abs(samples.view(np.float32)).max() < _LARGEST_SAMPLE:
            advice = f"; is core:datatype right, or --datatype? It was read as {self.sample_type}"
            raise InputError(
                f"{self.path}: holds samples that are not numbers{advice if self.sample_type else ''}"
            )
        return samples


def packed(
    path: Path, data: Bytes, kind: SampleType, count: int, rate_hz: float, centre_hz: float, start: int = 0
) -> Recording:
    """A recording whose samples follow each other in `data`, from the byte `start` on."""
    reader = partial(packed_reader, data, kind, lambda _: start)
    return Recording(path, rate_hz, (Segment(0, count, centre_hz),), reader, kind)


@contextmanager
def packed_reader(data: Bytes, kind: SampleType, bytes_before: Callable[[int], int]) -> Iterator[ReadSamples]:
    """`bytes_before` gives the size of all the headers ahead of a sample."""
    with data() as stream:

        def read(first: int, count: int) -> NDArray[np.complex64]:
            stream.seek(bytes_before(first) + first * kind.size)
            return kind.decoded(stream.read(count * kind.size))

        yield read


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns what a missing or damaged file raises into InputError."""
    try:
        yield
    except (OSError, EOFError, tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        if reason := getattr(error, "strerror", None):
            raise InputError(f"{path}: cannot be read: {reason}") from error
        raise InputError(f"{path}: is damaged or cut short, or is not what its name says") from error


@dataclass(frozen=True)
class Member:
    """A file, on its own or in an archive."""

    size: int
    open: Bytes

    @classmethod
    def of(cls, path: Path) -> "Member":
        return cls(path.stat().st_size, lambda: path.open("rb"))

    def head(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)


def members(path: Path) -> dict[str, Member]:
    """The files in a tar or zip archive, less those that macOS adds. Nothing is extracted."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as zipped:
            found = {
                one.filename: Member(one.file_size, partial(_in_zip, path, one)) for one in zipped.filelist
            }
    else:
        with tarfile.open(path) as tar:
            found = {one.name: Member(one.size, partial(_in_tar, path, one)) for one in tar if one.isfile()}
    return {name: member for name, member in found.items() if not Path(name).name.startswith("._")}


@contextmanager
def _in_tar(path: Path, member: tarfile.TarInfo) -> Iterator[IO[bytes]]:
    with tarfile.open(path) as archive:
        stream = archive.extractfile(member)
        assert stream is not None
        yield stream


@contextmanager
def _in_zip(path: Path, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive:
        try:
            stream = archive.open(member)
        except RuntimeError as error:
            raise InputError(f"{path}: has a password or an unknown compression; unpack it") from error
        with stream:
            yield stream
