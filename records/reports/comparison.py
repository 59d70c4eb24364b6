"""Two records of a link, result by result: what changed, and whether the change is more than uncertainty."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ...analysis.digits import Bound, format_bound, format_estimate, format_lopsided
from ...analysis.estimate import Estimate
from ...analysis.judging.limits import LopsidedValue
from ...configs.link import Paper
from ..content import (
    NOTHING,
    Band,
    Column,
    Facts,
    HeatMap,
    Layer,
    Metric,
    Panel,
    Paragraph,
    Plot,
    Table,
    Trace,
)
from ..model import Record
from . import wording
from .echo_changes import HOW_TO_READ_ECHOES, echo_changes, echoes_table
from .view import Section, View, abreast, shortened

Sealed = tuple[Record, str]
"""A record and the digest of its data."""

_OPPOSITE: dict[Bound, Bound] = {"upper": "lower", "lower": "upper", None: None}
_IDENTITY = {
    "name": "name",
    "carrier_hz": "carrier",
    "channels": "number of channels",
    "pre_emphasis": "pre-emphasis",
    "noise_band_hz": "noise band",
    "test_tone_deviation_hz": "test-tone deviation",
    "conventional_load_dbm0": "conventional load",
}


@dataclass(frozen=True)
class ComparedQuantity:
    key: str
    """Ends in the unit that the values are held in."""
    label: str = field(compare=False)
    unit: str = "dB"
    scale: float = 1.0
    slot_hz: float | None = None
    repeat: int = 1
    """Counts the steps that gave this quantity, so that first is compared with first."""


@dataclass(frozen=True)
class ValueOrBound:
    estimate: Estimate
    bound: Bound = None
    lopsided: LopsidedValue | None = None


@dataclass(frozen=True)
class Difference:
    quantity: ComparedQuantity
    before: ValueOrBound | None
    after: ValueOrBound | None

    @property
    def change(self) -> ValueOrBound | None:
        """After less before. None if one is missing, or if two bounds leave it open."""
        if not self.before or not self.after:
            return None
        bounds = {self.after.bound, _OPPOSITE[self.before.bound]} - {None}
        if len(bounds) > 1:
            return None
        old, new = self.before.estimate, self.after.estimate
        estimate = Estimate(value=new.value - old.value, u=math.hypot(new.u, old.u))
        return ValueOrBound(estimate, bounds.pop() if bounds else None)

    @property
    def significant(self) -> bool | None:
        """Whether the change exceeds its expanded uncertainty. None if the records cannot tell."""
        if not (change := self.change):
            return None
        value, expanded = change.estimate.value, change.estimate.expanded
        if not change.bound:
            return abs(value) > expanded
        return (value < -expanded if change.bound == "upper" else value > expanded) or None


def differences(before: Record, after: Record) -> list[Difference]:
    old, new = _values(before), _values(after)
    return [Difference(quantity, old.get(quantity), new.get(quantity)) for quantity in old | new]


def link_differences(before: Record, after: Record) -> list[str]:
    """What shows that these are not records of the same link."""
    old, new = before.link, after.link
    names = [name for key, name in _IDENTITY.items() if getattr(old, key) != getattr(new, key)]
    if old.rf_channel and new.rf_channel and old.direction != new.direction:
        names.append("direction")
    if {old.polarisation, new.polarisation} == {"horizontal", "vertical"}:
        names.append("polarisation")
    sites = ((place, old.sites.get(place), new.sites.get(place)) for place in wording.PLACES)
    return names + [f"{place} site" for place, one, other in sites if one and other and one != other]


def warnings(before: Record, after: Record) -> list[str]:
    found = []
    if names := link_differences(before, after):
        found.append(f"These are not records of the same link. They differ in: {', '.join(names)}.")
    if before.id == after.id:
        found.append("Both are the same record.")
    elif before.sittings and after.sittings and before.sittings[0].started > after.sittings[0].started:
        found.append("The record given as “before” is the later one.")
    if _terms(before) != _terms(after):
        found.append("The limits or the decision rule differ, so the verdicts cannot be compared.")
    for side, record in (("before", before), ("after", after)):
        if mark := wording.mark(record):
            found.append(f"The record “{side}” is {mark}.")
        if record.verdict == "aborted":
            found.append(f"The run “{side}” was aborted, so results may be missing.")
        doubts = dict.fromkeys(metric.doubt for step in record.steps for metric in step.shown(Metric))
        found += [f"In the record “{side}”: {doubt}" for doubt in doubts if doubt]
    return found


def _terms(record: Record) -> object:
    return record.decision_rule, {limit.name: limit.limit for limit in record.limits}


def _values(record: Record) -> dict[ComparedQuantity, ValueOrBound]:
    values: dict[ComparedQuantity, ValueOrBound] = {}
    seen: Counter[ComparedQuantity] = Counter()
    for step in record.steps:
        for metric in step.shown(Metric):
            quantity = ComparedQuantity(metric.key, metric.label, metric.unit, metric.scale, metric.slot_hz)
            seen[quantity] += 1
            values[replace(quantity, repeat=seen[quantity])] = ValueOrBound(
                metric.value, metric.bound, metric.lopsided
            )
    return values


def comparison_data(before: Sealed, after: Sealed) -> dict[str, object]:
    """The comparison as JSON, unrounded."""

    def side(record: Record, digest: str) -> dict[str, object]:
        facts = record.model_dump(include={"id", "verdict", "simulated", "replayed"})
        return facts | {"link": record.link.name, "digest": digest}

    def value(found: ValueOrBound | None) -> dict[str, object] | None:
        return found.estimate.model_dump() | {"bound": found.bound} if found else None

    return {
        "before": side(*before),
        "after": side(*after),
        "same_link": not link_differences(before[0], after[0]),
        "warnings": warnings(before[0], after[0]),
        "differences": [
            {"quantity": row.quantity.key, "slot_hz": row.quantity.slot_hz, "repeat": row.quantity.repeat}
            | {"before": value(row.before), "after": value(row.after), "change": value(row.change)}
            | {"significant": row.significant}
            for row in differences(before[0], after[0])
        ],
        "echoes": [change.model_dump(mode="json") for change in echo_changes(before[0], after[0])],
    }


HOW_TO_READ = (
    "Change is after less before, with its expanded uncertainty (k = 2), and is significant if it exceeds "
    "that. The two runs' errors are taken as independent. Measured NPR also moves with the day's echo phase, "
    "and P1 with fading and the meter's calibration, so judge work on the terrain by r and the worst case."
)
_ANSWERS = {True: "yes", False: "no", None: "cannot tell"}


def records_table(before: Record, after: Record) -> Table:
    old, new = _facts(before), _facts(after)
    rows = [(label, old.get(label, NOTHING), new.get(label, NOTHING)) for label in old | new]
    return Table(
        [Column(""), Column("Before", 1.3), Column("After", 1.3)], rows, [list(old).index("Verdict")]
    )


def differences_table(before: Record, after: Record) -> Table:
    found = differences(before, after)
    columns = [
        Column("Result", 2.2),
        *(Column(title, 2, numeric=True) for title in ("Before", "After", "Change")),
    ]
    columns.append(Column("Significant", 1.15, numeric=True))
    return Table(columns, [_row(row) for row in found], [n for n, row in enumerate(found) if row.significant])


def _facts(record: Record) -> dict[str, str]:
    facts = {
        "Record": record.id,
        "Link": shortened(wording.link_name(record), 200),
        "Date of test": wording.dates_of_test(record),
        "Procedure": shortened(record.procedure.name, 200),
        "Condition": shortened(record.link.condition, 200) or wording.NOT_STATED,
        "Verdict": wording.verdict(record),
    }
    for limit in record.limits:
        texts = wording.limit_texts(limit)
        facts[limit.title] = f"{texts.outcome} ({texts.limit})"
    return facts


def _row(difference: Difference) -> list[str]:
    quantity = difference.quantity
    return [
        quantity.label + (f" ({quantity.repeat})" if quantity.repeat > 1 else ""),
        _text(difference.before, quantity),
        _text(difference.after, quantity),
        _change_text(difference.change, quantity),
        _ANSWERS[difference.significant] if difference.before and difference.after else NOTHING,
    ]


def _text(value: ValueOrBound | None, quantity: ComparedQuantity) -> str:
    if value and value.lopsided:
        return format_lopsided(value.lopsided, quantity.unit)
    return (
        format_estimate(value.estimate, quantity.unit, quantity.scale, bound=value.bound)
        if value
        else NOTHING
    )


def _change_text(change: ValueOrBound | None, quantity: ComparedQuantity) -> str:
    if change and change.bound:
        # A bound is printed without ±, so it takes the uncertainty in.
        reach = change.estimate.expanded * (1 if change.bound == "upper" else -1)
        return format_bound(change.estimate.value + reach, change.bound, quantity.unit, quantity.scale)
    text = _text(change, quantity)
    return f"+{text}" if change and float(text.split()[0]) > 0 else text


def overlays(before: Record, after: Record) -> Iterator[Plot]:
    """Panels with the same title and axes are merged. Others stand side by side."""
    old, new = _plots(before), _plots(after)
    for key in old:
        if key not in new:
            continue
        panels: dict[object, Panel] = {}
        for side, plot in (("Before", old[key]), ("After", new[key])):
            for panel in plot.panels:
                if any(isinstance(layer, HeatMap) for layer in panel.layers):
                    panels[side, len(panels)] = replace(panel, title=f"{side} {panel.title}".strip())
                    continue
                place = (panel.title, panel.x_label, panel.y_label)
                below = panels[place].layers if place in panels else ()
                panels[place] = replace(
                    panel, layers=[*below, *_restyled(panel, side)], y_range=None, remark=""
                )
        caption = f"{new[key].caption} Before is grey, and after is blue."
        yield replace(new[key], caption=caption, panels=list(panels.values()))


def _plots(record: Record) -> dict[tuple[object, int], Plot]:
    """By name, and counted, so that first is compared with first."""
    plots: dict[tuple[object, int], Plot] = {}
    seen: Counter[object] = Counter()
    for step in record.steps:
        for place, plot in enumerate(plot for plot in step.shown(Plot) if plot.use != "report"):
            name = plot.name or (step.kind, place)
            seen[name] += 1
            plots[name, seen[name]] = plot
    return plots


def _restyled(panel: Panel, side: str) -> Iterator[Layer]:
    """Limits and ranges are taken from the later record."""
    for layer in panel.layers:
        label = layer.label and f"{side}: {layer.label}"
        if isinstance(layer, Trace) and side == "Before":
            line = layer.line if layer.line == "none" else "dashed"
            yield replace(layer, label=label, colour="grey", line=line, hollow=True)
        elif isinstance(layer, Band) and side == "Before":
            yield replace(layer, label=label, colour="grey", line="dashed", opacity=layer.opacity / 3)
        elif isinstance(layer, Trace | Band):
            yield replace(layer, label=label, colour="blue")
        elif side == "After":
            yield layer


def comparison_view(before: Sealed, after: Sealed, paper: Paper | None = None) -> View:
    """The comparison, with the two records' plots laid over each other."""
    from .plots import Plotter

    (old, old_digest), (new, new_digest) = before, after
    word = max(
        wording.mark_word(old), wording.mark_word(new), key=lambda word: ("SIMULATED" in word, len(word))
    )
    cautions = [Paragraph(text, alert=True) for text in warnings(old, new)]
    table, echoes = differences_table(old, new), echoes_table(old, new)
    nothing = Paragraph("Neither record holds a result.")
    plotter = Plotter(word)
    pictures = [picture for plot in overlays(old, new) for picture in plotter.pictures(plot)]
    sections = [
        Section("The two records", [*cautions, records_table(old, new)]),
        Section("Differences", [table, Paragraph(HOW_TO_READ)] if table.rows else [nothing]),
        *([Section("Each echo", [echoes, Paragraph(HOW_TO_READ_ECHOES)])] if echoes.rows else []),
        Section("Plots", list(abreast(pictures)) or [Paragraph("The records share no plot.")]),
        Section("Digests of the data", [Facts([("Before", old_digest), ("After", new_digest)])]),
    ]
    return View(
        title="Comparison of two test records",
        identifier=f"{old.id} and {new.id}",
        mark=word and f"{word}: at least one of these records is not a measurement on site",
        front=None,
        sections=sections,
        end="End of comparison",
        paper=paper or new.link.paper,
    )
