"""The drivers of one run, made from a bench file, and the checks of that file. No instrument is touched."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ...configs.bench import BenchFile, InstrumentEntry, Role
from ...configs.errors import InputError, quoted
from ...configs.fields import fold_name
from ..bus.address import is_serial, visa_name
from ..bus.port import Port
from ..bus.visa import VisaPort
from ..hookup import Driver, Problem
from ..roles import Instrument
from ..runtime.context import Context, Hookup
from ..transcript import Player, Recorder
from .catalogue import find_driver


def _entry(bench: BenchFile, role: Role) -> InstrumentEntry:
    if role in bench.entries:
        return bench.entries[role]
    if role == "positioner":
        return InstrumentEntry(driver="manual")
    raise InputError(f"the bench has no {role}; add one under instruments")


def driver_class(bench: BenchFile, role: Role) -> type[Driver]:
    """The driver that fills `role`. An absent positioner is the manual one. Raises InputError."""
    try:
        return find_driver(_entry(bench, role).driver, role)
    except ValueError as error:
        raise InputError(f"instruments.{role}.driver: {error}") from error


def _with_borrowed(bench: BenchFile, roles: Iterable[Role]) -> list[Role]:
    """`roles`, each after those whose instruments its driver works with. Raises InputError."""
    needed = (one for role in roles for one in (*driver_class(bench, role).borrowed_roles(bench), role))
    return [*dict.fromkeys(needed)]


class Station:
    """Makes the drivers for `roles`, touching nothing."""

    def __init__(
        self,
        bench: BenchFile,
        roles: Iterable[Role],
        context: Context,
        transcript: Recorder | Player | None = None,
    ) -> None:
        self._bench = bench
        self._transcript = transcript
        self.context = transcript.attach(context) if transcript else context
        """The context whose prompts go through the transcript."""
        self._sources: list[Callable[[], bool]] = []
        self._hookups: list[Hookup] = []
        self.instruments: dict[Role, Instrument] = {}
        for role in _with_borrowed(bench, roles):
            driver = driver_class(bench, role)
            borrowed = tuple(self.instruments[other] for other in driver.borrowed_roles(bench))
            self.instruments[role] = driver(replace(self._hook_up(role), borrowed=borrowed))

    def _hook_up(self, role: Role) -> Hookup:
        entry = self.entry(role)
        for other in self._hookups:
            if same_address(entry, other.entry):
                return replace(other, role=role, entry=entry)
        sharing = [other for other in self._bench.entries.values() if same_address(entry, other)]
        timeout_s = max(one.timeout for one in [entry, *sharing])
        interrupts = self.context.interrupts
        port: Port = driver_class(self._bench, role).own_port(role, entry, interrupts) or VisaPort(
            role, entry.address, self._bench.visa_library, timeout_s, interrupts, entry.baud_rate
        )
        checkpoint = interrupts.check
        if self._transcript:
            port, checkpoint = self._transcript.tap(port, entry.address), self._transcript.checkpoint
        self._hookups.append(Hookup(role, entry, self.context, port, checkpoint, sources=self._sources))
        return self._hookups[-1]

    def entry(self, role: Role) -> InstrumentEntry:
        return _entry(self._bench, role)

    def address(self, role: Role) -> str:
        """Where the instrument is; "manual" for one that is operated by hand, or the roles it borrows."""
        borrowed = driver_class(self._bench, role).borrowed_roles(self._bench)
        return self.entry(role).address or " and ".join(borrowed) or "manual"

    def close(self) -> None:
        """Close every connection. The transcript stays open."""
        for instrument in self.instruments.values():
            instrument.close()


def bench_problems(bench: BenchFile, load_visa: bool = True) -> list[Problem]:
    """Each problem with its place in the file. A replay needs no VISA library, so it need not load one."""
    problems: list[Problem] = []
    connected: dict[Role, InstrumentEntry] = {}
    for role, entry in bench.entries.items():
        found = list(_entry_problems(bench, role))
        if entry.address and not found:
            found = list(_sharing_problems(entry, connected))
            connected[role] = entry
        problems += [(("instruments", role, *place), text) for place, text in found]
    if load_visa and any(entry.address for entry in bench.entries.values()):
        problems += _library_problems(bench.visa_library)
    return problems


def lacking_secrets(bench: BenchFile, roles: Iterable[Role]) -> list[Problem]:
    """For a bench that has no other problems."""
    return [
        (("instruments", role, *place), text)
        for role in roles
        if role in bench.entries
        for place, text in driver_class(bench, role).lacking_secrets(bench.entries[role])
    ]


def same_address(entry: InstrumentEntry, other: InstrumentEntry) -> bool:
    return bool(entry.address) and visa_name(entry.address).lower() == visa_name(other.address).lower()


def _entry_problems(bench: BenchFile, role: Role) -> Iterator[Problem]:
    entry, aliases_allowed = bench.entries[role], bench.visa_library != "@py"
    try:
        driver = find_driver(entry.driver, role)
    except ValueError as error:
        yield ("driver",), str(error)
        return
    if driver.by_hand and entry.address:
        yield ("address",), "an instrument that is operated by hand has no address; remove it"
    elif not driver.has_address and entry.address:
        yield ("address",), "this driver uses the instruments of other roles, and has no address; remove it"
    elif (
        driver.has_address
        and not driver.by_hand
        and (problem := driver.address_problem(entry.address, aliases_allowed))
    ):
        yield ("address",), problem
    if entry.baud_rate and not is_serial(entry.address):
        yield ("baud_rate",), 'only a serial port, such as "ASRL3::INSTR", has one; remove it'
    yield from driver.problems(entry)
    yield from driver.bench_problems(bench)


def _sharing_problems(entry: InstrumentEntry, connected: dict[Role, InstrumentEntry]) -> Iterator[Problem]:
    for role, other in connected.items():
        if not same_address(entry, other):
            continue
        if fold_name(entry.driver) != fold_name(other.driver):
            yield ("address",), f"{role} has this address too, with another driver; give each its own"
        elif (entry.commands, entry.model) != (other.commands, other.model):
            yield ("commands",), f"{role} is the same instrument, so give both the same commands and model"


def _library_problems(library: str) -> Iterator[Problem]:
    import pyvisa

    try:
        pyvisa.ResourceManager(library)
    except Exception as error:  # A backend can fail to load in any way.
        cause = " ".join(str(error).split())[:200].rstrip(".:")
        yield ("visa_library",), f'{quoted(library)} cannot be loaded ({cause}); "@py" needs no installation'
