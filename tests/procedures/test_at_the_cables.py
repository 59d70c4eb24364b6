"""What the operator is told before touching a cable, and the state that the bench is in meanwhile."""

import pytest
from runs import NOTE, ROTATION, SERVICE, SWEEP, bench_in, edit_bench, procedure

from mirrorhop import api
from mirrorhop.configs.scene import Fault

pytestmark = pytest.mark.usefixtures("undrawn")

QUICK_SCAN = {"npr_scan": {"loads": "0 dB", "slots": "3886 kHz", "waveform_points": 2**14}}


class Person(api.Operator):
    """Agrees to everything, and does what `at` holds for the words that a prompt begins with."""

    def __init__(self, at=None, repeats=()):
        self.heard, self.at, self.repeats = [], at or {}, list(repeats)

    def tell(self, text):
        self.heard.append(text)

    def confirm(self, text):
        self.heard.append(text)
        for words, act in self.at.items():
            if text.startswith(words):
                act()

    permit = confirm

    def review(self, provisional):
        return self.repeats.pop(0) if self.repeats else None

    def first(self, words):
        return next(number for number, text in enumerate(self.heard) if words in text)


def start(bench, steps, operator):
    files = {"link": bench.link_file, "bench": bench.bench_file, "out": bench.folder}
    return api.run(procedure(bench.folder.parent, steps), **files, operator=operator, reports=False)


def called_away():
    raise api.Interrupted("Called away.")


def couplings(bench):
    return [line[-2:] for _, line in bench.simulation.messages if b"INP:COUP " in line]


def test_instruments_can_be_packed_up_during_the_checklist(tmp_path):
    def unplug():
        sent_before.extend(bench.simulation.messages)
        for role in bench.simulation.bench.entries:
            for kind in ("drop", "refuse"):
                bench.simulation.inject(Fault(role=role, kind=kind, for_good=True))

    sent_before = []
    with bench_in(tmp_path) as bench:
        record = start(bench, [ROTATION, QUICK_SCAN, SERVICE], Person({"Remove the test": unplug}))
        assert (record.summary, record.still_to_do) == ("Every limit is met.", ())
        assert {state.role for state in record.sittings[0].teardown if state.safe} == {
            "generator",
            "noise_source",
            "positioner",
        }
        assert ("noise_receiver", b":CAL:AUTO ON") in sent_before
        assert bench.replay().steps == record.steps


def test_a_step_after_the_return_to_service_takes_the_link_out_again(tmp_path):
    person = Person()
    with bench_in(tmp_path) as bench:
        assert start(bench, [SERVICE, NOTE, ROTATION], person).verdict == "pass"
        assert bench.simulation.world.outputs_on() == set()
    order = "Restore the traffic", "out of service again. Unlock", "Connect the cables", "will now turn"
    assert [*map(person.first, order)] == [3, 4, 5, 6]


def test_a_mirror_that_was_locked_is_unlocked_before_a_repeat(tmp_path):
    person = Person(repeats=[1])
    with bench_in(tmp_path) as bench:
        start(bench, [ROTATION, SERVICE], Person({"Restore the traffic": called_away}))
        assert api.resume(bench.folder, operator=person, reports=False).verdict == "pass"
    assert person.first("Unlock the mirror") < person.first("will now turn")


def test_any_resumed_run_asks_whether_the_link_is_back_in_service(tmp_path):
    person, second = Person(), {"note": "Recable."}
    with bench_in(tmp_path) as bench:
        start(bench, [NOTE, SWEEP, second, SWEEP], Person({"Recable": called_away}))
        api.resume(bench.folder, operator=person, reports=False)
    assert person.first("take it out again") < person.first("Connect the cables")


def test_an_input_is_dc_coupled_only_while_it_is_on_the_baseband_port(tmp_path):
    at_notes = []
    scene = {"drivers": {"group_delay": "sounder"}}
    with bench_in(tmp_path, scene=scene) as bench:
        edit_bench(bench, "noise_receiver", {"options": {"coupling": "dc"}})
        edit_bench(bench, "group_delay", {"options": {"receiver": "noise_receiver"}})
        api.exercise(bench.bench_file, out=tmp_path / "exercise.txt")
        assert b"DC" not in couplings(bench)
        person = Person({"Connect": lambda: at_notes.append(couplings(bench)[-1])})
        start(bench, [NOTE, SWEEP, NOTE, QUICK_SCAN, NOTE, SWEEP], person)
        assert (at_notes, couplings(bench).count(b"DC"), couplings(bench)[-1]) == ([b"AC"] * 3, 1, b"AC")


def test_an_amplifier_is_off_while_cables_are_changed(tmp_path):
    person = Person()
    with bench_in(tmp_path, scene={"connections": {"transmit": {"amplifier": "10 dB"}}}) as bench:
        start(bench, [{"include": "return-to-service"}], person)
    order = "amplifier switched off", "Connect the generator", "switch the transmit amplifier on"
    assert sorted(order, key=person.heard[0].index) == [*order]
    assert person.first("Switch the transmit amplifier off") < person.first("Remove the test cables")
