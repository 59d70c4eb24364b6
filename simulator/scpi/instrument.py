"""What every SCPI instrument does: find each command's handler, carry it out, and keep the error queue."""

import inspect
import re
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any, ClassVar, TypeVar

from ...configs.bench import SIMULATED_SERIAL, Role
from ..device import Device, Faults
from ..world import World
from .replies import join_replies
from .settings import Integer, Register, Setting, Settings
from .syntax import Address, Command, ScpiError, commands, in_quotes, match, message_end

Method = TypeVar("Method", bound=Callable[..., object])


def command(header: str) -> Callable[[Method], Method]:
    """Make a method the handler of `header`; of a query, if that ends in ?. It gets the parameters."""

    def mark(method: Method) -> Method:
        method.__dict__["header"] = header
        return method

    return mark


@dataclass(frozen=True)
class Handler:
    header: str
    query: bool
    call: Callable[..., str | bytes | None]
    reads_setting: bool = False


@lru_cache(maxsize=4096)
def find(model: type, header: str) -> tuple[Handler, Address]:
    words, query = header.removesuffix("?").split(":"), header.endswith("?")
    for handler in handlers(model):
        if handler.query == query and (address := match(handler.header, words)):
            return handler, address
    raise ScpiError(-113, header)


@cache
def handlers(model: type) -> tuple[Handler, ...]:
    """A subclass's come first. Its settings replace those of the same name."""
    found: list[Handler] = []
    for owner in model.__mro__:
        declared = vars(owner)
        settings = [
            each
            for name, each in declared.items()
            if isinstance(each, Setting) and inspect.getattr_static(model, name) is each
        ]
        for setting in (*settings, *declared.get("inert_settings", ())):
            found += [
                Handler(setting.header, False, setting.write),
                Handler(setting.header, True, setting.read, reads_setting=True),
            ]
        for register in declared.values():
            if isinstance(register, Register):
                found.append(Handler(f"{register.header}:CONDition", True, register.read_condition))
                found.append(Handler(f"{register.header}[:EVENt]", True, register.take_events))
        found += _methods(model, owner)
        found += [
            Handler(header, False, partial(_answer, None)) for header in declared.get("inert_commands", ())
        ]
        found += [
            Handler(header, True, partial(_answer, text))
            for header, text in declared.get("fixed_replies", {}).items()
        ]
    return tuple(found)


def _methods(model: type, owner: type) -> Iterator[Handler]:
    for name, declared in vars(owner).items():
        if inspect.isfunction(declared) and (header := declared.__dict__.get("header")):
            method = getattr(model, name)
            call = partial(_call, method, inspect.signature(method))
            yield Handler(header.replace("?", ""), header.endswith("?"), call)


def _call(method: Callable[..., Any], signature: inspect.Signature, *arguments: object) -> Any:
    try:
        signature.bind(*arguments)
    except TypeError:
        raise ScpiError(-108 if len(arguments) > len(signature.parameters) else -109) from None
    return method(*arguments)


def _answer(text: str | None, *_: object) -> str | None:
    return text


_QUEUE_LENGTH = 30
_GATEWAY_BYTES = 255
"""Where a LAN-to-GPIB gateway cuts a message."""
_BLOCK = re.compile(rb"#[1-9]")


class ScpiInstrument(Device):
    """Subclasses declare settings, and commands as methods.

    Their `inert_settings` are held and read back but change no reading, their `inert_commands` do nothing
    here, and their `fixed_replies` are queries that always have the same answer.
    """

    identity: ClassVar[str]
    """With {model} and {serial} to fill in."""
    models: ClassVar[dict[str, float]]
    """Each with its top frequency. The first that covers the link is played."""
    channels: ClassVar[int] = 1
    clips: ClassVar[bool] = True
    """Whether a value out of range sets the nearest limit, or is refused."""
    settles_at_line_end: ClassVar[bool] = False
    """Whether a query in the same line as its setting gets the old value."""
    number_format: ClassVar[str] = "+.13E"
    left_over: ClassVar[str] = ""
    """The commands that an earlier user sent, for the fault left_over."""
    inert_settings: ClassVar[Settings] = (Integer("*ESE", 0, 0, 255), Integer("*SRE", 0, 0, 255))
    inert_commands: ClassVar[tuple[str, ...]] = ("STATus:PRESet",)
    fixed_replies: ClassVar[dict[str, str]] = {
        "*TST": "0",
        "SYSTem:VERSion": "1999.0",
        "STATus:QUEStionable:CONDition STATus:QUEStionable[:EVENt]": "0",
    }

    message_end = staticmethod(message_end)

    def __init__(self, role: Role, world: World) -> None:
        super().__init__(role, world)
        needed_hz = world.link.carrier + world.link.channel_width
        self.model = next((name for name, top in self.models.items() if top >= needed_hz), [*self.models][-1])
        self.top_hz = self.models[self.model]
        self.state: dict[object, object] = {}
        self.channel = self.suffix = 1
        self._errors: deque[ScpiError] = deque()
        self.conditions: dict[Register, int] = {}
        self.events: dict[Register, int] = {}
        self._events = 0
        self._busy_until = 0.0
        self._completion_wanted = False
        self.reset()

    def execute(self, message: bytes) -> bytes:
        self.before_message()
        if len(message) > _GATEWAY_BYTES and not _BLOCK.search(message) and self.faults.take("gateway"):
            message = message[:_GATEWAY_BYTES]
        replies = []
        try:
            old_values = self._old_values(message)
            for index, each in enumerate(commands(message)):
                if self.faults.take_for("unknown_command", each.header):
                    raise ScpiError(-113, each.header)
                if (reply := old_values.get(index) or self._carry_out(each)) is not None:
                    replies.append(reply)
        except ScpiError as error:
            self.report(error)
        answer = join_replies(replies, self.faults, self.report)
        return b"SCPI> %b\r\n%b" % (message[:80], answer) if self.faults.take("telnet") else answer

    def before_message(self) -> None:
        """What the faults do to the instrument itself."""
        if self.faults.take("error"):
            self.report(ScpiError(-240, "reference unlocked, check the instrument"))
        if self.faults.take("notice"):
            self.report(ScpiError(64, "Align Now All required - DETECTED"))
            self.report(ScpiError(1064, "Align Now All required - CLEARED"))
        if self.faults.take("conflict"):
            self.report(ScpiError(-221))

    def _old_values(self, message: bytes) -> dict[int, str | bytes | None]:
        """By their place in the message, the answers of queries that see none of its settings."""
        if not (self.settles_at_line_end or self.faults.take("late_settings")):
            return {}
        model: type = type(self)
        found = {}
        with suppress(ScpiError):
            for index, each in enumerate(commands(message)):
                with suppress(ScpiError):
                    if not each.parameters and find(model, each.header)[0].reads_setting:
                        found[index] = self._call(each)
        return found

    def _call(self, typed: Command) -> str | bytes | None:
        try:
            model: type = type(self)
            handler, address = find(model, typed.header)
            if not address.in_range or not 1 <= address.channel <= self.channels:
                raise ScpiError(-114)
            self.channel, self.suffix = address.channel, address.suffix
            return handler.call(self, *typed.parameters)
        finally:
            self.channel = self.suffix = 1

    def _carry_out(self, typed: Command) -> str | bytes | None:
        try:
            return self._call(typed)
        except ScpiError as error:
            self.report(error)
            return None

    def report(self, error: ScpiError) -> None:
        self._events |= error.event_bit
        if len(self._errors) >= _QUEUE_LENGTH:
            self._errors[-1] = ScpiError(-350)
        else:
            self._errors.append(error)

    def number(self, value: float) -> str:
        return format(value, self.number_format)

    def integer(self, value: int) -> str:
        return format(value, "+d" if self.number_format.startswith("+") else "d")

    def occupy(self, seconds: float) -> None:
        """Start an operation that goes on while further commands are read."""
        if seconds:
            self._busy_until = max(self._busy_until, time.monotonic() + seconds)

    @property
    def busy(self) -> bool:
        return time.monotonic() < self._busy_until

    def abort(self) -> None:
        self._busy_until = 0.0

    def restart(self) -> None:
        self.reset()
        self.clear_status()
        self.conditions.clear()
        self._events = 128

    def apply_left_overs(self) -> None:
        self.faults = Faults()
        for each in commands(self.left_over.encode("ascii")):
            self._carry_out(each)
        self.report(ScpiError(-113, "LAST:USER"))
        self.report(ScpiError(-410))

    @command("*RST")
    def reset(self) -> None:
        self.state.clear()
        self.abort()

    @command("*CLS")
    def clear_status(self) -> None:
        self._errors.clear()
        self.events.clear()
        self._events = 0
        self._completion_wanted = False

    @command("*WAI")
    def wait(self) -> None:
        # Other clients are served meanwhile, and must find channel 1.
        address, self.channel, self.suffix = (self.channel, self.suffix), 1, 1
        while self.busy and self.world.wait(min(self._busy_until - time.monotonic(), 0.05)):
            pass
        self.channel, self.suffix = address

    @command("*IDN?")
    def _identify(self) -> str:
        serial = SIMULATED_SERIAL + ("\xb5\xff" if self.faults.take("odd_identity") else "")
        return self.identity.format(model=self.model, serial=serial)

    @command("*OPC?")
    def _when_complete(self) -> str:
        self.wait()
        return "1"

    @command("*OPC")
    def _flag_when_complete(self) -> None:
        self._completion_wanted = True

    def _event_status(self) -> int:
        if self._completion_wanted and not self.busy:
            self._events |= 1
            self._completion_wanted = False
        return self._events

    @command("*ESR?")
    def _take_events(self) -> str:
        events, self._events = self._event_status(), 0
        return self.integer(events)

    @command("*STB?")
    def _status_byte(self) -> str:
        event_mask, request_mask = (mask.__get__(self) for mask in ScpiInstrument.inert_settings)
        status = 4 if self._errors else 0
        if self._event_status() & event_mask:
            status |= 32
        return self.integer(status | 64 if status & request_mask else status)

    @command("STATus:OPERation:CONDition?")
    def _operation(self) -> str:
        return self.integer(16 if self.busy else 0)

    @command("SYSTem:ERRor[:NEXT]?")
    def next_error(self) -> str:
        if self.faults.take("endless_errors"):
            self._errors.append(ScpiError(-310, "fan stalled, service needed"))
        error = self._errors.popleft() if self._errors else ScpiError(0, "No error")
        if self.faults.take("bare_errors"):
            return f"{error.code} {error.text.replace(';', ',').title()}"
        return f"{self.integer(error.code)},{in_quotes(error.text)}"

    def errors_waiting(self) -> int:
        return len(self._errors)


class RohdeSchwarz(ScpiInstrument):
    """The habits that this maker's instruments share."""

    clips = False
    number_format = ".14G"

    @command("SYSTem:ERRor:ALL?")
    def _all_errors(self) -> str:
        return ",".join([self.next_error() for _ in range(self.errors_waiting() or 1)])
