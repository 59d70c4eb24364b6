"""An echo's delay from the survey, or from a count of ripples."""

import math
from dataclasses import dataclass

from ...configs.link import Reflector
from ...configs.route import SPEED_OF_LIGHT_M_S as SPEED_OF_LIGHT_M_S

DEFAULT_DELAY_TOLERANCE = 0.2


def geometric_delay(a_m: float, b_m: float, c_m: float, alpha_deg: float) -> float:
    """The echo's delay in seconds, from the survey (Doswald's 20, 21).

    Δl = √(b² + c² + 2bc·cos α) + √(a² + c² + 2ac·cos α) − (a + b), and Δt = Δl / (speed of light).
    a and b run from the mirror to the antennas, c from the mirror back to the ground along its normal,
    and α is the angle of incidence.
    """
    cosine = math.cos(math.radians(alpha_deg))
    detour_m = sum(math.sqrt(leg**2 + c_m**2 + 2 * leg * c_m * cosine) - leg for leg in (a_m, b_m))
    return max(detour_m, 0.0) / SPEED_OF_LIGHT_M_S


def _ground_m(reflector: Reflector) -> float:
    if reflector.c is None:
        raise ValueError("the ground behind this mirror was not surveyed; give its c")
    return reflector.c


def delay_range(reflector: Reflector) -> tuple[float, float]:
    """The shortest and longest delay that the survey's tolerances allow; ±20 % if it gives none."""
    a, b, c, alpha = reflector.a, reflector.b, _ground_m(reflector), reflector.alpha
    if reflector.c_tolerance is None and reflector.alpha_tolerance is None:
        delay_s = geometric_delay(a, b, c, alpha)
        return delay_s * (1 - DEFAULT_DELAY_TOLERANCE), delay_s * (1 + DEFAULT_DELAY_TOLERANCE)
    c_off, alpha_off = reflector.c_tolerance or 0.0, reflector.alpha_tolerance or 0.0
    # The delay rises with c and falls with α, so its extremes lie at two corners.
    return (
        geometric_delay(a, b, max(c - c_off, 0.0), min(alpha + alpha_off, 90.0)),
        geometric_delay(a, b, c + c_off, max(alpha - alpha_off, 0.0)),
    )


def ripple_delay(count: float, start_hz: float, stop_hz: float) -> float:
    """The delay in seconds from n ripples between two frequencies: Δt = n/(fB − fA) (Doswald's 22)."""
    if start_hz == stop_hz:
        raise ValueError("counting ripples needs two different frequencies")
    return count / abs(stop_hz - start_hz)


@dataclass(frozen=True)
class Survey:
    delay_s: float
    shortest_s: float
    longest_s: float

    @classmethod
    def of(cls, reflector: Reflector) -> "Survey":
        nominal_s = geometric_delay(reflector.a, reflector.b, _ground_m(reflector), reflector.alpha)
        return cls(nominal_s, *delay_range(reflector))
