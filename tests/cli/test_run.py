"""`run`, `check`, `safe` and `init`, as a script sees them. test_packaging.py runs `demo`."""

import json
import os
import subprocess
import sys
from importlib.metadata import version

import jsonschema
import pytest
import yaml
from runs import LINK, ROTATION, SWEEP, bench_in, edit_bench, mirrorhop, run_arguments, snapshot, spawn, write

from mirrorhop.api.preparation import FILE_FORMATS
from mirrorhop.configs.scene import Fault
from mirrorhop.procedures.planning.procedure import shipped_procedures


@pytest.fixture
def bench(tmp_path):
    with bench_in(tmp_path, scene={"timeout": "1 s"}) as bench:
        yield bench


@pytest.mark.parametrize(("echo_max", "code"), [("-35 dB", 0), ("-45 dB", 1), ("-40 dB", 4)])
@pytest.mark.usefixtures("undrawn")
def test_the_exit_code_is_the_verdict(tmp_path, echo_max, code):
    with bench_in(tmp_path, link={"limits": {"echo_max": echo_max}}) as bench:
        finished = mirrorhop(*run_arguments(bench, ["rotation"]), "--yes")
    assert finished.code == code
    assert "(SIMULATED)" in finished.out, "a simulator behind --bench marks the record too"
    assert finished.out.rstrip().endswith("report.html")


@pytest.mark.usefixtures("undrawn")
def test_an_absent_instrument_exits_3_with_the_others_made_safe(bench):
    bench.simulation.inject(Fault(role="generator", kind="left_on"))
    bench.simulation.inject(Fault(role="power_meter", kind="refuse", for_good=True))
    finished = mirrorhop(*run_arguments(bench), "--yes", "--json")
    assert (finished.code, finished.json["verdict"]) == (3, "aborted")
    assert f"power_meter at {bench.simulation.bench.entries['power_meter'].address}" in finished.err
    assert bench.simulation.world.outputs_on() == set()


@pytest.mark.usefixtures("undrawn")
def test_a_transmitter_that_cannot_be_reached_is_announced_loudly(bench, tmp_path):
    bench.simulation.inject(Fault(role="generator", kind="refuse", matching="FREQ 6", at=5, for_good=True))
    finished = mirrorhop(*run_arguments(bench), "--yes", "--json")
    assert finished.code == 3
    assert "GENERATOR'S OUTPUT MAY STILL BE ON" in finished.err
    assert "MAY STILL BE ON" in finished.json["still_to_do"][0]
    assert "azimuth 10°" in finished.json["still_to_do"][1]
    assert bench.simulation.world.mirror_azimuth_deg == 10, "the mirror never moves unannounced"
    assert ",aligned," in (tmp_path / "out/readings/02-rotation.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(
    ("role", "entry", "flags", "cause"),
    [
        ("generator", {}, [], "--yes confirms them"),
        ("positioner", None, ["--yes"], "the mirror is turned by hand"),
        ("power_meter", {"driver": "manual"}, ["--yes"], "worked by hand"),
        ("group_delay", None, ["--yes"], "has no group_delay"),
        ("generator", {"driver": "keysight-mgx"}, ["--yes"], "keysight-mxg"),
        ("generator", {"calibration_due": "30.06.2020"}, ["--yes"], "overdue since 2020-06-30"),
    ],
)
def test_what_cannot_run_is_refused_before_any_instrument_is_touched(
    bench, tmp_path, role, entry, flags, cause
):
    edit_bench(bench, role, entry)
    finished = mirrorhop(*run_arguments(bench), *flags)
    assert (finished.code, finished.out) == (2, "")
    assert cause in finished.err
    assert bench.simulation.messages == []
    assert not (tmp_path / "out").exists()


def test_the_problems_of_all_files_come_at_once(tmp_path):
    link, bench = write(tmp_path / "link.yaml", LINK | {"carrier": "6.2"}), write(tmp_path / "b.yaml", "x: 1")
    finished = mirrorhop("run", "aceptance", "--link", link, "--bench", bench)
    assert finished.code == 2
    assert all(part in finished.err for part in ('"acceptance"', "link.yaml:", "b.yaml:1"))


def test_noise_loading_on_a_bench_needs_the_baseband_level(bench):
    write(bench.link_file, {key: value for key, value in LINK.items() if key != "baseband"})
    finished = mirrorhop(*run_arguments(bench), "--yes")
    assert (finished.code, "baseband" in finished.err) == (2, True)


def test_with_neither_bench_nor_scene_it_refuses(bench):
    assert mirrorhop("run", "acceptance", "--link", bench.link_file).code == 2


@pytest.mark.usefixtures("undrawn")
def test_an_overridden_calibration_date_is_in_the_record(bench):
    edit_bench(bench, "group_delay", {"calibration_due": "2020-06-30"})
    record = mirrorhop(*run_arguments(bench, [SWEEP]), "--allow-overdue", "--json").json
    assert record["instruments"][0]["overdue"]
    assert any(note["kind"] == "override" and "2020-06-30" in note["text"] for note in record["notes"])


@pytest.mark.usefixtures("undrawn")
def test_a_folder_that_is_not_empty_is_left_alone(bench, tmp_path):
    assert mirrorhop(*run_arguments(bench, [SWEEP])).code == 0
    before = snapshot(tmp_path)
    assert "already holds a record" in mirrorhop(*run_arguments(bench, [SWEEP])).err
    assert "is not empty" in mirrorhop(*run_arguments(bench, [SWEEP], out=".")).err
    assert mirrorhop(*run_arguments(bench, [SWEEP], out="link.yaml")).code == 2
    assert snapshot(tmp_path) == before


@pytest.mark.usefixtures("undrawn")
def test_text_from_the_files_never_reaches_an_instrument(tmp_path):
    hostile = 'x";:OUTP 1\n*RST;MARKER'
    steps = [{"note": hostile}, {"group_delay": {"title": hostile, "points": 101}}]
    with bench_in(tmp_path, link={"name": hostile}) as bench:
        assert mirrorhop(*run_arguments(bench, steps), "--yes", "--json").json["link"]["name"] == hostile
        assert not any(b"MARKER" in message for _, message in bench.simulation.messages)


def test_a_dry_run_lists_steps_moves_and_outage_and_touches_nothing(bench, tmp_path):
    finished = mirrorhop(*run_arguments(bench, [ROTATION, {"wait": "1 h"}]), "--dry-run")
    assert finished.code == 0
    assert all(part in finished.out for part in ("1. P1/P2 rotation", "MIRROR MOVES to 10°", "about 60 min"))
    assert bench.simulation.messages == []
    assert not (tmp_path / "out").exists()


def test_check_shows_identities_and_changes_nothing(bench):
    finished = mirrorhop("check", "acceptance", "--link", bench.link_file, "--bench", bench.bench_file)
    assert finished.code == 0
    assert all(part in finished.out for part in ("N5183B", "N9020A", "2099-12-31"))
    sent = {part for _, line in bench.simulation.messages for part in line.split(b";")}
    assert {part for part in sent if b"?" not in part} <= {b"_", b"p", b"\\dump_state", b"\\dump_caps"}


def test_check_finds_swapped_addresses_and_overdue_dates(bench):
    entries = bench.simulation.bench.entries
    edit_bench(bench, "noise_source", {"calibration_due": "2020-01-01"})
    overdue = mirrorhop("check", "--bench", bench.bench_file)
    assert (overdue.code, "OVERDUE since 2020-01-01" in overdue.out) == (2, True)
    edit_bench(bench, "generator", {"address": entries["power_meter"].address})
    edit_bench(bench, "power_meter", {"address": entries["generator"].address})
    swapped = mirrorhop("check", "--bench", bench.bench_file)
    assert (swapped.code, "N1913A" in swapped.err) == (3, True)


def test_safe_switches_every_output_off(bench):
    for role in ("generator", "group_delay", "noise_source"):
        bench.simulation.inject(Fault(role=role, kind="left_on"))
    assert len(bench.simulation.world.outputs_on()) == 3
    assert mirrorhop("safe", "--bench", bench.bench_file).code == 0
    assert bench.simulation.world.outputs_on() == set()


def test_the_starter_files_check_out_and_meet_their_schemas(tmp_path, monkeypatch):
    """They are run as they are by the first example of docs/how-to/ci.md."""
    assert mirrorhop("init", tmp_path).code == 0
    monkeypatch.chdir(tmp_path)
    assert (
        mirrorhop("check", "procedure.yaml", "--link", "link.yaml", "--bench", "bench.yaml", "--offline").code
        == 0
    )
    for name in FILE_FORMATS:
        schema = json.loads((tmp_path / f"schemas/{name}.schema.json").read_bytes())
        jsonschema.Draft202012Validator.check_schema(schema)
        validator = jsonschema.Draft202012Validator(schema)
        shipped = shipped_procedures().values() if name == "procedure" else []
        for path in (tmp_path / f"{name}.yaml", *shipped):
            content = yaml.safe_load(path.read_bytes())
            validator.validate(content)
            assert not validator.is_valid(content | {"misspelt": 1})
    write(tmp_path / "link.yaml", "mine")
    assert mirrorhop("init", tmp_path).code == 2
    assert (tmp_path / "link.yaml").read_text(encoding="utf-8") == "mine"


def test_the_version_is_the_installed_one():
    assert mirrorhop("--version").out == f"mirrorhop {version('mirrorhop')}\n"


def test_ctrl_c_outside_a_run_exits_3(monkeypatch, tmp_path):
    def interrupted(**_):
        raise KeyboardInterrupt

    monkeypatch.setattr("mirrorhop.api.preparation.starter_files", interrupted)
    assert mirrorhop("init", tmp_path).code == 3


def test_help_loads_no_heavy_library():
    heavy = "{'numpy', 'pydantic', 'pyvisa', 'yaml'}"
    code = f"import sys, mirrorhop.cli.main; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_pipe_without_unicode_keeps_a_bounds_direction(tmp_path):
    with bench_in(tmp_path, scene={"echoes": []}) as bench:
        process = spawn(
            *run_arguments(bench, [ROTATION]), "--yes", env=os.environ | {"PYTHONIOENCODING": "ascii"}
        )
        assert "<= 0.0" in process.communicate(timeout=120)[0]
