import hashlib

import numpy as np
import pytest
from scipy import stats

from mirrorhop.configs.standards import STANDARD_CHANNELS, standard_system
from mirrorhop.drivers.noise import NoiseLoad, lines_in, notches_for, sample_rate_hz, synthesise


def load_for(channels, **more):
    system = standard_system(channels)
    return NoiseLoad(
        system.low_hz, system.high_hz, notches_for(system.low_hz, system.high_hz, system.slots_hz), **more
    )


@pytest.mark.parametrize("channels", STANDARD_CHANNELS)
def test_the_noise_is_flat_gaussian_and_deeply_notched(channels):
    load = load_for(channels)
    noise, rate = synthesise(load), sample_rate_hz(load)
    samples = np.frombuffer(noise.codes, "<i2") / 32767
    assert 8 * load.high_hz <= rate <= 250e6
    assert samples.std() / np.ptp(samples) * 2 == pytest.approx(noise.rms, rel=1e-6)
    assert (samples.min(), samples.max()) == pytest.approx((-1, 1), abs=0.002)
    assert np.count_nonzero(np.abs(samples) == 1) <= 2
    assert -20 * np.log10(noise.rms) > 12
    assert abs(stats.kurtosis(samples)) < 0.05

    power = np.abs(np.fft.rfft(samples)) ** 2
    hertz = np.fft.rfftfreq(load.points, 1 / rate)
    line = power.max()
    assert power[(hertz < load.low_hz - 1) | (hertz > load.high_hz + 1)].max() < 1e-7 * line
    for notch in load.notches:
        away = np.abs(hertz - notch.centre_hz) / notch.width_hz
        assert power[away < 0.5].mean() < 1e-8 * line
        assert power[(away > 0.51) & (away < 0.99)].min() > 0.99 * line
        assert lines_in(load, notch) == pytest.approx(notch.measured_width_hz * load.points / rate, abs=1)


def test_the_waveform_stays_the_same_for_good_since_transcripts_hold_its_digest():
    assert hashlib.sha256(synthesise(load_for(960)).codes).hexdigest()[:16] == "8e21d48db3f24a2a"
    assert synthesise(load_for(960, seed=2)).codes != synthesise(load_for(960)).codes


def test_no_sample_of_a_standard_waveform_is_close_enough_to_a_rounding_edge_for_last_bits_to_matter(
    monkeypatch,
):
    nudges = np.random.default_rng(1)
    exact = {channels: synthesise(load_for(channels)).codes for channels in STANDARD_CHANNELS}
    irfft = np.fft.irfft

    def on_another_machine(spectrum, points):
        samples = irfft(spectrum, points)
        return samples + nudges.choice([-1e-13, 1e-13], points) * samples.std()

    monkeypatch.setattr(np.fft, "irfft", on_another_machine)
    for channels, codes in exact.items():
        assert synthesise.__wrapped__(load_for(channels)).codes == codes
