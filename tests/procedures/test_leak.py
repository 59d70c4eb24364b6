"""A mirror that cannot be turned out of the path, on the simulator's plate with its side lobes."""

import pytest
from runs import SCAN, SERVICE, SWEEP, bench_in, cross_check, echo, limit, procedure, run

from mirrorhop.analysis.results import NprScanResults, RotationResults

SURVEY = {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg"}
SIZE = {"width": "6 m", "height": "4 m"}
FIELD = {
    "realism": "field",
    "received_power": "0 dBm",
    "meter_floor": "-90 dBm",
    "drivers": {"group_delay": "keysight-pna"},
}
ROTATION = {"rotation": {"points": 9, "repeat": {"at_most": 1}}}
CREST = "3.06 deg"
"""Of a side lobe, which passes -31 dB: 4 dB more than echo_max."""


def mirror(max_turn, **more):
    return {"reflector": SURVEY | {"max_turn": max_turn} | more}


@pytest.mark.parametrize("size", [SIZE, {}], ids=["known size", "unknown size"])
def test_a_leak_above_the_limit_fails_no_link_and_the_profile_gives_r(tmp_path, size):
    record = run(tmp_path, [ROTATION, SWEEP], mirror(CREST, **size), FIELD)
    (rotation,), judged = record.results(RotationResults), limit(record, "echo_max")
    assert rotation.upper_bound
    assert rotation.echo_db.value > -35
    assert abs(rotation.turn_deg) <= 3.06
    assert (record.verdict, judged.bound) == ("pass", None)
    assert judged.value.value == pytest.approx(-40, abs=0.3)
    assert "delay profile" in judged.reason
    assert cross_check(record, "r from").agrees


def test_a_fixed_mirror_stays_where_it_is_and_its_leak_adds_no_noise(tmp_path):
    sent = []
    with bench_in(tmp_path, mirror("0 deg", **SIZE)) as bench:
        bench.simulation.on_message = lambda role, message: sent.append((role, message[:1]))
        record = bench.run(procedure(tmp_path, [ROTATION, SWEEP, SCAN, SERVICE]))
    assert {role for role, _ in sent} >= {"generator", "power_meter"}
    assert "positioner" not in {role for role, _ in sent}
    assert record.steps[0].title == "Receive level"
    assert not any("mirror" in item for item in record.steps[-1].results.confirmed)
    assert [one.outcome for one in record.limits] == ["pass", "pass"]
    # The reference figure for this echo at the worst phase.
    lowest_db = min(point.band_db[0] for point in record.results(NprScanResults)[0].points)
    assert lowest_db == pytest.approx(41.6, abs=0.3)
    assert all(check.agrees for check in record.cross_checks)


@pytest.mark.parametrize(
    ("steps", "link", "echoes", "verdict"),
    [
        ([ROTATION], mirror(CREST, **SIZE), [echo(-40, 350)], "inconclusive"),
        ([SWEEP, ROTATION], mirror(CREST, **SIZE), [echo(-30, 350)], "fail"),
        ([SWEEP, ROTATION], mirror(CREST, **SIZE), [], "pass"),
        ([SWEEP, ROTATION], mirror("0 deg", c="1 m"), [echo(-30, 6)], "inconclusive"),
    ],
    ids=["no sweep", "strong terrain", "no terrain", "ground too close for the sweep"],
)
def test_the_profile_passes_only_what_it_can_see(tmp_path, steps, link, echoes, verdict):
    assert run(tmp_path, steps, link, FIELD | {"echoes": echoes}).verdict == verdict


@pytest.mark.parametrize(("c", "delay_ns"), [("60 m", 350), ("1 m", 6)])
@pytest.mark.parametrize("phase", [0, 180])
def test_leak_and_terrain_beat_and_the_result_still_holds_the_truth(tmp_path, c, delay_ns, phase):
    def rotation(level_db):
        scene = FIELD | {"echoes": [echo(level_db, delay_ns, phase)]}
        record = run(tmp_path / str(level_db), [ROTATION], mirror(CREST, c=c, **SIZE), scene)
        return record.results(RotationResults)[0]

    value, bound = rotation(-15), rotation(-30)
    assert (value.upper_bound, bound.upper_bound) == (False, True)
    assert abs(value.echo_db.value + 15) < value.echo_db.expanded
    assert bound.echo_db.value + bound.echo_db.expanded > -30


@pytest.mark.parametrize(("turn", "agrees"), [("10 deg", False), (["5 deg", "10 deg"], True)])
def test_a_leak_of_unknown_size_shows_by_falling_or_else_in_the_cross_check(tmp_path, turn, agrees):
    steps = [{"rotation": ROTATION["rotation"] | {"turn": turn}}, SWEEP]
    check = cross_check(run(tmp_path, steps, scene={"mirror": {"side_lobes": "-20 dB"}}), "r from")
    assert check.agrees == agrees
    assert "leak" in check.finding
