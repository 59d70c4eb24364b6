"""What a step can show: text, tables, main results and plots.

All of it is immutable and is stored as JSON. A plot's values are in the units that its axes name.
"""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, GetPydanticSchema, JsonValue
from pydantic.dataclasses import dataclass

from ...analysis.digits import Bound, format_estimate
from ...analysis.estimate import Budget, Estimate
from ...analysis.judging.limits import LopsidedValue

CONFIG = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True, extra="ignore")

Item = TypeVar("Item")


def _as_list(given: Any) -> Any:
    return list(given) if hasattr(given, "ndim") else given


Many = Annotated[Sequence[Item], BeforeValidator(_as_list), AfterValidator(tuple)]


def _with_gaps(values: Any) -> list[float | None]:
    return [None if value is None or not math.isfinite(value) else float(value) for value in values]


Numbers = Annotated[
    Any, GetPydanticSchema(lambda _, handler: handler(tuple[float | None, ...])), BeforeValidator(_with_gaps)
]
"""Given as a list or an array, and held as a tuple. None and NaN are gaps."""


@dataclass(frozen=True, config=CONFIG)
class Paragraph:
    text: str
    alert: bool = False
    premise: bool = False
    """It says what the result rests on, and so stands on page two as well."""
    kind: Literal["paragraph"] = "paragraph"


@dataclass(frozen=True, config=CONFIG)
class Subheading:
    text: str
    kind: Literal["subheading"] = "subheading"


@dataclass(frozen=True, config=CONFIG)
class Facts:
    """A table of labels and their texts."""

    rows: Many[tuple[str, str]]
    kind: Literal["facts"] = "facts"


@dataclass(frozen=True, config=CONFIG)
class Column:
    title: str
    width: float = 1
    """Its share of the table's width."""
    numeric: bool = False


@dataclass(frozen=True, config=CONFIG)
class Table:
    columns: Many[Column]
    rows: Many[Many[str]]
    strong_rows: Many[int] = ()
    kind: Literal["table"] = "table"

    def __post_init__(self) -> None:
        if not self.columns or any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError("a table needs columns, and in each row a text for each column")


@dataclass(frozen=True, config=CONFIG)
class Headline:
    """A main result: for page one, the terminal and junit.xml."""

    label: str
    text: str
    calculated: bool = False
    """Worked out from the measurements for another day or case, so that no instrument showed it."""
    meaning: str = ""
    """A sentence that explains it on page one."""
    limit: str = ""
    """The limit that judges this figure. It is then printed as the limits' table has it."""
    kind: Literal["headline"] = "headline"


@dataclass(frozen=True, config=CONFIG)
class Metric:
    """A result that `compare` sets against the one with the same key and slot in another record."""

    key: str
    """Ends in the unit that the value is held in."""
    label: str
    value: Estimate
    unit: str = ""
    scale: float = 1.0
    """From the held unit to the printed one: 1e9 prints seconds as ns."""
    bound: Bound = None
    slot_hz: float | None = None
    doubt: str = ""
    """Why it may mislead, if it may."""
    lopsided: LopsidedValue | None = None
    """Printed in place of the value, as the record's own report prints it."""
    kind: Literal["metric"] = "metric"


@dataclass(frozen=True, config=CONFIG)
class Uncertainty:
    """A table in the section of uncertainty budgets."""

    budget: Budget
    kind: Literal["uncertainty"] = "uncertainty"


@dataclass(frozen=True, config=CONFIG)
class Detail:
    """A line under the step's title in the list of steps."""

    text: str
    kind: Literal["detail"] = "detail"


Colour = Literal["ink", "blue", "red", "grey", "pale"]
Line = Literal["solid", "dashed", "dotted", "none"]
Marker = Literal["none", "dot", "square", "cross", "up", "down", "diamond"]


def _require_equal_lengths(*rows: Numbers) -> None:
    if len(set(map(len, rows))) > 1:
        raise ValueError(f"needs equally many values, not {' and '.join(str(len(row)) for row in rows)}")


@dataclass(frozen=True, config=CONFIG)
class Trace:
    """A line, points, or both. Traces should differ in line or marker too, for a grey print."""

    label: str
    """For the legend; an empty one is left out of it."""
    x: Numbers
    y: Numbers
    line: Line = "solid"
    marker: Marker = "none"
    colour: Colour = "blue"
    hollow: bool = False
    weight: float = 1.0
    """Scales line and marker."""
    spread: Numbers = ()
    """Error bars, each way."""
    stems: bool = False
    """A line from each point down to the frame."""
    kind: Literal["trace"] = "trace"

    def __post_init__(self) -> None:
        _require_equal_lengths(self.x, self.y, self.spread or self.x)


@dataclass(frozen=True, config=CONFIG)
class Band:
    """The area between two curves. Bands are translucent, so nested ones grow darker."""

    label: str
    x: Numbers
    low: Numbers
    high: Numbers
    colour: Colour = "blue"
    opacity: Annotated[float, Field(ge=0, le=1)] = 0.2
    line: Line = "solid"
    kind: Literal["band"] = "band"

    def __post_init__(self) -> None:
        _require_equal_lengths(self.x, self.low, self.high)


@dataclass(frozen=True, config=CONFIG)
class Rule:
    """A straight line across the panel, such as a limit."""

    label: str
    at: float
    axis: Literal["x", "y"] = "y"
    line: Line = "dashed"
    colour: Colour = "red"
    kind: Literal["rule"] = "rule"


@dataclass(frozen=True, config=CONFIG)
class Span:
    """A shaded range of one axis."""

    label: str
    start: float
    end: float
    axis: Literal["x", "y"] = "x"
    colour: Colour = "grey"
    kind: Literal["span"] = "span"


@dataclass(frozen=True, config=CONFIG)
class HeatMap:
    label: str
    """Of the colour bar."""
    x: Numbers
    y: Numbers
    values: Annotated[Many[Numbers], Field(description="A row for each y, with a value for each x.")]
    value_range: tuple[float, float] | None = None
    kind: Literal["heat_map"] = "heat_map"

    def __post_init__(self) -> None:
        _require_equal_lengths(self.y, self.values)
        _require_equal_lengths(self.x, *self.values)


Layer = Annotated[Trace | Band | Rule | Span | HeatMap, Field(discriminator="kind")]


@dataclass(frozen=True, config=CONFIG)
class Panel:
    x_label: str
    """Empty for a panel that shares the x axis of the one below it."""
    y_label: str
    layers: Many[Layer]
    """Later ones lie on top."""
    title: str = ""
    height: Annotated[float, Field(gt=0, le=7)] = 1.75
    """In inches."""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_log: bool = False
    y_log: bool = False
    remark: str = ""
    """Follows the title, in brackets. `compare` matches panels without it."""


@dataclass(frozen=True, config=CONFIG)
class Plot:
    caption: str
    panels: Many[Panel]
    columns: Annotated[int, Field(ge=1, le=3)] = 1
    name: str = ""
    """`compare` lays plots of one name over each other. Absent: the step's kind and the plot's place."""
    use: Literal["report", "comparison", "both"] = "both"
    kind: Literal["plot"] = "plot"


def plain_facts(results: dict[str, JsonValue]) -> Facts:
    return Facts([row for name, value in results.items() for row in _fact_rows(name, value)])


def _fact_rows(name: str, value: JsonValue) -> Iterator[tuple[str, str]]:
    match value:
        case {"value": float() | int() as number, "u": float() | int() as u, **rest} if (
            not rest and math.isfinite(number + u) and u >= 0
        ):
            yield name, format_estimate(Estimate(value=number, u=u))
        case dict() if value:
            for key, item in value.items():
                yield from _fact_rows(f"{name}.{key}", item)
        case list() if any(isinstance(item, dict | list) for item in value):
            for index, item in enumerate(value, 1):
                yield from _fact_rows(f"{name}.{index}", item)
        case _:
            yield name, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
