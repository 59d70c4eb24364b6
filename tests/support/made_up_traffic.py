"""Live traffic in the time domain, by code that shares nothing with the analysis or the simulator."""

import numpy as np
from scipy import fft

from mirrorhop.configs.iq import IqSamples

CARRIER_HZ = 6.2e9
ECHO = (0.01, 350e-9, 1.0)


def qam(random, seconds, order=1024, pilots=32, frame=0, baud=25e6, roll_off=0.12, offset_hz=0.0):
    """At two samples a symbol. A pilot is a fixed symbol, and a frame begins with 32 fixed ones."""
    count, side = fft.next_fast_len(round(seconds * baud)), round(order**0.5)
    levels = (2 * random.integers(side, size=(count, 2), dtype=np.int8) - side + 1).astype(np.float32)
    symbols = levels.view(np.complex64)[:, 0] / np.float32(np.sqrt(2 * (order - 1) / 3))
    if pilots:
        symbols[::pilots] = 1
    if frame:
        place = np.arange(count) % frame
        symbols[place < 32] = (1j ** np.random.default_rng(0).integers(4, size=32))[place[place < 32]]
    edge = (np.abs(fft.fftfreq(2 * count, 0.5)) - (1 - roll_off) / 2) / roll_off
    shape = np.cos(np.pi / 2 * np.clip(edge, 0, 1)).astype(np.float32)
    spectrum = np.roll(np.tile(fft.fft(symbols), 2) * shape, round(offset_hz / baud * count))
    return IqSamples(2 * fft.ifft(spectrum), 2 * baud, CARRIER_HZ)


def fm(random, seconds, rate_hz=20e6, deviation_hz=1.102e6):
    """960 channels at conventional load, with pre-emphasis."""
    count = round(seconds * rate_hz)
    f = fft.rfftfreq(count, 1 / rate_hz)[1:]
    emphasis_db = 5 - 10 * np.log10(1 + 6.9 / (1 + 5.25 / ((5.235e6 / f - f / 5.235e6) ** 2 + 1e-12)))
    lines = random.normal(size=(len(f), 2)) @ [1, 1j] * ((f > 60e3) & (f < 4.1e6))
    lines *= deviation_hz / fft.irfft(np.append(0, lines)).std() * 10 ** (emphasis_db / 20)
    return IqSamples(np.exp(1j * fft.irfft(np.append(0, lines / (1j * f)))), rate_hz, CARRIER_HZ)


def received(sent, random, echoes=(ECHO,), snr_db=40.0, wind=None):
    """Through the echoes and a radio's tilt. `wind` moves its terrain from each millisecond to the next."""
    rate_hz, count = sent.sample_rate_hz, len(sent.samples)
    f = fft.fftfreq(count, 1 / rate_hz).astype(np.float32)
    path = 1 + sum(
        np.float32(r) * np.exp(1j * (np.float32(phase) - np.float32(2 * np.pi * delay) * f))
        for r, delay, phase in echoes
    )
    samples = fft.ifft(fft.fft(sent.samples) * path * (1 + f / np.float32(1e9)))
    if wind:
        size = round(1e-3 * rate_hz)
        rows = samples[: count // size * size].reshape(-1, size)
        grid = (
            np.linspace(-rate_hz / 2, rate_hz / 2, 2001)
            if wind.longest_s < 2e-6
            else np.sort(fft.fftfreq(size, 1 / rate_hz))
        )
        responses = wind.responses(CARRIER_HZ + grid, 1e-3 * np.arange(len(rows)))
        at_bins = np.array(
            [np.interp(fft.fftfreq(size, 1 / rate_hz), grid, one) for one in responses], np.complex64
        )
        samples = fft.ifft(fft.fft(rows) * at_bins).ravel()
    noise = random.standard_normal(2 * len(samples), dtype=np.float32).view(np.complex64)
    return IqSamples(samples + noise * np.float32(10 ** (-snr_db / 20) / 2**0.5), rate_hz, sent.centre_hz)
