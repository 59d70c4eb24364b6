"""The base of every driver: its options, and the guards that hold it to the caps and the interlock."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any, ClassVar, TypeVar

from ..configs.bench import BenchFile, InstrumentEntry, Role
from ..configs.errors import Location, quoted, suggestion
from .bus.address import address_problem
from .bus.port import Port
from .errors import InstrumentError, Interrupts
from .roles import Bearing, Instrument, NoiseSource, Positioner
from .runtime.context import Hookup
from .runtime.interlock import Interlock

Problem = tuple[Location, str]
Value = TypeVar("Value")

_MAX_LAPSES = 3
"""A source that drops during this many readings in a row will not recover by itself."""
_LEVEL_ROUNDING_DB = 0.005
"""Levels are sent with two decimals."""
_READ_BACK_DB = 0.1
"""A source may snap its level to a step of this size."""
_RETURN_THEIR_LEVEL = ("set_level", "play_loop", "play_noise", "play_tone")


@dataclass(frozen=True)
class Option:
    """A key under `options` in the bench file."""

    read: Callable[[str], object]
    """Turns the typed text into its value, or raises ValueError with the cause."""
    default: object = None


def one_of(*choices: str) -> Callable[[str], str]:
    def read(typed: str) -> str:
        if typed.lower() not in choices:
            raise ValueError(f"{quoted(typed)} is not one of {', '.join(choices)}")
        return typed.lower()

    return read


class Driver(Instrument):
    """The base of all that a bench file can name. A driver also derives from the role that it fills."""

    options: ClassVar[Mapping[str, Option]] = {}
    has_address: ClassVar[bool] = True
    """Whether the bench file must give one. A driver that is worked by hand never has one."""
    level_is_known = False
    """Whether a level has been set that the caps allow."""

    def __init__(self, hookup: Hookup) -> None:
        self.hookup = hookup

    def __init_subclass__(cls, **kwargs: Any) -> None:
        """Put the caps and the interlock round every method that a step can call, in a plug-in too."""
        super().__init_subclass__(**kwargs)
        guards: dict[str, Callable[..., Any]] = {"set_output": _only_at_a_known_level}
        guards |= {"turn": _only_as_announced} if issubclass(cls, Positioner) else {}
        for name in dir(cls):
            method = inspect.getattr_static(cls, name)
            is_open = inspect.isfunction(method) and not name.startswith("_") and not hasattr(Driver, name)
            if is_open and not hasattr(method, "is_guarded") and not hasattr(method, "__isabstractmethod__"):
                guarded: Any = guards[name](method) if name in guards else _capped(name, method)
                guarded.is_guarded = True
                setattr(cls, name, guarded)

    def refusal(self, cause: str) -> InstrumentError:
        return InstrumentError(self.hookup.role, self.hookup.place, "", cause)

    def option(self, name: str) -> Any:
        return self.option_in(self.hookup.entry, name)

    @classmethod
    def option_in(cls, entry: InstrumentEntry, name: str) -> Any:
        typed = entry.options.get(name)
        return cls.options[name].default if typed is None else cls.options[name].read(typed)

    def with_signal(self, read: Callable[[], Value]) -> Value:
        """Take a reading, and repeat it if a source on the bench lost its connection meanwhile."""
        for _ in range(_MAX_LAPSES):
            reading = read()
            lapsed = [restore() for restore in self.hookup.sources]
            if not any(lapsed):
                return reading
        raise self.refusal("a source lost its connection during each reading")

    @classmethod
    def problems(cls, entry: InstrumentEntry) -> Iterator[Problem]:
        """What is wrong with the bench file's entry, each with its place within the entry."""
        for name, typed in entry.options.items():
            if name not in cls.options:
                advice = suggestion(name, cls.options) if cls.options else "it has none"
                yield ("options", name), f"is not an option of this driver; {advice}"
                continue
            try:
                cls.options[name].read(typed)
            except ValueError as error:
                yield ("options", name), str(error)
        yield from cls.command_problems(entry.commands)

    @classmethod
    def own_port(cls, role: Role, entry: InstrumentEntry, interrupts: Interrupts) -> Port | None:
        """For an instrument that VISA does not reach."""
        return None

    @classmethod
    def address_problem(cls, address: str, aliases_allowed: bool) -> str | None:
        return address_problem(address, aliases_allowed)

    @classmethod
    def lacking_secrets(cls, entry: InstrumentEntry) -> Iterator[Problem]:
        """Those that it needs to log in. A replay needs none, nor does a run that leaves it alone."""
        return iter(())

    @classmethod
    def borrowed_roles(cls, bench: BenchFile) -> tuple[Role, ...]:
        """The other roles whose instruments it works with."""
        return ()

    @classmethod
    def bench_problems(cls, bench: BenchFile) -> Iterator[Problem]:
        """What it misses in the rest of the bench file, each with a place within its own entry."""
        return iter(())

    @classmethod
    def command_problems(cls, overrides: Mapping[str, str]) -> Iterator[Problem]:
        if overrides:
            yield ("commands",), "this driver has no commands to replace; remove the key"


def _capped(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a driver's method, so that its `level_dbm`, or that of its request, is checked against the cap."""
    parameters = list(inspect.signature(method).parameters)[1:]
    # A plug-in may name the parameters of a role's method as it likes.
    position = {"set_level": 0, "play_noise": 1, "play_tone": 1}.get(name)
    if position is None and "level_dbm" in parameters:
        position = parameters.index("level_dbm")
    keyword = parameters[position] if position is not None and position < len(parameters) else "level_dbm"

    @wraps(method)
    def guarded(driver: Driver, /, *args: Any, **kwargs: Any) -> Any:
        caps = driver.hookup.context.caps
        cap = caps.load if hasattr(NoiseSource, name) else caps.transmit
        levels = [one.level_dbm for one in (*args, *kwargs.values()) if hasattr(one, "level_dbm")]
        levels += [kwargs[keyword]] if keyword in kwargs else []
        levels += [] if position is None else args[position : position + 1]
        for level in levels:
            if level is not None and (excess := cap.excess(level, _LEVEL_ROUNDING_DB)):
                raise driver.refusal(f"{excess}, so it was not sent")
        result = method(driver, *args, **kwargs)
        if name in _RETURN_THEIR_LEVEL and (excess := cap.excess(result, _READ_BACK_DB)):
            driver.level_is_known = False
            driver.make_safe()
            raise driver.refusal(f"it set another level than was asked for: {excess}. Its output is off")
        # The amplitude of a loop would be another level for a carrier.
        driver.level_is_known |= bool(levels) and name != "play_loop"
        return result

    return guarded


def _only_at_a_known_level(set_output: Callable[..., None]) -> Callable[..., None]:
    """Under a cap, a generator does not send whatever level it happens to hold."""

    @wraps(set_output)
    def guarded(driver: Driver, /, on: bool) -> None:
        cap = driver.hookup.context.caps.transmit
        if on and math.isfinite(cap.at_link_dbm) and not driver.level_is_known:
            raise driver.refusal(f"the link has {cap.key}, so a step must set the level before the output")
        set_output(driver, on)

    return guarded


def _only_as_announced(turn: Callable[..., None]) -> Callable[..., None]:
    @wraps(turn)
    def guarded(positioner: Positioner, /, aligned: Bearing | None, by_deg: float) -> None:
        Interlock(positioner).require(aligned, by_deg)
        turn(positioner, aligned, by_deg)

    return guarded
