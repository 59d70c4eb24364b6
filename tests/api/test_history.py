"""No fail, limit, remark or age of a reading drops out of sight."""

import json
import shutil
from datetime import timedelta
from pathlib import Path
from unittest.mock import patch

import pytest
from pypdf import PdfReader
from runs import LINK, NOTE, ROTATION, SCENE, SERVICE, SWEEP, echo, mirrorhop, procedure, write

from mirrorhop import api
from mirrorhop.records import journal
from mirrorhop.records.reports.sections.hop import hop_view

HOP = LINK | {"limits": {"echo_max": "-35 dB"}, "sites": {"transmitter": "Valley", "receiver": "Town"}}
STEPS = [NOTE, ROTATION, SWEEP, SERVICE]
GOOD, BAD = -40, -30


def run(out, level, hop=HOP, steps=STEPS, scene=None, **options):
    files = out.parent.parent / "files"
    played = write(files / "scene.yaml", SCENE | {"echoes": [echo(level, 350)]} | (scene or {}))
    link = write(files / "link.yaml", hop)
    return api.run(procedure(files, steps), link=link, simulate=played, out=out, reports=False, **options)


def revise(folder, out, hop=None, **options):
    link = hop and write(folder.parent.parent / "corrected.yaml", hop)
    return api.revise(folder, out=folder.with_name(out), link=link, reports=False, **options)


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """In this order: a pass, a pass that stops in its return to service, and a fail."""
    runs, cancel = tmp_path_factory.mktemp("history") / "runs", api.Cancellation()
    run(runs / "pass", GOOD)
    run(runs / "stopped", GOOD, cancel=cancel, watch=lambda at: at.step_number == 4 and cancel.cancel())
    run(runs / "fail", BAD)
    return runs


@pytest.fixture
def runs(measured, tmp_path):
    return shutil.copytree(measured, tmp_path / "runs")


def sheet(*folders, hop=HOP):
    """The hop's verdict, and the words on its signature page."""
    summary = api.hop(write(folders[0].parent / "hop.yaml", hop), *folders)
    front = hop_view(summary).front
    return summary.verdict, " ".join([front.summary, *front.remarks])


@pytest.mark.parametrize("redo", ["note", "return_to_service", "group_delay"])
def test_old_readings_do_not_outlive_a_later_fail(runs, redo):
    assert revise(runs / "pass", "again", redo=redo).verdict == "pass"
    assert sheet(runs)[0] == "fail"


def test_nor_do_they_when_their_checklist_is_finished_later(runs):
    assert api.resume(runs / "stopped", reports=False).verdict == "pass"
    assert sheet(runs)[0] == "fail"


def test_new_readings_do_and_the_signature_page_says_so(runs):
    revise(runs / "pass", "again", redo=["rotation", "group_delay"])
    verdict, said = sheet(runs)
    assert (verdict, "sets a fail aside" in said) == ("pass", True)
    assert f"{api.load_record(runs / 'fail').id} no longer counts, so its FAIL is set aside" in said


def test_a_fail_on_a_slow_clock_is_still_on_the_signature_page(runs):
    class Slow(journal.datetime):
        @classmethod
        def now(cls):
            return super().now() - timedelta(days=1)

    with patch.object(journal, "datetime", Slow):
        failed = run(runs / "slow", BAD)
    verdict, said = sheet(runs / "pass", runs / "slow")
    assert (verdict, f"{failed.id} no longer counts, so its FAIL" in said) == ("pass", True)


def test_a_loosened_limit_shows_after_any_number_of_revisions(runs):
    loose = HOP | {"limits": {"echo_max": "-25 dB"}}
    failed, second = api.load_record(runs / "fail"), revise(runs / "fail", "second", loose)
    third = revise(runs / "second", "third")
    last = api.revise(runs / "third", out=runs / "last")
    chain = [(one.id, one.verdict) for one in last.revision.chain]
    assert chain == [(failed.id, "fail"), (second.id, "pass"), (third.id, "pass")]
    page_one = " ".join(PdfReader(runs / "last/report.pdf").pages[0].extract_text().split())
    verdict, said = sheet(runs / "last", hop=loose)
    assert verdict == "pass"
    for text in ("FAIL is set aside", "limit at most -35 dB", "was -35 dB, and is now -25 dB"):
        assert (text in page_one.replace("−", "-"), text in said) == (True, True)


def test_a_revision_by_the_last_release_gives_its_chain_too(runs):
    with patch("mirrorhop.procedures.planning.revision.Revision") as made:
        made.side_effect = lambda chain, **keys: journal.Revision(**keys)
        revise(runs / "fail", "second", HOP | {"limits": {"echo_max": "-25 dB"}})
    assert [one.verdict for one in revise(runs / "second", "third").revision.chain] == ["fail", "pass"]


def test_the_sheet_says_what_a_record_was_taken_as(runs):
    other = HOP | {"name": "Lake hop", "sites": {"transmitter": "Lake", "receiver": "Farm"}}
    run(runs / "lake", GOOD, other)
    revise(runs / "lake", "renamed", HOP)
    revise(runs / "renamed", "twice")
    said = sheet(runs / "twice", runs / "fail")[1]
    assert ("taken as Lake hop (Lake, Farm)" in said, "FAIL is set aside" in said) == (True, True)


def test_a_fail_under_a_misspelt_name_is_on_the_signature_page(runs):
    misspelt = revise(runs / "fail", "misspelt", HOP | {"name": "Test hpo"})
    assert f"{misspelt.id}, in {runs / 'misspelt'}, has a FAIL" in sheet(runs / "pass", runs / "misspelt")[1]


@pytest.mark.usefixtures("undrawn")
def test_remarks_and_the_age_of_the_readings_reach_every_later_page(runs):
    taken = api.annotate(runs / "pass", remarks=["Cable 2 was kinked."]).readings_from
    lines = map(json.loads, (runs / "pass/journal.jsonl").read_bytes().splitlines())
    first_power = next(line["entry"] for line in lines if "power_w" in line["entry"].get("values", ()))
    assert abs(taken - taken.fromisoformat(first_power["time"])) < timedelta(seconds=1)
    for make, out in ((api.revise, runs / "revised"), (api.replay, runs / "replayed")):
        assert make(runs / "pass", out=out).readings_from == taken
        page = (out / "report.html").read_text("utf-8")
        assert ("Cable 2 was kinked." in page, f"{taken:%Y-%m-%d %H:%M:%S}" in page) == (True, True)
    assert "Remark: Cable 2 was kinked." in sheet(runs / "revised")[1]


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize("loss", ["removed", "rolled back"])
def test_a_lost_remark_stays_visible(runs, tmp_path, loss):
    folder = runs / "stopped"
    api.annotate(folder, weather="Dry.")
    shutil.copytree(folder / "annex", tmp_path / "earlier")
    api.annotate(folder, remarks=["Cable 2 was kinked."])
    shutil.rmtree(folder / "annex")
    if loss == "rolled back":
        shutil.copytree(tmp_path / "earlier", folder / "annex")
    for command in ("report", "resume", "report"):
        assert mirrorhop(command, folder).code == 0
        found = mirrorhop("verify", folder)
        assert (found.code, "annex/annex.sha256" in found.out) == (1, True)
        assert "altered or lost" in (folder / "report.html").read_text("utf-8")
    assert "altered or lost" in sheet(folder)[1]
    assert mirrorhop("annotate", folder, "--remark", "All is well.").code == 2
    assert mirrorhop("revise", folder, "--out", runs / "clean").code == 2


def test_a_baseline_from_other_instruments_is_warned_of(runs):
    class Listener(api.Operator):
        def tell(self, text):
            told.append(text)

    def warned(record):
        return any("taken with other instruments: the group delay was" in note.text for note in record.notes)

    told, reference = [], [{"reference_sweep": {"points": 201}}]
    run(runs / "same", GOOD, steps=reference)
    run(runs / "other", GOOD, steps=reference, scene={"maker": "rohde-schwarz"})
    assert warned(run(runs / "a", GOOD, steps=[SWEEP], baseline=runs / "other", operator=Listener()))
    assert any("other instruments" in text for text in told)
    assert warned(revise(runs / "pass", "b", baseline=runs / "other"))
    assert not warned(revise(runs / "pass", "c", baseline=runs / "same"))


def test_a_record_names_the_release_that_judged_it(tmp_path):
    stored = shutil.copytree(Path(__file__).parents[1] / "stored/format-1/typed", tmp_path / "stored")
    for seal in stored.glob("*.sha256"):
        seal.unlink()
    with patch("mirrorhop.procedures.planning.stored_inputs._version", lambda name: "9.9"):
        assert api.resume(stored, reports=False).software["mirrorhop"] == "9.9"
