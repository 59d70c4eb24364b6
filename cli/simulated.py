"""What a run needs in order to work with the simulator."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..configs.bench import BenchFile, Cabling
from ..configs.document import Document, Source
from ..configs.link import Link
from ..configs.scene import Scene
from ..configs.text import TextFile
from ..configs.yaml_tree import parse_yaml
from ..procedures.hand_work import HandWork
from ..simulator import Simulation, recable, turn_mirror
from .console import say


class PatchPanel(HandWork):
    """Passes the operator's work on to a simulator."""

    def __init__(self, port: int) -> None:
        self._port = port

    def recabled(self, cabling: Cabling) -> None:
        self._tell(lambda: recable(self._port, cabling))

    def mirror_turned(self, by_deg: float) -> None:
        self._tell(lambda: turn_mirror(self._port, by_deg))

    def _tell(self, send: Callable[[], None]) -> None:
        try:
            send()
        except OSError as error:
            say(f"Warning: the simulator's patch panel at port {self._port} does not answer: {error}")


def bench_of(simulation: Simulation) -> Document[BenchFile]:
    text, name = simulation.bench_yaml(), "the simulated bench"
    source = Source(TextFile(Path(name), text.encode(), text), parse_yaml(text, name))
    return Document(source.check(BenchFile), source)


@contextmanager
def simulated_bench(scene: Scene, link: Link) -> Iterator[Document[BenchFile]]:
    with Simulation(scene, link, keep_messages=False) as simulation:
        yield bench_of(simulation)
