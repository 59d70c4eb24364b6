"""The route of a link file: its sites, the passives between them, and the antennas at its ends.

A job sheet may give a leg or an angle, the positions from which it follows, or both. `settle_passives` makes
one route of them, and refuses figures that disagree.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, TypeAdapter, model_validator

from .fields import Measured, Section, Text, problem_at
from .geodesy import Coordinate, Position, distance_m, included_angle_deg
from .quantities import (
    ANGLE,
    ANTENNA_GAIN,
    FEET_AND_MILES,
    FREQUENCY,
    LENGTH,
    RATIO,
    Kind,
    format_quantity,
    is_in_feet_or_miles,
)

SPEED_OF_LIGHT_M_S = 299_792_458.0
DISH_EFFICIENCY = 0.55
"""The share of a dish's area that counts, as path calculations usually take it."""
_DISH_TOLERANCE_DB = 2.0
"""Allows any efficiency from 35 to 87 %."""
_POSITION_ERROR_M = 50.0
"""Between two positions that are each rounded to a second of arc."""
_ROUNDING = 0.02
"""How much a length on a job sheet may be rounded by."""
_ROUNDING_DEG = 1.0
"""The same for an included angle."""
_MOST_PASSIVES = 8

LEG = Measured(LENGTH, 1, 500e3)
GROUND = Measured(LENGTH, 0.01, 50e3)
ALPHA = Measured(ANGLE, 0, 90)
Leg = Annotated[float, LEG]
Alpha = Annotated[float, ALPHA]
Gain = Annotated[float, Measured(ANTENNA_GAIN, 0, 80)]
Diameter = Annotated[float, Measured(LENGTH, 0.05, 30)]


class Places(Section):
    transmitter: Text = ""
    reflector: Text = ""
    receiver: Text = ""


class Site(Section):
    """A site. Its name alone will do."""

    name: Text = ""
    latitude: Annotated[float, Coordinate("NS", 90)] | None = None
    longitude: Annotated[float, Coordinate("EW", 180)] | None = None
    ground: Annotated[float, Measured(LENGTH, -500, 9000)] | None = None
    """Above sea level."""
    height: Annotated[float, Measured(LENGTH, 0, 1000)] = 0.0
    """Of the antenna's or mirror's centre, above the ground."""

    @property
    def position(self) -> Position | None:
        if self.latitude is None or self.longitude is None:
            return None
        return Position(
            self.latitude, self.longitude, None if self.ground is None else self.ground + self.height
        )

    @model_validator(mode="before")
    @classmethod
    def _read_name(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        self.require_together("latitude", "longitude")
        return self


class WrittenSites(Section):
    transmitter: Site | str = Site()
    reflector: Site | str | tuple[Site | str, ...] = Site()
    """A list, for several passives."""
    receiver: Site | str = Site()


class _Sites(Section):
    """WrittenSites without its unions, which would report each mistake once for every form."""

    transmitter: Site = Site()
    reflector: Annotated[tuple[Site, ...], Field(max_length=_MOST_PASSIVES)] = ()
    receiver: Site = Site()


class Sites(Places):
    """The sites' names, and in `in_order` all that the file says of each."""

    _in_order: tuple[Site, ...] = PrivateAttr(())

    @classmethod
    def along(cls, sites: Sequence[Site]) -> Self:
        between = " and ".join(site.name for site in sites[1:-1] if site.name)
        named = cls(transmitter=sites[0].name, reflector=between, receiver=sites[-1].name)
        named._in_order = tuple(sites)
        return named

    @classmethod
    def read(cls, given: Any) -> "Sites":
        if isinstance(given, Sites):
            return given
        given = dict(given) if isinstance(given, Places) else given
        if isinstance(given, dict) and not isinstance(given.get("reflector", []), list | tuple):
            given = given | {"reflector": [given["reflector"]]}
        written = _Sites.model_validate(given)
        return cls.along((written.transmitter, *(written.reflector or [Site()]), written.receiver))

    @property
    def in_order(self) -> tuple[Site, ...]:
        """From the transmitter by way of the passives to the receiver."""
        return self._in_order or tuple(Site(name=name) for _, name in self)


class _Passive(Section):
    c: Annotated[float, GROUND] | None = None
    """From the mirror back to the reflecting ground, along its normal. Absent: it was not surveyed."""
    c_tolerance: Annotated[float, Measured(LENGTH, 0, 50e3)] | None = None
    """With neither tolerance, the delay is taken to be good to 20 %."""
    alpha_tolerance: Alpha | None = None
    width: Annotated[float, Measured(LENGTH, 0.1, 100)] | None = None
    """The side that lies in the plane of the two legs, in which the mirror is turned."""
    height: Annotated[float, Measured(LENGTH, 0.1, 100)] | None = None
    max_turn: Annotated[float, Measured(ANGLE, 0, 180)] | None = None
    """How far the mirror may be turned from its aligned bearing. 0 deg is a fixed mirror."""
    gains: Annotated[tuple[Gain, ...], Field(min_length=1, max_length=2)] | None = None
    """Of two dishes back to back, in place of a mirror. The first faces the transmitter."""
    losses: Annotated[float, Measured(RATIO, 0, 100)] = 0.0
    """Of the feeder between such dishes, or what a mirror loses by not being ideal."""

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        self.require_together("width", "height")
        if self.c is None and self.c_tolerance is not None:
            raise problem_at("c_tolerance", "needs c beside it")
        if self.gains and len(self.gains) == 1:
            raise problem_at("gains", "needs one for each of the two dishes, as in [41 dB, 41 dB]")
        for key in ("width", "c", "max_turn"):
            if self.gains and getattr(self, key):
                raise problem_at(key, "is for a mirror, and gains are for dishes; remove one of the two")
        return self


class WrittenReflector(_Passive):
    """A plane mirror, or two dishes back to back. Legs and angle may be left to the sites' positions."""

    a: Leg | None = None
    """From the transmitter, or from the passive before."""
    b: Leg | None = None
    """To the receiver, or to the next passive."""
    alpha: Alpha | None = None
    """The angle of incidence, from the normal."""
    included_angle: Annotated[float, Measured(ANGLE, 0, 180)] | None = None
    """Between the two legs, in place of alpha. It is twice as large."""


class Reflector(_Passive):
    """A passive with its legs and angle settled. Dishes face their legs, so their alpha is 0."""

    a: Leg
    b: Leg
    alpha: Alpha

    _further: tuple["Reflector", ...] = PrivateAttr(())

    @classmethod
    def leading(cls, passives: Sequence["Reflector"]) -> "Reflector":
        """The first of them, which carries the rest as its `chain`."""
        chain = [one.model_copy() for one in passives]
        for index, one in enumerate(chain):
            one._further = () if index else tuple(chain[1:])
        return chain[0]

    @property
    def chain(self) -> tuple["Reflector", ...]:
        """This passive, and those that follow it towards the receiver."""
        return (self, *self._further)

    def reversed(self) -> "Reflector":
        """The chain, as the other direction meets it."""
        return self.leading(
            [
                one.model_copy(update={"a": one.b, "b": one.a, "gains": one.gains and one.gains[::-1]})
                for one in self.chain[::-1]
            ]
        )

    @model_validator(mode="after")
    def _check_angle(self) -> Self:
        if self.width is not None and self.alpha == 90:
            raise problem_at("alpha", "at 90 deg the mirror is edge-on; give half the angle between the legs")
        return self


def settle_passives(given: Any, sites: Sites | None) -> Reflector | None:
    """A file's `reflector`, completed from the positions. `sites` is None if they were refused."""
    if isinstance(given, Reflector):
        return given
    positions = [site.position for site in sites.in_order] if sites else []
    if given is None:
        if not (positions and all(positions)):
            return None
        given = [{}] * (len(positions) - 2)
    is_list = isinstance(given, list | tuple)
    if is_list and not 0 < len(given) <= _MOST_PASSIVES:
        raise ValueError(f"needs from 1 to {_MOST_PASSIVES} passives")
    written = (
        TypeAdapter(list[WrittenReflector]).validate_python(given)
        if is_list
        else [WrittenReflector.model_validate(given)]
    )
    if sites is None:
        return None
    if len(positions) != len(written) + 2:
        if len(positions) > 3 or positions[1]:
            raise ValueError(
                f"has {len(written)}, but sites.reflector has {len(positions) - 2}; list a site for each"
            )
        positions[1:-1] = [None] * len(written)
    return _Route(written, positions, is_list).settle()


@dataclass(frozen=True)
class _Route:
    written: list[WrittenReflector]
    positions: list[Position | None]
    is_list: bool

    def settle(self) -> Reflector:
        legs_m = [self._leg_m(index) for index in range(len(self.written) + 1)]
        passives = []
        for index, one in enumerate(self.written):
            a, b = legs_m[index : index + 2]
            alpha = 0.0 if one.gains else self._alpha_deg(index, min(a, b))
            keys = one.model_dump(exclude={"included_angle"}, exclude_unset=True)
            if len(self.written) > 1 and one.max_turn:
                why = (
                    "one of several passives is not turned, since P2 would miss the ground behind the others"
                )
                raise self._problem(index, "max_turn", f"must be 0 deg or absent: {why}")
            if len(self.written) > 1 or one.gains:
                keys["max_turn"] = 0.0
            passives.append(Reflector(**keys | {"a": a, "b": b, "alpha": alpha}))
        self._check_ends(passives)
        return Reflector.leading(passives)

    def _problem(self, index: int, key: str, message: str) -> Exception:
        return problem_at((index, key) if self.is_list else key, message)

    def _leg_m(self, leg: int) -> float:
        """A written length stands where it agrees, since a short leg is measured better than its ends."""
        keys = [(index, key) for index, key in ((leg - 1, "b"), (leg, "a")) if 0 <= index < len(self.written)]
        given = [(place, m) for place in keys if (m := getattr(self.written[place[0]], place[1])) is not None]
        for (_, before_m), (place, length_m) in pairwise(given):
            if not math.isclose(before_m, length_m, rel_tol=_ROUNDING):
                same_leg = f"but the b of the passive before, which is the same leg, is {_length(before_m)}"
                raise self._problem(*place, f"is {_length(length_m)}, {same_leg}")
        start, end = self.positions[leg : leg + 2]
        if start is None or end is None:
            if not given:
                raise self._problem(
                    *keys[0], "is missing; give it, or the latitude and longitude of each site"
                )
            return float(given[0][1])
        found_m = distance_m(start, end)
        if not given:
            if not LEG.low <= found_m <= LEG.high:
                check = "check their signs, hemispheres and heights"
                raise self._problem(
                    *keys[0], f"the sites' positions make this leg {_length(found_m)}; {check}"
                )
            return found_m
        place, length_m = given[0]
        in_plan_m = distance_m(start.in_plan(), end.in_plan())
        allowed_m = _POSITION_ERROR_M + _ROUNDING * length_m
        if not in_plan_m - allowed_m <= length_m <= found_m + allowed_m:
            raise self._problem(*place, _disagreement(_length(length_m), _length(found_m)))
        return float(length_m)

    def _alpha_deg(self, index: int, shorter_leg_m: float) -> float:
        one, corners = self.written[index], [one for one in self.positions[index : index + 3] if one]
        key, included = (
            ("included_angle", one.included_angle) if one.alpha is None else ("alpha", 2 * one.alpha)
        )
        written = one.included_angle
        if included is not None and written is not None and abs(included - written) > _ROUNDING_DEG:
            twice = f"but twice alpha is {included:g} deg; correct or remove one of the two"
            raise self._problem(index, "included_angle", f"is {written:g} deg, {twice}")
        if len(corners) < 3:
            if included is None:
                raise self._problem(
                    index, "alpha", "is missing; give it, included_angle, or the position of each site"
                )
            return included / 2
        found = included_angle_deg(*corners)
        if included is None:
            return found / 2
        # Licences file the angle in plan.
        least, most = sorted((found, included_angle_deg(*(corner.in_plan() for corner in corners))))
        allowed = _ROUNDING_DEG + math.degrees(_POSITION_ERROR_M / shorter_leg_m)
        if not least - allowed <= included <= most + allowed:
            share = 0.5 if key == "alpha" else 1.0
            raise self._problem(
                index, key, _disagreement(f"{share * included:g} deg", f"{share * found:.1f} deg")
            )
        return included / 2

    def _check_ends(self, passives: Sequence[Reflector]) -> None:
        """Without the mirror's position, those of the ends still close its triangle."""
        mirror, (start, between, *_, end) = passives[0], self.positions
        if len(passives) > 1 or mirror.gains or between or not (start and end):
            return
        cosine = math.cos(math.radians(2 * mirror.alpha))
        apart_m = math.sqrt(max(mirror.a**2 + mirror.b**2 - 2 * mirror.a * mirror.b * cosine, 0))
        found_m = distance_m(start, end)
        if abs(apart_m - found_m) > _POSITION_ERROR_M + _ROUNDING * (mirror.a + mirror.b):
            raise ValueError(
                f"its legs and angle put the two ends {_length(apart_m)} apart, but their positions "
                f"{_length(found_m)}; alpha is half the included angle"
            )


def _disagreement(written: str, found: str) -> str:
    return f"is {written}, but the sites' positions give {found}; correct one of the two, or remove this key"


def _length(metres: float) -> str:
    return format_quantity(metres, LENGTH, 4)


@dataclass(frozen=True)
class Dish:
    gain_db: float
    diameter_m: float

    @classmethod
    def of(cls, carrier_hz: float, gain_db: float | None, diameter_m: float | None = None) -> "Dish":
        """Either figure gives the other, by G = η·(πD/λ)²."""
        one_metre_db = 10 * math.log10(DISH_EFFICIENCY * (math.pi * carrier_hz / SPEED_OF_LIGHT_M_S) ** 2)
        if gain_db is None:
            if diameter_m is None:
                raise ValueError("a dish needs its gain or its diameter")
            gain_db = one_metre_db + 20 * math.log10(diameter_m)
        return cls(gain_db, diameter_m or 10 ** ((gain_db - one_metre_db) / 20))


class RadioPath(Section):
    """What the path budget needs beside the mirror. Each antenna needs its gain, its diameter, or both."""

    transmit_gain: Gain | None = None
    receive_gain: Gain | None = None
    transmit_dish: Diameter | None = None
    receive_dish: Diameter | None = None
    losses: Annotated[float, Measured(RATIO, 0, 100)] = 0.0
    """Of the feeders and branching at both ends. Test cables belong in the bench file."""

    def dishes(self, carrier_hz: float) -> tuple[Dish, Dish]:
        """The transmitter's and the receiver's."""
        return (
            Dish.of(carrier_hz, self.transmit_gain, self.transmit_dish),
            Dish.of(carrier_hz, self.receive_gain, self.receive_dish),
        )

    def reversed(self) -> "RadioPath":
        gains = {"transmit_gain": self.receive_gain, "receive_gain": self.transmit_gain}
        dishes = {"transmit_dish": self.receive_dish, "receive_dish": self.transmit_dish}
        return self.model_copy(update=gains | dishes)

    def check_dishes(self, carrier_hz: float) -> None:
        """For the link's validator, which knows the carrier."""
        for end, dish in zip(("transmit", "receive"), self.dishes(carrier_hz), strict=True):
            usual_db = Dish.of(carrier_hz, None, dish.diameter_m).gain_db
            if abs(dish.gain_db - usual_db) > _DISH_TOLERANCE_DB:
                raise problem_at(
                    ("path", f"{end}_gain"),
                    f"is {dish.gain_db:g} dB, but a {end}_dish of {_length(dish.diameter_m)} has about "
                    f"{usual_db:.1f} dB at {format_quantity(carrier_hz, FREQUENCY)}; "
                    "correct or remove one of the two",
                )

    @model_validator(mode="after")
    def _check_antennas(self) -> Self:
        for end in ("transmit", "receive"):
            if getattr(self, f"{end}_gain") is None and getattr(self, f"{end}_dish") is None:
                raise problem_at(f"{end}_gain", f"is missing; give it, or the diameter as {end}_dish")
        return self


@dataclass(frozen=True)
class LengthUnits:
    """What most of a file's lengths are written in, for `format_quantity`: LENGTH or FEET_AND_MILES."""

    distance: Kind = LENGTH
    """Legs, heights and the ground."""
    size: Kind = LENGTH
    """Mirrors and dishes, which are often in feet where all else is in metres."""

    @classmethod
    def written_in(cls, link: dict[str, Any]) -> "LengthUnits":
        distances = [*_values(link.get("sites"), "ground", "height"), *_values(link.get("reflector"), *"abc")]
        sizes = [*_values(link.get("reflector"), "width", "height")]
        sizes += _values(link.get("path"), "transmit_dish", "receive_dish")
        return cls(_commonest(distances or sizes), _commonest(sizes or distances))


def _values(tree: object, *keys: str) -> Iterator[str]:
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree) if isinstance(tree, list) else ()
    for key, value in branches:
        yield from [value] if key in keys and isinstance(value, str) else _values(value, *keys)


def _commonest(lengths: Sequence[str]) -> Kind:
    return FEET_AND_MILES if 2 * sum(map(is_in_feet_or_miles, lengths)) > len(lengths) else LENGTH
