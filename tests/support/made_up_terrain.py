"""Random hillsides, and sweeps of them on random days. Shares no code with the estimator."""

from dataclasses import dataclass

import numpy as np
from made_up_sweeps import CARRIER_HZ, channel, echo_response, made_up

from mirrorhop.analysis.terrain.rotation import PowerScan, channel_points, evaluate_rotation
from mirrorhop.analysis.theory import Echo, Patch, Terrain, noise_of_each, npr_db
from mirrorhop.configs.bench import InstrumentTerms

SHAPES = {
    "flat": lambda place: np.ones_like(place),
    "decaying": lambda place: np.exp(-4 * place),
    "bell": lambda place: np.sin(np.pi * place) ** 2,
    "rising": lambda place: 0.1 + place,
}
POINTS = {"s21": 1601, "group_delay": 401, "level": 301}


@dataclass(frozen=True)
class Hillside:
    delays_s: np.ndarray
    powers: np.ndarray
    echoes: tuple = ()
    """Separate ones: r and delay."""

    @classmethod
    def of(cls, *patches, echoes=()):
        """Each patch is its level in dB, first and last delay, and shape. Scatterers lie about 5 ns apart."""
        delays, powers = [np.empty(0)], [np.empty(0)]
        for level_db, start_s, stop_s, shape in patches:
            count = max(int((stop_s - start_s) / 5e-9), 8)
            place = (np.arange(count) + 0.5) / count
            delays.append(start_s + place * (stop_s - start_s))
            powers.append(10 ** (level_db / 10) * SHAPES[shape](place) / SHAPES[shape](place).sum())
        return cls(np.concatenate(delays), np.concatenate(powers), tuple(echoes))

    @classmethod
    def random(cls, random):
        """One or two patches 20 ns to 1 µs wide, with or without a separate echo."""
        level_db, patches = random.uniform(-45, -32), []
        for _ in range(random.integers(1, 3)):
            start_s, width_s = random.uniform(60e-9, 900e-9), 20e-9 * 50 ** random.uniform()
            patches.append(
                (level_db + random.uniform(-6, 0), start_s, start_s + width_s, random.choice(list(SHAPES)))
            )
        echo = (10 ** ((level_db + random.uniform(-8, 4)) / 20), random.uniform(100e-9, 1.5e-6))
        return cls.of(*patches, echoes=[echo] * random.integers(2))

    def day(self, random):
        """The scatterers of one day: r, delay and phase."""
        amplitudes = np.sqrt(self.powers / 2) * (random.standard_normal((len(self.powers), 2)) @ [1, 1j])
        separate = [(r, delay_s, random.uniform(0, 2 * np.pi)) for r, delay_s in self.echoes]
        return [*zip(np.abs(amplitudes), self.delays_s, np.angle(amplitudes), strict=True), *separate]

    def terrain(self):
        cells = zip(np.sqrt(self.powers), self.delays_s, self.delays_s, strict=True)
        return Terrain(tuple(Echo(*echo) for echo in self.echoes), tuple(Patch(*cell) for cell in cells))


class Wind:
    """One day of a hillside whose patches move with that rms Doppler shift. Separate echoes stand still."""

    def __init__(self, hillside, doppler_hz, random):
        self.day = hillside.day(random)
        sizes, self._delays_s, phases = np.transpose(self.day)
        self.longest_s = self._delays_s.max()
        self._amplitudes = sizes * np.exp(1j * phases)
        # Each scatterer is the sum of a few branches, with a speed of their own.
        self._shifts_hz = random.normal(0, doppler_hz, (8, len(sizes)))
        self._shifts_hz[:, len(hillside.powers) :] = 0
        self._branches = random.standard_normal((8, len(sizes), 2)) @ [1, 1j] * np.abs(self._amplitudes)
        self._branches[:, : len(hillside.powers)] *= (
            np.sqrt(hillside.powers / 16) / sizes[: len(hillside.powers)]
        )
        self._branches += (self._amplitudes - self._branches.sum(axis=0)) / 8

    def _at(self, times_s):
        return np.sum(self._branches * np.exp(2j * np.pi * self._shifts_hz * times_s[:, None, None]), axis=1)

    def _turns(self, frequency_hz):
        return np.exp(-2j * np.pi * np.outer(frequency_hz - CARRIER_HZ, self._delays_s))

    def response(self, frequency_hz, times_s):
        """Each frequency at its own time."""
        return 1 + np.sum(self._at(times_s) * self._turns(frequency_hz), axis=1)

    def responses(self, frequency_hz, times_s):
        """Every frequency (columns) at every time (rows)."""
        return 1 + self._at(times_s) @ self._turns(frequency_hz).T


def sweep_of(day, random, quantity="s21", points=None, span_hz=30e6, offset_hz=0.0):
    """`offset_hz` moves the sweep to a neighbouring channel, where the radio looks the same."""
    moved = [(r, delay_s, phase - 2 * np.pi * offset_hz * delay_s) for r, delay_s, phase in day]
    sweep = made_up(quantity, moved, channel(points or POINTS[quantity], span_hz), seed=random)
    sweep.frequency_hz[:] += offset_hz
    return sweep


def rotation_of(day, points=25):
    """P1 and P2 across the channel, on a meter with no noise."""
    frequency_hz = channel_points(CARRIER_HZ, 30e6, points)
    p1, p2 = (
        PowerScan(
            frequency_hz, 1e-6 * abs(echo_response(frequency_hz, day, main))[None] ** 2, np.zeros((1, points))
        )
        for main in (1, 0)
    )
    return evaluate_rotation(p1, p2, p1, InstrumentTerms(), turn_deg=10, transmit_level_dbm=0)


def worst_slot_npr(system, terrains):
    """The NPR that is met for 99 % of the time."""
    return npr_db(noise_of_each(system, terrains, system.slots_hz, 0.99)[:, 0].max(axis=1))
