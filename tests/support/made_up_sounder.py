"""The shipped sounder's steps on a made-up generator and analyser, which share nothing with the simulator."""

import math
import time
from dataclasses import replace

import numpy as np
from made_up_sweeps import CARRIER_HZ

from mirrorhop.configs.bench import Connection, Pace
from mirrorhop.configs.iq import IqSamples
from mirrorhop.drivers.bench.connections import LinkPort
from mirrorhop.drivers.roles import SweepRequest, capture_seconds
from mirrorhop.procedures.steps.group_delay import LOOKS_IN_WIND
from mirrorhop.procedures.toolkit.two_site_sweep import TwoSiteSweeper

PACE = Pace(round_trip=0.02)


class Sounder:
    """The analyser has a rippled filter and phase noise. The terrain moves on while it retunes and sends."""

    wanted_r_noise, longest_listening_s, fixed_rate_hz = 5e-5, None, None

    def __init__(self, wind, random, widest_hz=40e6, snr_db=33):
        self.source = self.receiver = self
        self._wind, self._random, self._widest_hz, self._snr_db = wind, random, widest_hz, snr_db
        self.elapsed_s, self.captures = 0.0, 0
        self.making_s = 0.0
        """The processor's time for making the samples up."""

    def sweep(self, points=1601, looks=LOOKS_IN_WIND):
        port = LinkPort(Connection(), CARRIER_HZ)
        request = SweepRequest(CARRIER_HZ - 15e6, CARRIER_HZ + 15e6, points, 0, 1e3, 0)
        return TwoSiteSweeper(self, port, port, PACE, self.wait).sweep(replace(request, looks=looks))

    def wait(self, seconds):
        self.elapsed_s += seconds

    def play_loop(self, waveform, level_dbm):
        self._sent = waveform
        return level_dbm

    def stop(self):
        self._sent = None

    def widest_capture_hz(self):
        return self._widest_hz

    def capture(self, request, summarise):
        began_s, capture = time.process_time(), self._samples(request)
        self.making_s += time.process_time() - began_s
        self.elapsed_s += capture_seconds(request, PACE)
        self.captures += 1
        return summarise(capture)

    def _samples(self, request):
        random, period_s = self._random, self._sent.seconds
        count, periods = (
            math.ceil(1.25 * request.bandwidth_hz * period_s),
            int(request.seconds / period_s) + 2,
        )
        tuned = (request.centre_hz - CARRIER_HZ - 9e3) * period_s
        line = np.fft.fftfreq(count, 1 / count).round().astype(int) + round(tuned)
        offset_hz = (line - tuned) / period_s
        lines = np.fft.fft(self._sent.samples, norm="forward").take(line, mode="wrap")
        lines *= np.abs(line) < len(self._sent.samples) / 2
        lines *= np.exp(2j * np.pi * (line * random.uniform() + random.uniform()))
        lines *= (1 + 0.005 * np.exp(-2j * np.pi * offset_hz * 83e-9)) * (np.abs(line - tuned) < 0.47 * count)
        responses = self._wind.responses(
            CARRIER_HZ + line / period_s, self.elapsed_s + period_s * np.arange(periods)
        )
        samples = np.fft.ifft(lines * responses, norm="forward").ravel()[
            : int(request.seconds / period_s * count)
        ]
        # A linewidth of 0.1 Hz.
        wander = np.cumsum(random.normal(0, math.sqrt(0.2 * np.pi * period_s / count), len(samples)))
        samples *= np.exp(
            1j * (wander + 2 * np.pi * (round(tuned) - tuned) * np.arange(len(samples)) / count)
        )
        density = 10 ** (-self._snr_db / 10) / 30e6
        samples += random.normal(0, math.sqrt(density * count / period_s / 2), 2 * len(samples)).view(complex)
        return IqSamples(samples, count / period_s, request.centre_hz, request.bandwidth_hz)
