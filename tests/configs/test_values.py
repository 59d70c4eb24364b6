"""Numbers, quantities and dates as people type them."""

from datetime import date

import pytest

from mirrorhop.configs.fields import Count, Measured, Plain, parse_date
from mirrorhop.configs.quantities import (
    ANGLE,
    FREQUENCY,
    IMPEDANCE,
    LENGTH,
    POWER,
    RATIO,
    TIME,
    format_quantity,
    parse_number,
    parse_quantity,
    parse_whole_number,
)

SPELLINGS = [
    (
        TIME,
        350e-9,
        ["350 ns", "350ns", "0.35 µs", "0.35 μs", "0.35 us", "0,35 µs", "0,350 µs", "3.5e-7 s", "350 NS"],
    ),
    (
        FREQUENCY,
        6.2e9,
        ["6.2 GHz", "6200 MHz", "6200 mhz", "6.2e9 Hz", "6 200 MHz", "6'200 MHz", "6’200 MHz"],
    ),
    (FREQUENCY, 6.2e9, ["6\u202f200\xa0MHz", "6,200,000 kHz", "6.200.000 kHz", "6.200,0 MHz", "６.２ GHz"]),
    (FREQUENCY, 6_200_000_001, ["6.200000001 GHz"]),
    (RATIO, -40, ["-40 dB", "−40 dB", "-40dB", "-40 db", "–40 dB", "- 40 dB", " -40\u200b dB "]),
    (ANGLE, 30, ["30 deg", "30°", "30º", "+30 degrees"]),
    (LENGTH, 30.48, ["100 ft", "3048 cm"]),
    (POWER, -30, ["-30 dBm", "1 µW", "0.001 mW"]),
    (IMPEDANCE, 75, ["75 ohm", "75 \u03a9", "75\u2126"]),
]


@pytest.mark.parametrize(
    ("kind", "value", "typed"), [(kind, value, typed) for kind, value, each in SPELLINGS for typed in each]
)
def test_each_spelling_gives_the_same_float(kind, value, typed):
    assert parse_quantity(typed, kind) == value


@pytest.mark.parametrize(
    ("typed", "kind", "message"),
    [
        ("6.2", FREQUENCY, 'has no unit; write "6.2 GHz"'),
        ("6.2e9", FREQUENCY, 'has no unit; write "6.2e9 Hz"'),
        ("1,248 kHz", FREQUENCY, "ambiguous; write 1248 or 1.248"),
        ("-35 dBm", RATIO, "wrong kind of unit"),
        ("350 ns", FREQUENCY, "wrong kind of unit"),
        ("6 furlongs", LENGTH, "unknown unit"),
        ("10³ Hz", FREQUENCY, "unknown unit"),
        ("6 20 MHz", FREQUENCY, "not a number"),
        ("1e308 GHz", FREQUENCY, "too large"),
        ("inf Hz", FREQUENCY, "not a number"),
        ("0 mW", POWER, "must be above zero"),
        ("1" * 200 + " Hz", FREQUENCY, "not a number"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_cause(typed, kind, message):
    with pytest.raises(ValueError, match=message):
        parse_quantity(typed, kind)


@pytest.mark.parametrize(
    ("typed", "field", "advice"),
    [
        ("3886", Measured(FREQUENCY, 1e3, 30e6), "3886 kHz"),
        ("70", Measured(FREQUENCY, 1e3, 30e6), "70 kHz"),
        ("30", Measured(FREQUENCY, 100e3, 2e9), "30 MHz"),
        ("6200", Measured(FREQUENCY, 20e6, 110e9), "6200 MHz"),
        ("5", Measured(TIME, 0.05, 600), "5 s"),
        ("350", Measured(TIME, 0, 1e-3), "350 ns"),
    ],
)
def test_the_unit_suggested_is_one_that_the_field_accepts(typed, field, advice):
    with pytest.raises(ValueError, match=f'write "{advice}"'):
        field.read(typed)


@pytest.mark.parametrize("field", [Measured(TIME, 0, 1), Count(0, 1), Plain(0, 1)])
@pytest.mark.parametrize(
    "value", [True, None, float("nan"), float("inf"), 10**400, 2, -1], ids=lambda v: str(v)[:5]
)
def test_a_value_from_python_is_checked_too(field, value):
    with pytest.raises(ValueError, match=r"number|range"):
        field.read(value)


@pytest.mark.parametrize("typed", ["", "nan", "inf", "1e999", "0x10", "1_0", "1.2.3", "--1", "12:30", "½"])
def test_what_is_no_number_is_refused(typed):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(typed)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("010", 10),
        ("1e6", 10**6),
        ("1 800", 1800),
        ("960.0", 960),
        (str(2**63 + 1), 2**63 + 1),
        (f"+{2**63 + 1}", 2**63 + 1),
    ],
)
def test_whole_numbers_are_decimal_and_exact(typed, value):
    assert parse_whole_number(typed) == value


@pytest.mark.parametrize("typed", ["1.800", "+1.000", "1,800", "2.5"])
def test_a_doubtful_whole_number_is_refused(typed):
    with pytest.raises(ValueError, match=r"ambiguous|not a whole"):
        parse_whole_number(typed)


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [(2438e3, FREQUENCY, "2.438 MHz"), (350e-9, TIME, "350 ns"), (0, TIME, "0 s"), (-0.5, RATIO, "-0.5 dB")],
)
def test_formatting(value, kind, text):
    assert format_quantity(value, kind) == text


@pytest.mark.parametrize(
    "typed",
    [
        *("2031-06-30", "30.06.2031", "30 Jun 2031", "30. 6. 2031", "June 30th, 2031", "30-JUN-2031"),
        *("30/06/2031", "6/30/2031", "2031/6/30", "20310630", "2031-06-30T00:00:00Z", "30.06.2031 12:00"),
    ],
)
def test_each_spelling_gives_the_same_date(typed):
    assert parse_date(typed) == date(2031, 6, 30)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("03/04/2031", "ambiguous .* 2031-03-04 or 2031-04-03"),
        ("30.06.31", "four-digit year"),
        ("2031-02-30", "not a date"),
        ("June 2031", "not a date"),
        ("2031-06-30" + " " * 100 + "or later", "not a date"),
    ],
)
def test_a_doubtful_date_is_refused(typed, message):
    with pytest.raises(ValueError, match=message):
        parse_date(typed)
