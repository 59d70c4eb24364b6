"""Whole runs on scenes whose truth is known. Figures in dB come from the reference table of (15, 16)."""

import math

import pytest
from runs import NOTE, ROTATION, SCAN, SWEEP, bench_in, cross_check, echo, limit, procedure, run

from mirrorhop.analysis import theory
from mirrorhop.analysis.results import (
    DeviationResults,
    NprReferenceResults,
    NprScanResults,
    RippleResults,
    RotationResults,
)
from mirrorhop.configs.errors import InputError
from mirrorhop.configs.scene import Fault
from mirrorhop.configs.standards import standard_system

FULL_ROTATION = {"rotation": {}}
FINE_SCAN = {"npr_scan": {"loads": "0 dB"}}
TESTS = [FULL_ROTATION, SWEEP, FINE_SCAN]


def summed(*npr_db):
    return -10 * math.log10(sum(10 ** (-value / 10) for value in npr_db))


def test_the_worst_case_is_thermal_equipment_and_the_echos_maximum(tmp_path):
    noise = {"thermal_npr": "45 dB", "equipment_npr": "60 dB"}
    averaged = {"npr_scan": {"loads": "0 dB", "repeat": {"at_most": 8}}}
    record = run(tmp_path, [FULL_ROTATION, SWEEP, averaged], link={"equipment_npr": "60 dB"}, scene=noise)
    (scan,) = record.results(NprScanResults)
    top = scan.slots[-1]
    assert top.thermal_db == pytest.approx(45, abs=0.3)
    assert top.worst_case_db.value == pytest.approx(summed(45, 60, 45.53), abs=0.4)
    assert scan.points[-1].band_db == pytest.approx((summed(45, 60, 45.53), summed(45, 60, 48.91)), abs=0.3)
    assert scan.worst_slot_hz == 2438e3
    assert all(check.agrees for check in record.cross_checks)


def test_a_link_that_passes_today_fails_at_its_worst_phase(tmp_path):
    # At phase 0 the 2438 kHz slot has 46.56 dB, and at 90° it has 41.62 dB.
    record = run(
        tmp_path, TESTS, link={"limits": {"npr_min": "44 dB"}}, scene={"echoes": [echo(-40, 350, 0)]}
    )
    (scan,) = record.results(NprScanResults)
    assert min(slot.measured_db.value for slot in scan.slots) > 45.5
    assert scan.worst_case_db.value == pytest.approx(41.62, abs=0.15)
    assert record.verdict == "fail"
    assert "weather" in record.summary


@pytest.mark.parametrize(
    ("rule", "verdict"), [("guarded", "inconclusive"), ("guard_band", "fail"), ("simple", "pass")]
)
def test_a_value_within_its_uncertainty_of_the_limit_follows_the_rule(tmp_path, rule, verdict):
    link = {"limits": {"echo_max": "-39.94 dB"}, "decision_rule": rule}
    assert run(tmp_path, [FULL_ROTATION], link).verdict == verdict


def test_a_scene_with_no_echo_passes_with_a_bound(tmp_path):
    record = run(tmp_path, TESTS, scene={"echoes": [], "thermal_npr": "60 dB"})
    (rotation,), (ripple,) = record.results(RotationResults), record.results(RippleResults)
    assert record.verdict == "pass"
    assert rotation.upper_bound
    assert 0 < rotation.r.value < 1e-3
    assert ripple.echoes == ()
    assert limit(record, "echo_max").bound == "upper"
    (scan,) = record.results(NprScanResults)
    assert scan.established_db.value == pytest.approx(60, abs=0.3)
    # Echoes as strong as the two bounds may hide within the sweep's delays and beyond them. At long delays
    # r = 0.01 gives 40.8 dB in the 2438 kHz slot, whose thermal NPR is 60.3 dB.
    # The analyser's noise is not known, so its scatter may be terrain too, with ln(100) times its mean power.
    moving = min(ripple.profile.unexplained.scatter_r, rotation.r.value) * math.log(100) ** 0.5
    system = standard_system(960)
    crest = theory.Echo(0.01, theory.worst_delay(system, 0.01, 2438e3, 0, 10e-6))
    crest_db = theory.npr_db(theory.noise_band(system, [crest], 2438e3).maximum.item())
    hidden_db = summed(
        40.8 - 20 * math.log10(rotation.r.value / 0.01),
        crest_db - 20 * math.log10(math.hypot(ripple.r_limit, moving) / 0.01),
    )
    assert scan.worst_case_db.value == pytest.approx(summed(60.3, hidden_db), abs=0.3)


@pytest.mark.parametrize(("floor", "bounded"), [(-74, False), (-70, True), (-60, True)])
def test_p2_near_the_floor_is_corrected_or_bounded(tmp_path, floor, bounded):
    record = run(tmp_path, [FULL_ROTATION], scene={"meter_floor": f"{floor} dBm"})
    (rotation,) = record.results(RotationResults)
    assert rotation.upper_bound == bounded
    assert rotation.r.value >= 0.01 if bounded else rotation.r.value == pytest.approx(0.01, rel=0.03)


def test_a_bound_above_the_limit_neither_passes_nor_fails(tmp_path):
    assert run(tmp_path, [FULL_ROTATION], scene={"meter_floor": "-55 dBm"}).verdict == "inconclusive"


def test_the_ripple_can_fail_the_echo_limit_but_not_pass_it(tmp_path):
    assert run(tmp_path / "strong", [SWEEP], scene={"echoes": [echo(-25, 350)]}).verdict == "fail"
    weak = run(tmp_path / "weak", [SWEEP])
    assert limit(weak, "echo_max").outcome == "not_tested"
    assert "no acceptance" in weak.summary


def test_a_scan_alone_cannot_pass_the_worst_phase_but_can_fail_it(tmp_path):
    assert run(tmp_path / "good", [SCAN]).verdict == "inconclusive"
    assert run(tmp_path / "bad", [SCAN], link={"limits": {"npr_min": "50 dB"}}).verdict == "fail"


def test_without_a_sweep_the_worst_delay_is_assumed(tmp_path):
    record = run(tmp_path, [FULL_ROTATION, SCAN], scene={"echoes": [echo(-40, 20)]})
    (scan,) = record.results(NprScanResults)
    assert scan.echo_bounded
    assert scan.worst_case_db.value < 40.81  # The table's worst, at 3 µs.


def test_an_echo_too_short_for_the_sweep_is_not_overlooked(tmp_path):
    record = run(tmp_path, TESTS, link={"limits": {}}, scene={"echoes": [echo(-30, 20, 0)]})
    # 20 ns and r = 0.01 give 74.33 dB at the worst phase, and this echo is 10 dB stronger.
    assert record.results(NprScanResults)[0].worst_case_db.value <= 64.33 + 0.3


def test_close_echoes_that_cancel_today_do_not_pass(tmp_path):
    scene = {"echoes": [echo(-40, 344, 0), echo(-40, 356, 180)]}
    record = run(tmp_path, [FULL_ROTATION, "group_delay", FINE_SCAN], scene=scene)
    (scan,) = record.results(NprScanResults)
    assert min(slot.measured_db.value for slot in scan.slots) > 50
    # In phase they are one echo of twice the r, which the table puts at 41.62 dB less 6.02 dB.
    assert abs(scan.worst_case_db.value - 35.6) < scan.worst_case_db.expanded
    assert limit(record, "npr_min").outcome == "inconclusive"
    assert cross_check(record, "Measured NPR").agrees


def test_noise_that_the_echo_does_not_explain_counts(tmp_path):
    record = run(tmp_path, TESTS, scene={"equipment_npr": "35 dB"})
    assert record.verdict == "fail"
    assert not cross_check(record, "Measured NPR").agrees
    assert limit(record, "npr_min").value_db.value == pytest.approx(summed(35, 41.62), abs=0.5)


def test_a_channel_between_the_slots_that_misses_the_limit_is_reported(tmp_path):
    link = {"slots": ["70 kHz", "3886 kHz"], "limits": {"npr_min": "43 dB"}}
    record = run(tmp_path, TESTS, link)
    assert record.verdict == "pass"
    assert record.results(NprScanResults)[0].worst_channel.npr_db <= 41.7
    assert any("worst channel" in note.text for note in record.notes)


def test_several_echoes_add_in_power_in_the_rotation(tmp_path):
    record = run(tmp_path, TESTS, scene={"echoes": [echo(-40, 350), echo(-43, 900, 10)]})
    r = record.results(RotationResults)[0].r
    assert r.value == pytest.approx(math.hypot(0.01, 10 ** (-43 / 20)), rel=0.03)
    assert [round(e.delay_s.value * 1e9) for e in record.results(RippleResults)[0].echoes] == [350, 900]
    assert all(check.agrees for check in record.cross_checks)


@pytest.mark.parametrize(
    ("link", "scene", "check", "cause"),
    [
        ({}, {"cable_echoes": [echo(-38, 150)]}, "r from", "cable"),
        (
            {"reflector": {"a": "20 km", "b": "5 km", "c": "30 m", "alpha": "30 deg"}},
            {},
            "Δt",
            "other ground",
        ),
        ({"expected_p1": "-30 dBm"}, {"mirror": {"misaligned_at_start": "6 dB"}}, "P1", "misaligned"),
    ],
)
def test_a_cross_check_that_disagrees_names_the_likely_cause(tmp_path, link, scene, check, cause):
    record = run(tmp_path, [FULL_ROTATION, SWEEP], link, scene)
    assert not cross_check(record, check).agrees
    assert cause in cross_check(record, check).finding
    assert cross_check(record, check).title in record.summary


def test_another_carrier_that_arrives_by_the_mirror_is_not_taken_off_p2(tmp_path):
    record = run(tmp_path, [FULL_ROTATION], scene={"interferer": {"power": "-65 dBm"}})
    assert record.results(RotationResults)[0].r.value == pytest.approx(0.01, rel=0.02)


@pytest.mark.parametrize(
    "scene", [{"mirror": {"misaligned_on_return": "2 dB"}}, {"fading": {"depth": "4 dB"}}]
)
def test_a_p1_that_does_not_come_back_stops_the_run_even_when_resumed(tmp_path, scene):
    with bench_in(tmp_path, scene=scene) as bench:
        for record in (bench.run(procedure(tmp_path, [ROTATION, SCAN])), bench.resume()):
            assert record.verdict == "aborted"
            assert record.steps == ()
            assert "Realign the mirror" in record.summary
        assert not any(b"ARB" in message for _, message in bench.simulation.messages)


def test_a_small_fade_widens_the_uncertainty(tmp_path):
    record = run(tmp_path, [FULL_ROTATION], scene={"fading": {"depth": "0.8 dB"}})
    r = record.results(RotationResults)[0].r
    assert 0.003 < abs(r.value / 0.01 - 1) < r.expanded / 0.01


def test_a_mirror_that_was_left_turned_away_gives_no_r(tmp_path):
    with bench_in(tmp_path) as bench:
        bench.simulation.world.mirror.place(40)
        record = bench.run(procedure(tmp_path, [ROTATION]))
    assert record.verdict == "aborted"
    assert "not aligned" in record.summary


def test_repeating_stops_at_the_stated_uncertainty(tmp_path):
    def rounds(name, received):
        run(tmp_path / name, [FULL_ROTATION], scene={"received_power": received})
        rows = (tmp_path / name / "record-1/readings/01-rotation.csv").read_text(encoding="utf-8-sig")
        return rows.count(",turned,") / 25

    assert rounds("strong", "-30 dBm") == 1
    assert rounds("weak", "-55 dBm") == 8


@pytest.mark.parametrize("error_db", [-0.3, 0, 0.3])
def test_the_bessel_null_gives_the_modulators_error(tmp_path, error_db):
    record = run(tmp_path, "deviation", scene={"modulator_error": f"{error_db} dB"})
    assert record.results(DeviationResults)[0].error_db.value == pytest.approx(error_db, abs=0.05)


@pytest.mark.parametrize("error_db", [-6, 1, 7.2])  # At 7.2 dB the nominal level meets the second null.
def test_a_wrong_deviation_stops_the_run(tmp_path, error_db):
    record = run(tmp_path, "deviation", scene={"modulator_error": f"{error_db} dB"})
    assert record.verdict == "aborted"
    assert float(record.summary.split()[3]) == pytest.approx(error_db, abs=0.1)


def back_to_back(reference):
    def scan(of):
        return {"npr_reference": {"of": of, "loads": "0 dB"}}

    def cable(across):
        return {"note": {"text": "Recable.", "connect": across}}

    return [cable("test_set"), scan("test_set"), cable("radios"), scan("radios"), reference]


@pytest.mark.parametrize(
    ("reference", "sweep"), [("reference_sweep", "group_delay"), ("reference_amplitude", "amplitude_ripple")]
)
def test_a_baseline_keeps_cable_ripple_out_of_the_echoes(tmp_path, reference, sweep):
    with bench_in(tmp_path, scene={"cable_echoes": [echo(-38, 150)], "equipment_npr": "50 dB"}) as bench:
        baseline = bench.run(procedure(tmp_path, back_to_back(reference)))
        record = bench.run(procedure(tmp_path, [NOTE, FULL_ROTATION, sweep]), baseline=bench.folder)
    (found,) = record.results(RippleResults)[0].echoes
    assert found.delay_s.value == pytest.approx(350e-9, rel=0.01)
    assert record.baseline.id == baseline.id
    assert cross_check(record, "r from").agrees


def test_a_baseline_corrects_for_the_test_set_and_stands_for_the_radios(tmp_path):
    with bench_in(tmp_path, scene={"test_set_npr": "50 dB", "equipment_npr": "47 dB"}) as bench:
        baseline = bench.run(procedure(tmp_path, back_to_back("reference_sweep")))
        record = bench.run(procedure(tmp_path, [NOTE, *TESTS]), baseline=bench.folder)
    test_set, radios = baseline.results(NprReferenceResults)
    assert test_set.points[-1].npr_db.value == pytest.approx(50, abs=0.5)
    assert radios.points[-1].npr_db.value == pytest.approx(47, abs=0.6)
    top = record.results(NprScanResults)[0].points[-1]
    assert top.npr_db.value == pytest.approx(summed(47, 45.53), abs=0.6)
    assert top.band_db[0] == pytest.approx(summed(47, 45.53), abs=0.4)


def test_a_record_that_is_no_baseline_for_this_link_is_refused(tmp_path):
    run(tmp_path / "other", [SWEEP], link={"channels": 600})
    with pytest.raises(InputError, match=r"(?s)no back-to-back step.*differs in channels"):
        run(tmp_path, [SWEEP], baseline=tmp_path / "other/record-1")


def test_readings_taken_while_the_generator_may_have_been_off_are_taken_again(tmp_path):
    with bench_in(tmp_path) as bench:
        simulation, world = bench.simulation, bench.simulation.world

        def restart_during_p2(role, message):
            reading_p2 = role == "power_meter" and world.mirror_azimuth_deg and world.outputs_on()
            if reading_p2 and b"READ?" in message and not simulation.struck:
                simulation.inject(Fault(role="generator", kind="restart"))

        simulation.on_message = restart_during_p2
        record = bench.run(procedure(tmp_path, [ROTATION]))
        rows = (bench.folder / "readings/01-rotation.csv").read_text(encoding="utf-8-sig")
    assert record.results(RotationResults)[0].r.value == pytest.approx(0.01, rel=0.03)
    assert rows.count(",2,turned,") == 3
    assert any("not used" in note.text for note in record.notes)
