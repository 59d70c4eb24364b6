"""What users stored with format 1 opens whole, for good. Never write these files again.

They are simulated runs on an echo of -40 dB at 350 ns. The readings in `typed` are made up to match.
"""

import json
import shutil
from pathlib import Path

import jsonschema
import pytest
from runs import mirrorhop

from mirrorhop.api.preparation import schemas
from mirrorhop.records.model import load_record

STORED = Path(__file__).with_name("format-1")
EXIT_CODES = {"baseline": 0, "resumed": 0, "aborted": 3, "typed": 0}
every_record = pytest.mark.parametrize("name", EXIT_CODES)


def stored_json(name):
    return json.loads((STORED / name / "record.json").read_bytes())


def leaves(tree, place=()):
    if not isinstance(tree, dict | list):
        return {place: tree}
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {at: leaf for key, branch in branches for at, leaf in leaves(branch, (*place, key)).items()}


def results(record, kind):
    return next(step["results"] for step in record["steps"] if step["kind"] == kind)


def assert_is_the_example_link(record):
    assert results(record, "rotation")["r"]["value"] == pytest.approx(0.01, rel=0.03)
    assert results(record, "group_delay")["echoes"][0]["delay_s"]["value"] == pytest.approx(350e-9, rel=0.01)
    # The reference table gives 41.62 dB for the echo alone, and the other noise takes 0.1 dB.
    assert results(record, "npr_scan")["worst_case_db"]["value"] == pytest.approx(41.5, abs=0.3)


@every_record
def test_it_loads_with_every_value_and_meets_the_schema(name):
    loaded = load_record(STORED / name).model_dump(mode="json")
    assert leaves(loaded).items() >= leaves(stored_json(name)).items()
    jsonschema.Draft202012Validator(json.loads(schemas()["record.schema.json"])).validate(stored_json(name))


@every_record
def test_its_seal_holds_and_new_reports_print_the_same_digest(name, tmp_path):
    folder = shutil.copytree(STORED / name, tmp_path / name)
    before = mirrorhop("verify", folder)
    assert mirrorhop("report", folder).code == 0
    after = mirrorhop("verify", folder)
    assert (before.code, after.code, after.out) == (0, 0, before.out)


@every_record
@pytest.mark.usefixtures("undrawn")
def test_a_replay_gives_the_stored_results(name, tmp_path):
    replayed = mirrorhop("replay", STORED / name, "--out", tmp_path / "again", "--json")
    assert (replayed.code, "but the replay has" in replayed.err) == (EXIT_CODES[name], False)
    old, new = leaves(stored_json(name)["steps"]), leaves(replayed.json["steps"])
    figures = {place: value for place, value in old.items() if place[-1] == "value"}
    assert figures
    if name == "resumed":
        # Its worst case rests on its last sweep alone. With both sweeps it is nearer the true 41.5 dB.
        for place in [place for place in figures if {"worst_case_db", "established_db"} & set(place)]:
            assert abs(new[place] - 41.5) < abs(figures.pop(place) - 41.5)
    if name == "typed":
        # An echo just below its sweep's limit lowered its worst case. That doubt now widens the uncertainty.
        established_db = old[2, "results", "established_db", "value"]
        figures |= {place: established_db for place in figures if "worst_case_db" in place}
    assert {place: new[place] for place in figures} == pytest.approx(figures, rel=1e-3, abs=0)
    if name in ("resumed", "typed"):
        assert_is_the_example_link(replayed.json)


@pytest.mark.usefixtures("undrawn")
def test_an_aborted_run_resumes(tmp_path):
    resumed = mirrorhop("resume", shutil.copytree(STORED / "aborted", tmp_path / "aborted"), "--json")
    assert resumed.code == 0
    assert_is_the_example_link(resumed.json)


@pytest.mark.usefixtures("undrawn")
def test_a_baseline_serves_a_new_run(tmp_path):
    inputs = STORED / "aborted/inputs"
    files = ["--link", inputs / "link.yaml", "--simulate", STORED / "baseline/inputs/scene.yaml"]
    options = ["--baseline", STORED / "baseline", "--out", tmp_path / "new", "--json"]
    record = mirrorhop("run", inputs / "procedure.yaml", *files, *options).json
    assert results(record, "group_delay")["baseline_used"]
    assert_is_the_example_link(record)


@pytest.mark.parametrize(("option", "file"), [("--bench", "bench.yaml"), ("--simulate", "scene.yaml")])
def test_the_starter_files_make_a_plan(option, file):
    starter = STORED / "starter"
    files = [starter / "procedure.yaml", "--link", starter / "link.yaml", option, starter / file]
    assert mirrorhop("run", *files, "--dry-run").code == 0
