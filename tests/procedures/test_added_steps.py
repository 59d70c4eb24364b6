"""Steps that another package adds through an entry point."""

import pytest
from runs import SWEEP, bench_in, procedure, write

from mirrorhop.records.model import load_record

MODULE = """
from mirrorhop.procedures.step import Step


class Level(Step):
    kind = "level"
    default_title = "Receive level"
    roles = ("generator", "power_meter")

    def measure(self, bench, log):
        frequency = bench.generator.tune(bench.setup.link.carrier)
        bench.generator.set_level(0)
        bench.generator.set_output(True)
        log.add("level", power_w=bench.power_meter.read_watts(frequency, 4), remark="=1+1")
        if self.title == "crash":
            raise ZeroDivisionError("on purpose")

    def evaluate(self, readings, evidence):
        return {"power_w": readings[0].number("power_w") / (self.title != "no result")}
"""


@pytest.fixture
def bench(tmp_path, monkeypatch):
    write(tmp_path / "site/extra_steps.py", MODULE)
    write(tmp_path / "site/extra-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: extra\nVersion: 1\n")
    write(
        tmp_path / "site/extra-1.dist-info/entry_points.txt", "[mirrorhop.steps]\nlevel = extra_steps:Level\n"
    )
    monkeypatch.syspath_prepend(tmp_path / "site")
    with bench_in(tmp_path) as bench:
        yield bench


def test_an_added_step_runs_and_its_output_is_switched_off(tmp_path, bench):
    record = bench.run(procedure(tmp_path, ["level"]))
    assert record.steps[0].results["power_w"] == pytest.approx(1e-6, rel=0.05)
    assert load_record(bench.folder) == record
    assert bench.simulation.world.outputs_on() == set()
    assert ",'=1+1" in (bench.folder / "readings/01-level.csv").read_text(encoding="utf-8-sig")


def test_any_exception_reaches_the_safe_state_and_keeps_the_readings(tmp_path, bench):
    record = bench.run(procedure(tmp_path, [{"level": {"title": "crash"}}]))
    assert record.verdict == "aborted"
    assert "on purpose" in record.summary
    assert bench.simulation.world.outputs_on() == set()
    assert (bench.folder / "readings/01-level.csv").exists()


def test_a_step_that_gives_no_result_spoils_no_other_and_cannot_pass(tmp_path, bench):
    record = bench.run(procedure(tmp_path, [{"level": {"title": "no result"}}, SWEEP]))
    assert [step.kind for step in record.steps] == ["group_delay"]
    assert record.verdict == "inconclusive"
