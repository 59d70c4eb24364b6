"""One interface for each role, and the drivers that fill them through PyVISA."""

__all__ = ["capability", "errors", "hookup", "roles", "scpi"]
