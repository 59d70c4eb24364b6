"""The commands, grouped by job. Each calls its function in mirrorhop.api, and prints the result."""

__all__: list[str] = []
