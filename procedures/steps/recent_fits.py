"""Spares a run the second fit of its sweeps: it is judged before the link returns to service, and after."""

import hashlib
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from ...analysis.estimation.diffuse.look import Look
from ...analysis.estimation.fit import fit_looks, in_series, take_look
from ...analysis.estimation.result import RippleFit
from ...configs.sweep import Sweep


@dataclass(frozen=True)
class _Sweeps:
    """Equal to another if every value is."""

    digest: bytes
    sweeps: Sequence[Sweep] = field(compare=False)
    reference: Sweep | None = field(compare=False)


def looks_and_fit(sweeps: Sequence[Sweep], reference: Sweep | None) -> tuple[Sequence[Look], RippleFit]:
    return _fit(_Sweeps(hashlib.sha256(pickle.dumps((sweeps, reference))).digest(), sweeps, reference))


@lru_cache(maxsize=2)
def _fit(given: _Sweeps) -> tuple[Sequence[Look], RippleFit]:
    looks = in_series([take_look(sweep, given.reference) for sweep in given.sweeps])
    return looks, fit_looks(looks)
