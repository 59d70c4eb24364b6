"""A script drives a bench with no terminal."""

import logging
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from runs import NOTE, ROTATION, SERVICE, SWEEP, bench_in, edit_bench, procedure

from mirrorhop import api
from mirrorhop.analysis.results import RotationResults

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def bench(tmp_path):
    with bench_in(tmp_path) as bench:
        yield bench


def start(bench, steps, out="a", **options):
    folder = bench.bench_file.parent
    files = {"link": str(bench.link_file), "bench": str(bench.bench_file), "out": str(folder / out)}
    named = steps if isinstance(steps, str) else procedure(folder, steps)
    return api.run(named, **files, **{"yes": True, "reports": False} | options)


class Rigger(api.Operator):
    """Does as told. The bench file's patch panel passes that on to the simulator."""

    def __init__(self):
        self.instructions = []

    def confirm(self, text):
        pass

    permit = confirm

    def instruct(self, text):
        self.instructions.append(text)


def test_acceptance_is_answered_cancelled_resumed_and_replayed_in_a_thread(bench, tmp_path, capfd):
    edit_bench(bench, "positioner", None)
    world, cancel, on_at_cancel = bench.simulation.world, api.Cancellation(), []
    rigger, handler = Rigger(), signal.getsignal(signal.SIGINT)

    def cancel_while_transmitting(progress):
        if "NPR" in progress.latest and not on_at_cancel:
            on_at_cancel.append(world.outputs_on())
            threading.Thread(target=cancel.cancel, args=["Rain."]).start()

    with ThreadPoolExecutor(1) as pool:
        options = {"operator": rigger, "watch": cancel_while_transmitting, "cancel": cancel, "yes": False}
        stopped = pool.submit(start, bench, "acceptance", **options).result()
        assert (stopped.verdict, stopped.summary) == ("aborted", "Rain.")
        assert (on_at_cancel, world.outputs_on()) == ([{"noise_source"}], set())
        assert len(rigger.instructions) >= 2
        finished = pool.submit(api.resume, tmp_path / "a", operator=rigger).result()
        again = pool.submit(api.replay, tmp_path / "a", out=tmp_path / "b", reports=False).result()
    assert finished == api.load_record(tmp_path / "a")
    assert finished.results(RotationResults)[0].r.value == pytest.approx(0.01, rel=0.05)
    assert (finished.verdict, again.limits, again.traffic_compared) == ("pass", finished.limits, True)
    assert api.verify(tmp_path / "a")
    assert (capfd.readouterr(), signal.getsignal(signal.SIGINT)) == (("", ""), handler)


def test_another_thread_ends_a_long_wait(bench):
    cancel = api.Cancellation()
    record = start(
        bench, [{"wait": "1 h"}], cancel=cancel, watch=lambda _: threading.Timer(0.1, cancel.cancel).start()
    )
    assert (record.verdict, record.summary) == ("aborted", "Cancelled.")


def test_a_cancellation_during_the_announcement_keeps_the_mirror_still(bench):
    cancel = api.Cancellation()

    class Hesitant(api.Operator):
        def permit(self, text):
            (other := threading.Thread(target=cancel.cancel)).start()
            other.join()

    record = start(bench, [ROTATION], operator=Hesitant(), cancel=cancel, yes=False)
    assert record.verdict == "aborted"
    assert bench.simulation.world.mirror_azimuth_deg == 0


def test_a_run_that_would_prompt_is_refused_without_an_operator(bench, tmp_path):
    with pytest.raises(api.InputError, match="Nobody can answer"):
        start(bench, [NOTE], yes=False)
    assert not (tmp_path / "a").exists()


def test_a_broken_display_costs_no_reading_and_is_logged(bench, tmp_path):
    class Mute(api.Operator):
        def tell(self, text):
            raise RuntimeError("no window")

    assert start(bench, [NOTE, ROTATION], operator=Mute(), watch=lambda _: 1 / 0).verdict == "pass"
    log = (tmp_path / "a/run.log").read_text(encoding="utf-8")
    assert ("ZeroDivisionError" in log, "no window" in log) == (True, True)


def test_ctrl_c_in_a_script_is_raised_again_once_all_is_safe_and_sealed(bench, tmp_path):
    def interrupt(progress):
        if bench.simulation.world.outputs_on():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        start(bench, [ROTATION], watch=interrupt)
    assert bench.simulation.world.outputs_on() == set()
    assert api.load_record(tmp_path / "a").verdict == "aborted"


def test_runs_side_by_side_keep_their_own_logs(tmp_path):
    together = threading.Barrier(2)

    def one(name):
        def complain(progress):
            if not progress.latest:
                together.wait(60)
                logging.getLogger("mirrorhop.test").warning("from %s", name)
                together.wait(60)

        with bench_in(tmp_path / name) as bench:
            start(bench, [{"wait": "0 s"}], watch=complain)
        lines = (tmp_path / name / "a/run.log").read_text(encoding="utf-8").splitlines()
        return [line.split(": ", 1)[1] for line in lines]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(one, "xy")) == [["Step 1: Wait", "from x"], ["Step 1: Wait", "from y"]]


@pytest.mark.parametrize("level", [logging.WARNING, logging.INFO])
def test_the_record_logs_what_was_said_whatever_the_scripts_level(bench, tmp_path, caplog, level):
    logging.getLogger("mirrorhop").setLevel(level)
    try:
        start(bench, [NOTE])
    finally:
        logging.getLogger("mirrorhop").setLevel(logging.NOTSET)
    assert (tmp_path / "a/run.log").read_text(encoding="utf-8").count("Connect the cables.") == 1
    assert ("Connect the cables." in caplog.text) == (level == logging.INFO)


class Reviewer(api.Operator):
    def __init__(self, *choices):
        self.choices, self.seen, self.notes = list(choices), [], []

    def confirm(self, text):
        self.notes.append(text)

    permit = confirm

    def review(self, provisional):
        self.seen.append((provisional, len(self.notes)))
        return self.choices.pop(0)


def test_a_step_is_repeated_from_the_provisional_verdict(bench, tmp_path):
    reviewer, final = Reviewer(3, None), {"note": {"text": "Final cables.", "connect": "link"}}
    record = start(bench, [NOTE, ROTATION, SWEEP, final, SERVICE], operator=reviewer, yes=False)
    (first, before), (_, after) = reviewer.seen
    assert (first.record.verdict, list(first.repeatable)) == ("pass", [2, 3])
    assert first.record.cross_checks
    assert reviewer.notes[before : after + 1] == ["Connect the cables.", "Final cables."]
    assert ",2,s21," in (tmp_path / "a/readings/03-group_delay.csv").read_text(encoding="utf-8-sig")
    assert any("taken again" in note.text for note in record.notes)
    again = api.replay(tmp_path / "a", out=tmp_path / "b", reports=False)
    assert (again.verdict, again.steps) == ("pass", record.steps)


def test_a_repeat_that_is_cut_short_is_taken_on_resuming(bench, tmp_path):
    reviewer, cancel = Reviewer(1), api.Cancellation()

    def cancel_the_repeat(progress):
        if reviewer.seen:
            cancel.cancel()

    stopped = start(
        bench, [SWEEP, ROTATION, SERVICE], operator=reviewer, cancel=cancel, watch=cancel_the_repeat
    )
    assert [step.number for step in stopped.steps] == [2]
    resumed = api.resume(tmp_path / "a", yes=True, reports=False)
    assert ([step.number for step in resumed.steps], resumed.verdict) == ([1, 2, 3], "pass")
    assert ",2,turned," not in (tmp_path / "a/readings/02-rotation.csv").read_text(encoding="utf-8-sig")


def test_fit_takes_a_scikit_rf_network():
    skrf, np = pytest.importorskip("skrf"), pytest.importorskip("numpy")
    hertz = np.linspace(6.185e9, 6.215e9, 401)
    s = np.zeros((401, 2, 2), complex)
    s[:, 1, 0] = 1 + 0.01 * np.exp(-2j * np.pi * hertz * 350e-9)
    (echo,) = api.fit(skrf.Network(f=hertz, s=s, f_unit="Hz")).echoes
    assert (echo.r.value, echo.delay_s.value) == pytest.approx((0.01, 350e-9), rel=0.01)
