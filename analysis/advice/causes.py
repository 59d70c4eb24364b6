"""The terms of the uncertainty budgets: where each comes from, and the cheapest way to shrink it."""

from dataclasses import dataclass

from ..terrain.profile import FEW_LOOKS, UNSEEN


@dataclass(frozen=True)
class Cause:
    remedy: str
    bench_key: str = ""
    """The key under `uncertainty` in the bench file that it rests on."""
    assumed: bool = False
    """It rests on an allowance that is built in."""


def _certified(instrument: str, key: str) -> Cause:
    return Cause(
        f"If the certificate of {instrument} gives a smaller figure, "
        f"enter that as “{key}” under “uncertainty” in the bench file.",
        key,
    )


_MORE_SIGNAL = "Transmit more, or read the power with a spectrum analyser, whose floor is lower."
_MORE_POINTS = "Raise the rotation's “points”: four times as many halve it."
_QUIETER_SWEEP = "Sweep again with more transmit level: 6 dB more halves the sweep's noise."
_BASELINE = "Run the back-to-back procedure, and give its record as --baseline."

CAUSES = {
    "noise and floor under P1": Cause(_MORE_SIGNAL, "floor_stability"),
    "floor under P2": Cause(_MORE_SIGNAL, "floor_stability"),
    "noise in P2": Cause("Raise the rotation's “averages”: four times as many halve it."),
    "echo left in the average of P1": Cause(f"Widen the rotation's “span” if you may. {_MORE_POINTS}"),
    "averaging P2 across the channel": Cause(_MORE_POINTS),
    "drift between the two P1 readings": Cause(
        "Peak the mirror with care after the turn, and take the rotation again while the path is not fading."
    ),
    "the mirror's leak": Cause("Add a larger angle to the rotation's “turn”, if the mirror allows it."),
    "sensor linearity": _certified("the power meter", "sensor_linearity"),
    "noise in the fit": Cause(_QUIETER_SWEEP),
    "instrument's level scale": _certified("the sweep's receiver", "ripple_scale"),
    "instrument's frequency scale": _certified("the sweep's source", "frequency_scale"),
    "echo's r": Cause(_QUIETER_SWEEP),
    "echo's delay": Cause("Widen the sweep's “span”: twice the span halves it."),
    FEW_LOOKS: Cause(
        "Diffuse terrain differs from day to day. Sweep a wider “span”, or gather more looks with the watch "
        "procedure or the assess command."
    ),
    UNSEEN: Cause(_QUIETER_SWEEP),
    "thermal noise": Cause("Raise the radio's receive level, so that the idle noise counts for less."),
    "echo's effect on the baseband gain": Cause(
        "Raise the radio's receive level: this term scales with the idle noise's share."
    ),
    "radios' NPR": Cause("Align the radios for a better NPR, so that their share falls.", assumed=True),
    "echo and radios adding in voltage": Cause(
        "It falls with the radios' distortion, which may be less than the link file allows. " + _BASELINE
    ),
    "echoes that are not ruled out": Cause(
        "Sweep again with more level, a wider “span” for short delays, and more “points” for long ones."
    ),
    "load level": _certified("the noise source", "load_level"),
    "noise of the reading": Cause("Lower “until” and raise “at_most” in the scan's “repeat”."),
    "lines in the slot": Cause("Raise the scan's “waveform_points”: four times as many halve it."),
    "notches' effect on the load": Cause("It belongs to the method, so no setting shrinks it.", assumed=True),
    "receiver linearity": _certified("the noise receiver", "receiver_linearity"),
    "test set's own NPR": Cause(f"{_BASELINE} After that, only a better test set helps.", assumed=True),
    "a less certain figure close by": Cause(
        "Another slot, or today's reading, lies nearly as low and is less certain. "
        "Raise the scan's “waveform_points”, and sweep with more transmit level."
    ),
}
