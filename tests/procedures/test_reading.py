"""The step that needs no Python."""

import pytest
from runs import LINK, SCENE, bench_in, limit, procedure, run, write

from mirrorhop import api
from mirrorhop.configs.quantities import AnyQuantity
from mirrorhop.procedures.planning import load_procedure

pytestmark = pytest.mark.usefixtures("undrawn")

AGC = {"title": "AGC voltage", "ask": "What does the AGC meter show?", "at_least": "2.5 V", "at_most": "4 V"}


class Typist(api.Operator):
    def __init__(self, *answers):
        self.answers, self.told = list(answers), []

    def ask(self, question):
        return self.answers.pop(0)

    def tell(self, text):
        self.told.append(text)


@pytest.mark.parametrize(
    ("typed", "unit", "number"),
    [("2500 mV", "V", 2.5), ("3 v", "V", 3), ("1 mW", "dBm", 0), ("0,35 µs", "ns", 350), ("5 °C", "°C", 5)],
)
def test_a_quantity_in_another_unit(typed, unit, number):
    assert AnyQuantity.parse(typed).to(unit) == pytest.approx(number)


@pytest.mark.parametrize(
    ("received", "least", "outcome"),
    [
        ("-30 dBm", "-33 dBm", "pass"),
        ("-30 dBm", "-28 dBm", "fail"),
        ("-110 dBm", "-120 dBm", "inconclusive"),
    ],
)
def test_an_instruments_reading_is_held_to_its_limit(tmp_path, received, least, outcome):
    step = {"reading": {"title": "Level", "read": "receive_level", "at_least": least}}
    record = run(tmp_path, [step], scene={"echoes": [], "received_power": received})
    judged = limit(record, "reading_level_min")
    assert (record.verdict, judged.unit, judged.limit_db) == (outcome, "dBm", None)
    assert judged.bound == "upper" or judged.value.value == pytest.approx(-30, abs=0.1)


@pytest.mark.parametrize(
    ("answer", "verdict"), [("3.1", "pass"), ("4300 mV", "fail"), ("2.6 V", "inconclusive")]
)
def test_a_typed_reading_is_asked_until_understood_and_replays(tmp_path, answer, verdict):
    files = {
        "link": write(tmp_path / "link.yaml", LINK),
        "bench": write(tmp_path / "b.yaml", "instruments: {}"),
    }
    steps, typist = procedure(tmp_path, [{"reading": AGC | {"uncertainty": "100 mV"}}]), Typist("3 A", answer)
    record = api.run(steps, **files, operator=typist, out=tmp_path / "a", reports=False)
    assert (record.verdict, typist.told[0]) == (verdict, "  Not understood: needs the unit V.")
    assert api.replay(tmp_path / "a", out=tmp_path / "b", reports=False).limits == record.limits
    with pytest.raises(api.InputError, match="asks the operator"):
        api.run(steps, **files, yes=True, out=tmp_path / "c")


def test_a_simulated_operator_answers_the_typical_value_or_nothing(tmp_path):
    files = {"link": write(tmp_path / "link.yaml", LINK), "simulate": write(tmp_path / "scene.yaml", SCENE)}
    steps = procedure(tmp_path, [{"reading": AGC | {"typical": "3 V"}}, {"reading": AGC}])
    record = api.run(steps, **files, operator=Typist(), out=tmp_path / "a", reports=False)
    assert record.steps[0].results["value"]["value"] == 3
    assert (record.verdict, "typical" in record.summary) == ("aborted", True)


def test_a_bearing_is_read_without_taking_the_link_out_of_service(tmp_path):
    with bench_in(tmp_path) as bench:
        step = {"title": "Tilt", "read": "elevation", "at_most": "90°"}
        record = bench.run(procedure(tmp_path, [{"reading": step}]))
    assert (limit(record, "reading_tilt_max").outcome, record.still_to_do) == ("pass", ())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"read": "power"}, "either read"),
        ({"title": ""}, "title: is missing"),
        ({"at_most": "4 dB"}, "at_most: needs the unit V"),
        ({"at_most": "2 V"}, "lies below at_least"),
        ({"at_least": "plenty"}, 'at_least: "plenty" is not a number'),
        ({"uncertainty": "-1 V"}, "cannot be negative"),
        ({"ask": "", "read": "power"}, "at_least: .* unknown unit; use dBm"),
    ],
)
def test_a_wrong_step_is_refused_with_its_line(tmp_path, change, message):
    with pytest.raises(api.InputError, match=rf"procedure.yaml:\d+: .*{message}"):
        load_procedure(procedure(tmp_path, [{"reading": AGC | change}]))
