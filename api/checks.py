"""`check` and `exercise`: what a bench holds and what it can do, found without measuring."""

import base64
import json
import logging
import platform
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, replace
from datetime import date, datetime
from importlib.metadata import version
from pathlib import Path

from ..analysis.path.budget import describe_budget
from ..configs.bench import BenchFile, Role
from ..configs.errors import InputError
from ..drivers.bench import exercise as drivers
from ..drivers.bench.exercise import Exercised as Exercised
from ..drivers.bench.station import Station
from ..drivers.errors import InstrumentError
from ..drivers.transcript import Recorder
from ..procedures.planning.levels import Caution, review_levels
from ..procedures.planning.plan import Plan
from ..procedures.running.inventory import identify, shortfalls
from ..procedures.toolkit.bench import Setup
from ..records.model import InstrumentInfo
from ..records.replacing import as_input_error
from .control import Cancellation, Operator
from .holding import holding
from .loading import Loaded, RunFiles, has_real_levels, load_files
from .mirror_memory import MirrorMemory
from .stations import open_station


@dataclass(frozen=True)
class InstrumentCheck:
    role: Role
    driver: str
    address: str
    calibration_due: date | None
    overdue: bool
    found: InstrumentInfo | None = None
    """What it says that it is. None if it was not asked, or did not answer."""
    fault: str | None = None
    shortfalls: tuple[str, ...] = ()
    """What this model cannot do, and what to change."""


def check(
    procedure: Path | str | None = None,
    *,
    link: Path | str | None = None,
    rf_channel: str | None = None,
    bench: Path | str | None = None,
    simulate: Path | str | None = None,
    baseline: Path | str | None = None,
    offline: bool = False,
    operator: Operator | None = None,
    watch: Callable[[InstrumentCheck], None] | None = None,
    cancel: Cancellation | None = None,
) -> list[InstrumentCheck]:
    """Check the files against each other, and ask each instrument what it is and what it can do.

    `watch` gets each instrument's result as it comes. The operator is told the path budget, and the advice on
    levels is logged as warnings. Raises InputError, or Interrupted if cancelled.
    """
    if not any((procedure, link, bench, simulate, baseline)):
        raise InputError("Nothing to check: give a procedure, --link, --bench or --simulate.")
    checks: list[InstrumentCheck] = []
    with load_files(RunFiles(procedure, link, bench, simulate, baseline, rf_channel)) as loaded:
        if loaded.bench:
            file = loaded.bench.value
            for left in MirrorMemory(loaded.bench).left_away().values():
                logging.getLogger(__name__).warning("%s", left)
            with (
                nullcontext() if offline else holding(file, "mirrorhop check"),
                open_station(file, list(file.entries), operator, cancel) as station,
            ):
                for role in file.entries:
                    one = _check_instrument(station, file, role, loaded.plan, offline)
                    hopeless = [c.text for c in _cautions(loaded, [one]) if c.hopeless and c.role == role]
                    checks.append(replace(one, shortfalls=(*one.shortfalls, *hopeless)))
                    if watch:
                        watch(checks[-1])
        if operator and loaded.link and (budget := describe_budget(loaded.link)):
            operator.tell("\n".join(budget))
        for caution in _cautions(loaded, checks):
            if not caution.hopeless:
                logging.getLogger(__name__).warning("%s", caution.text)
    return checks


def _cautions(loaded: Loaded, checks: list[InstrumentCheck]) -> list[Caution]:
    if loaded.link is None:
        return []
    steps = loaded.procedure.steps if loaded.procedure else []
    return review_levels(
        Setup.of(loaded.link, loaded.bench.value if loaded.bench else None, steps),
        steps,
        real_levels=has_real_levels(loaded.scene.value if loaded.scene else None),
        models={one.role: one.found.model for one in checks if one.found},
    )


def _check_instrument(
    station: Station, bench: BenchFile, role: Role, plan: Plan | None, offline: bool
) -> InstrumentCheck:
    entry, today = bench.entries[role], date.today()
    due = entry.calibration_due
    listed = InstrumentCheck(role, entry.driver, station.address(role), due, due is not None and due < today)
    if offline:
        return listed
    try:
        listed = replace(listed, found=identify(station, role, today))
        is_used = plan is None or role in plan.roles
        return replace(listed, shortfalls=tuple(shortfalls(station, role, plan) if is_used else ()))
    except InstrumentError as error:
        return replace(listed, fault=str(error))


_DEFAULT_FILE = "mirrorhop-exercise.txt"
_HEADING = "mirrorhop check --exercise"


@dataclass(frozen=True)
class Exercise:
    instruments: list[Exercised]
    """Those with a remote control."""
    file: Path

    @property
    def works(self) -> bool:
        """Whether nothing was found that would stop a run."""
        return all(one.works for one in self.instruments)


def exercise(
    bench: Path | str | None = None,
    *,
    simulate: Path | str | None = None,
    link: Path | str | None = None,
    out: Path | str | None = None,
    operator: Operator | None = None,
    watch: Callable[[Exercised], None] | None = None,
    cancel: Cancellation | None = None,
) -> Exercise:
    """Reset each instrument, and try all of its driver's commands with the outputs off and the mirror still.

    It carries on past failures, and writes the file `out` even if it is cancelled. Raises InputError,
    Interrupted, or OSError if the disk fails.
    """
    file = Path(out or _DEFAULT_FILE)
    results: list[Exercised] = []
    with load_files(RunFiles(None, link, bench, simulate)) as loaded, ExitStack() as stack:
        if loaded.bench is None:
            raise InputError("Nothing to exercise: give --bench, or --simulate with --link.")
        stack.enter_context(holding(loaded.bench.value, _HEADING))
        _require_own_file(file)
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        traffic, given = Path(folder, "traffic.jsonl"), loaded.bench.value
        recorder = Recorder(traffic, keep=0)
        try:
            with open_station(given, list(given.entries), operator, cancel, recorder) as station:
                for result in drivers.exercise(station):
                    results.append(result)
                    if watch:
                        watch(result)
        finally:
            recorder.close()
            _write_findings(file, "\n".join(_exercise_report(given, results, traffic)) + "\n")
    return Exercise(results, file)


def _write_findings(file: Path, text: str) -> None:
    try:
        file.write_text(text, encoding="utf-8")
    except OSError as error:
        raise OSError(
            error.errno, f"The findings could not be written: {error.strerror}", str(file)
        ) from None


def _require_own_file(file: Path) -> None:
    with as_input_error(f"{file}: cannot be written"), file.open("a+b") as opened:
        opened.seek(0)
        beginning = opened.read(len(_HEADING))
    if beginning not in (b"", _HEADING.encode()):
        raise InputError(f"{file}: is not an earlier exercise, so it is left alone; give another --out")


def _exercise_report(bench: BenchFile, results: list[Exercised], traffic: Path) -> Iterator[str]:
    software = ", ".join(f"{name} {version(name)}" for name in ("mirrorhop", "pyvisa", "pyvisa-py"))
    yield f"{_HEADING}, {datetime.now().astimezone():%Y-%m-%d %H:%M %z}"
    yield f"{software}, Python {platform.python_version()} on {platform.system()}, VISA {bench.visa_library}"
    by_role = {result.role: result for result in results}
    for role, entry in bench.entries.items():
        yield f"\n== {role}: {entry.driver}" + (f" at {entry.address}" if entry.address else "")
        if role in by_role:
            yield from _findings(by_role[role], entry.commands)
        else:
            yield "The exercise was stopped before its result." if entry.address else "It has no commands."
    yield "\n== Traffic: seconds, role, and > for sent, < for received, ! for a fault"
    yield from _traffic(traffic)


def _findings(result: Exercised, replaced: dict[str, str]) -> Iterator[str]:
    if found := result.identity:
        yield ", ".join(filter(None, (found.maker, found.model, found.serial, found.firmware)))
    yield from (f"FAULT: {fault}" for fault in result.faults)
    for one in result.refused:
        effect = "A run would stop at it" if one.needed else "A run does without it"
        yield f"REFUSED {one.name or '(a common command, which cannot be replaced)'}: {one.sent}"
        yield f"    {one.answer}. {effect}."
    if named := [one for one in result.refused if one.name]:
        yield "Put this in its entry in the bench file, with the commands that its manual gives:"
        yield "    commands:"
        remarks = {
            one.name: "  # refused" if one.needed else '  # refused; "" leaves it out' for one in named
        }
        # As JSON, any text is a YAML string.
        for name, text in (replaced | {one.name: one.command for one in named}).items():
            yield f"      {name}: {json.dumps(text)}{remarks.get(name, '')}"
    for label, names in (("Not tried", result.not_tried), ("Accepted", result.accepted)):
        if names:
            yield f"{label}: {', '.join(names)}"


def _traffic(transcript: Path) -> Iterator[str]:
    for event in map(json.loads, transcript.read_bytes().splitlines()):
        marks = {"open": "open", "send": ">", "reply": "<", "cause": "!"}
        for key in marks.keys() & event.keys():
            size = event.get("upload", {}).get("bytes") or len(base64.b64decode(event.get("block", "")))
            for line in event[key].split("\n"):
                shown = line if line.isprintable() else ascii(line)
                data = f" [{size} bytes of data]" if size else ""
                yield f"{event['t']:8.3f} {event.get('role', ''):<14} {marks[key]} {shown}{data}"
