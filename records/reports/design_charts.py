"""The design charts of Doswald's figures 2 to 7, for any system, on one A4 page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter
from numpy.typing import ArrayLike

from ...analysis.arrays import Floats
from ...analysis.links.fm.theory.band import noise_band
from ...analysis.links.fm.theory.levels import noise_from_npr
from ...analysis.links.fm.theory.search import channel_frequencies
from ...analysis.path.geometry import SPEED_OF_LIGHT_M_S, Survey, delay_range
from ...analysis.terrain.model import Echo
from ...configs.link import Link, Reflector
from ...configs.quantities import FREQUENCY, LENGTH, TIME, format_quantity
from ...configs.standards import FdmSystem, slot_name

_A4_INCHES = (8.27, 11.69)
_INSIDE_MARGINS = (0.04, 0.03, 0.92, 0.9)
_ABOVE_THE_KEY = (0.04, 0.07, 0.92, 0.86)
_DEVIATION_LOADS_DB = (6.0, 0.0, -10.0, -20.0)
_SCAN_LOADS_DB = np.linspace(-20, 12, 33)
_MARK = "#8E44AD"
_DIAMOND: dict[str, Any] = {"marker": "D", "linestyle": "", "color": _MARK, "markersize": 5, "zorder": 5}
_RANGE_DB = 60
"""Of each chart's vertical axis at most, so that a deep null does not flatten the curves."""
# Each differs in its dashes too, for a grey print.
_STYLES: tuple[dict[str, Any], ...] = (
    {"color": "#D55E00", "linestyle": "--"},
    {"color": "#000000", "linestyle": "-"},
    {"color": "#0072B2", "linestyle": "-."},
    {"color": "#009E73", "linestyle": ":"},
)


@dataclass(frozen=True)
class _Subject:
    system: FdmSystem
    r: float
    slot_hz: float
    first_order: bool

    def band_db(self, delay_s: float, loads_db: ArrayLike = 0.0, slots_hz: ArrayLike | None = None) -> Floats:
        """Indexed by best or worst phase, load and slot."""
        slots = self.slot_hz if slots_hz is None else slots_hz
        band = noise_band(self.system, [Echo(self.r, delay_s)], slots, loads_db, first_order=self.first_order)
        return np.asarray(10 * np.log10(np.maximum([band.minimum, band.maximum], 1e-30)))

    @property
    def period_s(self) -> float:
        """The scale of delay: below it noise climbs steeply, above it noise levels off."""
        return 1 / max(self.system.high_hz, 4 * self.system.deviation_hz())

    @property
    def delays_s(self) -> Floats:
        """Even on a log scale where the curves are smooth, and even on a linear one where they ripple."""
        return self.period_s * np.append(np.geomspace(0.02, 1, 40, endpoint=False), np.linspace(1, 12, 120))

    def detours_m(self) -> list[float]:
        """Six round path differences, from the steep part to the level one."""
        first = round(2 * math.log10(0.04 * self.period_s * SPEED_OF_LIGHT_M_S))
        return [(3 if step % 2 else 1) * 10.0 ** (step // 2) for step in range(first, first + 6)]


def design_charts(
    system: FdmSystem, r: float, slot_hz: float | None, *, first_order: bool = False, link: Link | None = None
) -> Figure:
    """An echo's X/S against delay, deviation, pre-emphasis, baseband frequency and load.

    The delay by the survey of `link` is marked, and so is its limit. With no `slot_hz`, the curves are for
    the slot that is worst at that delay, since the limit judges it, or else for the top slot.
    """
    subject = _Subject(system, r, slot_hz or system.slots_hz[-1], first_order)
    if not slot_hz and link and link.survey and (delay_s := _delay_of(link.survey)) > 0:
        worst_slot = subject.band_db(delay_s, slots_hz=system.slots_hz)[1, 0].argmax()
        subject = replace(subject, slot_hz=system.slots_hz[worst_slot])
    figure = Figure(figsize=_A4_INCHES, layout=ConstrainedLayoutEngine(rect=_INSIDE_MARGINS, h_pad=0.08))
    worst, best, emphasis, baseband, short, long = figure.subplots(3, 2).flat
    _against_delay(best, worst, subject)
    _pre_emphasis(emphasis, subject)
    _across_baseband(baseband, subject)
    _against_load(short, subject, subject.detours_m()[:3], "short")
    _against_load(long, subject, subject.detours_m()[3:], "long")
    key = []
    if link and link.survey:
        key += _mark_survey((worst, best, emphasis), baseband, subject, link.survey)
    if link and link.limits.npr_min:
        key.append(_mark_limit(figure.axes, link.limits.npr_min))
    if key:
        figure.legend(
            handles=key, loc="lower center", bbox_to_anchor=(0.5, 0.012), fontsize=8.5, frameon=False
        )
        figure.set_layout_engine(ConstrainedLayoutEngine(rect=_ABOVE_THE_KEY, h_pad=0.08))
    for axes in figure.axes:
        _finish(axes)
    best.set_ylim(worst.get_ylim())
    best.legend().remove()
    figure.suptitle(
        f"Echo noise for {system.channels} channels {'with' if system.pre_emphasis else 'without'} "
        f"pre-emphasis\n"
        f"r = {r:.3g} ({20 * math.log10(r):.1f} dB), {'first order' if first_order else 'all orders'} in r. "
        f"Slot at {subject.slot_hz / 1e3:g} kHz and conventional load, unless stated.",
        fontsize=11,
        y=0.97,
    )
    return figure


def _delay_of(survey: Reflector) -> float:
    return Survey.of(survey).delay_s


def _mark_survey(
    against_delay: Sequence[Axes], across_baseband: Axes, subject: _Subject, survey: Reflector
) -> list[Line2D]:
    delay_s = _delay_of(survey)
    if delay_s <= 0:
        return []
    shortest_s, longest_s = delay_range(survey)
    for axes in against_delay:
        axes.axvspan(max(shortest_s, delay_s / 10) * 1e9, longest_s * 1e9, color=_MARK, alpha=0.15, lw=0)
        upright = axes.axvline(delay_s * 1e9, color=_MARK, linewidth=1)
    slots_hz = np.array(subject.system.slots_hz)
    noise_db = subject.band_db(delay_s, slots_hz=slots_hz)[1, 0]
    across_baseband.plot(slots_hz / 1e3, noise_db, **_DIAMOND)
    (diamond,) = against_delay[0].plot(delay_s * 1e9, noise_db.max(), **_DIAMOND)
    worst = f"{noise_db.max():.1f} dB at {slot_name(slots_hz[noise_db.argmax()])}"
    delay, shortest, longest = (format_quantity(s, TIME, 3) for s in (delay_s, shortest_s, longest_s))
    return [
        _keyed(upright, f"This link's delay by its survey, {delay} (shaded: {shortest} to {longest})"),
        _keyed(diamond, f"Its slots at that delay and the worst phase; the worst has {worst}"),
    ]


def _mark_limit(all_axes: Sequence[Axes], npr_min_db: float) -> Line2D:
    for axes in all_axes:
        level = axes.axhline(10 * math.log10(float(noise_from_npr(npr_min_db))), color=_MARK, lw=2.2)
    return _keyed(level, f"Its limit, {npr_min_db:g} dB NPR, for the echo and all other noise together")


def _keyed(mark: Line2D, label: str) -> Line2D:
    """A copy for the page's own key, so that the mark stays out of each chart's."""
    copy = Line2D([], [])
    copy.update_from(mark)
    copy.set_label(label)
    return copy


def _against_delay(best: Axes, worst: Axes, subject: _Subject) -> None:
    curves = np.array([subject.band_db(delay, _DEVIATION_LOADS_DB)[:, :, 0] for delay in subject.delays_s])
    for case, (axes, title) in enumerate(
        [(best, "Minimum (best phase), same deviations"), (worst, "Maximum (worst phase), by deviation")]
    ):
        for index, load_db in enumerate(_DEVIATION_LOADS_DB):
            deviation = format_quantity(subject.system.deviation_hz(load_db), FREQUENCY, 3)
            label = f"{deviation} rms ({load_db:+g} dB)" if load_db else f"{deviation} rms"
            axes.plot(subject.delays_s * 1e9, curves[:, case, index], label=label, **_STYLES[index])
        _delay_axis(axes, title)


def _pre_emphasis(axes: Axes, subject: _Subject) -> None:
    for pre_emphasis, style in ((False, _STYLES[0]), (True, _STYLES[1])):
        variant = replace(subject, system=replace(subject.system, pre_emphasis=pre_emphasis))
        band = np.array([variant.band_db(delay)[:, 0, 0] for delay in subject.delays_s]).T
        _shade(axes, subject.delays_s * 1e9, band, "with pre-emphasis" if pre_emphasis else "flat", style)
    _delay_axis(axes, "The band with and without pre-emphasis")


def _across_baseband(axes: Axes, subject: _Subject) -> None:
    frequencies = channel_frequencies(subject.system)
    for detour_m, style in zip(subject.detours_m()[4:0:-1], _STYLES, strict=True):
        worst = subject.band_db(detour_m / SPEED_OF_LIGHT_M_S, slots_hz=frequencies)[1, 0]
        axes.plot(frequencies / 1e3, worst, label=_detour(detour_m), **style)
        axes.plot(frequencies[worst.argmax()] / 1e3, worst.max(), "o", color=style["color"], markersize=4)
    axes.set(title="Maximum by channel (dot: the worst)", xlabel="Baseband frequency (kHz)")


def _against_load(axes: Axes, subject: _Subject, detours_m: list[float], kind: str) -> None:
    for detour_m, style in zip(reversed(detours_m), _STYLES, strict=False):
        band = subject.band_db(detour_m / SPEED_OF_LIGHT_M_S, _SCAN_LOADS_DB)[:, :, 0]
        _shade(axes, _SCAN_LOADS_DB, band, _detour(detour_m), style)
    axes.set(title=f"The band at {kind} path differences", xlabel="Load over conventional load (dB)")


def _shade(axes: Axes, x: Floats, band_db: Floats, label: str, style: dict[str, Any]) -> None:
    axes.fill_between(x, band_db[0], band_db[1], color=style["color"], alpha=0.13, linewidth=0)
    axes.plot(x, band_db[0], linewidth=0.7, **style)
    axes.plot(x, band_db[1], label=label, **style)


def _detour(detour_m: float) -> str:
    return f"{format_quantity(detour_m, LENGTH)} ({format_quantity(detour_m / SPEED_OF_LIGHT_M_S, TIME, 3)})"


def _delay_axis(axes: Axes, title: str) -> None:
    axes.set(title=title, xlabel="Delay (ns)", xscale="log")
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.grid(which="minor", alpha=0.15)


def _finish(axes: Axes) -> None:
    lowest, highest = axes.dataLim.intervaly
    axes.set_ylim(max(lowest - 2, highest - _RANGE_DB), highest + 2)
    axes.margins(x=0.01)
    axes.set_ylabel("X/S (dB)")
    axes.title.set_fontsize(10)
    axes.grid(alpha=0.4)
    # The top of each chart is kept free for the limit's line.
    axes.legend(fontsize=8, loc="best", bbox_to_anchor=(0, 0, 1, 0.95))
