"""A delay profile in the terminal's lines."""

import math

from ..analysis.terrain.profile import DelayProfile, describe_looks
from ..configs.quantities import TIME, format_quantity
from ..records.content.digits import NANO, fixed, format_estimate, significant


def profile_lines(profile: DelayProfile) -> list[str]:
    """Its separate echoes and patches, and the paper's two figures for them all."""
    # Notes go to standard error, so a saved result or plot must carry this one itself.
    caveat = "; only rough, as the fit is poor" if profile.poor_fit else ""
    lines = [
        f"Echo {number}: r = {format_estimate(echo.r)} ({20 * math.log10(echo.r.value):.1f} dB), "
        f"delay {format_estimate(echo.delay_s, 'ns', NANO)}{caveat}"
        for number, echo in enumerate(profile.echoes, 1)
    ]
    lines += [
        f"Diffuse patch {number}: {format_estimate(patch.level_db, 'dB')}, "
        f"centre {format_estimate(patch.centre_s, 'ns', NANO)}, "
        f"width {format_estimate(patch.width_s, 'ns', NANO)}{caveat}"
        for number, patch in enumerate(profile.patches, 1)
    ]
    if profile.patches or len(profile.echoes) > 1:
        lines.append(
            f"All the terrain: r = {format_estimate(profile.r)}, "
            f"mean delay {format_estimate(profile.mean_delay_s, 'ns', NANO)}, "
            f"spread {format_estimate(profile.delay_spread_s, 'ns', NANO)}"
        )
    return [*lines, *filter(None, [describe_looks(profile)])]


def further_echoes(profile: DelayProfile, conclusive: bool) -> list[str]:
    """What is ruled out beside what was found."""
    reach = " to ".join(format_quantity(s, TIME, 3) for s in (profile.min_delay_s, profile.max_delay_s))
    limit_db = fixed(20 * math.log10(profile.r_limit), 0, "upper")
    limit = f"r = {significant(profile.r_limit, 2, 'upper')} ({limit_db} dB) from {reach}"
    bounded = profile.r_limit < 1 and not profile.poor_fit
    if profile.r.value:
        return [f"No further echo above {limit}."] * bounded
    if conclusive:
        return [f"No echo above {limit}."]
    return ["This sweep cannot tell whether there is an echo.", *[f"It shows none above {limit}."] * bounded]
