"""Parameters that several kinds of step share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import model_validator
from pydantic_core import CoreSchema, core_schema

from ..analysis.signals.lines import OVERSAMPLING
from ..configs.bench import Role
from ..configs.errors import quoted, suggestion
from ..configs.fields import Count, Measured, Section
from ..configs.link import Level, Span
from ..configs.quantities import FREQUENCY, POWER, RATIO, format_quantity
from ..drivers.capability import Capability, Needs, Setting
from .step import ParameterProblem, Step
from .toolkit.bench import Setup

MAX_SERIES_LENGTH = 1000
Averages = Annotated[int, Count(1, 1024)]

_RANGE_KEYS = ("from", "to", "step")


@dataclass(frozen=True)
class Series:
    """One value, a list, or a range such as `{from: -10 dB, to: 6 dB, step: 1 dB}`."""

    each: Measured

    def read(self, given: object) -> tuple[float, ...]:
        if isinstance(given, dict):
            return self._range(given)
        listed = given if isinstance(given, list | tuple) else [given]
        if not 1 <= len(listed) <= MAX_SERIES_LENGTH:
            raise ValueError(f"needs 1 to {MAX_SERIES_LENGTH} values")
        values = tuple(self.each.read(value) for value in listed)
        if len(set(values)) < len(values):
            raise ValueError("holds the same value twice")
        return values

    def _range(self, given: dict[str, object]) -> tuple[float, ...]:
        for key in given.keys() - set(_RANGE_KEYS):
            raise ValueError(f"{quoted(key)} is not a key of a range; {suggestion(key, _RANGE_KEYS)}")
        if len(given) < len(_RANGE_KEYS):
            raise ValueError("a range needs from, to and step")
        first, last = self.each.read(given["from"]), self.each.read(given["to"])
        widest = self.each.high - self.each.low
        step = abs(Measured(self.each.kind, -widest, widest).read(given["step"]))
        if abs(last - first) >= step * MAX_SERIES_LENGTH:
            raise ValueError(f"the step is too small: a range may have up to {MAX_SERIES_LENGTH} values")
        steps = abs(last - first) / step
        if not math.isclose(steps, round(steps), abs_tol=1e-6):
            raise ValueError("the step does not divide the range; change one, or give a list")
        step = math.copysign(step, last - first)
        return tuple(round(first + index * step, 9) + 0.0 for index in range(round(steps) + 1))

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        one = self.each.json_schema()
        keys = {"properties": dict.fromkeys(_RANGE_KEYS, one), "required": list(_RANGE_KEYS)}
        as_range = {"type": "object", "additionalProperties": False, **keys}
        return {"anyOf": [one, {"type": "array", "items": one, "minItems": 1}, as_range]}


class Repeat(Section):
    """How often a reading is repeated and averaged."""

    until: Annotated[float, Measured(RATIO, 0.0001, 10)] | None = None
    """Stop once noise leaves no more than this standard uncertainty. Absent: always at_most times."""
    at_most: Annotated[int, Count(1, 100)] = 8

    def is_enough(self, count: int, u_db: float) -> bool:
        return count >= self.at_most or (self.until is not None and u_db <= self.until)

    def expected(self, each_db: float) -> int:
        """How many readings it takes if each has this standard uncertainty."""
        return next(n for n in range(1, self.at_most + 1) if self.is_enough(n, each_db / math.sqrt(n)))


class RadioFrequencyStep(Step):
    """A step that transmits in the radio channel."""

    reads_a_loop: ClassVar[bool] = False
    """Whether a waveform that the far end loops will do in place of a carrier."""

    level: Level | None = None
    """Absent: the link's transmit_level."""

    def level_dbm(self, setup: Setup) -> float:
        return setup.link.transmit_level if self.level is None else self.level

    def span_hz(self, setup: Setup) -> float:
        return 0.0

    def edges_hz(self, setup: Setup) -> tuple[float, float]:
        half = self.span_hz(setup) / 2
        return round(setup.link.carrier - half), round(setup.link.carrier + half)

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        level, cap = self.level_dbm(setup), setup.link.caps.transmit_level
        if cap is not None and level > cap:
            yield (
                "level",
                f"{level:g} dBm is above the link's cap of {cap:g} dBm; lower transmit_level or level",
            )
        if setup.loops_at_far_end and "generator" in self.roles and not self.reads_a_loop:
            yield "", "needs a carrier, and the bench's far-end source only loops the sounder's waveform"
        if setup.loops_at_far_end and (problem := _rate_problem(setup, self.span_hz(setup))):
            yield "", problem
        if self.edges_hz(setup)[0] <= 0:
            yield "span", "reaches below 0 Hz at the link's carrier"
        yield from out_of_range(setup, self.roles[0], "level", "level_dbm", level)
        for role in self.roles:
            yield from out_of_range(setup, role, "", "frequency_hz", *self.edges_hz(setup))

    def needs(self, setup: Setup) -> Needs:
        yield self.roles[0], Capability(level_dbm=(self.level_dbm(setup), self.level_dbm(setup)))
        for role in self.roles:
            yield role, Capability(frequency_hz=self.edges_hz(setup))


class ChannelStep(RadioFrequencyStep):
    """A step that covers the width of the radio channel."""

    span: Span | None = None
    """Absent: the link's channel_width."""

    def span_hz(self, setup: Setup) -> float:
        return self.span or setup.link.channel_width

    def coverage(self, setup: Setup, points: int) -> str:
        low, high = (format_quantity(edge, FREQUENCY, 10) for edge in self.edges_hz(setup))
        counted = "1 point" if points == 1 else f"{points} points"
        return f"{counted} from {low} to {high} at {self.level_dbm(setup):g} dBm"


def _rate_problem(setup: Setup, span_hz: float) -> str | None:
    rate_hz = setup.drivers["generator"].option_in(setup.entries["generator"], "sample_rate")
    if rate_hz and span_hz and not OVERSAMPLING[0] <= rate_hz / span_hz <= OVERSAMPLING[1]:
        span = format_quantity(span_hz, FREQUENCY)
        return f"the far end's sample_rate must be {OVERSAMPLING[0]} to {OVERSAMPLING[1]} times {span}"
    return None


def out_of_range(
    setup: Setup, role: Role, key: str, setting: Setting, *values: float
) -> Iterator[ParameterProblem]:
    """A problem if the instrument in `role` cannot reach all of `values`."""
    role = setup.borrowed.get(role, (role,))[0]
    low, high = getattr(setup.capability(role), setting) or (-math.inf, math.inf)
    port = setup.port(role)
    if setting == "level_dbm":
        low, high = low + port.gain_db, high + port.gain_db
    elif setting == "frequency_hz":
        values = tuple(map(port.at_instrument, values))
    for value in [value for value in values if not low <= value <= high][:1]:
        kind = {"frequency_hz": FREQUENCY, "level_dbm": POWER}.get(setting)
        asked, least, most = (format_quantity(n, kind) if kind else f"{n:g}" for n in (value, low, high))
        yield key, f"{asked} is outside what the {role} can do, {least} to {most}"


_LOADS_APART_DB = 3.0


class TypedLimit(Step):
    sized_by: ClassVar[str]
    """The parameter that says how many readings there are."""

    most_typed: Annotated[int, Count(24, 100_000)] | None = 40
    """By hand, the step is thinned to this many readings. Absent: 40, unless points or loads are given."""

    @model_validator(mode="before")
    @classmethod
    def _leave_a_chosen_size_alone(cls, given: Any) -> Any:
        return {"most_typed": None} | given if isinstance(given, dict) and cls.sized_by in given else given


def thinned_loads(loads_db: Sequence[float], count: int) -> tuple[float, ...]:
    """Up to `count` of them in their order, spreading outwards from conventional load."""
    if len(loads_db) <= count:
        return tuple(loads_db)
    kept: list[float] = []
    for load in sorted(loads_db, key=abs):
        if not kept or (len(kept) < count and all(abs(load - other) >= _LOADS_APART_DB for other in kept)):
            kept.append(load)
    return tuple(load for load in loads_db if load in kept)
