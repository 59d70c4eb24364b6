"""The shipped procedures with the two-site sounder, on a simulated hop as hard as the field."""

import pytest
import yaml
from made_up_captures import capture

from mirrorhop import api
from mirrorhop.records.sweeps import open_capture, write_sigmf

pytestmark = pytest.mark.usefixtures("undrawn")

LINK = {"name": "Hop", "channels": 960, "carrier": "6.2 GHz", "transmit_level": "30 dBm"}
FIELD = {
    "realism": "field",
    "received_power": "-62 dBm",
    "echoes": [{"level": "-40 dB", "delay": "350 ns", "phase": "60 deg"}],
    "references": {"transmit_ppm": 10, "receive_ppm": -10, "radios_ppm": 15},
    "connections": {"transmit": {"amplifier": "35 dB"}},
}
AT_IF = {"intermediate": "70 MHz"}
IF_INPUT = AT_IF | {"amplifier": "35 dB"}


def files(folder, steps, link=None, **scene):
    trees = {"procedure": {"steps": steps}, "link": LINK | (link or {}), "simulate": FIELD | scene}
    for name, tree in trees.items():
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(tree), encoding="utf-8")
    return {name: folder / f"{name}.yaml" for name in trees}


def results(record, kind):
    return next(step for step in record.model_dump(mode="json")["steps"] if step["kind"] == kind)["results"]


def warnings(record):
    return [note.text for note in record.notes if note.kind == "warning"]


@pytest.mark.parametrize(
    "scene",
    [
        {"analyser_ripple": "0.1 dB"},
        {"maker": "rohde-schwarz", "analyser_bandwidth": "10 MHz", "drivers": {"power_meter": "rs-nrp"}},
        {
            "drivers": {"generator": "keysight-33600"},
            "connections": {"transmit": IF_INPUT, "receive": {"intermediate": "140 MHz", "inverted": True}},
        },
    ],
    ids=["an analyser with ripple", "a narrow noise receiver", "IF, inverted"],
)
def test_the_sweep_finds_the_one_echo_and_replays(tmp_path, scene):
    record = api.run(
        **files(tmp_path, [{"include": "group-delay"}], **scene), out=tmp_path / "run", reports=False
    )
    (echo,) = results(record, "group_delay")["echoes"]
    assert echo["r"]["value"] == pytest.approx(0.01, rel=0.03)
    assert echo["delay_s"]["value"] == pytest.approx(350e-9, rel=0.01)
    assert warnings(record) == []
    assert sum(path.stat().st_size for path in (tmp_path / "run").rglob("*.jsonl")) < 600_000
    again = api.replay(tmp_path / "run", out=tmp_path / "again", reports=False)
    assert results(again, "group_delay") == results(record, "group_delay")


def test_a_signal_that_does_not_arrive_stops_the_run_with_the_source_off(tmp_path):
    record = api.run(
        **files(tmp_path, ["group_delay"], received_power="-150 dBm"), out=tmp_path / "run", reports=False
    )
    assert record.verdict == "aborted"
    assert "does not hear the generator" in record.sittings[-1].stop_reason
    assert [(state.role, state.safe) for state in record.sittings[-1].teardown] == [("generator", True)]


@pytest.mark.parametrize(
    ("scene", "asked", "words"),
    [
        ({}, [True, False, True, True], "transmit feeder through the 35 dB amplifier"),
        ({"drivers": {"power_meter": "keysight-epm"}}, [True] * 4, "analyser that is the noise receiver"),
        ({"drivers": {"group_delay": "keysight-pna"}}, [True] * 4, "output (port 1)"),
        (
            {"connections": {"transmit": IF_INPUT, "receive": AT_IF}},
            [True, False, True, True],
            "IF input (70 MHz)",
        ),
    ],
)
def test_the_notes_fit_the_bench_and_none_is_asked_that_changes_nothing(tmp_path, scene, asked, words):
    planned = api.dry_run(**files(tmp_path, [{"include": "acceptance"}], **scene))
    notes = [step for step in planned.steps if step.kind == "note"]
    assert [note.duration_s > 0 for note in notes] == asked
    assert words in " ".join(line for note in notes for line in note.details)


@pytest.mark.parametrize(
    "connections",
    [FIELD["connections"], {"transmit": IF_INPUT | {"inverted": True}, "receive": AT_IF}],
    ids=["feeders", "IF"],
)
def test_an_analyser_reads_the_levels_although_the_references_are_20_ppm_apart(tmp_path, connections):
    steps = [{"rotation": {"points": 11, "turn": "20 deg"}}, {"amplitude_ripple": {"points": 61}}]
    steps += [{"return_to_service": {"points": 11}}]
    scene = {"connections": connections, "echoes": [{"level": "-26 dB", "delay": "350 ns"}]}
    record = api.run(**files(tmp_path, steps, **scene), out=tmp_path / "run", reports=False)
    assert results(record, "rotation")["p1_dbm"]["value"] == pytest.approx(-62 + 30, abs=0.5)
    assert results(record, "rotation")["r"]["value"] == pytest.approx(0.05, rel=0.03)
    assert results(record, "amplitude_ripple")["echoes"][0]["delay_s"]["value"] == pytest.approx(
        350e-9, rel=0.01
    )
    assert results(record, "return_to_service")["change_db"] == pytest.approx(0, abs=0.1)


def test_an_sdr_takes_part_by_file(tmp_path):
    paths = files(tmp_path, ["group_delay"], link={"transmit_level": "0 dBm"})
    del paths["simulate"]
    sent, _ = api.waveform(tmp_path / "our chirp", link=paths["link"], points=401)
    heard = capture(
        next(open_capture(sent).blocks()), ppm=20, dc=0.3, image=0.03, inverted=True, seconds=1e-3, snr_db=36
    )
    saved, _ = write_sigmf(tmp_path / "far end", heard, "")
    bench = {"instruments": {"group_delay": {"driver": "manual", "options": {"sent": str(sent)}}}}
    (tmp_path / "bench.yaml").write_text(yaml.safe_dump(bench), encoding="utf-8")

    class Person(api.Operator):
        present, answers, told = True, [str(sent.with_name("none.sigmf-meta")), f'"{saved}"'], []

        def instruct(self, text):
            self.told.append(text)

        def ask(self, question):
            return self.answers.pop(0)

    record = api.run(
        **paths, bench=tmp_path / "bench.yaml", operator=Person(), out=tmp_path / "run", reports=False
    )
    (echo,) = results(record, "group_delay")["echoes"]
    assert echo["r"]["value"] == pytest.approx(0.01, rel=0.02)
    assert echo["delay_s"]["value"] == pytest.approx(350e-9, rel=0.005)
    assert "Loop the waveform" in Person.told[1]
    assert "off" in Person.told[-1]
    saved.unlink()
    again = api.replay(tmp_path / "run", out=tmp_path / "again", reports=False)
    assert results(again, "group_delay") == results(record, "group_delay")
