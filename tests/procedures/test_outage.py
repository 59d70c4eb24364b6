"""What the dry run expects, beside what a run of the starter files then does."""

import pytest
import yaml
from runs import bench_in, mirrorhop, write

from mirrorhop import api
from mirrorhop.api.preparation import EXAMPLES

LINK, BENCH = EXAMPLES / "link.yaml", EXAMPLES / "bench.yaml"
ROUND_TRIP_S = 0.02
RECABLING_S, MODE_CHANGE_S, UPLOAD_S = 120, 3.0, 2.1


def planned(tmp_path, procedure="acceptance", **changes):
    bench = write(tmp_path / "bench.yaml", yaml.safe_load(BENCH.read_bytes()) | changes)
    return api.dry_run(procedure, link=LINK, bench=bench)


def test_the_starter_files_need_no_warning_and_a_short_outage():
    plan = mirrorhop("run", "acceptance", "--link", LINK, "--bench", BENCH, "--dry-run", "--json").json
    assert plan["warnings"] == []
    assert plan["outage_s"] <= 12.5 * 60
    # Three recablings of two minutes, and four items of one.
    assert plan["outage_s"] - plan["instruments_s"] == pytest.approx(600)


def test_the_scan_listens_and_asks_as_much_as_was_expected(tmp_path):
    files = (yaml.safe_load((EXAMPLES / f"{kind}.yaml").read_bytes()) for kind in ("link", "scene"))
    with bench_in(tmp_path, *files) as bench:
        expected_s = api.dry_run("npr", link=bench.link_file, bench=bench.bench_file).instruments_s
        bench.run("npr")
        listened_s = bench.simulation.world.clock.now_s - RECABLING_S - MODE_CHANGE_S
        questions = sum(b"?" in message[-40:] for _, message in bench.simulation.messages)
    taken_s = listened_s + questions * ROUND_TRIP_S + MODE_CHANGE_S + UPLOAD_S
    assert 1.5 < listened_s < taken_s < 20 * 1.5
    assert expected_s == pytest.approx(taken_s, rel=0.25)


def test_the_benchs_pace_counts(tmp_path):
    quick, slow = (planned(tmp_path, "rotation", pace={"turn": turn}) for turn in ("0.5 s", "2 s"))
    assert slow.instruments_s - quick.instruments_s == pytest.approx(2 * 20 * 1.5)
    near, far = (planned(tmp_path, "npr", pace={"round_trip": trip}) for trip in ("0 s", "1 s"))
    # In each of 3 slots 2 idle readings, 4 at conventional load and 16 others; and 17 levels to set.
    assert far.instruments_s - near.instruments_s == pytest.approx(3 * (2 + 4 + 16) + 17)


def test_an_analyser_that_must_sweep_is_expected_to_take_minutes(tmp_path):
    instruments = yaml.safe_load(BENCH.read_bytes())["instruments"]
    instruments["noise_receiver"]["options"]["iq_bandwidth"] = "0 Hz"
    assert 200 < planned(tmp_path, "npr", instruments=instruments).instruments_s < 350


def test_the_note_names_the_pad_that_the_levels_rest_on(tmp_path):
    assert "source must send through the 20 dB pad" in planned(tmp_path, "npr").steps[0].details[0]
    assert "pad" not in planned(tmp_path, "npr", connections={}).steps[0].details[0]
