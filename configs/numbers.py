"""Numbers as people type them."""

import math
import re
import unicodedata
from decimal import Decimal

from .errors import quoted

_DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-") | {"\u2019": "'"})
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}(?P<mark>[ ',._])\d{3}(?:(?P=mark)\d{3})*)([.,]\d+)?", re.ASCII)
MAX_TYPED_LENGTH = 100


def tidy(typed: str) -> str:
    """`typed` with look-alike signs and spaces replaced by the plain ones."""
    # NFKC would turn 10³ into 103.
    safe = re.sub("[²³¹\u2070-\u2079]", "^", typed.replace("º", "°").replace("˚", "°"))
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", safe).translate(_DASHES))
    return " ".join(text.split())


def parse_number(typed: str) -> float:
    """A finite number with a decimal point or comma and any grouping of thousands. Raises ValueError."""
    return float(_plain(typed))


def _plain(typed: str) -> str:
    text = re.sub(r"^([+-]) ", r"\1", tidy(typed[: MAX_TYPED_LENGTH + 1]).lower())
    grouped = _GROUPED.fullmatch(text)
    if grouped:
        whole, mark, decimals = grouped[1], grouped["mark"], grouped[3] or ""
        lone_mark = whole.count(mark) == 1 and not decimals
        if lone_mark and mark == ",":
            raise ValueError(
                f"the comma in {quoted(typed)} is ambiguous; "
                f"write {whole.replace(',', '')} or {whole.replace(',', '.')}"
            )
        if not (lone_mark and mark == ".") and not decimals.startswith(mark):
            text = whole.replace(mark, "") + decimals
    text = text.replace(",", ".")
    if len(typed) > MAX_TYPED_LENGTH or not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError(f"{quoted(typed)} is not a number")
    return text


def parse_whole_number(typed: str) -> int:
    """A whole number, always decimal: 010 is ten. Raises ValueError."""
    if re.fullmatch(r"[+-]? ?[1-9]\d{0,2}\.\d{3}", tidy(typed)):
        raise ValueError(f"the point in {quoted(typed)} is ambiguous; write the number without it")
    number = parse_number(typed)
    if not number.is_integer():
        raise ValueError(f"{quoted(typed)} is not a whole number")
    # A float would round a long seed.
    return int(Decimal(_plain(typed))) if abs(number) >= 2**53 else int(number)
