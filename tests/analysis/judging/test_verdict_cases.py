"""Saved sweeps and captures that invite a wrong verdict. They are made up, so their truth is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up_sweeps import CARRIER_HZ, channel, made_up
from made_up_terrain import Hillside, sweep_of, worst_slot_npr
from runs import mirrorhop
from scipy.signal import cheby1, freqs

from mirrorhop import api
from mirrorhop.analysis.terrain.evidence import Evidence
from mirrorhop.configs.link import Link, load_link
from mirrorhop.configs.sweep import KnownErrors

CASES = Path(__file__).with_name("cases")
FM = {"name": "Hop", "channels": "960", "carrier": "6.2 GHz"}


def assessed(name, **options):
    file = CASES / f"{name}.csv"
    if not file.exists():
        file, options = CASES / f"{name}.sigmf-meta", {"sent": CASES / "chirp.sigmf-meta"}
    return api.assess(file, link=CASES / f"{name}.link.yaml", **options)


def holds(limit, truth):
    """Whether the figure, as it is printed, allows the truth."""
    if limit.value is None or limit.bound is None:
        return limit.value is None or abs(limit.value.value - truth) <= limit.value.expanded
    return truth >= limit.value.value if limit.bound == "lower" else truth <= limit.value.value


@pytest.mark.parametrize(
    ("name", "truth_db", "doubt"),
    [
        ("moving-sweep", 37.3, "moving terrain"),
        ("short-echo-fm", 42.3, "slow ripple"),
        ("short-echo-qam", 3.5, "tilt"),
    ],
)
def test_a_bad_link_that_the_fit_does_not_show_cannot_pass(name, truth_db, doubt):
    (limit,) = assessed(name).limits
    assert limit.outcome == "inconclusive"
    assert holds(limit, truth_db)
    assert doubt in limit.reason


def test_a_spoilt_measurement_fails_no_good_link():
    (limit,) = assessed("scintillation").limits
    assert limit.outcome != "fail"
    assert holds(limit, 51.6)


@pytest.mark.parametrize(("name", "note"), [("dropped-samples", "has breaks"), ("neighbour", "Interference")])
def test_what_is_sound_in_a_capture_gives_the_truth(name, note):
    found = assessed(name)
    assert found.limits[0].outcome == "pass"
    assert found.npr_db.value == pytest.approx(41.6, abs=found.npr_db.expanded)
    assert found.npr_db.expanded < 0.4
    assert [note in warning for warning in found.warnings] == [True]


def test_foliage_that_moves_during_a_capture_is_measured():
    found = assessed("moving-capture")
    assert found.limits[0].outcome == "fail"
    assert found.npr_db.value == pytest.approx(37.3, abs=found.npr_db.expanded)
    assert found.profile.motion.r == pytest.approx(0.01, rel=0.15)


def test_a_poor_fit_fails_nothing_even_under_a_rule_that_knows_no_inconclusive():
    link = load_link(CASES / "scintillation.link.yaml").model_copy(update={"decision_rule": "guard_band"})
    assert api.assess(CASES / "scintillation.csv", link=link).limits[0].outcome == "inconclusive"


@pytest.mark.parametrize(
    ("name", "outcome", "condition"),
    [
        ("narrow-patch", "pass", "The echo at 351 ns is steady"),
        ("far-echo", "pass", "Every echo lies between 42 ns and 2.66 µs"),
        ("sway", "fail", "The level stood still during the sweep"),
    ],
)
def test_what_one_file_cannot_tell_is_stated_with_the_verdict(name, outcome, condition):
    arguments = ["assess", CASES / f"{name}.csv", "--link", CASES / f"{name}.link.yaml"]
    (limit,) = mirrorhop(*arguments, "--json").json["limits"]
    assert limit["outcome"] == outcome
    assert any(text.startswith(condition) for text in limit["holds_if"])
    assert condition[1:] in " ".join(mirrorhop(*arguments).out.split())


@pytest.mark.parametrize("phase", [0, 1, 2, 3])
def test_a_strong_echo_that_the_parabola_half_hides_fails_no_good_link(phase):
    # The theory gives this echo 41 dB.
    sweep = made_up("s21", [(0.18, 29e-9, phase)], channel(1601))
    (limit,) = api.assess(sweep, link=Link.model_validate(FM | {"limits": {"npr_min": "39 dB"}})).limits
    assert limit.outcome != "fail"


def test_a_baseline_is_shifted_to_fit_a_filter_that_has_warmed():
    found = assessed("saw-drift", reference=CASES / "saw-drift-reference.csv")
    assert found.limits[0].outcome == "pass"
    assert found.npr_db.value == pytest.approx(51.6, abs=0.3)
    assert any("shifted by -67 kHz" in warning for warning in found.warnings)  # 70 MHz, 94 ppm/K, 10 K.


def test_a_shift_does_not_swallow_terrain_at_a_cables_delay():
    cable = (0.03, 350e-9, 0.0)
    sweep, reference = made_up("s21", [cable, (0.005, 350e-9, 1.2)]), made_up("s21", [cable], seed=1)
    found = api.assess(sweep, link=Link.model_validate(FM), reference=reference)
    assert found.profile.r.value == pytest.approx(0.005, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_a_chebyshev_filter_whose_baseline_has_drifted_leaves_a_verdict(seed):
    def filtered(sweep, drift_hz):
        response = freqs(
            *cheby1(7, 0.1, 1, analog=True), (sweep.frequency_hz - CARRIER_HZ - drift_hz) / 18e6
        )[1]
        sweep.values[:] *= response
        return sweep

    sweep, reference = (
        filtered(made_up("s21", seed=seed), 100e3),
        filtered(made_up("s21", [], seed=seed + 9), 0),
    )
    found = api.assess(
        sweep, link=Link.model_validate(FM | {"limits": {"npr_min": "38 dB"}}), reference=reference
    )
    assert found.limits[0].outcome == "pass"
    assert found.npr_db.value == pytest.approx(41.6, abs=0.3)


def test_a_spectrum_of_traffic_gets_no_verdict_and_no_figures():
    done = mirrorhop("assess", CASES / "traffic-no-echo.csv", "--link", CASES / "coarse.link.yaml")
    assert "INCONCLUSIVE" in done.out
    assert "r =" not in done.out
    assert "--traffic" in done.err


def test_an_echo_is_steady_once_its_phase_has_moved_while_its_strength_held():
    def conditions(phases):
        sweeps = [made_up("s21", [(0.01, 350e-9, phase)], seed=n) for n, phase in enumerate(phases)]
        (limit,) = api.assess(*sweeps, link=Link.model_validate(FM | {"limits": {"npr_min": "38 dB"}})).limits
        assert limit.outcome == "pass"
        return " ".join(limit.holds_if)

    assert "steady" in conditions([1.0, 1.1, 1.2, 1.3])
    assert "steady" not in conditions([1.0, 2.0, 3.0, 4.0])


def test_a_narrow_patch_that_changes_slowly_is_never_taken_for_a_steady_echo():
    random, hillside = np.random.default_rng(3), Hillside.of((-42, 350e-9, 355e-9, "flat"))
    for _ in range(4):
        day = hillside.day(random)
        sweeps = [sweep_of(day, random, points=201) for _ in range(4)]
        (limit,) = api.assess(*sweeps, link=Link.model_validate(FM | {"limits": {"npr_min": "30 dB"}})).limits
        assert limit.outcome != "pass" or any("steady" in text for text in limit.holds_if)


def test_a_condition_is_dropped_where_the_verdict_would_stand_without_it():
    # A narrow patch 16 dB stronger, on its worst day in a hundred, would still leave 38 dB.
    weak = made_up("s21", [(0.001, 350e-9, 1.0)], channel(1601), noise=1e-4)
    (limit,) = api.assess(weak, link=Link.model_validate(FM | {"limits": {"npr_min": "36 dB"}})).limits
    assert limit.outcome == "pass"
    assert not any("steady" in text for text in limit.holds_if)


def with_a_weak_signal(hillside, seed, limits):
    """A deep patch of −47 dB lies at the noise's own level in each cell."""
    random = np.random.default_rng(seed)
    sweep = made_up("s21", hillside.day(random), channel(801), noise=0.025, seed=random)
    known = replace(sweep, errors=KnownErrors(noise=0.04, moving=0.0))
    found = api.assess(known, link=Link.model_validate(FM | {"limits": limits}))
    assert not found.profile.patches
    return found


@pytest.mark.parametrize("seed", range(3))
def test_a_patch_too_thin_to_list_counts_against_a_pass(seed):
    hillside = Hillside.of((-47, 600e-9, 1800e-9, "flat"))
    true_db = float(worst_slot_npr(Link.model_validate(FM).system, [hillside.terrain()])[0])
    assert (
        with_a_weak_signal(hillside, seed, {"npr_min": f"{true_db + 1} dB"}).limits[0].outcome
        == "inconclusive"
    )
    assert with_a_weak_signal(hillside, seed, {"npr_min": f"{true_db - 8} dB"}).limits[0].outcome == "pass"


def test_a_thin_patch_beyond_the_usual_ground_is_a_condition():
    profile = with_a_weak_signal(Hillside.of((-47, 6e-6, 7.5e-6, "flat")), 0, {}).profile
    assert profile.unexplained.hidden_patches[-1].r > 10 ** (-47 / 20)
    doubts = Evidence.gather(Link.model_validate(FM), profile).doubts
    assert "no faint patch lies beyond 2 µs" in [doubt.assumed_away for doubt in doubts]


def test_many_noisy_looks_rule_out_more_than_one_and_still_hold_a_faint_echo():
    def profile(r, count):
        sweeps = [made_up("level", [(r, 700e-9, n)], channel(201), noise=0.2, seed=n) for n in range(count)]
        return api.assess(*sweeps, link=Link.model_validate(FM)).profile

    # One look gives r to 0.2 dB · √(2/201), which is 0.0023. Sixteen give its power four times as surely.
    assert profile(0, 16).r_limit < 0.6 * profile(0, 1).r_limit
    faint = profile(0.003, 16)
    assert max(faint.r_limit, faint.r.value + faint.r.expanded) > 0.003
