"""The instruments found on the bench: what they are, and where they fall short of the procedure."""

from collections.abc import Iterator
from datetime import date

from ...configs.bench import Role
from ...drivers.bench.station import Station
from ...records.model import InstrumentInfo, NoteKind
from ..planning.plan import Plan


def identify(station: Station, role: Role, day: date) -> InstrumentInfo:
    """Ask the instrument in `role` what it is. Raises InstrumentError."""
    instrument, entry = station.instruments[role], station.entry(role)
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
        is_calibrated = role not in ("positioner", "radio") and role not in plan.setup.borrowed
        if role in plan.roles and is_calibrated and entry.calibration_due is None:
            yield "warning", f"The bench file gives no calibration date for the {role}."


def shortfalls(station: Station, role: Role, plan: Plan | None) -> list[str]:
    """Without a plan, only what holds for any procedure is checked. Raises InstrumentError."""
    needs = []
    if plan:
        for need in plan.needs(role):
            # The sounder captures at the receiving end, where the power meter is connected.
            port = plan.setup.port("power_meter" if need.capture_width_hz else role)
            needs.append(port.need_at_instrument(need))
    return list(dict.fromkeys(station.instruments[role].unmet(needs)))
