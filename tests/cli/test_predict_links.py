"""`predict` for patches, path budgets and digital links."""

import json
import math
import shlex

import pytest
from theory_commands import run_command

PATH = (
    "reflector: {a: 20 km, b: 5 km, c: 60 m, alpha: 30 deg, width: 6 m, height: 4 m, max_turn: 4 deg}\n"
    "path: {transmit_gain: 43 dB, receive_gain: 43 dB, losses: 4 dB}\n"
)
RADIO = (
    "qam: 1024, symbol_rate: 25 MBd, roll_off: 0.12, required_snr: 33 dB, equaliser: {before: 6, after: 6}"
)
DIGITAL = f"modulation: {{{RADIO}}}\nlimits: {{threshold_loss_max: 2 dB}}\n"


@pytest.fixture
def predict(monkeypatch, capsys, tmp_path):
    def run(options, link=None):
        path = tmp_path / "link.yaml"
        path.write_text(f"name: Hop\ncarrier: 6.2 GHz\n{link}", encoding="utf-8")
        return run_command(
            monkeypatch, capsys, "predict", *shlex.split(options), *["--link", path] * bool(link)
        )

    return run


@pytest.fixture
def figures(predict):
    return lambda options, link=None: json.loads(
        predict(f"{options} --json", link)[1], parse_constant=pytest.fail
    )


def test_a_patch_gives_the_reference_figures_beside_the_mean_echo(figures, predict):
    found = figures("--channels 300 --r -40dB --delay '250 ns to 450 ns'")
    top_slot = [row["npr_db"] for row in found["by_share"] if row["slot_hz"] == 1248e3]
    assert top_slot == pytest.approx([50.20, 46.66, 42.01, 40.16], abs=0.1)
    assert found["npr_db"] == top_slot[2]
    one_echo = figures("--channels 300 --r -40dB --delay 350ns")
    assert found["mean_echo"]["max_db"] == pytest.approx(one_echo["max_db"])
    code, out, err = predict("--channels 300 --r 0.01 --delay 100ns..1100ns --decay 250ns --npr-min 44")
    row = next(line for line in out.splitlines() if "534 kHz" in line)
    assert [float(cell) for cell in row.split()[2:6]] == pytest.approx([50.65, 47.72, 43.31, 41.47], abs=0.1)
    assert (code, "For 99 % of the time" in err) == (0, True)


def test_the_budget_needs_no_echo(figures, predict):
    link = f"channels: 960\nlimits: {{echo_max: -35 dB}}\n{PATH}"
    budget = figures("", link)["budget"]
    assert [budget["reflector_gain_db"], budget["p1_dbm"]] == pytest.approx([100.96, -73.64], abs=0.02)
    assert figures("--r 0.01 --delay 350ns", link)["budget"] == budget
    _, out, err = predict("", link)
    assert all(words in out for words in ("0.47°", "-108.6 dBm", "leak at 4°", "(-33.4 dB)"))
    assert "upper bound" in err


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ("expected_p1: 3 dBm", "a passive path cannot amplify"),
        ("equipment_npr: 37 dB\nlimits: {npr_min: 38 dB}", "The radios alone"),
        (f"{PATH}expected_p1: -30 dBm", "the path budget gives -73.6 dBm"),
        (PATH.replace(" km", " m"), "too short"),
    ],
)
def test_values_that_cannot_be_draw_a_warning(predict, keys, warning):
    assert warning in predict("--r 0.001 --delay 350ns", f"channels: 960\n{keys}\n")[2]


def test_a_digital_link_gets_its_loss_its_highest_modulation_and_its_margin(figures):
    link = DIGITAL.replace("qam:", "transmit_power: 30 dBm, threshold: -60 dBm, qam:") + PATH
    found = figures("--r -40dB --delay 400ns", link)
    loss_db = -10 * math.log10(1 - 1e-4 * 10**3.3)
    assert found["threshold_loss_db"] == pytest.approx(loss_db, abs=0.001)
    assert found["highest_qam"] == 1024  # 2048-QAM loses 2.2 dB.
    assert found["fade_margin_db"] == pytest.approx(30 - 73.64 + 60 - loss_db, abs=0.02)
    assert found["largest_r"] == pytest.approx(math.sqrt((1 - 10**-0.2) / 10**3.3), rel=0.001)
    assert found["assumptions"] == []
    assert figures("", DIGITAL)["largest_r"] == pytest.approx(found["largest_r"], rel=0.001)
    assert figures("--r -40dB --delay -400ns", link)["threshold_loss_db"] == pytest.approx(loss_db, abs=0.001)


def test_a_link_that_no_power_can_save_says_so(figures, predict):
    found = figures("--r -30dB --delay 400ns", DIGITAL + PATH)
    assert (found["threshold_loss_db"], found["reachable"], found["fade_margin_db"]) == (None, False, None)
    assert found["highest_qam"] == 128
    assert "cannot reach 1024-QAM at any power" in predict("--r -30dB --delay 400ns", DIGITAL)[2]


def test_typical_values_are_marked(predict):
    out = predict("", "modulation: {qam: 256, symbol_rate: 50 MBd, equaliser: {before: 2, after: 9}}\n")[1]
    assert all(words in out for words in ("26.5 dB (typical)", "typical required_snr", "typical roll_off"))


@pytest.mark.parametrize(
    ("options", "link", "message"),
    [
        ("--r 0.01 --delay 350ns --slot 70kHz", DIGITAL, "--slot: is for FM links"),
        ("--r 0.01", DIGITAL, "--delay: is missing"),
        ("--channels 960 --r 0.01 --delay 450ns..250ns", None, "must end from 0 to 20 µs after"),
        ("--channels 960 --delay 250ns..450ns --npr-min 38", None, "--r: is missing"),
        ("--channels 960 --r 0.01 --delay 350ns --decay 1us", None, "--decay: needs a patch"),
        ("", f"{DIGITAL}channels: 960\n", "link.yaml:5: channels: is for FM links"),
        ("", DIGITAL.replace("threshold_loss_max", "npr_min"), "npr_min is for FM links"),
        ("", "channels: 960\nlimits: {threshold_loss_max: 1 dB}\n", "is for digital links"),
        ("", DIGITAL.replace("1024", "1000"), "not a power of two"),
        ("", DIGITAL.replace("25 MBd", "25"), 'write "25 MBd"'),
        ("", f"{DIGITAL}channel_width: 20 MHz\n", "at least the symbol rate"),
        ("", DIGITAL.replace("qam:", "others: [{qam: 256, required_snr: 35 dB}], qam:"), "cannot need less"),
    ],
)
def test_bad_input_exits_2_with_its_cause(predict, options, link, message):
    code, out, err = predict(options, link)
    assert (code, out) == (2, "")
    assert message in err
