"""Noise loading against closed forms, through the instruments' sockets."""

import numpy as np
import pytest
from scipy.special import jv
from simulated import CARRIER, MAKERS, db, simulated

from mirrorhop.simulator import recable, turn_mirror

TOP, WIDTH = 3886e3, 40e3
ECHO = {"level": -40, "delay": 350e-9, "phase": 90}


@pytest.mark.parametrize("maker", MAKERS)
def test_the_bench_itself_allows_90_db(maker):
    with simulated(maker=maker) as bench:
        bench.upload(TOP, WIDTH, 2**19)
        bench.load()
        assert bench.npr(TOP, WIDTH) > 90


def test_the_shoulders_carry_the_load():
    with simulated() as bench:
        bench.upload(TOP, WIDTH)
        bench.load()
        density_dbm = db(bench.slot(TOP, WIDTH)[1] / (1e3 * 1.0645))
    assert density_dbm == pytest.approx(-45 - 15 + db(960) - db(4040e3 - WIDTH), abs=0.05)


def test_a_wrong_load_setting_gives_a_wrong_level():
    with simulated() as bench:
        bench.upload(TOP, WIDTH)
        bench.load()
        right = bench.slot(TOP, WIDTH)[1]
        bench.noise_source.set("OUTP:LOAD 50")
        assert db(bench.slot(TOP, WIDTH)[1] / right) == pytest.approx(0, abs=0.05)
        bench.load()
        assert db(bench.slot(TOP, WIDTH)[1] / right) == pytest.approx(20 * np.log10(2 * 75 / 125), abs=0.05)


def test_the_step_filter_droops():
    with simulated() as bench:
        bench.upload(1e6, WIDTH)
        bench.load()
        bench.noise_source.set("FUNC:ARB:SRAT 26.5e6")
        flat = bench.trace(3.2e6, 100e3, 3e3)[1].mean()
        bench.noise_source.set("FUNC:ARB:FILT STEP")
        droop_db = db(bench.trace(3.2e6, 100e3, 3e3)[1].mean() / flat)
    assert droop_db == pytest.approx(-3.01 * (3.2 / 26.5 / 0.13) ** 2, abs=0.05)


def test_thermal_noise_follows_f_squared_and_ignores_the_load():
    with simulated({"pre_emphasis": False}, thermal_npr=50) as bench:
        idle = bench.slot(TOP, WIDTH)[0]
        assert db(bench.slot(TOP / 2, WIDTH)[0] / idle) == pytest.approx(-6.02, abs=0.1)
        bench.upload(TOP, WIDTH)
        for load_db in (-10, 0, 6):
            bench.load(load_db)
            assert bench.npr(TOP, WIDTH) == pytest.approx(50 + load_db, abs=0.15)


def test_pre_emphasis_evens_out_thermal_noise():
    with simulated(thermal_npr=50) as bench:
        ratio_db = db(bench.slot(70e3, 2e3)[0] / bench.slot(TOP, 2e3)[0])
    # The network is 4 dB down at the bottom and 3.4 dB up in the top slot.
    assert ratio_db == pytest.approx(20 * np.log10(70 / 3886) + 4 + 3.4, abs=0.5)


@pytest.mark.parametrize(("third_order", "loss_db"), [(0, 6), (100, 12), (50, db((10**0.6 + 10**1.2) / 2))])
def test_equipment_noise_rises_with_its_order(third_order, loss_db):
    with simulated(equipment_npr=55, equipment_third_order=third_order) as bench:
        bench.upload(TOP, WIDTH)
        bench.load()
        assert bench.npr(TOP, WIDTH) == pytest.approx(55, abs=0.15)
        bench.load(6)
        assert bench.npr(TOP, WIDTH) == pytest.approx(55 - loss_db, abs=0.15)


def test_cabling_chooses_the_sources_of_noise():
    with simulated(echoes=[ECHO], thermal_npr=50, equipment_npr=60, test_set_npr=70) as bench:
        bench.upload(TOP, WIDTH, 2**19)
        bench.load()
        parts = {"test_set": [70], "radios": [70, 60], "link": [70, 60, 50, 45.53]}
        for cabling, nprs in parts.items():
            recable(bench.simulation.bench.patch_panel, cabling)
            assert bench.world.cabling == cabling
            expected = -db(sum(10 ** (-npr / 10) for npr in nprs))
            assert bench.npr(TOP, WIDTH) == pytest.approx(expected, abs=0.5 if cabling == "link" else 0.15)


def test_a_mirror_left_turned_away_ruins_the_npr():
    with simulated(echoes=[ECHO], thermal_npr=60) as bench:
        bench.upload(TOP, WIDTH)
        bench.load()
        turn_mirror(bench.simulation.bench.patch_panel, 10)
        assert bench.npr(TOP, WIDTH) == pytest.approx(20, abs=0.2)


@pytest.mark.parametrize("centre", [CARRIER, 70e6])
@pytest.mark.parametrize("error_db", [0, 1])
def test_a_tone_gives_bessel_lines(centre, error_db):
    tone, index = 200e3, 2.0
    with simulated({"pre_emphasis": False}, modulator_error=error_db) as bench:
        unmodulated = bench.trace(centre, 10 * tone, 30e3, "DET POS")[1][200]
        rms = index * tone / np.sqrt(2) / 200e3 * np.sqrt(75e-3 * 10**-4.5)
        bench.noise_source.set(f"OUTP:LOAD 75;:APPL:SIN {tone},{rms} VRMS,0")
        lines = bench.trace(centre, 10 * tone, 30e3, "DET POS")[1][200::40]
    assert db(unmodulated) == pytest.approx(-10, abs=0.01)
    expected = jv(np.arange(6), index * 10 ** (error_db / 20)) ** 2
    assert db(lines / unmodulated) == pytest.approx(db(expected), abs=0.05)


@pytest.mark.parametrize("seconds", [4, 400])
def test_trace_noise_follows_bandwidth_and_time(seconds):
    with simulated(thermal_npr=50) as bench:
        power = bench.trace(TOP, 2e3, 1e3, seconds=seconds)[1]
    assert power.std() / power.mean() == pytest.approx(1 / np.sqrt(1e3 * seconds / 401), rel=0.15)


@pytest.mark.parametrize(
    ("maker", "setting", "bias_db"),
    [
        ("keysight", "AVER:TYPE LOG", -2.51),
        ("keysight", "AVER:TYPE SCAL", -1.05),
        ("rohde-schwarz", "DET AVER", -1.05),
    ],
)
def test_the_wrong_average_reads_noise_low(maker, setting, bias_db):
    with simulated(maker=maker, thermal_npr=50) as bench:
        right, wrong = (bench.trace(TOP, 2e3, 1e3, extra)[1].mean() for extra in ("", setting))
    assert db(wrong / right) == pytest.approx(bias_db, abs=0.1)
