"""Moves the mirror: never unannounced, and never without writing down the way back."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ...drivers.errors import InstrumentError, ReplayMismatchError
from ...drivers.roles import Bearing, Positioner
from ...drivers.runtime.context import Operator
from ...drivers.runtime.interlock import Interlock
from ...records.journal import Journal, MirrorState
from .manual_actions import ManualActions

_UNMOVED_DEG = 0.05
"""Half a positioner's default tolerance. Within it, the mirror still stands aligned."""


class Mirror:
    def __init__(
        self, positioner: Positioner, operator: Operator, manual_actions: ManualActions, journal: Journal
    ) -> None:
        self._positioner = positioner
        self._interlock = Interlock(positioner)
        self._operator = operator
        self._manual_actions = manual_actions
        self._journal = journal

    @property
    def by_hand(self) -> bool:
        return self._positioner.by_hand

    @property
    def _away(self) -> bool:
        state = self._journal.history.mirror
        return state is not None and state.away

    @property
    def _aligned(self) -> Bearing | None:
        state = self._journal.history.mirror
        return Bearing(*state.aligned_deg) if state and state.aligned_deg else None

    def realign(self) -> None:
        """Turn back to the aligned position, if this run has left it."""
        if not self._away:
            return
        if self._aligned is None and not self.by_hand:
            self._operator.instruct(
                "The mirror was turned away by hand. Turn it back to its aligned position."
            )
        else:
            self._interlock.announce_return(self._aligned)
            self.turn(0)
        self._interlock.lock()
        self._write_down(self._aligned, away=False)

    @contextmanager
    def turned_away(self, furthest_deg: float) -> Iterator[None]:
        """Within this, `turn` may be used. After a fault the mirror stays where it is."""
        # Or else the bearing to which an earlier turn left it would pass for the aligned one.
        self.realign()
        try:
            self._write_down(self._interlock.announce_turn(furthest_deg).aligned, away=True)
            yield
            self.realign()
        finally:
            self._interlock.lock()

    def turn(self, by_deg: float) -> float:
        """Returns the angle, which lies to the other side if a stop was in the way."""
        if (clearance := self._interlock.clearance) and clearance.to_other_side:
            by_deg = -by_deg
        self._positioner.turn(self._aligned, by_deg)
        if self.by_hand:
            self._manual_actions.mirror_turned(by_deg)
        return by_deg

    def whereabouts(self, *, ask: bool) -> str:
        """Where the mirror stands, for the operator and the record."""
        try:
            here = self._interlock.bearing() if ask else None
        except (InstrumentError, ReplayMismatchError):
            here = None
        if self._away and here and self._aligned and here.apart_deg(self._aligned) <= _UNMOVED_DEG:
            with suppress(OSError):
                self._write_down(self._aligned, away=False)
            return f"The mirror stands at its aligned position, {_words(here)}."
        stands = f" It stands at {_words(here)}." if here else ""
        if not self._away:
            moved = self._journal.history.mirror is not None
            return ("The mirror was turned back." if moved else "The mirror was not moved.") + stands
        aligned = f" Aligned is {_words(self._aligned)}." if self._aligned else ""
        return f"The mirror was turned away and has not been turned back.{stands}{aligned}"

    def _write_down(self, aligned: Bearing | None, *, away: bool) -> None:
        degrees = (aligned.azimuth_deg, aligned.elevation_deg) if aligned else None
        self._journal.add(state := MirrorState(away=away, aligned_deg=degrees))
        self._journal.on_mirror(state)


def _words(bearing: Bearing) -> str:
    return f"azimuth {bearing.azimuth_deg:g}°, elevation {bearing.elevation_deg:g}°"
