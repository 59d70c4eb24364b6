"""Records on Windows, where a file that another program has open can be neither replaced nor removed."""

import os
import shutil
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import patch

import pytest
from runs import NOTE, ROTATION, bench_in, mirrorhop, procedure, snapshot

from mirrorhop import api
from mirrorhop.api.running.stored import annotate
from mirrorhop.records import replacing
from mirrorhop.records.reports import writing

CSV = "readings/02-rotation.csv"
REPLACED = ["report.pdf", "report.html", "junit.xml", CSV, "record.json", "data.sha256", "reports.sha256"]


@contextmanager
def held_open(path, while_=lambda: True):
    def as_on_windows(real):
        def call(*paths, **options):
            if path in map(Path, paths) and while_():
                raise PermissionError(13, "The process cannot access the file", str(paths[0]))
            return real(*paths, **options)

        return call

    calls = {name: as_on_windows(getattr(os, name)) for name in ("replace", "rename", "unlink", "remove")}
    with patch.multiple(os, **calls):
        yield


@pytest.fixture(scope="module", autouse=True)
def quickly():
    """The reports' bytes matter here, not their looks."""
    drawn = iter(range(10**6))
    with (
        patch.object(replacing, "PAUSES_S", (0, 0, 0)),
        patch("mirrorhop.records.reports.sections.report.report_view", lambda record, *_: record.verdict),
        patch("mirrorhop.records.reports.formats.html.html_page", lambda view: f"{view} {next(drawn)}"),
        patch(
            "mirrorhop.records.reports.formats.pdf.pdf_document",
            lambda view: f"{view} {next(drawn)}".encode(),
        ),
        patch.object(writing, "junit_document", lambda record, _: f"{record.verdict} {next(drawn)}".encode()),
    ):
        yield


@pytest.fixture(scope="module")
def original(tmp_path_factory, quickly):
    folder, cancel = tmp_path_factory.mktemp("aborted"), api.Cancellation()
    with bench_in(folder, {"limits": {"echo_max": "-35 dB"}}):
        pass
    record = api.run(
        procedure(folder, [NOTE, ROTATION, NOTE]),
        link=folder / "link.yaml",
        simulate=folder / "scene.yaml",
        out=folder / "out",
        cancel=cancel,
        watch=lambda progress: "dBm" in progress.latest and cancel.cancel(),
    )
    assert record.verdict == "aborted"
    return folder / "out"


@pytest.fixture
def aborted(original, tmp_path):
    return shutil.copytree(original, tmp_path / "out")


def is_resumed(folder):
    return lambda: (folder / "transcript-2.jsonl").exists()


@pytest.mark.parametrize("name", REPLACED)
def test_resume_names_an_open_file_and_changes_nothing(aborted, name):
    before = snapshot(aborted)
    with held_open(aborted / name):
        refused = mirrorhop("resume", aborted)
    assert (refused.code, f"{aborted / name} is open" in refused.err) == (2, True)
    assert snapshot(aborted) == before


@pytest.mark.parametrize("name", REPLACED)
def test_a_file_that_is_opened_during_the_resumed_run_costs_nothing(aborted, name):
    before = snapshot(aborted)
    with held_open(aborted / name, is_resumed(aborted)):
        stopped = mirrorhop("resume", aborted)
    assert (stopped.code, "is open in another program" in stopped.err, name in stopped.err) == (3, True, True)
    assert "Make room" not in stopped.err
    assert before.keys() <= snapshot(aborted).keys()
    if name.endswith(("pdf", "html", "xml")):
        assert api.verify(aborted).faults == [f"outdated: {name}"]

    advised = stopped.err.rpartition("mirrorhop ")[2].split()
    assert mirrorhop(*advised).code == 0
    assert api.verify(aborted)
    assert len(api.load_record(aborted).sittings) == 2
    assert all((aborted / report).read_bytes().startswith(b"pass") for report in writing.REPORT_FILES)


@pytest.mark.parametrize("name", REPLACED)
@pytest.mark.parametrize("redraw", [api.report, partial(annotate, weather="Dry.")])
def test_an_open_file_leaves_a_sealed_record_intact(aborted, redraw, name):
    named = pytest.raises((api.WriteError, api.InputError), match=f"{name} is open")
    with held_open(aborted / name), named if name.startswith(("report", "junit")) else nullcontext():
        redraw(aborted)
    assert api.verify(aborted)


@pytest.mark.parametrize("name", ["annex/entries.json", "annex/annex.sha256"])
def test_the_annex_is_written_whole_or_not_at_all(aborted, name):
    annotate(aborted, weather="Dry.")
    looks = iter([False])
    with held_open(aborted / name, lambda: next(looks, True)), pytest.raises(api.WriteError, match="is open"):
        annotate(aborted, remarks=["Opened just too late to be noticed."])
    assert api.verify(aborted)
    assert b"just too late" in snapshot(aborted)["annex/entries.json"]


def test_a_virus_scanner_is_waited_for(aborted):
    refusals = iter([True, True, False, True, True, True])
    with held_open(aborted / "record.json", lambda: next(refusals, False)):
        assert api.resume(aborted).verdict == "pass"
    assert next(refusals, None) is None


def test_a_resumed_run_that_is_cut_off_keeps_its_files_and_resumes_again(aborted, tmp_path):
    before, cut = snapshot(aborted), tmp_path / "cut"

    def cut_off(progress):
        if progress.step_number == 3 and not cut.exists():
            shutil.copytree(aborted, cut, ignore=shutil.ignore_patterns("*.lock"))

    api.resume(aborted, watch=cut_off)
    assert all(snapshot(cut)[name] == before[name] for name in ("record.json", "data.sha256", "report.pdf"))
    assert "mirrorhop resume" in mirrorhop("verify", cut).out
    assert (api.resume(cut).verdict, bool(api.verify(cut))) == ("pass", True)


def test_only_a_new_sitting_may_follow_a_sealed_journal(aborted):
    journal = aborted / "journal.jsonl"
    journal.write_bytes(journal.read_bytes() + journal.read_bytes().splitlines(keepends=True)[-1])
    assert api.verify(aborted).sealed
    assert mirrorhop("resume", aborted).code == 2


@pytest.mark.parametrize("name", ["Thumbs.db", "readings/desktop.ini", ".DS_Store", "._report.pdf"])
def test_a_file_managers_own_file_is_only_mentioned(aborted, name):
    (aborted / name).write_bytes(b"\0")
    found = mirrorhop("verify", aborted)
    assert (found.code, name in found.out, "NOT INTACT" in found.out) == (0, True, False)


def test_any_other_added_file_is_a_fault_that_leaves_the_data_unchanged(aborted):
    (aborted / "signed.pdf").write_bytes(b"\0")
    found = mirrorhop("verify", aborted)
    assert (found.code, "added: signed.pdf" in found.out, "data is unchanged" in found.out) == (1, True, True)
    (aborted / CSV).write_bytes(b"\0")
    assert "data is unchanged" not in mirrorhop("verify", aborted).out
