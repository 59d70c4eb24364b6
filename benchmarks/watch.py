"""Whether a watch that stops once its verdict is settled passes more bad links than one that runs on."""

import argparse
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mirrorhop.analysis.judging.figure import Figure
from mirrorhop.analysis.judging.limits import LimitOutcome, hold_to
from mirrorhop.analysis.links.kind import kind_of
from mirrorhop.analysis.ripple import Look, fit_looks, in_series, take_look
from mirrorhop.analysis.terrain.evidence import Evidence
from mirrorhop.analysis.watching import is_settled, next_verdict
from mirrorhop.configs.link import Link

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from made_up_terrain import Hillside, sweep_of, worst_slot_npr

LINK = Link.model_validate(
    {"name": "Trial", "channels": "960", "carrier": "6.2 GHz", "limits": {"npr_min": "38 dB"}}
)
LOOKS, FIRST_LOOKS, POINTS = 41, 5, 201
"""A long watch is stood in for by its first few looks, and by so many more that are spread over its time."""
CHANGES_IN = (0.01, 0.2, 1.0)
"""Of the watch's time."""
MARGINS_DB = (-3, -1, -0.01, 1, 3, 6)
"""By which the true NPR clears the limit."""
RULES: dict[str, Callable[[LimitOutcome, float], bool]] = {
    "runs to its end": lambda limit, share: False,
    "stops when settled": lambda limit, share: is_settled([limit], share),
    "stops at any verdict": lambda limit, share: limit.outcome != "inconclusive",
}


@dataclass(frozen=True)
class Course:
    true_npr_db: float
    stages: list[tuple[float, Figure]]
    """The share of the time that has passed, and the NPR so far."""

    def outcome(self, margin_db: float, stops: Callable[[LimitOutcome, float], bool]) -> tuple[str, float]:
        for share, figure in self.stages:
            limit = hold_to("npr_min", "", figure, self.true_npr_db - margin_db, "dB", "guarded")
            if stops(limit, share):
                break
        return limit.outcome, share


def random_hillside(random: np.random.Generator) -> Hillside:
    """One in three is a rock face, too narrow for the channel to resolve."""
    if random.integers(3):
        return Hillside.random(random)
    start_s = random.uniform(150e-9, 900e-9)
    return Hillside.of((random.uniform(-45, -32), start_s, start_s + random.uniform(2e-9, 10e-9), "flat"))


def watched(random: np.random.Generator, changes_in: float) -> Course:
    hillside = random_hillside(random)
    sizes, delays_s, phases = np.transpose(hillside.day(random))
    gains, count = sizes * np.exp(1j * phases), len(hillside.powers)

    def look_after(share: float) -> Look:
        kept = math.exp(-share / changes_in)
        fresh = np.sqrt(hillside.powers / 2) * (random.standard_normal((count, 2)) @ [1, 1j])
        gains[:count] = kept * gains[:count] + math.sqrt(1 - kept**2) * fresh
        day = zip(np.abs(gains), delays_s, np.angle(gains), strict=True)
        return take_look(sweep_of(day, random, points=POINTS))

    def stage(share: float, looks: Sequence[Look]) -> tuple[float, Figure]:
        evidence = Evidence.gather(LINK, fit_looks(in_series(looks)).profile)
        return share, kind_of(LINK).cost(evidence).figures["npr_min"]

    first = [look_after(0) for _ in range(FIRST_LOOKS)]
    looks = [first[0], *(look_after(1 / (LOOKS - 1)) for _ in range(LOOKS - 1))]
    stages, taken = [stage(0, first)], FIRST_LOOKS
    while taken <= LOOKS:
        stages.append(stage((taken - 1) / (LOOKS - 1), looks[:taken]))
        taken = next_verdict(taken)
    return Course(float(worst_slot_npr(LINK.system, [hillside.terrain()])[0]), stages)


def report(title: str, courses: Sequence[Course]) -> None:
    print(f"{title}, {len(courses)} hillsides: passes / fails (mean share of the time used)")
    print(f"  {'true margin':<22}" + "".join(f"{f'{margin:+g} dB':>18}" for margin in MARGINS_DB))
    for name, stops in RULES.items():
        cells = []
        for margin_db in MARGINS_DB:
            outcomes, shares = zip(*(course.outcome(margin_db, stops) for course in courses), strict=True)
            cells.append(f"{outcomes.count('pass')} / {outcomes.count('fail')} ({np.mean(shares):.0%})")
        print(f"  {name:<22}" + "".join(f"{cell:>18}" for cell in cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hillsides", type=int, default=30, help="for each pace of change")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    every = []
    for pace, changes_in in enumerate(CHANGES_IN):
        seeds = ([options.seed, pace, number] for number in range(options.hillsides))
        courses = [watched(np.random.default_rng(seed), changes_in) for seed in seeds]
        report(f"Terrain that changes in {changes_in:g} of the watch's time", courses)
        every += courses
    report("All", every)


if __name__ == "__main__":
    main()
