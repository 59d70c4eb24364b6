"""The error with which a step ends a run."""


class StopError(Exception):
    """The instruments work, but going on would give wrong numbers. The message says what to mend."""
