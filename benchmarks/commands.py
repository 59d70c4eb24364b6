"""Whole commands beside the imports that they cannot avoid, and a long scan beside the usual one."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path

from mirrorhop.api.preparation import EXAMPLES

MIRRORHOP = str(Path(sys.executable).with_name("mirrorhop"))
MEMORY_TARGET_MB = 500

Command = Callable[[], list[str]]


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds, and the peak memory in MB where the system tells it."""
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    megabytes = float("nan")
    if sys.platform == "linux":
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode, megabytes = os.waitstatus_to_exitcode(status), usage.ru_maxrss * 1024 / 1e6
    if process.wait():
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - began, megabytes


def compare(title: str, ours: Command, other: Command, rounds: int, target: float) -> float:
    """Print the ratio of the medians, from alternate runs after one to warm up. Returns our peak memory."""
    pairs = [(measure(ours()), measure(other())) for _ in range(rounds + 1)][1:]
    mine, theirs = (statistics.median(pair[side][0] for pair in pairs) for side in (0, 1))
    print(f"{title}: {mine:.3f} s beside {theirs:.3f} s, {mine / theirs:.2f} times (target at most {target})")
    return max(pair[0][1] for pair in pairs)


def importing(modules: str) -> Command:
    return lambda: [sys.executable, "-c", f"import {modules}"]


def main(scratch: Path) -> None:
    folders = (str(scratch / str(number)) for number in count())

    def scan(loads: str) -> Command:
        procedure = Path(f"{next(folders)}.yaml")
        procedure.write_text(
            f"steps: [rotation, group_delay, npr_scan: {{loads: {loads}}}]", encoding="utf-8"
        )
        files = [
            str(procedure),
            "--link",
            str(EXAMPLES / "link.yaml"),
            "--simulate",
            str(EXAMPLES / "scene.yaml"),
        ]
        return lambda: [MIRRORHOP, "run", *files, "--out", next(folders)]

    compare("--help", lambda: [MIRRORHOP, "--help"], importing("pyvisa"), 15, 1)
    libraries = importing("numpy, scipy.optimize, matplotlib.pyplot, pyvisa")
    compare("demo", lambda: [MIRRORHOP, "demo", "--out", next(folders)], libraries, 5, 8)
    long, usual = (
        scan("{from: -10.9 dB, to: 6 dB, step: 0.1 dB}"),
        scan("{from: -10 dB, to: 6 dB, step: 1 dB}"),
    )
    megabytes = compare("170 loads beside 17", long, usual, 2, 11)
    print(
        f"  peak memory {megabytes:.0f} MB, simulator and reports included (target under {MEMORY_TARGET_MB})"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
