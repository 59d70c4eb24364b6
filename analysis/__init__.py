"""Theory, estimation, uncertainty and verdicts. Arrays in, values out, no I/O."""

__all__ = ["profile", "results", "ripple", "theory"]
