"""A run with an operator, on a pseudo-terminal."""

import os
import re
import select
import subprocess
import sys
import time

import numpy as np
import pytest
from crew import Crew, job_files
from runs import COMMAND, NOTE, ROTATION, SERVICE, bench_in, edit_bench, mirrorhop, run_arguments, write

from mirrorhop.analysis.results import NprScanResults, RippleResults, RotationResults
from mirrorhop.records.model import load_record

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal"),
    pytest.mark.usefixtures("undrawn"),
]


def at_terminal(arguments, answer, spare_enters_s=(), command=COMMAND):
    """Run, and type what `answer` makes of each prompt; None closes the terminal. Returns the exit code."""
    import fcntl
    import termios

    ours, theirs = os.openpty()
    process = subprocess.Popen(
        [*command, *map(str, arguments)],
        **dict.fromkeys(("stdin", "stdout", "stderr"), theirs),
        start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
    )
    os.close(theirs)
    screen = b""
    try:
        while select.select([ours], [], [], 60)[0]:
            try:
                screen += os.read(ours, 65536) or b"\0"
            except OSError:
                break
            if screen.endswith(b"\0"):
                break
            if screen.endswith(b": ") and not select.select([ours], [], [], 0.05)[0]:
                typed, screen = answer(screen.decode()), b""
                if typed is None:
                    break
                os.write(ours, f"{typed}\n".encode())
                for delay_s in spare_enters_s:
                    time.sleep(delay_s)
                    os.write(ours, b"\n")
    finally:
        os.close(ours)
    return process.wait(60)


def test_yes_does_not_stand_in_for_turning_the_mirror_by_hand(tmp_path):
    prompts = []
    with bench_in(tmp_path, scene={"positioner": False}) as bench:
        code = at_terminal(
            [*run_arguments(bench, [NOTE, ROTATION]), "--yes"], lambda text: prompts.append(text) or ""
        )
    assert (code, len(prompts)) == (0, 2)
    assert load_record(tmp_path / "out").results(RotationResults)[0].r.value == pytest.approx(0.01, rel=0.03)


def test_a_positioner_moves_only_on_a_typed_yes(tmp_path):
    with bench_in(tmp_path) as bench:
        answers = iter(["", "y", "no"])
        assert at_terminal(run_arguments(bench, [ROTATION]), lambda text: next(answers)) == 3
        assert not any(message.startswith(b"P ") for _, message in bench.simulation.messages)
        assert next(answers, None) is None
        assert at_terminal(run_arguments(bench, [ROTATION], "again"), lambda text: "yes") == 0


def test_spare_enters_tick_nothing_off_the_return_to_service(tmp_path):
    prompts = []
    with bench_in(tmp_path) as bench:
        arguments = run_arguments(bench, [NOTE, SERVICE])
        assert at_terminal(arguments, lambda text: prompts.append(text) or "", (0, 0.1)) == 0
    assert [text.count("Press Enter") for text in prompts] == [1] * 5


def test_closing_the_terminal_reaches_the_safe_state(tmp_path):
    with bench_in(tmp_path) as bench:
        edit_bench(bench, "power_meter", {"driver": "manual"})

        def answer(text):
            return None if bench.simulation.world.outputs_on() else "" if "Press Enter" in text else "-90 dBm"

        assert at_terminal(run_arguments(bench, [ROTATION]), answer) == 3
        assert bench.simulation.world.outputs_on() == set()
    assert "terminal was closed" in load_record(tmp_path / "out").summary
    assert mirrorhop("verify", tmp_path / "out").code == 0


def test_a_bench_with_no_bus_at_all_is_recorded_and_replayed(tmp_path):
    frequency = np.linspace(55, 85, 121)
    delay = 120 + 3.5 * np.cos(2 * np.pi * frequency * 0.35)
    rows = "".join(f"{f:.2f},{t:.3f}\n" for f, t in zip(frequency, delay, strict=True))
    trace = write(tmp_path / "trace.csv", f"Frequency (MHz),Group delay (ns)\n{rows}")
    powers = ["-90", "−30 dBm", "-90dBm", "1 pW", "seventy", "-69,96 dBm", "1 uW"]
    readings = iter([*powers, str(trace), "0 Hz", "-65 dB", "0 dB", "-46 dB"])
    steps = [
        {"rotation": {"points_by_hand": 1}},
        "group_delay",
        {"npr_scan": {"loads": "0 dB", "slots": "3886 kHz"}},
    ]
    with bench_in(tmp_path) as bench:
        roles = [role for role in bench.simulation.bench.entries if role != "positioner"]
        write(bench.bench_file, {"instruments": {role: {"driver": "manual"} for role in roles}})
        code = at_terminal(
            run_arguments(bench, steps), lambda text: "" if "Press Enter" in text else next(readings)
        )
    record = load_record(tmp_path / "out")
    assert (code, record.simulated) == (0, False)
    assert record.results(RotationResults)[0].r.value == pytest.approx(0.01, rel=0.002)
    assert record.results(RippleResults)[0].echoes[0].delay_s.value == pytest.approx(350e-9, rel=0.002)
    assert record.results(NprScanResults)[0].points[0].npr_db.value == pytest.approx(46)
    assert sum(note.kind == "typed" for note in record.notes) >= 9
    trace.unlink()
    assert mirrorhop("replay", tmp_path / "out", "--out", tmp_path / "again").code == 0
    assert load_record(tmp_path / "again").steps == record.steps


def test_the_1800_channel_job_by_hand_takes_at_most_90_prompts(tmp_path):
    # The guard against a key that is pressed twice would only make this wait for half a minute.
    unguarded = "import runpy, mirrorhop.cli.keyboard as keys; keys._BOUNCE_S = 0"
    command = [sys.executable, "-c", f"{unguarded}; runpy.run_path({COMMAND[1]!r}, run_name='__main__')"]
    files, crew, screens = job_files(tmp_path), Crew(), []

    def answer(screen):
        screens.append(" ".join(screen.split()))
        return crew.ask(re.split(r"\bAt (?=Valley|Ridge|Town)", screens[-1])[-1])

    arguments = [
        "run",
        "acceptance",
        "--link",
        files["link"],
        "--bench",
        files["bench"],
        "--out",
        tmp_path / "out",
    ]
    assert at_terminal(arguments, answer, command=command) == 0
    assert [screen for screen in screens if re.search("Is that right|cannot be used", screen)] == []
    assert len(screens) <= 90
    assert sum(note.kind == "typed" for note in load_record(tmp_path / "out").notes) == 42
