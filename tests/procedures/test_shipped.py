"""Every shipped procedure, unedited, on both makers' simulators."""

import pytest
import yaml
from runs import run

from mirrorhop.analysis.results import NprScanResults, RippleResults, RotationResults
from mirrorhop.api.preparation import EXAMPLES
from mirrorhop.configs.link import load_link
from mirrorhop.procedures.planning.procedure import load_procedure, shipped_procedures

MAKERS = ("keysight", "rohde-schwarz")
# The other procedures are parts of these, and so meet both makers within them.
WHOLE = ("acceptance", "acceptance-amplitude", "back-to-back", "back-to-back-amplitude", "deviation")
# in-service sends no test signal, and has tests of its own.
NAMES = [name for name in shipped_procedures() if name != "in-service"]
CASES = [
    *((name, "field", MAKERS[number % 2]) for number, name in enumerate(NAMES)),
    *((name, "ideal", MAKERS[1 - NAMES.index(name) % 2]) for name in WHOLE),
    *(("acceptance", realism, maker) for realism in ("field", "ideal") for maker in MAKERS),
]


def example(kind, realism="field"):
    return yaml.safe_load((EXAMPLES / f"{'ideal-' * (realism == 'ideal')}{kind}.yaml").read_bytes())


@pytest.mark.parametrize(("name", "realism", "maker"), dict.fromkeys(CASES))
def test_a_shipped_procedure_finds_the_example_echo(tmp_path, name, realism, maker):
    link = example("digital/link") | {"channels": None} if "digital" in name else example("link", realism)
    if "digital" in name:
        link |= {key: example("link")[key] for key in ("sites", "reflector", "path")}
    record = run(tmp_path, name, link, example("scene", realism) | {"maker": maker})
    assert record.verdict == ("inconclusive" if name == "npr" else "pass"), record.summary
    assert [step.kind for step in record.steps] == [
        step.kind for step in load_procedure(name).for_link(load_link(tmp_path / "link.yaml")).steps
    ]
    assert record.notes == ()
    assert all(check.agrees for check in record.cross_checks)
    for rotation in record.results(RotationResults):
        assert rotation.r.value == pytest.approx(0.01, rel=0.03)
    for ripple in record.results(RippleResults):
        assert [echo.r.value for echo in ripple.echoes] == pytest.approx([0.01], rel=0.03)
        assert ripple.echoes[0].delay_s.value == pytest.approx(350e-9, rel=0.01)
    for scan in record.results(NprScanResults):
        expected = {(slot, load) for slot in (70e3, 2438e3, 3886e3) for load in range(-10, 7)}
        assert {(point.slot_hz, point.load_db) for point in scan.points} == expected


@pytest.mark.parametrize(
    ("channels", "pre_emphasis", "delay_ns", "phase", "echo_noise_db"),
    [(300, False, 100, 90, -57.56), (300, True, 1000, 0, -46.62), (1800, True, 350, 0, -53.36)],
)
def test_the_top_slot_meets_the_reference_table(
    tmp_path, channels, pre_emphasis, delay_ns, phase, echo_noise_db
):
    scene = {"echoes": [{"level": "-40 dB", "delay": f"{delay_ns} ns", "phase": f"{phase} deg"}]}
    link = {"channels": channels, "pre_emphasis": pre_emphasis}
    record = run(tmp_path, [{"npr_scan": {"loads": "0 dB"}}], link, scene)
    assert record.results(NprScanResults)[0].slots[-1].measured_db.value == pytest.approx(
        -echo_noise_db, abs=1
    )


@pytest.mark.parametrize("channels", [60, 120, 600, 1260, 2700])
def test_every_system_lands_in_its_band(tmp_path, channels):
    steps = ["rotation", "group_delay", {"npr_scan": {"loads": ["-10 dB", "0 dB", "6 dB"]}}]
    record = run(tmp_path, steps, {"channels": channels, "limits": {}}, {"thermal_npr": "65 dB"})
    assert [check.finding for check in record.cross_checks if not check.agrees] == []
    assert len(record.cross_checks) == 2


@pytest.mark.parametrize("analyser", ["keysight-xsa", "rs-fsw"])
def test_a_spectrum_analyser_reads_a_p2_below_a_sensors_floor(tmp_path, analyser):
    record = run(
        tmp_path, ["rotation"], scene={"meter_floor": "-60 dBm", "drivers": {"power_meter": analyser}}
    )
    (rotation,) = record.results(RotationResults)
    assert not rotation.upper_bound
    assert rotation.r.value == pytest.approx(0.01, rel=0.03)
