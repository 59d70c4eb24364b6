"""Verdicts on a hillside of −40 dB from 250 to 450 ns, for which the reference gives 37.4 dB for 99 %."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from runs import NOTE, ROTATION, SCAN, SERVICE, SWEEP, cross_check, echo, limit, mirrorhop, run, write

from mirrorhop.analysis.causes import Cause
from mirrorhop.analysis.results import NprScanResults, RotationResults

TRUE_NPR_DB = 37.4
EXAMPLE_LINK = Path(__file__).parents[1] / "stored" / "format-1" / "starter" / "link.yaml"
"""Its survey gives about 350 ns."""
HILLSIDE = Path(__file__).parents[1] / "reference" / "hillside"
LINK = {"limits": {"npr_min": "38 dB", "echo_max": "-30 dB"}}
WIDE_ROTATION = {"rotation": ROTATION["rotation"] | {"points": 15}}
COARSE_LEVEL = {"amplitude_ripple": {"points": 21}}


def hillside(day):
    return yaml.safe_load((HILLSIDE / f"hillside_day_{day}.yaml").read_text(encoding="utf-8"))


def results(record, kind):
    return next(step.results for step in record.steps if isinstance(step.results, kind))


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    folders = [tmp_path_factory.mktemp("day") for _ in range(3)]
    steps = [NOTE, WIDE_ROTATION, SWEEP, SCAN, SERVICE]
    return [
        (folder, run(folder, steps, LINK, hillside(day))) for day, folder in zip("abc", folders, strict=True)
    ]


def test_no_day_passes_and_each_holds_the_truth(days):
    for _, record in days:
        judged = limit(record, "npr_min")
        assert judged.outcome != "pass"
        assert abs(judged.value.value - TRUE_NPR_DB) <= judged.value.expanded < 5
        assert "99 %" in judged.title


def test_an_inconclusive_day_says_what_would_settle_it(days):
    advice = [" ".join(limit(record, "npr_min").advice) for _, record in days]
    assert all("independent looks" in text for text in advice)
    assert any("more sweeps like this one" in text for text in advice)


def test_the_scan_gives_four_shares_and_the_papers_band(days):
    scan = results(days[0][1], NprScanResults)
    assert scan.shares_percent == (50, 80, 99, 99.9)
    for point in scan.points:
        assert np.all(np.diff(point.by_share_db) < 0)
    top = max(scan.points, key=lambda point: point.slot_hz)
    assert top.by_share_db[2] < top.mean_echo_band_db[0]


def test_p2_over_p1_counts_the_looks(days):
    for _, record in days:
        rotation = results(record, RotationResults)
        # Seven looks give 4.34/√7 dB.
        assert 1.2 < rotation.budgets[0].terms[Cause.FEW_LOOKS] < 3
        assert abs(rotation.echo_db.value + 40) <= rotation.echo_db.expanded


def test_a_rotation_alone_finds_the_looks_in_how_p2_fades(tmp_path):
    rotation = results(run(tmp_path, [WIDE_ROTATION], LINK, hillside("b")), RotationResults)
    assert abs(rotation.echo_db.value + 40) <= rotation.echo_db.expanded
    assert 1 < rotation.echo_db.u < 3.5


def test_assess_takes_the_days_together(days):
    folders = [next(folder.rglob("record.json")).parent for folder, _ in days]
    found = mirrorhop("assess", *folders, "--link", days[0][0] / "link.yaml", "--json").json
    assert abs(found["npr_db"]["value"] - TRUE_NPR_DB) <= 2 * found["npr_db"]["u"]
    assert found["npr_db"]["u"] < 0.75 * min(limit(record, "npr_min").value.u for _, record in days)
    assert found["profile"]["independent_sweeps"] > 2.3


def test_the_same_record_twice_is_no_second_look(days):
    folder = next(days[0][0].rglob("record.json")).parent
    once, twice = (
        mirrorhop("assess", *[folder] * count, "--link", days[0][0] / "link.yaml", "--json").json["npr_db"]
        for count in (1, 2)
    )
    assert twice == pytest.approx(once, rel=0.05)


def test_a_smaller_time_share_is_easier_to_meet(days, tmp_path):
    link = {"name": "Test hop", "channels": 960, "carrier": "6.2 GHz"}
    link_file = write(tmp_path / "link.yaml", link | {"limits": {"npr_min": "38 dB", "time_share": "50 %"}})
    folders = [next(folder.rglob("record.json")).parent for folder, _ in days]
    assert mirrorhop("assess", *folders, "--link", link_file, "--json").json["limits"][0]["outcome"] == "pass"


@pytest.mark.parametrize("sweeps", [[SWEEP, COARSE_LEVEL], [COARSE_LEVEL, SWEEP]])
def test_a_coarse_sweep_does_not_overrule_a_fine_one_in_either_order(tmp_path, sweeps):
    link, scene = {"limits": {"npr_min": "42 dB"}}, {"echoes": [echo(-40, 450, 0)]}
    assert run(tmp_path, [*sweeps, SCAN], link, scene).verdict == "fail"


@pytest.mark.parametrize(("limit_db", "verdict"), [(42, "inconclusive"), (20, "pass")])
def test_power_that_only_the_rotation_saw_counts_for_what_it_could_cost(tmp_path, limit_db, verdict):
    # The sweep's echo alone gives 46.6 dB. The other could give 42.8 dB, at a delay beyond this sweep.
    link = {"limits": {"npr_min": f"{limit_db} dB"}}
    record = run(tmp_path, link=link, scene={"echoes": [echo(-45, 350), echo(-42, 8)]})
    assert not cross_check(record, "r from rotation").agrees
    assert results(record, NprScanResults).established_db.value == pytest.approx(46.6, abs=1)
    assert record.verdict == verdict


def test_the_survey_is_held_against_the_strongest_part_and_not_the_mean(tmp_path):
    reflector = yaml.safe_load(EXAMPLE_LINK.read_text(encoding="utf-8"))["reflector"]
    scene = hillside("b")
    scene["echoes"].append(echo(-44, 1500))
    record = run(tmp_path, [SWEEP], LINK | {"reflector": reflector}, scene)
    assert cross_check(record, "Δt from ripple").agrees
