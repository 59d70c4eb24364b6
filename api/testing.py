"""A simulated bench for users' own tests. The pytest fixture `simulated_bench` hands these out."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..procedures.running.controls import Permissions
from ..records.model import Record
from ..simulator import Simulation
from .control import Cancellation, Operator
from .loading import RunFiles
from .running.replays import replay
from .running.runs import start_run
from .running.sitting import Caller
from .running.stored import resume_run


class SimulatedBench:
    """Runs procedures as `mirrorhop run` does, on simulated instruments that stay up between runs."""

    def __init__(self, simulation: Simulation, link: Path, scratch: Path) -> None:
        self.simulation = simulation
        """For a look at the instruments, or to inject faults."""
        self.link_file = link
        self.bench_file = scratch / "bench.yaml"
        self.folder = scratch / "record-0"
        """The folder of the latest record."""
        self.operator: Operator | None = None
        """Who types the readings of a manual instrument."""
        self._runs = 0
        self._scene = simulation.world.scene
        self.bench_file.write_text(simulation.bench_yaml(), encoding="utf-8")

    def run(self, procedure: Path | str, *, baseline: Path | None = None, reports: bool = False) -> Record:
        """Raises InputError for a wrong file. A fault gives a record whose verdict is "aborted"."""
        channel = self.simulation.world.link.rf_channel
        files = RunFiles(
            procedure,
            self.link_file,
            self.bench_file,
            baseline=baseline,
            rf_channel=channel.name if channel else None,
        )
        with self._caller(reports) as caller:
            return start_run(files, self._next_folder(), caller)

    def resume(self, *, reports: bool = False) -> Record:
        with self._caller(reports) as caller:
            return resume_run(self.folder, self.bench_file, caller)

    def replay(self, folder: Path | None = None, *, reports: bool = False) -> Record:
        """Replay the record in `folder`; by default the latest."""
        original = folder or self.folder
        return replay(original, out=self._next_folder(), reports=reports)

    def _next_folder(self) -> Path:
        self._runs += 1
        self.folder = self.folder.with_name(f"record-{self._runs}")
        return self.folder

    @contextmanager
    def _caller(self, reports: bool) -> Iterator[Caller]:
        """Ctrl-C gives an aborted record, as it does in the command."""
        cancel, permissions = Cancellation(), Permissions(notes_confirmed_in_advance=True)
        with ExitStack() as undo:
            if threading.current_thread() is threading.main_thread():
                before = signal.signal(signal.SIGINT, lambda *_: cancel.cancel("Interrupted by Ctrl-C."))
                undo.callback(signal.signal, signal.SIGINT, before or signal.SIG_DFL)
            yield Caller(self.operator, None, cancel, permissions, reports, self._scene)
