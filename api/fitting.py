"""`fit`: the echoes in a saved sweep, read with the options that `assess` takes too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.estimation.diffuse.look import Look
from ..analysis.estimation.fit import fit_looks, take_looks
from ..analysis.estimation.result import CannotFitError, RippleFit
from ..analysis.estimation.trace import MIN_POINTS
from ..configs.errors import InputError
from ..configs.quantities import FREQUENCY, format_quantity
from ..configs.sweep import Network, Sweep, as_sweep
from ..records.sweeps.iq.opening import is_capture, open_capture
from ..records.sweeps.read import read_sweep, refuse_unused, takes
from ..records.sweeps.traffic import traffic_in_capture, traffic_in_trace

SweepSource = Path | str | Sweep | Network

_OPTIONS = {
    "aperture_hz": "aperture",
    **{key: key for key in ("columns", "parameter", "decimal", "trace", "sent", "datatype")},
    "sample_rate_hz": "sample-rate",
    "centre_hz": "centre",
}
"""Those that say how to read a file, by their keywords."""
_NO_APERTURE = (
    "The aperture is taken as zero. If the analyser used one, give --aperture, or r comes out too low."
)
_LIKE_TRAFFIC = (
    "The level falls away at both ends, as in a spectrum of the link's own traffic. If that is what it is, "
    "give --traffic."
)
_SKIRTS_DB = 10.0
"""No sweep within a radio's passband falls so far at both ends."""


@dataclass(frozen=True)
class SweepReader:
    aperture_hz: float | None
    columns: str | None
    parameter: str | None
    decimal: str | None
    trace: int | None
    sent: Path | str | None
    sample_rate_hz: float | None
    centre_hz: float | None
    datatype: str | None = None
    from_hz: float | None = None
    to_hz: float | None = None
    traffic: bool = False

    def check(self, sources: Sequence[SweepSource | None]) -> None:
        """Raises InputError if an option would be used for none of these."""
        if self.from_hz is not None and self.to_hz is not None and self.from_hz >= self.to_hz:
            raise InputError("--from: must lie below --to")
        if self.traffic and self.sent:
            raise InputError("--sent: is for a test signal, and --traffic needs none; give one of the two")
        given = [option for key, option in _OPTIONS.items() if getattr(self, key) is not None]
        refuse_unused(given, [_path(source) for source in sources if source is not None])

    def only_for(self, *sources: SweepSource | None) -> "SweepReader":
        """Without the options that are meant for a command's other files."""
        paths = [_path(source) for source in sources if source is not None]
        unused = [key for key, option in _OPTIONS.items() if not any(takes(path, option) for path in paths)]
        dropped: dict[str, Any] = dict.fromkeys(unused)
        return replace(self, **dropped)

    def read(self, source: SweepSource) -> Sweep:
        """Raises InputError."""
        if not self.traffic:
            return self._as_saved(source)
        if (path := _path(source)) and is_capture(path):
            return traffic_in_capture(open_capture(path, self.sample_rate_hz, self.centre_hz, self.datatype))
        return traffic_in_trace(self._as_saved(source), self.aperture_hz, path or "The sweep")

    def _as_saved(self, source: SweepSource) -> Sweep:
        if isinstance(source, Path | str):
            options: dict[str, Any] = {key: getattr(self, key) for key in _OPTIONS}
            options["aperture_hz"] = self.aperture_hz or 0.0
            return read_sweep(Path(source), **options)
        sweep = as_sweep(source, self.parameter)
        if self.aperture_hz and sweep.quantity == "group_delay":
            return replace(sweep, aperture_hz=self.aperture_hz)
        return sweep

    def cut(self, sweep: Sweep) -> Sweep:
        """The part of it that was asked for. Raises CannotFitError."""
        if self.from_hz is None and self.to_hz is None:
            return sweep
        frequency_hz = sweep.frequency_hz
        inside = (frequency_hz >= (self.from_hz or -np.inf)) & (frequency_hz <= (self.to_hz or np.inf))
        if (count := np.count_nonzero(inside)) < MIN_POINTS:
            ends = (format_quantity(end, FREQUENCY, 7) for end in (frequency_hz.min(), frequency_hz.max()))
            raise CannotFitError(
                f"--from and --to leave {count} of its points, and a fit needs {MIN_POINTS}; "
                f"it reaches from {' to '.join(ends)}"
            )
        return sweep.at(inside)

    def looks(self, source: SweepSource, reference: Sweep | None) -> tuple[Sequence[Look], list[str]]:
        """With notes on what was assumed or left out. Raises InputError."""
        sweep = self.read(source)
        try:
            sweep = self.cut(sweep)
            if self.traffic and reference:
                sweep, reference = _on_common_ground(sweep, reference)
            looks = take_looks(sweep, reference)
        except CannotFitError as error:
            raise InputError(f"{source}: {error}" if isinstance(source, Path | str) else str(error)) from None
        notes = list(sweep.notes)
        notes += [f"In the reference: {note}" for note in reference.notes] if reference else []
        if self.traffic:
            return looks, notes
        if self.aperture_hz is not None and (
            sweep.quantity != "group_delay" or (self.aperture_hz and sweep.aperture_hz != self.aperture_hz)
        ):
            notes.append("--aperture is not used: it applies only to a saved group delay.")
        elif self.aperture_hz is None and sweep.quantity == "group_delay" and not sweep.aperture_hz:
            notes.append(_NO_APERTURE)
        if _has_skirts(sweep):
            notes.append(_LIKE_TRAFFIC)
        return looks, notes


def _on_common_ground(heard: Sweep, at_transmitter: Sweep) -> tuple[Sweep, Sweep]:
    """Each was cut to the band that its own data showed, and they may be at different IFs."""
    apart_hz = float(heard.frequency_hz.mean() - at_transmitter.frequency_hz.mean())
    if abs(apart_hz) > np.ptp(heard.frequency_hz):
        # The fit of the reference takes up what is left of the shift.
        at_transmitter = replace(at_transmitter, frequency_hz=at_transmitter.frequency_hz + apart_hz)
    low_hz, high_hz = at_transmitter.frequency_hz[[0, -1]]
    return heard.at((heard.frequency_hz >= low_hz) & (heard.frequency_hz <= high_hz)), at_transmitter


def _path(source: SweepSource) -> Path | None:
    return Path(source) if isinstance(source, Path | str) else None


def _has_skirts(sweep: Sweep) -> bool:
    if sweep.quantity != "level":
        return False
    level_db = sweep.values[np.argsort(sweep.frequency_hz)]
    return bool(np.nanmedian(level_db) - max(level_db[0], level_db[-1]) > _SKIRTS_DB)


def fit(
    source: SweepSource,
    *,
    reference: SweepSource | None = None,
    aperture_hz: float | None = None,
    columns: str | None = None,
    parameter: str | None = None,
    decimal: str | None = None,
    trace: int | None = None,
    sent: Path | str | None = None,
    sample_rate_hz: float | None = None,
    centre_hz: float | None = None,
    datatype: str | None = None,
    from_hz: float | None = None,
    to_hz: float | None = None,
    traffic: bool = False,
) -> RippleFit:
    """Fit echoes to a file, a Sweep or a scikit-rf Network. Raises InputError."""
    reader = SweepReader(
        aperture_hz,
        columns,
        parameter,
        decimal,
        trace,
        sent,
        sample_rate_hz,
        centre_hz,
        datatype,
        from_hz,
        to_hz,
        traffic,
    )
    reader.check([source, reference])
    looks, notes = reader.looks(source, None if reference is None else reader.read(reference))
    result = fit_looks(looks)
    return result.model_copy(update={"warnings": (*result.warnings, *notes)})
