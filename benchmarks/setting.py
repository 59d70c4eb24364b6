"""A setting with its error check over a socket, beside PyMeasure and QCoDeS on the same simulator."""

import statistics
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from unittest.mock import Mock

from mirrorhop.configs.bench import BenchFile
from mirrorhop.configs.link import Link
from mirrorhop.configs.scene import Scene
from mirrorhop.drivers.bench.station import Station
from mirrorhop.drivers.roles import Generator
from mirrorhop.drivers.runtime.context import Context
from mirrorhop.drivers.transcript import Recorder
from mirrorhop.simulator import Simulation

TARGET = 50
SETTINGS = 100
CARRIER_HZ = 6.2e9

Tune = Callable[[float], object]


@contextmanager
def ours(bench: BenchFile) -> Iterator[Tune]:
    """As in a run: with the read-back, the wait for completion and the transcript, which the others lack."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Recorder(Path(folder, "bus.jsonl"))) as recorder,
        closing(Station(bench, ["generator"], Context(Mock(), Mock(), Mock()), recorder)) as station,
    ):
        generator = station.instruments["generator"]
        assert isinstance(generator, Generator)
        generator.prepare()
        yield generator.tune


@contextmanager
def pymeasure(bench: BenchFile) -> Iterator[Tune]:
    from pymeasure.instruments.agilent import Agilent8257D

    address = bench.entries["generator"].address
    generator = Agilent8257D(address, visa_library="@py", read_termination="\n", write_termination="\n")

    def tune(frequency_hz: float) -> None:
        generator.frequency = frequency_hz
        assert not generator.check_errors()

    with closing(generator.adapter):
        yield tune


@contextmanager
def qcodes(bench: BenchFile) -> Iterator[Tune]:
    from qcodes.instrument_drivers.Keysight import KeysightN5183B

    generator = KeysightN5183B(
        "generator", bench.entries["generator"].address, visalib="@py", terminator="\n"
    )

    def tune(frequency_hz: float) -> None:
        generator.frequency(frequency_hz)
        assert "No error" in generator.ask("SYST:ERR?")

    with closing(generator):
        yield tune


def seconds_for_each(tune: Tune, simulation: Simulation) -> list[float]:
    taken = []
    simulation.messages.clear()
    for step in range(SETTINGS):
        began = time.perf_counter()
        tune(CARRIER_HZ + step * 1e5)
        taken.append(time.perf_counter() - began)
    assert sum(b"FREQ " in message for _, message in simulation.messages) == SETTINGS
    return taken


def main() -> None:
    warnings.simplefilter("ignore", FutureWarning)
    link = Link.model_validate({"name": "Benchmark", "channels": 960, "carrier": CARRIER_HZ})
    medians = {}
    with Simulation(Scene(), link) as simulation:
        for name, driver in {"mirrorhop": ours, "PyMeasure": pymeasure, "QCoDeS": qcodes}.items():
            with driver(simulation.bench) as tune:
                taken = seconds_for_each(tune, simulation)
            medians[name] = statistics.median(taken)
            print(
                f"{name:10} median {medians[name] * 1e3:6.2f} ms, "
                f"mean {statistics.mean(taken) * 1e3:6.2f} ms, "
                f"{len(simulation.messages) / SETTINGS:g} message(s) for each of {SETTINGS} settings"
            )
    for name in ("PyMeasure", "QCoDeS"):
        ratio = medians[name] / medians["mirrorhop"]
        verdict = "met" if ratio >= TARGET else "MISSED"
        print(f"{ratio:.0f} times as fast as {name} (target {TARGET}): {verdict}")


if __name__ == "__main__":
    main()
