"""A delay profile, and what it costs, in the terminal's lines."""

import math
from collections.abc import Iterable, Iterator
from textwrap import wrap

from ..analysis.digits import NANO, fixed, format_estimate, significant
from ..analysis.terrain.profile import DelayProfile, describe_looks, describe_motion
from ..configs.quantities import TIME, format_quantity
from ..records.content import Content, Facts, Headline, Paragraph, Table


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
    return [*lines, *filter(None, [describe_motion(profile), describe_looks(profile)])]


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


def content_lines(content: Iterable[Content]) -> Iterator[str]:
    """What the reports show, but for the plots."""
    for item in content:
        if isinstance(item, Headline):
            yield f"{item.label}: {item.text}"
        elif isinstance(item, Facts):
            yield from (f"{label}: {text}" for label, text in item.rows)
        elif isinstance(item, Paragraph):
            yield from wrap(item.text, 100)
        elif isinstance(item, Table):
            rows = [[column.title for column in item.columns], *item.rows]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            yield from ["", *("  ".join(map(str.rjust, row, widths)) for row in rows)]
