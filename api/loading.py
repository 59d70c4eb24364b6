"""Loads the files of a run and checks them against each other, reporting all their problems at once."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..configs.bench import BenchFile
from ..configs.document import Document, Source
from ..configs.errors import InputError
from ..configs.link import Link, pick_channel
from ..configs.scene import Scene
from ..drivers.bench.station import bench_problems, lacking_secrets
from ..procedures.planning.plan import Baseline, Plan
from ..procedures.planning.procedure import Procedure, load_procedure
from ..procedures.running import Permissions
from ..procedures.toolkit.bench import Setup
from .simulated import simulated_bench

ONE_BENCH = "Give either --bench FILE for instruments, or --simulate SCENE for simulated ones."

_log = logging.getLogger(__name__)

Name = TypeVar("Name")
Content = TypeVar("Content")


@dataclass(frozen=True)
class RunFiles:
    procedure: Path | str | None = None
    link: Path | str | None = None
    bench: Path | str | None = None
    scene: Path | str | None = None
    baseline: Path | str | None = None
    rf_channel: str | None = None


@dataclass(frozen=True)
class Loaded:
    bench: Document[BenchFile] | None
    scene: Document[Scene] | None
    plan: Plan | None
    """Set if there is a procedure, a link, and a bench or scene."""
    link: Link | None
    procedure: Procedure | None


@contextmanager
def load_files(files: RunFiles, *, simulated: bool = False, to_run: bool = False) -> Iterator[Loaded]:
    """A scene's simulator is up while this lasts. Raises InputError.

    Unless the files are `to_run`, no RF channel need be named: all of them are then checked.
    """
    if files.bench and files.scene:
        raise InputError(ONE_BENCH)
    problems: list[str] = []

    def attempt(name: Name | None, load: Callable[[Name], Content]) -> Content | None:
        try:
            return None if name is None else load(name)
        except InputError as error:
            problems.extend(error.problems)
            return None

    procedure = attempt(files.procedure, load_procedure)
    hop = attempt(files.link, lambda path: Document.load(path, Link))
    every = [one.name for one in hop.value.rf_channels] if hop and not (to_run or files.baseline) else []
    names = [files.rf_channel] if files.rf_channel or not every else every
    link, *others = [attempt(hop, partial(pick_channel, name=name)) for name in names]
    procedure = procedure.for_link(link.value) if procedure and link else procedure
    bench = attempt(files.bench, lambda path: Document.load(path, BenchFile))
    scene = attempt(files.scene, lambda path: Document.load(path, Scene))
    baseline = attempt(files.baseline, lambda path: Baseline.load(Path(path)))
    with ExitStack() as stack:
        if scene and link:
            bench = stack.enter_context(simulated_bench(scene.value, link.value))
        plan = Plan(procedure, link, bench, baseline) if procedure and link and bench else None
        if plan:
            for each in (plan, *(replace(plan, link=other) for other in others if other)):
                problems += each.problems(simulated=simulated or scene is not None)
        elif bench:
            in_bench = bench_problems(bench.value) or lacking_secrets(bench.value, bench.value.entries)
            problems += [bench.source.problem(*problem) for problem in in_bench]
        elif procedure and link:
            problems += [
                problem for placed in procedure.placed for problem in placed.problems(Setup(link.value, {}))
            ]
        if problems:
            raise InputError(*dict.fromkeys(problems))
        sources = [file.source for file in (link, bench, scene) if file]
        _warn([*sources, *(procedure.sources if procedure else ())], baseline, link)
        yield Loaded(bench, scene, plan, link.value if link else None, procedure)


def has_real_levels(scene: Scene | None) -> bool:
    """False for an ideal scene, whose levels ignore the path budget and the instruments' floors."""
    return scene is None or scene.from_the_field("received_power")


def _warn(sources: list[Source], baseline: Baseline | None, link: Document[Link] | None) -> None:
    doubt = baseline.doubt(link.value) if baseline and link else None
    for warning in filter(None, [*(text for source in sources for text in source.warnings), doubt]):
        _log.warning("%s", warning)


@contextmanager
def planned(
    files: RunFiles, permissions: Permissions, *, simulated: bool = False
) -> Iterator[tuple[Plan, Document[Scene] | None]]:
    """A plan that may be run. A scene's simulator is up while this lasts."""
    with load_files(files, simulated=simulated, to_run=True) as loaded:
        if loaded.plan is None:
            raise InputError(ONE_BENCH)
        if not permissions.overdue_allowed and (overdue := loaded.plan.overdue_problems(permissions.day)):
            raise InputError(*overdue)
        yield loaded.plan, loaded.scene
