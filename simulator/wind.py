"""What changes while a reading is taken: leaves, a mirror that sways, and scintillation.

Each is a sum of many slow tones. That makes it a plain function of time, with an exact mean over any while.
"""

import math
from collections.abc import Callable

import numpy as np

from ..configs.scene import Scene, Unsteadiness
from .signals import Complexes, Reals

_TONES = 256
"""One scatterer's power, as a mean over all time, then lies within about 0.3 dB of its level."""
_SWAY_Q = 5.0
"""The height of the structure's resonance, over its give under a steady push."""
_WIDEST_TAIL = 100
"""Times the frequency given. Less than a thousandth of the variance lies beyond."""
_SWAY_STREAM, _SCINTILLATION_STREAM = 97, 98
"""Random streams that nothing else uses."""
_NEPERS_PER_DB = math.log(10) / 20


def _even_shares(random: np.random.Generator) -> Reals:
    """One from each of many equal parts of 0 to 1. Being uneven, the tones never repeat."""
    return np.asarray((np.arange(_TONES) + random.uniform(0.01, 0.99, _TONES)) / _TONES)


def _turns(tone_hz: Reals, start_s: Reals, for_s: float) -> Complexes:
    """Each tone's mean over `for_s`, in a row for each start."""
    return np.asarray(np.exp(2j * np.pi * np.outer(start_s + for_s / 2, tone_hz)) * np.sinc(tone_hz * for_s))


class Leaves:
    """Complex Gaussian scatterers, each with a Gaussian Doppler spectrum of the rms width given."""

    def __init__(self, delays_s: Reals, rms: Reals, doppler_hz: float, random: np.random.Generator) -> None:
        from scipy.special import ndtri

        self.delays_s = delays_s
        self._tone_hz = doppler_hz * ndtri(_even_shares(random))
        real, imaginary = random.normal(size=(2, _TONES, len(rms)))
        self._amplitudes = (real + 1j * imaginary) * rms / math.sqrt(2 * _TONES)

    def gains(self, at_s: float) -> Complexes:
        return np.asarray(_turns(self._tone_hz, np.array([at_s]), 0)[0] @ self._amplitudes)

    def stepped(self, offset_hz: Reals, start_s: Reals, for_s: float) -> Complexes:
        """Their sum at each offset from the carrier, as a mean from that offset's own moment on."""
        parts = np.array_split(np.arange(len(start_s)), 1 + len(start_s) * len(self.delays_s) // 2**18)
        sums = []
        for part in parts:
            gains = _turns(self._tone_hz, start_s[part], for_s) @ self._amplitudes
            sums.append(
                np.sum(gains * np.exp(-2j * np.pi * np.outer(offset_hz[part], self.delays_s)), axis=1)
            )
        return np.concatenate(sums)


def _resonance(relative: Reals) -> Reals:
    """A structure that gusts push."""
    return 1 / ((1 - relative**2) ** 2 + (relative / _SWAY_Q) ** 2)


def _turbulence(relative: Reals) -> Reals:
    """Flat up to the corner, and beyond it Kolmogorov's law."""
    return np.asarray((1 + relative**2) ** (-4 / 3))


class Wobble:
    """A voltage gain near 1, whose level and phase wander independently with the same spectrum."""

    def __init__(
        self, given: Unsteadiness | None, spectrum: Callable[[Reals], Reals], seed: list[int]
    ) -> None:
        self._tones: list[tuple[Reals, Complexes, complex]] = []
        if given is None:
            return
        random = np.random.default_rng(seed)
        relative = np.linspace(0, _WIDEST_TAIL, 20_001)
        # Tones of equal power would leave the tail to a few, which a quick sweep would see as sharp echoes.
        below = np.cumsum(np.sqrt(spectrum(relative)))
        nepers = given.level * _NEPERS_PER_DB
        for rms, axis in ((nepers, 1), (nepers if given.phase is None else math.radians(given.phase), 1j)):
            places = np.interp(_even_shares(random), below / below[-1], relative)
            power = np.sqrt(spectrum(places))
            sizes = rms * np.sqrt(2 * power / power.sum())
            self._tones.append(
                (given.frequency * places, sizes * np.exp(2j * np.pi * random.random(_TONES)), axis)
            )

    def gains(self, start_s: Reals, for_s: float) -> Complexes:
        logarithm = np.zeros(len(start_s), np.complex128)
        for tone_hz, amplitudes, axis in self._tones:
            logarithm += axis * (_turns(tone_hz, start_s, for_s) @ amplitudes).real
        return np.exp(logarithm)

    def gain(self, at_s: float) -> complex:
        return complex(self.gains(np.array([at_s]), 0)[0])


class Wind:
    def __init__(self, scene: Scene) -> None:
        sway, scintillation = scene.mirror.sway, scene.fading.scintillation
        self.sway = Wobble(sway, _resonance, [scene.seed, _SWAY_STREAM])
        """Of the ray that comes by the mirror."""
        self.scintillation = Wobble(scintillation, _turbulence, [scene.seed, _SCINTILLATION_STREAM])
        """Of all rays alike."""
        rates_hz = [patch.doppler for patch in scene.patches if patch.doppler]
        # Their spectra reach well beyond the frequency given.
        rates_hz += [3 * one.frequency for one in (sway, scintillation) if one]
        self.fastest_hz = max(rates_hz, default=0.0)
        """0 on a still day."""
