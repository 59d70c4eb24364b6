"""The instruments found on the bench: what they are, and where they fall short of the procedure."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from ...configs.bench import BenchFile, Connections, InstrumentEntry, Role
from ...drivers.bench.connections import port_of
from ...drivers.bench.station import Station
from ...drivers.capability import Need, Playback, Span
from ...records.model import InstrumentInfo, NoteKind
from ..planning.plan import Plan


def identify(station: Station, bench: BenchFile, role: Role, day: date) -> InstrumentInfo:
    """Ask the instrument in `role` what it is. Raises InstrumentError."""
    instrument, entry = station.instruments[role], bench.entries.get(role) or InstrumentEntry(driver="manual")
    identity = instrument.identify()
    return InstrumentInfo(
        role=role,
        driver=entry.driver,
        address=station.address(role),
        maker=identity.maker,
        model=identity.model,
        serial=identity.serial,
        firmware=identity.firmware,
        simulated=identity.simulated,
        by_hand=instrument.by_hand,
        calibration_due=entry.calibration_due,
        overdue=entry.calibration_due is not None and entry.calibration_due < day,
    )


def bench_notes(plan: Plan, day: date) -> Iterator[tuple[NoteKind, str]]:
    """Where this bench departs from what the method assumes."""
    for role, due in plan.overdue(day).items():
        yield "override", f"The calibration of the {role} is overdue since {due}; the operator overrode that."
    for role, entry in plan.bench.value.entries.items():
        if role in plan.roles and entry.commands:
            yield (
                "override",
                f"The bench file replaces these commands of the {role}: {', '.join(entry.commands)}.",
            )
        is_calibrated = role != "positioner" and role not in plan.setup.borrowed
        if role in plan.roles and is_calibrated and entry.calibration_due is None:
            yield "warning", f"The bench file gives no calibration date for the {role}."


def shortfalls(station: Station, role: Role, plan: Plan | None) -> list[str]:
    """Without a plan, only what holds for any procedure is checked. Raises InstrumentError."""
    needs = []
    if plan:
        asked = (need for placed in plan.remaining for need in placed.step.needs(plan.setup))
        connections, carrier_hz = plan.bench.value.connections, plan.link.value.carrier
        needs = [_at_instrument(need, connections, carrier_hz) for need in asked if need.role == role]
    return list(dict.fromkeys(station.instruments[role].unmet(list(dict.fromkeys(needs)))))


def _at_instrument(need: Need, connections: Connections, carrier_hz: float) -> Need:
    """A step speaks of the link's ports. An amplifier, a pad or a radio's mixer may lie between."""
    port = port_of(need.role, connections, carrier_hz)
    if isinstance(need, Playback):
        lowest_dbm, highest_dbm = need.lowest_dbm - port.gain_db, need.highest_dbm - port.gain_db
        return replace(need, lowest_dbm=lowest_dbm, highest_dbm=highest_dbm)
    if isinstance(need, Span) and need.quantity == "level_dbm":
        return replace(need, low=need.low - port.gain_db, high=need.high - port.gain_db)
    if isinstance(need, Span) and need.quantity == "frequency_hz":
        low, high = sorted(map(port.at_instrument, (need.low, need.high)))
        return replace(need, low=low, high=high)
    return need
