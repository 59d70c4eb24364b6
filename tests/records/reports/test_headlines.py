import re
import subprocess
import sys
from fractions import Fraction

import pytest
import sample_records as samples
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_records import changed, limit, q

from mirrorhop.records.content import format_bound, format_estimate
from mirrorhop.records.reports.wording import (
    describe_limit,
    headline_results,
    short_summary,
)


def test_a_failure_with_no_value_keeps_its_reason():
    record = samples.passed()
    failed = changed(record.limits[0], value=None, margin=None, outcome="fail", reason="No power is enough.")
    summary = f"{failed.title}: {failed.reason}"
    assert short_summary(changed(record, verdict="fail", limits=(failed,), summary=summary)) == summary


seeded = settings(derandomize=True, deadline=None, max_examples=400)


@pytest.mark.parametrize(
    ("value", "u", "unit", "scale", "text"),
    [
        (41.6234, 0.2, "dB", 1, "41.6 ± 0.4 dB"),
        (41.6234, 0.201, "dB", 1, "41.6 ± 0.5 dB"),
        (41.6234, 0.0611, "dB", 1, "41.62 ± 0.13 dB"),
        (0.0100349, 0.00015, "", 1, "0.01003 ± 0.00030"),
        (350.123e-9, 0.11e-9, "ns", 1e9, "350.12 ± 0.22 ns"),
        (1234.5e-9, 31e-9, "ns", 1e9, "1230 ± 70 ns"),
        (-0.004, 0.3, "dB", 1, "0.0 ± 0.6 dB"),
        (5, (0.1 + 0.2) / 2, "", 1, "5.00 ± 0.30"),
        (9.96, 0.48, "", 1, "10.0 ± 1.0"),
        (41.6234, 0, "dB", 1, "41.62 dB"),
        (41.6, 1e-30, "", 1, "41.60000000 ± 0.00000001"),
    ],
)
def test_a_value_ends_where_its_uncertainty_does(value, u, unit, scale, text):
    assert format_estimate(q(value, u), unit, scale) == text


@pytest.mark.parametrize(
    ("value", "bound", "unit", "text"),
    [
        (-58.26, "upper", "dB", "≤ -58.2 dB"),
        (66.09, "lower", "dB", "≥ 66.0 dB"),
        (0.000411, "upper", "", "≤ 0.00042"),
        (0.00041, "upper", "", "≤ 0.00041"),
    ],
)
def test_a_bound_is_rounded_outwards(value, bound, unit, text):
    assert format_bound(value, bound, unit) == text


@seeded
@given(st.floats(-1e300, 1e300), st.floats(0, 1e300))
def test_no_uncertainty_is_printed_smaller_than_it_is(value, u):
    _, _, expanded = format_estimate(q(value, u)).partition(" ± ")
    assert Fraction(expanded or 0) >= Fraction(2 * u) * (1 - Fraction(1, 10**13))


@pytest.mark.parametrize(
    ("outcome", "text"),
    [
        (
            limit("npr_min", 38, q(41.63, 0.2), "pass"),
            "41.6 ± 0.4 dB, limit at least 38 dB, margin +3.6 dB: PASS",
        ),
        (
            limit("npr_min", 38, q(37.97, 0.2), "fail"),
            "37.97 ± 0.40 dB, limit at least 38 dB, margin -0.03 dB",
        ),
        (limit("npr_min", 38, q(38.38, 0.2), "inconclusive"), "38.38 ± 0.40 dB"),
        (limit("npr_min", 38.25, q(45, 1), "pass"), "45.00 ± 2.00 dB, limit at least 38.25 dB"),
        (limit("echo_max", -35, q(-34.996, 0.3), "fail"), "-34.996 ± 0.600 dB, limit at most -35 dB"),
        (
            limit("echo_max", -35, q(-58.26, 0.1), "pass", "upper"),
            "≤ -58.2 dB, limit at most -35 dB, margin ≥ +23.2 dB",
        ),
        (limit("npr_min", 38, q(43.91, 0.2), "inconclusive", "upper"), "≤ 44.0 dB"),
        (limit("npr_min", 38, None, "not_tested"), "phase: limit at least 38 dB: NOT TESTED"),
    ],
)
def test_a_limit_in_one_line(outcome, text):
    assert text in describe_limit(outcome)


@seeded
@given(st.integers(-20000, 20000), st.integers(1, 9000), st.sampled_from([("npr_min", 1), ("echo_max", -1)]))
def test_the_printed_figures_decide_as_the_true_ones_do(margin, u, kind):
    name, side = kind
    line = describe_limit(limit(name, 38, q((380000 + side * margin) / 1e4, u / 1e4), "fail"))
    value, expanded, shown = map(Fraction, re.search(r"(\S+) ± (\S+) dB.*margin (\S+)", line).groups())
    if abs(margin) != 2 * u:
        for printed in (shown, side * (value - 38)):
            assert (printed >= 0) == (margin >= 0)
            assert (printed >= expanded) == (margin >= 2 * u)
            assert (printed >= -expanded) == (margin >= -2 * u)


def test_the_narrowest_miss_still_shows():
    line = describe_limit(limit("npr_min", 38, q(38 - 1e-11, 0.2), "fail"))
    assert "37.9999999 " in line
    assert "margin -0.0000001 " in line


def test_headlines():
    assert headline_results(samples.passed()) == [
        ("Receive level P1", "-30.00 ± 0.04 dBm for 0 dBm sent"),
        ("r from P2/P1", "0.00998 ± 0.00030"),
        ("r from ripple", "0.01003 ± 0.00012"),
        ("Δt from ripple", "350.12 ± 0.22 ns"),
        ("Lowest NPR today", "43.9 ± 0.4 dB at 2438 kHz"),
        ("Worst-case NPR", "41.6 ± 0.4 dB at 2438 kHz (calculated)"),
    ]
    assert headline_results(samples.aborted()) == []


def test_headlines_without_an_echo_are_bounds():
    assert [text for _, text in headline_results(samples.no_echo())[1:]] == [
        "≤ 0.0013",
        "≤ 0.00042, no echo from 50.0 to 5000 ns",
        "54.9 ± 0.4 dB at 2438 kHz",
        "≥ 53.6 dB at 2438 kHz (calculated)",
    ]


def test_a_scan_alone_is_not_called_the_worst_case():
    step = changed(samples.passed().steps[3], results=samples.npr_scan(echo_known=False))
    ((label, _),) = headline_results(samples.passed(steps=(step,)))
    assert "today" in label
    assert "orst" not in label


def test_repeated_steps_are_told_apart():
    first = samples.passed().steps[0]
    labels = [label for label, _ in headline_results(samples.passed(steps=(first, changed(first, number=2))))]
    assert labels[1::2] == ["r from P2/P1 (step 1)", "r from P2/P1 (step 2)"]


def test_importing_the_reports_loads_neither_plotter_nor_typesetter():
    modules = "mirrorhop.records.reports.wording, mirrorhop.records.reports.formats.live"
    code = f"import sys, {modules}; print({{'matplotlib', 'typst'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
