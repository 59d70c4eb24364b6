import json
import shlex

import pytest
from theory_commands import run_command

EXAMPLE = "--channels 960 --r 0.01 --delay 350ns"
SURVEY = "--a 20km --b 5km --c 60m --alpha 30deg"


@pytest.fixture
def predict(monkeypatch, capsys):
    return lambda options, *more: run_command(monkeypatch, capsys, "predict", *shlex.split(options), *more)


@pytest.fixture
def figures(predict):
    def parsed(options, *more):
        code, out, _ = predict(options, *more, "--json")
        assert code == 0
        return json.loads(out, parse_constant=pytest.fail)

    return parsed


@pytest.mark.parametrize(
    ("options", "max_db", "min_db"),
    [
        (EXAMPLE, -45.53, -49.01),
        ("--channels 960 --r '−40 dB' --delay '0,35 µs'", -45.53, -49.01),
        ("--channels 960 --r -40dB --delay 350ns --first-order", -45.53, -48.91),
        ("--channels 960 --r 1e-2 --delay 350ns --first-order --slot '2438 kHz' --load -10", -48.29, -63.08),
        ("--channels 300 --r 0,01 --delay 350ns --first-order --flat --load '+6 dB'", -46.44, -46.55),
        ("--channels 300 --r 0.01 --delay 1us --first-order --flat", -41.53, -41.64),
        ("--channels 960 --r 0.015 --delay 350ns --r 0.005 --delay 350ns --first-order", -39.51, -48.91),
    ],
)
def test_gives_the_reference_values(figures, options, max_db, min_db):
    found = figures(options)
    assert [found["max_db"], found["min_db"]] == pytest.approx([max_db, min_db], abs=0.05)


@pytest.mark.parametrize("echo", ["--r 0 --delay 350ns", "--r 0.01 --delay 0ns", "--r -9999dB --delay 1ns"])
def test_no_noise_is_a_number_in_json_and_words_in_text(figures, predict, echo):
    found = figures(f"--channels 960 {echo} --npr-min 40")
    assert (found["max_db"], found["min_db"], found["noise_pw0p"]) == (-300, -300, 0)
    assert "no noise" in predict(f"--channels 960 {echo}")[1]


def test_the_table_gives_npr_snr_and_picowatts(predict):
    code, out, err = predict(EXAMPLE)
    row = next(line for line in out.splitlines() if "3886 kHz  worst phase" in line)
    expected = [-45.53, 45.53, 45.53 + 16.33, 131 * 10**0.447]
    assert [float(cell) for cell in row.split()[-4:]] == pytest.approx(expected, rel=0.003)
    assert "worst channel" in out
    assert (code, err) == (0, "")


def test_says_when_several_echoes_are_too_strong_to_be_exact(predict):
    assert "only estimated" in predict(f"{EXAMPLE} --r 0.3 --delay 20ns")[1]
    assert "only estimated" not in predict(f"{EXAMPLE} --r 0.03 --delay 20ns")[1]


def test_warns_of_a_worst_channel_that_misses_the_limit_between_slots_that_meet_it(predict):
    code, out, err = predict(f"{EXAMPLE} --npr-min 41.45 --json")
    found = json.loads(out)
    assert found["largest_r_every_channel"] < 0.01 < found["largest_r"]
    assert "misses the limit of 41.45 dB" in err
    assert code == 0
    assert predict(f"{EXAMPLE} --npr-min 41")[2] == ""


def test_plans_a_site_for_the_worst_delay_of_its_survey(figures, predict):
    found = figures(f"--channels 960 {SURVEY} --npr-min '38 dB'")
    assert found["survey"]["delay_s"] == pytest.approx(347e-9, rel=0.001)
    nprs = [
        figures(f"--channels 960 --r {found['largest_r']} --delay {delay}ns --slot 2438kHz")["npr_db"]
        for delay in (278, 347, 416)
    ]
    assert min(nprs) == pytest.approx(38, abs=0.02)
    out = predict(f"--channels 960 {SURVEY} --npr-min 38 --r 0.01")[1]
    assert all(words in out for words in ("347 ns (278 ns to 416 ns)", "worst delay, 416 ns", "Largest echo"))


def test_a_link_file_overrides_the_system_and_options_override_its_survey(figures, tmp_path):
    link = tmp_path / "link.yaml"
    link.write_text(
        "name: x\nchannels: 300\ncarrier: 2 GHz\ntest_tone_deviation: 63.246 kHz\nlimits: {npr_min: 40 dB}\n"
        "reflector: {a: 400 km, b: 400 km, c: 60 m, alpha: 0 deg}\n",
        encoding="utf-8",
    )
    found = figures("--r 0.01 --c 52.464m --first-order --flat --link", link)
    assert [found["max_db"], found["min_db"]] == pytest.approx([-47.44, -60.36], abs=0.05)
    assert "largest_r" in found


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--r 0.01 --delay 350ns", "--channels: is missing"),
        ("--channels 961 --r 0.01 --delay 350ns", "not a standard system"),
        (f"{EXAMPLE} --link link.yaml", "one of the two"),
        ("--link absent.yaml", "absent.yaml: cannot be read"),
        ("--channels 960 --r 0.01", "--delay: is missing"),
        ("--channels 960 --delay 350ns", "--r: is missing"),
        ("--channels 960 --r 0.01 --delay 350", 'has no unit; write "350 ns"'),
        ("--channels 960 --r 0.01 --delay -3ns", "outside the range"),
        ("--channels 960 --r -40 --delay 350ns", 'write "-40 dB"'),
        ("--channels 960 --r 40dB --delay 350ns", 'did you mean "-40 dB"'),
        ("--channels 960 --r 1 --delay 350ns", "up to r = 0.99"),
        ("--channels 960 --r nan --delay 350ns", "--r:"),
        ("--channels 960 --r -40dBm --delay 350ns", "wrong kind of unit"),
        (f"{EXAMPLE} --r 0.02", "there are 2 and 1"),
        ("--channels 960" + " --r 0.01 --delay 1ns" * 9, "limit of 8"),
        (f"{EXAMPLE} --slot 5MHz", "outside the range 60 kHz to 4.188 MHz"),
        (f"{EXAMPLE} --slot 3886", 'write "3886 kHz"'),
        (f"{EXAMPLE} --load 99", "--load:"),
        (f"{EXAMPLE} {SURVEY}", "one of the two"),
        ("--channels 960 --a 20km --b 5km --c 60m", "--alpha: is missing"),
        (f"--channels 960 {SURVEY} --alpha 100deg", "--alpha:"),
    ],
)
def test_bad_input_exits_2_with_its_cause(predict, options, message):
    code, out, err = predict(options, "--json")
    assert (code, out) == (2, "")
    assert message in err
