"""What the reports show of a radio's own receive level and MER."""

from collections.abc import Iterator

import numpy as np

from ..analysis.links.qam.own_figures import RadioResults
from ..analysis.watching import time_unit
from .content import (
    Band,
    Content,
    Facts,
    Headline,
    Layer,
    Metric,
    Panel,
    Plot,
    Rule,
    Trace,
    fixed,
    format_estimate,
)

_LEVEL = "Receive level in service"


def radio_report(radio: RadioResults) -> Iterator[Content]:
    yield Headline(_LEVEL, format_estimate(radio.usual_level_dbm, "dBm"))
    yield Metric("receive_level_dbm", _LEVEL, radio.usual_level_dbm, "dBm")
    rows = [(_LEVEL, _usual_and_lowest(radio.usual_level_dbm.value, min(radio.level_dbm), "dBm"))]
    if radio.usual_mer_db is not None:
        yield Headline("The radio's MER", f"{fixed(radio.usual_mer_db, 1)} dB")
        rows.append(("The radio's MER", _usual_and_lowest(radio.usual_mer_db, min(radio.mer_db), "dB")))
    if radio.terrain_mer_db:
        lowest, highest = (fixed(end, 1) for end in radio.terrain_mer_db)
        rows.append(("The terrain alone allows", f"an MER of {lowest} to {highest} dB"))
    yield Facts([*rows, ("Readings of the radio", str(radio.readings))])
    yield _plot(radio)


def _usual_and_lowest(usual: float, lowest: float, unit: str) -> str:
    return f"{fixed(usual, 1)} {unit} as a median, and {fixed(lowest, 1)} {unit} at the lowest"


def _plot(radio: RadioResults) -> Plot:
    size, unit = time_unit(radio.level_time_s[-1])
    times = np.divide(radio.level_time_s, size)
    levels: list[Layer] = [
        Trace("", times, radio.level_dbm, "none", "dot"),
        Rule("Threshold", radio.threshold_dbm, line="dotted"),
    ]
    panels = [Panel(f"Time ({unit})", "Receive level (dBm)", levels, height=1.2)]
    if not radio.mer_db:
        return Plot("The radio's own receive level.", panels, name="radio", use="report")
    layers: list[Layer] = []
    if radio.allowed_mer_db:
        # A single reading, as one that was typed, gets a band that can be seen.
        across = times if len(times) > 1 else times + np.array([-0.5, 0.5])
        lowest, highest = np.resize(radio.allowed_mer_db, (len(across), 2)).T
        layers.append(Band("What terrain and level allow", across, lowest, highest))
    layers.append(
        Trace("The radio's own", np.divide(radio.mer_time_s, size), radio.mer_db, "none", "dot", "ink")
    )
    layers.append(Rule("The MER that it needs", radio.required_snr_db))
    return Plot(
        "The radio's MER, over what the measured terrain allows at each receive level. Within the band, "
        "terrain and level explain it. Below the band something else lowers it, such as interference or the "
        "radios' own distortion.",
        [Panel("", "MER (dB)", layers, height=1.9), *panels],
        name="radio",
        use="report",
    )
