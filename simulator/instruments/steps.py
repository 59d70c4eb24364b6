"""Settings that the hardware has only in steps, which repeat in each decade."""

import math
from collections.abc import Callable


def _candidates(value: float, steps: tuple[float, ...]) -> list[float]:
    decade = math.floor(math.log10(value))
    return [float(f"{step}e{decade}") for step in (*steps, 10)]


def round_up_to(*steps: float) -> Callable[[float], float]:
    return lambda value: next(each for each in _candidates(value, steps) if each >= value * (1 - 1e-9))


def nearest_of(*steps: float) -> Callable[[float], float]:
    return lambda value: min(_candidates(value, steps), key=lambda each: abs(math.log(each / value)))
