"""What demo, run, resume and replay share: a sitting at the terminal, and the record at its end."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..configs.errors import InputError
from ..configs.scene import Scene
from ..drivers.interrupts import Interrupts
from ..procedures.assembly import assemble
from ..procedures.closing import draw_reports, write_record
from ..procedures.hand_work import HandWork
from ..procedures.plan import Plan
from ..procedures.sitting import Sitting
from ..procedures.surroundings import Permissions, Surroundings
from ..records.journal import Journal
from ..records.model import Record
from .console import say
from .live_page import LivePage
from .simulated import PatchPanel
from .terminal import Terminal, has_terminal


@dataclass(frozen=True)
class Outcome:
    """How a run ended."""

    record: Record
    folder: Path
    trouble: str | None = None
    """Set if the record or its reports could not be written."""


def require_answers(plan: Plan, *, yes: bool) -> None:
    """Refuse now what would otherwise wait for ever with the link out of service."""
    if not has_terminal() and (prompts := list(plan.prompts(confirmed_in_advance=yes))):
        raise InputError(
            "Nobody can answer prompts, since this is not a terminal:", *(f"  {p}" for p in prompts)
        )


def sit(
    plan: Plan, journal: Journal, permissions: Permissions, interrupts: Interrupts, scene: Scene | None
) -> None:
    """One sitting with the operator at the terminal; with a `scene`, the operator is simulated too."""
    terminal = Terminal(interrupts, yes=permissions.notes_confirmed_in_advance, unattended=scene is not None)
    page, panel = LivePage(journal.folder), plan.bench.value.patch_panel
    say(f"{plan.procedure.name}: {plan.link.value.name}{' (SIMULATED)' if scene else ''}")
    say(f"Live page: {page.path.resolve().as_uri()}")
    surroundings = Surroundings(
        operator=terminal,
        sleep=_clock(scene),
        interrupts=interrupts,
        hand_work=PatchPanel(panel) if panel else HandWork(),
        watchers=(terminal.watch, page.watch),
    )
    try:
        Sitting(plan, journal, permissions, surroundings).run()
    finally:
        terminal.clear()


def _clock(scene: Scene | None) -> Callable[[float], None]:
    return time.sleep if scene is None or scene.timing else lambda _seconds: None


def close(plan: Plan, journal: Journal, *, reports: bool = True) -> Outcome:
    """Evaluate the run, and write its record and reports."""
    record, folder = assemble(plan, journal), journal.folder
    try:
        digest = write_record(plan, journal, record)
    except OSError as error:
        trouble = f"The record could not be written: {error}\nMake room, then run: mirrorhop resume {folder}"
        return Outcome(record, folder, trouble)
    try:
        if reports:
            draw_reports(record, digest, folder)
    except OSError as error:
        return Outcome(record, folder, f"{error}\nThe data is safe. To try again: mirrorhop report {folder}")
    return Outcome(record, folder)
