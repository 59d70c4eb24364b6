"""What a report says, section by section."""

__all__ = ["hop", "report"]
