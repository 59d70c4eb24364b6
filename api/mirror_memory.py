"""This computer's memory of mirrors that were left turned away.

A run takes the bearing at which it finds the mirror for the aligned one. After a run that stopped halfway
through its turn, that is wrong, and only the stopped run's own record would know.
"""

import logging
import os
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import cast

from platformdirs import user_state_path

from ..analysis.estimate import Result
from ..configs.bench import BenchFile, Role
from ..configs.document import Document
from ..configs.errors import InputError
from ..drivers.bus.address import instrument_names
from ..drivers.errors import InstrumentError, Interrupted
from ..drivers.roles import Bearing, Positioner
from ..drivers.runtime.interlock import Interlock
from ..records.journal import Journal, MirrorState
from ..records.replacing import write_whole
from .control import Cancellation, Operator, Prompter, overrides
from .holding import STATE_VARIABLE, temporary_folder
from .stations import open_station

_ALIGNED = "aligned"
_BACK_DEG = 0.1
"""A positioner's default tolerance. A large mirror's beam is only a few times as wide."""
_log = logging.getLogger(__name__)


class LeftAway(Result):
    record: str
    """The folder of the run that turned it."""
    time: datetime
    aligned_deg: tuple[float, float] | None
    positioner: frozenset[str]
    """Its names; none if the mirror is turned by hand."""
    bench: frozenset[str]

    def __str__(self) -> str:
        aligned = f" Aligned is {Bearing(*self.aligned_deg)}." if self.aligned_deg else ""
        return (
            f"THE MIRROR WAS LEFT TURNED AWAY on {self.time:%Y-%m-%d at %H:%M}, by the run in "
            f"{self.record}.{aligned} To turn it back: mirrorhop resume {self.record}"
        )


class MirrorMemory:
    """What is remembered of one bench's mirror."""

    def __init__(self, bench: Document[BenchFile]) -> None:
        self._bench, self._path = bench.value, bench.source.file.path
        self._folder = _folder(simulated=bench.value.patch_panel is not None)

    @cached_property
    def _names_by_role(self) -> dict[Role, frozenset[str]]:
        # A later simulator may get one of the same ports, but it has a mirror of its own.
        simulator = f" of simulator {self._bench.patch_panel}" if self._bench.patch_panel else ""
        library = self._bench.visa_library
        return {
            role: frozenset(name + simulator for name in instrument_names(entry.address, library))
            for role, entry in self._bench.entries.items()
        }

    @property
    def _positioner(self) -> frozenset[str]:
        return self._names_by_role.get("positioner", frozenset())

    @property
    def _names(self) -> frozenset[str]:
        """A bench that is all worked by hand is known by its file."""
        return frozenset().union(*self._names_by_role.values()) or frozenset([self._path.resolve().as_uri()])

    def left_away(self) -> dict[Path, LeftAway]:
        found = {}
        for path in sorted(self._folder.glob("mirrorhop-away-*.json")):
            with suppress(OSError, ValueError):
                found[path] = LeftAway.model_validate_json(path.read_bytes())
        return {path: one for path, one in found.items() if self._is_this_mirror(one)}

    def _is_this_mirror(self, left: LeftAway) -> bool:
        if left.positioner and self._positioner:
            return bool(left.positioner & self._positioner)
        return bool(left.bench & self._names)

    def follow(self, journal: Journal, state: MirrorState) -> None:
        """Remember that this run is about to turn the mirror away, or forget it once the mirror is back."""
        own = self._folder / f"mirrorhop-away-{journal.history.run.id}.json"
        if not state.away:
            _forget(own, *self.left_away())
            return
        left = LeftAway(
            record=os.fsencode(journal.folder.resolve()).decode(errors="replace"),
            time=state.time,
            aligned_deg=state.aligned_deg,
            positioner=self._positioner,
            bench=self._names,
        )
        try:
            write_whole(own, left.model_dump_json().encode())
        except OSError as error:
            _log.warning("If this run stops, a new one will not know that the mirror is away: %s", error)

    def require_aligned(
        self, own: MirrorState | None, operator: Operator | None, cancel: Cancellation | None
    ) -> bool:
        """Raise InputError if the mirror is away. True if only the operator's word says that it is not.

        A run whose `own` journal has the way back turns the mirror back by itself.
        """
        others = {
            path: left
            for path, left in self.left_away().items()
            if not (own and own.away and own.aligned_deg == left.aligned_deg)
        }
        if not others:
            return False
        path, left = next(iter(others.items()))
        here, is_back = self._look(left, operator, cancel)
        finding = f"{left}\nIt now stands at {here}." if here else str(left)
        if not is_back and not _is_vouched_for(finding, operator, cancel):
            raise InputError(
                finding,
                "Nothing was measured or moved. If the mirror has been aligned since, start again at a "
                f"terminal and say so, or delete {path}",
            )
        _forget(*others)
        return not is_back

    def _look(
        self, left: LeftAway, operator: Operator | None, cancel: Cancellation | None
    ) -> tuple[Bearing | None, bool]:
        """Where the positioner stands, if it can say, and whether that is the aligned bearing."""
        if not (self._positioner and left.aligned_deg):
            return None, False
        with (
            suppress(InstrumentError, Interrupted),
            open_station(self._bench, ["positioner"], operator, cancel) as station,
        ):
            interlock = Interlock(cast(Positioner, station.instruments["positioner"]))
            if here := interlock.bearing():
                return here, here.apart_deg(Bearing(*left.aligned_deg)) <= _BACK_DEG
        return None, False


def _folder(*, simulated: bool) -> Path:
    """A real mirror stays where it is when the computer restarts, and a simulated one does not."""
    if simulated or os.environ.get(STATE_VARIABLE):
        return temporary_folder()
    return user_state_path("mirrorhop", appauthor=False)


def _is_vouched_for(finding: str, operator: Operator | None, cancel: Cancellation | None) -> bool:
    if not (operator and operator.present and overrides(operator, "ask")):
        return False
    question = f"{finding}\nIf the mirror has been aligned since, type {_ALIGNED}. To stop, press Enter"
    with suppress(Interrupted):
        answer = Prompter(operator, (cancel or Cancellation()).interrupts).ask(question)
        return answer.strip().lower() == _ALIGNED
    return False


def _forget(*paths: Path) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
