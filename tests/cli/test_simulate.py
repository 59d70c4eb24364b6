import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from importlib.resources import files

import pytest
from simulated import Client

from mirrorhop.configs.bench import load_bench

EXAMPLES = files("mirrorhop.configs") / "examples"


def simulate(bench, scene=EXAMPLES / "scene.yaml", link=EXAMPLES / "link.yaml"):
    arguments = ["simulate", scene, "--link", link, "--write-bench", bench]
    return subprocess.Popen(
        [sys.executable, "-c", "from mirrorhop.cli.main import main; main()", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    )


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_serves_until_stopped(tmp_path, stop):
    path = tmp_path / "new" / "bench.yaml"
    with simulate(path) as process:
        try:
            while not path.exists() and process.poll() is None:
                time.sleep(0.01)
            port = int(load_bench(path).instruments.generator.address.split("::")[2])
            with closing(Client(port)) as client:
                assert client.ask("OUTP?") == "0"
                process.send_signal(stop)
                printed, said = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, printed) == (0, "")
    assert f"::{port}::SOCKET" in said
    assert said.endswith("Stopped.\n")
    assert list(path.parent.iterdir()) == [path]


def refusal(*arguments):
    with simulate(*arguments) as process:
        try:
            said = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 2
    return said


def test_the_problems_of_both_files_are_reported(tmp_path):
    (tmp_path / "scene.yaml").write_text("seed: one", encoding="utf-8")
    said = refusal(tmp_path / "bench.yaml", tmp_path / "scene.yaml", tmp_path / "link.yaml")
    assert "scene.yaml:1: seed" in said
    assert "link.yaml: cannot be read" in said
    assert not (tmp_path / "bench.yaml").exists()


@pytest.mark.parametrize(
    ("name", "cause"),
    [(".", "is not a file"), ("scene.yaml", "one of the input files"), ("scene.yaml/x", "cannot be written")],
)
def test_a_bench_file_that_cannot_be_written(tmp_path, name, cause):
    (tmp_path / "scene.yaml").write_text("seed: 1", encoding="utf-8")
    assert cause in refusal(tmp_path / name, tmp_path / "scene.yaml")
    assert (tmp_path / "scene.yaml").read_text(encoding="utf-8") == "seed: 1"
