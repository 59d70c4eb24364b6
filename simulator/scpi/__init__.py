"""SCPI as an instrument sees it: syntax, settings, replies and the error queue."""

__all__ = ["instrument", "replies", "settings", "syntax"]
