"""From a journal to a sealed record."""

from .assembly import assemble, with_content
from .sealing import draw_reports, require_closed, withdraw_reports, write_record

__all__ = ["assemble", "draw_reports", "require_closed", "with_content", "withdraw_reports", "write_record"]
