"""A driver's commands as data, and the bench file's replacements for them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from ...configs.errors import quoted, suggestion
from ..hookup import Problem
from .status import Status

_PLACEHOLDER = re.compile(r"\{[^{}]*\}|[{}]")
_QUOTED = re.compile(r""""[^"]*"|'[^']*'""")
_QUERY = "_query"
_COMMON = {"error": "SYST:ERR?"}
_SLOW_S = {"reset": 20.0, "mode": 40.0, "zero": 40.0}


@dataclass(frozen=True)
class Commands:
    """Each command has a name, by which a bench file can replace it."""

    setup: Mapping[str, str]
    """Sent in this order to bring the instrument to a known state."""
    work: Mapping[str, str]
    """Sent as needed. One that holds {value} is a setting; its header with a question mark reads it back."""
    optional: Mapping[str, str] = field(default_factory=dict)
    """More set-up, for features that some models lack. A refusal is a warning."""
    if_supported: Mapping[str, str] = field(default_factory=dict)
    """Queries and settings that a driver can do without. The set-up finds out which the model answers."""
    status: Mapping[str, Status] = field(default_factory=dict)
    """Status registers. A model that refuses one gets a warning."""
    slow: Mapping[str, float] = field(default_factory=dict)
    """The seconds that a command may take. Those named reset, mode and zero need no entry."""
    only_for: Mapping[str, str] = field(default_factory=dict)
    """For a command that not all of the family has, a regular expression for the start of the model."""

    def replaced(self, overrides: Mapping[str, str]) -> "Commands":
        """With the bench file's replacements. `work` then also holds the read-backs and optional queries."""

        def merged(defaults: Mapping[str, str]) -> dict[str, str]:
            return {name: text for name in defaults if (text := overrides.get(name, defaults[name]))}

        work = merged({**_COMMON, **self.work, **self._dispensable()})
        work = merged({**_read_backs(work), **work})
        return replace(self, setup=merged(self.setup), work=work, optional=merged(self.optional))

    def of_model(self, model: str) -> "Commands":
        def kept(commands: Mapping[str, str]) -> dict[str, str]:
            patterns = {name: self.only_for.get(name.removesuffix(_QUERY), "") for name in commands}
            return {name: text for name, text in commands.items() if re.match(patterns[name], model)}

        return replace(self, setup=kept(self.setup), work=kept(self.work), optional=kept(self.optional))

    def _dispensable(self) -> dict[str, str]:
        return {**self.if_supported, **{name: register.query for name, register in self.status.items()}}

    def by_name(self) -> dict[str, str]:
        complete = self.replaced({})
        return {**complete.setup, **complete.optional, **complete.work}

    def probes(self) -> dict[str, str]:
        """The query that shows whether the model has it, for each command that it may lack."""
        names = [name for name in self._dispensable() if name in self.work]
        return {name: self.work.get(name + _QUERY, self.work[name]) for name in names}

    def seconds(self, *names: str) -> float:
        return sum({**_SLOW_S, **self.slow}.get(name, 0.0) for name in names)

    def fill(self, name: str, /, **values: str) -> str:
        text = self.work[name]
        for placeholder, value in values.items():
            text = text.replace(f"{{{placeholder}}}", value)
        return text

    def read_back(self, name: str) -> str:
        return self.work[name + _QUERY]

    def read_backs(self) -> list[str]:
        return [text for name, text in self.work.items() if name.endswith(_QUERY)]

    def problems(self, overrides: Mapping[str, str]) -> Iterator[Problem]:
        known = self.by_name()
        for name, text in overrides.items():
            if name not in known:
                yield ("commands", name), f"is not a command of this driver; {suggestion(name, known)}"
            elif not text and name not in {**self.setup, **self.optional, **self._dispensable()}:
                yield ("commands", name), f"cannot be left out; the driver's own is {quoted(known[name])}"
            elif text and (problem := _override_problem(text, known[name])):
                yield ("commands", name), f"{problem}; the driver's own is {quoted(known[name])}"


def _read_backs(work: Mapping[str, str]) -> dict[str, str]:
    settings = {name: text for name, text in work.items() if "{value}" in text}
    return {
        name + _QUERY: next(part for part in text.split(";") if "{value}" in part).split()[0] + "?"
        for name, text in settings.items()
    }


def _override_problem(text: str, original: str) -> str | None:
    if not (text.isascii() and text.isprintable()):
        return "must be one line of plain ASCII; join several commands with ;"
    wanted, given = (sorted(_PLACEHOLDER.findall(one)) for one in (original, text))
    if given != wanted:
        return f"must hold {' and '.join(wanted)} and no other braces" if wanted else "takes no placeholder"
    if re.search("[\"']", _QUOTED.sub("", text)):
        return "has a quotation mark that is not closed"
    if count_queries(text) != count_queries(original):
        marks = "question marks" if count_queries(original) > 1 else "question mark"
        return f"must hold {count_queries(original) or 'no'} {marks}"
    return None


def count_queries(text: str) -> int:
    return _QUOTED.sub("", text).count("?")


def one_line(commands: Iterable[str]) -> str:
    """One message, in which each command starts again from the root of the command tree."""
    return ";".join(text if text[0] in "*:" else f":{text}" for one in commands if (text := one.strip("; ")))


def in_lines(commands: Iterable[str], longest: int) -> list[list[str]]:
    """Split `commands` into lines, in order. No line is longer than `longest`, unless one command is."""
    lines: list[list[str]] = []
    for command in filter(None, commands):
        if lines and len(one_line([*lines[-1], command])) <= longest:
            lines[-1].append(command)
        else:
            lines.append([command])
    return lines
