"""What span, or how many more looks at diffuse terrain, would settle a limit."""

import math
from collections.abc import Sequence

from ...configs.quantities import FREQUENCY, format_quantity
from ..estimate import COVERAGE_FACTOR, Budget
from ..judging.limits import LimitOutcome
from ..terrain.profile import FEW_LOOKS, DelayProfile

_MOST_SWEEPS = 1000
_WIDEST_HZ = 500e6
_HOW = (
    "Looks count only if the terrain changes between them. Run the watch procedure, or sweep on other days "
    "or in neighbouring channels and give the records to the assess command."
)


def looks_remedy(
    limit: LimitOutcome, budgets: Sequence[Budget], profile: DelayProfile | None
) -> dict[str, str]:
    """The remedy for the term of few looks, with figures. They hold if the value stays where it is."""
    value, margin = limit.value, limit.margin
    if profile is None or not profile.looks or value is None or not margin:
        return {}
    own = [one for one in budgets if math.isclose(one.combined, value.u, rel_tol=1e-6)]
    if not own or not (u := own[0].terms.get(FEW_LOOKS)):
        return {}
    room = (margin / COVERAGE_FACTOR) ** 2 - (value.u**2 - u**2)
    times = u**2 / room if room > 0 else math.inf
    held = f"The sweeps hold {profile.looks:.1f} independent looks."
    if (more := profile.independent_sweeps * (times - 1)) > _MOST_SWEEPS:
        return {FEW_LOOKS: f"{held} More would narrow it, and may move the value clear of the limit. {_HOW}"}
    sweeps = max(math.ceil(more), 1)
    cure = f"{sweeps} more sweep{'s' * (sweeps > 1)} like {'these' if profile.sweeps > 1 else 'this one'}"
    if span_hz := _span_for(profile, times):
        cure += f", or a span of {format_quantity(span_hz, FREQUENCY, 2)} in place of "
        cure += format_quantity(profile.span_hz, FREQUENCY, 3)
    needed = math.ceil(profile.looks * times)
    return {FEW_LOOKS: f"{held} About {needed} would settle it: {cure}. {_HOW}"}


def _span_for(profile: DelayProfile, times: float) -> float | None:
    """The span that holds so many times the looks at the strongest patch, if a radio could pass it."""
    patch, span_hz = profile.patches[0].patch(), profile.span_hz
    needed = times * patch.looks(span_hz)
    while (span_hz := 1.1 * span_hz) <= _WIDEST_HZ:
        if patch.looks(span_hz) >= needed:
            return span_hz
    return None
