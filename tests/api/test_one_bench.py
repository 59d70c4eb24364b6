"""Only one run drives a bench, and none takes a mirror that was left away for aligned."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from runs import NOTE, ROTATION, SWEEP, bench_in, edit_bench, mirrorhop, procedure, run_arguments, write

from mirrorhop import api
from mirrorhop.drivers.bus.address import instrument_names
from mirrorhop.drivers.roles import Bearing

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def bench(tmp_path):
    with bench_in(tmp_path) as simulated:
        yield simulated


def run(bench, steps, out, **options):
    folder = bench.bench_file.parent
    files = {"link": bench.link_file, "bench": bench.bench_file, "out": folder / out}
    return api.run(procedure(folder / f"{out}-files", steps), **files, reports=False, **options)


def cancelled():
    cancel = api.Cancellation()
    cancel.cancel()
    return cancel


def test_whatever_would_drive_a_bench_in_use_is_refused_but_safe_gets_through(bench, tmp_path):
    run(bench, [SWEEP], "finished")
    run(bench, [SWEEP], "stopped", cancel=cancelled())
    text = bench.bench_file.read_text("utf-8")
    respelt = write(tmp_path / "other.yaml", re.sub(r"TCPIP0?::127.0.0.1", "tcpip1::localhost", text))
    assert "localhost" in respelt.read_text("utf-8")
    other = ["--bench", respelt]
    second = ["--yes", "--out", tmp_path / "second"]

    def intrude():
        heard = len(bench.simulation.messages)
        for command in (
            ["run", procedure(tmp_path, [ROTATION]), "--link", bench.link_file, *other, *second],
            ["resume", tmp_path / "stopped"],
            ["revise", tmp_path / "finished", "--redo", "1", *second],
            ["check", *other],
        ):
            refused = mirrorhop(*command)
            assert (refused.code, f"in use by the run in {tmp_path / 'first'}" in refused.err) == (2, True)
        with ThreadPoolExecutor() as pool:
            for call in (lambda: bench.run("rotation"), lambda: api.exercise(respelt, out=tmp_path / "x")):
                with pytest.raises(api.InputError, match="in use by"):
                    pool.submit(call).result()
        assert mirrorhop("check", *other, "--offline").code == 0
        assert (len(bench.simulation.messages), (tmp_path / "second").exists()) == (heard, False)
        assert "generator: output off" in api.safe(respelt).messages
        with bench_in(tmp_path / "elsewhere") as another:
            assert another.run(procedure(tmp_path, [SWEEP])).verdict == "pass"
        return True

    class AtTheNote(api.Operator):
        def confirm(self, text):
            done.append(intrude())

    done = []
    first = run(bench, [NOTE, SWEEP], "first", operator=AtTheNote())
    assert (first.verdict, done) == ("pass", [True]), first.summary
    assert mirrorhop("check", *other).code == 0


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("TCPIP::127.0.0.1::5025::SOCKET", "TCPIP0::LOCALHOST::inst0::INSTR", True),
        ("TCPIP::127.0.0.1::INSTR", "TCPIP::127.0.0.1::hislip0::INSTR", True),
        ("TCPIP::127.0.0.1::4533::SOCKET", "tcpip2::127.1::04533::socket", True),
        ("USB::0x0957::0x1F01::MY1::INSTR", "USB0::2391::7937::my1::0::INSTR", True),
        ("ASRL3::INSTR", "ASRLCOM3::INSTR", True),
        ("GPIB::13", "GPIB0::13::INSTR", True),
        ("GPIB0::13::INSTR", "GPIB1::13::INSTR", False),
        ("TCPIP::127.0.0.1::gpib0,13::INSTR", "TCPIP::127.0.0.1::gpib0,14::INSTR", False),
        ("TCPIP::127.0.0.1::4533::SOCKET", "TCPIP::127.0.0.1::5025::SOCKET", False),
    ],
)
def test_spellings_of_one_instrument(one, other, same):
    assert bool(instrument_names(one) & instrument_names(other)) == same


HOLDER = """
import sys
from mirrorhop.api.holding import holding
from mirrorhop.configs.bench import BenchFile
from mirrorhop.configs.document import Document
with holding(Document.load(sys.argv[1], BenchFile).value, "the night shift"):
    print(flush=True)
    input()
"""


def test_a_holder_that_is_killed_leaves_the_bench_free(bench):
    command = [sys.executable, "-c", HOLDER, bench.bench_file]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        refused = mirrorhop("check", "--bench", bench.bench_file)
        holder.kill()
    assert (refused.code, "in use by the night shift (process" in refused.err) == (2, True)
    assert mirrorhop("check", "--bench", bench.bench_file).code == 0


class Turner(api.Operator):
    """Does as told, and has one answer to every question."""

    def __init__(self, answer=""):
        self.answer = answer

    def instruct(self, text):
        pass

    def ask(self, question):
        return self.answer if "LEFT TURNED AWAY" in question else ""


def leave_mirror_away(bench):
    cancel, world = api.Cancellation(), bench.simulation.world

    def watch(progress):
        if world.mirror_azimuth_deg:
            cancel.cancel()

    run(bench, [ROTATION], "stopped", yes=True, operator=Turner(), watch=watch, cancel=cancel)
    assert world.mirror_azimuth_deg


@pytest.mark.parametrize("positioner", [{}, {"driver": "manual"}])
def test_a_mirror_left_away_stops_every_new_run_until_it_is_back(bench, tmp_path, positioner):
    edit_bench(bench, "positioner", positioner)
    leave_mirror_away(bench)
    left_deg = bench.simulation.world.mirror_azimuth_deg
    for steps in ([ROTATION], [SWEEP]):
        refused = mirrorhop(*run_arguments(bench, steps), "--yes")
        assert (refused.code, refused.err.startswith("THE MIRROR WAS LEFT TURNED AWAY")) == (2, True)
        assert f"mirrorhop resume {tmp_path / 'stopped'}" in refused.err
    assert (bench.simulation.world.mirror_azimuth_deg, (tmp_path / "out").exists()) == (left_deg, False)
    for command in ("check", "safe"):
        said = mirrorhop(command, "--bench", bench.bench_file)
        assert "LEFT TURNED AWAY" in said.out + said.err
    with bench_in(tmp_path / "elsewhere") as another:
        assert another.run(procedure(tmp_path, [SWEEP])).verdict == "pass"
    assert api.resume(tmp_path / "stopped", yes=True, operator=Turner(), reports=False).verdict == "pass"
    assert run(bench, [SWEEP], "after").verdict == "pass"


def test_a_positioner_that_reads_the_aligned_bearing_again_settles_it(bench, monkeypatch):
    leave_mirror_away(bench)
    monkeypatch.setattr("mirrorhop.drivers.models.rotctld.Rotctld.position", lambda self: Bearing(0, 0))
    assert not [note for note in run(bench, [SWEEP], "after").notes if "mirror" in note.text]


def test_the_operators_word_that_it_is_aligned_goes_into_the_record(bench, tmp_path):
    leave_mirror_away(bench)
    with pytest.raises(api.InputError, match="LEFT TURNED AWAY"):
        run(bench, [SWEEP], "hasty", yes=True, operator=Turner("yes"))
    run(bench, [SWEEP], "vouched", operator=Turner("aligned"))
    revised = api.revise(tmp_path / "vouched", out=tmp_path / "revised", reports=False)
    assert any("said that it was aligned" in note.text for note in revised.notes)
    assert run(bench, [SWEEP], "next").verdict != "aborted"


def test_a_simulated_bench_leaves_nothing_in_the_home_folder(bench, tmp_path, monkeypatch):
    monkeypatch.delenv("MIRRORHOP_STATE_DIR")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    monkeypatch.setattr("mirrorhop.api.mirror_memory.user_state_path", lambda *_, **__: tmp_path / "home")
    leave_mirror_away(bench)
    assert (len(list((tmp_path / "temporary").iterdir())), (tmp_path / "home").exists()) == (1, False)
