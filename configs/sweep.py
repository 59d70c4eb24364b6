"""A sweep across frequency, whether an instrument took it or a file held it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, quoted

SweepQuantity = Literal["s21", "group_delay", "level"]

MAX_SWEEP_POINTS = 200_001


@dataclass(frozen=True, eq=False)
class Checks:
    """What a stepped sweep found by reading out of order, again, or between its steps."""

    reading_s: float
    """Each point is a mean over this long, which hides part of any terrain that moves."""
    unsteady: bool
    """The path was seen to change."""
    false_power: NDArray[np.float64] | None = None
    """The r² that its changes and the noise make up at 0, 1, 2... ripples in the span.

    None where the order of the readings has turned the changes into scatter.
    """
    removed_r: NDArray[np.float64] | None = None
    """The ripple taken out as the path's changes, from each of those delays up. It may be terrain."""
    missed_r: float = 0.0
    """Moving terrain that the whole sweep held, beyond what the quick pass in its place holds."""
    probes: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None
    """Frequencies between the steps, and the level at each less what the steps foretell, in nepers."""


@dataclass(frozen=True)
class KnownErrors:
    """What the instrument knows of a sweep's errors. Each is an rms voltage, over the main path's."""

    noise: float = 0.0
    """The instrument's own scatter is at least this. Any more may be terrain."""
    moving: float | None = None
    """Terrain that may have changed during a capture, and been averaged away. None for a stepped sweep."""
    false_echo: float = 0.0
    """The echo that a capture's unsteadiness makes up, at the delay where that is worst."""
    checks: Checks | None = None
    """Worked out from the readings, and never stored."""
    scale: float = 0.0
    """How far clipping or rounding may have changed any r, as a share of it. From 1 on, no figure holds."""
    faint_change: float = 0.0
    """Moving terrain, as measured, even if too faint for a fit to list. Noise may make it negative."""
    faint_change_u: float = 0.0
    """The root of the standard uncertainty of its power. Many captures together bound it more tightly."""


@dataclass(frozen=True)
class Motion:
    """The part of the terrain that changed while it was captured."""

    r: float
    doppler_hz: float
    """The rms width of its Doppler spectrum."""
    at_most: bool
    """It changed too little within a capture to be timed, so that width is only an upper bound."""


@dataclass(frozen=True, eq=False)
class Sweep:
    frequency_hz: NDArray[np.float64]
    values: NDArray[Any]
    """Complex for s21, seconds for group_delay, dB for level."""
    quantity: SweepQuantity
    aperture_hz: float = 0.0
    """The width over which a group delay was averaged."""
    notes: tuple[str, ...] = ()
    """What was assumed or left out in reading it from a file."""
    resolution: float = 0.0
    """The step of the rounding behind values that were worked out from rounded ones, which hides it."""
    errors: KnownErrors = KnownErrors()
    point_noise: NDArray[np.float64] | None = None
    """The rms noise of each point, in the unit of `values`, if the instrument knows it."""
    quick_passes: tuple[NDArray[Any], ...] = ()
    """S21 from the two passes that a network analyser took next, across the same span in fewer even steps."""
    reading_s: float = 0.0
    """How long it listened at each point."""
    later_values: tuple[NDArray[Any], ...] = ()
    """Where the terrain moved during a capture, `values` is the first look, and these are the others."""
    motion: Motion | None = None

    def looks(self) -> list["Sweep"]:
        """Each as a sweep of its own."""
        return [replace(self, values=one, later_values=()) for one in (self.values, *self.later_values)]

    def with_values(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "Sweep":
        """With that change made to every look."""
        return replace(self, values=change(self.values), later_values=tuple(map(change, self.later_values)))

    def at(self, points: slice | NDArray[Any]) -> "Sweep":
        """Only those points, in that order."""
        noise = None if self.point_noise is None else self.point_noise[points]
        cut = self.with_values(lambda values: values[points])
        return replace(cut, frequency_hz=self.frequency_hz[points], point_noise=noise)


@dataclass(frozen=True)
class RippleCount:
    """What a person reads off a link analyser's screen. Heights are of group delay, from crest to trough."""

    span_hz: float
    aperture_hz: float
    resolution_s: float
    """The least height that shows on the screen."""
    band_s: float
    """The height of a band that follows the slope and the parabola, and holds the whole trace."""
    ripples: float
    """From the first crest to the last. With 0 there is no regular ripple, and the rest is not asked for."""
    first_crest_hz: float = 0.0
    last_crest_hz: float = 0.0
    smallest_s: float = 0.0
    """The height of the smallest of those ripples."""


class Network(Protocol):
    """What is used of a scikit-rf `Network`, so that scikit-rf need not be installed."""

    @property
    def f(self) -> Any:
        """Frequencies in hertz."""

    @property
    def s(self) -> Any:
        """S-parameters, by frequency, receiving port and sending port."""


def as_sweep(source: Sweep | Network, parameter: str | None = None) -> Sweep:
    """A sweep as it is, or a network's S21 or other `parameter`. Raises InputError.

    A one-port network, such as `network.s21`, gives its only trace.
    """
    if isinstance(source, Sweep):
        return source
    if not (hasattr(source, "f") and hasattr(source, "s")):
        raise TypeError(f"a Sweep or a scikit-rf Network is needed, not {type(source).__name__}")
    frequency_hz, matrices = np.asarray(source.f, float), np.asarray(source.s, complex)
    if matrices.ndim != 3 or matrices.shape[:1] != frequency_hz.shape:
        raise InputError("the network does not hold one matrix of S-parameters for each frequency")
    ports = min(matrices.shape[1:])
    name = parameter_name(parameter or ("S11" if ports == 1 else "S21"))
    to_port, from_port = int(name[1]), int(name[2])
    if max(to_port, from_port) > ports:
        raise InputError(f"a {ports}-port network holds no {name}")
    return transmission_sweep(frequency_hz, matrices[:, to_port - 1, from_port - 1])


def parameter_name(typed: str) -> str:
    """An S-parameter's name in capitals. Raises InputError."""
    if not re.fullmatch(r"[sS][1-9][1-9]", typed.strip()):
        raise InputError(f"--parameter: {quoted(typed)} is not an S-parameter; write it like S21")
    return typed.strip().upper()


def transmission_sweep(frequency_hz: NDArray[np.float64], values: NDArray[Any]) -> Sweep:
    """S21, or its level if it has no phase: a scalar analyser fills the phase with zeros."""
    if values.imag.any():
        return Sweep(frequency_hz, values, "s21")
    with np.errstate(divide="ignore"):
        return Sweep(frequency_hz, 20 * np.log10(np.abs(values)), "level")
