"""What a verdict says to do next, and whether doing it helps."""

import re

import pytest
from runs import ROTATION, SCAN, SWEEP, echo, limit, run

from mirrorhop.analysis.causes import Cause
from mirrorhop.analysis.estimate import Estimate
from mirrorhop.analysis.judging.advice import limit_advice
from mirrorhop.analysis.judging.figure import Figure
from mirrorhop.analysis.judging.limits import hold_to
from mirrorhop.configs.bench import BenchFile, InstrumentTerms
from mirrorhop.configs.link import Link
from mirrorhop.procedures.parameters import Repeat
from mirrorhop.procedures.planning.procedure import SHIPPED_KINDS
from mirrorhop.records.reports.formats.junit import junit_document

STEPS = [ROTATION, SWEEP, SCAN]
SURVEY = {"reflector": {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg"}, "equipment_npr": "50 dB"}


def with_echo(folder, level_db, link=SURVEY, **scene):
    scene = {"echoes": [echo(round(level_db, 2), 350)], "equipment_npr": "50 dB"} | scene
    return run(folder / f"{level_db:.2f}", STEPS, link, scene)


def falls(outcome):
    return map(float, re.search(r"fall by ([\d.]+) dB .* by ([\d.]+) dB", " ".join(outcome.advice)).groups())


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    return with_echo(tmp_path_factory.mktemp("failed"), -30)


def test_an_echo_that_falls_as_far_as_advised_meets_the_limit_and_then_passes(failed, tmp_path):
    to_meet, to_pass = falls(limit(failed, "npr_min"))
    assert limit(with_echo(tmp_path, -30 - to_meet), "npr_min").margin == pytest.approx(0.1, abs=0.25)
    assert limit(with_echo(tmp_path, -30 - to_pass), "npr_min").outcome == "pass"
    assert limit(with_echo(tmp_path, -29 - to_pass), "npr_min").outcome == "inconclusive"
    assert next(falls(limit(failed, "echo_max"))) == pytest.approx(5, abs=0.3)


def test_a_failure_says_where_the_ground_lies(failed):
    # 350 ns is 104.9 m, and Δl ≈ 2c·cos α.
    (place,) = (text for text in failed.next_steps if "detour" in text)
    assert (
        "350 ns, of -30 dB, makes a detour of 105 m, so its ground lies about 61 m behind the mirror" in place
    )
    assert "must fall" in failed.next_steps[0]
    assert b"61 m behind the mirror" in junit_document(failed, "0" * 64).partition(b"</failure>")[0]


def test_the_echo_is_not_blamed_for_thermal_noise(tmp_path):
    advice = " ".join(with_echo(tmp_path, -50, thermal_npr="35 dB").next_steps)
    assert "A weaker echo alone will not do" in advice
    assert "raise the receive level" in advice
    assert "detour" not in advice


def test_an_inconclusive_run_names_its_largest_term_and_claims_no_pass(tmp_path):
    record = with_echo(tmp_path, -40, SURVEY | {"limits": {"npr_min": "40.7 dB"}})
    assert record.verdict == "inconclusive"
    # The radios' 50 dB may add to the echo's 41.6 dB in voltage: 2.2 dB, against a reading's 1 dB.
    assert "“echo and radios adding in voltage”" in record.next_steps[0]
    assert "--baseline" in record.next_steps[0]
    assert "pass" not in " ".join([record.summary, *record.next_steps]).lower()


def test_advice_does_not_ask_for_the_baseline_that_was_given(tmp_path):
    scene = {"equipment_npr": "50 dB"}
    run(tmp_path / "b", [{"npr_reference": SCAN["npr_scan"] | {"of": "radios"}}], scene=scene)
    baseline = next((tmp_path / "b").rglob("record.json")).parent
    record = run(tmp_path, STEPS, SURVEY | {"limits": {"npr_min": "40.7 dB"}}, scene, baseline=baseline)
    assert "Align the radios" in limit(record, "npr_min").advice[0]
    assert "--baseline" not in limit(record, "npr_min").advice[0]


def test_every_term_has_a_remedy_whose_settings_exist(failed):
    terms = {term for step in failed.steps for budget in step.results.budgets for term in budget.terms}
    assert terms <= set(Cause)
    models = (*SHIPPED_KINDS.values(), Repeat, InstrumentTerms, BenchFile, Link)
    keys = {key for model in models for key in model.model_fields} | {"uncertainty"}
    assert {key for cause in Cause for key in re.findall("“(.*?)”", cause.remedy)} <= keys


@pytest.mark.parametrize(
    ("volts", "bound", "expected"),
    [
        (40, None, ["Supply must rise by 9.0 V"]),
        (
            47.9,
            None,
            ["“meter”, with 64 % of the variance. Borrow a better one. That alone will not", "1.1 V"],
        ),
        (48.9, None, ["“meter”, with 64 % of the variance. Borrow a better one.$"]),
        (40, "lower", ["only a bound"]),
    ],
)
def test_any_steps_limit_gets_advice(volts, bound, expected):
    outcome = hold_to(
        "supply", "Supply", Figure.of(Estimate(value=volts, u=0.5), True, bound), 48, "V", "guarded"
    )
    advice = limit_advice(outcome, {"lead": 0.3, "meter": 0.4}, {"meter": "Borrow a better one."})
    assert all(re.search(*pair) for pair in zip(expected, advice, strict=True))
