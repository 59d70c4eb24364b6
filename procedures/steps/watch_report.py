"""What the reports show of a watch, besides its delay profile."""

from collections.abc import Iterator

import numpy as np

from ...analysis.terrain.watching import ProfileOverTime, WatchResults
from ...records.content import NANO, Content, Facts, HeatMap, Panel, Plot, Trace, format_estimate

_UNITS = ((86_400, "d"), (3600, "h"), (60, "min"), (1, "s"))
_RANGE_DB = 30
_LEAST_GAIN_RANGE_DB = 2


def _unit_for(seconds: float) -> tuple[int, str]:
    return next((unit for unit in _UNITS if seconds >= 2 * unit[0]), _UNITS[-1])


def in_words(seconds: float) -> str:
    size, name = _unit_for(seconds)
    return f"{seconds / size:.3g} {name}"


def watch_report(watch: WatchResults) -> Iterator[Content]:
    why = "the verdict was settled" if watch.ended == "settled" else "its time was up"
    looks = f"{watch.looks_taken} taken"
    if watch.profile and watch.profile.sweeps < watch.looks_taken:
        looks += f", of which {watch.profile.sweeps}, evenly spread, make the delay profile"
    if watch.looks_missed:
        looks += f"; {watch.looks_missed} more were missed, as in a fade"
    rows = [("Watched", f"{in_words(watch.watched_s)}, until {why}"), ("Looks", looks)]
    if npr := watch.npr:
        when = f"for {npr.time_share_percent:g} % of the time" if npr.time_share_percent else "at worst phase"
        value = (
            f"at least {npr.npr_db.value:.1f} dB" if npr.lower_bound else format_estimate(npr.npr_db, "dB")
        )
        rows.append((f"NPR {when}", f"{value}, from the terrain and any equipment_npr"))
    yield Facts(rows)
    if len(watch.over_time.time_s) > 1:
        yield _plot(watch.over_time, watch.min_delay_s)


def _plot(series: ProfileOverTime, shortest_s: float) -> Plot:
    size, unit = _unit_for(series.time_s[-1])
    times, delays_s = np.array(series.time_s) / size, np.array(series.delay_s)
    told = delays_s >= min(shortest_s, delays_s[-2])
    levels = np.array(series.level_db).T[told]
    top_db, gain = float(np.ceil(levels.max())), np.array(series.path_gain_db)
    picture = HeatMap(
        "Echo (dB)", times, delays_s[told] * NANO, levels.tolist(), (top_db - _RANGE_DB, top_db)
    )
    margin_db = max(_LEAST_GAIN_RANGE_DB - np.ptp(gain), 0.2 * np.ptp(gain)) / 2
    return Plot(
        "The delay profile over time, against the main path. Streaks are terrain that stood still, and "
        "speckle is terrain that changed. The cables' own echoes are included.",
        [
            Panel("", "Delay (ns)", [picture], height=2.6),
            Panel(
                f"Time ({unit})",
                "Path gain (dB)",
                [Trace("", times, gain, marker="dot", weight=0.8)],
                height=0.9,
                y_range=(gain.min() - margin_db, gain.max() + margin_db),
            ),
        ],
        name="watch",
        use="report",
    )
