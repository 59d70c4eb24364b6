"""The sounder's signal processing, on captures that other code made."""

from dataclasses import replace

import numpy as np
import pytest
from made_up_captures import CARRIER, band_of_noise, bpsk, capture, plain_chirp, zadoff_chu

from mirrorhop.analysis.ripple import fit_echoes
from mirrorhop.analysis.signals import NoLoopError, chirp, plan_captures, sound

OURS = chirp(30e6, 801)
CHEAP_SDR = {"ppm": 20, "linewidth": 3, "dc": 0.3, "image": 0.03, "seconds": 1e-3, "snr_db": 33}


def echo_in(sounding):
    """The echo at 350 ns by plain least squares, so that the estimator plays no part."""
    x = (sounding.sweep.frequency_hz - CARRIER) / 30e6
    values = sounding.sweep.values
    logarithm = np.log(np.abs(values)) + 1j * np.unwrap(np.angle(values))
    columns = np.column_stack([np.exp(-2j * np.pi * x * 10.5), np.vander(x, 7)])
    return np.linalg.lstsq(columns, logarithm, rcond=None)[0][0]


def test_our_waveform_has_a_constant_envelope_and_stays_in_the_channel():
    waveform = chirp(30e6, 1601)
    power = np.abs(np.fft.fft(waveform.samples)) ** 2
    frequency = np.fft.fftfreq(len(power), 1 / waveform.sample_rate_hz)
    inside = np.abs(frequency) <= 15e6 + 1
    assert np.abs(waveform.samples) == pytest.approx(1)
    assert inside.sum() == 1601
    assert power[inside].min() > 0.5 * power[inside].mean()
    assert power[np.abs(frequency) > 16.5e6].sum() < 1e-3 * power.sum()


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize(
    "waveform",
    [OURS, plain_chirp(), plain_chirp(256), zadoff_chu(), bpsk(), band_of_noise()],
    ids=["ours", "chirp", "short", "zadoff-chu", "bpsk", "noise"],
)
def test_any_wideband_waveform_gives_the_echo_through_a_cheap_sdr(waveform, inverted):
    sounding = sound([capture(waveform, inverted=inverted, **CHEAP_SDR)], waveform)
    assert echo_in(sounding) == pytest.approx(0.01 * np.exp(1j), abs=4e-4)
    assert sounding.origin_hz == pytest.approx(CARRIER + 124e3, abs=100)
    assert sounding.clock_error == pytest.approx(20e-6, abs=1e-6)
    assert sounding.received_power == pytest.approx(1, rel=0.01)
    assert sounding.inverted == (inverted and bool(waveform.samples.imag.any()))


@pytest.mark.parametrize(
    "trouble",
    [
        {"ppm": -150},
        {"ppm": 5, "offset": 3e6, "rate": 50e6},
        {"image": 0.1, "dc": 1.0},
        {"limited": True},
        {"rate": 20e6, "seconds": 2e-3},
    ],
    ids=["far-off clock", "tuned aside", "image on the lines", "limiter", "narrow receiver"],
)
def test_the_estimator_finds_the_one_echo(trouble):
    sounding = sound([capture(OURS, **{"seconds": 1e-3, "snr_db": 36} | trouble)], OURS)
    (echo,) = fit_echoes(sounding.sweep).echoes
    assert echo.r.value == pytest.approx(0.01, rel=0.02)
    assert echo.delay_s.value == pytest.approx(350e-9, rel=0.005)


def test_a_file_of_several_periods_serves_as_one():
    waveform = band_of_noise(even=True, every=4)
    assert abs(echo_in(sound([capture(waveform, **CHEAP_SDR)], waveform))) == pytest.approx(0.01, rel=0.04)


def test_the_error_in_white_noise_is_near_the_bound():
    short = chirp(30e6, 201)
    soundings = [sound([capture(short, seconds=1e-4, ppm=9, seed=seed)], short) for seed in range(60)]
    bound = 1 / np.sqrt(2 * 1000 * 4000)
    errors = np.array([echo_in(one) - 0.01 * np.exp(1j) for one in soundings])
    assert np.sqrt(np.mean(np.abs(errors) ** 2) / 2) < 1.2 * bound
    assert np.median([one.r_noise for one in soundings]) == pytest.approx(bound, rel=0.1)


def test_power_is_read_below_the_noise():
    sounding = sound([capture(OURS, snr_db=-12, seconds=4e-3, ppm=20)], OURS)
    assert 10 * np.log10(sounding.received_power) == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize(
    "receiver",
    [
        lambda f: np.exp(-0.35 * (f / 5e6) ** 2 + 0.3j * (f / 5e6) ** 3),
        lambda f: 1 + 0.01 * np.exp(-2j * np.pi * f * 350e-9),
    ],
    ids=["gaussian", "ripple like the echo's"],
)
def test_parts_are_joined_without_the_receivers_filter(receiver):
    captures = [
        capture(
            OURS, rate=12.5e6, tuned=centre, ppm=20, receiver=receiver, seed=seed, snr_db=40, seconds=1e-3
        )
        for seed, centre in enumerate(plan_captures(30.4e6, 10e6)[1])
    ]
    sounding = sound(captures, OURS)
    assert len(sounding.sweep.values) == 801
    (echo,) = fit_echoes(sounding.sweep).echoes
    assert echo.r.value == pytest.approx(0.01, rel=0.03)


def test_a_capture_is_split_where_samples_were_lost():
    whole = capture(OURS, **CHEAP_SDR)
    sounding = sound([replace(whole, samples=np.delete(whole.samples, slice(28_000, 28_333)))], OURS)
    assert abs(echo_in(sounding)) == pytest.approx(0.01, rel=0.04)
    assert "lost samples" in sounding.warnings[0]


def test_echoes_that_phase_noise_makes_up_are_announced():
    sounding = sound([capture(zadoff_chu(), linewidth=30)], zadoff_chu())
    assert "phase noise can pass for echoes" in sounding.warnings[0]


@pytest.mark.parametrize(
    ("captures", "waveform", "cause"),
    [
        (lambda: [capture(OURS, snr_db=-60, seconds=5e-4)], OURS, "nothing in the capture repeats"),
        (lambda: [replace(OURS, samples=np.zeros(9000, complex))], OURS, "nothing in the capture repeats"),
        (lambda: [capture(band_of_noise(1280, 48e6), seconds=5e-4)], OURS, "not the waveform that was sent"),
        (lambda: [capture(OURS, seconds=4e-5)], OURS, "needs 2 periods of 26.7 µs"),
        (lambda: [OURS], replace(OURS, samples=np.ones(999, complex)), "not wideband"),
        (lambda: [capture(OURS, rate=10e6, tuned=at) for at in (-9e6, 9e6)], OURS, "do not overlap"),
    ],
)
def test_a_capture_of_something_else_is_refused(captures, waveform, cause):
    with pytest.raises(NoLoopError, match=cause):
        sound(captures(), waveform)
