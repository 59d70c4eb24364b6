"""What the reports show of a rotation."""

from collections.abc import Iterator

from ...analysis.estimate import Estimate
from ...analysis.results import RotationResults
from ...records.content import (
    Bound,
    Content,
    Facts,
    Headline,
    Layer,
    Metric,
    Panel,
    Paragraph,
    Plot,
    Rule,
    Trace,
    exact,
    fixed,
    format_estimate,
)
from .ripple_report import ECHO_MEANING

_FREQUENCY = "Frequency (MHz)"
_BY_PROFILE = "A sweep tells mirror and terrain apart by their delay, so its delay profile gives r."

_LEVELS_MEANING = "P1 is received with the mirror aligned, and P2 with it turned away."


def rotation_report(
    rotation: RotationResults, echo_max_db: float | None, is_fixed: bool = False
) -> Iterator[Content]:
    bound: Bound = "upper" if rotation.upper_bound else None
    gain = Estimate(value=rotation.p1_dbm.value - rotation.transmit_level_dbm, u=rotation.p1_dbm.u)
    level = f"{format_estimate(rotation.p1_dbm, 'dBm')} for {exact(rotation.transmit_level_dbm)} dBm sent"
    yield Headline("Receive level P1", level, meaning=_LEVELS_MEANING if rotation.turn_deg else "")
    if rotation.turn_deg == 0:
        yield Metric("path_gain_db", "P1 over the transmit level", gain, "dB")
        why = "is fixed" if is_fixed else "cannot be turned far enough"
        yield Paragraph(f"The mirror {why}, so only P1 was read: {level}. {_BY_PROFILE}")
        return
    yield Headline("r from P2/P1", format_estimate(rotation.r, bound=bound), meaning=ECHO_MEANING)
    yield Metric("path_gain_db", "P1 over the transmit level", gain, "dB")
    yield Metric("echo_db", "Echo level P2/P1", rotation.echo_db, "dB", bound=bound)
    yield Metric("rotation_r", "r from P2/P1", rotation.r, bound=bound)
    yield from _plots(rotation, echo_max_db)
    if rotation.leak_limited:
        yield Paragraph(
            f"Turned by {abs(rotation.turn_deg):g}°, the mirror may still leak about as much as the terrain "
            f"returns, so P2/P1 and r are only upper bounds for the terrain. {_BY_PROFILE}"
        )
    elif bound:
        yield Paragraph("P2 was not clearly above the meter's floor, so P2, P2/P1 and r are upper bounds.")
    yield Facts(
        [
            ("Transmit level", f"{exact(rotation.transmit_level_dbm)} dBm"),
            ("P1, mirror aligned", format_estimate(rotation.p1_dbm, "dBm")),
            (
                f"P2, mirror turned by {rotation.turn_deg:g}°",
                format_estimate(rotation.p2_dbm, "dBm", bound=bound),
            ),
            ("Echo level P2/P1", format_estimate(rotation.echo_db, "dB", bound=bound)),
            ("Voltage ratio r", format_estimate(rotation.r, bound=bound)),
            (
                "The mirror's leak",
                "unknown, without its width and height"
                if rotation.leak_db is None
                else f"at most {fixed(rotation.leak_db, 1)} dB",
            ),
            ("Change of P1 after turning back", f"{fixed(rotation.drift_db, 2, signed=True)} dB"),
            ("Meter floor", f"{fixed(rotation.floor_dbm, 1)} dBm"),
        ]
    )


def _plots(rotation: RotationResults, echo_max_db: float | None) -> Iterator[Plot]:
    points, p1_dbm = rotation.points, rotation.p1_dbm.value
    x = [point.frequency_hz / 1e6 for point in points]

    def lost(level: float) -> list[Layer]:
        at = [point.frequency_hz / 1e6 for point in points if point.p2_dbm is None]
        return [Trace("P2 lost in the floor", at, [level] * len(at), "none", "down", "ink")] if at else []

    layers: list[Layer] = [
        Trace("P1, mirror aligned", x, [point.p1_dbm for point in points], marker="dot"),
        Trace("P1 again", x, [point.p1_again_dbm for point in points], "none", "cross", "ink"),
        Trace("P2, mirror turned away", x, [p.p2_dbm for p in points], "solid", "square", "ink", hollow=True),
        *lost(rotation.floor_dbm),
        Rule("Meter floor", rotation.floor_dbm, line="dotted", colour="grey"),
    ]
    if rotation.leak_db is not None:
        layers.append(Rule("The most that the mirror leaks", p1_dbm + rotation.leak_db, colour="grey"))
    if echo_max_db is not None:
        layers.append(Rule("Limit for the mean of P2", p1_dbm + echo_max_db))
    yield Plot(
        "Received power across the channel, less the meter's floor. "
        "With the mirror turned away, what remains comes by way of the terrain, or leaks past the mirror.",
        [Panel(_FREQUENCY, "Received power (dBm)", layers)],
        use="report",
    )
    ratio = [None if point.p2_dbm is None else point.p2_dbm - point.p1_dbm for point in points]
    yield Plot(
        "Power with the mirror turned away, over that with it aligned.",
        [
            Panel(
                _FREQUENCY,
                "P2/P1 (dB)",
                [Trace("P2/P1", x, ratio, marker="dot"), *lost(rotation.floor_dbm - p1_dbm)],
            )
        ],
        use="comparison",
    )
