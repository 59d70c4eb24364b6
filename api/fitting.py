"""`fit`: the echoes in a saved sweep, read with the options that `assess` takes too."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..analysis.estimation.diffuse.look import Look
from ..analysis.estimation.fit import fit_looks, take_look
from ..analysis.estimation.result import CannotFitError, RippleFit
from ..configs.errors import InputError
from ..configs.sweep import Network, Sweep, as_sweep
from ..records.sweeps import read_sweep

SweepSource = Path | str | Sweep | Network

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

    def read(self, source: SweepSource) -> Sweep:
        """Raises InputError."""
        if isinstance(source, Path | str):
            return read_sweep(Path(source), **vars(replace(self, aperture_hz=self.aperture_hz or 0.0)))
        sweep = as_sweep(source, self.parameter)
        if self.aperture_hz and sweep.quantity == "group_delay":
            return replace(sweep, aperture_hz=self.aperture_hz)
        return sweep

    def look(self, source: SweepSource, reference: Sweep | None) -> tuple[Look, list[str]]:
        """With notes on what was assumed or left out. Raises InputError."""
        sweep = self.read(source)
        try:
            look = take_look(sweep, reference)
        except CannotFitError as error:
            raise InputError(f"{source}: {error}" if isinstance(source, Path | str) else str(error)) from None
        notes = list(sweep.notes)
        notes += [f"In the reference: {note}" for note in reference.notes] if reference else []
        if self.aperture_hz is not None and (
            sweep.quantity != "group_delay" or (self.aperture_hz and sweep.aperture_hz != self.aperture_hz)
        ):
            notes.append("--aperture is not used: it applies only to a saved group delay.")
        elif self.aperture_hz is None and sweep.quantity == "group_delay" and not sweep.aperture_hz:
            notes.append(_NO_APERTURE)
        if _has_skirts(sweep):
            notes.append(_LIKE_TRAFFIC)
        return look, notes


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
) -> RippleFit:
    """Fit echoes to a file, a Sweep or a scikit-rf Network. Raises InputError."""
    reader = SweepReader(aperture_hz, columns, parameter, decimal, trace, sent, sample_rate_hz, centre_hz)
    look, notes = reader.look(source, None if reference is None else reader.read(reference))
    result = fit_looks([look])
    return result.model_copy(update={"warnings": (*result.warnings, *notes)})
