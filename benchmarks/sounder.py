"""How close the two-site sounder comes to the truth on random hops, and to the bound that noise sets."""

import argparse
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import yaml

from mirrorhop import api
from mirrorhop.analysis.results import RippleResults
from mirrorhop.simulator import world
from mirrorhop.simulator.instruments.spectrum_analyser import IqMode

R_TARGET, DELAY_TARGET, BOUND_TARGET = 5, 2, 1.2
MAKERS = {"keysight": "keysight-mxg", "rohde-schwarz": "rs-smw"}


def random_hop(random: np.random.Generator) -> tuple[dict, dict]:
    """A link and its scene, at the levels that its path gives."""
    pick, between = lambda *choices: choices[random.integers(len(choices))], random.uniform
    link = {
        "name": "Trial",
        "channels": pick(300, 600, 960, 1260, 1800),
        "carrier": f"{between(3.8, 8.4):.3f} GHz",
        "channel_width": pick("28 MHz", "30 MHz", "40 MHz"),
        "transmit_level": f"{between(30, 37):.0f} dBm",
        "reflector": {"a": f"{between(8, 35):.1f} km", "b": f"{between(2, 8):.1f} km", "c": "60 m"}
        | {"alpha": f"{between(10, 55):.0f} deg", "width": pick("4 m", "6 m", "9 m"), "height": "4 m"},
        "path": {"transmit_gain": "43 dB", "receive_gain": "43 dB", "losses": "4 dB"},
    }
    connections = {"transmit": {"amplifier": "35 dB"}, "receive": {}}
    for connection in connections.values():
        if random.integers(2):
            connection |= {"intermediate": pick("70 MHz", "70 MHz", "140 MHz"), "inverted": pick(False, True)}
    at_70 = connections["transmit"].get("intermediate") == "70 MHz"
    apart, middle = pick(-20, 20, between(-20, 20)), between(-2, 2)
    echo = {"level": f"{between(-50, -25)} dB", "delay": f"{100 * 20 ** between()} ns"}
    scene = {
        "seed": int(random.integers(2**31)),
        "realism": "field",
        "maker": pick(*MAKERS),
        "drivers": {"generator": pick(*MAKERS.values(), *["keysight-33600"] * 2 * at_70)},
        "analyser_bandwidth": pick("10 MHz", "10 MHz", "25 MHz", "40 MHz"),
        "references": {"transmit_ppm": middle + apart / 2, "receive_ppm": middle - apart / 2},
        "connections": connections,
        "echoes": [echo | {"phase": f"{between(0, 360)} deg"}],
    }
    return link, scene


@contextmanager
def signal_over_noise() -> Iterator[list[float]]:
    """For each capture that is fetched, ρ·n: the energy in its band over the noise's density."""
    taken, fetched, serve, fetch = [], [], world.captured, IqMode.pairs

    def tallied(capture, signals, density, *more):
        (changing,) = signals = list(signals)
        signal = changing.at(0.0)
        inside = np.abs(signal.frequency_hz - capture.centre_hz) <= capture.bandwidth_hz / 2
        joules = np.sum(np.abs(signal.amplitudes[inside]) ** 2) * capture.samples / capture.sample_rate_hz
        taken.append(joules / (capture.noise_w_per_hz + density(capture.centre_hz)))
        return serve(capture, signals, density, *more)

    def counted(analyser):
        fetched.append(taken[-1])
        return fetch(analyser)

    with patch.object(world, "captured", tallied), patch.object(IqMode, "pairs", counted):
        yield fetched


def sounded(link: dict, scene: dict, **options: str) -> dict[str, float]:
    """The errors of the shipped procedure group-delay, each also in its own standard uncertainties."""
    with tempfile.TemporaryDirectory() as folder, signal_over_noise() as shares:
        hop, truth, bench = (Path(folder, f"{name}.yaml") for name in ("link", "scene", "bench"))
        hop.write_text(yaml.safe_dump(link), encoding="utf-8")
        truth.write_text(yaml.safe_dump(scene), encoding="utf-8")
        with api.simulate(truth, link=hop) as simulation:
            tree = yaml.safe_load(simulation.bench_yaml())
            tree["instruments"]["group_delay"]["options"] = options
            bench.write_text(yaml.safe_dump(tree), encoding="utf-8")
            record = api.run(
                "group-delay", link=hop, bench=bench, out=Path(folder, "record"), yes=True, reports=False
            )
    level_db, delay_ns = (float(scene["echoes"][0][key].split()[0]) for key in ("level", "delay"))
    r, delay_s = 10 ** (level_db / 20), delay_ns * 1e-9
    echoes = [echo for results in record.results(RippleResults) for echo in results.echoes]
    if not echoes:
        print(f"  no echo ({record.summary}) in {link} {scene}")
        return dict.fromkeys(("r", "delay", "r in u", "delay in u", "in bounds", "echoes"), math.inf)
    found = echoes[0]
    errors = {
        "r": 100 * (found.r.value / r - 1),
        "delay": 100 * (found.delay_s.value / delay_s - 1),
        "r in u": (found.r.value - r) / found.r.u,
        "delay in u": (found.delay_s.value - delay_s) / found.delay_s.u,
        "in bounds": (found.r.value - r) * math.sqrt(2 * sum(shares)),
        "echoes": len(echoes),
    }
    if max(abs(errors["r in u"]), abs(errors["delay in u"])) > 4 or len(echoes) > 1:
        listed = ", ".join(f"{one.r.value:.5f} at {one.delay_s.value * 1e9:.0f} ns" for one in echoes)
        print(f"  {listed} for {r:.5f} in {link} {scene}", flush=True)
    return errors


def columns(rows: list[dict[str, float]]) -> dict[str, np.ndarray]:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def rms(values: np.ndarray) -> float:
    return math.sqrt(np.mean(values**2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hops", type=int, default=60)
    parser.add_argument("--faint", type=int, default=400, help="further hops, on which thermal noise rules")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.hops:
        random = np.random.default_rng([options.seed, 0])
        errors = columns([sounded(*random_hop(random)) for _ in range(options.hops)])
        print(f"{options.hops} hops; {np.sum(errors['echoes'] != 1)} list other than one echo")
        for name, target in (("r", R_TARGET), ("delay", DELAY_TARGET)):
            print(
                f"  {name:<5} largest error {np.abs(errors[name]).max():.2f} % (target {target}), rms "
                f"{rms(errors[name]):.2f} %, within 2u {np.mean(np.abs(errors[f'{name} in u']) <= 2):.0%}",
                flush=True,
            )
    if options.faint:
        random, rows = np.random.default_rng([options.seed, 1]), []
        for _ in range(options.faint):
            link, scene = random_hop(random)
            scene["received_power"] = f"{random.uniform(-58, -52):.1f} dBm"
            scene["echoes"][0]["level"] = f"{random.uniform(-42, -34)} dB"
            rows.append(sounded(link | {"transmit_level": "0 dBm"}, scene, max_capture_time="15 ms"))
        errors = columns(rows)
        print(
            f"{options.faint} hops at -58 to -52 dBm: the rms error of r is {rms(errors['in bounds']):.2f} "
            f"times the bound 1/√(2ρn) (target {BOUND_TARGET}), "
            f"within 2u {np.mean(np.abs(errors['r in u']) <= 2):.0%}"
        )


if __name__ == "__main__":
    main()
