"""What the instruments did to a capture, as far as it shows: clipping, rounding, distortion and breaks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...configs.quantities import TIME, format_quantity
from ..arrays import Complexes
from .delays import NOTABLE_R, Delays

_SAMPLES_FOR_THE_STEP = 2**13
_PILE_UP = 3.0
"""Times as many samples on a rail as one step within. The peaks of a clean sine put 2.4 times there."""
_MOST_CLIPPED = 0.05
"""Of the samples. Beyond this, the mirror image that clipping makes of each echo begins to show."""
_MAIN_PATH_CELLS = 8
_STANDS_OUT = 30.0
"""In power. The highest of a few thousand cells of noise has about 12 times their median."""
_NOTABLE_DISTORTION = 1e-3
"""As an r at every delay. It hides echoes below about -46 dB."""
_NOTABLE_LOSS = 0.1
_NOTABLE_SHARE = 0.01
"""Of r, which is 0.1 dB."""


@dataclass(frozen=True)
class Flaws:
    """Each is 0 in a perfect capture."""

    breaks: float = 0.0
    """1 if periods were out of step with their neighbours."""
    lost_share: float = 0.0
    """Of the periods, left out."""
    clipped_share: float = 0.0
    """Of the samples."""
    rounding_share: float = 0.0
    """By how much of itself the converter's steps may have changed r."""
    false_echo: float = 0.0
    """The rms r of the worst echo that phase noise makes up, where that stands well above the noise."""
    distortion: float = 0.0
    """The rms r, at every delay, of what repeats with the waveform but is not the waveform."""
    lookalike_r: float = 0.0
    """Of the strongest echo that compression makes up."""
    lookalike_s: float = 0.0
    """Its delay."""

    @classmethod
    def of_all(cls, each: Sequence["Flaws"]) -> "Flaws":
        """The worst of each kind. Only phase noise averages out."""
        worst = vars(cls(*np.max([astuple(one) for one in each], axis=0).tolist()))
        worst["false_echo"] = math.hypot(*(one.false_echo for one in each)) / len(each)
        worst["lookalike_s"] = max(each, key=lambda one: one.lookalike_r).lookalike_s
        return cls(**worst)

    @property
    def scale_error(self) -> float:
        """The standard uncertainty that they leave in r, over r."""
        if self.lookalike_r or self.clipped_share > _MOST_CLIPPED:
            return 1.0
        # A clipped sample has lost the half of an echo that changes the envelope.
        return math.hypot(self.clipped_share / 2, self.rounding_share)

    def warnings(self) -> Iterator[str]:
        if self.breaks or self.lost_share > _NOTABLE_LOSS:
            yield (
                "The capture has breaks, as from lost samples, joined buffers, a late retuning or a fade. "
                f"It was split there, and up to {max(self.lost_share, 0.01):.0%} of it was left out."
            )
        if self.clipped_share:
            effect = "so it gives no figures" if self.clipped_share > _MOST_CLIPPED else "which widens the ±"
            yield (
                f"The capture is clipped: {self.clipped_share:.1%} of its samples lie on the converter's "
                f"rails, {effect}. Lower the receiver's gain."
            )
        if self.rounding_share > _NOTABLE_SHARE:
            yield (
                "The signal spans few of the converter's steps, which may change r by "
                f"{2 * self.rounding_share:.0%}. The ± allows for that. Raise the receiver's gain."
            )
        if self.lookalike_r:
            delay = format_quantity(self.lookalike_s, TIME, 3)
            yield (
                "The signal was compressed or clipped, and this waveform's distortion passes for echoes: "
                f"the strongest is r = {self.lookalike_r:.2g} at {delay}. "
                "So it gives no figures. Lower the level, or loop the chirp from mirrorhop waveform."
            )
        elif self.distortion and not self.clipped_share:
            yield (
                "The signal arrives with distortion, which hides faint echoes at every delay. The source may "
                "wrap or clip its peaks: play the waveform 3 dB or more below full scale."
            )
        if self.false_echo > NOTABLE_R:
            yield (
                f"The oscillators' phase noise can pass for echoes of up to r = {3 * self.false_echo:.1g}. "
                "A longer capture lessens that, and so does a chirp with a shorter period."
            )


def converter_step(samples: NDArray[Any]) -> float:
    """Taken from the samples, since twelve bits are often stored in sixteen, or as floats."""
    steps = np.diff(np.unique(samples.real[:_SAMPLES_FOR_THE_STEP]))
    return float(steps.min()) if len(steps) else 0.0


def clipped_share(samples: NDArray[Any], step: float, periods: int) -> float:
    on_rails = np.zeros(len(samples), bool)
    for values in (samples.real, -samples.real, samples.imag, -samples.imag):
        rail = values.max()
        on_rail = values == rail
        count = np.count_nonzero(on_rail)
        # Without noise, each period has the same peak.
        if count > 2 * periods and rail > 0:
            within = np.count_nonzero(values > rail - 1.5 * step) - count
            on_rails |= on_rail & (count > _PILE_UP * within)
    return float(on_rails.mean())


def rounding_share(step: float, signal: float, noise: float) -> float:
    """`signal` and `noise` are the powers in a sample.

    A steady envelope of A steps runs along the same few codes. Its gain for a small change then errs by
    2·J₁'(2πA), whose peaks are 2/(π√A), and half of an echo is such a change. Noise smooths the steps away.
    """
    if not step:
        return 0.0
    dither = max(noise / 2 / step**2 - 1 / 12, 0)
    return math.exp(-2 * math.pi**2 * dither) / (math.pi * math.sqrt(math.sqrt(signal) / step))


def distortion(delays: Delays, ripple: Complexes, noise: float) -> float:
    """No terrain fills most delays. `noise` is that in a cell of `ripple`."""
    usual = float(np.median(np.abs(ripple) ** 2)) / math.log(2)
    r = delays.as_echo(usual)
    return r if usual > 10 * noise and r > _NOTABLE_DISTORTION else 0.0


def lookalike(delays: Delays, ripple: Complexes, compressed: Complexes) -> tuple[float, float]:
    """The r and the delay, in periods, of the strongest echo that compression has made up; or 0.

    `compressed` holds the cells that compression would fill. For most waveforms it fills all alike, as noise
    does. A product of shifted m-sequences, though, is that sequence at yet another shift.
    """
    power = np.abs(compressed) ** 2 * (delays.from_main > _MAIN_PATH_CELLS)
    peaks = power > max(_STANDS_OUT * np.median(power), power.max() / 100)
    if not peaks.any():
        return 0.0, 0.0
    share = abs(np.vdot(compressed[peaks], ripple[peaks]) / power[peaks].sum()) ** 2
    is_alike = share * power[peaks].sum() > np.sum(np.abs(ripple[peaks]) ** 2) / 2
    r = delays.as_echo(share * power.max())
    if is_alike and r > NOTABLE_R and share * power.max() > _STANDS_OUT * np.median(np.abs(ripple) ** 2):
        return r, int(np.argmax(power)) / delays.cells
    return 0.0, 0.0
