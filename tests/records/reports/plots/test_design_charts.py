import numpy as np
import pytest

from mirrorhop.configs.standards import standard_system
from mirrorhop.records.reports.design_charts import design_charts


@pytest.fixture(scope="module")
def panels():
    return design_charts(standard_system(300), 0.01, 1248e3, first_order=True).axes


def read(axes, label, x):
    (line,) = (line for line in axes.lines if line.get_label() == label)
    return np.interp(x, *line.get_data())


@pytest.mark.parametrize(
    ("panel", "label", "delay_ns", "expected_db"),
    [
        (0, "616 kHz rms", 100, -63.25),
        (0, "195 kHz rms (-10 dB)", 350, -53.11),
        (1, "616 kHz rms", 100, -72.92),
        (1, "1.23 MHz rms (+6 dB)", 350, -50.84),
        (2, "flat", 350, -42.40),
        (2, "with pre-emphasis", 350, -47.61),
    ],
)
def test_the_curves_against_delay_pass_through_the_reference_values(
    panels, panel, label, delay_ns, expected_db
):
    assert read(panels[panel], label, delay_ns) == pytest.approx(expected_db, abs=0.05)


def test_the_curves_against_frequency_and_load_pass_through_the_reference_values(panels):
    assert read(panels[3], "30 m (100 ns)", [534, 1248]) == pytest.approx([-62.14, -63.25], abs=0.05)
    assert read(panels[4], "30 m (100 ns)", 0) == pytest.approx(-63.25, abs=0.05)
    assert read(panels[5], "300 m (1 µs)", 0) == pytest.approx(-46.62, abs=0.05)
