"""Procedures: what a step is, the shipped steps, and the way from files to a record."""

from ..analysis.estimate import Estimate, Result
from ..analysis.judging.limits import CrossCheck, LimitOutcome
from .errors import StopError
from .parameters import ChannelStep, RadioFrequencyStep
from .step import Effort, Step, labelled

__all__ = [
    "ChannelStep",
    "CrossCheck",
    "Effort",
    "Estimate",
    "LimitOutcome",
    "RadioFrequencyStep",
    "Result",
    "Step",
    "StopError",
    "labelled",
]
