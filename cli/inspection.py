"""Works with a bench outside a run: to see what is there, or to make it safe."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path

from ..configs.bench import BenchFile, Role
from ..configs.errors import InputError
from ..drivers.context import Context
from ..drivers.errors import InstrumentError, Interrupted
from ..drivers.station import Station
from ..procedures.inventory import identify
from ..procedures.safe_state import TRANSMITTERS, hazard, make_all_safe
from ..records.sweeps import read_sweep
from .console import ExitCode, say
from .loading import RunFiles, load_files
from .signals import orderly_stop
from .terminal import Terminal


@contextmanager
def _station(bench: BenchFile, roles: list[Role]) -> Iterator[Station]:
    with orderly_stop() as interrupts:
        context = Context(
            Terminal(interrupts), lambda _kind, text: say(text), read_sweep, interrupts=interrupts
        )
        with closing(Station(bench, roles, context)) as station:
            yield station


def inspect(files: RunFiles, *, offline: bool) -> ExitCode:
    named = [name for name in (files.procedure, files.link, files.bench, files.scene, files.baseline) if name]
    if not named:
        raise InputError("Nothing to check: give a procedure, --link, --bench or --simulate.")
    with load_files(files) as loaded:
        print("\n".join(f"{name}: ok" for name in named))
        if loaded.bench is None:
            return ExitCode.PASS
        bench = loaded.bench.value
        with _station(bench, list(bench.entries)) as station:
            try:
                return max(
                    (_show(station, bench, role, offline) for role in bench.entries), default=ExitCode.PASS
                )
            except Interrupted as stop:
                say(str(stop))
                return ExitCode.ABORTED


def _show(station: Station, bench: BenchFile, role: Role, offline: bool) -> ExitCode:
    entry, today = bench.entries[role], date.today()
    due = entry.calibration_due
    overdue = due is not None and due < today
    calibration = (
        f"calibration {'OVERDUE since' if overdue else 'due'} {due}" if due else "no calibration date"
    )
    print(f"{role:<15} {entry.driver} at {station.address(role)}, {calibration}", flush=True)
    if not offline:
        try:
            found = identify(station, bench, role, today)
        except InstrumentError as error:
            say(f"{'':<15} FAULT: {error}")
            return ExitCode.ABORTED
        identity = ", ".join(
            part for part in (found.maker, found.model, found.serial, found.firmware) if part
        )
        print(f"{'':<15} {identity or 'operated by hand'}", flush=True)
    return ExitCode.BAD_INPUT if overdue else ExitCode.PASS


def switch_off(path: Path) -> ExitCode:
    with load_files(RunFiles(bench=path)) as loaded:
        bench = loaded.bench.value if loaded.bench else None
    if bench is None:
        raise InputError("Give --bench FILE.")
    by_hand = [role for role in TRANSMITTERS if role in bench.entries and not bench.entries[role].address]
    with _station(bench, [role for role in bench.entries if role not in by_hand]) as station:
        states = make_all_safe(station)
    for state in states:
        print(f"{state.role}: {state.detail}" if state.safe else hazard(state))
    for role in by_hand:
        print(f"{role}: switch its output off by hand")
    return ExitCode.PASS if all(state.safe for state in states) else ExitCode.ABORTED
