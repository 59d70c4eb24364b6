"""The watch: when it ends, what it keeps, and what it survives."""

import sys
from collections import Counter

import numpy as np
import pytest
from runs import LINK, SCENE, bench_in, echo, limit, procedure, run, write

from mirrorhop import api
from mirrorhop.analysis.estimate import Estimate
from mirrorhop.analysis.judging.figure import Figure
from mirrorhop.analysis.judging.limits import hold_to
from mirrorhop.analysis.watching import WatchResults, count_kept, evenly_spread, is_kept, is_settled
from mirrorhop.drivers.scpi.network_analyser import ScpiNetworkAnalyser
from mirrorhop.procedures.steps import watch_log
from mirrorhop.records.reports.formats.live import LivePage

WAITED = "mirrorhop.api.simulated.PatchPanel.waited"
SOUNDER = {"drivers": {"group_delay": "sounder", "generator": "keysight-mxg", "power_meter": "keysight-xsa"}}


def watch(time, **more):
    return [{"watch": {"time": time, "pause": "1 min", "points": 201, "at_least": 2} | more}]


def results(record):
    (found,) = record.results(WatchResults)
    return found


def clearing(margin_db):
    """With an expanded uncertainty of 1 dB."""
    return hold_to("npr_min", "", Figure.of(Estimate(value=38 + margin_db, u=0.5), True), 38, "dB", "guarded")


@pytest.mark.parametrize(
    ("margins", "share", "settled"),
    [
        ([], 1, False),
        ([1.2], 0.9, False),
        ([1.6], 0.1, True),
        ([20], 0.09, False),
        ([20, 1.2], 0.5, False),
        ([-1.2], 0.5, False),
        ([0, -1.6], 0, True),
    ],
)
def test_a_verdict_is_settled_only_by_a_wider_margin_and_a_pass_only_after_a_while(margins, share, settled):
    assert is_settled(map(clearing, margins), share) is settled


def test_a_million_looks_leave_few_and_every_part_of_the_time_counts_alike():
    kept = [index for index in range(1_000_000) if is_kept(index)]
    assert len(kept) < 600
    assert count_kept(1_000_000) == pytest.approx(len(kept), rel=0.02)
    counted = np.take(kept, evenly_spread(kept))
    assert np.histogram(counted, 4, (0, 1e6))[0] == pytest.approx([16] * 4, abs=1)


def test_a_clear_fail_ends_it_at_once_and_a_clear_pass_after_a_tenth_of_its_time(tmp_path):
    bad = run(tmp_path / "bad", watch("3 days"), scene={"echoes": [echo(-30, 350)]})
    assert (bad.verdict, results(bad).ended, results(bad).looks_taken) == ("fail", "settled", 2)
    good = run(tmp_path / "good", watch("40 min"))
    assert (good.verdict, results(good).ended, results(good).watched_s) == ("pass", "settled", 240)


def test_terrain_that_changes_is_speckle_and_a_steady_echo_a_streak(tmp_path):
    patch = {"level": "-40 dB", "from": "250 ns", "to": "450 ns", "changes_in": "10 s"}
    scene = {"echoes": [echo(-44, 900)], "patches": [patch]}
    found = results(run(tmp_path, watch("11 min", until="time_up"), scene=scene))
    assert (found.ended, found.over_time.time_s) == ("time_up", tuple(range(0, 661, 60)))
    assert found.profile.independent_sweeps > 9
    (seen,) = found.profile.patches
    assert seen.level_db.value == pytest.approx(-40, abs=seen.level_db.expanded)
    picture, delays = np.array(found.over_time.level_db), np.array(found.over_time.delay_s)
    steady, changing, empty = (picture[:, np.abs(delays - ns * 1e-9).argmin()] for ns in (900, 350, 1500))
    assert steady == pytest.approx(-44, abs=1)
    assert changing.std() > 2
    assert empty.max() < -60


def test_a_stopped_watch_can_be_assessed_goes_on_where_it_was_and_replays(tmp_path):
    cancel = api.Cancellation()

    def stop_at_third_look(progress):
        if progress.latest.startswith("look 3:"):
            cancel.cancel("Rain.")

    link, scene = write(tmp_path / "link.yaml", LINK), write(tmp_path / "scene.yaml", SCENE | SOUNDER)
    steps, out = procedure(tmp_path, watch("4 min", until="time_up")), tmp_path / "run"
    stopped = api.run(
        steps, link=link, simulate=scene, out=out, watch=stop_at_third_look, cancel=cancel, reports=False
    )
    assert stopped.verdict == "aborted"
    so_far = api.assess(out, link=link).profile
    assert (so_far.sweeps, so_far.r.value) == (3, pytest.approx(0.01, rel=0.03))
    whole = results(api.resume(out, reports=False))
    assert (whole.looks_taken, whole.over_time.time_s) == (5, (0, 60, 120, 180, 240))
    assert results(api.replay(out, out=tmp_path / "again", reports=False)) == whole


def test_a_fade_costs_its_looks_and_no_more_and_the_source_is_off_between_them(tmp_path, monkeypatch):
    with bench_in(tmp_path, scene=SOUNDER) as bench:
        world, on_in_pauses = bench.simulation.world, []

        def waited(_panel, _seconds):
            on_in_pauses.append(world.outputs_on())
            world.fade_db = 150 if len(on_in_pauses) == 1 else 0

        monkeypatch.setattr(WAITED, waited)
        record = bench.run(procedure(tmp_path, watch("2 min", until="time_up")))
    assert on_in_pauses == [set(), set()]
    assert (results(record).looks_taken, results(record).looks_missed) == (2, 1)
    assert limit(record, "npr_min").outcome == "pass"
    assert "does not hear the generator" in record.notes[0].text


def test_a_look_that_a_driver_doubts_is_left_out(tmp_path, monkeypatch):
    with bench_in(tmp_path, scene=SOUNDER) as bench:
        keys = [bench.simulation._wires["generator"]._device.switch_on]
        monkeypatch.setattr(WAITED, lambda *_: keys and keys.pop()())
        record = bench.run(procedure(tmp_path, watch("2 min", until="time_up")))
    assert (results(record).looks_taken, results(record).looks_missed) == (2, 1)
    assert any(note.text.endswith("That reading is not used.") for note in record.notes)


def test_a_first_look_that_is_not_heard_stops_the_run(tmp_path):
    record = run(tmp_path, watch("3 days"), scene=SOUNDER | {"received_power": "-150 dBm"})
    assert "The first look could not be used" in record.sittings[-1].stop_reason


def test_a_late_look_takes_no_more_work_than_an_early_one(tmp_path, monkeypatch):
    """The work is counted in function calls. One sweep and its fit stand for all, since those are slow."""

    def once(real):
        first = []
        return lambda *arguments: first[0] if first else first.append(real(*arguments)) or first[0]

    def count(frame, event, _):
        calls[looks // 200] += event == "call"

    def waited(*_):
        nonlocal looks
        looks += 1
        sys.setprofile(count if looks // 200 in (1, 5) else None)
        if looks == 1200:
            raise api.Interrupted("Enough.")

    calls, looks = Counter(), 0
    monkeypatch.setattr(WAITED, waited)
    monkeypatch.setattr(watch_log, "take_look", once(watch_log.take_look))
    monkeypatch.setattr(ScpiNetworkAnalyser, "sweep", once(ScpiNetworkAnalyser.sweep))
    monkeypatch.setattr(ScpiNetworkAnalyser, "make_safe", lambda self: None)
    monkeypatch.setattr(LivePage, "watch", lambda *_: None)
    assert run(tmp_path, watch("30 h", points=101, until="time_up")).summary == "Enough."
    assert 0 < calls[5] <= calls[1]
