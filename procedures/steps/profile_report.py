"""What the reports show of a delay profile."""

import math
from collections.abc import Iterator

from ...analysis.estimate import Estimate
from ...analysis.terrain.profile import DelayProfile, describe_looks, narrow_patch_caveat
from ...records.content import (
    NANO,
    Column,
    Content,
    Facts,
    Headline,
    Paragraph,
    Table,
    fixed,
    format_estimate,
)
from ...records.profile_plot import profile_plot

ECHO_MEANING = (
    "r is the voltage of the terrain's echo as a fraction of the signal by way of the mirror, "
    "and Δt is how much later the echo arrives."
)


def profile_headlines(profile: DelayProfile, source: str) -> Iterator[Content]:
    if not profile.r.value:
        return
    mark = ", diffuse" * bool(profile.patches) + " (poor fit)" * profile.poor_fit
    yield Headline(f"r from {source}", format_estimate(profile.r) + mark, meaning=ECHO_MEANING)
    yield Headline(f"Mean Δt from {source}", format_estimate(profile.mean_delay_s, "ns", NANO))


def profile_report(profile: DelayProfile) -> Iterator[Content]:
    yield profile_plot(profile)
    if profile.patches or len(profile.echoes) > 1:
        yield Facts(
            [
                ("r of all the terrain", format_estimate(profile.r)),
                ("Mean delay Δt", format_estimate(profile.mean_delay_s, "ns", NANO)),
                ("Spread of the delay", format_estimate(profile.delay_spread_s, "ns", NANO)),
            ]
        )
    if profile.echoes:
        yield _echo_table(profile)
    if profile.patches:
        yield _patch_table(profile)
    for sentence in filter(None, (describe_looks(profile), narrow_patch_caveat(profile))):
        yield Paragraph(sentence)


def _echo_table(profile: DelayProfile) -> Table:
    titles = ("Voltage ratio r", "Level (dB)", "Delay Δt (ns)")
    rows = [
        (
            f"{number}",
            format_estimate(echo.r),
            format_estimate(_in_decibels(echo.r)),
            format_estimate(echo.delay_s, scale=NANO),
        )
        for number, echo in enumerate(profile.echoes, 1)
    ]
    return Table([Column("Echo", 0.4), *(Column(title, numeric=True) for title in titles)], rows)


def _patch_table(profile: DelayProfile) -> Table:
    titles = ("Mean level (dB)", "Centre (ns)", "Width (ns)", "Independent looks")
    rows = [
        (
            f"{number}",
            format_estimate(patch.level_db),
            format_estimate(patch.centre_s, scale=NANO),
            format_estimate(patch.width_s, scale=NANO),
            fixed(patch.looks, 1),
        )
        for number, patch in enumerate(profile.patches, 1)
    ]
    return Table([Column("Patch", 0.4), *(Column(title, numeric=True) for title in titles)], rows)


def _in_decibels(ratio: Estimate) -> Estimate:
    return Estimate(value=20 * math.log10(ratio.value), u=20 / math.log(10) * ratio.u / ratio.value)
