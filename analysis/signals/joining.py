"""Joins captures of the same or of overlapping bands, each of which has a phase and a delay of its own."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from ...configs.quantities import FREQUENCY, format_quantity
from ..arrays import Complexes, Floats
from .delays import delay_turn, resampled
from .flaws import Flaws
from .part import Part
from .periods import NoLoopError

_FEWEST_SHARED = 8
_MAX_DEGREE = 24
_TERM_PENALTY = 9.0
"""How much of the misfit, in variances, a further term of the receiver's filter must explain."""


def averaged(parts: Sequence[Part]) -> Part:
    """The weighted mean of blocks that were taken at one tuning. Raises NoLoopError."""
    best = max(parts, key=lambda part: part.information)
    return merged([best, *(aligned(part, best) for part in parts if part is not best)])


def equalised(parts: Sequence[Part]) -> list[Part]:
    """Parts at different tunings, by rising frequency, made ready to be merged. Raises NoLoopError.

    The receiver's own filter would repeat from part to part, and pass for echoes. It moves with the tuning
    and the path does not, so the overlaps show it, and it is taken out.
    """
    chain = sorted(parts, key=lambda part: part.centre_hz)
    if len(chain) == 1:
        return chain
    for index in range(1, len(chain)):
        chain[index] = aligned(chain[index], chain[index - 1])
    half_width_hz = max(np.abs(_from_centre_hz(part)).max() for part in chain)
    places = [_from_centre_hz(part) / half_width_hz for part in chain]
    level, phase = (_corrections(chain, places, is_phase) for is_phase in (False, True))
    return [
        replace(part, response=part.response * np.exp(-a - 1j * b), variance=part.variance * np.exp(-2 * a))
        for part, a, b in zip(chain, level, phase, strict=True)
    ]


def _from_centre_hz(part: Part) -> Floats:
    return np.asarray(part.line * part.spacing_hz + (part.origin_hz - part.centre_hz), np.float64)


def shared(one: Part, other: Part) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    _, mine, theirs = np.intersect1d(one.line, other.line, assume_unique=True, return_indices=True)
    return mine, theirs


def aligned(part: Part, model: Part) -> Part:
    """`part` with the phase and delay of `model`."""
    mine, theirs = shared(part, model)
    if len(mine) < _FEWEST_SHARED:
        one, other = (format_quantity(each.centre_hz, FREQUENCY, 7) for each in (model, part))
        raise NoLoopError(f"the captures at {one} and {other} do not overlap, so they cannot be joined")
    line = part.line[mine]
    product = part.response[mine] * model.response[theirs].conj()
    product /= part.variance[mine] + model.variance[theirs]
    turn = delay_turn(line, product)
    phase = np.angle(np.sum(product * np.exp(-1j * turn * line)))
    return replace(part, response=part.response * np.exp(-1j * (turn * part.line + phase)))


def _corrections(chain: Sequence[Part], places: Sequence[Floats], is_phase: bool) -> list[Floats]:
    """For each part, the level in nepers or the phase that the receiver added to each line.

    That is the filter, a polynomial in the distance from the tuning, and the part's own gain, or its own
    phase and delay. The overlaps cannot show the filter's lowest terms, which only bend the whole smoothly.
    """
    own = 1 + is_phase
    terms = []
    for index, place in enumerate(places):
        polynomials = legvander(place, _MAX_DEGREE)
        columns = np.zeros((len(place), own * len(chain)))
        columns[:, own * index : own * (index + 1)] = polynomials[:, :own]
        shape = polynomials[:, own + 1 :] - legvander(0.0, _MAX_DEGREE)[:, own + 1 :]
        terms.append(np.hstack([columns, shape]))
    rows, differences = [], []
    for (one, one_terms), (other, other_terms) in combinations(zip(chain, terms, strict=True), 2):
        mine, theirs = shared(one, other)
        ratio = np.log(one.response[mine] / other.response[theirs])
        weight = (_log_variance(one)[mine] + _log_variance(other)[theirs]) ** -0.5
        rows.append((one_terms[mine] - other_terms[theirs]) * weight[:, None])
        differences.append((ratio.imag if is_phase else ratio.real) * weight)
    solution = _simplest_fit(np.vstack(rows), np.concatenate(differences), own * len(chain))
    return [columns[:, : len(solution)] @ solution for columns in terms]


def _log_variance(part: Part) -> Floats:
    from scipy.ndimage import uniform_filter1d

    return np.asarray(part.variance / uniform_filter1d(np.abs(part.response) ** 2, 15) / 2)


def _simplest_fit(columns: Floats, values: Floats, fewest: int) -> Floats:
    """Least squares on as many of the first columns as pay their way."""
    gram, projected = columns.T @ columns, columns.T @ values
    # Nothing is larger than about a neper or a radian; this settles what the overlaps leave open.
    gram += np.eye(len(gram)) * (1 + 1e-12 * gram.max())
    counts = range(fewest, min(len(gram), fewest + len(values) // 8) + 1)
    solutions = [np.linalg.solve(gram[:count, :count], projected[:count]) for count in counts]
    misfits = np.array([np.sum((values - columns[:, : len(one)] @ one) ** 2) for one in solutions])
    penalty = _TERM_PENALTY * max(misfits[-1] / len(values), 1)
    return np.asarray(solutions[int(np.argmin(misfits + penalty * np.arange(len(misfits))))], np.float64)


def merged(parts: Sequence[Part]) -> Part:
    """The weighted mean of parts that are aligned."""
    cells = len(parts[0].noise_by_delay)
    line, index = np.unique(np.concatenate([part.line for part in parts]), return_inverse=True)
    weight = 1 / np.concatenate([part.variance for part in parts])
    response, total = weighted_means(index, np.concatenate([part.response for part in parts]), weight)
    return replace(
        parts[0],
        line=line,
        response=response,
        variance=1 / total,
        clock_error=float(np.median([part.clock_error for part in parts])),
        noise_by_delay=np.mean([resampled(part.noise_by_delay, cells) for part in parts], axis=0),
        flaws=Flaws.of_all([part.flaws for part in parts]),
    )


def weighted_means(group: NDArray[np.intp], values: Complexes, weight: Floats) -> tuple[Complexes, Floats]:
    """The mean and the total weight of each group, numbered from 0."""
    total = np.asarray(np.bincount(group, weight), np.float64)
    sums = np.bincount(group, weight * values.real) + 1j * np.bincount(group, weight * values.imag)
    return np.asarray(sums / total), total
