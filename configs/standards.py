"""The standard frequency-division multiplex (FDM) systems."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

# channels: noise band low and high, top channel, rms test-tone deviation, measuring slots; all in kHz
_TABLE: dict[int, tuple[int, int, int, int, tuple[int, ...]]] = {
    60: (60, 300, 300, 200, (70, 270)),
    120: (60, 552, 552, 200, (70, 270, 534)),
    300: (60, 1300, 1300, 200, (70, 534, 1248)),
    600: (60, 2600, 2660, 200, (70, 1248, 2438)),
    960: (60, 4100, 4188, 200, (70, 2438, 3886)),
    1260: (60, 5600, 5636, 200, (70, 2438, 5340)),
    1800: (316, 8160, 8204, 140, (534, 3886, 7600)),
    2700: (316, 12360, 12388, 140, (534, 3886, 11700)),
}
STANDARD_CHANNELS = tuple(_TABLE)


@dataclass(frozen=True)
class FdmSystem:
    """A baseband, and how it modulates the carrier."""

    channels: int
    low_hz: float
    high_hz: float
    top_channel_hz: float
    test_tone_deviation_hz: float
    """The rms deviation that a 0 dBm0 tone gives, before the pre-emphasis network."""
    slots_hz: tuple[float, ...]
    """The measuring slots, rising."""
    conventional_load_dbm0: float
    pre_emphasis: bool = True

    def deviation_hz(self, load_db: float = 0.0) -> float:
        """The total rms deviation at `load_db` above conventional load, before the network."""
        return float(self.test_tone_deviation_hz * 10 ** ((self.conventional_load_dbm0 + load_db) / 20))

    def emphasis(self, frequency_hz: ArrayLike) -> NDArray[np.float64]:
        """The pre-emphasis as a power ratio; 1 without it.

        In dB: 5 − 10·log(1 + 6.90/(1 + 5.25/(fr/f − f/fr)²)) with fr = 1.25 × top channel (ITU-R F.275).
        """
        x = np.asarray(frequency_hz, dtype=np.float64) / (1.25 * self.top_channel_hz)
        if not self.pre_emphasis:
            return np.ones_like(x)
        detuning = (1 - x**2) ** 2
        return np.asarray(10**0.5 / (1 + 6.90 * detuning / (detuning + 5.25 * x**2)))


def slot_name(slot_hz: float) -> str:
    """Slots go by their frequency in kHz."""
    return f"{round(slot_hz) / 1e3:.10g} kHz"


def conventional_load_dbm0(channels: int) -> float:
    """The noise power that stands for busy-hour traffic."""
    return -15 + 10 * math.log10(channels) if channels >= 240 else -1 + 4 * math.log10(channels)


def standard_system(channels: int, pre_emphasis: bool = True) -> FdmSystem:
    """The standard system with that many channels. Raises ValueError if there is none."""
    if channels not in _TABLE:
        raise ValueError(f"{channels} is not a standard system; choose from {', '.join(map(str, _TABLE))}")
    low, high, top, deviation, slots = _TABLE[channels]
    return FdmSystem(
        channels=channels,
        low_hz=low * 1e3,
        high_hz=high * 1e3,
        top_channel_hz=top * 1e3,
        test_tone_deviation_hz=deviation * 1e3,
        slots_hz=tuple(slot * 1e3 for slot in slots),
        conventional_load_dbm0=conventional_load_dbm0(channels),
        pre_emphasis=pre_emphasis,
    )
