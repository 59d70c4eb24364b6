"""What a digital hop is accepted on: its level, its fade margin and its cross-polar discrimination."""

import math

import pytest
from runs import ROTATION, SWEEP, bench_in, limit, procedure, write

from mirrorhop import api
from mirrorhop.analysis.estimate import Estimate
from mirrorhop.analysis.judging.judge import judge
from mirrorhop.analysis.links.qam.kind import QamLink
from mirrorhop.analysis.terrain.evidence import Evidence
from mirrorhop.analysis.terrain.model import Echo, Terrain
from mirrorhop.analysis.terrain.profile import Scatterers
from mirrorhop.configs.link import Link
from mirrorhop.records.content import Headline

RADIO = {"qam": "1024QAM", "symbol_rate": "25 MBd", "equaliser": {"before": 6, "after": 6}}
STATED = RADIO | {"transmit_power": "30 dBm", "threshold": "-61 dBm"}
DIGITAL = {"channels": None, "baseband": None, "modulation": STATED, "limits": {}}
# The reference path "deep near field" loses 138.92 dB, where the far-field formula has 128.15 dB.
NEAR_FIELD = {
    "carrier": "11.2 GHz",
    "reflector": {"a": "22850 m", "b": "300 m", "alpha": "41 deg", "width": "7.32 m", "height": "6.1 m"},
    "path": {
        f"{end}_{key}": value
        for end in ("transmit", "receive")
        for key, value in (("gain", "46.5 dB"), ("dish", "2.44 m"))
    },
}
GAIN_DB = 93 - 138.92
LOSS_DB = -10 * math.log10(1 - 1e-4 * 10**3.3)


def judged(gain_db, radio=STATED, **limits):
    link = Link.model_validate({"name": "Hop", "modulation": radio, "limits": limits} | NEAR_FIELD)
    measured = None if gain_db is None else Estimate(value=gain_db, u=0.1)
    evidence = Evidence(Scatterers.exactly(Terrain((Echo(0.01, 400e-9),))), path_gain_db=measured)
    cost = QamLink(link).cost(evidence)
    return {one.name: one for one in judge(link, evidence, [cost]).limits}, cost.results


@pytest.mark.parametrize(
    ("short_db", "outcome"),
    [(-1, "pass"), (2.5, "pass"), (2.9, "inconclusive"), (3.5, "fail"), (-20, "inconclusive")],
)
def test_the_level_is_held_to_the_budget(short_db, outcome):
    level = judged(GAIN_DB - short_db, level_shortfall_max="3 dB")[0]["level_shortfall_max"]
    assert (level.outcome, level.value.value) == (outcome, pytest.approx(short_db, abs=0.05))
    assert bool(level.advice) == (outcome != "pass")


@pytest.mark.parametrize(("measured_db", "counted_db"), [(-4, -4), (2, 2), (20, 0), (None, 0)])
def test_the_fade_margin_rests_on_the_measured_level_where_that_is_plausible(measured_db, counted_db):
    gain_db = None if measured_db is None else GAIN_DB + measured_db
    margin = judged(gain_db, fade_margin_min="42 dB")[0]["fade_margin_min"]
    assert margin.value.value == pytest.approx(30 + GAIN_DB + counted_db + 61 - LOSS_DB, abs=0.05)
    assert margin.outcome == ("fail" if counted_db < 0 else "pass")
    assert bool(margin.holds_if) == (measured_db != counted_db)


def test_a_fade_margin_names_what_the_job_sheet_left_out():
    clauses = judged(GAIN_DB, RADIO, fade_margin_min="25 dB")[0]["fade_margin_min"].holds_if
    assert ["typical -61.0 dBm" in clauses[0], "sends 0 dBm" in clauses[1]] == [True, True]


def test_only_the_radios_own_modulations_are_shown():
    results = judged(GAIN_DB, fade_margin_min="49 dB")[1]
    assert [one.qam for one in results.listed] == [1024]
    # 1024-QAM has a margin of 44.1 dB, 512-QAM of 47.6 dB, and 256-QAM of 51.4 dB.
    assert results.highest == "256-QAM, if the radio has it"
    listed = judged(GAIN_DB, STATED | {"others": ["64QAM"]}, fade_margin_min="49 dB")[1]
    assert ([one.qam for one in listed.modulations], listed.highest) == ([64, 1024], "64-QAM")


def test_a_level_limit_needs_something_to_hold_the_level_to(tmp_path):
    link = write(
        tmp_path / "link.yaml", "name: A\nchannels: 960\ncarrier: 6 GHz\nlimits: {level_shortfall_max: 3 dB}"
    )
    with pytest.raises(api.InputError, match="level_shortfall_max: needs expected_p1"):
        api.predict(link)


@pytest.mark.parametrize(
    ("step", "true_db", "outcome", "bound"),
    [
        ({}, 33, "pass", None),
        ({}, 24, "fail", None),
        ({}, 90, "pass", "lower"),
        ({"xpd": "27.5 dB"}, 0, "inconclusive", None),
        ({"typed": True}, 35, "pass", None),
    ],
)
def test_cross_polar_discrimination(tmp_path, step, true_db, outcome, bound):
    link = write(
        tmp_path / "link.yaml", {"name": "A", "carrier": "6 GHz"} | DIGITAL | {"limits": {"xpd_min": "28 dB"}}
    )
    scene = write(tmp_path / "scene.yaml", {"xpd": f"{true_db} dB"})
    steps = procedure(tmp_path, [{"cross_polar": step}])
    record = api.run(steps, link=link, simulate=scene, out=tmp_path / "run", reports=False)
    xpd = limit(record, "xpd_min")
    assert record.steps[0].shown(Headline)[0].label == xpd.title
    assert (xpd.outcome, xpd.bound, bool(xpd.holds_if)) == (outcome, bound, bool(bound))
    if true_db and not bound:
        assert xpd.value.value == pytest.approx(true_db, abs=0.2)


def test_a_digital_link_takes_a_baseline(tmp_path):
    scene = {"cable_echoes": [{"level": "-35 dB", "delay": "600 ns"}]}
    link = DIGITAL | {"limits": {"threshold_loss_max": "2 dB"}}
    with bench_in(tmp_path, link, scene) as bench:
        baseline = api.run(
            "back-to-back",
            link=bench.link_file,
            bench=bench.bench_file,
            out=tmp_path / "b",
            yes=True,
            reports=False,
        )
        steps = ["threshold_loss", {"note": {"text": "Path.", "connect": "link"}}, ROTATION, SWEEP]
        record = bench.run(procedure(tmp_path, steps), baseline=tmp_path / "b")
    assert (baseline.is_baseline, [step.kind for step in baseline.steps]) == (
        True,
        ["note", "reference_sweep"],
    )
    assert record.verdict == "pass"
    assert [echo.delay_s.value for echo in record.terrain.echoes] == pytest.approx([350e-9], rel=0.01)
