"""The pytest plugin. Every pytest run loads it, so it imports nothing until its fixture is used."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from .testing import SimulatedBench


@pytest.fixture
def simulated_bench(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Callable[..., "SimulatedBench"]]:
    """Call it with a link file and a scene file, by default an ideal pair, to get a SimulatedBench."""
    from ..configs.link import load_channel
    from ..configs.scene import load_scene
    from ..simulator import Simulation
    from .preparation import EXAMPLES
    from .testing import SimulatedBench

    with ExitStack() as running:

        def start(
            link: Path | str = EXAMPLES / "ideal-link.yaml",
            scene: Path | str = EXAMPLES / "ideal-scene.yaml",
            rf_channel: str | None = None,
        ) -> SimulatedBench:
            simulation = running.enter_context(Simulation(load_scene(scene), load_channel(link, rf_channel)))
            return SimulatedBench(simulation, Path(link), tmp_path_factory.mktemp("mirrorhop"))

        yield start
