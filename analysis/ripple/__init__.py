"""Echoes from the ripple that they leave in a sweep of group delay, level or S21."""

from .curve import count_ripples, display_curve
from .fit import fit_echoes
from .reference import reference_problem
from .result import CannotFitError, RippleCurve, RippleFit

__all__ = [
    "CannotFitError",
    "RippleCurve",
    "RippleFit",
    "count_ripples",
    "display_curve",
    "fit_echoes",
    "reference_problem",
]
