"""Seeded property tests: a parser gives the right value or its own error, and nothing else."""

import math
from contextlib import suppress
from datetime import date
from importlib.resources import files

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from mirrorhop.configs import quantities
from mirrorhop.configs.document import parse_yaml
from mirrorhop.configs.errors import InputError
from mirrorhop.configs.fields import parse_date
from mirrorhop.configs.link import load_link
from mirrorhop.configs.quantities import parse_number, parse_whole_number
from mirrorhop.configs.text import read_text

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
KINDS = st.sampled_from([kind for kind in vars(quantities).values() if isinstance(kind, quantities.Kind)])
EXAMPLE = (files("mirrorhop.configs") / "examples" / "link.yaml").read_text(encoding="utf-8")


def pieces(*known):
    """Text that is mostly of the format's own parts, since random letters seldom get past the first check."""
    return st.lists(st.sampled_from(known) | st.sampled_from(known) | st.characters(), max_size=12).map(
        "".join
    )


NUMBERS = pieces(*"0159.,'_ +-−eE²٣", "000", "e308", "e-400", "nan", "dB", "mW", "GHz", "µs", "°")
DATES = pieces(*"-./ ,T:²٣", "2031", "0000", "06", "30", "3", "99999999999999999999", "jun", "th", "12:00")
YAML = pieces(
    *"[]{},:#|>'\"\\\t\n\r\x85\u2028\xa0%?",
    *(
        ": ",
        "- ",
        "\n  ",
        "&a ",
        "*a",
        "<<: ",
        "!!int ",
        "!x ",
        "---\n",
        '"\\U',
        "ffffffff",
        "0,5",
        "null",
        "%YAML ",
    ),
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "file.yaml"


@seeded
@given(NUMBERS, KINDS)
def test_any_text_gives_a_finite_number_or_a_message_that_quotes_it(typed, kind):
    for parse in (parse_number, parse_whole_number, lambda text: quantities.parse_quantity(text, kind)):
        try:
            sound = math.isfinite(parse(typed))
        except ValueError as error:
            sound = '"' in str(error) and str(error).isprintable()
        assert sound


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_float_reads_back(value):
    assert parse_number(repr(value)) == value


@seeded
@given(st.integers(-(10**12), 10**12), st.sampled_from([" .", " ,", "'.", ",.", ".,"]))
def test_any_grouping_reads_back(hundredths, marks):
    typed = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(typed) == hundredths / 100


@seeded
@given(st.floats(1e-12, 1e12), KINDS)
def test_a_printed_quantity_reads_back(value, kind):
    printed = quantities.format_quantity(value, kind)
    assert quantities.parse_quantity(printed, kind) == pytest.approx(value, rel=1e-5, abs=0)


@seeded
@given(DATES)
def test_any_text_gives_a_date_or_a_message_that_quotes_it(typed):
    try:
        sound = isinstance(parse_date(typed), date)
    except ValueError as error:
        sound = '"' in str(error)
    assert sound


@seeded
@given(
    st.dates(date(1000, 1, 1)), st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d"])
)
def test_a_date_reads_back(day, pattern):
    assert parse_date(day.strftime(pattern)) == day


@seeded
@given(
    st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf", b"\xff\xfe\0\0"]), st.binary(max_size=40)
)
def test_any_bytes_give_clean_text_or_a_refusal(path, mark, data):
    path.write_bytes(mark + data)
    with suppress(InputError):
        assert not {"\r", "\0"} & set(read_text(path, 100).text)


@seeded
@given(
    st.text(st.characters(categories=["L", "N", "P", "S"])),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_unicode_text_reads_back(path, text, encoding):
    path.write_bytes(text.encode(encoding))
    assert read_text(path, 100_000).text == text


@seeded
@given(YAML)
def test_any_text_gives_a_tree_or_a_refusal_that_names_the_file(text):
    try:
        sound = isinstance(parse_yaml(text, "file.yaml").tree, str | list | dict)
    except InputError as error:
        sound = str(error).startswith("file.yaml:")
    assert sound


@settings(seeded, max_examples=100)
@given(
    st.recursive(
        st.text("ab01 :#,-'µ", max_size=6),
        lambda inner: (
            st.lists(inner, max_size=3) | st.dictionaries(st.text("abc", min_size=1), inner, max_size=3)
        ),
        max_leaves=8,
    ),
    st.booleans(),
)
def test_a_tree_that_pyyaml_wrote_reads_back(tree, flow):
    assert parse_yaml(yaml.safe_dump(tree, default_flow_style=flow, allow_unicode=True), "f").tree == tree


@seeded
@given(st.integers(0, len(EXAMPLE)), st.integers(0, 20), YAML | NUMBERS)
def test_a_damaged_link_file_loads_or_is_refused_by_name(path, start, cut, inserted):
    path.write_bytes((EXAMPLE[:start] + inserted + EXAMPLE[start + cut :]).encode(errors="replace"))
    try:
        sound = load_link(path).system.deviation_hz() > 0
    except InputError as error:
        sound = all(problem.startswith(f"{path}:") for problem in error.problems)
    assert sound
