"""What every kind of run shares: one sitting (an unbroken stretch of a run), and the record at its end."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ...configs.errors import InputError
from ...configs.scene import Scene
from ...drivers.errors import Interrupts
from ...drivers.transcript import Player
from ...procedures.judging import assemble, draw_reports, withdraw_reports, write_record
from ...procedures.planning import Plan
from ...procedures.running import Controls, Permissions, Sequencer, start_sitting
from ...procedures.running import Provisional as Provisional
from ...procedures.toolkit import ManualActions
from ...records.folder import LOCK_FILE, claimed, require_unused
from ...records.journal import Journal, MirrorState
from ...records.model import Record
from ...records.progress import Progress
from ...records.replacing import OpenFileError, UnsettledError, changing
from ...records.reports.formats.live import LivePage
from ..control import Cancellation, Operator, Prompter, Watcher, overrides
from ..holding import holding
from ..mirror_memory import MirrorMemory
from ..record_log import logging_to, step_logger
from ..simulated import PatchPanel
from ..types import RunExit, WriteError


@dataclass(frozen=True)
class Caller:
    """The caller's choices for one run."""

    operator: Operator | None = None
    watch: Watcher | None = None
    cancel: Cancellation | None = None
    permissions: Permissions = field(default_factory=Permissions)
    reports: bool = True
    scene: Scene | None = None
    """The scene of the simulator behind the bench file. With one, the person is simulated too."""
    reviews: bool = True
    """Whether the operator is shown the provisional verdict."""
    repeats: tuple[int | None, ...] = ()
    """In a replay, what the operator chose at each provisional verdict."""

    @property
    def interrupts(self) -> Interrupts:
        return self.cancel.interrupts if self.cancel else Interrupts()

    def require_answers(self, plan: Plan) -> None:
        """Refuse a run whose prompts nobody can answer, before it takes the link out of service."""
        prompts = list(plan.prompts(confirmed_in_advance=self.permissions.notes_confirmed_in_advance))
        if prompts and not (self.operator and self.operator.present) and self.scene is None:
            raise InputError(
                "Nobody can answer prompts, since this is not a terminal, or the script gave no operator:",
                *(f"  {prompt}" for prompt in prompts),
            )
        is_asked = not (self.permissions.notes_confirmed_in_advance or self.scene)
        if is_asked and plan.drives_the_mirror and not (self.operator and overrides(self.operator, "permit")):
            raise InputError(
                "The positioner is going to move the mirror, so the operator needs a permit method."
            )


@contextmanager
def taking_bench(
    plan: Plan, folder: Path, caller: Caller, mirror: MirrorState | None = None
) -> Iterator[Caller]:
    """Hold the bench for the run in `folder`, whose journal last had that `mirror`.

    Raises InputError if the bench is in use, or another run has left its mirror turned away.
    """
    with holding(plan.bench.value, f"the run in {folder.resolve()}"):
        vouched = MirrorMemory(plan.bench).require_aligned(mirror, caller.operator, caller.cancel)
        yield replace(caller, permissions=replace(caller.permissions, mirror_vouched_for=vouched))


def run_sitting(plan: Plan, journal: Journal, caller: Caller, player: Player | None = None) -> None:
    """After `start_sitting`, take the remaining steps: within `taking_bench`, or against a `player`."""
    interrupts, scene, port = caller.interrupts, caller.scene, plan.bench.value.patch_panel
    panel = PatchPanel(port) if port and not player else None
    yes = caller.permissions.notes_confirmed_in_advance
    in_real_time, slept_s = scene is None or bool(scene.timing), 0.0

    def sleep(seconds: float) -> None:
        nonlocal slept_s
        slept_s += seconds
        if in_real_time:
            interrupts.sleep(seconds)
        if panel:
            panel.waited(seconds)

    prompter = Prompter(caller.operator or Operator(), interrupts, yes, simulated=scene is not None)
    recorded, watchers = iter(caller.repeats), [step_logger(), _isolate_failure(caller.watch)]
    controls = Controls(
        operator=prompter,
        review=(lambda _: next(recorded, None)) if player or not caller.reviews else prompter.review,
        sleep=sleep,
        clock=time.monotonic if in_real_time else lambda: slept_s,
        interrupts=interrupts,
        manual_actions=panel or ManualActions(),
        watchers=watchers if player else [*watchers, LivePage(journal.folder).watch],
    )
    if not player:
        journal.on_mirror = partial(MirrorMemory(plan.bench).follow, journal)
    with logging_to(journal.folder):
        stop = Sequencer(plan, journal, caller.permissions, controls, player).run()
    # A script that loops over runs must not go on to the next after Ctrl-C.
    if isinstance(stop, KeyboardInterrupt | SystemExit):
        if player:
            raise stop
        record = finish_record(plan, journal, caller)
        raise RunExit(stop.code, record) if isinstance(stop, SystemExit) else stop


def _isolate_failure(watch: Watcher | None) -> Watcher:
    """If the caller's `watch` raises an error, log it and go on without it."""

    def watch_safely(progress: Progress) -> None:
        nonlocal watch
        try:
            if watch:
                watch(progress)
        except Exception:
            watch = None
            logging.getLogger(__name__).exception("The progress watcher failed, and is not called again")

    return watch_safely


def finish_record(plan: Plan, journal: Journal, caller: Caller) -> Record:
    """Evaluate the run, and write its record and reports. Raises WriteError."""
    folder = journal.folder
    record = _assembled(plan, journal)
    try:
        digest = write_record(plan, journal, record)
    except OSError as error:
        remedy = "Close it" if isinstance(error, OpenFileError) else "Make room"
        advice = f"No reading is lost. {remedy}, then run: mirrorhop resume {folder}"
        raise WriteError(f"The record could not be written: {error}\n{advice}", record) from error
    if caller.reports:
        redraw(record, digest, folder)
    else:
        withdraw_reports(folder)
    return record


def make_without_bench(folder: Path, fill: Callable[[Path], tuple[Plan, Journal]], caller: Caller) -> Record:
    """A record that can be made again at no cost, so it appears sealed or not at all.

    `fill` writes its journal in the folder that it is given.
    """
    with new_folder(folder):
        with writing_to(folder), changing(folder) as change:
            plan, journal = fill(change.draft)
            record = _assembled(plan, journal)
            digest = write_record(plan, journal, record)
        if caller.reports:
            redraw(record, digest, folder)
    return record


def make_on_bench(folder: Path, plan: Plan, begin: Callable[[Path], Journal], caller: Caller) -> Record:
    """A new record that appears once it knows all that `resume` would need, and then takes its steps."""
    with new_folder(folder):
        with writing_to(folder):
            with changing(folder) as change:
                journal = begin(change.draft)
                start_sitting(plan, journal, caller.permissions)
            journal.folder = folder
            run_sitting(plan, journal, caller)
        return finish_record(plan, journal, caller)


def _assembled(plan: Plan, journal: Journal) -> Record:
    with logging_to(journal.folder):
        return assemble(plan, journal)


def redraw(record: Record, digest: str, folder: Path) -> None:
    try:
        draw_reports(record, digest, folder)
    except OSError as error:
        advice = f"The data is safe. To try again: mirrorhop report {folder}"
        raise WriteError(f"{error}\n{advice}", record) from error


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except WriteError:
        raise
    except UnsettledError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        # A sitting catches its own errors, so this one came before any instrument was touched.
        raise InputError(f"{folder}: cannot be written to: {error.strerror or error}") from None


@contextmanager
def new_folder(folder: Path) -> Iterator[None]:
    """Claim a folder for a new record."""
    if not (folder / LOCK_FILE).exists():
        require_unused(folder)
    with claimed(folder):
        require_unused(folder)
        yield
