from dataclasses import replace

import pytest
import sample_records as samples
from matplotlib.figure import Figure

from mirrorhop.procedures.steps.npr_report import scan_plot
from mirrorhop.records.reports.plots import draw_plot, page_sized


def drawn(scan, slot_hz):
    figure = Figure()
    plot = scan_plot(scan, 38)
    draw_plot(
        figure, replace(plot, panels=[one for one in plot.panels if f" {slot_hz / 1e3:g} " in one.title])
    )
    handles, labels = figure.axes[0].get_legend_handles_labels()
    return {label.split()[0].rstrip(","): handle for label, handle in zip(labels, handles, strict=True)}


def test_a_slot_shows_its_own_points_band_limit_and_worst_case():
    scan = samples.npr_scan(loads=(3, -2, 0))
    points = sorted((point for point in scan.points if point.slot_hz == 2438e3), key=lambda p: p.load_db)
    parts = drawn(scan, 2438e3)
    line, _, (bars,) = parts["Measured"]
    assert line.get_xydata().tolist() == [[point.load_db, point.npr_db.value] for point in points]
    assert [top[1] - bottom[1] for bottom, top in bars.get_segments()] == pytest.approx([0.8] * 3)
    corners = {tuple(corner) for corner in parts["Theory"].get_paths()[0].vertices}
    assert corners == {(point.load_db, edge) for point in points for edge in point.band_db}
    assert list(parts["Limit"].get_ydata()) == [38, 38]
    assert parts["Worst"][0].get_xydata().tolist() == [[0, 41.6]]


def test_no_band_and_no_worst_case_without_the_echo():
    assert set(drawn(samples.npr_scan(echo_known=False), 70e3)) == {"Measured", "Limit"}


def test_the_band_at_a_single_load_has_width():
    loads = drawn(samples.npr_scan(loads=[0]), 70e3)["Theory"].get_paths()[0].vertices[:, 0]
    assert loads.min() < 0 < loads.max()


def test_many_slots_are_spread_over_figures():
    scan = samples.npr_scan(loads=[0], slots={1e5 * n: 45 for n in range(1, 21)})
    assert [len(part.panels) for part in page_sized(scan_plot(scan, 38))] == [9, 9, 2]
