"""Finds the echo phases γ at which sᵀ·E·s + cᵀ·O·c is least, where s = sin γ and c = cos γ.

There are many local minima, so Newton's method runs from the best few of many starting points.
"""

import numpy as np

from ....arrays import Floats

_STARTS_KEPT = 4
_MAX_ECHOES_GRIDDED = 5
"""Up to this many echoes, every combination of quarter turns is a starting point."""
_RANDOM_STARTS = 2048
_MAX_STEPS = 60
_TOLERANCE = 1e-6
"""A descent ends when a step gains less than this fraction of the value."""


def least_over_phases(forms: Floats) -> Floats:
    """The minimum for each pair of matrices in `forms`, whose last axes are: E or O, i, j."""
    count = forms.shape[-1]
    flat = forms.reshape(-1, 2, count, count)
    scale = np.abs(flat).max(axis=(1, 2, 3)) + np.finfo(float).tiny
    flat = flat / scale[:, None, None, None]
    starts = _starts(count)
    parts = _sin_and_cos(starts)
    values = flat.reshape(len(flat), -1) @ np.einsum("spi,spj->pijs", parts, parts).reshape(-1, len(starts))
    best = np.argpartition(values, _STARTS_KEPT, axis=1)[:, :_STARTS_KEPT]
    least = _descend(np.repeat(flat, _STARTS_KEPT, axis=0), starts[best.ravel()])
    return np.asarray((least.reshape(-1, _STARTS_KEPT).min(axis=1) * scale).reshape(forms.shape[:-3]))


def _starts(count: int) -> Floats:
    """Quarter turns, nudged because the gradient vanishes on them. Turning all by 180° changes nothing."""
    generator = np.random.default_rng(0)
    if count <= _MAX_ECHOES_GRIDDED:
        quarters = np.indices((2,) + (4,) * (count - 1)).reshape(count, -1).T
    else:
        quarters = generator.integers(4, size=(_RANDOM_STARTS, count))
    return np.asarray(quarters * np.pi / 2 + generator.uniform(-0.1, 0.1, quarters.shape))


def _sin_and_cos(phases: Floats) -> Floats:
    return np.stack([np.sin(phases), np.cos(phases)], axis=1)


def _value(forms: Floats, phases: Floats) -> Floats:
    parts = _sin_and_cos(phases)
    return np.asarray(np.einsum("bpi,bpij,bpj->b", parts, forms, parts))


def _descend(forms: Floats, phases: Floats) -> Floats:
    """Damped Newton steps on all problems at once, each until it has settled."""
    values, damping = _value(forms, phases), np.full(len(forms), 0.1)
    active = np.arange(len(forms))
    for _ in range(_MAX_STEPS):
        trial = phases[active] + _newton_step(forms[active], phases[active], damping[active])
        gain = values[active] - _value(forms[active], trial)
        better = gain > 0
        phases[active[better]] = trial[better]
        values[active[better]] -= gain[better]
        damping[active] *= np.where(better, 0.2, 8.0)
        active = active[np.abs(gain) > _TOLERANCE * np.abs(values[active]) + 1e-16]
        if not len(active):
            break
    return values


def _newton_step(forms: Floats, phases: Floats, damping: Floats) -> Floats:
    parts, slopes = _sin_and_cos(phases), _sin_and_cos(phases + np.pi / 2)
    products = np.einsum("bpij,bpj->bpi", forms, parts)
    hessian = np.einsum("bpi,bpij,bpj->bij", slopes, forms, slopes)
    diagonal = np.arange(phases.shape[1])
    # Damping each phase by the size of its own terms lets a weak echo turn as freely as a strong one.
    size = np.abs(forms).sum(axis=(1, 3)) + 1e-12
    hessian[:, diagonal, diagonal] += (damping[:, None] + 1e-12) * size - np.sum(parts * products, axis=1)
    return np.asarray(-np.linalg.solve(hessian, np.sum(slopes * products, axis=1)[..., None])[..., 0])
