"""A user's YAML file, checked against its format, with every problem named by file and line."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from .errors import InputError, Location, quoted
from .fields import UnknownKey
from .text import TextFile, read_text
from .yaml_tree import ParsedYaml, parse_yaml

MAX_FILE_BYTES = 256 * 1024
MAX_PROBLEMS_SHOWN = 50

Format = TypeVar("Format", bound=BaseModel)

_SHAPES = {
    "model_type": "needs keys and values, each as key: value with a space after the colon",
    "dict_type": "needs keys and values, each as key: value with a space after the colon",
    "tuple_type": "needs a list, such as [a, b] or lines that start with a dash",
    "list_type": "needs a list, such as [a, b] or lines that start with a dash",
    "missing": "is missing",
}


@dataclass(frozen=True)
class Source:
    """A YAML file that has been parsed, but not yet checked against a format."""

    file: TextFile
    parsed: ParsedYaml

    @classmethod
    def read(cls, path: Path | str) -> "Source":
        file = read_text(Path(path), MAX_FILE_BYTES)
        parsed = parse_yaml(file.text, str(path))
        if parsed.tree == "":
            raise InputError(f"{path}: is empty")
        return cls(file, parsed)

    @property
    def warnings(self) -> list[str]:
        if not self.file.guessed_code_page:
            return []
        return [
            f"{self.file.path.name} is not Unicode and was read as {self.file.guessed_code_page}. "
            "If a name looks wrong, save the file as UTF-8."
        ]

    def line(self, location: Location) -> int:
        """The line of `location`, or of the nearest thing that holds it."""
        holders = (location[:length] for length in range(len(location), -1, -1))
        return next((self.parsed.lines[place] for place in holders if place in self.parsed.lines), 1)

    def problem(self, location: Location, message: str) -> str:
        """`message` with the file, line and key in front."""
        keys = ".".join(quoted(part)[1:-1] for part in location if isinstance(part, str))
        return f"{self.file.path}:{self.line(location)}: {keys + ': ' if keys else ''}{message}"

    def check(self, format_: type[Format]) -> Format:
        """The whole file as `format_`. Raises InputError with all of its problems."""
        return self.check_part(format_, self.parsed.tree, ())

    def check_part(self, format_: type[Format], tree: object, at: Location) -> Format:
        """The part `tree`, which stands at `at`, as `format_`."""
        found = [(line, f"{self.file.path}:{line}: {text}") for line, text in self.parsed.problems if not at]
        try:
            value = format_.model_validate(tree)
        except ValidationError as error:
            for details in _without_echoes(error.errors()):
                location, message = _explain(details)
                found.append((self.line(at + location), self.problem(at + location, message)))
        if not found:
            return value
        problems = [text for _, text in sorted(found, key=lambda problem: problem[0])]
        if len(problems) > MAX_PROBLEMS_SHOWN:
            problems[MAX_PROBLEMS_SHOWN:] = [f"... and {len(problems) - MAX_PROBLEMS_SHOWN} more"]
        raise InputError(*problems)


@dataclass(frozen=True)
class Document(Generic[Format]):
    """A checked file, and the source that it came from."""

    value: Format
    source: Source

    @classmethod
    def load(cls, path: Path | str, format_: type[Format]) -> "Document[Format]":
        source = Source.read(path)
        return cls(source.check(format_), source)


def _without_echoes(errors: list[ErrorDetails]) -> list[ErrorDetails]:
    """Drop "too few entries" for a list that is short only because its entries were refused."""
    holders = {error["loc"][:length] for error in errors for length in range(len(error["loc"]))}
    return [error for error in errors if error["type"] != "too_short" or error["loc"] not in holders]


def _explain(error: ErrorDetails) -> tuple[Location, str]:
    context: Mapping[str, Any] = error.get("ctx", {})
    location, given = error["loc"], error["input"]
    match error["type"]:
        case "at_key":
            return (*location, context["key"]), context["message"]
        case "extra_forbidden" if isinstance(given, UnknownKey):
            return location, f"is not a known key; {given.advice}"
        case "value_error":
            return location, str(context["error"])
        case "literal_error":
            return location, f"{quoted(given)} is not one of {context['expected']}"
        case "too_short" | "string_too_short":
            return location, "is empty"
        case "too_long":
            return location, f"has more than the limit of {context['max_length']} entries"
    return location, _SHAPES.get(error["type"], error["msg"])
