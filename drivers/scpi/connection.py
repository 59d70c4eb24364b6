"""A SCPI connection: messages that each check the error queue, and the set-up of a known state."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ...configs.errors import quoted
from ..bus.port import BLOCK_MARK, Message, Reply, WireError
from ..errors import InstrumentError, ReplayMismatchError, TelnetPortError
from ..roles import Identity
from ..runtime.context import Hookup
from ..runtime.conversation import Conversation, Outcome, ascii_only, garbled, printable
from . import replies
from .commands import Commands, count_queries, in_lines, one_line
from .status import OVERLOAD, Occasion, StatusError

# Standard codes in the error queue. An entry that this module does not know stops the run.
_SETTINGS_CONFLICT = -221
_INIT_IGNORED = -213
_DATA_QUESTIONABLE = -231
_HARDWARE_ERROR = -240
_NOTICE = re.compile(r"\bcleared\b|\balign.*\b(required|needed|due)\b", re.IGNORECASE)
_FAILURE = re.compile(r"fail.*\bdetected\b", re.IGNORECASE)
_HARMLESS_DOUBT = re.compile(r"please zero|window log error", re.IGNORECASE)
"""A meter wants a zero, or cannot show a negative power in dBm on its own display."""
_OVERLOAD = re.compile(r"\b(input|ADC|IF|RF)[ _]over ?(load|range)", re.IGNORECASE)


def _is_notice(code: int, entry: str) -> bool:
    """An alignment is due, or a condition has ended. Makers give these their own, positive, codes."""
    if code == _DATA_QUESTIONABLE:
        return bool(_HARMLESS_DOUBT.search(entry))
    return code > 0 and bool(_NOTICE.search(entry)) and not _FAILURE.search(entry)


def _is_syntax_error(code: int) -> bool:
    return -150 < code <= -100


def _is_refusal(code: int) -> bool:
    """Whether the command is at fault, and not the instrument."""
    return code > -300 and code != _HARDWARE_ERROR


def _needs_new_set_up(code: int) -> bool:
    """Queries and replies are out of sync, or the Local key has started continuous measuring."""
    return -500 < code <= -400 or code == _INIT_IGNORED


_POWER_ON = 128
"""The bit of *ESR? that shows a restart."""
_MOST_NOTICES = 30
"""Ends the reading of an error queue that keeps refilling."""
_TERMINAL = re.compile(r"^\xff[\xfb-\xfe]|^\W*welcome|^\S*>|\*IDN\?", re.IGNORECASE)
"""Telnet's negotiation, a banner, a prompt, or the echo of our question."""


@dataclass(frozen=True)
class Response:
    fields: list[str]
    block: bytes | None = None
    error_code: int = 0
    error: str = ""
    restarted: bool = False


@dataclass(frozen=True)
class Request:
    commands: Sequence[str] = ()
    busy_s: float = 0.0
    """How long the instrument needs for them."""
    upload: bytes | None = None
    trace_query: str = ""
    """Answered by a block. It goes last, since an indefinite block must."""
    trace_bytes: int = 0
    status: Occasion | None = None
    """Which status registers bear on it."""
    switches_on: bool = False
    lines_ahead: Sequence[str] = ()
    """Sent first, and not answered. A query in the same line as its setting may get the old value."""
    reads_back: bool = False
    """Whether the caller verifies the settings, and so may be handed a settings conflict."""


class RefusalError(InstrumentError):
    """The instrument does not know a command, or will not take its value."""


class ScpiConnection(Conversation):
    identity_query = "*IDN?"
    longest_line = 250
    """LAN-to-GPIB gateways cut a message at 255 bytes."""

    def __init__(self, hookup: Hookup, commands: Commands, models: str, kind: str) -> None:
        super().__init__(hookup)
        self.commands = commands.replaced(hookup.entry.commands)
        registers = [self.commands.work.get(name) for name in commands.status]
        registers += [register.other_query for register in commands.status.values()]
        self._confirming = {"*OPC?", *self.commands.read_backs(), *registers}
        """Queries that would only clutter the command that an error names."""
        self._models = models
        self._kind = kind
        self._last_reply: Reply | None = None
        self._error_first = False
        self._warned: set[str] = set()

    def _read_identity(self, reply: str) -> Identity:
        if _TERMINAL.search(reply):
            error = self.error(
                f"it answers {reply[:60]!a}: a banner, a prompt or an echo, as the telnet port "
                "(5024 or 5023) sends to people; give the address the port for programs, 5025"
            )
            raise error if self.identity else error.as_a(TelnetPortError)
        found = replies.identity(reply)
        model, entry = ascii_only(found.model).upper(), self._hookup.entry
        if not re.match(self._models, model) and model != (entry.model.upper() or None):
            raise self.error(
                f"this is a {found.maker} {found.model}, not a {self._kind} that the driver "
                f"{entry.driver} knows; check the address, or for a near relative "
                f"add model: {quoted(found.model)}"
            )
        if re.match(self._models, model):
            self.commands = self.commands.of_model(model)
        self._last_reply = Reply(reply)
        return found

    def _stop_then_identify(self) -> str:
        return one_line([self.commands.fill("output", value="0"), self.identity_query])

    def _reconnected(self) -> None:
        self._error_first = False

    def warn(self, text: str) -> None:
        self._hookup.context.note("warning", f"{self.error(text, '')}.")

    def warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.warn(text)

    def exchange(self, request: Request) -> Response:
        """The answer to `request`, given that the instrument neither objects nor has restarted.

        It takes one round trip, or one for each line that its queries fill: on a bus, a message that
        follows a query before the answer is read destroys that answer.
        """
        ending = one_line([self.commands.work["error"], "*ESR?", request.trace_query])
        room = self.longest_line - len(ending) - 1
        *earlier, last = in_lines(request.commands, room) or [[]]
        parts = [replace(request, commands=line, trace_query="", trace_bytes=0) for line in earlier]
        parts.append(replace(request, commands=last))
        parts[1:] = [replace(part, lines_ahead=()) for part in parts[1:]]
        responses = [self._checked(part) for part in parts]
        conflict = next((one for one in responses if one.error_code), responses[-1])
        return replace(
            conflict, fields=[f for one in responses for f in one.fields], block=responses[-1].block
        )

    def _checked(self, request: Request) -> Response:
        response, command = self.exchange_unchecked(request), self._command
        entry, conflict, overloaded = response, Response([]), False
        for _ in range(_MOST_NOTICES):
            if entry.restarted:
                raise WireError("restarted", "the instrument has restarted")
            if _is_notice(entry.error_code, entry.error):
                self.warn_once(f"it gives notice of {entry.error}, which does not spoil a reading")
            elif _OVERLOAD.search(entry.error):
                overloaded = True
            elif entry.error_code == _SETTINGS_CONFLICT and request.reads_back:
                conflict = entry
            else:
                break
            entry, self._command = self.exchange_unchecked(Request()), command
        complete = len(response.fields) == sum(map(count_queries, request.commands))
        if entry.error_code:
            raise self._objection(entry)
        if conflict.error and not complete:
            raise self._objection(conflict)
        if overloaded:
            raise StatusError([OVERLOAD])
        if not complete:
            raise garbled(";".join(response.fields), "an answer to this message")
        return replace(conflict, fields=response.fields, block=response.block)

    def _objection(self, entry: Response) -> Exception:
        cause = f"the instrument reports {entry.error}"
        if _needs_new_set_up(entry.error_code):
            return WireError("garbled", cause)
        error = self.error(cause)
        return error.as_a(RefusalError) if _is_refusal(entry.error_code) else error

    def exchange_unchecked(self, request: Request) -> Response:
        """One round trip. Any error that the instrument reports is returned, not raised."""
        # The two checks swap places each time, so that no reply fits the message after its own.
        error_first = not self._error_first
        checks = [self.commands.work["error"], "*ESR?"]
        if not error_first:
            checks.reverse()
        text = "\n".join([*request.lines_ahead, one_line([*request.commands, *checks, request.trace_query])])
        self._command = self.label(request)

        def read() -> Response:
            self._error_first = error_first
            return self._receive(request, error_first)

        upload = request.upload if BLOCK_MARK in text else None
        return self._converse(Message(text, upload), read, request.switches_on)

    def label(self, request: Request) -> str:
        """The request as an error message names it."""
        essential = [one for one in request.commands if one not in self._confirming]
        named = one_line([*request.lines_ahead, *essential, request.trace_query])
        return named or one_line(request.commands) or self.commands.work["error"]

    def _receive(self, request: Request, error_first: bool) -> Response:
        queries = sum(map(count_queries, request.commands))
        reply = self._port.receive(request.busy_s, request.trace_bytes)
        if reply == self._last_reply:
            reply = self._port.receive(request.busy_s, request.trace_bytes)
        fields = replies.split_fields(reply.text)
        if len(fields) == 1 and reply.block is None:
            # Some instruments give each answer a line of its own.
            while len(fields) < queries + 2 and not _response(fields, None, queries, error_first):
                fields += replies.split_fields(self._port.receive(request.busy_s).text)
            block = (
                self._port.receive(request.busy_s, request.trace_bytes).block if request.trace_query else None
            )
            reply = Reply(";".join(fields), block)
        self._last_reply = reply
        response = _response(fields, reply.block, queries, error_first)
        if response is None:
            raise garbled(reply, "an answer to this message")
        return response


def _response(fields: list[str], block: bytes | None, queries: int, error_first: bool) -> Response | None:
    if len(fields) < 2:
        return None
    *answers, one, other = fields
    error, status = (one, other) if error_first else (other, one)
    code = replies.error_code(error)
    # A query that the instrument refuses has no answer, and then the error says why.
    is_short = code and len(answers) < queries and re.search("[A-Za-z]{2}", error)
    if (
        code is None
        or not re.fullmatch(r"\+?[0-9]{1,3}", status)
        or not (len(answers) == queries or is_short)
    ):
        return None
    return Response(
        answers, block, code, printable(error)[:300] if code else "", bool(int(status) & _POWER_ON)
    )


_ALIGNMENT = "auto_alignment"


class _SilentRefusalError(Exception):
    """The instrument's silence turned out to be its way of refusing an optional command."""


class SetUpConnection(ScpiConnection):
    def __init__(self, hookup: Hookup, commands: Commands, models: str, kind: str) -> None:
        super().__init__(hookup, commands, models, kind)
        self.supported: dict[str, list[str]] = {}
        """The first answers to those of the commands' `if_supported` and `status` that the model has."""
        self._is_probed = False
        self._refusals: dict[str, str] = {}
        self._optional_request = ""
        self._suspect_command = ""
        self._alignment_before: str | None = None

    def _run_past_refusals(self, role: str, operation: Callable[[], Outcome]) -> Outcome:
        """Like `run`, but a timeout that turns out to be a refused command does not count as an attempt."""

        def attempt() -> Outcome:
            try:
                return operation()
            except WireError as fault:
                self._suspect_command = self._command if fault.kind in ("timeout", "garbled") else ""
                raise

        while True:
            with suppress(_SilentRefusalError):
                return self.run(role, attempt)

    def _blame_last_command(self, first_entry: Response) -> None:
        """Many instruments drop the rest of a message that they cannot parse, the error check included."""
        suspect, self._suspect_command, self.last_fault = self._suspect_command, "", None
        if suspect and _is_syntax_error(first_entry.error_code):
            cause = f"the instrument reports {first_entry.error}"
            if suspect != self._optional_request:
                raise self.error(cause, suspect)
            self._refusals[suspect] = cause
            raise _SilentRefusalError

    def try_exchange(self, request: Request) -> Response | None:
        """None if the instrument refuses `request`, which is then never sent again."""
        self._optional_request = label = self.label(request)
        if label in self._refusals:
            return None
        try:
            return self.exchange(request)
        except RefusalError as refusal:
            self._refusals[label] = refusal.cause
            self.exchange(Request(["*CLS"]))
            return None
        except WireError:
            self._command = label  # It may have been sent in parts.
            raise

    def _send_setup(self, output_off: str, then: str) -> Response:
        """`then` is asked last. The slow commands end their line, so that nothing is sent during them."""
        setup = self.commands.setup
        names = [*setup]
        cut = max((index for index, name in enumerate(names, 1) if self.commands.seconds(name)), default=0)
        slow, rest = ([setup[name] for name in part] for part in (names[:cut], names[cut:]))
        self.exchange(Request(["*CLS", output_off, *slow, "*OPC?"], self.commands.seconds(*names)))
        response = self.exchange(Request([*rest, "*OPC?", then]))
        self._send_optional()
        self._suspend_alignment()
        return response

    def _send_optional(self) -> None:
        """All at once, and one by one only if something is refused."""
        optional = {name: one_line([text]) for name, text in self.commands.optional.items()}
        probes = {} if self._is_probed else self.commands.probes()
        if not (optional or probes) or self._probe_together(probes, [*optional.values()]):
            return
        for name, line in optional.items():
            if not self.try_exchange(Request(lines_ahead=[line])):
                self.warn_once(f"{name} was left as it is: to {line[1:]} {self._refusals[line]}")
        self.probe()

    def probe(self) -> None:
        """Find out what the model supports. It changes no setting."""
        probes = self.commands.probes()
        if self._is_probed or not probes or self._probe_together(probes, []):
            return
        for name, query in probes.items():
            if response := self.try_exchange(Request([query])) or self._try_other_query(name):
                self.supported[name] = response.fields
            elif register := self.commands.status.get(name):
                missed = next(iter(register.faults.values()), "it has a fault")
                self.warn_once(f"it refuses {name} ({query}), so it cannot say that {missed.split(';')[0]}")
        self._is_probed = True

    def _try_other_query(self, name: str) -> Response | None:
        """If the model answers it, it takes the place of the register's usual query."""
        other = self.commands.status[name].other_query if name in self.commands.status else ""
        if response := self.try_exchange(Request([other])) if other else None:
            self.commands = replace(self.commands, work={**self.commands.work, name: other})
        return response

    def latched_faults(self) -> list[str]:
        """Those that the instrument had when it was probed."""
        registers = self.commands.status.items()
        return [
            fault for name, one in registers for fault in one.latched_faults(self.supported.get(name, []))
        ]

    def _probe_together(self, probes: Mapping[str, str], lines_ahead: list[str]) -> bool:
        response = self.try_exchange(Request([*probes.values()], lines_ahead=lines_ahead))
        if response:
            answers = iter(response.fields)
            for name, query in probes.items():
                self.supported[name] = [next(answers) for _ in range(count_queries(query))]
            self._is_probed = True
        return bool(response)

    def _registers(self, occasion: Occasion | None) -> list[str]:
        return [
            name
            for name, one in self.commands.status.items()
            if one.when == occasion and name in self.supported
        ]

    def _status_queries(self, occasion: Occasion | None) -> list[str]:
        return [self.commands.work[name] for name in self._registers(occasion)]

    def _take_status(self, occasion: Occasion | None, fields: list[str]) -> list[str]:
        """Take the registers' answers off the end of `fields`, and return the faults that they hold."""
        found: list[str] = []
        for name in reversed(self._registers(occasion)):
            answers = [fields.pop() for _ in range(count_queries(self.commands.work[name]))]
            faults, warnings = self.commands.status[name].read(answers)
            found += faults
            for warning in warnings:
                self.warn_once(f"the instrument says that {warning}")
        return [*dict.fromkeys(found)]

    def _suspend_alignment(self) -> None:
        """An alignment stops the instrument for half a minute, and shifts its gain between two readings."""
        if _ALIGNMENT not in self.supported:
            return
        before = self.supported[_ALIGNMENT][0].upper()
        if before in ("OFF", "0", "+0") or not before.isalnum():
            self.warn_once("its automatic alignment was off already, and stays so; see that it is aligned")
            return
        self._alignment_before = before
        self.try_exchange(self._aligning("OFF"))

    def _aligning(self, mode: str) -> Request:
        return Request(lines_ahead=[one_line([self.commands.fill(_ALIGNMENT, value=mode)])])

    def release(self) -> None:
        """Restore the instrument's automatic alignment, and disconnect. Never raises."""
        before, self._alignment_before = self._alignment_before, None
        with self._hookup.context.interrupts.shielded(), suppress(ReplayMismatchError):
            if before and not self._restore(request := self._aligning(before)):
                self.warn(f"its automatic alignment is still off; send it {self.label(request)[1:]}")
        self.close()

    def _restore(self, request: Request) -> bool:
        if self.last_fault and self.last_fault.kind in ("timeout", "refused"):
            return False
        try:
            return not self.run(self._port.role, lambda: self.exchange_unchecked(request)).error_code
        except InstrumentError:
            return False
