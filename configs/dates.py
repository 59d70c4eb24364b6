"""Dates as people type them."""

import re
from datetime import date

from .errors import quoted
from .numbers import MAX_TYPED_LENGTH, tidy

# Not the calendar module's names: those follow the computer's locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_TIME_OF_DAY = re.compile(r"[t ]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|utc|[+-]\d\d:?\d\d)?$")


def parse_date(typed: str) -> date:
    """A date in any spelling that has one meaning. Raises ValueError."""
    text = _TIME_OF_DAY.sub("", tidy(typed[:MAX_TYPED_LENGTH]).lower())
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    readings = set()
    for year, month, day in _orders(re.findall(r"[0-9]+|[^\W\d]+", text), dotted="." in text):
        try:
            readings.add(date(int(year), _month(month), int(day)))
        except (ValueError, OverflowError):
            continue
    if not readings or len(typed) > MAX_TYPED_LENGTH:
        raise ValueError(f'{quoted(typed)} is not a date with a four-digit year; write it like "2031-06-30"')
    if len(readings) > 1:
        choices = " or ".join(map(str, sorted(readings)))
        raise ValueError(f"day and month are ambiguous in {quoted(typed)}; write {choices}")
    return readings.pop()


def _orders(parts: list[str], dotted: bool) -> list[tuple[str, str, str]]:
    if len(parts) != 3:
        return []
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        return [(first, second, third)]
    if len(third) != 4:
        return []
    # Wherever dates are written with points, the day comes first.
    if dotted and first.isdigit():
        return [(third, second, first)]
    return [(third, second, first), (third, first, second)]


def _month(word: str) -> int:
    named = (number for number, name in enumerate(_MONTHS, 1) if len(word) >= 3 and name.startswith(word))
    return next(named, None) or int(word)
