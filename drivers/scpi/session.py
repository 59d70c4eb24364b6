"""A SCPI instrument's settings and output: sent only where they differ, read back, restored after a fault."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..bus.port import WireError
from ..errors import InstrumentError
from ..runtime.context import Hookup
from ..runtime.conversation import Outcome
from . import replies
from .commands import Commands, count_queries, in_lines, one_line
from .connection import Request, Response, SetUpConnection
from .status import StatusError

COARSE_STEPS = 0.51
"""The relative tolerance of a setting whose steps may lie a factor of two apart. Its read-back is used."""


@dataclass(frozen=True)
class Setpoint:
    """A setting's value. Its read-back may differ by the larger of the two tolerances."""

    name: str
    wanted: float | str
    absolute: float = 0.0
    relative: float = 0.0

    @property
    def text(self) -> str:
        return self.wanted if isinstance(self.wanted, str) else f"{self.wanted + 0.0:.13g}"

    def accept(self, field: str) -> str:
        """The value read back."""
        if isinstance(self.wanted, str):
            found = field.strip("\"'").upper()
            agrees = self.wanted.upper() in found
        else:
            number = replies.number(field)
            found = f"{number:.13g}"
            agrees = math.isclose(number, self.wanted, abs_tol=self.absolute, rel_tol=self.relative + 1e-12)
        if not agrees:
            raise WireError("garbled", f"{self.name} was set to {self.text} but reads back as {found[:80]!a}")
        return found


def frequency(name: str, hertz: float) -> Setpoint:
    return Setpoint(name, round(hertz), absolute=1, relative=1e-4)


def level(name: str, decibels: float) -> Setpoint:
    return Setpoint(name, round(decibels, 2), absolute=1)


def stepped(name: str, wanted: float) -> Setpoint:
    """A bandwidth or time, which instruments offer in coarse steps."""
    return Setpoint(name, float(f"{wanted:.4g}"), relative=COARSE_STEPS)


class WatchedOutput(SetUpConnection):
    """Checks in every exchange that the output is as it should be, and switches it off on request."""

    def __init__(self, hookup: Hookup, commands: Commands, models: str, kind: str) -> None:
        super().__init__(hookup, commands, models, kind)
        self.in_force: dict[str, str] = {}
        """The settings as they were read back."""
        self.output_on = False
        self._transmits = "output" in self.commands.work
        self._is_set_up = False
        self._unfinished_s = 0.0
        self._has_unchecked_reading = False
        """Whether a reading has been accepted since the output was last seen to be on."""

    def _reconnected(self) -> None:
        super()._reconnected()
        self._is_set_up = False

    def invalidate_readings(self, reason: str) -> None:
        """Have the step taken again."""
        self._hookup.context.note("doubt", f"{self.error(reason, '')}.")

    def _doubt_last_readings(self, finding: str = "its output was found off") -> None:
        if self._has_unchecked_reading:
            self.invalidate_readings(f"{finding}, so the last readings may lack the signal")

    def _lapse(self, cause: str) -> InstrumentError:
        self.output_on = self._has_unchecked_reading = self._is_set_up = False
        return self.error(f"{cause}, so the last readings may lack the signal")

    def _output_query(self) -> list[str]:
        return [self.commands.read_back("output")] if self.output_on else []

    def _output_checks(self) -> list[str]:
        if not self.output_on:
            return [self.commands.read_back("output")] if self._transmits else []
        return [*self._status_queries("output"), *self._output_query()]

    def _check_output(self, fields: list[str]) -> None:
        """Take the answers to `_output_checks` off the end of `fields`."""
        if not self.output_on:
            self._require_still_off(fields)
            return
        if not replies.is_on(fields.pop()):
            raise self._lapse("something else switched the output off")
        if faults := self._take_status("output", fields):
            self._doubt_last_readings(faults[0].split(";")[0])
            # A new set-up switches off and on again, and so asks again.
            self._is_set_up = self._has_unchecked_reading = False
            raise StatusError(faults)
        self._has_unchecked_reading = False

    def _require_still_off(self, fields: list[str]) -> None:
        """A key on the panel can switch it on, and so can a replaced command, such as APPLy."""
        if self._transmits and replies.is_on(fields.pop()):
            self.invalidate_readings("its output was found on, when it should have been off")
            # A new set-up switches it off.
            self._is_set_up = False
            self.in_force.pop("output", None)
            raise WireError("no value", "the output has come on unasked")

    def _switching(self, on: bool, then: Sequence[str] = ()) -> Request:
        # Until the answer comes, nobody knows.
        self.in_force.pop("output", None)
        line = one_line([self.commands.fill("output", value=str(int(on)))])
        return Request([*then, self.commands.read_back("output")], lines_ahead=[line], switches_on=on)

    def _confirm_output(self, field: str, on: bool) -> None:
        if replies.is_on(field) != on:
            raise WireError("garbled", f"the output stays {'off' if on else 'on'}")
        self.output_on = on
        self.in_force["output"] = "on" if on else "off"

    def switch_off_now(self, role: str) -> None:
        """Switch off and confirm it, with no set-up, and whatever the error queue holds."""

        def attempt() -> None:
            # An instrument may finish an interrupted sweep before it listens again.
            busy_s, self._unfinished_s = 0.0 if self.last_fault else self._unfinished_s, 0.0
            if self.output_on and self._is_set_up and self._has_unchecked_reading:
                self._check_before_switching_off()
            response = self.exchange_unchecked(replace(self._switching(False), busy_s=busy_s))
            if not response.fields:
                raise self.error(f"the instrument reports {response.error}")
            self._is_set_up = self._is_set_up and not response.restarted
            self._confirm_output(response.fields[0], False)
            self._has_unchecked_reading = False

        self.run(role, attempt, stopping=True)

    def _check_before_switching_off(self) -> None:
        """Find out whether the last reading had its signal."""
        checks = self._output_checks()
        response = self.exchange_unchecked(Request(checks))
        self._is_set_up = not response.restarted
        if len(response.fields) == sum(map(count_queries, checks)):
            if not replies.is_on(response.fields.pop()):
                self._doubt_last_readings()
            elif faults := self._take_status("output", response.fields):
                self._doubt_last_readings(faults[0].split(";")[0])


_LONGEST_ERROR_QUEUE = 100
"""Ends the emptying of an error queue that keeps refilling."""
_WAIT = Request(["*OPC?"])


class Session(WatchedOutput):
    """Each operation names every setting that it needs. So forgetting what was sent restores the state."""

    def __init__(self, hookup: Hookup, commands: Commands, models: str, kind: str) -> None:
        super().__init__(hookup, commands, models, kind)
        self._sent: dict[str, Setpoint] = {}
        self._just_sent: list[Setpoint] = []
        self._tried: dict[str, str] = {}
        self.setup_count = 0
        self.restarts = 0
        self._last_operation: Callable[[], object] = lambda: None

    def with_retries(self, role: str, operation: Callable[[], Outcome]) -> Outcome:
        """Run `operation` on an instrument that is set up, again if need be."""

        def attempt() -> Outcome:
            try:
                if not self._is_set_up:
                    self._set_up()
                return operation()
            except WireError as fault:
                if fault.kind == "restarted":
                    self.restarts += 1
                    if self._has_unchecked_reading:
                        # No broken connection marks the moment, so it may have spoilt that reading.
                        raise self._lapse("the instrument has restarted unnoticed") from fault
                raise
            except InstrumentError:
                self._is_set_up = False
                raise

        result = self._run_past_refusals(role, attempt)
        self._last_operation = operation
        return result

    def inquire(self, role: str, question: Callable[[], Outcome]) -> Outcome:
        """As `with_retries`, but an instrument that was never set up is not reset for it."""

        def attempt() -> Outcome:
            if self.last_fault:
                self._diagnose_fault()
            for _ in range(_LONGEST_ERROR_QUEUE):
                if not self.exchange_unchecked(Request()).error_code:
                    break
            self.probe()
            # The answers may be others after the reset.
            self._is_probed = False
            return question()

        return (
            self.with_retries(role, question) if self.setup_count else self._run_past_refusals(role, attempt)
        )

    def set_up_again(self) -> None:
        """Have the next operation begin with the set-up."""
        self._is_set_up = False

    def restore_if_dropped(self) -> bool:
        """Restore the signal if its connection has closed. Returns whether it had. Costs no round trip."""
        if not self.output_on:
            return False
        setups, last, self._has_unchecked_reading, self._command = (
            self.setup_count,
            self._last_operation,
            False,
            "",
        )

        def operation() -> None:
            self._port.check_alive()
            last()

        self.with_retries(self._port.role, operation)
        self._last_operation, self._has_unchecked_reading = last, self.setup_count == setups
        return self.setup_count != setups

    def _set_up(self) -> None:
        if self.last_fault:
            self._diagnose_fault()
        self._sent.clear()
        self._tried.clear()
        self._has_unchecked_reading = False
        if self._transmits:
            off = self.commands.fill("output", value="0")
            self._confirm_output(self._send_setup(off, self.commands.read_back("output")).fields[-1], False)
        else:
            self._send_setup("", "")
        self.setup_count += 1
        self._is_set_up = True

    def _diagnose_fault(self) -> None:
        response = self.exchange_unchecked(Request(self._output_query()))
        if response.restarted:
            self.restarts += 1
        self._blame_last_command(response)
        if response.fields and not replies.is_on(response.fields[0]):
            self._doubt_last_readings()

    def number(self, name: str) -> float:
        return float(self.in_force[name])

    def is_set(self, name: str) -> bool:
        """Whether the setting has been made since the last set-up."""
        return name in self._sent

    def differs(self, values: Sequence[Setpoint]) -> bool:
        return any(not self.is_set(one.name) or self._sent[one.name].text != one.text for one in values)

    def forget(self, *names: str) -> None:
        """Have these settings sent again, since another has changed them."""
        for name in names:
            self._sent.pop(name, None)
            self._tried.pop(name, None)

    def apply(self, values: Sequence[Setpoint], then: Request = _WAIT, may_conflict: bool = True) -> Response:
        """One round trip: the settings that differ, their read-back, and `then`, whose answer it returns."""
        changed = [value for value in values if self.differs([value])]
        names = [value.name for value in changed]
        settings = (self.commands.fill(value.name, value=value.text) for value in changed)
        status = self._status_queries(then.status)
        request = replace(
            then,
            lines_ahead=[*map(one_line, in_lines(settings, self.longest_line))],
            commands=[*map(self.commands.read_back, names), *then.commands, *status, *self._output_checks()],
            busy_s=then.busy_s + self.commands.seconds(*names),
            reads_back=may_conflict and then.upload is None,
        )
        self.forget(*names)
        self._unfinished_s = request.busy_s
        response = self.exchange(request)
        self._unfinished_s = 0.0
        self._check_output(response.fields)
        for value, field in zip(changed, response.fields, strict=False):
            self.in_force[value.name] = value.accept(field)
            self._sent[value.name] = value
        self._just_sent = changed
        if response.error:
            self._verify_after(response.error)
            # The conflict may have been about the request itself. If so, it comes again, and stops the run.
            return self.apply([], then, may_conflict=False)
        if faults := self._take_status(then.status, response.fields):
            raise StatusError(faults)
        return replace(response, fields=response.fields[len(changed) :])

    def ensure(self, values: Sequence[Setpoint]) -> None:
        """Apply the settings that differ, if any do, and wait until they have taken effect."""
        if self.differs(values):
            self.apply(values)

    def try_to_set(self, name: str, word: str) -> str:
        """For a choice that some models lack. Returns what is in force; "" if the instrument does not say."""

        def read() -> str:
            response = self.try_exchange(Request([self.commands.read_back(name)]))
            return response.fields[0].strip("\"'").upper() if response else ""

        if self._tried.get(name) != word:
            if (found := read()) != word:
                self.try_exchange(Request(lines_ahead=[one_line([self.commands.fill(name, value=word)])]))
                found = read()
            self._tried[name], self.in_force[name] = word, found
        return self.in_force[name]

    def _verify_after(self, conflict: str) -> None:
        """An instrument resolves a conflict by changing a setting, which may be any of ours."""
        self._just_sent = []
        self._confirm_settings()
        self.warn_once(f"it reports {conflict}, but every setting reads back right")

    def _confirm_settings(self) -> None:
        held, just_sent, self._just_sent = [*self._sent.values()], self._just_sent, []
        if held == just_sent:
            return
        queries = [self.commands.read_back(value.name) for value in held]
        response = self.exchange(Request([*queries, *self._output_checks()]))
        self._check_output(response.fields)
        for value, field in zip(held, response.fields, strict=True):
            if (found := value.accept(field)) != self.in_force[value.name]:
                raise WireError("garbled", f"{value.name} has changed to {found} since it was set")

    def switch(self, on: bool) -> None:
        """Switch the output in a message of its own, so that it never carries a setting that was refused."""
        if on == self.output_on:
            return
        if on:
            # While the output was off, someone may have pressed Preset or turned a knob.
            self._confirm_settings()
        else:
            self._check_output(self.exchange(Request(self._output_checks())).fields)
        status = self._status_queries("output") if on else []
        request = self._switching(on, ["*OPC?", *status])
        response = self.exchange(replace(request, reads_back=True))
        self._confirm_output(response.fields[-1], on)
        if on:
            self._check_output(response.fields)
        if response.error:
            self._verify_after(response.error)
