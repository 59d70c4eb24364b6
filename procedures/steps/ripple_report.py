"""What the reports show of a sweep."""

import math
from collections.abc import Iterator

import numpy as np

from ...analysis.estimate import Estimate
from ...analysis.estimation.result import RippleCurve
from ...analysis.results import ReferenceSweepResults, RippleResults
from ...analysis.terrain.profile import DelayProfile, describe_looks, describe_motion
from ...records.content import (
    NANO,
    Column,
    Content,
    Facts,
    Headline,
    Metric,
    Panel,
    Paragraph,
    Plot,
    Subheading,
    Table,
    Trace,
    fixed,
    format_bound,
    format_estimate,
    frequency,
    significant,
)
from ...records.ripple_plot import SWEEP_UNITS, profile_for_comparison, profile_plot, ripple_plot

ECHO_MEANING = (
    "r is the voltage of the terrain's echo as a fraction of the signal by way of the mirror, "
    "and Δt is how much later the echo arrives."
)


def ripple_report(ripple: RippleResults, of_run: DelayProfile | None = None) -> Iterator[Content]:
    """`of_run` is the profile of all the run's sweeps, where other steps took some too."""
    profile = ripple.profile
    yield from _main_results(ripple)
    if ripple.curve.frequency_hz:
        yield ripple_plot(ripple.curve)
        yield _for_comparison(ripple.curve)
    else:
        yield Paragraph(
            "The ripple was read off a link analyser's screen, so there is no trace. Δt comes from the "
            "count between two crests, and r from the ripple's height."
        )
    if ripple.poor_fit:
        yield Paragraph(
            "The model explains this sweep poorly. It gives no r and no Δt, and fails nothing.",
            alert=True,
            premise=True,
        )
        return
    if profile:
        yield from profile_report(profile)
        if (compared := of_run or profile).curve.delay_s:
            yield profile_for_comparison(compared)
    limit = significant(ripple.r_limit, 2, "upper")
    reference = (
        "The reference sweep of the baseline record was taken out first."
        if ripple.baseline_used
        else "No reference sweep was taken out, so echoes in feeders and test cables are included."
    )
    further = "further " if ripple.echoes else ""
    yield Paragraph(
        f"There is no {further}echo above r = {limit} {_delays_searched(ripple)}. {reference}", premise=True
    )
    if of_run:
        yield from profile_headlines(of_run, "all sweeps")
        yield Subheading("All sweeps of this run together, on which the verdict rests")
        yield from profile_report(of_run)


def _main_results(ripple: RippleResults) -> Iterator[Content]:
    if ripple.poor_fit:
        yield Headline("r from ripple", "not known, as the fit is poor", meaning=ECHO_MEANING)
        return
    label = "r of the strongest echo"
    if not ripple.echoes:
        limit = format_bound(ripple.r_limit, "upper")
        yield Headline("r from ripple", f"{limit}, no echo {_delays_searched(ripple)}", meaning=ECHO_MEANING)
        yield Metric("ripple_r", label, Estimate(value=ripple.r_limit, u=0), bound="upper")
        return
    if ripple.profile and ripple.profile.patches:
        yield from profile_headlines(ripple.profile, "ripple")
        yield Metric("terrain_r", "r of all the terrain", ripple.profile.r)
        yield Metric("mean_delay_s", "Mean Δt", ripple.profile.mean_delay_s, "ns", NANO)
        return
    echo = ripple.echoes[0]
    count = f", strongest of {len(ripple.echoes)} echoes" if len(ripple.echoes) > 1 else ""
    yield Headline("r from ripple", format_estimate(echo.r) + count, meaning=ECHO_MEANING)
    yield Headline("Δt from ripple", format_estimate(echo.delay_s, "ns", NANO))
    yield Metric("ripple_r", label, echo.r)
    yield Metric("delay_s", "Δt of the strongest echo", echo.delay_s, "ns", NANO)


def _for_comparison(curve: RippleCurve) -> Plot:
    name, unit, scale = SWEEP_UNITS[curve.quantity]
    values = np.array(curve.measured) * scale
    values[list(curve.outliers)] = np.nan
    # Each day's cables add their own delay or loss, which would set the two ripples apart.
    trace = Trace("Measured", np.array(curve.frequency_hz) / 1e6, values - np.nanmean(values), weight=0.8)
    panel = Panel("Frequency (MHz)", f"{name} ({unit})", [trace])
    return Plot("The measured ripple, less its mean.", [panel], columns=2, name="ripple", use="comparison")


def _delays_searched(ripple: RippleResults) -> str:
    """The range for which "no further echo" holds, rounded inwards."""
    shortest = significant(ripple.min_delay_s * NANO, 3, "upper")
    return f"from {shortest} to {significant(ripple.max_delay_s * NANO, 3, 'lower')} ns"


def reference_report(sweep: ReferenceSweepResults) -> Iterator[Content]:
    if sweep.quantity == "s21":
        magnitude = np.hypot(sweep.values, sweep.imaginary or 0.0)
        label, values = "|S21| (dB)", 20 * np.log10(np.where(magnitude > 0, magnitude, np.nan))
    else:
        name, unit, scale = SWEEP_UNITS[sweep.quantity]
        label, values = f"{name} ({unit})", np.multiply(sweep.values, scale)
    trace = Trace("Measured back to back", np.array(sweep.frequency_hz) / 1e6, values, weight=0.75)
    yield Plot(
        "The response of the equipment and its cables, without the radio path.",
        [Panel("Frequency (MHz)", label, [trace], height=1.5)],
    )
    if hertz := sweep.frequency_hz:
        rows = [("Sweep", f"{len(hertz)} points, {frequency(min(hertz))} to {frequency(max(hertz))}")]
        yield Facts(rows + [("Aperture", frequency(round(sweep.aperture_hz)))] * bool(sweep.aperture_hz))


def profile_headlines(profile: DelayProfile, source: str) -> Iterator[Content]:
    if not profile.r.value or profile.poor_fit:
        return
    mark = ", diffuse" if profile.patches else ""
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
    if sentence := f"{describe_motion(profile)} {describe_looks(profile)}".strip():
        yield Paragraph(sentence, premise=True)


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
