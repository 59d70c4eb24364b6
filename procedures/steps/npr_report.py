"""What the reports show of a load scan."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from ...analysis.estimate import Estimate
from ...analysis.results import MeasuredNpr, NprPoint, NprReferenceResults, NprScanResults, SlotSummary
from ...records.content import (
    NOTHING,
    Band,
    Bound,
    Column,
    Content,
    Facts,
    Headline,
    Layer,
    Metric,
    Panel,
    Paragraph,
    Plot,
    Rule,
    Subheading,
    Table,
    Trace,
    fixed,
    format_estimate,
    kilohertz,
    significant,
)

_WORST_CASE_MEANING = (
    "The weather moves the echo's phase, and so the noise power ratio (NPR). The limit judges the worst case."
)
_TIME_SHARE_MEANING = (
    "The terrain is diffuse, so the noise power ratio (NPR) changes from day to day. "
    "The limit judges the value that it stays above for that share of the time."
)
_SLOT = Column("Slot", 0.7, numeric=True)
_SLOTS_PER_TABLE = 3
_REFERENCE_NAMES = {"test_set": "the test set", "radios": "the radios"}


def scan_report(scan: NprScanResults, npr_min_db: float | None) -> Iterator[Content]:
    if scan.echo_known:
        today = min(scan.slots, key=lambda slot: slot.measured_db.value)
        measured = format_estimate(today.measured_db, "dB", bound=_measured_bound(scan, today.slot_hz))
        yield Headline("Lowest NPR today", f"{measured} at {kilohertz(today.slot_hz)}")
    meaning = (_TIME_SHARE_MEANING if scan.shares_percent else _WORST_CASE_MEANING) * scan.echo_known
    yield Headline(
        _worst_case_name(scan),
        _worst_case(scan),
        calculated=scan.echo_known,
        meaning=meaning,
        limit="npr_min" if scan.echo_known else "",
    )
    yield from _metrics(scan)
    if scan.shares_percent:
        yield replace(scan_plot(scan, npr_min_db), use="report")
        yield replace(scan_plot(scan, npr_min_db, one_band=True), use="comparison")
    else:
        yield scan_plot(scan, npr_min_db)
    if not scan.echo_known:
        yield Paragraph(
            "No step measured the echo, so there is no band. These figures hold for today's echo phase only, "
            "and the NPR can be lower in other weather.",
            alert=True,
        )
    yield _worst_case_facts(scan)
    yield Subheading("At conventional load")
    yield _slot_table(scan)
    if scan.shares_percent:
        yield Subheading("NPR that is met for a share of the time, at conventional load, in dB")
        yield _share_table(scan)
    yield Subheading("NPR at every load, in dB")
    yield from _load_tables(scan.points, with_band=scan.echo_known)


def reference_report(reference: NprReferenceResults) -> Iterator[Content]:
    points, label = reference.points, f"NPR of {_REFERENCE_NAMES[reference.of]}"
    worst = min(points, key=lambda point: (abs(point.load_db), point.npr_db.value))
    load = f" and {_relative_load(worst.load_db)} dB load" if worst.load_db else ""
    yield Headline(label, f"{_measured_npr(worst)} at {kilohertz(worst.slot_hz)}{load}")
    for point in (point for point in points if point.load_db == 0):
        yield _in_slot(
            f"{reference.of}_npr_db",
            label,
            point.slot_hz,
            point.npr_db,
            "lower" if point.lower_bound else None,
        )
    yield reference_plot(points, f"{label} against load, with its expanded uncertainty.")
    yield Subheading("NPR at every load, in dB")
    yield from _load_tables(reference.points, with_band=False)


def _metrics(scan: NprScanResults) -> Iterator[Metric]:
    key = "worst_case_db" if scan.echo_known else "lowest_npr_db"
    yield Metric(
        key,
        _worst_case_name(scan),
        scan.worst_case_db,
        "dB",
        bound=_worst_case_bound(scan, scan.worst_slot_hz),
    )
    for slot in scan.slots if scan.echo_known else ():
        bound = _worst_case_bound(scan, slot.slot_hz)
        yield _in_slot("slot_worst_case_db", "Worst-case NPR", slot.slot_hz, slot.worst_case_db, bound)
    for slot in scan.slots:
        bound = _measured_bound(scan, slot.slot_hz)
        yield _in_slot("slot_measured_db", "Measured NPR", slot.slot_hz, slot.measured_db, bound)


def _in_slot(key: str, label: str, slot_hz: float, value: Estimate, bound: Bound) -> Metric:
    return Metric(key, f"{label}, {kilohertz(slot_hz)}", value, "dB", bound=bound, slot_hz=slot_hz)


def _worst_case_facts(scan: NprScanResults) -> Facts:
    rows = [(_worst_case_name(scan), _worst_case(scan))]
    if scan.echo_known and scan.echo_bounded:
        rows.append(("From the echoes found alone", format_estimate(scan.established_db, "dB")))
    if channel := scan.worst_channel:
        npr = "≥ " * scan.echo_bounded + fixed(channel.npr_db, 1, "lower")
        rows.append(
            ("Worst channel, predicted", f"{npr} dB near {kilohertz(round(channel.frequency_hz, -4))}")
        )
    if scan.echo_known:
        bounded = "\nIt rests in part on a bound on r, or on the worst delay that the data allows."
        rows.append(("Band worked out for", scan.basis + bounded * scan.echo_bounded))
    return Facts(rows)


def _slot_table(scan: NprScanResults) -> Table:
    case = "Worst-case" if scan.echo_known else "Today's"
    titles = ["Measured NPR (dB)", "NPR of idle noise alone (dB)"] + ["Worst-case NPR (dB)"] * scan.echo_known
    titles += [f"{case} S/N, weighted (dB)", f"{case} noise (pW0p)"]
    rows = [_slot_row(scan, slot) for slot in scan.slots]
    worst = [index for index, slot in enumerate(scan.slots) if slot.slot_hz == scan.worst_slot_hz]
    return Table([_SLOT, *(Column(title, numeric=True) for title in titles)], rows, worst)


def _share_table(scan: NprScanResults) -> Table:
    titles = [*(f"{share:g} %" for share in scan.shares_percent), "Band of one mean echo"]
    rows = [
        [
            kilohertz(slot),
            *(fixed(npr, 1) for npr in point.by_share_db),
            " to ".join(fixed(npr, 1) for npr in point.mean_echo_band_db),
        ]
        for slot, point in {point.slot_hz: point for point in scan.points if point.load_db == 0}.items()
    ]
    return Table([_SLOT, *(Column(title, numeric=True) for title in titles)], rows)


def _slot_row(scan: NprScanResults, slot: SlotSummary) -> list[str]:
    bound = _worst_case_bound(scan, slot.slot_hz)
    return [
        kilohertz(slot.slot_hz),
        _bare(format_estimate(slot.measured_db, "dB", bound=_measured_bound(scan, slot.slot_hz))),
        fixed(slot.thermal_db, 1),
        *[_bare(format_estimate(slot.worst_case_db, "dB", bound=bound))] * scan.echo_known,
        {"lower": "≥ ", "upper": "≤ ", None: ""}[bound] + fixed(slot.worst_case_snr_db, 1, "lower"),
        {"lower": "≤ ", "upper": "≥ ", None: ""}[bound] + significant(slot.worst_case_pw0p, 2, "upper"),
    ]


def _bare(text: str) -> str:
    return text.removesuffix(" dB")


def _load_tables(points: Sequence[MeasuredNpr], *, with_band: bool) -> Iterator[Content]:
    slots = by_slot(points)
    for start in range(0, len(slots), _SLOTS_PER_TABLE):
        group = list(slots)[start : start + _SLOTS_PER_TABLE]
        columns = [Column("Load (dB)", 0.55, numeric=True)]
        at: dict[tuple[float, float], list[MeasuredNpr]] = {}
        for slot in group:
            columns.append(Column(f"{kilohertz(slot)}\nmeasured", numeric=True))
            columns += [Column(f"{kilohertz(slot)}\nband", numeric=True)] * with_band
            for point in slots[slot]:
                at.setdefault((point.load_db, slot), []).append(point)
        loads = sorted({load for load, _ in at})
        rows = [
            [
                _relative_load(load),
                *(cell for slot in group for cell in _cells(at.get((load, slot)), with_band)),
            ]
            for load in loads
        ]
        yield Table(columns, rows, [index for index, load in enumerate(loads) if load == 0])
    if any(point.lower_bound for point in points):
        yield Paragraph(
            "≥ marks a reading at the limit of what the test set can measure: the NPR may be higher."
        )


def _cells(repeats: list[MeasuredNpr] | None, with_band: bool) -> list[str]:
    cells = ["\n".join(_bare(_measured_npr(point)) for point in repeats) if repeats else NOTHING]
    if with_band and repeats and isinstance(repeats[0], NprPoint):
        lowest, highest = repeats[0].band_db
        return [*cells, f"{fixed(lowest, 1, 'lower')} to {fixed(highest, 1, 'upper')}"]
    return cells + [NOTHING] * with_band


def _measured_bound(scan: NprScanResults, slot_hz: float) -> Bound:
    """Whether a slot's reading at conventional load is only a bound."""
    bounds = (point.lower_bound for point in scan.points if (point.slot_hz, point.load_db) == (slot_hz, 0))
    return "lower" if any(bounds) else None


def _worst_case_bound(scan: NprScanResults, slot_hz: float) -> Bound:
    """A slot's worst case is a bound if it rests on a bounded echo, or is itself a bounded reading."""
    if scan.echo_known and scan.upper_bound:
        return "upper"
    if scan.echo_known and scan.echo_bounded:
        return "lower"
    read = any(s.slot_hz == slot_hz and s.worst_case_db.value >= s.measured_db.value for s in scan.slots)
    return _measured_bound(scan, slot_hz) if read else None


def _worst_case(scan: NprScanResults) -> str:
    figure = format_estimate(scan.worst_case_db, "dB", bound=_worst_case_bound(scan, scan.worst_slot_hz))
    return f"{figure} at {kilohertz(scan.worst_slot_hz)}"


def _worst_case_name(scan: NprScanResults) -> str:
    if not scan.echo_known:
        return "Lowest NPR, today's echo phase only"
    share = scan.time_share_percent
    return "Worst-case NPR" if share is None else f"Worst-case NPR, {share:g} % of the time"


def _measured_npr(point: MeasuredNpr) -> str:
    return format_estimate(point.npr_db, "dB", bound="lower" if point.lower_bound else None)


def _relative_load(load_db: float) -> str:
    text = fixed(load_db, 2, signed=True)
    return text.rstrip("0").rstrip(".")


Point = TypeVar("Point", bound=MeasuredNpr)

_COLUMNS = 3
_SHADES = (0.5, 0.35, 0.2, 0.09)
_SINGLE_LOAD_HALF_WIDTH_DB = 0.3


def by_slot(points: Iterable[Point]) -> dict[float, list[Point]]:
    slots: dict[float, list[Point]] = {}
    for point in sorted(points, key=lambda point: (point.slot_hz, point.load_db)):
        slots.setdefault(point.slot_hz, []).append(point)
    return slots


def scan_plot(scan: NprScanResults, npr_min_db: float | None, *, one_band: bool = False) -> Plot:
    """`one_band` leaves out diffuse terrain's shares of the time, which would hide another record's."""
    caption = "Noise power ratio (NPR) against load, with its expanded uncertainty. Higher is better."
    if scan.shares_percent and one_band:
        caption += " The weather moves the diffuse terrain. The band's lower edge is what the limit judges."
    elif scan.shares_percent:
        caption += (
            " The weather moves the diffuse terrain. For each share of the time, the NPR stays above that"
            " shade's lower edge. The dotted band puts one mean echo in place of the terrain. It understates"
            " the noise of a bad day, and is not judged."
        )
    elif scan.echo_known:
        caption += " The weather moves the echo's phase, and with it the NPR within the shaded band."
    worst = {summary.slot_hz: summary.worst_case_db for summary in scan.slots if scan.echo_known}
    judged = f"Judged: {scan.time_share_percent:g} % of the time" if scan.shares_percent else "Worst case"
    layers: dict[float, list[Layer]] = {}
    for slot, points in by_slot(scan.points).items():
        layers[slot] = [*(_theory(points, scan, one_band) if scan.echo_known else ()), *_measured(points)]
        if npr_min_db is not None:
            layers[slot].append(Rule("Limit (judged at 0 dB load)", npr_min_db))
        if case := worst.get(slot):
            layers[slot].append(
                Trace(judged, [0], [case.value], "none", "diamond", "red", True, 1.3, [case.expanded])
            )
    return Plot(
        caption, _panels(layers, scan.worst_slot_hz if len(layers) > 1 else None), _COLUMNS, name="npr"
    )


def reference_plot(points: Sequence[MeasuredNpr], caption: str) -> Plot:
    return Plot(caption, _panels({slot: _measured(own) for slot, own in by_slot(points).items()}), _COLUMNS)


def _panels(layers: Mapping[float, list[Layer]], worst_hz: float | None = None) -> list[Panel]:
    height = 2.3 if len(layers) <= _COLUMNS else 1.8
    return [
        Panel(
            "Load over conventional (dB)",
            "NPR (dB)",
            own,
            f"Slot {kilohertz(slot)}",
            height,
            remark="worst" * (slot == worst_hz),
        )
        for slot, own in layers.items()
    ]


def _measured(points: Sequence[MeasuredNpr]) -> list[Layer]:
    layers: list[Layer] = []
    if values := [point for point in points if not point.lower_bound]:
        x, y = [point.load_db for point in values], [point.npr_db.value for point in values]
        spread = [point.npr_db.expanded for point in values]
        layers.append(Trace("Measured", x, y, "none", "dot", "ink", weight=0.8, spread=spread))
    if bounds := [point for point in points if point.lower_bound]:
        x, y = [point.load_db for point in bounds], [point.npr_db.value for point in bounds]
        layers.append(Trace("Measured: lower bound", x, y, "none", "up", "ink"))
    return layers


def _theory(points: Sequence[NprPoint], scan: NprScanResults, one_band: bool) -> list[Layer]:
    loads = [point.load_db for point in points]
    if len(set(loads)) == 1:
        loads = [loads[0] - _SINGLE_LOAD_HALF_WIDTH_DB, loads[0] + _SINGLE_LOAD_HALF_WIDTH_DB]
        points = [points[0]] * 2
    lowest, highest = zip(*(point.band_db for point in points), strict=True)
    if not scan.shares_percent:
        return [Band("Theory, over all echo phases", loads, lowest, highest)]
    if one_band:
        return [Band("Theory, from bad days to good", loads, lowest, highest)]
    edges = [highest, *zip(*(point.by_share_db for point in points), strict=True)]
    layers: list[Layer] = [
        Band(f"Met for {share:g} %", loads, low, high, opacity=opacity, line="none")
        for share, (high, low), opacity in zip(scan.shares_percent, pairwise(edges), _SHADES, strict=True)
    ]
    worst, best = zip(*(point.mean_echo_band_db for point in points), strict=True)
    return [*layers, Band("One mean echo", loads, worst, best, "ink", 0, "dotted")]
