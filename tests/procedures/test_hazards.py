"""What one wrong step, one wrong reading or one stop of the rotator can do to a run."""

from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pytest
from runs import NOTE, ROTATION, SERVICE, SWEEP, bench_in, edit_bench, mirrorhop, procedure, write

from mirrorhop import api
from mirrorhop.analysis.results import RotationResults
from mirrorhop.analysis.terrain.rotation import PowerScan
from mirrorhop.api import Operator
from mirrorhop.configs.bench import InstrumentTerms
from mirrorhop.configs.scene import Fault
from mirrorhop.drivers.scpi.session import WatchedOutput
from mirrorhop.records.journal import Journal

pytestmark = pytest.mark.usefixtures("undrawn")

MODULE = """
from mirrorhop.procedures.step import Step


class Careless(Step):
    kind = "careless"
    default_title = "Careless"
    short_form = "does"
    does: str

    def measure(self, bench, log):
        if self.does.endswith("dBm"):
            bench.generator.set_level(float(self.does[:-3]))
            bench.generator.set_output(True)
        elif self.does == "turn unannounced":
            bench.instruments["positioner"].turn(bench.instruments["positioner"].position(), 10)
        else:
            with bench.mirror.turned_away(5):
                bench.mirror.turn(float(self.does))
"""
LEVEL = {"title": "Level", "read": "receive_level"}
CAPPED = {"caps": {"transmit_level": "0 dBm"}}


@pytest.fixture
def careless(tmp_path, monkeypatch):
    write(tmp_path / "site/careless_step.py", MODULE)
    write(
        tmp_path / "site/careless-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: careless\nVersion: 1\n"
    )
    points = "[mirrorhop.steps]\ncareless = careless_step:Careless\n"
    write(tmp_path / "site/careless-1.dist-info/entry_points.txt", points)
    monkeypatch.syspath_prepend(tmp_path / "site")


def moves(bench):
    return [message.decode() for _, message in bench.simulation.messages if message.startswith(b"P ")]


def test_an_added_step_cannot_pass_a_cap(tmp_path, careless):
    with bench_in(tmp_path, CAPPED) as bench:
        record = bench.run(procedure(tmp_path, [{"careless": "15 dBm"}, ROTATION]))
        assert not any(b"POW 15" in sent or b"OUTP:STAT 1" in sent for _, sent in bench.simulation.messages)
    assert record.verdict == "aborted"
    assert "caps.transmit_level" in record.summary


def test_a_source_that_a_step_did_not_declare_is_off_in_the_next(tmp_path, careless):
    seen = set()
    with bench_in(tmp_path, CAPPED) as bench:
        world = bench.simulation.world
        bench.simulation.on_message = lambda role, sent: seen.update(
            world.outputs_on() if b"SDATA" in sent else ()
        )
        bench.run(procedure(tmp_path, [{"careless": "-5 dBm"}, SWEEP, ROTATION]))
    assert seen == {"group_delay"}


@pytest.mark.parametrize(
    ("does", "cause"),
    [("turn unannounced", "not announced"), ("12", "outside the +5°"), ("-5", "outside the +5°")],
)
def test_an_added_step_moves_the_mirror_only_as_announced(tmp_path, careless, does, cause):
    with bench_in(tmp_path) as bench:
        record = bench.run(procedure(tmp_path, [{"careless": does}, ROTATION]))
        assert moves(bench) == []
    assert cause in record.summary


class AtTheMirrorsPrompt(Operator):
    def __init__(self, does):
        self.permit = lambda text: does()


def run_with(bench, steps, **caller):
    files = {"link": bench.link_file, "bench": bench.bench_file, "out": bench.folder}
    return api.run(procedure(bench.folder.parent, steps), **files, reports=False, **caller)


def test_a_mirror_that_was_moved_while_the_prompt_waited_stays_still(tmp_path):
    with bench_in(tmp_path) as bench:
        shifted = Fault(role="positioner", kind="wrong_position", for_good=True)
        record = run_with(
            bench, [ROTATION], operator=AtTheMirrorsPrompt(lambda: bench.simulation.inject(shifted))
        )
        assert moves(bench) == []
    assert "outside the stretch that was announced" in record.summary


def test_a_cancel_from_another_thread_outweighs_a_later_yes(tmp_path):
    def cancel_elsewhere():
        with ThreadPoolExecutor() as pool:
            pool.submit(cancel.cancel)

    cancel = api.Cancellation()
    with bench_in(tmp_path) as bench:
        record = run_with(bench, [ROTATION], operator=AtTheMirrorsPrompt(cancel_elsewhere), cancel=cancel)
        assert moves(bench) == []
    assert (record.verdict, "turned away" in record.sittings[0].mirror) == ("aborted", False)


def test_a_scripts_second_ctrl_c_keeps_no_output_on(tmp_path, monkeypatch):
    presses, switch_off = iter([True, True]), WatchedOutput.switch_off_now

    def impatient(session, role):
        if next(presses, False):
            raise KeyboardInterrupt
        switch_off(session, role)

    def first_press(progress):
        if bench.simulation.world.outputs_on():
            raise KeyboardInterrupt

    monkeypatch.setattr(WatchedOutput, "switch_off_now", impatient)
    with bench_in(tmp_path) as bench:
        with pytest.raises(KeyboardInterrupt):
            run_with(bench, [SERVICE], watch=first_press, yes=True)
        assert (next(presses, None), bench.simulation.world.outputs_on()) == (None, set())


def test_a_floor_that_was_read_with_rf_switched_on_at_the_panel_does_not_count(tmp_path):
    def press_rf_on(role, line):
        if role == "power_meter" and b"READ?" in line and moves(bench):
            bench.simulation.on_message = None
            bench.simulation.inject(Fault(role="generator", kind="left_on"))

    with bench_in(tmp_path) as bench:
        bench.simulation.on_message = press_rf_on
        record = bench.run(procedure(tmp_path, [ROTATION]))
    assert any("output was found on" in note.text for note in record.notes)
    assert record.results(RotationResults)[0].r.value == pytest.approx(0.01, rel=0.03)


def test_an_added_step_cannot_turn_further_than_the_link_allows(tmp_path, careless):
    survey = {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg", "max_turn": "4 deg"}
    with bench_in(tmp_path, {"reflector": survey}) as bench:
        record = bench.run(procedure(tmp_path, [{"careless": "5"}, {"rotation": {"turn": "2 deg"}}]))
        assert moves(bench) == []
    assert "max_turn" in record.summary


def test_a_rotation_beside_a_stop_goes_to_the_other_side_and_replays(tmp_path):
    rotator = {"azimuth": "357 deg", "max_azimuth": "360 deg", "two_line_name": True}
    faults = [{"role": "positioner", "kind": "wrong_position", "matching": "p", "at": 7}]
    with bench_in(tmp_path, scene={"rotator": rotator, "faults": faults}) as bench:
        record = bench.run(procedure(tmp_path, [ROTATION]))
        assert moves(bench) == ["P 347.00 0.00", "P 357.00 0.00"]
        assert bench.simulation.struck
        assert bench.replay().steps == record.steps
    [rotation] = record.results(RotationResults)
    assert (rotation.turn_deg, rotation.r.value) == (-10, pytest.approx(0.01, rel=0.03))


def test_a_rotator_with_no_room_is_refused_before_the_outage(tmp_path):
    with bench_in(tmp_path, scene={"rotator": {"min_azimuth": "-5 deg", "max_azimuth": "5 deg"}}) as bench:
        steps = procedure(tmp_path, [NOTE, ROTATION])
        checked = mirrorhop("check", steps, "--link", bench.link_file, "--bench", bench.bench_file)
        record = bench.run(steps)
        assert moves(bench) == []
    assert checked.code != 0
    assert "room from -5° to +5°" in checked.out + checked.err
    assert (record.verdict, record.steps) == ("aborted", ())
    assert "room from -5° to +5°" in record.summary


@pytest.mark.parametrize(
    "step",
    [{"rotation": {"points": 1, "zero": False}}, SERVICE, {"reading": LEVEL}],
    ids=lambda step: next(iter(step)),
)
def test_no_step_takes_a_dead_links_noise_for_a_signal(tmp_path, step):
    """With one floor reading, 1 run in 40 did."""
    with bench_in(tmp_path, scene={"received_power": "-150 dBm"}) as bench:
        record = bench.run(procedure(tmp_path, [step]))
    assert "at the meter's floor" in record.summary or record.steps[0].results["bound"] == "upper"
    readings = Journal(bench.folder).history.attempts[-1].readings
    floors = sum(reading.label.endswith("floor") for reading in readings)
    powers = sum("power_w" in reading.values for reading in readings) - floors
    noise = np.random.default_rng(1).normal(0, 1e-12, (2000, floors + powers))
    scans = (PowerScan(np.full(powers, 6e9), one[None, :powers], one[powers:]) for one in noise)
    assert (powers, sum(scan.is_above_floor(InstrumentTerms()) for scan in scans)) == (1, 0)


def test_a_link_that_is_back_in_service_is_taken_out_before_anything_is_sent_or_moved(tmp_path):
    class Person(Operator):
        def confirm(self, text):
            heard.append(
                (text, moves(bench) or any(b"OUTP:STAT 1" in line for _, line in bench.simulation.messages))
            )
            if text == stops_at:
                raise api.Interrupted("Called away.")

        permit = confirm

    def first_prompt(go_on, **more):
        del heard[:], bench.simulation.messages[:]
        assert go_on(bench.folder, operator=Person(), reports=False, **more).verdict != "aborted"
        text, has_acted = heard[0]
        return "out of service again" in text, "Unlock the mirror" in text, has_acted

    heard, stops_at = [], "Restore the traffic."
    with bench_in(tmp_path) as bench:
        assert run_with(bench, [ROTATION, SERVICE], operator=Person()).verdict == "aborted"
        assert not any("out of service again" in text for text, _ in heard)
        stops_at = None
        assert first_prompt(api.resume) == (True, False, False)
        assert first_prompt(api.revise, redo="rotation", out=tmp_path / "again") == (True, True, False)
    assert api.replay(tmp_path / "again", out=tmp_path / "replayed", reports=False).verdict != "aborted"


@pytest.mark.parametrize("permit", [lambda _: False, lambda _: "no", lambda _: "", lambda _: Future()])
def test_a_scripts_answer_that_is_no_consent_moves_nothing(tmp_path, permit):
    operator = Operator()
    operator.permit = permit
    with bench_in(tmp_path) as bench:
        record = run_with(bench, [ROTATION], operator=operator)
        assert (moves(bench), "no consent" in record.summary) == ([], True)


def test_a_script_that_only_confirms_notes_is_refused_before_the_outage(tmp_path):
    operator = Operator()
    operator.confirm = lambda _: None
    with bench_in(tmp_path) as bench:
        with pytest.raises(api.InputError, match="needs a permit method"):
            run_with(bench, [NOTE, ROTATION], operator=operator)
        assert bench.simulation.messages == []


def test_the_way_back_is_held_to_max_turn_even_with_yes(tmp_path):
    def stop_while_away(progress):
        if "turned" in progress.latest:
            cancel.cancel()

    survey = {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg", "max_turn": "10 deg"}
    cancel = api.Cancellation()
    with bench_in(tmp_path, {"reflector": survey}) as bench:
        run_with(bench, [ROTATION], yes=True, watch=stop_while_away, cancel=cancel)
        bench.simulation.inject(Fault(role="positioner", kind="wrong_position", for_good=True))
        record = api.resume(bench.folder, yes=True, reports=False)
        assert (moves(bench), "max_turn" in record.summary) == (["P 10.00 0.00"], True)


def test_the_mirror_stops_and_the_bus_goes_quiet_before_a_person_is_waited_for(tmp_path):
    class Slow(Operator):
        def confirm(self, text):
            """The cables are as they should be."""

        permit = confirm

        def instruct(self, text):
            waits.append(
                (bench.simulation.world.outputs_on(), ("positioner", b"S") in bench.simulation.messages)
            )

    waits = []
    with bench_in(tmp_path) as bench:
        edit_bench(bench, "generator", {"driver": "manual"})
        bench.simulation.inject(Fault(role="group_delay", kind="left_on"))
        bench.simulation.inject(Fault(role="power_meter", kind="refuse"))
        steps = procedure(tmp_path, [ROTATION, SWEEP])
        api.run(
            steps,
            link=bench.link_file,
            bench=bench.bench_file,
            out=tmp_path / "out",
            operator=Slow(),
            reports=False,
        )
    assert waits == [(set(), True)]
