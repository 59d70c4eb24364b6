"""An acceptance run on diffuse terrain, beside one on a single echo, reports included."""

import tempfile
import time
from itertools import count
from pathlib import Path

import numpy as np
import yaml

from mirrorhop import api
from mirrorhop.api.preparation import EXAMPLES

TARGET = 1.5
ROUNDS = 5
HILLSIDE = {"level": "-40 dB", "from": "250 ns", "to": "450 ns"}


def frozen_echoes(number: int) -> list[dict[str, str]]:
    """The same hillside, as echoes of one size."""
    phases = np.random.default_rng(1).uniform(0, 360, number)
    level = f"{-40 - 10 * np.log10(number):.3f} dB"
    return [
        {"level": level, "delay": f"{delay:.3f} ns", "phase": f"{phase:.2f} deg"}
        for delay, phase in zip(np.linspace(250, 450, number), phases, strict=True)
    ]


TERRAINS = {
    "one echo": {},
    "20 echoes": {"echoes": frozen_echoes(20)},
    "200 echoes": {"echoes": frozen_echoes(200)},
    "a frozen patch": {"echoes": [], "patches": [HILLSIDE]},
    "a patch that changes in 10 s": {"echoes": [], "patches": [HILLSIDE | {"changes_in": "10 s"}]},
}


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time(), time.process_time() - time.thread_time()])


def main(scratch: Path) -> None:
    example = yaml.safe_load((EXAMPLES / "scene.yaml").read_text(encoding="utf-8"))
    folders = (scratch / str(number) for number in count())

    def timed(terrain: dict[str, object], seed: int) -> np.ndarray:
        """Seconds by the clock, of processor time, and of that outside the main thread: the simulator's."""
        scene = scratch / "scene.yaml"
        scene.write_text(yaml.safe_dump(example | terrain | {"seed": seed}), encoding="utf-8")
        began = clocks()
        record = api.run("acceptance", link=EXAMPLES / "link.yaml", simulate=scene, out=next(folders))
        if record.verdict == "aborted":
            raise SystemExit(record.summary)
        return clocks() - began

    # The first run pays for the imports.
    timed(TERRAINS["a frozen patch"], 0)
    rounds = [[timed(terrain, seed) for terrain in TERRAINS.values()] for seed in range(1, ROUNDS + 1)]
    medians = np.median(rounds, axis=0)
    for name, (clock, processor, simulator) in zip(TERRAINS, medians, strict=True):
        print(
            f"{name}: {clock:.2f} s, {clock / medians[0, 0]:.2f} times (target {TARGET}); processor "
            f"{processor:.2f} s, {processor / medians[0, 1]:.2f} times (simulator {simulator:.2f} s)"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
