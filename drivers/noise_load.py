"""Where the noise of a noise-loading test lies, and where it does not."""

from collections.abc import Sequence
from dataclasses import dataclass

_NOTCH_SHARE_OF_BAND = 0.01
_MIN_NOTCH_HZ = 3.1e3
# A long echo's noise comes from narrow parts of the band, the lowest above all. Wider notches take so much
# out of those that the NPR reads several dB too high.
_MAX_NOTCH_HZ = 45e3
_NOTCH_SHARE_OF_SLOT = 0.03
_LOW_NOTCH_HZ = 8e3


@dataclass(frozen=True)
class Notch:
    """A gap in the noise. Beside it, the noise is unbroken for half its width on either side."""

    centre_hz: float
    width_hz: float

    @property
    def measured_width_hz(self) -> float:
        """The middle of the gap, which the skirts of the receiver's filter do not reach."""
        return 0.7 * self.width_hz


@dataclass(frozen=True)
class NoiseLoad:
    low_hz: float
    high_hz: float
    notches: tuple[Notch, ...]
    points: int = 2**19
    """The length of the waveform, for a source that plays one."""
    seed: int = 1


def notches_for(low_hz: float, high_hz: float, slots_hz: Sequence[float]) -> tuple[Notch, ...]:
    """A notch for each slot: wide, to hold many lines, but not so wide that it changes the load."""
    in_band = min(max(_NOTCH_SHARE_OF_BAND * (high_hz - low_hz), _MIN_NOTCH_HZ), _MAX_NOTCH_HZ)
    notches = []
    for slot in slots_hz:
        widest = min(in_band, max(_NOTCH_SHARE_OF_SLOT * slot, _LOW_NOTCH_HZ))
        to_neighbours = [abs(other - slot) / 2 for other in slots_hz if other != slot]
        notches.append(Notch(slot, round(min(widest, slot - low_hz, high_hz - slot, *to_neighbours), -2)))
    return tuple(notches)
