"""`safe`: switches off all that can be reached, whatever is wrong with the rest of the bench."""

from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..configs.bench import ROLES, BenchFile, InstrumentEntry, Instruments, Role, salvage
from ..configs.document import Document
from ..configs.errors import InputError
from ..configs.fields import fold_name
from ..drivers.bench.catalogue import BUILT_IN, find_driver
from ..drivers.bench.station import bench_problems
from ..drivers.bus.address import visa_name
from ..drivers.roles import TRANSMITTERS
from ..procedures.toolkit.safe_state import hazard, make_all_safe
from ..records.model import SafeState
from .control import Operator
from .holding import is_in_use
from .loading import RunFiles, load_files
from .mirror_memory import MirrorMemory
from .stations import open_station

_CAN_DO_HARM: tuple[Role, ...] = (*TRANSMITTERS, "positioner")
_BY_HAND = ("manual", "far_end")
_STILL_RUNNING = (
    "A RUN ON THIS COMPUTER IS STILL GOING, AND MAY SWITCH ON OR MOVE AGAIN ({}). Stop it with Ctrl-C."
)


@dataclass(frozen=True)
class SwitchedOff:
    safe: bool
    """False if an instrument that can be reached by remote control could not be made safe or kept so."""
    messages: list[str]


def safe(bench: Path | str, *, operator: Operator | None = None) -> SwitchedOff:
    """Switch every output off and stop the positioner. Raises InputError only if the file names none."""
    entries, library, problems = _read(Path(bench))
    by_hand = [role for role, entry in entries if not entry.address and fold_name(entry.driver) in _BY_HAND]
    at_address: dict[str, list[tuple[Role, InstrumentEntry]]] = defaultdict(list)
    for role, entry in entries:
        if (
            entry.address
            or ("address",) in _problems(role, entry, library)
            or not _is_driver_for(entry.driver, role)
        ):
            at_address[visa_name(entry.address).lower()].append((role, entry))

    def switch_off(roles: list[tuple[Role, InstrumentEntry]]) -> list[SafeState]:
        return [_make_safe(role, entry, library, operator) for role, entry in roles]

    # All at once, so that waiting for a silent instrument keeps no other switched on.
    with ThreadPoolExecutor(max(len(at_address), 1)) as pool:
        states = [state for found in pool.map(switch_off, at_address.values()) for state in found]
    messages = [f"Warning: {problem}" for problem in problems]
    messages += [f"{state.role}: {state.detail}" if state.safe else hazard(state) for state in states]
    messages += [f"{role}: switch its output off by hand" for role in by_hand if role in TRANSMITTERS]
    if busy := [role for role, entry in entries if is_in_use(entry.address, library)]:
        messages.append(_STILL_RUNNING.format(", ".join(busy)))
    else:
        with suppress(InputError):
            messages += map(str, MirrorMemory(Document.load(bench, BenchFile)).left_away().values())
    return SwitchedOff(all(state.safe for state in states) and not busy, messages)


def _read(path: Path) -> tuple[list[tuple[Role, InstrumentEntry]], str, list[str]]:
    """The entries that can do harm, the VISA library, and what is wrong with the file."""
    try:
        with load_files(RunFiles(bench=path)) as loaded:
            assert loaded.bench
            file = loaded.bench.value
        return [pair for pair in file.entries.items() if pair[0] in _CAN_DO_HARM], file.visa_library, []
    except InputError as error:
        found = salvage(path)
        entries = [(role, entry) for name, entry in found.entries if (role := _role(name, entry))]
        if not entries:
            raise InputError(*error.problems, "Nothing was switched off. Do that by hand.") from None
        probe = _bench_of("generator", InstrumentEntry(driver="manual", address="-"), found.visa_library)
        loads = not any(place == ("visa_library",) for place, _ in bench_problems(probe))
        harmful = [pair for pair in entries if pair[0] in _CAN_DO_HARM]
        return harmful, found.visa_library if loads else "@py", list(error.problems)


def _role(name: str, entry: InstrumentEntry) -> Role | None:
    """A misspelt role is known by its driver."""
    named = [role for role in ROLES if role == name]
    return next(
        iter([role for role in (*named, *ROLES) if _is_driver_for(entry.driver, role)] or named), None
    )


def _is_driver_for(driver: str, role: Role) -> bool:
    with suppress(ValueError):
        return bool(find_driver(driver, role))
    return False


def _bench_of(role: Role, entry: InstrumentEntry, library: str) -> BenchFile:
    return BenchFile(visa_library=library, instruments=Instruments(**{role: entry}))


def _problems(role: Role, entry: InstrumentEntry, library: str) -> dict[tuple[str | int, ...], str]:
    """What is wrong with an entry, by the path of the key."""
    found = bench_problems(_bench_of(role, entry, library), load_visa=False)
    return {tuple(place[2:]): text for place, text in found}


def _candidate_entries(role: Role, entry: InstrumentEntry, library: str) -> Iterator[InstrumentEntry]:
    """If the driver is misspelt, try each for that role. A wrong one sends nothing but *IDN?."""
    for driver in [entry.driver] if _is_driver_for(entry.driver, role) else BUILT_IN:
        if _is_driver_for(driver, role):
            guess = entry.model_copy(update={"driver": driver, "options": {}})
            wrong = _problems(role, guess, library)
            if guess.address and ("address",) not in wrong:
                valid = {
                    name: text for name, text in guess.commands.items() if ("commands", name) not in wrong
                }
                yield guess.model_copy(update={"commands": valid})


def _make_safe(role: Role, entry: InstrumentEntry, library: str, operator: Operator | None) -> SafeState:
    state = SafeState(role=role, safe=False, detail="the bench file gives no usable address for it")
    for guess in _candidate_entries(role, entry, library):
        with open_station(_bench_of(role, guess, library), [role], operator, None) as station:
            [state] = make_all_safe(station)
        if state.safe:
            break
    return state
