"""Every report, drawn from one record."""

from ..folder import REPORT_FILES
from .wording import describe_limit, headline_results, marks_of, revision_sentences, verdict_word
from .writing import ReportError, save_plot, write_reports

__all__ = [
    "REPORT_FILES",
    "ReportError",
    "describe_limit",
    "headline_results",
    "marks_of",
    "revision_sentences",
    "save_plot",
    "verdict_word",
    "write_reports",
]
