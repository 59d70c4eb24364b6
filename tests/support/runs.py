"""Files and shortcuts for tests that run procedures."""

import json
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import lru_cache
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import yaml

from mirrorhop.api.testing import SimulatedBench
from mirrorhop.cli.main import main
from mirrorhop.configs.link import load_link
from mirrorhop.configs.scene import load_scene
from mirrorhop.records.reports import plots
from mirrorhop.simulator import Simulation

COMMAND = [sys.executable, str(Path(__file__).with_name("undrawn_command.py"))]

LINK = {
    "name": "Test hop",
    "channels": 960,
    "carrier": "6.2 GHz",
    "baseband": {"input_level": "-45 dBr", "impedance": "75 ohm"},
    "limits": {"npr_min": "38 dB", "echo_max": "-35 dB"},
}
SCENE = {"seed": 1, "echoes": [{"level": "-40 dB", "delay": "350 ns", "phase": "90 deg"}]}

NOTE = {"note": {"text": "Connect the cables.", "connect": "link"}}
ROTATION = {"rotation": {"points": 3, "turn": "10 deg", "repeat": {"at_most": 1}}}
SWEEP = {"group_delay": {"points": 201}}
SCAN = {"npr_scan": {"loads": "0 dB", "waveform_points": 2**17}}
SERVICE = {"return_to_service": {"points": 1}}
SHORT_ACCEPTANCE = [NOTE, ROTATION, SWEEP, SCAN, SERVICE]


def echo(level, delay, phase=90):
    return {"level": f"{level} dB", "delay": f"{delay} ns", "phase": f"{phase} deg"}


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content if isinstance(content, str) else yaml.safe_dump(content), encoding="utf-8")
    return path


def procedure(folder, steps=SHORT_ACCEPTANCE):
    return write(folder / "procedure.yaml", {"name": "Short", "steps": steps})


@contextmanager
def bench_in(folder, link=None, scene=None):
    """A SimulatedBench on LINK and SCENE, with these keys replaced."""
    link_file = write(folder / "link.yaml", LINK | (link or {}))
    scene_file = write(folder / "scene.yaml", SCENE | (scene or {}))
    with Simulation(load_scene(scene_file), load_link(link_file)) as simulation:
        yield SimulatedBench(simulation, link_file, folder)


def run(folder, steps=SHORT_ACCEPTANCE, link=None, scene=None, **options):
    with bench_in(folder, link, scene) as bench:
        return bench.run(steps if isinstance(steps, str) else procedure(folder, steps), **options)


def edit_bench(bench, role, entry):
    """Change one role's entry in the bench file; None removes the role."""
    content = yaml.safe_load(bench.bench_file.read_text(encoding="utf-8"))
    old = content["instruments"].pop(role)
    if entry is not None:
        content["instruments"][role] = entry if entry.get("driver") == "manual" else old | entry
    write(bench.bench_file, content)


def run_arguments(bench, steps=SHORT_ACCEPTANCE, out="out"):
    folder = bench.bench_file.parent
    files = ["--link", bench.link_file, "--bench", bench.bench_file]
    return ["run", procedure(folder, steps), *files, "--out", folder / out]


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


# Seeded runs give the same figures over and over, and drawing them is half of a short run's time.
_render_once = lru_cache(maxsize=200)(plots.render)


@patch.object(plots, "render", _render_once)
def mirrorhop(*arguments):
    """The command, in this process and without a terminal."""
    out, err, argv = StringIO(), StringIO(), ["mirrorhop", *map(str, arguments)]
    with redirect_stdout(out), redirect_stderr(err), patch("sys.argv", argv), patch("sys.stdin", StringIO()):
        try:
            main()
        except SystemExit as leaving:
            return Finished(int(leaving.code or 0), out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")


def spawn(*arguments, **options):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], encoding="utf-8", **pipes | options)


def limit(record, name):
    return next(outcome for outcome in record.limits if outcome.name == name)


def cross_check(record, start):
    return next(check for check in record.cross_checks if check.title.startswith(start))


def snapshot(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }
