"""The package as a user gets it: built into a wheel, and run away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import jsonschema
import pytest
from packaging.version import Version
from runs import mirrorhop, snapshot

from mirrorhop.api.preparation import schemas
from mirrorhop.drivers.transcript import TRAFFIC_REVISION
from mirrorhop.records.model import Record

ROOT = Path(__file__).parents[1]
FOLDERS = ("analysis", "api", "cli", "configs", "drivers", "procedures", "records", "simulator")


def test_the_wheel_is_whole_and_runs_the_demo(tmp_path):
    source = tmp_path / "any-name"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    expected = {f"mirrorhop/{path.relative_to(source).as_posix()}" for path in source.rglob("*.*")}
    for name in ("pyproject.toml", "README.md", "__init__.py", "py.typed"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == expected | {"mirrorhop/__init__.py", "mirrorhop/py.typed"}

    program = "import mirrorhop.cli.main as cli; assert 'installed' in cli.__file__; cli.main()"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    command = [sys.executable, "-c", program, "demo", "--out", tmp_path / "demo", "--json"]
    finished = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert finished.returncode == 0, finished.stderr
    assert b"SIMULATED" in finished.stderr
    assert_keeps_the_public_interface(json.loads(finished.stdout), tmp_path / "demo")


def assert_keeps_the_public_interface(record, folder):
    assert record == json.loads((folder / "record.json").read_bytes())
    assert (record["format"], record["verdict"], record["simulated"]) == (1, "pass", True)
    results = {step["kind"]: step["results"] for step in record["steps"]}
    assert results["rotation"]["r"]["value"] == pytest.approx(0.01, rel=0.03)
    assert results["rotation"].keys() >= {"p1_dbm", "p2_dbm", "upper_bound"}
    (echo,) = results["group_delay"]["echoes"]
    assert echo["r"]["value"] == pytest.approx(0.01, rel=0.03)
    assert echo["delay_s"]["value"] == pytest.approx(350e-9, rel=0.01)
    assert results["npr_scan"]["points"][0].keys() >= {"slot_hz", "load_db", "npr_db", "band_db"}
    assert results["npr_scan"]["worst_case_db"].keys() == {"value", "u"}
    assert snapshot(folder).keys() >= {
        "report.html",
        "report.pdf",
        "junit.xml",
        "transcript.jsonl",
    }
    assert mirrorhop("verify", folder).code == 0
    jsonschema.validate(record, json.loads(schemas()["record.schema.json"]))


def test_a_version_stands_for_one_release():
    """Whoever changes the traffic or the record's keys after a release must raise the version."""
    ours = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    records = [json.loads(path.read_bytes()) for path in ROOT.glob("tests/stored/*/*/record.json")]
    assert records
    for record in records:
        theirs = record["software"]["mirrorhop"]
        is_todays = (record.get("traffic_revision"), {*record}) == (TRAFFIC_REVISION, {*Record.model_fields})
        assert Version(theirs) < Version(ours) or (theirs == ours and is_todays)
