"""Has each step say what the reports are to show of it, and stores that in the record."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from ...records.content import Content, Paragraph, Uncertainty, plain_facts
from ...records.model import OtherRecord, Record, StepRecord
from ..errors import unexpected
from ..planning.procedure import SHIPPED_KINDS
from ..step import Step


def with_content(record: Record, made: Mapping[int, tuple[Step, Any]] | None = None) -> Record:
    """`made` holds each step and its results by number. The first records hold no content, and need none."""
    steps = [
        step
        if step.content is not None
        else step.model_copy(update={"content": _content(step, record, made or {})})
        for step in record.steps
    ]
    return record.model_copy(update={"steps": tuple(steps)})


def _content(stored: StepRecord, record: Record, made: Mapping[int, tuple[Step, Any]]) -> tuple[Content, ...]:
    if stored.number in made:
        step, results = made[stored.number]
    elif isinstance(stored, OtherRecord) and stored.kind not in SHIPPED_KINDS:
        return (plain_facts(stored.results),) if stored.results else ()
    else:
        step, results = SHIPPED_KINDS[stored.kind].model_construct(), stored.results
    content: list[Content] = []
    try:
        for item in step.report(results, record):
            content.append(_items().validate_python(item))
        content += map(Uncertainty, getattr(results, "budgets", ()))
    except Exception as error:  # The verdict stands without the display.
        content.append(Paragraph(f"The rest of this step cannot be shown. {unexpected(error)}", alert=True))
    return tuple(content)


@cache
def _items() -> TypeAdapter[Content]:
    return TypeAdapter(Content)
