"""A timed acceptance run beside its dry run, the limit that noise sets, and a bare socket."""

import io
import json
import re
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr
from datetime import datetime
from itertools import groupby
from pathlib import Path
from statistics import median
from typing import BinaryIO

from mirrorhop import api
from mirrorhop.analysis.results import NprScanResults, RotationResults
from mirrorhop.api.preparation import EXAMPLES
from mirrorhop.api.testing import SimulatedBench
from mirrorhop.configs.link import load_link
from mirrorhop.configs.scene import Timing, load_scene
from mirrorhop.records.model import Record
from mirrorhop.simulator import Simulation

TARGET = 1.1
LAST_LINES = {b"\\dump_state": b"done\n", b"\\dump_caps": b"RPRT 0\n"}
"""Of the positioner's replies that run over several lines."""
PAIRS = 3
TIMING = Timing(round_trip=0.02)
NOISE_LIMIT_S = 1.5
"""What the narrowest slot's noise demands: 4.34/√(BT) dB in 5.6 kHz, at 17 loads and idle."""
UNTIL_DB = 0.1
WEAKEST_P1_DBM = -47.0
"""The worst case for averaging: the ideal scene's echo then lies 3 dB above the meter's floor."""


@contextmanager
def example_bench(kind: str = "", **changes: object) -> Iterator[SimulatedBench]:
    scene = load_scene(EXAMPLES / f"{kind}scene.yaml").model_copy(update={"timing": TIMING, **changes})
    link = EXAMPLES / f"{kind}link.yaml"
    with Simulation(scene, load_link(link)) as simulation, tempfile.TemporaryDirectory() as folder:
        yield SimulatedBench(simulation, link, Path(folder))


def timed(bench: SimulatedBench, procedure: Path | str, verdict: str = "pass") -> tuple[float, Record]:
    with redirect_stderr(io.StringIO()):
        began = time.perf_counter()
        record = bench.run(procedure)
    if record.verdict != verdict:
        raise SystemExit(record.summary)
    return time.perf_counter() - began, record


def step_seconds(bench: SimulatedBench) -> list[float]:
    """Of the latest run, from its journal."""
    lines = (bench.folder / "journal.jsonl").read_text(encoding="utf-8").splitlines()
    entries = [json.loads(line)["entry"] for line in lines]
    began, ended = (
        [datetime.fromisoformat(entry["time"]) for entry in entries if entry["event"] == event]
        for event in ("step_started", "step_finished")
    )
    return [(end - start).total_seconds() for start, end in zip(began, ended, strict=True)]


def beside_the_dry_run(maker: str) -> None:
    with example_bench(maker=maker) as bench:
        plan = api.dry_run("acceptance", link=bench.link_file, bench=bench.bench_file)
        seconds, record = timed(bench, "acceptance")
        steps = list(zip(plan.steps, step_seconds(bench), strict=True))
    print(f"{maker}: expected outage {plan.outage_s / 60:.1f} min (target 12.5)")
    print(
        f"  instruments: {plan.instruments_s:.1f} s expected, {seconds:.1f} s timed, "
        f"{plan.instruments_s / seconds - 1:+.0%} (target within 25 %)"
    )
    for step, took in steps:
        if step.instruments_s:
            print(f"    {step.title}: {step.instruments_s:.1f} s expected, {took:.1f} s timed")
        if step.kind == "npr_scan":
            print(f"      {took / NOISE_LIMIT_S:.1f} times the noise's own limit (target 20)")
    with example_bench(maker=maker, analyser_bandwidth=0, timing=None) as bench:
        swept = bench.run("npr")
    points = zip(*(one.results(NprScanResults)[0].points for one in (record, swept)), strict=True)
    ratios = [ours.npr_db.u / other.npr_db.u for ours, other in points]
    print(f"  uncertainty over a swept scan's: median {median(ratios):.2f}, at most {max(ratios):.2f}")


def read_reply(stream: BinaryIO) -> bytes:
    reply = stream.readline()
    if block := re.search(rb"(?:^|;)#([1-9])", reply):
        start = block.end() + int(block[1])
        end = start + int(reply[block.end() : start])
        while len(reply) <= end:
            reply += stream.readline()
    return reply


def bare_socket(simulation: Simulation, messages: list[tuple[str, bytes]]) -> tuple[float, int]:
    """Seconds and bytes received. It polls the positioner with no pause until it arrives."""
    received = 0
    began = time.perf_counter()
    with ExitStack() as stack:
        lines = {}
        for role in dict(messages):
            port = int(simulation.bench.entries[role].address.split("::")[2])
            line = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            lines[role] = line, stack.enter_context(line.makefile("rb"))
        target = 0.0
        for (role, message), same in groupby(messages):
            line, stream = lines[role]
            if message == b"p":
                azimuth = None
                while azimuth != target:
                    line.sendall(b"p\n")
                    azimuth, _ = float(stream.readline()), stream.readline()
                continue
            target = float(message.split()[1]) if message.startswith(b"P ") else target
            for _ in same:
                line.sendall(message + b"\n")
                if message in LAST_LINES:
                    received += sum(map(len, iter(stream.readline, LAST_LINES[message])))
                elif role == "positioner" or b"?" in message[-40:]:
                    received += len(read_reply(stream))
    return time.perf_counter() - began, received


def beside_a_bare_socket() -> None:
    ratios = []
    for seed in range(PAIRS):
        with example_bench(seed=10 + seed) as bench:
            ours, _ = timed(bench, "acceptance")
            messages = bench.simulation.messages
        with example_bench(seed=10 + seed) as bench:
            bare, received = bare_socket(bench.simulation, messages)
        ratios.append(ours / bare)
        print(f"acceptance {ours:.1f} s, bare socket {bare:.1f} s: {ours / bare:.3f} times")
    asked = [message for role, message in messages if role != "positioner" and b"?" in message[-40:]]
    turning = sum(role == "positioner" for role, _ in messages)
    uploads = [message for _, message in messages if len(message) > 10_000]
    print(f"median {median(ratios):.3f} times (target {TARGET})")
    print(f"  {len(asked)} round trips to instruments and {turning} to the positioner")
    print(f"  {sum(len(m) + 1 for _, m in messages)} bytes sent ({len(uploads)} upload), {received} received")


def rotation_with(repeat: str, verdict: str = "pass", **changes: object) -> tuple[float, int, float]:
    """Seconds, rounds of P2, and the uncertainty that noise leaves in it."""
    with example_bench("ideal-", **changes) as bench:
        procedure = bench.bench_file.with_name("procedure.yaml")
        procedure.write_text(f"steps: [rotation: {{repeat: {repeat}}}]", encoding="utf-8")
        seconds, record = timed(bench, procedure, verdict)
        rows = (bench.folder / "readings/01-rotation.csv").read_text(encoding="utf-8-sig")
    rotation = record.results(RotationResults)[0]
    return seconds, rows.count(",turned,") // len(rotation.points), rotation.budgets[0].terms["noise in P2"]


def averaging() -> None:
    until = f"{{until: {UNTIL_DB} dB, at_most: 100}}"
    # So weak a signal lies far below the link's expected level, which takes the pass away.
    _, needed, _ = rotation_with(until, "inconclusive", received_power=WEAKEST_P1_DBM, timing=None)
    fixed, _, _ = rotation_with(f"{{at_most: {needed}}}")
    early, rounds, u = rotation_with(until)
    print(f"P2 to {UNTIL_DB} dB: {needed} rounds at worst, {rounds} on the ideal link (u = {u:.3f} dB)")
    print(f"  stopping early {early:.1f} s, fixed count {fixed:.1f} s: {1 - early / fixed:.0%} saved")


if __name__ == "__main__":
    beside_the_dry_run("keysight")
    beside_the_dry_run("rohde-schwarz")
    beside_a_bare_socket()
    averaging()
