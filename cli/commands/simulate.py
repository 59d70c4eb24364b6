"""`mirrorhop simulate`."""

import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ...configs.errors import InputError
from ..console import say


def simulate(
    scene: Annotated[Path, typer.Argument(metavar="SCENE", help="The truth that the simulator plays.")],
    link: Annotated[Path, typer.Option("--link", metavar="LINK", help="The link file.")],
    write_bench: Annotated[
        Path,
        typer.Option("--write-bench", metavar="FILE", help="Where to write a bench file that names them."),
    ],
) -> None:
    """Serve simulated instruments on free loopback ports until stopped."""
    from ...configs.link import load_link
    from ...configs.scene import load_scene
    from ...simulator import Simulation

    problems: list[str] = []
    try:
        truth = load_scene(scene)
    except InputError as error:
        problems += error.problems
    try:
        hop = load_link(link)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    if write_bench.exists() and any(write_bench.samefile(given) for given in (scene, link)):
        raise InputError(f"--write-bench: {write_bench} is one of the input files; choose another name")

    stops: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and (
            name != "SIGHUP" or signal.getsignal(getattr(signal, name)) != signal.SIG_IGN
        ):
            signal.signal(getattr(signal, name), lambda number, _: stops.append(number))
    with Simulation(truth, hop, keep_messages=False) as simulation:
        _write_whole(write_bench, simulation.bench_yaml())
        for role, entry in simulation.bench.entries.items():
            say(f"{role:<15} {entry.driver:<15} {entry.address}")
        say(f"Wrote {write_bench}. Serving until Ctrl-C.")
        while not stops:
            time.sleep(0.05)
    say("Stopped.")


def _write_whole(path: Path, text: str) -> None:
    """A script that waits for the file must never see half of it."""
    if path.exists() and not path.is_file():
        raise InputError(f"--write-bench: {path} is not a file; give a file's name")
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise InputError(f"--write-bench: {path} cannot be written: {error.strerror}") from None
