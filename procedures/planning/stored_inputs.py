"""Stores a run's inputs in its folder, and reads them back.

Steps are stored with every default filled in, so that a record outlives a change of default.
"""

import hashlib
import json
import platform
import re
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache
from importlib.metadata import version
from itertools import dropwhile, zip_longest
from pathlib import Path
from typing import Any

from ...configs.bench import BenchFile
from ...configs.document import Document, Source
from ...configs.link import Link, pick_channel
from ...records.folder import (
    BASELINE_FILE,
    LINK_FILE,
    LOG_FILE,
    PROCEDURE_FILE,
    SCENE_FILE,
    bench_file,
    transcript_file,
)
from ...records.journal import Journal, Noted, RunStarted, SealedVerdict, SittingStarted, now
from ...records.model import Note, RecordReference, ResolvedStep, Revision
from ...records.replacing import write_whole
from ..step import Step
from .plan import Baseline, Plan
from .procedure import PlacedStep, Procedure, load_procedure

_LIBRARIES = ("mirrorhop", "pyvisa", "pyvisa-py", "numpy", "scipy")
_version = cache(version)


def software() -> dict[str, str]:
    return {name: _version(name) for name in _LIBRARIES} | {"Python": platform.python_version()}


def new_record_id() -> str:
    return f"{now():%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


def store(folder: Path, name: str, data: bytes) -> str:
    """Write one input, and return its SHA-256."""
    write_whole(folder / name, data)
    return hashlib.sha256(data).hexdigest()


def begin_run(
    folder: Path,
    plan: Plan,
    *,
    record_id: str,
    operator: str,
    scene: Source | None = None,
    replay_of: RecordReference | None = None,
    traffic_compared: bool | None = None,
    sealed_verdict: SealedVerdict | None = None,
    revision: Revision | None = None,
    readings_from: datetime | None = None,
) -> Journal:
    """Copy the inputs into an empty folder, and start its journal."""
    files = {LINK_FILE: plan.link.source.file.data, PROCEDURE_FILE: plan.procedure.as_one_file().encode()}
    for number, source in enumerate(plan.procedure.sources, 1):
        name = re.sub(r"[^A-Za-z0-9_-]+", "_", source.file.path.stem)[:40]
        files[f"inputs/as-written/{number}-{name}.yaml"] = source.file.data
    if scene:
        files[SCENE_FILE] = scene.file.data
    if plan.baseline:
        files[BASELINE_FILE] = plan.baseline.path.read_bytes()
    journal = Journal(folder)
    journal.add(
        RunStarted(
            id=record_id,
            operator=operator,
            inputs={name: store(folder, name, data) for name, data in files.items()},
            baseline=plan.baseline.reference if plan.baseline else None,
            replay_of=replay_of,
            steps=resolved(plan.procedure),
            traffic_compared=traffic_compared,
            sealed_verdict=sealed_verdict,
            revision=revision,
            readings_from=readings_from,
            rf_channel=channel.name if (channel := plan.link.value.rf_channel) else None,
            software=software(),
        )
    )
    sources = (plan.link.source, plan.bench.source, *plan.procedure.sources)
    warnings = [warning for source in sources for warning in source.warnings]
    if plan.baseline and (doubt := plan.baseline.doubt(plan.link.value)):
        warnings.append(doubt)
    journal.add(*(Noted(note=Note(kind="warning", step=None, text=warning)) for warning in warnings))
    return journal


def copy_sittings(original: Journal, journal: Journal) -> None:
    """Carry every reading over into a new journal, with the files behind them."""
    sittings = range(1, len(original.history.sittings) + 1)
    for name in (LOG_FILE, *map(bench_file, sittings), *map(transcript_file, sittings)):
        if (original.folder / name).exists():
            store(journal.folder, name, (original.folder / name).read_bytes())
    journal.add(*dropwhile(lambda entry: not isinstance(entry, SittingStarted), original.history.entries))


def stored_bench(journal: Journal, sitting: int) -> Document[BenchFile]:
    return Document.load(journal.folder / bench_file(sitting), BenchFile)


def stored_link(journal: Journal) -> Document[Link]:
    return pick_channel(Document.load(journal.folder / LINK_FILE, Link), journal.history.run.rf_channel)


def stored_plan(journal: Journal, bench: Document[BenchFile], finished: Iterable[int]) -> Plan:
    folder, baseline = journal.folder, journal.history.run.baseline
    return Plan(
        procedure=as_it_was_run(load_procedure(folder / PROCEDURE_FILE), journal.history.run.steps),
        link=stored_link(journal),
        bench=bench,
        baseline=Baseline.stored(folder / BASELINE_FILE, baseline) if baseline else None,
        finished=frozenset(finished),
    )


_REVISION_1_DEFAULTS = Path(__file__).with_name("revision-1-defaults.json")
_REVISION_1_REPEAT = {"until": None, "at_most": 8}
_WORDING = ("title", "text")


def resolved(procedure: Procedure) -> tuple[ResolvedStep, ...]:
    steps = (placed.general or placed.step for placed in procedure.placed)
    return tuple(ResolvedStep(kind=step.kind, parameters=step.model_dump(mode="json")) for step in steps)


def as_it_was_run(procedure: Procedure, stored: Sequence[ResolvedStep]) -> Procedure:
    """A record's procedure, with the defaults of its day in place of today's."""
    parameters = [step.parameters for step in stored] or list(map(_in_revision_1, procedure.steps))
    return replace(procedure, placed=tuple(map(_with_parameters, procedure.placed, parameters)))


def _in_revision_1(step: Step) -> dict[str, Any]:
    """Those records hold only what the procedure file said."""
    defaults: dict[str, Any] = json.loads(_REVISION_1_DEFAULTS.read_bytes()).get(step.kind, {})
    written = step.model_dump(mode="json", exclude_unset=True)
    repeats = [key for key in written if isinstance(defaults.get(key), dict)]
    return defaults | written | {key: _REVISION_1_REPEAT | written[key] for key in repeats}


def _with_parameters(placed: PlacedStep, parameters: dict[str, Any]) -> PlacedStep:
    step, today = placed.step, placed.step.model_dump(mode="json")
    changed = {key: value for key, value in parameters.items() if today.get(key, value) != value}
    if not changed:
        return placed
    written = {key: getattr(step, key) for key in step.model_fields_set}
    return replace(placed, step=placed.source.check_part(type(step), written | changed, placed.location))


def first_difference(recorded: Procedure, other: Procedure) -> str | None:
    """Where `other` would first do something else. Wording does not count."""
    for number, (then, today) in enumerate(zip_longest(resolved(recorded), resolved(other)), 1):
        kinds = [step.kind if step else "absent" for step in (then, today)]
        if kinds[0] != kinds[1]:
            return f"Step {number} was {kinds[0]}, and is now {kinds[1]}."
        for key, value in then.parameters.items():
            if key not in _WORDING and today.parameters[key] != value:
                was, is_now = json.dumps(value), json.dumps(today.parameters[key])
                return f"In step {number} ({then.kind}), {key} was {was}, and is now {is_now}."
    return None
