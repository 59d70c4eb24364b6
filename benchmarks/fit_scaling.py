"""Time and memory of a fit of 16,001 points beside one of 1,601."""

import sys
import time
import tracemalloc
from pathlib import Path

from mirrorhop.analysis.ripple import fit_echoes
from mirrorhop.configs.sweep import Sweep

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from made_up_sweeps import channel, made_up

REPEATS = 7
MAX_TIME_RATIO = 15
MAX_MEMORY_RATIO = 11


def cost(sweep: Sweep) -> tuple[float, float]:
    """The least CPU seconds of several fits, and the peak of memory in MB."""
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        fit_echoes(sweep)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    fit_echoes(sweep)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def main() -> None:
    print(f"16,001 points beside 1,601. Targets: {MAX_TIME_RATIO} times the time, and memory in proportion")
    for quantity in ("s21", "group_delay", "level"):
        (small_s, small_mb), (large_s, large_mb) = (
            cost(made_up(quantity, frequency_hz=channel(points))) for points in (1601, 16001)
        )
        met = large_s <= MAX_TIME_RATIO * small_s and large_mb <= MAX_MEMORY_RATIO * small_mb
        print(
            f"{quantity:12} time {large_s * 1e3:4.0f} / {small_s * 1e3:3.0f} ms = {large_s / small_s:4.1f}   "
            f"memory {large_mb:4.1f} / {small_mb:3.1f} MB = {large_mb / small_mb:4.1f}   "
            f"{'met' if met else 'NOT MET'}"
        )


if __name__ == "__main__":
    main()
