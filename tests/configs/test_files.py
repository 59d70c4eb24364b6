"""Whole files as people save them, YAML's traps, and the limits."""

from datetime import date

import pytest

from mirrorhop.configs.bench import load_bench
from mirrorhop.configs.document import MAX_DEPTH, MAX_FILE_BYTES, MAX_PROBLEMS_SHOWN, Source, parse_yaml
from mirrorhop.configs.errors import InputError
from mirrorhop.configs.link import load_link

BASE = "name: Zürich–Säntis\nchannels: 960\ncarrier: 6.2 GHz\n"
FULL = BASE + "reflector: {a: 20 km, b: 5 km, c: 60.5 m, alpha: 30°}\nlimits:\n  npr_min: 38 dB\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "hop.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def problems(path, load=load_link):
    with pytest.raises(InputError) as refusal:
        load(path)
    return [problem.removeprefix(str(path)) for problem in refusal.value.problems]


VARIANTS = {
    **{
        name: FULL.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": FULL.replace("\n", "\r\n"),
    "cr": FULL.replace("\n", "\r"),
    "doubled cr": FULL.replace("\n", "\r\r\n"),
    "ctrl-z": FULL + "\x1a",
    "trailing tabs": FULL.replace("\n", "\t\n\t\n"),
    "tab after colon": FULL.replace("carrier: ", "carrier:\t"),
    "no-break spaces": FULL.replace(" ", "\xa0"),
    "document marks": f"---\n{FULL}...\n---\n",
    "letter case": FULL.replace("npr_min", "NPR-Min").replace("carrier", "Carrier"),
    "decimal comma in braces": FULL.replace("60.5", "60,5"),
    "decomposed accents": FULL.replace("ü", "u\u0308"),
    "merge": FULL.replace("{a: 20 km,", "{<<: {a: 20 km, b: 1 km},"),
    "null": FULL + "equipment_npr: null\nslots:\n",
}


@pytest.mark.parametrize("name", VARIANTS)
def test_an_ordinary_variant_gives_the_clean_result(saved, name):
    link = load_link(saved(VARIANTS[name]))
    assert (link.name, link.reflector.c, link.limits.npr_min) == ("Zürich–Säntis", 60.5, 38)
    assert link == load_link(saved(FULL))


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Линия через перевал", "cp1251"),
        ("Москва - Тверь", "cp1251"),
        ("서울에서 인천까지", "cp949"),
        ("北京到天津的微波线路", "gb18030"),
        ("東京から横浜まで", "cp932"),
    ],
)
def test_another_code_page_is_read_with_a_warning(saved, name, code_page):
    path = saved(
        ("# The link that is being accepted.\n" * 30 + BASE.replace("Zürich–Säntis", name)).encode(code_page)
    )
    assert load_link(path).name == name
    assert code_page in Source.read(path).warnings[0]


def test_a_stray_byte_does_not_garble_the_rest(saved):
    path = saved(BASE.encode() + "customer: René".encode("cp1252"))
    assert (load_link(path).name, load_link(path).customer) == ("Zürich–Säntis", "René")
    assert Source.read(path).warnings


@pytest.mark.parametrize(
    "name", ["NO", "010", "1.10", "12:30", "1e6", "null", "2031-06-30", "=1+1", "<script>"]
)
def test_a_name_stays_as_typed(saved, name):
    assert load_link(saved(BASE.replace("Zürich–Säntis", name))).name == name


@pytest.mark.parametrize(
    ("typed", "value"), [("yes", True), ("on", True), ("True", True), ("no", False), ("OFF", False)]
)
def test_flags(saved, typed, value):
    assert load_link(saved(f"{BASE}pre_emphasis: {typed}")).pre_emphasis is value


@pytest.mark.parametrize("typed", ["0300", "3e2", "'300'"])
def test_a_count_is_neither_octal_nor_text(saved, typed):
    assert load_link(saved(BASE.replace("960", typed))).channels == 300


def test_a_choice_in_any_spelling(saved):
    assert load_link(saved(BASE + "decision_rule: Guard band")).decision_rule == "guard_band"


def test_calibration_dates(saved):
    bench = "instruments:\n  generator:\n    driver: manual\n    calibration_due: "
    for typed in ("2031-06-30", "30.06.2031", "30 Jun 2031"):
        assert load_bench(saved(bench + typed)).instruments.generator.calibration_due == date(2031, 6, 30)
    (problem,) = problems(saved(bench + "03/04/2031"), load_bench)
    assert problem.startswith(":4: instruments.generator.calibration_due: day and month are ambiguous")


@pytest.mark.parametrize(
    ("more", "line", "message"),
    [
        ("chanels: 960", 4, 'did you mean "channels"?'),
        ("Carrier: 7 GHz", 4, "given twice; the first is on line 3"),
        ("limits:\n\tnpr_min: 38 dB", 5, "holds a tab"),
        ("```", 4, "code fence"),
        ("limits:\n  echo_max: 35 dB", 5, 'cannot be stronger than the signal; did you mean "-35 dB"?'),
        ("limits:\n  echo_max: -35 dBm", 5, "wrong kind of unit"),
        ("limits:\n  npr_min:", 5, "has no value"),
        ("limits:\n  npr_min:38 dB", 4, "a space after the colon"),
        ("top_channel: 1,248 kHz", 4, "ambiguous"),
        ("noise_band: {low: 60 kHz, high: 4,100 kHz}", 4, "ambiguous"),
        ("slots:\n- 70 kHz\n- 2438", 6, "has no unit"),
        ("slots: [9 MHz]", 4, "inside the noise band"),
        ("pre_emphasis: maybe", 4, "neither true nor false"),
        ("decision_rule: strict", 4, "is not one of"),
        ("customer: a: b", 4, "in quotes"),
        ("customer: [a]", 4, "plain text"),
        ("customer: *a", 4, "no earlier anchor"),
        ("customer: &a [*a]", 4, "no earlier anchor"),
        ("customer: !!python/name:os.getcwd x", 4, "is not allowed"),
        ('customer: "\\e[2J"', 4, "control character"),
        ("customer: a\x07", 4, "control character"),
        ("---\nname: x", 5, "second document"),
        ("# pasted\u2028\u2028\u2028\ncustomer: a: b", 5, "in quotes"),
    ],
)
def test_a_mistake_is_named_with_its_line(saved, more, line, message):
    (problem,) = problems(saved(BASE + more))
    assert problem.startswith(f":{line}: ")
    assert message in problem


def test_all_errors_come_at_once_in_the_order_of_the_file(saved):
    found = problems(
        saved("name: x\nchanels: 960\ncarrier: 6.2\nname: y\nlimits:\n  npr_min: 3 m\n  echo_max: 3 dB")
    )
    assert [problem.split(": ")[:2] for problem in found] == [
        [":1", "channels"],
        [":2", "chanels"],
        [":3", "carrier"],
        [":4", "name"],
        [":6", "limits.npr_min"],
        [":7", "limits.echo_max"],
    ]


def test_a_flood_of_errors_is_cut_short(saved):
    found = problems(saved(BASE + "".join(f"key{n}: 1\n" for n in range(MAX_PROBLEMS_SHOWN + 7))))
    assert found[MAX_PROBLEMS_SHOWN:] == ["... and 7 more"]


def test_a_message_never_repeats_a_long_or_unprintable_key(saved):
    key = '"\\e' + "k" * 900 + '"'
    for content in (f"{BASE}{key}: 1\n{key}: 2", f"{BASE}customer: *{'k' * 900}"):
        assert all(len(problem) < 600 and problem.isprintable() for problem in problems(saved(content)))


UNUSABLE = {
    "empty": ("# nothing\n", "is empty"),
    "binary": (b"PK\x03\x04\x00\x00" + bytes(range(1, 256)), "not a text file"),
    "cut short": (FULL.encode("utf-16")[:-1], "not valid UTF-16"),
    "size": ("#" * (MAX_FILE_BYTES + 1), "limit of 256 KiB"),
    "brackets": ("[" * 200_000, "limit of 20 levels"),
    "dashes": ("- " * 100_000 + "x", "limit of 20 levels"),
    "nested aliases": (
        "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(30)),
        "20 levels",
    ),
    "doubling aliases": (
        "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 10}]\n" for n in range(12)),
        "aliases expanded",
    ),
    "aliases of long text": (f"a: &a {'x' * 100_000}\nb: [{'*a,' * 200}]", "aliases expanded"),
    "documents": ("---\n" * 60_000, "second document"),
    "keys": ("".join(f"k{n}: 1\n" for n in range(20_000)), "limit of 1000 keys"),
    "text": (BASE + "customer: " + "x" * 2001, "limit of 2000 characters"),
    "list": (BASE + f"slots: [{'70 kHz,' * 21}]", "limit of 20 entries"),
}


@pytest.mark.parametrize("name", UNUSABLE)
def test_an_unusable_file_gets_one_clear_refusal(saved, name):
    content, message = UNUSABLE[name]
    (problem,) = problems(saved(content))
    assert message in problem


def test_nesting_up_to_the_limit_is_read():
    assert str(parse_yaml("[" * MAX_DEPTH + "x" + "]" * MAX_DEPTH, "f").tree).count("[") == MAX_DEPTH


@pytest.mark.parametrize(
    ("name", "message"), [("absent", "cannot be read"), (".", "a folder"), ("a\0b", "cannot be read")]
)
def test_a_path_that_is_no_file(tmp_path, name, message):
    assert message in problems(tmp_path / name)[0]
