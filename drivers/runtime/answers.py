"""Reads what the operator has typed. Each function raises ValueError with the cause."""

import re
from collections.abc import Callable

from ...configs.errors import quoted
from ...configs.fields import Count, Measured
from ...configs.quantities import FREQUENCY, POWER, RATIO, TIME, Kind, format_quantity, parse_number, tidy
from .sheet import OffScale

_HIGHEST_DBM = 20.0
"""More than any receiver's port gives, so that a forgotten minus sign shows."""
_WATTS = re.compile(r"(.*?) ?([mμunpf]?)w", re.IGNORECASE)
_PREFIXES = {"": 1.0, "m": 1e-3, "μ": 1e-6, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_PLAUSIBLE_WATTS = (-1e-6, 0.1)
"""A reading near the floor can be slightly negative. The top is the 20 dBm above."""
_LEVEL = Kind("level", "-72.5 dB", {"dB": 1, "dBm": 1}, {"dBm0": 1, "dBr": 1})
_NPR = re.compile(r"npr[ :=]*(.*)", re.IGNORECASE)
_HIGHEST_NPR_DB = 120.0
"""No test set reaches this, so a larger ratio is a slip."""
_UNDER_RANGE = re.compile(r"under([ -]?range)?|ur|lo|low", re.IGNORECASE)
_BELOW, _ABOVE = "<≤", ">≥"
_WIDEST_IN_SPANS = 1.2
"""A sweep that is set by a knob may be somewhat wider than was asked for."""


def _or_off_scale(read: Callable[[str], float], answer: str, signs: str) -> float:
    """A value, or with one of `signs` before it the end of the scale."""
    bare = answer.lstrip(signs + "= ")
    return OffScale(read(bare)) if answer.startswith(tuple(signs)) else read(answer)


def level_dbm(answer: str) -> float:
    return Measured(POWER, -170, _HIGHEST_DBM).read(answer)


def watts(answer: str) -> float:
    """A power in dBm, or in watts, which can be zero or negative near the floor."""
    linear = _WATTS.fullmatch(tidy(answer))
    if not linear or linear[1].lower().endswith("db"):
        return float(10 ** (level_dbm(answer) / 10 - 3))
    power = parse_number(linear[1]) * _PREFIXES[linear[2].lower()]
    if not _PLAUSIBLE_WATTS[0] <= power <= _PLAUSIBLE_WATTS[1]:
        raise ValueError(f"{quoted(answer)} is outside the range -1 µW to 100 mW")
    return power


def watts_or_less(lowest_w: Callable[[], float], answer: str) -> float:
    """`lowest_w` gives the bottom of the meter's range, for which UNDER stands."""
    if _UNDER_RANGE.fullmatch(answer):
        return OffScale(lowest_w())
    power = _or_off_scale(watts, answer, _BELOW)
    if isinstance(power, OffScale) and power <= 0:
        raise ValueError(f"{quoted(answer)} is no bound; type the least power that the meter can show")
    return power


def level_db(answer: str) -> float:
    """A level against whatever reference the meter has."""
    return Measured(_LEVEL, -200, _HIGHEST_DBM).read(answer)


def noise_db(answer: str) -> float:
    return _or_off_scale(level_db, answer, _BELOW)


def npr_db(answer: str) -> float:
    ratio = _NPR.fullmatch(tidy(answer))
    return _or_off_scale(Measured(RATIO, 0, _HIGHEST_NPR_DB).read, ratio[1] if ratio else answer, _ABOVE)


def slot_db(signal_db: float, answer: str) -> float:
    """The level in a notched slot, typed as such or as its noise power ratio."""
    if _NPR.fullmatch(tidy(answer)):
        ratio_db = npr_db(answer)
        return OffScale(signal_db - ratio_db) if isinstance(ratio_db, OffScale) else signal_db - ratio_db
    try:
        level = noise_db(answer)
    except ValueError as error:
        raise ValueError(f'{error} (a ratio is typed as "NPR 52 dB")') from error
    if not 0 <= signal_db - level <= _HIGHEST_NPR_DB:
        raise ValueError(
            f"{quoted(answer)} is not 0 to {_HIGHEST_NPR_DB:g} dB below "
            f"the {signal_db:g} dB with the filter out"
        )
    return level


def height_s(answer: str) -> float:
    """Of a ripple. A bound is taken as the height itself."""
    return Measured(TIME, 0, 10e-6).read(answer.lstrip(_BELOW + " "))


def ripples(answer: str) -> float:
    return 0.0 if answer.lower() == "none" else float(Count(0, 1000).read(answer))


def tone_hz(answer: str) -> float:
    return Measured(FREQUENCY, 1e3, 10e6).read(answer)


def crest_hz(answer: str) -> float:
    """At RF, at IF or from the middle of the screen, since only a difference is used."""
    return Measured(FREQUENCY, -1e9, 200e9).read(answer)


def other_crest_hz(first_hz: float, span_hz: float, answer: str) -> float:
    frequency_hz = crest_hz(answer)
    if not 0 < abs(frequency_hz - first_hz) <= _WIDEST_IN_SPANS * span_hz:
        first, span = (format_quantity(one, FREQUENCY) for one in (first_hz, span_hz))
        raise ValueError(f"{quoted(answer)} is not another crest within {span} of the first, at {first}")
    return frequency_hz
