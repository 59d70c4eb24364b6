"""The seals: lists of SHA-256 sums, in the form that `sha256sum -c` reads.

data.sha256 covers what was measured, and its own sum is the digest that reports print. reports.sha256 covers
the reports and data.sha256, so reports can be drawn again without touching the seal on the data. What the
operator adds afterwards has a third seal, which reports.sha256 covers too.
"""

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..configs.errors import InputError
from .folder import (
    JOURNAL_FILE,
    LOCK_FILE,
    REPORT_FILES,
    bench_file,
    left_by_file_manager,
    require_record,
    transcript_file,
)
from .journal import History
from .model import Record, load_record
from .replacing import Change, changing, remove

DATA_SEAL = "data.sha256"
REPORTS_SEAL = "reports.sha256"
ANNEX_SEAL = "annex/annex.sha256"

_LINE = re.compile(r"([0-9a-f]{64})  ((?:\w[\w.-]*/)*\w[\w.-]*)")


def sha256_of(path: Path) -> str | None:
    """None if the file cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _listing(sums: dict[str, str]) -> bytes:
    return "".join(f"{sums[name]}  {name}\n" for name in sorted(sums)).encode()


def _sums(names: Iterable[str], source: Callable[[str], Path]) -> dict[str, str]:
    return {name: digest for name in names if (digest := sha256_of(source(name)))}


def seal_data(folder: Path, names: Iterable[str]) -> str:
    """Seal these files, and return the digest of the data. The seal of earlier reports is void with that."""
    listing = _listing(_sums(names, folder.joinpath))
    with changing(folder) as change:
        change.write(folder / DATA_SEAL, listing)
        if (folder / ANNEX_SEAL).exists() or _annex_as_sealed(folder):
            seal_reports(change, ())
        else:
            remove(folder / REPORTS_SEAL)
    return hashlib.sha256(listing).hexdigest()


def seal_reports(change: Change, names: Iterable[str]) -> None:
    """The annex keeps its earlier sum unless this change adds to it, so that its loss stays in sight."""
    sums = _sums([*names, DATA_SEAL, ANNEX_SEAL], change.source)
    if ANNEX_SEAL not in change.written:
        sums |= _annex_as_sealed(change.folder)
    change.write(change.folder / REPORTS_SEAL, _listing(sums))


def _annex_as_sealed(folder: Path) -> dict[str, str]:
    return {
        name: digest for name, digest in _read_seal(folder, REPORTS_SEAL)[0].items() if name == ANNEX_SEAL
    }


def standing_reports(folder: Path) -> list[str]:
    """The reports that were drawn from the data as it is sealed now, and are unchanged."""
    sums = _read_seal(folder, REPORTS_SEAL)[0]
    same = [name for name, digest in sums.items() if sha256_of(folder / name) == digest]
    return [name for name in REPORT_FILES if name in same and DATA_SEAL in same]


def extend_annex(change: Change, files: Mapping[str, bytes]) -> None:
    """Put these files and the annex's new seal in `change`. Raises OSError."""
    added = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    for name, data in {**files, ANNEX_SEAL: _listing(checked_annex(change.folder)[0] | added)}.items():
        change.write(change.folder / name, data)


def checked_annex(folder: Path) -> tuple[dict[str, str], list[str]]:
    """The annex's files with their sums, and each that was changed or removed."""
    lost = _differences(folder, _annex_as_sealed(folder))
    if not (lost or (folder / ANNEX_SEAL).exists()):
        return {}, []
    sums, faults = _read_seal(folder, ANNEX_SEAL)
    return sums, list(dict.fromkeys(lost + faults + _differences(folder, sums)))


def is_sealed(folder: Path) -> bool:
    """A resumed run keeps its old seals until it has new ones, and meanwhile counts as not sealed."""
    return ((folder / DATA_SEAL).exists() or (folder / REPORTS_SEAL).exists()) and not _was_resumed(folder)


def _was_resumed(folder: Path) -> bool:
    """Whether the journal is the sealed one with a new sitting after it, of which a line may be torn."""
    sealed, so_far = _read_seal(folder, DATA_SEAL)[0].get(JOURNAL_FILE), hashlib.sha256()
    with suppress(OSError), (folder / JOURNAL_FILE).open("rb") as journal:
        for line in journal:
            if so_far.hexdigest() == sealed:
                return line.startswith(b'{"entry":') and (b'"sitting_started"' in line or b"\n" not in line)
            so_far.update(line)
    return False


def _read_seal(folder: Path, seal: str) -> tuple[dict[str, str], list[str]]:
    """The sums that a seal lists, and what is wrong with the seal itself."""
    try:
        data = (folder / seal).read_bytes()
    except OSError:
        return {}, [f"removed: {seal}"]
    lines = (_LINE.fullmatch(line) for line in data.decode(errors="replace").splitlines())
    sums = {line[2]: line[1] for line in lines if line}
    return sums, [] if sums and _listing(sums) == data else [f"changed: {seal}"]


def _differences(folder: Path, sums: dict[str, str]) -> list[str]:
    return [
        f"{'changed' if (folder / name).exists() else 'removed'}: {name}"
        for name, digest in sums.items()
        if sha256_of(folder / name) != digest
    ]


def data_faults(folder: Path) -> list[str]:
    """Each sealed data file that was changed or removed."""
    sums, faults = _read_seal(folder, DATA_SEAL)
    pinned = {
        name: digest for name, digest in _read_seal(folder, REPORTS_SEAL)[0].items() if name == DATA_SEAL
    }
    return list(dict.fromkeys(faults + _differences(folder, sums | pinned)))


def verify(folder: Path) -> list[str]:
    """Each file that was changed, added or removed since the record was sealed."""
    require_record(folder)
    data, data_seal_faults = _read_seal(folder, DATA_SEAL)
    reports, reports_seal_faults = _read_seal(folder, REPORTS_SEAL)
    faults = data_seal_faults + reports_seal_faults + _differences(folder, data | reports)
    annex, annex_faults = checked_annex(folder)
    faults += annex_faults
    if data and reports:
        if DATA_SEAL not in reports:
            faults.append(f"changed: {REPORTS_SEAL}")
        added = _present(folder) - {*data, *reports, *annex, DATA_SEAL, REPORTS_SEAL, LOCK_FILE}
        faults += [
            f"{'outdated' if name in REPORT_FILES else 'added'}: {name}"
            for name in sorted(added)
            if not left_by_file_manager(name)
        ]
    return list(dict.fromkeys(faults))


def passed_over(folder: Path) -> list[str]:
    """The files that a file manager has left, which are no part of the record."""
    return sorted(filter(left_by_file_manager, _present(folder)))


def _present(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir()}


def journalled_sums(history: History) -> dict[str, str]:
    """The files whose sums the journal holds, which can be checked even without a seal."""
    sums = dict(history.run.inputs)
    for number, sitting in enumerate(history.sittings, 1):
        sums[bench_file(number)] = sitting.started.bench_sha256
        if sitting.ended and sitting.ended.transcript_sha256:
            sums[transcript_file(number)] = sitting.ended.transcript_sha256
    return sums


def run_faults(folder: Path, history: History) -> list[str]:
    """What was changed in the data of a run, sealed or not."""
    sealed = data_faults(folder) if is_sealed(folder) else []
    return list(dict.fromkeys(sealed + _differences(folder, journalled_sums(history))))


def refuse_altered(folder: Path, faults: list[str]) -> None:
    if faults:
        raise InputError(f"{folder}: the record's data is not as it was written", *(f"  {f}" for f in faults))


def load_sealed(folder: Path) -> tuple[Record, str]:
    """A record whose data is intact, and its digest. Raises InputError."""
    require_record(folder)
    if not is_sealed(folder):
        raise InputError(f"{folder}: is not sealed; if its run was cut off, finish it with: mirrorhop resume")
    refuse_altered(folder, data_faults(folder))
    return load_record(folder), sha256_of(folder / DATA_SEAL) or ""
