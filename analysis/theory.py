"""The noise that terrain echoes cause on an FDM-FM link.

Equation numbers are those of H. Doswald, Technische Mitteilungen PTT 49 (12), 1971, doi:10.5169/seals-874308.
Noise is the power ratio X/S: what appears in an empty slot over the signal that the slot would carry.
"""

from .links.fm.theory.band import NoiseBand, coherent_noise, noise_at_phase, noise_band, short_delay_noise
from .links.fm.theory.levels import (
    channel_snr_db,
    noise_from_npr,
    noise_pw0p,
    npr_db,
    npr_from_pw0p,
    npr_from_snr,
    thermal_shape,
)
from .links.fm.theory.search import channel_frequencies, largest_echo, worst_channel, worst_delay
from .links.fm.theory.time_share import REPORTED_SHARES, noise_for_share, noise_of_each
from .links.fm.theory.tone import harmonic_ratio, phase_error, short_delay_harmonics
from .path.geometry import delay_range, geometric_delay, ripple_delay
from .terrain.model import MAX_R, Echo, Patch, Terrain

__all__ = [
    "MAX_R",
    "REPORTED_SHARES",
    "Echo",
    "NoiseBand",
    "Patch",
    "Terrain",
    "channel_frequencies",
    "channel_snr_db",
    "coherent_noise",
    "delay_range",
    "geometric_delay",
    "harmonic_ratio",
    "largest_echo",
    "noise_at_phase",
    "noise_band",
    "noise_for_share",
    "noise_from_npr",
    "noise_of_each",
    "noise_pw0p",
    "npr_db",
    "npr_from_pw0p",
    "npr_from_snr",
    "phase_error",
    "ripple_delay",
    "short_delay_harmonics",
    "short_delay_noise",
    "thermal_shape",
    "worst_channel",
    "worst_delay",
]
