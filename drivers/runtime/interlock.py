"""Lets a positioner move only as far as the operator was told, from a bearing on which readings agree."""

import math
from dataclasses import dataclass
from statistics import median_low
from typing import Protocol, cast

from ..errors import InstrumentError
from ..roles import Bearing, Positioner
from .context import Hookup

_AGREEING_READINGS = 3
"""A rotator can misread once, or even twice alike."""
_MOST_READINGS = 12
"""If so many hold no run of agreeing ones, the mirror is moving or the encoder is faulty."""
_READING_PAUSE_S = 0.1
_OVERSHOOT_DEG = 2.0
"""How far a heavy mirror may coast past its target."""
_ROUNDING_DEG = 0.005
"""Angles are sent with two decimals."""
_STAND_CLEAR = "Make sure that nobody is on the structure."


class NoRoomError(InstrumentError):
    """The mirror cannot make a turn, or could not come back from it."""


@dataclass(frozen=True)
class Clearance:
    """The range of movement that was announced."""

    aligned: Bearing | None
    furthest_deg: float
    tilt_deg: float = 0.0
    to_other_side: bool = False
    """Whether a stop was in the way on the side that was asked for."""

    def covers(self, by_deg: float) -> bool:
        return _is_between(by_deg, self.furthest_deg, _ROUNDING_DEG)

    def holds(self, bearing: Bearing, tolerance_deg: float) -> bool:
        if self.aligned is None:
            return True
        half, margin = self.furthest_deg / 2, _OVERSHOOT_DEG + tolerance_deg
        turn = half + math.remainder(bearing.azimuth_deg - self.aligned.azimuth_deg - half, 360)
        tilt = bearing.elevation_deg - self.aligned.elevation_deg
        return _is_between(turn, self.furthest_deg, margin) and _is_between(tilt, self.tilt_deg, margin)


class _Driver(Protocol):
    hookup: Hookup

    def refusal(self, cause: str) -> InstrumentError: ...


class Interlock:
    """Only the operator can give a clearance. It is stored in the driver's hookup, so instances share it."""

    def __init__(self, positioner: Positioner) -> None:
        self._positioner = positioner
        self._driver = cast(_Driver, positioner)
        self._hookup = self._driver.hookup

    @property
    def clearance(self) -> Clearance | None:
        return self._hookup.shared.get("clearance")

    def lock(self) -> None:
        """Withdraw the clearance."""
        self._hookup.shared.pop("clearance", None)

    def bearing(self) -> Bearing | None:
        """Where the mirror stands, once several readings in a row agree. None if only the operator knows."""
        seen: list[Bearing] = []
        while len(seen) < _MOST_READINGS:
            if (reading := self._positioner.position()) is None:
                return None
            seen.append(reading)
            last = seen[-_AGREEING_READINGS:]
            if len(last) == _AGREEING_READINGS and all(self.agree(a, b) for a in last for b in last):
                return Bearing(
                    median_low(one.azimuth_deg for one in last), median_low(one.elevation_deg for one in last)
                )
            self._hookup.pause(_READING_PAUSE_S)
        raise self._driver.refusal(
            f"its readings do not agree ({seen[-2]}; then {seen[-1]}). Check that the mirror stands still; "
            "for a rotator that reads in coarse steps, raise the option tolerance"
        )

    def agree(self, one: Bearing, other: Bearing) -> bool:
        return one.apart_deg(other) <= self._positioner.jitter_deg + _ROUNDING_DEG

    def side_with_room(self, aligned: Bearing | None, furthest_deg: float) -> float:
        """`furthest_deg`, or as far to the other side if a stop is in the way. Raises if neither will do."""
        allowed = self._hookup.context.caps.turn_deg
        if not abs(furthest_deg) <= allowed + _ROUNDING_DEG:
            raise self.no_room(
                f"a turn of {abs(furthest_deg):g}° is more than the {allowed:g}° that the link's "
                "reflector.max_turn allows"
            )
        low, high = self._positioner.room_deg(aligned) if aligned else (-math.inf, math.inf)
        for angle in (furthest_deg, -furthest_deg):
            if low <= angle <= high:
                return angle
        raise self.no_room(
            f"from {aligned}, its stops leave room from {low:+g}° to {high:+g}°, so it cannot turn by "
            f"{abs(furthest_deg):g}°. Give the rotation a smaller turn"
        )

    def no_room(self, cause: str) -> NoRoomError:
        return NoRoomError(self._hookup.role, self._hookup.place, "", cause)

    def announce_turn(self, furthest_deg: float) -> Clearance:
        """Get permission to turn away from the present bearing, which counts as aligned."""
        self.lock()
        aligned = self.bearing()
        angle = self.side_with_room(aligned, furthest_deg)
        ends = f", from {aligned.azimuth_deg:g}° towards {aligned.azimuth_deg + angle:g}°" if aligned else ""
        why = " A stop is in the way on the other side." if angle != furthest_deg else ""
        move = f"The mirror will now turn in azimuth, in stages, by up to {abs(angle):g}°{ends}.{why}"
        return self._permitted(move, Clearance(aligned, angle, to_other_side=angle != furthest_deg))

    def announce_return(self, aligned: Bearing | None) -> Clearance:
        """Get permission to turn back, from wherever the mirror stands now."""
        self.lock()
        move, here = "The mirror will now turn back to its aligned position", self.bearing()
        if aligned is None or here is None:
            return self._permitted(f"{move}.", Clearance(aligned, 0.0))
        turn = math.remainder(here.azimuth_deg - aligned.azimuth_deg, 360)
        allowed = self._hookup.context.caps.turn_deg
        if abs(turn) > allowed + _OVERSHOOT_DEG + self._positioner.jitter_deg:
            raise self.no_room(
                f"it reads {here}, which is further from the aligned {aligned} than the {allowed:g}° of the "
                "link's reflector.max_turn. Check its readings, and turn the mirror back at its controls"
            )
        clearance = Clearance(aligned, turn, here.elevation_deg - aligned.elevation_deg)
        return self._permitted(f"{move}: by {abs(turn):.3g}°, from {here} to {aligned}.", clearance)

    def _permitted(self, move: str, clearance: Clearance) -> Clearance:
        # A mirror that is turned by hand moves only when the operator moves it.
        if not self._positioner.by_hand:
            self._hookup.checkpoint()
            self._hookup.context.operator.permit(f"{move} {_STAND_CLEAR}")
        self._hookup.shared["clearance"] = clearance
        return clearance

    def require(self, aligned: Bearing | None, by_deg: float) -> None:
        """Raise unless the whole of this move was announced."""
        self._hookup.checkpoint()
        clearance = self.clearance
        if clearance is None or aligned != clearance.aligned:
            raise self._driver.refusal("this move of the mirror was not announced, so it was not made")
        if not clearance.covers(by_deg):
            raise self._driver.refusal(
                f"a turn of {by_deg:+g}° is outside the {clearance.furthest_deg:+g}° that were announced, "
                "so it was not made"
            )
        # One reading will do if it lies within the clearance. One outside it may be a misreading.
        for read in (self._positioner.position, self.bearing):
            here = read()
            if here is None or clearance.holds(here, self._positioner.jitter_deg):
                return
        raise self._driver.refusal(
            f"the mirror stands at {here}, outside the stretch that was announced, so it was not moved"
        )


def _is_between(value: float, end: float, margin: float) -> bool:
    """Whether `value` lies between 0 and `end`."""
    return min(end, 0) - margin <= value <= max(end, 0) + margin
