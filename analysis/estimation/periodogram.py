"""A sweep's power against delay under a taper, and the stretches in which it stands above the noise."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Flags, Floats
from .spectrum import Spectrum

Stretch = tuple[float, float]

CELLS_PER_SAMPLE = 2.0
"""The taper correlates this many cells, so that they count as one."""
_FLAGGING_GAIN = 8.0
"""In nats. Noise gains so much at one place in some 10,000, and a false stretch only costs time."""
_FLAGGING_WIDTHS = (0, 2, 5, 12, 30)
"""In cells: from one echo to a patch a microsecond deep."""


def taper(x: Floats) -> Floats:
    """The window. Its side lobes fall so fast that terrain 60 dB above the noise is gone 5 cells away."""
    return np.asarray(np.cos(np.pi * np.clip(x, -0.5, 0.5)) ** 3 + 1e-9)


@dataclass(frozen=True, eq=False)
class Periodogram:
    """Scaled so that white noise shows its variance."""

    delays: Floats
    transforms: Complexes
    """One for each of the trace's rows."""
    row_weights: Floats
    unit_heights: Floats
    """For each row, the transform's peak for a ripple of amplitude 1."""

    @classmethod
    def of(cls, spectrum: Spectrum, x: Floats, weights: Floats, residual: Floats) -> "Periodogram":
        """Of a weighted residual."""
        scale = np.linalg.norm(taper(x[weights[0] > 0]))
        transforms = [spectrum.transform(row) / scale for row in _tapered(x, weights, residual)]
        heights = weights @ taper(x) / (2 * scale)
        return cls(spectrum.delays, np.array(transforms), weights.max(axis=1), heights)

    def restored(self, spectrum: Spectrum, model: Floats) -> "Periodogram":
        """With the fitted `model` put back, which is given at even steps across the span.

        The gaps and weights of the sweep itself would scatter a strong ripple over all delays.
        """
        x = np.linspace(-0.5, 0.5, model.shape[1])
        rows = _tapered(x, np.ones(model.shape), model) * 2 * self.unit_heights[:, None] / taper(x).sum()
        return replace(self, transforms=self.transforms + [spectrum.transform(row, x=x) for row in rows])

    def of_rows(self) -> Floats:
        return np.asarray(np.abs(self.transforms) ** 2 + 1e-100)

    def of_rays(self) -> Floats:
        """The power at the delays and, for S21, in a second row at their negatives."""
        level, *phase = self.transforms / self.row_weights[:, None]
        rays = [level + 1j * phase[0], level - 1j * phase[0]] if phase else [level]
        return np.asarray(np.abs(rays) ** 2 / np.sum(self.row_weights**-2.0) + 1e-100)

    def unit_peak(self) -> float:
        """What `of_rays` shows of a ripple of amplitude 1."""
        return float(np.sum(self.unit_heights / self.row_weights) ** 2 / np.sum(self.row_weights**-2.0))

    def stretches_above(self, floor: Floats, longest_lead: float) -> list[Stretch]:
        """The stretches of delay, negative ones too, in which the power stands clear of `floor`."""
        late, *early = (_flagged(power / floor, self.delays[1]) for power in self.of_rays())
        before = [run for flags in early for run in _runs(flags & (self.delays < longest_lead), self.delays)]
        return _runs(late, self.delays) + [(-stop, -start) for start, stop in before]


def _tapered(x: Floats, weights: Floats, weighted: Floats) -> Floats:
    """The rows under the taper, less the radio's parabola, which in the phase of S21 is a cubic."""
    window = taper(x)
    rows = weighted * window
    for index, row in enumerate(rows):
        terms = np.vander(x, 3 + index) * (weights[index] * window)[:, None]
        row -= terms @ np.linalg.lstsq(terms, row, rcond=None)[0]
    return rows


def _flagged(ratio: Floats, spacing: float) -> Flags:
    """Where the power, or its mean over some width, is too far above the floor to be noise."""
    flags = np.zeros(len(ratio), bool)
    for cells in _FLAGGING_WIDTHS:
        mean = np.maximum(running_mean(np.where(flags, 1, ratio), cells / spacing), 1)
        flags |= (1 + cells / CELLS_PER_SAMPLE) * (mean - 1 - np.log(mean)) > _FLAGGING_GAIN
    return flags


def running_mean(values: Floats, width: float) -> Floats:
    half = min(int(width / 2), len(values) - 1)
    return np.convolve(np.pad(values, half, "reflect"), np.full(2 * half + 1, 1 / (2 * half + 1)), "valid")


def _runs(flags: Flags, delays: Floats) -> list[Stretch]:
    """The first and the last delay of each run of set flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [(float(delays[first]), float(delays[after - 1])) for first, after in edges]
