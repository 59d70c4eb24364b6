"""Whether the range of the threshold loss holds the truth on diffuse terrain, from one sweep and from many.

The truth is the loss that the hillside's own scatterers give for 99 % of the time.
"""

import argparse
import math
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from mirrorhop import api
from mirrorhop.analysis.links.qam import theory as digital
from mirrorhop.configs.link import load_link

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from made_up_terrain import Hillside, sweep_of

LIMIT_DB = 2.0
LINK = """
name: Hillside
carrier: 6.2 GHz
modulation: {{qam: {qam}, symbol_rate: 25 MBd, equaliser: {{before: 6, after: 6}}, others: [{{qam: 4}}]}}
limits: {{threshold_loss_max: {limit_db} dB}}
"""


def trial(random: np.random.Generator, sweeps: int, folder: Path) -> list[str]:
    hillside, link = Hillside.random(random), folder / "link.yaml"
    link.write_text(LINK.format(qam=random.choice([64, 256, 1024]), limit_db=LIMIT_DB), encoding="utf-8")
    radio = load_link(link).radio
    true_db = or_infinite(digital.loss_db(digital.headroom(radio, radio.snr_db, hillside.terrain())))
    found = api.assess(*(sweep_of(hillside.day(random), random) for _ in range(sweeps)), link=link)
    low_db, high_db = map(or_infinite, found.digital.range_db)
    place = "above the range" if true_db > high_db else "below the range" if true_db < low_db else "held"
    outcome = found.limits[0].outcome
    wrong = outcome == ("pass" if true_db > LIMIT_DB else "fail")
    return [place, f"wrong {outcome}" if wrong else outcome]


def or_infinite(loss_db: float | None) -> float:
    return math.inf if loss_db is None else loss_db


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hillsides", type=int, default=100)
    parser.add_argument("--sweeps", type=int, nargs="+", default=[1, 8])
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for sweeps in arguments.sweeps:
            counts: Counter[str] = Counter()
            for number in range(arguments.hillsides):
                counts.update(trial(np.random.default_rng([arguments.seed, number]), sweeps, Path(folder)))
            print(
                f"{sweeps} sweeps:",
                ", ".join(f"{n} {what}" for what, n in sorted(counts.items())),
                flush=True,
            )


if __name__ == "__main__":
    main()
