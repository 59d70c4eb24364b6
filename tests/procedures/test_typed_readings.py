"""An operator who reads a link with r = 0.01 off the dials, and sometimes slips."""

import math
import re

import pytest
from runs import bench_in, edit_bench, procedure

from mirrorhop import api
from mirrorhop.analysis.results import NprScanResults, RippleResults, RotationResults
from mirrorhop.configs.standards import STANDARD_CHANNELS

ROTATION = {"rotation": {"turn": "10 deg"}}
SCAN = {"npr_scan": {"loads": ["-3 dB", "0 dB"], "slots": "3886 kHz"}}
P1, P2, FLOOR = "-30.0", "-70.0", "-90"


class Typist(api.Operator):
    """`slips` holds what is typed in place of the truth, by the number of the prompt."""

    def __init__(self, slips=None, delay_s=350e-9):
        self.slips, self.delay_s = slips or {}, delay_s
        self.asked, self.told = [], []

    def tell(self, text):
        self.told.append(text)

    def ask(self, question):
        self.asked.append(question)
        return self.slips.get(len(self.asked)) or ("" if "Enter" in question else self.truth(question))

    def truth(self, question):
        if "transmitter OFF" in question:
            return FLOOR
        if "Level sweep" in question:
            frequency_hz = 1e9 * float(re.search(r"([\d.]+) GHz", question)[1])
            return f"{-30 + 0.0869 * math.cos(2 * math.pi * frequency_hz * self.delay_s):.2f}"
        if "slot" in question:
            load_db = float((re.search(r"Load (\S+)", question) or [0, 0])[1])
            return (
                "-99"
                if "noise off" in question
                else f"{-35 + load_db if 'OUT' in question else -81.5 + 2 * load_db}"
            )
        return P2 if "P2" in question else P1

    @property
    def queries(self):
        return [text for text in self.told if text.startswith("Is that right?")]


def typed_run(folder, steps, typist, link=None, scene=None, band="selective"):
    with bench_in(folder, link, scene) as bench:
        edit_bench(bench, "power_meter", {"driver": "manual", "options": {"band": band}})
        edit_bench(bench, "noise_receiver", {"driver": "manual"})
        bench.operator = typist
        record = bench.run(steps if isinstance(steps, str) else procedure(folder, steps))
        assert record.verdict != "aborted", record.summary
        assert bench.replay().steps == record.steps
    return record


def typed(record):
    return [note.text for note in record.notes if note.kind == "typed"]


def r_of(record):
    return record.results(RotationResults)[0].r.value


def test_each_prompt_says_what_it_wants_and_sound_readings_are_not_queried(tmp_path):
    typist = Typist()
    record = typed_run(tmp_path, [ROTATION, SCAN], typist)
    assert [
        question.removeprefix("At the receiver: ").partition(". ")[0] for question in typist.asked[:18:3]
    ] == [
        "Floor for P1, mirror aligned, transmitter OFF",
        "P1, mirror aligned, transmitter ON",
        "Floor for P2, mirror turned away, transmitter OFF",
        "P2, mirror turned away, transmitter ON",
        "Floor for P1 again, mirror back, transmitter OFF",
        "P1 again, mirror back, transmitter ON",
    ]
    assert typist.queries == []
    assert sum("if these are right" in question for question in typist.asked) == 2
    assert "Taken as -30.0 dBm." in typist.told
    assert re.fullmatch(
        r"P2, mirror turned away, transmitter ON\. Power at 6\.1\d+ GHz: -70\.0 dBm", typed(record)[9]
    )
    assert r_of(record) == pytest.approx(math.sqrt(0.99e-4), rel=1e-3)


@pytest.mark.parametrize(
    ("slips", "queried"),
    [
        ({11: "-60.0"}, "10.0 dB above the -70.0 dBm of reading 10"),
        ({10: "-60.0", 12: "back", 13: P2}, "10.0 dB below the -60.0 dBm of reading 10"),
        ({10: P1}, "far weaker"),
        ({1: P1}, "high for a meter's floor"),
        ({13: P1}, "transmitter is off, yet -30.0 dBm"),
        ({4: FLOOR}, "transmitter is on, yet -90 dBm"),
        ({11: "-60.0", 12: "-60.0", 20: "11", 21: P2}, "10.0 dB above"),
        ({10: "-69.0", 12: "back", 13: "back", 14: P2}, None),
        ({5: "-30.9", 7: "list", 8: "5", 9: P1}, None),
    ],
    ids=[
        "P2",
        "first P2",
        "P1 for P2",
        "P1 for the first floor",
        "P1 for a floor",
        "floor for P1",
        "in the review",
        "back twice",
        "list",
    ],
)
def test_a_slip_in_a_power_is_mended_and_both_values_are_kept(tmp_path, slips, queried):
    typist = Typist(slips)
    record = typed_run(tmp_path, [ROTATION], typist)
    assert r_of(record) == pytest.approx(math.sqrt(0.99e-4), rel=1e-3)
    assert [queried in text for text in typist.queries] == [True] * bool(queried)
    assert sum(f"(first typed as {slips[min(slips)]}" in text for text in typed(record)) == 1


def test_a_correction_allows_for_the_benchs_amplifier(tmp_path):
    scene = {"connections": {"receive": {"amplifier": "20 dB"}}}
    record = typed_run(tmp_path, [ROTATION], Typist({5: "-30.9", 6: "back", 7: P1}), scene=scene)
    assert record.results(RotationResults)[0].p1_dbm.value == pytest.approx(-50, abs=1e-3)


@pytest.mark.parametrize(
    "slips",
    [{5: "-71.5"}, {5: "-91.5"}, {4: "-25"}, {4: "-34", 5: "NPR 46.5", 6: "4", 7: "-35"}],
    ids=["10 dB high", "10 dB low", "the signal", "the signal under a ratio"],
)
def test_a_slip_in_a_slot_is_mended(tmp_path, slips):
    typist = Typist(slips)
    point = typed_run(tmp_path, [SCAN], typist).results(NprScanResults)[0].points[-1]
    assert (point.load_db, point.npr_db.value) == (0, pytest.approx(46.5))
    assert len(typist.queries) == (len(slips) == 1)


@pytest.mark.parametrize(
    ("c", "delay_s", "reach"), [("60 m", 350e-9, "33 ns to 600 ns"), ("350 m", 2e-6, "170 ns to 3")]
)
def test_a_typed_sweep_is_placed_by_the_survey(tmp_path, c, delay_s, reach):
    typist, survey = Typist(delay_s=delay_s), {"a": "20 km", "b": "5 km", "c": c, "alpha": "30 deg"}
    record = typed_run(tmp_path, "amplitude-ripple", typist, {"reflector": survey})
    [echo] = record.results(RippleResults)[0].echoes
    assert len(typed(record)) == 40
    assert (echo.r.value, echo.delay_s.value) == pytest.approx((0.01, delay_s), rel=0.03)
    assert any(reach in note.text for note in record.notes)


@pytest.mark.parametrize("channels", [min(STANDARD_CHANNELS), 960, max(STANDARD_CHANNELS)])
def test_no_shipped_scan_asks_for_more_than_40_readings(tmp_path, channels):
    record = typed_run(tmp_path, "npr", Typist(), {"channels": channels})
    assert len(typed(record)) <= 40
    assert 0 in {point.load_db for point in record.results(NprScanResults)[0].points}


def test_a_procedures_own_number_of_points_stands(tmp_path):
    assert len(typed(typed_run(tmp_path, [{"amplitude_ripple": {"points": 45}}], Typist()))) == 48


def test_a_typed_sweep_with_a_broadband_meter_needs_one_floor(tmp_path):
    record = typed_run(tmp_path, "amplitude-ripple", Typist(), band="broad")
    [echo] = record.results(RippleResults)[0].echoes
    assert sum("transmitter OFF" in text for text in typed(record)) == 1
    assert (echo.r.value, echo.delay_s.value) == pytest.approx((0.01, 350e-9), rel=0.03)
