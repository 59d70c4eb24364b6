"""How many digits a figure gets, and which way it is rounded.

An expanded uncertainty is rounded up: to two digits if it starts with 1, 2 or 3, otherwise to one.
Its value ends at the same place. A bound is rounded outwards, so that it stays true.
"""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import NamedTuple

from ..configs.quantities import FREQUENCY, format_quantity
from .estimate import Estimate
from .judging.figure import Bound as Bound
from .judging.limits import LopsidedValue

NOTHING = "–"
NANO = 1e9
SIGNS: dict[Bound, str] = {"upper": "≤ ", "lower": "≥ ", None: ""}
_DIRECTIONS: dict[Bound, str] = {"upper": ROUND_CEILING, "lower": ROUND_FLOOR, None: ROUND_HALF_EVEN}
_ANY_FLOAT = Context(prec=700)
_MAX_DIGITS = 10
"""A tiny uncertainty must not fill a table's cell with digits."""
_LOPSIDED_PLACES = 2
_MAX_EXTRA_PLACES = 6
"""Closer to its limit than this, a value is rounded to the failing side."""


def _decimal(number: float) -> Decimal:
    # 14 digits drop the rounding error of binary arithmetic, which would round 0.1 + 0.2 up to 0.31.
    return Decimal(f"{number:.14g}")


def _rounded(number: float | Decimal, places: int, bound: Bound = None) -> Decimal:
    exact = number if isinstance(number, Decimal) else _decimal(number)
    result = exact.quantize(Decimal(1).scaleb(-places), _DIRECTIONS[bound], _ANY_FLOAT)
    return result if result else abs(result)


def _places(value: float, expanded: float) -> int:
    leading = _decimal(value).adjusted()
    if expanded <= 0:
        return 3 - leading
    spread = _decimal(expanded)
    digits = 2 if spread.as_tuple().digits[0] < 4 else 1
    return min(digits - 1 - spread.adjusted(), _MAX_DIGITS - 1 - leading)


def _with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit else text


def format_estimate(estimate: Estimate, unit: str = "", scale: float = 1.0, *, bound: Bound = None) -> str:
    """A value with its expanded uncertainty, as `41.6 ± 0.4 dB`, or a bound, as `≥ 41.5 dB`.

    The value is multiplied by `scale` first: 1e9 prints seconds as ns.
    """
    if bound:
        return format_bound(estimate.value, bound, unit, scale)
    value, expanded = estimate.value * scale, estimate.expanded * abs(scale)
    places = _places(value, expanded)
    text = f"{_rounded(value, places):f}"
    return _with_unit(f"{text} ± {_rounded(expanded, places, 'upper'):f}" if expanded else text, unit)


def format_bound(value: float, bound: Bound, unit: str = "", scale: float = 1.0) -> str:
    """A bound, to 0.1 dB or else to two digits."""
    scaled = value * scale
    number = fixed(scaled, 1, bound) if unit.startswith("dB") else significant(scaled, 2, bound)
    return _with_unit(SIGNS[bound] + number, unit)


def format_lopsided(value: LopsidedValue, unit: str, limit: float | None = None) -> str:
    """As `1.89 dB (1.20 to 3.46 dB)`, with the places that show on which side of `limit` each figure lies."""
    figures: list[tuple[float | None, Bound]] = [
        (value.likeliest, None),
        (value.low, "lower"),
        (value.high, "upper"),
    ]

    def shows_sides(places: int) -> bool:
        return limit is None or all(
            _rounded(number, places, bound).compare(_decimal(limit))
            == _decimal(number).compare(_decimal(limit))
            for number, bound in figures
            if number is not None
        )

    most = _LOPSIDED_PLACES + _MAX_EXTRA_PLACES
    places = next(filter(shows_sides, range(_LOPSIDED_PLACES, most)), most)
    likeliest, low, high = (
        "" if number is None else fixed(number, places, bound) for number, bound in figures
    )
    ends = f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}"
    return f"{_with_unit(likeliest, unit)} ({_with_unit(ends, unit)})"


def fixed(number: float, places: int, bound: Bound = None, *, signed: bool = False) -> str:
    """`number` to so many decimal places; an upper bound is rounded up and a lower one down."""
    rounded = _rounded(number, places, bound)
    return f"{rounded:+f}" if signed and rounded else f"{rounded:f}"


def significant(number: float, digits: int, bound: Bound = None) -> str:
    return fixed(number, digits - 1 - _decimal(number).adjusted(), bound) if number else "0"


def exact(number: float) -> str:
    """A limit or a setting, with every digit that it was given."""
    return f"{_decimal(number + 0.0).normalize():f}"


def frequency(hertz: float) -> str:
    return format_quantity(hertz, FREQUENCY, digits=12)


def kilohertz(frequency_hz: float) -> str:
    return f"{exact(round(frequency_hz) / 1e3)} kHz"


class Judged(NamedTuple):
    value: str
    expanded: str
    margin: str


def judged_figures(estimate: Estimate, limit: float, margin: float, *, minimum: bool, bound: Bound) -> Judged:
    """The figures of a comparison with a limit, with as many digits as it takes to show its outcome.

    A reader who applies any decision rule to the printed figures decides as the unrounded ones do.
    """
    good_side = 1 if minimum else -1
    value, expanded, threshold = _decimal(estimate.value), _decimal(estimate.expanded), _decimal(limit)
    truth = _zone(good_side * (value - threshold), expanded), _zone(_decimal(margin), expanded)
    margin_bound: Bound = bound and ("lower" if (bound == "lower") == minimum else "upper")
    first = 1 if bound else _places(estimate.value, estimate.expanded)
    first = max(first, len(exact(limit).partition(".")[2]))
    for places in range(first, first + _MAX_EXTRA_PLACES + 1):
        shown, shown_margin = _rounded(value, places, bound), _rounded(margin, places, margin_bound)
        spread = _rounded(expanded, places, "upper")
        if (_zone(good_side * (shown - threshold), spread), _zone(shown_margin, spread)) == truth:
            break
    else:
        shown = _rounded(value, places, "lower" if minimum else "upper")
        shown_margin = _rounded(margin, places, "lower")
    return Judged(
        f"{SIGNS[bound]}{shown:f}", f"{spread:f}" if spread else "", f"{SIGNS[margin_bound]}{shown_margin:+f}"
    )


def _zone(margin: Decimal, expanded: Decimal) -> tuple[bool, ...]:
    return margin >= expanded, margin >= 0, margin >= -expanded
