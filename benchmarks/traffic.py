"""How truly, and how fast, the terrain is heard in live traffic."""

import argparse
import math
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy.signal import welch

from mirrorhop.analysis.ripple import RippleFit, fit_looks, take_look
from mirrorhop.analysis.signals.flat_top import fine_bins
from mirrorhop.analysis.signals.traffic import condense, hear

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from made_up_traffic import fm, qam, received

FLAT_TOP_HZ = 22e6


def fitted(captures) -> RippleFit:
    return fit_looks([take_look(sweep) for sweep in hear(map(condense, captures)).sweeps])


def accuracy(name: str, send, seconds: float, r: float, trials: int, random: np.random.Generator) -> None:
    errors, false = [], 0
    for _ in range(trials):
        sent = send(random, seconds)
        echo = fitted([received(sent, random, [(r, 350e-9, random.uniform(0, 2 * np.pi))])]).echoes[0]
        errors.append([echo.r.value - r, echo.r.u, echo.delay_s.value - 350e-9, echo.delay_s.u])
        false += bool(fitted([received(sent, random, [])]).echoes)
    r_error, u_r, delay_error, u_delay = np.transpose(errors)
    rms = math.sqrt(np.mean(r_error**2))
    print(f"{name}, {trials} captures of {seconds * 1e3:g} ms, r = {r:g} at 350 ns")
    if send is qam:
        print(
            f"  rms error of r, over 1/√(2BT): {rms * math.sqrt(2 * FLAT_TOP_HZ * seconds):.2f} (target 1.2)"
        )
    print(f"  largest errors: r {np.abs(r_error).max() / r:.1%}, Δt {np.abs(delay_error).max() / 350e-9:.2%}")
    within = [np.mean(np.abs(error) <= 2 * u) for error, u in ((r_error, u_r), (delay_error, u_delay))]
    print(f"  within ±2u: r {within[0]:.1%}, Δt {within[1]:.1%} (target 93 to 97 %)")
    print(f"  captures with no echo that show one: {false} (target 1 %)", flush=True)


def one_second(random: np.random.Generator) -> None:
    faint = (10 ** (-55 / 20), 350e-9, 1.0)
    fit = fitted(received(qam(random, 0.02), random, [faint]) for _ in range(50))
    found = [
        f"{20 * math.log10(one.r.value):.1f} dB at {one.delay_s.value * 1e9:.0f} ns" for one in fit.echoes
    ]
    print(f"One second of QAM with an echo of -55 dB at 350 ns: {', '.join(found) or 'no echo'}")


def speed(random: np.random.Generator) -> None:
    captures = [received(qam(random, 0.02), random) for _ in range(5)]
    size = fine_bins(captures[0].sample_rate_hz)
    fitted(captures)
    began = time.process_time()
    fitted(captures * 10)
    ours = time.process_time() - began
    for nperseg in (256, size):
        began = time.process_time()
        for capture in captures * 10:
            welch(capture.samples, nperseg=nperseg, return_onesided=False)
        print(
            f"One second, fit included, over welch with {nperseg} bins: "
            f"{ours / (time.process_time() - began):.2f} (target 1.5)"
        )
    for repeats in (1, 10):
        tracemalloc.start()
        hear(map(condense, captures * repeats))
        print(f"Memory for {0.1 * repeats:g} s: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    speed(random)
    one_second(random)
    accuracy("1024-QAM with pilots", qam, 0.01, 0.02, options.trials, random)
    accuracy("FM with 960 channels", fm, 0.01, 0.01, options.trials // 2, random)


if __name__ == "__main__":
    main()
