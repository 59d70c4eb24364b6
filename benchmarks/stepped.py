"""Stepped sweeps in wind: whether a weak echo is found truly, and the time that their checks add."""

import argparse
import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from mirrorhop.analysis.ripple import fit_echoes
from mirrorhop.procedures.steps import amplitude_ripple, group_delay

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from made_up_steps import by_network_analyser, by_power_meter, unsteady
from made_up_terrain import Hillside, Wind
from runs import bench_in, procedure

WEAK = 10 ** (-50 / 20)
WAYS = {
    "`group_delay`": by_network_analyser,
    "`amplitude_ripple`, 10 ms a reading": partial(by_power_meter, reading_s=0.01),
    "`amplitude_ripple`, 0.2 s a reading": by_power_meter,
}
WINDS = {"Sway of 0.05 dB": {"sway_db": 0.05}, "Scintillation of 0.3 dB": {"scintillation_db": 0.3}}
SURVEY = {"reflector": {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg"}}
ROUND_TRIP_S = 0.02


def weak_echo(trials: int, seed: int) -> None:
    print("| Step | Path | Patches made up | Echo found | ±U holds r | Median U, over the true r |")
    print("|---" * 6 + "|")
    for step, way in WAYS.items():
        for name, wind in WINDS.items():
            profiles = []
            for number in range(trials):
                random = np.random.default_rng([seed, number, *f"{step} {name}".encode()])
                terrain = Wind(Hillside.of(echoes=[(WEAK, random.uniform(250e-9, 1.5e-6))]), 0, random)
                profiles.append(fit_echoes(way(unsteady(terrain.response, random, **wind), random)).profile)
            counts = (
                sum(bool(one.patches) for one in profiles),
                sum(bool(one.echoes) for one in profiles),
                sum(abs(one.r.value - WEAK) <= one.r.expanded for one in profiles),
            )
            cells = " | ".join(f"{count} of {trials}" for count in counts)
            usual = np.median([one.r.expanded for one in profiles]) / WEAK
            print(f"| {step} | {name} | {cells} | {usual:.0%} |", flush=True)


def seconds_of(step: dict, checked: bool) -> float:
    """On the simulator's clock, with a round trip for each question."""
    with tempfile.TemporaryDirectory() as name, bench_in(Path(name), SURVEY) as bench, ExitStack() as stack:
        if not checked:
            stack.enter_context(patch.object(group_delay, "quick_points", lambda *_: 0))
            stack.enter_context(patch.object(amplitude_ripple, "probe_count", lambda *_: 0))
        bench.run(procedure(Path(name), [step]))
        questions = sum(b"?" in message for _, message in bench.simulation.messages)
        return bench.simulation.world.clock.now_s + ROUND_TRIP_S * questions


def added_time() -> None:
    print("| Step | Without checks | With them | Added |")
    print("|---" * 4 + "|")
    for kind, points in (("group_delay", 1601), ("group_delay", 801), ("amplitude_ripple", 301)):
        before, after = (seconds_of({kind: {"points": points}}, checked) for checked in (False, True))
        print(f"| `{kind}`, {points} points | {before:.2f} s | {after:.2f} s | {after / before - 1:.0%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    added_time()
    if options.trials:
        weak_echo(options.trials, options.seed)


if __name__ == "__main__":
    main()
