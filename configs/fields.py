"""The building blocks of every file format: a section, and the types of its values.

A file hands over each value as the text that was typed, so `no`, `010` and `1e6` mean what the key says they
mean. Python callers may pass numbers instead, in the kind's held unit.
"""

import re
import sys
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema, model_validator
from pydantic_core import CoreSchema, PydanticCustomError, core_schema

from .errors import Location, quoted, suggestion
from .quantities import (
    MAX_TYPED_LENGTH,
    RATIO,
    Kind,
    format_quantity,
    parse_number,
    parse_quantity,
    parse_whole_number,
    tidy,
)

MAX_TEXT_LENGTH = 2000
_TRUTH = dict.fromkeys(("true", "yes", "on", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "n", "0"), False
)
OTHER_SPELLINGS = {
    "polarization": "polarisation",
    "equalizer": "equaliser",
    "organization": "organisation",
    "authorized_by": "authorised_by",
}


@dataclass(frozen=True)
class UnknownKey:
    """Stands in for the value of a misspelt key, and carries the advice to the error message."""

    advice: str


class Section(BaseModel):
    """A mapping in a user's file. A field's docstring is its description in the JSON Schema."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True, populate_by_name=True
    )

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, given: Any) -> Any:
        if given == "":
            return {}
        if not isinstance(given, dict):
            return given
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        read: dict[str, object] = {}
        for key, value in given.items():
            if key not in fields and (ours := OTHER_SPELLINGS.get(key)) in fields:
                if ours in given:
                    raise problem_at(key, f"is given twice, once as {ours}")
                key = ours
            field = fields.get(key) or cls.model_fields.get(key)
            if field is None:
                read[key] = UnknownKey(suggestion(str(key), fields))
            elif not _means_absent(value, field.annotation):
                read[key] = _choose(value, field.annotation)
        return read

    def require_together(self, one: str, other: str) -> None:
        """For a validator: neither key may stand without the other."""
        for given, missing in ((one, other), (other, one)):
            if getattr(self, given) is not None and getattr(self, missing) is None:
                raise problem_at(given, f"needs {missing} beside it")


def _means_absent(value: object, annotation: Any) -> bool:
    if annotation is str or not isinstance(value, str):
        return False
    # An empty list is no list, but an empty limit is a value that someone forgot.
    return value.lower() in ("null", "~") or (value == "" and get_origin(annotation) in (tuple, list, dict))


def _choose(value: object, annotation: Any) -> object:
    """Match a choice whatever its letter case, and with hyphens, spaces or underscores."""
    if not isinstance(value, str):
        return value
    literals = [part for part in (annotation, *get_args(annotation)) if get_origin(part) is Literal]
    choices = {fold_name(str(choice)): choice for part in literals for choice in get_args(part)}
    return choices.get(fold_name(value), value)


def fold_name(typed: str) -> str:
    """A key or choice in its one spelling: lower case, with underscores."""
    return "_".join(typed.lower().replace("-", " ").split())


def _single(value: object) -> object:
    if isinstance(value, dict | list):
        raise ValueError("needs a single value; put text that holds a colon or brackets in quotes")
    if value == "":
        raise ValueError("has no value; give one, or remove the key")
    return value


class Scalar:
    """Makes `read` the validator of the annotated type."""

    def read(self, value: object) -> object:
        raise NotImplementedError

    def json_schema(self) -> dict[str, Any]:
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(lambda value: self.read(_single(value)))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return self.json_schema()


def _number(value: object, parse: Callable[[str], float]) -> float:
    if isinstance(value, str):
        return parse(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= sys.float_info.max:
        raise ValueError(f"{quoted(value)} is not a number")
    return value


@dataclass(frozen=True)
class Measured(Scalar):
    """A quantity and its range, as in `Annotated[float, Measured(FREQUENCY, 1e6, 110e9)]`."""

    kind: Kind
    low: float
    high: float

    def read(self, value: object) -> float:
        number = float(_number(value, lambda text: parse_quantity(text, self.kind, (self.low, self.high))))
        if not self.low <= number <= self.high:
            low, high = (format_quantity(end, self.kind) for end in (self.low, self.high))
            flipped = format_quantity(-number, self.kind)
            advice = f'; did you mean "{flipped}"?' if self.low <= -number <= self.high else ""
            raise ValueError(f"{quoted(value)} is outside the range {low} to {high}{advice}")
        return number

    def json_schema(self) -> dict[str, Any]:
        return {"type": "string", "pattern": r"\d.*[^\d\s.,]", "examples": [self.kind.example]}


@dataclass(frozen=True)
class Count(Scalar):
    """A whole number and its range."""

    low: int
    high: int

    def read(self, value: object) -> int:
        number = _number(value, parse_whole_number)
        if number != int(number) or not self.low <= number <= self.high:
            raise ValueError(f"{quoted(value)} is not a whole number from {self.low} to {self.high}")
        return int(number)

    def json_schema(self) -> dict[str, Any]:
        return {"type": "integer", "minimum": self.low, "maximum": self.high}


@dataclass(frozen=True)
class Plain(Scalar):
    """A number without a unit, and its range."""

    low: float
    high: float

    def read(self, value: object) -> float:
        number = _number(value, parse_number)
        if not self.low <= number <= self.high:
            raise ValueError(f"{quoted(value)} is outside the range {self.low:g} to {self.high:g}")
        return float(number)

    def json_schema(self) -> dict[str, Any]:
        return {"type": "number", "minimum": self.low, "maximum": self.high}


@dataclass(frozen=True)
class _EchoLevel(Measured):
    def read(self, value: object) -> float:
        number = _number(value, lambda text: parse_quantity(text, self.kind))
        if number > 0:
            raise ValueError(f'an echo cannot be stronger than the signal; did you mean "{-number:g} dB"?')
        return super().read(value)


def _flag(value: object) -> object:
    if isinstance(_single(value), str):
        if str(value).strip().lower() not in _TRUTH:
            raise ValueError(f"{quoted(value)} is neither true nor false")
        return _TRUTH[str(value).strip().lower()]
    return value


def _text(value: object) -> object:
    if isinstance(value, dict | list):
        raise ValueError("needs plain text; put text that holds a colon or brackets in quotes")
    if not isinstance(value, str):
        return value
    if len(value) > MAX_TEXT_LENGTH:
        raise ValueError(f"is longer than the limit of {MAX_TEXT_LENGTH} characters")
    for letter in value:
        if (
            unicodedata.category(letter) in ("Cc", "Cs") and letter not in "\r\n\t"
        ) or letter in "\ufffe\uffff":
            raise ValueError(f"holds the control character U+{ord(letter):04X}; remove it")
    return unicodedata.normalize("NFC", value.strip())


def _date(value: object) -> object:
    return parse_date(value) if isinstance(_single(value), str) and isinstance(value, str) else value


def problem_at(key: str | Location, message: str) -> PydanticCustomError:
    """An error for a section's validator to raise, which points at one of the section's keys."""
    return PydanticCustomError("at_key", "{message}", {"key": key, "message": message})


Flag = Annotated[bool, BeforeValidator(_flag)]
Text = Annotated[str, BeforeValidator(_text), WithJsonSchema({"type": ["string", "number", "boolean"]})]
Date = Annotated[date, BeforeValidator(_date), WithJsonSchema({"type": "string", "examples": ["2031-06-30"]})]
EchoLevel = Annotated[float, _EchoLevel(RATIO, -200, 0)]
Npr = Annotated[float, Measured(RATIO, 0, 200)]


# Not the calendar module's names: those follow the computer's locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_TIME_OF_DAY = re.compile(r"[t ]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|utc|[+-]\d\d:?\d\d)?$")


def parse_date(typed: str) -> date:
    """A date in any spelling that has one meaning. Raises ValueError."""
    text = _TIME_OF_DAY.sub("", tidy(typed[:MAX_TYPED_LENGTH]).lower())
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    readings = set()
    for year, month, day in _orders(re.findall(r"[0-9]+|[^\W\d]+", text), dotted="." in text):
        try:
            readings.add(date(int(year), _month(month), int(day)))
        except (ValueError, OverflowError):
            continue
    if not readings or len(typed) > MAX_TYPED_LENGTH:
        raise ValueError(f'{quoted(typed)} is not a date with a four-digit year; write it like "2031-06-30"')
    if len(readings) > 1:
        choices = " or ".join(map(str, sorted(readings)))
        raise ValueError(f"day and month are ambiguous in {quoted(typed)}; write {choices}")
    return readings.pop()


def _orders(parts: list[str], dotted: bool) -> list[tuple[str, str, str]]:
    if len(parts) != 3:
        return []
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        return [(first, second, third)]
    if len(third) != 4:
        return []
    # Wherever dates are written with points, the day comes first.
    if dotted and first.isdigit():
        return [(third, second, first)]
    return [(third, second, first), (third, first, second)]


def _month(word: str) -> int:
    named = (number for number, name in enumerate(_MONTHS, 1) if len(word) >= 3 and name.startswith(word))
    return next(named, None) or int(word)
