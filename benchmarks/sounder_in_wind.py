"""The shipped sounder on foliage: whether its ± holds the truth, how wide it is, and the time it adds."""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from mirrorhop.analysis.links.kind import kind_of
from mirrorhop.analysis.ripple import fit_echoes
from mirrorhop.analysis.terrain.evidence import Evidence
from mirrorhop.configs.link import Link

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from made_up_sounder import Sounder
from made_up_terrain import Hillside, Wind, worst_slot_npr

LINK = Link.model_validate({"name": "Trial", "carrier": "6.2 GHz", "channels": "960"})


def sounded(hillside: Hillside, doppler_hz: float, widest_hz: float, random: np.random.Generator) -> dict:
    """The time is that of the instruments, and all of this computer's until the figure stands."""
    began_s = time.process_time()
    sounder = Sounder(Wind(hillside, doppler_hz, random), random, widest_hz)
    profile = fit_echoes(sounder.sweep()).profile
    npr_db = kind_of(LINK).cost(Evidence.gather(LINK, profile)).results.npr_db
    motion = profile.motion
    return {
        "error": npr_db.value - worst_slot_npr(LINK.system, [hillside.terrain()])[0],
        "U": npr_db.expanded,
        "seconds": sounder.elapsed_s + time.process_time() - began_s - sounder.making_s,
        "moving": 20 * np.log10(motion.r) - 10 * np.log10(hillside.powers.sum()) if motion else np.nan,
        "doppler": motion.doppler_hz if motion and not motion.at_most else np.nan,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="for each Doppler spread")
    parser.add_argument("--analyser", type=float, default=40, help="its width in MHz")
    parser.add_argument("--spreads", type=float, nargs="+", default=[1, 3, 10, 30], help="in Hz")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    widest_hz, random = 1e6 * options.analyser, np.random.default_rng(options.seed)
    foliage = Hillside.of((-40, 250e-9, 450e-9, "flat"))
    still_s = min(sounded(foliage, 0, widest_hz, random)["seconds"] for _ in range(2))
    print(
        "| Doppler spread | ±U holds the NPR | Mean error | Median U "
        "| Time added | Error of the moving power | Spread read |"
    )
    print("|---" * 7 + "|")
    for doppler_hz in options.spreads:
        rows = []
        for _ in range(options.trials):
            start_s = random.uniform(250e-9, 900e-9)
            patch = random.uniform(-50, -38), start_s, start_s + random.uniform(60e-9, 500e-9)
            hillside = Hillside.of((*patch, random.choice(["flat", "decaying"])))
            rows.append(sounded(hillside, doppler_hz, widest_hz, random))
        error, width, seconds, moving, read = np.array([list(row.values()) for row in rows]).T
        timed, added_s = read[np.isfinite(read)], seconds - still_s
        print(
            f"| {doppler_hz:g} Hz | {np.sum(np.abs(error) <= width)} of {len(rows)} | {error.mean():+.1f} dB "
            f"| {np.median(width):.1f} dB | {np.median(added_s):.1f} s, at most {added_s.max():.1f} "
            f"| {np.nanmedian(moving):+.1f} dB | "
            + (
                f"{timed.min():.1f} to {timed.max():.1f} Hz, in {len(timed)} |" if len(timed) else "In none |"
            ),
            flush=True,
        )


if __name__ == "__main__":
    main()
