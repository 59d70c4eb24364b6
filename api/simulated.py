"""What a run needs in order to work with the simulator."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..configs.bench import BenchFile, Cabling
from ..configs.document import Document, Source, parse_yaml
from ..configs.errors import InputError
from ..configs.iq import IqSamples
from ..configs.link import Link, load_channel
from ..configs.scene import Scene, load_scene
from ..configs.text import TextFile
from ..procedures.toolkit.manual_actions import ManualActions
from ..records.replacing import as_input_error, write_whole
from ..simulator import Simulation, pass_time, recable, turn_mirror
from ..simulator.simulation import change_feeder, loop_by_hand

_log = logging.getLogger(__name__)


class PatchPanel(ManualActions):
    """Passes the operator's work, and the run's waits, on to a simulator."""

    def __init__(self, port: int) -> None:
        self._port = port

    def recabled(self, cabling: Cabling) -> None:
        self._tell(lambda: recable(self._port, cabling))

    def feeder_changed(self, crossed: bool) -> None:
        self._tell(lambda: change_feeder(self._port, crossed))

    def looped(self, waveform: IqSamples | None, level_dbm: float) -> None:
        self._tell(lambda: loop_by_hand(self._port, waveform, level_dbm))

    def mirror_turned(self, by_deg: float) -> None:
        self._tell(lambda: turn_mirror(self._port, by_deg))

    def waited(self, seconds: float) -> None:
        """Ignore a lost simulator here: the drivers wait between retries, and report it themselves."""
        with suppress(OSError):
            pass_time(self._port, seconds)

    def _tell(self, send: Callable[[], None]) -> None:
        try:
            send()
        except OSError as error:
            _log.warning("the simulator's patch panel at port %s does not answer: %s", self._port, error)


def _bench_of(simulation: Simulation) -> Document[BenchFile]:
    text, name = simulation.bench_yaml(), "the simulated bench"
    source = Source(TextFile(Path(name), text.encode(), text), parse_yaml(text, name))
    return Document(source.check(BenchFile), source)


@contextmanager
def simulated_bench(scene: Scene, link: Link) -> Iterator[Document[BenchFile]]:
    with Simulation(scene, link, keep_messages=False) as simulation:
        yield _bench_of(simulation)


@contextmanager
def simulate(
    scene: Path | str,
    *,
    link: Path | str,
    rf_channel: str | None = None,
    write_bench: Path | str | None = None,
) -> Iterator[Simulation]:
    """Serve simulated instruments on free loopback ports while this lasts. Raises InputError."""
    problems: list[str] = []
    try:
        truth = load_scene(scene)
    except InputError as error:
        problems += error.problems
    try:
        hop = load_channel(link, rf_channel)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    if (
        write_bench
        and Path(write_bench).exists()
        and any(Path(write_bench).samefile(given) for given in (scene, link))
    ):
        raise InputError(f"--write-bench: {write_bench} is one of the input files; choose another name")
    with Simulation(truth, hop, keep_messages=False) as simulation:
        if write_bench:
            _write_bench(Path(write_bench), simulation.bench_yaml())
        yield simulation


def _write_bench(path: Path, text: str) -> None:
    """A script that waits for the file must never see half of it."""
    if path.exists() and not path.is_file():
        raise InputError(f"--write-bench: {path} is not a file; give a file's name")
    with as_input_error(f"--write-bench: {path} cannot be written"):
        write_whole(path, text.encode())
