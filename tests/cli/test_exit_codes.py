"""0 and 1 come from a verdict alone."""

import errno
import os
import sys
from pathlib import Path

import pytest
from runs import LINK, NOTE, SCENE, bench_in, mirrorhop, procedure, spawn, write

from mirrorhop import api
from mirrorhop.procedures.steps.note import OperatorNote

pytestmark = pytest.mark.usefixtures("undrawn")
STORED = Path(__file__).parents[1] / "stored/format-1/typed"


@pytest.fixture
def files(tmp_path):
    link, scene = write(tmp_path / "link.yaml", LINK), write(tmp_path / "scene.yaml", SCENE)
    return [procedure(tmp_path, [NOTE]), "--link", link, "--simulate", scene, "--out", tmp_path / "out"]


@pytest.mark.parametrize("code", [0, 1, "Giving up."])
def test_a_step_that_exits_aborts_the_run(files, monkeypatch, code):
    monkeypatch.setattr(OperatorNote, "measure", lambda *_: sys.exit(code))
    stopped = mirrorhop("run", *files, "--json")
    assert (stopped.code, stopped.json["verdict"]) == (3, "aborted")
    assert f"Ended by sys.exit({code!r}) at test_exit_codes.py" in stopped.err


def test_a_script_still_gets_its_exit(files, monkeypatch):
    monkeypatch.setattr(OperatorNote, "measure", lambda *_: sys.exit(7))
    with pytest.raises(SystemExit) as leaving:
        api.run(files[0], link=files[2], simulate=files[4], out=files[6])
    assert (leaving.value.code, api.load_record(files[6]).verdict) == (7, "aborted")


@pytest.mark.parametrize(
    "error", [SystemExit(0), SystemExit(1), EOFError(), MemoryError(), BrokenPipeError()]
)
def test_nothing_that_ends_the_judging_passes_for_a_verdict(files, monkeypatch, error):
    def end(*_):
        raise error

    monkeypatch.setattr("mirrorhop.api.running.sitting.assemble", end)
    assert mirrorhop("run", *files).code == 3


def test_a_full_disk_during_an_exercise(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with bench_in(tmp_path) as bench:
        monkeypatch.setattr("mirrorhop.drivers.bench.exercise.exercise", lambda station: [])
        monkeypatch.setattr(Path, "write_text", full)
        stopped = mirrorhop("check", "--bench", bench.bench_file, "--exercise", "--out", tmp_path / "found")
    assert (stopped.code, "Traceback" in stopped.err) == (3, False)
    assert ("No space left" in stopped.err, "found" in stopped.err) == (True, True)


@pytest.mark.parametrize(
    ("command", "code"),
    [(["hop", STORED, "--link", STORED / "inputs/link.yaml"], None), (["report", "--help"], 3)],
)
def test_a_closed_output(command, code):
    reader, writer = os.pipe()
    os.close(reader)
    with spawn(*command, stdout=writer) as child:
        os.close(writer)
        assert "Traceback" not in child.communicate()[1]
    assert child.returncode == (code or mirrorhop(*command).code) != 1
