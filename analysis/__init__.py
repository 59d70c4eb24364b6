"""Theory, estimation, uncertainty and verdicts. Arrays in, values out, no I/O."""

__all__ = ["results", "ripple", "theory"]
