"""One declaration for each setting or status register: its header, its reset value and what it accepts."""

from collections.abc import Callable
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar, cast, overload

from ..device import Faults
from .syntax import (
    ScpiError,
    find_choice,
    in_quotes,
    read_choice,
    read_flag,
    read_name,
    read_number,
    short_form,
)

Value = TypeVar("Value")
Limit = float | Callable[[Any], float]
"""A number, or a function of the instrument."""


class Owner(Protocol):
    """What a setting needs of the instrument that has it."""

    clips: ClassVar[bool]
    state: dict[object, object]
    channel: int
    suffix: int
    faults: Faults

    def report(self, error: ScpiError) -> None: ...
    def number(self, value: float) -> str: ...
    def integer(self, value: int) -> str: ...


class Setting(Generic[Value]):
    """Both a command with its query, and an attribute of the instrument."""

    def __init__(self, header: str, default: Value) -> None:
        self.header = header
        self.default = default
        self._for_each_channel = "#" in header
        self._get: Callable[[Any], Value] | None = None
        self._put: Callable[[Any, Value], object] | None = None
        self._then: Callable[[Any], object] | None = None
        self._auto: tuple[Setting[bool], Callable[[Any], Value]] | None = None

    def via(self, get: Callable[[Any], Value], put: Callable[[Any, Value], object]) -> Self:
        """Make it a view of other state."""
        self._get, self._put = get, put
        return self

    def then(self, action: Callable[[Any], object]) -> Self:
        """Give its command a side effect."""
        self._then = action
        return self

    def automatic(self, switch: "Setting[bool]", choose: Callable[[Any], Value]) -> Self:
        """Let the instrument choose it while `switch` is on. Setting it turns that off."""
        self._auto = switch, choose
        return self

    @overload
    def __get__(self, instrument: None, _: object = None) -> Self: ...
    @overload
    def __get__(self, instrument: Owner, _: object = None) -> Value: ...
    def __get__(self, instrument: Owner | None, _: object = None) -> Value | Self:
        if instrument is None:
            return self
        if self._auto and self._auto[0].__get__(instrument):
            return self._auto[1](instrument)
        if self._get:
            return self._get(instrument)
        return cast(Value, instrument.state.get(self._key(instrument, 1), self.default))

    def __set__(self, instrument: Owner, value: Value) -> None:
        if self._auto:
            self._auto[0].__set__(instrument, False)
        if self._put:
            self._put(instrument, value)
        else:
            instrument.state[self._key(instrument, 1)] = value

    def _key(self, instrument: Owner, suffix: int) -> tuple[object, int, int]:
        return self, instrument.channel if self._for_each_channel else 1, suffix

    def write(self, instrument: Owner, *parameters: str) -> None:
        if len(parameters) != 1:
            raise ScpiError(-108 if parameters else -109)
        value = self.parse(instrument, parameters[0])
        if instrument.suffix > 1:
            # A second trace or port keeps its settings, but only the first is wired to anything.
            instrument.state[self._key(instrument, instrument.suffix)] = value
            return
        self.__set__(instrument, value)
        if self._then:
            self._then(instrument)

    def read(self, instrument: Owner, *parameters: str) -> str:
        if parameters:
            raise ScpiError(-108)
        if instrument.suffix > 1:
            kept = instrument.state.get(self._key(instrument, instrument.suffix), self.default)
            return self.format(instrument, cast(Value, kept))
        return self.format(instrument, self.__get__(instrument))

    def parse(self, instrument: Owner, typed: str) -> Value:
        raise NotImplementedError

    def format(self, instrument: Owner, value: Value) -> str:
        return str(value)


Settings = tuple[Setting[Any], ...]


class Switch(Setting[bool]):
    def __init__(self, header: str, default: bool = False) -> None:
        super().__init__(header, default)

    def parse(self, instrument: Owner, typed: str) -> bool:
        return read_flag(typed)

    def format(self, instrument: Owner, value: bool) -> str:
        return str(int(value))


class Choice(Setting[str]):
    """Held in short form. The first of `choices` is the reset value."""

    def __init__(self, header: str, choices: str) -> None:
        super().__init__(header, short_form(choices.split("|")[0]))
        self._choices = choices

    def parse(self, instrument: Owner, typed: str) -> str:
        return read_choice(typed, self._choices)


class String(Setting[str]):
    def parse(self, instrument: Owner, typed: str) -> str:
        return read_name(typed)

    def format(self, instrument: Owner, value: str) -> str:
        return in_quotes(value)


class _Ranged(Setting[Value]):
    def __init__(
        self, header: str, default: float, low: Limit, high: Limit, unit: str, snap: Callable[[float], Value]
    ) -> None:
        super().__init__(header, snap(default))
        self._default = default
        self._limits = low, high
        self._unit = unit
        self._snap = snap

    def _named(self, instrument: Owner) -> dict[str, float]:
        low, high = (limit(instrument) if callable(limit) else limit for limit in self._limits)
        return {"MIN": low, "MAX": high, "DEF": min(max(self._default, low), high)}

    def from_text(self, instrument: Owner, typed: str) -> float:
        return read_number(typed, self._unit)

    def parse(self, instrument: Owner, typed: str) -> Value:
        named = self._named(instrument)
        if typed[:1].isalpha() and (name := find_choice(typed, "MINimum|MAXimum|DEFault")):
            return self._snap(named[name])
        value, low, high = self.from_text(instrument, typed), named["MIN"], named["MAX"]
        if not low - 1e-12 * abs(low) <= value <= high + 1e-12 * abs(high):
            if not instrument.clips:
                raise ScpiError(-222)
            end = "lower" if value < low else "upper"
            instrument.report(ScpiError(-222, f"value clipped to {end} limit"))
        elif instrument.faults.take("clipped"):
            value = value - 3 if self._unit.startswith("DB") else value * 0.9
            instrument.report(ScpiError(-222, "value clipped to upper limit"))
        elif instrument.faults.waiting("snapped") and (coarse := self._coarse(value)) != value:
            instrument.faults.take("snapped")
            value = coarse
        return self._snap(min(max(value, low), high))

    def _coarse(self, value: float) -> float:
        if self._unit.startswith("DB"):
            return round(value * 4) / 4
        if abs(value) >= 1e6:
            return round(value / 1024) * 1024
        return value if value == round(value) else float(f"{value:.3g}")

    def read(self, instrument: Owner, *parameters: str) -> str:
        if len(parameters) != 1:
            return super().read(instrument, *parameters)
        name = read_choice(parameters[0], "MINimum|MAXimum|DEFault")
        return self.format(instrument, self._snap(self._named(instrument)[name]))


class Number(_Ranged[float]):
    """`snap` gives the nearest value that the hardware has."""

    def __init__(
        self,
        header: str,
        default: float,
        low: Limit,
        high: Limit,
        unit: str = "",
        snap: Callable[[float], float] = float,
    ) -> None:
        super().__init__(header, default, low, high, unit, snap)

    def format(self, instrument: Owner, value: float) -> str:
        return instrument.number(value)


class Integer(_Ranged[int]):
    def __init__(self, header: str, default: int, low: Limit, high: Limit) -> None:
        super().__init__(header, default, low, high, "", round)

    def format(self, instrument: Owner, value: int) -> str:
        return instrument.integer(value)


class Register:
    """As an attribute of the instrument it is the condition. A reset leaves it as it is."""

    def __init__(self, header: str) -> None:
        self.header = header

    @overload
    def __get__(self, instrument: None, _: object = None) -> Self: ...
    @overload
    def __get__(self, instrument: object, _: object = None) -> int: ...
    def __get__(self, instrument: Any, _: object = None) -> int | Self:
        return self if instrument is None else int(instrument.conditions.get(self, 0))

    def __set__(self, instrument: Any, bits: int) -> None:
        instrument.events[self] = instrument.events.get(self, 0) | bits & ~self.__get__(instrument)
        instrument.conditions[self] = bits

    def read_condition(self, instrument: Any, *_: str) -> str:
        return str(instrument.integer(instrument.conditions.get(self, 0)))

    def take_events(self, instrument: Any, *_: str) -> str:
        return str(instrument.integer(instrument.events.pop(self, 0)))
