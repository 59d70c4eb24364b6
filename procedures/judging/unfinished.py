"""Plots what a step had read when it was stopped, so that the report shows how far it came."""

from collections.abc import Iterator, Sequence
from itertools import cycle

from ...analysis.decibels import to_dbm
from ...configs.standards import slot_name
from ...records.content import Panel, Plot, Trace
from ...records.content.items import Colour, Marker
from ...records.journal import History, Reading
from ...records.model import UnfinishedStep
from ..step import Step

_CAPTION = "The raw readings of this step so far. They are not corrected, and count for no result."
_STYLES: tuple[tuple[Marker, Colour], ...] = (
    ("dot", "blue"),
    ("square", "ink"),
    ("cross", "red"),
    ("up", "grey"),
    ("diamond", "blue"),
)


def unfinished_steps(steps: Sequence[Step], history: History) -> Iterator[UnfinishedStep]:
    for number, attempt in {attempt.step: attempt for attempt in history.attempts}.items():
        if attempt.finished:
            continue
        series: dict[str, list[tuple[float, float]]] = {}
        for name, x, y in filter(None, map(_point, attempt.readings)):
            series.setdefault(name, []).append((x, y))
        if series:
            traces = [
                Trace(name, [x for x, _ in points], [y for _, y in points], "none", marker, colour)
                for (name, points), (marker, colour) in zip(series.items(), cycle(_STYLES), strict=False)
            ]
            step = steps[number - 1]
            yield UnfinishedStep(
                number=number, title=step.heading, plot=Plot(_CAPTION, [Panel(*step.axes, traces)])
            )


def _point(reading: Reading) -> tuple[str, float, float] | None:
    """The series, x and y of a power, an NPR or a look, in the units of the step's live chart."""
    read = {key: value for key, value in reading.values.items() if isinstance(value, float)}
    if read.keys() >= {"frequency_hz", "power_w"} and read["power_w"] > 0:
        return reading.label, read["frequency_hz"] / 1e6, to_dbm(read["power_w"])
    if read.keys() >= {"slot_hz", "load_db", "signal_db", "slot_db"}:
        return slot_name(read["slot_hz"]), read["load_db"], read["signal_db"] - read["slot_db"]
    if "time_s" in read and isinstance(profile_db := reading.values.get("profile_db"), tuple):
        return "strongest echo", read["time_s"] / 60, max(profile_db)
    return None
