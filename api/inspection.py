"""Works with a bench outside a run, to see what is there."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from ..analysis.path_review import describe_budget
from ..configs.bench import BenchFile, Role
from ..configs.errors import InputError
from ..drivers.bench.station import Station
from ..drivers.errors import InstrumentError
from ..procedures.planning.levels import Caution, review_levels
from ..procedures.planning.plan import Plan
from ..procedures.running.inventory import identify, shortfalls
from ..records.model import InstrumentInfo
from .control import Cancellation, Operator
from .loading import Loaded, RunFiles, has_real_levels, load_files
from .stations import open_station


@dataclass(frozen=True)
class InstrumentCheck:
    role: Role
    driver: str
    address: str
    calibration_due: date | None
    overdue: bool
    found: InstrumentInfo | None = None
    """What it says that it is. None if it was not asked, or did not answer."""
    fault: str | None = None
    shortfalls: tuple[str, ...] = ()
    """What this model cannot do, and what to change."""


def check(
    procedure: Path | str | None = None,
    *,
    link: Path | str | None = None,
    rf_channel: str | None = None,
    bench: Path | str | None = None,
    simulate: Path | str | None = None,
    baseline: Path | str | None = None,
    offline: bool = False,
    operator: Operator | None = None,
    watch: Callable[[InstrumentCheck], None] | None = None,
    cancel: Cancellation | None = None,
) -> list[InstrumentCheck]:
    """Check the files against each other, and ask each instrument what it is and what it can do.

    `watch` gets each instrument's result as it comes. The operator is told the path budget, and the advice on
    levels is logged as warnings. Raises InputError, or Interrupted if cancelled.
    """
    if not any((procedure, link, bench, simulate, baseline)):
        raise InputError("Nothing to check: give a procedure, --link, --bench or --simulate.")
    checks: list[InstrumentCheck] = []
    with load_files(RunFiles(procedure, link, bench, simulate, baseline, rf_channel)) as loaded:
        if loaded.bench:
            file = loaded.bench.value
            with open_station(file, list(file.entries), operator, cancel) as station:
                for role in file.entries:
                    one = _check_instrument(station, file, role, loaded.plan, offline)
                    hopeless = [c.text for c in _cautions(loaded, [one]) if c.hopeless and c.role == role]
                    checks.append(replace(one, shortfalls=(*one.shortfalls, *hopeless)))
                    if watch:
                        watch(checks[-1])
        if operator and loaded.link and (budget := describe_budget(loaded.link)):
            operator.tell("\n".join(budget))
        for caution in _cautions(loaded, checks):
            if not caution.hopeless:
                logging.getLogger(__name__).warning("%s", caution.text)
    return checks


def _cautions(loaded: Loaded, checks: list[InstrumentCheck]) -> list[Caution]:
    if loaded.link is None:
        return []
    return review_levels(
        loaded.link,
        loaded.bench.value
        if loaded.bench and has_real_levels(loaded.scene.value if loaded.scene else None)
        else None,
        loaded.procedure.steps if loaded.procedure else None,
        {one.role: one.found.model for one in checks if one.found},
    )


def _check_instrument(
    station: Station, bench: BenchFile, role: Role, plan: Plan | None, offline: bool
) -> InstrumentCheck:
    entry, today = bench.entries[role], date.today()
    due = entry.calibration_due
    listed = InstrumentCheck(role, entry.driver, station.address(role), due, due is not None and due < today)
    if offline:
        return listed
    try:
        listed = replace(listed, found=identify(station, bench, role, today))
        is_used = plan is None or role in plan.roles
        return replace(listed, shortfalls=tuple(shortfalls(station, role, plan) if is_used else ()))
    except InstrumentError as error:
        return replace(listed, fault=str(error))
