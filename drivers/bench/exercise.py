"""Tries every command of every driver on a bench, with the outputs off and the mirror still."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from ...configs.bench import Role
from ..bus.port import BLOCK_MARK, Message, WireError
from ..errors import InstrumentError
from ..roles import Identity, Instrument
from ..runtime.context import Hookup
from ..scpi import replies
from ..scpi.commands import Commands, count_queries, one_line
from ..scpi.connection import RefusalError, Request, Response
from ..scpi.driver import ScpiDriver
from ..scpi.session import Session
from ..scpi.status import StatusError
from .station import Station

_LARGEST_BLOCK = 2**20
"""Room for the reply to a query whose purpose is not known."""
_UNKNOWN_ACTION_S = 10.0
"""The time allowed for a command whose purpose is not known."""


@dataclass(frozen=True)
class Refusal:
    name: str
    """Its key under `commands`; "" for one of IEEE 488.2's common commands, which have none."""
    command: str
    """As the driver or the bench file gives it."""
    sent: str
    answer: str
    needed: bool
    """Whether a run that sends it would stop."""


class ExerciseSession(Session):
    """Sends each command alone, notes any refusal, carries on, and never switches an output on."""

    longest_line = 0

    def __init__(self, hookup: Hookup, commands: Commands, models: str, kind: str) -> None:
        super().__init__(hookup, commands, models, kind)
        self.refusals: dict[str, Refusal] = {}
        self.tried = {"error"}
        self._asked_for: dict[str, str] = {}
        """The value last sent for each setting."""

    def _table(self) -> dict[str, str]:
        return {**self.commands.setup, **self.commands.optional, **self.commands.work}

    def untried(self) -> list[str]:
        return [name for name in self._table() if name not in self.tried]

    def switch(self, on: bool) -> None:
        """The set-up has switched the output off, and so it stays."""

    def warn_once(self, text: str) -> None:
        """What a run warns of is listed here among the refusals."""

    def exchange(self, request: Request) -> Response:
        fields: list[str] = []
        block, has_failed, is_optional = None, False, self.label(request) == self._optional_request
        for command in filter(None, [*request.lines_ahead, *request.commands, request.trace_query]):
            name = self._identify_command(command)
            response = self._try(name, command, request, is_optional)
            has_failed |= response is None and (is_optional or command == request.trace_query)
            block = response.block if response else None
            fields += response.fields if response and is_optional else self._answers(name, command, response)
        if has_failed:
            raise RefusalError(self._port.role, "", "", "it is refused")
        return Response(fields, block)

    def _answers(self, name: str, command: str, response: Response | None) -> list[str]:
        """Pretend that a refused command worked, so that the operation goes on to its other commands."""
        setting = name.removesuffix("_query")
        was_refused = response is None or (setting in self.refusals and setting != "output")
        if name != setting and setting in self._asked_for and was_refused:
            return [self._asked_for[setting]]
        return response.fields if response else ["0"] * count_queries(command)

    def _identify_command(self, command: str) -> str:
        """The name of `command`."""
        table, name = self._table(), ""
        # One that is written out in full goes before a setting of the same header.
        for candidate in sorted(table, key=lambda name: "{" in table[name]):
            pattern = re.escape(one_line([table[candidate]])).replace(r"\{value\}", "(?P<value>.*)", 1)
            if found := re.fullmatch(re.sub(r"\\\{\w+\\\}", ".*", pattern), one_line([command])):
                self.tried.add(candidate)
                name = name or candidate
                if "value" in found.groupdict():
                    self._asked_for[candidate] = found["value"]
        if {"output", "output_query"} <= self.refusals.keys():
            raise self.error("its output cannot be switched off, so nothing more is tried", "")
        return name

    def _try(self, name: str, command: str, request: Request, is_optional: bool) -> Response | None:
        if (name or command) in self.refusals:
            return None
        alone = replace(request, lines_ahead=(), commands=(), trace_query="", trace_bytes=0)
        if command == request.trace_query:
            alone = replace(alone, trace_query=command, trace_bytes=request.trace_bytes)
        elif count_queries(command) or BLOCK_MARK in command:
            alone = replace(alone, commands=[command])
        else:
            alone = replace(alone, lines_ahead=[one_line([command])])
        try:
            response = self._checked(alone)
            if alone.trace_query and response.block is None:
                raise WireError("garbled", "no block of data came")
            if alone.lines_ahead and self._was_switched_on():
                raise self.error("it switches the output on, which was undone at once")
            return response
        except StatusError:
            raise
        except InstrumentError as error:
            self._refused(name, command, error.cause, is_optional)
        except WireError as fault:
            if fault.kind not in ("timeout", "garbled"):
                raise
            self._refused(name, command, self._explain(fault), is_optional)
        return None

    def _was_switched_on(self) -> bool:
        """A replaced command may do that as a side effect, as APPLy does."""
        if not (self._transmits and self._is_set_up) or "output_query" in self.refusals:
            return False
        if is_on := replies.is_on(self._checked(Request(self._output_checks())).fields[0]):
            self._confirm_output(self._checked(self._switching(False)).fields[0], False)
        return is_on

    def _explain(self, fault: WireError) -> str:
        entry = self.run(self._port.role, lambda: self.exchange_unchecked(Request()))
        return f"the instrument reports {entry.error}" if entry.error_code else str(fault)

    def _refused(self, name: str, sent: str, answer: str, is_optional: bool = False) -> None:
        needed = not is_optional and name.removesuffix("_query") not in self.commands.probes()
        self.refusals[name or sent] = Refusal(
            name, self._table().get(name, sent), sent.lstrip(":"), answer, needed
        )
        self.exchange_unchecked(Request(["*CLS"]))

    def leftovers(self) -> Iterator[str]:
        """The commands that no trial has sent, and that can be tried without knowing what they are for."""
        for name in self.untried():
            placeholders = re.findall(r"\{\w+\}", text := self._table()[name])
            is_harmless = "?" in text or not self._transmits
            if name not in self.tried and (placeholders == ["{value}"] or (is_harmless and not placeholders)):
                yield name

    def try_alone(self, name: str) -> None:
        """A setting is given the value that it has."""
        text = self._table()[name]
        if "{value}" in text:
            (value,) = self.exchange(Request([self.commands.read_back(name)])).fields
            self.exchange(Request([self.commands.fill(name, value=value)], self.commands.seconds(name)))
        elif count_queries(text) != 1:
            self.exchange(Request([text, "*OPC?"], self.commands.seconds(name) or _UNKNOWN_ACTION_S))
        else:
            self._ask_for_text_or_block(name, text)

    def _ask_for_text_or_block(self, name: str, query: str) -> None:
        self.tried.add(name)
        try:
            self._converse(Message(one_line([query])), lambda: self._port.receive(0.0, _LARGEST_BLOCK))
        except WireError as fault:
            self._refused(name, query, self._explain(fault))


@dataclass
class Exercised:
    """The result for one instrument."""

    role: Role
    identity: Identity | None = None
    accepted: list[str] = field(default_factory=list)
    """The names of the commands that it took."""
    refused: list[Refusal] = field(default_factory=list)
    not_tried: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    """Whatever else would stop a run."""

    @property
    def works(self) -> bool:
        return not self.faults and not any(refusal.needed for refusal in self.refused)


def exercise(station: Station) -> Iterator[Exercised]:
    """Each instrument's result as it comes. The station must be new, and is of no other use afterwards."""
    remote = {role: one for role, one in station.instruments.items() if not one.by_hand}
    for driver in remote.values():
        if isinstance(driver, ScpiDriver):
            _give_exercise_session(driver)
    results = {role: Exercised(role) for role in remote}
    # Every output goes off first, since a sensor is zeroed later.
    for role, driver in remote.items():
        try:
            results[role].identity = driver.identify()
            driver.prepare()
        except InstrumentError as error:
            results[role].faults.append(str(error))
    for role, driver in remote.items():
        if not results[role].faults:
            _run_trials(driver, results[role])
    for role, driver in remote.items():
        if isinstance(driver, ScpiDriver) and isinstance(session := driver.session, ExerciseSession):
            if session.setup_count or not results[role].faults:
                _try_leftovers(driver, session, results[role])
            _sum_up(session, results[role])
        if results[role].identity:
            _attempt(driver.make_safe, results[role])
        yield results[role]


def _give_exercise_session(driver: ScpiDriver) -> None:
    shared = driver.hookup.shared
    if not isinstance(shared["session"], ExerciseSession):
        shared["session"] = ExerciseSession(driver.hookup, driver.commands, driver.models, driver.kind)
    driver.session = shared["session"]


def _run_trials(driver: Instrument, result: Exercised) -> None:
    _attempt(lambda: result.faults.extend(driver.unmet([])), result)
    for trial in driver.trials():
        _attempt(trial, result)


def _try_leftovers(driver: ScpiDriver, session: ExerciseSession, result: Exercised) -> None:
    for name in session.leftovers():
        _attempt(partial(driver.with_retries, partial(session.try_alone, name)), result)


def _attempt(operation: Callable[[], object], result: Exercised) -> None:
    try:
        operation()
    except RefusalError:
        """The session has noted which command it was."""
    except InstrumentError as error:
        if not any(error.cause in fault for fault in result.faults):
            result.faults.append(str(error))


def _sum_up(session: ExerciseSession, result: Exercised) -> None:
    result.refused = [*session.refusals.values()]
    result.not_tried = session.untried()
    result.accepted = sorted(session.tried - session.refusals.keys()) if result.identity else []
