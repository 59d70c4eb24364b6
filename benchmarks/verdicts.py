"""The scorecard of verdicts: how often a bad link passes, a good one fails, and a very good one passes.

Each terrain is measured once, and judged against three limits that are set from its truth: one that it misses
by 1 dB, one that it clears by 1 dB, and one that it clears by 8 dB. For QAM they are in the echo's power.
"""

import argparse
import math
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import yaml

from mirrorhop import api
from mirrorhop.analysis.judging.limits import LimitOutcome, hold_to
from mirrorhop.analysis.links.kind import kind_of
from mirrorhop.analysis.links.qam import theory as digital
from mirrorhop.analysis.ripple import estimate_profile, take_looks
from mirrorhop.analysis.signals.lines import chirp
from mirrorhop.analysis.signals.sounding import sound
from mirrorhop.analysis.signals.traffic import condense, hear
from mirrorhop.analysis.terrain.evidence import Evidence
from mirrorhop.analysis.theory import Terrain
from mirrorhop.configs.iq import IqSamples
from mirrorhop.configs.link import Link
from mirrorhop.configs.sweep import Sweep

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from made_up_sounder import Sounder
from made_up_steps import by_network_analyser, by_power_meter, unsteady
from made_up_sweeps import CARRIER_HZ, channel, made_up
from made_up_terrain import Hillside, Wind, sweep_of, worst_slot_npr
from made_up_traffic import fm, qam, received

HOP = {"name": "Trial", "carrier": "6.2 GHz"}
RADIO = {"qam": 1024, "symbol_rate": "25 MBd", "equaliser": {"before": 6, "after": 6}, "others": [{"qam": 4}]}
LINKS = {
    "FM": Link.model_validate(HOP | {"channels": "960"}),
    "QAM": Link.model_validate(HOP | {"modulation": RADIO}),
}
LIMITS = {"FM": "npr_min", "QAM": "threshold_loss_max"}
MARGINS_DB = (-1, 1, 8)


@dataclass(frozen=True)
class Ground:
    hillside: Hillside
    doppler_hz: float = 0.0
    excuse: str = "no condition excuses this"
    """Words of the printed condition that names this very ground."""
    sway_db: float = 0.0
    scintillation_db: float = 0.0


def still(random: np.random.Generator) -> Ground:
    """An echo, a patch, or both."""
    echo = (10 ** (random.uniform(-47, -40) / 20), random.uniform(300e-9, 1.5e-6))
    return Ground(
        [Hillside.of(echoes=[echo]), Hillside.of(_patch(random)), Hillside.of(_patch(random), echoes=[echo])][
            random.integers(3)
        ]
    )


def moving(random: np.random.Generator) -> Ground:
    return Ground(Hillside.of(_patch(random)), 30 ** random.uniform(), "during the sweep")


def short(random: np.random.Generator) -> Ground:
    echo = (random.uniform(0.05, 0.3), random.uniform(3e-9, 40e-9))
    return Ground(Hillside.of(echoes=[echo]), excuse="Every echo lies between")


def far(random: np.random.Generator) -> Ground:
    echo = (10 ** (random.uniform(-47, -40) / 20), random.uniform(5e-6, 18e-6))
    return Ground(Hillside.of(echoes=[echo]), excuse="Every echo lies between")


def narrow(random: np.random.Generator) -> Ground:
    start_s = random.uniform(300e-9, 1.2e-6)
    patch = (random.uniform(-52, -45), start_s, start_s + random.uniform(2e-9, 10e-9), "flat")
    return Ground(Hillside.of(patch), excuse="narrow patch")


def deep(random: np.random.Generator) -> Ground:
    """A patch that is spread thin."""
    start_s, depth_s = random.uniform(300e-9, 800e-9), random.uniform(400e-9, 1.2e-6)
    return Ground(Hillside.of((random.uniform(-50, -44), start_s, start_s + depth_s, "flat")))


def _patch(random: np.random.Generator) -> tuple:
    start_s = random.uniform(250e-9, 900e-9)
    return (
        random.uniform(-50, -44),
        start_s,
        start_s + random.uniform(60e-9, 500e-9),
        random.choice(["flat", "decaying"]),
    )


GROUNDS = (still, moving, short, far, narrow)


def network_analyser(wind: Wind, random: np.random.Generator) -> list[Sweep]:
    """1601 points of S21, 1.2 ms apart."""
    sweep = made_up("s21", [], channel(1601), seed=random)
    sweep.values[:] *= wind.response(sweep.frequency_hz, 1.2e-3 * np.arange(1601))
    return [sweep]


def power_meter(wind: Wind, random: np.random.Generator) -> list[Sweep]:
    """301 points of level, each the mean of 0.2 s."""
    sweep = made_up("level", [], channel(301), seed=random)
    powers = [
        np.abs(wind.response(sweep.frequency_hz, 0.25 * np.arange(301) + t)) ** 2
        for t in np.linspace(0, 0.2, 20)
    ]
    sweep.values[:] += 10 * np.log10(np.mean(powers, axis=0))
    return [sweep]


def link_analyser(wind: Wind, random: np.random.Generator) -> list[Sweep]:
    """401 points of group delay, swept faster than the terrain moves."""
    return [sweep_of(wind.day, random, "group_delay")]


def sounder(wind: Wind, random: np.random.Generator, noise: float = 0.03) -> list[Sweep]:
    """60 periods of the chirp, 30 dB above the noise."""
    sent = chirp(30e6, 1601)
    count, lines = len(sent.samples), np.fft.fft(sent.samples)
    frequency_hz = CARRIER_HZ + np.fft.fftfreq(count, 1 / sent.sample_rate_hz)
    responses = wind.responses(frequency_hz, sent.seconds * np.arange(60))
    samples = np.fft.ifft(lines * responses).ravel()
    samples += random.normal(0, noise / math.sqrt(2), (len(samples), 2)) @ [1, 1j]
    return [sound([IqSamples(samples, sent.sample_rate_hz, CARRIER_HZ)], sent).sweep]


def weak_sounder(wind: Wind, random: np.random.Generator) -> list[Sweep]:
    """Only 6 to 16 dB above the noise, so that a patch shows barely or not at all."""
    return sounder(wind, random, 10 ** (-random.uniform(6, 16) / 20))


def qam_in_service(wind: Wind, random: np.random.Generator) -> list[Sweep]:
    """60 ms of 1024-QAM with pilots."""
    return list(hear([condense(received(qam(random, 0.06), random, [], wind=wind))]).sweeps)


def fm_in_service(wind: Wind, random: np.random.Generator) -> list[Sweep]:
    """20 ms of 960 channels."""
    return list(hear([condense(received(fm(random, 0.02), random, [], wind=wind))]).sweeps)


IN_SERVICE = {"In service, QAM": qam_in_service, "In service, FM": fm_in_service}
WAYS = (sounder, network_analyser, power_meter, link_analyser)


def sway(random: np.random.Generator) -> Ground:
    return replace(still(random), sway_db=0.05)


def scintillation(random: np.random.Generator) -> Ground:
    return replace(still(random), scintillation_db=0.3)


SHIPPED_STEPS = {
    "Step group_delay": by_network_analyser,
    "Step watch, one look": partial(by_network_analyser, points=801),
    "Step amplitude_ripple, 10 ms a reading": partial(by_power_meter, reading_s=0.01),
    "Step amplitude_ripple, 0.2 s a reading": by_power_meter,
}
"""These sweeps check themselves, so no printed condition excuses them."""
Measured = tuple[Ground, list[Sweep]]


def plain_sweep(way: Callable, ground_of: Callable, random: np.random.Generator) -> Measured:
    ground = ground_of(random)
    return ground, way(Wind(ground.hillside, ground.doppler_hz, random), random)


def shipped_step(step: Callable, ground_of: Callable, random: np.random.Generator) -> Measured:
    ground = replace(ground_of(random), excuse=Ground.excuse)
    terrain = Wind(ground.hillside, ground.doppler_hz, random).response
    return ground, [step(unsteady(terrain, random, ground.sway_db, ground.scintillation_db), random)]


def shipped_sounder(ground_of: Callable, random: np.random.Generator) -> Measured:
    ground = replace(ground_of(random), excuse=Ground.excuse)
    return ground, [Sounder(Wind(ground.hillside, ground.doppler_hz, random), random).sweep()]


def rows() -> Iterator[tuple[list[str], Callable[[np.random.Generator], Measured]]]:
    for way, ground_of in product(WAYS, GROUNDS):
        names = [way.__name__.replace("_", " ").capitalize(), ground_of.__name__]
        yield names, partial(plain_sweep, way, ground_of)
    for ground_of in (still, deep):
        yield ["Sounder, weak signal", ground_of.__name__], partial(plain_sweep, weak_sounder, ground_of)
    for (name, step), ground_of in product(SHIPPED_STEPS.items(), (still, sway, scintillation, moving, far)):
        yield [name, ground_of.__name__], partial(shipped_step, step, ground_of)
    for ground_of in (still, moving):
        yield ["Step group_delay, by the sounder", ground_of.__name__], partial(shipped_sounder, ground_of)
    for (name, way), ground_of in product(IN_SERVICE.items(), (*GROUNDS, deep)):
        yield [name, ground_of.__name__], partial(plain_sweep, way, ground_of)


def limit_for(kind: str, terrain: Terrain, margin_db: float) -> float | None:
    """The limit that the terrain clears by so much; None if no power would be enough at it."""
    link = LINKS[kind]
    if kind == "FM":
        return float(worst_slot_npr(link.system, [terrain])[0]) - margin_db
    return digital.loss_db(digital.headroom(link.radio, link.radio.snr_db, terrain.scaled(margin_db)))


def score(limit: LimitOutcome, margin_db: float, excuse: str) -> str | None:
    if margin_db == max(MARGINS_DB):
        return "clear pass" if limit.outcome == "pass" else None
    if limit.outcome != ("pass" if margin_db < 0 else "fail"):
        return None
    return f"{'named' if any(excuse in text for text in limit.holds_if) else 'wrong'} {limit.outcome}"


def trial(ground: Ground, sweeps: list[Sweep], tally: dict[str, Counter]) -> None:
    profile = estimate_profile([look for sweep in sweeps for look in take_looks(sweep)])
    for kind in tally:
        link = LINKS[kind]
        figure = kind_of(link).cost(Evidence.gather(link, profile)).figures[LIMITS[kind]]
        for margin_db in MARGINS_DB:
            if (level := limit_for(kind, ground.hillside.terrain(), margin_db)) is not None:
                limit = hold_to(LIMITS[kind], "", figure, level, "dB", "guarded")
                tally[kind].update([margin_db, score(limit, margin_db, ground.excuse)])


def wrong_verdicts(trials: int, seed: int, only: str) -> None:
    print(
        "| Sweep | Terrain | "
        + " | ".join(f"{k}: bad passes | {k}: good fails | {k}: 8 dB passes" for k in LINKS)
        + " |"
    )
    print("|---" * 8 + "|")
    for names, measure in rows():
        if not re.search(only, " ".join(names), re.IGNORECASE):
            continue
        # Traffic is of one kind. A test signal serves both.
        kinds = [kind for kind in LINKS if names[0] not in IN_SERVICE or names[0].endswith(kind)]
        tally = {kind: Counter() for kind in kinds}
        for number in range(trials):
            trial(*measure(np.random.default_rng([seed, number, *" ".join(names).encode()])), tally)
        cells = [cell for kind in LINKS for cell in _cells(tally.get(kind))]
        print("| " + " | ".join(names + cells) + " |", flush=True)


def _cells(count: Counter | None) -> list[str]:
    if count is None:
        return ["", "", ""]
    return [_wrong(count, "pass", -1), _wrong(count, "fail", 1), f"{count['clear pass']} of {count[8]}"]


def _wrong(count: Counter, outcome: str, margin_db: int) -> str:
    named = count[f"named {outcome}"]
    return f"{count[f'wrong {outcome}']} of {count[margin_db]}" + (f" (+{named})" if named else "")


def scene_clearing_by_8_db(kind: str, ground: Ground, random: np.random.Generator) -> dict:
    """For the starter files' limits of 38 dB NPR and 2 dB of loss."""
    from scipy.optimize import brentq

    terrain, hillside = ground.hillside.terrain(), ground.hillside

    def spare(by_db: float) -> float:
        level = limit_for(kind, terrain.scaled(by_db), 8)
        return level - 38 if kind == "FM" else 2 - (30 if level is None else level)

    # The starter links also limit the echo's own level, to −35 dB.
    most_db = -43 - 20 * math.log10(terrain.moments()[0])
    by_db = most_db if spare(most_db) > 0 else brentq(spare, most_db - 30, most_db, xtol=0.05)
    echoes = [
        {
            "level": f"{20 * math.log10(r) + by_db:.2f} dB",
            "delay": f"{delay_s * 1e9:.1f} ns",
            "phase": f"{random.uniform(0, 360):.0f} deg",
        }
        for r, delay_s in hillside.echoes
    ]
    patches = []
    if len(hillside.powers):
        level_db, (first_ns, last_ns) = (
            10 * math.log10(hillside.powers.sum()) + by_db,
            hillside.delays_s[[0, -1]] * 1e9,
        )
        patches = [{"level": f"{level_db:.2f} dB", "from": f"{first_ns:.1f} ns", "to": f"{last_ns:.1f} ns"}]
        if ground.doppler_hz:
            patches[0]["doppler"] = f"{ground.doppler_hz:.2f} Hz"
    return {"seed": int(random.integers(2**31)), "echoes": echoes, "patches": patches}


def shipped_procedures(runs: int, seed: int, only: str) -> None:
    """Whole runs of the starter files, each on terrain that clears their limits by 8 dB."""
    print("| Procedure | Link | " + " | ".join(ground.__name__.capitalize() for ground in GROUNDS) + " |")
    print("|---" * (2 + len(GROUNDS)) + "|")
    for procedure, kind in (
        ("acceptance", "FM"),
        ("acceptance-amplitude", "FM"),
        ("acceptance-digital", "QAM"),
        ("watch", "QAM"),
        ("in-service", "QAM"),
    ):
        if not re.search(only, procedure):
            continue
        cells = []
        for ground_of in GROUNDS:
            seeds = ([seed, number, *f"{procedure} {ground_of.__name__}".encode()] for number in range(runs))
            verdicts = [_run(procedure, kind, ground_of, np.random.default_rng(one)) for one in seeds]
            cells.append(f"{verdicts.count('pass')} of {runs}")
        print(f"| `{procedure}` | {kind} | " + " | ".join(cells) + " |", flush=True)


def _run(procedure: str, kind: str, ground_of: Callable, random: np.random.Generator) -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        api.init(folder, digital=kind == "QAM")
        scene = yaml.safe_load((folder / "scene.yaml").read_text(encoding="utf-8"))
        scene |= scene_clearing_by_8_db(kind, ground_of(random), random)
        (folder / "scene.yaml").write_text(yaml.safe_dump(scene), encoding="utf-8")
        files = {"link": folder / "link.yaml", "simulate": folder / "scene.yaml", "out": folder / "record"}
        record = api.run(procedure, **files, reports=False)
    if record.verdict != "pass":
        print(f"{procedure}, {scene['echoes']}, {scene['patches']}: {record.summary}", file=sys.stderr)
    return record.verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40, help="for each row of made-up sweeps")
    parser.add_argument("--runs", type=int, default=5, help="for each shipped procedure and terrain")
    parser.add_argument("--only", default="", help="rows whose name matches this, such as 'sounder moving'")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.trials:
        wrong_verdicts(options.trials, options.seed, options.only)
    if options.runs:
        shipped_procedures(options.runs, options.seed, options.only)


if __name__ == "__main__":
    main()
