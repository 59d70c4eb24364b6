"""The stepped sweeps in wind, from the instruments to the verdict."""

import pytest
from runs import NOTE, bench_in, echo, limit, procedure, run

from mirrorhop.analysis.results import RippleResults
from mirrorhop.records.sweeps import read_sweep

SCINTILLATING = {"echoes": [echo(-50, 350)], "fading": {"scintillation": {"level": "0.3 dB"}}}
FIXED = {
    "reflector": {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg", "max_turn": "0 deg"},
    "limits": {"echo_max": "-40 dB"},
}


@pytest.mark.parametrize("step", ["group_delay", "amplitude_ripple"])
def test_a_weak_echo_passes_through_scintillation_and_replays(tmp_path, step):
    with bench_in(tmp_path, FIXED, SCINTILLATING) as bench:
        record = bench.run(procedure(tmp_path, [NOTE, step]))
        assert bench.replay().limits == record.limits
        (readings,) = (bench.folder / "readings").glob("*.csv")
    assert read_sweep(readings).quantity == ("s21" if step == "group_delay" else "level")
    (ripple,) = record.results(RippleResults)
    assert not ripple.profile.patches
    assert ripple.profile.r.value == pytest.approx(10**-2.5, abs=1.5 * ripple.profile.r.expanded)
    assert ripple.path_gain_db.value == pytest.approx(-30, abs=0.5)
    assert limit(record, "echo_max").outcome == "pass"
    assert not any("during the sweep" in text for text in limit(record, "echo_max").holds_if)


def test_a_path_that_is_too_unsteady_points_to_the_sounder(tmp_path):
    scene = SCINTILLATING | {"fading": {"scintillation": {"level": "0.5 dB", "frequency": "15 Hz"}}}
    outcome = limit(run(tmp_path, [NOTE, "amplitude_ripple"], FIXED, scene), "echo_max")
    assert outcome.outcome == "inconclusive"
    assert "too unsteady" in outcome.advice[0]
    assert "Use the sounder" in outcome.advice[0]


def test_a_baseline_takes_the_cables_out_of_a_shuffled_sweep(tmp_path):
    scene = SCINTILLATING | {"cable_echoes": [echo(-40, 200)]}
    with bench_in(tmp_path, FIXED, scene) as bench:
        back_to_back = {"note": {"text": "Back to back.", "connect": "radios"}}
        steps = [back_to_back, {"reference_amplitude": {"points": 101}}, {"reference_sweep": {"points": 201}}]
        bench.run(procedure(tmp_path, steps))
        steps = [NOTE, {"amplitude_ripple": {"points": 151}}, {"group_delay": {"points": 801}}]
        record = bench.run(procedure(tmp_path, steps), baseline=bench.folder)
    for ripple in record.results(RippleResults):
        assert [one.delay_s.value for one in ripple.echoes] == pytest.approx([350e-9], abs=10e-9)
