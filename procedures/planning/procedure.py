"""The procedure format: a name and a list of steps, which may come from other procedures or packages."""

import pkgutil
from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import Field

from ...configs.document import Source
from ...configs.errors import InputError, Location, quoted, suggestion
from ...configs.fields import Count, Section, Text, fold_name
from ...configs.link import Link
from .. import steps
from ..step import Step
from ..toolkit.bench import Setup

ENTRY_POINT_GROUP = "mirrorhop.steps"

SHIPPED_KINDS: dict[str, type[Step]] = {
    member.kind: member
    for module in pkgutil.iter_modules(steps.__path__, f"{steps.__name__}.")
    for member in vars(import_module(module.name)).values()
    if isinstance(member, type) and issubclass(member, Step) and "kind" in vars(member)
}


def kind_names() -> list[str]:
    return [*SHIPPED_KINDS, *sorted(entry_points(group=ENTRY_POINT_GROUP).names - SHIPPED_KINDS.keys())]


def step_class(kind: str) -> type[Step] | None:
    """Another package is loaded only when a procedure names its step, so a broken one hinders no other."""
    if kind in SHIPPED_KINDS:
        return SHIPPED_KINDS[kind]
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=kind):
        try:
            loaded = entry.load()
        except Exception as error:
            raise InputError(f"the step {kind} cannot be loaded from {entry.value}: {error}") from error
        if not (
            isinstance(loaded, type) and issubclass(loaded, Step) and getattr(loaded, "kind", "") == kind
        ):
            raise InputError(f"{entry.value} is not a Step whose kind is {kind}")
        return loaded
    return None


# Far beyond any real procedure. They stop includes from multiplying without end.
MAX_STEPS = 500
_MAX_INCLUDE_DEPTH = 10
_SHIPPED_FOLDER = Path(__file__).parents[1] / "shipped"


class ProcedureFile(Section):
    """A test procedure."""

    format: Annotated[int, Count(1, 1)] = 1
    name: Text = ""
    """Absent: the file's name."""
    version: Text = ""
    description: Text = ""
    """The method, as the report states it."""
    only_with: Literal["channels", "modulation", "xpd_min"] | None = None
    """Where it is included, it is left out unless the link file has this key."""
    steps: Annotated[list[Any], Field(min_length=1, max_length=MAX_STEPS)]


@dataclass(frozen=True)
class PlacedStep:
    """A step, and where it was written."""

    step: Step
    source: Source
    location: Location
    written: object
    only_with: tuple[str, ...] = ()
    """The keys that the link must have, by the files that it was included from."""
    general: Step | None = None
    """The step before it was suited to a link."""

    def suited_to(self, link: Link) -> "PlacedStep":
        general = self.general or self.step
        return replace(self, step=general.suited_to(link), general=general)

    def problems(self, setup: Setup) -> list[str]:
        if mismatch := self.step.wrong_link(setup.link):
            return [self.source.problem(self.location, mismatch)]
        return [
            self.source.problem((*self.location, key) if key else self.location, message)
            for key, message in self.step.problems(setup)
        ]


@dataclass(frozen=True)
class Procedure:
    name: str
    version: str
    description: str
    placed: tuple[PlacedStep, ...]
    sources: tuple[Source, ...]

    @property
    def steps(self) -> list[Step]:
        return [placed.step for placed in self.placed]

    def for_link(self, link: Link) -> "Procedure":
        """Without the includes that are for other links. A record stores what is left."""
        keys = {link.kind, *link.limits.levels()}
        wanted = tuple(placed for placed in self.placed if keys.issuperset(placed.only_with))
        return replace(self, placed=wanted or self.placed)

    def as_one_file(self) -> str:
        """The procedure with its includes written out, so that a record depends on no other file."""
        heading = {"name": self.name, "version": self.version, "description": self.description}
        whole = heading | {"steps": [placed.written for placed in self.placed]}
        return yaml.safe_dump(whole, sort_keys=False, allow_unicode=True, width=100)


def shipped_procedures() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_SHIPPED_FOLDER.glob("*.yaml"))}


def _find(name: str, beside: Path) -> Path:
    shipped = shipped_procedures()
    if path := shipped.get(fold_name(name).replace("_", "-")):
        return path
    # A file written on Windows names its neighbours with backslashes.
    for path in (beside / name, beside / name.replace("\\", "/")):
        if len(name) < 250 and "\0" not in name and path.exists():
            return path
    advice = "" if Path(name).suffix else f"; {suggestion(name, shipped)}"
    raise LookupError(f"{name} is neither a file nor a shipped procedure{advice}")


def load_procedure(name: Path | str) -> Procedure:
    """Read a procedure file, or a shipped procedure by name. Raises InputError with all of its problems."""
    try:
        path = name if isinstance(name, Path) else _find(name, Path())
    except LookupError as error:
        raise InputError(str(error)) from None
    reader = _Reader()
    heading = reader.read(path, ())
    if reader.problems or heading is None:
        raise InputError(*dict.fromkeys(reader.problems))
    sources = tuple(reader.sources.values())
    return Procedure(
        heading.name or path.stem, heading.version, heading.description, tuple(reader.steps), sources
    )


@dataclass
class _Reader:
    steps: list[PlacedStep] = field(default_factory=list)
    sources: dict[Path, Source] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    entries_read: int = 0

    def read(self, path: Path, within: tuple[Path, ...]) -> ProcedureFile | None:
        source = self.sources.get(path.resolve()) or self.sources.setdefault(
            path.resolve(), Source.read(path)
        )
        heading = None
        try:
            heading = source.check(ProcedureFile)
        except InputError as error:
            self.problems += error.problems
        entries = source.parsed.tree.get("steps") if isinstance(source.parsed.tree, dict) else None
        for index, entry in enumerate(entries if isinstance(entries, list) else []):
            self.entries_read += 1
            if self.entries_read > MAX_STEPS:
                self.problems.append(
                    f"{path}: has more than the limit of {MAX_STEPS} steps, includes counted"
                )
                break
            try:
                self._read_entry(source, ("steps", index), entry, (*within, path.resolve()))
            except InputError as error:
                self.problems += error.problems
        return heading

    def _read_entry(self, source: Source, at: Location, entry: object, within: tuple[Path, ...]) -> None:
        mapping = {fold_name(entry): ""} if isinstance(entry, str) else entry
        if not isinstance(mapping, dict) or len(mapping) != 1:
            raise InputError(
                source.problem(at, "needs one kind of step, with its parameters indented below it")
            )
        ((kind, given),) = mapping.items()
        if kind == "include":
            self._include(source, (*at, kind), given, within)
            return
        step = step_class(kind)
        if step is None:
            advice = suggestion(kind, ["include", *kind_names()])
            advice += (
                "" if advice.endswith("?") else ". If another package adds it, install that package here"
            )
            raise InputError(source.problem(at, f"{quoted(kind)} is not a kind of step; {advice}"))
        if step.short_form and isinstance(given, str):
            given = {step.short_form: given}
        elif given in ("null", "~"):
            given = ""
        self.steps.append(PlacedStep(source.check_part(step, given, (*at, kind)), source, (*at, kind), entry))

    def _include(self, source: Source, at: Location, name: object, within: tuple[Path, ...]) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(source.problem(at, "needs the name of a shipped procedure, or of a file"))
        try:
            path = _find(name, source.file.path.parent)
        except LookupError as error:
            raise InputError(source.problem(at, str(error))) from None
        if path.resolve() in within:
            raise InputError(source.problem(at, f"{quoted(name)} includes itself"))
        if len(within) > _MAX_INCLUDE_DEPTH:
            raise InputError(source.problem(at, f"includes go deeper than the limit of {_MAX_INCLUDE_DEPTH}"))
        first, included = len(self.steps), self.read(path, within)
        if included and included.only_with:
            self.steps[first:] = [
                replace(one, only_with=(*one.only_with, included.only_with)) for one in self.steps[first:]
            ]


def procedure_schema() -> dict[str, Any]:
    schema = ProcedureFile.model_json_schema()
    definitions: dict[str, Any] = {}
    kinds: dict[str, Any] = {"include": {"type": "string", "description": "A shipped procedure, or a file."}}
    for kind, step in SHIPPED_KINDS.items():
        parameters = step.model_json_schema()
        definitions |= parameters.pop("$defs", {})
        short = {"type": "string" if step.short_form else "null"}
        kinds[kind] = {"description": parameters.get("description", ""), "anyOf": [parameters, short]}
    one_step = {"type": "object", "properties": kinds, "additionalProperties": False, "maxProperties": 1}
    schema["properties"]["steps"]["items"] = {"anyOf": [one_step, {"enum": list(SHIPPED_KINDS)}]}
    return schema | {"$defs": definitions}
