import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import LINK, SCENE, mirrorhop, write

from mirrorhop.configs.errors import InputError
from mirrorhop.procedures.planning.procedure import SHIPPED_KINDS, load_procedure, shipped_procedures


def load(folder, text):
    return load_procedure(write(folder / "mine.yaml", text))


def problems(folder, text):
    with pytest.raises(InputError) as refusal:
        load(folder, text)
    return [problem.removeprefix(str(folder))[1:] for problem in refusal.value.problems]


@pytest.mark.parametrize(
    ("loads", "expected"),
    [
        ("{from: -1 dB, to: 0.5 dB, step: 0.5 dB}", (-1, -0.5, 0, 0.5)),
        ("{from: 0.3 dB, to: -0.1 dB, step: 0,1 dB}", (0.3, 0.2, 0.1, 0, -0.1)),
        ("[−3 dB, 0dB, +3 db]", (-3, 0, 3)),
        ("0 dB", (0,)),
    ],
)
def test_a_sweep_is_a_list_or_a_range(tmp_path, loads, expected):
    assert load(tmp_path, f"steps:\n  - npr_scan:\n      loads: {loads}\n").steps[0].loads == expected


def test_short_forms_and_letter_case(tmp_path):
    steps = load(tmp_path, "Steps:\n  - Note: no\n  - wait: 2 min\n  - Group-Delay\n  - rotation:\n").steps
    assert [step.kind for step in steps] == ["note", "wait", "group_delay", "rotation"]
    assert (steps[0].text, steps[1].time) == ("no", 120)


def test_all_errors_are_reported_at_once_with_their_lines(tmp_path):
    text = (
        "nmae: Mine\nsteps:\n  - rotaton\n  - rotation:\n      pionts: 5\n  - wait: 10\n  - include: nrp\n"
        "  - npr_scan:\n      loads: {from: 0 dB, to: 5 dB, step: 2 dB}\n  - rotation:\n    points: 3\n"
    )
    expected = [
        (1, 'did you mean "name"'),
        (3, 'did you mean "rotation"'),
        (5, 'did you mean "points"'),
        (6, "has no unit"),
        (7, 'did you mean "npr"'),
        (9, "does not divide"),
        (10, "indented below"),
    ]
    for problem, (line, cause) in zip(problems(tmp_path, text), expected, strict=True):
        assert problem.startswith(f"mine.yaml:{line}: ")
        assert cause in problem


def test_an_included_file_is_found_beside_its_includer_and_named_in_errors(tmp_path):
    write(tmp_path / "parts/pause.yaml", "steps:\n  - wait: 1 s\n  - include: more.yaml\n")
    write(tmp_path / "parts/more.yaml", "steps:\n  - wait: 1 dB\n")
    (problem,) = problems(tmp_path, "steps:\n  - include: parts/pause.yaml\n")
    assert "more.yaml:2: " in problem


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("steps:\n  - include: mine.yaml\n", "includes itself"),
        ("steps:\n" + "  - include: acceptance\n" * 100, "limit of 500 steps"),
        ("steps:\n  - npr_scan: {loads: {from: 0 dB, to: 5 dB, step: 1e-9 dB}}\n", "up to 1000 values"),
        ("steps:\n  - npr_scan: {loads: {from: 0 dB, to: 5 dB, step: 0 dB}}\n", "too small"),
        ("steps:\n  - group_delay: {points: 1e9}\n", "from 21 to 100001"),
        ("steps: []\n", "is empty"),
    ],
)
def test_limits(tmp_path, text, cause):
    assert cause in problems(tmp_path, text)[0]


@pytest.mark.parametrize("name", shipped_procedures())
def test_a_procedure_written_out_as_one_file_is_the_same(tmp_path, name):
    shipped = load_procedure(name)
    assert load(tmp_path, shipped.as_one_file()).steps == shipped.steps


@pytest.mark.parametrize(
    ("step", "link", "cause"),
    [
        ("rotation: {level: 5 dBm}", {"caps": {"transmit_level": "0 dBm"}}, "above the link's cap"),
        ("group_delay", {"caps": {"transmit_level": "-5 dBm"}}, "above the link's cap"),
        ("npr_scan", {"caps": {"load": "3 dB"}}, "above the link's cap"),
        ("npr_scan: {loads: [1 dB]}", {}, "must include 0 dB"),
        ("npr_scan: {slots: [5340 kHz]}", {}, "inside the noise band"),
        ("npr_scan", {"baseband": {"input_level": "15 dBr", "impedance": "75 ohm"}}, "noise_source can do"),
        ("rotation", {"carrier": "100 GHz"}, "generator can do"),
        ("rotation: {turn: [10 deg, 5 deg]}", {}, "further and further"),
    ],
)
def test_a_step_is_checked_against_link_and_bench_before_anything_starts(tmp_path, step, link, cause):
    procedure = write(tmp_path / "mine.yaml", f"steps:\n  - wait: 0 s\n  - {step}\n")
    files = (
        "--link",
        write(tmp_path / "link.yaml", LINK | link),
        "--simulate",
        write(tmp_path / "s.yaml", SCENE),
    )
    refused = mirrorhop("run", procedure, *files, "--out", tmp_path / "out")
    assert refused.code == 2
    assert "mine.yaml:3: " in refused.err
    assert cause in refused.err
    assert not (tmp_path / "out").exists()


KEYS = st.sampled_from(
    [*SHIPPED_KINDS, "include", "loads", "from", "to", "step", "turn", "repeat", "text", "of"]
)
LEAVES = st.sampled_from(["0 dB", "-1 dB", "5 deg", "", "null", "npr", ".", "1e400 dB"]) | st.text(
    st.characters(exclude_categories=["Cs"]), max_size=6
)
TREES = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3)
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(TREES, max_size=3))
def test_any_tree_is_a_procedure_or_a_message(tmp_path_factory, steps):
    path = write(tmp_path_factory.getbasetemp() / "fuzzed.yaml", {"steps": steps})
    try:
        outcome = load_procedure(path).steps
    except InputError as error:
        outcome = error.problems
    assert outcome
