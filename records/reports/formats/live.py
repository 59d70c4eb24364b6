"""The page that can stay open during a run. It reloads itself, and so turns into the report at the end."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ...folder import LIVE_FILE
from ...progress import Chart, Progress
from ...replacing import write_whole
from ..view import printable
from ..wording import SIMULATED, moment
from .html import fill

REFRESH_SECONDS = 2
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 690, 10, 200
"""The frame of a chart, in SVG units."""
_MAX_POINTS = 600
"""About one for each pixel of the chart's width."""
_MAX_MARKERS = 60
"""More dots would run together."""

Points = list[tuple[float, float]]


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    step: float
    start: float
    end: float

    @classmethod
    def around(cls, values: list[float], start: float, end: float) -> "_Axis":
        low, high = min(values), max(values)
        if high - low <= 1e-9 * max(abs(low), abs(high), 1e-30):
            low, high = low - max(1, abs(low) * 1e-6), high + max(1, abs(high) * 1e-6)
        decade = 10.0 ** math.floor(math.log10((high - low) / 6))
        step = next(decade * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (decade * factor) <= 6)
        return cls(math.floor(low / step) * step, math.ceil(high / step) * step, step, start, end)

    def place(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)

    def ticks(self) -> list[tuple[float, str]]:
        counts = range(round(self.low / self.step), round(self.high / self.step) + 1)
        return [(self.place(count * self.step), f"{count * self.step:.11g}") for count in counts]


def live_page(progress: Progress) -> str:
    """The run's step, latest reading, time left and plots, as one page of HTML."""
    charts = (_chart(chart) for _, chart in sorted(progress.charts.items(), reverse=True))
    return fill(
        "live.html",
        refresh=REFRESH_SECONDS,
        link=printable(progress.link_name),
        mark=SIMULATED if progress.simulated else "",
        number=progress.step_number,
        count=progress.step_count,
        step=printable(progress.step_title),
        latest=printable(progress.latest),
        time_left=_duration(progress.seconds_left),
        updated=moment(datetime.now().astimezone()),
        charts=[chart for chart in charts if chart],
        box={"left": _LEFT, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM},
    )


def _duration(seconds: float) -> str:
    if not 0 < seconds < math.inf:
        return "–"
    if seconds < 90:
        return f"about {math.ceil(seconds)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"about {hours} h {minutes} min" if hours else f"about {minutes} min"


def _chart(chart: Chart) -> dict[str, object] | None:
    series = {name: kept for name, points in chart.series.items() if (kept := _thinned(points))}
    if not series:
        return None
    x = _Axis.around([x for points in series.values() for x, _ in points], _LEFT, _RIGHT)
    y = _Axis.around([y for points in series.values() for _, y in points], _BOTTOM, _TOP)
    lines = [
        {
            "name": printable(name),
            "points": " ".join(f"{x.place(across)},{y.place(up)}" for across, up in points),
            "dots": "".join(f"M{x.place(across)},{y.place(up)}h0" for across, up in points)
            if len(points) <= _MAX_MARKERS
            else "",
        }
        for name, points in series.items()
    ]
    labels = {"title": chart.title, "x_label": chart.x_label, "y_label": chart.y_label}
    return {key: printable(text) for key, text in labels.items()} | {
        "x_ticks": x.ticks(),
        "y_ticks": y.ticks(),
        "lines": lines,
    }


def _thinned(points: Points) -> Points:
    """The finite points in order. Of many, each stretch's extremes, so that a ripple keeps its height."""
    finite = sorted(point for point in points if math.isfinite(point[0] + point[1]))
    if len(finite) <= _MAX_POINTS:
        return finite
    size = math.ceil(2 * len(finite) / _MAX_POINTS)
    kept: Points = []
    for start in range(0, len(finite), size):
        stretch = sorted(finite[start : start + size], key=lambda point: point[1])
        kept += sorted((stretch[0], stretch[-1]))
    return kept


_EVERY_S = 1.0
"""Twice as often as the browser reloads the page."""


class LivePage:
    """Keeps the page up to date while a run lasts."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / LIVE_FILE
        self._step = 0
        self._due = 0.0

    def watch(self, progress: Progress) -> None:
        now = time.monotonic()
        if now < self._due and progress.step_number == self._step:
            return
        # The page is a convenience: a browser that holds it open on Windows must not stop the run.
        with suppress(OSError):
            write_whole(self.path, live_page(progress).encode(), durable=False)
        # However long the scan, drawing takes no more than a fiftieth of the time.
        self._step, self._due = progress.step_number, now + max(_EVERY_S, 50 * (time.monotonic() - now))
