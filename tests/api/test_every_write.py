"""Each change to a record appears whole or not at all, whichever write or rename is struck."""

import errno
import os
import shutil
from contextlib import contextmanager, suppress
from itertools import count
from unittest.mock import patch

import pytest
from runs import LINK, NOTE, SCENE, procedure, snapshot, write

from mirrorhop import api
from mirrorhop.records.annex import load_annex
from mirrorhop.records.journal import Journal

CALLS = ("fsync", "replace", "unlink", "rmdir")


@pytest.fixture(scope="module", autouse=True)
def quickly():
    """A report is its remarks and a serial number."""
    drawn = count()

    def view(record, digest, issued, plotter, annex):
        return f"{[entry.text for entry in annex.entries]} {next(drawn)}"

    with (
        patch("mirrorhop.records.reports.sections.report.report_view", view),
        patch("mirrorhop.records.reports.formats.html.html_page", str),
        patch("mirrorhop.records.reports.formats.pdf.pdf_document", str.encode),
    ):
        yield


@pytest.fixture(scope="module")
def original(tmp_path_factory, quickly):
    folder = tmp_path_factory.mktemp("original")
    files = {"link": write(folder / "link.yaml", LINK), "simulate": write(folder / "scene.yaml", SCENE)}
    api.run(procedure(folder, [NOTE, NOTE]), **files, out=folder / "site/record")
    api.annotate(folder / "site/record", remarks=["first"])
    return folder / "site"


@contextmanager
def before_each_write(act):
    def preceded(real):
        def call(*arguments, **options):
            act(real.__name__)
            return real(*arguments, **options)

        return call

    with patch.multiple(os, **{name: preceded(getattr(os, name)) for name in CALLS}):
        yield


def after_each_kill(original, tmp_path, change, until=lambda site: False):
    """What a kill leaves is the folder as it is at that moment, so one pass gives them all."""
    site, left = shutil.copytree(original, tmp_path / "site"), []

    def keep(_):
        if (not left or not until(site)) and (files := snapshot(site)) not in left[-1:]:
            left.append(files)

    with before_each_write(keep):
        change(site)
    for number, files in enumerate(left):
        for name, data in files.items():
            (path := tmp_path / str(number) / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        yield tmp_path / str(number)


def after_each_full_disk(original, tmp_path, change):
    """From some write on, every one fails. Removing a file still works."""
    for room in count():
        site, writes = shutil.copytree(original, tmp_path / str(room)), []

        def fill(name, writes=writes, room=room):
            if name not in ("unlink", "rmdir"):
                writes.append(name)
                if len(writes) > room:
                    raise OSError(errno.ENOSPC, "No space left on device")

        with before_each_write(fill), suppress(api.InputError, api.WriteError):
            change(site)
        yield site
        if len(writes) <= room:
            return


STRIKES = pytest.mark.parametrize("struck", [after_each_kill, after_each_full_disk])


@STRIKES
def test_annotate(original, tmp_path, struck):
    seen = set()
    for site in struck(original, tmp_path, lambda site: api.annotate(site / "record", remarks=["second"])):
        assert api.verify(site / "record").faults == []
        remarks = str([entry.text for entry in load_annex(site / "record").entries])
        assert (site / "record/report.pdf").read_text("utf-8").startswith(remarks)
        seen.add(remarks)
    assert seen == {"['first']", "['first', 'second']"}


@STRIKES
def test_report(original, tmp_path, struck):
    sites = list(struck(original, tmp_path, lambda site: api.report(site / "record")))
    assert {tuple(api.verify(site / "record").faults) for site in sites} == {()}
    assert len(sites) > 5


@pytest.mark.parametrize(
    ("struck", "make"),
    [(after_each_kill, api.revise), (after_each_full_disk, api.revise), (after_each_kill, api.replay)],
)
def test_a_record_that_needs_no_bench(original, tmp_path, struck, make):
    empty = []
    for site in struck(
        original, tmp_path, lambda site: make(site / "record", out=site / "new", reports=False)
    ):
        if (site / "new/change.pending").exists() or (site / "new/journal.jsonl").exists():
            assert api.verify(site / "new").faults == []
            assert [entry.text for entry in load_annex(site / "new").entries] == ["first"]
        else:
            with pytest.raises(api.InputError, match=r"holds no record|is not a folder"):
                api.resume(site / "new")
            empty.append(site)
    assert len(empty) > 10
    assert api.hop(original.parent / "link.yaml", empty[-1]).unreadable == []
    make(empty[-1] / "record", out=empty[-1] / "new")
    assert api.verify(empty[-1] / "new")


def test_a_revision_that_is_to_measure_never_keeps_the_readings_that_it_withdraws(original, tmp_path):
    def redo(site):
        api.revise(site / "record", redo=2, out=site / "new", reports=False)

    begun = 0
    for site in after_each_kill(original, tmp_path, redo, lambda site: (site / "new/report.html").exists()):
        with suppress(api.InputError):
            api.verify(site / "new")
            history = Journal(site / "new").history
            if len(history.attempts) == 2:
                assert (list(history.finished_steps), history.complete) == ([1], False)
                begun += 1
            assert len(history.sittings) == 2
    assert begun > 5


@STRIKES
def test_sealing_a_run_is_finished_by_resume_with_no_new_reading(original, tmp_path, struck):
    unsealed = shutil.copytree(original, tmp_path / "unsealed")
    for name in ("data.sha256", "reports.sha256", "record.json", "report.pdf"):
        (unsealed / "record" / name).unlink()
    journal = (unsealed / "record/journal.jsonl").read_bytes()
    for site in struck(unsealed, tmp_path, lambda site: api.resume(site / "record")):
        assert api.resume(site / "record").verdict == "pass"
        assert api.verify(site / "record").faults == []
        assert (site / "record/journal.jsonl").read_bytes() == journal
        assert "first" in (site / "record/report.pdf").read_text("utf-8")
