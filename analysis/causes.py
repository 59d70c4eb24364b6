"""Every cause of uncertainty that a budget can name, with the cheapest way to shrink it."""

from enum import StrEnum
from typing import Self

_MORE_SIGNAL = "Transmit more, or read the power with a spectrum analyser, whose floor is lower."
_MORE_POINTS = "Raise the rotation's “points”: four times as many halve it."
_QUIETER_SWEEP = "Sweep again with more transmit level: 6 dB more halves the sweep's noise."
_BASELINE = "Run the back-to-back procedure, and give its record as --baseline."
ASSUMED = "assumed"
"""Stands for a key of the bench file where a cause rests on an allowance that is built in."""


def _certified(label: str, instrument: str, key: str) -> tuple[str, str, str]:
    where = f"“{key}” under “uncertainty” in the bench file"
    return label, f"If the certificate of {instrument} gives a smaller figure, enter that as {where}.", key


class Cause(StrEnum):
    """Its value is the label that budgets print and records store."""

    remedy: str
    rests_on: str
    """A key under `uncertainty` in the bench file, or ASSUMED, or nothing."""

    def __new__(cls, label: str, remedy: str = "", rests_on: str = "") -> Self:
        cause = str.__new__(cls, label)
        cause._value_, cause.remedy, cause.rests_on = label, remedy, rests_on
        return cause

    @classmethod
    def named(cls, label: str) -> Self | None:
        """None for a term of somebody else's step."""
        return next((cause for cause in cls if cause == label), None)

    # The rotation
    P1_NOISE = "noise and floor under P1", _MORE_SIGNAL, "floor_stability"
    P2_FLOOR = "floor under P2", _MORE_SIGNAL, "floor_stability"
    P2_NOISE = "noise in P2", "Raise the rotation's “averages”: four times as many halve it."
    P1_RIPPLE = "echo left in the average of P1", f"Widen the rotation's “span” if you may. {_MORE_POINTS}"
    P2_AVERAGING = "averaging P2 across the channel", _MORE_POINTS
    P1_DRIFT = (
        "drift between the two P1 readings",
        "Peak the mirror with care after the turn, and take the rotation again while the path is not fading.",
    )
    LEAK = "the mirror's leak", "Add a larger angle to the rotation's “turn”, if the mirror allows it."
    SENSOR_LINEARITY = _certified("sensor linearity", "the power meter", "sensor_linearity")
    SENSOR_CALIBRATION = _certified("sensor calibration", "the power meter", "sensor_calibration")

    # The sweeps
    FIT_NOISE = "noise in the fit", _QUIETER_SWEEP
    LEVEL_SCALE = _certified("instrument's level scale", "the sweep's receiver", "ripple_scale")
    FREQUENCY_SCALE = _certified("instrument's frequency scale", "the sweep's source", "frequency_scale")
    ECHO_R = "echo's r", _QUIETER_SWEEP
    ECHO_DELAY = "echo's delay", "Widen the sweep's “span”: twice the span halves it."
    FEW_LOOKS = (
        "few independent looks at the terrain",
        "Diffuse terrain differs from day to day. Sweep a wider “span”, or gather more looks with the watch "
        "procedure or the assess command.",
    )

    # What is not ruled out
    NOT_MEASURED = (
        "terrain that no step measured",
        "Run the acceptance procedure, whose sweep measures r and Δt.",
    )
    FAINT_ECHO = "an echo just below the sweep's limit", _QUIETER_SWEEP
    SCATTER = (
        "scatter that may be moving terrain",
        "If it is noise, sweep again with more transmit level. If the wind moves the terrain or the mirror, "
        "use the sounder, or sweep on a calm day. A rotation bounds it in any weather.",
    )
    UNSTEADY = (
        "a path too unsteady for a stepped sweep",
        "The mirror swayed, the air scintillated or the terrain moved. Use the sounder, which takes the "
        "whole channel at once, or sweep on a calm day.",
    )
    SLOW_RIPPLE = (
        "a slow ripple that may be a short echo",
        "Take the radios' own response out with a back-to-back sweep, or widen the sweep's “span”.",
    )
    TILT = (
        "a tilt that may be a short, strong echo",
        "Check the radios' response with a back-to-back sweep. If they are flat, look for a "
        "reflection close to "
        "the mirror or to an antenna.",
    )
    TOO_SHORT = "an echo too short for the sweep", "Widen the sweep's “span”, or turn the mirror to bound it."
    TOO_LONG = "an echo too long for the sweep", "Give the sweep more “points”, or a smaller aperture."
    UNPLACED = (
        "power in P2 that no sweep has placed",
        "Sweep with the sounder, which tells terrain from the mirror's leak and sees terrain that "
        "moves. If P2 "
        "is at the meter's floor, transmit more.",
    )
    POOR_FIT = (
        "ripple that the model explains poorly",
        "Look at the plot for interference, a jump or a path that was fading. Mend that, and sweep again.",
    )
    LOW_LEVEL = (
        "a receive level far below the expected one",
        "Check that the mirror and the antennas are aligned, the cables, and the link file's "
        "“expected_p1” and "
        "“path”. An echo may have been taken for the main path.",
    )
    HIGH_LEVEL = (
        "a receive level well above the expected one",
        "A passive path cannot beat its budget by much. Give every amplifier under “connections” in the "
        "bench file, and check the link file's “path” and “expected_p1”.",
    )

    # Noise loading
    THERMAL = "thermal noise", "Raise the radio's receive level, so that the idle noise counts for less."
    BASEBAND_GAIN = (
        "echo's effect on the baseband gain",
        "Raise the radio's receive level: this term scales with the idle noise's share.",
    )
    RADIOS = "radios' NPR", "Align the radios for a better NPR, so that their share falls.", ASSUMED
    IN_STEP = (
        "echo and radios adding in voltage",
        f"It falls with the radios' distortion, which may be less than the link file allows. {_BASELINE}",
    )
    LOAD_LEVEL = _certified("load level", "the noise source", "load_level")
    READING_NOISE = "noise of the reading", "Lower “until” and raise “at_most” in the scan's “repeat”."
    SLOT_LINES = "lines in the slot", "Raise the scan's “waveform_points”: four times as many halve it."
    NOTCHES = "notches' effect on the load", "It belongs to the method, so no setting shrinks it.", ASSUMED
    RECEIVER_LINEARITY = _certified("receiver linearity", "the noise receiver", "receiver_linearity")
    TEST_SET = "test set's own NPR", f"{_BASELINE} After that, only a better test set helps.", ASSUMED
    CLOSE_BY = (
        "a less certain figure close by",
        "Another slot, or today's reading, lies nearly as low and is less certain. "
        "Raise the scan's “waveform_points”, and sweep with more transmit level.",
    )
