"""From a bench file to its drivers, and those as seen from the link's ports."""

__all__ = ["catalogue", "connections", "exercise", "station"]
