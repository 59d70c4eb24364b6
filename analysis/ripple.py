"""Echoes from the ripple that they leave in a sweep of group delay, level or S21."""

from .estimation.curve import count_ripples, display_curve
from .estimation.diffuse.look import Look
from .estimation.fit import estimate_profile, fit_echoes, fit_looks, in_series, take_look, take_looks
from .estimation.reference import reference_problem
from .estimation.result import CannotFitError, RippleCurve, RippleFit

__all__ = [
    "CannotFitError",
    "Look",
    "RippleCurve",
    "RippleFit",
    "count_ripples",
    "display_curve",
    "estimate_profile",
    "fit_echoes",
    "fit_looks",
    "in_series",
    "reference_problem",
    "take_look",
    "take_looks",
]
