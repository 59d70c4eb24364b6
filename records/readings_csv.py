"""Every reading as CSV, one file for each step, for use in a spreadsheet."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from .journal import Attempt, History, Reading, Value
from .replacing import write_whole


def write_readings(folder: Path, history: History, kinds: Mapping[int, str], source: str) -> list[str]:
    """Write the files and return their names. `source` marks each row as measured, simulated or replayed."""
    names = []
    for step in dict.fromkeys(attempt.step for attempt in history.attempts if attempt.readings):
        names.append(f"readings/{step:02d}-{kinds[step]}.csv")
        attempts = [attempt for attempt in history.attempts if attempt.step == step]
        # The mark tells Excel that the file is UTF-8.
        write_whole(folder / names[-1], _table(attempts, source).encode("utf-8-sig"))
    return names


def _table(attempts: Sequence[Attempt], source: str) -> str:
    columns = list(dict.fromkeys(name for a in attempts for reading in a.readings for name in reading.values))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["time", "source", "attempt", "reading", *columns])
    for number, attempt in enumerate(attempts, 1):
        for reading in attempt.readings:
            front = [reading.time.isoformat(timespec="milliseconds"), source, number, _cell(reading.label)]
            writer.writerows(front + row for row in _rows(reading, columns))
    return text.getvalue()


def _rows(reading: Reading, columns: Sequence[str]) -> Iterator[list[object]]:
    """One row, or one for each point of a trace."""
    values = [reading.values.get(name) for name in columns]
    for point in range(max((len(value) for value in values if isinstance(value, tuple)), default=1)):
        yield [_at(value, point) if isinstance(value, tuple) else _cell(value) for value in values]


def _at(trace: tuple[float, ...], point: int) -> float | None:
    return trace[point] if point < len(trace) else None


def _cell(value: Value) -> object:
    # A spreadsheet would run text that starts like a formula.
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
    )
