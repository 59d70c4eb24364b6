"""The echo estimator against the Cramér–Rao bound, ripple counting (22) and a windowed inverse FFT.

Usage: python benchmarks/estimator.py [TRIALS]
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mirrorhop.analysis.ripple import count_ripples, fit_echoes
from mirrorhop.configs.sweep import Sweep

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from made_up_sweeps import COLOURED_TRACES, channel, cramer_rao, made_up

SCENES = (
    ("group_delay", 401, 0.01, 350e-9),
    ("group_delay", 401, 0.01, 100e-9),
    ("level", 161, 0.00316, 2e-6),
    ("s21", 1601, 0.01, 350e-9),
)
FRESH_SEEDS = 100_000
"""The estimator was tuned and is tested on seeds below this."""


def inverse_fft(sweep: Sweep) -> tuple[float, float]:
    """r and delay from the highest peak of a Hann-windowed transform, less the radio's polynomial."""
    count, span_hz = len(sweep.values), np.ptp(sweep.frequency_hz)
    x = np.linspace(-1, 1, count)
    if sweep.quantity == "s21":
        turn = np.angle(np.sum(sweep.values[1:] * sweep.values[:-1].conj()))
        phase = np.unwrap(np.angle(sweep.values * np.exp(-1j * turn * np.arange(count))))
        values, degree, scale = np.log(np.abs(sweep.values)) + 1j * phase, 3, 1.0
    else:
        values, degree, scale = sweep.values, 2, 2 / (20 / np.log(10) if sweep.quantity == "level" else 1)
    window = np.hanning(count)
    ripple = values - np.polyval(np.polyfit(x, values, degree, w=np.sqrt(window)), x)
    size = 2 ** int(np.log2(32 * count))
    profile = np.abs(np.fft.ifft(ripple * window, size, norm="forward"))[: size // 2] / window.sum()
    peak = int(np.argmax(profile[1:-1])) + 1
    before, top, after = profile[peak - 1 : peak + 2]
    delay_s = (peak + (after - before) / (2 * (2 * top - before - after))) / size * (count - 1) / span_hz
    return scale * top / (delay_s if sweep.quantity == "group_delay" else 1), delay_s


def accuracy(scene: tuple[str, int, float, float], trials: int, random: np.random.Generator) -> str:
    quantity, points, *truth = scene
    rows, missed = [], 0
    for _ in range(trials):
        echo = (*truth, random.uniform(0, 2 * np.pi))
        sweep = made_up(quantity, [echo], channel(points), seed=random, path_s=random.uniform(50e-6, 150e-6))
        found = fit_echoes(sweep).echoes
        if not found:
            missed += 1
            continue
        fitted = np.array([found[0].r.value, found[0].delay_s.value]) - truth
        bound = cramer_rao(quantity, echo, channel(points))
        held = np.abs(fitted) <= (found[0].r.expanded, found[0].delay_s.expanded)
        counted = count_ripples(sweep) - truth[1]
        rows.append(
            [*fitted / bound, *(np.array(inverse_fft(sweep)) - truth) / bound, counted / bound[1], *held]
        )
    ratios, coverage = np.sqrt(np.mean(np.square(rows), axis=0))[:5], 100 * np.mean(rows, axis=0)[5:]
    met = ratios[:2].max() <= 1.1 and 93 <= coverage.min() <= coverage.max() <= 97 and not missed
    return (
        f"{quantity:12}{points:6}{truth[0]:8.3g}{truth[1] * 1e9:6.0f}"
        + "".join(f"{ratio:8.2f}" for ratio in ratios)
        + "".join(f"{share:8.1f}" for share in coverage)
        + f"{missed:7}  {'met' if met else 'NOT MET'}"
    )


def false_echoes(quantity: str, points: int, trials: int, random: np.random.Generator) -> str:
    sweeps = (made_up(quantity, [], channel(points), seed=random) for _ in range(trials))
    share = 100 * np.mean([bool(fit_echoes(sweep).echoes) for sweep in sweeps])
    return f"{quantity:12}{points:6}{share:8.2f} %  {'met' if share <= 1 else 'NOT MET'}"


def close_pair(quantity: str, trials: int, random: np.random.Generator) -> str:
    worst = 0.0
    for _ in range(trials):
        delays = random.uniform(300e-9, 1.5e-6) + np.array([0, random.choice([-3, 3]) / 30e6])
        echoes = list(zip((0.0316, 0.01), delays, random.uniform(0, 2 * np.pi, 2), strict=True))
        found = [echo.delay_s.value for echo in fit_echoes(made_up(quantity, echoes, seed=random)).echoes[:2]]
        worst = max(worst, 100 * np.abs(found / delays - 1).max() if len(found) == 2 else np.inf)
    return f"{quantity:12}{401:6}{worst:8.2f} %  {'met' if worst <= 2 else 'NOT MET'}"


def coloured(trace: Callable[..., Sweep], trials: int) -> str:
    fits = (fit_echoes(trace([], seed)) for seed in range(FRESH_SEEDS, FRESH_SEEDS + trials))
    false = [fit.echoes[0].r.value for fit in fits if fit.echoes]
    share = 100 * len(false) / trials
    met = "met" if share <= 1 else "NOT MET"
    return f"{trace.__name__:22}{share:8.2f} %{max(false, default=0):10.1g}  {met}"


def main(trials: int) -> None:
    random = np.random.default_rng(1)
    print(f"rms error over the whole model's Cramér–Rao bound, and % within ±2u, in {trials} trials each")
    print("Targets: the fit at most 1.1, and 93 to 97 %")
    titles = ("fit r", "fit Δt", "FFT r", "FFT Δt", "(22) Δt", "±2u r", "±2u Δt")
    print(
        f"{'sweep':12}{'points':>6}{'r':>8}{'ns':>6}" + "".join(f"{title:>8}" for title in titles) + " missed"
    )
    for scene in SCENES:
        print(accuracy(scene, trials, random), flush=True)
    print("\nEcho-free sweeps that show an echo. Target: at most 1 %")
    for quantity, points in dict.fromkeys(scene[:2] for scene in SCENES):
        print(false_echoes(quantity, points, trials, random), flush=True)
    print(f"\nTwo echoes 10 dB and 3 cells apart: worst delay error in {trials // 10} trials. Target: 2 %")
    for quantity in ("group_delay", "level", "s21"):
        print(close_pair(quantity, trials // 10, random), flush=True)
    print(f"\nNoise that is not white: false echoes in {trials // 2} echo-free sweeps, and the largest r")
    for trace in COLOURED_TRACES:
        print(coloured(trace, trials // 2), flush=True)


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
