"""Positions on the earth: as a job sheet writes them, and the lengths and angles between them (WGS 84)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .errors import quoted
from .fields import Scalar
from .quantities import MAX_TYPED_LENGTH, sexagesimal_degrees, tidy

_EQUATORIAL_RADIUS_M = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
_HEMISPHERE = r"north|south|east|west|[nsew]"
# The s of "38d 14m 46s" stands for seconds, and not for south.
_LETTERED = re.compile(r"(\d) ?d ?(\d+) ?m ?([\d.,]+)s")
_COORDINATE = re.compile(rf"({_HEMISPHERE})? ?([+-]?) ?(\d.*?) ?({_HEMISPHERE})?")


@dataclass(frozen=True)
class Coordinate(Scalar):
    """A latitude or longitude, in decimal degrees or in degrees, minutes and seconds."""

    hemispheres: str
    """The letters of the positive one and of the negative one."""
    most_deg: float

    def read(self, value: object) -> float:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        degrees = float(str(value)) if is_number else self._parse(str(value))
        if not abs(degrees) <= self.most_deg:
            raise ValueError(f"{quoted(value)} is beyond {self.most_deg:g}°")
        return degrees

    def _parse(self, typed: str) -> float:
        parts = _COORDINATE.fullmatch(_LETTERED.sub(r"\1 \2 \3", tidy(typed[:MAX_TYPED_LENGTH]).lower()))
        degrees = sexagesimal_degrees(parts[3]) if parts and len(typed) <= MAX_TYPED_LENGTH else None
        if parts is None or degrees is None or (parts[1] and parts[4]):
            raise ValueError(
                f"{quoted(typed)} is not an angle in degrees, or in degrees, minutes and seconds; "
                f'write it like "38.2462" or "38 14 46.3 {self.hemispheres[0]}"'
            )
        letter = (parts[1] or parts[4] or "")[:1].upper()
        if letter not in self.hemispheres:
            raise ValueError(
                f"{quoted(typed)} is not {' or '.join(self.hemispheres)}; are latitude and longitude swapped?"
            )
        if letter and parts[2]:
            raise ValueError(f"{quoted(typed)} has both a sign and a hemisphere; give one of the two")
        return -degrees if parts[2] == "-" or letter == self.hemispheres[1] else degrees

    def json_schema(self) -> dict[str, Any]:
        return {"type": ["number", "string"], "examples": [f"38 14 46.3 {self.hemispheres[0]}"]}


@dataclass(frozen=True)
class Position:
    latitude_deg: float
    longitude_deg: float
    height_m: float | None = None
    """Of the antenna or mirror, above sea level. None if the ground's height is not known."""

    def in_plan(self) -> "Position":
        return Position(self.latitude_deg, self.longitude_deg)

    def earth_centred_m(self) -> tuple[float, float, float]:
        latitude, longitude = math.radians(self.latitude_deg), math.radians(self.longitude_deg)
        normal_m = _EQUATORIAL_RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2)
        height_m = self.height_m or 0.0
        from_axis_m = (normal_m + height_m) * math.cos(latitude)
        return (
            from_axis_m * math.cos(longitude),
            from_axis_m * math.sin(longitude),
            (normal_m * (1 - _ECCENTRICITY_SQUARED) + height_m) * math.sin(latitude),
        )


def _points(*positions: Position) -> list[Sequence[float]]:
    """One unknown height makes the path level, since sea level in its place could tilt it steeply."""
    is_level = any(one.height_m is None for one in positions)
    return [(one.in_plan() if is_level else one).earth_centred_m() for one in positions]


def distance_m(one: Position, other: Position) -> float:
    """In a straight line."""
    return math.dist(*_points(one, other))


def included_angle_deg(before: Position, at: Position, after: Position) -> float:
    """Between the straight lines from `at` to the other two."""
    first, corner, last = _points(before, at, after)
    a, b, across = math.dist(first, corner), math.dist(corner, last), math.dist(first, last)
    cosine = (a**2 + b**2 - across**2) / (2 * a * b) if a * b else 0.0
    return math.degrees(math.acos(min(max(cosine, -1), 1)))
