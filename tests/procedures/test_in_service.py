"""Listening to a link in service: what it touches, hears, survives and keeps."""

from unittest.mock import Mock

import numpy as np
import pytest
from runs import bench_in, cross_check, echo, edit_bench, limit, mirrorhop, procedure, run, write

from mirrorhop import api
from mirrorhop.analysis.watching import ListenResults
from mirrorhop.configs.errors import InputError
from mirrorhop.configs.scene import Fault
from mirrorhop.configs.sweep import KnownErrors, Sweep
from mirrorhop.procedures.steps.watch_log import MONITOR_LEVEL, WatchLog, counted_sweeps
from mirrorhop.records.content import Paragraph
from mirrorhop.records.journal import Reading
from mirrorhop.records.reports.wording import verdict_conditions
from mirrorhop.simulator.radio import COMMUNITY

WAITED = "mirrorhop.api.simulated.PatchPanel.waited"
RADIO = {"qam": 64, "symbol_rate": "25 MBd", "equaliser": {"before": 6, "after": 6}, "threshold": "-72 dBm"}
DIGITAL = {
    "channels": None,
    "baseband": None,
    "modulation": RADIO,
    "limits": {"threshold_loss_max": "2 dB", "fade_margin_min": "20 dB"},
}
FM = {"limits": {"npr_min": "38 dB"}}
QAM_SCENE = {
    "received_power": "-42 dBm",
    "echoes": [echo(-32, 600)],
    "traffic": {"frame": 1024, "monitor_loss": "10 dB"},
    "connections": {"receive": {"amplifier": "30 dB"}},
}


def listen(time, capture="4 ms", **more):
    return [{"listen": {"time": time, "pause": "1 min", "capture": capture, "at_least": 2} | more}]


def results(record):
    (found,) = record.results(ListenResults)
    return found


@pytest.fixture(scope="module")
def digital(tmp_path_factory):
    """A run that was stopped and resumed, with the radio, and a comment that repeats its community."""
    folder = tmp_path_factory.mktemp("digital")
    with bench_in(folder, DIGITAL, QAM_SCENE) as bench:
        write(bench.bench_file, f"{bench.bench_file.read_text(encoding='utf-8')}# Ours is {COMMUNITY}.\n")
        steps, cancel = procedure(folder, listen("2 min", until="time_up")), api.Cancellation()

        def stop_at_second_look(progress):
            if progress.latest.startswith("look 2:"):
                cancel.cancel("Rain.")

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("mirrorhop.api.testing.Cancellation", lambda: cancel)
            patch.setattr("mirrorhop.api.running.sitting.step_logger", lambda: stop_at_second_look)
            bench.stopped = bench.run(steps)
        with pytest.raises(InputError, match="community: is not kept in a record; give --bench"):
            api.resume(bench.folder)
        bench.record = bench.resume(reports=True)
        bench.record_folder = bench.folder
    return bench


def test_it_hears_the_echo_with_nothing_but_the_analyser_and_the_radio(digital):
    (found,) = results(digital.record).echoes
    assert found.r.value == pytest.approx(10 ** (-32 / 20), abs=found.r.expanded)
    assert found.delay_s.value == pytest.approx(600e-9, rel=0.01)
    assert {role for role, _ in digital.simulation.messages} == {"noise_receiver", "radio"}
    assert (digital.record.verdict, digital.record.still_to_do, digital.stopped.still_to_do) == (
        "pass",
        (),
        (),
    )
    assert (digital.stopped.verdict, results(digital.record).over_time.time_s) == ("aborted", (0, 60, 120))


def test_the_radio_gives_the_fade_margin_and_the_monitor_port_does_not(digital):
    heard = results(digital.record)
    assert heard.over_time.monitor_level_dbm == pytest.approx([-52] * 3, abs=0.7)
    assert (heard.path_gain_db, heard.over_time.path_gain_db, heard.radio.level_dbm) == (None, (), (-42,) * 3)
    # 30 dB over the threshold, less the 0.4 dB that this echo costs 64-QAM.
    assert limit(digital.record, "fade_margin_min").value.value == pytest.approx(29.6, abs=0.15)
    lowest_db, highest_db = heard.radio.allowed_mer_db[0]
    assert lowest_db < heard.radio.usual_mer_db < highest_db < lowest_db + 4
    assert heard.radio.usual_mer_db == pytest.approx(31.8, abs=0.3)
    assert cross_check(digital.record, "The radio's MER").agrees


def test_no_file_of_a_record_or_its_replay_holds_the_community(digital, tmp_path):
    again = api.replay(digital.record_folder, out=tmp_path / "again", reports=False)
    assert (again.traffic_compared, results(again)) == (True, results(digital.record))
    files = [
        one for folder in (digital.record_folder, tmp_path) for one in folder.rglob("*") if one.is_file()
    ]
    assert {"report.html", "report.pdf", "record.json"} < {one.name for one in files}
    assert [one for one in files if COMMUNITY.encode() in one.read_bytes()] == []
    assert COMMUNITY in digital.bench_file.read_text(encoding="utf-8")
    pages = pytest.importorskip("pypdf").PdfReader(digital.record_folder / "report.pdf").pages
    assert COMMUNITY not in "".join(page.extract_text() for page in pages)


def test_hop_and_assess_take_its_record_and_say_what_it_rests_on(digital):
    sheet = mirrorhop("hop", digital.record_folder, "--link", digital.link_file)
    assert sheet.code == 0, sheet.out + sheet.err
    assert "return to service" not in sheet.out
    assert "heard in the live traffic" in " ".join(sheet.out.split())
    assessed = api.assess(digital.record_folder, link=digital.link_file)
    assert assessed.limits == digital.record.limits
    assert any("calculated, and not measured" in warning for warning in assessed.warnings)


def test_the_shipped_procedure_passes_an_fm_link_at_an_inverted_if_on_a_forecast(tmp_path):
    scene = {
        "maker": "rohde-schwarz",
        "realism": "field",
        "received_power": "-40 dBm",
        "connections": {"receive": {"intermediate": "70 MHz", "inverted": True}},
    }
    record = run(tmp_path, "in-service", FM, scene)
    (found,) = results(record).echoes
    assert (found.r.value, found.delay_s.value) == pytest.approx((0.01, 350e-9), rel=0.02)
    assert (record.verdict, results(record).ended) == ("pass", "settled")
    assert "forecast" in verdict_conditions(record)[0]
    assert "IF monitor port (70 MHz), which must lie ahead of the limiter" in record.steps[0].results["text"]


def test_a_fade_and_a_lost_analyser_cost_their_looks_and_the_radio_gives_no_reading_meanwhile(
    tmp_path, monkeypatch
):
    with bench_in(tmp_path, DIGITAL, QAM_SCENE) as bench:
        pauses = []

        def waited(_panel, seconds):
            pauses.extend([seconds] * (seconds == 60))
            bench.simulation.world.fade_db = 90 * (len(pauses) == 1)
            if seconds == 60 and len(pauses) == 2:
                bench.simulation.inject(Fault(role="noise_receiver", kind="drop", matching="FETC", count=3))

        monkeypatch.setattr(WAITED, waited)
        record = bench.run(procedure(tmp_path, listen("3.5 min", until="time_up")))
    heard = results(record)
    assert (heard.looks_taken, heard.looks_missed, heard.radio.level_dbm) == (2, 2, (-42,) * 3)
    warnings = " ".join(note.text for note in record.notes)
    assert "does not hear the link's traffic" in warnings
    assert "the radio gave no reading: it reports no signal." in warnings


@pytest.mark.parametrize(("monitor_loss", "heard"), [("10 dB", True), ("100 dB", False)])
def test_a_narrow_analyser_hears_part_of_the_flat_top_and_does_not_take_noise_for_it(
    tmp_path, monitor_loss, heard
):
    traffic = {"frame": 1024, "monitor_loss": monitor_loss}
    scene = QAM_SCENE | {"analyser_bandwidth": "10 MHz", "traffic": traffic, "drivers": {"radio": "none"}}
    record = run(tmp_path, listen("1 min", "10 ms", until="time_up"), DIGITAL, scene)
    if heard:
        assert results(record).echoes[0].delay_s.value == pytest.approx(600e-9, rel=0.02)
        assert "hears only 10 MHz of the signal's flat 22 MHz" in record.notes[0].text
        assert limit(record, "fade_margin_min").outcome == "not_tested"
    else:
        assert "less than 17 dB above the noise" in record.sittings[-1].stop_reason


def test_the_sweeps_of_moving_terrain_share_the_profile_and_keep_their_errors_over_a_break():
    def log_of(readings, *earlier):
        def add(label, **values):
            readings.append(Reading(label=label, values=values))

        return Mock(add=add, attach=add, take_doubt=lambda: None, earlier_attempts=earlier)

    random, errors, readings, resumed = np.random.default_rng(1), KnownErrors(0.03, 0.002), [], []
    frequency_hz = 6.2e9 + np.linspace(-10e6, 10e6, 41)
    watch = WatchLog(log_of(readings), MONITOR_LEVEL, 3600)
    for count in (24, 1, 3):
        watch.add([Sweep(frequency_hz, random.normal(0, 0.1, 41), "level", errors=errors)] * count, -50, ())
    WatchLog(log_of(resumed, readings), MONITOR_LEVEL, 3600).take_up_earlier_looks(60)
    assert [sweep.errors for sweep in counted_sweeps(resumed)] == [errors] * (64 // 3 + 1 + 3)


def test_a_radio_is_read_by_hand_once_and_a_low_level_fails_the_margin_on_a_condition(tmp_path):
    with bench_in(tmp_path, DIGITAL, QAM_SCENE) as bench:
        edit_bench(bench, "radio", {"driver": "manual"})
        bench.operator = api.Operator()
        bench.operator.present, bench.operator.ask = True, Mock(side_effect=["-60", "29"])
        record = bench.run(procedure(tmp_path, [{"listen": {"time": "2 s", "capture": "4 ms"}}]))
    assert (results(record).looks_taken, results(record).radio.mer_db) == (3, (29,))
    assert limit(record, "fade_margin_min").outcome == "fail"
    assert limit(record, "fade_margin_min").holds_if == (
        "Power control had not turned the transmitter down.",
    )
    assert not any(isinstance(item, Paragraph) and item.alert for item in record.steps[0].content)


def test_the_dry_run_gives_no_outage_but_the_time_the_disk_and_the_weakest_echo(tmp_path):
    with bench_in(tmp_path, DIGITAL) as bench:
        edit_bench(bench, "noise_receiver", {"options": {"iq_bandwidth": "10 MHz"}})
        arguments = ["run", "in-service", "--link", bench.link_file, "--bench", bench.bench_file, "--dry-run"]
        plan, text = mirrorhop(*arguments, "--json").json, " ".join(mirrorhop(*arguments).out.split())
        assert bench.simulation.messages == []
    assert (plan["outage_s"], plan["duration_s"]) == (0, pytest.approx(32 * 60, rel=0.01))
    for part in ("No outage", "NOTHING TRANSMITS OR MOVES", "DO NOT OPEN THE FEEDER", "MB of the disk"):
        assert part in text
    # 5.5/√(2·10 MHz·0.1 s)
    assert "about -48 dB" in text
    assert "2.2 times as long" in text


def test_a_bench_without_a_signal_analyser_is_refused(tmp_path):
    with bench_in(tmp_path) as bench:
        edit_bench(bench, "noise_receiver", None)
        with pytest.raises(InputError, match=r"needs a signal analyser that captures 16\.7 MHz"):
            bench.run("in-service")
