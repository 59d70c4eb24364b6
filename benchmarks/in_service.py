"""How well a simulated day of listening knows the level of a hillside that changes hourly."""

import argparse
import tempfile
import time
from pathlib import Path

import yaml

from mirrorhop import api
from mirrorhop.analysis.watching import ListenResults

LEVEL_DB = -40.0
HILLSIDE = {"level": f"{LEVEL_DB} dB", "from": "250 ns", "to": "450 ns", "changes_in": "1 h"}
LINKS = {
    "qam": {"modulation": {"qam": 1024, "symbol_rate": "25 MBd", "equaliser": {"before": 6, "after": 6}}},
    "fm": {"channels": 960},
}


def listen_for_a_day(kind: str, seed: int, pause: str, frame: int, folder: Path) -> ListenResults:
    files = {
        "link": {"name": "Trial", "carrier": "6.2 GHz"} | LINKS[kind],
        "scene": {"seed": seed, "realism": "field", "received_power": "-40 dBm", "patches": [HILLSIDE]}
        | {"traffic": {"frame": frame}},
        "procedure": {"steps": [{"listen": {"time": "1 day", "pause": pause, "until": "time_up"}}]},
    }
    for name, content in files.items():
        (folder / name).write_text(yaml.safe_dump(content), encoding="utf-8")
    given = {"link": folder / "link", "simulate": folder / "scene"}
    print(f"  planned: {api.dry_run(folder / 'procedure', **given).steps[0].details[2]}")
    record = api.run(folder / "procedure", **given, out=folder / "record", reports=False)
    return record.results(ListenResults)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", nargs="+", choices=LINKS, default=list(LINKS))
    parser.add_argument("--days", type=int, default=1, help="each is another hillside")
    parser.add_argument("--pause", default="22 min", help="the fit keeps 64 looks, so more add nothing")
    parser.add_argument("--frame", type=int, default=2048, help="of the QAM traffic, in symbols")
    options = parser.parse_args()
    for kind in options.links:
        for seed in range(1, options.days + 1):
            with tempfile.TemporaryDirectory() as folder:
                began_s = time.process_time()
                heard = listen_for_a_day(kind, seed, options.pause, options.frame, Path(folder))
                size = sum(file.stat().st_size for file in Path(folder).rglob("*") if file.is_file())
            level = heard.profile.level_db()
            print(
                f"{kind}, seed {seed}: {level.value:.2f} ± {level.expanded:.2f} dB for a true "
                f"{LEVEL_DB:g} dB, "
                f"from {heard.looks_taken} looks, {heard.profile.independent_sweeps:.0f} of them "
                "independent; "
                f"{size / 1e6:.0f} MB, {time.process_time() - began_s:.0f} s of CPU",
                flush=True,
            )


if __name__ == "__main__":
    main()
