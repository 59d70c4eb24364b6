"""`--traffic` on files. The traces here are made up: r = 0.010 at 350 ns, or no echo."""

from pathlib import Path

import numpy as np
import pytest
from made_up_traffic import ECHO, qam, received
from runs import mirrorhop, write

HERE = Path(__file__).parent
RADIO = {"qam": 256, "symbol_rate": "25 MBd", "equaliser": {"before": 6, "after": 6}, "others": [{"qam": 4}]}
RAW = ["--traffic", "--sample-rate", "50 MHz", "--centre", "6.2 GHz"]


@pytest.mark.parametrize(("name", "count"), [("echo", 1), ("echo_with_pilots", 1), ("no_echo", 0)])
def test_a_saved_spectrum_gives_its_echo(name, count):
    echoes = mirrorhop("fit", HERE / f"{name}.csv", "--traffic", "--json").json["echoes"]
    assert len(echoes) == count
    for echo in echoes:
        # A flat top of 22 MHz, heard for 0.25 s, gives r to 0.0003.
        assert echo["r"]["value"] == pytest.approx(0.01, abs=0.0009)
        assert echo["delay_s"]["value"] == pytest.approx(350e-9, rel=0.01)


@pytest.mark.parametrize(("required_db", "outcome"), [(26.5, "pass"), (39, "fail")])
def test_assess_judges_it(tmp_path, required_db, outcome):
    radio = RADIO | {"required_snr": f"{required_db} dB"}
    link = {
        "name": "Hop",
        "carrier": "6.2 GHz",
        "modulation": radio,
        "limits": {"threshold_loss_max": "2 dB"},
    }
    arguments = [HERE / "echo_with_pilots.csv", "--traffic", "--link", write(tmp_path / "link.yaml", link)]
    assert mirrorhop("assess", *arguments, "--json").json["limits"][0]["outcome"] == outcome


def test_a_capture_at_the_transmitter_takes_its_own_echo_out(tmp_path):
    random, feeder = np.random.default_rng(2), (0.03, 150e-9, 0.5)
    sent = qam(random, 0.03)
    received(sent, random, [feeder]).samples.astype(np.complex64).tofile(tmp_path / "sent.cf32")
    received(qam(random, 0.03), random, [feeder, (0.02, *ECHO[1:])]).samples.astype(np.complex64).tofile(
        tmp_path / "far.cf32"
    )
    alone, less = (
        [
            round(echo["delay_s"]["value"] * 1e8)
            for echo in mirrorhop("fit", tmp_path / "far.cf32", *RAW, *more, "--json").json["echoes"]
        ]
        for more in ([], ["--reference", tmp_path / "sent.cf32"])
    )
    assert (alone, less) == ([15, 35], [35])


def test_a_capture_of_noise_gets_no_figures(tmp_path):
    np.random.default_rng(1).normal(size=400_000).astype(np.float32).tofile(tmp_path / "off.cf32")
    done = mirrorhop("fit", tmp_path / "off.cf32", *RAW)
    assert (done.code, done.out) == (2, "")
    assert "noise alone would look the same" in done.err
