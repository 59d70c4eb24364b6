"""Slots read from I/Q samples that were made here, and not by the simulator."""

import numpy as np
import pytest
from driver_rig import simulated_rig

from mirrorhop.configs.bench import Pace
from mirrorhop.configs.iq import IqSamples
from mirrorhop.drivers.noise import Notch
from mirrorhop.drivers.scpi import iq_analyser

TOP, BOTTOM = Notch(3886e3, 40e3), Notch(70e3, 8e3)


def notched_noise(notch, request, gaussian_filter=False):
    """A stretch from the middle of noise of 1 W/Hz, with nothing at all in the notch."""
    rate = 1.25 * request.bandwidth_hz
    count = round(rate * request.seconds)
    offset = np.fft.fftfreq(3 * count, 1 / rate)
    lines = np.exp(2j * np.pi * np.random.default_rng(1).random(3 * count)) * (
        abs(offset) > notch.width_hz / 2
    )
    lines *= 0.5 ** (0.5 * (2 * offset / request.bandwidth_hz) ** 2 * gaussian_filter)
    samples = np.fft.ifft(lines, norm="ortho")[count : 2 * count] * np.sqrt(rate)
    return IqSamples(samples, rate, notch.centre_hz, request.bandwidth_hz)


def levels_db(notch, capture):
    found = iq_analyser._densities(notch, capture)
    away = abs(found["offset_hz"]) / notch.width_hz
    return 10 * np.log10([found["density"][away < 0.35].mean(), found["density"][away > 0.6].mean()])


@pytest.mark.parametrize("notch", [TOP, BOTTOM, Notch(16e3, 3.1e3)])
@pytest.mark.parametrize("scatter_db", [0.05, 0.2, 1])
def test_the_window_keeps_the_load_out_of_the_notch(notch, scatter_db):
    request = iq_analyser._request(notch, scatter_db, 2.5)
    slot_db, shoulders_db = levels_db(notch, notched_noise(notch, request))
    assert slot_db < -90
    assert shoulders_db == pytest.approx(0, abs=3 * 4.34 / np.sqrt(notch.measured_width_hz * request.seconds))


@pytest.mark.parametrize("notch", [TOP, BOTTOM])
def test_a_gaussian_filter_costs_less_than_a_tenth_of_a_decibel(notch):
    request = iq_analyser._request(notch, 0.2, 2.5)
    flat, drooping = (levels_db(notch, notched_noise(notch, request, each))[1] for each in (False, True))
    assert 0 < flat - drooping < 0.1


def test_the_option_iq_bandwidth_of_0_hz_makes_it_sweep_and_the_estimate_knows():
    seconds = []
    for options in ({}, {"iq_bandwidth": "0 Hz"}):
        with simulated_rig(options={"noise_receiver": options}) as rig:
            receiver = rig.start().noise_receiver
            receiver.read_slot(BOTTOM, loaded=False)
            assert any(b"TRACE1" in message for _, message in rig.simulation.messages) == bool(options)
            seconds.append(receiver.slot_cost(rig.bench.entries["noise_receiver"], Pace(), BOTTOM).seconds)
    assert seconds == pytest.approx([0.295, 2.52], abs=0.01)
