"""Theory, estimation, uncertainty and verdicts. Arrays in, values out, no I/O."""
