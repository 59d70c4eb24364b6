"""Brings every instrument to its safe state, whatever the others do."""

from collections.abc import Collection
from contextlib import suppress
from typing import cast

from ...configs.bench import Role
from ...drivers.bench.station import Station
from ...drivers.errors import TelnetPortError
from ...drivers.roles import Instrument, Positioner
from ...drivers.runtime.interlock import Interlock
from ...records.model import SafeState

_MOST_CTRL_CS = 5
"""An operator who keeps pressing Ctrl-C does get out in the end."""


def is_transmitting(station: Station) -> bool | None:
    """None if the generator does not say, or the bench has none."""
    generator = station.instruments.get("generator")
    return {"on": True, "off": False}.get(generator.settings().get("output", "")) if generator else None


def end_step(station: Station, declared: Collection[Role], skip: Collection[str] = ()) -> None:
    """Switch off every source, protect every input, and withdraw permission to move the mirror.

    One that the step did not declare and that is known to be off is left alone, since it may be unplugged.
    """
    if positioner := station.instruments.get("positioner"):
        Interlock(cast(Positioner, positioner)).lock()
    for role, instrument in sorted(station.instruments.items(), key=lambda pair: pair[1].by_hand):
        is_in_use = role in declared or instrument.settings().get("output") != "off"
        if instrument.transmits and is_in_use and role not in skip:
            instrument.make_safe()
    for instrument in station.instruments.values():
        instrument.protect_input()


def make_all_safe(
    station: Station, failed_role: str = "", *, first_sitting: bool = False, skip: Collection[str] = ()
) -> tuple[SafeState, ...]:
    """The mirror stops first. A failed instrument and those worked by hand come last, so as to delay none."""

    def rank(role: Role) -> tuple[bool, ...]:
        return station.instruments[role].by_hand, role == failed_role, role != "positioner"

    states = []
    with station.context.interrupts.shielded():
        for role in sorted((role for role in station.instruments if role not in skip), key=rank):
            instrument = station.instruments[role]
            try:
                _make_safe_despite_ctrl_c(instrument)
            except BaseException as error:  # One failing teardown skips no other.
                if not (first_sitting and isinstance(error, TelnetPortError)):
                    states.append(SafeState(role=role, safe=False, detail=str(error) or type(error).__name__))
                continue
            if instrument.transmits or (role == "positioner" and not instrument.by_hand):
                detail = "output off" if instrument.transmits else "stopped"
                states.append(SafeState(role=role, safe=True, detail=detail))
    return tuple(states)


def _make_safe_despite_ctrl_c(instrument: Instrument) -> None:
    """A script has no signal handler of ours, so a second Ctrl-C would land in the middle of this."""
    if not instrument.by_hand:
        for _ in range(_MOST_CTRL_CS):
            with suppress(KeyboardInterrupt):
                return instrument.make_safe()
    return instrument.make_safe()


def hazard(state: SafeState) -> str:
    """What to tell the operator of an instrument that could not be made safe."""
    if state.role == "positioner":
        return f"THE POSITIONER MAY STILL BE MOVING. Stop it by hand. ({state.detail})"
    name = "network analyser" if state.role == "group_delay" else state.role.replace("_", " ")
    return f"THE {name.upper()}'S OUTPUT MAY STILL BE ON. Switch it off by hand. ({state.detail})"
