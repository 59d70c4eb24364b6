"""What a step shows in the reports, as data in the record, and how its figures are rounded."""

from typing import Annotated

from pydantic import Field

from ...analysis.digits import (
    NANO,
    NOTHING,
    Bound,
    exact,
    fixed,
    format_bound,
    format_estimate,
    format_lopsided,
    frequency,
    kilohertz,
    significant,
)
from .items import (
    Band,
    Column,
    Detail,
    Facts,
    Headline,
    HeatMap,
    Layer,
    Metric,
    Panel,
    Paragraph,
    Plot,
    Rule,
    Span,
    Subheading,
    Table,
    Trace,
    Uncertainty,
    plain_facts,
)

Content = Annotated[
    Paragraph | Subheading | Facts | Table | Plot | Headline | Metric | Uncertainty | Detail,
    Field(discriminator="kind"),
]

__all__ = [
    "NANO",
    "NOTHING",
    "Band",
    "Bound",
    "Column",
    "Content",
    "Detail",
    "Facts",
    "Headline",
    "HeatMap",
    "Layer",
    "Metric",
    "Panel",
    "Paragraph",
    "Plot",
    "Rule",
    "Span",
    "Subheading",
    "Table",
    "Trace",
    "Uncertainty",
    "exact",
    "fixed",
    "format_bound",
    "format_estimate",
    "format_lopsided",
    "frequency",
    "kilohertz",
    "plain_facts",
    "significant",
]
