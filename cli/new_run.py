"""Starts a run from its files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..configs.document import Document
from ..configs.errors import InputError
from ..configs.scene import Scene
from ..procedures.inputs import begin_run, new_record_id
from ..procedures.plan import Plan
from ..procedures.surroundings import Permissions
from ..records.folder import LOCK_FILE, claimed, require_unused
from .conduct import Outcome, close, require_answers, sit
from .loading import ONE_BENCH, RunFiles, load_files
from .signals import orderly_stop

DEFAULT_PARENT = Path("runs")


@contextmanager
def planned(
    files: RunFiles, permissions: Permissions, *, simulated: bool = False
) -> Iterator[tuple[Plan, Document[Scene] | None]]:
    """A plan that may be run. A scene's simulator is up while this lasts."""
    with load_files(files, simulated=simulated) as loaded:
        if loaded.plan is None:
            raise InputError(ONE_BENCH)
        if not permissions.overdue_allowed and (overdue := loaded.plan.overdue_problems(permissions.day)):
            raise InputError(*overdue)
        yield loaded.plan, loaded.scene


def start_run(
    files: RunFiles,
    out: Path | None,
    permissions: Permissions,
    operator: str = "",
    *,
    reports: bool = True,
    scene: Scene | None = None,
) -> Outcome:
    """`scene` is for a caller who runs the simulator behind the bench file: then nobody is asked anything."""
    record_id = new_record_id()
    folder = out or DEFAULT_PARENT / record_id
    with planned(files, permissions, simulated=scene is not None) as (plan, scene_file):
        scene = scene_file.value if scene_file else scene
        if not scene:
            require_answers(plan, yes=permissions.notes_confirmed_in_advance)
        with orderly_stop() as interrupts, new_folder(folder):
            name = operator or plan.link.value.operator
            journal = begin_run(
                folder,
                plan,
                record_id=record_id,
                operator=name,
                scene=scene_file.source if scene_file else None,
            )
            sit(plan, journal, permissions, interrupts, scene)
            return close(plan, journal, reports=reports)


@contextmanager
def new_folder(folder: Path) -> Iterator[None]:
    """Claim a folder for a new record."""
    if not (folder / LOCK_FILE).exists():
        require_unused(folder)
    with claimed(folder):
        require_unused(folder)
        try:
            yield
        except OSError as error:
            # A sitting keeps its own errors, so this one came before any instrument was touched.
            raise InputError(f"{folder}: cannot be written to: {error.strerror or error}") from None
