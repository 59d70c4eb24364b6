"""The paper's own job, with instruments that have only dials and screens."""

import math
import re

import pytest
from crew import DELAY_S, P1_DBM, SCREEN, WORST_NPR_DB, Crew, R, job_files
from runs import limit, mirrorhop, procedure

from mirrorhop import api
from mirrorhop.analysis.results import NprReferenceResults, NprScanResults, RippleResults, RotationResults

ROTATION = {"rotation": {"turn": "10 deg"}}


def by_hand(folder, steps, crew, link=None, **roles):
    steps = steps if isinstance(steps, str) else procedure(folder, steps)
    files = job_files(folder, link, **roles)
    return api.run(steps, **files, out=folder / "out", operator=crew, reports=False)


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder, crew = tmp_path_factory.mktemp("job"), Crew()
    return folder, crew, by_hand(folder, "acceptance", crew)


def test_the_job_finds_the_echo_and_the_worst_npr(job):
    _, crew, record = job
    (echo,) = record.results(RippleResults)[0].echoes
    worst = record.results(NprScanResults)[0].worst_case_db
    assert (record.verdict, crew.objections) == ("pass", [])
    assert [check.finding for check in record.cross_checks if not check.agrees] == []
    assert abs(echo.r.value - R) < echo.r.expanded < 0.2 * R
    assert abs(echo.delay_s.value - DELAY_S) < echo.delay_s.expanded < 0.15 * DELAY_S
    assert abs(worst.value - WORST_NPR_DB) < worst.expanded < 10 * math.log10(2)
    assert [slot.thermal_db for slot in record.results(NprScanResults)[0].slots] == pytest.approx(
        [70, 56.0, 55.2], abs=0.01
    )


def test_each_prompt_names_the_site_that_must_act(job):
    by_site = {
        "At Ridge (reflector): ": "Turn the mirror|and lock it",
        "At Valley (transmitter): ": "Set the|Switch the .* output|Sweep the",
        "At Town (receiver): ": "Power at|power meter\\.|least power|NPR|crest|test tone|AGC|these are right",
        "At Valley (transmitter) and Town (receiver): ": "Connect|Remove the test cables|Restore the traffic",
    }
    for prompt in job[1].prompts:
        assert any(prompt.startswith(site) and re.search(what, prompt) for site, what in by_site.items()), (
            prompt
        )


def test_floors_and_retunes_are_few_and_round(job):
    prompts = job[1].prompts
    floors = [prompt for prompt in prompts if "transmitter OFF" in prompt]
    assert ["turned away" in prompt for prompt in floors] == [False, True, True, False]
    tunings = re.findall(r"frequency to (\S+) GHz", " ".join(prompts))
    assert len(tunings) == 8
    assert all(re.fullmatch(r"6\.\d{1,3}", tuning) for tuning in tunings)


def test_the_dry_run_gives_each_site_what_the_run_asks_of_it(job):
    folder, crew, _ = job
    files = "--link", folder / "link.yaml", "--bench", folder / "bench.yaml"
    sites = mirrorhop("run", "acceptance", *files, "--dry-run", "--json").json["sites"]
    assert [*sites] == ["Valley (transmitter)", "Ridge (reflector)", "Town (receiver)"]
    calls = " ".join(prompt for prompt in crew.prompts if prompt.startswith("At Valley (transmitter): "))
    for figure in re.findall(r"[\d.]+ GHz|-\d+\.\d\d(?= dBm)", calls):
        assert figure in " ".join(sites["Valley (transmitter)"])
    assert "+20°" in sites["Ridge (reflector)"][0]
    assert "To do at Town (receiver):" in mirrorhop("run", "acceptance", *files, "--dry-run").out


def test_assess_and_replay_agree_with_the_run(job):
    folder, _, record = job
    assessed = api.assess(folder / "out", link=folder / "link.yaml")
    assert assessed.profile == record.terrain
    assert {one.name: one.outcome for one in assessed.limits} == {"npr_min": "pass", "echo_max": "pass"}
    twice = api.assess(folder / "out", folder / "out", link=folder / "link.yaml")
    assert twice.profile == record.terrain
    assert api.replay(folder / "out", out=folder / "again", reports=False).steps == record.steps


def test_a_count_fails_a_link_that_passes_only_today(tmp_path):
    """Three times the ripple is 9.5 dB more noise at the worst phase, whatever today's readings are."""
    crew = Crew({"Height of a band": "20", "the smallest": "19.5"})
    scan = {"npr_scan": {"loads": "0 dB"}}
    record = by_hand(tmp_path, ["group_delay", scan], crew, {"limits": {"npr_min": "40 dB"}})
    assert record.verdict == "fail"
    assert record.results(NprScanResults)[0].worst_case_db.value == pytest.approx(35.5, abs=1)


def test_an_uneven_ripple_decides_nothing(tmp_path):
    steps = ["group_delay", {"npr_scan": {"loads": "0 dB"}}]
    record = by_hand(tmp_path, steps, Crew({"Height of a band": "20", "the smallest": "2"}))
    assert limit(record, "npr_min").outcome == "inconclusive"
    assert any("too uneven" in note.text for note in record.notes)


def test_a_flat_screen_passes_a_good_link(tmp_path):
    crew = Crew({"Height of a band": "<0.3", "Number of ripples": "none"})
    record = by_hand(
        tmp_path, ["group_delay", {"npr_scan": {"loads": "0 dB"}}], crew, {"equipment_npr": "44 dB"}
    )
    assert (limit(record, "npr_min").outcome, crew.objections) == ("pass", [])
    assert not any("crest (" in prompt for prompt in crew.prompts)


def test_the_screen_can_be_chosen_at_the_prompt_and_a_slip_on_it_mended(tmp_path):
    slips = {"saved trace": "screen", "Height of a band": ["6.4"], "that last crest (": ["820", "82.5"]}
    crew = Crew({"Type the right value": "6.8", "these are right": ["2"], **slips})
    record = by_hand(tmp_path, ["group_delay"], crew, group_delay={})
    assert ["not another crest" in text for text in crew.objections] == [True]
    assert record.results(RippleResults)[0].echoes[0].r.value == pytest.approx(R, rel=0.03)
    assert any(
        f"{SCREEN['Height of a band']} ns (first typed as 6.4 ns)" in note.text for note in record.notes
    )


def test_a_screen_is_refused_as_a_reference_and_a_high_test_tone_mentioned_beforehand(tmp_path):
    files = job_files(tmp_path, group_delay={"options": {"reads": "screen", "aperture": "4 MHz"}})
    assert "lower test tone" in " ".join(api.dry_run("acceptance", **files).warnings)
    with pytest.raises(api.InputError, match="has only a screen; run back-to-back-npr"):
        api.dry_run("back-to-back", **files)


@pytest.mark.parametrize(
    ("answer", "meter", "asked"), [("UNDER", {}, 1), ("<-70", {}, 0), ("under", {"floor": "-70 dBm"}, 0)]
)
def test_a_p2_under_the_meters_range_is_an_upper_bound(tmp_path, answer, meter, asked):
    crew = Crew({"transmitter OFF": answer, "P2, mirror turned away, transmitter ON": answer})
    found = by_hand(tmp_path, [ROTATION], crew, power_meter=meter).results(RotationResults)[0]
    assert (found.upper_bound, crew.objections) == (True, [])
    assert 0 <= found.echo_db.value - (-70 - P1_DBM) < 1.5
    assert sum("least power" in prompt for prompt in crew.prompts) == asked


def test_a_floor_under_the_range_is_neither_taken_off_whole_nor_ignored(tmp_path):
    found = by_hand(tmp_path, [ROTATION], Crew()).results(RotationResults)[0]
    for floor_mw in (0, 1e-7):
        true_db = 10 * math.log10(10**-6.5 - floor_mw) - P1_DBM
        assert abs(found.echo_db.value - true_db) < found.echo_db.expanded + 0.05


def test_a_bound_can_be_corrected_to_a_value(tmp_path):
    answers = {
        "Type the right value": "-60",
        "these are right": ["7", "8", "9"],
        "OFF": "-90",
        "away, transmitter ON": "<-60",
    }
    found = by_hand(tmp_path, [ROTATION], Crew(answers)).results(RotationResults)[0]
    assert (found.upper_bound, found.echo_db.value) == (False, pytest.approx(-35, abs=0.1))


def test_a_selective_meters_floor_is_read_at_each_frequency(tmp_path):
    crew = Crew()
    by_hand(tmp_path, [ROTATION], crew, power_meter={"options": {"band": "selective"}})
    assert sum("transmitter OFF" in prompt for prompt in crew.prompts) == 9


def test_a_slip_in_an_npr_is_queried_and_the_end_of_the_scale_is_a_bound(tmp_path):
    crew = Crew({"Load +0 dB. NPR in the 534": ["40.9", ">50.9"], "idle noise in the 7.6": ["35.2", "55.2"]})
    steps = [{"npr_reference": {"of": "test_set", "loads": ["0 dB", "3 dB"]}}]
    points = by_hand(tmp_path, steps, crew).results(NprReferenceResults)[0].points
    assert len(crew.objections) == 2
    assert [(one.slot_hz, one.load_db) for one in points if one.lower_bound] == [(534e3, 0)]
    assert crew.prompts[0].startswith("At the transmitter: "), "back to back, the sites' names mean nothing"


def test_a_set_that_is_zeroed_at_each_load_is_told_of_the_option(tmp_path):
    crew = Crew({"filter OUT": "0", "filter IN": "NPR 45", "noise off": "-60"})
    steps = [{"npr_scan": {"loads": ["-3 dB", "0 dB"], "slots": "3886 kHz"}}]
    by_hand(tmp_path, steps, crew, noise_receiver={})
    assert "options: {reads: npr}" in crew.objections[0]


def test_a_stepped_sweep_by_telephone_goes_in_round_steps(tmp_path):
    files = job_files(tmp_path, {"carrier": "6.2 GHz"})
    duties = api.dry_run("amplitude-ripple", **files).sites["Valley (transmitter)"]
    assert "On call: 6.18575 GHz, 6.1865 GHz, 6.18725 GHz, " in duties[-1]
