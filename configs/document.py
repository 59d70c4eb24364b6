"""A user's YAML file: read as text, checked against its format, with every problem named by file and line."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from .errors import InputError, Location, quoted
from .fields import OTHER_SPELLINGS, UnknownKey, fold_name
from .text import TextFile, read_text

# These limits lie far beyond any real file. They stop a damaged one from exhausting time or memory.
MAX_DEPTH = 20
MAX_VALUES = 50_000
"""Counted with every alias expanded, and with a long text as one for each 100 characters."""
MAX_KEYS = 1000
MAX_DOCUMENTS = 10
"""All but one must be empty."""

Tree = str | list["Tree"] | dict[str, "Tree"]
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")}


@dataclass
class _Node:
    line: int
    content: "str | list[_Node] | dict[str, _Node]"
    values: int = 1
    depth: int = 0
    end_index: int = -1


@dataclass
class ParsedYaml:
    tree: Tree = ""
    lines: dict[Location, int] = field(default_factory=dict)
    problems: list[tuple[int, str]] = field(default_factory=list)
    """Faults that did not stop the reading, each with its line."""


def parse_yaml(text: str, name: str) -> ParsedYaml:
    """Parse `text`, whose file is called `name` in messages. Raises InputError."""
    # Text pasted from a web page or word processor is spaced with no-break spaces.
    text = re.sub(r"(?m)(^|(?<=[:,-]))[ \xa0]+", lambda spaces: " " * len(spaces[0]), text)
    text = re.sub(r"(?m)(?<=\S)[ \t]{1,200}$|^[ \t]+$", "", text)
    text = re.sub(r"(?m)^( *(?:- )?[\w-]+:)\t+", r"\1 ", text)
    try:
        return _Reader(text, name).read()
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain_yaml_error(error, text, name)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{name}:{line}: holds a control character; remove it") from None
    except (ValueError, OverflowError):
        raise InputError(f"{name}: holds an impossible \\U escape; use single quotes") from None


def _line_finder(text: str) -> Callable[[Any], int]:
    """From a mark to its line. YAML's own count includes Unicode separators, which editors do not."""
    ends = [end.start() for end in re.finditer("\n", text)]
    return lambda mark: bisect_left(ends, mark.index) + 1 if mark else 1


def _explain_yaml_error(error: yaml.MarkedYAMLError, text: str, name: str) -> str:
    line_of = _line_finder(text)
    line = line_of(error.problem_mark)
    if "'\\t'" in str(error.problem) or re.match(r" *\t", text.split("\n")[line - 1]):
        return f"{name}:{line}: holds a tab, which YAML does not allow; indent with spaces"
    if text.split("\n")[line - 1].lstrip().startswith("```"):
        return f"{name}:{line}: is a code fence, as copied from a web page; delete each line of ```"
    opened = f" ({error.context} from line {line_of(error.context_mark)})" if error.context_mark else ""
    return (
        f"{name}:{line}: is not valid YAML: {error.problem}{opened}; "
        "check the indentation, and put text that holds a colon or other signs in quotes"
    )


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self._events: Iterator[yaml.Event] = yaml.parse(text, Loader=yaml.BaseLoader)
        self._line = _line_finder(text)
        self._name = name
        self._anchors: dict[str, _Node] = {}
        self._parsed = ParsedYaml()

    def read(self) -> ParsedYaml:
        documents = (self._node(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent))
        for count, document in enumerate(documents, 1):
            filled = document.content != ""
            if count > MAX_DOCUMENTS or (filled and self._parsed.lines):
                raise self._error(document.line, "a second document starts here; remove the --- line")
            if filled:
                self._parsed.tree = self._flatten(document, ())
        return self._parsed

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self._name}:{line}: {message}")

    def _node(self, event: yaml.NodeEvent, depth: int) -> _Node:
        line = self._line(event.start_mark)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                alias = quoted(f"*{event.anchor}")
                raise self._error(line, f"{alias} names no earlier anchor; put text in quotes")
            node = self._anchors[event.anchor]
        else:
            node = self._written_node(event, line, depth)
            if event.anchor:
                self._anchors[event.anchor] = node
        self._check_limits(line, depth + node.depth, node.values)
        return node

    def _check_limits(self, line: int, depth: int, values: int) -> None:
        if depth > MAX_DEPTH:
            raise self._error(line, f"is nested deeper than the limit of {MAX_DEPTH} levels")
        if values > MAX_VALUES:
            raise self._error(line, f"holds more than the limit of {MAX_VALUES} values, aliases expanded")

    def _written_node(self, event: yaml.NodeEvent, line: int, depth: int) -> _Node:
        self._check_limits(line, depth, 1)
        tag = getattr(event, "tag", None)
        if tag and tag not in _PLAIN_TAGS:
            raise self._error(line, f"the tag {quoted(tag)} is not allowed; put text in quotes")
        if isinstance(event, yaml.ScalarEvent):
            # A comma straight after plain text in braces may be a decimal comma.
            end_index = getattr(event.end_mark, "index", -1)
            return _Node(line, event.value, values=1 + len(event.value) // 100, end_index=end_index)
        children: list[_Node] = []
        values = 1
        while isinstance(child := next(self._events), yaml.NodeEvent):
            children.append(self._node(child, depth + 1))
            values += children[-1].values
            self._check_limits(children[-1].line, depth, values)
            if isinstance(event, yaml.MappingStartEvent) and len(children) > 2 * MAX_KEYS:
                raise self._error(line, f"holds more than the limit of {MAX_KEYS} keys in one section")
        content = self._mapping(children) if isinstance(event, yaml.MappingStartEvent) else children
        return _Node(line, content, values, 1 + max((child.depth for child in children), default=0))

    def _mapping(self, children: list[_Node]) -> dict[str, _Node]:
        own: dict[str, _Node] = {}
        merged: dict[str, _Node] = {}
        last = ""
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key.content, str):
                raise self._error(key.line, "a key must be a plain word; put text that has braces in quotes")
            name = fold_name(key.content)
            if name == "<<":
                merged = self._merged(value) | merged
            elif last and value.content == "" and _continues_number(own[last], key):
                own[last] = _Node(key.line, f"{own[last].content},{key.content}", end_index=key.end_index)
            elif name in own:
                message = f"{quoted(name)[1:-1]}: is given twice; the first is on line {own[name].line}"
                self._parsed.problems.append((key.line, message))
            else:
                own[name] = _Node(key.line, value.content, end_index=value.end_index)
                last = name
        return merged | own

    def _merged(self, value: _Node) -> dict[str, _Node]:
        merged: dict[str, _Node] = {}
        for source in value.content if isinstance(value.content, list) else [value]:
            if not isinstance(source.content, dict):
                raise self._error(source.line, "<< can merge only a mapping")
            merged = source.content | merged
        return merged

    def _flatten(self, node: _Node, location: Location) -> Tree:
        self._parsed.lines[location] = node.line
        if isinstance(node.content, dict):
            return {key: self._flatten(child, (*location, key)) for key, child in node.content.items()}
        if isinstance(node.content, list):
            return [self._flatten(child, (*location, index)) for index, child in enumerate(node.content)]
        return node.content


def _continues_number(value: _Node, key: _Node) -> bool:
    """Whether YAML has split `{delay: 0,35 µs}` at its decimal comma."""
    if not isinstance(value.content, str) or not isinstance(key.content, str):
        return False
    touching = key.end_index - len(key.content) == value.end_index + 1
    return touching and value.content[-1:].isdigit() and key.content[:1].isdigit()


# A larger file is not one of ours, and a longer list of problems helps nobody.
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
        lines = self.parsed.lines
        if location not in lines:
            lines = {tuple(OTHER_SPELLINGS.get(str(key), key) for key in at): n for at, n in lines.items()}
        holders = (location[:length] for length in range(len(location), -1, -1))
        return next((lines[place] for place in holders if place in lines), 1)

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
            for details in _without_consequences(error.errors()):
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


def _without_consequences(errors: list[ErrorDetails]) -> list[ErrorDetails]:
    """Drop "too few entries" for a list that is short only because its entries were refused."""
    holders = {error["loc"][:length] for error in errors for length in range(len(error["loc"]))}
    return [error for error in errors if error["type"] != "too_short" or error["loc"] not in holders]


def _explain(error: ErrorDetails) -> tuple[Location, str]:
    context: Mapping[str, Any] = error.get("ctx", {})
    location, given = error["loc"], error["input"]
    match error["type"]:
        case "at_key":
            keys = context["key"] if isinstance(context["key"], tuple) else (context["key"],)
            return (*location, *keys), context["message"]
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
