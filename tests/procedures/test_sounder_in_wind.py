"""The sounder on foliage that moves within its captures and between them."""

import numpy as np
import pytest
from made_up_sounder import Sounder
from made_up_sweeps import CARRIER_HZ
from made_up_terrain import Hillside, Wind

from mirrorhop import api
from mirrorhop.analysis.signals import chirp, sound
from mirrorhop.api.preparation import EXAMPLES
from mirrorhop.configs.iq import IqSamples

FOLIAGE = Hillside.of((-40, 400e-9, 700e-9, "flat"))


def ripple_db(sweep):
    """The mean power of all looks from 300 to 800 ns, by a plain transform."""
    x = np.linspace(-1, 1, len(sweep.values))
    values = np.transpose([look.values for look in sweep.looks()])
    smooth = np.vander(x, 3) @ np.linalg.lstsq(np.vander(x, 3), values, rcond=None)[0]
    return 10 * np.log10(np.sum(np.mean(np.abs(np.fft.ifft(values / smooth - 1, axis=0)) ** 2, axis=1)[9:25]))


@pytest.mark.parametrize(("doppler_hz", "widest_hz"), [(1, 40e6), (30, 40e6), (10, 12e6)])
def test_the_looks_hold_all_the_power_that_moves(doppler_hz, widest_hz):
    random = np.random.default_rng(doppler_hz)
    sounder = Sounder(Wind(FOLIAGE, doppler_hz, random), random, widest_hz, snr_db=40)
    sweep = sounder.sweep(points=401)
    assert len(sweep.looks()) >= 10
    assert sounder.elapsed_s < 5.5
    # Ninety independent samples of the patch leave ±1 dB.
    assert ripple_db(sweep) == pytest.approx(-40, abs=1)
    assert 20 * np.log10(sweep.motion.r) == pytest.approx(-40, abs=1.5)
    assert doppler_hz / 1.5 < sweep.motion.doppler_hz < doppler_hz * (5 if sweep.motion.at_most else 1.5)


def test_still_terrain_costs_one_short_capture_more_than_the_tunings():
    random = np.random.default_rng(1)
    sounder = Sounder(Wind(FOLIAGE, 0, random), random, snr_db=45)
    sweep = sounder.sweep(points=401)
    assert (sounder.captures, len(sweep.looks()), sweep.motion, sweep.errors.moving) == (4, 1, None, 0)


def captured(wind, sent, start_s, periods, noise, random):
    frequency_hz = CARRIER_HZ + np.fft.fftfreq(len(sent.samples), 1 / sent.sample_rate_hz)
    responses = wind.responses(frequency_hz, start_s + sent.seconds * np.arange(periods))
    samples = np.fft.ifft(np.fft.fft(sent.samples) * responses).ravel()
    return IqSamples(samples + random.normal(0, noise, 2 * len(samples)).view(complex), 48e6, CARRIER_HZ)


def test_a_recording_of_many_blocks_keeps_its_foliage():
    random, sent = np.random.default_rng(2), chirp(30e6, 201)
    wind = Wind(FOLIAGE, 30, random)
    sweep = sound([captured(wind, sent, 0.004 * n, 8, 0.003, random) for n in range(150)], sent).sweep
    assert len(sweep.looks()) == 16
    assert ripple_db(sweep) == pytest.approx(-40, abs=1)


def test_foliage_that_noise_hides_in_each_block_stays_in_doubt():
    random, sent = np.random.default_rng(3), chirp(30e6, 201)
    wind = Wind(FOLIAGE, 30, random)
    sweep = sound([captured(wind, sent, 0.1 * n, 30, 1.0, random) for n in range(8)], sent).sweep
    assert sweep.motion is None
    assert sweep.errors.moving > 0.01


def test_a_run_records_and_replays_what_moved(tmp_path):
    (tmp_path / "scene.yaml").write_text(
        "realism: field\nreceived_power: -40 dBm\n"
        "patches: [{level: -40 dB, from: 300 ns, to: 450 ns, doppler: 20 Hz}]",
        encoding="utf-8",
    )
    (tmp_path / "sweep.yaml").write_text("name: Sweep\nsteps: [group_delay: {points: 401}]", encoding="utf-8")
    files = {"link": EXAMPLES / "link.yaml", "simulate": tmp_path / "scene.yaml", "out": tmp_path / "a"}
    terrain = api.run(tmp_path / "sweep.yaml", **files, reports=False).terrain
    assert terrain.level_db().value == pytest.approx(-40, abs=terrain.level_db().expanded)
    assert terrain.level_db().expanded < 1.5
    assert terrain.motion.r == pytest.approx(0.01, rel=0.15)
    # One capture times it, and holds only about four independent samples of this patch: ±50 % at 2u.
    assert terrain.motion.doppler_hz == pytest.approx(20, rel=0.5)
    assert api.replay(tmp_path / "a", out=tmp_path / "b", reports=False).terrain == terrain
