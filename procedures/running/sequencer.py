"""Runs a plan's remaining steps in one sitting, and leaves the bench safe however that ends."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Literal

from ...analysis.judging.limits import LimitOutcome
from ...configs.bench import Role
from ...configs.credentials import without_secrets
from ...configs.link import link_title
from ...configs.sweep import Sweep
from ...drivers.bench.station import Station
from ...drivers.errors import InstrumentError, ReplayMismatchError
from ...drivers.runtime.caps import BenchCaps
from ...drivers.runtime.context import Context
from ...drivers.runtime.sheet import Sheet
from ...drivers.transcript import TRAFFIC_REVISION, Player, Recorder
from ...records.folder import SCENE_FILE, bench_file, transcript_file
from ...records.journal import (
    Identified,
    Journal,
    Noted,
    Reviewed,
    SittingEnded,
    SittingStarted,
    StepFinished,
    StepStarted,
)
from ...records.model import Note, NoteKind, SafeState
from ...records.progress import Progress
from ...records.seal import sha256_of
from ..errors import DoubtError, StopError, explain
from ..judging.evaluation import Evaluation
from ..planning.plan import Plan
from ..planning.stored_inputs import software, store
from ..step import Step
from ..steps.note import OperatorNote
from ..toolkit.bench import Bench
from ..toolkit.safe_state import end_step, hazard, is_transmitting, make_all_safe
from ..toolkit.step_log import Monitor, StepLog
from .controls import Controls, Permissions, provisional, review_points
from .inventory import bench_notes, identify, shortfalls
from .outage import Outage

_ATTEMPTS = 3
"""A step whose readings are in doubt this often has a lasting fault."""


def start_sitting(plan: Plan, journal: Journal, permissions: Permissions) -> None:
    """Write down the bench, and which steps are to be taken. No instrument is touched yet."""
    bench = bench_file(len(journal.history.sittings) + 1)
    journal.add(
        SittingStarted(
            first_step=min(plan.to_take, default=len(plan.procedure.steps) + 1),
            redo=tuple(sorted(journal.history.finished_steps.keys() - plan.finished)),
            bench_sha256=store(journal.folder, bench, without_secrets(plan.bench.source)),
            day=permissions.day,
            overdue_allowed=permissions.overdue_allowed,
            notes_confirmed_in_advance=permissions.notes_confirmed_in_advance,
            mirror_vouched_for=permissions.mirror_vouched_for,
            software=software(),
            traffic_revision=TRAFFIC_REVISION,
        )
    )


class Sequencer:
    """Runs the sitting that was just started. With a `player`, the traffic comes from its transcript."""

    def __init__(
        self,
        plan: Plan,
        journal: Journal,
        permissions: Permissions,
        controls: Controls,
        player: Player | None = None,
    ) -> None:
        self._plan, self._journal, self._permissions = plan, journal, permissions
        self._controls = controls
        self._number = len(journal.history.sittings)
        self._step_number: int | None = None
        self._last_taken = 0
        self._doubts: list[str] = []
        self._put_away: dict[str, SafeState] = {}
        self._transcript = player or Recorder(journal.folder / transcript_file(self._number))
        self._sheet = Sheet(is_transmitting=lambda: is_transmitting(self._station))
        context = Context(
            controls.operator,
            self._note,
            _read_sweep,
            controls.sleep,
            controls.interrupts,
            caps=BenchCaps.of(plan.link.value, plan.bench.value),
            sheet=self._sheet,
            sites=plan.setup.sites,
            looped=controls.manual_actions.looped,
        )
        self._station = Station(plan.bench.value, plan.roles, context, self._transcript)
        self._bench = Bench(
            plan.setup,
            plan.bench.value.uncertainty,
            self._station.instruments,
            self._station.context.operator,
            controls.manual_actions,
            self._wait,
            journal,
            self._station.context.condenser,
            put_away=self._put_instruments_away,
            _clock=controls.clock,
        )
        steps = plan.procedure.steps
        self._outage = Outage(steps, journal.history, self._bench.operator)
        progress = Progress(link_title(plan.link.value), len(steps), SCENE_FILE in journal.history.run.inputs)
        progress.procedure_name, progress.folder = plan.procedure.name, journal.folder
        progress.replayed = player is not None
        self._monitor = Monitor(
            progress, {n: steps[n - 1].effort(plan.setup).seconds for n in plan.to_take}, controls.watchers
        )

    def run(self) -> BaseException | None:
        """Whatever stops the steps is written to the journal and returned, not raised."""
        stop: BaseException | None = None
        try:
            self._open()
            points = review_points(self._plan)
            for number in self._plan.to_take:
                while number in points and (repeat := self._review()):
                    self._run_step(repeat)
                self._run_step(number)
        except BaseException as error:  # Whatever it is, the bench must be made safe.
            stop = error
        with self._controls.interrupts.shielded():
            self._close(stop)
        return stop

    def _open(self) -> None:
        plan, day = self._plan, self._permissions.day
        for role in plan.roles:
            instrument = identify(self._station, role, day)
            self._journal.add(Identified(instrument=instrument))
            self._monitor.progress.simulated |= instrument.simulated
            if self._number > 1:
                self._station.instruments[role].make_safe()
        # A new run is refused earlier. A resumed one must first make the bench safe.
        if plan.overdue(day) and not self._permissions.overdue_allowed:
            raise StopError("\n".join(plan.overdue_problems(day)))
        self._refuse_simulated_baseline()
        if plan.baseline and (doubt := plan.baseline.other_instruments(self._journal.history.instruments)):
            self._controls.operator.tell(f"Warning: {doubt}")
        for kind, text in bench_notes(plan, day):
            self._note(kind, text)
        for instrument_in_role in self._station.instruments.values():
            instrument_in_role.prepare()
        self._refuse_models_that_fall_short()

    def _refuse_models_that_fall_short(self) -> None:
        found = [
            f"The {role} cannot do this run: {shortfall}."
            for role in self._plan.needed_roles
            for shortfall in shortfalls(self._station, role, self._plan)
        ]
        if found:
            raise StopError("\n".join(found))

    def _refuse_simulated_baseline(self) -> None:
        baseline = self._plan.baseline
        if baseline and baseline.record.simulated and not self._monitor.progress.simulated:
            raise StopError("The baseline is a simulated record, but these instruments are real.")

    def _review(self) -> int | None:
        """The step that the operator wants to take again, having seen the provisional verdict."""
        if self._controls.review is None:
            return None
        shown = cache(lambda: provisional(self._plan, self._journal))
        repeat = self._controls.review(shown)
        if repeat:
            text = (
                f"Step {repeat} ({shown().repeatable.get(repeat)}) was taken again when the provisional "
                f"verdict was {shown().record.verdict}. Its last readings count."
            )
            self._journal.add(Noted(note=Note(kind="override", step=None, text=text)))
        self._journal.add(Reviewed(repeat=repeat))
        return repeat

    def _repeat_last_note(self, number: int) -> None:
        """After a break or a jump, the cables may not be as this step needs them."""
        *finished, upcoming = self._plan.procedure.steps[:number]
        notes = [step for step in finished if isinstance(step, OperatorNote)]
        cabling = [note for note in notes if note.connect] or notes
        if cabling and not (isinstance(upcoming, OperatorNote) and upcoming.connect):
            cabling[-1].put_to_operator(self._bench)
            if notes[-1] is not cabling[-1] and not isinstance(upcoming, OperatorNote):
                notes[-1].put_to_operator(self._bench)

    def _run_step(self, number: int) -> None:
        step, *later = self._steps_from(number)
        is_jump = number != self._last_taken + 1
        if is_jump:
            # Whoever recables must first know for which link and step.
            self._monitor.start_step(number, step.heading, step.axes, 1)
        self._outage.before([step, *later])
        if is_jump:
            self._repeat_last_note(number)
        self._step_number = self._last_taken = number
        for _ in range(_ATTEMPTS):
            settings = self._attempt(number, step)
            if not self._doubts:
                break
        else:
            raise StopError(f"The step was taken {_ATTEMPTS} times, and is still in doubt: {self._doubts[0]}")
        if isinstance(self._transcript, Recorder):
            self._transcript.sync()
        self._journal.add(StepFinished(settings=settings))
        self._step_number = None
        self._outage.after(step)

    def _steps_from(self, number: int) -> list[Step]:
        numbers = [number, *(later for later in self._plan.to_take if later > number)]
        return [self._plan.procedure.steps[one - 1] for one in numbers]

    def _attempt(self, number: int, step: Step) -> dict[str, dict[str, str]]:
        """Measure, and switch the outputs off. Returns the instruments' settings."""
        self._doubts.clear()
        if step.roles:
            self._put_away.clear()
        self._journal.add(StepStarted(step=number))
        self._monitor.start_step(number, step.heading, step.axes, step.effort(self._plan.setup).readings)
        self._sheet.begin_step()
        if step.roles and "positioner" in self._station.instruments:
            self._bench.mirror.realign()
        try:
            results = Evaluation(self._plan, self._journal).own
            log = StepLog(
                self._journal, self._monitor, self._doubts, results, self._sheet, self._limits_so_far
            )
            step.measure(self._bench, log)
        except (DoubtError, StopError):
            if not self._doubts:
                raise
        used = {role: self._station.instruments[role] for role in self._plan.roles_of(step)}
        settings: dict[str, dict[str, str]] = {role: dict(one.settings()) for role, one in used.items()}
        end_step(self._station, used, skip=[*self._put_away, *self._staying_on(number)])
        if not self._doubts:
            self._sheet.review()
        return settings

    def _staying_on(self, number: int) -> list[Role]:
        """A source that `stays_on`, if the next step with instruments sends with it too."""
        setup = self._plan.setup
        following = next((step.roles for step in self._steps_from(number)[1:] if step.roles), ())
        used = {one for role in following for one in setup.borrowed.get(role, (role,))}
        return [role for role, one in self._station.instruments.items() if one.stays_on and role in used]

    def _put_instruments_away(self) -> None:
        if any(step.roles for step in self._steps_from(self._step_number or 0)[1:]):
            return
        states = make_all_safe(self._station, first_sitting=self._number == 1)
        self._put_away = {state.role: state for state in states if state.safe}
        self._tell_hazards(states)
        self._station.close()
        self._transcript.checkpoint()

    def _tell_hazards(self, states: tuple[SafeState, ...]) -> None:
        for state in states:
            if not state.safe:
                self._controls.operator.tell(hazard(state))

    def _limits_so_far(self) -> tuple[LimitOutcome, ...]:
        evaluation = Evaluation(self._plan, self._journal, with_unfinished=True)
        limits, _ = evaluation.judge()
        return () if evaluation.failed_steps else limits

    def _close(self, stop: BaseException | None) -> None:
        reason = explain(stop, self._journal.folder) if stop else None
        failed_role = stop.role if isinstance(stop, InstrumentError) else ""
        if reason and not failed_role and isinstance(self._transcript, Recorder):
            self._transcript.mark_stop(reason)
        rest = make_all_safe(self._station, failed_role, first_sitting=self._number == 1, skip=self._put_away)
        self._tell_hazards(rest)
        teardown = (*self._put_away.values(), *rest)
        mirror = ""
        if "positioner" in self._station.instruments:
            reachable = all(state.safe for state in teardown if state.role == "positioner")
            mirror = self._bench.mirror.whereabouts(ask=reachable and stop is not None)
        self._station.close()
        try:
            if isinstance(self._transcript, Recorder):
                self._transcript.close()
            else:
                self._transcript.finish()
        except ReplayMismatchError as mismatch:
            reason = explain(mismatch, self._journal.folder)
        transcript = sha256_of(self._journal.folder / transcript_file(self._number))
        # The entry is kept, and closing the record tries the disk again.
        with suppress(OSError):
            self._journal.add(
                SittingEnded(
                    stop_reason=reason, teardown=teardown, mirror=mirror, transcript_sha256=transcript
                )
            )

    def _note(self, kind: NoteKind | Literal["doubt"], text: str) -> None:
        if kind == "doubt":
            self._doubts.append(text)
            number = self._step_number
            only_last = number and self._plan.procedure.steps[number - 1].keeps_its_readings
            lost = "That reading is" if only_last else "The readings of this attempt at the step are"
            kind, text = "retry", f"{text} {lost} not used."
        if kind != "typed":
            self._controls.operator.tell(f"{kind.capitalize()}: {text}")
        try:
            self._journal.add(Noted(note=Note(kind=kind, step=self._step_number, text=text)))
        except OSError:
            if not self._controls.interrupts.is_shielded:
                raise

    def _wait(self, seconds: float) -> None:
        with self._controls.interrupts.waiting():
            self._station.context.sleep(seconds)
        self._transcript.checkpoint()


def _read_sweep(path: Path) -> Sweep:
    from ...records.sweeps import read_typed_sweep

    return read_typed_sweep(path)
