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

    def __str__(self) -> str:
        """To about a metre."""
        north, east = "S" if self.latitude_deg < 0 else "N", "W" if self.longitude_deg < 0 else "E"
        return f"{abs(self.latitude_deg):.5f}° {north}, {abs(self.longitude_deg):.5f}° {east}"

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


def beyond(start: Position, through: Position, further_m: float) -> Position:
    """The place on the map under the straight line from `start`, so far past `through`."""
    first, second = _points(start, through)
    share = further_m / math.dist(first, second)
    x, y, z = (near + share * (near - far) for far, near in zip(first, second, strict=True))
    # Bowring's formula, which is good to far below a millimetre at any height on land.
    polar_m, from_axis_m = _EQUATORIAL_RADIUS_M * (1 - _FLATTENING), math.hypot(x, y)
    reduced = math.atan2(z * _EQUATORIAL_RADIUS_M, from_axis_m * polar_m)
    latitude = math.atan2(
        z + _ECCENTRICITY_SQUARED / (1 - _ECCENTRICITY_SQUARED) * polar_m * math.sin(reduced) ** 3,
        from_axis_m - _ECCENTRICITY_SQUARED * _EQUATORIAL_RADIUS_M * math.cos(reduced) ** 3,
    )
    return Position(math.degrees(latitude), math.degrees(math.atan2(y, x)))


def bearing_deg(start: Position, target: Position) -> float:
    """Clockwise from true north, as seen at `start`."""
    here, there = _points(start.in_plan(), target.in_plan())
    x, y, z = (far - near for near, far in zip(here, there, strict=True))
    latitude, longitude = math.radians(start.latitude_deg), math.radians(start.longitude_deg)
    outwards = x * math.cos(longitude) + y * math.sin(longitude)
    east = y * math.cos(longitude) - x * math.sin(longitude)
    return math.degrees(math.atan2(east, z * math.cos(latitude) - outwards * math.sin(latitude))) % 360
