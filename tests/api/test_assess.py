import numpy as np
import pytest
from made_up_sweeps import made_up
from made_up_terrain import Hillside, sweep_of
from runs import LINK, mirrorhop, write

from mirrorhop.api import assess
from mirrorhop.configs.errors import InputError

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def link(tmp_path):
    return write(tmp_path / "link.yaml", LINK)


def saved(path, sweep):
    np.savetxt(path, np.c_[sweep.frequency_hz, sweep.values], delimiter=",", header="Freq (Hz),Level (dB)")
    return path


def test_one_echo_costs_what_the_paper_says_at_its_worst_phase(link):
    found = assess(made_up("s21"), link=link)
    assert found.npr_db.value == pytest.approx(41.6, abs=0.15)
    assert (found.npr.time_share_percent, found.limits[0].outcome) == (None, "pass")


def test_no_echo_gives_a_bound(link):
    found = assess(made_up("s21", []), link=link)
    assert (found.npr.lower_bound, found.profile.r.value, found.limits[0].outcome) == (True, 0, "pass")


def test_a_sweep_that_could_miss_an_echo_passes_nothing(link):
    narrow = made_up("s21", [], np.linspace(6.199e9, 6.201e9, 401))
    assert assess(narrow, link=link).limits[0].outcome == "inconclusive"


def test_the_command_gives_the_four_figures_and_a_plot(link, tmp_path):
    random, hillside = np.random.default_rng(1), Hillside.of((-40, 250e-9, 450e-9, "flat"))
    files = [saved(tmp_path / f"{n}.csv", sweep_of(hillside.day(random), random, "level")) for n in range(6)]
    done = mirrorhop("assess", *files, "--link", link, "--json", "--plot", tmp_path / "profile.svg")
    truth = {"r": 0.01, "mean_delay_s": 350e-9, "delay_spread_s": 57.7e-9, "npr_db": 37.3}
    for key, value in truth.items():
        assert abs(done.json[key]["value"] - value) <= 2 * done.json[key]["u"]
    assert (done.code, (tmp_path / "profile.svg").exists()) == (0, True)


def test_a_bad_file_is_named_and_the_others_still_count(link, tmp_path):
    files = saved(tmp_path / "good.csv", made_up("level")), write(tmp_path / "bad.csv", "nothing\n")
    done = mirrorhop("assess", *files, "--link", link)
    assert (done.code, "PASS" in done.out, "bad.csv" in done.err) == (2, True, True)
    with pytest.raises(InputError, match=r"bad\.csv"):
        assess(*files, link=link)


def test_the_advice_names_an_option_that_assess_has(link, tmp_path):
    strong = saved(tmp_path / "strong.csv", made_up("level", [(0.05, 350e-9, 1.0)]))
    out = mirrorhop("assess", strong, "--link", link).out
    assert "FAIL" in out
    assert "--reference" in out
