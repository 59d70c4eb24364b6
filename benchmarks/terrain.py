"""Whether `assess` tells the truth about random diffuse terrain, and how its time grows with the sweeps.

Usage: python benchmarks/terrain.py [HILLSIDES] [SEED]
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from mirrorhop.analysis.terrain.rotation import allow_for_looks
from mirrorhop.api import Assessment, assess
from mirrorhop.configs.link import load_link
from mirrorhop.configs.sweep import Sweep

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from made_up_terrain import POINTS, Hillside, rotation_of, sweep_of, worst_slot_npr

CHANNELS = (300, 600, 960, 1260, 1800)
JUST_MISSED_DB = 0.01


class Hop:
    """A random hillside, and a link whose limit it just misses."""

    def __init__(self, random: np.random.Generator, folder: Path) -> None:
        self.random, self.link = random, folder / "link.yaml"
        self.hillside, self.quantity = Hillside.random(random), random.choice(list(POINTS))
        if random.integers(2):
            self.hillside = lumpy(self.hillside, random)
        text = f"name: Hop\ncarrier: 6.2 GHz\nchannels: {random.choice(CHANNELS)}\n"
        self.link.write_text(text, encoding="utf-8")
        self.npr_db = float(worst_slot_npr(load_link(self.link).system, [self.hillside.terrain()])[0])
        self.r = self.hillside.terrain().moments()[0]
        limit = f"limits: {{npr_min: {self.npr_db + JUST_MISSED_DB:.3f} dB}}\n"
        self.link.write_text(text + limit, encoding="utf-8")

    def sweeps(self, count: int, frozen: bool = False) -> list[Sweep]:
        days = [self.hillside.day(self.random) for _ in range(1 if frozen else count)]
        return [sweep_of(days[index % len(days)], self.random, self.quantity) for index in range(count)]

    def figures(self, sweeps: list[Sweep]) -> tuple[float, float, bool, bool, float]:
        """The NPR's error and U, whether it passed, whether ±U holds r, and the independent sweeps."""
        found: Assessment = assess(*sweeps, link=self.link)
        npr, r = found.npr_db, found.profile.r
        passed = found.limits[0].outcome == "pass"
        holds_r = abs(r.value - self.r) <= r.expanded
        return npr.value - self.npr_db, npr.expanded, passed, holds_r, found.profile.independent_sweeps


def lumpy(hillside: Hillside, random: np.random.Generator) -> Hillside:
    """Every 40 ns has a strength of its own, 5 dB rms, which no shape of the estimator's can follow."""
    lumps = 10 ** (random.normal(0, 0.5, 100)[(hillside.delays_s / 40e-9).astype(int)])
    powers = hillside.powers * lumps
    return replace(hillside, powers=powers * hillside.powers.sum() / powers.sum())


def show(what: str, value: float, least: float = -np.inf, most: float = np.inf) -> None:
    target = f"at least {least:g}" if np.isfinite(least) else f"at most {most:g}" if np.isfinite(most) else ""
    met = "met" if least <= value <= most else "NOT MET"
    print(f"  {what:52}{value:7.2f}   {target and f'{target}: {met}'}", flush=True)


def one_sweep(hops: list[Hop]) -> None:
    error, expanded, passed, holds_r, _ = np.array([hop.figures(hop.sweeps(1)) for hop in hops]).T
    print(f"One sweep of 30 MHz, {len(hops)} hillsides")
    show("±U holds the true NPR, %", 100 * np.mean(np.abs(error) <= expanded), least=90)
    show("median U, dB", np.median(expanded), most=4.5)
    show("links that just miss their limit and pass, %", 100 * passed.mean(), most=5)
    show("rms error, dB", np.sqrt(np.mean(error**2)))
    show("±U holds the true r, %", 100 * holds_r.mean())


def rotations(hops: list[Hop]) -> None:
    print(f"P2/P1 with no sweep, {len(hops)} hillsides")
    for points in (25, 3):
        levels = [allow_for_looks(rotation_of(hop.hillside.day(hop.random), points), None) for hop in hops]
        held = [
            abs(one.echo_db.value - 20 * np.log10(hop.r)) <= one.echo_db.expanded
            for one, hop in zip(levels, hops, strict=True)
        ]
        show(f"±U holds the true level, from {points} points, %", 100 * np.mean(held))


def twelve_days(hops: list[Hop]) -> None:
    error, expanded, passed, _, independent = np.array([hop.figures(hop.sweeps(12)) for hop in hops]).T
    print(f"Twelve independent sweeps, {len(hops)} hillsides")
    show("rms error, dB", np.sqrt(np.mean(error**2)), most=1)
    show("±U holds the true NPR, %", 100 * np.mean(np.abs(error) <= expanded))
    show("median U, dB", np.median(expanded))
    show("links that just miss their limit and pass, %", 100 * passed.mean())
    show("median count of independent sweeps", np.median(independent))


def one_frozen_day(hops: list[Hop]) -> None:
    repeats = [(hop, hop.sweeps(12, frozen=True)) for hop in hops]
    _, alone, *_ = np.array([hop.figures(sweeps[:1]) for hop, sweeps in repeats]).T
    error, expanded, _, _, independent = np.array([hop.figures(sweeps) for hop, sweeps in repeats]).T
    print(f"Twelve sweeps of one frozen day, {len(hops)} hillsides")
    show("median U over that of the first sweep", np.median(expanded / alone), least=0.95)
    show("±U holds the true NPR, %", 100 * np.mean(np.abs(error) <= expanded))
    show("median count of independent sweeps", np.median(independent))


def growth(hops: list[Hop]) -> None:
    seconds = {4: 0.0, 40: 0.0}
    for hop in hops:
        for count in seconds:
            sweeps, start = hop.sweeps(count), time.process_time()
            hop.figures(sweeps)
            seconds[count] += time.process_time() - start
    print(f"Forty sweeps beside four, {len(hops)} hillsides")
    show("times the CPU time", seconds[40] / seconds[4], most=10)


def main(count: int = 300, seed: int = 2718) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        generators = np.random.default_rng(seed).spawn(count)
        hops = [Hop(random, Path(tempfile.mkdtemp(dir=temporary))) for random in generators]
        one_sweep(hops)
        twelve_days(hops[: count // 5])
        one_frozen_day(hops[: count // 5])
        growth(hops[: max(count // 60, 1)])
        rotations(hops)


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")
    main(*map(int, sys.argv[1:]))
