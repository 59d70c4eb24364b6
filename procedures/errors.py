"""The errors with which a step ends early."""


class StopError(Exception):
    """The instruments work, but going on would give wrong numbers. The message says what to mend."""


class DoubtError(Exception):
    """A driver doubts readings that the step has already logged, so the step must start again."""
