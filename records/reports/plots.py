"""Draws a plot with matplotlib, in one style for HTML, PDF and picture files."""

import io
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from matplotlib import rc_context, rcParamsDefault
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ..content import Band, HeatMap, Layer, Panel, Paragraph, Plot, Rule, Span, Trace
from .view import Block, Picture, printable

WIDTH_INCHES = 7.0
NARROW_INCHES = 3.4
"""Of a report's figures: two stand abreast on paper, and one fills a phone's screen at its own type size."""
_NARROW_HEIGHT, _STACKED_INCHES = 0.85, 1.15
"""A narrow figure's panels shrink by this factor, or to this height if they stood side by side."""
COLOURS = {"ink": "#1b2430", "blue": "#17507f", "red": "#a3211a", "grey": "#667080", "pale": "#7fa8cc"}
_MARKERS = {"none": "", "dot": "o", "square": "s", "cross": "x", "up": "^", "down": "v", "diamond": "D"}
_FEW_TICKS_INCHES = 2.7
_MAX_ROWS = 3
"""Of panels in one figure, so that it fits a page."""
# In inches, so that the labels fit a figure of any size with no layout pass.
_ABOVE, _BETWEEN, _BETWEEN_SHARED, _BELOW, _LEGEND_ROW, _COLOUR_BAR = 0.26, 0.68, 0.08, 0.5, 0.17, 0.8


def page_sized(plot: Plot) -> Iterator[Plot]:
    """`plot` in parts that each fit a page."""
    size = _MAX_ROWS * plot.columns
    for start in range(0, len(plot.panels), size):
        yield replace(plot, panels=plot.panels[start : start + size])


def narrowed(plot: Plot) -> Plot:
    """With its panels in one column."""
    panels = [
        replace(
            one, height=one.height * _NARROW_HEIGHT if plot.columns == 1 else min(one.height, _STACKED_INCHES)
        )
        for one in plot.panels
    ]
    return replace(plot, panels=panels, columns=1)


def draw_plot(
    figure: Figure, plot: Plot, *, resize: bool = True, room_above: float = 0.0, inches: float = WIDTH_INCHES
) -> None:
    """Fill an empty `figure`, and unless `resize` is off, give it the size that the plot asks for."""
    columns = min(plot.columns, len(plot.panels))
    rows = [plot.panels[start : start + columns] for start in range(0, len(plot.panels), columns)]
    labels = {
        layer.label for panel in plot.panels for layer in panel.layers if not isinstance(layer, HeatMap)
    }
    labels.discard("")
    legend_columns = _legend_columns(labels) if inches == WIDTH_INCHES else _narrow_legend_columns(labels)
    gaps = [_BETWEEN if row[0].x_label else _BETWEEN_SHARED for row in rows[:-1]]
    gaps.append(_BELOW + _LEGEND_ROW * math.ceil(len(labels) / max(legend_columns, 1)))
    heights = np.array([max(panel.height for panel in row) for row in rows])
    margins = _ABOVE + room_above + sum(gaps)
    if resize:
        figure.set_size_inches(inches, margins + heights.sum())
    width, total = figure.get_size_inches()
    heights *= max(total - margins, 0.1) / heights.sum()
    top = total - _ABOVE - room_above
    for row, height, gap in zip(rows, heights, gaps, strict=True):
        for panel, (left, across) in zip(row, _places(plot.panels, columns, width), strict=False):
            axes = figure.add_axes((left / width, (top - height) / total, across / width, height / total))
            _draw_panel(
                axes,
                panel,
                narrow=across < _FEW_TICKS_INCHES,
                first=panel is row[0] or panel.y_label != row[0].y_label,
            )
        top -= height + gap
    for upper, lower, panel in zip(figure.axes, figure.axes[columns:], plot.panels, strict=False):
        if not panel.x_label:
            upper.set_xlim(lower.get_xlim())
            upper.tick_params(labelbottom=False)
    _legend(figure, legend_columns)


def _legend_columns(labels: set[str]) -> int:
    """As many as fit the figure's width, which holds some 100 letters beside the legend's symbols."""
    letters = len("".join(labels))
    if len(labels) <= 4 and letters < 90:
        return len(labels)
    return 3 if letters < 34 * len(labels) else 2


def _narrow_legend_columns(labels: set[str]) -> int:
    """The width holds some 40 letters beside two symbols."""
    return 2 if sum(sorted(map(len, labels))[-2:]) <= 40 else 1


def _places(panels: Sequence[Panel], columns: int, width: float) -> list[tuple[float, float]]:
    """The left edge and width of each column. Three columns need short ticks; others fit −30.005."""
    left, gap = (0.6, 0.37) if columns > 2 else (0.85, 0.8)
    left, right = (0.72, 0.2) if width <= NARROW_INCHES else (left, 0.18)
    bar = _COLOUR_BAR * any(isinstance(layer, HeatMap) for panel in panels for layer in panel.layers)
    each = (width - left - right + gap) / columns
    return [(left + index * each, each - gap - bar) for index in range(columns)]


def _draw_panel(axes: Axes, panel: Panel, *, narrow: bool, first: bool) -> None:
    title = f"{panel.title} ({panel.remark})" if panel.remark else panel.title
    axes.set(title=title, xlabel=panel.x_label, ylabel=panel.y_label if first else "")
    axes.ticklabel_format(useOffset=False)
    axes.grid(True, color="#e0e3e8", linewidth=0.5)
    axes.margins(x=0.02, y=0.08)
    if narrow:
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    if panel.x_log:
        axes.set_xscale("log")
    if panel.y_log:
        axes.set_yscale("log")
    for layer in panel.layers:
        _draw_layer(axes, layer)
    if panel.x_range:
        axes.set_xlim(panel.x_range)
    bottom, _ = axes.set_ylim(panel.y_range or axes.get_ylim())
    for layer in panel.layers:
        if isinstance(layer, Trace) and layer.stems:
            axes.vlines(_array(layer.x), bottom, _array(layer.y), COLOURS[layer.colour], lw=layer.weight)


def _draw_layer(axes: Axes, layer: Layer) -> None:
    match layer:
        case Trace():
            _draw_trace(axes, layer)
        case Band():
            colour = COLOURS[layer.colour]
            edge: dict[str, Any] = (
                {"lw": 0} if layer.line == "none" else {"ec": colour, "lw": 0.5, "ls": layer.line}
            )
            outline = _array(layer.x), _array(layer.low), _array(layer.high)
            axes.fill_between(*outline, fc=(colour, layer.opacity), label=layer.label, **edge)
        case Rule():
            rule = axes.axhline if layer.axis == "y" else axes.axvline
            rule(layer.at, color=COLOURS[layer.colour], ls=layer.line, lw=1.0, label=layer.label)
        case Span():
            span = axes.axhspan if layer.axis == "y" else axes.axvspan
            span(layer.start, layer.end, fc=(COLOURS[layer.colour], 0.16), lw=0, label=layer.label)
        case HeatMap():
            low, high = layer.value_range or (None, None)
            cells = _array(layer.x), _array(layer.y), _array(layer.values)
            mesh = axes.pcolormesh(*cells, vmin=low, vmax=high, cmap="viridis", rasterized=True)
            axes.figure.colorbar(mesh, cax=axes.inset_axes((1.02, 0, 0.025, 1)), label=layer.label)


def _draw_trace(axes: Axes, trace: Trace) -> None:
    colour, size = COLOURS[trace.colour], 3.5 if trace.marker in ("dot", "square") else 5.0
    style: dict[str, Any] = {"color": colour, "mfc": "none" if trace.hollow else colour, "mew": 0.7}
    style |= {"ls": "none" if trace.stems else trace.line, "lw": 1.1 * trace.weight, "label": trace.label}
    style |= {"marker": _MARKERS[trace.marker], "ms": size * trace.weight}
    if trace.spread:
        axes.errorbar(_array(trace.x), _array(trace.y), _array(trace.spread), elinewidth=0.8, **style)
    else:
        axes.plot(_array(trace.x), _array(trace.y), **style)


def _array(values: object) -> NDArray[np.float64]:
    return np.array(values, np.float64)


def _legend(figure: Figure, legend_columns: int) -> None:
    handles: dict[str, Artist] = {}
    for axes in figure.axes:
        handles |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if handles:
        place: dict[str, Any] = {"loc": "lower center", "borderaxespad": 0, "borderpad": 0.2}
        figure.legend(handles.values(), handles, ncols=legend_columns, frameon=False, **place)


_ONE_AT_A_TIME = threading.Lock()
"""matplotlib's settings are shared by all threads."""
_MAX_VECTOR_POINTS = 4000
"""A longer line is drawn as a bitmap, which keeps the report small."""
_STYLE: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,  # A fixed place spares matplotlib a trial layout of every tick.
    "axes.edgecolor": COLOURS["grey"],
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "legend.fontsize": 7.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "mirrorhop",
    "text.parse_math": False,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Whatever the user's matplotlibrc says. The drawing's margins are made for its type sizes."""
    defaults = {key: value for key, value in dict.items(rcParamsDefault) if key != "backend"}
    with _ONE_AT_A_TIME, rc_context(defaults | _STYLE):
        yield


def render(plot: Plot, mark: str, form: Literal["svg", "png"], inches: float = WIDTH_INCHES) -> bytes:
    """Draw a figure. `mark` is stamped across it."""
    with house_style():
        figure = Figure()
        draw_plot(figure, plot, inches=inches)
        for axes in figure.axes:
            for line in axes.lines:
                line.set_rasterized(len(line.get_xydata()) > _MAX_VECTOR_POINTS)  # type: ignore[arg-type]
        if mark:
            size = (34 if len(mark) < 12 else 24) * (inches / WIDTH_INCHES) ** 0.75
            stamp = figure.text(
                0.53, 0.53, mark, size=size, weight="bold", color=COLOURS["red"], alpha=0.16, rotation=10
            )
            stamp.set(horizontalalignment="center", verticalalignment="center", in_layout=False)
        file = io.BytesIO()
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type") if form == "svg" else ("Software",))
        figure.savefig(file, format=form, dpi=180, metadata=unsigned)
    return file.getvalue()


class Plotter:
    """Numbers a report's figures. One that cannot be drawn costs the report that figure alone."""

    def __init__(self, mark: str) -> None:
        self._mark = mark
        self._count = 0
        self.failures: list[str] = []

    def pictures(self, plot: Plot) -> Iterator[Block]:
        return map(self._picture, page_sized(narrowed(plot)))

    def _picture(self, plot: Plot) -> Block:
        self._count += 1
        try:
            svg = render(plot, self._mark, "svg", NARROW_INCHES).decode("utf-8")
        except Exception as error:
            self.failures.append(printable(f"Figure {self._count} could not be drawn: {error}"))
            return Paragraph(self.failures[-1], alert=True)
        return Picture(svg[svg.index("<svg") :], f"Figure {self._count}. {plot.caption}")
