"""A record's results as flat rows, for a data frame or a spreadsheet."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from ..analysis.judging.limits import LimitOutcome
from .content import Bound, Metric

if TYPE_CHECKING:
    from .model import Record


@dataclass(frozen=True)
class _Row:
    quantity: str
    title: str
    value: float | None
    u: float | None
    unit: str
    bound: Bound
    step: int | None = None
    slot_hz: float | None = None
    limit: float | None = None
    margin: float | None = None
    outcome: str | None = None


def result_rows(record: "Record") -> list[dict[str, object]]:
    """Each row names its record, so that the rows of many records can share a table."""
    source = {
        "record": record.id,
        "link": record.link.name,
        "rf_channel": record.link.rf_channel,
        "started": record.sittings[0].started if record.sittings else None,
        "simulated": record.simulated,
    }
    rows = list(map(_of_limit, record.limits))
    rows += [_of_metric(metric, step.number) for step in record.steps for metric in step.shown(Metric)]
    return [source | asdict(row) for row in rows]


def _of_limit(limit: LimitOutcome) -> _Row:
    value, u = (limit.value.value, limit.value.u) if limit.value else (None, None)
    return _Row(
        limit.name,
        limit.title,
        value,
        u,
        limit.unit,
        limit.bound,
        limit=limit.limit,
        margin=limit.margin,
        outcome=limit.outcome,
    )


def _of_metric(metric: Metric, step: int) -> _Row:
    """In the unit that is printed. A key that ends in the held unit, as delay_s does, loses that ending."""
    quantity = metric.key if metric.scale == 1 else metric.key.removesuffix("_s")
    value, u = metric.value.value * metric.scale, metric.value.u * metric.scale
    return _Row(quantity, metric.label, value, u, metric.unit, metric.bound, step, metric.slot_hz)
