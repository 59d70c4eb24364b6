"""The time and the memory that `mirrorhop fit` needs for ever longer captures. It needs Linux or macOS."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from mirrorhop import api
from mirrorhop.records.sweeps import open_capture

RATE_HZ, R, DELAY_S = 48e6, 0.01, 400e-9
PERIODS_AT_ONCE = 200


def write(path: Path, sent: Path, megabytes: float) -> None:
    """As raw floats, 30 dB above the noise and 7.3 kHz off."""
    random, (waveform,) = np.random.default_rng(1), open_capture(sent).blocks()
    frequency_hz = np.fft.fftfreq(len(waveform.samples), 1 / RATE_HZ)
    period = np.fft.ifft(
        np.fft.fft(waveform.samples) * (1 + R * np.exp(-2j * np.pi * frequency_hz * DELAY_S))
    )
    count, turn = PERIODS_AT_ONCE * len(period), 2 * np.pi * 7.3e3 / RATE_HZ
    block = (np.tile(period, PERIODS_AT_ONCE) * np.exp(1j * turn * np.arange(count))).astype(np.complex64)
    with path.open("wb") as file:
        for index in range(round(1e6 * megabytes / block.nbytes)):
            noise = 0.016 * random.standard_normal(2 * count, np.float32).view(np.complex64)
            file.write((block * np.complex64(np.exp(1j * turn * count * index)) + noise).tobytes())


def fitted(path: Path, sent: Path) -> tuple[float, float, dict]:
    """The whole command's processor seconds and its peak memory in MB, and the echo."""
    command = [sys.executable, "-c", "from mirrorhop.cli.main import main; main()"]
    with subprocess.Popen([*command, "fit", path, "--sent", sent, "--json"], stdout=subprocess.PIPE) as fit:
        printed = fit.stdout.read()
        usage = os.wait4(fit.pid, 0)[2]
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return usage.ru_utime + usage.ru_stime, peak, json.loads(printed)["echoes"][0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, nargs="+", default=[100, 300, 900])
    print("| File | Time | For each 100 MB | Peak memory | r, where 0.01 is true |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        sent, path = api.waveform(Path(folder, "chirp"), span_hz=30e6)[0], Path(folder, "6200MHz_48Msps.cf32")
        for megabytes in parser.parse_args().megabytes:
            write(path, sent, megabytes)
            seconds, peak, echo = fitted(path, sent)
            print(
                f"| {megabytes:g} MB | {seconds:.1f} s | {100 * seconds / megabytes:.1f} s | {peak:.0f} MB "
                f"| {echo['r']['value']:.6f} ± {2 * echo['r']['u']:.6f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
