"""Runs that invite a wrong verdict, and the agreement of a run with `assess` on its record."""

from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from runs import LINK, ROTATION, SCENE, SWEEP, bench_in, echo, limit, mirrorhop, procedure, run, write

from mirrorhop import api
from mirrorhop.analysis.results import RotationResults

CASES = Path(__file__).parents[1] / "analysis" / "judging" / "cases"
RADIO = {"qam": 1024, "symbol_rate": "25 MBd", "equaliser": {"before": 6, "after": 6}, "others": [{"qam": 4}]}
DIGITAL = {"channels": None, "modulation": RADIO, "limits": {"threshold_loss_max": "2 dB"}}
MIRROR = {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg", "width": "6 m", "height": "4 m"}
WATCH = {"watch": {"time": "1 min", "at_least": 2, "points": 201}}


def on_the_billboard(folder, scene, steps="acceptance-digital"):
    files = {"link": CASES / "billboard.link.yaml", "simulate": CASES / f"{scene}.scene.yaml"}
    return api.run(steps, **files, out=folder / "record", reports=False)


def test_an_echo_beyond_the_sweeps_reach_is_inconclusive_in_the_run_and_in_assess(tmp_path):
    files = {"link": CASES / "coarse.link.yaml", "simulate": CASES / "coarse.scene.yaml"}
    record = api.run(CASES / "coarse.procedure.yaml", **files, out=tmp_path / "a", reports=False)
    assert (
        record.verdict == api.assess(tmp_path / "a", link=files["link"]).limits[0].outcome == "inconclusive"
    )
    assert "too long for the sweep" in record.summary


def test_a_link_below_its_threshold_fails(tmp_path):
    steps = ["threshold_loss", ROTATION]  # The sounder would listen for long to so weak a signal.
    margin = limit(on_the_billboard(tmp_path, "weak-signal", procedure(tmp_path, steps)), "fade_margin_min")
    # -87 dBm for 15 dBm sent is -76 dBm for the 26 dBm in service, against a threshold of -58.5 dBm.
    assert margin.outcome == "fail"
    assert margin.value.value < 0


def test_a_perfect_link_with_a_fixed_mirror_passes_and_has_a_sharp_p1(tmp_path):
    record = on_the_billboard(tmp_path, "no-echo")
    (level,) = record.results(RotationResults)
    assert record.verdict == "pass"
    assert level.p1_dbm.expanded < 0.25
    assert not any("P2" in term for budget in level.budgets for term in budget.terms)
    assert [text[:23] for text in limit(record, "threshold_loss_max").holds_if] == ["Every echo lies between"]


@pytest.mark.parametrize(
    "steps", [[WATCH], [SWEEP, "threshold_loss"], [{"amplitude_ripple": {"points": 151}}, "threshold_loss"]]
)
def test_a_mirror_that_was_left_turned_away_cannot_pass(tmp_path, steps):
    with bench_in(tmp_path, DIGITAL | {"expected_p1": "-30 dBm"}, {"echoes": [echo(-28, 350)]}) as bench:
        bench.simulation.world.mirror.place(40)
        record = bench.run(procedure(tmp_path, steps))
        assessed = api.assess(bench.folder, link=bench.link_file)
    assert record.verdict == assessed.limits[0].outcome == "inconclusive"
    assert "far below the expected" in record.summary


@pytest.mark.parametrize("seed", [1, 2])
def test_foliage_does_not_pass_on_a_level_sweep_beside_a_short_turn(tmp_path, seed):
    foliage = {"level": "-40 dB", "from": "250 ns", "to": "450 ns", "changes_in": "0.1 s"}
    scene = {
        "seed": seed,
        "echoes": [],
        "patches": [foliage],
        "realism": "field",
        "received_power": "-20 dBm",
    }
    steps = [ROTATION, {"amplitude_ripple": {"points": 101}}, "threshold_loss"]
    record = run(tmp_path, steps, DIGITAL | {"reflector": MIRROR | {"max_turn": "2 deg"}}, scene)
    assert limit(record, "threshold_loss_max").outcome != "pass"


def test_a_poor_fit_in_a_watch_fails_nothing(tmp_path):
    steps = [{"watch": {"time": "1 min", "at_least": 2, "points": 101, "span": "100 MHz"}}]
    scene = {"echoes": [echo(-45, 350)], "realism": "field", "received_power": "-30 dBm"}
    assert run(tmp_path, steps, DIGITAL, scene).verdict != "fail"


@pytest.mark.usefixtures("undrawn")
def test_the_conditions_stand_in_the_terminal_on_page_one_and_on_the_hops_sheet(tmp_path):
    link = write(tmp_path / "link.yaml", LINK | DIGITAL)
    files = [
        "--link",
        link,
        "--simulate",
        write(tmp_path / "scene.yaml", SCENE),
        "--out",
        tmp_path / "runs/a",
    ]
    done = mirrorhop("run", procedure(tmp_path, [SWEEP, "threshold_loss"]), *files)
    mirrorhop("hop", tmp_path / "runs", "--link", link, "--out", tmp_path / "hop.html")
    pages = [
        (tmp_path / name).read_text(encoding="utf-8").partition("Signature and date")[0]
        for name in ("runs/a/report.html", "hop.html")
    ]
    assert all("the echo at 350 ns is steady" in " ".join(text.split()) for text in (done.out, *pages))


@settings(max_examples=10, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(
    level_db=st.integers(-50, -30),
    delay_ns=st.sampled_from([15, 120, 400, 1333, 4000]),
    is_patch=st.booleans(),
    rotates=st.booleans(),
    points=st.sampled_from([41, 201]),
    is_digital=st.booleans(),
)
def test_a_run_and_assess_on_its_record_agree(
    tmp_path_factory, level_db, delay_ns, is_patch, rotates, points, is_digital
):
    folder = tmp_path_factory.mktemp("agree")
    patch = {"level": f"{level_db} dB", "from": f"{delay_ns} ns", "to": f"{delay_ns + 100} ns"}
    scene = {"echoes": [], "patches": [patch]} if is_patch else {"echoes": [echo(level_db, delay_ns)]}
    sweeping = [{"group_delay": {"points": points}}, "threshold_loss"] if is_digital else [WATCH]
    keys = DIGITAL | {"limits": DIGITAL["limits"] | {"echo_max": "-35 dB"}} if is_digital else {}
    with bench_in(folder, keys, scene) as bench:
        record = bench.run(procedure(folder, [ROTATION, *sweeping] if rotates else sweeping))
        assessed = api.assess(bench.folder, link=bench.link_file)
    in_run = {one.name: (one.outcome, one.holds_if) for one in record.limits if one.outcome != "not_tested"}
    assert in_run
    assert in_run == {one.name: (one.outcome, one.holds_if) for one in assessed.limits}
